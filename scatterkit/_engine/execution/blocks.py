"""Cutting a sweep into blocks, and filling the result's arrays from them on a pool of threads.

A sample is one look at one frequency, and a band is a run of frequencies that share their costly
preparations. Each time of a sweep counts as more looks. An axis of length 4 holds the polarisation
pairs, with the receiver's varying slowest.
"""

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
from ..run_state import RunState
from ..summation.illumination import Illumination
from ..summation.sums import Field, Summation
from .progress import reporting

Block = tuple[slice, slice]  # a range of looks and a range of frequencies

_BLOCK_SAMPLES = 32768  # looks x frequencies in a block: a few megabytes, whatever the scene
_LONGEST_CALL = 1.0  # seconds that one call to a plugin should take at most
# The same limit in seconds where the looks of a call share traced beams, as a split repeats those.
_LONGEST_SHARING_CALL = 8.0
# Blocks are not made shorter than this many seconds merely to balance the threads.
_LEAST_BLOCK_SECONDS = 1e-2
_LEAST_THREADED_SECONDS = 1e-3  # a band that takes less is not worth sharing among threads
_BLOCKS_PER_THREAD = 8  # the most for balance: looks differ in cost, and blocks even that out
_HUGE_PAGE = 2**21  # bytes in one of the large pages of memory that Linux can map


class ResultArrays(NamedTuple):
    """A result's variables, each of shape (parts or 1, looks, frequencies, 4)."""

    amplitude: NDArray[np.complex128]
    rcs: NDArray[np.float64]
    rcs_dbsm: NDArray[np.float64]


def evaluate(
    root: Group, sweep: Sweep, costs: Costs, parts: int, threads: int, progress: bool
) -> ResultArrays:
    """Evaluate a plan over a sweep, and issue the warnings that this finds.

    Parameters
    ----------
    root : Group
        The root of the plan.
    sweep : Sweep
        The sweep.
    costs : Costs
        The declared costs, by which the sweep is divided.
    parts : int
        The number of rows that ``per_part`` asks for, or zero for the sum of all parts.
    threads : int
        How many blocks may run at once.
    progress : bool
        Whether to report progress on standard error.
    """
    k = frozen(2 * np.pi / SPEED_OF_LIGHT * sweep.frequency.reshape(-1))
    shape = (parts or 1, sweep._row_count, len(k), 4)
    arrays = ResultArrays(
        _empty(shape, np.complex128), _empty(shape, np.float64), _empty(shape, np.float64)
    )
    run = RunState()
    fill = _fill_each_part if parts else _fill_sum

    def run_block(block: Block) -> None:
        looks, band = block
        illumination = Illumination.of(sweep, looks.start, looks.stop, costs.highest_k)
        summation = Summation(k[band], sweep.basis == "circular", run, costs.per_batch)
        fill([array[:, looks, band] for array in arrays], summation, root, illumination)

    work = costs.calls * sweep._row_count * len(k)
    with reporting(work) if progress else contextlib.nullcontext() as report:
        show_progress = None if report is None else lambda: report(run.done)
        for blocks in _rounds(sweep._row_count, costs, threads):
            parallel_map(run_block, blocks, threads=threads, while_waiting=show_progress)
    for message in first_few(sorted(run.warnings)):
        warnings.warn(message, ValidityWarning, stacklevel=4)
    return arrays


def _fill_sum(
    views: list[NDArray[Any]], summation: Summation, root: Group, illumination: Illumination
) -> None:
    """Write the sum of all parts into one block of each of the `ResultArrays`."""
    # The kernels need contiguous arrays, which a block is only if it has all the frequencies.
    buffers = [np.ascontiguousarray(view) for view in views]
    amplitude, rcs, dbsm = buffers
    amplitude.fill(0)
    rcs.fill(0)
    total = Field(amplitude[None], rcs)
    summation.add_group(root, illumination, total)
    summation.finish(total, dbsm)
    for view, buffer in zip(views, buffers, strict=True):
        if not view.flags.c_contiguous:
            view[...] = buffer


def _fill_each_part(
    views: list[NDArray[Any]], summation: Summation, root: Group, illumination: Illumination
) -> None:
    """Write each part's return into its row, in one block of each of the `ResultArrays`."""
    amplitude, rcs, dbsm = views
    for rows, field in summation.each_part(root, illumination):
        dbsm[rows] = summation.finish(field, np.empty_like(field.diffuse))
        amplitude[rows] = field.amplitude[0]
        rcs[rows] = field.diffuse


def _empty(shape: tuple[int, ...], dtype: type[np.generic]) -> NDArray[Any]:
    """Return an uninitialised array that lies on whole huge pages, if it is large enough.

    The ends of an unaligned array get ordinary pages, and a page fault for each 4 kB slows a run.
    """
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size < _HUGE_PAGE:
        return np.empty(shape, dtype)
    padded = np.empty(size + 2 * _HUGE_PAGE, np.uint8)
    start = -padded.ctypes.data % _HUGE_PAGE
    return padded[start : start + size].view(dtype).reshape(shape)


def _rounds(looks: int, costs: Costs, threads: int) -> list[list[Block]]:
    """Return all the blocks, in lists that must each be finished before the next is begun.

    Where preparations are large, each band is a round, so that only one takes memory at a time.
    """
    by_band = [_blocks(looks, band, costs, threads) for band in costs.bands()]
    if costs.memory > SMALL:
        return by_band
    return [[block for blocks in by_band for block in blocks]]


def _blocks(looks: int, band: slice, costs: Costs, threads: int) -> list[Block]:
    """Divide all the looks, at a band of frequencies that share their costly preparations."""
    frequencies = band.stop - band.start
    samples = looks * frequencies
    block_count = _block_count(samples, costs, threads)
    # A band is cut only if it is too wide for a block, or if there is no other way to use threads.
    band_count = math.ceil(frequencies / _BLOCK_SAMPLES)
    if looks == 1 and block_count > 1:
        band_count = max(band_count, threads)
    if costs.memory > SMALL and costs.memory > PREPARED.limit():
        # The bodies cannot all be kept, so each further block would prepare them again.
        block_count = math.ceil(samples / _BLOCK_SAMPLES)
    return [
        (some_looks, slice(band.start + piece.start, band.start + piece.stop))
        for some_looks in _even_slices(looks, looks if band_count > 1 else block_count)
        for piece in _even_slices(frequencies, band_count)
    ]


def _block_count(samples: int, costs: Costs, threads: int) -> int:
    """Return into how many blocks to cut so many samples, for memory, latency and balance."""
    longest_call = _LONGEST_SHARING_CALL if costs.looks_share_work else _LONGEST_CALL
    count = math.ceil(samples * max(1 / _BLOCK_SAMPLES, costs.costliest_part / longest_call))
    if threads == 1 or samples * costs.sample <= _LEAST_THREADED_SECONDS:
        return count
    most_useful = threads if costs.looks_share_work else _BLOCKS_PER_THREAD * threads
    for_balance = min(most_useful, samples * costs.costliest_part / _LEAST_BLOCK_SECONDS)
    # A multiple of the threads leaves none of them idle at the end.
    return math.ceil(max(count, for_balance) / threads) * threads


def _even_slices(length: int, pieces: int) -> Iterator[slice]:
    """Cut ``range(length)`` into at most so many slices of nearly equal size."""
    pieces = min(pieces, length)
    return (slice(length * i // pieces, length * (i + 1) // pieces) for i in range(pieces))
