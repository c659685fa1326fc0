"""The beams from a near antenna, whose wave is spherical.

Each facet is cut into cells that subtend a small angle at the antenna, and each cell starts a beam.
Its (u, v) coordinates are those of a pinhole camera at the antenna. Such a beam stays spherical for
as long as it meets flat facets, and until then it is traced exactly.

To find the transmitter's field on a later footprint, each wave carries a departure. That is the
beam as it was at its last hit as a spherical wave, unfolded: drawn as if it had run straight from
the antenna, through its mirrors. `..patches.table` lists a departure's columns. They include the
beam's waist, which is the reflecting facet that has been its narrowest aperture.

The package's docstring defines the terms piece, hit, wave, bundle and middle ray. `polygons`
describes pools and polygon lists. `..antenna_table` describes an antenna's row.
"""

import math

from scatterkit.kernels import (
    add_scaled,
    dot,
    inline,
    load_vector,
    scaled,
    store_vector,
    subroutine,
)

from ..antenna_table import CENTRE, CURVATURE, TOWARD, vector_at, wave_at
from ..arrays import Floats, U, Vector
from ..grazing_limit import GRAZING
from ..patches.table import AXES, DEPARTURE, FOCUS, PLACE, RAY_UV, STEPS, WAIST
from .axes import Axes, axes_about, from_axes, load_axes, to_axes
from .bundle import RayBundle, cross_section, ray_at, spherical_wave, store_bundle
from .pieces import Pieces
from .polygons import Rows, count_at, split_top_list, top_of_stack
from .state import TracerState, TraceSettings
from .traversal import facet_plane

# Results that stand in place of the number of rows of a facet's polygon list.
NOTHING_LIT = 0  # the facet faces away from the source, or has no cell left
NO_SPACE = -1  # the arrays are too small


@inline
def project_facet(pieces: Pieces, facet: int, e1: Vector, e2: Vector, out: Floats) -> int:
    """Write a facet's pieces as a polygon list in the axes e1 and e2, and return its length."""
    row = 0
    for piece in range(pieces.first_piece[U(facet)], pieces.first_piece[U(facet + 1)]):
        first, end = pieces.first_corner[U(piece)], pieces.first_corner[U(piece + 1)]
        out[U(row), 0] = end - first
        row += 1
        for corner in range(first, end):
            point = load_vector(pieces.points, pieces.corners[U(corner)], 0)
            out[U(row), 0], out[U(row), 1] = dot(point, e1), dot(point, e2)
            row += 1
    return row


@inline
def _push_whole_facet(pieces: Pieces, facet: int, facet_axes: Axes, cells: Floats) -> int:
    """Put a facet on the empty stack of cells, and return the rows in use or NO_SPACE.

    ``facet_axes`` are its normal and two axes in its plane. Cells are drawn in those two.
    """
    first, end = pieces.first_piece[U(facet)], pieces.first_piece[U(facet + 1)]
    corner_count = pieces.first_corner[U(end)] - pieces.first_corner[U(first)]
    if end - first + corner_count >= len(cells):
        return NO_SPACE
    length = project_facet(pieces, facet, facet_axes[1], facet_axes[2], cells)
    cells[U(length), 0] = length
    return length + 1


@inline
def _angular_extent(
    antennas: Floats, antenna: int, facet_axes: Axes, level: float, cells: Floats, rows: Rows
) -> tuple[Vector, Vector]:
    """Return the middle of a cell as the antenna sees it, and the cell's angular radius.

    The middle is the point of the cell on the mean of the rays to its corners. The radius is a
    vector: the unit ray of the furthest corner, less that of the middle. The antenna's row starts
    at ``antennas[antenna]``, and the cell lies at ``level`` along the first of ``facet_axes``.
    """
    middle = (0.0, 0.0, 0.0)
    radius = (0.0, 0.0, 0.0)
    total_weight = 0.0
    for sweep in range(2):  # one for each result
        middle_ray = wave_at(antennas, antenna, middle)[0]
        row = rows[0]
        while row < rows[1]:
            first = row + 1
            row = first + count_at(cells, row)
            for i in range(U(first), U(row)):
                point = from_axes(facet_axes, (level, cells[i, 0], cells[i, 1]))
                ray, _, strength = wave_at(antennas, antenna, point)
                if sweep == 0:
                    total_weight += strength
                    to_point = add_scaled(point, -1.0, middle)
                    middle = add_scaled(middle, strength / total_weight, to_point)
                elif 2.0 - 2.0 * dot(ray, middle_ray) > dot(radius, radius):
                    radius = add_scaled(ray, -1.0, middle_ray)
    return middle, radius


