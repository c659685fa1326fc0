"""Reading the values of one axis of a sweep: a single value, a list or a range.

A range is written start:stop:step. Other tools write start:step:stop or start:stop:count, and many
people write a decimal comma, so input that looks like one of those mistakes gives a warning.
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError, brief, located, unknown, warn_input
from ..._model.quantity import quantities, quantity
from .._text import fold_keys, parsed

_MAX_VALUES = 10**8  # the most values that one range may have
_MIN_PLAUSIBLE_HZ = 1e5  # a smaller frequency or step without a unit has probably lost its unit
# A range's values are rounded to this many digits, counted from the first of its larger end.
_SIGNIFICANT_DIGITS = 13
_RANGE_KEYS = ("start", "stop", "step", "count")
_EXAMPLES = {"Hz": "8GHz:12GHz:0.1GHz", "deg": "-45:45:1", "s": "0:10ms:50us", "m": "0:2m:5cm"}
_UNITLESS_NUMBER = re.compile(r"\s*[-+\N{MINUS SIGN}]?[\d.,]+(?:[eE][-+]?\d+)?\s*")


def samples(value: Any, unit: str) -> NDArray[np.float64]:
    """Read a value, a list or a range, as a scene file or the command line gives it.

    Parameters
    ----------
    value : float, str, array_like or mapping
        A quantity such as ``"10 GHz"``, a list of quantities, the text ``"start:stop:step"``, or a
        table with ``start``, ``stop`` and either ``step`` or ``count``. A range includes its stop
        if the steps reach it. A list or a table may also be given as JSON or TOML text.
    unit : str
        The unit of the result and of numbers that have none, such as "Hz", "deg", "m" or "s".

    Returns
    -------
    ndarray
        The values in ``unit``. A range gives shape (n,), and a single value gives shape ().

    Raises
    ------
    ScatterkitError
        If a value cannot be read, the step does not lead from start to stop, or a range has more
        than 10**8 values.

    Warns
    -----
    InputWarning
        If a number seems to have lost its unit, or a range looks like start:step:stop or
        start:stop:count.

    Examples
    --------
    >>> sk.files.samples("0:1m:25cm", "m")
    array([0.  , 0.25, 0.5 , 0.75, 1.  ])
    >>> sk.files.samples({"start": -10, "stop": 10, "count": 3}, "deg")
    array([-10.,   0.,  10.])
    """
    value = parsed(value)
    if isinstance(value, Mapping):
        return _range_from_table(fold_keys(value), unit)
    if not isinstance(value, str | list):
        return quantities(value, unit)
    try:
        if isinstance(value, str) and ":" in value:
            return _range_from_text(value, unit)
        values = quantities(value, unit)
    except ScatterkitError as error:
        items = [value] if isinstance(value, str) else value
        if not any(map(_looks_like_range, items)):
            raise
        raise ScatterkitError(f"{error}. {_syntax_hint(unit)}") from None
    if isinstance(value, list):
        check_units(value, unit)
    return values


def _syntax_hint(unit: str) -> str:
    """Return the sentence that tells how a range is written, with an example for this unit."""
    return (
        f"A range is start:stop:step, as {_EXAMPLES.get(unit, '0:10:1')}, or a table such as "
        "{start=..., stop=..., count=101}"
    )


def _looks_like_range(value: object) -> bool:
    """Return whether a value is text with two or more numbers, brackets or colons in it.

    If such a value cannot be read, it was probably meant as a range, so the error shows the syntax.
    """
    return isinstance(value, str) and len(re.findall(r"\d+(?:\.\d+)?|[][():]", value)) >= 2


def _is_unitless(value: object) -> bool:
    """Return whether a value is a number, or text that holds a number with no unit."""
    return not isinstance(value, str) or bool(_UNITLESS_NUMBER.fullmatch(value))


def check_units(values: Sequence[Any], unit: str) -> None:
    """Check for a unit that is written once but was meant for all values, as in [1, "5 cm"].

    A number without a unit is read in ``unit``. If it is not zero and another value has a different
    unit, this warns. For frequencies it raises instead, but only if the number is implausibly low.
    """
    in_default_unit = rf"(?i).*\d\s*({re.escape(unit)}|deg\w*|°)\s*"
    with_units = (value for value in values if not _is_unitless(value))
    other = next((text for text in with_units if not re.fullmatch(in_default_unit, text)), None)
    if not other:
        return
    for value in filter(_is_unitless, values):
        number = quantity(value)
        if number == 0:
            continue
        message = (
            f"{number:g} has no unit, so it is in {unit}, beside {other.strip()!r}; give each "
            "value its unit"
        )
        if unit != "Hz":
            warn_input(message)
            return
        if abs(number) < _MIN_PLAUSIBLE_HZ:
            raise ScatterkitError(message)


def _range_from_text(text: str, unit: str) -> NDArray[np.float64]:
    """Return the values of "start:stop:step", and warn if it looks like another tool's syntax."""
    words = text.split(":")
    if len(words) != 3:
        raise ScatterkitError(f"{brief(text)} is not three values")
    start, stop, step = (quantity(word, unit) for word in words)
    step_is_unitless = _is_unitless(words[2])
    # A frequency step without a unit has a check of its own.
    check_units(words[:2] if unit == "Hz" and step_is_unitless else words, unit)
    _check_frequency_step(start, stop, step, words[2], unit)
    values = _range(start, stop, step)

    # MATLAB's order is start:step:stop. If that reading gives more values, it was probably meant.
    count_in_matlab = (step - start) / stop + 1 if stop else 0
    looks_like_matlab = count_in_matlab >= len(values) + 1
    looks_like_count = step_is_unitless and _looks_like_count(start, stop, step, len(values))
    misses_stop = not math.isclose(values[-1], stop, rel_tol=1e-9, abs_tol=1e-6 * abs(step))
    if looks_like_matlab or (misses_stop and (looks_like_count or "," in text)):
        warn_input(
            f"{brief(text)} gives {len(values)} values, from {start:g} to {values[-1]:g} in steps "
            f"of {step:g}. {_syntax_hint(unit)}"
        )
    return values


