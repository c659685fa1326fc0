"""The conversion of a beam's footprint into patches: the rows of the table that is radiated.

A patch is a convex polygon that one plane wave lights. So the footprint of a beam that has met a
curved facet is halved, until its phase is nearly linear and its amplitude nearly even on each part.
A spherical wave is not halved, because the near-field integral takes its exact phase.

The package's docstring defines the terms (u, v), bundle and middle ray. `..patches.table` describes
the table, and `polygons` describes pools and polygon lists. A wavefront's *sag* is its distance
from a tangent plane. A *slant* is the correction of `focal_line`.
"""

import math
from typing import NamedTuple

from scatterkit.kernels import add_scaled, dot, inline, scaled, store_vector, subroutine

from ..arrays import Floats, U, Vector
from ..patches.landing import fan_area
from ..patches.table import (
    ALONG_U,
    ALONG_V,
    COUNT,
    DELAY,
    DIRECTION,
    E1,
    E2,
    GAIN,
    LAG,
    ORDER,
    ORIGIN,
    PARENT,
    PATH,
    PLATE,
    SHARES,
    START,
    Patches,
)
from ..vectors import spanning
from .bundle import (
    Plane,
    RayBundle,
    approach_to,
    cross_section,
    narrowed,
    project_on_face,
    propagated,
    wavefront_sag,
)
from .focal_line import Slant, corrected_for_slant, spreading_delay
from .polygons import (
    Rows,
    copy_rows,
    count_at,
    list_area_and_centroid,
    split_top_list,
    top_of_stack,
)

# A patch's class of face, whether it is COATED or a CONDUCTOR, and its parent patch.
Label = tuple[int, int, int]

TABLE_IS_FULL = (-1, -1)  # in place of the numbers of patches and corners in the table
# Near a caustic a beam's cross-section tends to zero. Changes in it below this share of its area
# in (u, v) are not resolved.
LEAST_CROSS_SECTION = 0.25
# A part of a beam misses its facet if it approaches at under this share of the middle ray's rate.
_LEAST_APPROACH = 0.05


class Refinement(NamedTuple):
    """How finely the footprint of a curved beam is divided."""

    flatness: float  # metres by which the wavefront may depart from a plane over one patch
    least_area: float  # a part with less area in (u, v) is not halved to even out its amplitude
    # The most sag over the whole beam, in metres. A beam with more is too faint to be worth its
    # many patches, and is replaced by a narrower beam of the same power.
    largest_sag: float


class _Sag(NamedTuple):
    """How far a wavefront departs from its tangent plane at one ray, over a polygon list."""

    largest: float  # metres, as a magnitude
    corner: tuple[float, float]  # where that is, as (du, dv) from the ray
    mean: float  # metres, over the area


@subroutine
def write_patch(
    table: Patches,
    row: int,
    bundle: RayBundle,
    normal: Vector,
    label: Label,
    gain: float,
    shares: Vector,
    extra_path: float,
) -> None:
    """Write a patch with no polygon yet, lit by the plane wave that matches a bundle at its origin.

    Parameters
    ----------
    normal : Vector
        The normal of the facet, on which the bundle's origin lies.
    gain : float
        The factor on the field, apart from that for the bundle's spreading.
    shares : Vector
        1 or 0 for each of what the patch may radiate: its shadow, its echo and what it transmits.
    extra_path : float
        Metres to add to the path, for the mean sag of the true wavefront.
    """
    beams, links, direction = table.beams, table.links, bundle.direction
    along_u = project_on_face(bundle.step_u, direction, normal)
    along_v = project_on_face(bundle.step_v, direction, normal)
    origin = add_scaled(add_scaled(bundle.origin, -bundle.u, along_u), -bundle.v, along_v)
    # A step across the beam lengthens the path to the facet by this times normal . step.
    rate = -1.0 / dot(normal, direction)
    path_slopes = scaled((0.0, dot(normal, bundle.e1), dot(normal, bundle.e2)), rate)
    delay_u = rate * dot(normal, bundle.step_u)
    delay_v = rate * dot(normal, bundle.step_v)
    delay = bundle.path + extra_path - delay_u * bundle.u - delay_v * bundle.v
    store_vector(beams, row, ORIGIN, origin)
    store_vector(beams, row, E1, bundle.e1)
    store_vector(beams, row, E2, bundle.e2)
    store_vector(beams, row, DIRECTION, direction)
    store_vector(beams, row, PATH, path_slopes)
    store_vector(beams, row, ALONG_U, along_u)
    store_vector(beams, row, ALONG_V, along_v)
    store_vector(beams, row, DELAY, (delay, delay_u, delay_v))
    store_vector(beams, row, SHARES, shares)
    # The field falls as the root of the cross-section, and the lit area grows in proportion to it.
    spreading = math.sqrt(abs(cross_section(bundle, 0.0))) if bundle.is_curved else 1.0
    beams[U(row), GAIN] = gain * spreading
    beams[U(row), LAG] = bundle.caustic_phase
    links[U(row), PLATE], links[U(row), ORDER], links[U(row), PARENT] = label
    links[U(row), START] = 0
    links[U(row), COUNT] = 0


