"""The excitation vectors (right-hand sides): incident fields, integrated against each unknown.

By reciprocity, the same vector gives the field that each unknown radiates to that antenna.

The package's docstring defines cells, unknowns, mirror images and symmetry classes.
"""

import math

import numpy as np

from scatterkit.kernels import kernel, phasor

from .._antennas import DIRECTION, HORIZONTAL, VERTICAL, at_finite_range
from .._arrays import Complexes, Floats
from .basis import N_BASIS
from .dipoles import add_dipole_excitations
from .quadrature import N_POINTS
from .system import System
from .unknowns import CellExpansion

MAX_ANTENNAS = 64  # the most antennas in one call; the kernel's innermost loops run over them

_U = np.uintp  # a signed index is tested for being negative, which stops a loop from vectorising
_ROW = MAX_ANTENNAS  # the kernel's arrays are flat, and have rows with an entry for each antenna

# The work array starts with the real and imaginary rows of the phasors at each quadrature point.
# The integrals of one basis function follow.
_V_REAL = 2 * N_POINTS * _ROW
_V_IMAG = _V_REAL + _ROW
_H_REAL = _V_IMAG + _ROW
_H_IMAG = _H_REAL + _ROW
_WORK_SIZE = _H_IMAG + _ROW


def excitations(system: System, k: float, frames: Floats) -> Complexes:
    """Return the excitation vectors of unit waves from some antennas, in both polarisations.

    Parameters
    ----------
    system : System
        The unknowns.
    k : float
        The wavenumber, in rad/m.
    frames : ndarray, shape (antennas, 3 or 5, 3)
        At most `MAX_ANTENNAS` antennas, in the solver's frame. A plane wave has a phase of zero at
        its origin.

    Returns
    -------
    ndarray, shape (classes, unknowns, 2 x antennas)
        The columns are the V and then the H polarisation of each antenna.
    """
    shape = system.class_count, system.unknown_count, 2 * len(frames)
    by_image = np.zeros(shape, dtype=np.complex128)
    # Mirroring the antennas has the same effect as mirroring the cells.
    for sign, out in zip(system.image_signs, by_image, strict=True):
        if at_finite_range(frames):
            _add_dipoles(system, k, frames * sign, out)
        else:
            _add_plane_waves(system, k, frames * sign, out)
    by_class = system.symmetry_transform(by_image)
    by_class[~system.in_class] = 0
    return by_class


def _add_dipoles(system: System, k: float, frames: Floats, out: Complexes) -> None:
    """Add the excitations by near antennas to ``out``, of shape (unknowns, 2 x antennas)."""
    fields = np.empty((N_POINTS, 3, 2), complex)
    for cluster in system.clusters:
        for group in cluster.groups:
            if group.region == 0:  # the incident field exists only in the air
                add_dipole_excitations(
                    group.expansion,
                    system.points,
                    system.weighted_basis,
                    frames,
                    k,
                    group.magnetic,
                    fields,
                    out[cluster.span],
                )


def _add_plane_waves(system: System, k: float, frames: Floats, out: Complexes) -> None:
    """Add the excitations by plane waves to ``out``, of shape (unknowns, 2 x antennas)."""
    directions = frames[:, DIRECTION, None]
    polarisations = frames[:, VERTICAL : HORIZONTAL + 1]
    turns_per_metre = _as_rows(directions * k / (2 * math.pi))
    e_field = _as_rows(polarisations)
    minus_h_field = _as_rows(np.cross(directions, polarisations))
    work = np.empty(_WORK_SIZE)
    for cluster in system.clusters:
        for group in cluster.groups:
            if group.region == 0:  # the incident field exists only in the air
                _add_plane_wave_excitations(
                    group.expansion,
                    system.points,
                    system.weighted_basis,
                    turns_per_metre,
                    minus_h_field if group.magnetic else e_field,
                    work,
                    out[cluster.span],
                )


def _as_rows(vectors: Floats) -> Floats:
    """Flatten an array of shape (antennas, ...) into rows of `MAX_ANTENNAS`, padded with zeros."""
    rows = np.zeros((*vectors.shape[1:], _ROW))
    rows[..., : len(vectors)] = np.moveaxis(vectors, 0, -1)
    return rows.ravel()


@kernel
def _add_plane_wave_excitations(
    expansion: CellExpansion,
    points: Floats,
    weighted_basis: Floats,
    turns_per_metre: Floats,
    fields: Floats,
    work: Floats,
    out: Complexes,
) -> None:
    """Add the integral of each unknown against each plane wave to ``out``.

    Parameters
    ----------
    expansion : CellExpansion
        The unknowns.
    points, weighted_basis : ndarray
        The quadrature points and basis functions of all cells, as in `System`.
    turns_per_metre : ndarray
        Three rows: the x, y and z of the direction towards each antenna, over the wavelength.
    fields : ndarray
        Six rows: the x, y and z of the field of the V wave, and then those of the H wave.
    work : ndarray
        Scratch.
    out : ndarray, shape (unknowns, 2 x antennas)
        Its columns are the V and then the H polarisation of each antenna.
    """
    antennas = _U(out.shape[1] // 2)
    for position, cell in enumerate(expansion.cells):
        for p in range(N_POINTS):
            x, y, z = points[cell, p, 0], points[cell, p, 1], points[cell, p, 2]
            for n in range(antennas):
                turns = (
                    x * turns_per_metre[n]
                    + y * turns_per_metre[_U(_ROW) + n]
                    + z * turns_per_metre[_U(2 * _ROW) + n]
                )
                work[_U(2 * p * _ROW) + n], work[_U((2 * p + 1) * _ROW) + n] = phasor(turns)
        for i in range(N_BASIS):
            function = N_BASIS * position + i
            start, stop = expansion.starts[function], expansion.starts[function + 1]
            if start == stop:  # no unknown uses this function
                continue
            for n in range(_U(_V_REAL), _U(_WORK_SIZE)):
                work[n] = 0.0
            for axis in range(3):
                f = weighted_basis[cell, axis, i]
                values = f[0], f[1], f[2], f[3], f[4], f[5], f[6]  # kept in registers
                for n in range(antennas):
                    real = imag = 0.0
                    for p in range(N_POINTS):
                        real += values[p] * work[_U(2 * p * _ROW) + n]
                        imag += values[p] * work[_U((2 * p + 1) * _ROW) + n]
                    v_field = fields[_U(axis * _ROW) + n]
                    h_field = fields[_U((3 + axis) * _ROW) + n]
                    work[_U(_V_REAL) + n] += v_field * real
                    work[_U(_V_IMAG) + n] += v_field * imag
                    work[_U(_H_REAL) + n] += h_field * real
                    work[_U(_H_IMAG) + n] += h_field * imag
            for entry in range(start, stop):
                out_row = out[expansion.unknowns[entry]]
                weight = expansion.weights[entry]
                for n in range(antennas):
                    v_real, v_imag = work[_U(_V_REAL) + n], work[_U(_V_IMAG) + n]
                    out_row[n + n] += complex(weight * v_real, weight * v_imag)
                    h_real, h_imag = work[_U(_H_REAL) + n], work[_U(_H_IMAG) + n]
                    out_row[n + n + _U(1)] += complex(weight * h_real, weight * h_imag)
