"""The curved surface that a wave sees, where facets are too fine for it to tell apart.

A facet of width w sends out a lobe lambda / w wide. Where that is wider than the gap of twice the
crease to its neighbour's lobe, the two reflect as one curve, unless its beam lands within
w^2 / lambda, before it has begun to spread. All is reckoned for whole facets, so
nothing depends on how they were divided.
"""

import math

import numpy as np

from scatterkit.geometry import RepairedMesh, Triangles, vertex_at
from scatterkit.kernels import (
    add_scaled,
    cross,
    dot,
    inline,
    kernel,
    load_vector,
    scaled,
    store_vector,
    subroutine,
    unit_vector,
)

from ..arrays import Floats, Indices, Singles, Vector
from ..edges.penumbra import ramp
from .pieces import AREA

# At x from a facet's CENTRE, the normal leans by TILT + CURVATURE x, and the surface lies
# HEIGHT - TILT . x - x . CURVATURE x / 2 above the facet. HEIGHT is NaN where that is flat.
# KIN is roughly the number of facets in a Fresnel zone of it, which reflect in phase.
CURVATURE, CENTRE, TILT, HEIGHT, KIN = 0, 6, 9, 12, 13
_AREA, _RIM, _PERIMETER = HEIGHT, 6, 7  # while they are being found

_LEAST_TURN = 2e-4  # radians: a smaller one is the rounding of single-precision vertices
_USUAL_RUN = 1 / 8  # of a beam, over the root of the body's area
_PARAXIAL = math.radians(12)  # above which only a facet narrower than a wavelength is curved
_TIE = 1e-7
_BLENDS = 4  # of each curvature with its neighbours', which leaves a curve and removes roughness


@inline
def bent(table: Singles, row: int, x: Vector) -> Vector:
    """The product of a vector and the symmetric matrix in a row's first six columns."""
    xx, yy, zz = load_vector(table, row, 0)
    yz, zx, xy = load_vector(table, row, 3)
    return (
        xx * x[0] + xy * x[1] + zx * x[2],
        xy * x[0] + yy * x[1] + yz * x[2],
        zx * x[0] + yz * x[1] + zz * x[2],
    )


@inline
def _add(table: Singles, row: int, column: int, weight: float, x: Vector) -> None:
    for i in range(3):
        table[row, column + i] += weight * x[i]


@subroutine
def _add_square(table: Singles, row: int, weight: float, x: Vector) -> None:
    _add(table, row, 0, weight, (x[0] * x[0], x[1] * x[1], x[2] * x[2]))
    _add(table, row, 3, weight, (x[1] * x[2], x[2] * x[0], x[0] * x[1]))


@inline
def _from_centre(bends: Singles, facet: int, x: Vector) -> Vector:
    return add_scaled(x, -1.0, load_vector(bends, facet, CENTRE))


@subroutine
def _measure(mesh: Triangles, facets: Indices, bends: Singles, spreads: Singles) -> None:
    """Each facet's area and centre, and the mean of x x about that."""
    for sweep in range(3):
        for face in range(len(facets)):
            facet, area = facets[face], load_vector(mesh.areas, face, 0)
            size = math.sqrt(dot(area, area))
            if sweep == 0:
                bends[facet, _AREA] += size
                continue
            for i in range(3):  # the middles of the sides integrate a quadratic exactly
                a, b = mesh.corners[face, i], mesh.corners[face, (i + 1) % 3]
                x = scaled(
                    add_scaled(vertex_at(mesh.points, a), 1.0, vertex_at(mesh.points, b)), 0.5
                )
                share = size / (3.0 * bends[facet, _AREA])
                if sweep == 1:
                    _add(bends, facet, CENTRE, share, x)
                else:
                    _add_square(spreads, facet, share, _from_centre(bends, facet, x))


@subroutine
def _crease(
    shape: tuple[Triangles, Indices, Indices],
    half: int,
    smooth: Floats,
    planes: Floats,
    spreads: Singles,
    scales: tuple[float, float],
) -> tuple[float, float, Vector, Vector, float]:
    """A side's length, the turn that its facet makes up to it, the way out and the middle.

    Last comes how far the facet beyond is part of the same curve, from 0 to 1.
    """
    mesh, opposite, facets = shape
    face, other = half // 3, opposite[half] // 3
    a = vertex_at(mesh.points, mesh.corners[face, half % 3])
    side = add_scaled(vertex_at(mesh.points, mesh.corners[face, (half + 1) % 3]), -1.0, a)
    tip = vertex_at(mesh.points, mesh.corners[face, (half + 2) % 3])
    normal, beyond = load_vector(planes, facets[face], 0), load_vector(planes, facets[other], 0)
    out = unit_vector(cross(side, normal))
    out = scaled(out, -math.copysign(1.0, dot(out, add_scaled(tip, -1.0, a))))
    turn = math.atan2(dot(beyond, out), dot(beyond, normal))
    if not _LEAST_TURN < abs(turn) <= min(smooth[face], smooth[other]) + _TIE:
        return 0.0, 0.0, out, a, 0.0
    across = unit_vector(cross(side, beyond))
    own = math.sqrt(12.0 * abs(dot(out, bent(spreads, facets[face], out)))) + 1e-30
    next_width = math.sqrt(12.0 * abs(dot(across, bent(spreads, facets[other], across)))) + 1e-30
    # Beside a far narrower facet, as at a fillet, a wide one is a plane, and does not turn.
    alike = ramp(3.0 - 1.5 * abs(math.log2(own / next_width)))
    share = 0.5 * alike if own > next_width else 1.0 - 0.5 * alike
    wavelength, widest = scales
    merged = ramp(3.0 - 8.0 * own * share * abs(turn) / wavelength) * ramp(3.0 - 4.0 * own / widest)
    merged *= max(ramp(5.0 - 4.0 * abs(turn) / _PARAXIAL), ramp(3.0 - 4.0 * own / wavelength))
    length = math.sqrt(dot(side, side))
    return length, merged * share * turn, out, add_scaled(a, 0.5, side), merged * alike


