"""What transmissive layers, such as a radome, leave of the return of a part behind them."""

from collections.abc import Sequence

import numpy as np

from ..._model.material import Material
from ...kernels._transmission import Crossings, transmission_matrix
from .ground import Complexes, Floats


def mean_transmission(
    crossings: list[list[Crossings]],
    frames: list[Floats],
    weights: Floats,
    materials: Sequence[Material],
    k: Floats,
) -> tuple[Complexes, Floats]:
    """Average the two-way transmission over sample points on a part.

    Parameters
    ----------
    crossings : list of list
        For the transmitter's path segment and then the receiver's, or for one that serves both, the
        layers that the rays cross on their way in. Each look has one ray for each sample.
        Each item is one step inwards: the rays that cross a layer, and its normals and materials.
    frames : list of ndarray, shape (looks, 3, 3)
        The antenna's direction, V and H along each of those paths.
    weights : ndarray, shape (looks, samples)
        How much each sample counts.
    materials : sequence of Material
        The materials that the crossings refer to.
    k : ndarray, shape (frequencies,)
        The wavenumbers.

    Returns
    -------
    matrix : ndarray, shape (looks, frequencies, 4, 4)
        It multiplies the part's four polarisation pairs.
    evenness : ndarray, shape (looks,)
        How well the samples agree, from 0 to 1: the magnitude of their mean transmission over its
        RMS value, at the worst frequency. A low value leads to the warning about partial shadows.
    """
    look_count, sample_count = weights.shape
    one_way = []  # for each path, of shape (looks, frequencies, 4, samples)
    for steps, path_frames in zip(crossings, frames, strict=True):
        jones = transmission_matrix(steps, path_frames.repeat(sample_count, axis=0), materials, k)
        one_way.append(jones.reshape(look_count, sample_count, len(k), 4).transpose(0, 2, 3, 1))
    tx = one_way[0]
    rx = one_way[-1]
    weights = (weights / weights.sum(axis=1, keepdims=True).clip(1e-300))[:, None, None]
    mean = (rx * weights) @ tx.swapaxes(2, 3)

    rx_power = (np.abs(rx) ** 2).sum(axis=2)
    tx_power = (np.abs(tx) ** 2).sum(axis=2)
    mean_power = (rx_power * tx_power * weights[:, 0]).sum(axis=2)
    coherent_share = ((np.abs(mean) ** 2).sum(axis=(2, 3)) + 1e-300) / (mean_power + 1e-300)

    # The axes go from (rx inside, rx outside, tx inside, tx outside) to outside and then inside.
    matrix = mean.reshape(look_count, len(k), 2, 2, 2, 2).transpose(0, 1, 3, 5, 2, 4)
    return matrix.reshape(mean.shape), np.sqrt(coherent_share.min(axis=1))
