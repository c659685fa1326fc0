"""The nodes of a plan: groups, and batches of leaves, with every pose in the top scene's frame.

A label is the text that goes in front of a message about a part, such as "part 'car': ".

A row is an index along the result's dimension ``part``. Without ``per_part``, every part has row 0.
Poses are those at time zero, and lengths are in metres.
"""

from collections.abc import Hashable, Iterator
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._model.lattice import Lattice
from ..._model.motion import Motion, displacement_of
from ..._model.pose import Pose
from ..._model.scatterer import Batch, Scatterer
from ..._model.scene import Array, Part, kind_of
from ..._model.traits import spanning_points
from ..._solving.shape import Shape
from ..._solving.solved import Solved
from ..calls import blaming
from ..propagation.ground import Floats, GroundPlane
from ..propagation.shadows import Shadows

NO_ROW = -1  # the row of a part that ``per_part`` leaves out, which then only casts shadows

_Mesh = tuple[Floats, NDArray[np.int64], NDArray[np.bool_]]


@attrs.define
class LeafBatch:
    """Scatterers that one call evaluates. They are the leaves of the plan's tree."""

    number: int  # its index among all the batches of the plan
    rows: NDArray[np.intp]  # each one's row in the result, or NO_ROW
    scatterers: list[Scatterer]
    poses: list[Pose]
    labels: list[str]
    batch: Batch  # the callable that evaluates them
    first_shadow_part: int = 0  # the first one's index in the `Shadows` that fall on them
    _meshes: dict[int, _Mesh] = attrs.Factory(dict)

    @property
    def has_phase(self) -> bool:
        """Whether their model gives a phase, so that they can add coherently."""
        return self.scatterers[0].has_phase

    @property
    def is_fully_coherent(self) -> bool:
        """Whether they return an amplitude and no diffuse power."""
        return self.has_phase

    @cached_property
    def positions(self) -> Floats:
        """The origin of each, of shape (parts, 3)."""
        return np.array([pose.position for pose in self.poses])

    @cached_property
    def rotations(self) -> Floats:
        """The rotation of each, of shape (parts, 3, 3)."""
        return np.array([pose.rotation for pose in self.poses])

    @cached_property
    def centres(self) -> Floats:
        """The phase centre of each, from which near antennas see it, of shape (parts, 3)."""
        with blaming(self.scatterers[0]):
            distinct = {id(kind): kind for kind in self.scatterers}
            local = {key: np.reshape(kind.phase_centre, 3) for key, kind in distinct.items()}
        posed = zip(self.scatterers, self.poses, strict=True)
        return np.array([pose.apply(local[id(kind)]) for kind, pose in posed])

    def centres_at(self, time: Floats | None) -> Floats:
        """Return `centres` as (parts, 1, 3). Leaves have no motion of their own."""
        return self.centres[:, None]

    @cached_property
    def first_equal(self) -> NDArray[np.intp]:
        """For each scatterer, the index of the first one that equals it."""
        firsts = dict[Hashable, int]()
        keys = map(equality_key, self.scatterers)
        return np.array([firsts.setdefault(key, index) for index, key in enumerate(keys)])

    @cached_property
    def spanning_points(self) -> list[Floats]:
        """For each scatterer, points in its own frame whose convex hull holds it."""
        with blaming(self.scatterers[0]):
            distinct = np.unique(self.first_equal).tolist()
            points = {index: spanning_points(self.scatterers[index]) for index in distinct}
        return [points[index] for index in self.first_equal.tolist()]

    @cached_property
    def radii(self) -> Floats:
        """The radius of each scatterer about its phase centre."""
        distinct, inverse = np.unique(self.first_equal, return_inverse=True)
        local_centres = np.einsum("ni,nij->nj", self.centres - self.positions, self.rotations)
        radii = [
            np.linalg.norm(self.spanning_points[index] - local_centres[index], axis=1).max()
            for index in distinct
        ]
        return np.array(radii)[inverse]

    def mesh(self, index: int) -> _Mesh:
        """Return one scatterer's vertices and faces, and whether each face bounds a solid."""
        if index not in self._meshes:
            kind = self.scatterers[index]
            mesh: _Mesh = np.zeros((0, 3)), np.zeros((0, 3), np.int64), np.zeros(0, np.bool_)
            if kind.surface():
                shape = kind.shape if isinstance(kind, Solved) else Shape((kind,))
                surface = shape.surface()
                mesh = surface.vertices, surface.faces, ~shape.sheets()
            self._meshes[index] = mesh
        return self._meshes[index]


