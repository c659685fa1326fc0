"""The engine's entry point."""

import warnings
from typing import TYPE_CHECKING

from .._errors import ScatterkitError, ValidityWarning, brief
from .._model.memory import require_memory
from .._model.scatterer import Scatterer
from .._model.scene import Part, Scene, as_scene
from .._model.sweep import Sweep
from .census import Census
from .result import labelled
from .threads import thread_count

if TYPE_CHECKING:
    import xarray as xr

_BYTES_PER_SAMPLE = 4 * (16 + 8 + 8)


def simulate(
    target: Scatterer | Part | Scene,
    sweep: Sweep,
    per_part: bool = False,
    chunks: None = None,
    progress: bool = False,
) -> "xr.Dataset":
    """The polarimetric return of a target over a sweep.

    The result holds ``amplitude`` (the mean field, m), ``rcs`` (the mean power, m^2) and
    ``rcs_dbsm``. With ``per_part`` it holds each top-level part on its own, along the dimension
    ``part``, with the look angles in that part's frame. ``progress`` shows a bar on long runs.
    """
    if not isinstance(sweep, Sweep):
        raise ScatterkitError(f"expected a Sweep as the second argument, got {brief(sweep)}")
    if chunks is not None:
        raise ScatterkitError("chunks: this version computes results in memory only")
    scene = as_scene(target)
    rows = len(scene.parts) if per_part else 1
    require_memory(
        rows * sweep.look_count * (sweep.frequency.size * _BYTES_PER_SAMPLE + 32 * per_part),
        f"a sweep of {sweep.look_count:,} looks x {sweep.frequency.size:,} frequencies"
        + (f" x {rows:,} parts" if per_part else ""),
        "Use fewer angles or frequencies, or split the sweep.",
    )
    census = Census.of(scene, sweep.frequency.reshape(-1))
    for message in census.warnings():
        warnings.warn(message, ValidityWarning, stacklevel=2)

    from .blocks import evaluate

    arrays = evaluate(scene, sweep, census, per_part, thread_count(), progress)
    return labelled(arrays, scene, sweep, census.kinds, per_part)
