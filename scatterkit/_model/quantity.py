"""The reading of numbers, which may be given as text with a unit, such as "22.5 cm".

Every argument, file and command option reads its numbers here. Units are converted by pint, which
is imported only when a conversion is needed.
"""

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

SPEED_OF_LIGHT = 299_792_458.0  # metres per second

# The units, in pint's syntax. Its own list takes a third of a second to load, and makes "mil" an
# angle.
_UNIT_DEFINITIONS = (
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
# How an error describes the quantity that was expected.
_EXPECTED_BY_UNIT = {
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
# Units are read in lower case, and these get their capitals back. So "mhz" is megahertz and "Mm" is
# millimetres: no radar works in millihertz or has parts of megametres.
_FREQUENCY_UNITS = {unit.casefold(): unit for unit in ("Hz", "kHz", "MHz", "GHz", "THz")}

# Digits with any points, commas and exponent, and then the rest of the text.
_NUMBER_AND_UNIT = re.compile(r"([+-]?[\d.,]*\d[\d.,]*(?:e[+-]?\d+)?)\s*(.*)", re.ASCII | re.DOTALL)
# A unit's name and an optional power, as in "m", "ft2" or "m^-2".
_UNIT_POWER = r"([^\W\d_]{1,20})\s*(?:\^|\*\*)?\s*(-?[1-3])?"
# An optional numerator and an optional denominator, as in "km/h" or "per ft^2".
_UNIT = re.compile(rf"(?:{_UNIT_POWER})?\s*(?:(?:/|\bper\b)\s*{_UNIT_POWER})?")

_MAX_TEXT_LENGTH = 200  # longer text is no number, and would be slow to match
_OVERFLOWING_DBSM = 3000  # near the largest level that a float can hold
_FEW_VALUES = 16  # for more plain floats than this, converting them all at once is quicker


def quantity(value: object, unit: str | None = "") -> float:
    """Read one finite number, which may be text with a unit.

    Letter case is free, except that it tells mS/m from MS/m, and nm from NM (nautical miles). A
    decimal comma is read unless it could mark thousands.

    Parameters
    ----------
    value : float or str
        A number, which is taken to be in ``unit`` already, or text such as "22.5 cm", "10 GHz",
        "600 rpm" or "20 dBsm".
    unit : str or None, default ""
        The unit of the result, such as "m", "m^2", "Hz", "s", "deg" or "m/s". The default is a
        plain number. With None, text of any dimension is converted to metres, seconds and degrees.

    Returns
    -------
    float
        The value in ``unit``.

    Raises
    ------
    ScatterkitError
        If the value is not a finite number, or its unit is unknown or of another dimension.

    Examples
    --------
    >>> sk.files.quantity("10 GHz", "Hz")
    10000000000.0
    >>> round(sk.files.quantity("6 in", "m"), 6)
    0.1524
    >>> sk.files.quantity("20 dBsm", "m^2")
    100.0
    """
    if isinstance(value, str):
        number = _parse_quantity(value, unit)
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
    """Read an array of finite numbers, each of which may be text with a unit.

    Parameters
    ----------
    values : array_like
        One value, or nested lists or an array of them, each as `quantity` takes it. For the unit
        "s", an array of ``timedelta64`` is accepted too.
    unit : str or None, default ""
        The unit of the result, as for `quantity`.

    Returns
    -------
    ndarray
        A read-only array of floats in ``unit``, in the shape of ``values``.

    Examples
    --------
    >>> sk.files.quantities([1, "50 cm", "2 km"], "m").tolist()
    [1.0, 0.5, 2000.0]
    """
    dtype_kind = np.asarray(values).dtype.kind if hasattr(values, "__array__") else "O"
    # NumPy's kinds: m is a duration, M a date, f, i and u are real numbers, and O is anything.
    if dtype_kind == "m" and unit == "s":
        return quantities(np.asarray(values) / np.timedelta64(1, "s"))
    if dtype_kind in "mM":
        raise ScatterkitError(f"expected {_expected(unit)}, got dates or durations")
    if dtype_kind in "fiu":
        # A read-only array that owns its data cannot change, so it needs no copy.
        is_immutable = (
            isinstance(values, np.ndarray) and values.base is None and not values.flags.writeable
        )
        array = np.array(values, dtype=np.float64, order="C", copy=None if is_immutable else True)
        if not np.isfinite(array).all():
            raise ScatterkitError(f"must be finite, got {array[~np.isfinite(array)][0]}")
    else:
        cells = _object_array(values)
        if cells.size > _FEW_VALUES and set(map(type, cells.flat)) <= {float, np.float64}:
            return quantities(cells.astype(np.float64))
        array = np.array([quantity(cell, unit) for cell in cells.ravel()]).reshape(cells.shape)
    array.flags.writeable = False
    return array


def complex_quantity(value: object) -> complex:
    """Read one finite complex number, which has no unit.

    Parameters
    ----------
    value : complex or str
        A number, or text such as "1.45-0.58j". The imaginary unit may be j or i, before or after
        its digits, and a comma is a decimal point.

    Returns
    -------
    complex
        The number.

    Examples
    --------
    >>> sk.files.complex_quantity("1.45 - j0.58")
    (1.45-0.58j)
    """
    if isinstance(value, str):
        text = "".join(_normalised(value).split()).replace(",", ".").replace("i", "j")
        with contextlib.suppress(ValueError):
            # Python reads only "0.58j", so "j0.58" is turned round.
            value = complex(re.sub(r"j([\d.]+(?:e[+-]?\d+)?)$", r"\1j", text))
    if not isinstance(value, numbers.Complex) or isinstance(value, bool):
        raise ScatterkitError(f'expected a complex number such as "1.45-0.58j", got {brief(value)}')
    if not cmath.isfinite(complex(value)):
        raise ScatterkitError(f"must be finite, got {brief(value)}")
    return complex(value)


def complex_quantities(values: Any) -> NDArray[np.complex128]:
    """Read an array of finite complex numbers.

    Parameters
    ----------
    values : array_like
        One value, or nested lists or an array of them, each as `complex_quantity` takes it.

    Returns
    -------
    ndarray
        A read-only complex array in the shape of ``values``.

    Examples
    --------
    >>> sk.files.complex_quantities([1, "2-3i"])
    array([1.+0.j, 2.-3.j])
    """
    cells = _object_array(values)
    array = np.array([complex_quantity(cell) for cell in cells.ravel()]).reshape(cells.shape)
    array.flags.writeable = False
    return array


def _object_array(values: Any) -> NDArray[np.object_]:
    """Return nested lists as an array of their unconverted items, and refuse ragged rows."""
    try:
        cells = np.array(values, dtype=object)
    except ValueError:
        cells = None
    if cells is None or any(isinstance(cell, list | tuple) for cell in cells.ravel()):
        raise ScatterkitError(f"the rows must be of one length, got {brief(values)}")
    return cells


def _normalised(text: str) -> str:
    """Return text trimmed and in lower case, with plain forms of superscripts and minus signs."""
    return unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").strip().casefold()


def _expected(unit: str | None) -> str:
    """Return the words with which an error describes a quantity in ``unit``."""
    return "a number" if unit is None else _EXPECTED_BY_UNIT.get(unit, f"a quantity in {unit}")


def _parse_quantity(text: str, unit: str | None) -> float:
    """Return the value in ``unit`` of text that holds a number and perhaps a unit."""
    match = _NUMBER_AND_UNIT.fullmatch(_normalised(text)) if len(text) < _MAX_TEXT_LENGTH else None
    if not match:
        raise ScatterkitError(f"expected {_expected(unit)}, got {brief(text)}")
    number = _parse_decimal(match[1], text)
    written = match[2].replace("°", "deg")
    if not written or (unit and written == unit.casefold()):
        return number
    if written == "dbsm" and unit in ("m^2", None):
        return 10 ** (number / 10) if number < _OVERFLOWING_DBSM else math.inf
    if unit == "Hz" and written in ("k", "m", "g", "t"):  # "77G", as instruments take it
        written += "hz"
    if written == "nm" and not text.rstrip().endswith("nm"):  # NM or Nm: nautical miles
        written = "nmi"
    if unit == "S/m":  # soil comes in mS/m and copper in MS/m, so here the case counts
        written = unicodedata.normalize("NFKC", text).strip()[-len(written) :]
    factor = _conversion_factor(written, unit)
    if factor is None:
        raise ScatterkitError(
            f"unknown or unsuitable unit {match[2]!r} in {brief(text)}: expected {_expected(unit)}"
        )
    return number * factor


def _parse_decimal(digits: str, text: str) -> float:
    """Read digits with a decimal point or comma, and perhaps separators of thousands.

    Where there are both points and commas, the last is the decimal one. Errors quote ``text``.
    """
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
        raise ScatterkitError(
            f"{brief(text)} is ambiguous: write {digits.replace(',', '.')} "
            f"or {digits.replace(',', '')}"
        )
    if re.fullmatch(r"[+-]?\d{1,3}((,\d{3})+\.\d*|(,\d{3}){2,})", digits):  # 1,234.5 or 1,234,567
        digits = digits.replace(",", "")
    elif re.fullmatch(r"[+-]?\d{1,3}(\.\d{3})+,\d*", digits):  # 1.234,5
        digits = digits.replace(".", "")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise ScatterkitError(f"{brief(text)} is not a number") from None


@lru_cache(maxsize=256)
def _conversion_factor(written: str, unit: str | None) -> float | None:
    """Return the size in ``unit`` of a unit that the user wrote, or None if there is none.

    pint is given only single names, because it would evaluate an expression such as "9**9**9".
    """
    import pint

    match = _UNIT.fullmatch(written)
    if not match:
        return None
    numerator = match[1], match[2], 1
    denominator = match[3], match[4], -1
    registry = _unit_registry()
    size = registry.Quantity(1.0)
    try:
        for name, power, sign in (numerator, denominator):
            if name:
                size *= registry.Unit(_FREQUENCY_UNITS.get(name, name)) ** (sign * int(power or 1))
        converted = size.to_base_units() if unit is None else size.to(unit)
        return float(converted.magnitude)
    except (pint.PintError, ValueError):
        return None


@cache
def _unit_registry() -> Any:
    """Return pint's registry of the units that scatterkit knows, building it on first use."""
    import pint

    return pint.UnitRegistry(list(_UNIT_DEFINITIONS))  # type: ignore[arg-type]
