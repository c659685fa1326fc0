"""The base class of targets that are a few flat plates."""

import abc
import numbers
import warnings
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError, ValidityWarning, brief, located
from .looks import Looks
from .outline import Sector, convex_pieces, flat_polygon, tiled, width
from .parameter import parameter
from .pose import Pose
from .scatterer import Batch, Scatterer

if TYPE_CHECKING:
    from ..kernels._plates import PlateTable

MAX_BOUNCES = 10_000


def read_bounces(value: Any) -> int | tuple[int, ...]:
    """A highest bounce order, or a list of the orders to keep."""
    many = isinstance(value, list | tuple | range | np.ndarray)
    orders = list(value) if many else [value]
    for order in orders or [None]:
        whole = isinstance(order, numbers.Real) and not isinstance(order, bool) and order % 1 == 0
        if not (whole and 1 <= order <= MAX_BOUNCES):  # type: ignore[operator]
            raise ScatterkitError(
                f"expected a whole number from 1 to {MAX_BOUNCES}, or a list of them, "
                f"got {brief(value)}"
            )
    return tuple(sorted({int(order) for order in orders})) if many else int(value)


def wanted_orders(bounces: int | tuple[int, ...]) -> NDArray[np.bool_]:
    """For each order from zero to the highest, whether ``bounces`` keeps it."""
    wanted = np.zeros(np.max(bounces) + 1, dtype=np.bool_)
    wanted[slice(1, None) if isinstance(bounces, int) else list(bounces)] = True
    return wanted


@attrs.frozen
class PlateTarget(Scatterer):
    """A target of thin, two-sided plates. A subclass gives `kind` and `plates`.

    The incident beam is followed from plate to plate, clipped to what it really lights, and the
    physical-optics current on each lit polygon is integrated in closed form.
    """

    bounces: int | tuple[int, ...] | None = parameter(
        doc="Highest bounce order, or a list of the orders to keep. By default, all.",
        default=None,
        convert=read_bounces,
        kw_only=True,
    )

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
    def cost(self) -> float:
        return (4e-5 if self._radius else 2e-7) * len(self._plates) ** 2

    @property
    def batch_key(self) -> Hashable:
        if type(self).scatter is not PlateTarget.scatter:
            return None
        return self.bounces, self.bounce_limit, self._radius and (self._radius, len(self._plates))

    @classmethod
    def batch(cls, scatterers: Sequence[Self], poses: Sequence[Pose]) -> Batch:
        return _Traced(scatterers, poses)

    def scatter(self, looks: Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        out = np.zeros((1, len(looks), len(k), 2, 2), dtype=np.complex128)
        self._alone(slice(0, 1), looks, np.asarray(k, dtype=np.float64), out)
        return out.reshape(out.shape[1:])

    @cached_property
    def _alone(self) -> Batch:
        return _Traced([self], [Pose()])

    @cached_property
    def _plates(self) -> list[Any]:
        plates = list(self.plates())
        if not plates:
            raise ScatterkitError(f"{self.kind} lists no plates")
        return plates

    @cached_property
    def _radius(self) -> float:
        return max((p.radius for p in self._plates if isinstance(p, Sector)), default=0.0)

    def _outlines(self, per_quadrant: int) -> list[Any]:
        return [p.polygon(per_quadrant) if isinstance(p, Sector) else p for p in self._plates]


class _Traced:
    """Posed plate targets that share a batch key."""

    def __init__(self, targets: Sequence[PlateTarget], poses: Sequence[Pose]) -> None:
        self._targets, self._poses = targets, poses
        self._first = first = targets[0]
        self._wanted = wanted_orders(first.bounces or first.bounce_limit)
        self._tables: dict[int, PlateTable] = {}
        if not first._radius:
            self._table(0)

    def __call__(
        self, which: slice, looks: Looks, k: NDArray[np.float64], out: NDArray[np.complex128]
    ) -> None:
        # A polygon scatters like its circle once it has more sides than 2 k radius. The counts
        # are powers of two, so that a band of frequencies shares its geometry.
        # Clipping curves by curves costs the square of the count, so there it stops at 64.
        most = 2**16 if len(self._first._plates) == 1 else 64
        needed = np.clip(0.6 * k * self._first._radius, 32, most)
        sides = 2 ** np.ceil(np.log2(needed)).astype(int) * (self._first._radius > 0)
        if (sides == sides[0]).all():
            self._add(self._table(sides[0]), which, looks, k, out)
            return
        for count in np.unique(sides):
            band = np.ascontiguousarray(out[:, :, sides == count])
            self._add(self._table(count), which, looks, k[sides == count], band)
            out[:, :, sides == count] = band

    def _add(
        self,
        table: "PlateTable",
        which: slice,
        looks: Looks,
        k: NDArray[np.float64],
        out: NDArray[np.complex128],
    ) -> None:
        from ..kernels._beams import ORDER, PATCH_END, trace
        from ..kernels._jit import frozen
        from ..kernels._radiation import radiate

        tx, rx, count = looks.tx_frames, looks.rx_frames, out.shape[1]
        strides = count * (len(looks) > count), count * (len(out) > 1)
        highest = len(self._wanted) - 1
        for patches in trace(table, tx, (which.start, which.stop), count, strides, highest):
            radiate(
                patches, table.centres, tx, rx, frozen(k), self._wanted, out.reshape(-1, len(k), 4)
            )
            orders = patches.links[: patches.runs[-1, PATCH_END], ORDER]
            if self._first.bounces is None and orders.max(initial=0) == highest:
                message = (
                    f"{self._first.kind}: a beam is still inside after {highest} bounces and was "
                    "cut off there; set bounces to choose the limit"
                )
                warnings.warn(message, ValidityWarning, stacklevel=2)

    def _table(self, per_quadrant: int) -> "PlateTable":
        if per_quadrant not in self._tables:
            from ..kernels._plates import plate_table

            bodies = [target._outlines(per_quadrant) for target in self._targets]
            with located(self._first.kind):
                corners, pieces, sizes = tiled([plate for body in bodies for plate in body])
            self._tables[per_quadrant] = plate_table(
                corners,
                ([len(body) for body in bodies], pieces, sizes),
                np.array([pose.rotation for pose in self._poses]),
                np.array([pose.position for pose in self._poses]),
            )
        return self._tables[per_quadrant]
