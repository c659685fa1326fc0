"""The triangles of a glTF primitive, as they are compressed, morphed and skinned."""

import itertools
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError, brief, needs_extra
from .gltf_data import Document
from .nodes import Floats

DRACO = "KHR_draco_mesh_compression"
_TRIANGLES, _STRIP, _FAN = 4, 5, 6


@attrs.frozen
class Primitive:
    _document: Document
    entry: dict[str, Any]

    @property
    def has_area(self) -> bool:
        if (mode := self.entry.get("mode", _TRIANGLES)) not in range(_FAN + 1):
            raise ScatterkitError(f"a primitive has the unknown mode {brief(mode)}")
        return mode >= _TRIANGLES and "POSITION" in self.entry["attributes"]

    @cached_property
    def _decoded(self) -> Any:
        """From Draco, unless the plain data is there too."""
        needed = [self.entry["attributes"]["POSITION"], self.entry.get("indices")]
        if all(index is None or self._document.is_stored(index) for index in needed):
            return None
        if not (draco := self.entry.get("extensions", {}).get(DRACO)):
            others = ", ".join(self.entry.get("extensions", {}))
            raise ScatterkitError(
                f"a primitive has no data{f' but that of {others}' * bool(others)}"
            )
        try:
            import DracoPy
        except ImportError:
            raise needs_extra(f"Draco compression ({DRACO})", "draco") from None
        data = bytes(self._document.view(draco["bufferView"]))
        try:
            return DracoPy.decode(data)
        except Exception as error:  # its errors have no common base
            raise ScatterkitError(f"its Draco data is damaged: {error}") from error

    def _attribute(self, name: str) -> NDArray[Any]:
        index = self.entry["attributes"][name]
        if self._decoded is None or name not in self.entry["extensions"][DRACO]["attributes"]:
            return self._document.accessor(index)
        number = self.entry["extensions"][DRACO]["attributes"][name]
        values = (
            self._decoded.points
            if name == "POSITION"
            else self._decoded.get_attribute_by_unique_id(number)["data"]
        )
        return self._document.scaled(index, np.asarray(values))

    def vertices(self, weights: Sequence[float], joints: Floats | None) -> Floats:
        """With the weights of its shape keys, and the matrices of its skin's joints."""
        with np.errstate(invalid="ignore"):
            points = self._attribute("POSITION").astype(float)
        if points.shape[1] != 3:
            raise ScatterkitError("its positions are not three-dimensional")
        for weight, target in zip(weights, self.entry.get("targets", ()), strict=False):
            if weight and "POSITION" in target:
                points = points + weight * self._document.accessor(target["POSITION"])
        if joints is None or not self.is_skinned:
            return points
        moved, total = np.zeros_like(points), np.zeros((len(points), 1))
        for number in itertools.takewhile(
            lambda n: f"JOINTS_{n}" in self.entry["attributes"], itertools.count()
        ):
            which, shares = (self._attribute(f"{name}_{number}") for name in ("JOINTS", "WEIGHTS"))
            for joint, share in zip(which.T.astype(int), shares.T[..., None], strict=True):
                matrices = joints[np.where(share[:, 0] > 0, joint, 0), :3]
                moved += share * (
                    np.einsum("nij,nj->ni", matrices[..., :3], points) + matrices[..., 3]
                )
                total += share
        if not (total > 0).all():
            raise ScatterkitError("a vertex of its skin follows no joint")
        return moved / total

    @property
    def is_skinned(self) -> bool:
        return "JOINTS_0" in self.entry["attributes"]

    def faces(self, count: int) -> NDArray[np.int64]:
        """Of so many vertices."""
        if self._decoded is not None:
            return np.reshape(self._decoded.faces, (-1, 3)).astype(np.int64)
        order = np.arange(count)
        if "indices" in self.entry:
            order = self._document.accessor(self.entry["indices"])[:, 0].astype(np.int64)
        if (mode := self.entry.get("mode", _TRIANGLES)) == _TRIANGLES:
            if len(order) % 3:
                raise ScatterkitError(
                    f"it is damaged: {len(order):,} corners make no whole triangles"
                )
            return order.reshape(-1, 3)
        first = order[:-2] if mode == _STRIP else np.repeat(order[:1], len(order[2:]))
        return np.column_stack([first, order[1:-1], order[2:]])
