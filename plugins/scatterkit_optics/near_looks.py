"""Looks from near-field antennas, packed into the arrays that the kernels of optics read.

A near-field antenna is one at a finite range, so that its wave is spherical. `antenna_table`
defines the row of numbers that describes it for one look. This module fills those rows, groups the
looks that can share one trace, and tabulates the ground's reflection for paths by way of it.

A *trace* is one search for what a transmitter lights. Looks that share one differ only in their
phases and fields on what it found. An *octave* is a band of wavenumbers, as in `bands`.
"""

from typing import NamedTuple

import attrs
import numpy as np

from scatterkit import Looks, NearAntenna
from scatterkit.kernels import dot, frozen, inline, kernel, load_vector, subroutine

from .antenna_table import (
    CENTRE,
    CURVATURE,
    HAND,
    LEAD,
    NORMAL,
    STRIDE,
    TOWARD,
    polarised,
    vector_at,
)
from .arrays import Complexes, Floats, Integers, U, Vector

# The ground's reflection is tabulated at the cosines of incidence (i / _COSINE_STEPS)^3. The cube
# crowds them towards grazing, where the reflection changes fastest.
_COSINE_STEPS = 4096
# The largest step in the natural logarithm of the range, between two traced transmitters.
_LARGEST_RANGE_STEP = 0.25
# A transmitter that is nearer than this many radii of the body is traced just where it is.
_LEAST_SHARING_RANGE = 1.5

# The columns of an antenna's row that fix its position. A "placement" is these seven numbers.
_PLACEMENT_COLUMNS = [*range(TOWARD, CENTRE + 3), CURVATURE]


class AntennaTable(NamedTuple):
    """The transmitter or the receiver of all the looks, as one argument that a kernel can take."""

    table: Floats  # flat, with a row of STRIDE numbers for each look
    pattern: Floats  # the gain, packed for `antenna_gain`; empty if there is none
    ground: Complexes  # (cosines, frequencies, 2): the ground's TE and TM reflection, or empty
    first: int  # the number i of the cosine in the first row of ``ground``


@attrs.frozen(eq=False)
class NearLooks:
    """Near-field looks over one octave, sorted so that those which share a trace are together.

    Parameters
    ----------
    order : ndarray of int, shape (looks,)
        The original index of each sorted look.
    tx, rx : AntennaTable
        The transmitters and the receivers of the sorted looks.
    traced : ndarray, shape (traces * STRIDE,)
        A flat table of the transmitters from which beams are traced. Only their positions are set.
    first : ndarray of int, shape (traces + 1,)
        Trace i serves the sorted looks from ``first[i]`` up to ``first[i + 1]``.
    k : ndarray, shape (frequencies,)
        The wavenumbers, in rad/m.
    top : float
        The wavenumber at the top of the octave, which sets how finely beams are divided.
    """

    order: Integers
    tx: AntennaTable
    rx: AntennaTable
    traced: Floats
    first: Integers
    k: Floats
    top: float

    @classmethod
    def of(
        cls,
        looks: Looks,
        origin: Floats,
        radius: float,
        shares_traces: bool,
        k: Floats,
        top: float,
    ) -> "NearLooks":
        """Pack looks at a body that lies within ``radius`` metres of the point ``origin``.

        Looks from one position always share a trace. With ``shares_traces``, so do those whose
        transmitters lie within about the sweep's ``retrace`` angle of each other.
        """
        tx_antenna, rx_antenna = looks.tx_antenna, looks.rx_antenna
        assert tx_antenna is not None
        assert rx_antenna is not None
        tx_rows = _antenna_rows(looks.tx, tx_antenna, origin)
        rx_rows = _antenna_rows(looks.rx, rx_antenna, origin)

        placements = tx_rows[:, _PLACEMENT_COLUMNS]
        if shares_traces and tx_antenna.retrace:
            placements = _snapped_to_grid(placements, radius, tx_antenna.retrace)
        placements, trace_of_look = np.unique(placements, axis=0, return_inverse=True)
        order = np.argsort(trace_of_look.ravel(), kind="stable")
        first = np.r_[0, np.cumsum(np.bincount(trace_of_look.ravel()))]

        tx = _antenna_table(tx_rows[order], tx_antenna, radius, k)
        rx = _antenna_table(rx_rows[order], rx_antenna, radius, k)
        return cls(order, tx, rx, _traced_table(placements), first, frozen(k), top)

    @property
    def has_ground(self) -> bool:
        """Whether the kernels must apply a ground's reflection on the way to either antenna."""
        return bool(len(self.tx.ground) or len(self.rx.ground))


