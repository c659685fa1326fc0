"""Read a radar's settings in the forms that a data sheet gives them, such as "12 dBm"."""

import re
from typing import Any

import attrs

import scatterkit as sk

_WATTS_PER_UNIT = {"": 1, "w": 1, "mw": 1e-3, "uw": 1e-6, "kw": 1e3}
_REFERENCE_WATTS = {"dbm": 1e-3, "dbw": 1}  # the power that 0 dB stands for


def _number_and_unit(value: Any) -> tuple[float, str]:
    """Split a value such as "12 dBm" into its number and its unit, which is empty if absent."""
    if isinstance(value, str):
        match = re.fullmatch(r"(.*[\d.])\s*([a-zA-Z]+)\s*", value)
        if match:
            return sk.files.quantity(match[1]), match[2]
    return sk.files.quantity(value), ""


def read_watts(value: Any) -> float:
    """Return a power in watts, from a number of watts or text in W, mW, uW, kW, dBm or dBW."""
    number, written_unit = _number_and_unit(value)
    unit = written_unit.casefold()
    # A level of 200 dB or more either way is no radar's, and is refused below.
    if unit in _REFERENCE_WATTS and abs(number) < 200:
        return 10 ** (number / 10) * _REFERENCE_WATTS[unit]
    # Letter case is otherwise ignored, but megawatts must not be taken for milliwatts.
    if unit not in _WATTS_PER_UNIT or written_unit == "MW" or number <= 0:
        raise sk.ScatterkitError(f"expected a positive power in W, mW, kW or dBm, got {value!r}")
    return number * _WATTS_PER_UNIT[unit]


def read_decibels(value: Any) -> float:
    """Return a level in decibels, from a number or text in dB or dBi."""
    number, unit = _number_and_unit(value)
    if unit.casefold() not in ("", "db", "dbi") or abs(number) > 100:
        raise sk.ScatterkitError(f"expected up to 100 decibels, got {value!r}")
    return number


def read_integer(value: Any, minimum: int) -> int:
    """Return a value as an integer, and refuse a fraction or one below ``minimum``."""
    number = sk.files.quantity(value)
    if number % 1 or number < minimum:
        raise sk.ScatterkitError(f"expected a whole number from {minimum}, got {value!r}")
    # A large integer, such as a seed, would lose digits on its way through a float.
    return value if isinstance(value, int) else int(number)


def build_from_table(cls: Any, value: Any) -> Any:
    """Build an attrs class from a mapping of its fields, and refuse unknown or missing keys."""
    table = sk.files.fold_keys(value)
    fields = attrs.fields_dict(cls)
    for key in table:
        if key not in fields:
            raise sk.files.unknown("key", key, fields)
    required = [name for name, field in fields.items() if field.default is attrs.NOTHING]
    missing = [name for name in required if name not in table]
    if missing:
        raise sk.ScatterkitError(f"missing {', '.join(missing)}")
    return cls(**table)
