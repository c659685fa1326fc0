"""A planned scene: groups and batches of leaves, with every pose in the top scene's frame."""

from collections.abc import Iterator
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray

from .._model.lattice import Lattice
from .._model.pose import Pose
from .._model.scatterer import Batch, Scatterer
from .._model.scene import Array, Part, kind_of
from .calls import blaming
from .mirror import Floats, Mirror
from .shadows import Shadows


@attrs.define
class Leaves:
    """Scatterers that one call evaluates."""

    number: int  # among all the leaves of the plan
    indices: NDArray[np.intp]  # among the parts of their group
    scatterers: list[Scatterer]
    poses: list[Pose]
    labels: list[str]
    batch: Batch
    first_id: int = 0  # in the shadows that fall on them
    seen_as: "Leaves | None" = None  # a body whose plane wave they must share

    @property
    def has_phase(self) -> bool:
        return self.scatterers[0].has_phase

    @property
    def is_pure(self) -> bool:
        return self.has_phase

    @cached_property
    def centres(self) -> Floats:
        """The points from which near antennas see them."""
        if self.seen_as is not None:
            return np.broadcast_to(self.seen_as.centres, (len(self.poses), 3))
        with blaming(self.scatterers[0]):
            kinds = {id(kind): kind for kind in self.scatterers}
            own = {key: np.reshape(kind.phase_centre, 3) for key, kind in kinds.items()}
        return np.array(
            [
                pose.apply(own[id(kind)])
                for kind, pose in zip(self.scatterers, self.poses, strict=True)
            ]
        )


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
    has_phase = True

    @cached_property
    def centres(self) -> Floats:
        """As one row: the mean of those of all its leaves."""
        total, count = self._moments()
        return total[None] / count

    def _moments(self) -> tuple[Floats, float]:
        total, count = np.zeros(3), 0.0
        for member in self.members:
            some, many = (
                member._moments()
                if isinstance(member, Group)
                else (member.centres.sum(axis=0), len(member.centres))
            )
            total, count = total + some, count + many
        if self.array is None:
            return total, count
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

    def height_of_copies(self, ground: Mirror) -> float | None:
        """How far an array moves its copies up from the ground, if it moves them all alike."""
        assert self.array is not None
        heights = self.array._outermost() @ (ground.normal @ self.pose.rotation)
        return float(heights[0]) if np.ptp(heights) < 1e-12 else None

    def lights_copies_apart(self, ground: Mirror | None, near: bool) -> bool:
        """Whether an array is more than its element times a factor for each path."""
        return near or not (
            ground is None or self.is_pure or self.height_of_copies(ground) is not None
        )

    def walk(self) -> Iterator[Leaves]:
        for member in self.members:
            yield from (member,) if isinstance(member, Leaves) else member.walk()


Member = Leaves | Group


def label_of(part: Part, index: int) -> str:
    return f"part {part.name!r}" if part.name else f"part {index + 1} ({kind_of(part.scatterer)})"
