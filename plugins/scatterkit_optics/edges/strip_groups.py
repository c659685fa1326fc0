"""Where the strips that leave an edge end.

The strips of one wave are parallel, and a sheaf is a run of them that end on one border. Every cut
between sheaves moves smoothly with the look, and a new sheaf begins with no width. So the return
has no steps, and it does not matter which way rounding sends a strip that meets a corner.
"""

import math
from typing import NamedTuple

from scatterkit.kernels import add_scaled, cross, dot, inline, load_vector, scaled, subroutine

from ..arrays import Vector
from .borders import ALONG, CORNER, INWARD, LENGTH, NORMAL, START, Borders
from .penumbra import share_across

_SLIVER = 1e-10  # of the face's size: a narrower sheaf is rounding, and joins the next
# A sheaf's wave has the strength of its middle strip, which goes as 1 / sqrt(length). Cutting
# wherever the length halves keeps that within a fifth. It stops at strips that cross less than
# this share of the face's size, which no look changes, so that no cut appears at once.
_SHALLOWEST = 1 / 200


class Strips(NamedTuple):
    """Those that leave a side between two places on its border, at beta from it."""

    side: int
    low: float
    high: float
    cosine: float
    sine: float


class Sheaf(NamedTuple):
    """The first of some `Strips`: from their ``low`` to this ``high``."""

    high: float
    share: float  # of the current that stops at the far side; the rest is taken as endless
    far: int  # the side where they end, if the share is not zero
    lengths: tuple[float, float]  # of the first strip and the last
    places: tuple[float, float]  # where those two meet the far border


class _Slant(NamedTuple):
    """Coordinates in a facet: a point is `place` along the border, then `length` along a strip."""

    origin: Vector
    to_place: Vector
    to_length: Vector


class _Span(NamedTuple):
    """The start and the end of another border, in those coordinates."""

    places: tuple[float, float]
    lengths: tuple[float, float]


@inline
def endless(high: float) -> Sheaf:
    return Sheaf(high, 0.0, -1, (0.0, 0.0), (0.0, 0.0))


@inline
def middle_length(sheaf: Sheaf) -> float:
    return 0.5 * (sheaf.lengths[0] + sheaf.lengths[1])


@inline
def _slant(borders: Borders, strips: Strips) -> _Slant:
    lines, border = borders.lines, strips.side >> 1
    to_length = scaled(load_vector(lines, border, INWARD), 1.0 / strips.sine)
    to_place = add_scaled(load_vector(lines, border, ALONG), -strips.cosine, to_length)
    return _Slant(load_vector(lines, border, START), to_place, to_length)


@inline
def _span(borders: Borders, slant: _Slant, border: int) -> _Span:
    start = add_scaled(load_vector(borders.lines, border, START), -1.0, slant.origin)
    end = add_scaled(
        start, borders.lines[border, LENGTH], load_vector(borders.lines, border, ALONG)
    )
    return _Span(
        (dot(start, slant.to_place), dot(end, slant.to_place)),
        (dot(start, slant.to_length), dot(end, slant.to_length)),
    )


@inline
def _fraction(span: _Span, place: float) -> float:
    """How far along the border the strip from ``place`` meets it."""
    return min(max((place - span.places[0]) / (span.places[1] - span.places[0]), 0.0), 1.0)


@inline
def _length(span: _Span, place: float) -> float:
    return span.lengths[0] + _fraction(span, place) * (span.lengths[1] - span.lengths[0])


@inline
def _exit_of_convex(borders: Borders, side: int, slant: _Slant, place: float) -> int:
    """Seen from a border, a convex facet's corners pass the strip once, so bisection finds it."""
    lines, own = borders.lines, side >> 1
    first, last = borders.sides[side].first, borders.sides[side].last
    sense = dot(
        load_vector(lines, own, ALONG),
        cross(load_vector(lines, own, INWARD), load_vector(lines, own, NORMAL)),
    )
    before, after = own + 1, own + last - first
    while after - before > 1:
        middle = (before + after) >> 1
        corner = load_vector(lines, middle if middle < last else middle - last + first, CORNER)
        if sense * (dot(add_scaled(corner, -1.0, slant.origin), slant.to_place) - place) > 0.0:
            before = middle
        else:
            after = middle
    return before if before < last else before - last + first


