"""The transmissive layers, such as a radome or a bumper, that a straight ray to an antenna crosses.

The ray tracer follows whole beams through layers by itself. This module serves the waves that are
followed as single rays: those of edges, and those to a receiver that is close behind a layer.

A *palette* lists the material of each class of face. A *class* of faces is those with the same
material and settings.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scatterkit import transmits
from scatterkit.geometry import RayCaster, RepairedMesh, closest_points, row_dots, unit_rows
from scatterkit.kernels import MOST_CROSSINGS

from .arrays import Floats, Indices, Integers, Material

# A ray starts this share of the body's size beyond the face that it leaves. Rays are cast in single
# precision, and would otherwise meet that face again.
CLEARANCE = 1e-6
_LEAST_COSINE = 1e-9  # of incidence, to keep the distance along a grazing ray finite


class Crossings(NamedTuple):
    """The n-th crossing of a layer, for all the rays that cross at least n layers."""

    rays: Integers  # (crossings,): the index of each ray
    normals: Floats  # (crossings, 3): the layer's unit normal, on the side to which the ray goes
    materials: Integers  # (crossings,): the index of the layer's material in the palette


def pass_through(
    starts: Floats, directions: Floats, triangles: Floats, size: float
) -> tuple[Floats, Floats, Floats]:
    """Take each ray to the plane of the triangle that it has hit, and just beyond.

    Parameters
    ----------
    starts, directions : ndarray, shape (rays, 3)
        Each ray's origin in metres, and its unit direction.
    triangles : ndarray, shape (rays, 3, 3)
        The corners of each ray's triangle, in metres.
    size : float
        The size of the body in metres, which scales `CLEARANCE`.

    Returns
    -------
    onward_starts : ndarray, shape (rays, 3)
        The points just beyond the triangles, from which the rays go on.
    distances : ndarray, shape (rays,)
        The distance from each origin to its triangle, in metres.
    normals : ndarray, shape (rays, 3)
        The triangles' unit normals, on the side to which the rays go.
    """
    a, b, c = triangles.swapaxes(0, 1)
    normals = unit_rows(np.cross(b - a, c - a))
    cosines = row_dots(normals, directions)
    normals *= np.copysign(1.0, cosines)[:, None]
    distances = row_dots(normals, a - starts) / np.abs(cosines).clip(_LEAST_COSINE)
    onward_starts = starts + distances[:, None] * directions + CLEARANCE * size * normals
    return onward_starts, distances, normals


def transmissive_mask(shape: RepairedMesh, palette: Sequence[Material]) -> NDArray[np.bool_]:
    """Return whether waves pass through each face. ``palette`` holds each class's material."""
    class_transmits = np.array([transmits(material) for material in palette])
    return class_transmits[shape.materials] & shape.mesh.sheets


class TransmissiveFaces:
    """The faces of one body that waves pass through, ready for rays to be cast at them.

    Parameters
    ----------
    points : ndarray, shape (vertices, 3)
        The body's vertices, in metres from its centre.
    faces : ndarray of int32, shape (faces, 3)
        The vertices of each transmissive triangle.
    materials : ndarray of int, shape (faces,)
        The index of each triangle's material in ``palette``.
    palette : sequence of materials
        The material of each class of face.
    """

    def __init__(
        self, points: Floats, faces: Indices, materials: Integers, palette: Sequence[Material]
    ) -> None:
        self.palette = palette
        self._points = points
        self._faces = faces
        self._materials = materials
        self._caster = RayCaster(points, faces)
        self._triangles = points[faces]
        self._size = float(np.abs(points).max())

    @classmethod
    def of(cls, shape: RepairedMesh, palette: Sequence[Material]) -> "TransmissiveFaces | None":
        """Return the transmissive faces of a mesh, or None if it has none."""
        mask = transmissive_mask(shape, palette)
        if not mask.any():
            return None
        return cls(shape.mesh.points.T, shape.mesh.corners[mask], shape.materials[mask], palette)

    def distances(self, points: Floats) -> Floats:
        """Return the distance in metres from each of the ``points`` (n, 3) to the nearest face."""
        return closest_points(self._points, self._faces, points)[1]

    def crossings(self, starts: Floats, directions: Floats, lengths: Floats) -> list[Crossings]:
        """Return the rays' first crossings of these faces, then their second ones, and so on.

        The rays leave ``starts`` (rays, 3) along the unit ``directions`` (rays, 3), and end after
        ``lengths`` (rays,) metres. At most `MOST_CROSSINGS` crossings of each are found.
        """
        crossings: list[Crossings] = []
        rays = np.arange(len(starts))
        while len(rays) and len(crossings) < MOST_CROSSINGS:
            hits = self._caster.first_hits(
                starts.astype("f4"), directions[rays].astype("f4"), lengths
            )
            is_hit = hits >= 0
            rays = rays[is_hit]
            faces = hits[is_hit]
            starts, distances, normals = pass_through(
                starts[is_hit], directions[rays], self._triangles[faces], self._size
            )
            lengths = (lengths[is_hit] - distances).clip(0)
            crossings.append(Crossings(rays, normals, self._materials[faces]))
        return crossings
