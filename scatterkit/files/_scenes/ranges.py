"""The values of one axis of a sweep, as they are typed, by habits from other tools too."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError, brief, located, unknown, warn_input
from ..._model.quantity import quantities, quantity
from .._text import fold_keys, parsed

_MOST_STEPS = 10**8
_KEYS = ("start", "stop", "step")
_EXAMPLES = {"Hz": "8GHz:12GHz:0.1GHz", "deg": "-45:45:1", "s": "0:10ms:50us", "m": "0:2m:5cm"}
_BARE = re.compile(r"\s*[-+\N{MINUS SIGN}]?[\d.,]+(?:[eE][-+]?\d+)?\s*")


def _syntax(unit: str) -> str:
    return (
        f"A range is start:stop:step, as {_EXAMPLES.get(unit, '0:10:1')}, or a table such as "
        "{start=..., stop=..., count=101}"
    )


def samples(value: Any, unit: str) -> NDArray[np.float64]:
    """A quantity, a list of them, "start:stop:step", or a table of the same or a count."""
    value = parsed(value)
    if isinstance(value, Mapping):
        return _from_table(fold_keys(value), unit)
    if not isinstance(value, str | list):
        return quantities(value, unit)
    try:
        if isinstance(value, str) and ":" in value:
            return _from_text(value, unit)
        values = quantities(value, unit)
    except ScatterkitError as error:
        if all(map(_is_one_value, [value] if isinstance(value, str) else value)):
            raise
        raise ScatterkitError(f"{error}. {_syntax(unit)}") from None
    check_units(value if isinstance(value, list) else (), unit)
    return values


def _is_one_value(value: object) -> bool:
    return not isinstance(value, str) or len(re.findall(r"\d+(?:\.\d+)?|[][():]", value)) < 2


def _is_bare(value: object) -> bool:
    return not isinstance(value, str) or bool(_BARE.fullmatch(value))


def check_units(values: Sequence[Any], unit: str) -> None:
    """A unit that is written once may have been meant for all."""
    own = rf"(?i).*\d\s*({re.escape(unit)}|deg\w*|°)\s*"
    if other := next((v for v in values if not _is_bare(v) and not re.fullmatch(own, v)), None):
        for number in filter(None, (quantity(value) for value in values if _is_bare(value))):
            message = (
                f"{number:g} has no unit, so it is in {unit}, beside {other.strip()!r}; give each "
                "value its unit"
            )
            if unit != "Hz":
                return warn_input(message)
            if abs(number) < 1e5:
                raise ScatterkitError(message)


def _from_text(text: str, unit: str) -> NDArray[np.float64]:
    words = text.split(":")
    if len(words) != 3:
        raise ScatterkitError(f"{brief(text)} is not three values")
    start, stop, step = (quantity(word, unit) for word in words)
    check_units(words[:2] if unit == "Hz" and _is_bare(words[2]) else words, unit)
    _check_fine(start, stop, step, words[2], unit)
    values = _range(start, stop, step)
    is_short = not math.isclose(values[-1], stop, rel_tol=1e-9, abs_tol=1e-6 * abs(step))
    as_matlab = (step - start) / stop + 1 if stop else 0  # start:step:stop
    as_count = _is_bare(words[2]) and step % 1 == 0 and step > max(10, len(values))
    as_count = as_count and (step % 100 <= 1 or ((stop - start) / (step - 1)) % 0.5 == 0)
    if as_matlab >= len(values) + 1 or (is_short and (as_count or "," in text)):
        warn_input(
            f"{brief(text)} gives {len(values)} values, from {start:g} to {values[-1]:g} in steps "
            f"of {step:g}. {_syntax(unit)}"
        )
    return values


def _check_fine(start: float, stop: float, step: float, typed: object, unit: str) -> None:
    """A step of a few hertz across a band is a count, or has lost its unit."""
    if (
        unit == "Hz"
        and _is_bare(typed)
        and 0 < step < 1e5
        and (count := (stop - start) / step) > 1e3
    ):
        message = f"a step of {step:g} Hz gives {count:.3g} frequencies; give it a unit"
        if count > 1e6:
            raise ScatterkitError(message)
        warn_input(f"{message}. {_syntax(unit)}")


def _from_table(table: Mapping[str, Any], unit: str) -> NDArray[np.float64]:
    numbers = {}
    for key, given in table.items():
        if key not in (*_KEYS, "count"):
            raise unknown("key", key, (*_KEYS, "count"))
        with located(key):
            numbers[key] = quantity(given, "" if key == "count" else unit)
    if set(numbers) ^ {"start", "stop"} not in ({"step"}, {"count"}):
        raise ScatterkitError("a range needs start, stop, and one of step and count")
    check_units([table["start"], table["stop"]], unit)
    if "step" in table:
        _check_fine(numbers["start"], numbers["stop"], numbers["step"], table["step"], unit)
    return _range(**numbers)


def _range(
    start: float, stop: float, step: float | None = None, count: float = 0
) -> NDArray[np.float64]:
    if step is not None:
        steps = (stop - start) / step if step else -1.0
        if steps < 0 or 0 < steps < 1 - 1e-9:
            raise ScatterkitError(f"a step of {step:g} does not lead from {start:g} to {stop:g}")
        count = math.floor(steps + 1e-7) + 1 if steps < 1e300 else math.inf
        if abs(steps - (count - 1)) > 1e-7:
            stop = start + (count - 1) * step
    if count > _MOST_STEPS:
        raise ScatterkitError(
            f"a range of {count:.3g} values is too large for memory; use a larger step"
        )
    if count < 1 or count % 1:
        raise ScatterkitError(f"count must be a positive whole number, got {count:g}")
    # Rounding makes 0:1:0.1 hold exactly 0.3, so that .sel(phi=0.3) finds it.
    digits = 13 - math.ceil(math.log10(max(abs(start), abs(stop), 1e-30)))
    return np.linspace(start, stop, int(count)).round(digits) + 0.0


def listed(text: str) -> str | list[str]:
    """Text divided at its commas, which separate values on the command line."""
    if pair := re.fullmatch(r"[-+]?(\d+),(\d+)", text.strip()):
        whole, rest = pair.groups()
        if rest in ("5", "25", "75") or rest[0] == "0" or (int(rest) < int(whole)):
            warn_input(
                f"{text!r} is read as a list of two values. Write {text.replace(',', '.')} for "
                f"one, or end a list with a comma: {text},"
            )
    elif re.fullmatch(r"[-+]?\d+,\d+(, +[-+]?\d+,\d+)+", text.strip()):
        warn_input(f"in {text!r} every comma separates values; write decimals with a point")
    return separated(text)


def separated(text: str) -> str | list[str]:
    """Where a pair of numbers is what is expected."""
    if ":" in text or "," not in text or not isinstance(parsed(text), str):
        return text
    if re.fullmatch(r"[-+]?\d+,\d+\s*[^\W\d]+", text.strip()):
        raise ScatterkitError(
            f"{text!r} is ambiguous: use a decimal point, or give each value of a list its unit"
        )
    return [item for item in text.split(",") if item.strip()]
