"""The `scatterkit` command: its subcommands, and how errors and warnings reach the user."""

import gc
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import click

from .._errors import ScatterkitError, printable
from .._registry.discovery import DISTRIBUTION, clash, registry
from ..files._inputs import guarding_inputs
from .check import check
from .compare import compare
from .console import report_compiling
from .examples import examples
from .image import image
from .new_plugin import new_plugin
from .plugins import plugins
from .run import run
from .show import show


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
    commands=[check, compare, examples, image, new_plugin, plugins, run, show],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name=DISTRIBUTION, prog_name="scatterkit")
def cli() -> None:
    """Predict how scenes scatter radar waves."""


def _say(level: str, message: object) -> None:
    click.echo(f"{level}: {printable(message)}", err=True)


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    _say("warning", message)


def script() -> int:
    """`main`, in a process of its own."""
    # Imports make a million objects that never die. Collecting among them, on the way and again at
    # the exit, would take a fifth of a short run.
    gc.set_threshold(100_000)
    status = main()
    gc.freeze()
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status: 2 for bad input, 130 for Ctrl-C."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(), report_compiling(), guarding_inputs():
        warnings.showwarning = _show_warning
        warnings.filterwarnings("default", category=UserWarning)
        try:
            return int(cli.main(arguments, "scatterkit", standalone_mode=False) or 0)
        except ScatterkitError as error:
            _say("error", error)
        except MemoryError:
            _say("error", "out of memory; use a smaller sweep or scene")
        except click.ClickException as error:
            error.show()
        except (click.Abort, KeyboardInterrupt):
            click.echo("interrupted", err=True)
            return 130
    return 2
