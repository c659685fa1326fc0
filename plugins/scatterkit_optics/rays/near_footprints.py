"""The geometry of the near-field integral: a footprint and both antennas, in the footprint's axes.

The receiver sees a footprint directly. The transmitter lights it by way of the beam's earlier
reflections, so it is placed by the footprint's unfolded position: where the footprint would lie if
the beam had run straight through its mirrors.

`..patches.table` describes a patch's row, `near_beams` a beam's departure and waist, and
`near_integrand` the lead. The package's docstring defines the terms (u, v), middle ray and tube.
"""

import math
from typing import NamedTuple

from scatterkit.kernels import add_scaled, cross, dot, inline, load_vector, scaled, unit_vector

from ..antenna_table import AIM, CENTRE, CURVATURE, HAND, LEAD, TOWARD, X, vector_at, wave_at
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
from .axes import Axes, axes_about, from_axes, load_axes, to_axes

# The correction of `waist_lead_scale` is blended in or out between the two values of each pair.
# It comes in as the footprint's distance from the waist grows, in widths of the waist.
_WAIST_DISTANCES = (3.0, 6.0)
# It goes out as the waist comes to hold so many Fresnel zones that rays are right.
_WAIST_FRESNEL_NUMBERS = (16.0, 48.0)
# It comes in with its own size, so that it vanishes towards the far field.
_WAIST_CORRECTIONS = (0.0, 0.1)
# A ray at the rim of a tube may miss the facet's plane. It is taken to approach that plane at no
# less than this share of the middle ray's rate.
_LEAST_APPROACH = 1e-3


class Footprint(NamedTuple):
    """Where a patch lies, both in the body and unfolded."""

    origin: Vector  # where a ray near the patch's middle meets it
    axes: Axes  # two in its plane, and then the normal on its lit side
    unfolded_origin: Vector  # that ray at its last hit as a part of a spherical wave, unfolded
    unfolded_axes: Axes
    gain: float  # the factor on its currents, apart from the antennas' fields
    path: float  # metres that the traced ray has run to `origin`
    radius: float  # metres from `origin` to its furthest corner


@inline
def load_footprint(table: Patches, patch: int, corners: Floats) -> Footprint:
    """Return a patch's footprint, and write its corners (x, y) in its own axes to ``corners``.

    The corners are in metres from the footprint's origin, and fill the first rows of ``corners``.
    """
    beams, pool = table.beams, table.pool
    start, count = table.links[patch, START], table.links[patch, COUNT]
    direction = load_vector(beams, patch, DIRECTION)
    beam_axes = direction, load_vector(beams, patch, E1), load_vector(beams, patch, E2)
    along_u, along_v = load_vector(beams, patch, ALONG_U), load_vector(beams, patch, ALONG_V)
    delay = load_vector(beams, patch, DELAY)
    _, slope_1, slope_2 = load_vector(beams, patch, PATH)
    # The slopes are those of the facet's depth along the beam, per metre along e1 and e2. So in the
    # beam's axes, the normal of its lit side is along (-1, slope_1, slope_2).
    normal, x_axis, y_axis = axes_about(unit_vector(from_axes(beam_axes, (-1.0, slope_1, slope_2))))

    # The origin is on a spherical wave's middle ray, and otherwise at the mean of the corners.
    middle_u, middle_v = beams[patch, DEPARTURE + RAY_UV], beams[patch, DEPARTURE + RAY_UV + 1]
    focus = beams[patch, FOCUS]
    if focus:
        curvature = 1.0 / focus
        u, v = middle_u, middle_v
    else:
        curvature = 0.0
        u = v = 0.0
        for i in range(count):
            u += pool[U(start + i), 0] / count
            v += pool[U(start + i), 1] / count
    origin = add_scaled(add_scaled(load_vector(beams, patch, ORIGIN), u, along_u), v, along_v)

    squared_radius = 0.0
    for i in range(count):
        du, dv = pool[U(start + i), 0] - u, pool[U(start + i), 1] - v
        # The rays of a spherical wave diverge, so (u, v) is a perspective view of the facet.
        approach = max(1.0 - curvature * (delay[1] * du + delay[2] * dv), _LEAST_APPROACH)
        offset = add_scaled(scaled(along_u, du / approach), dv / approach, along_v)
        corners[U(i), 0], corners[U(i), 1] = dot(offset, x_axis), dot(offset, y_axis)
        squared_radius = max(squared_radius, dot(offset, offset))

    departure_axes = load_axes(beams, patch, DEPARTURE + AXES)
    step_u = load_vector(beams, patch, DEPARTURE + STEPS)
    step_v = load_vector(beams, patch, DEPARTURE + STEPS + 3)
    unfolded_origin = load_vector(beams, patch, DEPARTURE + PLACE)
    unfolded_origin = add_scaled(unfolded_origin, u - middle_u, step_u)
    unfolded_origin = add_scaled(unfolded_origin, v - middle_v, step_v)
    unfolded_axes = (
        from_axes(departure_axes, to_axes(beam_axes, x_axis)),
        from_axes(departure_axes, to_axes(beam_axes, y_axis)),
        from_axes(departure_axes, to_axes(beam_axes, normal)),
    )
    # GAIN is for an integral over (u, v), and this one is over the true area. The transmitter's
    # field at the departure already holds the spreading up to there. The half is because the
    # shares of a conductor's shadow and echo add up to two.
    departure_section = abs(dot(departure_axes[0], cross(step_u, step_v)))
    section = abs(dot(direction, cross(along_u, along_v))) + 1e-300
    return Footprint(
        origin=origin,
        axes=(x_axis, y_axis, normal),
        unfolded_origin=unfolded_origin,
        unfolded_axes=unfolded_axes,
        gain=0.5 * beams[patch, GAIN] * math.sqrt(departure_section) / section,
        path=dot(delay, (1.0, u, v)),
        radius=math.sqrt(squared_radius),
    )