@subroutine
def _measure_sag(bundle: RayBundle, pool: Floats, rows: Rows, u: float, v: float) -> _Sag:
    """Return the sag of a bundle's wavefront over a polygon list, about the ray (u, v)."""
    largest = 0.0
    worst_corner = (0.0, 0.0)
    integral = 0.0
    total_area = 1e-300
    row = rows[0]
    while bundle.is_curved and row < rows[1]:
        first = row + 1
        row = first + count_at(pool, row)
        apex = corner = (0.0, 0.0, 0.0)  # each is (du, dv, sag)
        for i in range(first, row):
            du, dv = pool[U(i), 0] - u, pool[U(i), 1] - v
            sag = wavefront_sag(bundle, du, dv)
            previous = corner
            corner = du, dv, sag
            if i == first:
                apex = corner
            if abs(sag) > largest:
                largest = abs(sag)
                worst_corner = du, dv
            if i > first + 1:
                # On a triangle, a quadratic form q has the mean (sum of q(x) + q(sum of x)) / 12.
                sum_u, sum_v, sum_of_sags = add_scaled(add_scaled(apex, 1.0, previous), 1.0, corner)
                area = fan_area(pool, first, i - 1)
                integral += area * (sum_of_sags + wavefront_sag(bundle, sum_u, sum_v)) / 12.0
                total_area += area
    return _Sag(largest, worst_corner, integral / total_area)


@inline
def _is_uneven(bundle: RayBundle, slant: Slant, plane: Plane, pool: Floats, rows: Rows) -> bool:
    """Return whether a beam's cross-section doubles, or passes through zero, over its footprint.

    Taking one amplitude for cross-sections that differ by a factor of two errs by 1.5 %.
    """
    height, rate = approach_to(bundle, plane)
    low, high = math.inf, -math.inf
    row = rows[0]
    while row < rows[1]:
        first = row + 1
        row = first + count_at(pool, row)
        for i in range(first, row):
            u, v = pool[U(i), 0], pool[U(i), 1]
            ray = 1.0, u - bundle.u, v - bundle.v
            distance = dot(height, ray) / dot(rate, ray) - spreading_delay(slant, u, v)
            low, high = spanning(low, high, cross_section(bundle, distance))
    return high - low > max(low, -high, LEAST_CROSS_SECTION)


@subroutine
def write_footprint(
    table: Patches,
    counts: tuple[int, int],
    bundle: RayBundle,
    slant: Slant,
    plane: Plane,
    pool: Floats,
    rows: Rows,
    label: Label,
    gain: float,
    shares: Vector,
    refinement: Refinement,
    stack: Floats,
) -> tuple[int, int]:
    """Append a beam's footprint to the table, halved until one plane wave serves for each part.

    Parameters
    ----------
    counts : tuple of int
        The numbers of patches and of corners that are in the table so far.
    bundle, slant, plane
        The beam's rays, the slant of its focal line, and the plane on which its origin lies.
    pool, rows
        The beam's polygon list.
    label, gain, shares
        Each patch's `Label`, the factor on its field, and which waves it radiates: see
        `write_patch`.
    stack : ndarray, shape (rows, 2)
        Scratch, for the halves that wait.

    Returns
    -------
    tuple of int
        The new ``counts``, or TABLE_IS_FULL if the table or the stack is too small.
    """
    patch_count, corner_count = counts
    top = -1  # the rows in use of the stack, or -1 while the whole beam has still to be taken
    while top:
        is_whole = top < 0
        if is_whole:
            top = 0
        else:
            pool = stack
            rows = top_of_stack(stack, top)
            top = rows[0]
        row_count = rows[1] - rows[0]
        part_bundle = bundle
        extra_path = 0.0
        if bundle.is_curved and not bundle.focus:
            area, u, v = list_area_and_centroid(pool, rows[0], rows[1])
            sag = _measure_sag(bundle, pool, rows, u, v)
            if is_whole and sag.largest > refinement.largest_sag:
                share = refinement.largest_sag / sag.largest
                bundle = narrowed(bundle, math.sqrt(share))
                sag = _Sag(refinement.largest_sag, sag.corner, share * sag.mean)
            height, rate = approach_to(bundle, plane)
            ray = 1.0, u - bundle.u, v - bundle.v
            a = b = 0.0  # the normal in (u, v) of the cut, if there is to be one
            if sag.largest > refinement.flatness:
                # The gradient of the sag, at the corner where that is largest.
                du, dv = sag.corner
                a = wavefront_sag(bundle, du + 1.0, dv) - wavefront_sag(bundle, du - 1.0, dv)
                b = wavefront_sag(bundle, du, dv + 1.0) - wavefront_sag(bundle, du, dv - 1.0)
            elif area > refinement.least_area and _is_uneven(bundle, slant, plane, pool, rows):
                # The gradient of the distance over which the rays have spread.
                _, a, b = add_scaled(height, -dot(height, ray) / dot(rate, ray), rate)
                _, _, slope_u, slope_v = slant
                a -= slope_u * dot(rate, ray)
                b -= slope_v * dot(rate, ray)
            if a or b:
                # The copy takes one length of the list, and `split_top_list` up to seven more.
                if top + 8 * row_count > len(stack):
                    return TABLE_IS_FULL
                copy_rows(pool, rows[0], row_count, stack, top)
                top = split_top_list(stack, (top, top + row_count), a, b, -(a * u + b * v))
                continue
            if dot(rate, ray) / rate[0] < _LEAST_APPROACH:
                continue
            part_bundle = bundle if is_whole else propagated(bundle, plane, u, v)
            extra_path = sag.mean
            if slant[2] or slant[3]:
                part_bundle = corrected_for_slant(part_bundle, slant, plane)
        if patch_count + row_count > len(table.links) or corner_count + row_count > len(table.pool):
            return TABLE_IS_FULL
        row = rows[0]
        while row < rows[1]:
            count = count_at(pool, row)
            write_patch(table, patch_count, part_bundle, plane[0], label, gain, shares, extra_path)
            copy_rows(pool, row + 1, count, table.pool, corner_count)
            table.links[U(patch_count), START] = corner_count
            table.links[U(patch_count), COUNT] = count
            patch_count += 1
            corner_count += count
            row += 1 + count
    return patch_count, corner_count
