"""`simulate`, the engine's entry point."""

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
from ...runtime import require_memory, thread_count
from ..planning.auto import Workload
from ..planning.checks import Precheck
from ..planning.interactions import ShapeChanges
from ..planning.planner import Plan, plan
from ..results.labels import labelled, plugin_versions
from ..results.reach import reach_attributes
from ..results.rows import Rows
from .lazy import Chunks, LazyJob, lazy_arrays
from .progress import announce, reporting

if TYPE_CHECKING:
    import xarray as xr

_BYTES_PER_SAMPLE = 4 * (16 + 8 + 8)  # four pairs, each with an amplitude, an RCS and its dBsm
_BYTES_PER_PART_LOOK = 4 * 8  # theta and phi of two antennas, in each part's frame
_DISTANCE_OR_LEVEL = re.compile(r"\b\d[\d.e+-]* (m|dB)\b")


def simulate(
    target: Target | Part,
    sweep: Sweep,
    per_part: bool | Sequence[str] = False,
    chunks: Chunks | None = None,
    progress: bool = False,
    method: Any = None,
    time: ArrayLike | None = None,
) -> "xr.Dataset":
    """Compute the polarimetric return of a target over a sweep.

    Parameters
    ----------
    target : Scatterer, Part, Array or Scene
        What the radar looks at: one kind from `create`, a kind in a pose, an array of copies, or a
        whole scene, such as `load` returns.
    sweep : Sweep
        The frequencies, the antennas' directions or positions, and the polarisation basis.
    per_part : bool, "all" or list of str, default False
        Whether to keep each part's return apart, along the dimension ``part``. True enters the
        groups that merely hold parts, and "all" enters every group. Both also give the look angles
        in each part's frame. A list of paths such as "car/wheel" keeps just those, without angles.
    chunks : "auto", int or dict, optional
        Makes the result lazy, so that Dask computes it on any scheduler. It is one chunk length for
        all dimensions, or a length for each by name.
    progress : bool, default False
        Whether to report on long runs, on standard error.
    method : str, dict or Method, optional
        The method for the parts that have a surface and for which the scene chooses none, such as
        "optics", "fullwave", "auto" or ``{"name": "optics", "bounces": 2}``.
    time : array_like, optional
        The time or times in seconds at which to look at a moving scene, in place of the sweep's.

    Returns
    -------
    xarray.Dataset
        It holds ``amplitude``, the mean field in metres; ``rcs``, the mean power in square metres,
        which includes diffuse power; and ``rcs_dbsm``. Its dimensions are those of the sweep that
        were given as lists, followed by ``rx_pol`` and ``tx_pol``.

    Raises
    ------
    ScatterkitError
        If the scene cannot be solved as asked, or would not fit in memory.

    Warns
    -----
    ValidityWarning
        If a model is used outside the range in which it holds.

    Examples
    --------
    Face on, a plate of area A returns 4 pi A^2 / lambda^2.

    >>> plate = sk.create("plate", size=(0.3, 0.2))
    >>> result = sk.simulate(plate, sk.Sweep.monostatic("10 GHz", theta=[0, 10, 20], phi=0))
    >>> result.rcs.dims
    ('theta', 'rx_pol', 'tx_pol')
    >>> round(result.rcs.sel(theta=0, rx_pol="V", tx_pol="V").item(), 1)
    50.3
    """
    if not isinstance(sweep, Sweep):
        raise ScatterkitError(f"expected a Sweep as the second argument, got {brief(sweep)}")
    if time is not None:
        sweep = attrs.evolve(sweep, time=time)  # type: ignore[arg-type]
    scene = as_scene(target)
    with located("per_part"):
        rows = Rows.of(scene, per_part)
    _require_memory_for_result(sweep, len(rows.paths), is_lazy=chunks is not None)
    request = _Request(rows, None if method is None else read_method(method), chunks)

    runs = planned_runs(scene, sweep, rows.paths, request.method)
    first = next(runs)
    issued = set[str]()
    _warn_once(first.precheck.warnings(), issued)
    announce(first.seconds(thread_count()), progress)
    if first.sweep is sweep:
        return request.result(first, progress)

    # A body changes its shape, so each time is a run of its own.
    results = [request.result(first, progress=False)]
    with reporting(first.run_count) if progress else contextlib.nullcontext() as report:
        for run in runs:
            _warn_once(run.precheck.warnings(), issued)
            results.append(request.result(run, progress=False))
            if report:
                report(len(results))
    reach = reach_attributes(scene, sweep, first.plan.root.has_ground)
    return _joined_in_time(results).assign_attrs(reach)


