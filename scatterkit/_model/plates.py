"""The base class of targets that are a few flat plates."""

import abc
import numbers
import warnings
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError, ValidityWarning, brief, located
from .looks import Looks
from .outline import Sector, convex_pieces, flat_polygon, width
from .parameter import parameter
from .scatterer import Scatterer

if TYPE_CHECKING:
    from ..kernels._plates import PlateTable

MAX_BOUNCES = 10_000
_OPEN_ENDED = 200  # where a beam that never leaves is given up, unless bounces says otherwise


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
            convex_pieces(outline)

    @property
    def feature_size(self) -> float:
        return min(width(outline) for outline in self._outlines(8))

    @property
    def cost(self) -> float:
        corners = sum(256 if isinstance(plate, Sector) else len(plate) for plate in self._plates)
        return 4e-8 * corners * len(self._plates)

    def scatter(self, looks: Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        k = np.asarray(k, dtype=np.float64)
        if not self._radius:
            return self._scatter(self._table(0), looks, k)
        out = np.empty((len(looks), len(k), 2, 2), dtype=np.complex128)
        sides = self._sides_per_quadrant(k)
        for count in np.unique(sides):
            out[:, sides == count] = self._scatter(self._table(count), looks, k[sides == count])
        return out

    def _scatter(
        self, table: "PlateTable", looks: Looks, k: NDArray[np.float64]
    ) -> NDArray[np.complex128]:
        from ..kernels._beams import ORDER, trace
        from ..kernels._jit import frozen
        from ..kernels._radiation import radiate

        wanted = wanted_orders(self.bounces or self._most_bounces)
        highest = len(wanted) - 1
        tx, rx = looks.tx_frames, looks.rx_frames
        out = np.zeros((len(looks), len(k), 2, 2), dtype=np.complex128)
        for patches in trace(table, tx, len(looks), highest):
            radiate(patches, table.centre, tx, rx, frozen(k), wanted, out)
            orders = patches.links[: patches.runs[-1, 3], ORDER]
            if self.bounces is None and orders.max(initial=0) == highest:
                message = (
                    f"{self.kind}: a beam is still inside after {highest} bounces and was cut "
                    "off there; set bounces to choose the limit"
                )
                warnings.warn(message, ValidityWarning, stacklevel=2)
        return out

    @property
    def _most_bounces(self) -> int:
        """Two plates at an angle of alpha allow pi / alpha bounces; more plates may trap a beam."""
        if len(self._plates) != 2:
            return _OPEN_ENDED
        first, second = self._table(32 if self._radius else 0).planes[:, :3]
        alpha = np.arccos(min(abs(first @ second), 1.0))
        return _OPEN_ENDED if alpha < 1e-7 else int(min(np.pi / alpha + 2, MAX_BOUNCES))

    def _sides_per_quadrant(self, k: NDArray[np.float64]) -> NDArray[np.int64]:
        """A polygon scatters like its circle once it has more sides than 2 k radius.

        Counts are powers of two, so that a band of frequencies shares its geometry.
        """
        needed = np.clip(0.6 * k * self._radius, 32, 2**16)
        return (2 ** np.ceil(np.log2(needed))).astype(np.int64)

    @cached_property
    def _plates(self) -> list[Any]:
        plates = list(self.plates())
        if not plates:
            raise ScatterkitError(f"{self.kind} lists no plates")
        for i, plate in enumerate(plates):
            if not isinstance(plate, Sector):
                with located(f"{self.kind}, plate {i + 1}"):
                    plates[i] = flat_polygon(plate)
        return plates

    @cached_property
    def _radius(self) -> float:
        return max((p.radius for p in self._plates if isinstance(p, Sector)), default=0.0)

    def _outlines(self, per_quadrant: int) -> list[NDArray[np.float64]]:
        return [p.polygon(per_quadrant) if isinstance(p, Sector) else p for p in self._plates]

    @cached_property
    def _tables(self) -> dict[int, "PlateTable"]:
        return {}

    def _table(self, per_quadrant: int) -> "PlateTable":
        if per_quadrant not in self._tables:
            from ..kernels._plates import plate_table

            with located(self.kind):
                pieces = [convex_pieces(outline) for outline in self._outlines(per_quadrant)]
            self._tables[per_quadrant] = plate_table(pieces)
        return self._tables[per_quadrant]
