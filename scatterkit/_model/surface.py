"""A scatterer's shape as a triangle mesh, with a material on each face."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError, brief, located
from .material import FaceMaterials, Material, read_face_materials, resolve_face_materials
from .material import material as read_material
from .parameter import comparable, shaped
from .pose import Pose
from .triangulation import triangulated

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def read_vertices(value: Any) -> Floats:
    """Check the vertices of a mesh, as `Surface` takes them.

    Parameters
    ----------
    value : array_like, shape (n, 3)
        The x, y and z of each vertex, in metres or as text with a unit.

    Returns
    -------
    ndarray, shape (n, 3)
        A read-only array in metres.
    """
    if hasattr(value, "__len__") and len(value) == 0:
        raise ScatterkitError("the mesh is empty")
    return shaped(value, "m", (None, 3))


def read_faces(value: Any) -> Integers | tuple[tuple[int, ...], ...]:
    """Check the faces of a mesh, as `Surface` takes them. The range of the indices is not checked.

    Parameters
    ----------
    value : array_like of int
        A row of three or more vertex indices for each face. The rows may differ in length.

    Returns
    -------
    ndarray or tuple of tuple of int
        A read-only array (faces, corners), or tuples if the rows differ in length.
    """
    try:
        if len(value) == 0:
            raise ScatterkitError("the mesh is empty")
        if not isinstance(value, np.ndarray) and len(set(map(len, value))) > 1:
            return tuple(_read_face(row) for row in value)
        rows = np.asarray(value)
        is_float = rows.dtype.kind == "f"
        is_integral = rows.dtype.kind in "iu" or (is_float and np.all(rows == rows.round()))
    except (TypeError, ValueError):
        is_integral = False
    if not is_integral or rows.ndim != 2 or rows.shape[1] < 3:
        raise ScatterkitError(f"expected rows of three or more vertex indices, got {brief(value)}")
    if rows.dtype != np.int64 or rows.flags.writeable:
        if is_float:
            rows = rows.clip(-(2**62), 2**62)  # so that the cast cannot overflow
        rows = rows.astype(np.int64)
        rows.flags.writeable = False
    return rows


def _read_face(row: Any) -> tuple[int, ...]:
    """Check the vertex indices of one face, and return them as a tuple."""
    return tuple(np.asarray(read_faces([row]))[0].tolist())


@attrs.frozen(init=False, repr=False)
class Surface:
    """An immutable triangle mesh with a material on each face.

    It is the shape that `Scatterer.surface` returns, and that a `Method` solves. It need not be
    closed, and the winding of its faces does not matter. To simulate a mesh of your own, use
    ``create("mesh", ...)``.

    Parameters
    ----------
    vertices : array_like, shape (n, 3)
        The positions of the vertices, in metres.
    faces : array_like of int
        A row of three or more indices into ``vertices`` for each face, counting from 0. Polygons
        may be concave and may differ in their numbers of corners. They are divided into triangles.
    material : str, dict, Layer or list, default "pec"
        The material of the faces, in any form that `material` takes.
    face_materials : list or dict, optional
        Other materials for single faces: a list with one for each face, or a dict from face numbers
        to materials. See `read_face_materials`.

    Attributes
    ----------
    faces : ndarray of int, shape (triangles, 3)
        The triangles. Where the given faces differ in length, those with fewer corners come first.
    materials : tuple
        The distinct materials, each "pec" or a tuple of `Layer`.
    material_index : ndarray of int, shape (triangles,)
        Triangle i is made of ``materials[material_index[i]]``.

    Examples
    --------
    >>> square = sk.Surface([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)], [(0, 1, 2, 3)])
    >>> square
    <Surface: 2 triangles, 1 x 1 x 0 m>
    >>> square.faces.tolist()
    [[0, 1, 2], [0, 2, 3]]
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
        overrides = None if face_materials is None else read_face_materials(face_materials)
        assigned = resolve_face_materials(read_material(material), overrides, len(rows))
        triangles = []
        material_indices = []
        for polygons, polygon_materials in _grouped_by_corner_count(rows, assigned.index):
            _check_indices(polygons, len(points))
            triangles.append(triangulated(points, polygons).reshape(-1, 3))
            triangles_per_polygon = polygons.shape[1] - 2
            material_indices.append(np.repeat(polygon_materials, triangles_per_polygon))
        all_faces = triangles[0] if len(triangles) == 1 else np.concatenate(triangles)
        material_index = np.concatenate(material_indices)
        all_faces.flags.writeable = material_index.flags.writeable = False
        self.__attrs_init__(points, all_faces, assigned.palette, material_index)  # type: ignore[attr-defined]

    @property
    def face_materials(self) -> FaceMaterials:
        """The triangles' materials, in a form that the argument ``face_materials`` accepts."""
        return FaceMaterials(self.materials, self.material_index)

    def moved(self, pose: Pose) -> "Surface":
        """Return a copy of this surface that is rotated and translated.

        Parameters
        ----------
        pose : Pose
            The transformation to apply to the vertices.

        Returns
        -------
        Surface
            The same faces and materials, in the frame of the pose's parent.
        """
        return Surface(pose.apply(self.vertices), self.faces, face_materials=self.face_materials)

    @classmethod
    def joined(cls, surfaces: Iterable["Surface"]) -> "Surface":
        """Return one surface that has the faces and materials of several.

        No vertices are welded, and overlapping solids are not united.

        Parameters
        ----------
        surfaces : iterable of Surface
            One surface or more, all in the same frame.

        Returns
        -------
        Surface
            Their vertices and their faces, in the order given.
        """
        vertices = []
        faces = []
        material_indices = []
        palette: list[Material] = []
        vertex_count = 0
        for surface in surfaces:
            vertices.append(surface.vertices)
            faces.append(surface.faces + vertex_count)
            material_indices.append(surface.material_index + len(palette))
            vertex_count += len(surface.vertices)
            palette += surface.materials
        face_materials = FaceMaterials(tuple(palette), np.concatenate(material_indices))
        return cls(np.concatenate(vertices), np.concatenate(faces), face_materials=face_materials)

    @classmethod
    def revolved(cls, profile: ArrayLike, sides: int, material: Any = "pec") -> "Surface":
        """Return a surface of revolution about the z axis.

        Parameters
        ----------
        profile : array_like, shape (n, 2)
            The radius and the z of each point along the profile, in metres. A radius of zero at an
            end closes the surface there.
        sides : int
            The number of equal steps around the axis.
        material : str, dict, Layer or list, default "pec"
            The material of all the faces, in any form that `material` takes.

        Returns
        -------
        Surface
            A mesh whose vertices lie on the exact surface.

        Examples
        --------
        >>> sk.Surface.revolved([(0, 0), (0.5, 0), (0, 2)], sides=16)
        <Surface: 32 triangles, 1 x 1 x 2 m>
        """
        radius, z = shaped(profile, "m", (None, 2)).T
        rings = np.exp(2j * np.pi * np.arange(sides) / sides) * radius[:, None]  # as x + jy
        vertices = np.stack(np.broadcast_arrays(rings.real, rings.imag, z[:, None]), axis=-1)
        # The quadrilateral between two rings has the corners a, b, b + sides and a + sides. Of its
        # two triangles, one that has a side on a ring of no radius is left out.
        a = np.arange((len(z) - 1) * sides).reshape(-1, sides)
        b = np.roll(a, -1, axis=1)
        lower = np.stack([a, b, b + sides], axis=-1)[radius[:-1] > 0]
        upper = np.stack([a, b + sides, a + sides], axis=-1)[radius[1:] > 0]
        return cls(vertices.reshape(-1, 3), np.concatenate([lower, upper]).reshape(-1, 3), material)

    def __repr__(self) -> str:
        extent = " x ".join(f"{length:.3g}" for length in np.ptp(self.vertices, axis=0))
        return f"<Surface: {len(self.faces):,} triangles, {extent} m>"


def _grouped_by_corner_count(
    faces: Integers | tuple[tuple[int, ...], ...], material_index: Integers
) -> list[tuple[Integers, Integers]]:
    """Return for each number of corners its faces (n, corners) and their material indices (n,)."""
    if isinstance(faces, np.ndarray):
        return [(faces, material_index)]
    corner_counts = np.array([len(face) for face in faces])
    groups = []
    for count in np.unique(corner_counts):
        members = np.flatnonzero(corner_counts == count)
        groups.append((np.array([faces[i] for i in members]), material_index[members]))
    return groups


def _check_indices(faces: Integers, vertex_count: int) -> None:
    """Refuse faces that refer to a vertex which does not exist."""
    for index in (faces.min(), faces.max()):
        if not 0 <= index < vertex_count:
            raise ScatterkitError(
                f"faces: the index {index} is out of range for {vertex_count} vertices, "
                "which count from 0"
            )
