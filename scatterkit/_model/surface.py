"""A scatterer's shape as triangles, for drawing it and for its interactions with others."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError, brief, located
from .material import FaceMaterials, Material, read_face_materials, resolved
from .material import material as read_material
from .parameter import comparable, shaped
from .pose import Pose
from .triangulation import triangulated

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def read_vertices(value: Any) -> Floats:
    """Rows of x, y and z, as a read-only array in metres."""
    if hasattr(value, "__len__") and len(value) == 0:
        raise ScatterkitError("the mesh is empty")
    return shaped(value, "m", (None, 3))


def read_faces(value: Any) -> Integers | tuple[tuple[int, ...], ...]:
    """Rows of vertex indices: a read-only array, or tuples where the rows differ in length."""
    try:
        if len(value) == 0:
            raise ScatterkitError("the mesh is empty")
        if not isinstance(value, np.ndarray) and len(set(map(len, value))) > 1:
            return tuple(tuple(np.asarray(read_faces([row]))[0].tolist()) for row in value)
        rows = np.asarray(value)
        whole = rows.dtype.kind in "iu" or (rows.dtype.kind == "f" and np.all(rows == rows.round()))
    except (TypeError, ValueError):
        whole = False
    if not whole or rows.ndim != 2 or rows.shape[1] < 3:
        raise ScatterkitError(f"expected rows of three or more vertex indices, got {brief(value)}")
    if rows.dtype != np.int64 or rows.flags.writeable:
        rows = (
            rows.clip(-(2**62), 2**62).astype(np.int64)
            if rows.dtype.kind == "f"
            else rows.astype(np.int64)
        )
        rows.flags.writeable = False
    return rows


@attrs.frozen(init=False, repr=False)
class Surface:
    """Faces, given as rows of indices into ``vertices`` and kept as triangles.

    Face i is made of ``materials[material_index[i]]``. Winding does not matter. The vertices are in
    metres.
    """

    vertices: Floats = attrs.field(eq=comparable)
    faces: Integers = attrs.field(eq=comparable)
    materials: tuple[Material, ...]
    material_index: Integers = attrs.field(eq=comparable)

    # Converters, for a kind that has parameters of these names.
    read_vertices = staticmethod(read_vertices)
    read_faces = staticmethod(read_faces)
    read_face_materials = staticmethod(read_face_materials)

    def __init__(
        self, vertices: ArrayLike, faces: Any, material: Any = "pec", face_materials: Any = None
    ) -> None:
        with located("vertices"):
            points = read_vertices(vertices)
        with located("faces"):
            rows = read_faces(faces)
        given = None if face_materials is None else read_face_materials(face_materials)
        made_of = resolved(read_material(material), given, len(rows))
        groups = (
            [(rows, made_of.index)] if isinstance(rows, np.ndarray) else _by_size(rows, made_of)
        )
        triangles, index = [], []
        for group, materials in groups:
            for extreme in (group.min(), group.max()):
                if not 0 <= extreme < len(points):
                    raise ScatterkitError(
                        f"faces: the index {extreme} is out of range for {len(points)} vertices, "
                        "which count from 0"
                    )
            triangles.append(triangulated(points, group).reshape(-1, 3))
            index.append(np.repeat(materials, group.shape[1] - 2))
        all_faces = triangles[0] if len(groups) == 1 else np.concatenate(triangles)
        all_index = np.concatenate(index)
        all_faces.flags.writeable = all_index.flags.writeable = False
        self.__attrs_init__(points, all_faces, made_of.palette, all_index)  # type: ignore[attr-defined]

    @property
    def face_materials(self) -> FaceMaterials:
        """The materials, in a form that the parameter of this name accepts."""
        return FaceMaterials(self.materials, self.material_index)

    def moved(self, pose: Pose) -> "Surface":
        """This surface at a pose, in the parent's frame."""
        return Surface(pose.apply(self.vertices), self.faces, face_materials=self.face_materials)

    @classmethod
    def joined(cls, surfaces: Iterable["Surface"]) -> "Surface":
        """One surface with all their faces and materials. Nothing is welded or united."""
        parts = list(surfaces)
        starts = np.cumsum([0, *(len(part.vertices) for part in parts)])
        places = np.cumsum([0, *(len(part.materials) for part in parts)])
        return cls(
            np.concatenate([part.vertices for part in parts]),
            np.concatenate([part.faces + n for part, n in zip(parts, starts, strict=False)]),
            face_materials=FaceMaterials(
                tuple(material for part in parts for material in part.materials),
                np.concatenate([p.material_index + n for p, n in zip(parts, places, strict=False)]),
            ),
        )

    @classmethod
    def revolved(cls, profile: ArrayLike, sides: int, material: Any = "pec") -> "Surface":
        """A profile of (radius, z) points in metres, turned about z in ``sides`` steps."""
        radius, z = shaped(profile, "m", (None, 2)).T
        ring = np.exp(2j * np.pi * np.arange(sides) / sides) * radius[:, None]
        vertices = np.stack(np.broadcast_arrays(ring.real, ring.imag, z[:, None]), axis=-1)
        a = np.arange((len(z) - 1) * sides).reshape(-1, sides)
        b = np.roll(a, -1, axis=1)
        lower = np.stack([a, b, b + sides], axis=-1)[radius[:-1] > 0]
        upper = np.stack([a, b + sides, a + sides], axis=-1)[radius[1:] > 0]
        return cls(vertices.reshape(-1, 3), np.concatenate([lower, upper]).reshape(-1, 3), material)

    def __repr__(self) -> str:
        extent = " x ".join(f"{length:.3g}" for length in np.ptp(self.vertices, axis=0))
        return f"<Surface: {len(self.faces):,} triangles, {extent} m>"


def _by_size(
    rows: tuple[tuple[int, ...], ...], made_of: FaceMaterials
) -> list[tuple[Integers, Integers]]:
    sizes = np.array([len(row) for row in rows])
    picks = [np.flatnonzero(sizes == size) for size in np.unique(sizes)]
    return [(np.array([rows[i] for i in pick]), made_of.index[pick]) for pick in picks]
