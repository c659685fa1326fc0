"""The return of lit edges, and of the waves that they send across faces to other edges.

At the first order of diffraction each face is endless. At higher orders the fringe current stops
where its strip leaves the face (Michaeli 1987), and the wave that arrives there lights the far edge
as a plane wave at grazing incidence would. The waves are followed depth first, on a stack in the
workspace.

The package's docstring defines the terms border, side, place, stretch, strip, strip group and hop.
A *slot* is a position in the stack, and beta is the angle between a wave and its edge.
"""

import math

from scatterkit.kernels import add_scaled, dot, frame_axis, inline, kernel, scaled, subroutine

from ..arrays import Complexes, Floats, U, Vector
from .borders import (
    LENGTH,
    START,
    Borders,
    Stretches,
    angle_from,
    border_vector,
    normal_of,
    off_grazing,
)
from .currents import obliquity, set_wave, strip_direction
from .penumbra import penumbra_of, penumbra_weight
from .radiation import add_endless_strips, add_strip_ends, set_onward_gains
from .strip_groups import StripGroup, Strips, endless_group, first_group, middle_length
from .workspace import AntennaFrame, IncidentWave, Spreading, Workspace

# A wave with a smaller sin(beta) runs along the edge, and has no strips. This is less than the
# nudge that a grazing look is given.
_LEAST_SINE = 1e-10


@inline
def _push_wedge(
    borders: Borders,
    workspace: Workspace,
    height: int,
    side: int,
    phi: float,
    incident: IncidentWave,
    rx: AntennaFrame,
) -> int:
    """Push a wave for each face of a wedge onto the stack, and return the stack's new height.

    The wedge is lit at ``phi`` radians from the face of ``side``. Nothing is pushed if the lit
    stretch is empty, or if the incident wave runs along the edge.
    """
    if incident.high <= incident.low:
        return height
    _, sine = obliquity(borders, side, incident.direction)
    if sine < _LEAST_SINE:
        return height
    for slot in range(height, height + 2):
        set_wave(borders, workspace, slot, side, phi, incident, rx)
        # The second pass sees the same wave from the wedge's other face.
        phi = borders.sides[side].wedge * math.pi - phi
        side = borders.sides[side].twin
    return height + 2


@inline
def _widening_across(borders: Borders, workspace: Workspace, slot: int, group: StripGroup) -> float:
    """Return the factor by which the rays of the wave in ``slot`` spread along a group's strips.

    It is 1 for parallel rays, and negative beyond a caustic. It is also 1 on a curved face, where
    a group is mapped from border to border and so has its true width already.
    """
    wave = workspace.waves[slot]
    if borders.sides[wave.side].curved:
        return 1.0
    return 1.0 + wave.curvature * middle_length(group)


@inline
def _wave_at_far_side(
    borders: Borders, workspace: Workspace, slot: int, group: StripGroup, widening: float
) -> IncidentWave:
    """Return the wave with which a strip group lights the edge where it ends.

    The group belongs to the wave in ``slot``, whose rays spread by the factor ``widening`` on the
    way. Only the hard wave lasts along a conductor, so the electric field is normal to the face.
    What depends on frequency is left to `set_onward_gains`.
    """
    wave = workspace.waves[slot]
    direction = strip_direction(borders, wave.side, wave.cosine, wave.sine)
    field_axis = scaled(normal_of(borders, wave.side), group.share)
    far_start = border_vector(borders, group.far_side, START)
    between_starts = add_scaled(far_start, -1.0, border_vector(borders, wave.side, START))
    # The strips map places on their own border linearly to places on the far one.
    first_place, last_place = group.far_places
    scale = (last_place - first_place) / (group.high - wave.low)
    far_pivot = first_place + scale * (wave.pivot - wave.low)
    return IncidentWave(
        direction,
        scaled(field_axis, wave.surface_field_1),
        scaled(field_axis, wave.surface_field_2),
        wave.path + dot(direction, between_starts),
        Spreading(wave.curvature / widening, far_pivot, wave.widening * widening),
        min(first_place, last_place),
        max(first_place, last_place),
        wave.hops + 1,
    )


@subroutine
def _radiate_all_orders(
    borders: Borders,
    workspace: Workspace,
    side: int,
    phi: float,
    incident: IncidentWave,
    rx: AntennaFrame,
    out: Complexes,
) -> None:
    """Add to ``out`` (frequencies, 4) the return of a lit stretch and of all the waves it launches.

    The stretch is lit at ``phi`` radians from the face of ``side``, with the gains in
    ``workspace.gains[0]``. Each pass radiates one strip group of the wave on top of the stack, and
    pushes the waves that the group lights at its far side.
    """
    order = borders.sides[side].order
    height = _push_wedge(borders, workspace, 0, side, phi, incident, rx)
    while height:
        slot = height - 1
        wave = workspace.waves[slot]
        if wave.low >= wave.high:
            height -= 1
            continue
        if order > 1:
            strips = Strips(wave.side, wave.low, wave.high, wave.cosine, wave.sine)
            # Only the transmitter's own wave is cut by strip length. Later waves are weaker, and
            # the first hop has already cut them up.
            cut_by_length = wave.hops == 0
            group = first_group(borders, strips, cut_by_length)
        else:
            group = endless_group(wave.high)
        add_endless_strips(borders, workspace, slot, group, out)
        if group.share:
            widening = _widening_across(borders, workspace, slot, group)
            add_strip_ends(borders, workspace, slot, group, widening, out)
            if wave.hops + 1 < order and widening:
                onward = _wave_at_far_side(borders, workspace, slot, group, widening)
                far_side = group.far_side
                if set_onward_gains(borders, workspace, far_side, onward):
                    height = _push_wedge(borders, workspace, height, far_side, 0.0, onward, rx)
        wave.low = group.high


