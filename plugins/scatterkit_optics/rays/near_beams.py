"""Beams from a near antenna.

Each facet is cut into cells that fill a small angle, and each cell is a beam through a pinhole. For
as long as it meets flat faces it stays one, and is traced exactly.
"""

import math

from scatterkit.kernels import (
    add_scaled,
    cross,
    dot,
    inline,
    load_vector,
    scaled,
    store_vector,
    subroutine,
    unit_vector,
)

from ..antenna_table import CENTRE, CURVATURE, TOWARD, vector_at, wave_at
from ..arrays import Floats, U, Vector
from ..grazing_limit import GRAZING
from ..patches.table import AXES, DEPARTURE, FOCUS, PLACE, RAY_UV, STEPS, WAIST
from .bundle import Bundle, cross_section, keep_bundle, ray_of, spherical_wave
from .pieces import Pieces
from .polygons import count_at, halved
from .state import Limits, Work
from .traversal import facet_at

Axes = tuple[Vector, Vector, Vector]
NO_CELL, NO_SPACE = 0, -1


@inline
def axes_about(first: Vector) -> Axes:
    second = unit_vector(
        cross(first, (0.62, 0.57, 0.54) if abs(first[0] + first[1]) < 0.7 else (0.0, 0.0, 1.0))
    )
    return first, second, cross(first, second)


@inline
def components(axes: Axes, vector: Vector) -> Vector:
    return dot(axes[0], vector), dot(axes[1], vector), dot(axes[2], vector)


@inline
def composed(axes: Axes, parts: Vector) -> Vector:
    return add_scaled(add_scaled(scaled(axes[0], parts[0]), parts[1], axes[1]), parts[2], axes[2])


@inline
def axes_at(table: Floats, row: int, column: int) -> Axes:
    return (
        load_vector(table, row, column),
        load_vector(table, row, column + 3),
        load_vector(table, row, column + 6),
    )


@inline
def project(pieces: Pieces, facet: int, e1: Vector, e2: Vector, out: Floats) -> int:
    """Write a facet's pieces as a run in two axes. Returns the top."""
    top = 0
    for piece in range(pieces.first_piece[U(facet)], pieces.first_piece[U(facet + 1)]):
        low, high = pieces.first_corner[U(piece)], pieces.first_corner[U(piece + 1)]
        out[U(top), 0], top = high - low, top + 1
        for corner in range(low, high):
            x = load_vector(pieces.points, pieces.corners[U(corner)], 0)
            out[U(top), 0], out[U(top), 1], top = dot(x, e1), dot(x, e2), top + 1
    return top


@inline
def _stacked(pieces: Pieces, facet: int, plane: Axes, cells: Floats) -> int:
    """Put a facet's pieces on the empty stack, in the axes of its plane. Returns the top."""
    first, last = pieces.first_piece[U(facet)], pieces.first_piece[U(facet + 1)]
    if last - first + pieces.first_corner[U(last)] - pieces.first_corner[U(first)] >= len(cells):
        return NO_SPACE
    top = project(pieces, facet, plane[1], plane[2], cells)
    cells[U(top), 0] = top
    return top + 1


@inline
def _spread(
    antennas: Floats, at: int, plane: Axes, level: float, cells: Floats, span: tuple[int, int]
) -> tuple[Vector, Vector]:
    """The point of a run along the mean of its rays, and how the furthest ray differs from that."""
    middle, total, worst = (0.0, 0.0, 0.0), 0.0, (0.0, 0.0, 0.0)
    for searching in range(2):
        row, hub = span[0], wave_at(antennas, at, middle)[0]
        while row < span[1]:
            first, row = row + 1, row + 1 + count_at(cells, row)
            for i in range(U(first), U(row)):
                point = composed(plane, (level, cells[i, 0], cells[i, 1]))
                ray, _, nearness = wave_at(antennas, at, point)
                if not searching:
                    total += nearness
                    middle = add_scaled(middle, nearness / total, add_scaled(point, -1.0, middle))
                elif 2.0 - 2.0 * dot(ray, hub) > dot(worst, worst):
                    worst = add_scaled(ray, -1.0, hub)
    return middle, worst


