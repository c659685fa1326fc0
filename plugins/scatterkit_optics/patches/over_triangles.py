"""The return of conducting patches, vectorised over the triangles of many looks."""

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import (
    TURNS_PER_RADIAN,
    add_scaled,
    cross,
    dot,
    frame_axis,
    kernel,
    load_vector,
    scaled,
    stack_array,
    subroutine,
    triangle_mean,
)

from ..arrays import Complexes, Floats, U
from ..scratch import LANES, WIDTH, read, write
from .landing import ROOT_PI, conductor_currents, conductor_sign, fan_area, landing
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

# A queued triangle is its corners' paths, its area and its lag. A group is the triangles of one
# patch and look: its output row, the end of its triangles, and its four polarisation weights.
_TRIANGLE_ROWS, _GROUP_ROWS = 5 * WIDTH, 6 * WIDTH


@subroutine
def _flush(
    triangles: Floats, count: int, groups: Floats, used: int, k: Floats, out: Complexes
) -> None:
    means = stack_array(_TRIANGLE_ROWS)
    for f in range(len(k)):
        turns, gain = k[f] * TURNS_PER_RADIAN, k[f] / ROOT_PI
        for i in range(count):
            p0, p1, p2 = read(triangles, i)
            lag = triangles[U(4 * WIDTH + i)]
            real, imag = triangle_mean(turns * p0 + lag, turns * p1 + lag, turns * p2 + lag)
            size = gain * triangles[U(3 * WIDTH + i)]
            means[i], means[U(WIDTH + i)] = size * imag, -size * real
        start = 0
        for group in range(used):
            row, end = U(groups[U(6 * group)]), int(groups[U(6 * group + 1)])
            real, imag = 0.0, 0.0
            while start < end:
                real += means[U(start)]
                imag += means[U(WIDTH + start)]
                start += 1
            for pair in range(4):
                weight = groups[U(6 * group + 2 + pair)]
                out[row, U(f), pair] += complex(weight * real, weight * imag)


@kernel
def radiate_over_triangles(
    work: Patches,
    centres: Floats,
    tx: Floats,
    rx: Floats,
    k: Floats,
    wanted: NDArray[np.bool_],
    out: Complexes,
) -> None:
    runs, links, beams, pool = work.runs, work.links, work.beams, work.pool
    triangles, groups = stack_array(_TRIANGLE_ROWS), stack_array(_GROUP_ROWS)
    count, used = 0, 0
    for run in range(len(runs)):
        centre = load_vector(centres, runs[run, BODY], 0)
        for look in range(runs[run, LOOK], runs[run, LOOK_END]):
            toward, pol_1, pol_2 = (
                frame_axis(rx, look, 0),
                frame_axis(rx, look, 1),
                frame_axis(rx, look, 2),
            )
            for patch in range(runs[run, PATCH], runs[run, PATCH_END]):
                order, start = links[U(patch), ORDER], links[U(patch), START]
                if not wanted[order]:
                    continue
                at, along_u, along_v, path = landing(beams, patch, centre, frame_axis(tx, look, 0))
                sign, lag = conductor_sign(order), 0.0
                one, two = scaled(along_u, sign), scaled(along_v, sign)
                if beams.shape[1] == WIDE:
                    j1, j2, m1, m2 = conductor_currents(beams, patch)
                    one, two = (
                        add_scaled(j1, 1.0, cross(m1, toward)),
                        add_scaled(j2, 1.0, cross(m2, toward)),
                    )
                    lag = beams[U(patch), LAG]
                p = dot(toward, at) - path[0]
                pu, pv = dot(toward, along_u) - path[1], dot(toward, along_v) - path[2]
                hub = p + pu * pool[U(start), 0] + pv * pool[U(start), 1]
                rim = p + pu * pool[U(start + 1), 0] + pv * pool[U(start + 1), 1]
                last = start + links[U(patch), COUNT] - 1
                for corner in range(start + 2, last + 1):
                    before, rim = rim, p + pu * pool[U(corner), 0] + pv * pool[U(corner), 1]
                    write(triangles, count, (hub, before, rim))
                    triangles[U(3 * WIDTH + count)] = fan_area(pool, start, corner - 1)
                    triangles[U(4 * WIDTH + count)] = lag
                    count += 1
                    if corner == last or count == LANES:
                        group = groups[6 * used :]
                        group[0], group[1] = look + runs[run, SHIFT], count
                        group[2], group[3] = dot(pol_1, one), dot(pol_1, two)
                        group[4], group[5] = dot(pol_2, one), dot(pol_2, two)
                        used += 1
                    if count == LANES:
                        _flush(triangles, count, groups, used, k, out)
                        count, used = 0, 0
    _flush(triangles, count, groups, used, k, out)
