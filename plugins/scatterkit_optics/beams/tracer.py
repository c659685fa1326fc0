"""The beam tracer's outer loops: over bodies, over transmitters, and from bounce to bounce.

Each reflection follows the image method: the beam's frame is mirrored in the plate, and its rays
keep their coordinates (u, v). `lighting` finds the patches that each beam lights.

`..patches.table` defines those coordinates, the patches, and the runs of looks that share them. Its
*pool* is the array that holds the patches' corners.
"""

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

from ..arrays import Floats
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
from .lighting import GRAZED, BeamFrame, BodyPlates, add_lit_patches
from .plates import PlateTable

# The first size of the table of patches. It grows if one transmitter's patches do not fit.
_PATCHES_PER_TRANSMITTER = 64
_MOST_PATCHES_AT_FIRST = 16384


def _allocate(table: PlateTable, patch_count: int, room: int) -> Patches:
    """Return an empty table for so many patches, with scratch polygons of ``room`` corners."""
    return Patches(
        runs=np.empty((patch_count, 6), dtype=np.int64),
        links=np.empty((patch_count, 5), dtype=np.int64),
        beams=np.empty((patch_count, 15)),
        pool=np.empty((8 * (room + patch_count), 2)),
        room=room,
        paths=np.empty((table.sides.shape[1], 4)),
        outline=np.empty((len(table.corners), 2)),
        lines=np.empty((room, 3)),
    )


@inline
def _reflected_frame(body: BodyPlates, patches: Patches, patch: int) -> BeamFrame:
    """Return the frame of the beam that leaves a patch: the arriving one, mirrored in its plate."""
    plate = patches.links[patch, PLATE]
    normal = load_vector(body.planes, plate, 0)
    origin = load_vector(patches.beams, patch, ORIGIN)
    distance = body.planes[plate, 3] - dot(normal, origin)
    return (
        add_scaled(origin, 2.0 * distance, normal),
        mirrored(load_vector(patches.beams, patch, E1), normal),
        mirrored(load_vector(patches.beams, patch, E2), normal),
        mirrored(load_vector(patches.beams, patch, DIRECTION), normal),
    )


@inline
def _follow_bounces(
    body: BodyPlates,
    patches: Patches,
    frame: BeamFrame,
    most_bounces: int,
    end: int,
    top: int,
    stop_at_grazing: bool,
) -> tuple[int, int]:
    """Append all the patches that the incident wave with this ``frame`` lights, at every bounce.

    The search is breadth first, and the table is its own queue: each patch in turn sends out a
    reflected beam. The last three arguments and the results are those of `add_lit_patches`.
    """
    parent = -1
    next_parent = end
    while True:
        end, top = add_lit_patches(body, patches, parent, frame, end, top, stop_at_grazing)
        if end < 0 or next_parent == end or patches.links[next_parent, ORDER] >= most_bounces:
            return end, top
        parent = next_parent
        next_parent += 1
        frame = _reflected_frame(body, patches, parent)


@inline
def _trace_look(
    body: BodyPlates,
    patches: Patches,
    tx: Floats,
    look: int,
    most_bounces: int,
    first_patch: int,
    first_row: int,
) -> tuple[int, int]:
    """Write the patches of one look's transmitter, from ``first_patch`` and a row of the pool on.

    If a beam grazes a plate, the trace starts again with the transmitter nudged towards each of the
    `ESCAPES` of the body in turn. The last attempt ignores a grazed plate. The results are the
    new ends of the table and of its pool, and the first is negative if either is full.
    """
    toward_tx = frame_axis(tx, look, 0)
    e1, e2 = frame_axis(tx, look, 1), frame_axis(tx, look, 2)
    end, top = first_patch, first_row
    for attempt in range(len(ESCAPES) + 1):
        can_retry = attempt < len(ESCAPES)
        frame = (0.0, 0.0, 0.0), e1, e2, scaled(toward_tx, -1.0)
        end, top = _follow_bounces(
            body, patches, frame, most_bounces, first_patch, first_row, can_retry
        )
        if end != GRAZED:
            break
        escape = load_vector(body.escapes, 0, 3 * attempt)
        toward_tx = unit_vector(add_scaled(frame_axis(tx, look, 0), NUDGE, escape))
        e1 = add_scaled(e1, -dot(e1, toward_tx), toward_tx)
        e2 = add_scaled(e2, -dot(e2, toward_tx), toward_tx)
    return end, top