def rays_from(table: Floats, rows: Integers, points: Floats) -> tuple[Floats, Floats]:
    """Return the unit vectors (..., 3) from points to antennas, and the distances in metres.

    ``rows`` holds the number of each antenna's row in the flat ``table``. It broadcasts with the
    leading axes of ``points`` (..., 3).
    """
    antennas = table.reshape(-1, STRIDE)[:, : CENTRE + 3].take(rows, 0)
    toward = antennas[..., TOWARD:CENTRE]
    centres = antennas[..., CENTRE:]
    curvatures = table[CURVATURE::STRIDE][rows]
    # These are the vectors to the antennas, divided by the antennas' ranges.
    rays = toward - curvatures[..., None] * (points - centres)
    lengths = np.sqrt(np.einsum("...i,...i", rays, rays)) + 1e-30
    return rays / lengths[..., None], lengths / curvatures


def frames_from(table: Floats, rows: Integers, points: Floats) -> tuple[Floats, Floats]:
    """Return the frames (n, 3, 3) of the rays from points to antennas, and the distances in metres.

    A frame is the unit vector towards the antenna, and the antenna's V and H polarisations along
    that ray. The arguments are those of `rays_from`, with ``rows`` of shape (n,).
    """
    rays, distances = rays_from(table, rows, points)
    frames = np.empty((len(rays), 3, 3))
    _fill_frames(table, rows, rays, frames)
    return frames, distances


@kernel
def _fill_frames(table: Floats, rows: Integers, rays: Floats, out: Floats) -> None:
    """Write into ``out`` (n, 3, 3) each of the unit ``rays``, and its antenna's V and H."""
    no_pattern = table[:0]
    for i in range(len(rays)):
        v, h, _ = polarised(table, STRIDE * rows[i], no_pattern, load_vector(rays, i, 0))
        for axis in range(3):
            out[i, 0, axis] = rays[i, axis]
            out[i, 1, axis] = v[axis]
            out[i, 2, axis] = h[axis]


def _antenna_rows(toward: Floats, antenna: NearAntenna, origin: Floats) -> Floats:
    """Return an antenna's rows (looks, STRIDE), with positions measured from ``origin``.

    ``toward`` (looks, 3) holds the unit vectors from the body's phase centre to the antenna.
    """
    rows = np.empty((len(toward), STRIDE))
    x_axis, y_axis, z_axis = antenna.axes.swapaxes(0, 1)
    vectors = toward, antenna.centre, antenna.aim, antenna.vertical, z_axis, x_axis, y_axis
    rows[:, :CURVATURE] = np.hstack([*vectors, antenna.normal])
    rows[:, CENTRE : CENTRE + 3] -= origin
    rows[:, CURVATURE] = 1 / antenna.ranges
    rows[:, LEAD] = (toward * rows[:, CENTRE : CENTRE + 3]).sum(axis=1)
    rows[:, HAND] = np.sign(np.linalg.det(antenna.axes))
    return rows


def _antenna_table(rows: Floats, antenna: NearAntenna, radius: float, k: Floats) -> AntennaTable:
    """Return an antenna's ``rows`` (looks, STRIDE) together with its pattern and its ground."""
    ground, first_cosine = _ground_reflections(rows, antenna, radius, k)
    return AntennaTable(frozen(rows.ravel()), frozen(antenna.pattern), ground, first_cosine)


def _traced_table(placements: Floats) -> Floats:
    """Return a flat table of antennas that have these ``placements`` (n, 7), and no axes."""
    rows = np.zeros((len(placements), STRIDE))
    rows[:, _PLACEMENT_COLUMNS] = placements
    rows[:, LEAD] = (placements[:, :3] * placements[:, 3:6]).sum(axis=1)
    return frozen(rows.ravel())


