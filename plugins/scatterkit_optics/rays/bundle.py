"""Geometrical optics of a ray bundle: its propagation to a plane, and its reflection there.

A ray's start and its direction are both linear in its (u, v) coordinates. That is exact for a plane
wave and for a spherical one. For any other wavefront it is the paraxial approximation (Deschamps
1972). Nothing is divided by the bundle's cross-section, so a caustic is no special case.

A ray's (u, v) are where it crossed the incident wavefront, and it keeps them at every bounce. A
beam's *middle ray* is the one through the centroid of its cross-section.
"""

import math
from typing import NamedTuple

from scatterkit.kernels import (
    add_scaled,
    cross,
    dot,
    inline,
    load_vector,
    scaled,
    store_vector,
    subroutine,
    unit_vector,
)

from ..arrays import Floats, Singles, U, Vector
from ..vectors import mirrored
from .axes import Axes
from .curvature import CENTRE, HEIGHT, TILT, symmetric_product

BUNDLE_COLUMNS = 30  # the numbers in a stored bundle, which are in the order of its fields
TURNS_PER_CAUSTIC = 0.25  # the phase that a ray gains at a caustic

Linear = tuple[float, float, float]  # the function [0] + [1] u + [2] v
# A unit normal and a level. The plane is normal . x = level, and the normal points to its front.
Plane = tuple[Vector, float]


class RayBundle(NamedTuple):
    """The rays of a beam, described about its middle ray.

    The ray (u + du, v + dv) starts at ``origin + du step_u + dv step_v``, and runs along
    ``direction + du turn_u + dv turn_v``. The steps, the turns, ``e1`` and ``e2`` are all
    perpendicular to ``direction``.
    """

    origin: Vector  # where the middle ray starts
    step_u: Vector
    step_v: Vector
    direction: Vector  # of the middle ray, as a unit vector
    turn_u: Vector
    turn_v: Vector
    e1: Vector  # the source's two polarisations, as the reflections so far have mirrored them
    e2: Vector
    u: float  # the middle ray's coordinates
    v: float
    path: float  # metres that the middle ray has run to `origin`, from the phase reference
    caustic_phase: float  # turns of phase that it has gained at caustics
    is_curved: bool  # whether the wavefront is curved, so that the turns are not zero
    # For a spherical wave, how far behind `origin` all the rays meet, in the antenna or its image.
    # It is zero for a plane wave, and after a reflection from a curved facet.
    focus: float


@inline
def plane_wave(direction: Vector, e1: Vector, e2: Vector) -> RayBundle:
    """Return the bundle of a plane wave whose ray (u, v) starts at u e1 + v e2."""
    zero = (0.0, 0.0, 0.0)
    return RayBundle(zero, e1, e2, direction, zero, zero, e1, e2, 0.0, 0.0, 0.0, 0.0, False, 0.0)


@inline
def spherical_wave(
    origin: Vector, axes: Axes, scale: float, focus: float, path: float
) -> RayBundle:
    """Return the bundle of a wave from a point that lies the distance ``focus`` behind ``origin``.

    ``axes`` are the middle ray's direction, e1 and e2. At ``origin`` a unit of u or v is ``scale``
    metres long, and the middle ray has run ``path`` metres. With a negative ``focus`` the rays
    converge.
    """
    direction, e1, e2 = axes
    step_u, step_v = scaled(e1, scale), scaled(e2, scale)
    turn_u, turn_v = scaled(step_u, 1.0 / focus), scaled(step_v, 1.0 / focus)
    return RayBundle(
        origin, step_u, step_v, direction, turn_u, turn_v, e1, e2, 0.0, 0.0, path, 0.0, True, focus
    )


@subroutine
def load_bundle(table: Floats, row: int) -> RayBundle:
    """Return the bundle that `store_bundle` has put in a row of a table."""
    return RayBundle(
        origin=load_vector(table, row, 0),
        step_u=load_vector(table, row, 3),
        step_v=load_vector(table, row, 6),
        direction=load_vector(table, row, 9),
        turn_u=load_vector(table, row, 12),
        turn_v=load_vector(table, row, 15),
        e1=load_vector(table, row, 18),
        e2=load_vector(table, row, 21),
        u=table[U(row), 24],
        v=table[U(row), 25],
        path=table[U(row), 26],
        caustic_phase=table[U(row), 27],
        is_curved=table[U(row), 28] > 0.0,
        focus=table[U(row), 29],
    )


@subroutine
def store_bundle(table: Floats, row: int, bundle: RayBundle) -> None:
    """Write a bundle into a row of a table that has BUNDLE_COLUMNS columns."""
    triples = (
        bundle.origin,
        bundle.step_u,
        bundle.step_v,
        bundle.direction,
        bundle.turn_u,
        bundle.turn_v,
        bundle.e1,
        bundle.e2,
        (bundle.u, bundle.v, bundle.path),
        (bundle.caustic_phase, 1.0 if bundle.is_curved else 0.0, bundle.focus),
    )
    for i in range(len(triples)):
        store_vector(table, row, 3 * i, triples[i])


