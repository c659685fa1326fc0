"""The return of one sheaf at every frequency.

These loops vectorise only while none of them reads one row of an array and writes another, so
each leaves its result in a row of scratch.
"""

import math

from scatterkit.kernels import (
    TURNS_PER_RADIAN,
    add_scaled,
    dot,
    fresnel_tail,
    inline,
    load_vector,
    subroutine,
)

from ..antenna_table import TOWARD, vector_at, wave_at
from ..arrays import Complexes, U
from ..patches.landing import ROOT_PI
from ..phase_integrals import filon
from .borders import ALONG, CURVE, START, Borders
from .currents import END_A, END_B, ENDLESS, INCIDENT, MIDDLE, Light, Work, obliquity, strip_ray
from .fringe import line_mean
from .penumbra import ramp
from .strip_groups import Sheaf, middle_length

# A curved edge has no long flash, so a wave that reaches one after two faces, with a hundredth of
# the incident field, changes its return by about 0.1 dB. Following those would double the cost.
_FAINT_POWER = 0.01**2


@inline
def _times(real: float, z: complex) -> complex:
    """numba would make the real factor complex, and multiply by its zero too."""
    return complex(real * z.real, real * z.imag)


@subroutine
def _beyond_plane(
    borders: Borders, work: Work, slot: int, place: float, length: float, widening: float
) -> tuple[float, float]:
    """What near antennas add to the lead at some length along a strip, and their gain there."""
    wave, near, lines = work.waves[U(slot)], work.near, borders.lines
    along = wave.pivot + widening * (place - wave.pivot)
    point = add_scaled(
        load_vector(lines, wave.side >> 1, START), along, load_vector(lines, wave.side >> 1, ALONG)
    )
    point = add_scaled(point, length, strip_ray(borders, wave.side, wave.cosine, wave.sine))
    _, lead, gain = wave_at(near, 0, point)
    aside = wave.sine * (place - (wave.pivot if wave.hops else near[MIDDLE]))
    lead -= dot(vector_at(near, TOWARD), point) + 0.5 * near[INCIDENT] * widening * aside * aside
    return lead, gain


@inline
def _set_means(
    borders: Borders, work: Work, slot: int, sheaf: Sheaf, ends: float, widening: float
) -> None:
    """The mean phasor over the strips' starts or, if ``ends`` is 1, their ends.

    It is taken where the rays land, or a fan of rays would alias.
    """
    wave, k, means = work.waves[U(slot)], work.k, work.means
    lag = ends * wave.lag
    slope = wave.tilt - lag * (sheaf.lengths[1] - sheaf.lengths[0]) / (sheaf.high - wave.low)
    first = wave.lead + wave.tilt * wave.low - lag * sheaf.lengths[0]
    widening *= wave.widening
    first += slope * (widening - 1.0) * (wave.low - wave.pivot)
    last = first + slope * widening * (sheaf.high - wave.low)
    if not work.near[INCIDENT]:
        for f in range(U(len(k))):
            means[f] = line_mean(k[f], first, last)
        return
    place, length = 0.5 * (wave.low + sheaf.high), ends * middle_length(sheaf)
    middle, gain = _beyond_plane(borders, work, slot, place, length, widening)
    middle += 0.5 * (first + last)
    first += _beyond_plane(borders, work, slot, wave.low, ends * sheaf.lengths[0], widening)[0]
    last += _beyond_plane(borders, work, slot, sheaf.high, ends * sheaf.lengths[1], widening)[0]
    for f in range(U(len(k))):
        turns = k[f] * TURNS_PER_RADIAN
        a, b, c = filon(turns * first, turns * middle, turns * last)
        means[f] = _times(gain, a + b + c)


