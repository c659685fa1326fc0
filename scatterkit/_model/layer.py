"""One uniform layer of a material, and how its permittivity and permeability vary with frequency.

The time factor is exp(+jwt), so loss is a negative imaginary part.
"""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError, brief, located
from .itu import MATERIALS, read_name
from .parameter import choice, parameter
from .quantity import SPEED_OF_LIGHT, complex_quantity, quantities, quantity

Table = tuple[tuple[float, complex], ...]  # rows of a frequency in hertz and a value, rising

# The fields of a layer that a named material replaces, and their defaults.
_MEDIUM_DEFAULTS = {"permittivity": 1, "permeability": 1, "conductivity": 0}
MEDIUM_KEYS = tuple(_MEDIUM_DEFAULTS)

_FREE_SPACE_IMPEDANCE = 376.730313668  # ohms
_K_PER_HZ = 2 * math.pi / SPEED_OF_LIGHT  # the wavenumber at one hertz, in radians per metre


def _read_passive(value: Any) -> complex:
    """Read a relative permittivity or permeability, and refuse zero and any that has gain."""
    number = complex_quantity(value)
    if number.imag > 0:
        raise ScatterkitError(
            f"{brief(value)} would amplify. The time factor is exp(+jwt), so loss is a negative "
            f"imaginary part: write {number.real:g}-{number.imag:g}j"
        )
    if number == 0:
        raise ScatterkitError("cannot be zero")
    return number


def _is_pair(row: Any) -> bool:
    """Return whether a table's row is a sequence of exactly two values."""
    return isinstance(row, list | tuple | np.ndarray) and np.array(row, object).shape == (2,)


def _read_number_or_table(value: Any) -> complex | Table:
    """Read a complex number, rows of (frequency, value), or a mapping from frequency to value."""
    if isinstance(value, Mapping):
        value = list(value.items())
    elif isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return _read_passive(value)
    if not value or not all(map(_is_pair, value)):
        raise ScatterkitError('expected a complex number, or rows such as ["2 GHz", "1.5-0.6j"]')
    table = {}
    for row_number, (frequency, entry) in enumerate(value, 1):
        with located(f"row {row_number}"):
            # In an array of complex numbers the frequencies are complex too.
            if isinstance(frequency, complex) and not frequency.imag:
                frequency = frequency.real
            table[quantity(frequency, "Hz")] = _read_passive(entry)
    if len(table) < len(value) or min(table) <= 0:
        raise ScatterkitError("the table's frequencies must be positive and all different")
    return tuple(sorted(table.items()))


def _read_permittivity(value: Any) -> complex | Table | None:
    """Read a permittivity. None passes, so that a layer of a named material can be copied."""
    return None if value is None else _read_number_or_table(value)


def _read_backing(value: Any) -> str | None:
    """Read what lies behind a layer, as "pec" for a conductor or None for air."""
    if isinstance(value, bool):
        is_conductor = value
    else:
        is_conductor = choice(value, ("pec", "metal", "none", "air")) in ("pec", "metal")
    return "pec" if is_conductor else None


def named_material_conflict(name: str, key: str) -> ScatterkitError:
    """Return the error for giving both a material's name and a property that the name fixes."""
    return ScatterkitError(f"the material {name!r} has its own {key}; give either, but not both")


