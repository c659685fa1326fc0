"""Physical optics (PO) on a conducting mesh whose faces neither hide nor light each other.

Each lit triangle carries the current 2 n x H, and its radiation integral has a closed form. With t
and r the directions to the transmitter and the receiver, and e_t and e_r their polarisations, the
amplitude is

    -j k / sqrt(pi) * ((e_t x t) x e_r) . sum of n A mean(exp(j k (t + r) . x))

over the lit triangles, of normal n and area A. That one vector sum serves all four polarisations.

The kernel works on many pairs of a look and a frequency at once. Each pair is a *lane* of its
vectorised loops, and its scratch arrays are rows of `_LANES` numbers.
"""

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
from .phase_integrals import quick_triangle_mean
from .scratch import clear

_LANES = 32
_THREE_ROWS = 3 * _LANES  # one vector for each lane
_SIX_ROWS = 6 * _LANES
# A vertex belongs to about six faces, so the phasors of the latest vertices are kept in a ring
# buffer. Each takes three rows: its phase, and the real and imaginary parts of its phasor.
_CACHED_VERTICES = 256  # a power of two, so that a bit mask wraps an index round
_CACHE_LENGTH = _THREE_ROWS * _CACHED_VERTICES
_SECONDS_PER_FACE = 2e-9  # for one look and frequency


@inline
def _lit_side(area: Vector, is_sheet: bool, toward_tx: Vector) -> float:
    """Return 1 if the front of a face is lit, -1 if the back of a sheet is, and otherwise 0.

    ``area`` is the face's area times its normal. A face that is seen exactly edge on is judged as
    if the transmitter had moved a little towards `ESCAPE`.
    """
    facing = dot(area, toward_tx)
    if facing * facing < GRAZING**2 * dot(area, area):
        facing = dot(area, ESCAPE)
    if facing > 0.0:
        return 1.0
    return -1.0 if is_sheet else 0.0


@inline
def _read_lane(scratch: Floats, start: int, lane: int) -> Vector:
    """Return one lane's numbers in the three rows that begin at ``scratch[start]``."""
    return (
        scratch[U(start + lane)],
        scratch[U(start + _LANES + lane)],
        scratch[U(start + 2 * _LANES + lane)],
    )