@inline
def ray_at(bundle: RayBundle, u: float, v: float) -> tuple[Vector, Vector]:
    """Return the start and the direction of the ray (u, v). The direction is not normalised."""
    du, dv = u - bundle.u, v - bundle.v
    start = add_scaled(add_scaled(bundle.origin, du, bundle.step_u), dv, bundle.step_v)
    direction = add_scaled(add_scaled(bundle.direction, du, bundle.turn_u), dv, bundle.turn_v)
    return start, direction


@inline
def turn_at(bundle: RayBundle, du: float, dv: float) -> Vector:
    """Return the difference in direction between two rays that lie (du, dv) apart."""
    return add_scaled(scaled(bundle.turn_u, du), dv, bundle.turn_v)


@inline
def approach_to(bundle: RayBundle, plane: Plane) -> tuple[Linear, Linear]:
    """Return the height of a plane above a ray's start, and the rate at which the ray climbs.

    Both are measured along the plane's normal, as functions of the ray's offset (du, dv) from the
    middle ray. Their ratio is the distance that the ray runs to the plane.
    """
    normal, level = plane
    height = (
        level - dot(normal, bundle.origin),
        -dot(normal, bundle.step_u),
        -dot(normal, bundle.step_v),
    )
    rate = dot(normal, bundle.direction), dot(normal, bundle.turn_u), dot(normal, bundle.turn_v)
    return height, rate


@inline
def _perpendicular_part(vector: Vector, direction: Vector) -> Vector:
    """Return the part of a vector that is perpendicular to a unit direction."""
    return add_scaled(vector, -dot(vector, direction), direction)


@inline
def cross_section(bundle: RayBundle, distance: float) -> float:
    """Return the bundle's cross-section for a unit area of (u, v), at a distance from its origin.

    The sign changes at each reflection and at each caustic.
    """
    step_u = add_scaled(bundle.step_u, distance, bundle.turn_u)
    step_v = add_scaled(bundle.step_v, distance, bundle.turn_v)
    return dot(bundle.direction, cross(step_u, step_v))


@inline
def wavefront_sag(bundle: RayBundle, du: float, dv: float) -> float:
    """Return how much longer the path is to the start of the ray (du, dv) than to the origin.

    The rays start on a plane, so this is how far the wavefront lies behind that plane, in metres.
    """
    step = add_scaled(scaled(bundle.step_u, du), dv, bundle.step_v)
    return 0.5 * dot(turn_at(bundle, du, dv), step)


@inline
def count_caustics(bundle: RayBundle, distance: float) -> float:
    """Return how many caustics the middle ray passes in a distance, with that distance's sign.

    They are the roots of the cross-section, which is a quadratic in the distance with real roots.
    """
    at_start = cross_section(bundle, 0.0)
    at_end = cross_section(bundle, distance)
    if (at_start < 0.0) != (at_end < 0.0):
        return math.copysign(1.0, distance)
    # Both roots lie within the distance if the parabola slopes to zero and turns back within it.
    quadratic = dot(bundle.direction, cross(bundle.turn_u, bundle.turn_v)) * distance * distance
    mixed = add_scaled(
        cross(bundle.step_u, bundle.turn_v), 1.0, cross(bundle.turn_u, bundle.step_v)
    )
    linear = dot(bundle.direction, mixed) * distance
    slopes_to_zero = at_start * quadratic > 0.0 and linear * quadratic < 0.0
    if slopes_to_zero and abs(linear) < 2.0 * abs(quadratic):
        return math.copysign(2.0, distance)
    return 0.0


@subroutine
def propagated(bundle: RayBundle, plane: Plane, u: float, v: float) -> RayBundle:
    """Return the same rays, with (u, v) as the middle ray and its point on a plane as origin."""
    _, step_u, step_v, _, turn_u, turn_v, e1, e2, _, _, path, phase, is_curved, focus = bundle
    normal, level = plane
    start, direction = ray_at(bundle, u, v)
    distance = (level - dot(normal, start)) / dot(normal, direction)  # in lengths of `direction`
    origin = add_scaled(start, distance, direction)
    if is_curved:
        length = math.sqrt(dot(direction, direction))
        direction = scaled(direction, 1.0 / length)
        step_u = _perpendicular_part(add_scaled(step_u, distance, turn_u), direction)
        step_v = _perpendicular_part(add_scaled(step_v, distance, turn_v), direction)
        turn_u = scaled(_perpendicular_part(turn_u, direction), 1.0 / length)
        turn_v = scaled(_perpendicular_part(turn_v, direction), 1.0 / length)
        # The polarisations follow the least rotation that takes the old direction to the new.
        bisector = scaled(add_scaled(direction, 1.0, bundle.direction), 1.0 / (1.0 + 1.0 / length))
        e1 = add_scaled(e1, -dot(e1, direction), bisector)
        e2 = add_scaled(e2, -dot(e2, direction), bisector)
        # `wavefront_sag` is that of a paraboloid. This factor makes it exact for a sphere.
        paraboloid_to_sphere = 2.0 / (1.0 + length) if focus else 1.0
        path += wavefront_sag(bundle, u - bundle.u, v - bundle.v) * paraboloid_to_sphere
        if focus:
            focus = (focus + distance) * length
        phase += TURNS_PER_CAUSTIC * count_caustics(bundle, distance)
        distance *= length
    path += distance
    return RayBundle(
        origin, step_u, step_v, direction, turn_u, turn_v, e1, e2, u, v, path, phase, is_curved,
        focus,
    )  # fmt: skip