@attrs.frozen
class Layer:
    """One uniform, isotropic layer of a material.

    A material is a stack of layers; see `material`. The time factor is exp(+jwt), so loss is a
    negative imaginary part, and a positive one is refused.

    Parameters
    ----------
    permittivity : complex, str or table, default 1
        The relative permittivity, such as ``1.45-0.58j``. A table is a list of (frequency, value)
        rows, or a dict from frequency to value, with frequencies in hertz.
    permeability : complex, str or table, default 1
        The relative permeability, in the same forms.
    thickness : float, optional
        The thickness in metres. Without one, the layer fills the half-space under the surface.
    backing : {"pec", "air"}, optional
        What lies behind the last layer of a stack: a perfect conductor or, by default, air.
    conductivity : float, default 0
        The conductivity in S/m. Its loss adds to any that ``permittivity`` has.
    name : str, optional
        A material of Recommendation ITU-R P.2040, such as "concrete" or "wet ground", in place of
        the permittivity, permeability and conductivity. The attribute ``permittivity`` is then
        None; `at` gives the values of any layer.

    Examples
    --------
    >>> absorber = sk.Layer("1.45-0.58j", thickness="5 cm", backing="pec")
    >>> absorber.thickness
    0.05
    >>> permittivity, permeability = sk.Layer(name="concrete").at(10e9)
    >>> print(permittivity.round(2))
    (5.24-0.5j)
    """

    permittivity: complex | Table | None = parameter(default=1, convert=_read_permittivity)
    permeability: complex | Table = parameter(default=1, convert=_read_number_or_table)
    thickness: float | None = parameter("m", default=None, above=0)
    backing: str | None = parameter(default=None, convert=_read_backing)
    conductivity: float = parameter("S/m", default=0.0, at_least=0, kw_only=True)
    name: str | None = parameter(default=None, convert=read_name, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.backing and self.thickness is None:
            raise ScatterkitError("a layer with a backing needs a thickness")
        if self.name:
            for key, default in _MEDIUM_DEFAULTS.items():
                if getattr(self, key) not in (default, None):
                    raise named_material_conflict(self.name, key)
            # Code that takes this for a number must fail, and not see air.
            object.__setattr__(self, "permittivity", None)
        elif self.permittivity is None:
            raise ScatterkitError("permittivity: expected a complex number, got None")

    def at(self, frequency: ArrayLike) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
        """Return the relative permittivity and permeability at some frequencies.

        A table is linear between its rows and constant beyond them. A named material follows the
        formula of its nearest frequency band.

        Parameters
        ----------
        frequency : array_like
            The frequencies in hertz.

        Returns
        -------
        permittivity, permeability : ndarray
            Complex values in the shape of ``frequency``. The permittivity includes the loss that
            the conductivity causes.
        """
        from ..kernels._media import evaluate

        return evaluate(self, _read_frequencies(frequency) * _K_PER_HZ)

    def validity(self, frequency: ArrayLike) -> Iterable[str]:
        """Return a warning for each property that is not known at some of the frequencies.

        Parameters
        ----------
        frequency : array_like
            The frequencies in hertz.

        Returns
        -------
        iterable of str
            A sentence for each table or named material whose range the frequencies leave.
        """
        ghz = _read_frequencies(frequency) / 1e9
        warnings = []
        if self.name:
            bands = [(band.low, band.high) for band in MATERIALS[self.name]]
            if phrase := _out_of_band_phrase(ghz, bands):
                warnings.append(
                    f"ITU-R P.2040 gives the material {self.name!r} only {phrase} "
                    "it is extrapolated"
                )
        for key in ("permittivity", "permeability"):
            table = getattr(self, key)
            if not isinstance(table, tuple):
                continue
            lowest, first_value = table[0]
            highest, _ = table[-1]
            if phrase := _out_of_band_phrase(ghz, [(lowest / 1e9, highest / 1e9)]):
                warnings.append(
                    f"the {key} in the table that starts with {first_value:.4g} is known only "
                    f"{phrase} the nearest row is used"
                )
        return warnings

    def _wavenumber_tables(self) -> list[list[tuple[float, complex]]]:
        """Return the permittivity and the permeability, each as rows of (wavenumber, value)."""
        return [_wavenumber_rows(self.permittivity), _wavenumber_rows(self.permeability)]

    def _power_laws(self) -> list[tuple[float, float, float, float, float]]:
        """Return the power laws in the wavenumber k that add to the tabulated permittivity.

        A row (k_max, a, b, c, d) adds a k^b - j c k^d, from the previous row's k_max up to its own.
        A conductivity sigma adds -j sigma / (w eps0), which is -j sigma Z0 / k.
        """
        if not self.name:
            if self.conductivity > 0:
                return [(math.inf, 0, 0, self.conductivity * _FREE_SPACE_IMPEDANCE, -1)]
            return []
        bands = MATERIALS[self.name]
        k_per_ghz = 1e9 * _K_PER_HZ
        # The gap between two bands is divided at its geometric mean.
        limits = [
            k_per_ghz * math.sqrt(lower.high * upper.low)
            for lower, upper in itertools.pairwise(bands)
        ]
        laws = []
        for k_max, band in zip([*limits, math.inf], bands, strict=True):
            real_factor = band.a / k_per_ghz**band.b
            loss_factor = band.c * _FREE_SPACE_IMPEDANCE / k_per_ghz**band.d
            laws.append((k_max, real_factor, band.b, loss_factor, band.d - 1))
        return laws


def _wavenumber_rows(value: complex | Table | None) -> list[tuple[float, complex]]:
    """Return a property as rows of (wavenumber, value). A constant has one row; None is zero."""
    if isinstance(value, tuple):
        return [(frequency * _K_PER_HZ, entry) for frequency, entry in value]
    return [(0.0, value or 0j)]


def _read_frequencies(frequency: ArrayLike) -> NDArray[np.float64]:
    """Read positive frequencies of any shape, in hertz."""
    with located("frequency"):
        hertz = quantities(frequency, "Hz")
        if np.any(hertz <= 0):
            raise ScatterkitError(f"must be positive, got {hertz.min():g} Hz")
    return hertz


def _out_of_band_phrase(ghz: NDArray[np.float64], bands: list[tuple[float, float]]) -> str:
    """Return words such as "from 1 to 10 GHz, so at 24 GHz", or "" if the bands cover ``ghz``.

    The bands are pairs of limits in GHz. The frequency named is the one furthest outside them.
    """
    ghz = ghz.ravel()
    ratio_outside = np.min([np.maximum(low / ghz, ghz / high) for low, high in bands], axis=0)
    if np.all(ratio_outside <= 1 + 1e-9):
        return ""
    known = " and ".join(f"from {low:g} to {high:g} GHz" for low, high in bands)
    return f"{known}, so at {ghz[ratio_outside.argmax()]:g} GHz"
