"""Physical optics on the tracer's patches (Tempelis 2011, equations 3.9 to 3.13, in vector form).

A patch of conductor with normal n, lit along d by the field E, returns

    -j k / sqrt(pi) * rx_pol . (n x (d x E)) * integral of exp(j k (rx . x - s)) dA.

Over the beam's cross-section instead of the plate, n x (d x E) becomes E + d ds/dE, which stays
finite at grazing incidence. The integrals are vectorised over receivers where many share a
transmitter, and otherwise over the triangles of many looks.
"""

import numpy as np
from numpy.typing import NDArray

from ._beams import COUNT, DIRECTION, E1, E2, ORDER, ORIGIN, PATH, START, Patches
from ._jit import Complexes, Floats, Integers, inline, kernel, subroutine
from ._phasor import TURNS_PER_RADIAN
from ._polygon import triangle_mean
from ._vectors import Vector, antenna, dot, load, plus, scaled

_ROOT_PI = np.sqrt(np.pi)
_MANY_RECEIVERS = 12

# The scratch array is rows of _WIDTH numbers. Offsets known at compile time let the compiler
# prove that the rows do not overlap, which it must do to vectorise.
_WIDTH = 264
_PHASE, _MEAN, _AREA, _RX, _TOTAL, _ROWS = (_WIDTH * row for row in (0, 3, 5, 6, 15, 23))


@inline
def _phase_terms(beams: Floats, patch: int, centre: Vector, tx: Vector) -> tuple[Vector, ...]:
    """Vectors whose dot products with rx, less the path terms, give the phase at (0, 0), along
    u and along v. The last entry holds those path terms."""
    direction, path = load(beams, patch, DIRECTION), load(beams, patch, PATH)
    return (
        plus(plus(load(beams, patch, ORIGIN), 1.0, centre), path[0], direction),
        plus(load(beams, patch, E1), path[1], direction),
        plus(load(beams, patch, E2), path[2], direction),
        (path[0] - dot(tx, centre), path[1], path[2]),
    )


@inline
def _signed_area(pool: Floats, first: int, corner: int) -> float:
    u, v = pool[first, 0], pool[first, 1]
    return 0.5 * (
        (pool[corner, 0] - u) * (pool[corner + 1, 1] - v)
        - (pool[corner, 1] - v) * (pool[corner + 1, 0] - u)
    )


@inline
def _row_vector(scratch: Floats, row: int, i: int) -> Vector:
    return scratch[row + i], scratch[row + _WIDTH + i], scratch[row + 2 * _WIDTH + i]


@subroutine
def _over_receivers(
    work: Patches,
    run: int,
    first: int,
    count: int,
    centre: Vector,
    tx: Floats,
    rx: Floats,
    k: Floats,
    wanted: NDArray[np.bool_],
    scratch: Floats,
    out: Complexes,
) -> None:
    pool = work.pool
    for i in range(count):
        for axis in range(3):
            x, y, z = antenna(rx, first + i, axis)
            row = _RX + 3 * axis * _WIDTH + i
            scratch[row], scratch[row + _WIDTH], scratch[row + 2 * _WIDTH] = x, y, z
    for f in range(len(k)):
        turns = k[f] * TURNS_PER_RADIAN
        for i in range(8 * _WIDTH):
            scratch[_TOTAL + i] = 0.0
        for patch in range(work.runs[run, 2], work.runs[run, 3]):
            order = work.links[patch, ORDER]
            if not wanted[order]:
                continue
            at, along_u, along_v, path = _phase_terms(
                work.beams, patch, centre, antenna(tx, first, 0)
            )
            for i in range(count):
                toward = _row_vector(scratch, _RX, i)
                scratch[_PHASE + i] = turns * (dot(toward, at) - path[0])
                scratch[_PHASE + _WIDTH + i] = turns * (dot(toward, along_u) - path[1])
                scratch[_PHASE + 2 * _WIDTH + i] = turns * (dot(toward, along_v) - path[2])
                scratch[_MEAN + i] = 0.0
                scratch[_MEAN + _WIDTH + i] = 0.0
            start = work.links[patch, START]
            for corner in range(start + 1, start + work.links[patch, COUNT] - 1):
                size = abs(_signed_area(pool, start, corner))
                u0, v0 = pool[start, 0], pool[start, 1]
                u1, v1 = pool[corner, 0], pool[corner, 1]
                u2, v2 = pool[corner + 1, 0], pool[corner + 1, 1]
                for i in range(count):
                    p, pu, pv = _row_vector(scratch, _PHASE, i)
                    real, imag = triangle_mean(
                        p + pu * u0 + pv * v0, p + pu * u1 + pv * v1, p + pu * u2 + pv * v2
                    )
                    scratch[_MEAN + i] += size * real
                    scratch[_MEAN + _WIDTH + i] += size * imag
            # A conductor reflects the field into minus its mirror image.
            sign = 1.0 if order % 2 else -1.0
            current_1, current_2 = scaled(along_u, sign), scaled(along_v, sign)
            for i in range(count):
                real, imag = scratch[_MEAN + i], scratch[_MEAN + _WIDTH + i]
                pol_1 = _row_vector(scratch, _RX + 3 * _WIDTH, i)
                pol_2 = _row_vector(scratch, _RX + 6 * _WIDTH, i)
                _tally(scratch, _TOTAL + i, dot(pol_1, current_1), real, imag)
                _tally(scratch, _TOTAL + 2 * _WIDTH + i, dot(pol_1, current_2), real, imag)
                _tally(scratch, _TOTAL + 4 * _WIDTH + i, dot(pol_2, current_1), real, imag)
                _tally(scratch, _TOTAL + 6 * _WIDTH + i, dot(pol_2, current_2), real, imag)
        gain = k[f] / _ROOT_PI
        for i in range(count):
            for pair in range(4):
                row = _TOTAL + 2 * pair * _WIDTH + i
                out[first + i, f, pair] += complex(
                    gain * scratch[row + _WIDTH], -gain * scratch[row]
                )