@inline
def narrowed(bundle: RayBundle, factor: float) -> RayBundle:
    """Return a bundle with the same power, whose width and divergence are scaled by a factor.

    It stands in for a beam that spreads too widely to be followed accurately or cheaply.
    """
    origin, step_u, step_v, direction, turn_u, turn_v, e1, e2, u, v, path, phase, _, _ = bundle
    step_u, step_v = scaled(step_u, factor), scaled(step_v, factor)
    turn_u, turn_v = scaled(turn_u, factor), scaled(turn_v, factor)
    return RayBundle(
        origin, step_u, step_v, direction, turn_u, turn_v, e1, e2, u, v, path, phase,
        bundle.is_curved, bundle.focus,
    )  # fmt: skip


@inline
def project_on_face(step: Vector, direction: Vector, normal: Vector) -> Vector:
    """Return a step across a beam, projected along the beam's direction on to a face."""
    return add_scaled(step, -dot(normal, step) / dot(normal, direction), direction)


@inline
def _turn_off_curve(
    turn: Vector, step: Vector, direction: Vector, normal: Vector, curvatures: Singles, facet: int
) -> Vector:
    """Return a bundle's ``turn`` plus what a facet's curvature adds to it over the same ``step``.

    The result has still to be mirrored in ``normal``, the normal of the curved surface.
    """
    along_surface = project_on_face(step, direction, normal)
    normal_change = _perpendicular_part(symmetric_product(curvatures, facet, along_surface), normal)
    turn = add_scaled(turn, 2.0 * dot(direction, normal_change), normal)
    return add_scaled(turn, -2.0 * dot(direction, normal), normal_change)


@subroutine
def reflected(bundle: RayBundle, flat_normal: Vector, curvatures: Singles, facet: int) -> RayBundle:
    """Return a bundle after its reflection from the facet on which its origin lies.

    If the table ``curvatures`` says that the facet stands for a curved surface, that surface
    reflects the bundle. Otherwise the facet's plane does, which has the normal ``flat_normal``.
    """
    origin, step_u, step_v, direction, turn_u, turn_v = bundle[:6]
    path = bundle.path
    is_curved = bundle.is_curved
    focus = bundle.focus
    normal = flat_normal
    if facet < len(curvatures) and not math.isnan(curvatures[facet, HEIGHT]):
        offset = add_scaled(origin, -1.0, load_vector(curvatures, facet, CENTRE))
        tilt = load_vector(curvatures, facet, TILT)
        lean = symmetric_product(curvatures, facet, offset)
        curved_normal = unit_vector(add_scaled(add_scaled(flat_normal, 1.0, tilt), 1.0, lean))
        flat_cosine = dot(direction, flat_normal)
        # Near grazing, the curved surface could send the ray into its own facet.
        meets_same_side = dot(direction, curved_normal) * flat_cosine > 0.0
        leaves_facet = dot(mirrored(direction, curved_normal), flat_normal) * flat_cosine < 0.0
        if meets_same_side and leaves_facet:
            normal = curved_normal
            is_curved = True
            focus = 0.0
            # The curved surface lies this far above the facet, which changes the path there and
            # back.
            height = curvatures[facet, HEIGHT] - dot(add_scaled(tilt, 0.5, lean), offset)
            path += 2.0 * flat_cosine * height
            turn_u = _turn_off_curve(turn_u, step_u, direction, normal, curvatures, facet)
            turn_v = _turn_off_curve(turn_v, step_v, direction, normal, curvatures, facet)
    return RayBundle(
        origin,
        mirrored(step_u, normal),
        mirrored(step_v, normal),
        mirrored(direction, normal),
        mirrored(turn_u, normal),
        mirrored(turn_v, normal),
        mirrored(bundle.e1, normal),
        mirrored(bundle.e2, normal),
        bundle.u,
        bundle.v,
        path,
        bundle.caustic_phase,
        is_curved,
        focus,
    )
