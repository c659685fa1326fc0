"""The command ``scatterkit compare``, which measures how far a result is from a reference."""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from .._engine.results.samples import POLARISATION
from ..files._figures import check_picture, save_figure
from ..files._results.formats import check_output, is_result, open_result, save_result
from ..files._results.references import open_reference
from ..files._results.touchstone import is_touchstone
from .console import echo_table, echo_written
from .options import PATH, load_measurement, measurement_options

if TYPE_CHECKING:
    import xarray as xr

# A polarisation pair that is this many dB below the strongest holds only rounding noise.
_NOISE_DB = 200


@click.command()
@click.argument("result", type=PATH)
@click.argument("reference", type=PATH)
@measurement_options()
@click.option("--interpolate/--no-interpolate", default=True, help="Or take only shared samples.")
@click.option("-o", "--output", type=PATH, help="Write the differences: .nc, .csv or .mat.")
@click.option("--plot", type=PATH, help="Draw the one over the other: .png, .svg or .pdf.")
def compare(
    result: Path,
    reference: Path,
    interpolate: bool,
    output: Path | None,
    plot: Path | None,
    **options: Any,
) -> None:
    """Compare a result with another, with a table of RCS, or with Touchstone files."""
    from .. import analysis

    if output:
        check_output(output)
    if plot:
        check_picture(plot)
    reference_data = _load_reference(reference, result, options)
    result_data = open_result(result) if is_result(result) else load_measurement(result, options)
    comparison = analysis.compare(result_data, reference_data, interpolate=interpolate)
    if output:
        save_result(comparison, output)
    _echo_sample_counts(comparison, reference_data)
    _echo_differences(comparison)
    if plot:
        from ..plot import overlay

        save_figure(overlay(comparison), plot)
    echo_written(output, plot)


def _load_reference(path: Path, result_path: Path, options: dict[str, Any]) -> "xr.Dataset":
    """Read the reference at ``path``: a saved result, a table of RCS, or Touchstone files."""
    is_single_table = path.is_file() and not is_touchstone(path)
    if is_result(path) and not is_result(result_path):
        # The measurement options then describe the other file.
        return open_result(path)
    has_sweep_options = any(value for key, value in options.items() if key != "pol")
    if is_single_table and not has_sweep_options:
        # Read in this way, an angle that the table lacks matches any angle of the result.
        return open_reference(path, options["pol"])
    return load_measurement(path, options)


def _echo_sample_counts(comparison: "xr.Dataset", reference: "xr.Dataset") -> None:
    """Print how many of the reference's samples were compared, and whether with their phase."""
    pol_dims = [dim for dim in POLARISATION if dim in reference.dims]
    compared = int(comparison["reference"].notnull().any(pol_dims).sum())
    available = int(reference.rcs.notnull().any(pol_dims).sum())
    basis = "with phase" if comparison.attrs["with_phase"] else "in magnitude only"
    click.echo(f"Compared {compared:,} samples (the reference has {available:,}), {basis}.")


def _echo_differences(comparison: "xr.Dataset") -> None:
    """Print three measures of the difference for each polarisation pair that the reference has.

    They are the mean of ``error``, the ``magnitude_ratio`` where the reference peaks, and the
    largest ``coherent_difference``. `analysis.compare` defines these variables of ``comparison``.
    """
    rows = [
        ["", "Austin error (dB)", "magnitude ratio at peak (dB)", "most coherent difference (dBsm)"]
    ]
    noise_level = comparison["reference"].max() - _NOISE_DB
    for rx, tx in itertools.product(comparison.rx_pol.values.flat, comparison.tx_pol.values.flat):
        selection = {"rx_pol": rx, "tx_pol": tx}
        pair = comparison.sel(
            {dim: pol for dim, pol in selection.items() if dim in comparison.dims}
        )
        if pair["reference"].max() > noise_level:
            ratio_at_peak = pair["magnitude_ratio"].values.flat[np.nanargmax(pair["reference"])]
            measures = (pair["error"].mean(), ratio_at_peak, pair["coherent_difference"].max())
            rows.append([rx + tx, *(f"{float(measure):.2f}" for measure in measures)])
    echo_table(rows, "  ")
