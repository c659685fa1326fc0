"""The field that one group of edge-current strips radiates, at every frequency.

It is the return of endless strips, less that of the current beyond their ends (Michaeli 1987). Each
part is a scattering matrix from currents.py, times a complex factor for each frequency.

The loops over frequency vectorise only while none of them reads one row of an array and writes
another, so each leaves its result in a scratch row of the workspace.

The package's docstring defines the terms side, place, strip, strip group and hop. workspace.py
describes a wave's record, its slot in the stack, and the pivot about which its rays spread. A
*lead* is the length in metres by which a path is shorter than a reference path, so it adds the
phase k lead.
"""

import math

from scatterkit.kernels import TURNS_PER_RADIAN, add_scaled, dot, fresnel_tail, inline, subroutine

from ..antenna_table import TOWARD, vector_at, wave_at
from ..arrays import Complexes, U
from ..patches.landing import ROOT_PI
from ..phase_integrals import filon
from .borders import CURVE, Borders, border_vector, point_on
from .currents import obliquity, strip_direction
from .fringe import line_mean
from .penumbra import ramp
from .strip_groups import StripGroup, middle_length
from .workspace import END_A, END_B, ENDLESS, PIECE_MIDDLE, TX_CURVATURE, IncidentWave, Workspace

# The share of the incident power below which a wave is dropped, if it reaches a curved edge after
# crossing two faces. Such an edge lacks the strong flash of a long straight one, so the wave would
# change the return by only about 0.1 dB. Following those waves would double the cost.
_FAINT_POWER = 0.01**2

# Positions along a strip, as shares of its length.
_STARTS = 0.0
_ENDS = 1.0


@inline
def _times(real: float, z: complex) -> complex:
    """Return real * z. Numba's own product makes the real factor complex, which costs twice."""
    return complex(real * z.real, real * z.imag)


@subroutine
def _near_field_correction(
    borders: Borders, workspace: Workspace, slot: int, place: float, length: float, widening: float
) -> tuple[float, float]:
    """Return how the spherical waves of near antennas differ from plane ones, at a point of a face.

    The point is ``length`` metres along the strip that the wave in ``slot`` sends from ``place`` on
    its border. The ray that the strip stands for is ``widening`` times as far from the pivot.

    Returns
    -------
    lead : float
        The metres by which the path between the antennas is shorter than for plane waves.
    gain : float
        The strength of the receiver's wave, as a share of that at the middle of the lit piece.
    """
    wave = workspace.waves[U(slot)]
    near = workspace.near
    ray_place = wave.pivot + widening * (place - wave.pivot)
    point = point_on(borders, wave.side, ray_place)
    point = add_scaled(point, length, strip_direction(borders, wave.side, wave.cosine, wave.sine))
    _, lead, gain = wave_at(near, 0, point)
    # The transmitter's wave lags a plane one by a parabola in the distance from its central ray.
    central_place = wave.pivot if wave.hops else near[PIECE_MIDDLE]
    off_axis = wave.sine * (place - central_place)
    plane_lead = dot(vector_at(near, TOWARD), point)
    lead -= plane_lead + 0.5 * near[TX_CURVATURE] * widening * off_axis * off_axis
    return lead, gain


@inline
def _set_mean_phasors(
    borders: Borders,
    workspace: Workspace,
    slot: int,
    group: StripGroup,
    position: float,
    widening: float,
) -> None:
    """Set ``workspace.mean_phasors`` to the mean of exp(j k lead) across a group of strips.

    The group belongs to the wave in ``slot``, and ``position`` is _STARTS or _ENDS. The rays that
    the strips stand for have spread by the factor ``widening`` between the edge and that position.
    The mean is taken where the rays land, because diverging rays would alias otherwise.
    """
    wave = workspace.waves[U(slot)]
    k = workspace.k
    mean_phasors = workspace.mean_phasors

    # For plane waves the lead is linear across the group, from its first strip to its last.
    lag = position * wave.lag
    slope = wave.tilt - lag * (group.lengths[1] - group.lengths[0]) / (group.high - wave.low)
    first_lead = wave.lead + wave.tilt * wave.low - lag * group.lengths[0]
    widening *= wave.widening
    first_lead += slope * (widening - 1.0) * (wave.low - wave.pivot)
    last_lead = first_lead + slope * widening * (group.high - wave.low)
    if not workspace.near[TX_CURVATURE]:
        for f in range(U(len(k))):
            mean_phasors[f] = line_mean(k[f], first_lead, last_lead)
        return

    # Near antennas make it curved, so Filon's rule takes it at the first, middle and last strips.
    middle_place = 0.5 * (wave.low + group.high)
    middle_lead, gain = _near_field_correction(
        borders, workspace, slot, middle_place, position * middle_length(group), widening
    )
    middle_lead += 0.5 * (first_lead + last_lead)
    first_correction, _ = _near_field_correction(
        borders, workspace, slot, wave.low, position * group.lengths[0], widening
    )
    first_lead += first_correction
    last_correction, _ = _near_field_correction(
        borders, workspace, slot, group.high, position * group.lengths[1], widening
    )
    last_lead += last_correction
    for f in range(U(len(k))):
        turns = k[f] * TURNS_PER_RADIAN  # in each metre
        first, middle, last = filon(turns * first_lead, turns * middle_lead, turns * last_lead)
        mean_phasors[f] = _times(gain, first + middle + last)


