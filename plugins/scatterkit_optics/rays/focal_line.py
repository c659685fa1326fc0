"""The focal line of a beam off a long, curved facet, which is not square to the beam.

A bundle's rays all begin to spread from one plane across it. Those off a post that is lit from
above begin where each met the post, which may be many radii before or beyond that plane. The
footprints of a beam that has met one curve are put right for that. Its onward rays are not, as
clipping needs them to be linear in their names.
"""

from scatterkit.kernels import add_scaled, dot, inline, scaled, subroutine

from ..arrays import Vector
from .bundle import Bundle, Facet, caustics, landed

# Ray (u, v) met the curve [2] (u - [0]) + [3] (v - [1]) further on than the bundle has it.
Slant = tuple[float, float, float, float]

SQUARE = (0.0, 0.0, 0.0, 0.0)


@inline
def slant_of(arriving: Bundle, normal: Vector) -> Slant:
    rate = -1.0 / dot(normal, arriving.direction)
    return arriving.u, arriving.v, rate * dot(normal, arriving.a), rate * dot(normal, arriving.b)


@inline
def lateness(slant: Slant, u: float, v: float) -> float:
    return slant[2] * (u - slant[0]) + slant[3] * (v - slant[1])


@subroutine
def put_right(bundle: Bundle, slant: Slant, facet: Facet) -> Bundle:
    """A bundle that has landed, about the point where its middle ray truly does."""
    origin, a, b, direction, p, q, e1, e2, u, v, path, lag, curved, focus = bundle
    late = lateness(slant, u, v)
    turn = add_scaled(scaled(p, u - slant[0]), v - slant[1], q)
    lag += 0.25 * caustics(bundle, -late)
    origin, path = add_scaled(origin, -late, turn), path + 0.5 * late * dot(turn, turn)
    a = add_scaled(add_scaled(a, -late, p), -slant[2], turn)
    b = add_scaled(add_scaled(b, -late, q), -slant[3], turn)
    moved = Bundle(origin, a, b, direction, p, q, e1, e2, u, v, path, lag, curved, focus)
    return landed(moved, facet, u, v)
