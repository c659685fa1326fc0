"""Exact geometrical optics between flat plates: each look's beams, from bounce to bounce."""

from collections.abc import Iterator

import numpy as np

from scatterkit.kernels import (
    add_scaled,
    dot,
    frame_axis,
    inline,
    kernel,
    load_vector,
    scaled,
    unit_vector,
)

from ..arrays import Floats, Vector
from ..grazing_limit import ESCAPES, NUDGE
from ..patches.table import (
    BODY,
    DIRECTION,
    E1,
    E2,
    LOOK,
    LOOK_END,
    ORDER,
    ORIGIN,
    PATCH,
    PATCH_END,
    PLATE,
    SHIFT,
    Patches,
)
from ..vectors import mirrored
from .lighting import GRAZED, BodyPlates, light
from .plates import PlateTable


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
def _follow(
    body: BodyPlates,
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
        end, top = light(body, work, parent, (origin, e1, e2, direction), end, top, strict)
        if end < 0 or queued == end or work.links[queued, ORDER] >= bounces:
            return end, top
        parent = queued
        queued += 1
        plate = work.links[parent, PLATE]
        normal = load_vector(body.planes, plate, 0)
        origin = load_vector(work.beams, parent, ORIGIN)
        origin = add_scaled(origin, 2.0 * (body.planes[plate, 3] - dot(normal, origin)), normal)
        e1 = mirrored(load_vector(work.beams, parent, E1), normal)
        e2 = mirrored(load_vector(work.beams, parent, E2), normal)
        direction = mirrored(load_vector(work.beams, parent, DIRECTION), normal)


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
        body = BodyPlates(
            table.planes[low:high],
            table.first_piece[low:],
            table.first_corner,
            table.corners,
            table.sides[low:high],
            table.centres[index, 3],
        )
        toward, e1, e2 = frame_axis(tx, look, 0), frame_axis(tx, look, 1), frame_axis(tx, look, 2)
        first, base = end, top
        for attempt in range(len(ESCAPES) + 1):
            strict = attempt < len(ESCAPES)
            end, top = _follow(
                body, work, e1, e2, scaled(toward, -1.0), bounces, first, base, strict
            )
            if end != GRAZED:
                break
            escape = load_vector(table.escapes, index, 3 * attempt)
            toward = unit_vector(add_scaled(frame_axis(tx, look, 0), NUDGE, escape))
            e1 = add_scaled(e1, -dot(e1, toward), toward)
            e2 = add_scaled(e2, -dot(e2, toward), toward)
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
