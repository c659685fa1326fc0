"""A solution's currents on small flat faces, over the whole body."""

import itertools

import numpy as np

from .._arrays import Complexes, Floats
from .._meshing.cells import mixes
from .basis import currents, stretches
from .system import System

_STEPS = 3  # faces along a cell's side


def surface_currents(system: System, weights: Complexes) -> tuple[Floats, Complexes]:
    """Each face's corners, and the electric and magnetic current at its middle."""
    starts = np.array(list(itertools.product(range(_STEPS + 1), repeat=3)))
    upright = starts[starts.sum(axis=1) == _STEPS - 1, None] + np.eye(3)
    inverted = starts[starts.sum(axis=1) == _STEPS - 2, None] + 1 - np.eye(3)
    places, nodes = np.vstack([upright, inverted]) / _STEPS, system.model.cells.nodes
    middles = places.mean(axis=1)
    functions = currents(nodes, middles)[:, :3] / stretches(nodes, middles)[:, None, None]
    bare = np.array([wall.material == "pec" for wall in system.model.walls])
    weights[:, 1, bare[system.model.cells.labels]] = 0  # what absorbs within is no true current
    found = np.einsum("gscf,cxfp,gx->sgcpx", weights, functions, system.signs, optimize=True)
    corners = (mixes(places.reshape(-1, 3)) @ nodes) * system.signs[:, None, None]
    return corners.reshape(-1, 3, 3), found.reshape(2, -1, 3)
