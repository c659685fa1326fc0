"""The one way to read a number, with or without a unit."""

import cmath
import contextlib
import math
import numbers
import re
import unicodedata
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, brief

SPEED_OF_LIGHT = 299_792_458.0

# pint's own list takes a third of a second to load, and makes "mil" an angle.
_DEFINITIONS = (
    "pico- = 1e-12 = p-",
    "nano- = 1e-9 = n-",
    "micro- = 1e-6 = u- = μ-",
    "milli- = 1e-3 = m-",
    "centi- = 1e-2 = c-",
    "deci- = 1e-1 = d-",
    "kilo- = 1e3 = k-",
    "mega- = 1e6 = M-",
    "giga- = 1e9 = G-",
    "tera- = 1e12 = T-",
    "meter = [length] = m = metre",
    "second = [time] = s = sec",
    "minute = 60 * second = min",
    "hour = 3600 * second = h = hr",
    "degree = [angle] = deg",
    f"radian = {180 / math.pi!r} * degree = rad",
    "hertz = 1 / second = Hz",
    "siemens = [conductance] = S",
    "inch = 0.0254 * meter = in = inches",
    "foot = 0.3048 * meter = ft = feet",
    "yard = 0.9144 * meter = yd",
    "mile = 1609.344 * meter = mi",
    "nmi = 1852 * meter",
    "mil = 2.54e-5 * meter = thou",
    "micron = 1e-6 * meter",
    "kph = 1000 * meter / hour",
    "mph = 1609.344 * meter / hour",
    "knot = 1852 * meter / hour = kn = kt",
    "rpm = 360 * degree / minute",
)
_EXAMPLES = {
    "m": "a length in m, cm, mm, km, in or ft",
    "m^2": "an area in m^2, cm^2, ft^2 or dBsm",
    "Hz": "a frequency in Hz, kHz, MHz or GHz",
    "1/m^2": 'a density such as "4 / ft^2"',
    "deg": "an angle in deg or rad",
    "s": "a time in s, ms, us or ns",
    "m/s": "a speed in m/s, km/h, mph or knots",
    "deg/s": "a rate of turn in deg/s, rad/s or rpm",
    "S/m": "a conductivity in S/m, mS/m or MS/m",
    "": "a plain number",
}
# Letter case is free. No radar works in millihertz or has parts of megametres.
_SPELLINGS = {unit.casefold(): unit for unit in ("Hz", "kHz", "MHz", "GHz", "THz")}

