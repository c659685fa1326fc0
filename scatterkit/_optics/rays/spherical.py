"""The return of the patches that a near antenna lights, as another near one receives it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernels._antennas import (
    AIM,
    CENTRE,
    CURVATURE,
    HAND,
    LEAD,
    STRIDE,
    TOWARD,
    polarised,
    vector_at,
    wave_at,
)
from ...kernels._fresnel import Stacks
from ...kernels._jit import Complexes, Floats, Integers, U, inline, kernel, subroutine
from ...kernels._vectors import Vector, cross, dot, load, plus, scaled, unit
from ..patches.coated import SAME, matrix_at, meet, product, received, returned
from ..patches.table import (
    ALONG_U,
    ALONG_V,
    AXES,
    BODY,
    COATED,
    COUNT,
    DELAY,
    DEPARTURE,
    DIRECTION,
    E1,
    E2,
    FOCUS,
    GAIN,
    LAG,
    LEAVING,
    LOOK,
    LOOK_END,
    NAME,
    ORDER,
    ORIGIN,
    PARENT,
    PATCH,
    PATCH_END,
    PATH,
    PLACE,
    PLATE,
    SAME_FIELD,
    SHARES,
    START,
    STEPS,
    THROUGH,
    VEILED,
    WAIST,
    Patches,
)
from ..stations import Station, incidence, reflect
from .cells import Axes, axes_about, axes_at, components, composed
from .zones import RX, TX, Work, add_polygon, specular_point, widen_zones

# The bow and the width of a patch that is taken between plane waves. One that a curved face has
# lit stands for a wave that is no flatter.
_EXACT, _PARAXIAL = (2e-3, 2e-3), (0.3, 0.03)
# Each pair is the two ends of a blend. A waist counts once it is so many of its widths away, unless
# it holds so many Fresnel zones that rays serve, or so little changes that plane waves nearly do.
_APART, _MANY_ZONES, _SLIGHT = (3.0, 6.0), (16.0, 48.0), (0.0, 0.1)
_HORIZON = 1e-3  # of the middle ray's slope to a face: a tube's rays may have less, and miss it


class Coatings(NamedTuple):
    table: Stacks
    depths: Integers  # for each patch, how many coated faces came before it
    leaving: Complexes  # (depths, frequencies, 8): the waves that leave those of the latest
    fields: Complexes  # (frequencies, 12): that arrive at it, and radiate ahead and back
    sums: Complexes  # (2, frequencies, 4): its electric and magnetic currents' returns


def coatings_for(table: Stacks, patches: int, depth: int, tones: int) -> Coatings:
    shapes = (depth, tones, 8), (tones, 12), (2, tones, 4)
    arrays = [np.empty(shape, dtype=np.complex128) for shape in shapes]
    return Coatings(table, np.empty(patches, dtype=np.int64), *arrays)


class _Spot(NamedTuple):
    """A patch, about one of its rays."""

    origin: Vector
    axes: Axes  # of its plane, with the normal last
    unfolded: Vector  # where that ray landed when its beam was last a wave from a point
    unfolded_axes: Axes
    gain: float
    path: float
    reach: float  # of its corners


@inline
def _spot(work: Patches, patch: int, cells: Floats) -> _Spot:
    """Also puts its corners in the first ``cells``."""
    beams, pool, start, count = (
        work.beams,
        work.pool,
        work.links[patch, START],
        work.links[patch, COUNT],
    )
    beam = load(beams, patch, DIRECTION), load(beams, patch, E1), load(beams, patch, E2)
    along_u, along_v, focus = (
        load(beams, patch, ALONG_U),
        load(beams, patch, ALONG_V),
        beams[patch, FOCUS],
    )
    (_, tilt_1, tilt_2), delay = load(beams, patch, PATH), load(beams, patch, DELAY)
    normal, x, y = axes_about(unit(composed(beam, (-1.0, tilt_1, tilt_2))))
    u0, v0 = beams[patch, DEPARTURE + NAME], beams[patch, DEPARTURE + NAME + 1]
    u, v = (u0, v0) if focus else (0.0, 0.0)
    for i in range(0 if focus else count):
        u, v = u + pool[U(start + i), 0] / count, v + pool[U(start + i), 1] / count
    square, curvature = 0.0, 1.0 / focus if focus else 0.0
    for i in range(count):
        du, dv = pool[U(start + i), 0] - u, pool[U(start + i), 1] - v
        slope = max(1.0 - curvature * (delay[1] * du + delay[2] * dv), _HORIZON)
        step = plus(scaled(along_u, du / slope), dv / slope, along_v)
        cells[U(i), 0], cells[U(i), 1], square = (
            dot(step, x),
            dot(step, y),
            max(square, dot(step, step)),
        )

    own, a, b = (
        axes_at(beams, patch, DEPARTURE + AXES),
        load(beams, patch, DEPARTURE + STEPS),
        load(beams, patch, DEPARTURE + STEPS + 3),
    )
    section = abs(dot(beam[0], cross(along_u, along_v))) + 1e-300
    return _Spot(
        plus(plus(load(beams, patch, ORIGIN), u, along_u), v, along_v),
        (x, y, normal),
        plus(plus(load(beams, patch, DEPARTURE + PLACE), u - u0, a), v - v0, b),
        (
            composed(own, components(beam, x)),
            composed(own, components(beam, y)),
            composed(own, components(beam, normal)),
        ),
        0.5 * beams[patch, GAIN] * math.sqrt(abs(dot(own[0], cross(a, b)))) / section,
        dot(delay, (1.0, u, v)),
        math.sqrt(square),
    )


@inline
def _set(table: Floats, at: int, vector: Vector) -> None:
    table[U(at)], table[U(at + 1)], table[U(at + 2)] = vector


@inline
def _localise(table: Floats, at: int, origin: Vector, axes: Axes, local: Floats, to: int) -> float:
    """Copy an antenna, about another centre and in other axes. Returns its field there."""
    ray, lead, nearness = wave_at(table, at, origin)
    _set(local, to + TOWARD, components(axes, ray))
    _set(local, to + CENTRE, (0.0, 0.0, 0.0))
    for column in range(AIM, CURVATURE, 3):
        _set(local, to + column, components(axes, vector_at(table, at + column)))
    local[U(to + CURVATURE)], local[U(to + LEAD)] = nearness * table[U(at + CURVATURE)], lead
    local[U(to + HAND)] = table[U(at + HAND)] * math.copysign(
        1.0, dot(axes[0], cross(axes[1], axes[2]))
    )
    return nearness


@inline
def _at_waist(beams: Floats, patch: int, nearness: float, top: float) -> float:
    """The scale of the lead that makes a footprint's integral the one over its beam's waist.

    Rays carry the outline of a small facet to a distant large one, and magnify it. A near receiver
    would take that for the aperture, and be many decibels off. ``nearness`` is 1 over its range.
    """
    (_, area, waist), focus = load(beams, patch, DEPARTURE + WAIST), beams[patch, FOCUS]
    run = focus - waist
    if not (waist and run > _APART[0] * math.sqrt(area)):
        return 1.0
    cut = 1.0 - waist / (focus * (1.0 + run * nearness))
    zones = top * area / (2.0 * math.pi) * (1.0 / waist + nearness / (1.0 + run * nearness))
    share = _rise(run / math.sqrt(area), _APART) * (1.0 - _rise(zones, _MANY_ZONES))
    return 1.0 - cut * share * _rise(cut, _SLIGHT)


@inline
def _rise(x: float, ends: tuple[float, float]) -> float:
    x = min(max((x - ends[0]) / (ends[1] - ends[0]), 0.0), 1.0)
    return x * x * (3.0 - 2.0 * x)


@inline
def _meet(work: Patches, patch: int, coats: Coatings, k: Floats) -> None:
    """Patches come depth first, so the fields of those before it are the latest at each depth."""
    parent, at = work.links[patch, PARENT], 4 * int(work.beams[patch, THROUGH])
    coats.depths[patch] = depth = coats.depths[parent] + 1 if parent >= 0 else 0
    for f in range(len(k)):
        field = matrix_at(coats.leaving[depth - 1, f], at) if parent >= 0 else SAME
        material, leaving = work.links[patch, PLATE], coats.leaving[depth, f]
        ahead, echo = meet(field, work.beams, patch, coats.table, material, k[f], leaving)
        for i in range(4):
            coats.fields[f, i], coats.fields[f, 4 + i], coats.fields[f, 8 + i] = (
                field[i],
                ahead[i],
                echo[i],
            )


@subroutine
def _weigh(
    beams: Floats,
    patch: int,
    veiling: tuple[float, float],
    spot: _Spot,
    zones: Work,
    coats: Coatings,
    tx: Station,
    rx: Station,
    coated: bool,
) -> None:
    """Give the first sums the coatings and grounds of the ray that is nearest the specular one."""
    x, y = specular_point(zones.antennas)
    share = min(1.0, 0.5 * spot.reach / (math.sqrt(x * x + y * y) + 1e-300))
    local, point, sums = zones.antennas, (share * x, share * y, 0.0), coats.sums
    out, back = wave_at(local, TX, point)[0], wave_at(local, RX, point)[0]
    v, h, _ = polarised(local, TX, tx.pattern[:0], out)
    one, two, _ = polarised(local, RX, rx.pattern[:0], back)
    if coated:
        # The fields are in the beam's axes, and the sums in the antenna's.
        e1, e2, own = load(beams, patch, E1), load(beams, patch, E2), spot.axes
        turn = received(e1, e2, composed(own, v), composed(own, h))
        undo, pols = (turn[0], turn[2], turn[1], turn[3]), (composed(own, one), composed(own, two))
        for f in range(len(zones.k)):
            row = coats.fields[f]
            fields = matrix_at(row, 0), matrix_at(row, 4), matrix_at(row, 8)
            couplings = (
                product(matrix_at(sums[0, f], 0), undo),
                product(matrix_at(sums[1, f], 0), undo),
            )
            total = product(
                returned(fields, couplings, beams, patch, veiling[0], pols, veiling[1]), turn
            )
            for pair in range(4):
                sums[0, f, pair] = total[pair]
    reflect(tx.ground, tx.first, incidence(local, TX, out, v, h), 1, sums[0])
    reflect(rx.ground, rx.first, incidence(local, RX, back, one, two), 2, sums[0])


@kernel
def radiate_near(
    work: Patches,
    traced: Floats,
    tx: Station,
    rx: Station,
    zones: Work,
    coats: Coatings,
    apart: NDArray[np.bool_],
    out: Complexes,
) -> None:
    """Add to ``out`` (looks, frequencies, 4). Each look has its own phases on the footprints.

    The looks that are ``apart`` are left out. If that is empty, ``out`` has a row for each patch,
    and no layer acts on an echo.
    """
    runs, links, beams, local, sums, veiled = (
        work.runs,
        work.links,
        work.beams,
        zones.antennas,
        coats.sums,
        0.0,
    )
    for run in range(len(runs)):
        for patch in range(runs[run, PATCH], runs[run, PATCH_END]):
            coated, span = links[patch, ORDER] == COATED, (0, links[patch, COUNT])
            if coated and links[patch, PARENT] != SAME_FIELD:
                _meet(work, patch, coats, zones.k)
                veiled = beams[patch, VEILED]
            if not span[1]:
                continue
            spot, (shadow, echo, _) = _spot(work, patch, zones.cells), load(beams, patch, SHARES)
            flat, lag = _EXACT if beams[patch, FOCUS] else _PARAXIAL, beams[patch, LAG]
            weighed = coated or len(tx.ground) + len(rx.ground) > 0
            for look in range(runs[run, LOOK], runs[run, LOOK_END]):
                if len(apart) and apart[look]:
                    continue
                at, row = STRIDE * look, look if len(apart) else patch
                gain = spot.gain * _localise(rx.table, at, spot.origin, spot.axes, local, RX)
                gain *= _localise(tx.table, at, spot.unfolded, spot.unfolded_axes, local, TX)
                if not beams[patch, FOCUS]:
                    ahead = wave_at(traced, STRIDE * runs[run, BODY], spot.unfolded)[1]
                    local[TX + CURVATURE], local[TX + LEAD] = (
                        0.0,
                        local[TX + LEAD] - ahead - spot.path,
                    )
                    _set(
                        local,
                        TX + TOWARD,
                        components(spot.axes, scaled(load(beams, patch, DIRECTION), -1.0)),
                    )
                widen_zones(local, _at_waist(beams, patch, local[RX + CURVATURE], zones.top))
                for current in range(1 + coated):
                    own = sums[current] if weighed else out[row]
                    for f in range(len(own) if weighed else 0):
                        own[f, 0] = own[f, 1] = own[f, 2] = own[f, 3] = 0.0
                    mix = (
                        (1.0 - current, 1.0 * current) if coated else (shadow + echo, shadow - echo)
                    )
                    add_polygon(zones, span, flat, (gain * mix[0], gain * mix[1]), lag, own)
                if weighed:
                    veiling = 1.0 * LEAVING * (veiled >= LEAVING), 1.0
                    if len(apart):
                        rays = (
                            wave_at(tx.table, at, spot.origin)[0],
                            wave_at(rx.table, at, spot.origin)[0],
                        )
                        veiling = veiled, dot(rays[0], rays[1])
                    _weigh(beams, patch, veiling, spot, zones, coats, tx, rx, coated)
                    for f in range(len(zones.k)):
                        for pair in range(4):
                            out[row, f, pair] += sums[0, f, pair]
