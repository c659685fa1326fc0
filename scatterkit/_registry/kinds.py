"""Construction of a scatterer or a method from its registered name and its parameters.

The parameters may come from a file or the command line, so their names are matched in any letter
case, and their values may be text with units.
"""

import inspect
import math
import re
from collections.abc import Hashable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import attrs

from .._errors import ScatterkitError, brief, located, unknown
from .._model.parameter import CHOICES, DOC, UNIT, is_path, read_path
from .._model.quantity import complex_quantity, quantity
from .._model.scatterer import Scatterer
from .._solving.method import Method
from .auto import Auto
from .discovery import Registration, registry

_Item = TypeVar("_Item")

# The heading of a section of a NumPy-style docstring: its title, underlined with hyphens.
_SECTION_HEADING = re.compile(
    r"^ *(?:Parameters|Other Parameters|Attributes|Methods|Returns|Yields|Receives|Raises|Warns"
    r"|Warnings|See Also|Notes|References|Examples) *\n *-{3,} *$",
    re.MULTILINE | re.IGNORECASE,
)

# Patterns that are searched for in the text of a type annotation. A "str" before "]" or "," is a
# type argument, as in PathLike[str] or dict[str, Path], and not an alternative to a path.
_ALLOWS_OTHER_THAN_PATH = re.compile(r"\b(str(?![\],])|float|int|bool|Any|\w*[aA]rray\w*)\b")
_ALLOWS_NUMBER = re.compile("complex|float")
_ALLOWS_TEXT = re.compile(r"\b(str|Literal)\b")


class ParameterInfo(NamedTuple):
    """The description of one argument of a scatterer's or a method's constructor."""

    default: Any  # inspect.Parameter.empty if the argument is required
    annotation: str  # the type annotation, as text
    declared: bool  # whether it was made by sk.parameter, which converts and checks its values
    unit: str  # empty if it has none, or is not declared
    doc: str  # a line of help
    choices: tuple[str, ...]  # the allowed values, or empty if they are not restricted

    @property
    def required(self) -> bool:
        """Whether the argument has no default."""
        return self.default is inspect.Parameter.empty


def _converts_to_path(kind: type, name: str) -> bool:
    """Return whether the named argument is an attrs field whose converter makes a path.

    The signature cannot tell: attrs gives such an argument the annotation of the converter's own
    argument, or none.
    """
    fields = attrs.fields(kind) if attrs.has(kind) else ()
    return any(
        field.alias == name and field.converter and (is_path(field.type) or field.converter is Path)
        for field in fields
    )


@cache
def parameters_of(kind: type) -> dict[str, ParameterInfo]:
    """Return a description of each named argument of a class's constructor, by name."""
    fields = attrs.fields(kind) if attrs.has(kind) else ()
    metadata_by_name = {field.alias: field.metadata for field in fields}
    parameters = {}
    for name, argument in inspect.signature(kind).parameters.items():
        if argument.kind in (argument.VAR_KEYWORD, argument.VAR_POSITIONAL):
            continue
        metadata = metadata_by_name.get(name, {})
        parameters[name] = ParameterInfo(
            default=argument.default,
            annotation="Path" if _converts_to_path(kind, name) else str(argument.annotation),
            declared=UNIT in metadata,
            unit=metadata.get(UNIT, ""),
            doc=metadata.get(DOC, ""),
            choices=tuple(metadata.get(CHOICES) or ()),
        )
    return parameters


def description_of(cls: type) -> str:
    """Return a class's docstring up to its first NumPy-style section, such as Parameters."""
    docstring = inspect.cleandoc(cls.__doc__ or "")
    return _SECTION_HEADING.split(docstring, maxsplit=1)[0].rstrip()


def _look_up(
    what: str, name: object, registered: dict[str, Registration[_Item]], *other_names: str
) -> _Item:
    """Return the item that is registered under a name, in any letter case.

    If there is none, the error calls the name a ``what``, and lists the registered names with
    ``other_names``. It also names the plugins that failed to load, since one may provide it.
    """
    registration = registered.get(name.strip().casefold()) if isinstance(name, str) else None
    if registration is None:
        error = unknown(what, name, [*registered, *other_names])
        failures = "".join(f" Plugin {origin} failed to load." for origin in registry().failures)
        raise ScatterkitError(f"{error}{failures}")
    return registration.item


