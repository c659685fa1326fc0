"""The far field of conducting patches, vectorised over receivers that share a transmitter.

Each receiver is a lane of these scratch arrays, whose layout `scratch` describes:

- ``receivers`` has nine rows: the direction to the receiver, then its V, and then its H.
- ``integrals`` has two: the real and imaginary parts of one patch's integral of
  exp(j k (rx . x - s)) over (u, v), where the ray (u, v) lands at x after the path s.
- ``totals`` has eight: the real and imaginary parts of the sum for each pair of polarisations.

Throughout, ``lanes`` is the number of receivers in use, and ``turns_per_metre`` is k / (2 pi).

`table` defines patches, their pool of corners, runs, and plain and wide rows.
"""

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
from ..scratch import LANES, WIDTH, accumulate, clear, read, write
from .landing import (
    ROOT_PI,
    Landing,
    conductor_currents,
    conductor_sign,
    fan_area,
    landed_corner,
    landing_of,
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

# Patches that meet share corners, so the phasors of the latest corners are kept in a ring buffer.
# A slot has four numbers in ``keys``, which are the corner's x, y, z and path. It has three rows in
# ``phasors``, which are the phase, and the real and imaginary parts of its phasor.
_CACHE_SLOTS = 12
_SAME_CORNER = 1e-29  # the squared relative distance within which two corners are one

_SLOT_LENGTH = 3 * WIDTH
_PHASORS_LENGTH = _CACHE_SLOTS * _SLOT_LENGTH
_TWO_ROWS = 2 * WIDTH
_NINE_ROWS = 9 * WIDTH
_RX_V = 3 * WIDTH  # where the receivers' polarisations start in ``receivers``
_RX_H = 6 * WIDTH


@subroutine
def _integrate_carefully(
    landing: Landing,
    pool: Floats,
    start: int,
    corners: int,
    turns_per_metre: float,
    receivers: Floats,
    integrals: Floats,
    lanes: int,
) -> None:
    """Fill ``integrals`` for a polygon, by the slower formula that is accurate for any phases.

    The polygon is the ``corners`` rows of the pool from ``start`` on.
    """
    clear(integrals, lanes)
    clear(integrals[WIDTH:], lanes)
    point_0, path_0 = landed_corner(landing, pool, start)
    for row in range(start + 1, start + corners - 1):
        area = fan_area(pool, start, row)
        point_1, path_1 = landed_corner(landing, pool, row)
        point_2, path_2 = landed_corner(landing, pool, row + 1)
        for lane in range(lanes):
            toward_rx = read(receivers, lane)
            real, imag = triangle_mean(
                turns_per_metre * (dot(toward_rx, point_0) - path_0),
                turns_per_metre * (dot(toward_rx, point_1) - path_1),
                turns_per_metre * (dot(toward_rx, point_2) - path_2),
            )
            accumulate(integrals, lane, area, real, imag)


@inline
def _find_cached(keys: Floats, cached: int, point: Vector, path: float) -> int:
    """Return the slot that holds the corner with this point and path, or -1.

    ``cached`` counts the slots that have been filled so far, including those filled again.
    """
    for slot in range(min(cached, _CACHE_SLOTS)):
        gap = add_scaled((keys[4 * slot], keys[4 * slot + 1], keys[4 * slot + 2]), -1.0, point)
        if dot(gap, gap) + (keys[4 * slot + 3] - path) ** 2 <= _SAME_CORNER * dot(point, point):
            return slot
    return -1


@inline
def _fill_phasors(
    point: Vector, path: float, turns_per_metre: float, receivers: Floats, lanes: int, out: Floats
) -> None:
    """Write into the three rows of ``out`` a corner's phase and phasor for each receiver."""
    point_turns = scaled(point, turns_per_metre)
    path_turns = turns_per_metre * path
    for lane in range(lanes):
        phase = dot(read(receivers, lane), point_turns) - path_turns
        real, imag = phasor(phase)
        write(out, lane, (phase, real, imag))


@inline
def _integrate_quickly(
    landing: Landing,
    pool: Floats,
    start: int,
    corners: int,
    turns_per_metre: float,
    receivers: Floats,
    integrals: Floats,
    lanes: int,
    keys: Floats,
    phasors: Floats,
    cached: int,
) -> int:
    """Fill ``integrals`` for a polygon from one phasor a corner, or with NaN where that would err.

    The polygon is the ``corners`` rows of the pool from ``start`` on. ``cached`` counts the slots
    of ``keys`` and ``phasors`` that have been filled so far, and its new value is returned.
    """
    clear(integrals, _TWO_ROWS)
    first_slot = -1
    previous_slot = -1
    for row in range(start, start + corners):
        point, path = landed_corner(landing, pool, row)
        slot = _find_cached(keys, cached, point, path)
        if slot < 0:
            # The other two corners of the fan's next triangle must not be overwritten.
            while cached % _CACHE_SLOTS == first_slot or cached % _CACHE_SLOTS == previous_slot:
                cached += 1
            slot = cached % _CACHE_SLOTS
            cached += 1
            keys[4 * slot], keys[4 * slot + 1], keys[4 * slot + 2] = point
            keys[4 * slot + 3] = path
            entry = phasors[_SLOT_LENGTH * slot :]
            _fill_phasors(point, path, turns_per_metre, receivers, lanes, entry)
        if row >= start + 2:
            area = fan_area(pool, start, row - 1)
            a = phasors[_SLOT_LENGTH * first_slot :]
            b = phasors[_SLOT_LENGTH * previous_slot :]
            c = phasors[_SLOT_LENGTH * slot :]
            for lane in range(lanes):
                real, imag = quick_triangle_mean(read(a, lane), read(b, lane), read(c, lane))
                accumulate(integrals, lane, area, real, imag)
        if row == start:
            first_slot = slot
        previous_slot = slot
    return cached


@inline
def _redo_failures(
    landing: Landing,
    pool: Floats,
    start: int,
    corners: int,
    turns_per_metre: float,
    receivers: Floats,
    integrals: Floats,
    lanes: int,
) -> None:
    """Replace the NaNs that `_integrate_quickly` left in ``integrals`` by accurate values."""
    failures = 0
    for lane in range(lanes):
        failures += np.isnan(integrals[lane])
    if 5 * failures > lanes:  # then one vectorised pass over all the lanes is quicker
        _integrate_carefully(
            landing, pool, start, corners, turns_per_metre, receivers, integrals, lanes
        )
    elif failures:
        for lane in range(lanes):
            if np.isnan(integrals[lane]):
                receiver, integral = receivers[lane:], integrals[lane:]
                _integrate_carefully(
                    landing, pool, start, corners, turns_per_metre, receiver, integral, 1
                )


@inline
def _add_currents(
    totals: Floats,
    receivers: Floats,
    lane: int,
    from_v: Vector,
    from_h: Vector,
    real: float,
    imag: float,
) -> None:
    """Add to one receiver's ``totals`` what its V and H take from two currents, times a phasor.

    The currents ``from_v`` and ``from_h`` are those that the transmitter's V and H set up.
    """
    rx_v, rx_h = read(receivers, _RX_V + lane), read(receivers, _RX_H + lane)
    accumulate(totals, lane, dot(rx_v, from_v), real, imag)
    accumulate(totals, 2 * WIDTH + lane, dot(rx_v, from_h), real, imag)
    accumulate(totals, 4 * WIDTH + lane, dot(rx_h, from_v), real, imag)
    accumulate(totals, 6 * WIDTH + lane, dot(rx_h, from_h), real, imag)


@inline
def _add_plain_patch(
    landing: Landing, gain: float, receivers: Floats, integrals: Floats, lanes: int, totals: Floats
) -> None:
    """Add to ``totals`` a plain row's electric currents, times its ``integrals`` and ``gain``."""
    _, along_u, along_v, _ = landing
    from_v, from_h = scaled(along_u, gain), scaled(along_v, gain)
    for lane in range(lanes):
        real, imag = integrals[lane], integrals[U(WIDTH + lane)]
        _add_currents(totals, receivers, lane, from_v, from_h, real, imag)


@inline
def _add_wide_patch(
    beams: Floats,
    patch: int,
    gain: float,
    receivers: Floats,
    integrals: Floats,
    lanes: int,
    totals: Floats,
) -> None:
    """Add to ``totals`` a wide row's currents of both kinds, times its ``integrals`` and ``gain``.

    A magnetic current m radiates towards r as the electric current m x r does.
    """
    j1, j2, m1, m2 = conductor_currents(beams, patch)
    cosine, sine = phasor(beams[patch, LAG])
    for lane in range(lanes):
        real = gain * (cosine * integrals[lane] - sine * integrals[U(WIDTH + lane)])
        imag = gain * (sine * integrals[lane] + cosine * integrals[U(WIDTH + lane)])
        toward_rx = read(receivers, lane)
        from_v = add_scaled(j1, 1.0, cross(m1, toward_rx))
        from_h = add_scaled(j2, 1.0, cross(m2, toward_rx))
        _add_currents(totals, receivers, lane, from_v, from_h, real, imag)


@inline
def _add_totals(totals: Floats, lanes: int, f: int, out: Complexes) -> None:
    """Add -j times each receiver's ``totals`` to ``out[lane, f]``."""
    for lane in range(lanes):
        for pair in range(4):
            at = 2 * pair * WIDTH + lane
            out[U(lane), U(f), pair] += complex(totals[U(at + WIDTH)], -totals[U(at)])


@kernel
def radiate_over_receivers(
    patches: Patches,
    centres: Floats,
    tx: Floats,
    rx: Floats,
    k: Floats,
    wanted: NDArray[np.bool_],
    out: Complexes,
) -> None:
    """Add to ``out`` the amplitudes of conducting patches, for up to `LANES` receivers at a time.

    All the looks of a run must have the same transmitter. A patch is radiated only if ``wanted`` is
    true at its ORDER. The other arguments are those of `Radiator.add`.
    """
    runs, links, beams, pool = patches.runs, patches.links, patches.beams, patches.pool
    receivers = stack_array(_NINE_ROWS)
    # Only the first eight rows are used.
    totals = stack_array(_NINE_ROWS)
    integrals = stack_array(_TWO_ROWS)
    keys = stack_array(WIDTH)
    phasors = stack_array(_PHASORS_LENGTH)
    for run in range(len(runs)):
        centre = load_vector(centres, runs[run, BODY], 0)
        for first_look in range(runs[run, LOOK], runs[run, LOOK_END], LANES):
            lanes = min(LANES, runs[run, LOOK_END] - first_look)
            block = out[first_look + runs[run, SHIFT] :]
            for lane in range(lanes):
                for axis in range(3):
                    vector = frame_axis(rx, first_look + lane, axis)
                    write(receivers, 3 * axis * WIDTH + lane, vector)
            for f in range(len(k)):
                turns_per_metre = k[f] * TURNS_PER_RADIAN
                cached = 0
                clear(totals, 8 * WIDTH)
                for patch in range(runs[run, PATCH], runs[run, PATCH_END]):
                    if not wanted[links[patch, ORDER]]:
                        continue
                    landing = landing_of(beams, patch, centre, frame_axis(tx, first_look, 0))
                    start, corners = links[patch, START], links[patch, COUNT]
                    cached = _integrate_quickly(
                        landing,
                        pool,
                        start,
                        corners,
                        turns_per_metre,
                        receivers,
                        integrals,
                        lanes,
                        keys,
                        phasors,
                        cached,
                    )
                    _redo_failures(
                        landing, pool, start, corners, turns_per_metre, receivers, integrals, lanes
                    )
                    # A wide row's ORDER is CONDUCTOR, which gives 1: its sign is already in its
                    # GAIN.
                    gain = conductor_sign(links[patch, ORDER]) * k[f] / ROOT_PI
                    if beams.shape[1] == WIDE:
                        _add_wide_patch(beams, patch, gain, receivers, integrals, lanes, totals)
                    else:
                        _add_plain_patch(landing, gain, receivers, integrals, lanes, totals)
                _add_totals(totals, lanes, f, block)