@subroutine
def next_cell(
    pieces: Pieces, limits: Limits, work: Work, antennas: Floats, at: int, facet: int
) -> tuple[int, float, Bundle]:
    """Put a facet's next cell in the pool, and make its beam the first wave.

    Returns the pool's top, the side that is lit, and the beam that runs back to the antenna. The
    cell stays on the stack.
    """
    (normal, level), place, cells = facet_at(pieces, facet), work.place[0], work.cells
    plane, curvature = axes_about(normal), antennas[U(at + CURVATURE)]
    height = dot(normal, vector_at(antennas, at + CENTRE)) - level
    facing = dot(normal, vector_at(antennas, at + TOWARD)) + curvature * height
    back = spherical_wave(normal, plane, 1.0, 1.0, 0.0)
    if abs(facing) < GRAZING or (facing < 0.0 and not pieces.sheets[U(facet)]):
        return NO_CELL, 0.0, back
    top = place.cells if place.cells else _stacked(pieces, facet, plane, cells)
    while True:
        place.cells = max(top, 0)
        if top <= 0:
            return top, 0.0, back
        span = top - 1 - count_at(cells, top - 1), top - 1
        rows = span[1] - span[0]
        if top + 8 * rows > len(cells) or 2 * rows > len(work.scratch.found):
            return NO_SPACE, 0.0, back
        middle, worst = _spread(antennas, at, plane, level, cells, span)
        ray, lead, nearness = wave_at(antennas, at, middle)
        _, a, b = components(plane, add_scaled(worst, -dot(worst, ray), ray))
        if dot(worst, worst) <= limits.widest**2:
            break
        top = halved(cells, span, a, b, -(a * dot(middle, plane[1]) + b * dot(middle, plane[2])))

    # The area of its names says how much a beam matters, so they are taken where it has spread.
    distance, axes = 1.0 / (curvature * nearness), axes_about(ray)
    scale, row, pool = min(1.0, distance / limits.size), span[0], work.pool
    while row < span[1]:
        pool[U(row - span[0]), 0] = cells[U(row), 0]
        first, row = row + 1, row + 1 + count_at(cells, row)
        for i in range(first, row):
            point = composed(plane, (level, cells[U(i), 0], cells[U(i), 1]))
            nearer, u, v = components(axes, add_scaled(point, -1.0, middle))
            factor = 1.0 / (scale * (1.0 - nearer / distance))
            pool[U(i - span[0]), 0], pool[U(i - span[0]), 1] = u * factor, v * factor
    onward = scaled(ray, -1.0), axes[1], axes[2]
    keep_bundle(work.bundles, 0, spherical_wave(middle, onward, scale, distance, -lead))
    store_vector(work.departures, 0, PLACE, middle)
    store_vector(work.departures, 0, WAIST, (math.inf, 0.0, 0.0))
    for i in range(3):
        store_vector(work.departures, 0, AXES + 3 * i, onward[i])
    return rows, math.copysign(1.0, facing), spherical_wave(middle, axes, scale, -distance, 0.0)


@subroutine
def renamed(before: Bundle, after: Bundle, pool: Floats, span: tuple[int, int], top: int) -> None:
    """Copy a run to ``top``, in the names that it has about a pinhole's new middle ray."""
    middle = ray_of(before, after.u, after.v)[1]
    square, row = dot(middle, middle), span[0]
    along_u, along_v = dot(before.p, middle) / square, dot(before.q, middle) / square
    while row < span[1]:
        pool[U(top + row - span[0]), 0] = pool[U(row), 0]
        first, row = row + 1, row + 1 + count_at(pool, row)
        for i in range(first, row):
            du, dv, to = pool[U(i), 0] - after.u, pool[U(i), 1] - after.v, U(top + i - span[0])
            factor = 1.0 / (1.0 + du * along_u + dv * along_v)
            pool[to, 0], pool[to, 1] = after.u + factor * du, after.v + factor * dv


@subroutine
def depart(
    departures: Floats, wave: int, onward: int, before: Bundle, after: Bundle, area: Vector
) -> None:
    """Set the departures of the two waves that go ``onward`` from a facet of this ``area``."""
    for column in range(departures.shape[1]):
        departures[U(onward), U(column)] = departures[U(wave), U(column)]
    if before.focus:
        mirrored, own = (before.direction, before.e1, before.e2), axes_at(departures, wave, AXES)
        step = add_scaled(after.origin, -1.0, before.origin)
        vectors = step, after.direction, after.e1, after.e2, after.a, after.b
        for i in range(STEPS // 3 + 2):
            store_vector(departures, onward, 3 * i, composed(own, components(mirrored, vectors[i])))
        store_vector(
            departures,
            onward,
            PLACE,
            add_scaled(
                load_vector(departures, onward, PLACE), 1.0, load_vector(departures, wave, PLACE)
            ),
        )
        departures[U(onward), RAY_UV], departures[U(onward), RAY_UV + 1] = after.u, after.v
    for column in range(departures.shape[1]):
        departures[U(onward + 1), U(column)] = departures[U(onward), U(column)]
    names = abs(dot(area, after.direction) / cross_section(after, 0.0))
    if names < departures[U(onward), WAIST]:  # what passes through is not cut down to the facet
        store_vector(departures, onward, WAIST, (names, math.sqrt(dot(area, area)), after.focus))


@inline
def mark(work: Work, rows: tuple[int, int], wave: int, focus: float) -> None:
    """Give some rows of the table the departure of a wave."""
    for row in range(U(rows[0]), U(rows[1])):
        work.table.beams[row, FOCUS] = focus
        for column in range(work.departures.shape[1]):
            work.table.beams[row, U(DEPARTURE + column)] = work.departures[U(wave), U(column)]
