"""Finding where the strips of fringe current that leave an edge end, on the far side of a face.

The strips of one wave are parallel, and a strip group is a run of them that end on one border.
Every cut between groups moves smoothly with the look, and a new group begins with no width. So the
return has no steps, and it does not matter which way rounding sends a strip that meets a corner.

A strip is identified by its *place*: the distance along its own border at which it starts.

A *strip* is a line on the face along the diffracted ray that grazes it. borders.py defines a
border, which is a straight piece of a facet's outline, and its two sides.
"""

import math
from typing import NamedTuple

from scatterkit.kernels import add_scaled, cross, dot, inline, load_vector, scaled, subroutine

from ..arrays import Vector
from .borders import ALONG, CORNER, INWARD, LENGTH, NORMAL, START, Borders, border_vector
from .penumbra import share_across

# A group that is narrower than this share of its face's size is rounding, and joins the next.
_SLIVER = 1e-10
# A group's wave has the strength of its middle strip, which goes as 1 / sqrt(length). Cutting
# wherever the length halves keeps that within a fifth. It stops at strips that cross less than
# this share of the face's size, which no look changes, so that no cut appears at once.
_SHALLOWEST = 1 / 200


class Strips(NamedTuple):
    """The parallel strips that leave a side between two places on its border."""

    side: int
    low: float  # the place of the first strip, in metres
    high: float  # the place of the last
    cosine: float  # of the angle beta between the strips and the border
    sine: float


class StripGroup(NamedTuple):
    """The first few of some `Strips`, from their ``low`` on, which all end on one border."""

    high: float  # the place of the group's last strip, in metres
    # The share of the current that stops at the far side. The rest is taken as endless.
    share: float
    far_side: int  # the side where the strips end, if the share is not zero
    lengths: tuple[float, float]  # the lengths of the first strip and the last, in metres
    far_places: tuple[float, float]  # where those two end, in metres along the far border


class _StripAxes(NamedTuple):
    """Oblique axes in a facet, on which a point is a strip's place and a length along the strip."""

    origin: Vector  # the start of the border that the strips leave
    to_place: Vector  # its dot product with a point's offset from the origin is the place
    to_length: Vector  # and this one's is the length


class _Span(NamedTuple):
    """The start and the end of another border of the facet, as coordinates on `_StripAxes`."""

    places: tuple[float, float]
    lengths: tuple[float, float]


@inline
def endless_group(high: float) -> StripGroup:
    """Return a group of strips that never end, up to the place ``high``."""
    return StripGroup(high, 0.0, -1, (0.0, 0.0), (0.0, 0.0))


@inline
def middle_length(group: StripGroup) -> float:
    """Return the length of a group's middle strip, in metres."""
    return 0.5 * (group.lengths[0] + group.lengths[1])


@inline
def _strip_axes(borders: Borders, strips: Strips) -> _StripAxes:
    """Return the oblique axes that run along the strips' border and along the strips."""
    to_length = scaled(border_vector(borders, strips.side, INWARD), 1.0 / strips.sine)
    to_place = add_scaled(border_vector(borders, strips.side, ALONG), -strips.cosine, to_length)
    return _StripAxes(border_vector(borders, strips.side, START), to_place, to_length)


@inline
def _span_of(borders: Borders, axes: _StripAxes, border: int) -> _Span:
    """Return the coordinates of the two ends of a border on the strips' axes."""
    lines = borders.lines
    start = add_scaled(load_vector(lines, border, START), -1.0, axes.origin)
    end = add_scaled(start, lines[border, LENGTH], load_vector(lines, border, ALONG))
    return _Span(
        (dot(start, axes.to_place), dot(end, axes.to_place)),
        (dot(start, axes.to_length), dot(end, axes.to_length)),
    )


@inline
def _fraction_along(span: _Span, place: float) -> float:
    """Return how far along a far border, from 0 to 1, the strip from ``place`` meets it."""
    fraction = (place - span.places[0]) / (span.places[1] - span.places[0])
    return min(max(fraction, 0.0), 1.0)


@inline
def _strip_length(span: _Span, place: float) -> float:
    """Return the length in metres of the strip from ``place`` to a far border."""
    return span.lengths[0] + _fraction_along(span, place) * (span.lengths[1] - span.lengths[0])


@inline
def _exit_of_convex(borders: Borders, side: int, axes: _StripAxes, place: float) -> int:
    """Return the border through which the strip from ``place`` on a side leaves a convex facet.

    Going round the facet from the side's own border, the corners pass from one side of the strip
    to the other just once, so bisection finds the border that crosses it.
    """
    lines = borders.lines
    border = side >> 1
    first, last = borders.sides[side].first, borders.sides[side].last
    # The sense is +1 if places increase anticlockwise round the facet, and otherwise -1.
    anticlockwise = cross(load_vector(lines, border, INWARD), load_vector(lines, border, NORMAL))
    sense = dot(load_vector(lines, border, ALONG), anticlockwise)
    # These indices run on past `last`, and wrap round to `first` when they are used.
    before = border + 1
    after = border + last - first
    while after - before > 1:
        middle = (before + after) >> 1
        wrapped = middle if middle < last else middle - last + first
        corner = add_scaled(load_vector(lines, wrapped, CORNER), -1.0, axes.origin)
        if sense * (dot(corner, axes.to_place) - place) > 0.0:
            before = middle
        else:
            after = middle
    return before if before < last else before - last + first


