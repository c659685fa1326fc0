"""The correction for a focal line that is not perpendicular to its beam.

All the rays of a bundle begin to spread from one plane across it. But rays that are reflected by a
long curved facet, such as a post that is lit from above, each begin to spread where they met it.
That may be many radii before or beyond the plane.

The footprints of a beam that has met exactly one curved facet are corrected for this. Its outgoing
rays are not, because clipping needs them to be linear in (u, v).

A *focal line* is where the rays off a curved facet seem to come from. `bundle` describes a bundle,
its middle ray, and a ray's coordinates (u, v).
"""

from scatterkit.kernels import add_scaled, dot, inline, subroutine

from ..arrays import Vector
from .bundle import TURNS_PER_CAUSTIC, Plane, RayBundle, count_caustics, propagated, turn_at

# (u0, v0, slope_u, slope_v): the ray (u, v) met the curved facet slope_u (u - u0) +
# slope_v (v - v0) metres further on than the plane from which its bundle spreads.
Slant = tuple[float, float, float, float]

NO_SLANT = (0.0, 0.0, 0.0, 0.0)


@inline
def slant_of(arriving: RayBundle, normal: Vector) -> Slant:
    """Return the slant of a facet to a bundle whose origin lies on it, given the facet's normal."""
    rate = -1.0 / dot(normal, arriving.direction)
    slope_u = rate * dot(normal, arriving.step_u)
    slope_v = rate * dot(normal, arriving.step_v)
    return arriving.u, arriving.v, slope_u, slope_v


@inline
def spreading_delay(slant: Slant, u: float, v: float) -> float:
    """Return how many metres later the ray (u, v) began to spread than its bundle assumes."""
    u0, v0, slope_u, slope_v = slant
    return slope_u * (u - u0) + slope_v * (v - v0)


@subroutine
def corrected_for_slant(bundle: RayBundle, slant: Slant, plane: Plane) -> RayBundle:
    """Return a bundle that has reached a plane, moved to where its middle ray truly meets it."""
    origin, step_u, step_v, direction, turn_u, turn_v, e1, e2, u, v, path, phase, _, _ = bundle
    u0, v0, slope_u, slope_v = slant
    delay = spreading_delay(slant, u, v)
    turn = turn_at(bundle, u - u0, v - v0)
    phase += TURNS_PER_CAUSTIC * count_caustics(bundle, -delay)
    origin = add_scaled(origin, -delay, turn)
    path += 0.5 * delay * dot(turn, turn)
    step_u = add_scaled(add_scaled(step_u, -delay, turn_u), -slope_u, turn)
    step_v = add_scaled(add_scaled(step_v, -delay, turn_v), -slope_v, turn)
    moved = RayBundle(
        origin, step_u, step_v, direction, turn_u, turn_v, e1, e2, u, v, path, phase,
        bundle.is_curved, bundle.focus,
    )  # fmt: skip
    return propagated(moved, plane, u, v)
