"""A scene as one HTML page that needs nothing else."""

import base64
import html
import json
from importlib import resources
from typing import Any

from numpy.typing import NDArray

from .._model.scene import Part, Target
from .._model.sweep import Sweep
from ._layout import AXIS_COLOURS, MOST_LABELS, lay_out


def _packed(values: NDArray[Any], dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()


def page(target: Target | Part, sweep: Sweep | None = None, title: str = "Scene") -> str:
    """The HTML of a view like `scene` that turns, pans and zooms."""
    layout = lay_out(target, sweep)
    data = {
        "radius": layout.radius,
        "view": layout.view,
        "bar": layout.scale_bar,
        "axisColours": AXIS_COLOURS,
        "mostLabels": MOST_LABELS,
        "vertices": _packed(layout.vertices, "<f4"),
        "faces": _packed(layout.faces, "<u4"),
        "owners": _packed(layout.owners, "<u4"),
        "antennas": {name: directions.tolist() for name, directions in layout.antennas.items()},
        "markers": [
            {
                "name": marker.name,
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
