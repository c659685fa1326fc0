"""The curved surface that facets stand for, where they are too narrow for a wave to resolve.

A facet of width w reflects a lobe that is wavelength / w wide. Its neighbour's lobe points away
from that by twice the angle of the crease between them. Where the lobes overlap, the two facets
reflect as one curved surface, unless the beam meets its next facet within w^2 / wavelength, before
it has begun to spread.

The result is a table with a row for each facet. At the offset x from the facet's CENTRE, the
surface's normal differs from the facet's by TILT + CURVATURE x, and the surface lies
HEIGHT - TILT . x - x . CURVATURE x / 2 above the facet. Everything is worked out for whole facets,
so nothing depends on how they were triangulated.

Half-edge 3 f + i of a mesh runs from corner i of triangle f to its next corner. `ramp` is a smooth
step, from 0 at -1 to 1 at 1.
"""

import math
from typing import NamedTuple

import numpy as np

from scatterkit.geometry import RepairedMesh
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

from ..arrays import Floats, Singles, Vector
from ..edges.penumbra import ramp
from .pieces import AREA, Topology, face_corner

# The columns of the table.
CURVATURE = 0  # a symmetric matrix in 1 / metres, as xx, yy, zz, yz, zx and xy
CENTRE = 6  # the facet's centroid
TILT = 9  # a vector, in radians
HEIGHT = 12  # metres, or NaN for a facet that reflects as a plane
IN_PHASE_COUNT = 13  # roughly how many facets lie in a Fresnel zone of the surface
_COLUMNS = 14
_FACET_AREA = HEIGHT  # that column holds the area until the row is finished

ALL_FLAT = np.zeros((0, _COLUMNS), dtype=np.float32)  # the table of a mesh with no curved facet

# The last two columns of `_Scratch.sums`. The first six hold the change of the curvature in one
# smoothing pass.
_HALF_CURVED_LENGTH = 6  # half the length of the sides at which the facet's surface turns
_CREASE_LENGTH = 7  # the length of all its sides at smooth creases

_LEAST_TURN = 2e-4  # radians: a smaller crease is the rounding of single-precision vertices
_ANGLE_SLACK = 1e-7  # radians, so that a crease of exactly the crease angle is smooth
# The typical distance that a beam travels between two facets, divided by the square root of the
# body's area.
_TYPICAL_TRAVEL = 1 / 8
_PARAXIAL = math.radians(12)  # at a larger crease, only a facet under a wavelength wide is curved
# Smoothing each curvature with its neighbours' leaves a true curve as it is, and removes roughness.
_SMOOTHING_PASSES = 4
_SMOOTHING_RATE = 0.6


class _Scratch(NamedTuple):
    """The working arrays for the table of curvatures. They start as zeros."""

    moments: Singles  # (facets, 6): the mean of x x^T about the centre, as a symmetric matrix
    sums: Singles  # (facets, 8)
    couplings: Singles  # (half-edges,): the side's length times `_Crease.coupling`


class _Crease(NamedTuple):
    """One side of a triangle, where its facet meets another. At a sharp edge the numbers are 0."""

    length: float
    turn: float  # radians by which the surface's normal leans outwards from the facet's at the side
    outward: Vector  # the unit vector in the facet's plane that points out across the side
    middle: Vector  # the side's midpoint
    coupling: float  # how far the two facets are parts of the same curve, from 0 to 1


@inline
def symmetric_product(table: Singles, row: int, x: Vector) -> Vector:
    """Return the product of the symmetric matrix in a row's first six columns and a vector."""
    xx, yy, zz = load_vector(table, row, 0)
    yz, zx, xy = load_vector(table, row, 3)
    return (
        xx * x[0] + xy * x[1] + zx * x[2],
        xy * x[0] + yy * x[1] + yz * x[2],
        zx * x[0] + yz * x[1] + zz * x[2],
    )


@inline
def _add_vector(table: Singles, row: int, column: int, weight: float, x: Vector) -> None:
    """Add ``weight`` times a vector to three successive columns of a row."""
    for i in range(3):
        table[row, column + i] += weight * x[i]


@subroutine
def _add_outer_product(table: Singles, row: int, weight: float, x: Vector) -> None:
    """Add ``weight`` times x x^T to the symmetric matrix in a row's first six columns."""
    _add_vector(table, row, 0, weight, (x[0] * x[0], x[1] * x[1], x[2] * x[2]))
    _add_vector(table, row, 3, weight, (x[1] * x[2], x[2] * x[0], x[0] * x[1]))


@inline
def _from_centre(table: Singles, facet: int, point: Vector) -> Vector:
    """Return the offset of a point from a facet's centre."""
    return add_scaled(point, -1.0, load_vector(table, facet, CENTRE))


