"""Looks from finite range, as the kernels of optics take them."""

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

_COSINES = 4096  # at which a ground's reflection is known. They crowd towards grazing, as cubes.
_FURTHEST_STEP = 0.25  # of the range's logarithm, between two traced antennas


class AntennaTable(NamedTuple):
    """One antenna over all looks."""

    table: Floats  # flat, with STRIDE numbers for each look
    pattern: Floats
    ground: Complexes  # (cosines, frequencies, 2): its TE and TM reflection, or nothing
    first: int  # the number of the first of those cosines


@attrs.frozen(eq=False)
class NearLooks:
    """The looks of one octave, sorted so that those which share a trace are together."""

    order: Integers
    tx: AntennaTable
    rx: AntennaTable
    traced: Floats  # a table of the transmitters that are traced
    first: Integers  # the first look that each of those serves, and their number
    k: Floats
    top: float

    @classmethod
    def of(
        cls, looks: Looks, origin: Floats, radius: float, shares: bool, k: Floats, top: float
    ) -> "NearLooks":
        """For a body within ``radius`` of its ``origin``, which perhaps ``shares`` its traces."""
        source, sink = looks.tx_antenna, looks.rx_antenna
        assert source is not None
        assert sink is not None
        tx, rx = _table(looks.tx, source, origin), _table(looks.rx, sink, origin)
        places = tx[:, [*range(TOWARD, CENTRE + 3), CURVATURE]]
        if shares and source.retrace:
            places = _rounded(places, radius, source.retrace)
        places, served = np.unique(places, axis=0, return_inverse=True)
        order = np.argsort(served.ravel(), kind="stable")
        traced = np.zeros((len(places), STRIDE))
        traced[:, : CENTRE + 3], traced[:, CURVATURE] = places[:, :6], places[:, 6]
        traced[:, LEAD] = (places[:, :3] * places[:, 3:6]).sum(axis=1)
        ends = [
            AntennaTable(
                frozen(rows[order].ravel()), frozen(end.pattern), *_ground(rows, end, radius, k)
            )
            for rows, end in ((tx, source), (rx, sink))
        ]
        first = np.r_[0, np.cumsum(np.bincount(served.ravel()))]
        return cls(order, ends[0], ends[1], frozen(traced.ravel()), first, frozen(k), top)

    @property
    def has_ground(self) -> bool:
        return bool(len(self.tx.ground) or len(self.rx.ground))


def rays_from(table: Floats, rows: Integers, points: Floats) -> tuple[Floats, Floats]:
    """The unit rays from points to some antennas, and their lengths."""
    own = table.reshape(-1, STRIDE)[:, : CENTRE + 3].take(rows, 0)
    curvature = table[CURVATURE::STRIDE][rows]
    rays = own[..., :CENTRE] - curvature[..., None] * (points - own[..., CENTRE:])
    lengths = np.sqrt(np.einsum("...i,...i", rays, rays)) + 1e-30
    return rays / lengths[..., None], lengths / curvature


def frames_from(table: Floats, rows: Integers, points: Floats) -> tuple[Floats, Floats]:
    """As `rays_from`, with each ray's V and H."""
    rays, lengths = rays_from(table, rows, points)
    _fill_frames(table, rows, rays, frames := np.empty((len(rays), 3, 3)))
    return frames, lengths


@kernel
def _fill_frames(table: Floats, rows: Integers, rays: Floats, out: Floats) -> None:
    for i in range(len(rays)):
        v, h, _ = polarised(table, STRIDE * rows[i], table[:0], load_vector(rays, i, 0))
        for axis in range(3):
            out[i, 0, axis], out[i, 1, axis], out[i, 2, axis] = rays[i, axis], v[axis], h[axis]


