"""Three jobs in plain, vectorised NumPy, to be timed beside ours and checked against them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

import scatterkit as sk
from benchmarks import jobs

K = 2 * np.pi * 10e9 / sk.SPEED_OF_LIGHT
Values = NDArray[Any]


class Baseline(NamedTuple):
    title: str
    theirs: Callable[[], Values]
    ours: Callable[[], Values]


def _polygon(corners: Values, w: Values) -> Values:
    """The integral of exp(j w . x) over a flat polygon, as a sum over its sides (Gordon 1975)."""
    sides = np.roll(corners, -1, axis=0) - corners
    normal = np.cross(sides[0], sides[1]) / np.linalg.norm(np.cross(sides[0], sides[1]))
    along, flux = w @ sides.T, w @ np.cross(sides, normal).T
    terms = flux * np.sinc(along / (2 * np.pi)) * np.exp(1j * (w @ (corners + sides / 2).T))
    return -1j * terms.sum(axis=1) / ((w**2).sum(axis=1) - (w @ normal) ** 2)


def _dihedral(sweep: sk.Sweep) -> Values:
    """Tempelis' four terms, for a transmitter that looks into the opening."""
    looks, (length, width) = sweep.looks().rotated(jobs.POSE.rotation.T), (0.5, 0.25)
    tx, total = looks.tx[0], np.zeros((len(looks), 2, 2), dtype=complex)
    whole = shapely.box(0, -length / 2, width, length / 2)
    for own, other in ((0, 1), (1, 0)):
        normal, flip = np.eye(3)[other], 1 - 2 * np.eye(3)[own]
        reach = width * np.array([tx[own], -tx[2]]) / tx[other]
        ends = np.array([(0, -length / 2), (0, length / 2)])
        beam = shapely.Polygon([*ends, *(ends[::-1] + reach)]).intersection(whole)
        for region, source, field in (
            (whole, tx, looks.tx_pol[0]),
            (beam, flip * tx, -flip * looks.tx_pol[0]),
        ):
            u, z = shapely.get_coordinates(region)[:-1].T
            corners = np.outer(u, np.eye(3)[own]) + np.outer(z, (0, 0, 1))
            current = np.cross(normal, np.cross(field, source))
            total += (looks.rx_pol @ current.T) * _polygon(corners, K * (source + looks.rx))[
                :, None, None
            ]
    shift = np.exp(1j * K * (looks.tx + looks.rx) @ (jobs.POSE.position @ jobs.POSE.rotation))
    return -1j * K / np.sqrt(np.pi) * total * shift[:, None, None]


def _mesh(vertices: Values, faces: Values, normals: Values, toward: Values) -> Values:
    """Backscatter, with each vertex's phasor shared among its faces."""
    phases = 2 * K * toward @ vertices.T
    waves = np.exp(1j * phases)
    (a, b, c), (u, v, w) = (values[:, faces.T].swapaxes(0, 1) for values in (phases, waves))
    means = 2 * (u * (b - c) + v * (c - a) + w * (a - b)) / ((a - b) * (b - c) * (c - a))
    return -1j * K / np.sqrt(np.pi) * ((toward @ normals.T).clip(0) * means).sum(axis=1)


def baselines() -> list[Baseline]:
    ball, cut = jobs.ball(), sk.Sweep.monostatic(10e9, np.linspace(1, 178, 181), 13)
    mesh = sk.create("mesh", vertices=ball.vertices, faces=ball.faces, **jobs.PLAIN)
    arrays = (
        np.array(ball.vertices),
        np.array(ball.faces),
        ball.face_normals * ball.area_faces[:, None],
    )
    places, band = jobs.wall(10**5), jobs.wall_sweep(32)
    points, k = sk.Array(sk.create("point", rcs=1), places), band.frequency * K / 10e9
    corner = jobs.dihedral(1).run
    return [
        Baseline(
            "The dihedral",
            lambda: _dihedral(jobs.receivers()),
            lambda: corner().amplitude.values.reshape(-1, 2, 2),
        ),
        Baseline(
            "The sphere by plain optics, 181 looks",
            lambda: _mesh(*arrays, cut.looks().tx),
            lambda: sk.simulate(mesh, cut).amplitude.values[:, 0, 0],
        ),
        Baseline(
            "100,000 points, 32 frequencies x 32 looks",
            lambda: np.array(
                [np.exp(2j * np.outer(k, places @ u)).sum(axis=1) for u in band.looks().tx]
            ),
            lambda: sk.simulate(points, band).amplitude.values[..., 0, 0],
        ),
    ]


def array_error() -> float:
    """The million points' largest error at 64 samples, over the typical amplitude sqrt(n)."""
    ours = jobs.array(1).run().amplitude.values[..., 0, 0]
    places, sweep = jobs.wall(10**6), jobs.wall_sweep(256)
    toward, k = sweep.looks().tx, sweep.frequency * K / 10e9
    errors = [
        abs(ours[look, tone] - np.exp(2j * k[tone] * (places @ toward[look])).sum())
        for look, tone in np.random.default_rng(0).integers(256, size=(64, 2))
    ]
    return float(max(errors)) / len(places) ** 0.5
