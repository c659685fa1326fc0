"""Physical optics on the faces of a conductor that shadows none of them."""

import math

import attrs
import numpy as np

from scatterkit import Looks
from scatterkit.geometry import Triangles
from scatterkit.kernels import (
    TURNS_PER_RADIAN,
    add_scaled,
    cross,
    dot,
    frame_axis,
    inline,
    kernel,
    load_vector,
    phasor,
    scaled,
    stack_array,
    triangle_mean,
)

from .arrays import Complexes, Floats, Indices, U, Vector
from .grazing_limit import ESCAPE, GRAZING
from .patches.landing import ROOT_PI
from .phase_integrals import Corner, quick_triangle_mean
from .scratch import clear

_LANES, _RING = 32, 256
_SIX_ROWS, _RING_ROWS = 6 * _LANES, 3 * _LANES * _RING


@inline
def lit_side(area: Vector, sheet: bool, toward: Vector) -> float:
    """1 if the front of a face is lit, -1 if its back is, and otherwise 0."""
    facing = dot(area, toward)
    if facing * facing < GRAZING**2 * dot(area, area):
        facing = dot(area, ESCAPE)
    return 1.0 if facing > 0.0 else -1.0 if sheet else 0.0


@inline
def _corner(ring: Floats, slot: int, i: int) -> Corner:
    return ring[U(slot + i)], ring[U(slot + _LANES + i)], ring[U(slot + 2 * _LANES + i)]


@inline
def _slot(
    points: Floats,
    vertex: int,
    lanes: Floats,
    count: int,
    ring: Floats,
    serials: Indices,
    made: int,
) -> tuple[int, int]:
    """Where a vertex's phases and phasors are in the ring, and how many vertices it has taken."""
    if serials[vertex] < 0 or serials[vertex] < made - _RING + 3:
        x = points[0, vertex], points[1, vertex], points[2, vertex]
        new = ring[3 * _LANES * (made % _RING) :]
        for i in range(count):
            new[i] = dot(_corner(lanes, 3 * _LANES, i), x)
            new[U(_LANES + i)], new[U(2 * _LANES + i)] = phasor(new[i])
        serials[vertex], made = made, made + 1
    return 3 * _LANES * (serials[vertex] & (_RING - 1)), made


@inline
def _tally(sums: Floats, i: int, area: Vector, real: float, imag: float) -> None:
    for axis in range(3):
        sums[U(axis * _LANES + i)] += real * area[axis]
        sums[U((3 + axis) * _LANES + i)] += imag * area[axis]


@kernel
def radiate_faces(
    mesh: Triangles, tx: Floats, rx: Floats, k: Floats, serials: Indices, out: Complexes
) -> None:
    """Add to ``out`` (looks, frequencies, 4). ``serials`` is scratch, one for each vertex.

    Each lane is a look and frequency. The phasors of recent vertices are kept for their other
    faces. The current n x H is linear in the normal, so one sum of normals serves all
    polarisations.
    """
    ring, lanes, sums = stack_array(_RING_ROWS), stack_array(_SIX_ROWS), stack_array(_SIX_ROWS)
    real, imag = stack_array(_LANES), stack_array(_LANES)
    for first in range(0, len(out) * len(k), _LANES):
        count, made = min(_LANES, len(out) * len(k) - first), 0
        middle, spread = frame_axis(tx, (first + count // 2) // len(k), 0), 0.0
        for i in range(count):
            look, f = divmod(first + i, len(k))
            toward = frame_axis(tx, look, 0)
            w = scaled(add_scaled(toward, 1.0, frame_axis(rx, look, 0)), k[f] * TURNS_PER_RADIAN)
            for axis in range(3):
                lanes[axis * _LANES + i], lanes[(3 + axis) * _LANES + i] = toward[axis], w[axis]
            gap = add_scaled(toward, -1.0, middle)
            spread = max(spread, dot(gap, gap) + 1e-12)
        clear(sums, _SIX_ROWS)
        for vertex in range(len(serials)):
            serials[vertex] = -1

        for face in range(len(mesh.corners)):
            area, sheet = load_vector(mesh.areas, face, 0), mesh.sheets[face]
            facing = dot(area, middle)
            # Unless the face is near grazing, all lanes see the same side of it.
            agreed = facing * facing > spread * dot(area, area)
            if agreed and facing < 0.0 and not sheet:
                continue
            if agreed:
                area = scaled(area, math.copysign(1.0, facing))
            a, made = _slot(mesh.points, mesh.corners[face, 0], lanes, count, ring, serials, made)
            b, made = _slot(mesh.points, mesh.corners[face, 1], lanes, count, ring, serials, made)
            c, made = _slot(mesh.points, mesh.corners[face, 2], lanes, count, ring, serials, made)
            failed = 0
            for i in range(count):
                real[i], imag[i] = quick_triangle_mean(
                    _corner(ring, a, i), _corner(ring, b, i), _corner(ring, c, i)
                )
                failed += math.isnan(real[i])
            for i in range(count if failed else 0):
                real[i], imag[i] = triangle_mean(ring[U(a + i)], ring[U(b + i)], ring[U(c + i)])
            if not agreed:
                for i in range(count):
                    sign = lit_side(area, sheet, _corner(lanes, 0, i))
                    real[i], imag[i] = sign * real[i], sign * imag[i]
            for i in range(count):
                _tally(sums, i, area, real[i], imag[i])

        for i in range(count):
            look, f = divmod(first + i, len(k))
            for pair in range(4):
                magnetic = cross(frame_axis(tx, look, 1 + (pair & 1)), frame_axis(tx, look, 0))
                weight = scaled(
                    cross(magnetic, frame_axis(rx, look, 1 + (pair >> 1))), k[f] / ROOT_PI
                )
                out[look, f, pair] += complex(
                    dot(weight, _corner(sums, 3 * _LANES, i)), -dot(weight, _corner(sums, 0, i))
                )


@attrs.frozen
class Faces:
    """The solver for a conductor whose faces neither hide nor light each other."""

    name = "faces"
    bounces = False

    mesh: Triangles

    def seconds(self, k: Floats) -> float:
        return 2e-9 * len(self.mesh.corners) * len(k)

    def add(self, looks: Looks, k: Floats, out: Complexes) -> None:
        serials = np.empty(self.mesh.points.shape[1], dtype=np.int32)
        radiate_faces(self.mesh, looks.tx_frames, looks.rx_frames, k, serials, out)