@inline
def _tally(scratch: Floats, at: int, weight: float, real: float, imag: float) -> None:
    scratch[at] += weight * real
    scratch[at + _WIDTH] += weight * imag


@subroutine
def _over_triangles(
    count: int, groups: Integers, used: int, k: Floats, scratch: Floats, out: Complexes
) -> None:
    """Integrate the queued triangles; a group is (look, end), with its weights in scratch."""
    for f in range(len(k)):
        turns, gain = k[f] * TURNS_PER_RADIAN, k[f] / _ROOT_PI
        for i in range(count):
            p0, p1, p2 = _row_vector(scratch, _PHASE, i)
            real, imag = triangle_mean(turns * p0, turns * p1, turns * p2)
            scratch[_MEAN + i] = real * scratch[_AREA + i]
            scratch[_MEAN + _WIDTH + i] = imag * scratch[_AREA + i]
        start = 0
        for group in range(used):
            real, imag = 0.0, 0.0
            for i in range(start, groups[group, 1]):
                real += scratch[_MEAN + i]
                imag += scratch[_MEAN + _WIDTH + i]
            start = groups[group, 1]
            for pair in range(4):
                weight = gain * scratch[_TOTAL + 4 * group + pair]
                out[groups[group, 0], f, pair] += complex(weight * imag, -weight * real)


@kernel
def _radiate_shared(
    work: Patches,
    centre: Floats,
    tx: Floats,
    rx: Floats,
    k: Floats,
    wanted: NDArray[np.bool_],
    scratch: Floats,
    out: Complexes,
) -> None:
    middle = (centre[0], centre[1], centre[2])
    for run in range(len(work.runs)):
        for first in range(work.runs[run, 0], work.runs[run, 1], 256):
            count = min(256, work.runs[run, 1] - first)
            _over_receivers(work, run, first, count, middle, tx, rx, k, wanted, scratch, out)


@kernel
def _radiate_each(
    work: Patches,
    centre: Floats,
    tx: Floats,
    rx: Floats,
    k: Floats,
    wanted: NDArray[np.bool_],
    scratch: Floats,
    groups: Integers,
    out: Complexes,
) -> None:
    pool, middle = work.pool, (centre[0], centre[1], centre[2])
    count, used = np.int64(0), np.int64(0)
    for run in range(len(work.runs)):
        for look in range(work.runs[run, 0], work.runs[run, 1]):
            toward, pol_1, pol_2 = antenna(rx, look, 0), antenna(rx, look, 1), antenna(rx, look, 2)
            for patch in range(work.runs[run, 2], work.runs[run, 3]):
                order = work.links[patch, ORDER]
                if not wanted[order]:
                    continue
                at, along_u, along_v, path = _phase_terms(
                    work.beams, patch, middle, antenna(tx, look, 0)
                )
                p = dot(toward, at) - path[0]
                pu, pv = dot(toward, along_u) - path[1], dot(toward, along_v) - path[2]
                sign = 1.0 if order % 2 else -1.0
                start = work.links[patch, START]
                last = start + work.links[patch, COUNT] - 2
                for corner in range(start + 1, last + 1):
                    scratch[_AREA + count] = abs(_signed_area(pool, start, corner))
                    row = _PHASE + count
                    scratch[row] = p + pu * pool[start, 0] + pv * pool[start, 1]
                    scratch[row + _WIDTH] = p + pu * pool[corner, 0] + pv * pool[corner, 1]
                    scratch[row + 2 * _WIDTH] = (
                        p + pu * pool[corner + 1, 0] + pv * pool[corner + 1, 1]
                    )
                    count += 1
                    if corner == last or count == 256:
                        groups[used, 0], groups[used, 1] = look, count
                        row = _TOTAL + 4 * used
                        scratch[row] = sign * dot(pol_1, along_u)
                        scratch[row + 1] = sign * dot(pol_1, along_v)
                        scratch[row + 2] = sign * dot(pol_2, along_u)
                        scratch[row + 3] = sign * dot(pol_2, along_v)
                        used += 1
                    if count == 256:
                        _over_triangles(count, groups, used, k, scratch, out)
                        count, used = np.int64(0), np.int64(0)
    _over_triangles(count, groups, used, k, scratch, out)


def radiate(
    work: Patches,
    centre: Floats,
    tx: Floats,
    rx: Floats,
    k: Floats,
    wanted: NDArray[np.bool_],
    out: Complexes,
) -> None:
    """Add to ``out`` the return of conducting patches whose bounce order is ``wanted``."""
    scratch, pairs = np.empty(_ROWS), out.reshape(len(out), len(k), 4)
    if work.runs[-1, 1] - work.runs[0, 0] >= _MANY_RECEIVERS * len(work.runs):
        _radiate_shared(work, centre, tx, rx, k, wanted, scratch, pairs)
    else:
        groups = np.empty((_WIDTH, 2), dtype=np.int64)
        _radiate_each(work, centre, tx, rx, k, wanted, scratch, groups, pairs)
