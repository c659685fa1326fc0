"""The drawing of a layout's labels, axes, marks and bearings on matplotlib axes.

The axes' data coordinates are metres in the picture's plane. A "point" with two components lies in
that plane, and one with three lies in the scene.

A `Layout` holds everything that is drawn of a scene. A `Mark` is a line, a dot or an arrow within
the scene, and a `Bearing` is the direction of an antenna that is too far away to be in view.
"""

from typing import Any

import attrs
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from . import _slicing
from ._layout import AXIS_COLOURS, MAX_LABELS, Layout
from ._marks import Bearing, Floats, Mark, box_centre

_FONT_SIZE = 9  # points
_CHARACTER_WIDTH = 0.47  # the width of an average character, in line heights
_LABEL_GAP = 0.45  # from a point to its label's lower left corner, in line heights
_AXIS_LABEL_GAP = 0.04  # from an axis's tip to its letter, in half widths of the picture
_MAX_LABEL_SHIFT = 8  # the most lines by which a label moves up or down to avoid others
_END_ON = 0.02  # A unit vector whose projection is shorter than this is seen end on.
# A white outline keeps text legible over surfaces.
_TEXT_STYLE: dict[str, Any] = {
    "path_effects": [withStroke(linewidth=2.5, foreground="w")],
    "fontsize": _FONT_SIZE,
}


