"""The near-field physical-optics integral over a footprint, with the exact path to each antenna.

`near_integrand` states the integral. The footprint is halved into cells until one of the rules of
`near_quadrature` is accurate on each. In order of preference:

1. A cell over which both waves are nearly plane has a closed form.
2. A cell that lies a few Fresnel zones from the specular point is integrated round its boundary.
3. A cell over which the phase changes by less than about a turn is integrated by Gauss's rule.

So the cost grows with the footprint's perimeter and not with its area. There is no regular grid of
samples, which would have grating lobes.

Two measures of a cell recur. Its sag is the most by which the phase falls below its tangent plane
at the cell's middle. Its angle is its radius over the distance to an antenna, summed for both.

A *lead* is the length in metres by which a path is shorter than a reference path, so it adds the
phase k lead. `polygons` describes the stack on which the cells wait.
"""

import math
from typing import NamedTuple

from scatterkit.kernels import inline, subroutine

from ..antenna_table import CURVATURE, TOWARD
from ..arrays import Complexes, Floats, U
from ..patches.landing import ROOT_PI
from ..vectors import spanning
from .near_integrand import (
    LEAD_SCALE,
    RX,
    TX,
    Currents,
    Lead,
    NearIntegral,
    Point,
    integrand_at,
    lead_at,
    specular_point,
)
from .near_quadrature import add_boundary, add_gauss, add_linear_phase
from .polygons import Rows, copy_rows, split_polygon, top_of_stack

# The limits of the rules, in radians. Phases are those at the top of the octave.
_BOUNDARY_PHASE_DROP = 12.0  # the least by which a cell's phase lies below the specular point's
_BOUNDARY_ANGLE = 0.35  # the largest angle of a cell that is integrated round its boundary
# The largest range of phase, sag and angle of a cell that takes Gauss's rule.
_GAUSS_PHASE_RANGE = 6.0
_GAUSS_SAG = 1.0
_GAUSS_ANGLE = 0.1
_LEAST_SQUARED_RADIUS = 1e-18  # square metres: a smaller cell is never halved

# The largest sag and the largest angle, in radians, for which both waves count as plane.
PlaneLimits = tuple[float, float]


class _Cell(NamedTuple):
    """How the lead varies over a convex polygon. Leads and sags are in metres here."""

    middle: Point  # the mean of its corners
    lead: Lead  # at the middle
    lowest_rise: float  # the range of the lead's tangent plane, less its value at the middle
    highest_rise: float
    largest_sag: float  # the largest sag of any corner
    mean_sag: float  # the mean of the corners' sags
    sag_direction: Point  # the change of the gradient, from the middle to the corner that sags most
    squared_radius: float
    furthest_corner: Point  # as an offset from the middle


@inline
def _measure_cell(integral: NearIntegral, rows: Rows) -> _Cell:
    """Return how the lead varies over a polygon, and fill ``integral.corner_leads`` for it."""
    corners, antennas = integral.polygons, integral.antennas
    count = rows[1] - rows[0]
    x = y = 0.0
    for row in range(U(rows[0]), U(rows[1])):
        x += corners[row, 0] / count
        y += corners[row, 1] / count
    lead = lead_at(antennas, x, y)
    slope_x, slope_y = lead.gradient
    lowest_rise = highest_rise = largest_sag = mean_sag = squared_radius = 0.0
    sag_direction = furthest_corner = (0.0, 0.0)
    for i in range(count):
        dx, dy = corners[U(rows[0] + i), 0] - x, corners[U(rows[0] + i), 1] - y
        corner = lead_at(antennas, x + dx, y + dy)
        integral.corner_leads[U(i)] = corner.value
        rise = slope_x * dx + slope_y * dy
        lowest_rise, highest_rise = spanning(lowest_rise, highest_rise, rise)
        sag = lead.value + rise - corner.value
        mean_sag += sag / count
        if sag > largest_sag:
            largest_sag = sag
            sag_direction = corner.gradient[0] - slope_x, corner.gradient[1] - slope_y
        if dx * dx + dy * dy > squared_radius:
            squared_radius = dx * dx + dy * dy
            furthest_corner = dx, dy
    return _Cell(
        (x, y),
        lead,
        lowest_rise,
        highest_rise,
        largest_sag,
        mean_sag,
        sag_direction,
        squared_radius,
        furthest_corner,
    )


@inline
def _gauss_order(phase_range: float, sag: float) -> int:
    """Return the nodes each way that a cell needs, given its range of phase and sag in radians."""
    if phase_range > 2.5 or sag > 0.25:
        return 4
    if phase_range > 0.5 or sag > 0.01:
        return 3
    return 2


@inline
def _halve_cell(stack: Floats, rows: Rows, middle: Point, normal: Point) -> int:
    """Replace the top cell of the stack by its two parts, and return the new number of rows in use.

    The cut passes through ``middle``, perpendicular to ``normal``.
    """
    a, b = normal
    line = a, b, -(a * middle[0] + b * middle[1])
    count = rows[1] - rows[0]
    # The parts are written above the cell, with spare rows for the corners that the cut adds.
    starts = rows[1], rows[1] + count + 4
    counts = split_polygon(stack, rows[0], count, line, 0.0, starts[0], starts[1])
    top = rows[0]
    for side in range(2):
        copy_rows(stack, starts[side], counts[side], stack, top)
        stack[U(top + counts[side]), 0] = counts[side]
        if counts[side] > 2:
            top += counts[side] + 1
    return top


