"""Edges of curved faces, where nothing may hang on the plane or the width of one facet."""

import math
from typing import NamedTuple

from scatterkit.kernels import inline, subroutine

from .borders import Borders

_WIDEST = 0.5 * math.pi  # about the edge: a wave that is square to a face does not graze it


@inline
def ramp(x: float) -> float:
    """From 0 at x <= -1 to 1 at x >= 1, with no step in value or slope."""
    x = min(max(x, -1.0), 1.0)
    return 0.5 + 0.25 * x * (3.0 - x * x)


@inline
def share_across(borders: Borders, side: int, cosine: float, sine: float) -> float:
    """How much of a wave reaches the opposite edge of a curved face as if the face were flat.

    All of it does straight across, and none once it slants aside by the radius of the face.
    """
    face = borders.sides[side]
    if face.opposite < 0:
        return 0.0
    aside = face.depth * abs(cosine) / sine
    return ramp(1.0 - 2.0 * aside * max(abs(face.bend_along), 2.0 / face.size))


class Penumbra(NamedTuple):
    """How a wave that comes over one face reaches the edge. Widths are for a wavenumber of 1."""

    sharp: float  # the share that geometrical optics lets through
    blurred: float  # the share of the wave that has a penumbra
    above: float  # the wave's angle above the face, about the edge
    fock: float
    fresnel: float


@subroutine
def penumbra_of(borders: Borders, side: int, above: float, cosine: float, sine: float) -> Penumbra:
    """A flat face has none: the wave from its other edge makes up the step at grazing.

    On a curved face it reaches (2 / k radius)^(1/3) to either side of grazing, for the radius
    along the ray (Fock), and at least the Fresnel angle sqrt(2 / k length) of the face itself.
    """
    face, sharp = borders.sides[side], 1.0 if above >= 0.0 else 0.0
    if not face.curved or abs(above) >= _WIDEST:
        return Penumbra(sharp, 0.0, above, 1.0, 1.0)
    bend = (
        face.bend_along * cosine * cosine
        - 2.0 * face.bend_mixed * cosine * sine
        + face.bend_inward * sine * sine
    )
    made_up = share_across(borders, side, cosine, sine) if face.order > 1 else 0.0
    fock, fresnel = (2.0 * max(bend, 0.0)) ** (1.0 / 3.0), math.sqrt(2.0 / face.size)
    return Penumbra(sharp, 1.0 - made_up, above, fock / sine, fresnel / sine)


@inline
def daylight(penumbra: Penumbra, root_k: float, cube_root_k: float) -> float:
    """The share of the field that reaches the edge."""
    width = min(max(penumbra.fock / cube_root_k, penumbra.fresnel / root_k), _WIDEST)
    return penumbra.sharp + penumbra.blurred * (ramp(penumbra.above / width) - penumbra.sharp)