@inline
def set_vector(table: Floats, index: int, vector: Vector) -> None:
    """Write a vector to three successive elements of a flat array, from ``index`` on."""
    table[U(index)], table[U(index + 1)], table[U(index + 2)] = vector


@inline
def localise_antenna(
    antenna: AntennaTable, row: int, origin: Vector, axes: Axes, local: Floats, local_row: int
) -> float:
    """Copy one look's row of an antenna's table, centred on a new origin and in new axes.

    The row starts at ``antenna.table[row]``, and the copy at ``local[local_row]``. The result is
    the antenna's field at the new origin, over that at the old centre.
    """
    table = antenna.table
    ray, lead, strength = wave_at(table, row, origin)
    set_vector(local, local_row + TOWARD, to_axes(axes, ray))
    set_vector(local, local_row + CENTRE, (0.0, 0.0, 0.0))
    # Only a pattern or a ground needs the vectors from X on.
    end = CURVATURE if len(antenna.pattern) + len(antenna.ground) else X
    for column in range(AIM, end, 3):
        set_vector(local, local_row + column, to_axes(axes, vector_at(table, row + column)))
    local[U(local_row + CURVATURE)] = strength * table[U(row + CURVATURE)]
    local[U(local_row + LEAD)] = lead
    handedness = math.copysign(1.0, dot(axes[0], cross(axes[1], axes[2])))
    local[U(local_row + HAND)] = table[U(row + HAND)] * handedness
    return strength


@inline
def waist_lead_scale(beams: Floats, patch: int, rx_curvature: float, top_k: float) -> float:
    """Return the scale of the lead that makes a footprint diffract as its beam's waist does.

    The waist is the facet that has been the beam's narrowest aperture. Rays carry the outline of a
    small facet to a distant large one, and magnify it. A near receiver would take that footprint
    for the aperture, and be many decibels off. Scaling the lead gives the footprint the waist's
    number of Fresnel zones. The result is 1 where no correction is needed.

    ``rx_curvature`` is one over the distance from the footprint to the receiver, and ``top_k`` is
    the wavenumber at the top of the octave.
    """
    _, waist_area, tx_to_waist = load_vector(beams, patch, DEPARTURE + WAIST)
    tx_to_footprint = beams[patch, FOCUS]
    distance = tx_to_footprint - tx_to_waist
    waist_width = math.sqrt(waist_area)
    if not (tx_to_waist and distance > _WAIST_DISTANCES[0] * waist_width):
        return 1.0
    # The receiver's distance from the waist, over its distance from the footprint.
    rx_range_ratio = 1.0 + distance * rx_curvature
    correction = 1.0 - tx_to_waist / (tx_to_footprint * rx_range_ratio)
    curvature_at_waist = 1.0 / tx_to_waist + rx_curvature / rx_range_ratio
    fresnel_number = top_k * waist_area / (2.0 * math.pi) * curvature_at_waist
    is_distant = _smoothstep(distance / waist_width, _WAIST_DISTANCES)
    diffracts = 1.0 - _smoothstep(fresnel_number, _WAIST_FRESNEL_NUMBERS)
    share = is_distant * diffracts
    return 1.0 - correction * share * _smoothstep(correction, _WAIST_CORRECTIONS)


@inline
def _smoothstep(x: float, ends: tuple[float, float]) -> float:
    """Return 0 up to the first of ``ends``, 1 from the second on, and a smooth cubic between."""
    x = min(max((x - ends[0]) / (ends[1] - ends[0]), 0.0), 1.0)
    return x * x * (3.0 - 2.0 * x)
