"""Cutting a sweep into blocks, and filling the result's arrays from them."""

import contextlib
import math
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._errors import ValidityWarning
from ..._model.quantity import SPEED_OF_LIGHT
from ..._model.sweep import Sweep
from ..._solving.cache import PREPARED
from ...kernels._jit import frozen
from ...runtime import parallel_map
from ...runtime._memory import SMALL
from ..planning.checks import first_few
from ..planning.costs import Costs
from ..planning.nodes import Group
from ..run_state import Run
from ..summation.illumination import Sight
from ..summation.sums import Field, Summation
from .progress import reporting

Block = tuple[slice, slice]  # of looks and of frequencies

_SAMPLES = 32768  # looks x frequencies in a block: a few megabytes, whatever the scene
_LONGEST_CALL = 1.0  # seconds for one call to a plugin at most; within it, looks may share work
_WORTH_A_BLOCK = 1e-2  # seconds
_WORTH_A_THREAD = 1e-3  # seconds
_HUGE_PAGE = 2**21  # bytes


class Arrays(NamedTuple):
    """A result's variables, each of shape (parts or 1, looks, frequencies, 4)."""

    amplitude: NDArray[np.complex128]
    rcs: NDArray[np.float64]
    rcs_dbsm: NDArray[np.float64]


def _empty(shape: tuple[int, ...], dtype: type[np.generic]) -> NDArray[Any]:
    """`np.empty`, on whole huge pages: a fault for every 4 kB at its ends slows a short run."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size < _HUGE_PAGE:
        return np.empty(shape, dtype)
    spare = np.empty(size + 2 * _HUGE_PAGE, np.uint8)
    start = -spare.ctypes.data % _HUGE_PAGE
    return spare[start : start + size].view(dtype).reshape(shape)


def _even_slices(length: int, pieces: int) -> Iterator[slice]:
    pieces = min(pieces, length)
    return (slice(length * i // pieces, length * (i + 1) // pieces) for i in range(pieces))


def _blocks(looks: int, stage: slice, costs: Costs, threads: int) -> list[Block]:
    """Stretches of the looks, and of the frequencies that share their dear preparations.

    They depend on declared costs and never on timing, so a repeated run gives the same bits.
    """
    tones = stage.stop - stage.start
    longest = _LONGEST_CALL * (1 + 7 * costs.shared)
    wanted = math.ceil(looks * tones * max(1 / _SAMPLES, costs.dearest / longest))
    if looks * tones * costs.sample > _WORTH_A_THREAD:
        # Looks differ in cost, and a few blocks for each thread even that out.
        fine = min(
            (1 if costs.shared else 8) * threads, looks * tones * costs.dearest / _WORTH_A_BLOCK
        ) * (threads > 1)
        wanted = math.ceil(max(wanted, fine) / threads) * threads
    bands = max(math.ceil(tones / _SAMPLES), threads if looks == 1 and wanted > 1 else 1)
    if costs.memory > SMALL and costs.memory > PREPARED.limit():
        # The bodies cannot all be kept, so each further block would prepare them again.
        wanted = math.ceil(looks * tones / _SAMPLES)
    return [
        (stretch, slice(stage.start + band.start, stage.start + band.stop))
        for stretch in _even_slices(looks, looks if bands > 1 else wanted)
        for band in _even_slices(tones, bands)
    ]


def _rounds(looks: int, costs: Costs, threads: int) -> list[list[Block]]:
    """Where preparations are large, one stage ends before the next begins to take memory."""
    stages = [_blocks(looks, stage, costs, threads) for stage in costs.bands()]
    return stages if costs.memory > SMALL else [[block for stage in stages for block in stage]]


def evaluate(
    root: Group, sweep: Sweep, costs: Costs, parts: int, threads: int, progress: bool
) -> Arrays:
    """``parts`` is the number of rows under per_part, and otherwise zero."""
    k = frozen(2 * np.pi / SPEED_OF_LIGHT * sweep.frequency.reshape(-1))
    shape = (parts or 1, sweep._row_count, len(k), 4)
    arrays = Arrays(
        _empty(shape, np.complex128), _empty(shape, np.float64), _empty(shape, np.float64)
    )
    run = Run()

    def fill(block: Block) -> None:
        stretch, band = block
        sight = Sight.of(sweep, stretch.start, stretch.stop, costs.top)
        summation = Summation(k[band], sweep.basis == "circular", run, costs.each)
        if parts:
            for rows, field in summation.each_part(root, sight):
                dbsm = summation.finish(field, np.empty_like(field.diffuse))
                finished = field.amplitude[0], field.diffuse, dbsm
                for array, values in zip(arrays, finished, strict=True):
                    array[rows, stretch, band] = values
            return
        views: list[NDArray[Any]] = [array[:, stretch, band] for array in arrays]
        amplitude, rcs, dbsm = whole = [np.ascontiguousarray(view) for view in views]
        amplitude.fill(0)
        rcs.fill(0)
        summation.add_group(root, sight, total := Field(amplitude[None], rcs))
        summation.finish(total, dbsm)
        for view, values in zip(views, whole, strict=True):
            if not view.flags.c_contiguous:
                view[...] = values

    work = costs.calls * sweep._row_count * len(k)
    with reporting(work) if progress else contextlib.nullcontext() as report:
        show_progress = None if report is None else lambda: report(run.done)
        for blocks in _rounds(sweep._row_count, costs, threads):
            parallel_map(fill, blocks, threads=threads, while_waiting=show_progress)
    for message in first_few(sorted(run.doubts)):
        warnings.warn(message, ValidityWarning, stacklevel=4)
    return arrays
