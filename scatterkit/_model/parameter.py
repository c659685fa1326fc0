"""Fields of attrs classes that know their unit and range, and the readers of their values."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from .._errors import ScatterkitError, brief, located, unknown
from .quantity import quantities, quantity

# The keys under which a field's metadata holds its unit, its description and its allowed words.
UNIT = "scatterkit.unit"
DOC = "scatterkit.doc"
CHOICES = "scatterkit.choices"

_BOOL_BY_WORD = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}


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
    """Return an attrs field that reads and checks one parameter of a scatterer or a method.

    The field accepts numbers and text with a unit, such as "25 cm". Its errors name it, and the
    command ``scatterkit plugins`` lists it. By default its value is a float, though a whole
    number becomes an int in a field that is annotated as one. A field that is
    annotated as a ``Path`` names a file instead.

    Parameters
    ----------
    unit : str, default ""
        The unit in which the value is stored, such as "m", "m^2", "deg" or "Hz". The default is a
        plain number.
    doc : str, default ""
        A short description for the user.
    default : object, optional
        The default value; without one the parameter is required. True or False makes the field a
        switch. None makes it optional, and None is then accepted without any check.
    above, at_least, below : float, optional
        Bounds in ``unit`` on the value or on each element. Only ``at_least`` is inclusive.
    shape : tuple of int or None, default ()
        The shape of an array of values, in which None is any length. A vector of fixed length is
        stored as a tuple of floats, and any other shape as a read-only array.
    choices : sequence of str, optional
        The words that the value may be, in any letter case. It is stored as it is spelt here.
    convert : callable, optional
        A function that takes the given value and returns the one to store, in place of all the
        reading above. It should raise `ScatterkitError` for bad input.
    kw_only : bool, default False
        Whether the argument can be given only by its name.

    Returns
    -------
    object
        The field, to assign to an annotated name in the body of an attrs class.

    Examples
    --------
    >>> import attrs
    >>> @attrs.frozen
    ... class Rod:
    ...     length: float = sk.parameter("m", "From end to end.", above=0)
    ...     ends: str = sk.parameter(default="flat", choices=("flat", "round"))
    >>> Rod("25 cm", ends="Round")
    Rod(length=0.25, ends='round')
    >>> try:
    ...     Rod(-1)
    ... except sk.ScatterkitError as error:
    ...     print(error)
    length: must be positive, got -1 m
    """

    def read(value: Any) -> Any:
        """Convert and check a value that is neither a path nor an allowed None."""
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
        is_fixed_vector = len(shape) == 1 and shape[0]
        return tuple(array.tolist()) if is_fixed_vector else array

    def converter(value: Any, field: Any) -> Any:
        """Convert a value for attrs, and put the field's name in front of any error."""
        if value is None and default is None:
            return None
        with located(field.alias):
            if convert is None and choices is None and is_path(field.type):
                return read_path(value)
            converted = read(value)
        is_count = field.type is int or field.type == "int"
        if is_count and convert is None and isinstance(converted, float) and converted.is_integer():
            return int(converted)
        return converted

    return attrs.field(
        default=default,
        converter=attrs.Converter(converter, takes_field=True),  # type: ignore[call-overload]
        eq=comparable,
        kw_only=kw_only,
        metadata={UNIT: unit, DOC: doc, CHOICES: choices},
    )


def check_fields(owner: Any, values: Mapping[str, Any]) -> None:
    """Check values for some parameters of the attrs class ``owner``, without making an instance."""
    fields = attrs.fields_dict(owner)
    for key, value in values.items():
        fields[key].converter.converter(value, fields[key])  # type: ignore[union-attr]


def is_path(annotation: object) -> bool:
    """Return whether a field's type annotation mentions ``Path`` or ``PathLike``."""
    text = str(annotation)
    # The substring test spares a search for each field of each part that is made.
    return "Path" in text and bool(re.search(r"\bPath(Like)?\b", text))


def read_path(value: Any) -> Any:
    """Read the name of a file as a `Path`, or a list of names as a tuple of them."""
    if isinstance(value, list | tuple):
        return tuple(map(read_path, value))
    if not isinstance(value, str | os.PathLike):
        raise ScatterkitError(f"expected the path of a file, got {brief(value)}")
    return Path(value)


def comparable(value: Any) -> Any:
    """Return a stand-in by which an array can be compared and hashed, or any other value as is."""
    if isinstance(value, np.ndarray):
        return value.shape, (value + 0).tobytes()  # adding zero makes -0.0 equal to 0.0
    return value


def folded_keys(table: Mapping[Any, Any]) -> dict[str, Any]:
    """Return a copy of a table with its keys as trimmed text in lower case."""
    return {str(key).strip().casefold(): value for key, value in table.items()}


def choice(value: object, choices: Sequence[str]) -> str:
    """Return the one of ``choices`` that a value spells, whatever its letter case or padding."""
    word = value.strip().casefold() if isinstance(value, str) else None
    for known in choices:
        if word == known.casefold():
            return known
    raise unknown("value", value, choices)


def switch(value: object) -> bool:
    """Read true or false, also from the 0, 1, "yes" or "no" of a mesh file's properties."""
    word = str(value).strip().casefold().removesuffix(".0")
    if word not in _BOOL_BY_WORD:
        raise ScatterkitError(f"expected true or false, got {brief(value)}")
    return _BOOL_BY_WORD[word]


def shaped(value: Any, unit: str, shape: tuple[int | None, ...]) -> Any:
    """Read quantities in ``unit`` as a read-only array of a shape, in which None is any length."""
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
    """Refuse values that run from ``least`` to ``most`` if they break a bound of `parameter`."""
    if above is not None and least <= above:
        rule = "positive" if above == 0 else f"above {above:g}"
        offender = least
    elif at_least is not None and least < at_least:
        rule = f"at least {at_least:g}"
        offender = least
    elif below is not None and most >= below:
        rule = f"below {below:g}"
        offender = most
    else:
        return
    raise ScatterkitError(f"must be {rule}, got {offender:g} {unit}".rstrip())