@inline
def _load_waves(
    tx: Floats, rx: Floats, k: Floats, first: int, count: int, waves: Floats
) -> tuple[Vector, float]:
    """Fill ``waves`` for ``count`` pairs of a look and a frequency, from pair ``first`` on.

    Its first three rows take the direction to the transmitter, and the next three the gradient
    k (t + r) of the phase, in turns per metre. The results are the direction to the middle lane's
    transmitter, and a bound on the squared distance from that unit vector to any other lane's.
    """
    middle_tx = frame_axis(tx, (first + count // 2) // len(k), 0)
    spread_squared = 0.0
    for lane in range(count):
        look, f = divmod(first + lane, len(k))
        toward_tx = frame_axis(tx, look, 0)
        bisector = add_scaled(toward_tx, 1.0, frame_axis(rx, look, 0))
        gradient = scaled(bisector, k[f] * TURNS_PER_RADIAN)
        for axis in range(3):
            waves[axis * _LANES + lane] = toward_tx[axis]
            waves[(3 + axis) * _LANES + lane] = gradient[axis]
        gap = add_scaled(toward_tx, -1.0, middle_tx)
        # The small term keeps a face that is edge on from counting as clearly lit or dark, even
        # where all the lanes have one transmitter.
        spread_squared = max(spread_squared, dot(gap, gap) + 1e-12)
    return middle_tx, spread_squared


@inline
def _cache_vertex(
    points: Floats,
    vertex: int,
    waves: Floats,
    count: int,
    cache: Floats,
    serials: Indices,
    cached: int,
) -> tuple[int, int]:
    """Make sure that the ring buffer ``cache`` holds a vertex's phasors for ``count`` lanes.

    ``cached`` counts the entries that have been made so far, and ``serials[vertex]`` is the number
    of the vertex's latest entry, or -1. The results are where its rows start, and the new count.
    """
    # An entry among the three oldest could be overwritten by the other corners of the same face.
    if serials[vertex] < 0 or serials[vertex] < cached - _CACHED_VERTICES + 3:
        point = points[0, vertex], points[1, vertex], points[2, vertex]
        entry = cache[_THREE_ROWS * (cached % _CACHED_VERTICES) :]
        for lane in range(count):
            entry[lane] = dot(_read_lane(waves, _THREE_ROWS, lane), point)
            entry[U(_LANES + lane)], entry[U(2 * _LANES + lane)] = phasor(entry[lane])
        serials[vertex] = cached
        cached += 1
    return _THREE_ROWS * (serials[vertex] & (_CACHED_VERTICES - 1)), cached


@inline
def _fill_means(
    cache: Floats, a: int, b: int, c: int, count: int, real: Floats, imag: Floats
) -> None:
    """Write each lane's mean phasor over the triangle whose corners are cached at a, b and c.

    ``a``, ``b`` and ``c`` are where the corners' rows start in ``cache``. If the quick formula
    gives NaN in any lane, the accurate one is used for all, which keeps the loop vectorised.
    """
    failures = 0
    for lane in range(count):
        real[lane], imag[lane] = quick_triangle_mean(
            _read_lane(cache, a, lane), _read_lane(cache, b, lane), _read_lane(cache, c, lane)
        )
        failures += math.isnan(real[lane])
    if failures:
        for lane in range(count):
            real[lane], imag[lane] = triangle_mean(
                cache[U(a + lane)], cache[U(b + lane)], cache[U(c + lane)]
            )


@inline
def _add_to_sums(sums: Floats, lane: int, area: Vector, real: float, imag: float) -> None:
    """Add a vector area times a phasor to ``sums``: three real rows, then three imaginary ones."""
    for axis in range(3):
        sums[U(axis * _LANES + lane)] += real * area[axis]
        sums[U((3 + axis) * _LANES + lane)] += imag * area[axis]


@inline
def _add_amplitudes(
    sums: Floats, tx: Floats, rx: Floats, k: Floats, first: int, count: int, out: Complexes
) -> None:
    """Add to ``out`` each lane's vector sum, projected on the four pairs of polarisations."""
    for lane in range(count):
        look, f = divmod(first + lane, len(k))
        for pair in range(4):  # 2 rx + tx
            tx_pol = frame_axis(tx, look, 1 + (pair & 1))
            magnetic = cross(tx_pol, frame_axis(tx, look, 0))
            rx_pol = frame_axis(rx, look, 1 + (pair >> 1))
            weight = scaled(cross(magnetic, rx_pol), k[f] / ROOT_PI)
            imag = dot(weight, _read_lane(sums, _THREE_ROWS, lane))
            real = dot(weight, _read_lane(sums, 0, lane))
            out[look, f, pair] += complex(imag, -real)  # times -j


@kernel
def radiate_faces(
    mesh: Triangles, tx: Floats, rx: Floats, k: Floats, serials: Indices, out: Complexes
) -> None:
    """Add to ``out`` the PO amplitudes of all the triangles that face the transmitter.

    Parameters
    ----------
    mesh : Triangles
        The conducting surface.
    tx, rx : ndarray, shape (looks or 1, 3, 3)
        The antennas' frames, as in `scatterkit.Looks`.
    k : ndarray, shape (frequencies,)
        The wavenumbers, in rad/m.
    serials : ndarray of int32, shape (vertices,)
        Scratch space.
    out : ndarray of complex, shape (looks, frequencies, 4)
        The amplitudes to add to, in metres.
    """
    cache = stack_array(_CACHE_LENGTH)
    waves = stack_array(_SIX_ROWS)
    sums = stack_array(_SIX_ROWS)
    real = stack_array(_LANES)
    imag = stack_array(_LANES)
    points, faces = mesh.points, mesh.corners
    lane_total = len(out) * len(k)
    for first in range(0, lane_total, _LANES):
        count = min(_LANES, lane_total - first)
        middle_tx, spread_squared = _load_waves(tx, rx, k, first, count, waves)
        clear(sums, _SIX_ROWS)
        cached = 0
        for vertex in range(len(serials)):
            serials[vertex] = -1

        for face in range(len(faces)):
            area = load_vector(mesh.areas, face, 0)
            is_sheet = mesh.sheets[face]
            facing = dot(area, middle_tx)
            # Unless the face is near grazing, all lanes see the same side of it.
            same_side = facing * facing > spread_squared * dot(area, area)
            if same_side and facing < 0.0 and not is_sheet:
                continue
            if same_side:
                area = scaled(area, math.copysign(1.0, facing))
            a, cached = _cache_vertex(points, faces[face, 0], waves, count, cache, serials, cached)
            b, cached = _cache_vertex(points, faces[face, 1], waves, count, cache, serials, cached)
            c, cached = _cache_vertex(points, faces[face, 2], waves, count, cache, serials, cached)
            _fill_means(cache, a, b, c, count, real, imag)
            if not same_side:
                for lane in range(count):
                    sign = _lit_side(area, is_sheet, _read_lane(waves, 0, lane))
                    real[lane] *= sign
                    imag[lane] *= sign
            for lane in range(count):
                _add_to_sums(sums, lane, area, real[lane], imag[lane])

        _add_amplitudes(sums, tx, rx, k, first, count, out)


@attrs.frozen
class FaceSolver:
    """The `Solver` for a conducting mesh whose faces neither hide nor light each other."""

    name = "faces"
    bounces = False

    mesh: Triangles

    def seconds(self, k: Floats) -> float:
        """Return the rough time that one look takes at all the wavenumbers ``k``."""
        return _SECONDS_PER_FACE * len(self.mesh.corners) * len(k)

    def add(self, looks: Looks, k: Floats, out: Complexes) -> None:
        """Add the amplitudes for plane waves to ``out``, of shape (looks, frequencies, 4)."""
        serials = np.empty(self.mesh.points.shape[1], dtype=np.int32)
        radiate_faces(self.mesh, looks.tx_frames, looks.rx_frames, k, serials, out)
