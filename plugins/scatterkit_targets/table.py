"""A target that is a table: a saved result or a measured pattern, interpolated between samples."""

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import scatterkit as sk

if TYPE_CHECKING:
    from ._lookup import PatternLookup

Floats = NDArray[np.float64]

# If an antenna's V is turned by an angle a from the table's, it mixes the table's V and H. Above
# this value of |sin(a) cos(a)|, which it reaches about 6 degrees from either of the table's axes,
# magnitudes alone cannot give the result.
_MOST_MIXING = 0.1


@attrs.frozen(repr=False)
class Table(sk.Scatterer):
    """A saved far-field result or a measurement, interpolated over angle and frequency.

    Its frame and its origin are the file's, and its boresight is the file's azimuth and elevation
    zero. The amplitude is interpolated about the phase centre. Samples that are too sparse give a
    warning, and a look or a frequency outside them is refused. A table with no phase is added in
    power, and one with no frequency is used at every frequency. It has no surface, so it casts no
    shadow.

    A table of backscatter is refused over a ground, since two of the four paths there are
    bistatic. With ``bisector`` it answers a bistatic look by the backscatter along the bisector,
    and warns. That suits a smooth body at a few degrees, and overrates a corner reflector.

    Parameters
    ----------
    file : path or list of paths
        A saved result or a table of RCS, as `scatterkit.open_measurement` reads it. A list may
        have one table for each pair of polarisations.
    pol : {"VV", "VH", "HV", "HH"}, optional
        The pair of polarisations in a table that names none. By default the table serves for both
        VV and HH, but a Touchstone file or a folder of them is VV.
    centre : array_like, shape (3,), optional
        The phase centre, in metres. By default it is found from the data.
    bisector : bool, default False
        Whether backscatter may stand for bistatic looks.
    size : float, optional
        The largest dimension of a measured target in metres, which sets its far-field distance.

    Examples
    --------
    >>> point = sk.create("point", rcs=4)
    >>> cut = sk.Sweep.monostatic(10e9, theta=90, phi=np.arange(0, 31, 5))
    >>> sk.save(sk.simulate(point, cut), "point.nc")
    >>> table = sk.create("table", file="point.nc")
    >>> result = sk.simulate(table, sk.Sweep.monostatic(10e9, theta=90, phi=12))
    >>> round(result.rcs.sel(rx_pol="V", tx_pol="V").item(), 3)
    4.0
    """

    kind: ClassVar[str] = "table"
    cost: ClassVar[float] = 2e-6  # rough seconds for one look and frequency

    file: Path | tuple[Path, ...] = sk.parameter(
        doc="A result or a table of RCS, or a list of tables, such as one for each polarisation."
    )
    pol: str | None = sk.parameter(
        doc="The polarisations of a table that names none. By default it is both VV and HH.",
        default=None,
        choices=("VV", "VH", "HV", "HH"),
    )
    centre: tuple[float, float, float] | None = sk.parameter(
        "m", "The phase centre. By default it is found from the data.", default=None, shape=(3,)
    )
    bisector: bool = sk.parameter(doc="Let backscatter stand for bistatic looks.", default=False)
    size: float | None = sk.parameter(
        "m", "Size of a measured target, for its far-field distance.", default=None, above=0
    )
    _lookup: "PatternLookup" = attrs.field(init=False)  # the file's data, read at construction

    def __attrs_post_init__(self) -> None:
        from ._table_reading import read_pattern

        object.__setattr__(self, "file", _absolute(self.file))
        object.__setattr__(self, "_lookup", read_pattern(self.file, self.pol, self.centre))

    def scatter(self, looks: sk.Looks, k: Floats) -> NDArray[np.complex128]:
        """Return the amplitudes, interpolated from the table.

        Parameters
        ----------
        looks : Looks
            The antennas, in the kind's own frame.
        k : ndarray, shape (frequencies,)
            The wavenumbers, in radians per metre.

        Returns
        -------
        ndarray, shape (looks, frequencies, 2, 2)
            Complex amplitudes in metres, indexed [..., rx_pol, tx_pol].

        Raises
        ------
        ScatterkitError
            If the table does not cover a look or a frequency.

        Warns
        -----
        ValidityWarning
            If backscatter stands for a bistatic look, if the samples are too sparse, or if a table
            with no phase is seen with its V and H turned.
        """
        from ._lookup import angles_of

        if not self._lookup.is_backscatter or looks.monostatic:
            return self._to_antenna_bases(looks, *self._lookup.interpolate(looks, k))
        sums = looks.tx + looks.rx
        has_forward_scatter = np.linalg.norm(sums, axis=1).min() < 1e-6  # which has no bisector
        if not self.bisector or has_forward_scatter:
            raise sk.ScatterkitError("a table of backscatter has no value for this bistatic look")
        message = "a table of backscatter stands for bistatic looks, by their bisectors"
        warnings.warn(message, sk.ValidityWarning, stacklevel=2)
        bisectors = sk.Looks.from_angles(*angles_of(sums))
        amplitudes = self._to_antenna_bases(looks, *self._lookup.interpolate(bisectors, k))
        # The path by way of the phase centre is not as long as it is along the bisector.
        phases = np.outer((sums - 2 * bisectors.tx) @ self._lookup.centre, k)
        return amplitudes * np.exp(1j * phases[..., None, None])

    def _to_antenna_bases(
        self, looks: sk.Looks, amplitudes: NDArray[Any], table_tx_pol: Floats, table_rx_pol: Floats
    ) -> NDArray[np.complex128]:
        """Convert amplitudes (looks, frequencies, 2, 2) from the table's V and H to the antennas'.

        ``table_tx_pol`` and ``table_rx_pol`` are the table's V and H vectors, (looks, 2, 3).
        """
        tx = _change_of_basis(looks.tx_pol, table_tx_pol)
        rx = _change_of_basis(looks.rx_pol, table_rx_pol)
        mixing = max(abs(change[:, 0, 0] * change[:, 0, 1]).max() for change in (tx, rx))
        if mixing > _MOST_MIXING and not self._lookup.can_change_basis:
            message = (
                "a table with no phase is seen with its V and H turned. It is taken to bounce "
                "once, as a plate does, which is wrong for a dihedral"
            )
            warnings.warn(message, sk.ValidityWarning, stacklevel=3)
        return rx[:, None] @ amplitudes.astype(complex) @ tx[:, None].swapaxes(-1, -2)

    def validity(self, frequency: Floats) -> Iterable[str]:
        """Return warnings about what the table lacks, such as a phase or a polarisation.

        Parameters
        ----------
        frequency : ndarray, shape (frequencies,)
            All the frequencies of the run, in hertz.

        Returns
        -------
        tuple of str
            The text of each `ValidityWarning`.

        Raises
        ------
        ScatterkitError
            If a frequency is outside the table.
        """
        self._lookup.check_band(frequency)
        return self._lookup.warnings

    @property
    def has_phase(self) -> bool:
        """Whether the table holds complex amplitudes, and not only levels."""
        return self._lookup.has_phase

    @property
    def backscatter_only(self) -> bool:
        """True for a table of backscatter, unless ``bisector`` is set."""
        return self._lookup.is_backscatter and not self.bisector

    @property
    def boresight(self) -> tuple[float, float, float]:
        """The direction +x, which is the file's azimuth and elevation zero."""
        return (1.0, 0.0, 0.0)

    @property
    def phase_centre(self) -> ArrayLike:
        """The point about which the amplitude is interpolated, in metres."""
        return self._lookup.centre

    @property
    def hull_points(self) -> ArrayLike:
        """Points (n, 3) that span the target in metres, from ``size`` or else from the data."""
        if self.size is None:
            return self._lookup.hull_points
        return self._lookup.centre + self.size / 2 * np.vstack([np.eye(3), -np.eye(3)])


def _absolute(file: Any) -> Any:
    """Return a path, or each of a tuple of paths, made absolute."""
    return tuple(map(_absolute, file)) if isinstance(file, tuple) else file.absolute()


def _change_of_basis(antenna_pol: Floats, table_pol: Floats) -> Floats:
    """Return the matrices (looks, 2, 2) that take the table's V and H components to an antenna's.

    Each argument holds V and H vectors, (looks, 2, 3). Their planes differ a little if a bisector
    stands for the look, so the result is the rotation or mirror nearest to their dot products.
    """
    (vv, vh), (hv, hh) = np.moveaxis(antenna_pol @ table_pol.swapaxes(1, 2), 0, -1)
    handedness = np.where(vv * hh < vh * hv, -1, 1)  # the sign of the determinant
    diagonal = vv + handedness * hh
    off_diagonal = vh - handedness * hv
    norm = np.hypot(diagonal, off_diagonal)
    cosine = diagonal / norm
    sine = off_diagonal / norm
    matrices = np.array([[cosine, sine], [-handedness * sine, handedness * cosine]])
    return np.moveaxis(matrices, -1, 0)


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    """Register the kind of this module."""
    return [Table]
