"""A scene as one HTML page that needs nothing else."""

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
from ._grounds import OPACITY, TONES
from ._layout import AXIS_COLOURS, MOST_LABELS, lay_out


def _packed(values: NDArray[Any], dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()


def page(
    target: Target | Part,
    sweep: Sweep | None = None,
    title: str = "Scene",
    *,
    time: float | str | None = None,
    sketches: Iterable[Sketch] = (),
) -> str:
    """The HTML of a view like `scene` that turns, pans and zooms, headed by ``title``.

    It is one file, and loads nothing. ``time`` and ``sketches`` are those of `scene`.
    """
    layout = lay_out(target, sweep, time, sketches)
    data = {
        "radius": layout.radius,
        "view": layout.view,
        "upright": layout.upright.tolist(),
        "axisColours": AXIS_COLOURS,
        "mostLabels": MOST_LABELS,
        "vertices": _packed(layout.vertices, "<f4"),
        "faces": _packed(layout.faces, "<u4"),
        "owners": _packed(layout.owners, "<u4"),
        "ground": _packed(layout.ground, "<f4"),
        "tones": (255 * TONES).tolist(),
        "opacity": OPACITY,
        "marks": [mark._asdict() | {"points": mark.points.tolist()} for mark in layout.marks],
        "bearings": [b._asdict() | {"directions": b.directions.tolist()} for b in layout.bearings],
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
    head, middle, tail = (
        resources.files(__package__).joinpath("page.html").read_text("utf-8").split("@@")
    )
    return head + html.escape(title) + middle + payload + tail
