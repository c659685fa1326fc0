"""`scatterkit check`."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from .._engine.execution.progress import byte_size, duration
from .._engine.execution.simulate import result_bytes, runs_of
from .._engine.planning.checks import Entry
from .._engine.planning.joined import Joined, is_shown
from .._engine.planning.planner import plan
from .._errors import ValidityWarning, located, printable
from .._model.quantity import SPEED_OF_LIGHT
from .._model.sweep import Sweep
from .._registry.discovery import registry
from ..files._scenes.sweeps import load_frequency
from ..files._text import check_readable
from ..runtime import thread_count
from .console import echo_table
from .options import SceneCommand, load_scene, method_option, optional_sweep, sweep_overrides
from .sketches import stand_in

_MOST_ROWS = 200


@click.command(cls=SceneCommand)
@method_option
def check(scene: Path, method: Any, **options: Any) -> None:
    """Print a scene's parts, their methods and costs, and its warnings, without running it.

    Of a chamber file, print its room, reflector, feed, quiet zone and warnings.
    """
    with located(scene):
        check_readable(scene)
    sketches = registry().sketches(scene)
    if not stand_in(scene, sketches, options | {"method": method}):
        _check_scene(scene, method, options)
    for sketch in sketches:
        frequency = load_frequency(scene, **sweep_overrides(options))
        with located(scene):
            for line in sketch.report(frequency) if sketch.report else ():
                click.echo(printable(line))


def _check_scene(scene: Path, method: Any, options: dict[str, Any]) -> None:
    target = load_scene(scene, options)
    sweep = optional_sweep(scene, options)
    frequency = sweep.frequency if sweep else load_frequency(scene, **sweep_overrides(options))
    for line in target._tree(math.inf if frequency is None else SPEED_OF_LIGHT / frequency.max()):
        click.echo(printable(line))
    if frequency is None:
        with located(scene):
            planned = plan(target.at(0), (), method)
        leaves = [each for each in planned.root.walk() if is_shown(each.scatterers[0])]
        rows = [[_name(x), each.scatterers[0]._method_name] for each in leaves for x in each.labels]
        _echo_rows(["part", "method"], rows)
        click.echo(
            "Give --frequency for sizes in wavelengths, costs, warnings and what auto picks."
        )
        return
    click.echo(
        sweep or f"Wavelengths are at {frequency.max() / 1e9:.6g} GHz; times are for one look."
    )
    sweep = sweep or Sweep.monostatic(frequency, 0, 0)
    with located(scene):
        first = next(runs_of(target, sweep, (), method))
    census, threads = first.census, min(thread_count(), sweep._row_count)
    rows = [row for entry in census.entries for row in _rows(entry, sweep._row_count / threads)]
    _echo_rows(["part", "method", "time", "memory"], rows)
    click.echo(
        f"In all, a time of about {duration(first.seconds(threads))} and "
        f"{byte_size(census.costs().memory + result_bytes(sweep))} of memory, the result included."
    )
    for message in census.warnings(most=_MOST_ROWS):
        warnings.warn(message, ValidityWarning, stacklevel=1)


def _name(label: str) -> str:
    return label.removesuffix(": ").removeprefix("part ").replace(": part ", " / ")


def _rows(entry: Entry, looks: float) -> Iterator[list[str]]:
    """Equal parts share their preparation, so the first pays for it."""
    kind, (look, setup, memory, _) = entry.leaves.scatterers[0], entry.estimate
    method = kind._method_name + f" ({entry.details})" * bool(entry.details)
    for label in entry.leaves.labels if is_shown(kind) else ():
        yield [_name(label), method, duration(setup + look * looks), byte_size(memory)]
        setup = memory = 0
        for part in kind.shape.parts if isinstance(kind, Joined) else ():
            yield [f"  {part.name!r}", "in that body", "", ""]


def _echo_rows(header: list[str], rows: list[list[str]]) -> None:
    echo_table([header, *rows[:_MOST_ROWS]], "  ", left=2)
    if len(rows) > _MOST_ROWS:
        click.echo(f"  and {len(rows) - _MOST_ROWS:,} more")
