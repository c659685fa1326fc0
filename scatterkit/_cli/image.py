"""The command ``scatterkit image``, which forms range profiles and SAR or ISAR images.

It loads or simulates a result, calibrates and time-gates it if asked to, and then hands it to the
function of `scatterkit.analysis` that the mode names.
"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._engine.execution.simulate import simulate
from .._engine.results.samples import POLARISATION, RAW
from .._errors import ScatterkitError, located
from .._model.scene import Scene
from ..files._figures import PICTURE_SUFFIXES, check_picture, save_figure
from ..files._results.formats import check_output, is_result, open_result, save_result
from ..files._results.measurements import is_measurement
from ..files._results.touchstone import is_touchstone
from ..files._scenes.load import load
from ..files._scenes.ranges import check_units, separated
from ..files._scenes.sweeps import load_sweep
from .console import echo_table, echo_written
from .options import (
    MEASUREMENT_KEYS,
    PATH,
    SceneCommand,
    load_measurement,
    load_scene,
    measurement_options,
    method_option,
    sweep_overrides,
)

if TYPE_CHECKING:
    import xarray as xr

_MODES = ("image", "pauli", "range", "frequency", "reflectors")
# These options are allowed with a saved result, since they may describe the calibration's files.
_CALIBRATION_FILE_OPTIONS = ("pol", "anticlockwise")


def _load_or_simulate(path: Path, options: dict[str, Any]) -> tuple["xr.Dataset", Scene | None]:
    """Return the result to image and, if ``path`` is a scene file, the scene that was simulated.

    Options that do not apply to the type of file are refused.
    """
    if not is_measurement(path):
        for name in _CALIBRATION_FILE_OPTIONS:
            if options[name]:
                raise ScatterkitError(f"--{name} is for a measurement, and {path} is a scene")
        method = options.pop("method")
        overrides = sweep_overrides(options)
        scene = load_scene(path, options)
        return simulate(scene, load_sweep(path, **overrides), progress=True, method=method), scene

    is_saved_result = is_result(path)
    allowed = _CALIBRATION_FILE_OPTIONS if is_saved_result else MEASUREMENT_KEYS
    for name, value in options.items():
        if value is not None and name not in allowed:
            file_type = "a result" if is_saved_result else "a measurement"
            flag = "--" + name.replace("_", "-")
            raise ScatterkitError(f"{flag} is for a scene, and {path} is {file_type}")
    result = open_result(path) if is_saved_result else load_measurement(path, options)
    return result, None


def _load_calibration_data(path: Path | None, options: dict[str, Any]) -> Any:
    """Return the dataset of a background or a calibration target, or None if there is no path."""
    if path is None:
        return None
    if is_result(path):
        return open_result(path)
    if path.is_file():
        # --azimuth and --elevation describe the main measurement's many files, not this single one.
        azimuth = "0" if is_touchstone(path) else None
        options = options | {"azimuth": azimuth, "elevation": None}
    return load_measurement(path, options)


def _calibrate(
    result: "xr.Dataset", paths: dict[str, Path | None], options: dict[str, Any]
) -> "xr.Dataset":
    """Subtract the background from a result and calibrate it, as far as files for that are given.

    ``paths`` holds four options. "reference" is the measurement of a calibration target, and
    "known" is that target's true result or its scene. "background" and "reference_background" are
    the measurements without the main target and without the calibration target.
    """
    from .. import analysis

    if paths["reference_background"] and not paths["reference"]:
        raise ScatterkitError("--reference-background needs --reference")
    if not any(paths.values()):
        return result
    if paths["known"] and not is_measurement(paths["known"]):
        known = load(paths["known"])
    else:
        known = _load_calibration_data(paths["known"], options)
    reference = _load_calibration_data(paths["reference"], options)
    background = _load_calibration_data(paths["background"], options)
    reference_background = _load_calibration_data(paths["reference_background"], options)
    return analysis.calibrate(result, reference, known, background, reference_background)


def _pop_image_grid(options: dict[str, Any]) -> dict[str, Any]:
    """Remove the options that define the image's pixel grid, and return those given, parsed."""
    grid: dict[str, Any] = {}
    for key in ("size", "centre", "plane", "pixel"):
        text = options.pop(key)
        if text:
            with located(key):
                grid[key] = separated(text)
                if isinstance(grid[key], list):
                    check_units(grid[key], "m")
    return grid


def _parse_gate(text: str) -> tuple[str, str]:
    """Split the value of --gate into its start and its stop, each a range or a time."""
    start, _, stop = text.partition(":")
    with located("gate"):
        if not (start and stop):
            raise ScatterkitError(f"expected start:stop, as -2ns:2ns, got {text!r}")
        check_units((start, stop), "m")
    return start, stop


def _default_mode(result: "xr.Dataset", is_gated: bool) -> str:
    """Return the mode to use without --mode: an image for several looks, or else a profile.

    With --gate, it is the gated response against frequency, whatever the number of looks.
    """
    from ..analysis._antennas import NO_LOOKS

    if is_gated:
        return "frequency"
    look_count = math.prod(size for dim, size in result.sizes.items() if dim not in NO_LOOKS)
    return "image" if look_count > 1 else "range"