@kernel
def _fill(
    shape: tuple[Triangles, Indices, Indices],
    smooth: Floats,
    planes: Floats,
    scales: tuple[float, float],
    scratch: tuple[Singles, Singles, Singles],
    bends: Singles,
) -> None:
    (mesh, opposite, facets), (spreads, sums, ties) = shape, scratch
    _measure(mesh, facets, bends, spreads)
    for sweep in range(2):
        for half in range(len(opposite)):
            facet = facets[half // 3]
            if opposite[half] < 0 or facets[opposite[half] // 3] == facet:
                continue
            length, turn, out, middle, tie = _crease(shape, half, smooth, planes, spreads, scales)
            if sweep == 0:
                _add_square(bends, facet, turn * length / bends[facet, _AREA], out)
                ties[half] = tie * length
                sums[facet, _PERIMETER] += length
            elif turn:  # the tilt makes the normals of neighbours agree at their border
                miss = add_scaled(
                    scaled(out, turn), -1.0, bent(bends, facet, _from_centre(bends, facet, middle))
                )
                _add(bends, facet, TILT, length, scaled(out, dot(miss, out)))
                sums[facet, _RIM] += 0.5 * length
        for _ in range(0 if sweep else _BLENDS):
            for half in range(len(opposite)):
                if ties[half] > 0.0 and ties[opposite[half]] > 0.0:
                    tie = min(ties[half], ties[opposite[half]])
                    facet, other = facets[half // 3], facets[opposite[half] // 3]
                    for i in range(6):
                        sums[facet, i] += tie * (bends[other, i] - bends[facet, i])
            for facet in range(len(bends)):
                for i in range(6):
                    bends[facet, i] += 0.6 * sums[facet, i] / max(sums[facet, _PERIMETER], 1e-30)
                    sums[facet, i] = 0.0
    for facet in range(len(bends)):
        _finish(bends, facet, load_vector(planes, facet, 0), spreads, sums[facet, _RIM], scales[0])


@inline
def _finish(
    bends: Singles, facet: int, normal: Vector, spreads: Singles, rim: float, wavelength: float
) -> None:
    if not rim:
        bends[facet, HEIGHT] = np.nan
        return
    # What the neighbours lent is brought into the facet's own plane.
    lean = bent(bends, facet, normal)
    lean = add_scaled(lean, -0.5 * dot(lean, normal), normal)
    _add_square(bends, facet, 0.5, add_scaled(lean, -1.0, normal))
    _add_square(bends, facet, -0.5, add_scaled(lean, 1.0, normal))
    mean, square, width = 0.0, 1e-60, bends[facet, _AREA] / rim
    for i in range(6):
        mean += bends[facet, i] * spreads[facet, i] * (0.5 if i < 3 else 1.0)
        square += bends[facet, i] ** 2 * (1.0 if i < 3 else 2.0)
    bends[facet, HEIGHT] = mean
    bends[facet, KIN] = min(1.0 + 0.25 * wavelength / (math.sqrt(square) * width * width), 1e9)
    x, y, z = load_vector(bends, facet, TILT)
    store_vector(bends, facet, TILT, (x / (2.0 * rim), y / (2.0 * rim), z / (2.0 * rim)))


def bends_of(shape: RepairedMesh, crease: Floats, planes: Floats, wavelength: float) -> Singles:
    """A row for each facet, or none if all are flat. ``crease`` is each class's angle."""
    count = shape.facet_count
    bends, spreads, sums = (np.zeros((count, n), dtype=np.float32) for n in (14, 6, 8))
    scratch = spreads, sums, np.zeros(len(shape.opposite), dtype=np.float32)
    mesh = shape.mesh, shape.opposite, shape.facets
    widest = math.sqrt(wavelength * _USUAL_RUN * math.sqrt(planes[:, AREA].sum()))
    _fill(mesh, crease[shape.materials], planes, (wavelength, widest), scratch, bends)
    return FLAT if np.isnan(bends[:, HEIGHT]).all() else bends


FLAT = np.zeros((0, 14), dtype=np.float32)