@subroutine
def _set_incident_gains(
    borders: Borders, workspace: Workspace, side: int, phi: float, direction: Vector
) -> bool:
    """Set ``workspace.gains[0]`` to the share of a wave that passes both faces of a wedge.

    The wave travels along ``direction``, and comes from ``phi`` radians above the face of ``side``.
    The result is False if none of it reaches the edge at any frequency.
    """
    face = borders.sides[side]
    cosine, sine = obliquity(borders, side, direction)
    this = penumbra_of(borders, side, phi, cosine, sine)
    twin = penumbra_of(borders, face.twin, face.wedge * math.pi - phi, cosine, sine)
    if not (this.geometric or this.blurred) or not (twin.geometric or twin.blurred):
        return False
    is_lit = False
    for f in range(U(len(workspace.k))):
        roots = workspace.root_k[f], workspace.cube_root_k[f]
        gain = penumbra_weight(this, *roots) * penumbra_weight(twin, *roots)
        workspace.gains[0, f] = gain
        is_lit |= gain > 0.0
    return is_lit


@inline
def radiate_stretch(
    borders: Borders,
    workspace: Workspace,
    side: int,
    incident: IncidentWave,
    rx: AntennaFrame,
    out: Complexes,
) -> None:
    """Add to ``out`` (frequencies, 4) the return of one stretch of the edge that has this side.

    ``incident`` is the transmitter's wave on the stretch. The wedge's own faces may shade it.
    """
    angle = angle_from(borders, side, scaled(incident.direction, -1.0))
    exterior_angle = borders.sides[side].wedge * math.pi
    # From inside the wedge a wave may creep round either face, and arrives grazing it. So the
    # source's angle is also counted the other way round the edge.
    other_way = angle - math.copysign(2.0 * math.pi, angle - 0.5 * exterior_angle)
    for phi in (angle, other_way):
        if _set_incident_gains(borders, workspace, side, phi, incident.direction):
            arrival = min(max(phi, 0.0), exterior_angle)
            _radiate_all_orders(borders, workspace, side, arrival, incident, rx, out)


@inline
def plane_wave_on(
    borders: Borders, side: int, ends: tuple[float, float], tx: AntennaFrame
) -> IncidentWave:
    """Return a distant transmitter's wave on the stretch between two places of a side's border."""
    toward = off_grazing(borders, side, tx.toward)
    # The fields must stay perpendicular to a direction that was nudged.
    return IncidentWave(
        scaled(toward, -1.0),
        add_scaled(tx.pol_1, -dot(tx.pol_1, toward), toward),
        add_scaled(tx.pol_2, -dot(tx.pol_2, toward), toward),
        -dot(toward, border_vector(borders, side, START)),
        Spreading(0.0, 0.5 * borders.lines[side >> 1, LENGTH], 1.0),
        ends[0],
        ends[1],
        0,
    )


@inline
def _antenna_frame(frames: Floats, look: int) -> AntennaFrame:
    """Return an antenna's frame for one look, from ``frames`` (looks or 1, 3, 3)."""
    return AntennaFrame(
        frame_axis(frames, look, 0), frame_axis(frames, look, 1), frame_axis(frames, look, 2)
    )


@kernel
def radiate_edges(
    borders: Borders, lit: Stretches, tx: Floats, rx: Floats, workspace: Workspace, out: Complexes
) -> None:
    """Add the return of the fringe currents to ``out``, for antennas in the far field.

    Parameters
    ----------
    borders : Borders
        The body's borders.
    lit : Stretches
        The lit stretches of each look, or one list for all looks.
    tx, rx : ndarray, shape (looks, 3, 3) or (1, 3, 3)
        The direction towards each antenna, and its V and H polarisations.
    workspace : Workspace
        The wavenumbers, and memory for the body's highest order of diffraction.
    out : ndarray of complex, shape (looks, frequencies, 4)
        The scattering amplitudes to add to, in metres.
    """
    for look in range(len(out)):
        receiver = _antenna_frame(rx, look)
        transmitter = _antenna_frame(tx, look)
        source = look if len(lit.first) > 2 else 0
        for stretch in range(lit.first[source], lit.first[source + 1]):
            side = lit.sides[stretch]
            ends = lit.ends[stretch, 0], lit.ends[stretch, 1]
            incident = plane_wave_on(borders, side, ends, transmitter)
            radiate_stretch(borders, workspace, side, incident, receiver, out[look])