@subroutine
def next_cell(
    pieces: Pieces,
    settings: TraceSettings,
    state: TracerState,
    antennas: Floats,
    antenna: int,
    facet: int,
) -> tuple[int, float, RayBundle]:
    """Write a facet's next cell at the start of the pool, and make its beam the incident wave.

    The top of the stack of cells is halved until it is narrow enough, and stays on the stack. If
    the stack is empty, it starts with the whole facet. The antenna's row starts at
    ``antennas[antenna]``.

    Returns
    -------
    row_count : int
        The length of the cell's polygon list in (u, v), or NOTHING_LIT or NO_SPACE.
    sign : float
        1 if the facet's front is lit, and -1 if its back is.
    to_source : RayBundle
        The same rays, running from the cell back to the antenna.
    """
    progress, cells, pool = state.progress[0], state.cells, state.pool
    normal, level = facet_plane(pieces, facet)
    facet_axes = axes_about(normal)
    curvature = antennas[U(antenna + CURVATURE)]
    height = dot(normal, vector_at(antennas, antenna + CENTRE)) - level
    # This is the antenna's height above the facet's plane, divided by its range.
    facing = dot(normal, vector_at(antennas, antenna + TOWARD)) + curvature * height
    no_bundle = spherical_wave(normal, facet_axes, 1.0, 1.0, 0.0)  # only its type matters
    if abs(facing) < GRAZING or (facing < 0.0 and not pieces.sheets[U(facet)]):
        return NOTHING_LIT, 0.0, no_bundle
    top = progress.cell_rows
    if not top:
        top = _push_whole_facet(pieces, facet, facet_axes, cells)
    while True:
        progress.cell_rows = max(top, 0)
        if top <= 0:
            return top, 0.0, no_bundle
        rows = top_of_stack(cells, top)
        row_count = rows[1] - rows[0]
        if top + 8 * row_count > len(cells) or 2 * row_count > len(state.scratch.results):
            return NO_SPACE, 0.0, no_bundle
        middle, radius = _angular_extent(antennas, antenna, facet_axes, level, cells, rows)
        ray, lead, strength = wave_at(antennas, antenna, middle)
        if dot(radius, radius) <= settings.widest_cell**2:
            break
        # Cut through the middle, across the direction in which the cell looks widest.
        _, a, b = to_axes(facet_axes, add_scaled(radius, -dot(radius, ray), ray))
        c = -(a * dot(middle, facet_axes[1]) + b * dot(middle, facet_axes[2]))
        top = split_top_list(cells, rows, a, b, c)

    # The area in (u, v) decides how finely a beam is followed. So for a cell that is very close to
    # the antenna, it is measured where the beam has spread over a distance of the body's size.
    distance = 1.0 / (curvature * strength)
    scale = min(1.0, distance / settings.body_size)
    ray_axes = axes_about(ray)
    row = rows[0]
    while row < rows[1]:
        pool[U(row - rows[0]), 0] = cells[U(row), 0]
        first = row + 1
        row = first + count_at(cells, row)
        for i in range(first, row):
            point = from_axes(facet_axes, (level, cells[U(i), 0], cells[U(i), 1]))
            nearer_by, u, v = to_axes(ray_axes, add_scaled(point, -1.0, middle))
            perspective = 1.0 / (scale * (1.0 - nearer_by / distance))
            pool[U(i - rows[0]), 0] = u * perspective
            pool[U(i - rows[0]), 1] = v * perspective
    incident_axes = scaled(ray, -1.0), ray_axes[1], ray_axes[2]
    store_bundle(state.bundles, 0, spherical_wave(middle, incident_axes, scale, distance, -lead))
    store_vector(state.departures, 0, PLACE, middle)
    store_vector(state.departures, 0, WAIST, (math.inf, 0.0, 0.0))
    for i in range(3):
        store_vector(state.departures, 0, AXES + 3 * i, incident_axes[i])
    to_source = spherical_wave(middle, ray_axes, scale, -distance, 0.0)
    return row_count, math.copysign(1.0, facing), to_source