@inline
def _exit_of_any(borders: Borders, side: int, axes: _StripAxes, place: float) -> tuple[int, float]:
    """Return where the strip from ``place`` on a side leaves a facet of any shape.

    Returns
    -------
    border : int
        The nearest border that the strip crosses, or -1 if there is none.
    hidden_from : float
        The next place at which a corner of the facet comes in front of that border, or infinity.
    """
    facet_borders = range(borders.sides[side].first, borders.sides[side].last)
    exit_border = -1
    shortest = math.inf
    for other in facet_borders:
        span = _span_of(borders, axes, other)
        if other != side >> 1 and (span.places[0] <= place) != (span.places[1] <= place):
            length = _strip_length(span, place)
            if 0.0 < length < shortest:
                exit_border = other
                shortest = length

    hidden_from = math.inf
    if exit_border >= 0:
        exit_span = _span_of(borders, axes, exit_border)
        for other in facet_borders:
            corner = add_scaled(load_vector(borders.lines, other, CORNER), -1.0, axes.origin)
            corner_place = dot(corner, axes.to_place)
            corner_length = dot(corner, axes.to_length)
            is_sooner = place < corner_place < hidden_from
            if is_sooner and 0.0 < corner_length < _strip_length(exit_span, corner_place):
                hidden_from = corner_place
    return exit_border, hidden_from


@inline
def _next_halving(span: _Span, place: float, shortest: float) -> float:
    """Return the next place after ``place`` at which to cut the strips that end on a far border.

    The cuts are where the strips are 1/2, 1/4, ... as long as the longest that meets the border,
    down to ``shortest`` metres. The result is infinity if no cut is left.
    """
    start_length, end_length = span.lengths
    next_cut = math.inf
    length = 0.5 * max(start_length, end_length)
    while length > max(min(start_length, end_length), shortest):
        fraction = (length - start_length) / (end_length - start_length)
        cut = span.places[0] + fraction * (span.places[1] - span.places[0])
        if place < cut < next_cut:
            next_cut = cut
        length *= 0.5
    return next_cut


@inline
def _group_on_flat_face(borders: Borders, strips: Strips, cut_by_length: bool) -> StripGroup:
    """Return the first group of some strips on a flat facet, as `first_group` describes.

    Strips that end on a border that does not diffract are taken as endless.
    """
    side, low = strips.side, strips.low
    axes = _strip_axes(borders, strips)
    # This is the length of a strip that crosses a face of this size at the strips' slant.
    slant_size = borders.sides[side].size / strips.sine
    sliver = _SLIVER * slant_size
    # The strip at `low` may meet a corner, so one just beyond it chooses the far border.
    probe = low + min(sliver, 0.5 * (strips.high - low))
    if borders.sides[side].convex:
        far_border = _exit_of_convex(borders, side, axes, probe)
        high = math.inf
    else:
        far_border, high = _exit_of_any(borders, side, axes, probe)
    if far_border < 0:
        return endless_group(strips.high)

    span = _span_of(borders, axes, far_border)
    far_side = 2 * far_border + (side & 1)
    diffracts = borders.sides[far_side].twin >= 0
    high = min(high, max(span.places[0], span.places[1]))
    if cut_by_length and diffracts:
        high = min(high, _next_halving(span, probe, _SHALLOWEST * slant_size))
    if not probe < high < strips.high - sliver:
        high = strips.high
    if not diffracts:
        return endless_group(high)

    far_length = borders.lines[far_border, LENGTH]
    lengths = max(_strip_length(span, low), 0.0), max(_strip_length(span, high), 0.0)
    far_places = far_length * _fraction_along(span, low), far_length * _fraction_along(span, high)
    return StripGroup(high, 1.0, far_side, lengths, far_places)


@inline
def _group_on_curved_face(borders: Borders, strips: Strips) -> StripGroup:
    """Return all of some strips on a curved face as one group, which ends on the opposite border.

    The strips' own border is mapped onto the whole of the opposite one, however they slant. Those
    that would slant off their facet are made up for by those that slant onto it.
    """
    share = share_across(borders, strips.side, strips.cosine, strips.sine)
    if not share:
        return endless_group(strips.high)
    side = strips.side
    far_side = borders.sides[side].opposite
    far_length = borders.lines[far_side >> 1, LENGTH]
    scale = far_length / borders.lines[side >> 1, LENGTH]
    offset = 0.0
    if dot(border_vector(borders, side, ALONG), border_vector(borders, far_side, ALONG)) < 0.0:
        scale = -scale
        offset = far_length
    length = borders.sides[side].depth / strips.sine
    far_places = offset + scale * strips.low, offset + scale * strips.high
    return StripGroup(strips.high, share, far_side, (length, length), far_places)


@subroutine
def first_group(borders: Borders, strips: Strips, cut_by_length: bool) -> StripGroup:
    """Return the group that starts at ``strips.low``, and goes on while they end on one border.

    With ``cut_by_length`` a group also stops where the length of its strips has changed by a factor
    of two, so that its middle strip can stand for all of them.
    """
    if borders.sides[strips.side].curved:
        return _group_on_curved_face(borders, strips)
    return _group_on_flat_face(borders, strips, cut_by_length)
