"""The gradual shadow boundary, or penumbra, at an edge of a curved face.

Geometrical optics would switch an edge off as the transmitter crosses the plane of its facet. On a
curved face the return must not depend on the plane or the width of any one facet, so the incident
field fades over the width of the transition region that Fock found for a convex surface.

A *side* is one face of a wedge along its edge, and borders.py describes its record. A *strip* is
the line on that face along which a diffracted ray leaves the edge.
"""

import math
from typing import NamedTuple

from scatterkit.kernels import inline, subroutine

from .borders import Borders

# The greatest half-width of a penumbra, in radians about the edge. A wave that is perpendicular to
# a face does not graze it.
_WIDEST = 0.5 * math.pi


@inline
def ramp(x: float) -> float:
    """Return a cubic step from 0 at x <= -1 to 1 at x >= 1, with no jump in value or slope."""
    x = min(max(x, -1.0), 1.0)
    return 0.5 + 0.25 * x * (3.0 - x * x)


@inline
def share_across(borders: Borders, side: int, cosine: float, sine: float) -> float:
    """Return the share of a wave that reaches a curved face's opposite edge as if it were flat.

    ``cosine`` and ``sine`` are those of the angle beta between the side's strips and its edge. The
    share is 1 for strips that go straight across. It falls to 0 as they slant aside by the face's
    radius of curvature, or by half of its size if that is less. With no opposite edge it is 0.
    """
    face = borders.sides[side]
    if face.opposite < 0:
        return 0.0
    sideways = face.depth * abs(cosine) / sine
    curvature = max(abs(face.bend_along), 2.0 / face.size)
    return ramp(1.0 - 2.0 * sideways * curvature)


class Penumbra(NamedTuple):
    """How one face of a wedge shades its edge, in a form that holds for every frequency.

    The widths are angles about the edge to either side of grazing, for k = 1 radian per metre.
    """

    geometric: float  # the weight in geometrical optics: 1 above the face, and 0 below it
    blurred: float  # the share of the wave that has a penumbra; the rest has a sharp shadow
    elevation: float  # the source's angle above the face, in radians about the edge
    fock_width: float  # falls as the cube root of k
    fresnel_width: float  # falls as the square root of k


@subroutine
def penumbra_of(
    borders: Borders, side: int, elevation: float, cosine: float, sine: float
) -> Penumbra:
    """Return the penumbra that a side's face casts on its own edge.

    The source is ``elevation`` radians above the face, and ``cosine`` and ``sine`` are those of the
    angle beta between the wave and the edge.

    A flat face has no penumbra, because the wave from its other edge makes up the step at grazing.
    On a curved face the penumbra reaches (2 / k radius)^(1/3) to either side of grazing, for the
    radius along the ray (Fock), and at least the Fresnel angle sqrt(2 / k size) of the face itself.
    """
    face = borders.sides[side]
    geometric = 1.0 if elevation >= 0.0 else 0.0
    if not face.curved or abs(elevation) >= _WIDEST:
        return Penumbra(geometric, 0.0, elevation, 1.0, 1.0)
    curvature_along_ray = (
        face.bend_along * cosine * cosine
        - 2.0 * face.bend_mixed * cosine * sine
        + face.bend_inward * sine * sine
    )
    # Where waves cross the face from its opposite edge, they make up the step as on a flat face.
    as_flat = share_across(borders, side, cosine, sine) if face.order > 1 else 0.0
    fock = (2.0 * max(curvature_along_ray, 0.0)) ** (1.0 / 3.0)
    fresnel = math.sqrt(2.0 / face.size)
    return Penumbra(geometric, 1.0 - as_flat, elevation, fock / sine, fresnel / sine)


@inline
def penumbra_weight(penumbra: Penumbra, root_k: float, cube_root_k: float) -> float:
    """Return the share of the incident field that reaches the edge, at one wavenumber k."""
    fock = penumbra.fock_width / cube_root_k
    fresnel = penumbra.fresnel_width / root_k
    width = min(max(fock, fresnel), _WIDEST)
    gradual = ramp(penumbra.elevation / width)
    return penumbra.geometric + penumbra.blurred * (gradual - penumbra.geometric)