@inline
def _add_part(work: Work, slot: int, part: int, terms: Complexes, out: Complexes) -> None:
    m, row = work.matrices, U(slot)
    m11, m12, m21, m22 = m[row, part, 0], m[row, part, 1], m[row, part, 2], m[row, part, 3]
    for f in range(U(len(terms))):
        term = terms[f]
        out[f, 0] += _times(m11, term)
        out[f, 1] += _times(m12, term)
        out[f, 2] += _times(m21, term)
        out[f, 3] += _times(m22, term)


@inline
def add_endless(borders: Borders, work: Work, slot: int, sheaf: Sheaf, out: Complexes) -> None:
    """Add to ``out`` (frequencies, 4) the return of a sheaf as if its strips had no end."""
    wave, k, root_k, terms = work.waves[U(slot)], work.k, work.root_k, work.terms_a
    _set_means(borders, work, slot, sheaf, 0.0, 1.0)
    size, means = borders.sides[wave.side].size, work.means
    width, gains = sheaf.high - wave.low, work.gains[U(wave.hops)]
    # It diverges as 1 / (a + b) where both antennas graze the face. But no strip is longer than
    # its face, and this is about the most that one of that length returns, as a share.
    bound = 2.0 / ROOT_PI * (wave.a + wave.b) * wave.sine * math.sqrt(size)
    for f in range(U(len(k))):
        kept = sheaf.share + (1.0 - sheaf.share) * min(1.0, bound * root_k[f])
        terms[f] = _times(kept * width, gains[f] * means[f])
    _add_part(work, slot, ENDLESS, terms, out)


@inline
def add_ends(
    borders: Borders, work: Work, slot: int, sheaf: Sheaf, widening: float, out: Complexes
) -> None:
    """Take away what lies beyond the ends of the strips, and leave the wave there in `arriving`."""
    wave, k, root_k = work.waves[U(slot)], work.k, work.root_k
    _set_means(borders, work, slot, sheaf, 1.0, widening)
    reach = wave.sine * math.sqrt(middle_length(sheaf))
    a_reach, b_reach, width = wave.a * reach, wave.b * reach, sheaf.share * (sheaf.high - wave.low)
    # The rays light `widening` times the width at 1 / sqrt(widening) of the field, which gains a
    # quarter turn at a caustic (Keller).
    root = math.sqrt(abs(widening))
    spread = complex(root, 0.0) if widening >= 0.0 else complex(0.0, root)
    gains, means = work.gains[U(wave.hops)], work.means
    arriving, terms_a, terms_b = work.arriving, work.terms_a, work.terms_b
    for f in range(U(len(k))):
        gain, mean = spread * gains[f], _times(width, means[f])
        field = gain * fresnel_tail(a_reach * root_k[f])
        arriving[f], terms_a[f] = field, mean * field
        terms_b[f] = mean * gain * fresnel_tail(b_reach * root_k[f])
    _add_part(work, slot, END_A, terms_a, out)
    _add_part(work, slot, END_B, terms_b, out)


@inline
def pass_on(borders: Borders, work: Work, side: int, light: Light) -> bool:
    """Set the gains of the wave that arrives at a side. False if none is left to follow.

    A wave that runs along an edge is no ray to it, so it fades out inside the face's first Fresnel
    zone. Else the return would jump as a sheaf of no width came to light a whole edge.
    """
    reach = math.sqrt(borders.sides[side].size) * obliquity(borders, side, light.direction)[1]
    curve = load_vector(borders.lines, side >> 1, CURVE)
    may_drop = light.hops > 1 and dot(curve, curve) > 0.0
    power = (dot(light.field_1, light.field_1) + dot(light.field_2, light.field_2)) / _FAINT_POWER
    root_k, arriving, gains, lasts = work.root_k, work.arriving, work.gains[U(light.hops)], False
    for f in range(U(len(root_k))):
        field, kept = arriving[f], ramp(2.0 * reach * root_k[f] - 1.0)
        if may_drop:
            kept *= ramp(power * (field.real * field.real + field.imag * field.imag) - 2.0)
        gains[f] = _times(kept, field)
        lasts |= kept > 0.0
    return lasts
