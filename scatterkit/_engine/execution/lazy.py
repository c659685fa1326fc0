"""A result as Dask arrays, each chunk of which is evaluated as a small sweep of its own.

A sample is one look at one frequency. A band is a run of frequencies that share their costly
preparations.
"""

import hashlib
import math
import numbers
from collections.abc import Mapping
from typing import Any, NamedTuple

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

# A chunk holds all three variables, so that one task computes them together.
_RECORD = np.dtype([("amplitude", np.complex128), ("rcs", np.float64), ("rcs_dbsm", np.float64)])
_MOST_SAMPLES = 2**18  # the most samples in an automatic chunk, which then takes 32 MB
_CHUNK_SECONDS = 1.0  # the time that an automatic chunk should take, by the declared costs
_LOOKS_OVER_SETUP = 10  # how many times as long as its preparation a chunk's looks should take
_WHOLE = -1  # as a chunk length, Dask's sign for a whole dimension


class LazyJob(NamedTuple):
    """All that a worker needs in order to plan the scene again and evaluate any chunk."""

    scene: Scene
    sweep: Sweep
    per_part: tuple[Path, ...]  # the parts that are kept apart, or none for their sum
    method: Any
    chosen: frozenset[int]  # the bodies that "auto" gave to full wave, so that all chunks agree
    costs: Costs


def lazy_arrays(job: LazyJob, plugin_versions: str, chunks: Chunks) -> list[Any]:
    """Return the amplitude, the RCS and the RCS in dBsm as Dask arrays.

    ``plugin_versions`` goes into their names, so that a run is not resumed with other plugins.
    """
    try:
        import cloudpickle
        import dask.array
    except ImportError:
        raise needs_extra("a run in chunks", "dask") from None

    sizes = job.sweep.sizes
    part_axis = [len(job.per_part)] if job.per_part else []
    lengths = _chunk_lengths(chunks, sizes, len(job.per_part) or 1, job.costs)
    shape = (*part_axis, *sizes.values(), 2, 2)
    chunk_shape = (*part_axis, *(lengths[dim] for dim in sizes), 2, 2)

    # The name says what is computed, which is how a store knows whether it may be resumed.
    inputs = job.scene, job.sweep, job.per_part, job.method, sorted(job.chosen)
    pickled = cloudpickle.dumps((*inputs, chunk_shape, plugin_versions))
    token = hashlib.sha256(pickled).hexdigest()[:32]
    records = dask.array.map_blocks(
        _chunk,
        dask.delayed(_SentJob(token, job), name=f"scene-{token}", traverse=False),
        chunks=dask.array.core.normalize_chunks(chunk_shape, shape),
        meta=np.empty((0,) * len(shape), dtype=_RECORD),
        dtype=_RECORD,
        name=f"scatter-{token}",
    )
    return [records[name] for name in _RECORD.names or ()]


def _chunk_lengths(
    chunks: Chunks, sizes: dict[str, int], rows: int, costs: Costs
) -> dict[str, int]:
    """Return a chunk's length along each of the sweep's dimensions, from the user's ``chunks``."""
    if isinstance(chunks, Mapping):
        unknown_dims = chunks.keys() - sizes.keys()
        if unknown_dims:
            dim = next(iter(unknown_dims))
            raise unknown("dimension in chunks:", dim, sizes)
        return {dim: _read_length(chunks.get(dim, _WHOLE), sizes) for dim in sizes}
    if chunks == "auto":
        return _automatic_lengths(sizes, rows, costs)
    return dict.fromkeys(sizes, _read_length(chunks, sizes))


def _read_length(length: Any, sizes: dict[str, int]) -> int:
    """Check one chunk length, which is a positive whole number or -1 for a whole dimension."""
    is_whole_number = isinstance(length, numbers.Integral) and not isinstance(length, bool)
    if not is_whole_number or (length < 1 and length != _WHOLE):
        raise ScatterkitError(
            'chunks: expected "auto", a length, or a length for each dimension, got '
            f"{brief(length)}"
        )
    return max(sizes.values(), default=1) if length == _WHOLE else int(length)


def _automatic_lengths(sizes: dict[str, int], rows: int, costs: Costs) -> dict[str, int]:
    """Choose chunk lengths by the declared costs alone, so that any cluster can resume a run.

    Workers do not share what they prepare, so a chunk takes one costly preparation, and enough
    looks to pay for it.

    ``sizes`` has the length of each of the sweep's dimensions. ``rows`` is the number of parts that
    are kept apart, or 1 for their sum.
    """
    bands = costs.bands()
    # The first and the last band may be cut short by the ends of the sweep.
    band_length = min(band.stop - band.start for band in bands[1:-1] or bands)
    seconds = max(_CHUNK_SECONDS, _LOOKS_OVER_SETUP * costs.setup / len(bands))
    samples = min(_MOST_SAMPLES / rows, max(band_length, seconds / max(costs.sample, 1e-12)))

    # The dimensions are filled from the last one, with the room that each leaves for the next.
    room = max(1, int(samples))
    lengths = {}
    for dim, size in reversed(sizes.items()):
        longest = min(room, band_length) if dim == "frequency" else room
        lengths[dim] = math.ceil(size / math.ceil(size / longest))
        is_cut_by_bands = dim == "frequency" and len(bands) > 1
        room = max(1, room // (lengths[dim] if is_cut_by_bands else size))
    return lengths


@attrs.frozen(eq=False)
class _SentJob:
    """A job on its way to a worker. Unpickling it again gives the copy that the worker has."""

    token: str  # a hash of the job, by which a worker recognises it
    job: LazyJob

    def __reduce__(self) -> tuple[Any, ...]:
        return _receive, (self.token, self.job)


_last_received: dict[str, _SentJob] = {}


def _receive(token: str, job: LazyJob) -> _SentJob:
    """Return this worker's first copy of a job, which holds what has been prepared for it."""
    received = _last_received.get(token)
    if received is None:
        received = _SentJob(token, job)
        _last_received.clear()
        _last_received[token] = received
    return received


def _chunk(sent: _SentJob, block_info: Any = None) -> NDArray[Any]:
    """Evaluate the chunk that Dask's ``block_info`` describes, as an array of records."""
    from .blocks import evaluate

    job = sent.job
    spans = block_info[None]["array-location"]
    if job.per_part:
        spans = spans[1:]
    slices = {dim: slice(*span) for dim, span in zip(job.sweep.sizes, spans, strict=False)}
    costs = attrs.evolve(job.costs, stages=job.costs.stages[slices.get("frequency", slice(1))])
    root = plan(job.scene, job.per_part, job.method, job.chosen).root
    # Dask brings the threads, so each chunk takes only one.
    sweep = job.sweep._sliced(slices)
    arrays = evaluate(root, sweep, costs, len(job.per_part), threads=1, progress=False)
    records = np.empty(block_info[None]["chunk-shape"], dtype=_RECORD)
    for name, values in arrays._asdict().items():
        records[name] = values.reshape(records.shape)
    return records