@subroutine
def _measure_facets(topology: Topology, table: Singles, moments: Singles) -> None:
    """Find each facet's area, centre and second moments, in one sweep over the triangles each."""
    mesh, _, facets = topology
    for sweep in range(3):
        for face in range(len(facets)):
            facet = facets[face]
            vector_area = load_vector(mesh.areas, face, 0)
            area = math.sqrt(dot(vector_area, vector_area))
            if sweep == 0:
                table[facet, _FACET_AREA] += area
                continue
            for i in range(3):  # the midpoints of the sides integrate a quadratic exactly
                start, end = face_corner(mesh, face, i), face_corner(mesh, face, (i + 1) % 3)
                midpoint = scaled(add_scaled(start, 1.0, end), 0.5)
                share = area / (3.0 * table[facet, _FACET_AREA])
                if sweep == 1:
                    _add_vector(table, facet, CENTRE, share, midpoint)
                else:
                    _add_outer_product(moments, facet, share, _from_centre(table, facet, midpoint))


@inline
def _width(moments: Singles, facet: int, direction: Vector) -> float:
    """Return a facet's width along a direction, as that of a strip with the same second moment."""
    variance = dot(direction, symmetric_product(moments, facet, direction))
    return math.sqrt(12.0 * abs(variance)) + 1e-30


@subroutine
def _crease_at(
    topology: Topology,
    half_edge: int,
    crease_angles: Floats,
    planes: Floats,
    moments: Singles,
    wavelength: float,
    widest: float,
) -> _Crease:
    """Return the crease at a half-edge that lies between two facets.

    ``crease_angles`` is each triangle's largest smooth crease in radians, and ``planes`` and
    ``moments`` are those of `Pieces` and `_Scratch`. The beam off a facet wider than ``widest``
    metres has no room to spread.
    """
    mesh, opposite, facets = topology
    face, other_face = half_edge // 3, opposite[half_edge] // 3
    start = face_corner(mesh, face, half_edge % 3)
    side = add_scaled(face_corner(mesh, face, (half_edge + 1) % 3), -1.0, start)
    to_apex = add_scaled(face_corner(mesh, face, (half_edge + 2) % 3), -1.0, start)
    normal = load_vector(planes, facets[face], 0)
    other_normal = load_vector(planes, facets[other_face], 0)
    outward = unit_vector(cross(side, normal))
    outward = scaled(outward, -math.copysign(1.0, dot(outward, to_apex)))
    angle = math.atan2(dot(other_normal, outward), dot(other_normal, normal))
    largest_smooth = min(crease_angles[face], crease_angles[other_face]) + _ANGLE_SLACK
    if not _LEAST_TURN < abs(angle) <= largest_smooth:
        return _Crease(0.0, 0.0, outward, start, 0.0)

    width = _width(moments, facets[face], outward)
    other_width = _width(moments, facets[other_face], unit_vector(cross(side, other_normal)))
    # Facets of similar widths each take half of the angle. But beside a far narrower one, as at a
    # fillet, a wide facet is a plane and takes none. The similarity falls from 1 to 0 as the
    # ratio of the widths grows from about 2.5 to 6.
    similarity = ramp(3.0 - 1.5 * abs(math.log2(width / other_width)))
    share = 0.5 * similarity if width > other_width else 1.0 - 0.5 * similarity
    # Each of these four falls smoothly from 1 to 0 as its condition fails. In turn, that is as
    # width x turn grows from 1/4 to 1/2 of a wavelength, the width from 1/2 to 1 of `widest`, the
    # angle from 1 to 1.5 of _PARAXIAL, and the width from 1/2 to 1 wavelength.
    lobes_overlap = ramp(3.0 - 8.0 * width * share * abs(angle) / wavelength)
    has_room_to_spread = ramp(3.0 - 4.0 * width / widest)
    is_paraxial = ramp(5.0 - 4.0 * abs(angle) / _PARAXIAL)
    is_subwavelength = ramp(3.0 - 4.0 * width / wavelength)
    curvedness = lobes_overlap * has_room_to_spread * max(is_paraxial, is_subwavelength)
    length = math.sqrt(dot(side, side))
    middle = add_scaled(start, 0.5, side)
    return _Crease(length, curvedness * share * angle, outward, middle, curvedness * similarity)


