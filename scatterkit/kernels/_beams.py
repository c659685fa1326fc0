"""Exact geometrical optics between flat plates.

A ray is named by its place (u, v) in the incident wavefront and keeps that name at every
bounce: after a path s it is at origin + u e1 + v e2 + s direction, in a frame that each plate
mirrors. A beam is then a convex polygon in (u, v), a plate is a set of half-planes there, and the
path to a plate is linear in u and v. A patch is a beam where it lands on one plate.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._clipping import area, clip, intersect, keep, touches
from ._jit import Floats, Integers, inline, kernel, subroutine
from ._plates import BEHIND, ESCAPES, FRONT, GRAZING, NUDGE, PlateTable
from ._vectors import Vector, antenna, cross, dot, load, mirrored, plus, scaled, store, unit

# Columns of Patches.runs, Patches.links and Patches.beams.
LOOK, LOOK_END, PATCH, PATCH_END, BODY, SHIFT = range(6)
PLATE, ORDER, PARENT, START, COUNT = range(5)
ORIGIN, E1, E2, DIRECTION, PATH = 0, 3, 6, 9, 12

_NO_ROOM, _GRAZED = -1, -2


class Patches(NamedTuple):
    """The lit polygons for a stretch of looks, and the tracer's working space."""

    runs: Integers  # looks that share a transmitter and a body; look + SHIFT indexes the output
    links: Integers  # plate in the body, bounce order, parent patch or -1, polygon in the pool
    beams: Floats  # the arriving frame, and the path s = [PATH] + [PATH + 1] u + [PATH + 2] v
    pool: Floats  # polygons; the first 3 room rows are scratch
    room: int
    paths: Floats  # per plate, for one beam: the three path terms, and normal . direction
    outline: Floats  # each corner's (u, v) for that beam
    lines: Floats  # half-planes of the piece being clipped against


class _Body(NamedTuple):
    planes: Floats
    first_piece: Integers
    first_corner: Integers
    corners: Floats
    sides: NDArray[np.uint8]
    no_area: float


def _allocate(table: PlateTable, patches: int, room: int) -> Patches:
    return Patches(
        np.empty((patches, 6), dtype=np.int64),
        np.empty((patches, 5), dtype=np.int64),
        np.empty((patches, 15)),
        np.empty((8 * (room + patches), 2)),
        room,
        np.empty((table.sides.shape[1], 4)),
        np.empty((len(table.corners), 2)),
        np.empty((room, 3)),
    )


@inline
def _upstream(slope: float) -> int:
    """The side of a plane from which a beam with this normal . direction arrives."""
    return FRONT if slope < 0.0 else BEHIND


