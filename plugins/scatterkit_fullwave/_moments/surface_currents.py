"""A solution's currents, sampled on small flat faces that cover the whole body.

Only one side of each plane of symmetry is meshed, so the rest of the body is made of *mirror
images* of its cells (curved triangles).
"""

import itertools

import numpy as np

from .._arrays import Complexes, Floats
from .._meshing.cells import shape_functions
from .basis import basis_values, jacobians
from .system import System

_DIVISIONS = 3  # faces along each side of a cell


def surface_currents(system: System, coefficients: Complexes) -> tuple[Floats, Complexes]:
    """Divide every cell and its mirror images into faces, and evaluate the currents on them.

    Parameters
    ----------
    system : System
        The mesh.
    coefficients : ndarray, shape (images, 2, cells, 8)
        One polarisation of `FactorisedSystem.basis_coefficients`. It is modified.

    Returns
    -------
    corners : ndarray, shape (faces, 3, 3)
        The corners of each face in the solver's frame, in metres.
    currents : ndarray, shape (2, faces, 3)
        The electric and the magnetic current at the centre of each face.
    """
    discretisation = system.discretisation
    nodes = discretisation.cells.nodes
    face_corners = _subdivided_triangle()
    centres = face_corners.mean(axis=1)
    basis = basis_values(nodes, centres)[:, :3] / jacobians(nodes, centres)[:, None, None]

    # The magnetic current on bare metal belongs to `Discretisation.absorbing`. It is not physical.
    is_metal = np.array([boundary.material == "pec" for boundary in discretisation.boundaries])
    coefficients[:, 1, is_metal[discretisation.cells.labels]] = 0
    # The indices are image, kind of current, cell, basis function, point and axis (x).
    currents = np.einsum(
        "ikcf,cxfp,ix->kicpx", coefficients, basis, system.image_signs, optimize=True
    )
    corners = (shape_functions(face_corners.reshape(-1, 3)) @ nodes) * system.image_signs[
        :, None, None
    ]
    return corners.reshape(-1, 3, 3), currents.reshape(2, -1, 3)


def _subdivided_triangle() -> Floats:
    """Return the barycentric corners of the faces of one cell, of shape (faces, 3 corners, 3)."""
    lattice = np.array(list(itertools.product(range(_DIVISIONS + 1), repeat=3)))
    upright = lattice[lattice.sum(axis=1) == _DIVISIONS - 1, None] + np.eye(3)
    inverted = lattice[lattice.sum(axis=1) == _DIVISIONS - 2, None] + 1 - np.eye(3)
    return np.vstack([upright, inverted]) / _DIVISIONS
