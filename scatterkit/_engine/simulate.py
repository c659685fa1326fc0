"""The engine's entry point."""

import warnings
from typing import TYPE_CHECKING

from .._errors import ScatterkitError, ValidityWarning, brief
from .._model.memory import require_memory
from .._model.scene import Part, Target, as_scene
from .._model.sweep import Sweep
from .census import Census
from .lazy import Chunks, lazily
from .plan import plan
from .result import labelled
from .threads import thread_count

if TYPE_CHECKING:
    import xarray as xr

_BYTES_PER_SAMPLE = 4 * (16 + 8 + 8)


def simulate(
    target: Target | Part,
    sweep: Sweep,
    per_part: bool = False,
    chunks: Chunks | None = None,
    progress: bool = False,
) -> "xr.Dataset":
    """The polarimetric return of a target over a sweep.

    The result holds ``amplitude`` (the mean field, m), ``rcs`` (the mean power, m^2) and
    ``rcs_dbsm``. With ``per_part`` it holds each top-level part on its own, along the dimension
    ``part``, with the look angles in that part's frame. ``progress`` shows a bar on long runs.

    With ``chunks`` ("auto", a length, or a length for each dimension) the result is lazy, and Dask
    computes it on any scheduler.
    """
    if not isinstance(sweep, Sweep):
        raise ScatterkitError(f"expected a Sweep as the second argument, got {brief(sweep)}")
    scene, per_part = as_scene(target), bool(per_part)
    parts = len(scene.parts) * per_part
    held = 0 if chunks is not None else (parts or 1) * sweep.frequency.size * _BYTES_PER_SAMPLE
    require_memory(
        sweep.look_count * (held + 32 * parts),
        f"a sweep of {sweep.look_count:,} looks x {sweep.frequency.size:,} frequencies"
        + f" x {parts:,} parts" * per_part,
        "Use fewer angles or frequencies, or write it to a .zarr store in chunks.",
    )
    planned = plan(scene, per_part)
    census = Census.of(planned, sweep)
    for message in census.warnings():
        warnings.warn(message, ValidityWarning, stacklevel=2)
    if chunks is not None:
        return labelled(
            lazily(scene, sweep, census, per_part, chunks), scene, sweep, census.kinds, per_part
        )

    from .blocks import evaluate

    arrays = evaluate(planned.root, sweep, census, parts, thread_count(), progress)
    return labelled(arrays, scene, sweep, census.kinds, per_part)
