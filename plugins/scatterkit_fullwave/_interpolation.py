"""A fast frequency sweep by minimal rational interpolation (Pradovera 2020).

A vector f(k) that is known at the support points k_i is interpolated in barycentric form,

    f(k) = sum_i [q_i / (k - k_i)] f(k_i) / Q(k),    with Q(k) = sum_i q_i / (k - k_i),

where q is the unit vector that minimises the norm of sum_i q_i f(k_i). The error is greatest about
where |Q| is least, so that is where the next sample is taken.
"""

from collections.abc import Callable

import numpy as np

from ._arrays import Complexes, Floats

_TOLERANCE = 1e-3  # the error with which a new sample must be predicted, relative to its norm
_PREDICTIONS_NEEDED = 2  # new samples in a row that must meet the tolerance


def sample_adaptively(k: Floats, solve: Callable[[float], Complexes]) -> tuple[Floats, Complexes]:
    """Call ``solve`` at as few of the wavenumbers as are needed to interpolate the others.

    Parameters
    ----------
    k : ndarray, shape (wavenumbers,)
        Three or more distinct wavenumbers in rising order, in rad/m.
    solve : callable
        Returns an array of values at one wavenumber.

    Returns
    -------
    support : ndarray, shape (samples,)
        The wavenumbers at which ``solve`` was called.
    weights : ndarray, shape (wavenumbers, samples)
        The weight of each sample in the value at each of ``k``.
    """
    support = [0, len(k) // 2, len(k) - 1]  # indices into k
    samples = [solve(k[index].item()).ravel() for index in support]
    good_predictions = 0
    while True:
        # The vector q is the right singular vector that has the least singular value.
        q = np.linalg.svd(np.transpose(samples), full_matrices=False)[2][-1].conj()
        unsampled = np.setdiff1d(np.arange(len(k)), support)
        terms = q / (k[unsampled, None] - k[support])
        denominators = terms.sum(axis=1)
        weights = np.zeros((len(k), len(support)), complex)
        weights[unsampled] = terms / denominators[:, None]
        weights[support] = np.eye(len(support))
        if good_predictions == _PREDICTIONS_NEEDED or not len(unsampled):
            return k[support], weights

        worst = unsampled[np.abs(denominators).argmin()]
        sample = solve(k[worst].item()).ravel()
        error = np.linalg.norm(weights[worst] @ samples - sample)
        if error <= _TOLERANCE * np.linalg.norm(sample):
            good_predictions += 1
        else:
            good_predictions = 0
        support.append(worst)
        samples.append(sample)
