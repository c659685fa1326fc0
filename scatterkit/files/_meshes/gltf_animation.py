"""The keyframes of a glTF file's objects."""

import re
from collections import defaultdict

import numpy as np

from ..._errors import ScatterkitError, located, warn_input
from ..._model.keyframes import Curve
from .gltf_data import Document

_INTERPOLATIONS = {"LINEAR": "linear", "STEP": "step", "CUBICSPLINE": "cubic"}
_COLUMNS = {"translation": 3, "rotation": 4, "scale": 3}


def read_curves(document: Document) -> dict[int, dict[str, Curve]]:
    """For each node, by what they move. All animations play together, as Blender's scene does."""
    curves, doubts = defaultdict[int, dict[str, Curve]](dict), dict[str, None]()
    for animation in document.json.get("animations", []):
        for channel in animation["channels"]:
            path, index = channel["target"]["path"], channel["target"].get("node")
            pointer = channel["target"].get("extensions", {}).get("KHR_animation_pointer", {})
            if of_node := re.fullmatch(r"/nodes/(\d+)/(.*)", pointer.get("pointer", "")):
                index, path = int(of_node[1]), of_node[2]
            if index is None:  # it animates a colour or the like
                continue
            name = f"object {document.item('nodes', index).get('name') or index!r}"
            with located(f"the animation of {name}"):
                curve = _curve(document, animation["samplers"][channel["sampler"]], path)
            if path not in ("translation", "rotation") and curve.varies:
                what = "visibility" if "visible" in path else "shape"
                doubts[f"{name} changes its {what} over time, and is read at rest"] = None
            elif curve != curves[index].setdefault(path, curve):
                doubts[f"{name} has several animations, of which the first is read"] = None
    for message in doubts:
        warn_input(message)
    return curves


def _curve(document: Document, sampler: dict[str, object], path: str) -> Curve:
    time, rows = (document.accessor(sampler[key]).astype(float) for key in ("input", "output"))  # type: ignore[arg-type]
    interpolation = _INTERPOLATIONS[str(sampler.get("interpolation", "LINEAR"))]
    each = 3 if interpolation == "cubic" else 1
    if not len(time) or rows.size % (each * len(time)):
        raise ScatterkitError("it does not have one value for each time")
    rows = rows.reshape(len(time), each, _COLUMNS.get(path, -1))
    # Some exporters repeat a time, for a jump.
    steps = np.cumsum(np.r_[0, np.diff(time[:, 0]) == 0]) * 1e-9
    return Curve(
        time[:, 0] + steps, rows[:, each // 2], interpolation, rows[:, ::2] if each > 1 else None
    )
