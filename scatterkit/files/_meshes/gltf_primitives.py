"""The vertices and triangles of a glTF primitive, which is the part of a mesh with one material.

A primitive may be compressed with Draco, deformed by morph targets (Blender's shape keys), and
posed by the joints of a skin (Blender's armature).
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError, brief, needs_extra
from .gltf_data import GltfDocument
from .nodes import Floats

DRACO = "KHR_draco_mesh_compression"
"""The name of the glTF extension for compressed meshes."""

# The values of a primitive's "mode". Zero is points.
_LINE_MODES = (1, 2, 3)
_TRIANGLES = 4
_TRIANGLE_STRIP = 5
_TRIANGLE_FAN = 6


@attrs.frozen
class Primitive:
    """One primitive of a glTF mesh, where ``entry`` is its JSON object in the document."""

    _document: GltfDocument
    entry: dict[str, Any]

    @property
    def has_area(self) -> bool:
        """Whether it has positions and is made of triangles, and not of points or lines."""
        mode = self.entry.get("mode", _TRIANGLES)
        if mode not in range(_TRIANGLE_FAN + 1):
            raise ScatterkitError(f"a primitive has the unknown mode {brief(mode)}")
        return mode >= _TRIANGLES and "POSITION" in self.entry["attributes"]

    @property
    def is_lines(self) -> bool:
        """Whether it is made of lines."""
        return self.entry.get("mode") in _LINE_MODES

    @cached_property
    def _draco_mesh(self) -> Any:
        """The mesh as DracoPy decodes it, or None if the file stores it uncompressed."""
        accessors = [self.entry["attributes"]["POSITION"], self.entry.get("indices")]
        if all(index is None or self._document.has_data(index) for index in accessors):
            return None
        extensions = self.entry.get("extensions", {})
        if not extensions.get(DRACO):
            names = ", ".join(extensions)
            hint = f" but that of {names}" if names else ""
            raise ScatterkitError(f"a primitive has no data{hint}")
        try:
            import DracoPy
        except ImportError:
            raise needs_extra(f"Draco compression ({DRACO})", "draco") from None
        data = bytes(self._document.buffer_view(extensions[DRACO]["bufferView"]))
        try:
            return DracoPy.decode(data)
        except Exception as error:  # its errors have no common base
            raise ScatterkitError(f"its Draco data is damaged: {error}") from error

    def _attribute(self, name: str) -> NDArray[Any]:
        """Return a vertex attribute such as "POSITION", with one row for each vertex."""
        index = self.entry["attributes"][name]
        if self._draco_mesh is None:
            return self._document.accessor(index)
        draco_ids = self.entry["extensions"][DRACO]["attributes"]
        if name not in draco_ids:
            return self._document.accessor(index)
        if name == "POSITION":
            values = self._draco_mesh.points
        else:
            values = self._draco_mesh.get_attribute_by_unique_id(draco_ids[name])["data"]
        return self._document.dequantise(index, np.asarray(values))

    def vertices(self, morph_weights: Sequence[float], joint_matrices: Floats | None) -> Floats:
        """Return the vertices, of shape (n, 3), after morphing and skinning.

        Parameters
        ----------
        morph_weights : sequence of float
            The factor by which the displacements of each morph target are added.
        joint_matrices : ndarray, shape (joints, 4, 4), or None
            The transform that each joint of the node's skin applies, or None without a skin.
        """
        # A damaged file may hold signalling NaNs, which would make the conversion warn.
        with np.errstate(invalid="ignore"):
            points = self._attribute("POSITION").astype(float)
        if points.shape[1] != 3:
            raise ScatterkitError("its positions are not three-dimensional")
        for weight, target in zip(morph_weights, self.entry.get("targets", ()), strict=False):
            if weight and "POSITION" in target:
                points = points + weight * self._document.accessor(target["POSITION"])
        if joint_matrices is None or "JOINTS_0" not in self.entry["attributes"]:
            return points
        return self._skinned(points, joint_matrices)

    def _skinned(self, points: Floats, joint_matrices: Floats) -> Floats:
        """Return points (n, 3) moved by linear blend skinning.

        Each point goes to the weighted mean of the places to which its joints take it. The
        attributes JOINTS_0 and WEIGHTS_0 list four joints for each point, JOINTS_1 four more, etc.
        """
        weighted_sum = np.zeros_like(points)
        total_weight = np.zeros((len(points), 1))
        number = 0
        while f"JOINTS_{number}" in self.entry["attributes"]:
            joint_columns = self._attribute(f"JOINTS_{number}").T.astype(int)
            weight_columns = self._attribute(f"WEIGHTS_{number}").T[..., None]
            for joints, weights in zip(joint_columns, weight_columns, strict=True):
                valid_joints = np.where(weights[:, 0] > 0, joints, 0)  # unused slots may hold junk
                matrices = joint_matrices[valid_joints, :3]
                moved = np.einsum("nij,nj->ni", matrices[..., :3], points) + matrices[..., 3]
                weighted_sum += weights * moved
                total_weight += weights
            number += 1
        if not (total_weight > 0).all():
            raise ScatterkitError("a vertex of its skin follows no joint")
        return weighted_sum / total_weight

    def faces(self, vertex_count: int) -> NDArray[np.int64]:
        """Return the vertex indices of the triangles, (m, 3), with strips and fans expanded.

        A primitive without indices uses its ``vertex_count`` vertices in their stored order.
        """
        if self._draco_mesh is not None:
            return np.reshape(self._draco_mesh.faces, (-1, 3)).astype(np.int64)
        if "indices" in self.entry:
            indices = self._document.accessor(self.entry["indices"])[:, 0].astype(np.int64)
        else:
            indices = np.arange(vertex_count)
        mode = self.entry.get("mode", _TRIANGLES)
        if mode == _TRIANGLES:
            if len(indices) % 3:
                raise ScatterkitError(
                    f"it is damaged: {len(indices):,} corners make no whole triangles"
                )
            return indices.reshape(-1, 3)
        if mode == _TRIANGLE_STRIP:
            first_corners = indices[:-2]
        else:  # all triangles of a fan share its first vertex
            first_corners = np.repeat(indices[:1], len(indices[2:]))
        return np.column_stack([first_corners, indices[1:-1], indices[2:]])
