"""The patches that one beam lights on a body's plates, with their shadows cut out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import (
    add_scaled,
    cross,
    dot,
    inline,
    load_vector,
    scaled,
    store_vector,
    subroutine,
)

from ..arrays import Floats, Integers, Vector
from ..grazing_limit import GRAZING
from ..patches.clipping import area, clip, corner, intersect, keep, set_corner, touches
from ..patches.table import (
    COUNT,
    DIRECTION,
    E1,
    E2,
    ORDER,
    ORIGIN,
    PARENT,
    PATH,
    PLATE,
    START,
    Patches,
)
from .plates import BEHIND, FRONT

_NO_ROOM, GRAZED = -1, -2


class BodyPlates(NamedTuple):
    planes: Floats
    first_piece: Integers
    first_corner: Integers
    corners: Floats
    sides: NDArray[np.uint8]
    no_area: float


Wave = tuple[Vector, Vector, Vector, Vector]  # its origin, e1, e2 and direction


class _Source(NamedTuple):
    """Where a beam comes from."""

    plate: int  # or -1
    onward: int  # the side by which it leaves that
    path: Vector  # to it
    handedness: float  # of its axes


@inline
def _upstream(slope: float) -> int:
    """The side of a plane from which a beam with this normal . direction arrives."""
    return FRONT if slope < 0.0 else BEHIND


@inline
def _sign(x: float) -> float:
    return 1.0 if x > 0.0 else -1.0


@inline
def _piece_lines(outline: Floats, first: int, last: int, winding: float, lines: Floats) -> int:
    u0, v0 = corner(outline, last - 1)
    for i in range(last - first):
        u1, v1 = corner(outline, first + i)
        a, b = winding * (v0 - v1), winding * (u1 - u0)
        store_vector(lines, i, 0, (a, b, -(a * u0 + b * v0)))
        u0, v0 = u1, v1
    return last - first


@inline
def _before(lines: Floats, row: int, near: Vector, far: Vector) -> int:
    """Add the half-plane where the path ``near`` is shorter than the path ``far``."""
    store_vector(lines, row, 0, (far[1] - near[1], far[2] - near[2], far[0] - near[0]))
    return row + 1


@subroutine
def _shade(
    links: Integers,
    pool: Floats,
    room: int,
    lines: Floats,
    line_count: int,
    no_area: float,
    first: int,
    end: int,
    top: int,
) -> tuple[int, int]:
    """Cut a convex shadow out of patches ``first`` to ``end``; return the new end and top."""
    patch, whole = first, end
    while patch < whole:
        start, count = links[patch, START], links[patch, COUNT]
        patch += 1
        if count == 0:
            continue
        hidden, corners = intersect(pool, start, count, lines, line_count, room, no_area)
        if corners < 0:
            return _NO_ROOM, top
        if corners == 0 or area(pool, hidden, corners) <= no_area:
            continue
        links[patch - 1, COUNT] = 0
        # Only the lines that bound the hidden part cut the patch, or it would fall to splinters.
        corners = keep(pool, hidden, corners, 2 * room, no_area)
        for line in range(line_count - 1, -1, -1):
            if not touches(pool, 2 * room, corners, load_vector(lines, line, 0), no_area):
                continue
            if end == len(links) or top + 2 * count > len(pool) or 2 * count > room:
                return _NO_ROOM, top
            border = load_vector(lines, line, 0)
            lit = clip(pool, start, count, scaled(border, -1.0), no_area, top)
            lit = keep(pool, top, lit, top, no_area)
            if lit > 0:
                links[end, START], links[end, COUNT] = top, lit
                end += 1
                top += lit
            target = room if start == 0 else 0
            count = clip(pool, start, count, border, no_area, target)
            start = target
            if count < 3:
                break
    kept = first
    for patch in range(first, end):
        if links[patch, COUNT] > 0:
            links[kept, START], links[kept, COUNT] = links[patch, START], links[patch, COUNT]
            kept += 1
    return kept, top


@inline
def _project(body: BodyPlates, work: Patches, source: _Source, wave: Wave, strict: bool) -> bool:
    """Fill the paths and outlines of the plates that a beam may reach. False if it grazes one."""
    planes, first_piece, first_corner, corners, sides, _ = body
    (origin, e1, e2, direction), paths, is_incident = wave, work.paths, source.plate < 0
    for plate in range(len(planes)):
        paths[plate, 3] = 0.0
        if not (is_incident or sides[source.plate, plate] & source.onward):
            continue
        normal = load_vector(planes, plate, 0)
        slope = dot(normal, direction)
        if abs(slope) < GRAZING:
            if strict:
                return False
            continue
        if not (is_incident or sides[plate, source.plate] & _upstream(slope)):
            continue
        terms = (planes[plate, 3] - dot(normal, origin), -dot(normal, e1), -dot(normal, e2))
        store_vector(paths, plate, 0, scaled(terms, 1.0 / slope))
        paths[plate, 3] = slope
        for i in range(first_corner[first_piece[plate]], first_corner[first_piece[plate + 1]]):
            offset = add_scaled(load_vector(corners, i, 0), -1.0, origin)
            set_corner(work.outline, i, dot(offset, e1), dot(offset, e2))
    return True


@inline
def _bounds(body: BodyPlates, work: Patches, source: _Source, plate: int, piece: int) -> int:
    """Fill the half-planes within which the beam meets a piece, beyond its source."""
    slope, sides, lines = work.paths[plate, 3], body.sides, work.lines
    low, high = body.first_corner[piece], body.first_corner[piece + 1]
    used = _piece_lines(work.outline, low, high, _sign(slope * source.handedness), lines)
    if source.plate < 0 or sides[source.plate, plate] == source.onward:
        return used
    if sides[plate, source.plate] == _upstream(slope):
        return used
    return _before(lines, used, source.path, load_vector(work.paths, plate, 0))


@inline
def _cut_shadows(
    body: BodyPlates, work: Patches, source: _Source, plate: int, first: int, end: int, top: int
) -> tuple[int, int]:
    """Those of all other plates, out of the patches ``first`` to ``end`` on one."""
    sides, paths, lines = body.sides, work.paths, work.lines
    upstream = _upstream(paths[plate, 3])
    for screen in range(len(sides)):
        tilt = paths[screen, 3]
        if end == first or tilt == 0.0 or not sides[plate, screen] & upstream:
            continue
        if not sides[screen, plate] & _upstream(-tilt):
            continue
        for piece in range(body.first_piece[screen], body.first_piece[screen + 1]):
            used = _bounds(body, work, source, screen, piece)
            if sides[plate, screen] != upstream and sides[screen, plate] != _upstream(-tilt):
                used = _before(
                    lines, used, load_vector(paths, screen, 0), load_vector(paths, plate, 0)
                )
            end, top = _shade(
                work.links, work.pool, work.room, lines, used, body.no_area, first, end, top
            )
            if end < 0:
                return end, top
    return end, top


@inline
def light(
    body: BodyPlates, work: Patches, parent: int, wave: Wave, end: int, top: int, strict: bool
) -> tuple[int, int]:
    """Append the patches that one beam lights. The incident wave has no parent."""
    _, links, beams, pool, room, paths, outline, lines = work
    origin, e1, e2, direction = wave
    handedness = dot(cross(e1, e2), direction)
    source, order = _Source(-1, 0, (0.0, 0.0, 0.0), handedness), 1
    if parent >= 0:
        left, order = links[parent, PLATE], links[parent, ORDER] + 1
        onward = _upstream(-dot(load_vector(body.planes, left, 0), direction))
        source = _Source(left, onward, load_vector(beams, parent, PATH), handedness)
    if not _project(body, work, source, wave, strict):
        return GRAZED, top

    for plate in range(len(body.planes)):
        if paths[plate, 3] == 0.0:
            continue
        first = end
        for piece in range(body.first_piece[plate], body.first_piece[plate + 1]):
            if parent < 0:
                low = body.first_corner[piece]
                start, count = 2 * room, body.first_corner[piece + 1] - low
                for i in range(count):
                    u, v = corner(outline, low + i)
                    set_corner(pool, start + i, u, v)
            else:
                used = _bounds(body, work, source, plate, piece)
                start, count = links[parent, START], links[parent, COUNT]
                start, count = intersect(pool, start, count, lines, used, room, body.no_area)
            if count < 0 or end == len(links) or top + count > len(pool):
                return _NO_ROOM, top
            count = keep(pool, start, count, top, body.no_area)
            if count > 0:
                links[end, START], links[end, COUNT] = top, count
                end, top = end + 1, top + count
        end, top = _cut_shadows(body, work, source, plate, first, end, top)
        if end < 0:
            return end, top
        for patch in range(first, end):
            links[patch, PLATE], links[patch, ORDER], links[patch, PARENT] = plate, order, parent
            store_vector(beams, patch, ORIGIN, origin)
            store_vector(beams, patch, E1, e1)
            store_vector(beams, patch, E2, e2)
            store_vector(beams, patch, DIRECTION, direction)
            store_vector(beams, patch, PATH, load_vector(paths, plate, 0))
    return end, top
