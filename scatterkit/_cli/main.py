"""The ``scatterkit`` command: its subcommands, and how errors and warnings reach the user."""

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
from .console import command_logging
from .examples import examples
from .fit import fit
from .image import image
from .interrupts import report_interrupt
from .new_plugin import new_plugin
from .plugins import plugins
from .run import run
from .show import show

_TRACEBACK = "SCATTERKIT_TRACEBACK"  # the environment variable that turns tracebacks on
# These warnings are shown only if that variable is set.
_DEVELOPER_WARNINGS = (
    DeprecationWarning,
    PendingDeprecationWarning,
    FutureWarning,
    ResourceWarning,
)
_BUG_STATUS = 1
_BAD_INPUT_STATUS = 2


class _GroupWithPlugins(click.Group):
    """A group of subcommands that also offers those of the installed plugins."""

    def _all_commands(self) -> dict[str, click.Command]:
        """Return the built-in and the plugins' commands by name, refusing a name that both use."""
        plugin_commands = registry().commands
        clashing_names = plugin_commands.keys() & self.commands.keys()
        if clashing_names:
            name = next(iter(clashing_names))
            raise clash(name, DISTRIBUTION, plugin_commands[name].origin)
        return {**self.commands, **{name: claim.item for name, claim in plugin_commands.items()}}

    def list_commands(self, ctx: click.Context) -> list[str]:
        """Return the names of all subcommands, sorted."""
        return sorted(self._all_commands())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        """Return the subcommand of a name, or None if there is none."""
        return self._all_commands().get(cmd_name)


@click.group(
    cls=_GroupWithPlugins,
    commands=[check, compare, examples, fit, image, new_plugin, plugins, run, show],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name=DISTRIBUTION, prog_name="scatterkit")
def cli() -> None:
    """Predict how scenes scatter radar waves."""


def _echo_problem(level: str, message: object) -> None:
    """Print "level: message" on standard error, with control characters escaped."""
    click.echo(f"{level}: {printable(message)}", err=True)


def _show_warning(shown: set[str], message: Any, category: type[Warning], *_: Any) -> None:
    """Print a warning as one line, in place of `warnings.showwarning`.

    Several steps of a command may issue the same warning, so ``shown`` collects the texts that
    have been printed, and each is printed once.
    """
    is_for_user = not issubclass(category, _DEVELOPER_WARNINGS) or os.environ.get(_TRACEBACK)
    if is_for_user and str(message) not in shown:
        shown.add(str(message))
        _echo_problem("warning", message)


def _error_message(error: ScatterkitError, arguments: Sequence[str]) -> str:
    """Return an error's message, naming the command-line option if the bad value came from one.

    An option overrides the scene file's key of the same name. So if ``--theta`` is among the
    ``arguments``, "scene.toml: theta: ..." becomes "--theta: ...".
    """
    # The places are the prefixes that `located` has put on the message, outermost first.
    places = error._places
    starts_with_file = bool(places) and isinstance(places[0], os.PathLike)
    key_index = 1 if starts_with_file else 0
    if len(places) <= key_index:
        return str(error)

    flag = f"--{places[key_index]}".replace("_", "-")
    # --method overrides no key: it only supplies the method of the parts that choose none.
    given_flags = {argument.partition("=")[0] for argument in arguments} - {"--method"}
    if flag not in given_flags:
        return str(error)
    prefix = "".join(f"{place}: " for place in places[: key_index + 1])
    return f"{flag}: {str(error).removeprefix(prefix)}"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and report any error or warning as one line.

    Parameters
    ----------
    arguments : sequence of str, optional
        The command line without the program's name. By default, that of the process.

    Returns
    -------
    int
        The exit status: 0 for success, 2 for bad input, 130 for Ctrl-C and 1 for a bug.
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # A character that the terminal's encoding lacks must not end the command.
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(), command_logging(), guarding_inputs():
        warnings.showwarning = partial(_show_warning, set())
        warnings.filterwarnings("default", category=UserWarning)
        try:
            _check_environment()
            return int(cli.main(arguments, "scatterkit", standalone_mode=False) or 0)
        except click.ClickException as error:
            error.show()
        except (click.Abort, KeyboardInterrupt):
            return report_interrupt()
        except Exception as error:
            if os.environ.get(_TRACEBACK):
                raise
            return _report_error(error, sys.argv[1:] if arguments is None else arguments)
    return _BAD_INPUT_STATUS


def _check_environment() -> None:
    """Refuse an invalid NUMBA_NUM_THREADS before Numba fails on it obscurely."""
    threads = os.environ.get("NUMBA_NUM_THREADS", "1").strip()
    if not threads.isdecimal() or int(threads) < 1:
        raise ScatterkitError(f"NUMBA_NUM_THREADS must be 1 or more, got {threads!r}")


def _report_error(error: Exception, arguments: Sequence[str]) -> int:
    """Print one line about the error that ended a command, and return the exit status."""
    if isinstance(error, ScatterkitError):
        _echo_problem("error", _error_message(error, arguments))
    elif isinstance(error, MemoryError):
        _echo_problem("error", "out of memory; use a smaller sweep or scene")
    elif isinstance(error, OSError):
        _echo_problem("error", error)
    elif str(error).startswith("Key backend") and "MPLBACKEND" in os.environ:
        _echo_problem("error", "MPLBACKEND names no backend of matplotlib's; unset it")
    else:
        _echo_problem(
            "error", f"unexpected {type(error).__name__}: {error}. {_TRACEBACK}=1 shows where"
        )
        return _BUG_STATUS
    return _BAD_INPUT_STATUS


script = main  # The launcher of an existing editable install may import this name.
