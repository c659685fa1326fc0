"""The `scatterkit` command: its subcommands, and how errors and warnings reach the user."""

import os
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import click

from .._errors import ScatterkitError, printable
from .._registry.discovery import DISTRIBUTION, clash, registry
from ..files._inputs import guarding_inputs
from .check import check
from .compare import compare
from .console import own_log
from .examples import examples
from .fit import fit
from .image import image
from .interrupts import interrupted
from .new_plugin import new_plugin
from .plugins import plugins
from .run import run
from .show import show

_TRACEBACK = "SCATTERKIT_TRACEBACK"
_FOR_PROGRAMMERS = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning)


class _WithPlugins(click.Group):
    def _all(self) -> dict[str, click.Command]:
        added = registry().commands
        for name in added.keys() & self.commands.keys():
            raise clash(name, DISTRIBUTION, added[name].origin)
        return {**self.commands, **{name: claim.item for name, claim in added.items()}}

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(self._all())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return self._all().get(cmd_name)


@click.group(
    cls=_WithPlugins,
    commands=[check, compare, examples, fit, image, new_plugin, plugins, run, show],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name=DISTRIBUTION, prog_name="scatterkit")
def cli() -> None:
    """Predict how scenes scatter radar waves."""


def _say(level: str, message: object) -> None:
    click.echo(f"{level}: {printable(message)}", err=True)


def _show_warning(told: set[str], message: Any, category: type[Warning], *_: Any) -> None:
    """Each text once, though several steps of a command may raise it."""
    is_for_user = not issubclass(category, _FOR_PROGRAMMERS) or os.environ.get(_TRACEBACK)
    if is_for_user and str(message) not in told:
        told.add(str(message))
        _say("warning", message)


def _blaming_options(error: ScatterkitError, words: Sequence[str]) -> str:
    """An option overrides a file's key of its name, so a fault at that key is the option's."""
    places, flags = error._places, {word.partition("=")[0] for word in words} - {"--method"}
    skipped = bool(places) and isinstance(places[0], os.PathLike)
    if len(places) > skipped and (flag := f"--{places[skipped]}".replace("_", "-")) in flags:
        return (
            f"{flag}: {str(error).removeprefix(''.join(f'{p}: ' for p in places[: skipped + 1]))}"
        )
    return str(error)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 2 for bad input, 130 for Ctrl-C, 1 for a bug."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(), own_log(), guarding_inputs():
        warnings.showwarning = partial(_show_warning, set())
        warnings.filterwarnings("default", category=UserWarning)
        try:
            _check_environment()
            return int(cli.main(arguments, "scatterkit", standalone_mode=False) or 0)
        except click.ClickException as error:
            error.show()
        except (click.Abort, KeyboardInterrupt):
            return interrupted()
        except Exception as error:
            if os.environ.get(_TRACEBACK):
                raise
            return _report(error, sys.argv[1:] if arguments is None else arguments)
    return 2


def _check_environment() -> None:
    threads = os.environ.get("NUMBA_NUM_THREADS", "1").strip()
    if not threads.isdecimal() or int(threads) < 1:
        raise ScatterkitError(f"NUMBA_NUM_THREADS must be 1 or more, got {threads!r}")


def _report(error: Exception, words: Sequence[str]) -> int:
    if isinstance(error, ScatterkitError):
        _say("error", _blaming_options(error, words))
    elif isinstance(error, MemoryError):
        _say("error", "out of memory; use a smaller sweep or scene")
    elif isinstance(error, OSError):
        _say("error", error)
    elif str(error).startswith("Key backend") and "MPLBACKEND" in os.environ:
        _say("error", "MPLBACKEND names no backend of matplotlib's; unset it")
    else:
        _say("error", f"unexpected {type(error).__name__}: {error}. {_TRACEBACK}=1 shows where")
        return 1
    return 2


script = main  # which the launcher of an existing editable install may name