def _looks_like_count(start: float, stop: float, step: float, value_count: int) -> bool:
    """Return whether the step of a range was probably meant as a count, as in "0:360:361".

    It must be a whole number above 10 and above ``value_count``, the number of values that it gives
    as a step. It must also be round (200, 201), or as a count give a spacing that is a
    multiple of 0.5 in the axis's unit, such as degrees.
    """
    if step % 1 or step <= max(10, value_count):
        return False
    spacing_as_count = (stop - start) / (step - 1)
    return step % 100 <= 1 or spacing_as_count % 0.5 == 0


def _check_frequency_step(
    start: float, stop: float, step: float, written_step: object, unit: str
) -> None:
    """Check for a step of a few hertz across a wide band: it is a count, or has lost its unit.

    ``written_step`` is the step as the user gave it. Over a thousand steps give a warning, and
    over a million an error.
    """
    if unit != "Hz" or not _is_unitless(written_step) or not 0 < step < _MIN_PLAUSIBLE_HZ:
        return
    count = (stop - start) / step
    message = f"a step of {step:g} Hz gives {count:.3g} frequencies; give it a unit"
    if count > 1e6:
        raise ScatterkitError(message)
    if count > 1e3:
        warn_input(f"{message}. {_syntax_hint(unit)}")


def _range_from_table(table: Mapping[str, Any], unit: str) -> NDArray[np.float64]:
    """Return the values of a table with a start, a stop, and either a step or a count."""
    numbers = {}
    for key, value in table.items():
        if key not in _RANGE_KEYS:
            raise unknown("key", key, _RANGE_KEYS)
        with located(key):
            numbers[key] = quantity(value, "" if key == "count" else unit)
    if set(numbers) not in ({"start", "stop", "step"}, {"start", "stop", "count"}):
        raise ScatterkitError("a range needs start, stop, and one of step and count")
    check_units([table["start"], table["stop"]], unit)
    if "step" in table:
        _check_frequency_step(
            numbers["start"], numbers["stop"], numbers["step"], table["step"], unit
        )
    return _range(**numbers)