@attrs.define
class Annotator:
    """A drawer of annotations on a square picture, which keeps their labels from overlapping."""

    axes: Any
    projection: Floats  # (2, 3): the camera's right and up directions, as rows
    centre: Floats  # (2,): the centre of the picture, in metres
    half_width: float  # half of the picture's side, in metres
    # The lower left and the upper right corner of each label so far.
    _label_boxes: list[Floats] = attrs.Factory(list)

    @property
    def _line_height(self) -> float:
        """The height of a line of text, in the picture's metres."""
        # An inch has 72 typographic points, and a line is 1.25 times as high as its font.
        side_in_points = min(self.axes.bbox.size) * 72 / self.axes.figure.dpi
        return 1.25 * _FONT_SIZE * 2 * self.half_width / side_in_points

    def _text_size(self, text: str) -> Floats:
        """Estimate the width and the height of a text, in the picture's metres."""
        lines = text.split("\n")
        return self._line_height * np.array([_CHARACTER_WIDTH * max(map(len, lines)), len(lines)])

    def _free_corner(self, preferred: Floats, size: Floats) -> Floats:
        """Return the lower left corner for a label of ``size`` that overlaps no earlier label.

        It is the nearest one straight above or below ``preferred``, or that itself if none is free.
        """
        boxes = np.reshape(self._label_boxes, (-1, 2, 2))
        line_height = self._line_height
        for lines in range(_MAX_LABEL_SHIFT + 1):
            for spacing in (1.05, -1.05):
                corner = preferred + np.array([0, line_height * spacing * lines])
                overlaps = ((corner < boxes[:, 1]) & (corner + size > boxes[:, 0])).all(axis=1)
                if not overlaps.any():
                    return corner
        return preferred

    def draw_label(self, text: str, point: Floats, colour: str = "k") -> None:
        """Write a text beside a point (2,), unless the point is outside the picture.

        If another label is in the way, the text is moved up or down and joined to it by a line.
        """
        if not text or np.abs(point - self.centre).max() > self.half_width:
            return
        line_height = self._line_height
        size = self._text_size(text)
        last_inside = self.centre + self.half_width - size - 0.2 * line_height
        preferred = np.minimum(point + _LABEL_GAP * line_height, last_inside)
        corner = self._free_corner(preferred, size)
        self._label_boxes.append(np.array([corner, corner + size]))
        if corner[1] != preferred[1]:
            leader = np.array([point, (corner[0], corner[1] + line_height / 2)])
            self.axes.plot(*leader.T, color=colour, linewidth=0.4, alpha=0.7)
        text = _slicing.escape_mathtext(text)
        self.axes.text(*corner, text, color=colour, va="bottom", zorder=4, **_TEXT_STYLE)

    def draw_triad(self, origin: Floats, rotation: Floats, length: float, labelled: bool) -> None:
        """Draw the x, y and z axes of a frame, the columns of ``rotation``, from a point (2,).

        Each axis is ``length`` metres long in the scene, and is foreshortened by the projection.
        """
        directions = (self.projection @ rotation).T
        for name, colour, direction in zip("xyz", AXIS_COLOURS, directions, strict=True):
            tip = origin + length * direction
            self.axes.plot(*np.array([origin, tip]).T, color=colour, linewidth=1.2)
            if labelled:
                position = tip + _AXIS_LABEL_GAP * self.half_width * direction
                self.axes.text(
                    *position, name, color=colour, ha="center", va="center", **_TEXT_STYLE
                )

    def draw_legend(self, layout: Layout) -> None:
        """Draw each part's dot, name and axes, the scene's axes as a scale bar, and the notes."""
        anchors = np.array([marker.anchor for marker in layout.markers]) @ self.projection.T
        self.axes.scatter(*anchors.T, s=8 if len(anchors) <= MAX_LABELS else 1, color="0.2")
        for marker, anchor in zip(layout.markers, anchors, strict=True):
            if marker.label:
                origin = self.projection @ marker.pose.position
                self.draw_triad(
                    origin, marker.pose.rotation, 0.05 * self.half_width, labelled=False
                )
                self.draw_label(marker.label, anchor)

        # The scene's axes go in the lower left corner, shifted so that no tip sticks out.
        tips_and_origin = layout.scale_bar * np.c_[self.projection, (0, 0)]
        origin = self.centre - 0.88 * self.half_width - tips_and_origin.min(axis=1)
        self.draw_triad(origin, np.eye(3), layout.scale_bar, labelled=True)
        style = {"transform": self.axes.transAxes, **_TEXT_STYLE}
        self.axes.text(0.01, 0.01, f"the scene's axes, {layout.scale_bar:g} m long", **style)
        notes = _slicing.escape_mathtext("\n".join(layout.notes))
        self.axes.text(0.01, 0.99, notes, va="top", **style)

    def _draw_arrow(self, tail: Floats, head: Floats, colour: str, width: float) -> None:
        """Draw an arrow between two points (2,), with a line ``width`` in points."""
        style = {
            "arrowstyle": "->",
            "color": colour,
            "linewidth": width,
            "shrinkA": 0,
            "shrinkB": 0,
        }
        self.axes.annotate("", head, tail, arrowprops=style)

    def draw_mark(self, mark: Mark) -> None:
        """Draw a mark in its style, with its label at its last point."""
        points = mark.points @ self.projection.T
        flat_points = points.reshape(-1, 2)
        last_line = points[-1]
        end = last_line[-1]
        if mark.style == "cross":
            self.axes.scatter(*flat_points.T, 70, mark.colour, marker="+", zorder=3)
        elif mark.style == "dots":
            is_one_spot = np.ptp(points, axis=1).max() < self.half_width / 50
            area = 30 if is_one_spot else 7
            self.axes.scatter(*flat_points.T, area, mark.colour, marker="o", zorder=3)
        elif mark.style != "label":
            lines = LineCollection(list(points), colors=mark.colour, linewidths=1)
            self.axes.add_collection(lines, autolim=False)
        if mark.style == "arrow":
            # The head takes its direction from the last point that is visibly apart from the end.
            apart = last_line[np.linalg.norm(last_line - end, axis=1) > self.half_width / 200]
            if len(apart):
                self._draw_arrow(apart[-1], end, mark.colour, 1.3)
        self.draw_label(mark.label, end, mark.colour)

    def draw_bearing(self, bearing: Bearing, vertices: Floats) -> None:
        """Draw a far antenna as an arrow just outside the parts' projected ``vertices`` (n, 2).

        The arrow lies on the line from the parts' centre towards the antenna. The other looks of a
        sweep are dots on a sphere about that centre. An antenna seen end on gets only a label.
        """
        parts_centre = box_centre(vertices)
        directions = bearing.directions @ self.projection.T
        if np.ptp(directions, axis=0).any():
            dots = parts_centre + 0.72 * self.half_width * directions[1:]
            self.axes.scatter(*dots.T, s=2, color=bearing.colour)

        # This is a unit vector, unless the antenna is seen end on, when it comes out shorter.
        outward = directions[0] / max(float(np.linalg.norm(directions[0])), _END_ON)
        is_end_on = np.linalg.norm(outward) < 0.999
        if is_end_on:
            towards_viewer = np.cross(*self.projection)
            is_near_side = bearing.directions[0] @ towards_viewer > 0
            where = "behind the viewer" if is_near_side else "straight beyond the parts"
            top_of_parts = np.array([parts_centre[0], vertices[:, 1].max()])
            self.draw_label(f"{bearing.label}, {where}", top_of_parts, bearing.colour)
            return

        clearance = ((vertices - parts_centre) @ outward).max() + 0.03 * self.half_width
        inner = parts_centre + clearance * outward
        outer = parts_centre + (clearance + 0.2 * self.half_width) * outward
        if bearing.receives:
            self._draw_arrow(inner, outer, bearing.colour, 2)
        else:
            self._draw_arrow(outer, inner, bearing.colour, 2)

        # The label hangs from the outer end, away from the parts, and stays within the picture.
        line_height = self._line_height
        size = self._text_size(bearing.label)
        rise = np.copysign(size[1] / 2 + line_height / 2, outward[1])
        corner = outer - size / 2 + (0, rise)
        corner = corner.clip(
            self.centre - 0.98 * self.half_width, self.centre + 0.9 * self.half_width
        )
        self.draw_label(bearing.label, corner - _LABEL_GAP * line_height, bearing.colour)
