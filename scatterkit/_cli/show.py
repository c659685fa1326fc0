"""The command ``scatterkit show``, which draws a scene as a picture or an interactive page."""

from pathlib import Path
from typing import Any

import click

from .._errors import located
from .._registry.discovery import registry
from ..files._atomic import check_writable, replacing
from ..files._figures import check_picture, save_figure
from ..files._scenes.ranges import samples
from ..files._scenes.sweeps import sweep_table
from ..files._text import check_readable
from .options import PATH, SceneCommand, load_scene, optional_sweep, sweep_overrides
from .sketches import substitute_scene


@click.command(cls=SceneCommand)
@click.option(
    "-o",
    "--output",
    "--plot",
    type=PATH,
    help="A page (.html) or a picture (.png, .svg, .pdf). By default, SCENE.html, here.",
)
def show(scene: Path, output: Path | None, **options: Any) -> None:
    """Draw a scene or a chamber in 3D: its parts, axes, ground, antennas and motion.

    What moves is drawn where it is at --time, or else at the sweep's first time.
    """
    from matplotlib.figure import Figure

    from .. import plot

    output = output or Path(scene.name + ".html")
    is_page = output.suffix.casefold() in (".html", ".htm")
    if is_page:
        check_writable(output)
    else:
        check_picture(output)
    with located(scene):
        check_readable(scene)

    table = sweep_table(scene, sweep_overrides(options))
    with located("time"):
        times = samples(table.get("time", 0), "s")
    time = float(times.flat[0]) if times.size else 0.0
    sketches = registry().sketches(scene, time)
    # A file that is not a scene, such as a chamber, is drawn as the scene that its plugin supplies.
    target = substitute_scene(scene, sketches, options)
    if target:
        sweep = None
    else:
        target = load_scene(scene, options)
        sweep = optional_sweep(scene, options, any_frequency=True)

    if is_page:
        text = plot.page(target, sweep, scene.name, time=time, sketches=sketches)
        with replacing(output) as draft:
            draft.write_text(text, "utf-8", "backslashreplace")
    else:
        figure = Figure(figsize=(7.5, 7.5), dpi=110)
        plot.scene(target, sweep, figure.add_axes((0, 0, 1, 1)), time=time, sketches=sketches)
        save_figure(figure, output)
    click.echo(f"Wrote {output}")
