"""The engine's entry point."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .._errors import ScatterkitError, ValidityWarning, brief
from .._model.memory import require_memory
from .._model.method_choice import read_method
from .._model.scene import Part, Target, as_scene
from .._model.sweep import Sweep
from .._solving.cache import PREPARED
from .budget import Demand
from .census import Census
from .lazy import Chunks, lazily
from .plan import plan
from .progress import announce
from .result import labelled, plugin_versions
from .threads import thread_count

if TYPE_CHECKING:
    import xarray as xr

_BYTES_PER_SAMPLE = 4 * (16 + 8 + 8)


def result_bytes(sweep: Sweep) -> int:
    return sweep.look_count * sweep.frequency.size * _BYTES_PER_SAMPLE


def simulate(
    target: Target | Part,
    sweep: Sweep,
    per_part: bool = False,
    chunks: Chunks | None = None,
    progress: bool = False,
    method: Any = None,
) -> "xr.Dataset":
    """The polarimetric return of a target over a sweep.

    The result holds ``amplitude`` (the mean field, m), ``rcs`` (the mean power, m^2) and
    ``rcs_dbsm``. With ``per_part`` it holds each top-level part on its own, along the dimension
    ``part``, with the look angles in that part's frame. ``progress`` reports on long runs.
    ``method`` solves the parts that have a surface and for which the scene chooses none.

    With ``chunks`` ("auto", a length, or a length for each dimension) the result is lazy, and Dask
    computes it on any scheduler.
    """
    if not isinstance(sweep, Sweep):
        raise ScatterkitError(f"expected a Sweep as the second argument, got {brief(sweep)}")
    scene, per_part = as_scene(target), bool(per_part)
    parts = len(scene.parts) * per_part
    held = 0 if chunks is not None else (parts or 1) * result_bytes(sweep)
    require_memory(
        held + 32 * parts * sweep.look_count,
        f"a sweep of {sweep.look_count:,} looks x {sweep.frequency.size:,} frequencies"
        + f" x {parts:,} parts" * per_part,
        "Use fewer angles or frequencies, or write it to a .zarr store in chunks.",
    )
    method = None if method is None else read_method(method)
    planned = plan(scene, per_part, method, Demand.of(sweep))
    census = Census.of(planned, sweep)
    for message in census.warnings():
        warnings.warn(message, ValidityWarning, stacklevel=2)
    costs, threads = census.costs(), thread_count()
    arrays: Sequence[Any]
    if chunks is None:
        from .blocks import evaluate

        _require_room(census)
        announce(costs.seconds(sweep.look_count, threads), progress)
        arrays = evaluate(planned.root, sweep, costs, parts, threads, progress)
    else:
        versions = plugin_versions(census.entries)
        arrays = lazily(scene, sweep, per_part, method, planned.chosen, costs, versions, chunks)
        announce(costs.seconds(sweep.look_count, threads), progress)
    return labelled(arrays, scene, sweep, planned.root, census.entries, per_part)


def _require_room(census: Census) -> None:
    """For the largest preparation. What is kept from earlier ones would make way for it."""
    leaves, estimate = max(census.entries, key=lambda entry: entry.estimate.memory)
    require_memory(
        estimate.memory - PREPARED.held,
        f"{leaves.labels[0]}its preparation by {leaves.scatterers[0]._method_name!r}",
        "Use a lower frequency, a smaller body or another method.",
    )
