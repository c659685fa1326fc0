"""The patches that one beam lights on a body's plates, with their shadows cut out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernels._jit import Floats, Integers, inline, subroutine
from ...kernels._vectors import Vector, cross, dot, load, plus, scaled, store
from ..escapes import GRAZING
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


class Body(NamedTuple):
    planes: Floats
    first_piece: Integers
    first_corner: Integers
    corners: Floats
    sides: NDArray[np.uint8]
    no_area: float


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
        store(lines, i, 0, (a, b, -(a * u0 + b * v0)))
        u0, v0 = u1, v1
    return last - first


@inline
def _before(lines: Floats, row: int, near: Vector, far: Vector) -> int:
    """Add the half-plane where the path ``near`` is shorter than the path ``far``."""
    store(lines, row, 0, (far[1] - near[1], far[2] - near[2], far[0] - near[0]))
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
            if not touches(pool, 2 * room, corners, load(lines, line, 0), no_area):
                continue
            if end == len(links) or top + 2 * count > len(pool) or 2 * count > room:
                return _NO_ROOM, top
            border = load(lines, line, 0)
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
def light(
    body: Body,
    work: Patches,
    parent: int,
    origin: Vector,
    e1: Vector,
    e2: Vector,
    direction: Vector,
    end: int,
    top: int,
    strict: bool,
) -> tuple[int, int]:
    """Append the patches that one beam lights. The incident wave has no parent."""
    planes, first_piece, first_corner, corners, sides, no_area = body
    _, links, beams, pool, room, paths, outline, lines = work
    source, onward, order, behind = -1, 0, 1, (0.0, 0.0, 0.0)
    if parent >= 0:
        source, order = links[parent, PLATE], links[parent, ORDER] + 1
        onward = _upstream(-dot(load(planes, source, 0), direction))
        behind = load(beams, parent, PATH)

    for plate in range(len(planes)):
        paths[plate, 3] = 0.0
        if parent >= 0 and not sides[source, plate] & onward:
            continue
        normal = load(planes, plate, 0)
        slope = dot(normal, direction)
        if abs(slope) < GRAZING:
            if strict:
                return GRAZED, top
            continue
        if parent >= 0 and not sides[plate, source] & _upstream(slope):
            continue
        terms = (planes[plate, 3] - dot(normal, origin), -dot(normal, e1), -dot(normal, e2))
        store(paths, plate, 0, scaled(terms, 1.0 / slope))
        paths[plate, 3] = slope
        for i in range(first_corner[first_piece[plate]], first_corner[first_piece[plate + 1]]):
            offset = plus(load(corners, i, 0), -1.0, origin)
            set_corner(outline, i, dot(offset, e1), dot(offset, e2))

    handedness = dot(cross(e1, e2), direction)
    for plate in range(len(planes)):
        slope = paths[plate, 3]
        if slope == 0.0:
            continue
        path, upstream, first = load(paths, plate, 0), _upstream(slope), end
        for piece in range(first_piece[plate], first_piece[plate + 1]):
            low, high = first_corner[piece], first_corner[piece + 1]
            if parent < 0:
                start, count = 2 * room, high - low
                for i in range(count):
                    u, v = corner(outline, low + i)
                    set_corner(pool, start + i, u, v)
            else:
                used = _piece_lines(outline, low, high, _sign(slope * handedness), lines)
                if sides[source, plate] != onward and sides[plate, source] != upstream:
                    used = _before(lines, used, behind, path)
                start, count = intersect(
                    pool, links[parent, START], links[parent, COUNT], lines, used, room, no_area
                )
            if count < 0 or end == len(links) or top + count > len(pool):
                return _NO_ROOM, top
            count = keep(pool, start, count, top, no_area)
            if count > 0:
                links[end, START], links[end, COUNT] = top, count
                end += 1
                top += count

        for screen in range(len(planes)):
            tilt = paths[screen, 3]
            if end == first or tilt == 0.0 or not sides[plate, screen] & upstream:
                continue
            if not sides[screen, plate] & _upstream(-tilt):
                continue
            for piece in range(first_piece[screen], first_piece[screen + 1]):
                low, high = first_corner[piece], first_corner[piece + 1]
                used = _piece_lines(outline, low, high, _sign(tilt * handedness), lines)
                between = load(paths, screen, 0)
                if sides[plate, screen] != upstream and sides[screen, plate] != _upstream(-tilt):
                    used = _before(lines, used, between, path)
                if (
                    parent >= 0
                    and sides[source, screen] != onward
                    and sides[screen, source] != _upstream(tilt)
                ):
                    used = _before(lines, used, behind, between)
                end, top = _shade(links, pool, room, lines, used, no_area, first, end, top)
                if end < 0:
                    return end, top

        for patch in range(first, end):
            links[patch, PLATE], links[patch, ORDER], links[patch, PARENT] = plate, order, parent
            store(beams, patch, ORIGIN, origin)
            store(beams, patch, E1, e1)
            store(beams, patch, E2, e2)
            store(beams, patch, DIRECTION, direction)
            store(beams, patch, PATH, path)
    return end, top
