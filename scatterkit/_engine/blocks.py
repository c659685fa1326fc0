"""Cutting a sweep into blocks, and filling the result's arrays from them."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._model.geometry import Track
from .._model.quantity import SPEED_OF_LIGHT
from .._model.sweep import Sweep
from ..kernels._jit import frozen
from .census import Census
from .plan import Group
from .sight import Sight
from .summation import Field, Summation
from .threads import Run, run_blocks

_SAMPLES = 32768  # looks x frequencies in a block: a few megabytes, whatever the scene
_LONGEST_CALL = 0.2  # seconds that one call to a plugin should take at most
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


def _blocks(looks: int, tones: int, census: Census, threads: int) -> list[tuple[slice, slice]]:
    """Blocks that are contiguous in the result: whole looks, or stretches of one look's band.

    They depend on declared costs and never on timing, so a repeated run gives the same bits.
    """
    wanted = math.ceil(looks * max(tones / _SAMPLES, census.dearest / _LONGEST_CALL))
    if looks * tones * census.cost > _WORTH_A_THREAD:
        # Looks differ in cost, and a few blocks for each thread even that out.
        fine = min(8 * threads, looks * tones * census.dearest / _WORTH_A_BLOCK) * (threads > 1)
        wanted = math.ceil(max(wanted, fine) / threads) * threads
    bands = max(math.ceil(tones / _SAMPLES), threads if looks == 1 and wanted > 1 else 1)
    return [
        (stretch, band)
        for stretch in _even_slices(looks, looks if bands > 1 else wanted)
        for band in _even_slices(tones, bands)
    ]


def evaluate(
    root: Group, sweep: Sweep, census: Census, parts: int, threads: int, progress: bool
) -> Arrays:
    """``parts`` is the number of rows under per_part, and otherwise zero."""
    k = frozen(2 * np.pi / SPEED_OF_LIGHT * sweep.frequency.reshape(-1))
    shape = (parts or 1, sweep.look_count, len(k), 4)
    arrays = Arrays(
        _empty(shape, np.complex128), _empty(shape, np.float64), _empty(shape, np.float64)
    )
    geometry = sweep._geometry

    def fill(block: tuple[slice, slice], run: Run) -> None:
        stretch, band = block
        near = (
            geometry.positions(stretch.start, stretch.stop) if isinstance(geometry, Track) else ()
        )
        sight = Sight(sweep.looks(stretch.start, stretch.stop), tuple(near))
        summation = Summation(k[band], sweep.basis == "circular", run)
        if parts:
            for rows, field in summation.each_part(root, sight):
                finished = (*field, summation.finish(field, np.empty_like(field.diffuse)))
                for array, values in zip(arrays, finished, strict=True):
                    array[rows, stretch, band] = values
            return
        total = Field(arrays.amplitude[:, stretch, band], arrays.rcs[:, stretch, band])
        total.amplitude.fill(0)
        total.diffuse.fill(0)
        summation.add_group(root, sight, total)
        summation.finish(total, arrays.rcs_dbsm[:, stretch, band])

    work = int(census.calls * sweep.look_count * len(k)) if progress else None
    run_blocks(fill, _blocks(sweep.look_count, len(k), census, threads), threads, work)
    return arrays