def _table(toward: Floats, source: NearAntenna, origin: Floats) -> Floats:
    table = np.empty((len(toward), STRIDE))
    x_axis, y_axis, z_axis = source.axes.swapaxes(0, 1)
    vectors = toward, source.centre, source.aim, source.vertical, z_axis, x_axis, y_axis
    table[:, :CURVATURE] = np.hstack([*vectors, source.normal])
    table[:, CENTRE : CENTRE + 3] -= origin
    table[:, CURVATURE] = 1 / source.ranges
    table[:, LEAD] = (toward * table[:, CENTRE : CENTRE + 3]).sum(axis=1)
    table[:, HAND] = np.sign(np.linalg.det(source.axes))
    return table


def _rounded(places: Floats, radius: float, step: float) -> Floats:
    """Onto a fixed grid, so that what is traced does not depend on which looks come together."""
    positions = places[:, 3:6] + places[:, :3] / places[:, 6:]
    ranges = np.linalg.norm(positions, axis=1, keepdims=True).clip(1e-300)
    toward = np.rint(positions / ranges / step)
    toward /= np.linalg.norm(toward, axis=1, keepdims=True).clip(1)
    # A step in range turns the rays to the body's rim by about as much.
    steps = (step * 2 ** np.floor(np.log2((ranges / radius - 1).clip(0.5)))).clip(0, _FURTHEST_STEP)
    curvatures = np.exp(-np.rint(np.log(ranges) / steps) * steps)
    return np.where(ranges > 1.5 * radius, np.hstack([toward, 0 * toward, curvatures]), places)


def _ground(table: Floats, source: NearAntenna, radius: float, k: Floats) -> tuple[Complexes, int]:
    """Over the cosines at which the body's rays can meet it."""
    if source.ground is None:
        return np.empty((0, 0, 2), dtype=np.complex128), 0
    middle = np.abs((table[:, :CENTRE] * table[:, NORMAL:CURVATURE]).sum(axis=1))
    size = (radius + np.linalg.norm(table[:, CENTRE : CENTRE + 3], axis=1)) * table[:, CURVATURE]
    spread = np.where(size < 0.7, 1.2 * size, 1)
    low, high = np.cbrt(np.clip([min(middle - spread), max(middle + spread)], 0, 1)) * _COSINES
    rows = np.arange(first := min(int(low), _COSINES - 1), min(int(high) + 1, _COSINES) + 1)
    return np.stack(source.ground.reflection((rows[:, None] / _COSINES) ** 3, k), axis=-1), first


@inline
def incidence(table: Floats, at: int, ray: Vector, v: Vector, h: Vector) -> Vector:
    """The ground's normal, along a ray and its polarisations."""
    normal = vector_at(table, at + NORMAL)
    return dot(normal, ray), dot(normal, v), dot(normal, h)


@subroutine
def reflect(ground: Complexes, first: int, normal: Vector, step: int, fields: Complexes) -> None:
    """Weight ``fields`` (frequencies, 4) by a ground. The ``step`` is 1 for tx, and 2 for rx."""
    if not len(ground):
        return
    place = min(max(abs(normal[0]) ** (1 / 3) * _COSINES - first, 0.0), len(ground) - 1.0)
    row = min(int(place), len(ground) - 2)
    share, below, above = place - row, ground[U(row)], ground[U(row + 1)]
    # The TM direction. Straight down there is none, and te and tm are equal.
    size = (normal[1] ** 2 + normal[2] ** 2) ** 0.5 + 1e-150
    v, h = normal[1] / size, normal[2] / size
    for f in range(U(len(fields))):
        te = below[f, 0] + share * (above[f, 0] - below[f, 0])
        more = below[f, 1] + share * (above[f, 1] - below[f, 1]) - te
        for pair in (0, 3 - step):
            one, other = fields[f, U(pair)], fields[f, U(pair + step)]
            along = more * (v * one + h * other)
            fields[f, U(pair)], fields[f, U(pair + step)] = (
                te * one + v * along,
                te * other + h * along,
            )
