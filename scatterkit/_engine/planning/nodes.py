"""A planned scene: groups and batches of leaves, with every pose in the top scene's frame."""

from collections.abc import Hashable, Iterator
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._model.lattice import Lattice
from ..._model.motion import Motion, shift_of
from ..._model.pose import Pose
from ..._model.scatterer import Batch, Scatterer
from ..._model.scene import Array, Part, kind_of
from ..._model.traits import spanning_points
from ..._solving.shape import Shape
from ..._solving.solved import Solved
from ..calls import blaming
from ..propagation.ground import Floats, Mirror
from ..propagation.shadows import Shadows

UNWANTED = -1  # such a part only casts shadows

_Skin = tuple[Floats, NDArray[np.int64], NDArray[np.bool_]]


@attrs.define
class Leaves:
    """Scatterers that one call evaluates."""

    number: int  # among all the leaves of the plan
    indices: NDArray[np.intp]  # their rows in the result, or UNWANTED
    scatterers: list[Scatterer]
    poses: list[Pose]
    labels: list[str]
    batch: Batch
    first_id: int = 0  # in the shadows that fall on them
    _skins: dict[int, _Skin] = attrs.Factory(dict)

    @property
    def has_phase(self) -> bool:
        return self.scatterers[0].has_phase

    @property
    def is_pure(self) -> bool:
        return self.has_phase

    @cached_property
    def centres(self) -> Floats:
        """The points from which near antennas see them."""
        with blaming(self.scatterers[0]):
            kinds = {id(kind): kind for kind in self.scatterers}
            own = {key: np.reshape(kind.phase_centre, 3) for key, kind in kinds.items()}
        return np.array(
            [
                pose.apply(own[id(kind)])
                for kind, pose in zip(self.scatterers, self.poses, strict=True)
            ]
        )

    def centres_at(self, time: Floats | None) -> Floats:
        """Of shape (parts, times or 1, 3), by the motions within them."""
        return self.centres[:, None]

    @cached_property
    def positions(self) -> Floats:
        return np.array([pose.position for pose in self.poses])

    @cached_property
    def rotations(self) -> Floats:
        return np.array([pose.rotation for pose in self.poses])

    @cached_property
    def twins(self) -> NDArray[np.intp]:
        """For each, the first that equals it."""
        firsts = dict[Hashable, int]()
        return np.array([firsts.setdefault(identity(x), i) for i, x in enumerate(self.scatterers)])

    @cached_property
    def outlines(self) -> list[Floats]:
        """Points that span each in its own frame."""
        with blaming(self.scatterers[0]):
            points = {
                i: spanning_points(self.scatterers[i]) for i in np.unique(self.twins).tolist()
            }
        return [points[i] for i in self.twins.tolist()]

    @cached_property
    def radii(self) -> Floats:
        """About their centres."""
        firsts, each = np.unique(self.twins, return_inverse=True)
        own = np.einsum("ni,nij->nj", self.centres - self.positions, self.rotations)
        return np.array([np.linalg.norm(self.outlines[i] - own[i], axis=1).max() for i in firsts])[
            each
        ]

    def skin(self, index: int) -> _Skin:
        """Return one leaf's vertices and faces, and whether each face bounds a solid."""
        if index not in self._skins:
            kind = self.scatterers[index]
            shape = kind.shape if isinstance(kind, Solved) else Shape((Part(kind),))
            skin: _Skin = np.zeros((0, 3)), np.zeros((0, 3), np.int64), np.zeros(0, np.bool_)
            if kind.surface():
                surface = shape.surface()
                skin = surface.vertices, surface.faces, ~shape.sheets()
            self._skins[index] = skin
        return self._skins[index]


@attrs.define
class Group:
    indices: NDArray[np.intp]
    pose: Pose
    label: str
    members: list["Member"]
    coherent: bool
    jitter: Floats | None  # the covariance of each member's position
    array: Array | None = None  # whose copies the one member stands for
    ground: Mirror | None = None
    shadows: Shadows | None = None
    motions: tuple[Motion, ...] = ()  # by which it leaves its pose, the outermost first
    divided: bool = False  # whether its members have rows of their own in the result
    has_phase = True

    def centres_at(self, time: Floats | None) -> Floats:
        """As one row: the mean of those of all its leaves."""
        total, count = self._moments(time)
        return total[None] / count

    def _moments(self, time: Floats | None) -> tuple[Floats, float]:
        total, count = np.zeros((1, 3)), 0.0
        for member in self.members:
            some, many = (
                member._moments(time)
                if isinstance(member, Group)
                else (member.centres.sum(axis=0), len(member.centres))
            )
            total, count = total + some, count + many
        if self.array is None:
            return count * shift_of(self.motions, time).apply(total / count), count
        if not isinstance(self.array._positions, Lattice):
            total = total + count * self.pose.rotation @ self.array._positions.mean(axis=0)
        return total * self.array.size, count * self.array.size

    @property
    def adds_in_phase(self) -> bool:
        return self.coherent and self.jitter is None

    @property
    def has_ground(self) -> bool:
        return bool(self.ground) or any(m.has_ground for m in self.members if isinstance(m, Group))

    @property
    def is_pure(self) -> bool:
        """Whether it returns an amplitude and no diffuse power."""
        return self.adds_in_phase and all(member.is_pure for member in self.members)

    def height_of_copies(self, normals: Floats) -> float | None:
        """How far an array moves its copies up from the ground, if it moves them all alike."""
        assert self.array is not None
        if np.ptp(normals, axis=0).max() > 1e-12:
            return None
        heights = self.array._outermost() @ (normals[0] @ self.pose.rotation)
        return float(heights[0]) if np.ptp(heights) < 1e-12 else None

    def lights_copies_apart(self, normals: Floats | None, near: bool) -> bool:
        """Whether an array is more than its element times a factor for each path.

        ``normals`` are those of any ground, in the plan's frame.
        """
        return near or not (
            normals is None or self.is_pure or self.height_of_copies(normals) is not None
        )

    def walk(self) -> Iterator[Leaves]:
        for member in self.members:
            yield from (member,) if isinstance(member, Leaves) else member.walk()


Member = Leaves | Group


def label_of(part: Part, index: int) -> str:
    return f"part {part.name!r}" if part.name else f"part {index + 1} ({kind_of(part.scatterer)})"


def identity(scatterer: Scatterer) -> Hashable:
    """Equal scatterers are one, unless comparing them would mean reading a mesh."""
    if hasattr(scatterer, "faces"):
        return id(scatterer)
    try:
        hash(scatterer)
    except TypeError:
        return id(scatterer)
    return scatterer
