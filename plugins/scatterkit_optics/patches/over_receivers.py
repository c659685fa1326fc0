"""The return of conducting patches, vectorised over receivers that share a transmitter."""

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import (
    TURNS_PER_RADIAN,
    add_scaled,
    cross,
    dot,
    frame_axis,
    inline,
    kernel,
    load_vector,
    phasor,
    scaled,
    stack_array,
    subroutine,
    triangle_mean,
)

from ..arrays import Complexes, Floats, U, Vector
from ..phase_integrals import quick_triangle_mean
from ..scratch import LANES, WIDTH, clear, read, tally, write
from .landing import (
    ROOT_PI,
    Landing,
    conductor_currents,
    conductor_sign,
    corner_of,
    fan_area,
    landing,
)
from .table import (
    BODY,
    COUNT,
    LAG,
    LOOK,
    LOOK_END,
    ORDER,
    PATCH,
    PATCH_END,
    SHIFT,
    START,
    WIDE,
    Patches,
)

# Patches that meet share corners, so the phasors of the last few corners are kept.
_KEPT = 12
_PHASOR_ROWS, _FRAME_ROWS, _MEAN_ROWS = 3 * _KEPT * WIDTH, 9 * WIDTH, 2 * WIDTH


@subroutine
def _careful_fan(
    land: Landing,
    pool: Floats,
    start: int,
    corners: int,
    turns: float,
    receivers: Floats,
    mean: Floats,
    count: int,
) -> None:
    """A polygon's integral for the first ``count`` receivers."""
    clear(mean, count)
    clear(mean[WIDTH:], count)
    x0, s0 = corner_of(land, pool, start)
    for corner in range(start + 1, start + corners - 1):
        size = fan_area(pool, start, corner)
        x1, s1 = corner_of(land, pool, corner)
        x2, s2 = corner_of(land, pool, corner + 1)
        for i in range(count):
            toward = read(receivers, i)
            real, imag = triangle_mean(
                turns * (dot(toward, x0) - s0),
                turns * (dot(toward, x1) - s1),
                turns * (dot(toward, x2) - s2),
            )
            tally(mean, i, size, real, imag)


@inline
def _find(keys: Floats, known: int, x: Vector, s: float) -> int:
    for slot in range(min(known, _KEPT)):
        gap = add_scaled((keys[4 * slot], keys[4 * slot + 1], keys[4 * slot + 2]), -1.0, x)
        if dot(gap, gap) + (keys[4 * slot + 3] - s) ** 2 <= 1e-29 * dot(x, x):
            return slot
    return -1


@inline
def _fan(
    land: Landing,
    pool: Floats,
    start: int,
    corners: int,
    turns: float,
    receivers: Floats,
    mean: Floats,
    count: int,
    keys: Floats,
    phasors: Floats,
    known: int,
) -> int:
    """As `_careful_fan`, with one phasor a corner wherever that is accurate.

    ``known`` counts the corners that have been put in ``keys`` and ``phasors``, and is returned.
    """
    clear(mean, _MEAN_ROWS)
    hub, last = -1, -1
    for corner in range(start, start + corners):
        x, s = corner_of(land, pool, corner)
        slot = _find(keys, known, x, s)
        if slot < 0:
            while known % _KEPT == hub or known % _KEPT == last:
                known += 1
            slot = known % _KEPT
            known += 1
            keys[4 * slot], keys[4 * slot + 1], keys[4 * slot + 2] = x
            keys[4 * slot + 3] = s
            new, x, s = phasors[3 * WIDTH * slot :], scaled(x, turns), turns * s
            for i in range(count):
                phase = dot(read(receivers, i), x) - s
                real, imag = phasor(phase)
                write(new, i, (phase, real, imag))
        if corner >= start + 2:
            size = fan_area(pool, start, corner - 1)
            a, b = phasors[3 * WIDTH * hub :], phasors[3 * WIDTH * last :]
            c = phasors[3 * WIDTH * slot :]
            for i in range(count):
                real, imag = quick_triangle_mean(read(a, i), read(b, i), read(c, i))
                tally(mean, i, size, real, imag)
        hub, last = slot if corner == start else hub, slot

    failed = 0
    for i in range(count):
        failed += np.isnan(mean[i])
    if 5 * failed > count:
        _careful_fan(land, pool, start, corners, turns, receivers, mean, count)
    elif failed:
        for i in range(count):
            if np.isnan(mean[i]):
                _careful_fan(land, pool, start, corners, turns, receivers[i:], mean[i:], 1)
    return known


