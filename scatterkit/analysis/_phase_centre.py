"""The phase centre of a sampled field: the point about which its phase varies least.

For a point target at p, the phase difference between two neighbouring samples is dK . p, where dK
is the step of the scattering vector k (tx + rx). The phase centre is the p that explains those
differences best. A matched filter proposes candidates, and gradient descent refines each.
A candidate's "roughness" is the weighted mean of 1 - cos of the phase differences that it leaves.
"""

from typing import Any

import numpy as np

from ._arrays import Complexes, Floats
from ._matched_filter import matched_filter_peaks

# The most pairs of neighbouring samples along each axis. Of more, this many are drawn at random.
_MAX_PAIRS = 3000
# Without a box around the scene, the search covers this many radians from one sample to the next.
_DEFAULT_RADIUS = 16.0
_CANDIDATES = 12  # how many of the matched filter's peaks are refined
_DESCENT_STEPS = 8  # the steps of gradient descent from each candidate
_AS_SMOOTH = 1.5  # centres count as equally good within this factor in roughness


def phase_centre(field: Complexes, vectors: Floats, corners: Floats | None) -> Floats:
    """Return the point (3,), in metres, about which a field is smoothest.

    Of centres that serve equally well, as aliases of each other do, it is the nearest to the middle
    of the box, or to the origin if there is no box.

    Parameters
    ----------
    field : ndarray, shape (*grid, channels)
        The complex amplitudes.
    vectors : ndarray, shape (*grid, 3)
        The scattering vector of each sample, in rad/m.
    corners : ndarray, shape (8, 3), or None
        The corners of a box that holds the scene, in metres.
    """
    middle = np.zeros(3) if corners is None else corners.mean(axis=0)
    vector_steps, products = _neighbour_products(np.nan_to_num(field), vectors)
    if not products.any():
        return middle
    weights = abs(products) / abs(products).sum()
    products = products * np.exp(-1j * vector_steps @ middle)

    # The search runs in whitened coordinates, in which a unit shift turns the phase differences by
    # one radian RMS. Directions that the samples do not resolve are left out.
    variances, axes = np.linalg.eigh((weights * vector_steps.T) @ vector_steps)
    is_resolved = variances > 1e-7 * variances.max()
    if not is_resolved.any():
        return middle
    axes = axes[:, is_resolved]
    deviations = np.sqrt(variances[is_resolved])
    to_metres = axes / deviations
    rates = vector_steps @ to_metres
    if corners is None:
        radius = np.full(len(deviations), _DEFAULT_RADIUS)
    else:
        radius = abs((corners - middle) @ axes).max(axis=0) * deviations + 0.1

    # Adding each term's conjugate makes the filter's response the real part of the sum, which is
    # large only where the phase differences are near zero, and not merely alike.
    peaks, _ = matched_filter_peaks(
        np.vstack([rates, -rates]), np.r_[products, products.conj()], radius, _CANDIDATES
    )
    phase_steps = np.angle(products)
    candidates = []
    for shift in (0 * radius, *peaks):
        for _ in range(_DESCENT_STEPS):
            # Whitening makes the roughness's curvature at most 1, so a unit step cannot overshoot.
            shift = shift + (weights * np.sin(phase_steps - rates @ shift)) @ rates
        if (abs(shift) <= 1.2 * radius).all():
            roughness = 1 - weights @ np.cos(phase_steps - rates @ shift)
            candidates.append((roughness, to_metres @ shift))

    max_roughness = _AS_SMOOTH * min((roughness for roughness, _ in candidates), default=0) + 1e-12
    offsets = [offset for roughness, offset in candidates if roughness <= max_roughness]
    return middle + min(offsets, key=lambda offset: offset @ offset, default=np.zeros(3))


def _neighbour_products(field: Complexes, vectors: Floats) -> tuple[Floats, Complexes]:
    """Return the step of the scattering vector, and the product, of neighbours along every axis.

    A pair's product is the later sample times the conjugate of the earlier, summed over the
    channels, so its phase is their phase difference. The shapes are (pairs, 3) and (pairs,).
    """
    random = np.random.default_rng(0)
    all_steps: list[Any] = [np.zeros((0, 3))]
    all_products: list[Any] = [np.zeros(0)]
    for axis, size in enumerate(field.shape[:-1]):
        if size <= 1:
            continue
        samples = np.moveaxis(field, axis, 0)
        products = np.einsum("...c,...c", samples[1:], samples[:-1].conj()).ravel()
        steps = np.diff(np.moveaxis(vectors, axis, 0), axis=0).reshape(-1, 3)
        if len(products) > _MAX_PAIRS and products.any():
            # Importance sampling: pairs are drawn by their magnitude, and then all weigh the same.
            total = abs(products).sum()
            drawn = random.choice(len(products), _MAX_PAIRS, p=abs(products) / total)
            products = np.exp(1j * np.angle(products[drawn])) * total / _MAX_PAIRS
            steps = steps[drawn]
        all_steps.append(steps)
        all_products.append(products)
    return np.vstack(all_steps), np.concatenate(all_products)
