"""A body factorised at one frequency, which then answers any look."""

import math

import numpy as np

from scatterkit.kernels import kernel

from .._arrays import Complexes, Floats
from . import excitation as waves
from .basis import FUNCTIONS
from .factorisation import Factors
from .matrix import Matrix
from .static_correction import static_errors
from .system import System

COMPRESSED_FROM = 1500  # unknowns in a class
_TOLERANCE = 3e-4  # of a tile, against a diagonal of about one


class Solution:
    def __init__(self, system: System, k: float) -> None:
        model, tiles = system.model, system.tiles
        self._system, self._k, self._solved = system, k, model.solved_at(k)
        matrix = Matrix(system, self._solved, k)
        errors = static_errors(system) if model.is_faint and model.is_correctable else None

        def fill(row: int, column: int) -> Complexes:
            tile = matrix.tile(tiles[row], tiles[column])
            return tile if errors is None else tile - errors[:, tiles[row].span, tiles[column].span]

        self._factors = Factors(
            fill,
            [tile.span for tile in tiles],
            len(system.signs),
            model.dtype,
            _TOLERANCE * model.strength * (len(system.magnetic) > COMPRESSED_FROM),
        )
        self.nbytes = self._factors.nbytes

    def amplitudes(self, tx: Floats, rx: Floats) -> Complexes:
        """Of shape (looks, 2, 2), with the phase at the model's origin.

        Each antenna is the rows that `waves.tested` takes.
        """
        found = self._backscatter(tx) if np.array_equal(tx, rx) else self._bistatic(tx, rx)
        rayleigh = (self._k / self._solved) ** 2
        return found * (
            -0.5j * self._solved / math.sqrt(math.pi) * rayleigh / len(self._system.signs)
        )

    def _backscatter(self, frames: Floats) -> Complexes:
        """v^T (L L^T)^-1 v takes only half of a solution."""
        batches = np.array_split(frames, math.ceil(len(frames) / waves.MOST))
        halves = (self._factors.halfway(self._tested(some)) for some in batches)
        return np.concatenate([_paired(half, half) for half in halves])

    def _bistatic(self, tx: Floats, rx: Floats) -> Complexes:
        """Only the antenna with fewer directions is solved for."""
        (sources, source), (sinks, _) = _distinct(tx), _distinct(rx)
        if len(sinks) < len(sources):
            return self._bistatic(rx, tx).swapaxes(1, 2)
        out = np.empty((len(tx), 2, 2), dtype=np.complex128)
        for start in range(0, len(sources), waves.MOST):
            currents = self._factors.solved(self._tested(sources[start : start + waves.MOST]))
            currents = currents.reshape(*currents.shape[:2], -1, 2)
            looks = np.flatnonzero((start <= source) & (source < start + waves.MOST))
            for chosen in np.array_split(looks, math.ceil(len(looks) / waves.MOST)):
                own = currents.take(source[chosen] - start, axis=2)
                out[chosen] = _paired(self._tested(rx[chosen]), own)
        return out

    def _tested(self, frames: Floats) -> Complexes:
        if frames.shape[1] > 3:  # a near antenna stays as many wavelengths away
            frames = frames * np.array([1, 1, 1, 1, self._k / self._solved])[:, None]
        return waves.tested(self._system, self._solved, frames)

    def weights(self, frame: Floats) -> Complexes:
        """Of each function, for a unit wave: (images, electric or magnetic, cells, 8, 2 pols)."""
        system = self._system
        found = system.by_class(self._factors.solved(self._tested(frame[None]))) / len(system.signs)
        sorts = system.magnetic[:, None] == np.array([False, True])[:, None, None]
        out = np.array([[system.shares @ (image * sort) for sort in sorts] for image in found])
        out[:, 1] *= system.signs.prod(axis=1)[:, None, None]
        return out.reshape(len(found), 2, -1, FUNCTIONS, 2)


def _distinct(frames: Floats) -> tuple[Floats, np.ndarray]:
    found, index = np.unique(frames.reshape(len(frames), -1), axis=0, return_inverse=True)
    return found.reshape(-1, *frames.shape[1:]), index.ravel()


def _paired(heard: Complexes, sent: Complexes) -> Complexes:
    """For each direction, the products of both polarisations, summed over classes and unknowns."""
    rows = heard.shape[0] * heard.shape[1]
    out = np.zeros((heard.shape[2] // 2, 2, 2), dtype=np.complex128)
    _add_products(heard.reshape(rows, -1, 2), sent.reshape(rows, -1, 2), out)
    return out


@kernel
def _add_products(heard: Complexes, sent: Complexes, out: Complexes) -> None:
    for row in range(len(heard)):
        for n in range(len(out)):
            for a in range(2):
                for b in range(2):
                    out[n, a, b] += heard[row, n, a] * sent[row, n, b]
