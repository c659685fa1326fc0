"""Backscatter from edges by the strip method of Sunahara, Ebisui, Sato and Takeda.

Each face of a visible wedge carries half of Keller's coefficient (their equation 6), with the angle
measured in the plane of the face's normal and the look. The part that is singular face on adds up,
round a lit face, to exactly its physical-optics integral. This kernel gives the regular remainder.
"""

import math

from scatterkit.kernels import cross, dot, frame_axis, kernel, load_vector, scaled

from ..arrays import Complexes, Floats
from ..patches.landing import ROOT_PI
from .borders import ALONG, INWARD, START, Borders, Stretches, angle_from, normal_of, off_grazing
from .fringe import beyond_optics, line_mean


@kernel
def radiate_strips(borders: Borders, lit: Stretches, tx: Floats, k: Floats, out: Complexes) -> None:
    """Add to ``out`` (looks, frequencies, 4), for receivers that are the transmitters' own."""
    for look in range(len(out)):
        source = look if len(lit.first) > 2 else 0
        for stretch in range(lit.first[source], lit.first[source + 1]):
            side, low, high = lit.sides[stretch], lit.ends[stretch, 0], lit.ends[stretch, 1]
            toward, n = (
                off_grazing(borders, side, frame_axis(tx, look, 0)),
                borders.sides[side].wedge,
            )
            if angle_from(borders, side, toward) > n * math.pi:
                continue
            along = load_vector(borders.lines, side >> 1, ALONG)
            vv, vh, hh = 0.0, 0.0, 0.0
            for face in (side, borders.sides[side].twin):
                normal = normal_of(borders, face)
                across, height = cross(normal, toward), dot(normal, toward)
                level = math.sqrt(dot(across, across))
                if level < 1e-7:
                    # Face on, the strips may lie any way. This is the mean over all ways.
                    across, extent, contrast = along, 2.0 / math.pi, 1.0 / 3.0
                else:
                    across = scaled(across, 1.0 / level)
                    extent, contrast = abs(dot(along, across)), 1.0
                facing = dot(toward, load_vector(borders.lines, face >> 1, INWARD))
                phi = math.atan2(height, math.copysign(level, facing)) % (2.0 * math.pi)
                common = 0.5 * extent * beyond_optics(0.5 * math.pi - phi, n, 1.0 * (height > 0))
                split = 0.5 * extent * contrast / (n * math.tan(0.5 * math.pi / n))
                v, h = dot(across, frame_axis(tx, look, 1)), dot(across, frame_axis(tx, look, 2))
                vv += common + split * (1.0 - 2.0 * v * v)
                hh += common + split * (1.0 - 2.0 * h * h)
                vh -= 2.0 * split * v * h
            delay = 2.0 * dot(toward, load_vector(borders.lines, side >> 1, START))
            tilt = 2.0 * dot(toward, along)
            for f in range(len(k)):
                mean = line_mean(k[f], delay + tilt * low, delay + tilt * high)
                for pair, weight in enumerate((vv, vh, vh, hh)):
                    out[look, f, pair] += weight * (high - low) / ROOT_PI * mean
