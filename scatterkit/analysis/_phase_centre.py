"""The point about which a sampled field is smoothest, and how well it can then be interpolated."""

from typing import Any

import numpy as np

from ._matched_filter import Complexes, best_shifts
from ._ranges import Floats

_PAIRS = 3000  # of neighbours along each axis
_FAR = 16.0  # radians of phase from one sample to the next, within which a centre is sought
# The error of a spline midway between samples, over their difference of each order. Those of the
# fourth order and the second are exact for a wave of four samples a cycle.
_ERRORS = {1: 1 / 4, 2: 1 / 17, 3: 1 / 24, 4: 1 / 140}


def phase_centre(field: Complexes, waves: Floats, box: Floats | None) -> Floats:
    """``field`` is (*grid, channels), ``waves`` is k (tx + rx) on that grid, and ``box`` holds it.

    Of centres that serve equally, as aliases of each other do, it is the nearest to the box's
    middle or to the origin.
    """
    middle = np.zeros(3) if box is None else box.mean(axis=0)
    steps, products = _neighbours(np.nan_to_num(field), waves)
    if not products.any():
        return middle
    shares, products = abs(products) / abs(products).sum(), products * np.exp(-1j * steps @ middle)
    spreads, axes = np.linalg.eigh((shares * steps.T) @ steps)
    if not (seen := spreads > 1e-7 * spreads.max()).any():
        return middle
    basis = axes[:, seen] / np.sqrt(spreads[seen])
    scaled, reach = steps @ basis, np.full(seen.sum(), _FAR)
    if box is not None:
        reach = abs((box - middle) @ axes[:, seen]).max(axis=0) * np.sqrt(spreads[seen]) + 0.1
    both = np.vstack([scaled, -scaled]), np.r_[products, products.conj()]
    found = []
    for place in (0 * reach, *best_shifts(*both, reach, 12)[0]):
        for _ in range(8):
            place = place + (shares * np.sin(np.angle(products) - scaled @ place)) @ scaled
        if (abs(place) <= 1.2 * reach).all():
            found.append((1 - shares @ np.cos(np.angle(products) - scaled @ place), basis @ place))
    least = min((roughness for roughness, _ in found), default=0)
    good = [shift for roughness, shift in found if roughness <= 1.5 * least + 1e-12]
    return middle + min(good or [np.zeros(3)], key=lambda shift: shift @ shift)


def _neighbours(field: Complexes, waves: Floats) -> tuple[Floats, Complexes]:
    steps: list[Any] = [np.zeros((0, 3))]
    products, random = [np.zeros(0)], np.random.default_rng(0)
    for axis in (axis for axis, size in enumerate(field.shape[:-1]) if size > 1):
        values, ends = (np.moveaxis(each, axis, 0) for each in (field, waves))
        pairs = np.einsum("...c,...c", values[1:], values[:-1].conj()).ravel()
        picks: slice | np.ndarray = slice(None)
        if len(pairs) > _PAIRS and pairs.any():
            total = abs(pairs).sum()
            picks = random.choice(len(pairs), _PAIRS, p=abs(pairs) / total)
            pairs = np.exp(1j * np.angle(pairs)) * total / _PAIRS
        steps.append(np.diff(ends, axis=0).reshape(-1, 3)[picks])
        products.append(pairs[picks])
    return np.vstack(steps), np.concatenate(products)


def errors_along(values: np.ndarray, places: Floats, axis: int, gaps: np.ndarray) -> Floats:
    """That of a spline beside each sample, from their differences. ``gaps`` marks some steps."""
    order = min(4, len(places) - 1)
    rest = np.moveaxis(values, axis, -1)
    for n in range(1, order + 1):
        rest = n * np.diff(rest) * (1 / (places[n:] - places[:-n]))
        rest[..., gaps[: len(places) - n] & (n == 1)] = np.nan
    sizes = np.nan_to_num(abs(rest))
    sizes = np.pad(sizes, [(0, 0)] * (sizes.ndim - 1) + [(order // 2, (order + 1) // 2)], "edge")
    steps = np.pad(np.where(gaps, 0, np.diff(places)), 1)
    return (
        np.moveaxis(sizes * np.maximum(steps[1:], steps[:-1]) ** order, -1, axis) * _ERRORS[order]
    )


def of_roots(errors: Floats, powers: Floats, axis: int) -> list[Floats]:
    """From the errors of powers to those of their roots: as a rule, and beside a null."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    powers = np.nan_to_num(powers)
    low, high = (ends(powers, 3, axis) for ends in (minimum_filter1d, maximum_filter1d))
    least = (low - (high - low) / 2).clip(0)  # what three samples a lobe can hide
    return [np.sqrt(each + errors) - np.sqrt(each) for each in ((low + high) / 2, least)]