def _echo_reflectors(table: "xr.Dataset") -> None:
    """Print what `analysis.point_targets` measured, in each reflector's strongest polarisation.

    PSLR and ISLR are the peak and the integrated sidelobe ratios.
    """
    strongest = table.peak_dbsm.argmax([dim for dim in POLARISATION if dim in table.dims])
    table = table.isel(strongest)  # type: ignore[arg-type]
    positions = [str(name) for name in table.data_vars if str(name)[0] in "xyz"]
    rows = [["reflector", "pair", *positions, "peak", "integrated", "resolution", "PSLR", "ISLR"]]
    for index in range(table.sizes["reflector"]):
        row = table.isel(reflector=index)
        cells = [f"{row[name].item():.4f}" for name in positions]
        cells += [f"{row[name].item():.2f}" for name in ("peak_dbsm", "integrated_dbsm")]
        for name, spec in (("resolution", ".3g"), ("pslr", ".2f"), ("islr", ".2f")):
            in_range = row[f"range_{name}"].item()
            in_cross_range = row[f"cross_range_{name}"].item()
            cells.append(f"{in_range:{spec}} / {in_cross_range:{spec}}")
        rows.append([row.reflector.item(), row.rx_pol.item() + row.tx_pol.item(), *cells])
    click.echo("In metres, dBsm and dB; range / cross range:")
    echo_table(rows, "  ", left=2)


def _echo_peak(result: "xr.Dataset") -> None:
    """Print the level, the polarisation pair and the coordinates of the strongest sample."""
    peak = result.rcs_dbsm.isel(result.rcs.argmax(...))  # type: ignore[arg-type]
    numeric_dims = [dim for dim in result.rcs.dims if peak[dim].dtype.kind in "fi"]
    location = ", ".join(f"{dim} {peak[dim].item():.6g}" for dim in numeric_dims)
    unit = "dB" if result.attrs.get(RAW) else "dBsm"
    pair = f"{peak.rx_pol.item()}{peak.tx_pol.item()}"
    click.echo(f"Peak {peak.item():.2f} {unit} in {pair} at {location}")


def _save_plot(result: "xr.Dataset", mode: str, path: Path) -> None:
    """Draw an image, or else an overview of profiles or a response, and write it to ``path``."""
    from matplotlib.figure import Figure

    from .. import plot

    figure = Figure(figsize=(8, 6.5), dpi=110, layout="constrained")
    if mode in ("image", "pauli", "reflectors"):
        plot.image(result, figure.add_subplot(), pauli=mode == "pauli")
    else:
        plot.overview(result, figure, dynamic_range=40)
    save_figure(figure, path)


@click.command(cls=SceneCommand)
@method_option
@click.option(
    "--mode",
    type=click.Choice(_MODES, case_sensitive=False),
    help="A 2-D image (the default with several looks), the same in Pauli colours, range profiles "
    "(against angle, if that is swept), the response after gating and calibration, or a table of "
    "the image's reflectors.",
)
@click.option("--size", help="The image's side, or two, as 4m,3m. By default it holds the scene.")
@click.option("--centre", "--center", help="The image's centre, as x,y,z.")
@click.option("--plane", help="The image's plane: xy, xz or yz.")
@click.option("--pixel", help="The distance between pixels.")
@click.option("--window", type=float, help="The Kaiser parameter; 0 for none.")
@click.option("--gate", metavar="START:STOP", help="Keep these ranges or times, as -2ns:2ns.")
@click.option("--background", type=PATH, help="A result or a measurement to subtract.")
@click.option("--reference", type=PATH, help="A calibration target's measured result.")
@click.option("--reference-background", type=PATH, help="Its background, if that is another.")
@click.option("--known", type=PATH, help="That target's true result, or its scene file.")
@measurement_options("pol")
@click.option("-o", "--output", type=PATH, help="Write the data, or a picture as --plot does.")
@click.option("--plot", type=PATH, help="Draw it: .png, .svg or .pdf.")
def image(
    scene: Path,
    mode: str | None,
    gate: str | None,
    window: float | None,
    output: Path | None,
    plot: Path | None,
    **options: Any,
) -> None:
    """Form range profiles or a SAR or ISAR image, from a result, a measurement or a scene file."""
    from .. import analysis

    if output and output.suffix.casefold() in PICTURE_SUFFIXES and not plot:
        plot = output
        output = None
    if output:
        check_output(output)
    if plot:
        check_picture(plot)
    grid = _pop_image_grid(options)
    calibration_paths = {
        key: options.pop(key)
        for key in ("reference", "known", "background", "reference_background")
    }
    taper: dict[str, Any] = {} if window is None else {"window": window}

    result, simulated_scene = _load_or_simulate(scene, options)
    result = _calibrate(result, calibration_paths, options)
    with located(scene):
        if gate:
            result = analysis.time_gate(result, *_parse_gate(gate))
        mode = mode or _default_mode(result, is_gated=bool(gate))
        if mode == "range":
            result = analysis.range_profile(result, **taper)
        elif mode != "frequency":
            result = analysis.image(result, **grid, **taper)
        reflectors = None
        if mode == "reflectors":
            reflectors = analysis.point_targets(result, simulated_scene)

    if output:
        save_result(reflectors or result, output)
    if reflectors:
        _echo_reflectors(reflectors)
    _echo_peak(result)
    if plot:
        _save_plot(result, mode, plot)
    echo_written(output, plot)
