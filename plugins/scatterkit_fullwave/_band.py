"""A body's answers over one band, from factorisations at as few frequencies as will do.

The amplitudes are rational functions of k, whose poles all looks share. So the weights that
interpolate some trial looks serve every look. They are those of minimal rational interpolation
(Pradovera 2020), which also says at which frequency to solve next.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable

import numpy as np

import scatterkit as sk

from ._arrays import Complexes, Floats
from ._moments.solution import Solution
from ._problem import Problem

_FEW = 6  # frequencies, of which each is solved
_TRIALS = 20  # directions, each seen from each
_TOLERANCE = 1e-3  # of the trial amplitudes' RMS, which two new frequencies in a row must meet


def _trials() -> tuple[Floats, Floats]:
    """On a spiral, which spreads them evenly and off every plane of symmetry."""
    steps = np.arange(_TRIALS) + 0.5
    theta, phi = np.degrees(np.arccos(1 - 2 * steps / _TRIALS)), 137.508 * steps
    one, other = np.triu_indices(_TRIALS)
    return frames(sk.Looks.from_angles(theta[one], phi[one], theta[other], phi[other]))


def frames(looks: sk.Looks, origin: Floats | float = 0.0) -> tuple[Floats, Floats]:
    """Each antenna's direction and polarisations, as rows.

    A near one has two more: the centre of its wave, about ``origin``, and the step on to it.
    """

    def rows(toward: Floats, polarisations: Floats, ranges: Floats) -> Floats:
        near = [] if np.isinf(ranges).all() else [looks.centre - origin, ranges[:, None] * toward]
        return np.stack([toward, *polarisations.swapaxes(0, 1), *near], axis=1)

    return rows(looks.tx, looks.tx_pol, looks.tx_range), rows(
        looks.rx, looks.rx_pol, looks.rx_range
    )


_factorising = threading.Lock()


def _factorised(problem: Problem, k: float) -> Solution:
    """Fill and factorise the matrix at one wavenumber.

    A factorisation uses every core and much of the memory, so only one runs at a time.
    """
    while not _factorising.acquire(timeout=0.1):
        sk.runtime.checkpoint()
    try:
        with sk.runtime.single_threaded_blas():
            return Solution(problem.system, k)
    finally:
        _factorising.release()


class Band:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._solutions = OrderedDict[float, Solution]()
        self._recipes = dict[bytes, tuple[Floats, Complexes]]()
        self._lock = threading.RLock()
        self.nbytes = 0

    def __call__(self, looks: sk.Looks, k: Floats) -> Complexes:
        model = self._problem.model
        shift = np.exp(1j * np.outer((looks.tx + looks.rx) @ model.origin, k))[..., None, None]
        if not model.unknowns:  # it is all air
            return shift * np.zeros((2, 2))
        tx, rx = (each @ model.axes.T for each in frames(looks, model.origin))
        distinct, index = np.unique(k, return_inverse=True)
        with sk.runtime.single_threaded_blas():
            solved, weights = self._recipe(distinct)
            samples = np.array([self.solution(each).amplitudes(tx, rx) for each in solved.tolist()])
            return np.tensordot(weights[index], samples, 1).swapaxes(0, 1) * shift

    def solution(self, k: float) -> Solution:
        with self._lock:
            if k not in self._solutions:
                while self._solutions and self.nbytes > 3 * sk.runtime.free_memory():
                    self.nbytes -= self._solutions.popitem(last=False)[1].nbytes
                self._solutions[k] = _factorised(self._problem, k)
                self.nbytes += self._solutions[k].nbytes
            self._solutions.move_to_end(k)
            return self._solutions[k]

    def _recipe(self, k: Floats) -> tuple[Floats, Complexes]:
        """The wavenumbers to solve at, and their weights in each of the rising ``k``."""
        if len(k) <= _FEW:
            return k, np.eye(len(k), dtype=np.complex128)
        with self._lock:
            if (key := k.tobytes()) not in self._recipes:
                trials = _trials()
                self._recipes[key] = sampled(k, lambda at: self.solution(at).amplitudes(*trials))
            return self._recipes[key]


def sampled(k: Floats, solve: Callable[[float], Complexes]) -> tuple[Floats, Complexes]:
    chosen = [0, len(k) // 2, len(k) - 1]
    samples, passes = [solve(k[i].item()).ravel() for i in chosen], 0
    while True:
        poles = np.linalg.svd(np.transpose(samples), full_matrices=False)[2][-1].conj()
        rest, weights = (
            np.setdiff1d(np.arange(len(k)), chosen),
            np.zeros((len(k), len(chosen)), complex),
        )
        terms = poles / (k[rest, None] - k[chosen])
        weights[rest], weights[chosen] = (
            terms / terms.sum(axis=1, keepdims=True),
            np.eye(len(chosen)),
        )
        if passes == 2 or not len(rest):
            return k[chosen], weights
        chosen.append(rest[np.abs(terms.sum(axis=1)).argmin()])
        found = solve(k[chosen[-1]].item()).ravel()
        error = np.linalg.norm(weights[chosen[-1]] @ samples - found)
        passes = passes + 1 if error <= _TOLERANCE * np.linalg.norm(found) else 0
        samples.append(found)
