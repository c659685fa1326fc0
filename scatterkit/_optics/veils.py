"""Layers that lie across a straight way to an antenna, and what they leave of a wave.

Beams are followed through layers by the tracer. This serves what is found by single rays: the
waves of edges, parts that only shadow each other, and a receiver that is close behind a layer.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._model.material import Material, transmits
from ..geometry import RayCaster, RepairedMesh, closest_points, row_dots, unit_rows
from ..kernels import reflection_and_transmission
from .arrays import Complexes, Floats, Indices, Integers

MOST_LAYERS = 64  # that a wave may pass through
CLEARANCE = 1e-6  # of the size: a ray goes on from this far beyond a face, for single precision


class Crossings(NamedTuple):
    """Some rays, each of which passes through one more face."""

    rays: Integers
    normals: Floats
    materials: Integers


def beyond(
    starts: Floats, ways: Floats, triangles: Floats, size: float
) -> tuple[Floats, Floats, Floats]:
    """Where rays go on from after their faces, how far they have run, and the faces' normals."""
    a, b, c = triangles.swapaxes(0, 1)
    normals = unit_rows(np.cross(b - a, c - a))
    slopes = row_dots(normals, ways)
    normals *= np.copysign(1.0, slopes)[:, None]
    runs = row_dots(normals, a - starts) / np.abs(slopes).clip(1e-9)
    return starts + runs[:, None] * ways + CLEARANCE * size * normals, runs, normals


def passed(
    steps: Sequence[Crossings], frames: Floats, palette: Sequence[Material], k: Floats
) -> Complexes:
    """The matrix (rays, frequencies, 2, 2) for a wave that makes these crossings in turn.

    ``frames`` holds each ray's direction and polarisations. The way back takes the transpose.
    """
    total = np.zeros((len(frames), len(k), 2, 2), dtype=np.complex128) + np.eye(2)
    for rays, normals, materials in steps:
        parts = np.einsum("nij,nj->ni", frames[rays], normals)
        te, tm = np.empty((2, len(rays), len(k)), dtype=np.complex128)
        for material in np.unique(materials):
            rows = materials == material
            cosines, each = np.unique(np.abs(parts[rows, 0]).round(12), return_inverse=True)
            te[rows], tm[rows] = reflection_and_transmission(
                palette[material], cosines[:, None], k
            )[2:, each]
        # The TM direction. Face on there is none, and te and tm are equal.
        lean = (parts[:, 1:] / np.hypot(*parts[:, 1:].T).clip(1e-150)[:, None])[:, None, :, None]
        before = total[rays]
        along = (tm - te)[..., None, None] * (lean * before).sum(axis=2, keepdims=True)
        total[rays] = te[..., None, None] * before + lean * along
    return total


def passed_on_average(
    legs: list[list[Crossings]],
    frames: list[Floats],
    weights: Floats,
    palette: Sequence[Material],
    k: Floats,
) -> tuple[Complexes, Floats]:
    """Over samples of a part, the matrix (looks, frequencies, 4, 4) that acts on its four pairs.

    The rays of one leg or two run inwards, and ``weights`` is (looks, samples). Also returns how
    far the samples agree, from 0 to 1.
    """
    (looks, samples), ways = weights.shape, []
    for steps, own in zip(legs, frames, strict=True):
        inwards = passed(steps, own.repeat(samples, axis=0), palette, k)
        ways.append(inwards.reshape(looks, samples, len(k), 4).transpose(0, 2, 3, 1))
    weights = (weights / weights.sum(axis=1, keepdims=True).clip(1e-300))[:, None, None]
    mean = (ways[-1] * weights) @ ways[0].swapaxes(2, 3)
    back, out = ((np.abs(ways[end]) ** 2).sum(axis=2) for end in (-1, 0))
    power = (back * out * weights[:, 0]).sum(axis=2)
    evenness = ((np.abs(mean) ** 2).sum(axis=(2, 3)) + 1e-300) / (power + 1e-300)
    pairs = mean.reshape(looks, len(k), 2, 2, 2, 2).transpose(0, 1, 3, 5, 2, 4)
    return pairs.reshape(mean.shape), np.sqrt(evenness.min(axis=1))


def clear_faces(shape: RepairedMesh, palette: Sequence[Material]) -> NDArray[np.bool_]:
    return np.array([transmits(each) for each in palette])[shape.materials] & shape.mesh.sheets


class Veil:
    """The faces of one body that waves pass through."""

    def __init__(
        self, points: Floats, faces: Indices, materials: Integers, palette: Sequence[Material]
    ) -> None:
        self._caster, self._triangles = RayCaster(points, faces), points[faces]
        self._points, self._faces = points, faces
        self._materials, self.palette = materials, palette
        self._size = float(np.abs(points).max())

    @classmethod
    def of(cls, shape: RepairedMesh, palette: Sequence[Material]) -> "Veil | None":
        clear, mesh = clear_faces(shape, palette), shape.mesh
        return (
            cls(mesh.points.T, mesh.corners[clear], shape.materials[clear], palette)
            if clear.any()
            else None
        )

    def distances(self, points: Floats) -> Floats:
        return closest_points(self._points, self._faces, points)[1]

    def crossings(self, starts: Floats, ways: Floats, reach: Floats) -> list[Crossings]:
        steps, rays = list[Crossings](), np.arange(len(starts))
        while len(rays) and len(steps) < MOST_LAYERS:
            hits = self._caster.first_hits(starts.astype("f4"), ways[rays].astype("f4"), reach)
            met = hits >= 0
            rays, starts, reach, hits = rays[met], starts[met], reach[met], hits[met]
            starts, runs, normals = beyond(starts, ways[rays], self._triangles[hits], self._size)
            reach = (reach - runs).clip(0)
            steps.append(Crossings(rays, normals, self._materials[hits]))
        return steps
