"""The default phase centre of a surface: the point from which a near antenna sees it."""

import numpy as np
from numpy.typing import NDArray

from .surface import Surface

# Limits on the share of the area that faces along a principal axis. Below the first, the faces do
# not move the centre along that axis, because nearly parallel planes meet far from the body. From
# the second on they count in full.
_IGNORED_SHARE = 0.01
_FULL_SHARE = 0.05


def phase_centre_of(surface: Surface) -> NDArray[np.float64]:
    """Return the point nearest to the planes of all faces, by least squares weighted by area.

    Along an axis that the planes do not fix, the point is level with the surface's centroid. The
    result is a trihedral's apex, the middle of a dihedral's seam, and the centre of a plate, box or
    sphere. It does not depend on the frame, on how faces are divided, or on a speck far away.
    """
    a, b, c = (surface.vertices[corners] for corners in surface.faces.T)
    area_vectors = np.cross(b - a, c - a)
    doubled_areas = np.linalg.norm(area_vectors, axis=1)
    if not doubled_areas.any():
        return a.mean(axis=0)
    weights = doubled_areas / doubled_areas.sum()
    normals = area_vectors / doubled_areas.clip(1e-300)[:, None]
    centroid = a[0] + weights @ ((a + b + c) / 3 - a[0])
    plane_distances = ((a - centroid) * normals).sum(axis=1)

    # The offset x from the centroid solves sum(w n n^T) x = sum(w d n). On the eigenvectors of
    # that matrix, each component is one division.
    shares, axes = np.linalg.eigh(np.einsum("n,ni,nj->ij", weights, normals, normals))
    right_side = (weights * plane_distances) @ normals @ axes
    taper = ((shares - _IGNORED_SHARE) / (_FULL_SHARE - _IGNORED_SHARE)).clip(0, 1)
    return centroid + axes @ (taper / shares.clip(_IGNORED_SHARE) * right_side)
