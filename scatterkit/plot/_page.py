"""An interactive view of a scene, as one self-contained HTML page.

The `Layout`, which holds everything that is drawn of a scene, is embedded as JSON in the template
``page.html``, whose script draws it on a canvas.
"""

import base64
import html
import json
from collections.abc import Iterable
from importlib import resources
from typing import Any

from numpy.typing import NDArray

from .._model.scene import Part, Target
from .._model.sweep import Sweep
from .._registry.sketch import Sketch
from ._grounds import GROUND_OPACITY, TILE_COLOURS
from ._layout import AXIS_COLOURS, MAX_LABELS, lay_out


def _to_base64(values: NDArray[Any], dtype: str) -> str:
    """Return an array's bytes in ``dtype`` as Base64, for a typed array in the page's script."""
    return base64.b64encode(values.astype(dtype).tobytes()).decode()


def page(
    target: Target | Part,
    sweep: Sweep | None = None,
    title: str = "Scene",
    *,
    time: float | str | None = None,
    sketches: Iterable[Sketch] = (),
) -> str:
    """Return an HTML page with a view like that of `scene`, which turns, pans and zooms.

    The page is one file and loads nothing, so it works offline.

    Parameters
    ----------
    target : Scatterer, Part, Scene or Array
        What to draw.
    sweep : Sweep, optional
        The sweep whose antennas are shown.
    title : str, default "Scene"
        The page's title and heading.
    time : float or str, optional
        The instant at which moving parts are drawn, in seconds or as text such as ``"20 ms"``. By
        default the sweep's first time, or zero.
    sketches : iterable of Sketch, default ()
        Further lines, antennas and arrows to draw.

    Returns
    -------
    str
        The text of the page. Save it as UTF-8.

    Examples
    --------
    >>> text = sk.plot.page(sk.create("trihedral", leg=0.3), title="Corner")
    >>> "<title>Corner</title>" in text
    True
    """
    layout = lay_out(target, sweep, time, sketches)
    data = {
        "radius": layout.radius,
        "view": layout.view,
        "upright": layout.upright.tolist(),
        "axisColours": AXIS_COLOURS,
        "mostLabels": MAX_LABELS,
        "vertices": _to_base64(layout.vertices, "<f4"),
        "faces": _to_base64(layout.faces, "<u4"),
        "owners": _to_base64(layout.owners, "<u4"),
        "ground": _to_base64(layout.ground, "<f4"),
        "tileColours": (255 * TILE_COLOURS).tolist(),
        "opacity": GROUND_OPACITY,
        "marks": [mark._asdict() | {"points": mark.points.tolist()} for mark in layout.marks],
        "bearings": [
            bearing._asdict() | {"directions": bearing.directions.tolist()}
            for bearing in layout.bearings
        ],
        "notes": layout.notes,
        "markers": [
            {
                "name": marker.name,
                "named": bool(marker.label),
                "kind": marker.kind,
                "origin": marker.pose.position.tolist(),
                "axes": marker.pose.rotation.T.round(6).tolist(),
                "anchor": marker.anchor.tolist(),
                "colour": [round(255 * channel) for channel in marker.colour],
            }
            for marker in layout.markers
        ],
    }
    # With "<" escaped, no name can close the script element.
    payload = json.dumps(data).replace("<", "\\u003c")
    template = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    head, middle, tail = template.split("@@")  # which marks the places of the title and the data
    return head + html.escape(title) + middle + payload + tail
