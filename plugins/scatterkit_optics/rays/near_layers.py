"""The return to a receiver that is close behind a transmissive layer, such as a car's bumper.

Elsewhere a layer acts on an echo through the currents that the echo's beam sets up on it. That beam
is made of rays, and is too coarse for a receiver that samples it from close by. So here the return
of each patch is multiplied by the transmission of the layers on its straight path to the receiver.

A *patch* is one lit polygon, and a row of the table that `..patches.table` describes.
"""

import numpy as np
from numpy.typing import NDArray

from scatterkit.kernels import transmission_matrix

from ..antenna_table import STRIDE
from ..arrays import Complexes, Floats
from ..layers import TransmissiveFaces
from ..near_looks import NearLooks, frames_from, rays_from
from ..patches.table import ALONG_U, ALONG_V, COUNT, ORIGIN, START, Patches

# A receiver is close to a layer within this share of its distance to the body's far side.
_CLOSE = 0.3
# A ray stops short of its own patch by this share of the body's radius, so as not to meet it.
_CLEARANCE = 1e-4


def looks_behind_layers(
    layers: TransmissiveFaces, near: NearLooks, radius: float
) -> NDArray[np.bool_]:
    """Return for each look whether its receiver is close to a layer of a body of this radius."""
    looks = np.arange(len(near.rx.table) // STRIDE)
    directions, ranges = rays_from(near.rx.table, looks, np.zeros(3))
    positions = ranges[:, None] * directions
    close_distance = _CLOSE * (ranges + radius)
    is_close = ranges - radius < close_distance  # to the bounding sphere, which is a cheap test
    is_close[is_close] = layers.distances(positions[is_close]) < close_distance[is_close]
    return is_close


def sum_through_layers(
    layers: TransmissiveFaces,
    near: NearLooks,
    look: int,
    radius: float,
    patches: Patches,
    by_patch: Complexes,
) -> Complexes:
    """Return one look's amplitudes (frequencies, 4), with each patch seen through the layers.

    ``by_patch``, of shape (patches, frequencies, 4), is what each row of the table would return if
    no layer lay between it and the receiver. ``radius`` is the body's, in metres.
    """
    rows = np.flatnonzero(by_patch.any(axis=(1, 2)))
    points = _patch_middles(patches, rows)
    frames, distances = frames_from(near.rx.table, np.full(len(rows), look), points)
    to_receiver = frames[:, 0]
    receiver = points + distances[:, None] * to_receiver
    crossings = layers.crossings(receiver, -to_receiver, (distances - _CLEARANCE * radius).clip(0))
    # These matrices are for waves from the receiver. By reciprocity an echo takes the transposes.
    transmission = transmission_matrix(crossings, frames, layers.palette, near.k)
    returns = by_patch[rows].reshape(transmission.shape)
    return np.einsum("nfji,nfjk->fik", transmission, returns).reshape(-1, 4)


def _patch_middles(patches: Patches, rows: NDArray[np.intp]) -> Floats:
    """Return a point (rows, 3) inside each patch: the mean of three corners spread round it."""
    start = patches.links[rows, START]
    count = patches.links[rows, COUNT]
    middles = np.mean([patches.pool[start + i * count // 3] for i in range(3)], axis=0)
    u, v = middles[:, :1], middles[:, 1:]
    beams = patches.beams[rows]
    return (
        beams[:, ORIGIN : ORIGIN + 3]
        + u * beams[:, ALONG_U : ALONG_U + 3]
        + v * beams[:, ALONG_V : ALONG_V + 3]
    )