@inline
def _add_part(workspace: Workspace, slot: int, part: int, terms: Complexes, out: Complexes) -> None:
    """Add to ``out`` (frequencies, 4) one matrix of a wave, times ``terms`` (frequencies,).

    The wave is that in ``slot``, and ``part`` is ENDLESS, END_A or END_B.
    """
    matrices = workspace.matrices
    row = U(slot)
    m11, m12 = matrices[row, part, 0], matrices[row, part, 1]
    m21, m22 = matrices[row, part, 2], matrices[row, part, 3]
    for f in range(U(len(terms))):
        term = terms[f]
        out[f, 0] += _times(m11, term)
        out[f, 1] += _times(m12, term)
        out[f, 2] += _times(m21, term)
        out[f, 3] += _times(m22, term)


@inline
def add_endless_strips(
    borders: Borders, workspace: Workspace, slot: int, group: StripGroup, out: Complexes
) -> None:
    """Add to ``out`` (frequencies, 4) the return of a strip group, as if its strips had no end.

    The group belongs to the wave in ``slot``. The return of an endless strip diverges as
    1 / (a + b) where both antennas graze the face. For the share of the current that has an end,
    `add_strip_ends` cancels that. The rest is capped here, since no strip is longer than its face.
    """
    wave = workspace.waves[U(slot)]
    root_k = workspace.root_k
    terms = workspace.terms_a
    _set_mean_phasors(borders, workspace, slot, group, _STARTS, 1.0)
    face_size = borders.sides[wave.side].size
    mean_phasors = workspace.mean_phasors
    width = group.high - wave.low
    gains = workspace.gains[U(wave.hops)]
    # Times sqrt(k), this is about the most that a strip as long as the face returns, as a share of
    # what an endless one does.
    cap = 2.0 / ROOT_PI * (wave.a + wave.b) * wave.sine * math.sqrt(face_size)
    for f in range(U(len(workspace.k))):
        weight = group.share + (1.0 - group.share) * min(1.0, cap * root_k[f])
        terms[f] = _times(weight * width, gains[f] * mean_phasors[f])
    _add_part(workspace, slot, ENDLESS, terms, out)


@inline
def add_strip_ends(
    borders: Borders,
    workspace: Workspace,
    slot: int,
    group: StripGroup,
    widening: float,
    out: Complexes,
) -> None:
    """Add to ``out`` (frequencies, 4) the terms that cancel the current beyond a group's far side.

    The group belongs to the wave in ``slot``, whose rays spread by the factor ``widening`` as they
    cross the face. The gain of the surface wave at the far side is left in ``workspace.arriving``,
    for `set_onward_gains`.
    """
    wave = workspace.waves[U(slot)]
    root_k = workspace.root_k
    _set_mean_phasors(borders, workspace, slot, group, _ENDS, widening)
    # Times sqrt(k), these are the arguments of the two Fresnel integrals of `fringe.strip_end`.
    reach = wave.sine * math.sqrt(middle_length(group))
    a_reach = wave.a * reach
    b_reach = wave.b * reach
    width = group.share * (group.high - wave.low)
    # The rays light `widening` times the width at 1 / sqrt(widening) of the field, which gains a
    # quarter turn at a caustic (Keller).
    root = math.sqrt(abs(widening))
    spreading_factor = complex(root, 0.0) if widening >= 0.0 else complex(0.0, root)
    gains = workspace.gains[U(wave.hops)]
    mean_phasors = workspace.mean_phasors
    arriving = workspace.arriving
    terms_a, terms_b = workspace.terms_a, workspace.terms_b
    for f in range(U(len(workspace.k))):
        gain = spreading_factor * gains[f]
        phase_integral = _times(width, mean_phasors[f])
        field = gain * fresnel_tail(a_reach * root_k[f])
        arriving[f] = field
        terms_a[f] = phase_integral * field
        terms_b[f] = phase_integral * gain * fresnel_tail(b_reach * root_k[f])
    _add_part(workspace, slot, END_A, terms_a, out)
    _add_part(workspace, slot, END_B, terms_b, out)


@inline
def set_onward_gains(
    borders: Borders, workspace: Workspace, side: int, incident: IncidentWave
) -> bool:
    """Set the gains of a wave that has crossed a face to a side. Return whether any is left.

    The gains are ``workspace.arriving``, faded out in two cases:

    - A wave that runs almost along the far edge is no ray to it, so it fades inside the face's
      first Fresnel zone. Otherwise the return would jump as a strip group of no width came to light
      a whole edge.
    - A faint wave that reaches a curved edge after two or more hops is not worth following.
    """
    root_size = math.sqrt(borders.sides[side].size)
    _, sine = obliquity(borders, side, incident.direction)
    reach = root_size * sine  # times sqrt(k), this is 1 at the rim of the Fresnel zone
    curve = border_vector(borders, side, CURVE)
    drop_if_faint = incident.hops > 1 and dot(curve, curve) > 0.0
    power = dot(incident.field_1, incident.field_1) + dot(incident.field_2, incident.field_2)
    relative_power = power / _FAINT_POWER
    root_k = workspace.root_k
    arriving = workspace.arriving
    gains = workspace.gains[U(incident.hops)]
    any_left = False
    for f in range(U(len(root_k))):
        gain = arriving[f]
        weight = ramp(2.0 * reach * root_k[f] - 1.0)
        if drop_if_faint:
            # This rises from 0 at the faint power to 1 at three times that.
            weight *= ramp(relative_power * (gain.real * gain.real + gain.imag * gain.imag) - 2.0)
        gains[f] = _times(weight, gain)
        any_left |= weight > 0.0
    return any_left