@inline
def _exit_of_any(borders: Borders, side: int, slant: _Slant, place: float) -> tuple[int, float]:
    """The nearest border on the strip, or -1, and the next place where a corner hides that."""
    ring = range(borders.sides[side].first, borders.sides[side].last)
    found, nearest, hidden = -1, math.inf, math.inf
    for other in ring:
        span = _span(borders, slant, other)
        if other != side >> 1 and (span.places[0] <= place) != (span.places[1] <= place):
            length = _length(span, place)
            if 0.0 < length < nearest:
                found, nearest = other, length
    if found >= 0:
        far = _span(borders, slant, found)
        for other in ring:
            corner = add_scaled(load_vector(borders.lines, other, CORNER), -1.0, slant.origin)
            at, length = dot(corner, slant.to_place), dot(corner, slant.to_length)
            if place < at < hidden and 0.0 < length < _length(far, at):
                hidden = at
    return found, hidden


@inline
def _next_halving(span: _Span, place: float, shortest: float) -> float:
    """The next place where the strips are 1/2, 1/4, ... of the longest that meets this border."""
    (one, other), cut = span.lengths, math.inf
    length = 0.5 * max(one, other)
    while length > max(min(one, other), shortest):
        at = span.places[0] + (length - one) / (other - one) * (span.places[1] - span.places[0])
        if place < at < cut:
            cut = at
        length *= 0.5
    return cut


@inline
def _across_flat(borders: Borders, strips: Strips, finely: bool) -> Sheaf:
    side, low, slant = strips.side, strips.low, _slant(borders, strips)
    scale = borders.sides[side].size / strips.sine
    sliver = _SLIVER * scale
    probe = low + min(sliver, 0.5 * (strips.high - low))
    if borders.sides[side].convex:
        border, high = _exit_of_convex(borders, side, slant, probe), math.inf
    else:
        border, high = _exit_of_any(borders, side, slant, probe)
    if border < 0:
        return endless(strips.high)
    span, far = _span(borders, slant, border), 2 * border + (side & 1)
    diffracts = borders.sides[far].twin >= 0
    high = min(high, max(span.places[0], span.places[1]))
    if finely and diffracts:
        high = min(high, _next_halving(span, probe, _SHALLOWEST * scale))
    if not probe < high < strips.high - sliver:
        high = strips.high
    if not diffracts:
        return endless(high)
    whole = borders.lines[border, LENGTH]
    lengths = max(_length(span, low), 0.0), max(_length(span, high), 0.0)
    places = whole * _fraction(span, low), whole * _fraction(span, high)
    return Sheaf(high, 1.0, far, lengths, places)


@inline
def _across_curved(borders: Borders, strips: Strips) -> Sheaf:
    """Strips that slant off their facet are made up for by those that slant onto it."""
    share = share_across(borders, strips.side, strips.cosine, strips.sine)
    if not share:
        return endless(strips.high)
    lines, own, far = borders.lines, strips.side >> 1, borders.sides[strips.side].opposite
    scale, origin = lines[far >> 1, LENGTH] / lines[own, LENGTH], 0.0
    if dot(load_vector(lines, own, ALONG), load_vector(lines, far >> 1, ALONG)) < 0.0:
        scale, origin = -scale, lines[far >> 1, LENGTH]
    length = borders.sides[strips.side].depth / strips.sine
    places = origin + scale * strips.low, origin + scale * strips.high
    return Sheaf(strips.high, share, far, (length, length), places)


@subroutine
def first_sheaf(borders: Borders, strips: Strips, finely: bool) -> Sheaf:
    """``finely`` also keeps the strips of a sheaf alike in length."""
    if borders.sides[strips.side].curved:
        return _across_curved(borders, strips)
    return _across_flat(borders, strips, finely)
