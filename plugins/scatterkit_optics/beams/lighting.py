"""The patches that one beam lights on a body's plates, with the shadows of other plates cut out.

All the work is done in the beam's cross-section, with the coordinates (u, v) that `patches.table`
describes. There a convex piece of a plate is an intersection of half-planes. The path to a plate is
linear in u and v, so "this plate comes before that one" is a half-plane too.

A *path* here is the three terms (s0, su, sv) of the distance s = s0 + su u + sv v along the ray.
Throughout, ``end`` is the first free row of the table of patches, and ``top`` that of its pool.

A *patch* is a convex polygon that a beam lights on one plate, and the *pool* is the array that
holds the patches' corners. A *piece* is one of the convex polygons that make up a plate. A *line*
(a, b, c) is the half-plane a u + b v + c >= 0.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import add_scaled, cross, dot, inline, load_vector, scaled, store_vector

from ..arrays import Floats, Integers, Vector
from ..grazing_limit import GRAZING
from ..patches.clipping import copy_cleaned, corner, intersect, set_corner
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
from .shadows import NO_ROOM, subtract_shadow

GRAZED = -2  # returned in place of the table's end, if a beam lies in the plane of a plate
_SLOPE = 3  # the column of `Patches.paths` with normal . direction, or zero for a plate not reached

BeamFrame = tuple[Vector, Vector, Vector, Vector]  # a beam's origin, e1, e2 and direction


class BodyPlates(NamedTuple):
    """One body's view of the fields of a `PlateTable`, in which its plates count from zero."""

    planes: Floats
    first_piece: Integers
    first_corner: Integers
    corners: Floats
    sides: NDArray[np.uint8]
    escapes: Floats  # the first row is this body's
    no_area: float  # square metres; a smaller polygon is rounding noise


class _BeamSource(NamedTuple):
    """Where a beam comes from."""

    plate: int  # the plate that reflected it, or -1 for the incident wave
    side: int  # FRONT or BEHIND: the side of that plate which it leaves
    path: Vector  # the path to that plate
    handedness: float  # (e1 x e2) . direction, which each reflection changes between 1 and -1


@inline
def _arrival_side(slope: float) -> int:
    """Return the side of a plane from which a beam arrives, given normal . direction."""
    return FRONT if slope < 0.0 else BEHIND


@inline
def _departure_side(slope: float) -> int:
    """Return the side of a plane to which a beam travels, given normal . direction."""
    return _arrival_side(-slope)


@inline
def _write_outline_lines(
    outline: Floats, first: int, end: int, winding: float, lines: Floats
) -> int:
    """Write into ``lines`` a half-plane for each side of a convex polygon, and return their number.

    The polygon is rows ``first`` to ``end`` of ``outline``. ``winding`` is 1 if they run
    anticlockwise in (u, v), and otherwise -1.
    """
    u0, v0 = corner(outline, end - 1)
    for i in range(end - first):
        u1, v1 = corner(outline, first + i)
        a, b = winding * (v0 - v1), winding * (u1 - u0)
        store_vector(lines, i, 0, (a, b, -(a * u0 + b * v0)))
        u0, v0 = u1, v1
    return end - first


@inline
def _append_order_line(lines: Floats, line_count: int, near: Vector, far: Vector) -> int:
    """Append the half-plane where the path ``near`` is shorter than ``far``. Return the count."""
    store_vector(lines, line_count, 0, (far[1] - near[1], far[2] - near[2], far[0] - near[0]))
    return line_count + 1


@inline
def _project_plates(
    body: BodyPlates, patches: Patches, source: _BeamSource, frame: BeamFrame, stop_at_grazing: bool
) -> bool:
    """Fill ``patches.paths`` and ``patches.outline`` for the plates that a beam may reach.

    The result is False if the work was abandoned, because the beam grazes one of those plates.
    """
    origin, e1, e2, direction = frame
    planes, sides, paths = body.planes, body.sides, patches.paths
    is_reflected = source.plate >= 0
    for plate in range(len(planes)):
        paths[plate, _SLOPE] = 0.0
        # Some of the plate must lie on the side of the source that the beam leaves.
        if is_reflected and not sides[source.plate, plate] & source.side:
            continue
        normal = load_vector(planes, plate, 0)
        slope = dot(normal, direction)
        if abs(slope) < GRAZING:
            if stop_at_grazing:
                return False
            continue
        # Some of the source must lie on the side of the plate from which the beam arrives.
        if is_reflected and not sides[plate, source.plate] & _arrival_side(slope):
            continue
        # The ray meets the plane where n . (origin + u e1 + v e2 + s direction) = n . x.
        terms = (planes[plate, 3] - dot(normal, origin), -dot(normal, e1), -dot(normal, e2))
        store_vector(paths, plate, 0, scaled(terms, 1.0 / slope))
        paths[plate, _SLOPE] = slope
        first_corner = body.first_corner[body.first_piece[plate]]
        end_corner = body.first_corner[body.first_piece[plate + 1]]
        for i in range(first_corner, end_corner):
            offset = add_scaled(load_vector(body.corners, i, 0), -1.0, origin)
            set_corner(patches.outline, i, dot(offset, e1), dot(offset, e2))
    return True


@inline
def _write_piece_lines(
    body: BodyPlates, patches: Patches, source: _BeamSource, plate: int, piece: int
) -> int:
    """Fill ``patches.lines`` with the half-planes in which rays meet a piece after their source.

    The result is the number of half-planes.
    """
    slope = patches.paths[plate, _SLOPE]
    winding = 1.0 if slope * source.handedness > 0.0 else -1.0
    first, end = body.first_corner[piece], body.first_corner[piece + 1]
    line_count = _write_outline_lines(patches.outline, first, end, winding, patches.lines)
    # The order along the rays is certain if either plate lies wholly on one side of the other.
    if source.plate < 0 or body.sides[source.plate, plate] == source.side:
        return line_count
    if body.sides[plate, source.plate] == _arrival_side(slope):
        return line_count
    plate_path = load_vector(patches.paths, plate, 0)
    return _append_order_line(patches.lines, line_count, source.path, plate_path)


