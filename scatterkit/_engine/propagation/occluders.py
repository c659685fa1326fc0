"""The surfaces that cast shadows, and casting rays against them.

Parts that move together form one rigid body with one bounding volume hierarchy (BVH). Rays are
transformed into that body's frame, so each look may have the body in another place.

The plan's frame is that of the top scene, with every part where it is at time zero. A placing is
the rigid motion from there to each look's time. Lengths are in metres.
"""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._model.material import Material, transmits
from ..._model.motion import Motion, RigidTransform
from ..._model.pose import Pose
from ..._model.surface import Surface
from .ground import Floats, GroundPlane

if TYPE_CHECKING:
    from ...geometry import RayCaster

Integers = NDArray[np.intp]
Motions = tuple[Motion, ...]

# Rays are cast in single precision. Faces within this share of the largest radius of each other
# count as flush, and a ray whose slope to a face is less than this counts as edge on.
_PRECISION = 1e-5


class ShadowPart(NamedTuple):
    """One part of a scene, as its shadows need it."""

    outline: Surface | None  # the surface on which shadows fall
    occluder: Surface | None  # the surface that casts them
    pose: Pose
    owner: Hashable  # parts with one owner do not hide each other
    # The owner of the joined body that holds this part, or else its own owner. This part does not
    # hide that body either.
    container: Hashable
    # The text that names the part in a warning about a partial shadow, or None for no warning.
    label: str | None
    motions: Motions  # how it moves within the group whose shadows these are


class Rays(NamedTuple):
    """Rays from points on a part towards an antenna."""

    points: Floats  # (rays, 3)
    toward: Floats  # (rays, 3), unit vectors
    looks: Integers  # the look that each belongs to

    def picked(self, rows: Integers) -> "Rays":
        """Return some of the rays."""
        return Rays(self.points.take(rows, 0), self.toward.take(rows, 0), self.looks[rows])


class Hits(NamedTuple):
    """For each ray, the face furthest from its point, which the incoming wave meets first."""

    distances: Floats  # from the ray's point to the face, or zero if there is no hit
    parts: Integers  # the index of the `ShadowPart` that the face belongs to
    materials: Integers  # the index of the face's material in `Occluders.materials`
    normals: Floats  # (rays, 3): the face's unit normal
    in_image: NDArray[np.bool_]  # whether the face is met as its image in the ground

    @classmethod
    def none(cls, count: int) -> "Hits":
        """Return the hits of so many rays that have met nothing yet."""
        parts, materials = np.zeros((2, count), dtype=np.intp)
        normals = np.empty((count, 3))
        return cls(np.zeros(count), parts, materials, normals, np.zeros(count, np.bool_))


class _BodyMesh(NamedTuple):
    """The faces of one rigid body, about the middle of its bounding box."""

    caster: "RayCaster"
    parts: Integers  # for each face, the index of its `ShadowPart`
    materials: Integers  # for each face, its index in `Occluders.materials`
    planes: Floats  # (faces, 4): each face's unit normal, and its distance from the middle