class PlannedRun(NamedTuple):
    """A scene and a sweep that one plan serves, checked and ready to evaluate."""

    scene: Scene
    sweep: Sweep
    plan: Plan
    precheck: Precheck
    run_count: int  # how many runs like it the whole request needs

    def seconds(self, threads: int) -> float:
        """Return the estimated seconds of all ``run_count`` runs together."""
        return self.run_count * self.precheck.costs().seconds(self.sweep._row_count, threads)


def planned_runs(
    scene: Scene, sweep: Sweep, per_part: tuple[Path, ...], method: Any
) -> Iterator[PlannedRun]:
    """Yield one run for all the sweep's times, or one for each if a body changes its shape.

    A body changes its shape if joined parts move relative to each other, or if a ground clips a
    part differently at different times.
    """

    def planned(scene: Scene, sweep: Sweep, run_count: int) -> PlannedRun:
        scene_plan = plan(scene, per_part, method, Workload.of(sweep))
        return PlannedRun(scene, sweep, scene_plan, Precheck(scene_plan, sweep), run_count)

    times = sweep._time_axis
    if times is None:
        yield planned(scene.at(0 if sweep.time is None else float(sweep.time)), sweep, 1)
        return
    try:
        all_times = planned(scene, sweep, 1)
    except ShapeChanges:
        for moment in times.tolist():
            yield planned(scene.at(moment), attrs.evolve(sweep, time=moment), len(times))
    else:
        yield all_times


def result_bytes(sweep: Sweep) -> int:
    """Return the bytes that a sweep's result takes, for one part or for their sum."""
    return sweep._row_count * sweep.frequency.size * _BYTES_PER_SAMPLE


@attrs.frozen
class _Request:
    """The arguments of `simulate` that are the same for all its runs."""

    rows: Rows
    method: Any
    chunks: Chunks | None

    def result(self, run: PlannedRun, progress: bool) -> "xr.Dataset":
        """Evaluate a run, now or lazily, and label its arrays."""
        costs = run.precheck.costs()
        entries = run.precheck.entries
        paths = self.rows.paths
        arrays: Sequence[Any]
        if self.chunks is None:
            from .blocks import evaluate

            _require_memory_for_preparation(run.precheck)
            arrays = evaluate(run.plan.root, run.sweep, costs, len(paths), thread_count(), progress)
        else:
            job = LazyJob(run.scene, run.sweep, paths, self.method, run.plan.chosen, costs)
            arrays = lazy_arrays(job, plugin_versions(entries), self.chunks)
        return labelled(arrays, run.scene, run.sweep, run.plan.root, entries, self.rows)


def _require_memory_for_result(sweep: Sweep, part_count: int, is_lazy: bool) -> None:
    """Refuse a result that would not fit in memory. ``part_count`` is zero without ``per_part``."""
    looks = sweep._row_count
    needed = _BYTES_PER_PART_LOOK * part_count * looks
    if not is_lazy:
        needed += (part_count or 1) * result_bytes(sweep)
    subject = f"a sweep of {looks:,} looks x {sweep.frequency.size:,} frequencies"
    if part_count:
        subject += f" x {part_count:,} parts"
    advice = "Use fewer angles or frequencies, or write it to a .zarr store in chunks."
    require_memory(needed, subject, advice)


def _require_memory_for_preparation(precheck: Precheck) -> None:
    """Refuse a run whose largest preparation would not fit, even with the cache emptied."""
    leaves, estimate = max(precheck.entries, key=lambda entry: entry.estimate.memory)
    require_memory(
        estimate.memory - PREPARED.held,
        f"{leaves.labels[0]}its preparation by {method_name_of(leaves.scatterers[0])!r}",
        "Use a lower frequency, a smaller body or another method.",
    )


def _warn_once(messages: Iterable[str], issued: set[str]) -> None:
    """Issue each warning, unless ``issued`` has one that differs only in distances or levels.

    A moving scene would otherwise repeat it at every time. ``issued`` is updated in place.
    """
    by_gist = {_DISTANCE_OR_LEVEL.sub("", text): text for text in messages}
    for gist, text in by_gist.items():
        if gist not in issued:
            warnings.warn(text, ValidityWarning, stacklevel=3)
    issued.update(by_gist)


def _joined_in_time(results: list["xr.Dataset"]) -> "xr.Dataset":
    """Join the results of single times along the dimension ``time``.

    They come from a scene in which a body changes its shape, so that each time is a run of its own.
    The coordinates "local_..." are the angles of the looks in each part's frame, which vary with
    time. Other coordinates and the attributes are taken from the first result.
    """
    import xarray as xr

    local_angles = [name for name in results[0].coords if str(name).startswith("local_")]
    joined = xr.concat(
        results,
        "time",
        data_vars="all",
        coords=["time", *local_angles],
        compat="override",
        join="override",
    )
    return joined.transpose("part", "time", ..., missing_dims="ignore")
