"""Building a scatterer or a method from its name and its parameters."""

import contextlib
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
from .discovery import Claim, registry

_Item = TypeVar("_Item")


class ParameterInfo(NamedTuple):
    default: Any  # inspect.Parameter.empty where it is required
    annotation: str
    declared: bool  # by sk.parameter, which reads and checks its own values
    unit: str
    doc: str
    choices: tuple[str, ...]

    @property
    def required(self) -> bool:
        return self.default is inspect.Parameter.empty


def _makes_paths(kind: type, name: str) -> bool:
    """A field's converter lends the signature its own annotation, or none."""
    fields = attrs.fields(kind) if attrs.has(kind) else ()
    return any(
        f.alias == name and f.converter and (is_path(f.type) or f.converter is Path) for f in fields
    )


@cache
def parameters_of(kind: type) -> dict[str, ParameterInfo]:
    notes = {f.alias: f.metadata for f in attrs.fields(kind)} if attrs.has(kind) else {}
    found = {}
    for name, argument in inspect.signature(kind).parameters.items():
        if argument.kind not in (argument.VAR_KEYWORD, argument.VAR_POSITIONAL):
            note = notes.get(name, {})
            found[name] = ParameterInfo(
                argument.default,
                "Path" if _makes_paths(kind, name) else str(argument.annotation),
                UNIT in note,
                note.get(UNIT, ""),
                note.get(DOC, ""),
                tuple(note.get(CHOICES) or ()),
            )
    return found


def _find(what: str, name: object, claims: dict[str, Claim[_Item]], *others: str) -> _Item:
    claim = claims.get(name.strip().casefold()) if isinstance(name, str) else None
    if claim is None:
        error = unknown(what, name, [*claims, *others])
        broken = "".join(f" Plugin {origin} failed to load." for origin in registry().failures)
        raise ScatterkitError(f"{error}{broken}")
    return claim.item


def find_kind(kind: object) -> type[Scatterer]:
    return _find("kind", kind, registry().kinds)


def create(kind: str, /, **parameters: Any) -> Scatterer:
    """Build a scatterer of an installed kind. Quantities may be text, such as "25 cm"."""
    cls = find_kind(kind)
    return _built(cls, cls.kind, parameters)


def create_method(choice: Any) -> Method | Auto:
    """From a value that `read_method` has passed."""
    if isinstance(choice, str | Mapping):
        settings = {"name": choice} if isinstance(choice, str) else dict(choice)
        name = settings.pop("name")
        cls = Auto if name == Auto.name else _find("method", name, registry().methods, Auto.name)
        return _built(cls, f"method {cls.name!r}", settings)
    if not isinstance(choice, Method) or not isinstance(choice, Hashable):
        raise ScatterkitError(f"{brief(choice)} is no Method, or is not a frozen attrs class")
    return choice


def _built(cls: type, label: str, parameters: dict[str, Any]) -> Any:
    known = parameters_of(cls)
    folded = {name.casefold(): name for name in known}
    arguments = {}
    with located(label):
        for key, value in parameters.items():
            name = key if key in known else folded.get(key.strip().casefold())
            if name is None:
                raise unknown("parameter", key, known)
            with located(name):
                info = known[name]
                arguments[name] = value if info.declared else _undeclared(value, info.annotation)
        missing = [name for name, info in known.items() if info.required and name not in arguments]
        if missing:
            raise ScatterkitError(f"missing {', '.join(map(repr, missing))}")
        try:
            return cls(**arguments)
        except (TypeError, ValueError) as error:
            raise ScatterkitError(str(error.args[0] if error.args else error)) from error
        except OSError as error:
            raise ScatterkitError(f"cannot read a file: {error}") from error


def _undeclared(value: Any, annotation: str) -> Any:
    """A value for a plain attrs field, of which only the annotation is known."""
    if type(value) in (list, tuple):
        return tuple(_undeclared(item, annotation) for item in value)
    if isinstance(value, float) and math.isnan(value):
        return quantity(value)
    if is_path(annotation) and value is not None:
        if isinstance(value, dict):
            return {key: _undeclared(item, annotation) for key, item in value.items()}
        # Where other types are allowed too, the kind tells them apart itself.
        if not re.search(r"\b(str(?![\],])|float|int|bool|Any|\w*[aA]rray\w*)\b", annotation):
            return read_path(value)
    if isinstance(value, str) and (wanted := re.search("complex|float", annotation)):
        either = re.search(r"\b(str|Literal)\b", annotation)
        with contextlib.suppress(ScatterkitError) if either else contextlib.nullcontext():
            return complex_quantity(value) if wanted[0] == "complex" else quantity(value, None)
    return value
