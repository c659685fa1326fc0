"""The values of one axis of a sweep, as they are typed."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError, brief, located, unknown
from ..._model.quantity import quantities, quantity
from .._text import fold_keys

_MOST_STEPS = 10**8


def samples(value: Any, unit: str) -> NDArray[np.float64]:
    """A quantity, a list of them, "start:stop:step", or a table of the same or a count."""
    if isinstance(value, str) and ":" in value:
        if value.count(":") != 2:
            raise ScatterkitError(f"a range is start:stop:step, got {brief(value)}")
        value = dict(zip(("start", "stop", "step"), value.split(":"), strict=True))
    if not isinstance(value, Mapping):
        return quantities(value, unit)
    table = fold_keys(value)
    numbers = {}
    for key, given in table.items():
        if key not in ("start", "stop", "step", "count"):
            raise unknown("key", key, ("start", "stop", "step", "count"))
        with located(key):
            numbers[key] = quantity(given, "" if key == "count" else unit)
    if set(numbers) ^ {"start", "stop"} not in ({"step"}, {"count"}):
        raise ScatterkitError("a range needs start, stop, and one of step and count")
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
    """On the command line a comma separates values."""
    if ":" in text or "," not in text:
        return text
    if re.fullmatch(r"[-+]?\d+,\d+\s*[^\W\d]+", text.strip()):
        raise ScatterkitError(
            f"{text!r} is ambiguous: use a decimal point, or give each value of a list its unit"
        )
    return [item for item in text.split(",") if item.strip()]