_NUMBER = re.compile(r"([+-]?[\d.,]*\d[\d.,]*(?:e[+-]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL)
_FACTOR = r"([^\W\d_]{1,20})\s*(?:\^|\*\*)?\s*(-?[1-3])?"
_UNIT = re.compile(rf"(?:{_FACTOR})?\s*(?:(?:/|\bper\b)\s*{_FACTOR})?")


def quantity(value: object, unit: str | None = "") -> float:
    """A finite number in ``unit``, from a number or from text such as "22.5 cm" or "10 GHz".

    With ``unit=None``, text of any dimension is taken to metres, seconds and degrees.
    """
    if isinstance(value, str):
        number = _parse(value, unit)
    elif isinstance(value, np.ndarray) and value.ndim == 0:
        return quantity(value.item(), unit)
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
    else:
        raise ScatterkitError(f"expected {_expected(unit)}, got {brief(value)}")
    if not math.isfinite(number):
        raise ScatterkitError(f"must be finite, got {brief(value)}")
    return number


def quantities(values: Any, unit: str | None = "") -> NDArray[np.float64]:
    """A read-only array of any shape, each element read by `quantity`."""
    kind = np.asarray(values).dtype.kind if hasattr(values, "__array__") else "O"
    if kind == "m" and unit == "s":
        return quantities(np.asarray(values) / np.timedelta64(1, "s"))
    if kind in "mM":
        raise ScatterkitError(f"expected {_expected(unit)}, got dates or durations")
    if kind in "fiu":
        owned = (
            isinstance(values, np.ndarray) and values.base is None and not values.flags.writeable
        )
        array = np.array(values, dtype=np.float64, order="C", copy=None if owned else True)
        if not np.isfinite(array).all():
            raise ScatterkitError(f"must be finite, got {array[~np.isfinite(array)][0]}")
    else:
        cells = _cells(values)
        if cells.size > 16 and set(map(type, cells.flat)) <= {float, np.float64}:
            return quantities(cells.astype(np.float64))
        array = np.array([quantity(cell, unit) for cell in cells.ravel()]).reshape(cells.shape)
    array.flags.writeable = False
    return array


def complex_quantity(value: object) -> complex:
    """A finite complex number, from a number or from text such as "1.45-0.58j"."""
    if isinstance(value, str):
        text = "".join(_plain(value).split()).replace(",", ".").replace("i", "j")
        with contextlib.suppress(ValueError):
            value = complex(re.sub(r"j([\d.]+(?:e[+-]?\d+)?)$", r"\1j", text))
    if not isinstance(value, numbers.Complex) or isinstance(value, bool):
        raise ScatterkitError(f'expected a complex number such as "1.45-0.58j", got {brief(value)}')
    if not cmath.isfinite(complex(value)):
        raise ScatterkitError(f"must be finite, got {brief(value)}")
    return complex(value)


def complex_quantities(values: Any) -> NDArray[np.complex128]:
    """A read-only array of any shape, each element read by `complex_quantity`."""
    cells = _cells(values)
    array = np.array([complex_quantity(cell) for cell in cells.ravel()]).reshape(cells.shape)
    array.flags.writeable = False
    return array


def _cells(values: Any) -> NDArray[np.object_]:
    try:
        cells = np.array(values, dtype=object)
    except ValueError:
        cells = None
    if cells is None or any(isinstance(cell, list | tuple) for cell in cells.ravel()):
        raise ScatterkitError(f"the rows must be of one length, got {brief(values)}")
    return cells


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").strip().casefold()


def _expected(unit: str | None) -> str:
    return "a number" if unit is None else _EXAMPLES.get(unit, f"a quantity in {unit}")


def _parse(text: str, unit: str | None) -> float:
    match = _NUMBER.fullmatch(_plain(text)) if len(text) < 200 else None
    if not match:
        raise ScatterkitError(f"expected {_expected(unit)}, got {brief(text)}")
    number, written = _decimal(match[1], text), match[2].replace("°", "deg")
    if not written or (unit and written == unit.casefold()):
        return number
    if written == "dbsm" and unit in ("m^2", None):
        return 10 ** (number / 10) if number < 3000 else math.inf
    if unit == "Hz" and written in ("k", "m", "g", "t"):  # as instruments take them
        written += "hz"
    if written == "nm" and not text.rstrip().endswith("nm"):  # NM or Nm, as on a chart
        written = "nmi"
    if unit == "S/m":  # soil comes in mS/m and copper in MS/m, so here the case counts
        written = unicodedata.normalize("NFKC", text).strip()[-len(written) :]
    factor = _factor(written, unit)
    if factor is None:
        raise ScatterkitError(
            f"unknown or unsuitable unit {match[2]!r} in {brief(text)}: expected {_expected(unit)}"
        )
    return number * factor


def _decimal(digits: str, text: str) -> float:
    """A number with a decimal point or comma. Where it has both, the last is the decimal one."""
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
        raise ScatterkitError(
            f"{brief(text)} is ambiguous: write {digits.replace(',', '.')} "
            f"or {digits.replace(',', '')}"
        )
    if re.fullmatch(r"[+-]?\d{1,3}((,\d{3})+\.\d*|(,\d{3}){2,})", digits):
        digits = digits.replace(",", "")
    elif re.fullmatch(r"[+-]?\d{1,3}(\.\d{3})+,\d*", digits):
        digits = digits.replace(".", "")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise ScatterkitError(f"{brief(text)} is not a number") from None


@lru_cache(maxsize=256)
def _factor(written: str, unit: str | None) -> float | None:
    """The size of a written unit in ``unit``. pint is given names only, never an expression."""
    import pint

    match = _UNIT.fullmatch(written)
    if not match:
        return None
    registry = _registry()
    size = registry.Quantity(1.0)
    try:
        for name, power, sign in ((match[1], match[2], 1), (match[3], match[4], -1)):
            if name:
                size *= registry.Unit(_SPELLINGS.get(name, name)) ** (sign * int(power or 1))
        return float((size.to_base_units() if unit is None else size.to(unit)).magnitude)
    except (pint.PintError, ValueError):
        return None


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(list(_DEFINITIONS))  # type: ignore[arg-type]
