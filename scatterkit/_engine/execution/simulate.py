"""The engine's entry point."""

import contextlib
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import attrs
from numpy.typing import ArrayLike

from ..._errors import ScatterkitError, ValidityWarning, brief, located
from ..._model.method_choice import read_method
from ..._model.paths import Path
from ..._model.scene import Part, Scene, Target, as_scene
from ..._model.sweep import Sweep
from ..._solving.cache import PREPARED
from ..._solving.method import method_name_of
from ...runtime import thread_count
from ...runtime._memory import require_memory
from ..planning.auto import Demand
from ..planning.checks import Census
from ..planning.interactions import Reshaped
from ..planning.planner import Plan, plan
from ..results.labels import labelled, plugin_versions
from ..results.reach import reach
from ..results.rows import Rows
from .lazy import Chunks, lazily
from .progress import announce, reporting

if TYPE_CHECKING:
    import xarray as xr

_BYTES_PER_SAMPLE = 4 * (16 + 8 + 8)


def result_bytes(sweep: Sweep) -> int:
    return sweep._row_count * sweep.frequency.size * _BYTES_PER_SAMPLE


def simulate(
    target: Target | Part,
    sweep: Sweep,
    per_part: bool | Sequence[str] = False,
    chunks: Chunks | None = None,
    progress: bool = False,
    method: Any = None,
    time: ArrayLike | None = None,
) -> "xr.Dataset":
    """The polarimetric return of a target over a sweep.

    The result holds ``amplitude`` (the mean field, m), ``rcs`` (the mean power, m^2) and
    ``rcs_dbsm``. With ``per_part`` it holds each part on its own, along the dimension ``part``,
    with the look angles in that part's frame. True enters the groups that merely hold parts, "all"
    enters every group, and a list of paths such as "car/wheel" holds just those.
    ``progress`` reports on long runs. ``time``, in seconds, moves the scene.
    ``method`` solves the parts that have a surface and for which the scene chooses none.

    With ``chunks`` ("auto", a length, or a length for each dimension) the result is lazy, and Dask
    computes it on any scheduler.
    """
    if not isinstance(sweep, Sweep):
        raise ScatterkitError(f"expected a Sweep as the second argument, got {brief(sweep)}")
    sweep = sweep if time is None else attrs.evolve(sweep, time=time)  # type: ignore[arg-type]
    scene = as_scene(target)
    with located("per_part"):
        rows = Rows.of(scene, per_part)
    parts, looks = len(rows.paths), sweep._row_count
    held = 0 if chunks is not None else (parts or 1) * result_bytes(sweep)
    require_memory(
        held + 32 * parts * looks,
        f"a sweep of {looks:,} looks x {sweep.frequency.size:,} frequencies"
        + f" x {parts:,} parts" * bool(parts),
        "Use fewer angles or frequencies, or write it to a .zarr store in chunks.",
    )
    job = _Job(rows, None if method is None else read_method(method), chunks)
    runs, told = runs_of(scene, sweep, rows.paths, job.method), set[str]()
    first = next(runs)
    _warn(first.census.warnings(), told)
    announce(first.seconds(thread_count()), progress)
    if first.sweep is sweep:
        return job.result(first, progress)

    import xarray as xr

    results = [job.result(first, False)]
    with reporting(first.times) if progress else contextlib.nullcontext(lambda _: None) as report:
        for each in runs:
            _warn(each.census.warnings(), told)
            results.append(job.result(each, False))
            report(len(results))
    turning = ["time", *(name for name in results[0].coords if str(name).startswith("local_"))]
    whole = xr.concat(results, "time", "all", turning, "override", join="override")  # type: ignore[call-overload]
    whole = whole.transpose("part", "time", ..., missing_dims="ignore")
    return whole.assign_attrs(reach(scene, sweep, first.plan.root.has_ground))


class Planned(NamedTuple):
    scene: Scene
    sweep: Sweep
    plan: Plan
    census: Census
    times: int  # the number of runs like it

    def seconds(self, threads: int) -> float:
        return self.times * self.census.costs().seconds(self.sweep._row_count, threads)


def runs_of(
    scene: Scene, sweep: Sweep, per_part: tuple[Path, ...], method: Any
) -> Iterator[Planned]:
    """One for all times, or one for each if a body changes its shape."""

    def planned(scene: Scene, sweep: Sweep, count: int) -> Planned:
        made = plan(scene, per_part, method, Demand.of(sweep))
        return Planned(scene, sweep, made, Census.of(made, sweep), count)

    if (times := sweep._times) is None:
        yield planned(scene.at(0 if sweep.time is None else float(sweep.time)), sweep, 1)
        return
    try:
        first = planned(scene, sweep, 1)
    except Reshaped:
        for moment in times.tolist():
            yield planned(scene.at(moment), attrs.evolve(sweep, time=moment), len(times))
    else:
        yield first


def _warn(messages: Iterable[str], told: set[str]) -> None:
    """Unless one that differs only in its figures was given for an earlier time."""
    new = {re.sub(r"\b\d[\d.e+-]* (m|dB)\b", "", text): text for text in messages}
    for text in (text for gist, text in new.items() if gist not in told):
        warnings.warn(text, ValidityWarning, stacklevel=3)
    told.update(new)


@attrs.frozen
class _Job:
    rows: Rows
    method: Any
    chunks: Chunks | None

    def result(self, run: Planned, progress: bool) -> "xr.Dataset":
        scene, sweep, planned, census, _ = run
        arrays: Sequence[Any]
        if self.chunks is None:
            from .blocks import evaluate

            _require_room(census)
            parts = len(self.rows.paths)
            arrays = evaluate(planned.root, sweep, census.costs(), parts, thread_count(), progress)
        else:
            job = scene, sweep, self.rows.paths, self.method, planned.chosen, census.costs()
            arrays = lazily(*job, plugin_versions(census.entries), self.chunks)
        return labelled(arrays, scene, sweep, planned.root, census.entries, self.rows)


def _require_room(census: Census) -> None:
    """For the largest preparation. What is kept from earlier ones would make way for it."""
    leaves, estimate = max(census.entries, key=lambda entry: entry.estimate.memory)
    require_memory(
        estimate.memory - PREPARED.held,
        f"{leaves.labels[0]}its preparation by {method_name_of(leaves.scatterers[0])!r}",
        "Use a lower frequency, a smaller body or another method.",
    )
