"""One uniform medium, and how it varies with frequency."""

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

Table = tuple[tuple[float, complex], ...]  # rows of frequency and value, in rising order

MEDIUM_KEYS = ("permittivity", "permeability", "conductivity")

_IMPEDANCE = 376.730313668  # of free space, in ohms: sigma / (w eps0) is sigma times this over k
_K_PER_HZ = 2 * math.pi / SPEED_OF_LIGHT


def _passive(value: Any) -> complex:
    number = complex_quantity(value)
    if number.imag > 0:
        raise ScatterkitError(
            f"{brief(value)} would amplify. The time factor is exp(+jwt), so loss is a negative "
            f"imaginary part: write {number.real:g}-{number.imag:g}j"
        )
    if number == 0:
        raise ScatterkitError("cannot be zero")
    return number


def _number_or_table(value: Any) -> complex | Table:
    """From a number, rows of (frequency, value), or a mapping from frequency to value."""
    rows = list(value.items()) if isinstance(value, Mapping) else value
    rows = rows.tolist() if isinstance(rows, np.ndarray) else rows
    if not isinstance(rows, list | tuple):
        return _passive(rows)
    if not rows or not all(
        isinstance(row, list | tuple | np.ndarray) and np.array(row, object).shape == (2,)
        for row in rows
    ):
        raise ScatterkitError('expected a complex number, or rows such as ["2 GHz", "1.5-0.6j"]')
    table = {}
    for number, (tone, entry) in enumerate(rows, 1):
        with located(f"row {number}"):
            # In an array of complex numbers the frequencies are complex too.
            real = tone.real if isinstance(tone, complex) and not tone.imag else tone
            table[quantity(real, "Hz")] = _passive(entry)
    if len(table) < len(rows) or min(table) <= 0:
        raise ScatterkitError("the table's frequencies must be positive and all different")
    return tuple(sorted(table.items()))


def _permittivity(value: Any) -> complex | Table | None:
    return None if value is None else _number_or_table(value)


def _backing(value: Any) -> str | None:
    if isinstance(value, bool):
        return "pec" if value else None
    return "pec" if choice(value, ("pec", "metal", "none", "air")) in ("pec", "metal") else None


def overridden(name: str, key: str) -> ScatterkitError:
    return ScatterkitError(f"the material {name!r} has its own {key}; give either, but not both")


@attrs.frozen
class Layer:
    """A uniform medium. Without a thickness it fills the half-space under the surface.

    ``thickness`` is in metres. The last layer of a stack may have ``backing="pec"``; otherwise air
    lies behind it. ``permittivity`` and ``permeability`` are numbers, or rows of (frequency,
    value). ``conductivity``, in S/m, adds to any loss that the permittivity has. In place of all
    three, ``name`` is a material of ITU-R P.2040, and then ``permittivity`` is None. `at` gives the
    values of any layer.
    """

    permittivity: complex | Table | None = parameter(default=1, convert=_permittivity)
    permeability: complex | Table = parameter(default=1, convert=_number_or_table)
    thickness: float | None = parameter("m", default=None, above=0)
    backing: str | None = parameter(default=None, convert=_backing)
    conductivity: float = parameter("S/m", default=0.0, at_least=0, kw_only=True)
    name: str | None = parameter(default=None, convert=read_name, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.backing and self.thickness is None:
            raise ScatterkitError("a layer with a backing needs a thickness")
        if self.name:
            for key, unset in zip(MEDIUM_KEYS, (1, 1, 0), strict=True):
                if getattr(self, key) not in (unset, None):
                    raise overridden(self.name, key)
            # Code that takes this for a number must fail, and not see air.
            object.__setattr__(self, "permittivity", None)
        elif self.permittivity is None:
            raise ScatterkitError("permittivity: expected a complex number, got None")

    def at(self, frequency: ArrayLike) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
        """The relative permittivity, with the conductivity's loss, and the permeability.

        Each has the shape of ``frequency``, in Hz. A table is linear between its rows and constant
        beyond them. A named material follows the formula of its nearest band.
        """
        from ..kernels._media import evaluate

        return evaluate(self, _tones(frequency) * _K_PER_HZ)

    def validity(self, frequency: ArrayLike) -> Iterable[str]:
        """Each reason why the medium is not known at these frequencies (Hz), for a warning."""
        tones, reasons = _tones(frequency) / 1e9, []
        if self.name:
            bands = [(band.low, band.high) for band in MATERIALS[self.name]]
            if gap := _gap(tones, bands):
                reasons.append(
                    f"ITU-R P.2040 gives the material {self.name!r} only {gap} it is extrapolated"
                )
        for key, table in (
            ("permittivity", self.permittivity),
            ("permeability", self.permeability),
        ):
            if isinstance(table, tuple) and (
                gap := _gap(tones, [(table[0][0] / 1e9, table[-1][0] / 1e9)])
            ):
                reasons.append(
                    f"the {key} in the table that starts with {table[0][1]:.4g} is known only "
                    f"{gap} the nearest row is used"
                )
        return reasons

    def _tables(self) -> list[list[tuple[float, complex]]]:
        """The permittivity and the permeability as rows of k and value. A constant has one row."""
        return [
            [(tone * _K_PER_HZ, entry) for tone, entry in value]
            if isinstance(value, tuple)
            else [(0.0, value or 0j)]
            for value in (self.permittivity, self.permeability)
        ]

    def _laws(self) -> list[tuple[float, float, float, float, float]]:
        """Rows of (top, a, b, c, d): up to k = top, a k^b - j c k^d adds to the permittivity."""
        if not self.name:
            return [(math.inf, 0, 0, self.conductivity * _IMPEDANCE, -1)] * (self.conductivity > 0)
        bands, ghz = MATERIALS[self.name], 1e9 * _K_PER_HZ
        tops = [ghz * math.sqrt(x.high * y.low) for x, y in itertools.pairwise(bands)]
        return [
            (top, x.a / ghz**x.b, x.b, x.c * _IMPEDANCE / ghz**x.d, x.d - 1)
            for top, x in zip([*tops, math.inf], bands, strict=True)
        ]


def _tones(frequency: ArrayLike) -> NDArray[np.float64]:
    with located("frequency"):
        tones = quantities(frequency, "Hz")
        if np.any(tones <= 0):
            raise ScatterkitError(f"must be positive, got {tones.min():g} Hz")
    return tones


def _gap(tones: NDArray[np.float64], bands: list[tuple[float, float]]) -> str:
    """Words on the bands and the tone furthest outside them, all in GHz, if any is outside."""
    tones = tones.ravel()
    excess = np.min([np.maximum(low / tones, tones / high) for low, high in bands], axis=0)
    if np.all(excess <= 1 + 1e-9):
        return ""
    known = " and ".join(f"from {low:g} to {high:g} GHz" for low, high in bands)
    return f"{known}, so at {tones[excess.argmax()]:g} GHz"
