"""The base class of targets that are a few flat plates."""

import abc
import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError, located
from .._model.estimate import Estimate
from .._model.looks import Looks
from .._model.material import FaceMaterials, Material, resolved, transmits
from .._model.outline import Sector, convex_pieces, flat_polygon, tiled, width
from .._model.pose import Pose
from .._model.scatterer import Batch
from .._model.surface import Surface
from .._solving.solve import estimate, solve
from . import sizes
from .method import OWN_SETTINGS
from .options import beam_seconds, option, wanted_orders
from .rules import DEFAULTS, Plated, Rules

if TYPE_CHECKING:
    from .beams.solver import Beams

_SIDES_A_RADIAN = 0.6  # for each quadrant, times k radius
_ANY_CREASE = 0.01  # degrees


@attrs.frozen(repr=False)
class PlateTarget(Plated):
    """A target of thin, two-sided plates. A subclass gives `kind` and `plates`.

    The incident beam is followed from plate to plate, clipped to what it really lights, and the
    physical-optics current on each lit polygon is integrated in closed form.
    """

    bounces: int | tuple[int, ...] | None = option("bounces", None)
    material: Material = option("material", "pec")
    face_materials: FaceMaterials | None = option("face_materials", None)
    edges: bool = option("edges", False)
    edge_order: int = option("edge_order", DEFAULTS.edge_order)

    @abc.abstractmethod
    def plates(self) -> Sequence[ArrayLike | Sector]:
        """Each plate, as a `Sector` or as the corners (m, 3) of a simple, flat polygon."""

    def check_plates(self) -> None:
        """Refuse now, rather than at the first run, a plate that is no simple, flat polygon."""
        for outline in self._outlines(8):
            convex_pieces(flat_polygon(outline))

    def keeps(self, order: int) -> bool:
        """Whether ``bounces`` includes this order."""
        wanted = wanted_orders(self.bounces or self.bounce_limit)
        return bool(0 < order < len(wanted) and wanted[order])

    @property
    def bounce_limit(self) -> int:
        """Where a beam that never leaves is given up, with a warning, if ``bounces`` is not set."""
        return 200

    @property
    def feature_size(self) -> float:
        return min(width(flat_polygon(outline)) for outline in self._outlines(8))

    @property
    def holds_from(self) -> float:
        return sizes.CORNER if self._count > 1 else sizes.CONVEX if self.edges else sizes.PLATE

    @property
    def cost(self) -> float:
        return self._seconds(1) * (100 if self.edges else 1)

    @property
    def is_optics(self) -> bool:
        """Whether `scatter` is just the method "optics". A subclass's own is taken not to be."""
        return type(self).scatter is PlateTarget.scatter

    @property
    def batch_key(self) -> Hashable:
        if not self.is_optics or self.edges or self.face_materials or self._is_see_through:
            return None
        curves = self._radius and (self._radius, self._count)
        return self.bounces, self.bounce_limit, self.material, curves

    @classmethod
    def batch(cls, scatterers: Sequence[Self], poses: Sequence[Pose]) -> Batch:
        return _Posed(scatterers, poses)

    def scatter(self, looks: Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        return solve(OWN_SETTINGS, self._shape, looks, k)

    def surface(self, wavelength: float = math.inf) -> Surface:
        return self._surface(self._sides(np.array([2 * np.pi / wavelength])).item())

    def _has_surface(self) -> bool:
        return True

    def _points(self) -> NDArray[np.float64]:
        return np.array(
            [corner for outline in self._outlines(32) for corner in outline], dtype=float
        )

    def _surface(self, per_quadrant: int) -> Surface:
        with located(self.kind):
            corners, pieces, counts = tiled(self._outlines(per_quadrant))
        made_of = self._made_of(len(pieces))
        faces = np.split(np.arange(len(corners)), np.cumsum(counts)[:-1])
        index = np.repeat(made_of.index, pieces)
        return Surface(corners, faces, face_materials=FaceMaterials(made_of.palette, index))

    def _made_of(self, plates: int) -> FaceMaterials:
        return resolved(self.material, self.face_materials, plates)

    def _materials(self) -> Iterable[Any]:
        return self._made_of(self._count).palette if self.face_materials else (self.material,)

    @property
    def _is_see_through(self) -> bool:
        return any(map(transmits, self._materials())) and self._count > 1

    def _rules(self) -> Rules:
        curved = self._radius > 0
        return Rules(self.bounces, self.edges, self.edge_order, True, _ANY_CREASE, curved=curved)

    def _seconds(self, tones: int) -> float:
        coated = self.material != "pec" or self.face_materials is not None
        return beam_seconds(self._count, self._count * (64 if self._radius else 4), tones, coated)

    def _estimate(self, k: NDArray[np.float64]) -> Estimate:
        if not self.is_optics:
            return Estimate(self.cost * len(k))
        if self.edges or self._is_see_through:
            return estimate(OWN_SETTINGS, self._shape, k)
        return Estimate(self._seconds(len(k)), how="beams")  # with no body to prepare for each

    def _facet_at(self, k: NDArray[np.float64]) -> NDArray[np.float64]:
        if not self._radius:
            return np.ones(len(k))
        return 0.75 * self._sides(k) / (_SIDES_A_RADIAN * self._radius)  # well inside the octave

    def _sides(self, k: NDArray[np.float64]) -> NDArray[np.int64]:
        """For each quadrant of an arc: powers of two, so that a band shares its geometry.

        A polygon scatters like its circle once it has more sides than 2 k radius. Clipping curves
        by curves costs the square of the count, so among several plates it stops at 64.
        """
        needed = np.clip(_SIDES_A_RADIAN * k * self._radius, 32, 2**16 if self._count == 1 else 64)
        return 2 ** np.ceil(np.log2(needed)).astype(np.int64) * (self._radius > 0)

    @cached_property
    def _count_and_radius(self) -> tuple[int, float]:
        """The plates themselves are not kept: in a large scene they would outweigh all else."""
        plates = self.plates()
        if not len(plates):
            raise ScatterkitError(f"{self.kind} lists no plates")
        return len(plates), max((p.radius for p in plates if isinstance(p, Sector)), default=0.0)

    @property
    def _count(self) -> int:
        return self._count_and_radius[0]

    @property
    def _radius(self) -> float:
        return self._count_and_radius[1]

    def _outlines(self, per_quadrant: int) -> list[Any]:
        return [p.polygon(per_quadrant) if isinstance(p, Sector) else p for p in self.plates()]


class _Posed:
    """The batch of plate targets that share a batch key."""

    def __init__(self, targets: Sequence[PlateTarget], poses: Sequence[Pose]) -> None:
        self._targets, self._poses = targets, poses
        self._by_sides: dict[int, Beams] = {}
        if not targets[0]._radius:
            self._beams(0)

    def __call__(
        self, which: slice, looks: Looks, k: NDArray[np.float64], out: NDArray[np.complex128]
    ) -> None:
        from .bands import in_bands
        from .reciprocity import add_reciprocal

        levels = self._targets[0]._sides(k)
        for sides, band, rows in in_bands(levels, k, out.reshape(*out.shape[:3], 4)):
            beams = self._beams(sides)
            add = partial(beams.add_bodies, which, band)
            if beams.bounces:
                add_reciprocal(add, looks, rows)
            else:
                add(looks, rows)

    def _beams(self, per_quadrant: int) -> "Beams":
        from .beams.solver import Beams

        if per_quadrant not in self._by_sides:
            self._by_sides[per_quadrant] = Beams.of_plates(
                self._targets, self._poses, per_quadrant, self._targets[0].bounces
            )
        return self._by_sides[per_quadrant]