def _snapped_to_grid(placements: Floats, radius: float, angle: float) -> Floats:
    """Return transmitters' ``placements`` (n, 7), moved to a grid of directions and ranges.

    The grid's step is about ``angle`` radians, as seen from a body of the given ``radius``. It is
    fixed, so that what is traced for a look does not depend on which other looks are in the sweep.
    """
    toward, centres, curvatures = placements[:, :3], placements[:, 3:6], placements[:, 6:]
    positions = centres + toward / curvatures
    ranges = np.linalg.norm(positions, axis=1, keepdims=True).clip(1e-300)
    grid_toward = np.rint(positions / ranges / angle)
    grid_toward /= np.linalg.norm(grid_toward, axis=1, keepdims=True).clip(1)

    # A step s in log(range) turns the rays to the body's rim by about s radius / (range - radius).
    # The factor is rounded down to a power of two, so that neighbouring looks have the same step.
    clearances = (ranges / radius - 1).clip(0.5)
    log_steps = (angle * 2 ** np.floor(np.log2(clearances))).clip(0, _LARGEST_RANGE_STEP)
    grid_curvatures = np.exp(-np.rint(np.log(ranges) / log_steps) * log_steps)
    snapped = np.hstack([grid_toward, np.zeros_like(centres), grid_curvatures])
    return np.where(ranges > _LEAST_SHARING_RANGE * radius, snapped, placements)


def _ground_reflections(
    rows: Floats, antenna: NearAntenna, radius: float, k: Floats
) -> tuple[Complexes, int]:
    """Return the fields ``ground`` and ``first`` of an `AntennaTable` with these ``rows``.

    The table covers only the angles at which rays from a body of this ``radius`` meet the ground.
    """
    if antenna.ground is None:
        return np.empty((0, 0, 2), dtype=np.complex128), 0
    central_cosines = np.abs((rows[:, TOWARD:CENTRE] * rows[:, NORMAL:CURVATURE]).sum(axis=1))
    extents = radius + np.linalg.norm(rows[:, CENTRE : CENTRE + 3], axis=1)
    sines = extents * rows[:, CURVATURE]  # of the half angle that the body fills at the antenna
    # A cosine changes by no more than its angle, and arcsin(x) < 1.2 x for x < 0.7.
    spreads = np.where(sines < 0.7, 1.2 * sines, 1)
    cosine_range = [(central_cosines - spreads).min(), (central_cosines + spreads).max()]
    low, high = np.cbrt(np.clip(cosine_range, 0, 1)) * _COSINE_STEPS
    first = min(int(low), _COSINE_STEPS - 1)
    last = min(int(high) + 1, _COSINE_STEPS)
    cosines = (np.arange(first, last + 1)[:, None] / _COSINE_STEPS) ** 3
    return np.stack(antenna.ground.reflection(cosines, k), axis=-1), first


@inline
def incidence(table: Floats, at: int, ray: Vector, v: Vector, h: Vector) -> Vector:
    """Return the components of the ground's normal along a ray and its V and H polarisations.

    The normal is that of the antenna whose row starts at ``table[at]``. `reflect` takes the result.
    """
    normal = vector_at(table, at + NORMAL)
    return dot(normal, ray), dot(normal, v), dot(normal, h)


@subroutine
def reflect(ground: Complexes, first: int, normal: Vector, step: int, fields: Complexes) -> None:
    """Multiply scattering matrices, in place, by the ground's reflection on the way to one antenna.

    Parameters
    ----------
    ground, first
        The fields of that antenna's `AntennaTable`. Nothing is done if ``ground`` is empty.
    normal : tuple of 3 floats
        The ground's normal in the frame of the ray, from `incidence`.
    step : int
        The distance in a flattened matrix from that antenna's V to its H: 1 for the transmitter,
        and 2 for the receiver.
    fields : ndarray of complex, shape (frequencies, 4)
        The flattened matrices.
    """
    if not len(ground):
        return
    position = abs(normal[0]) ** (1 / 3) * _COSINE_STEPS - first
    position = min(max(position, 0.0), len(ground) - 1.0)
    row = min(int(position), len(ground) - 2)
    fraction = position - row
    below, above = ground[U(row)], ground[U(row + 1)]
    # (v, h) is the TM direction. At normal incidence there is none, but then TE and TM are equal.
    length = (normal[1] ** 2 + normal[2] ** 2) ** 0.5 + 1e-150
    v, h = normal[1] / length, normal[2] / length
    for f in range(U(len(fields))):
        te = below[f, 0] + fraction * (above[f, 0] - below[f, 0])
        tm = below[f, 1] + fraction * (above[f, 1] - below[f, 1])
        tm_excess = tm - te
        for pair in (0, 3 - step):  # the other antenna's V and H
            field_v, field_h = fields[f, U(pair)], fields[f, U(pair + step)]
            correction = tm_excess * (v * field_v + h * field_h)
            fields[f, U(pair)] = te * field_v + v * correction
            fields[f, U(pair + step)] = te * field_h + h * correction
