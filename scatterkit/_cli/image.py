"""`scatterkit image`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._engine.simulate import simulate
from .._errors import ScatterkitError, located
from ..files._figures import check_picture, save_figure
from ..files._results.formats import check_output, is_result, open_result, save_result
from ..files._scenes.ranges import check_units, separated
from ..files._scenes.sweeps import load_sweep
from .options import PATH, SceneCommand, load_scene, method_option, sweep_overrides

if TYPE_CHECKING:
    import xarray as xr

_MODES = ("image", "pauli", "range", "frequency")


def _result(path: Path, options: dict[str, Any]) -> "xr.Dataset":
    if not is_result(path):
        method, sweep = options.pop("method"), sweep_overrides(options)
        scene = load_scene(path, options)
        return simulate(scene, load_sweep(path, **sweep), progress=True, method=method)
    for name in (name for name, value in options.items() if value is not None):
        raise ScatterkitError(f"--{name.replace('_', '-')} is for a scene, and {path} is a result")
    return open_result(path)


@click.command(cls=SceneCommand)
@method_option
@click.option(
    "--mode",
    type=click.Choice(_MODES, case_sensitive=False),
    help="A 2-D image (the default with several looks), the same in Pauli colours, range profiles "
    "(against angle, if that is swept), or the response after gating and calibration.",
)
@click.option("--size", help="The image's side, or two, as 4m,3m. By default it holds the scene.")
@click.option("--centre", "--center", help="The image's centre, as x,y,z.")
@click.option("--plane", help="The image's plane: xy, xz or yz.")
@click.option("--pixel", help="The distance between pixels.")
@click.option("--window", type=float, help="The Kaiser parameter; 0 for none.")
@click.option("--gate", metavar="START:STOP", help="Keep these ranges or times, as -2ns:2ns.")
@click.option("--background", type=PATH, help="A result to subtract.")
@click.option("--reference", type=PATH, help="A calibration target's measured result.")
@click.option("--known", type=PATH, help="That target's true result.")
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
    """Form range profiles or a SAR or ISAR image, from a saved result or from a scene file."""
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
    others = [options.pop(key) for key in ("reference", "known", "background")]
    shaping: dict[str, Any] = {} if window is None else {"window": window}
    result = _result(scene, options)
    if any(others):
        result = analysis.calibrate(result, *(path and open_result(path) for path in others))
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
    if output:
        save_result(result, output)
    top = result.rcs_dbsm.isel(result.rcs.argmax(...))  # type: ignore[arg-type]
    where = [
        f"{dim} {top[dim].item():.6g}" for dim in result.rcs.dims if top[dim].dtype.kind in "fi"
    ]
    click.echo(
        f"Peak {top.item():.2f} dBsm in {top.rx_pol.item()}{top.tx_pol.item()} at "
        f"{', '.join(where)}"
    )
    if plot:
        figure = Figure(figsize=(8, 6.5), dpi=110, layout="constrained")
        if mode in ("image", "pauli"):
            plots.image(result, figure.add_subplot(), pauli=mode == "pauli")
        else:
            plots.overview(result, figure, dynamic_range=40)
        save_figure(figure, plot)
    for path in filter(None, (output, plot)):
        click.echo(f"Wrote {path}")
