"""A near antenna's patch in the axes of its own plane, and the antennas in those axes."""

import math
from typing import NamedTuple

from scatterkit.kernels import add_scaled, cross, dot, inline, load_vector, scaled, unit_vector

from ..antenna_table import (
    AIM,
    CENTRE,
    CURVATURE,
    HAND,
    LEAD,
    TOWARD,
    X,
    vector_at,
    wave_at,
)
from ..arrays import Floats, U, Vector
from ..near_looks import AntennaTable
from ..patches.table import (
    ALONG_U,
    ALONG_V,
    AXES,
    COUNT,
    DELAY,
    DEPARTURE,
    DIRECTION,
    E1,
    E2,
    FOCUS,
    GAIN,
    ORIGIN,
    PATH,
    PLACE,
    RAY_UV,
    START,
    STEPS,
    WAIST,
    Patches,
)
from .near_beams import Axes, axes_about, axes_at, components, composed

# Each pair is the two ends of a blend. A waist counts once it is so many of its widths away, unless
# it holds so many Fresnel zones that rays serve, or so little changes that plane waves nearly do.
_APART, _MANY_ZONES, _SLIGHT = (3.0, 6.0), (16.0, 48.0), (0.0, 0.1)
_HORIZON = 1e-3  # of the middle ray's slope to a face: a tube's rays may have less, and miss it


class Spot(NamedTuple):
    """A patch, about one of its rays."""

    origin: Vector
    axes: Axes  # of its plane, with the normal last
    unfolded: Vector  # where that ray landed when its beam was last a wave from a point
    unfolded_axes: Axes
    gain: float
    path: float
    reach: float  # of its corners


@inline
def spot_of(work: Patches, patch: int, cells: Floats) -> Spot:
    """Also puts its corners in the first ``cells``."""
    beams, pool, start, count = (
        work.beams,
        work.pool,
        work.links[patch, START],
        work.links[patch, COUNT],
    )
    beam = (
        load_vector(beams, patch, DIRECTION),
        load_vector(beams, patch, E1),
        load_vector(beams, patch, E2),
    )
    along_u, along_v, focus = (
        load_vector(beams, patch, ALONG_U),
        load_vector(beams, patch, ALONG_V),
        beams[patch, FOCUS],
    )
    (_, tilt_1, tilt_2), delay = load_vector(beams, patch, PATH), load_vector(beams, patch, DELAY)
    normal, x, y = axes_about(unit_vector(composed(beam, (-1.0, tilt_1, tilt_2))))
    u0, v0 = beams[patch, DEPARTURE + RAY_UV], beams[patch, DEPARTURE + RAY_UV + 1]
    u, v = (u0, v0) if focus else (0.0, 0.0)
    for i in range(0 if focus else count):
        u, v = u + pool[U(start + i), 0] / count, v + pool[U(start + i), 1] / count
    square, curvature = 0.0, 1.0 / focus if focus else 0.0
    for i in range(count):
        du, dv = pool[U(start + i), 0] - u, pool[U(start + i), 1] - v
        slope = max(1.0 - curvature * (delay[1] * du + delay[2] * dv), _HORIZON)
        step = add_scaled(scaled(along_u, du / slope), dv / slope, along_v)
        cells[U(i), 0], cells[U(i), 1], square = (
            dot(step, x),
            dot(step, y),
            max(square, dot(step, step)),
        )

    own, a, b = (
        axes_at(beams, patch, DEPARTURE + AXES),
        load_vector(beams, patch, DEPARTURE + STEPS),
        load_vector(beams, patch, DEPARTURE + STEPS + 3),
    )
    section = abs(dot(beam[0], cross(along_u, along_v))) + 1e-300
    return Spot(
        add_scaled(add_scaled(load_vector(beams, patch, ORIGIN), u, along_u), v, along_v),
        (x, y, normal),
        add_scaled(add_scaled(load_vector(beams, patch, DEPARTURE + PLACE), u - u0, a), v - v0, b),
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
def set_vector(table: Floats, at: int, vector: Vector) -> None:
    table[U(at)], table[U(at + 1)], table[U(at + 2)] = vector


@inline
def localise(
    antenna: AntennaTable, at: int, origin: Vector, axes: Axes, local: Floats, to: int
) -> float:
    """Copy an antenna, about another centre and in other axes. Returns its field there."""
    table = antenna.table
    ray, lead, nearness = wave_at(table, at, origin)
    set_vector(local, to + TOWARD, components(axes, ray))
    set_vector(local, to + CENTRE, (0.0, 0.0, 0.0))
    for column in range(AIM, CURVATURE if len(antenna.pattern) + len(antenna.ground) else X, 3):
        set_vector(local, to + column, components(axes, vector_at(table, at + column)))
    local[U(to + CURVATURE)], local[U(to + LEAD)] = nearness * table[U(at + CURVATURE)], lead
    local[U(to + HAND)] = table[U(at + HAND)] * math.copysign(
        1.0, dot(axes[0], cross(axes[1], axes[2]))
    )
    return nearness


@inline
def at_waist(beams: Floats, patch: int, nearness: float, top: float) -> float:
    """The scale of the lead that makes a footprint's integral the one over its beam's waist.

    Rays carry the outline of a small facet to a distant large one, and magnify it. A near receiver
    would take that for the aperture, and be many decibels off. ``nearness`` is 1 over its range.
    """
    (_, area, waist), focus = load_vector(beams, patch, DEPARTURE + WAIST), beams[patch, FOCUS]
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
