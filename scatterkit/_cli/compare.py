"""`scatterkit compare`."""

import itertools
from pathlib import Path

import click
import numpy as np

from ..files._figures import check_picture, save_figure
from ..files._results.formats import check_output, open_result, save_result
from ..files._results.references import open_reference
from .console import echo_table
from .options import PATH


@click.command()
@click.argument("result", type=PATH)
@click.argument("reference", type=PATH)
@click.option("--pol", help="The pair, as VV, of a table that does not name it.")
@click.option("-o", "--output", type=PATH, help="Write the differences: .nc, .csv or .mat.")
@click.option("--plot", type=PATH, help="Draw the one over the other: .png, .svg or .pdf.")
def compare(
    result: Path, reference: Path, pol: str | None, output: Path | None, plot: Path | None
) -> None:
    """Compare a result with another result, or with a table of RCS in dBsm."""
    from .. import analysis

    if output:
        check_output(output)
    if plot:
        check_picture(plot)
    theirs = open_reference(reference, pol)
    both = analysis.compare(open_result(result), theirs)
    if output:
        save_result(both, output)
    counts = [d.size // (d.rx_pol.size * d.tx_pol.size) for d in (both["reference"], theirs.rcs)]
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
