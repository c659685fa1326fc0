"""`scatterkit image`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._engine.execution.simulate import simulate
from .._engine.results.samples import POLARISATION, RAW
from .._errors import ScatterkitError, located
from .._model.scene import Scene
from ..files._figures import check_picture, save_figure
from ..files._results.formats import check_output, is_result, open_result, save_result
from ..files._results.measurements import is_measurement
from ..files._results.touchstone import is_touchstone
from ..files._scenes.load import load
from ..files._scenes.ranges import check_units, separated
from ..files._scenes.sweeps import load_sweep
from .console import echo_table
from .options import (
    MEASUREMENT_KEYS,
    PATH,
    SceneCommand,
    load_scene,
    measured,
    measurement_options,
    method_option,
    sweep_overrides,
)

if TYPE_CHECKING:
    import xarray as xr

_MODES = ("image", "pauli", "range", "frequency", "reflectors")
_FOR_ALL = ("pol", "anticlockwise")  # which may describe the background or the reference


def _result(path: Path, options: dict[str, Any]) -> tuple["xr.Dataset", Scene | None]:
    if not is_measurement(path):
        for name in (name for name in _FOR_ALL if options[name]):
            raise ScatterkitError(f"--{name} is for a measurement, and {path} is a scene")
        method, sweep = options.pop("method"), sweep_overrides(options)
        scene = load_scene(path, options)
        return simulate(scene, load_sweep(path, **sweep), progress=True, method=method), scene
    for name, value in options.items():
        if (
            value is not None
            and (is_result(path) or name not in MEASUREMENT_KEYS)
            and name not in _FOR_ALL
        ):
            what = "a result" if is_result(path) else "a measurement"
            raise ScatterkitError(
                f"--{name.replace('_', '-')} is for a scene, and {path} is {what}"
            )
    return open_result(path) if is_result(path) else measured(path, options), None


def _beside(path: Path | None, options: dict[str, Any]) -> Any:
    """A background or a calibration target. The measurement's angles are not one file's."""
    if path is None or is_result(path):
        return path and open_result(path)
    if path.is_file():
        options = options | {"azimuth": "0" if is_touchstone(path) else None, "elevation": None}
    return measured(path, options)


def _echo_reflectors(table: "xr.Dataset") -> None:
    strongest = table.peak_dbsm.argmax([d for d in POLARISATION if d in table.dims])
    table = table.isel(strongest)  # type: ignore[arg-type]
    places = [str(name) for name in table.data_vars if str(name)[0] in "xyz"]
    rows = [["reflector", "pair", *places, "peak", "integrated", "resolution", "PSLR", "ISLR"]]
    for index in range(table.sizes["reflector"]):
        row = table.isel(reflector=index)
        cells = [f"{row[name].item():.4f}" for name in places]
        cells += [f"{row[name].item():.2f}" for name in ("peak_dbsm", "integrated_dbsm")]
        for name, form in (("resolution", "{:.3g}"), ("pslr", "{:.2f}"), ("islr", "{:.2f}")):
            cells.append(
                " / ".join(form.format(row[f"{d}_{name}"].item()) for d in ("range", "cross_range"))
            )
        rows.append([row.reflector.item(), row.rx_pol.item() + row.tx_pol.item(), *cells])
    click.echo("In metres, dBsm and dB; range / cross range:")
    echo_table(rows, "  ", left=2)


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
    from matplotlib.figure import Figure

    from .. import analysis
    from .. import plot as plots
    from ..analysis._ranges import NO_LOOKS

    if output and output.suffix.casefold() in (".png", ".svg", ".pdf", ".jpg") and not plot:
        output, plot = None, output
    if output:
        check_output(output)
    if plot:
        check_picture(plot)
    layout: dict[str, Any] = {}
    for key in ("size", "centre", "plane", "pixel"):
        if text := options.pop(key):
            with located(key):
                layout[key] = separated(text)
                check_units(layout[key] if isinstance(layout[key], list) else (), "m")
    reference, known = options.pop("reference"), options.pop("known")
    backgrounds = options.pop("background"), options.pop("reference_background")
    shaping: dict[str, Any] = {} if window is None else {"window": window}
    result, parts = _result(scene, options)
    if backgrounds[1] and not reference:
        raise ScatterkitError("--reference-background needs --reference")
    if reference or known or backgrounds[0]:
        truth = load(known) if known and not is_measurement(known) else _beside(known, options)
        seen, *empty = (_beside(path, options) for path in (reference, *backgrounds))
        result = analysis.calibrate(result, seen, truth, *empty)
    with located(scene):
        if gate:
            start, _, stop = gate.partition(":")
            with located("gate"):
                if not (start and stop):
                    raise ScatterkitError(f"expected start:stop, as -2ns:2ns, got {gate!r}")
                check_units((start, stop), "m")
            result = analysis.time_gate(result, start, stop)
        looks = math.prod(size for dim, size in result.sizes.items() if dim not in NO_LOOKS)
        mode = mode or ("frequency" if gate else "image" if looks > 1 else "range")
        if mode == "range":
            result = analysis.range_profile(result, **shaping)
        elif mode != "frequency":
            result = analysis.image(result, **layout, **shaping)
        table = analysis.point_targets(result, parts) if mode == "reflectors" else None
    if output:
        save_result(table or result, output)
    if table:
        _echo_reflectors(table)
    top = result.rcs_dbsm.isel(result.rcs.argmax(...))  # type: ignore[arg-type]
    where = [
        f"{dim} {top[dim].item():.6g}" for dim in result.rcs.dims if top[dim].dtype.kind in "fi"
    ]
    click.echo(
        f"Peak {top.item():.2f} {'dB' if result.attrs.get(RAW) else 'dBsm'} in "
        f"{top.rx_pol.item()}{top.tx_pol.item()} at "
        f"{', '.join(where)}"
    )
    if plot:
        figure = Figure(figsize=(8, 6.5), dpi=110, layout="constrained")
        if mode in ("image", "pauli", "reflectors"):
            plots.image(result, figure.add_subplot(), pauli=mode == "pauli")
        else:
            plots.overview(result, figure, dynamic_range=40)
        save_figure(figure, plot)
    for path in filter(None, (output, plot)):
        click.echo(f"Wrote {path}")