@subroutine
def reproject(before: RayBundle, after: RayBundle, pool: Floats, rows: Rows, top: int) -> None:
    """Copy a polygon list to the row ``top``, from one spherical bundle's (u, v) to another's.

    ``after`` holds the same rays as ``before``, about another middle ray. Coordinates are measured
    on a plane across the middle ray, so they change by a perspective transformation.
    """
    middle_ray = ray_at(before, after.u, after.v)[1]
    squared_length = dot(middle_ray, middle_ray)
    tilt_u = dot(before.turn_u, middle_ray) / squared_length
    tilt_v = dot(before.turn_v, middle_ray) / squared_length
    shift = top - rows[0]
    row = rows[0]
    while row < rows[1]:
        pool[U(row + shift), 0] = pool[U(row), 0]
        first = row + 1
        row = first + count_at(pool, row)
        for i in range(first, row):
            du, dv = pool[U(i), 0] - after.u, pool[U(i), 1] - after.v
            perspective = 1.0 / (1.0 + du * tilt_u + dv * tilt_v)
            pool[U(i + shift), 0] = after.u + perspective * du
            pool[U(i + shift), 1] = after.v + perspective * dv


@inline
def _copy_departure(departures: Floats, source_wave: int, target_wave: int) -> None:
    """Give one wave the departure of another."""
    for column in range(departures.shape[1]):
        departures[U(target_wave), U(column)] = departures[U(source_wave), U(column)]


@subroutine
def set_departures(
    departures: Floats,
    wave: int,
    reflected_wave: int,
    before: RayBundle,
    after: RayBundle,
    vector_area: Vector,
) -> None:
    """Set the departures of the reflected and the transmitted wave that leave a hit.

    ``before`` is the bundle of the arriving ``wave`` where it started, and ``after`` is that bundle
    at the hit. ``vector_area`` is the area of the whole facet times its normal.
    """
    _copy_departure(departures, wave, reflected_wave)
    if before.focus:
        # A vector is unfolded by taking its components in the beam's axes, as the mirrors have left
        # them, along the same axes as they were at the antenna.
        mirrored_axes = before.direction, before.e1, before.e2
        unfolded_axes = load_axes(departures, wave, AXES)
        travel = add_scaled(after.origin, -1.0, before.origin)
        # These fill the columns PLACE, AXES and STEPS.
        vectors = travel, after.direction, after.e1, after.e2, after.step_u, after.step_v
        for i in range(STEPS // 3 + 2):
            unfolded = from_axes(unfolded_axes, to_axes(mirrored_axes, vectors[i]))
            store_vector(departures, reflected_wave, 3 * i, unfolded)
        unfolded_travel = load_vector(departures, reflected_wave, PLACE)
        position = add_scaled(unfolded_travel, 1.0, load_vector(departures, wave, PLACE))
        store_vector(departures, reflected_wave, PLACE, position)
        departures[U(reflected_wave), RAY_UV] = after.u
        departures[U(reflected_wave), RAY_UV + 1] = after.v
    _copy_departure(departures, reflected_wave, reflected_wave + 1)
    # The facet is an aperture for the reflected wave alone, as a wave also passes beside it.
    aperture = abs(dot(vector_area, after.direction) / cross_section(after, 0.0))  # in (u, v)
    if aperture < departures[U(reflected_wave), WAIST]:
        area = math.sqrt(dot(vector_area, vector_area))
        store_vector(departures, reflected_wave, WAIST, (aperture, area, after.focus))


@inline
def attach_departure(state: TracerState, patches: Rows, wave: int, focus: float) -> None:
    """Write a wave's departure, and the ``focus`` of a bundle, into some rows of the table.

    ``patches`` is the first of those rows, and the row after the last.
    """
    beams = state.table.beams
    for row in range(U(patches[0]), U(patches[1])):
        beams[row, FOCUS] = focus
        for column in range(state.departures.shape[1]):
            beams[row, U(DEPARTURE + column)] = state.departures[U(wave), U(column)]
