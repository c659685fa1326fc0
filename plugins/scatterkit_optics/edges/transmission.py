"""The return of edges that lie behind transmissive layers, such as a radome or a bumper.

One ray goes from the middle of each lit stretch to each antenna. If either ray crosses a layer, the
stretch is radiated on its own, and its scattering matrix is multiplied by the Jones matrices of the
layers on the way in and on the way out.

A *stretch* is a part of an edge, and borders.py describes the borders and sides that locate it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from scatterkit.kernels import transmission_matrix

from ..arrays import Complexes, Floats, Integers
from ..layers import TransmissiveFaces
from .borders import Stretches
from .shadows import EdgeShadows


class LookStretches(NamedTuple):
    """Lit stretches, with a row for each stretch of each look, sorted by look."""

    look: Integers  # (rows,)
    sides: Integers  # (rows,): one side of the stretch's wedge
    ends: Floats  # (rows, 2), in metres along the border
    middles: Floats  # (rows, 3): a point at the stretch's middle, just clear of the edge


class PathSegments(NamedTuple):
    """The straight paths from the middles of some stretches to one antenna."""

    frames: Floats  # (rows, 3, 3): the direction towards the antenna, and its V and H
    lengths: Floats  # (rows,), in metres, and infinite for an antenna in the far field


def stretches_by_look(lit: Stretches, sources: Integers, shadows: EdgeShadows) -> LookStretches:
    """List the stretches of every look, given each look's transmitter in ``lit`` as ``sources``."""
    counts = np.diff(lit.first)[sources]
    look = np.repeat(np.arange(len(sources)), counts)
    first_row = np.cumsum(counts) - counts
    stretch = np.arange(len(look)) + (lit.first[sources] - first_row)[look]
    sides = lit.sides[stretch]
    ends = lit.ends[stretch]
    return LookStretches(look, sides, ends, shadows.ray_origins(sides, ends.mean(axis=1)))


def add_behind_layers(
    layers: TransmissiveFaces,
    stretches: LookStretches,
    paths: list[PathSegments],
    radiate: Callable[[Integers, Stretches, Complexes], None],
    k: Floats,
    out: Complexes,
) -> Stretches:
    """Add the return of the stretches that an antenna sees through layers, and return the others.

    Parameters
    ----------
    layers : TransmissiveFaces
        The body's transmissive faces.
    stretches : LookStretches
        The lit stretches of every look.
    paths : list of PathSegments
        The paths from those to the transmitter, and then to the receiver unless it is the same.
    radiate : callable
        ``radiate(rows, one_each, amplitudes)`` adds to ``amplitudes`` (len(rows), frequencies, 4)
        the return, with no layers, of each of those rows of ``stretches``. ``one_each`` lists the
        same rows as if each had a transmitter of its own.
    k : ndarray, shape (frequencies,)
        The wavenumbers, in radians per metre.
    out : ndarray of complex, shape (looks, frequencies, 4)
        The scattering amplitudes to add to, in metres.

    Returns
    -------
    Stretches
        For each look, the stretches that are behind no layer, and are still to be radiated.
    """
    look, sides, ends, middles = stretches
    crossings = [layers.crossings(middles, path.frames[:, 0], path.lengths) for path in paths]
    behind = np.zeros(len(look), dtype=np.bool_)
    for steps in crossings:
        if steps:
            behind[steps[0].rays] = True

    count = int(behind.sum())
    if count:
        amplitudes = np.zeros((count, len(k), 4), dtype=np.complex128)
        one_each = Stretches(np.arange(count + 1), sides[behind], ends[behind])
        radiate(np.flatnonzero(behind), one_each, amplitudes)

        new_row = np.cumsum(behind) - 1
        jones = []
        for steps, path in zip(crossings, paths, strict=True):
            renumbered = [step._replace(rays=new_row[step.rays]) for step in steps]
            jones.append(transmission_matrix(renumbered, path.frames[behind], layers.palette, k))
        # Both matrices are for waves that leave the edge, so the incident wave takes the transpose.
        incoming = jones[0].swapaxes(2, 3)
        outgoing = jones[-1]
        transmitted = outgoing @ amplitudes.reshape(incoming.shape) @ incoming
        np.add.at(out, look[behind], transmitted.reshape(amplitudes.shape))

    first = np.searchsorted(look[~behind], np.arange(len(out) + 1))
    return Stretches(first, sides[~behind], ends[~behind])
