"""Three jobs in plain, vectorised NumPy, to be timed beside scatterkit and checked against it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

import scatterkit as sk
from benchmarks import jobs

K = 2 * np.pi * 10e9 / sk.SPEED_OF_LIGHT  # the wavenumber at 10 GHz
Values = NDArray[Any]


class Baseline(NamedTuple):
    """Two functions that return the same amplitudes."""

    title: str
    by_numpy: Callable[[], Values]
    by_scatterkit: Callable[[], Values]


def _polygon_integral(corners: Values, w: Values) -> Values:
    """Return the integral of exp(j w . x) over a flat polygon, as a sum over sides (Gordon 1975).

    ``corners`` has shape (m, 3), and there is one result for each of the wave vectors ``w`` (n, 3).
    """
    sides = np.roll(corners, -1, axis=0) - corners
    normal = np.cross(sides[0], sides[1]) / np.linalg.norm(np.cross(sides[0], sides[1]))
    along = w @ sides.T
    outward = w @ np.cross(sides, normal).T
    midpoints = corners + sides / 2
    terms = outward * np.sinc(along / (2 * np.pi)) * np.exp(1j * (w @ midpoints.T))
    in_plane_squared = (w**2).sum(axis=1) - (w @ normal) ** 2
    return -1j * terms.sum(axis=1) / in_plane_squared


def _dihedral_amplitudes(sweep: sk.Sweep) -> Values:
    """Return the amplitudes (looks, 2, 2) of the dihedral of `jobs.dihedral`, by physical optics.

    They are the four terms of Tempelis (2011): each plate is lit directly, and by way of the other.
    The sweep must have one transmitter, which looks into the opening.
    """
    length = 0.5
    width = 0.25
    looks = sweep.looks().rotated(jobs.POSE.rotation.T)
    tx = looks.tx[0]
    tx_pol = looks.tx_pol[0]
    # A region of a plate is drawn in the coordinates u, the distance from the seam, and z.
    whole_plate = shapely.box(0, -length / 2, width, length / 2)
    seam = np.array([(0, -length / 2), (0, length / 2)])
    total = np.zeros((len(looks), 2, 2), dtype=complex)
    for plate_axis, normal_axis in ((0, 1), (1, 0)):
        along_plate = np.eye(3)[plate_axis]
        normal = np.eye(3)[normal_axis]
        mirror = 1 - 2 * along_plate  # the signs that reflect a vector in the other plate
        # The beam from the other plate's outer edge lands this far from the seam.
        offset = width * np.array([tx[plate_axis], -tx[2]]) / tx[normal_axis]
        lit_by_other = shapely.Polygon([*seam, *(seam[::-1] + offset)]).intersection(whole_plate)
        for region, to_source, field in (
            (whole_plate, tx, tx_pol),
            (lit_by_other, mirror * tx, -mirror * tx_pol),
        ):
            u, z = shapely.get_coordinates(region)[:-1].T
            corners = np.outer(u, along_plate) + np.outer(z, (0, 0, 1))
            current = np.cross(normal, np.cross(field, to_source))
            integral = _polygon_integral(corners, K * (to_source + looks.rx))
            total += (looks.rx_pol @ current.T) * integral[:, None, None]
    local_position = jobs.POSE.position @ jobs.POSE.rotation
    shift = np.exp(1j * K * (looks.tx + looks.rx) @ local_position)
    return -1j * K / np.sqrt(np.pi) * total * shift[:, None, None]


def _mesh_backscatter(
    vertices: Values, faces: Values, area_vectors: Values, directions: Values
) -> Values:
    """Return a convex conductor's co-polar amplitude by physical optics, for each direction (n, 3).

    ``area_vectors`` are the faces' normals times their areas. Each vertex's phasor is computed
    once, and shared among its faces.
    """
    phases = 2 * K * directions @ vertices.T
    phasors = np.exp(1j * phases)
    a, b, c = phases[:, faces.T].swapaxes(0, 1)
    u, v, w = phasors[:, faces.T].swapaxes(0, 1)
    # The mean of exp(j phase) over a triangle, from its values at the three corners.
    means = 2 * (u * (b - c) + v * (c - a) + w * (a - b)) / ((a - b) * (b - c) * (c - a))
    projected_areas = (directions @ area_vectors.T).clip(0)
    return -1j * K / np.sqrt(np.pi) * (projected_areas * means).sum(axis=1)


def _dihedral_baseline() -> Baseline:
    """Return the baseline of a posed dihedral, with one transmitter and many receivers."""
    workload = jobs.dihedral(1)
    return Baseline(
        "The dihedral",
        lambda: _dihedral_amplitudes(jobs.receivers()),
        lambda: workload.run().amplitude.values.reshape(-1, 2, 2),
    )


def _sphere_baseline() -> Baseline:
    """Return the baseline of a faceted sphere, with no edges, shadows or multiple bounces."""
    ball = jobs.ball()
    cut = sk.Sweep.monostatic(10e9, np.linspace(1, 178, 181), 13)
    mesh = sk.create("mesh", vertices=ball.vertices, faces=ball.faces, **jobs.PLAIN_OPTICS)
    vertices = np.array(ball.vertices)
    faces = np.array(ball.faces)
    area_vectors = ball.face_normals * ball.area_faces[:, None]
    return Baseline(
        "The sphere by plain optics, 181 looks",
        lambda: _mesh_backscatter(vertices, faces, area_vectors, cut.looks().tx),
        lambda: sk.simulate(mesh, cut).amplitude.values[:, 0, 0],
    )


def _points_baseline() -> Baseline:
    """Return the baseline of a wall of isotropic points, which NumPy sums directly."""
    positions = jobs.wall(10**5)
    sweep = jobs.wall_sweep(32)
    points = sk.Array(sk.create("point", rcs=1), positions)
    k = sweep.frequency * K / 10e9

    def direct_sum(direction: Values) -> Values:
        return np.exp(2j * np.outer(k, positions @ direction)).sum(axis=1)

    return Baseline(
        "100,000 points, 32 frequencies x 32 looks",
        lambda: np.array([direct_sum(direction) for direction in sweep.looks().tx]),
        lambda: sk.simulate(points, sweep).amplitude.values[..., 0, 0],
    )


def baselines() -> list[Baseline]:
    """Return the three baselines, ready to be run."""
    return [_dihedral_baseline(), _sphere_baseline(), _points_baseline()]


def array_error() -> float:
    """Return the largest error of `jobs.array` against a direct sum, at 64 random samples.

    It is relative to the typical amplitude of n points with random phases, which is sqrt(n).
    """
    amplitudes = jobs.array(1).run().amplitude.values[..., 0, 0]
    positions = jobs.wall(10**6)
    sweep = jobs.wall_sweep(256)
    directions = sweep.looks().tx
    k = sweep.frequency * K / 10e9
    errors = []
    for look, frequency in np.random.default_rng(0).integers(256, size=(64, 2)):
        exact = np.exp(2j * k[frequency] * (positions @ directions[look])).sum()
        errors.append(abs(amplitudes[look, frequency] - exact))
    return float(max(errors)) / len(positions) ** 0.5