class Occluders:
    """All that casts shadows in one group, sorted into rigid bodies.

    Attributes
    ----------
    motions : list
        Each distinct chain of motions among the parts.
    motion_of_part, motion_of_body : list of int
        The index in ``motions`` of each part, and of each body.
    centres, radii : ndarray
        The bounding sphere of each body.
    materials : list
        The distinct materials of all the bodies. ``transmits`` says which let a wave through.
    flush_distance : float
        The distance in metres within which two faces count as being in one place.
    """

    def __init__(self, parts: Sequence[ShadowPart]) -> None:
        self._parts = parts
        self.motion_of_part = list[int]()
        numbers = dict[Hashable, int]()
        motions = dict[int, Motions]()
        members = dict[int, list[int]]()
        for index, part in enumerate(parts):
            number = numbers.setdefault(tuple(motion.key for motion in part.motions), len(numbers))
            motions[number] = part.motions
            self.motion_of_part.append(number)
            if part.occluder:
                members.setdefault(number, []).append(index)
        self.motions = list(motions.values())
        self.motion_of_body = list(members)
        self._parts_of_body = list(members.values())

        surfaces = [part.occluder for part in parts if part.occluder]
        used = [material for surface in surfaces for material in surface.materials]
        self.materials: list[Material] = list(dict.fromkeys(used))
        self.transmits = np.array(list(map(transmits, self.materials)), dtype=np.bool_)

        self.centres = np.zeros((len(members), 3))
        self.radii = np.zeros(len(members))
        for body in range(len(members)):
            points = self._vertices(body)
            self.centres[body] = (points.min(axis=0) + points.max(axis=0)) / 2
            self.radii[body] = np.linalg.norm(points - self.centres[body], axis=1).max()
        self.flush_distance = _PRECISION * self.radii.max(initial=0)
        self._meshes = dict[int, _BodyMesh]()

    def cast(
        self,
        body: int,
        placing: RigidTransform,
        ground: GroundPlane | None,
        rays: Rays,
        reach: Floats,
        hits: Hits,
    ) -> None:
        """Update ``hits`` wherever one body lies further along a ray than what was hit so far.

        Rays are cast inwards from the antenna's side, so that the faces of the part on which they
        end need not be skipped.

        Parameters
        ----------
        body : int
            The body's number.
        placing : RigidTransform
            How it has moved at each look.
        ground : GroundPlane or None
            If given, the rays meet the body's image in this ground, and not the body itself.
        rays : Rays
            The rays.
        reach : ndarray, shape (rays,)
            How far from its point each ray ends.
        hits : Hits
            It is changed in place.
        """
        from ...geometry import row_dots

        points, toward, looks = rays
        placing = placing[looks]
        if ground:
            ground = ground[looks]
            points = ground.image(points)
            toward = ground.mirrored(toward)
        points = placing.rotate_back(points - placing.translations) - self.centres[body]
        toward = placing.rotate_back(toward)

        # Keep the rays that cross the bounding sphere, and start each just outside it.
        radius = 1.01 * self.radii[body]
        closest_approach = -row_dots(points, toward)
        start = np.minimum(closest_approach + radius, reach)
        crosses = row_dots(points, points) - closest_approach * closest_approach < radius * radius
        rows = np.flatnonzero(crosses & (start > np.maximum(hits.distances, self.flush_distance)))
        points = points.take(rows, 0)
        toward = toward.take(rows, 0)
        start = start[rows]

        mesh = self._mesh(body)
        origins = points + start[:, None] * toward
        # Each ray stops short of its own point, or once it has crossed the whole sphere.
        lengths = (start - self.flush_distance).clip(max=2.1 * radius)
        faces = mesh.caster.first_hits(origins.astype("f4"), -toward.astype("f4"), lengths)
        met = np.flatnonzero(faces >= 0)
        rows = rows[met]
        faces = faces[met]

        # The distance is worked out again, in double precision.
        normals = mesh.planes[faces, :3]
        slopes = row_dots(normals, toward[met])
        heights = mesh.planes[faces, 3] - row_dots(normals, points[met])
        distances = heights / np.where(slopes, slopes, 1)
        # A face hides nothing edge on, where a ray meets it only by rounding.
        is_further = (np.abs(slopes) > _PRECISION) & (distances > hits.distances[rows])
        rows = rows[is_further]
        if not len(rows):
            return
        faces = faces[is_further]
        normals = placing[rows].rotate(normals[is_further])
        hits.distances[rows] = distances[is_further]
        hits.in_image[rows] = ground is not None
        hits.parts[rows] = mesh.parts[faces]
        hits.materials[rows] = mesh.materials[faces]
        hits.normals[rows] = ground[rows].mirrored(normals) if ground else normals

    def _posed_surfaces(self, body: int) -> list[tuple[Surface, Pose]]:
        """Return the occluding surface and the pose of each part of a body."""
        parts = [self._parts[index] for index in self._parts_of_body[body]]
        return [(part.occluder, part.pose) for part in parts if part.occluder]

    def _vertices(self, body: int) -> Floats:
        """Return the vertices of all the parts of a body, in the plan's frame."""
        posed = self._posed_surfaces(body)
        return np.vstack([pose.apply(surface.vertices) for surface, pose in posed])

    def _mesh(self, body: int) -> _BodyMesh:
        """Return a body's mesh, which is built when a ray first comes near it."""
        from ...geometry import RayCaster, row_dots, unit_rows

        if body in self._meshes:
            return self._meshes[body]
        material_numbers = {material: number for number, material in enumerate(self.materials)}
        face_blocks = []
        material_blocks = []
        first_vertex = 0
        for surface, _ in self._posed_surfaces(body):
            face_blocks.append(surface.faces + first_vertex)
            renumbered = np.array([material_numbers[material] for material in surface.materials])
            material_blocks.append(renumbered[surface.material_index])
            first_vertex += len(surface.vertices)

        points = self._vertices(body) - self.centres[body]
        faces = np.vstack(face_blocks)
        a, b, c = points[faces.T]
        normals = unit_rows(np.cross(b - a, c - a))
        self._meshes[body] = _BodyMesh(
            caster=RayCaster(points, faces.astype(np.int32)),
            parts=np.repeat(self._parts_of_body[body], [len(block) for block in face_blocks]),
            materials=np.concatenate(material_blocks),
            planes=np.column_stack([normals, row_dots(normals, a)]),
        )
        return self._meshes[body]
