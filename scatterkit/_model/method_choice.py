"""The reading of a ``method`` argument: a name, a table of a name and settings, or a `Method`."""

from collections.abc import Iterator, Mapping
from typing import Any

from .._errors import ScatterkitError, brief
from .parameter import folded_keys


class MethodTable(Mapping[str, Any]):
    """A method's name and settings as an immutable mapping, so that a scene can be hashed."""

    def __init__(self, table: Mapping[str, Any]) -> None:
        self._table = {key: _frozen(value) for key, value in table.items()}

    def __getitem__(self, key: str) -> Any:
        return self._table[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._table)

    def __len__(self) -> int:
        return len(self._table)

    def __hash__(self) -> int:
        return hash(frozenset(self._table.items()))

    def __repr__(self) -> str:
        return repr(self._table)


def _frozen(value: Any) -> Any:
    """Return a hashable copy of a setting, with its mappings as tables and its lists as tuples."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return MethodTable(value)
    if isinstance(value, list | tuple | range):
        return tuple(map(_frozen, value))
    return value


def read_method(value: Any) -> Any:
    """Return a ``method`` argument as a name in lower case, a `MethodTable` or a `Method`.

    Only its form is checked. The registry finds out later whether such a method is installed.
    """
    if isinstance(value, str):
        return value.strip().casefold()
    is_method_instance = hasattr(value, "prepare") and not isinstance(value, type)
    if is_method_instance:
        return value
    table = folded_keys(value) if isinstance(value, Mapping) else {}
    if not isinstance(table.get("name"), str):
        raise ScatterkitError(
            'expected a name such as "optics", or a table of a name and its settings, such as '
            f'{{name = "optics", bounces = 5}}; got {brief(value)}'
        )
    name = read_method(table["name"])
    return MethodTable(table | {"name": name}) if len(table) > 1 else name