@inline
def _tally_wide(
    beams: Floats,
    patch: int,
    gain: float,
    receivers: Floats,
    mean: Floats,
    count: int,
    total: Floats,
) -> None:
    j1, j2, m1, m2 = conductor_currents(beams, patch)
    cosine, sine = phasor(beams[patch, LAG])
    for i in range(count):
        real = gain * (cosine * mean[i] - sine * mean[U(WIDTH + i)])
        imag = gain * (sine * mean[i] + cosine * mean[U(WIDTH + i)])
        toward = read(receivers, i)
        one, two = add_scaled(j1, 1.0, cross(m1, toward)), add_scaled(j2, 1.0, cross(m2, toward))
        pol_1, pol_2 = read(receivers, 3 * WIDTH + i), read(receivers, 6 * WIDTH + i)
        tally(total, i, dot(pol_1, one), real, imag)
        tally(total, 2 * WIDTH + i, dot(pol_1, two), real, imag)
        tally(total, 4 * WIDTH + i, dot(pol_2, one), real, imag)
        tally(total, 6 * WIDTH + i, dot(pol_2, two), real, imag)


@kernel
def radiate_over_receivers(
    work: Patches,
    centres: Floats,
    tx: Floats,
    rx: Floats,
    k: Floats,
    wanted: NDArray[np.bool_],
    out: Complexes,
) -> None:
    runs, links, beams, pool = work.runs, work.links, work.beams, work.pool
    receivers, total, mean = (
        stack_array(_FRAME_ROWS),
        stack_array(_FRAME_ROWS),
        stack_array(_MEAN_ROWS),
    )
    keys, phasors = stack_array(WIDTH), stack_array(_PHASOR_ROWS)
    for run in range(len(runs)):
        centre = load_vector(centres, runs[run, BODY], 0)
        for first in range(runs[run, LOOK], runs[run, LOOK_END], LANES):
            count = min(LANES, runs[run, LOOK_END] - first)
            block = out[first + runs[run, SHIFT] :]
            for i in range(count):
                for axis in range(3):
                    write(receivers, 3 * axis * WIDTH + i, frame_axis(rx, first + i, axis))
            for f in range(len(k)):
                turns, known = k[f] * TURNS_PER_RADIAN, 0
                clear(total, 8 * WIDTH)
                for patch in range(runs[run, PATCH], runs[run, PATCH_END]):
                    if not wanted[links[patch, ORDER]]:
                        continue
                    land = landing(beams, patch, centre, frame_axis(tx, first, 0))
                    start, corners = links[patch, START], links[patch, COUNT]
                    known = _fan(
                        land,
                        pool,
                        start,
                        corners,
                        turns,
                        receivers,
                        mean,
                        count,
                        keys,
                        phasors,
                        known,
                    )
                    gain = conductor_sign(links[patch, ORDER]) * k[f] / ROOT_PI
                    current_1, current_2 = scaled(land[1], gain), scaled(land[2], gain)
                    if beams.shape[1] == WIDE:
                        _tally_wide(beams, patch, gain, receivers, mean, count, total)
                        continue
                    for i in range(count):
                        real, imag = mean[i], mean[U(WIDTH + i)]
                        pol_1, pol_2 = (
                            read(receivers, 3 * WIDTH + i),
                            read(receivers, 6 * WIDTH + i),
                        )
                        tally(total, i, dot(pol_1, current_1), real, imag)
                        tally(total, 2 * WIDTH + i, dot(pol_1, current_2), real, imag)
                        tally(total, 4 * WIDTH + i, dot(pol_2, current_1), real, imag)
                        tally(total, 6 * WIDTH + i, dot(pol_2, current_2), real, imag)
                for i in range(count):
                    for pair in range(4):
                        row = 2 * pair * WIDTH + i
                        block[U(i), U(f), pair] += complex(total[U(row + WIDTH)], -total[U(row)])
