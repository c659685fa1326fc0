"""Reading the animations of a glTF file as curves.

An animation is a list of channels. Each channel drives one property of one node, which glTF calls
its "path", with the times and values of a sampler.
"""

import re
from collections import defaultdict
from typing import Any

import numpy as np

from ..._errors import ScatterkitError, located, warn_input
from ..._model.keyframes import Curve
from .gltf_data import GltfDocument

_INTERPOLATIONS = {"LINEAR": "linear", "STEP": "step", "CUBICSPLINE": "cubic"}
_COLUMNS = {"translation": 3, "rotation": 4, "scale": 3}  # the numbers in one value of each path
_JUMP_SECONDS = 1e-9  # the duration of a jump, since a curve's times must rise


def read_curves(document: GltfDocument) -> dict[int, dict[str, Curve]]:
    """Return the animation curves of a file, by the node's index and then by the path.

    All animations play together, as they do in a Blender scene. Only rigid motion is followed, so
    a curve that changes anything but translation or rotation is dropped with a warning.
    """
    curves: dict[int, dict[str, Curve]] = defaultdict(dict)
    warnings = []
    for animation in document.json.get("animations", []):
        for channel in animation["channels"]:
            index, path = _channel_target(channel["target"])
            if index is None:  # it animates a colour or the like
                continue
            label = f"object {document.item('nodes', index).get('name') or index!r}"
            with located(f"the animation of {label}"):
                curve = _read_sampler(document, animation["samplers"][channel["sampler"]], path)
            if path not in ("translation", "rotation") and curve.varies:
                quality = "visibility" if "visible" in path else "shape"
                warnings.append(f"{label} changes its {quality} over time, and is read at rest")
            elif path not in curves[index]:
                curves[index][path] = curve
            elif curve != curves[index][path]:
                warnings.append(f"{label} has several animations, of which the first is read")
    for message in dict.fromkeys(warnings):  # each one only once
        warn_input(message)
    return curves


def _channel_target(target: dict[str, Any]) -> tuple[int | None, str]:
    """Return the index of the node that a channel animates, or None, and the animated path."""
    path = target["path"]
    extension = target.get("extensions", {}).get("KHR_animation_pointer", {})
    if pointer := re.fullmatch(r"/nodes/(\d+)/(.*)", extension.get("pointer", "")):
        return int(pointer[1]), pointer[2]
    return target.get("node"), path


def _read_sampler(document: GltfDocument, sampler: dict[str, Any], path: str) -> Curve:
    """Return a sampler's curve for a path, with times in seconds and values in the file's axes."""
    times = document.accessor(sampler["input"]).astype(float)[:, 0]
    outputs = document.accessor(sampler["output"]).astype(float)
    interpolation = _INTERPOLATIONS[str(sampler.get("interpolation", "LINEAR"))]
    is_cubic = interpolation == "cubic"
    rows_per_time = 3 if is_cubic else 1  # a cubic stores slope before, value and slope after
    if not len(times) or outputs.size % (rows_per_time * len(times)):
        raise ScatterkitError("it does not have one value for each time")
    outputs = outputs.reshape(len(times), rows_per_time, _COLUMNS.get(path, -1))
    # Some exporters repeat a time, for a jump.
    jumps_so_far = np.cumsum(np.r_[0, np.diff(times) == 0])
    times = times + jumps_so_far * _JUMP_SECONDS
    if is_cubic:
        return Curve(times, outputs[:, 1], interpolation, slopes=outputs[:, ::2])
    return Curve(times, outputs[:, 0], interpolation)
