"""The far field of conducting patches, vectorised over the triangles of many patches and looks.

This suits monostatic sweeps, where a patch serves only one look. Each patch is divided into a fan
of triangles, which wait in a queue until there are enough to fill a vectorised loop. The queue is
two scratch arrays:

- ``triangles`` has a lane for each triangle, in the layout of `scratch`. Its five rows are the path
  difference rx . x - s at the three corners in metres, the area in (u, v), and the patch's LAG.
- ``groups`` has six numbers for each group, which is the queued triangles of one patch and look.
  They are its row of the output, the end of its triangles, and its four polarisation weights.

A *lane* is one iteration of the vectorised loop. The ray (u, v) lands at x after the path s, and rx
points to the receiver. `table` defines patches, their pool of corners, runs, and wide rows.
"""

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import (
    TURNS_PER_RADIAN,
    add_scaled,
    cross,
    dot,
    frame_axis,
    inline,
    kernel,
    load_vector,
    scaled,
    stack_array,
    subroutine,
    triangle_mean,
)

from ..arrays import Complexes, Floats, U, Vector
from ..scratch import LANES, WIDTH, read, write
from .landing import ROOT_PI, conductor_currents, conductor_sign, fan_area, landing_of
from .table import (
    BODY,
    COUNT,
    LAG,
    LOOK,
    LOOK_END,
    ORDER,
    PATCH,
    PATCH_END,
    SHIFT,
    START,
    WIDE,
    Patches,
)

_AREA_ROW = 3 * WIDTH
_LAG_ROW = 4 * WIDTH
_TRIANGLES_LENGTH = 5 * WIDTH
_GROUP_SIZE = 6
_GROUPS_LENGTH = _GROUP_SIZE * WIDTH


@subroutine
def _radiate_queue(
    triangles: Floats,
    triangle_count: int,
    groups: Floats,
    group_count: int,
    k: Floats,
    out: Complexes,
) -> None:
    """Integrate the queued triangles at each wavenumber, and add each group's sum to ``out``."""
    integrals = stack_array(_TRIANGLES_LENGTH)  # a row of real parts, and one of imaginary parts
    for f in range(len(k)):
        turns_per_metre = k[f] * TURNS_PER_RADIAN
        gain = k[f] / ROOT_PI
        for lane in range(triangle_count):
            path_0, path_1, path_2 = read(triangles, lane)
            lag = triangles[U(_LAG_ROW + lane)]
            real, imag = triangle_mean(
                turns_per_metre * path_0 + lag,
                turns_per_metre * path_1 + lag,
                turns_per_metre * path_2 + lag,
            )
            scale = gain * triangles[U(_AREA_ROW + lane)]
            integrals[lane], integrals[U(WIDTH + lane)] = scale * imag, -scale * real  # times -j
        triangle = 0
        for group in range(group_count):
            at = _GROUP_SIZE * group
            out_row = U(groups[U(at)])
            group_end = int(groups[U(at + 1)])
            real, imag = 0.0, 0.0
            while triangle < group_end:
                real += integrals[U(triangle)]
                imag += integrals[U(WIDTH + triangle)]
                triangle += 1
            for pair in range(4):
                weight = groups[U(at + 2 + pair)]
                out[out_row, U(f), pair] += complex(weight * real, weight * imag)


@inline
def _path_difference(terms: Vector, pool: Floats, row: int) -> float:
    """Return terms . (1, u, v) for the corner (u, v) in one row of the pool."""
    return terms[0] + terms[1] * pool[U(row), 0] + terms[2] * pool[U(row), 1]


@kernel
def radiate_over_triangles(
    patches: Patches,
    centres: Floats,
    tx: Floats,
    rx: Floats,
    k: Floats,
    wanted: NDArray[np.bool_],
    out: Complexes,
) -> None:
    """Add to ``out`` the amplitudes of conducting patches, for `LANES` triangles at a time.

    A patch is radiated only if ``wanted`` is true at its ORDER. The other arguments are those of
    `Radiator.add`.
    """
    runs, links, beams, pool = patches.runs, patches.links, patches.beams, patches.pool
    triangles = stack_array(_TRIANGLES_LENGTH)
    groups = stack_array(_GROUPS_LENGTH)
    triangle_count = 0
    group_count = 0
    for run in range(len(runs)):
        centre = load_vector(centres, runs[run, BODY], 0)
        for look in range(runs[run, LOOK], runs[run, LOOK_END]):
            toward_rx = frame_axis(rx, look, 0)
            rx_v, rx_h = frame_axis(rx, look, 1), frame_axis(rx, look, 2)
            for patch in range(runs[run, PATCH], runs[run, PATCH_END]):
                order = links[U(patch), ORDER]
                start = links[U(patch), START]
                if not wanted[order]:
                    continue
                toward_tx = frame_axis(tx, look, 0)
                origin, along_u, along_v, path = landing_of(beams, patch, centre, toward_tx)

                # These are the currents that the transmitter's V and H set up. A magnetic current m
                # radiates towards r as the electric current m x r does.
                sign = conductor_sign(order)
                from_v, from_h = scaled(along_u, sign), scaled(along_v, sign)
                lag = 0.0
                if beams.shape[1] == WIDE:
                    j1, j2, m1, m2 = conductor_currents(beams, patch)
                    from_v = add_scaled(j1, 1.0, cross(m1, toward_rx))
                    from_h = add_scaled(j2, 1.0, cross(m2, toward_rx))
                    lag = beams[U(patch), LAG]

                # The path difference rx . x - s is terms . (1, u, v).
                terms = (
                    dot(toward_rx, origin) - path[0],
                    dot(toward_rx, along_u) - path[1],
                    dot(toward_rx, along_v) - path[2],
                )
                at_first = _path_difference(terms, pool, start)
                at_corner = _path_difference(terms, pool, start + 1)
                last_row = start + links[U(patch), COUNT] - 1
                for row in range(start + 2, last_row + 1):
                    at_previous = at_corner
                    at_corner = _path_difference(terms, pool, row)
                    write(triangles, triangle_count, (at_first, at_previous, at_corner))
                    triangles[U(_AREA_ROW + triangle_count)] = fan_area(pool, start, row - 1)
                    triangles[U(_LAG_ROW + triangle_count)] = lag
                    triangle_count += 1
                    is_full = triangle_count == LANES
                    if row == last_row or is_full:
                        group = groups[_GROUP_SIZE * group_count :]
                        group[0] = look + runs[run, SHIFT]
                        group[1] = triangle_count
                        group[2], group[3] = dot(rx_v, from_v), dot(rx_v, from_h)
                        group[4], group[5] = dot(rx_h, from_v), dot(rx_h, from_h)
                        group_count += 1
                    if is_full:
                        _radiate_queue(triangles, triangle_count, groups, group_count, k, out)
                        triangle_count = 0
                        group_count = 0
    _radiate_queue(triangles, triangle_count, groups, group_count, k, out)
