"""The return of edges between antennas at finite range, whose waves are spherical.

A lit stretch is cut into short pieces. Each piece has the diffraction coefficients, antenna gains
and ground reflections of its middle, and the true phase all along its length.

The package's docstring defines the terms border, side, place and stretch. `..antenna_table`
describes an antenna's row, and the lead and the strength of its wave.
"""

import math

from scatterkit.kernels import add_scaled, dot, inline, kernel, scaled

from ..antenna_table import CENTRE, CURVATURE, LEAD, STRIDE, TOWARD, polarised, wave_at
from ..arrays import Complexes, Floats, Integers, U, Vector
from ..near_looks import AntennaTable, incidence, reflect
from .borders import ALONG, CURVE, Borders, Stretches, border_vector, point_on
from .multiple_diffraction import plane_wave_on, radiate_stretch
from .workspace import PIECE_MIDDLE, TX_CURVATURE, AntennaFrame, IncidentWave, Spreading, Workspace

# The most, in radians, that the phase at a piece's middle departs from the mean of its two ends.
_MOST_PHASE_BOW = 0.2
# The most, in radians, that the angles which a piece subtends at the two antennas add up to.
_MOST_ANGLE = 0.03
_MOST_PIECES = 2.0**16  # the most pieces into which one stretch is cut


@inline
def _greatest_curvature(
    table: Floats, at: int, start: Vector, along: Vector, length: float
) -> float:
    """Return the greatest curvature (1/m) that an antenna's wavefront has on a straight stretch.

    That is one over the distance to the stretch's nearest point. The antenna's row starts at
    ``table[at]``, and the stretch runs ``length`` metres from ``start`` in the direction ``along``.
    """
    ray, _, strength = wave_at(table, at, start)
    # A spherical wave's curvature is in proportion to its strength.
    foot_of_perpendicular = dot(ray, along) / (strength * table[U(at + CURVATURE)])
    nearest = add_scaled(start, min(max(foot_of_perpendicular, 0.0), length), along)
    _, _, nearest_strength = wave_at(table, at, nearest)
    return nearest_strength * table[U(at + CURVATURE)]


@inline
def _radiate_piece(
    borders: Borders,
    side: int,
    ends: tuple[float, float],
    tx: AntennaTable,
    rx: AntennaTable,
    at: int,
    workspace: Workspace,
    ground_scratch: Complexes,
    out: Complexes,
) -> None:
    """Add to ``out`` (frequencies, 4) the return of one short piece of an edge, for one look.

    The piece lies between the places ``ends`` on the border of ``side``, and the look's row starts
    at index ``at`` of both antennas' tables. The rest is as for `radiate_near_edges`.
    """
    middle_place = 0.5 * (ends[0] + ends[1])
    near = workspace.near
    middle = point_on(borders, side, middle_place)
    to_tx, tx_lead, tx_strength = wave_at(tx.table, at, middle)
    to_rx, rx_lead, rx_strength = wave_at(rx.table, at, middle)
    tx_v, tx_h, tx_gain = polarised(tx.table, at, tx.pattern, to_tx)
    rx_v, rx_h, rx_gain = polarised(rx.table, at, rx.pattern, to_rx)

    # From these, radiation.py works out how the phase departs from that of plane waves.
    for axis in range(3):
        near[TOWARD + axis] = to_rx[axis]
        near[CENTRE + axis] = middle[axis]
    near[CURVATURE] = rx_strength * rx.table[U(at + CURVATURE)]
    near[LEAD] = dot(to_rx, middle)
    near[TX_CURVATURE] = tx_strength * tx.table[U(at + CURVATURE)]
    near[PIECE_MIDDLE] = middle_place

    plane = plane_wave_on(borders, side, ends, AntennaFrame(to_tx, tx_v, tx_h))
    curve = border_vector(borders, side, CURVE)
    # At the middle, each antenna's true wave is ahead of its plane wave by this many metres.
    tx_excess = tx_lead + dot(plane.direction, middle)
    path = plane.path - tx_excess - (rx_lead - dot(to_rx, middle))
    # Rays spread about the middle of the border if it stands for an arc, or else of the piece.
    pivot = plane.spreading.pivot if dot(curve, curve) else middle_place
    spreading = Spreading(near[TX_CURVATURE], pivot, 1.0)
    incident = IncidentWave(
        plane.direction, plane.field_1, plane.field_2, path, spreading, ends[0], ends[1], 0
    )

    gain = tx_strength * rx_strength * tx_gain * rx_gain
    receiver = AntennaFrame(to_rx, scaled(rx_v, gain), scaled(rx_h, gain))
    has_ground = len(ground_scratch) > 0
    destination = ground_scratch if has_ground else out
    radiate_stretch(borders, workspace, side, incident, receiver, destination)
    if has_ground:
        reflect(tx.ground, tx.first, incidence(tx.table, at, to_tx, tx_v, tx_h), 1, ground_scratch)
        reflect(rx.ground, rx.first, incidence(rx.table, at, to_rx, rx_v, rx_h), 2, ground_scratch)
        for f in range(len(ground_scratch)):
            for pair in range(4):
                out[f, pair] += ground_scratch[f, pair]
                ground_scratch[f, pair] = 0.0


@kernel
def radiate_near_edges(
    borders: Borders,
    lit: Stretches,
    looks: Integers,
    sources: Integers,
    tx: AntennaTable,
    rx: AntennaTable,
    top_k: float,
    workspace: Workspace,
    ground_scratch: Complexes,
    out: Complexes,
) -> None:
    """Add the return of the fringe currents to ``out``, for antennas at finite range.

    Parameters
    ----------
    borders : Borders
        The body's borders.
    lit : Stretches
        The stretches that each of some transmitters lights.
    looks : ndarray of int, shape (rows,)
        For each row of ``out``, its look in the antennas' tables.
    sources : ndarray of int, shape (rows,)
        For each row of ``out``, its transmitter in ``lit``.
    tx, rx : AntennaTable
        The transmitter and the receiver.
    top_k : float
        The wavenumber at the top of the octave, in radians per metre. It sets the pieces' length.
    workspace : Workspace
        The wavenumbers, and memory for the body's highest order of diffraction.
    ground_scratch : ndarray of complex, shape (frequencies, 4) or (0, 4)
        Zeros, to hold a piece's return until it is weighted by the ground's reflection. It is empty
        if neither antenna is seen by way of a ground.
    out : ndarray of complex, shape (rows, frequencies, 4)
        The scattering amplitudes to add to, in metres.
    """
    for row in range(len(out)):
        at = STRIDE * looks[row]
        for stretch in range(lit.first[sources[row]], lit.first[sources[row] + 1]):
            side = lit.sides[stretch]
            low = lit.ends[stretch, 0]
            along = border_vector(borders, side, ALONG)
            length = lit.ends[stretch, 1] - low
            start = point_on(borders, side, low)
            curvature = _greatest_curvature(tx.table, at, start, along, length)
            curvature += _greatest_curvature(rx.table, at, start, along, length)
            # A piece of length L bows by k curvature L^2 / 8 in phase, and subtends curvature L.
            pieces_per_metre = max(
                math.sqrt(top_k * curvature / (8.0 * _MOST_PHASE_BOW)), curvature / _MOST_ANGLE
            )
            count = 1 + int(min(length * pieces_per_metre, _MOST_PIECES))
            for piece in range(count):
                ends = low + length * piece / count, low + length * (piece + 1) / count
                _radiate_piece(borders, side, ends, tx, rx, at, workspace, ground_scratch, out[row])
