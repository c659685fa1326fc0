"""A result as Dask arrays, each chunk of which is a small sweep of its own."""

import hashlib
import math
import numbers
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, brief, needs_extra, unknown
from .._model.scene import Scene
from .._model.sweep import Sweep
from .census import Census
from .plan import plan
from .result import plugin_versions

Chunks = int | str | Mapping[str, int]

_RECORD = np.dtype([("amplitude", np.complex128), ("rcs", np.float64), ("rcs_dbsm", np.float64)])
_MOST_SAMPLES = 2**18  # in an automatic chunk: 32 MB
_SECONDS = 1.0  # that an automatic chunk should take, by the declared costs


def _lengths(chunks: Chunks, sizes: dict[str, int], rows: int, census: Census) -> dict[str, int]:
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
    band = sizes.get("frequency", 1)
    room, lengths = max(1, int(min(_MOST_SAMPLES / rows, max(band, _SECONDS / census.cost)))), {}
    for dim, size in reversed(sizes.items()):
        lengths[dim] = math.ceil(size / math.ceil(size / room))
        room = max(1, room // size)
    return lengths


@attrs.frozen
class _Job:
    scene: Scene
    sweep: Sweep
    per_part: bool
    census: Census


def _chunk(job: _Job, block_info: Any = None) -> NDArray[Any]:
    from .blocks import evaluate

    scene, sweep, per_part, census = job.scene, job.sweep, job.per_part, job.census
    spans = block_info[None]["array-location"][per_part:]
    part = sweep._sliced({dim: slice(*span) for dim, span in zip(sweep.sizes, spans, strict=False)})
    # Dask brings the threads, so each chunk takes only one.
    arrays = evaluate(
        plan(scene, per_part).root, part, census, len(scene.parts) * per_part, 1, False
    )
    records = np.empty(block_info[None]["chunk-shape"], dtype=_RECORD)
    for name, values in arrays._asdict().items():
        records[name] = values.reshape(records.shape)
    return records


def lazily(scene: Scene, sweep: Sweep, census: Census, per_part: bool, chunks: Chunks) -> list[Any]:
    try:
        import cloudpickle
        import dask.array
    except ImportError:
        raise needs_extra("a run in chunks", "dask") from None

    rows = len(scene.parts) if per_part else 1
    lengths = _lengths(chunks, sweep.sizes, rows, census)
    shape = (*[rows] * per_part, *sweep.sizes.values(), 2, 2)
    steps = (*[rows] * per_part, *(lengths[dim] for dim in sweep.sizes), 2, 2)
    # The name says what is computed, which is how a store knows whether it may be resumed.
    job = scene, sweep, per_part, steps, plugin_versions(census.kinds)
    token = hashlib.sha256(cloudpickle.dumps(job)).hexdigest()[:32]
    costs = Census(census.frequency, None, census.calls, census.cost, census.dearest)
    records = dask.array.map_blocks(
        _chunk,
        dask.delayed(_Job(scene, sweep, per_part, costs), name=f"scene-{token}", traverse=False),
        chunks=dask.array.core.normalize_chunks(steps, shape),
        meta=np.empty((0,) * len(shape), dtype=_RECORD),
        dtype=_RECORD,
        name=f"scatter-{token}",
    )
    return [records[name] for name in _RECORD.names or ()]
