"""The hooks that a plugin may implement. None runs in a numeric loop."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import attrs
import pluggy

from .._model.scatterer import Scatterer
from .._model.scene import Scene
from .._solving.method import Method
from .sketch import Sketch

if TYPE_CHECKING:
    import click

hookimpl = pluggy.HookimplMarker("scatterkit")
_hookspec = pluggy.HookspecMarker("scatterkit")


def _one_or_more(given: str | Iterable[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


@attrs.frozen
class Reader:
    """Turns files whose names end in one of ``suffixes`` into scenes.

    ``read(path, **options)`` gets only the options that the user gave. ``options`` maps the name
    of each one that it takes to a line of help; each becomes a flag of the commands too.
    """

    suffixes: tuple[str, ...] = attrs.field(converter=_one_or_more)
    read: Callable[..., Scene]
    options: Mapping[str, str] = attrs.field(factory=dict)

    def handles(self, path: Path) -> bool:
        """Whether the file's name ends in one of the suffixes, in any letter case."""
        return any(path.name.casefold().endswith(suffix.casefold()) for suffix in self.suffixes)


@_hookspec
def scatterkit_scatterers() -> list[type[Scatterer]]:  # type: ignore[empty-body]
    """The kinds of target that the plugin adds."""


@_hookspec
def scatterkit_methods() -> list[type[Method]]:  # type: ignore[empty-body]
    """The ways to solve a shape that the plugin adds."""


@_hookspec
def scatterkit_readers() -> list[Reader]:  # type: ignore[empty-body]
    """The scene file formats that the plugin adds."""


@_hookspec
def scatterkit_commands() -> list["click.Command"]:  # type: ignore[empty-body]
    """The subcommands that the plugin adds."""


@_hookspec
def scatterkit_sketch(path: Path, time: float) -> Sketch | None:
    """What the plugin reads in this file at this time in seconds, for `check` and `show`.

    It is asked about every file, and returns None for one that holds nothing of its own.
    """
