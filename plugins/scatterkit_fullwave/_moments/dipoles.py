"""The excitation by an antenna at a finite range, which is modelled as a short (Hertzian) dipole.

Its exact field is that of Jackson (1999), equation 9.18, conjugated for the time factor exp(+jwt).

The *excitation* of an unknown is the incident field integrated against it. The package's docstring
defines cells, basis functions and unknowns, and `_antennas` the five rows of a frame.
"""

import math

from scatterkit.kernels import inline, kernel, phasor

from .._antennas import CENTRE, DIRECTION, RANGE_VECTOR, VERTICAL
from .._arrays import Complexes, Floats
from .basis import N_BASIS
from .quadrature import N_POINTS
from .unknowns import CellExpansion


@inline
def _dipole_field(frame: Floats, point: Floats, k: float, magnetic: bool, out: Complexes) -> None:
    """Set ``out`` to a dipole's E at a point or, if ``magnetic``, to its -H.

    ``frame`` is the antenna's, of shape (5, 3). ``out`` has the shape (3 axes, 2 polarisations).
    The fields are scaled so that they tend to those of the unit plane wave as the range grows.
    """
    centre, range_vector = frame[CENTRE], frame[RANGE_VECTOR]
    antenna_range = math.sqrt(range_vector[0] ** 2 + range_vector[1] ** 2 + range_vector[2] ** 2)
    offset = point[0] - centre[0], point[1] - centre[1], point[2] - centre[2]
    ray = range_vector[0] - offset[0], range_vector[1] - offset[1], range_vector[2] - offset[2]
    inverse_distance = 1 / math.sqrt(ray[0] ** 2 + ray[1] ** 2 + ray[2] ** 2)
    # The wave leads by the antenna's range less its distance from the point, which is written so
    # that it does not cancel, and by the plane wave's lead at the centre.
    lead = 0.0
    for i in range(3):
        nearer = (range_vector[i] + ray[i]) * offset[i] / (antenna_range + 1 / inverse_distance)
        lead += nearer + frame[DIRECTION, i] * centre[i]
    real, imag = phasor(k * lead / (2 * math.pi))
    wave = antenna_range * inverse_distance * complex(real, imag)
    inverse_kr = inverse_distance / k

    # (x, y, z) is the unit vector towards the antenna, and (px, py, pz) is the dipole's axis.
    x, y, z = ray[0] * inverse_distance, ray[1] * inverse_distance, ray[2] * inverse_distance
    for pol in range(2):
        px, py, pz = frame[VERTICAL + pol, 0], frame[VERTICAL + pol, 1], frame[VERTICAL + pol, 2]
        if magnetic:
            amplitude = wave * complex(1, -inverse_kr)
            out[0, pol] = amplitude * (y * pz - z * py)
            out[1, pol] = amplitude * (z * px - x * pz)
            out[2, pol] = amplitude * (x * py - y * px)
        else:
            near_field = wave * complex(inverse_kr * inverse_kr, inverse_kr)
            axial = wave - near_field
            radial = (3 * near_field - wave) * (px * x + py * y + pz * z)
            out[0, pol] = axial * px + radial * x
            out[1, pol] = axial * py + radial * y
            out[2, pol] = axial * pz + radial * z


@kernel
def add_dipole_excitations(
    expansion: CellExpansion,
    points: Floats,
    weighted_basis: Floats,
    frames: Floats,
    k: float,
    magnetic: bool,
    fields: Complexes,
    out: Complexes,
) -> None:
    """Add the integral of each unknown against the field of each dipole to ``out``.

    Parameters
    ----------
    expansion : CellExpansion
        The unknowns.
    points, weighted_basis : ndarray
        The quadrature points and basis functions of all cells, as in `System`.
    frames : ndarray, shape (antennas, 5, 3)
        The antennas.
    k : float
        The wavenumber, in rad/m.
    magnetic : bool
        Whether the unknowns are magnetic currents, which are tested with -H and not with E.
    fields : ndarray, shape (7, 3, 2)
        Scratch, for the field at the points of one cell.
    out : ndarray, shape (unknowns, 2 x antennas)
        Its columns are the V and then the H polarisation of each antenna.
    """
    for position, cell in enumerate(expansion.cells):
        for antenna in range(len(frames)):
            for p in range(N_POINTS):
                _dipole_field(frames[antenna], points[cell, p], k, magnetic, fields[p])
            for i in range(N_BASIS):
                function = N_BASIS * position + i
                start, stop = expansion.starts[function], expansion.starts[function + 1]
                if start == stop:  # no unknown uses this function
                    continue
                v_sum = h_sum = 0j
                for axis in range(3):
                    for p in range(N_POINTS):
                        value = weighted_basis[cell, axis, i, p]
                        v_field, h_field = fields[p, axis, 0], fields[p, axis, 1]
                        v_sum += complex(value * v_field.real, value * v_field.imag)
                        h_sum += complex(value * h_field.real, value * h_field.imag)
                for entry in range(start, stop):
                    unknown = expansion.unknowns[entry]
                    out[unknown, 2 * antenna] += expansion.weights[entry] * v_sum
                    out[unknown, 2 * antenna + 1] += expansion.weights[entry] * h_sum
