"""The options that several commands share, and the functions that load what they describe.

These are the sweep, the method, the options of the scene file's reader, and those that describe a
measurement. ``options`` is always a command's keyword arguments from Click, in which an option
that was not given is None.
"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._errors import located
from .._model.method_choice import read_method
from .._model.scene import Scene
from .._model.sweep import Sweep
from .._registry.discovery import registry
from .._registry.kinds import create_method
from ..files._results.measurements import open_measurement
from ..files._scenes.load import load
from ..files._scenes.ranges import listed
from ..files._scenes.sweeps import ANGLE_KEYS, load_sweep, sweep_table
from ..files._text import parsed

if TYPE_CHECKING:
    import xarray as xr

# The type of every path argument. The readers report an unreadable file, so Click need not.
PATH = click.Path(path_type=Path, readable=False)
# A sweep option that has no help here, such as --rx-phi, works but is hidden from --help.
_SWEEP_HELP = {
    "frequency": "As 10GHz, a range 8GHz:12GHz:0.1GHz, or a list 5GHz,10GHz.",
    "theta": "Degrees from +z: a value, start:stop:step, or a list.",
    "phi": "Degrees from +x towards +y.",
    "elevation": "90 - theta, in its place.",
    "azimuth": "Another name for phi.",
    "tx_theta": "Bistatic: the transmitter's theta. Each angle above has --tx- and --rx- forms.",
    "bistatic_angle": "Degrees between the antennas, whose bisector is at theta and phi.",
    "track": "A CSV file of antenna positions: x, y, z, and perhaps rx_x, rx_y, rx_z.",
    "reference": "The point x,y,z to which a track's level and phase refer.",
    "time": "Seconds, for a scene that moves: a value, or a range as 0:10ms:50us.",
    "basis": "linear (V, H) or circular (R, L).",
}
_SWEEP_KEYS = ("frequency", *ANGLE_KEYS, "bistatic_angle", "track", "basis")
# These are sweep options only if neither the command nor a reader has an option of the same name.
# For example, the --reference of ``scatterkit image`` is a calibration target.
_OVERRIDABLE_KEYS = ("reference", "time")
# These options of the mesh reader mean "true" if they are given without a value.
_SWITCHES = ("--smooth", "--edges", "--shadowing")


def _parse_method(context: click.Context, option: click.Parameter, text: str | None) -> Any:
    """Parse the value of --method, and create the method once so that a mistake shows early."""
    if text is None:
        return None
    with located("--method"):
        method = read_method(parsed(text))
        create_method(method)
    return method


method_option = click.option(
    "--method",
    callback=_parse_method,
    metavar="NAME",
    help="For the parts that choose none: a name, or a table as '{name=\"optics\", bounces=5}'.",
)


_MEASUREMENT_HELP = {
    "pol": "The pair of files that name none, as VV, or where each pair is, as VV=S11,HH=S22.",
    "frequency": "That of a table that has none.",
    "azimuth": "For files that give none: a value, or start:stop:step in the order of their names.",
    "elevation": "The same; by default zero.",
}
MEASUREMENT_KEYS = (*_MEASUREMENT_HELP, "anticlockwise")


def measurement_options(*keys: str) -> Callable[[Any], Any]:
    """Return a decorator that gives a command the options of `open_measurement`.

    It adds --anticlockwise and the options named by ``keys``, or all of them if none is named.
    """

    def add_options(command: Any) -> Any:
        text = "The turntable's angle rises as it turns anticlockwise, seen from above."
        command = click.option("--anticlockwise", is_flag=True, default=None, help=text)(command)
        # Click lists the option that is added last first.
        for key in reversed(keys or tuple(_MEASUREMENT_HELP)):
            command = click.option(f"--{key}", help=_MEASUREMENT_HELP[key])(command)
        return command

    return add_options


def load_measurement(source: Path, options: dict[str, Any]) -> "xr.Dataset":
    """Read a measurement, passing on the measurement options that were given."""
    given = {key: options[key] for key in MEASUREMENT_KEYS if options.get(key) is not None}
    for key in given.keys() - {"pol", "anticlockwise"}:
        with located(key):
            given[key] = listed(given[key])
    return open_measurement(source, **given)


class SceneCommand(click.Command):
    """A command that takes a scene file, the options of every reader, and a sweep."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Parse the arguments, after giving each switch that lacks a value the value "true"."""
        following = [*args[1:], ""]
        for index, (argument, next_argument) in enumerate(zip(args, following, strict=False)):
            # A value such as "false" is alphanumeric, unlike a file's name or another option.
            if argument in _SWITCHES and not next_argument.isalnum():
                args[index] = f"{argument}=true"
        return super().parse_args(ctx, args)

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        """Return the parameters, adding the shared ones on first use, when plugins can load."""
        if not any(parameter.name == "scene" for parameter in self.params):
            self.params[:0] = self._shared_params()
        return super().get_params(ctx)

    def _shared_params(self) -> list[click.Parameter]:
        """Return the argument SCENE, and the sweep and reader options that the command lacks."""
        declared = [parameter.name for parameter in self.params]
        help_texts = {key: _SWEEP_HELP.get(key) for key in _sweep_keys() if key not in declared}
        for claim in registry().readers.values():
            for name, text in claim.item.options.items():
                if name not in _SWEEP_KEYS and name not in declared:
                    help_texts[name] = text

        params: list[click.Parameter] = [click.Argument(["scene"], type=PATH)]
        for name, help_text in help_texts.items():
            flag = "--" + name.replace("_", "-")
            params.append(click.Option([flag], help=help_text, hidden=help_text is None))
        return params


def _sweep_keys() -> tuple[str, ...]:
    """Return the names of the options that describe the sweep, given the installed readers."""
    taken = {name for claim in registry().readers.values() for name in claim.item.options}
    return (*_SWEEP_KEYS, *(key for key in _OVERRIDABLE_KEYS if key not in taken))


def load_scene(path: Path, options: dict[str, Any]) -> Scene:
    """Read a scene file, passing every option that is not about the sweep to its reader."""
    sweep_keys = _sweep_keys()
    return load(path, **{key: value for key, value in options.items() if key not in sweep_keys})


def sweep_overrides(options: dict[str, Any]) -> dict[str, Any]:
    """Return the sweep options that were given, with comma-separated values split into lists."""
    given = {key: options[key] for key in _sweep_keys() if options.get(key) is not None}
    for key in given.keys() - {"track"}:
        with located(key):
            given[key] = listed(given[key])
    return given


def optional_sweep(
    path: Path, options: dict[str, Any], any_frequency: bool = False
) -> Sweep | None:
    """Return the sweep, or None if neither the file nor the options give any direction.

    With ``any_frequency``, a missing frequency is taken as 1 GHz. That suits a drawing, which needs
    only the directions.
    """
    overrides = sweep_overrides(options)
    table = sweep_table(path, overrides)
    if table.keys() <= {"frequency", "basis", "time"}:
        return None
    if any_frequency and "frequency" not in table:
        overrides["frequency"] = 1e9
    return load_sweep(path, **overrides)
