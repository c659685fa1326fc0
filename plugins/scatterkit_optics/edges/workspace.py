"""The descriptions of waves that the edge kernels pass to each other, and their working memory.

Kernels cannot allocate, so the caller makes one `Workspace` that they all share. The symbols beta,
a and b are those of fringe.py.

The package's docstring defines the terms border, side, place, stretch, strip and hop.
"""

from typing import NamedTuple

import numpy as np

from ..antenna_table import STRIDE
from ..arrays import Complexes, Floats, Vector
from .borders import Records

# The record of a wave on one face of a wedge. `currents.set_wave` fills it in.
WAVE = np.dtype(
    [
        ("side", "i8"),  # the side whose face carries the current
        ("hops", "i8"),  # the number of faces that the wave crossed to get here
        ("low", "f8"),  # the stretch of the border that is still to be radiated, in metres
        ("high", "f8"),
        # The incident wave's path at the border's start. At l further along, it is path + l cosine.
        ("path", "f8"),
        ("cosine", "f8"),  # of beta
        ("sine", "f8"),
        # The fields of `Spreading`. The curvature is that of the wave that leaves along the face.
        ("curvature", "f8"),
        ("pivot", "f8"),
        ("widening", "f8"),
        ("a", "f8"),
        ("b", "f8"),
        # Take the point that is s metres along the strip from the place l on the border. The path
        # to the receiver by way of it is shorter than by way of the origin by
        # lead + l tilt - s lag.
        ("lead", "f8"),
        ("tilt", "f8"),
        ("lag", "f8"),
        # The surface wave's field along the face's normal, for each transmit polarisation.
        ("surface_field_1", "f8"),
        ("surface_field_2", "f8"),
    ]
)

# The parts of a fringe current, as rows of `Workspace.matrices`: that of an endless strip, and the
# two terms of `fringe.strip_end`.
ENDLESS, END_A, END_B = range(3)

# `Workspace.near` starts with a row of an antenna table, which holds the receiver's wave about the
# middle of a piece of an edge. These two numbers follow it.
TX_CURVATURE = STRIDE  # of the incident wavefront there (1/m), or zero for antennas at infinity
PIECE_MIDDLE = STRIDE + 1  # the place of that middle on its border, in metres


class AntennaFrame(NamedTuple):
    """The direction towards an antenna, and its two polarisation vectors."""

    toward: Vector
    pol_1: Vector
    pol_2: Vector


class Spreading(NamedTuple):
    """How diverging or converging rays differ from the parallel strips that stand for them.

    Rays spread if they come from a curved edge or from an antenna at finite range.
    """

    curvature: float  # of the wavefront, in 1/m, and positive where the rays diverge
    pivot: float  # the place on the border where the ray and the strip coincide
    widening: float  # a ray's offset from the pivot over its strip's; negative beyond a caustic


class IncidentWave(NamedTuple):
    """A locally plane wave on a stretch of an edge, from the transmitter or from another edge."""

    direction: Vector  # the unit vector along which it travels
    field_1: Vector  # its electric field, for each transmit polarisation
    field_2: Vector
    path: float  # the metres by which, at the border's start, it lags the wave at the origin
    spreading: Spreading
    low: float  # the stretch that it lights, in metres along the border
    high: float
    hops: int  # the number of faces that it has crossed


class Workspace(NamedTuple):
    """The stack of waves that are still to be radiated, and the rows that frequency loops use.

    A position in the stack is called a slot. Arrays with no stated shape are (frequencies,).
    """

    waves: Records  # (slots,) of WAVE
    matrices: Floats  # (slots, 3, 4): the scattering matrix of each part, for a metre of edge
    gains: Complexes  # (hops, frequencies): the factor on the field after that many hops
    k: Floats  # the wavenumbers, in radians per metre
    root_k: Floats
    cube_root_k: Floats
    near: Floats  # (STRIDE + 2,): the piece of an edge that near antennas light, or zeros
    mean_phasors: Complexes  # scratch: the mean phase factor over a strip group
    arriving: Complexes  # scratch: the gain of the wave that reaches the far border
    terms_a: Complexes  # scratch: the factors of the matrix ENDLESS, and later of END_A
    terms_b: Complexes  # scratch: the factors of the matrix END_B


def new_workspace(order: int, k: Floats) -> Workspace:
    """Return a workspace for diffraction up to the given order, at the wavenumbers ``k``."""
    # A wave stays on the stack under the two that it lights, one for each face of the far edge.
    slots = 2 * order
    scratch = np.empty((4, len(k)), dtype=np.complex128)
    return Workspace(
        waves=np.zeros(slots, WAVE),
        matrices=np.zeros((slots, 3, 4)),
        gains=np.empty((order, len(k)), dtype=np.complex128),
        k=k,
        root_k=np.sqrt(k),
        cube_root_k=np.cbrt(k),
        near=np.zeros(STRIDE + 2),
        mean_phasors=scratch[0],
        arriving=scratch[1],
        terms_a=scratch[2],
        terms_b=scratch[3],
    )
