"""Physical optics on one of the tracer's patches (Tempelis 2011, 3.9 to 3.13, in vector form).

A patch of conductor with normal n, lit along d by the field E, returns

    -j k / sqrt(pi) * rx_pol . (n x (d x E)) * integral of exp(j k (rx . x - s)) dA.

Over the beam's cross-section instead of the plate, n x (d x E) becomes E + d ds/dE. That is the
step along the plate which goes with a step E across the beam.
"""

import numpy as np

from scatterkit.kernels import add_scaled, cross, dot, inline, load_vector, scaled

from ..arrays import Floats, U, Vector
from .table import ALONG_U, ALONG_V, DELAY, DIRECTION, E1, E2, GAIN, ORIGIN, PATH, SHARES, WIDE

ROOT_PI = np.sqrt(np.pi)

# The point (u, v) of a beam lands at [0] + u [1] + v [2], after the path [3] . (1, u, v).
Landing = tuple[Vector, Vector, Vector, Vector]


@inline
def landing(beams: Floats, patch: int, centre: Vector, tx: Vector) -> Landing:
    """For wide rows ``tx`` is in the axes of the traced direction and its two polarisations."""
    if beams.shape[1] == WIDE:
        # Unfolded in its mirrors, the ray lands at (-path, u, v) in those axes.
        path = add_scaled((0.0, -tx[1], -tx[2]), tx[0], load_vector(beams, patch, DELAY))
        at = load_vector(beams, patch, ORIGIN)
        return at, load_vector(beams, patch, ALONG_U), load_vector(beams, patch, ALONG_V), path
    direction, path = load_vector(beams, patch, DIRECTION), load_vector(beams, patch, PATH)
    return (
        add_scaled(add_scaled(load_vector(beams, patch, ORIGIN), 1.0, centre), path[0], direction),
        add_scaled(load_vector(beams, patch, E1), path[1], direction),
        add_scaled(load_vector(beams, patch, E2), path[2], direction),
        (path[0] - dot(tx, centre), path[1], path[2]),
    )


@inline
def currents(beams: Floats, patch: int) -> tuple[Vector, Vector, Vector, Vector]:
    """The electric currents that the two fields of a beam's axes set up, then the magnetic ones."""
    direction, (_, u, v) = load_vector(beams, patch, DIRECTION), load_vector(beams, patch, PATH)
    e1, e2 = load_vector(beams, patch, E1), load_vector(beams, patch, E2)
    normal = add_scaled(add_scaled(scaled(e1, u), v, e2), -1.0, direction)
    return (
        add_scaled(e1, u, direction),
        add_scaled(e2, v, direction),
        cross(e1, normal),
        cross(e2, normal),
    )


@inline
def conductor_currents(beams: Floats, patch: int) -> tuple[Vector, Vector, Vector, Vector]:
    """For a wide row. The magnetic currents of a shadow and an echo cancel if it has both."""
    (shadow, echo, _), gain = load_vector(beams, patch, SHARES), 0.5 * beams[U(patch), GAIN]
    j1, j2, m1, m2 = currents(beams, patch)
    electric, magnetic = gain * (shadow + echo), gain * (shadow - echo)
    return scaled(j1, electric), scaled(j2, electric), scaled(m1, magnetic), scaled(m2, magnetic)


@inline
def corner_of(land: Landing, pool: Floats, row: int) -> tuple[Vector, float]:
    """Where a polygon's corner lies, and the path to it."""
    u, v = pool[U(row), 0], pool[U(row), 1]
    return add_scaled(add_scaled(land[0], u, land[1]), v, land[2]), dot(land[3], (1.0, u, v))


@inline
def fan_area(pool: Floats, first: int, corner: int) -> float:
    """The area of the triangle of the first corner, this one and the next."""
    a, b, c = U(first), U(corner), U(corner + 1)
    u, v = pool[a, 0], pool[a, 1]
    doubled: float = (pool[b, 0] - u) * (pool[c, 1] - v) - (pool[b, 1] - v) * (pool[c, 0] - u)
    return 0.5 * abs(doubled)


@inline
def conductor_sign(order: int) -> float:
    """A conductor reflects the field into minus its mirror image."""
    return 1.0 if order & 1 else -1.0
