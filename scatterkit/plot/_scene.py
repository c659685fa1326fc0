"""A picture of a scene."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from .._model.scene import Part, Target
from .._model.sweep import Sweep
from .._registry.sketch import Sketch
from . import _slicing
from ._layout import AXIS_COLOURS, MOST_LABELS, Layout, lay_out
from ._marks import Bearing, Floats, Mark, middle_of
from ._render import rendered

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARGIN, _MARGIN_FOR_BEARINGS = 1.3, 1.55
_FONT = 9  # points
_HALO: dict[str, Any] = {
    "path_effects": [withStroke(linewidth=2.5, foreground="w")],
    "fontsize": _FONT,
}


def scene(
    target: Target | Part,
    sweep: Sweep | None = None,
    ax: "Axes | None" = None,
    *,
    view: tuple[float, float] | None = None,
    legend: bool = True,
    time: float | str | None = None,
    sketches: Iterable[Sketch] = (),
) -> "Axes":
    """The parts with their names, own axes and motions, the ground, and the sweep's antennas.

    A track within six radii of the parts is drawn in its place, with its reference point. Antennas
    further off are an arrow beside the parts. What moves is drawn at ``time``, in seconds: by
    default the sweep's first, or zero. ``sketches`` add lines and antennas of your own.

    ``view`` is the camera's theta and phi. Without ``legend`` there are no names or notes, and the
    scene's axes are drawn at its origin.
    """
    layout, axes = lay_out(target, sweep, time, sketches), _slicing.axes_or_new(ax)
    frame = layout.camera(*(view or layout.view))
    seen = np.vstack([layout.vertices, layout.framed]) @ frame[:2].T
    middle, half = np.zeros(2), layout.radius
    if legend:
        middle = middle_of(seen)
        half = max(np.ptp(seen, axis=0).max() / 2, 0.6 * half)
    half *= _MARGIN_FOR_BEARINGS if layout.bearings else _MARGIN
    (left, bottom), (right, top) = middle - half, middle + half
    if len(layout.faces) or len(layout.ground):
        image = rendered(layout, frame, middle, half)
        axes.imshow(image, origin="lower", extent=(left, right, bottom, top))
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.set_axis_off()

    pen = _Pen(axes, frame[:2], middle, half)
    for bearing in layout.bearings:
        pen.bearing(bearing, layout.vertices @ frame[:2].T)
    if legend:
        pen.legend(layout)
    else:
        origin = frame[:2] @ -layout.centre
        pen.triad(origin, np.eye(3), max(0.3 * half, 0.9 * (half - np.abs(origin).max())), True)
    for index, mark in enumerate(layout.marks):
        pen.mark(mark if legend and index < 2 * MOST_LABELS else mark._replace(label=""))
    return axes


@attrs.define
class _Pen:
    axes: Any
    plane: Floats  # rows: right and up
    middle: Floats
    half: float
    _taken: list[Floats] = attrs.Factory(list)  # the corners of each label

    @property
    def _line_height(self) -> float:
        points = min(self.axes.bbox.size) * 72 / self.axes.figure.dpi
        return 1.25 * _FONT * 2 * self.half / points

    def _size_of(self, text: str) -> Floats:
        rows = text.split("\n")
        return self._line_height * np.array([0.47 * max(map(len, rows)), len(rows)])

    def label(self, text: str, at: Floats, colour: str = "k") -> None:
        """Beside its point or, where another is in the way, further off with a line to it."""
        if not text or np.abs(at - self.middle).max() > self.half:
            return
        step, size = self._line_height, self._size_of(text)
        start = np.minimum(at + 0.45 * step, self.middle + self.half - size - 0.2 * step)
        taken = np.reshape(self._taken, (-1, 2, 2))
        shifts = [step * sign * n for n in range(9) for sign in (1.05, -1.05)]
        places = (start + np.array([0, shift]) for shift in shifts)
        free = (
            p for p in places if not ((p < taken[:, 1]) & (p + size > taken[:, 0])).all(1).any()
        )
        place = next(free, start)
        self._taken.append(np.array([place, place + size]))
        if place[1] != start[1]:
            end = place[0], place[1] + step / 2
            self.axes.plot(*np.array([at, end]).T, color=colour, linewidth=0.4, alpha=0.7)
        self.axes.text(*place, _slicing.plain(text), color=colour, va="bottom", zorder=4, **_HALO)

    def triad(self, origin: Floats, rotation: Floats, length: float, labelled: bool) -> None:
        for name, colour, tip in zip("xyz", AXIS_COLOURS, (self.plane @ rotation).T, strict=True):
            ends = np.array([origin, origin + length * tip])
            self.axes.plot(*ends.T, color=colour, linewidth=1.2)
            if labelled:
                place = ends[1] + 0.04 * self.half * tip
                self.axes.text(*place, name, color=colour, ha="center", va="center", **_HALO)

    def legend(self, layout: Layout) -> None:
        anchors = np.array([marker.anchor for marker in layout.markers]) @ self.plane.T
        self.axes.scatter(*anchors.T, s=8 if len(anchors) <= MOST_LABELS else 1, color="0.2")
        for marker, anchor in zip(layout.markers, anchors, strict=True):
            if marker.label:
                origin = self.plane @ marker.pose.position
                self.triad(origin, marker.pose.rotation, 0.05 * self.half, False)
                self.label(marker.label, anchor)
        tips = layout.scale_bar * np.c_[self.plane, (0, 0)]
        self.triad(self.middle - 0.88 * self.half - tips.min(1), np.eye(3), layout.scale_bar, True)
        inside = {"transform": self.axes.transAxes, **_HALO}
        self.axes.text(0.01, 0.01, f"the scene's axes, {layout.scale_bar:g} m long", **inside)
        self.axes.text(0.01, 0.99, _slicing.plain("\n".join(layout.notes)), va="top", **inside)

    def _arrow(self, tail: Floats, head: Floats, colour: str, width: float) -> None:
        style = {
            "arrowstyle": "->",
            "color": colour,
            "linewidth": width,
            "shrinkA": 0,
            "shrinkB": 0,
        }
        self.axes.annotate("", head, tail, arrowprops=style)

    def mark(self, mark: Mark) -> None:
        points = mark.points @ self.plane.T
        last = points[-1, -1]
        if mark.style in ("dots", "cross"):
            size = (
                70
                if mark.style == "cross"
                else 30
                if np.ptp(points, axis=1).max() < self.half / 50
                else 7
            )
            shape = "+" if mark.style == "cross" else "o"
            self.axes.scatter(*points.reshape(-1, 2).T, size, mark.colour, marker=shape, zorder=3)
        elif mark.style != "label":
            lines = LineCollection(list(points), colors=mark.colour, linewidths=1)
            self.axes.add_collection(lines, autolim=False)
        apart = points[-1][np.linalg.norm(points[-1] - last, axis=1) > self.half / 200]
        if mark.style == "arrow" and len(apart):
            self._arrow(apart[-1], last, mark.colour, 1.3)
        self.label(mark.label, last, mark.colour)

    def bearing(self, bearing: Bearing, bodies: Floats) -> None:
        """On the line from the middle of the bodies, and beyond the last of them."""
        hub = middle_of(bodies)
        ends, label = bearing.directions @ self.plane.T, bearing.label
        if np.ptp(ends, axis=0).any():
            dots = hub + 0.72 * self.half * ends[1:]
            self.axes.scatter(*dots.T, s=2, color=bearing.colour)
        way = ends[0] / max(float(np.linalg.norm(ends[0])), 0.02)
        if np.linalg.norm(way) < 0.999:
            is_near_side = bearing.directions[0] @ np.cross(*self.plane) > 0
            place = "behind the viewer" if is_near_side else "straight beyond the parts"
            self.label(f"{label}, {place}", np.array([hub[0], bodies[:, 1].max()]), bearing.colour)
            return
        clear = ((bodies - hub) @ way).max() + 0.03 * self.half
        inner, outer = hub + clear * way, hub + (clear + 0.2 * self.half) * way
        self._arrow(*((inner, outer) if bearing.receives else (outer, inner)), bearing.colour, 2)
        # The label hangs from the outer end, away from the bodies, and stays within the picture.
        step, size = self._line_height, self._size_of(label)
        corner = outer - size / 2 + (0, np.copysign(size[1] / 2 + step / 2, way[1]))
        corner = corner.clip(self.middle - 0.98 * self.half, self.middle + 0.9 * self.half)
        self.label(label, corner - 0.45 * step, bearing.colour)
