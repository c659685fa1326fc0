"""Fields of a scatterer that know their unit and their range."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from .._errors import ScatterkitError, brief, located, unknown
from .quantity import quantities, quantity

UNIT, DOC, CHOICES = "scatterkit.unit", "scatterkit.doc", "scatterkit.choices"


def parameter(
    unit: str = "",
    doc: str = "",
    *,
    default: Any = attrs.NOTHING,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    shape: tuple[int | None, ...] = (),
    choices: Sequence[str] | None = None,
    convert: Callable[[Any], Any] | None = None,
    kw_only: bool = False,
) -> Any:
    """An attrs field that accepts quantities such as "25 cm" and is listed by `scatterkit plugins`.

    The value is a float in ``unit`` within the given bounds. With ``shape`` it is a tuple of
    floats or, beyond one fixed length, a read-only array (None is a free length). With
    ``choices`` it is one of those words, and with a ``default`` of True or False one of those.
    A field annotated as a ``Path`` names a file. ``convert`` replaces all that by a function of
    your own. None passes where it is the default.
    """

    def read(value: Any) -> Any:
        if convert is not None:
            return convert(value)
        if choices is not None:
            return choice(value, choices)
        if isinstance(default, bool):
            return switch(value)
        if not shape:
            number = quantity(value, unit)
            _check_range(number, number, above, at_least, below, unit)
            return number
        array = shaped(value, unit, shape)
        _check_range(array.min(), array.max(), above, at_least, below, unit)
        return tuple(array.tolist()) if len(shape) == 1 and shape[0] else array

    def converter(value: Any, field: Any) -> Any:
        if value is None and default is None:
            return None
        with located(field.alias):
            if convert is None and choices is None and is_path(field.type):
                return read_path(value)
            return read(value)

    return attrs.field(
        default=default,
        converter=attrs.Converter(converter, takes_field=True),  # type: ignore[call-overload]
        eq=comparable,
        kw_only=kw_only,
        metadata={UNIT: unit, DOC: doc, CHOICES: choices},
    )


def check_fields(owner: Any, values: Mapping[str, Any]) -> None:
    """Try values for some of a class's parameters, without making one."""
    fields = attrs.fields_dict(owner)
    for key, value in values.items():
        fields[key].converter.converter(value, fields[key])  # type: ignore[union-attr]


def is_path(annotation: object) -> bool:
    text = str(annotation)  # this runs for each field of each part that is made
    return "Path" in text and bool(re.search(r"\bPath(Like)?\b", text))


def read_path(value: Any) -> Any:
    """A path, or a tuple of them."""
    if isinstance(value, list | tuple):
        return tuple(map(read_path, value))
    if not isinstance(value, str | os.PathLike):
        raise ScatterkitError(f"expected the path of a file, got {brief(value)}")
    return Path(value)


def comparable(value: Any) -> Any:
    """A stand-in by which arrays can be compared and hashed."""
    if isinstance(value, np.ndarray):
        return value.shape, (value + 0).tobytes()  # adding zero makes -0.0 equal to 0.0
    return value


def choice(value: object, choices: Sequence[str]) -> str:
    """One of the given words, whatever its letter case or padding."""
    word = value.strip().casefold() if isinstance(value, str) else None
    for known in choices:
        if word == known.casefold():
            return known
    raise unknown("value", value, choices)


def switch(value: object) -> bool:
    """True or false, also as the 0, 1 or words that a mesh file's properties may hold."""
    words = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
    word = str(value).strip().casefold().removesuffix(".0")
    if word not in words:
        raise ScatterkitError(f"expected true or false, got {brief(value)}")
    return words[word]


def shaped(value: Any, unit: str, shape: tuple[int | None, ...]) -> Any:
    """A read-only array of quantities with the given shape, in which None is any length."""
    array = quantities(value, unit)
    fits = array.ndim == len(shape) and all(
        wanted in (None, length) for wanted, length in zip(shape, array.shape, strict=True)
    )
    if not fits or array.size == 0:
        lengths = " x ".join(str(length or "n") for length in shape)
        raise ScatterkitError(f"expected {lengths} numbers, got {brief(value)}")
    return array


def _check_range(
    least: float,
    most: float,
    above: float | None,
    at_least: float | None,
    below: float | None,
    unit: str,
) -> None:
    if above is not None and least <= above:
        rule, value = "positive" if above == 0 else f"above {above:g}", least
    elif at_least is not None and least < at_least:
        rule, value = f"at least {at_least:g}", least
    elif below is not None and most >= below:
        rule, value = f"below {below:g}", most
    else:
        return
    raise ScatterkitError(f"must be {rule}, got {value:g} {unit}".rstrip())
