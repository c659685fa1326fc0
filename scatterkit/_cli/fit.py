"""The command ``scatterkit fit``, which estimates a scene's parameters from a measurement."""

from collections.abc import Mapping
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
from .console import echo_table, echo_written
from .options import PATH, load_measurement, measurement_options, method_option


def _parse_free(texts: tuple[str, ...]) -> tuple[list[str], dict[str, Any]]:
    """Return the names of the parameters to fit, and the (low, high) of those that have bounds.

    Each text is "NAME[,NAME...][=LOW:HIGH]". A bound that is left empty becomes None.
    """
    all_names: list[str] = []
    bounds: dict[str, Any] = {}
    for text in texts:
        name_list, equals_sign, limits = text.partition("=")
        names = [name.strip() for name in name_list.split(",") if name.strip()]
        all_names += names
        if not equals_sign:
            continue
        ends = limits.split(":")
        if len(ends) != 2:
            raise ScatterkitError(f"--free: expected bounds as name=low:high, got {text!r}")
        with located("--free"):
            low_and_high = tuple(separated(end) if end.strip() else None for end in ends)
        bounds |= dict.fromkeys(names, low_and_high)
    return all_names, bounds


def _format_estimate(value: float, error: float) -> list[str]:
    """Return a value and its standard error as text, both rounded to two digits of the error."""
    if not np.isfinite(error):
        return [f"{value:.6g}", "not determined"]
    # The tiny term keeps the logarithm finite if the error is zero.
    exponent = np.floor(np.log10(error + 1e-300))
    decimals = int(np.clip(1 - exponent, 0, 9))
    rounded = round(value, decimals) + 0.0  # Adding zero turns -0.0 into 0.0.
    return [f"{rounded:.{decimals}f}", f"{error:.{decimals}f}"]


def _echo_estimates(values: Mapping[str, Any], errors: Mapping[str, Any]) -> None:
    """Print the fitted values and their standard errors, with a row for each vector component."""
    rows = [["parameter", "value", "standard error"]]
    for name, value in values.items():
        components = zip(np.ravel(value), np.ravel(errors[name]), strict=True)
        for index, (component, error) in enumerate(components):
            if np.ndim(value) == 0:
                label = name
            elif name.endswith(".position"):
                label = f"{name}.{'xyz'[index]}"
            else:
                label = f"{name}[{index}]"
            rows.append([label, *_format_estimate(component, error)])
    echo_table(rows, "  ")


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

    MEASUREMENT is a saved result, a table of RCS, or Touchstone files. NAMES are the parameters to
    estimate, which may also be given with --free.
    """
    from .. import analysis

    if output:
        if output.suffix.casefold() not in SCENE_SUFFIXES:
            raise unknown("format for a scene:", output.suffix, SCENE_SUFFIXES)
        check_writable(output)
    if plot:
        check_picture(plot)
    free_names, bounds = _parse_free((*names, *free))
    initial_scene = load(scene)
    data = load_measurement(measurement, options)
    if magnitude:
        data = data.drop_vars("amplitude", errors="ignore")

    fitted = analysis.fit(initial_scene, data, free_names, bounds=bounds, method=method)
    basis = "with phase" if fitted.comparison.attrs["with_phase"] else "in magnitude only"
    click.echo(f"Fitted {basis}, leaving {fitted.misfit:.2%} of the power. In metres and degrees:")
    _echo_estimates(fitted.values, fitted.errors)
    if output:
        save_scene(fitted.scene, output, sweep_table(scene, {}))
    if plot:
        from ..plot import overlay

        save_figure(overlay(fitted.comparison), plot)
    echo_written(output, plot)
