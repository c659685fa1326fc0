"""The return of lit edges, and of the waves that they send across faces to other edges.

At first order each face is endless. At higher orders the fringe current stops where its strip
leaves the face, and the wave that arrives there lights the far edge as a grazing plane wave would.
"""

import math

from scatterkit.kernels import (
    add_scaled,
    dot,
    frame_axis,
    inline,
    kernel,
    load_vector,
    scaled,
    subroutine,
)

from ..arrays import Complexes, Floats, U, Vector
from .borders import LENGTH, START, Borders, Stretches, angle_from, normal_of, off_grazing
from .currents import Antenna, Fan, Light, Work, obliquity, set_wave, strip_ray
from .penumbra import daylight, penumbra_of
from .radiation import add_endless, add_ends, pass_on
from .strip_groups import Sheaf, Strips, endless, first_sheaf, middle_length

# A wave that runs along an edge has no strips. This is below any nudge off a grazing look.
_LEAST_SINE = 1e-10


@inline
def _push(
    borders: Borders, work: Work, top: int, side: int, phi: float, light: Light, rx: Antenna
) -> int:
    """Stack the waves on both faces of a wedge, lit at ``phi`` from ``side``. Returns the top."""
    if light.high <= light.low or obliquity(borders, side, light.direction)[1] < _LEAST_SINE:
        return top
    for slot in range(top, top + 2):
        set_wave(borders, work, slot, side, phi, light, rx)
        side, phi = borders.sides[side].twin, borders.sides[side].wedge * math.pi - phi
    return top + 2


@inline
def _widening(borders: Borders, work: Work, slot: int, sheaf: Sheaf) -> float:
    """How much wider the rays from a curved edge are at the far side than parallel strips.

    It is negative beyond a caustic. Sheaves cross a curved face from border to border, so they
    have their width already.
    """
    wave = work.waves[slot]
    return 1.0 if borders.sides[wave.side].curved else 1.0 + wave.fan * middle_length(sheaf)


@inline
def _arriving(borders: Borders, work: Work, slot: int, sheaf: Sheaf, widening: float) -> Light:
    """What a sheaf brings to the far edge. Only the hard wave lasts along a conductor."""
    wave, lines = work.waves[slot], borders.lines
    ray = strip_ray(borders, wave.side, wave.cosine, wave.sine)
    normal = scaled(normal_of(borders, wave.side), sheaf.share)
    step = add_scaled(
        load_vector(lines, sheaf.far >> 1, START), -1.0, load_vector(lines, wave.side >> 1, START)
    )
    speed = (sheaf.places[1] - sheaf.places[0]) / (sheaf.high - wave.low)
    pivot = sheaf.places[0] + speed * (wave.pivot - wave.low)
    return Light(
        ray,
        scaled(normal, wave.onward_1),
        scaled(normal, wave.onward_2),
        wave.path + dot(ray, step),
        Fan(wave.fan / widening, pivot, wave.widening * widening),
        min(sheaf.places[0], sheaf.places[1]),
        max(sheaf.places[0], sheaf.places[1]),
        wave.hops + 1,
    )


@subroutine
def _follow(
    borders: Borders, work: Work, side: int, phi: float, light: Light, rx: Antenna, out: Complexes
) -> None:
    """Radiate a lit stretch and all that it leads to, depth first and a sheaf at a time."""
    order = borders.sides[side].order
    top = _push(borders, work, 0, side, phi, light, rx)
    while top:
        slot = top - 1
        wave = work.waves[slot]
        if wave.low >= wave.high:
            top -= 1
            continue
        strips = Strips(wave.side, wave.low, wave.high, wave.cosine, wave.sine)
        # Later waves are weaker, and were cut up by the first hop.
        sheaf = first_sheaf(borders, strips, wave.hops == 0) if order > 1 else endless(wave.high)
        add_endless(borders, work, slot, sheaf, out)
        if sheaf.share:
            widening = _widening(borders, work, slot, sheaf)
            add_ends(borders, work, slot, sheaf, widening, out)
            if wave.hops + 1 < order and widening:
                onward = _arriving(borders, work, slot, sheaf, widening)
                if pass_on(borders, work, sheaf.far, onward):
                    top = _push(borders, work, top, sheaf.far, 0.0, onward, rx)
        wave.low = sheaf.high


@subroutine
def _set_daylight(borders: Borders, work: Work, side: int, phi: float, direction: Vector) -> bool:
    """Set the first gains to what passes both faces of a wedge. False if nothing does."""
    face, lit = borders.sides[side], False
    cosine, sine = obliquity(borders, side, direction)
    one = penumbra_of(borders, side, phi, cosine, sine)
    other = penumbra_of(borders, face.twin, face.wedge * math.pi - phi, cosine, sine)
    if not (one.sharp or one.blurred) or not (other.sharp or other.blurred):
        return False
    for f in range(U(len(work.k))):
        roots = work.root_k[f], work.cube_root_k[f]
        gain = daylight(one, *roots) * daylight(other, *roots)
        work.gains[0, f] = gain
        lit |= gain > 0.0
    return lit


@inline
def radiate_stretch(
    borders: Borders, work: Work, side: int, light: Light, rx: Antenna, out: Complexes
) -> None:
    angle = angle_from(borders, side, scaled(light.direction, -1.0))
    opening = borders.sides[side].wedge * math.pi
    # From inside the wedge a wave may creep round either face, and arrives grazing it.
    for phi in (angle, angle - math.copysign(2.0 * math.pi, angle - 0.5 * opening)):
        if _set_daylight(borders, work, side, phi, light.direction):
            arrival = min(max(phi, 0.0), opening)
            _follow(borders, work, side, arrival, light, rx, out)


@inline
def incident(borders: Borders, side: int, ends: tuple[float, float], tx: Antenna) -> Light:
    toward, one, two = off_grazing(borders, side, tx.toward), tx.pol_1, tx.pol_2
    return Light(
        scaled(toward, -1.0),
        add_scaled(one, -dot(one, toward), toward),
        add_scaled(two, -dot(two, toward), toward),
        -dot(toward, load_vector(borders.lines, side >> 1, START)),
        Fan(0.0, 0.5 * borders.lines[side >> 1, LENGTH], 1.0),
        ends[0],
        ends[1],
        0,
    )


@kernel
def radiate_edges(
    borders: Borders, lit: Stretches, tx: Floats, rx: Floats, work: Work, out: Complexes
) -> None:
    """Add to ``out`` (looks, frequencies, 4)."""
    for look in range(len(out)):
        receiver = Antenna(
            frame_axis(rx, look, 0), frame_axis(rx, look, 1), frame_axis(rx, look, 2)
        )
        sender = Antenna(frame_axis(tx, look, 0), frame_axis(tx, look, 1), frame_axis(tx, look, 2))
        source = look if len(lit.first) > 2 else 0
        for stretch in range(lit.first[source], lit.first[source + 1]):
            side = lit.sides[stretch]
            light = incident(borders, side, (lit.ends[stretch, 0], lit.ends[stretch, 1]), sender)
            radiate_stretch(borders, work, side, light, receiver, out[look])
