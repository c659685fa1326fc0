"""The command ``scatterkit run``, which simulates a scene file and saves or draws the result."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._engine.execution.simulate import simulate
from .._engine.results.rows import EVERY
from .._errors import located
from ..files._figures import check_picture, save_figure
from ..files._results.formats import check_output, is_store, open_result, rescuing, save_result
from ..files._scenes.sweeps import load_sweep
from ..runtime._memory import require_memory
from .cluster import cluster, compute_on_cluster
from .console import echo_written
from .options import PATH, SceneCommand, load_scene, method_option, sweep_overrides
from .summary import echo_summary

if TYPE_CHECKING:
    import xarray as xr


def _save_plot(result: "xr.Dataset", path: Path) -> None:
    """Draw the overview of a result, loading it first if it is lazy, and write it to ``path``."""
    from ..plot import overview

    bytes_to_load = result.nbytes if result.chunks else 0
    require_memory(bytes_to_load, "a plot of the result", "Plot a part of it in Python.")
    save_figure(overview(result[["rcs_dbsm"]].compute()), path)


@click.command(cls=SceneCommand)
@method_option
@click.option("--per-part", is_flag=True, help="Keep each part's return apart.")
@click.option("--all-parts", is_flag=True, help="The same, within every group too.")
@click.option("-o", "--output", type=PATH, help="Write the result: .nc, .zarr, .csv or .mat.")
@click.option("--plot", type=PATH, help="Draw the result: .png, .svg or .pdf.")
@click.option(
    "--workers", type=click.IntRange(1, 1024), help="Run on this many local Dask processes."
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
def run(
    scene: Path,
    method: Any,
    per_part: bool,
    all_parts: bool,
    output: Path | None,
    plot: Path | None,
    workers: int | None,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Simulate a scene file. Options override its [sweep] table.

    A .zarr output is written chunk by chunk. Repeat an interrupted command to resume it.
    """
    if output:
        check_output(output)
    if plot:
        check_picture(plot)
    target = load_scene(scene, options)
    sweep = load_sweep(scene, **sweep_overrides(options))
    store = output if output and is_store(output) else None
    chunks = "auto" if store or workers or scheduler else None
    parts_to_keep = EVERY if all_parts else per_part
    show_progress = True
    with located(scene):
        result = simulate(target, sweep, parts_to_keep, chunks, show_progress, method)
    # With chunks the result is still lazy, and the work is done in this block.
    with cluster(workers, scheduler):
        if store:
            save_result(result, store, progress=True)
            result = open_result(store)
        elif result.chunks:
            # The chunks and the array that they are joined into are in memory together.
            require_memory(2 * result.nbytes, "the result", "Write it to a .zarr store.")
            result = compute_on_cluster(result)
    if output and not store:
        save_result(result, output)
    if plot:
        # If the plot is the only output and it fails, the result is kept in a temporary file.
        with contextlib.nullcontext() if output else rescuing(result):
            _save_plot(result, plot)
    echo_summary(scene, target, result)
    echo_written(output, plot)