@inline
def _unshadowed_polygon(
    body: BodyPlates, patches: Patches, source: _BeamSource, parent: int, plate: int, piece: int
) -> tuple[int, int]:
    """Return the first row and the corner count of what a beam would light of a piece.

    Shadows are ignored. The polygon may lie in the pool's scratch rows, and its count is -1 if
    those are too few.
    """
    pool, room = patches.pool, patches.room
    if parent >= 0:
        line_count = _write_piece_lines(body, patches, source, plate, piece)
        start, count = patches.links[parent, START], patches.links[parent, COUNT]
        return intersect(pool, start, count, patches.lines, line_count, room, body.no_area)
    # The incident wave is unbounded, so it lights the whole piece.
    first_corner = body.first_corner[piece]
    # This is the third scratch polygon of the pool.
    start = 2 * room
    count = body.first_corner[piece + 1] - first_corner
    for i in range(count):
        u, v = corner(patches.outline, first_corner + i)
        set_corner(pool, start + i, u, v)
    return start, count


@inline
def _cut_shadows(
    body: BodyPlates,
    patches: Patches,
    source: _BeamSource,
    plate: int,
    first: int,
    end: int,
    top: int,
) -> tuple[int, int]:
    """Cut the shadows of all other plates out of the patches ``first`` to ``end`` on one plate.

    The results are the new ``end``, which may be `NO_ROOM`, and the new ``top``.
    """
    sides, paths, lines = body.sides, patches.paths, patches.lines
    links, pool, room = patches.links, patches.pool, patches.room
    lit_side = _arrival_side(paths[plate, _SLOPE])
    for occluder in range(len(sides)):
        slope = paths[occluder, _SLOPE]
        if end == first or slope == 0.0 or not sides[plate, occluder] & lit_side:
            continue
        shadow_side = _departure_side(slope)
        if not sides[occluder, plate] & shadow_side:
            continue
        for piece in range(body.first_piece[occluder], body.first_piece[occluder + 1]):
            line_count = _write_piece_lines(body, patches, source, occluder, piece)
            # If each plate crosses the other's plane, only a part of the occluder comes first.
            if sides[plate, occluder] != lit_side and sides[occluder, plate] != shadow_side:
                occluder_path = load_vector(paths, occluder, 0)
                plate_path = load_vector(paths, plate, 0)
                line_count = _append_order_line(lines, line_count, occluder_path, plate_path)
            end, top = subtract_shadow(
                links, pool, room, lines, line_count, body.no_area, first, end, top
            )
            if end < 0:
                return end, top
    return end, top


@inline
def add_lit_patches(
    body: BodyPlates,
    patches: Patches,
    parent: int,
    frame: BeamFrame,
    end: int,
    top: int,
    stop_at_grazing: bool,
) -> tuple[int, int]:
    """Append to the table the patches that one beam lights.

    Parameters
    ----------
    body : BodyPlates
        The plates.
    patches : Patches
        The table to append to.
    parent : int
        The patch that reflected the beam, whose polygon is the beam's cross-section. It is -1 for
        the incident wave.
    frame : BeamFrame
        The beam's origin, its two transverse axes and its direction.
    end, top : int
        The first free rows of the table and of its pool.
    stop_at_grazing : bool
        Whether to give up if the beam lies in the plane of a plate. If not, that plate is ignored.

    Returns
    -------
    end, top : int
        Their new values. After a failure, the end is `NO_ROOM` or `GRAZED`.
    """
    links, beams, pool, paths = patches.links, patches.beams, patches.pool, patches.paths
    origin, e1, e2, direction = frame
    handedness = dot(cross(e1, e2), direction)
    source = _BeamSource(-1, 0, (0.0, 0.0, 0.0), handedness)
    order = 1
    if parent >= 0:
        mirror = links[parent, PLATE]
        side = _departure_side(dot(load_vector(body.planes, mirror, 0), direction))
        source = _BeamSource(mirror, side, load_vector(beams, parent, PATH), handedness)
        order = links[parent, ORDER] + 1
    if not _project_plates(body, patches, source, frame, stop_at_grazing):
        return GRAZED, top

    for plate in range(len(body.planes)):
        if paths[plate, _SLOPE] == 0.0:
            continue
        first = end
        for piece in range(body.first_piece[plate], body.first_piece[plate + 1]):
            start, count = _unshadowed_polygon(body, patches, source, parent, plate, piece)
            if count < 0 or end == len(links) or top + count > len(pool):
                return NO_ROOM, top
            count = copy_cleaned(pool, start, count, top, body.no_area)
            if count > 0:
                links[end, START], links[end, COUNT] = top, count
                end += 1
                top += count
        end, top = _cut_shadows(body, patches, source, plate, first, end, top)
        if end < 0:
            return end, top
        for patch in range(first, end):
            links[patch, PLATE] = plate
            links[patch, ORDER] = order
            links[patch, PARENT] = parent
            store_vector(beams, patch, ORIGIN, origin)
            store_vector(beams, patch, E1, e1)
            store_vector(beams, patch, E2, e2)
            store_vector(beams, patch, DIRECTION, direction)
            store_vector(beams, patch, PATH, load_vector(paths, plate, 0))
    return end, top
