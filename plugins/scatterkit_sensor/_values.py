"""Reading the values that a radar's data sheet gives."""

import re
from typing import Any

import attrs

import scatterkit as sk

_WATTS = {"": 1, "w": 1, "mw": 1e-3, "uw": 1e-6, "kw": 1e3}
_DECIBELS = {"dbm": 1e-3, "dbw": 1}


def _split(value: Any) -> tuple[float, str]:
    match = re.fullmatch(r"(.*[\d.])\s*([a-zA-Z]+)\s*", value) if isinstance(value, str) else None
    return (sk.files.quantity(match[1]), match[2]) if match else (sk.files.quantity(value), "")


def watts(value: Any) -> float:
    number, written = _split(value)
    if (unit := written.casefold()) in _DECIBELS and abs(number) < 200:
        return 10 ** (number / 10) * _DECIBELS[unit]
    if unit not in _WATTS or written == "MW" or number <= 0:
        raise sk.ScatterkitError(f"expected a positive power in W, mW, kW or dBm, got {value!r}")
    return number * _WATTS[unit]


def decibels(value: Any) -> float:
    number, unit = _split(value)
    if unit.casefold() not in ("", "db", "dbi") or abs(number) > 100:
        raise sk.ScatterkitError(f"expected up to 100 decibels, got {value!r}")
    return number


def whole(least: int, value: Any) -> int:
    if (number := sk.files.quantity(value)) % 1 or number < least:
        raise sk.ScatterkitError(f"expected a whole number from {least}, got {value!r}")
    return value if isinstance(value, int) else int(number)


def built(kind: Any, value: Any) -> Any:
    """From a table of its fields."""
    table, fields = sk.files.fold_keys(value), attrs.fields_dict(kind)
    for key in table.keys() - fields.keys():
        raise sk.files.unknown("key", key, fields)
    if missing := [n for n, f in fields.items() if f.default is attrs.NOTHING and n not in table]:
        raise sk.ScatterkitError(f"missing {', '.join(missing)}")
    return kind(**table)