@inline
def add_if_small(
    integral: NearIntegral,
    count: int,
    radius: float,
    plane_limits: PlaneLimits,
    currents: Currents,
    phase: float,
    out: Complexes,
) -> bool:
    """Add a footprint's return if both waves are nearly plane over it, and return whether they are.

    This is a shortcut to `add_footprint`, with the same arguments, for the many small footprints of
    a fine mesh. Their corners lie within ``radius`` metres of the origin, at which both antennas'
    rows must be centred. It expands the lead to second order there, which takes no square roots.
    """
    antennas, corners = integral.antennas, integral.polygons
    tx_curvature, rx_curvature = antennas[TX + CURVATURE], antennas[RX + CURVATURE]
    scale = antennas[LEAD_SCALE]
    most_sag, most_angle = plane_limits
    angle = radius * (tx_curvature + rx_curvature)
    if angle > most_angle or 0.5 * integral.top_k * scale * angle * radius > most_sag:
        return False
    lead, amplitudes = integrand_at(antennas, integral.patterns, currents, 0.0, 0.0)
    mean_sag = 0.0
    for i in range(U(count)):
        x, y = corners[i, 0], corners[i, 1]
        toward_tx = x * antennas[TX + TOWARD] + y * antennas[TX + TOWARD + 1]
        toward_rx = x * antennas[RX + TOWARD] + y * antennas[RX + TOWARD + 1]
        sag = 0.5 * (
            (tx_curvature + rx_curvature) * (x * x + y * y)
            - tx_curvature * toward_tx * toward_tx
            - rx_curvature * toward_rx * toward_rx
        )
        integral.corner_leads[i] = lead.value + scale * (toward_tx + toward_rx - sag)
        mean_sag += scale * sag / count
    add_linear_phase(integral, (0, count), mean_sag, amplitudes, scale / ROOT_PI, phase, out)
    return True


@subroutine
def add_footprint(
    integral: NearIntegral,
    count: int,
    plane_limits: PlaneLimits,
    currents: Currents,
    phase: float,
    out: Complexes,
) -> None:
    """Add the return of one footprint of any size, for one look.

    Parameters
    ----------
    integral : NearIntegral
        The antennas, the wavenumbers and the footprint, which is left as it is.
    count : int
        The footprint's number of corners. They are the first rows of ``integral.polygons``.
    plane_limits : tuple of float
        The sag and the angle, in radians, up to which a cell takes the closed form.
    currents : tuple of float
        The factors on the electric and on the magnetic current.
    phase : float
        A constant phase to add, in turns.
    out : ndarray of complex, shape (frequencies, 4)
        The amplitudes to add to.
    """
    stack, antennas, top_k = integral.polygons, integral.antennas, integral.top_k
    most_plane_sag, most_plane_angle = plane_limits
    scale = antennas[LEAD_SCALE] / ROOT_PI
    currents = scale * currents[0], scale * currents[1]
    # The stack starts above the footprint, with a copy of it.
    copy_rows(stack, 0, count, stack, count)
    stack[U(2 * count), 0] = count
    top = 2 * count + 1
    while top > count:
        rows = top_of_stack(stack, top)
        top = rows[0]
        cell = _measure_cell(integral, rows)
        sag = top_k * cell.largest_sag
        angle = math.sqrt(cell.squared_radius) * cell.lead.curvature
        if sag <= most_plane_sag and angle <= most_plane_angle:
            x, y = cell.middle
            amplitudes = integrand_at(antennas, integral.patterns, currents, x, y)[1]
            add_linear_phase(integral, rows, cell.mean_sag, amplitudes, 1.0, phase, out)
            continue

        # The lead is concave, so nowhere on the cell does it rise above its tangent plane.
        specular = specular_point(antennas)
        peak = lead_at(antennas, specular[0], specular[1]).value
        least_drop = peak - cell.lead.value - cell.highest_rise
        if top_k * least_drop >= _BOUNDARY_PHASE_DROP and angle <= _BOUNDARY_ANGLE:
            add_boundary(integral, rows, specular, currents, phase, out)
            continue

        phase_range = top_k * (cell.highest_rise - cell.lowest_rise) + sag
        is_smooth = (
            phase_range <= _GAUSS_PHASE_RANGE and sag <= _GAUSS_SAG and angle <= _GAUSS_ANGLE
        )
        # `_halve_cell` needs room above the cell for both of its parts.
        has_room = rows[1] + 3 * (rows[1] - rows[0]) + 12 <= len(stack)
        can_halve = cell.squared_radius > _LEAST_SQUARED_RADIUS and has_room
        if is_smooth or not can_halve:
            add_gauss(integral, rows, _gauss_order(phase_range, sag), currents, phase, out)
            continue

        # Cut across the direction in which the cell exceeds a limit of Gauss's rule.
        if sag > _GAUSS_SAG:
            normal = cell.sag_direction
        elif angle > _GAUSS_ANGLE:
            normal = cell.furthest_corner
        else:
            normal = cell.lead.gradient
        top = _halve_cell(stack, rows, cell.middle, normal)
