"""The command ``scatterkit check``, which describes a scene and estimates its cost of running."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from .._engine.execution.progress import byte_size, duration
from .._engine.execution.simulate import planned_runs, result_bytes
from .._engine.planning.checks import CostEntry
from .._engine.planning.joined import Joined, is_shown
from .._engine.planning.planner import plan
from .._errors import ValidityWarning, located, printable
from .._model.quantity import SPEED_OF_LIGHT
from .._model.scene import Scene, tree_lines
from .._model.sweep import Sweep
from .._registry.discovery import registry
from .._solving.method import method_name_of
from ..files._scenes.sweeps import load_frequency
from ..files._text import check_readable
from ..runtime import thread_count
from .console import echo_table
from .options import SceneCommand, load_scene, method_option, optional_sweep, sweep_overrides
from .sketches import substitute_scene

_MOST_ROWS = 200  # the most parts, and the most warnings, that are listed


@click.command(cls=SceneCommand)
@method_option
def check(scene: Path, method: Any, **options: Any) -> None:
    """Print a scene's parts, their methods and costs, and its warnings, without running it.

    Of a chamber file, print its room, reflector, feed, quiet zone and warnings.
    """
    with located(scene):
        check_readable(scene)
    sketches = registry().sketches(scene)
    if not substitute_scene(scene, sketches, options | {"method": method}):
        _check_scene(scene, method, options)
    for sketch in sketches:
        frequency = load_frequency(scene, **sweep_overrides(options))
        if sketch.report:
            with located(scene):
                for line in sketch.report(frequency):
                    click.echo(printable(line))


def _check_scene(path: Path, method: Any, options: dict[str, Any]) -> None:
    """Print a scene file's tree of parts and their methods, with costs if it has a frequency."""
    scene = load_scene(path, options)
    sweep = optional_sweep(path, options)
    frequency = sweep.frequency if sweep else load_frequency(path, **sweep_overrides(options))
    wavelength = math.inf if frequency is None else SPEED_OF_LIGHT / frequency.max()
    for line in tree_lines(scene, wavelength):
        click.echo(printable(line))

    if frequency is None:
        _echo_methods(path, scene, method)
        return
    if sweep:
        click.echo(sweep)
    else:
        click.echo(f"Wavelengths are at {frequency.max() / 1e9:.6g} GHz; times are for one look.")
        sweep = Sweep.monostatic(frequency, 0, 0)
    _echo_costs(path, scene, sweep, method)


def _echo_methods(path: Path, scene: Scene, method: Any) -> None:
    """Print each part's method, which is all that can be said without a frequency."""
    with located(path):
        planned = plan(scene.at(0), (), method)
    rows = []
    for leaves in planned.root.walk():
        scatterer = leaves.scatterers[0]
        if is_shown(scatterer):
            rows += [[_part_name(label), method_name_of(scatterer)] for label in leaves.labels]
    _echo_rows(["part", "method"], rows)
    click.echo("Give --frequency for sizes in wavelengths, costs, warnings and what auto picks.")


def _echo_costs(path: Path, scene: Scene, sweep: Sweep, method: Any) -> None:
    """Print each part's method, time and memory, then the totals, and issue the run's warnings."""
    with located(path):
        first_run = next(planned_runs(scene, sweep, (), method))
    precheck = first_run.precheck
    # A sweep's row is one look at one time. No more threads can work than there are rows.
    threads = min(thread_count(), sweep._row_count)
    rows: list[list[str]] = []
    for entry in precheck.entries:
        rows += _cost_rows(entry, sweep._row_count / threads)
    _echo_rows(["part", "method", "time", "memory"], rows)

    seconds = first_run.seconds(threads)
    memory = precheck.costs().memory + result_bytes(sweep)
    click.echo(
        f"In all, a time of about {duration(seconds)} and "
        f"{byte_size(memory)} of memory, the result included."
    )
    for message in precheck.warnings(most=_MOST_ROWS):
        warnings.warn(message, ValidityWarning, stacklevel=1)


def _part_name(label: str) -> str:
    """Shorten a message's prefix, such as "part 'a': part 'b': ", to "'a' / 'b'"."""
    return label.removesuffix(": ").removeprefix("part ").replace(": part ", " / ")


def _cost_rows(entry: CostEntry, looks_per_thread: float) -> Iterator[list[str]]:
    """Yield the row (part, method, time, memory) of each part in a batch of like parts.

    The parts share one preparation, so its time and memory are charged to the first. A body that
    is joined from several parts is followed by a row for each of those. ``looks_per_thread`` is one
    thread's share of the sweep, so the times are elapsed times and not sums over the threads.
    """
    scatterer = entry.leaves.scatterers[0]
    if not is_shown(scatterer):
        return
    look_seconds, setup_seconds, memory, _ = entry.estimate
    method = method_name_of(scatterer)
    if entry.details:
        method += f" ({entry.details})"
    for label in entry.leaves.labels:
        seconds = setup_seconds + look_seconds * looks_per_thread
        yield [_part_name(label), method, duration(seconds), byte_size(memory)]
        setup_seconds = memory = 0
        if isinstance(scatterer, Joined):
            for part in scatterer.shape.parts:
                yield [f"  {part.name!r}", "in that body", "", ""]


def _echo_rows(header: list[str], rows: list[list[str]]) -> None:
    """Print a table of parts, cutting a long one short with a count of the rest."""
    echo_table([header, *rows[:_MOST_ROWS]], "  ", left=2)
    if len(rows) > _MOST_ROWS:
        click.echo(f"  and {len(rows) - _MOST_ROWS:,} more")
