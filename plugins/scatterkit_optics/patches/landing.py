"""Where the rays of one patch land, and the physical-optics currents that they set up there.

This is the method of Tempelis (2011, equations 3.9 to 3.13) in vector form. A patch of conductor
with normal n, lit along the direction d by the field E, returns

    -j k / sqrt(pi) * rx_pol . (n x (d x E)) * integral of exp(j k (rx . x - s)) dA,

where rx points to the receiver, and s is the path from the incident wavefront to the point x.

The kernels integrate over the beam's cross-section instead of the plate. Then n x (d x E) becomes
E + d ds/dE, which is the step along the plate that goes with a step E across the beam.

In this module ``beams`` and ``pool`` are the fields of `Patches`, and ``patch`` is a row of the
first. `table` explains patches, a ray's coordinates (u, v), and plain and wide rows.
"""

import numpy as np

from scatterkit.kernels import add_scaled, cross, dot, inline, load_vector, scaled

from ..arrays import Floats, U, Vector
from .table import ALONG_U, ALONG_V, DELAY, DIRECTION, E1, E2, GAIN, ORIGIN, PATH, SHARES, WIDE

ROOT_PI = np.sqrt(np.pi)

# The vectors (origin, along_u, along_v, path). The ray (u, v) of a beam lands at the point
# origin + u along_u + v along_v, after a path of path . (1, u, v) metres.
Landing = tuple[Vector, Vector, Vector, Vector]


@inline
def landing_of(beams: Floats, patch: int, centre: Vector, toward_tx: Vector) -> Landing:
    """Return the linear map from a patch's (u, v) to points on its plate and to their paths.

    For a plain row, ``centre`` is the position of the body's centre, and ``toward_tx`` is the unit
    vector to the transmitter. For a wide row ``centre`` is not used. There a look may share the
    trace of a nearby one, and ``toward_tx`` is in the frame of the traced transmitter.
    """
    if beams.shape[1] == WIDE:
        # With its reflections unfolded, the ray lands at (-delay, u, v) in the traced frame.
        delay = load_vector(beams, patch, DELAY)
        path = add_scaled((0.0, -toward_tx[1], -toward_tx[2]), toward_tx[0], delay)
        return (
            load_vector(beams, patch, ORIGIN),
            load_vector(beams, patch, ALONG_U),
            load_vector(beams, patch, ALONG_V),
            path,
        )
    direction = load_vector(beams, patch, DIRECTION)
    path = load_vector(beams, patch, PATH)
    beam_origin = add_scaled(load_vector(beams, patch, ORIGIN), 1.0, centre)
    return (
        add_scaled(beam_origin, path[0], direction),
        add_scaled(load_vector(beams, patch, E1), path[1], direction),
        add_scaled(load_vector(beams, patch, E2), path[2], direction),
        (path[0] - dot(toward_tx, centre), path[1], path[2]),
    )


@inline
def unit_currents(beams: Floats, patch: int) -> tuple[Vector, Vector, Vector, Vector]:
    """Return the equivalent currents j1, j2, m1 and m2 of unit fields along a beam's e1 and e2.

    The first two are electric and the others magnetic. They are for a unit area of the beam's
    cross-section, and do not include the surface's reflection.
    """
    direction = load_vector(beams, patch, DIRECTION)
    _, slope_1, slope_2 = load_vector(beams, patch, PATH)
    e1, e2 = load_vector(beams, patch, E1), load_vector(beams, patch, E2)
    # This is the normal of the lit side, divided by the cosine of incidence.
    normal = add_scaled(add_scaled(scaled(e1, slope_1), slope_2, e2), -1.0, direction)
    return (
        add_scaled(e1, slope_1, direction),
        add_scaled(e2, slope_2, direction),
        cross(e1, normal),
        cross(e2, normal),
    )


@inline
def conductor_currents(beams: Floats, patch: int) -> tuple[Vector, Vector, Vector, Vector]:
    """Return the `unit_currents` of a wide row on a conductor, weighted by its gain and shares.

    The current of a conductor radiates two waves: its shadow and its reflection. Their magnetic
    currents are opposite, so those cancel on a patch that radiates both in full.
    """
    shadow_share, reflected_share, _ = load_vector(beams, patch, SHARES)
    gain = 0.5 * beams[U(patch), GAIN]
    j1, j2, m1, m2 = unit_currents(beams, patch)
    electric = gain * (shadow_share + reflected_share)
    magnetic = gain * (shadow_share - reflected_share)
    return scaled(j1, electric), scaled(j2, electric), scaled(m1, magnetic), scaled(m2, magnetic)


@inline
def landed_corner(landing: Landing, pool: Floats, row: int) -> tuple[Vector, float]:
    """Return the point where the corner in one row of the pool lands, and the path to it."""
    origin, along_u, along_v, path = landing
    u, v = pool[U(row), 0], pool[U(row), 1]
    return add_scaled(add_scaled(origin, u, along_u), v, along_v), dot(path, (1.0, u, v))


@inline
def fan_area(pool: Floats, first: int, corner: int) -> float:
    """Return the area of the triangle in the pool's rows ``first``, ``corner`` and ``corner + 1``.

    A convex polygon is integrated as a fan of such triangles, which all share its first corner.
    """
    a, b, c = U(first), U(corner), U(corner + 1)
    u, v = pool[a, 0], pool[a, 1]
    twice_area: float = (pool[b, 0] - u) * (pool[c, 1] - v) - (pool[b, 1] - v) * (pool[c, 0] - u)
    return 0.5 * abs(twice_area)


@inline
def conductor_sign(order: int) -> float:
    """Return the sign of the field that arrives at a bounce of this order, in its beam's axes.

    The axes are mirrored at each bounce, and a conductor reflects a field into minus its mirror
    image. So the sign is 1 at the first bounce, -1 at the second, and so on.
    """
    return 1.0 if order & 1 else -1.0
