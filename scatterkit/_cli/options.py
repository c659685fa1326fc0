"""Options that several commands share: the sweep, and those of the scene's reader."""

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

PATH = click.Path(path_type=Path, readable=False)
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
_YIELDING_KEYS = ("reference", "time")  # to a command's or a reader's own option of that name
_SWITCHES = ("--smooth", "--edges", "--shadowing")  # which mean true without a value


def _method(context: click.Context, option: click.Parameter, text: str | None) -> Any:
    if text is None:
        return None
    with located("--method"):
        create_method(method := read_method(parsed(text)))
    return method


method_option = click.option(
    "--method",
    callback=_method,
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
    """Those of `open_measurement`, or the named ones of them."""

    def decorated(command: Any) -> Any:
        text = "The turntable's angle rises as it turns anticlockwise, seen from above."
        command = click.option("--anticlockwise", is_flag=True, default=None, help=text)(command)
        for key in reversed(keys or tuple(_MEASUREMENT_HELP)):
            command = click.option(f"--{key}", help=_MEASUREMENT_HELP[key])(command)
        return command

    return decorated


def measured(source: Path, options: dict[str, Any]) -> "xr.Dataset":
    given = {key: options[key] for key in MEASUREMENT_KEYS if options.get(key) is not None}
    for key in given.keys() - {"pol", "anticlockwise"}:
        with located(key):
            given[key] = listed(given[key])
    return open_measurement(source, **given)


class SceneCommand(click.Command):
    """A command that takes a scene file, the options of every reader, and a sweep."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        for place, (word, after) in enumerate(zip(args, [*args[1:], ""], strict=False)):
            if word in _SWITCHES and not after.isalnum():
                args[place] = f"{word}=true"
        return super().parse_args(ctx, args)

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        if not any(parameter.name == "scene" for parameter in self.params):
            readers = {
                name: text
                for claim in registry().readers.values()
                for name, text in claim.item.options.items()
                if name not in (*_SWEEP_KEYS, *(parameter.name for parameter in self.params))
            }
            own = [parameter.name for parameter in self.params]
            helps = {key: _SWEEP_HELP.get(key) for key in _sweep_keys() if key not in own} | readers
            self.params[:0] = [click.Argument(["scene"], type=PATH)] + [
                click.Option(["--" + name.replace("_", "-")], help=text, hidden=text is None)
                for name, text in helps.items()
            ]
        return super().get_params(ctx)


def _sweep_keys() -> tuple[str, ...]:
    taken = {name for claim in registry().readers.values() for name in claim.item.options}
    return (*_SWEEP_KEYS, *(key for key in _YIELDING_KEYS if key not in taken))


def load_scene(path: Path, options: dict[str, Any]) -> Scene:
    of_sweep = _sweep_keys()
    return load(path, **{key: value for key, value in options.items() if key not in of_sweep})


def sweep_overrides(options: dict[str, Any]) -> dict[str, Any]:
    given = {key: options[key] for key in _sweep_keys() if options.get(key) is not None}
    for key in given.keys() - {"track"}:
        with located(key):
            given[key] = listed(given[key])
    return given


def optional_sweep(
    path: Path, options: dict[str, Any], any_frequency: bool = False
) -> Sweep | None:
    """The sweep, unless neither the file nor the options give any direction."""
    overrides = sweep_overrides(options)
    table = sweep_table(path, overrides)
    if table.keys() <= {"frequency", "basis", "time"}:
        return None
    if any_frequency and "frequency" not in table:
        overrides["frequency"] = 1e9
    return load_sweep(path, **overrides)
