"""The conversion of a column's numbers from the unit in its heading to the unit that is wanted."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._errors import ScatterkitError
from ..._model.quantity import quantity
from .headings import Heading

Converter = Callable[[Any], Any]  # takes a number or an array, and returns the same

# A pattern for the spellings of each logarithmic unit that can be asked for.
DECIBEL_SPELLINGS = {"dB": "db[ic]?", "dBsm": r"db ?(sm|m\^?2)?"}
_FLOOR_DB = -300  # the level that stands for a linear value of zero
_LINEAR_RATIO = re.compile(r"(linear|lin|ratio|w/w|v/v)( power| amplitude)?")
# A word in the name of a column that holds a field, and not a power.
_FIELD_NAME = re.compile(r"\b(amp\w*|field|voltage|mag\w*)\b")


def unchanged(value: Any) -> Any:
    """Return a value as it is, for a column that needs no conversion."""
    return value


def make_converter(heading: Heading, unit: str) -> Converter:
    """Return the function that converts from a heading's unit to ``unit``.

    Nothing is converted if either unit is empty. A `ScatterkitError` means that the heading's unit
    is unknown or incompatible; the caller supplies a full message.
    """
    stated = heading.unit() if unit else ""
    spellings = DECIBEL_SPELLINGS.get(unit, re.escape(unit))
    if not stated or re.fullmatch(spellings, stated, re.IGNORECASE):
        return unchanged
    if stated == "nm":  # in a table it is as likely to be the nautical mile as the nanometre
        raise ScatterkitError(stated)
    if unit in DECIBEL_SPELLINGS:
        return _make_decibel_converter(heading.name, stated, unit)
    scale = quantity(f"1 {stated}", unit)
    return lambda value: value * scale


def _make_decibel_converter(name: str, stated: str, unit: str) -> Converter:
    """Return the function that converts a linear ratio or an area to ``unit``, "dB" or "dBsm".

    ``name`` and ``stated`` are the column's name and unit. A field is converted as 20 log10, and a
    power or an area as 10 log10. A negative value becomes NaN.
    """
    if _LINEAR_RATIO.fullmatch(stated.casefold()):
        scale = 1.0
        is_field = _FIELD_NAME.search(name) or re.search("(?i)v/v|amp", stated)
        decibels_per_decade = 20 if is_field else 10
    elif unit == "dBsm":
        # "sm" and "sqm" both mean square metres.
        area_unit = re.sub("sq?m", "m2", stated.casefold())
        scale = quantity(f"1 {area_unit}", "m^2")
        decibels_per_decade = 10
    else:
        raise ScatterkitError(stated)

    def to_decibels(value: Any) -> Any:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.maximum(decibels_per_decade * np.log10(value * scale), _FLOOR_DB)

    return to_decibels