@attrs.define
class Group:
    """A scene or an array in a plan, or a wrapper that only gives its one member a motion."""

    rows: NDArray[np.intp]  # one item: its row in the result, or NO_ROW
    pose: Pose
    label: str
    members: list["Member"]
    coherent: bool  # whether it adds its members' amplitudes, and not their powers
    jitter: Floats | None  # the covariance (3, 3) of each member's position
    array: Array | None = None  # the array whose copies the one member stands for
    ground: GroundPlane | None = None
    shadows: Shadows | None = None
    motions: tuple[Motion, ...] = ()  # what moves it from its pose, the outermost first
    divided: bool = False  # whether its members have rows of their own in the result
    has_phase = True

    def centres_at(self, time: Floats | None) -> Floats:
        """Return the mean phase centre of all its leaves, of shape (1, times or 1, 3)."""
        total, count = self._sum_of_centres(time)
        return total[None] / count

    def _sum_of_centres(self, time: Floats | None) -> tuple[Floats, float]:
        """Return the sum (times or 1, 3) of its leaves' centres and their number, with copies."""
        total = np.zeros((1, 3))
        count = 0.0
        for member in self.members:
            if isinstance(member, Group):
                member_total, member_count = member._sum_of_centres(time)
            else:
                member_total = member.centres.sum(axis=0)
                member_count = len(member.centres)
            total = total + member_total
            count += member_count
        if self.array is None:
            return count * displacement_of(self.motions, time).apply(total / count), count
        if not isinstance(self.array._positions, Lattice):  # a grid is centred on its origin
            total = total + count * self.pose.rotation @ self.array._positions.mean(axis=0)
        return total * self.array.size, count * self.array.size

    @property
    def adds_in_phase(self) -> bool:
        """Whether it adds its members' amplitudes as they are: coherently, and with no jitter."""
        return self.coherent and self.jitter is None

    @property
    def has_ground(self) -> bool:
        """Whether it or any group within it has a ground."""
        groups = (member for member in self.members if isinstance(member, Group))
        return bool(self.ground) or any(group.has_ground for group in groups)

    @property
    def is_fully_coherent(self) -> bool:
        """Whether it returns an amplitude and no diffuse power."""
        return self.adds_in_phase and all(member.is_fully_coherent for member in self.members)

    def height_of_copies(self, normals: Floats) -> float | None:
        """Return how far an array lifts its copies along the ground's normals (looks or 1, 3).

        The result is None unless all copies are lifted equally, at every look.
        """
        assert self.array is not None
        if np.ptp(normals, axis=0).max() > 1e-12:
            return None
        heights = self.array._spanning_positions() @ (normals[0] @ self.pose.rotation)
        return float(heights[0]) if np.ptp(heights) < 1e-12 else None

    def lights_copies_apart(self, normals: Floats | None, has_near_antennas: bool) -> bool:
        """Return whether an array's copies must each be evaluated, as no array factor is exact.

        That is so for near antennas, and for diffuse power at different heights over a ground.
        ``normals`` are those of any ground, in the plan's axes.
        """
        if has_near_antennas:
            return True
        if normals is None or self.is_fully_coherent:
            return False
        return self.height_of_copies(normals) is None

    def walk(self) -> Iterator[LeafBatch]:
        """Yield every batch within it, at any depth."""
        for member in self.members:
            if isinstance(member, LeafBatch):
                yield member
            else:
                yield from member.walk()


Member = LeafBatch | Group


def label_of(part: Part, index: int) -> str:
    """Return the words for a scene's part: its name, or else its number and kind."""
    return f"part {part.name!r}" if part.name else f"part {index + 1} ({kind_of(part.scatterer)})"


def location_of(label: str, count: int = 1) -> str:
    """Return a label as `located` takes it, for the first of ``count`` parts called together."""
    location = label.removesuffix(": ")
    return f"{location} or one like it" if count > 1 else location


def equality_key(scatterer: Scatterer) -> Hashable:
    """Return a key that equal scatterers share, unless comparing them would mean reading a mesh.

    The key of a mesh, or of a scatterer that cannot be hashed, is its identity.
    """
    if hasattr(scatterer, "faces"):
        return id(scatterer)
    try:
        hash(scatterer)
    except TypeError:
        return id(scatterer)
    return scatterer
