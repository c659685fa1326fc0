"""A still picture of a scene in matplotlib, with its parts, grounds, antennas and motions.

`lay_out` gathers all that is drawn into a `Layout`. `render` shades its surfaces, and `Annotator`
adds the rest. A "bearing" is an arrow that stands for an antenna too far away to be in view.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from .._model.scene import Part, Target
from .._model.sweep import Sweep
from .._registry.sketch import Sketch
from . import _slicing
from ._annotator import Annotator
from ._layout import MAX_LABELS, Layout, lay_out
from ._marks import Floats, box_centre
from ._render import render

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The picture is this many times as wide as its contents, to leave room for labels and arrows.
_MARGIN = 1.3
_MARGIN_FOR_BEARINGS = 1.55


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
    """Draw a scene's parts with their names, axes and motions, its ground, and the antennas.

    A track within six radii of the parts is drawn at its positions, with its reference point.
    Antennas that are further away are drawn as an arrow beside the parts.

    Parameters
    ----------
    target : Scatterer, Part, Scene or Array
        What to draw.
    sweep : Sweep, optional
        The sweep whose antennas are shown.
    ax : matplotlib.axes.Axes, optional
        Ordinary 2-D axes to draw on. By default, a new pyplot figure.
    view : (float, float), optional
        The camera's theta and phi, in degrees. By default it is above the radar and to one side.
    legend : bool, default True
        Whether to add the parts' names and axes, and notes. Without them, the scene's axes are
        drawn at its origin.
    time : float or str, optional
        The instant at which moving parts are drawn, in seconds or as text such as ``"20 ms"``. By
        default the sweep's first time, or zero.
    sketches : iterable of Sketch, default ()
        Further lines, antennas and arrows to draw.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> corner = sk.create("trihedral", leg=0.3)
    >>> ax = sk.plot.scene(corner, sk.Sweep.monostatic(10e9, 55, 45))
    >>> ax.figure.savefig("corner.png")
    """
    layout = lay_out(target, sweep, time, sketches)
    axes = _slicing.axes_or_new(ax)
    camera = layout.camera(*(view or layout.view))
    projection = camera[:2]
    centre, half_width = _picture_square(layout, projection, fit_tightly=legend)
    left, bottom = centre - half_width
    right, top = centre + half_width
    if len(layout.faces) or len(layout.ground):
        image = render(layout, camera, centre, half_width)
        axes.imshow(image, origin="lower", extent=(left, right, bottom, top))
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    axes.set_axis_off()

    annotator = Annotator(axes, projection, centre, half_width)
    for bearing in layout.bearings:
        annotator.draw_bearing(bearing, layout.vertices @ projection.T)
    if legend:
        annotator.draw_legend(layout)
    else:
        # The layout's points are relative to its centre, so the scene's origin is at minus that.
        origin = projection @ -layout.centre
        room = half_width - np.abs(origin).max()
        annotator.draw_triad(origin, np.eye(3), max(0.3 * half_width, 0.9 * room), labelled=True)
    for index, mark in enumerate(layout.marks):
        keeps_label = legend and index < 2 * MAX_LABELS
        annotator.draw_mark(mark if keeps_label else mark._replace(label=""))
    return axes


def _picture_square(layout: Layout, projection: Floats, fit_tightly: bool) -> tuple[Floats, float]:
    """Return the centre (2,) and half the side of the square that the picture covers, in metres.

    The square holds the layout's bounding sphere or, with ``fit_tightly``, only what is seen of the
    layout through ``projection``, whose rows are the camera's right and up directions.
    """
    centre = np.zeros(2)
    half_width = layout.radius
    if fit_tightly:
        points = np.vstack([layout.vertices, layout.extra_points]) @ projection.T
        centre = box_centre(points)
        half_width = max(np.ptp(points, axis=0).max() / 2, 0.6 * layout.radius)
    margin = _MARGIN_FOR_BEARINGS if layout.bearings else _MARGIN
    return centre, half_width * margin
