"""A result as Dask arrays, each chunk of which is a small sweep of its own."""

import hashlib
import math
import numbers
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError, brief, needs_extra, unknown
from ..._model.paths import Path
from ..._model.scene import Scene
from ..._model.sweep import Sweep
from ..planning.costs import Costs
from ..planning.planner import plan

Chunks = int | str | Mapping[str, int]

_RECORD = np.dtype([("amplitude", np.complex128), ("rcs", np.float64), ("rcs_dbsm", np.float64)])
_MOST_SAMPLES = 2**18  # in an automatic chunk: 32 MB
_SECONDS = 1.0  # that an automatic chunk should take, by the declared costs
_LOOKS_OVER_SETUP = 10


def _lengths(chunks: Chunks, sizes: dict[str, int], rows: int, costs: Costs) -> dict[str, int]:
    """Automatic chunks do not depend on the workers, so that any cluster can resume a run."""

    def counted(length: Any) -> int:
        if (
            isinstance(length, bool)
            or not isinstance(length, numbers.Integral)
            or (int(length) < 1 and length != -1)
        ):
            raise ScatterkitError(
                'chunks: expected "auto", a length, or a length for each dimension, got '
                f"{brief(length)}"
            )
        return int(length) if int(length) > 0 else max(sizes.values(), default=1)

    if isinstance(chunks, Mapping):
        for dim in chunks.keys() - sizes.keys():
            raise unknown("dimension in chunks:", dim, sizes)
        return {dim: counted(chunks.get(dim, -1)) for dim in sizes}
    if chunks != "auto":
        return dict.fromkeys(sizes, counted(chunks))
    # Workers do not share what they prepare, so a chunk takes one dear preparation and enough
    # looks to pay for it.
    stages = costs.bands()
    band = min(stage.stop - stage.start for stage in stages[1:-1] or stages)
    seconds = max(_SECONDS, _LOOKS_OVER_SETUP * costs.setup / len(stages))
    samples = min(_MOST_SAMPLES / rows, max(band, seconds / max(costs.sample, 1e-12)))
    room, lengths = max(1, int(samples)), {}
    for dim, size in reversed(sizes.items()):
        most = min(room, band) if dim == "frequency" else room
        lengths[dim] = math.ceil(size / math.ceil(size / most))
        room = max(1, room // (lengths[dim] if dim == "frequency" and len(stages) > 1 else size))
    return lengths


@attrs.frozen(eq=False)
class _Job:
    token: str
    scene: Scene
    sweep: Sweep
    per_part: tuple[Path, ...]
    method: Any
    chosen: frozenset[int]  # by "auto", for the whole sweep
    costs: Costs

    def __reduce__(self) -> tuple[Any, ...]:
        return _received, attrs.astuple(self, recurse=False)


_last_received: dict[str, _Job] = {}


def _received(token: str, *fields: Any) -> _Job:
    """A worker may be sent the job with every chunk. It keeps the first, with its preparations."""
    if (job := _last_received.get(token)) is None:
        _last_received.clear()
        job = _last_received[token] = _Job(token, *fields)
    return job


def _chunk(job: _Job, block_info: Any = None) -> NDArray[Any]:
    from .blocks import evaluate

    spans = block_info[None]["array-location"][bool(job.per_part) :]
    slices = {dim: slice(*span) for dim, span in zip(job.sweep.sizes, spans, strict=False)}
    costs = attrs.evolve(job.costs, stages=job.costs.stages[slices.get("frequency", slice(1))])
    root = plan(job.scene, job.per_part, job.method, job.chosen).root
    rows = len(job.per_part)
    # Dask brings the threads, so each chunk takes only one.
    arrays = evaluate(root, job.sweep._sliced(slices), costs, rows, 1, False)
    records = np.empty(block_info[None]["chunk-shape"], dtype=_RECORD)
    for name, values in arrays._asdict().items():
        records[name] = values.reshape(records.shape)
    return records


def lazily(
    scene: Scene,
    sweep: Sweep,
    per_part: tuple[Path, ...],
    method: Any,
    chosen: frozenset[int],
    costs: Costs,
    versions: str,
    chunks: Chunks,
) -> list[Any]:
    try:
        import cloudpickle
        import dask.array
    except ImportError:
        raise needs_extra("a run in chunks", "dask") from None

    rows = len(per_part) or 1
    lengths = _lengths(chunks, sweep.sizes, rows, costs)
    shape = (*[rows] * bool(per_part), *sweep.sizes.values(), 2, 2)
    steps = (*[rows] * bool(per_part), *(lengths[dim] for dim in sweep.sizes), 2, 2)
    # The name says what is computed, which is how a store knows whether it may be resumed.
    job = scene, sweep, per_part, method, sorted(chosen), steps, versions
    token = hashlib.sha256(cloudpickle.dumps(job)).hexdigest()[:32]
    records = dask.array.map_blocks(
        _chunk,
        dask.delayed(
            _Job(token, scene, sweep, per_part, method, chosen, costs),
            name=f"scene-{token}",
            traverse=False,
        ),
        chunks=dask.array.core.normalize_chunks(steps, shape),
        meta=np.empty((0,) * len(shape), dtype=_RECORD),
        dtype=_RECORD,
        name=f"scatter-{token}",
    )
    return [records[name] for name in _RECORD.names or ()]