@inline
def _body_plates(table: PlateTable, index: int) -> BodyPlates:
    """Return the part of a table that describes one body."""
    first, end = table.first_plate[index], table.first_plate[index + 1]
    return BodyPlates(
        table.planes[first:end],
        table.first_piece[first:],
        table.first_corner,
        table.corners,
        table.sides[first:end],
        table.escapes[index:],
        table.centres[index, 3],
    )


@inline
def _same_frame(frames: Floats, look: int, other_look: int) -> bool:
    """Return whether two looks have exactly the same direction and polarisations."""
    same = True
    for axis in range(3):
        for i in range(3):
            same &= frames[look, axis, i] == frames[other_look, axis, i]
    return same


@kernel
def _trace(
    table: PlateTable,
    patches: Patches,
    tx: Floats,
    bodies: tuple[int, int],
    look_count: int,
    strides: tuple[int, int],
    most_bounces: int,
    done: int,
) -> tuple[int, int]:
    """Refill ``patches``, until it is full or every pair of a body and a look has been traced.

    ``done`` counts the pairs that earlier calls have traced, and the other arguments are those of
    `trace`. Consecutive looks that have the same transmitter are traced once, and form one run. The
    results are the number of runs that were written, and the new value of ``done``.
    """
    first_body, end_body = bodies
    look_stride, out_stride = strides
    runs = patches.runs
    end = 0
    top = 3 * patches.room  # the rows before this are scratch
    for run in range(len(runs)):
        bodies_done, look = divmod(done, look_count)
        index = first_body + bodies_done
        if index == end_body:
            return run, done
        look += bodies_done * look_stride
        body_look_end = bodies_done * look_stride + look_count
        look_end = body_look_end if len(tx) == 1 else look + 1
        while look_end < body_look_end and _same_frame(tx, look, look_end):
            look_end += 1

        first_patch = end
        body = _body_plates(table, index)
        end, top = _trace_look(body, patches, tx, look, most_bounces, first_patch, top)
        if end < 0:
            return run, done
        runs[run, LOOK], runs[run, LOOK_END] = look, look_end
        runs[run, PATCH], runs[run, PATCH_END] = first_patch, end
        runs[run, BODY] = index
        runs[run, SHIFT] = bodies_done * (out_stride - look_stride)
        done += look_end - look
    return len(runs), done


def trace(
    table: PlateTable,
    tx: Floats,
    bodies: tuple[int, int],
    look_count: int,
    strides: tuple[int, int],
    most_bounces: int,
) -> Iterator[Patches]:
    """Yield the lit patches of a range of bodies, as many at a time as fit in one table.

    The tables share their memory, so each must be used before the next is asked for.

    Parameters
    ----------
    table : PlateTable
        The plates of all the bodies.
    tx : ndarray, shape (n or 1, 3, 3)
        The transmitters' frames, as in `scatterkit.Looks`.
    bodies : tuple of (int, int)
        The first body to trace, and the one after the last.
    look_count : int
        The number of looks at each body.
    strides : tuple of (int, int)
        The steps from one body to the next in the looks and in the rows of the output. Each is zero
        if the bodies share those, and otherwise ``look_count``.
    most_bounces : int
        The highest order of bounce to trace.
    """
    body_count = bodies[1] - bodies[0]
    patch_count = min(_MOST_PATCHES_AT_FIRST, _PATCHES_PER_TRANSMITTER * len(tx) * body_count)
    first_piece, end_piece = table.first_piece[table.first_plate[list(bodies)]]
    most_corners = int(np.diff(table.first_corner[first_piece : end_piece + 1]).max())
    room = 32 + 4 * most_corners  # clipping adds corners to a polygon
    patches = _allocate(table, patch_count, room)
    done = 0
    while done < body_count * look_count:
        run_count, done = _trace(
            table, patches, tx, bodies, look_count, strides, most_bounces, done
        )
        if run_count:
            yield patches._replace(runs=patches.runs[:run_count])
        else:  # not even one transmitter's patches fit
            patch_count *= 4
            room *= 2
            patches = _allocate(table, patch_count, room)
