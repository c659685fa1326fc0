"""`scatterkit compare`."""

import itertools
from pathlib import Path
from typing import Any

import click
import numpy as np

from .._engine.results.samples import POLARISATION
from ..files._figures import check_picture, save_figure
from ..files._results.formats import check_output, is_result, open_result, save_result
from ..files._results.references import open_reference
from ..files._results.touchstone import is_touchstone
from .console import echo_table
from .options import PATH, measured, measurement_options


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
    is_plain = reference.is_file() and not is_touchstone(reference)
    if is_result(reference) and not is_result(result):
        theirs = open_result(reference)
    elif is_plain and not any(value for key, value in options.items() if key != "pol"):
        theirs = open_reference(reference, options["pol"])  # whose absent angles match any
    else:
        theirs = measured(reference, options)
    ours = open_result(result) if is_result(result) else measured(result, options)
    both = analysis.compare(ours, theirs, interpolate=interpolate)
    if output:
        save_result(both, output)
    pairs = [dim for dim in POLARISATION if dim in theirs.dims]
    counts = [int(d.notnull().any(pairs).sum()) for d in (both["reference"], theirs.rcs)]
    basis = "with phase" if both.attrs["with_phase"] else "in magnitude only"
    click.echo("Compared {:,} samples (the reference has {:,}), {}.".format(*counts, basis))
    rows = [
        ["", "Austin error (dB)", "magnitude ratio at peak (dB)", "most coherent difference (dBsm)"]
    ]
    for rx, tx in itertools.product(both.rx_pol.values.flat, both.tx_pol.values.flat):
        pair = both.sel({d: p for d, p in (("rx_pol", rx), ("tx_pol", tx)) if d in both.dims})
        if pair["reference"].max() > both["reference"].max() - 200:
            ratio = pair["magnitude_ratio"].values.flat[np.nanargmax(pair["reference"])]
            figures = pair["error"].mean(), ratio, pair["coherent_difference"].max()
            rows.append([rx + tx, *(f"{float(figure):.2f}" for figure in figures)])
    echo_table(rows, "  ")
    if plot:
        from ..plot import overlay

        save_figure(overlay(both), plot)
    for path in filter(None, (output, plot)):
        click.echo(f"Wrote {path}")
