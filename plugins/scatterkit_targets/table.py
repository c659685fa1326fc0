"""A stored or measured pattern, as a target."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import scatterkit as sk

if TYPE_CHECKING:
    from ._lookup import Replay

_TURNED = 0.1  # the sine of the angle by which V and H may turn before magnitudes cannot follow


@attrs.frozen(repr=False)
class Table(sk.Scatterer):
    """A saved far-field result or a measurement, interpolated over angle and frequency.

    Its frame and its origin are the file's, and its boresight is the file's azimuth and elevation
    zero. The amplitude is interpolated about the phase centre.
    Samples that are too sparse warn, and a look or a frequency outside them is refused. A table
    with no phase is added in power, and one with no frequency holds at all. It has no surface,
    so it casts no shadow.

    A table of backscatter is refused over a ground, since two of the four paths there are
    bistatic. With ``bisector`` it answers a bistatic look by the backscatter along the bisector,
    and warns. That suits a smooth body at a few degrees, and overrates a corner reflector.
    """

    kind: ClassVar[str] = "table"
    cost: ClassVar[float] = 2e-6

    file: Path | tuple[Path, ...] = sk.parameter(
        doc="A result or a table of RCS, or a list of tables, as one for each pair."
    )
    pol: str | None = sk.parameter(
        doc="The pair of a table that names none. By default it is both VV and HH.",
        default=None,
        choices=("VV", "VH", "HV", "HH"),
    )
    centre: tuple[float, float, float] | None = sk.parameter(
        "m", "The phase centre. By default it is found from the data.", default=None, shape=(3,)
    )
    bisector: bool = sk.parameter(doc="Let backscatter stand for bistatic looks.", default=False)
    size: float | None = sk.parameter(
        "m", "Of a measured target, for its far-field distance.", default=None, above=0
    )
    _replay: "Replay" = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        from ._lookup import replay

        object.__setattr__(self, "file", _absolute(self.file))
        object.__setattr__(self, "_replay", replay(self.file, self.pol, self.centre))

    def scatter(self, looks: sk.Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        from ._lookup import angles_of

        if not self._replay.is_backscatter or looks.monostatic:
            return self._followed(looks, *self._replay.at(looks, k))
        sums = looks.tx + looks.rx
        lengths = np.linalg.norm(sums, axis=1, keepdims=True)
        if not self.bisector or lengths.min() < 1e-6:
            raise sk.ScatterkitError("a table of backscatter has no value for this bistatic look")
        message = "a table of backscatter stands for bistatic looks, by their bisectors"
        warnings.warn(message, sk.ValidityWarning, stacklevel=2)
        middle = sk.Looks.from_angles(*angles_of(sums))
        delays = np.outer((sums - 2 * middle.tx) @ self._replay.centre, k)[..., None, None]
        return self._followed(looks, *self._replay.at(middle, k)) * np.exp(1j * delays)

    def _followed(self, looks: sk.Looks, values: Any, tx_pol: Any, rx_pol: Any) -> Any:
        """From the table's V and H to the antennas'."""
        tx, rx = (_turn(*each) for each in ((looks.tx_pol, tx_pol), (looks.rx_pol, rx_pol)))
        is_mixed = max(abs(each[:, 0, 0] * each[:, 0, 1]).max() for each in (tx, rx)) > _TURNED
        if is_mixed and self._replay.needs_its_axes:
            message = (
                "a table with no phase is seen with its V and H turned. It is taken to bounce "
                "once, as a plate does, which is wrong for a dihedral"
            )
            warnings.warn(message, sk.ValidityWarning, stacklevel=3)
        return rx[:, None] @ values.astype(complex) @ tx[:, None].swapaxes(-1, -2)

    def validity(self, frequency: NDArray[np.float64]) -> Iterable[str]:
        self._replay.check_band(frequency)
        return self._replay.doubts

    @property
    def has_phase(self) -> bool:
        return self._replay.has_phase

    @property
    def backscatter_only(self) -> bool:
        return self._replay.is_backscatter and not self.bisector

    @property
    def boresight(self) -> tuple[float, float, float]:
        return (1.0, 0.0, 0.0)

    @property
    def phase_centre(self) -> ArrayLike:
        return self._replay.centre

    @property
    def hull_points(self) -> ArrayLike:
        if self.size is None:
            return self._replay.corners
        return self._replay.centre + self.size / 2 * np.vstack([np.eye(3), -np.eye(3)])


def _absolute(file: Any) -> Any:
    return tuple(map(_absolute, file)) if isinstance(file, tuple) else file.absolute()


def _turn(antenna: NDArray[np.float64], table: NDArray[np.float64]) -> NDArray[np.float64]:
    """The rotation or mirror between two pairs of axes, whose planes may differ a little."""
    (a, b), (c, d) = np.moveaxis(antenna @ table.swapaxes(1, 2), 0, -1)
    sign = np.where(a * d < b * c, -1, 1)
    cosine, sine = (a + sign * d, b - sign * c) / np.hypot(a + sign * d, b - sign * c)
    return np.moveaxis(np.array([[cosine, sine], [-sign * sine, sign * cosine]]), -1, 0)


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    return [Table]
