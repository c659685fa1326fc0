"""`scatterkit fit`."""

from pathlib import Path
from typing import Any

import click
import numpy as np

from .._errors import ScatterkitError, located, unknown
from ..files._atomic import check_writable
from ..files._figures import check_picture, save_figure
from ..files._save import SCENE_SUFFIXES, save_scene
from ..files._scenes.load import load
from ..files._scenes.ranges import separated
from ..files._scenes.sweeps import sweep_table
from .console import echo_table
from .options import PATH, measured, measurement_options, method_option


def _free(texts: tuple[str, ...]) -> tuple[list[str], dict[str, Any]]:
    names, bounds = list[str](), dict[str, Any]()
    for text in texts:
        listed, has_bounds, limits = text.partition("=")
        names += (own := [name.strip() for name in listed.split(",") if name.strip()])
        if has_bounds:
            if len(ends := limits.split(":")) != 2:
                raise ScatterkitError(f"--free: expected bounds as name=low:high, got {text!r}")
            with located("--free"):
                bounds |= dict.fromkeys(
                    own, tuple(separated(e) if e.strip() else None for e in ends)
                )
    return names, bounds


def _figures(value: float, error: float) -> list[str]:
    """To two digits of the error."""
    if not np.isfinite(error):
        return [f"{value:.6g}", "not determined"]
    places = int(np.clip(1 - np.floor(np.log10(error + 1e-300)), 0, 9))
    return [f"{round(value, places) + 0.0:.{places}f}", f"{error:.{places}f}"]


@click.command()
@click.argument("scene", type=PATH)
@click.argument("measurement", type=PATH)
@click.argument("names", nargs=-1)
@click.option(
    "--free",
    multiple=True,
    metavar="NAME[=LOW:HIGH]",
    help="A parameter to estimate, as corner.leg, corner.position or corner.yaw=-20:20. Repeat it.",
)
@click.option("--magnitude", is_flag=True, help="Ignore the measurement's phase.")
@method_option
@measurement_options()
@click.option("-o", "--output", type=PATH, help="Write the fitted scene: .toml or .glb.")
@click.option("--plot", type=PATH, help="Draw the fit and its residual: .png, .svg or .pdf.")
def fit(
    scene: Path,
    measurement: Path,
    names: tuple[str, ...],
    free: tuple[str, ...],
    magnitude: bool,
    method: Any,
    output: Path | None,
    plot: Path | None,
    **options: Any,
) -> None:
    """Estimate the sizes, positions and angles of a scene's parts from a measurement.

    That is a saved result, a table of RCS, or Touchstone files. NAMES are the same as --free.
    """
    from .. import analysis

    if output:
        if output.suffix.casefold() not in SCENE_SUFFIXES:
            raise unknown("format for a scene:", output.suffix, SCENE_SUFFIXES)
        check_writable(output)
    if plot:
        check_picture(plot)
    chosen, bounds = _free((*names, *free))
    start, data = load(scene), measured(measurement, options)
    data = data.drop_vars("amplitude", errors="ignore") if magnitude else data
    found = analysis.fit(start, data, chosen, bounds=bounds, method=method)
    basis = "with phase" if found.comparison.attrs["with_phase"] else "in magnitude only"
    click.echo(f"Fitted {basis}, leaving {found.misfit:.2%} of the power. In metres and degrees:")
    rows = [["parameter", "value", "standard error"]]
    for name, value in found.values.items():
        for index, pair in enumerate(
            zip(np.ravel(value), np.ravel(found.errors[name]), strict=True)
        ):
            mark = f".{'xyz'[index]}" if name.endswith(".position") else f"[{index}]"
            rows.append([name + mark * bool(np.ndim(value)), *_figures(*pair)])
    echo_table(rows, "  ")
    if output:
        save_scene(found.scene, output, sweep_table(scene, {}))
    if plot:
        from ..plot import overlay

        save_figure(overlay(found.comparison), plot)
    for path in filter(None, (output, plot)):
        click.echo(f"Wrote {path}")