@inline
def _smooth(topology: Topology, scratch: _Scratch, table: Singles) -> None:
    """Move each facet's curvature once towards those of its neighbours on the same curve."""
    _, opposite, facets = topology
    _, sums, couplings = scratch
    for half_edge in range(len(opposite)):
        if couplings[half_edge] > 0.0 and couplings[opposite[half_edge]] > 0.0:
            coupling = min(couplings[half_edge], couplings[opposite[half_edge]])
            facet, neighbour = facets[half_edge // 3], facets[opposite[half_edge] // 3]
            for i in range(6):
                sums[facet, i] += coupling * (table[neighbour, i] - table[facet, i])
    for facet in range(len(table)):
        for i in range(6):
            crease_length = max(sums[facet, _CREASE_LENGTH], 1e-30)
            table[facet, i] += _SMOOTHING_RATE * sums[facet, i] / crease_length
            sums[facet, i] = 0.0


@inline
def _finish_row(
    table: Singles, facet: int, normal: Vector, scratch: _Scratch, wavelength: float
) -> None:
    """Set a facet's HEIGHT and IN_PHASE_COUNT, and turn the sum in its TILT into a mean."""
    half_length = scratch.sums[facet, _HALF_CURVED_LENGTH]
    if not half_length:
        table[facet, HEIGHT] = np.nan
        return
    # Smoothing has mixed in curvatures from other planes, so project the matrix on to this one.
    # The two outer products together subtract lean normal^T + normal lean^T.
    lean = symmetric_product(table, facet, normal)
    lean = add_scaled(lean, -0.5 * dot(lean, normal), normal)
    _add_outer_product(table, facet, 0.5, add_scaled(lean, -1.0, normal))
    _add_outer_product(table, facet, -0.5, add_scaled(lean, 1.0, normal))

    width = table[facet, _FACET_AREA] / half_length
    mean_sag = 0.0  # of x . CURVATURE x / 2 over the facet
    squared_norm = 1e-60
    for i in range(6):
        occurrences = 1.0 if i < 3 else 2.0  # of this element in the full matrix
        mean_sag += table[facet, i] * scratch.moments[facet, i] * (0.5 * occurrences)
        squared_norm += table[facet, i] ** 2 * occurrences
    table[facet, HEIGHT] = mean_sag  # so that on average the surface lies on the facet
    # A Fresnel zone's area goes as wavelength / curvature, and a facet is taken as width^2.
    in_phase_count = 1.0 + 0.25 * wavelength / (math.sqrt(squared_norm) * width * width)
    table[facet, IN_PHASE_COUNT] = min(in_phase_count, 1e9)
    x, y, z = load_vector(table, facet, TILT)
    length = 2.0 * half_length
    store_vector(table, facet, TILT, (x / length, y / length, z / length))


@kernel
def _fill_curvatures(
    topology: Topology,
    crease_angles: Floats,
    planes: Floats,
    wavelength: float,
    widest: float,
    scratch: _Scratch,
    table: Singles,
) -> None:
    """Fill a table of zeros with the curved surface of each facet.

    One sweep over the creases sums the curvatures, which are then smoothed. A second finds the
    tilts that make the normals of neighbours agree where they meet.

    ``crease_angles`` is the largest smooth crease of each triangle, in radians, and ``planes`` is
    that of `Pieces`. The beam off a facet wider than ``widest`` metres has no room to spread.
    """
    _, opposite, facets = topology
    moments, sums, couplings = scratch
    _measure_facets(topology, table, moments)
    for sweep in range(2):
        for half_edge in range(len(opposite)):
            facet = facets[half_edge // 3]
            if opposite[half_edge] < 0 or facets[opposite[half_edge] // 3] == facet:
                continue
            length, turn, outward, middle, coupling = _crease_at(
                topology, half_edge, crease_angles, planes, moments, wavelength, widest
            )
            if sweep == 0:
                _add_outer_product(table, facet, turn * length / table[facet, _FACET_AREA], outward)
                couplings[half_edge] = coupling * length
                sums[facet, _CREASE_LENGTH] += length
            elif turn:
                lean = symmetric_product(table, facet, _from_centre(table, facet, middle))
                shortfall = add_scaled(scaled(outward, turn), -1.0, lean)
                _add_vector(table, facet, TILT, length, scaled(outward, dot(shortfall, outward)))
                sums[facet, _HALF_CURVED_LENGTH] += 0.5 * length
        if sweep == 0:
            for _pass in range(_SMOOTHING_PASSES):
                _smooth(topology, scratch, table)
    for facet in range(len(table)):
        _finish_row(table, facet, load_vector(planes, facet, 0), scratch, wavelength)


def facet_curvatures(
    shape: RepairedMesh, crease_angles: Floats, planes: Floats, wavelength: float
) -> Singles:
    """Return the table of curvatures at a wavelength in metres, or ALL_FLAT if none is curved.

    ``crease_angles`` is the largest smooth crease of each class of face, in radians, and ``planes``
    is that of the mesh's `Pieces`.
    """
    count = shape.facet_count
    table = np.zeros((count, _COLUMNS), dtype=np.float32)
    scratch = _Scratch(
        moments=np.zeros((count, 6), dtype=np.float32),
        sums=np.zeros((count, 8), dtype=np.float32),
        couplings=np.zeros(len(shape.opposite), dtype=np.float32),
    )
    topology = Topology(shape.mesh, shape.opposite, shape.facets)
    widest = math.sqrt(wavelength * _TYPICAL_TRAVEL * math.sqrt(planes[:, AREA].sum()))
    face_angles = crease_angles[shape.materials]
    _fill_curvatures(topology, face_angles, planes, wavelength, widest, scratch, table)
    return ALL_FLAT if np.isnan(table[:, HEIGHT]).all() else table
