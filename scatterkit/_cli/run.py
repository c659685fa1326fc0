"""`scatterkit run`."""

import sys
from pathlib import Path
from typing import Any

import click

from .._engine.simulate import simulate
from .._errors import located
from ..files._atomic import refuse_overwrite
from ..files._figures import check_picture, save_figure
from ..files._results import check_output, save_result
from ..files._sweeps import load_sweep
from .options import PATH, SceneCommand, load_scene, sweep_overrides
from .summary import echo_summary


@click.command(cls=SceneCommand)
@click.option("--per-part", is_flag=True, help="Keep each top-level part's return apart.")
@click.option("-o", "--output", type=PATH, help="Write the result: .nc, .csv or .mat.")
@click.option("--plot", type=PATH, help="Draw the result: .png, .svg or .pdf.")
def run(
    scene: Path, per_part: bool, output: Path | None, plot: Path | None, **options: Any
) -> None:
    """Simulate a scene file. Options override its [sweep] table."""
    if output:
        check_output(output)
        refuse_overwrite(scene, output)
    if plot:
        check_picture(plot)
    target = load_scene(scene, options)
    sweep = load_sweep(scene, **sweep_overrides(options))
    with located(scene):
        result = simulate(target, sweep, per_part, progress=sys.stderr.isatty())
    if plot:
        from ..plot import overview

        save_figure(overview(result), plot)
    if output:
        save_result(result, output)
    echo_summary(scene, target, result)
    for path in filter(None, (output, plot)):
        click.echo(f"Wrote {path}")
