"""The specifications of the pluggy hooks that a plugin may implement.

The hooks only tell scatterkit what a plugin offers. None of them is called in a numerical loop.
"""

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

# The decorator with which a plugin marks its implementation of a hook.
hookimpl = pluggy.HookimplMarker("scatterkit")
_hookspec = pluggy.HookspecMarker("scatterkit")


def _as_tuple(suffixes: str | Iterable[str]) -> tuple[str, ...]:
    """Return one suffix, or several, as a tuple."""
    return (suffixes,) if isinstance(suffixes, str) else tuple(suffixes)


@attrs.frozen
class Reader:
    """A format of scene files, which a plugin adds through the hook ``scatterkit_readers``.

    `load` and the commands choose a reader by the end of the file's name.

    Parameters
    ----------
    suffixes : str or iterable of str
        The endings of the file names that it reads, such as ".pts". Letter case is ignored.
    read : callable
        The function ``read(path, **options)``, which returns a `Scene`. It is passed only the
        options that the user gave.
    options : mapping of str to str, optional
        A line of help for each option that ``read`` takes, by the option's name. Each option also
        becomes a flag of the commands. By default there are none.

    Examples
    --------
    >>> def read_points(path, rcs="1"):
    ...     point = sk.create("point", rcs=rcs)
    ...     return sk.Scene([sk.Part(point, sk.Pose(xyz)) for xyz in np.loadtxt(path, ndmin=2)])
    >>> reader = sk.Reader(".pts", read_points, {"rcs": "The RCS of each point."})
    >>> reader.suffixes
    ('.pts',)
    """

    suffixes: tuple[str, ...] = attrs.field(converter=_as_tuple)
    read: Callable[..., Scene]
    options: Mapping[str, str] = attrs.field(factory=dict)

    def handles(self, path: Path) -> bool:
        """Return whether this reader is the one for a file.

        Parameters
        ----------
        path : pathlib.Path
            The file, which is not opened.

        Returns
        -------
        bool
            True if the file's name ends in one of the suffixes, in any letter case.
        """
        return any(path.name.casefold().endswith(suffix.casefold()) for suffix in self.suffixes)


@_hookspec
def scatterkit_scatterers() -> list[type[Scatterer]]:  # type: ignore[empty-body]
    """Return the classes of the kinds of target that the plugin adds."""


@_hookspec
def scatterkit_methods() -> list[type[Method]]:  # type: ignore[empty-body]
    """Return the classes of the solution methods that the plugin adds."""


@_hookspec
def scatterkit_readers() -> list[Reader]:  # type: ignore[empty-body]
    """Return a reader for each format of scene files that the plugin adds."""


@_hookspec
def scatterkit_commands() -> list["click.Command"]:  # type: ignore[empty-body]
    """Return the subcommands that the plugin adds."""


@_hookspec
def scatterkit_sketch(path: Path, time: float) -> Sketch | None:
    """Return what the commands `check` and `show` should add for a file, at a time in seconds.

    The hook is called for every file. It returns None if the file holds nothing for this plugin.
    """