def find_kind(kind: object) -> type[Scatterer]:
    """Return the scatterer class of the installed kind with this name."""
    return _look_up("kind", kind, registry().kinds)


def create(kind: str, /, **parameters: Any) -> Scatterer:
    """Build a scatterer of an installed kind.

    The command ``scatterkit plugins`` lists the kinds, and ``scatterkit plugins KIND`` describes
    the parameters of one.

    Parameters
    ----------
    kind : str
        The name of the kind, such as "sphere" or "trihedral", in any letter case.
    **parameters
        The parameters of that kind. A quantity is a number in the parameter's unit (metres for a
        length, degrees for an angle), or text with a unit of its own, such as "25 cm".

    Returns
    -------
    Scatterer
        The target, in its own frame. Pass it to `simulate`, or place it in a scene as a `Part`.

    Raises
    ------
    ScatterkitError
        If the kind is unknown, or a parameter is unknown, missing or invalid.

    Examples
    --------
    >>> sphere = sk.create("sphere", radius="25 cm")
    >>> sphere.radius
    0.25
    """
    cls = find_kind(kind)
    return _construct(cls, cls.kind, parameters)


def create_method(choice: Any) -> Method | Auto:
    """Return the method for a choice that `read_method` has already checked.

    The choice is a name, a mapping of "name" and the method's settings, or a method itself.
    """
    if isinstance(choice, str | Mapping):
        settings = {"name": choice} if isinstance(choice, str) else dict(choice)
        name = settings.pop("name")
        cls = Auto if name == Auto.name else _look_up("method", name, registry().methods, Auto.name)
        return _construct(cls, f"method {cls.name!r}", settings)
    if not isinstance(choice, Method) or not isinstance(choice, Hashable):
        raise ScatterkitError(f"{brief(choice)} is no Method, or is not a frozen attrs class")
    return choice


def _construct(cls: type, label: str, parameters: dict[str, Any]) -> Any:
    """Return an instance of a class from a user's parameters. Any error begins with ``label``."""
    known = parameters_of(cls)
    names_by_lower_case = {name.casefold(): name for name in known}
    arguments = {}
    with located(label):
        for key, value in parameters.items():
            name = key if key in known else names_by_lower_case.get(key.strip().casefold())
            if name is None:
                raise unknown("parameter", key, known)
            if known[name].declared:
                arguments[name] = value
            else:
                with located(name):
                    arguments[name] = _convert_by_annotation(value, known[name].annotation)
        missing = [name for name, info in known.items() if info.required and name not in arguments]
        if missing:
            raise ScatterkitError(f"missing {', '.join(map(repr, missing))}")
        try:
            return cls(**arguments)
        except (TypeError, ValueError) as error:
            raise ScatterkitError(str(error.args[0] if error.args else error)) from error
        except OSError as error:
            raise ScatterkitError(f"cannot read a file: {error}") from error


def _convert_by_annotation(value: Any, annotation: str) -> Any:
    """Convert a value for an argument that `parameter` did not declare, by its type annotation.

    Lists become tuples, file names become paths, and text such as "50 cm" becomes a number. Any
    other value is returned unchanged.
    """
    if type(value) in (list, tuple):
        return tuple(_convert_by_annotation(item, annotation) for item in value)
    if isinstance(value, float) and math.isnan(value):
        return quantity(value)  # which raises the usual error for NaN
    if is_path(annotation) and value is not None:
        if isinstance(value, dict):
            return {key: _convert_by_annotation(item, annotation) for key, item in value.items()}
        # Where other types are allowed too, the class tells them apart itself.
        if not _ALLOWS_OTHER_THAN_PATH.search(annotation):
            return read_path(value)
    if isinstance(value, str) and (number_type := _ALLOWS_NUMBER.search(annotation)):
        try:
            return complex_quantity(value) if number_type[0] == "complex" else quantity(value, None)
        except ScatterkitError:
            if not _ALLOWS_TEXT.search(annotation):
                raise
    return value