def _range(
    start: float, stop: float, step: float | None = None, count: float = 0
) -> NDArray[np.float64]:
    """Return evenly spaced values from start to stop, given either their step or their count.

    If whole steps do not reach the stop, the values end at the last step before it.
    """
    if step is not None:
        steps = (stop - start) / step if step else -1.0
        if steps < 0 or 0 < steps < 1 - 1e-9:
            raise ScatterkitError(f"a step of {step:g} does not lead from {start:g} to {stop:g}")
        tolerance = 1e-7  # a fraction of one step, which allows for rounding in the division
        count = math.floor(steps + tolerance) + 1 if steps < 1e300 else math.inf
        if abs(steps - (count - 1)) > tolerance:
            stop = start + (count - 1) * step
    if count > _MAX_VALUES:
        raise ScatterkitError(
            f"a range of {count:.3g} values is too large for memory; use a larger step"
        )
    if count < 1 or count % 1:
        raise ScatterkitError(f"count must be a positive whole number, got {count:g}")
    # Rounding makes 0:1:0.1 hold exactly 0.3, so that .sel(phi=0.3) finds it.
    decimals = _SIGNIFICANT_DIGITS - math.ceil(math.log10(max(abs(start), abs(stop), 1e-30)))
    values = np.linspace(start, stop, int(count)).round(decimals)
    return values + 0.0  # turns -0.0 into 0.0


def listed(text: str) -> str | list[str]:
    """Split the text of a command-line option at its commas, ready for `samples`.

    On the command line a comma always separates values, and is never a decimal comma.

    Parameters
    ----------
    text : str
        The value of the option.

    Returns
    -------
    str or list of str
        The items between the commas. Text without a comma, a range, and a list or table in JSON or
        TOML are returned unchanged.

    Raises
    ------
    ScatterkitError
        If the text is two numbers with one unit, such as "9,5GHz", which is ambiguous.

    Warns
    -----
    InputWarning
        If the text looks like a number with a decimal comma, such as "2,5", or a list of them.

    Examples
    --------
    >>> sk.files.listed("8GHz,10GHz")
    ['8GHz', '10GHz']
    >>> sk.files.listed("0:90:1")
    '0:90:1'
    """
    if pair := re.fullmatch(r"[-+]?(\d+),(\d+)", text.strip()):
        before, after = pair.groups()
        looks_like_fraction = after in ("5", "25", "75") or after.startswith("0")
        if looks_like_fraction or int(after) < int(before):  # a list would usually rise
            warn_input(
                f"{text!r} is read as a list of two values. Write {text.replace(',', '.')} for "
                f"one, or end a list with a comma: {text},"
            )
    elif re.fullmatch(r"[-+]?\d+,\d+(, +[-+]?\d+,\d+)+", text.strip()):
        warn_input(f"in {text!r} every comma separates values; write decimals with a point")
    return separated(text)


def separated(text: str) -> str | list[str]:
    """Split text at its commas as `listed` does, but without warning of decimal commas.

    This is for options that expect several numbers, where "2,5" is no surprise.
    """
    if ":" in text or "," not in text or not isinstance(parsed(text), str):
        return text
    if re.fullmatch(r"[-+]?\d+,\d+\s*[^\W\d]+", text.strip()):
        raise ScatterkitError(
            f"{text!r} is ambiguous: use a decimal point, or give each value of a list its unit"
        )
    return [item for item in text.split(",") if item.strip()]
