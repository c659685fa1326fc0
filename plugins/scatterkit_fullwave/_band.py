"""A body's scattering amplitudes over one band, from factorisations at a few of its frequencies.

The amplitudes are close to rational functions of the wavenumber. Their poles are the body's
resonances, which all looks share. So interpolation weights that are fitted to a fixed set of trial
looks serve every other look too.

A *band* is a quarter of an octave, whose frequencies share one mesh.
"""

import threading
from collections import OrderedDict

import numpy as np

import scatterkit as sk

from ._antennas import antenna_frames
from ._arrays import Complexes, Floats
from ._interpolation import sample_adaptively
from ._moments.solution import FactorisedSystem
from ._problem import Problem

_MAX_WITHOUT_INTERPOLATION = 6  # up to this many frequencies, each one is solved
_TRIAL_DIRECTIONS = 20  # each pair of these directions, alike or not, is a trial look
_GOLDEN_ANGLE = 137.508  # degrees of phi from one trial direction to the next
# Cached factorisations are dropped once they take this many times the memory that is still free.
_CACHE_TO_FREE_MEMORY = 3

_factorisation_lock = threading.Lock()


def _trial_frames() -> tuple[Floats, Floats]:
    """Return the antenna frames of the transmitters and the receivers of the trial looks.

    The directions lie on a Fibonacci spiral, which spreads them evenly over the sphere and keeps
    them off every plane of symmetry.
    """
    steps = np.arange(_TRIAL_DIRECTIONS) + 0.5
    theta = np.degrees(np.arccos(1 - 2 * steps / _TRIAL_DIRECTIONS))
    phi = _GOLDEN_ANGLE * steps
    tx, rx = np.triu_indices(_TRIAL_DIRECTIONS)
    return antenna_frames(sk.Looks.from_angles(theta[tx], phi[tx], theta[rx], phi[rx]))


def _factorise(problem: Problem, k: float) -> FactorisedSystem:
    """Fill and factorise the impedance matrix at one wavenumber.

    A factorisation uses every core and much of the memory, so only one runs at a time.
    """
    # The wait is cut into short spells, so that a cancelled run can stop between them.
    while not _factorisation_lock.acquire(timeout=0.1):
        sk.runtime.checkpoint()
    try:
        with sk.runtime.single_threaded_blas():
            return FactorisedSystem(problem.system, k)
    finally:
        _factorisation_lock.release()


class BandSolver:
    """The function that `FullWave.prepare` returns: it gives amplitudes anywhere in one band.

    It factorises on demand and caches the results. Several threads may call it at once.

    Attributes
    ----------
    nbytes : int
        The memory that the cached factorisations take, which the engine's own cache reads.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._solutions = OrderedDict[float, FactorisedSystem]()  # the least recently used is first
        # The results of `_interpolation`, keyed by the bytes of its array of wavenumbers.
        self._interpolations = dict[bytes, tuple[Floats, Complexes]]()
        self._lock = threading.RLock()
        self.nbytes = 0

    def __call__(self, looks: sk.Looks, k: Floats) -> Complexes:
        """Return the scattering amplitudes in metres, of shape (looks, wavenumbers, 2, 2)."""
        discretisation = self._problem.discretisation
        origin = discretisation.origin
        # The solver refers phases to its own origin, and the caller to that of the shape.
        origin_phase = np.exp(1j * np.outer((looks.tx + looks.rx) @ origin, k))[..., None, None]
        if not discretisation.unknown_count:  # every material in it is air
            return origin_phase * np.zeros((2, 2))

        tx, rx = (frames @ discretisation.axes.T for frames in antenna_frames(looks, origin))
        distinct_k, index = np.unique(k, return_inverse=True)
        with sk.runtime.single_threaded_blas():
            support, weights = self._interpolation(distinct_k)
            samples = [self.solution(k_i).amplitudes(tx, rx) for k_i in support.tolist()]
            amplitudes = np.tensordot(weights[index], np.array(samples), 1).swapaxes(0, 1)
            return amplitudes * origin_phase

    def solution(self, k: float) -> FactorisedSystem:
        """Return the factorised equations at one wavenumber, from the cache if they are in it."""
        with self._lock:
            if k not in self._solutions:
                self._make_room()
                self._solutions[k] = _factorise(self._problem, k)
                self.nbytes += self._solutions[k].nbytes
            self._solutions.move_to_end(k)
            return self._solutions[k]

    def _make_room(self) -> None:
        """Drop the least recently used factorisations for as long as memory is short."""
        while self._solutions and self.nbytes > _CACHE_TO_FREE_MEMORY * sk.runtime.free_memory():
            self.nbytes -= self._solutions.popitem(last=False)[1].nbytes

    def _interpolation(self, k: Floats) -> tuple[Floats, Complexes]:
        """Return the wavenumbers to solve at, and the weights that interpolate from them to ``k``.

        ``k`` must be distinct and rising. The weights have the shape (len(k), solved wavenumbers).
        """
        if len(k) <= _MAX_WITHOUT_INTERPOLATION:
            return k, np.eye(len(k), dtype=np.complex128)
        key = k.tobytes()
        with self._lock:
            if key not in self._interpolations:
                tx, rx = _trial_frames()
                self._interpolations[key] = sample_adaptively(
                    k, lambda k_i: self.solution(k_i).amplitudes(tx, rx)
                )
            return self._interpolations[key]
