"""A body's factorised equations at one frequency, which then give the amplitude of any look.

With Z the impedance matrix, and v_tx and v_rx the antennas' excitation vectors, the scattering
amplitude is -j k / sqrt(4 pi) times v_rx^T Z^-1 v_tx, averaged over the symmetry classes.

The package's docstring defines unknowns, tiles, mirror images and symmetry classes.
"""

import math

import numpy as np

from scatterkit.kernels import kernel

from .._antennas import RANGE_VECTOR, at_finite_range
from .._arrays import Complexes, Floats, Integers
from .basis import N_BASIS
from .excitation import MAX_ANTENNAS, excitations
from .factorisation import BlockLowRankFactors
from .matrix import ImpedanceMatrix
from .static_correction import static_errors
from .system import System

COMPRESSION_THRESHOLD = 1500  # unknowns in a symmetry class; a smaller matrix stays dense
_COMPRESSION_TOLERANCE = 3e-4  # the error allowed in a tile, where the diagonal is about one


class FactorisedSystem:
    """The impedance matrix of a system, filled and factorised at the wavenumber ``k`` in rad/m.

    Antennas are given as frames (see `antenna_frames`) in the solver's axes, and phases refer to
    the solver's origin.

    Attributes
    ----------
    nbytes : int
        The memory that the factors take.
    """

    def __init__(self, system: System, k: float) -> None:
        discretisation = system.discretisation
        self._system = system
        self._k = k
        self._solved_k = discretisation.solved_wavenumber(k)
        matrix = ImpedanceMatrix(system, self._solved_k, material_k=k)
        errors = None
        if discretisation.is_weak_dielectric and discretisation.can_afford_static_correction:
            errors = static_errors(system)

        def fill(row: int, column: int) -> Complexes:
            rows, columns = system.clusters[row], system.clusters[column]
            tile = matrix.tile(rows, columns)
            return tile if errors is None else tile - errors[:, rows.span, columns.span]

        tolerance = 0.0
        if system.unknown_count > COMPRESSION_THRESHOLD:
            # The terms of a weak scatterer nearly cancel, so its tiles must be more accurate.
            tolerance = _COMPRESSION_TOLERANCE * discretisation.scattering_strength
        spans = [cluster.span for cluster in system.clusters]
        self._factors = BlockLowRankFactors(
            fill, spans, system.class_count, discretisation.dtype, tolerance
        )
        self.nbytes = self._factors.nbytes

    def amplitudes(self, tx: Floats, rx: Floats) -> Complexes:
        """Return the scattering amplitudes in metres, of shape (looks, rx pol, tx pol).

        ``tx`` and ``rx`` hold the frames of each look's transmitter and receiver.
        """
        reactions = self._monostatic(tx) if np.array_equal(tx, rx) else self._bistatic(tx, rx)
        # A tiny body is solved at a higher wavenumber, and its amplitude goes as k^2.
        rayleigh_scaling = (self._k / self._solved_k) ** 2
        far_field_factor = -0.5j * self._solved_k / math.sqrt(math.pi)
        return reactions * (far_field_factor * rayleigh_scaling / self._system.class_count)

    def _monostatic(self, frames: Floats) -> Complexes:
        """Return v^T Z^-1 v for each antenna, of shape (looks, 2, 2).

        As Z = L L^T, that is (L^-1 v)^T (L^-1 v), which needs no backward substitution.
        """
        reactions = []
        for batch in np.array_split(frames, math.ceil(len(frames) / MAX_ANTENNAS)):
            half_solved = self._factors.forward_substitute(self._excitations(batch))
            reactions.append(_reactions(half_solved, half_solved))
        return np.concatenate(reactions)

    def _bistatic(self, tx: Floats, rx: Floats) -> Complexes:
        """Return v_rx^T Z^-1 v_tx for each look, of shape (looks, 2, 2).

        The currents are solved once for each distinct transmitter. If there are fewer distinct
        receivers, reciprocity lets the two exchange roles.
        """
        transmitters, transmitter_of_look = _distinct_frames(tx)
        receivers, _ = _distinct_frames(rx)
        if len(receivers) < len(transmitters):
            return self._bistatic(rx, tx).swapaxes(1, 2)
        reactions = np.empty((len(tx), 2, 2), dtype=np.complex128)
        for start in range(0, len(transmitters), MAX_ANTENNAS):
            stop = start + MAX_ANTENNAS
            currents = self._factors.solve(self._excitations(transmitters[start:stop]))
            currents = currents.reshape(*currents.shape[:2], -1, 2)
            looks = np.flatnonzero((start <= transmitter_of_look) & (transmitter_of_look < stop))
            for batch in np.array_split(looks, math.ceil(len(looks) / MAX_ANTENNAS)):
                batch_currents = currents.take(transmitter_of_look[batch] - start, axis=2)
                reactions[batch] = _reactions(self._excitations(rx[batch]), batch_currents)
        return reactions

    def _excitations(self, frames: Floats) -> Complexes:
        """Return the antennas' `excitations` at the wavenumber at which the body is solved."""
        if at_finite_range(frames):
            # Where a tiny body is solved at a higher frequency, an antenna must stay as many
            # wavelengths away.
            frames = frames.copy()
            frames[:, RANGE_VECTOR] *= self._k / self._solved_k
        return excitations(self._system, self._solved_k, frames)

    def basis_coefficients(self, frame: Floats) -> Complexes:
        """Return the currents that one antenna induces, as coefficients of the basis functions.

        The shape is (images, 2, cells, 8, 2). The second axis holds the electric and the magnetic
        current, and the last one the antenna's V and H polarisation.
        """
        system = self._system
        by_class = self._factors.solve(self._excitations(frame[None]))
        by_image = system.symmetry_transform(by_class) / system.class_count
        is_magnetic = system.magnetic[:, None]
        coefficients = []
        for sign, unknowns in zip(system.image_signs, by_image, strict=True):
            electric = system.expansion @ np.where(is_magnetic, 0, unknowns)
            magnetic = system.expansion @ np.where(is_magnetic, unknowns, 0)
            coefficients.append([electric, magnetic * sign.prod()])  # M is an axial vector
        return np.array(coefficients).reshape(system.class_count, 2, -1, N_BASIS, 2)


def _distinct_frames(frames: Floats) -> tuple[Floats, Integers]:
    """Return the distinct antenna frames, and the index among them of each given one."""
    distinct, index = np.unique(frames.reshape(len(frames), -1), axis=0, return_inverse=True)
    return distinct.reshape(-1, *frames.shape[1:]), index.ravel()


def _reactions(received: Complexes, transmitted: Complexes) -> Complexes:
    """Return the products of two sets of vectors, summed over the classes and the unknowns.

    Each set has the shape (classes, unknowns, 2 x looks), with the polarisations last. The result
    has the shape (looks, 2, 2), for each pair of polarisations.
    """
    rows = received.shape[0] * received.shape[1]
    out = np.zeros((received.shape[2] // 2, 2, 2), dtype=np.complex128)
    _add_outer_products(received.reshape(rows, -1, 2), transmitted.reshape(rows, -1, 2), out)
    return out


@kernel
def _add_outer_products(received: Complexes, transmitted: Complexes, out: Complexes) -> None:
    """Add to each look's 2 x 2 ``out`` the outer products of two arrays (rows, looks, 2)."""
    for row in range(len(received)):
        for look in range(len(out)):
            for rx in range(2):
                for tx in range(2):
                    out[look, rx, tx] += received[row, look, rx] * transmitted[row, look, tx]
