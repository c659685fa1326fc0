"""A picture of a scene."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.patheffects import withStroke

from .._model.scene import Part, Target
from .._model.sweep import Sweep
from . import _style
from ._layout import AXIS_COLOURS, MOST_LABELS, Floats, Layout, camera, lay_out

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PIXELS = 800
_MARGIN = 1.3


def _rendered(layout: Layout, frame: Floats, half: float) -> Floats:
    """By casting rays, since matplotlib cannot order faces that cross."""
    from ..kernels._rays import Caster

    steps = (np.arange(_PIXELS) + 0.5) / _PIXELS * 2 * half - half
    grid = np.stack(np.broadcast_arrays(steps, steps[:, None], half), axis=-1).reshape(-1, 3)
    away = np.tile(-frame[2].astype("f4"), (len(grid), 1))
    hits = Caster(layout.vertices, layout.faces).first_hits((grid @ frame).astype("f4"), away)
    a, b, c = layout.vertices[layout.faces[hits[hits >= 0]]].swapaxes(0, 1)
    normals = np.cross(b - a, c - a) @ frame.T
    normals *= np.sign(normals[:, 2:]) / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
    colours = np.array([marker.colour for marker in layout.markers])[layout.owners[hits[hits >= 0]]]
    image = np.zeros((len(grid), 4))
    image[hits >= 0, :3] = colours * (0.6 + 0.4 * normals @ (-0.45, 0.7, 0.55))[:, None]
    image[hits >= 0, 3] = 1
    return image.reshape(_PIXELS, _PIXELS, 4)


def scene(
    target: Target | Part,
    sweep: Sweep | None = None,
    ax: "Axes | None" = None,
    *,
    view: tuple[float, float] | None = None,
    legend: bool = True,
) -> "Axes":
    """The parts with their names and own axes, the scene's axes, and the sweep's directions.

    ``view`` is the camera's theta and phi. Without ``legend`` there are no names, and the scene's
    axes are drawn at its origin.
    """
    layout = lay_out(target, sweep)
    axes = _style.axes_or_new(ax)
    frame, half = camera(*(view or layout.view)), _MARGIN * layout.radius
    halo: dict[str, Any] = {
        "path_effects": [withStroke(linewidth=2.5, foreground="w")],
        "fontsize": 9,
    }
    if len(layout.faces):
        axes.imshow(
            _rendered(layout, frame, half), origin="lower", extent=(-half, half, -half, half)
        )

    def triad(origin: Floats, rotation: Floats, length: float, labelled: bool) -> None:
        for name, colour, tip in zip("xyz", AXIS_COLOURS, (frame @ rotation).T[:, :2], strict=True):
            axes.plot(*np.array([origin, origin + length * tip]).T, color=colour, linewidth=1.2)
            if labelled:
                axes.text(
                    *origin + (length + 0.04 * half) * tip,
                    name,
                    color=colour,
                    ha="center",
                    va="center",
                    **halo,
                )

    if legend:
        anchors = np.array([marker.anchor for marker in layout.markers]) @ frame[:2].T
        axes.scatter(*anchors.T, s=8, color="0.2")
        for marker, anchor in list(zip(layout.markers, anchors, strict=True))[:MOST_LABELS]:
            triad(frame[:2] @ marker.pose.position, marker.pose.rotation, 0.06 * half, False)
            axes.annotate(
                _style.plain(marker.name), anchor, (5, 6), textcoords="offset points", **halo
            )
        triad(np.array([-0.72, -0.75]) * half, np.eye(3), layout.scale_bar, True)
        axes.text(
            -0.98 * half, -0.98 * half, f"the scene's axes, {layout.scale_bar:g} m long", **halo
        )
    else:
        origin = frame[:2] @ -layout.centre
        triad(origin, np.eye(3), max(0.3 * half, 0.9 * (half - np.abs(origin).max())), True)
    for name, directions in layout.antennas.items():
        ends = directions @ frame[:2].T * layout.radius
        axes.scatter(*(1.2 * ends[1:]).T, s=2, color="C1")
        arrow = {"arrowstyle": "<-" if name == "receiver" else "->", "color": "C1", "linewidth": 2}
        axes.annotate(
            name, 0.6 * ends[0], 1.2 * ends[0], arrowprops=arrow, color="C1", ha="center", **halo
        )
    axes.set(xlim=(-half, half), ylim=(-half, half), aspect="equal")
    axes.set_axis_off()
    return axes