@subroutine
def _piece_lines(outline: Floats, first: int, last: int, winding: float, lines: Floats) -> int:
    u0, v0 = outline[last - 1, 0], outline[last - 1, 1]
    for i in range(last - first):
        u1, v1 = outline[first + i, 0], outline[first + i, 1]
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
        hidden, corners = intersect(pool, start, count, lines, 0, line_count, room)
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
            a, b, c = load(lines, line, 0)
            lit = keep(pool, top, clip(pool, start, count, -a, -b, -c, top), top, no_area)
            if lit > 0:
                links[end, START], links[end, COUNT] = top, lit
                end += 1
                top += lit
            target = room if start == 0 else 0
            count = clip(pool, start, count, a, b, c, target)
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
def _land(
    body: _Body,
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
                return _GRAZED, top
            continue
        if parent >= 0 and not sides[plate, source] & _upstream(slope):
            continue
        terms = (planes[plate, 3] - dot(normal, origin), -dot(normal, e1), -dot(normal, e2))
        store(paths, plate, 0, scaled(terms, 1.0 / slope))
        paths[plate, 3] = slope
        for i in range(first_corner[first_piece[plate]], first_corner[first_piece[plate + 1]]):
            offset = plus(load(corners, i, 0), -1.0, origin)
            outline[i, 0], outline[i, 1] = dot(offset, e1), dot(offset, e2)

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
                    pool[start + i, 0], pool[start + i, 1] = (
                        outline[low + i, 0],
                        outline[low + i, 1],
                    )
            else:
                used = _piece_lines(outline, low, high, np.sign(slope * handedness), lines)
                if sides[source, plate] != onward and sides[plate, source] != upstream:
                    used = _before(lines, used, behind, path)
                start, count = intersect(
                    pool, links[parent, START], links[parent, COUNT], lines, 0, used, room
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
                used = _piece_lines(outline, low, high, np.sign(tilt * handedness), lines)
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


@inline
def _follow(
    body: _Body,
    work: Patches,
    e1: Vector,
    e2: Vector,
    direction: Vector,
    bounces: int,
    end: int,
    top: int,
    strict: bool,
) -> tuple[int, int]:
    """Trace one incident wave. The list of patches is its own queue."""
    origin, parent, queued = (0.0, 0.0, 0.0), -1, end
    while True:
        end, top = _land(body, work, parent, origin, e1, e2, direction, end, top, strict)
        if end < 0 or queued == end or work.links[queued, ORDER] >= bounces:
            return end, top
        parent = queued
        queued += 1
        plate = work.links[parent, PLATE]
        normal = load(body.planes, plate, 0)
        origin = load(work.beams, parent, ORIGIN)
        origin = plus(origin, 2.0 * (body.planes[plate, 3] - dot(normal, origin)), normal)
        e1 = mirrored(load(work.beams, parent, E1), normal)
        e2 = mirrored(load(work.beams, parent, E2), normal)
        direction = mirrored(load(work.beams, parent, DIRECTION), normal)


@inline
def _same_antenna(frames: Floats, a: int, b: int) -> bool:
    same = True
    for axis in range(3):
        for i in range(3):
            same &= frames[a, axis, i] == frames[b, axis, i]
    return same


@kernel
def _trace(
    table: PlateTable,
    work: Patches,
    tx: Floats,
    bodies: tuple[int, int],
    looks: int,
    strides: tuple[int, int],
    bounces: int,
    done: int,
) -> tuple[int, int]:
    """Go on from ``done`` pairs of body and look until they or the room run out.

    Returns the number of runs made and the new ``done``.
    """
    end, top = 0, 3 * work.room
    for run in range(len(work.runs)):
        rank, look = divmod(done, looks)
        index = bodies[0] + rank
        if index == bodies[1]:
            return run, done
        look += rank * strides[0]
        limit = rank * strides[0] + looks
        last = limit if len(tx) == 1 else look + 1
        while last < limit and _same_antenna(tx, look, last):
            last += 1
        low, high = table.first_plate[index], table.first_plate[index + 1]
        body = _Body(
            table.planes[low:high],
            table.first_piece[low:],
            table.first_corner,
            table.corners,
            table.sides[low:high],
            table.centres[index, 3],
        )
        toward, e1, e2 = antenna(tx, look, 0), antenna(tx, look, 1), antenna(tx, look, 2)
        first, base = end, top
        for attempt in range(len(ESCAPES) + 1):
            strict = attempt < len(ESCAPES)
            end, top = _follow(
                body, work, e1, e2, scaled(toward, -1.0), bounces, first, base, strict
            )
            if end != _GRAZED:
                break
            escape = load(table.escapes, index, 3 * attempt)
            toward = unit(plus(antenna(tx, look, 0), NUDGE, escape))
            e1 = plus(e1, -dot(e1, toward), toward)
            e2 = plus(e2, -dot(e2, toward), toward)
        if end < 0:
            return run, done
        work.runs[run, LOOK], work.runs[run, LOOK_END] = look, last
        work.runs[run, PATCH], work.runs[run, PATCH_END] = first, end
        work.runs[run, BODY], work.runs[run, SHIFT] = index, rank * (strides[1] - strides[0])
        done += last - look
    return len(work.runs), done


def trace(
    table: PlateTable,
    tx: Floats,
    bodies: tuple[int, int],
    looks: int,
    strides: tuple[int, int],
    bounces: int,
) -> Iterator[Patches]:
    """Yield the patches of a range of bodies, a stretch at a time, each in the last one's memory.

    ``strides`` are the steps from one body to the next in the looks and in the output: zero where
    the bodies share them, and otherwise ``looks``.
    """
    count = bodies[1] - bodies[0]
    patches = min(16384, 64 * len(tx) * count)
    first, last = table.first_piece[table.first_plate[list(bodies)]]
    room = 32 + 4 * int(np.diff(table.first_corner[first : last + 1]).max())
    work, done = _allocate(table, patches, room), 0
    while done < count * looks:
        runs, done = _trace(table, work, tx, bodies, looks, strides, bounces, done)
        if runs:
            yield work._replace(runs=work.runs[:runs])
        else:
            patches, room = 4 * patches, 2 * room
            work = _allocate(table, patches, room)
