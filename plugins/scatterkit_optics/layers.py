"""Layers that lie across a straight way to an antenna, and what they leave of a wave.

Beams are followed through layers by the tracer. This serves what is found by single rays: the
waves of edges, parts that only shadow each other, and a receiver that is close behind a layer.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scatterkit import transmits
from scatterkit.geometry import RayCaster, RepairedMesh, closest_points, row_dots, unit_rows
from scatterkit.kernels import MOST_CROSSINGS

from .arrays import Floats, Indices, Integers, Material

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


def transmissive_mask(shape: RepairedMesh, palette: Sequence[Material]) -> NDArray[np.bool_]:
    return np.array([transmits(each) for each in palette])[shape.materials] & shape.mesh.sheets


class TransmissiveFaces:
    """The faces of one body that waves pass through."""

    def __init__(
        self, points: Floats, faces: Indices, materials: Integers, palette: Sequence[Material]
    ) -> None:
        self._caster, self._triangles = RayCaster(points, faces), points[faces]
        self._points, self._faces = points, faces
        self._materials, self.palette = materials, palette
        self._size = float(np.abs(points).max())

    @classmethod
    def of(cls, shape: RepairedMesh, palette: Sequence[Material]) -> "TransmissiveFaces | None":
        clear, mesh = transmissive_mask(shape, palette), shape.mesh
        return (
            cls(mesh.points.T, mesh.corners[clear], shape.materials[clear], palette)
            if clear.any()
            else None
        )

    def distances(self, points: Floats) -> Floats:
        return closest_points(self._points, self._faces, points)[1]

    def crossings(self, starts: Floats, ways: Floats, reach: Floats) -> list[Crossings]:
        steps, rays = list[Crossings](), np.arange(len(starts))
        while len(rays) and len(steps) < MOST_CROSSINGS:
            hits = self._caster.first_hits(starts.astype("f4"), ways[rays].astype("f4"), reach)
            met = hits >= 0
            rays, starts, reach, hits = rays[met], starts[met], reach[met], hits[met]
            starts, runs, normals = beyond(starts, ways[rays], self._triangles[hits], self._size)
            reach = (reach - runs).clip(0)
            steps.append(Crossings(rays, normals, self._materials[hits]))
        return steps
