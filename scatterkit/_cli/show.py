"""`scatterkit show`."""

from pathlib import Path
from typing import Any

import click

from .._errors import located
from ..files._atomic import check_writable, replacing
from ..files._figures import check_picture, save_figure
from ..files._scenes.ranges import samples
from ..files._scenes.sweeps import sweep_table
from .options import PATH, SceneCommand, load_scene, optional_sweep, sweep_overrides


@click.command(cls=SceneCommand)
@click.option(
    "-o",
    "--output",
    "--plot",
    type=PATH,
    help="A page (.html) or a picture (.png, .svg, .pdf). By default, SCENE.html, here.",
)
def show(scene: Path, output: Path | None, **options: Any) -> None:
    """Draw a scene in 3D, with its names, its axes and the radar's direction, at the first time."""
    from matplotlib.figure import Figure

    from .. import plot

    output = output or Path(scene.name + ".html")
    is_page = output.suffix.casefold() in (".html", ".htm")
    (check_writable if is_page else check_picture)(output)
    target, table = load_scene(scene, options), sweep_table(scene, sweep_overrides(options))
    with located("time"):
        time = samples(table.get("time", 0), "s")
    target = target.at(time.flat[0] if time.size else 0)
    sweep = optional_sweep(scene, options, any_frequency=True)
    if is_page:
        with replacing(output) as draft:
            draft.write_text(plot.page(target, sweep, scene.name), "utf-8", "backslashreplace")
    else:
        figure = Figure(figsize=(7.5, 7.5), dpi=110)
        plot.scene(target, sweep, figure.add_axes((0, 0, 1, 1)))
        save_figure(figure, output)
    click.echo(f"Wrote {output}")
