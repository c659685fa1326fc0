"""A receiver that is close behind a layer, as a radar is behind its bumper.

Elsewhere a layer acts on an echo through the currents that the echo's beam sets up on it. That beam
is made of rays, and is too coarse where a receiver samples it from close by. So here each patch is
seen through the layers on its straight way to the receiver.
"""

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import transmission_matrix

from ..antenna_table import STRIDE
from ..arrays import Complexes, Floats
from ..layers import TransmissiveFaces
from ..near_looks import NearLooks, frames_from, rays_from
from ..patches.table import ALONG_U, ALONG_V, COUNT, ORIGIN, START, Patches

_CLOSE = 0.3  # of the distance to the body's far side
_SHORT = 1e-4  # of the body's radius: a ray stops so far short of its patch


def looks_through(veil: TransmissiveFaces, near: NearLooks, radius: float) -> NDArray[np.bool_]:
    rays, ranges = rays_from(near.rx.table, np.arange(len(near.rx.table) // STRIDE), np.zeros(3))
    close = ranges - radius < _CLOSE * (ranges + radius)
    close[close] = veil.distances((ranges[:, None] * rays)[close]) < _CLOSE * (
        ranges[close] + radius
    )
    return close


def seen_through(
    veil: TransmissiveFaces,
    near: NearLooks,
    look: int,
    radius: float,
    patches: Patches,
    each: Complexes,
) -> Complexes:
    """The sum of what ``each`` row of the table returns."""
    rows = np.flatnonzero(each.any(axis=(1, 2)))
    frames, lengths = frames_from(
        near.rx.table, np.full(len(rows), look), points := _middles(patches, rows)
    )
    steps = veil.crossings(
        points + lengths[:, None] * frames[:, 0], -frames[:, 0], (lengths - _SHORT * radius).clip(0)
    )
    inwards = transmission_matrix(steps, frames, veil.palette, near.k)
    return np.einsum("nfji,nfjk->fik", inwards, each[rows].reshape(inwards.shape)).reshape(-1, 4)


def _middles(patches: Patches, rows: NDArray[np.intp]) -> Floats:
    """Between three corners that are spread round each."""
    start, count, beams = (
        patches.links[rows, START],
        patches.links[rows, COUNT],
        patches.beams[rows],
    )
    u, v = np.mean([patches.pool[start + i * count // 3] for i in range(3)], axis=0).T[..., None]
    return (
        beams[:, ORIGIN : ORIGIN + 3]
        + u * beams[:, ALONG_U : ALONG_U + 3]
        + v * beams[:, ALONG_V : ALONG_V + 3]
    )
