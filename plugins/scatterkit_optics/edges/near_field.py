"""The return of edges between near antennas.

A stretch is cut into pieces. Each has the coefficients of its middle, and the true phase all along.
"""

import math

from scatterkit.kernels import add_scaled, dot, inline, kernel, load_vector, scaled

from ..antenna_table import CENTRE, CURVATURE, LEAD, STRIDE, TOWARD, polarised, wave_at
from ..arrays import Complexes, Floats, Integers, U, Vector
from ..near_looks import AntennaTable, incidence, reflect
from .borders import ALONG, CURVE, START, Borders, Stretches
from .currents import INCIDENT, MIDDLE, Antenna, Fan, Light, Work
from .multiple_diffraction import incident, radiate_stretch

_BOW, _WIDTH = 0.2, 0.03  # of a piece, in radians: at the top of the octave, and as both see it
_MOST_PIECES = 2.0**16


@inline
def _curvature(table: Floats, at: int, start: Vector, along: Vector, length: float) -> float:
    """The greatest that an antenna's wave has on a stretch."""
    ray, _, nearness = wave_at(table, at, start)
    foot = dot(ray, along) / (nearness * table[U(at + CURVATURE)])
    nearest = add_scaled(start, min(max(foot, 0.0), length), along)
    return wave_at(table, at, nearest)[2] * table[U(at + CURVATURE)]


@inline
def _radiate_piece(
    borders: Borders,
    side: int,
    ends: tuple[float, float],
    tx: AntennaTable,
    rx: AntennaTable,
    at: int,
    work: Work,
    own: Complexes,
    out: Complexes,
) -> None:
    lines, place, near = borders.lines, 0.5 * (ends[0] + ends[1]), work.near
    point = add_scaled(
        load_vector(lines, side >> 1, START), place, load_vector(lines, side >> 1, ALONG)
    )
    (t, ahead, near_t), (r, behind, near_r) = (
        wave_at(tx.table, at, point),
        wave_at(rx.table, at, point),
    )
    v, h, out_gain = polarised(tx.table, at, tx.pattern, t)
    one, two, back_gain = polarised(rx.table, at, rx.pattern, r)
    for axis in range(3):
        near[TOWARD + axis], near[CENTRE + axis] = r[axis], point[axis]
    near[CURVATURE], near[LEAD] = near_r * rx.table[U(at + CURVATURE)], dot(r, point)
    near[INCIDENT], near[MIDDLE] = near_t * tx.table[U(at + CURVATURE)], place

    plane, curve = (
        incident(borders, side, ends, Antenna(t, v, h)),
        load_vector(lines, side >> 1, CURVE),
    )
    path = plane.path - (ahead + dot(plane.direction, point)) - (behind - dot(r, point))
    fan = Fan(near[INCIDENT], plane.fan.pivot if dot(curve, curve) else place, 1.0)
    light = Light(plane.direction, plane.field_1, plane.field_2, path, fan, ends[0], ends[1], 0)
    gain = near_t * near_r * out_gain * back_gain
    receiver, grounded = Antenna(r, scaled(one, gain), scaled(two, gain)), len(own) > 0
    radiate_stretch(borders, work, side, light, receiver, own if grounded else out)
    if grounded:
        reflect(tx.ground, tx.first, incidence(tx.table, at, t, v, h), 1, own)
        reflect(rx.ground, rx.first, incidence(rx.table, at, r, one, two), 2, own)
        for f in range(len(own)):
            for pair in range(4):
                out[f, pair], own[f, pair] = out[f, pair] + own[f, pair], 0.0


@kernel
def radiate_near_edges(
    borders: Borders,
    lit: Stretches,
    looks: Integers,
    sources: Integers,
    tx: AntennaTable,
    rx: AntennaTable,
    top: float,
    work: Work,
    own: Complexes,
    out: Complexes,
) -> None:
    """Add to each row of ``out`` one of the ``looks``, with the stretches of one of the sources.

    ``own`` is zeros for each frequency if there is a ground, and otherwise empty.
    """
    for row in range(len(out)):
        at = STRIDE * looks[row]
        for stretch in range(lit.first[sources[row]], lit.first[sources[row] + 1]):
            side, low = lit.sides[stretch], lit.ends[stretch, 0]
            along, length = load_vector(borders.lines, side >> 1, ALONG), lit.ends[stretch, 1] - low
            start = add_scaled(load_vector(borders.lines, side >> 1, START), low, along)
            curvature = _curvature(tx.table, at, start, along, length)
            curvature += _curvature(rx.table, at, start, along, length)
            pieces = length * max(math.sqrt(top * curvature / (8.0 * _BOW)), curvature / _WIDTH)
            count = 1 + int(min(pieces, _MOST_PIECES))
            for piece in range(count):
                ends = low + length * piece / count, low + length * (piece + 1) / count
                _radiate_piece(borders, side, ends, tx, rx, at, work, own, out[row])
