"""The tracer's settings, and the arrays that hold all of its state.

A kernel cannot allocate. So when an array fills, the tracer returns to Python, which empties or
enlarges it and calls the tracer again. All that it needs in order to resume is in a `TracerState`.

The package's docstring defines the terms source, hit, wave, order, tube, patch and (u, v).
`polygons` describes pools and polygon lists. A *class* of faces is those with the same material and
settings.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scatterkit.runtime import require_memory

from ..arrays import Floats, Singles
from ..patches.table import DEPARTURE, NEAR, WIDE, Patches
from .bundle import BUNDLE_COLUMNS, Plane, RayBundle
from .polygons import Rows
from .traversal import TraversalScratch, allocate_scratch

# What has happened to a wave on its way from the source. The search is depth first, so one record
# for each wave number serves all the hits into which that wave divides. A beam's area is in (u, v).
PATH_STATE = np.dtype(
    [
        ("order", np.int64),  # the number of its reflections
        ("gain", np.float64),  # an estimate of the amplitude that the materials have left it
        # The factor on its field: -1 for each conductor before its first coating, times the weights
        # that make up for dropped fragments.
        ("field_factor", np.float64),
        ("branch_count", np.float64),  # the product of the numbers of facets it was divided among
        ("first_area", np.float64),  # the beam's area at its first hit
        ("first_path", np.float64),  # metres of path to its first hit
        ("smallest_facet", np.float64),  # the least area of any facet on its way
        ("in_phase_count", np.float64),  # how many beams like it return in phase with it
        ("in_phase_area", np.float64),  # the area of all those together
        ("slant_u0", np.float64),  # the four numbers of its `focal_line.Slant`
        ("slant_v0", np.float64),
        ("slant_slope_u", np.float64),
        ("slant_slope_v", np.float64),
        ("is_tube", np.bool_),  # whether its middle ray alone chose the facet that it meets
        # A silent wave is radiated neither as the echo of the facet that it leaves, nor as the
        # shadow behind the facet that it meets. Beyond that facet the two would nearly cancel.
        ("is_silent", np.bool_),
        ("is_coated", np.bool_),  # whether any facet on its way is other than a bare conductor
        ("facet", np.int64),  # the facet that it leaves
        ("field_patch", np.int64),  # if it is coated, the patch from which its field follows
    ],
    align=True,
)

# A beam that waits to be processed on the facet that it meets.
HIT = np.dtype(
    [
        ("facet", np.int64),
        ("wave", np.int64),  # the number of the wave that it is a part of
        ("start", np.int64),  # its polygon list is the rows from `start` to `end` of the pool
        ("end", np.int64),
        ("pool_top", np.int64),  # the pool is free from this row on, once this hit is on top
        # Usually zero. Otherwise this is a second visit to a facet, for the part of its silent
        # reflection that leaves the body. That part does radiate its echo, with this weight.
        ("exit_weight", np.float64),
    ]
)

# How far the tracer has got, and its running totals. A power here is an estimate of the square of a
# beam's return at its peak, and serves only for comparison with others.
PROGRESS = np.dtype(
    [
        ("source", np.int64),  # the source that is being traced
        ("facets_lit", np.int64),  # how many facets that source has finished lighting
        ("hit_count", np.int64),  # on the stack
        ("occluder", np.int64),  # the leaf of the BVH that last cast a shadow, or 0
        ("run_count", np.int64),  # the rows in use of the table's runs
        ("patch_count", np.int64),  # the rows in use of the table's patches
        ("corner_count", np.int64),  # the rows in use of the table's pool of corners
        ("cell_rows", np.int64),  # the rows in use of `TracerState.cells`
        ("bounced_power", np.float64),  # the power of all beams that meet a second facet
        ("lost_power", np.float64),  # the power of beams that the limit on bounces has cut off
        # The power of this source's beams that radiate after a bounce.
        ("echo_power", np.float64),
        # The sum of those powers, each times the square of the beam's path since its first hit.
        ("weighted_squared_travel", np.float64),
        # The largest weighted_squared_travel / echo_power of any source, in square metres. It tells
        # the solver whether looks were close enough to share a source.
        ("largest_squared_travel", np.float64),
    ]
)


class TraceSettings(NamedTuple):
    """What the tracer follows, and how finely, in one octave of frequency.

    Areas are in square metres. `outgoing` and `footprints` apply most of these.
    """

    wanted_orders: NDArray[np.bool_]  # (classes or 1, orders): which orders each class radiates
    is_limit_chosen: bool  # whether the user set the highest order
    silences_deep_beams: bool  # whether a beam of high order radiates only where it leaves the body
    shadowing: bool  # whether facets hide each other from the source
    transmits: bool  # whether waves pass through any facet
    strengths: Floats  # (classes, 2, cosines): the RMS coefficients of reflection and transmission
    is_coated: NDArray[np.bool_]  # (classes,): whether the class is other than a bare conductor
    curvatures: Singles  # the table of `curvature`
    flatness: float  # metres by which a wavefront may depart from a plane over one patch
    patch_allowance: float  # about how many patches even the faintest curved beam may have
    # A beam of high order loses its smallest polygons if its list has more rows than this.
    fragment_rows: float
    free_branches: float  # until a path has branched this much, its beam is divided however small
    resolved_area: float  # a beam below this area is too small to be worth dividing
    # A beam is also too small to divide below this share of the smallest facet on its way.
    detail_share: float
    largest_detail: float  # the most that the area from `detail_share` can be
    weakest_gain: float  # a wave whose gain is below this is dropped
    body_size: float  # metres
    widest_cell: float  # radians from the middle ray to the rim of a near antenna's first beams


class Arrival(NamedTuple):
    """A hit that is being processed, with its beam propagated to its facet."""

    facet: int
    wave: int  # the number of the wave that arrives
    reflected_wave: int  # the number of the reflected wave; that of the transmitted one is the next
    rows: Rows  # the beam's polygon list in the pool
    area: float  # the beam's area in (u, v)
    bundle: RayBundle  # with its origin where the middle ray meets the facet
    plane: Plane  # of the facet
    order: int  # the number of reflections, with the one at this facet
    strengths: tuple[float, float]  # the RMS coefficients of reflection and transmission here
    is_transmissive: bool  # whether waves pass through the facet
    is_coated: bool  # whether this facet, or any before it, is other than a bare conductor


class TracerState(NamedTuple):
    """All the arrays that the tracer writes to. One thread uses them at a time."""

    progress: NDArray[Any]  # one PROGRESS record
    hits: NDArray[Any]  # a stack of HIT records
    pool: Floats  # the polygon lists of those hits
    bundles: Floats  # for each wave number, its stored `RayBundle`
    paths: NDArray[Any]  # for each wave number, its PATH_STATE
    departures: Floats  # for each wave number, its departure from a near antenna: see `near_beams`
    cells: Floats  # a stack of what a near antenna has still to light of one facet; else empty
    table: Patches  # the output
    scratch: TraversalScratch


def allocate_state(
    facet_count: int, depth: int, is_near: bool, capacity: int = 4096
) -> TracerState:
    """Return a new state, for paths of up to ``depth`` hits, from near or from far antennas.

    ``capacity`` is the length of the stack of hits. The other arrays that can fill are in
    proportion to it.
    """
    # Each hit sends out two waves. Numbers 0 and 1 come before the first, and a pair is spare.
    wave_count = 2 * depth + 4
    unused = np.empty((0, 0))  # the table's scratch, which only the tracer for plates needs
    table = Patches(
        np.zeros((capacity, 6), dtype=np.int64),
        np.empty((2 * capacity, 5), dtype=np.int64),
        np.empty((2 * capacity, NEAR if is_near else WIDE)),
        np.empty((10 * capacity, 2)),
        0,
        unused,
        unused,
        unused,
    )
    return TracerState(
        progress=np.zeros(1, PROGRESS),
        hits=np.empty(capacity, HIT),
        pool=np.empty((4 * capacity, 2)),
        bundles=np.empty((wave_count, BUNDLE_COLUMNS)),
        paths=np.zeros(wave_count, PATH_STATE),
        departures=np.empty((wave_count, NEAR - DEPARTURE)),
        cells=np.empty((4 * capacity if is_near else 0, 2)),
        table=table,
        scratch=allocate_scratch(facet_count, capacity),
    )


def enlarged(state: TracerState) -> TracerState:
    """Return a state of twice the capacity, from which the tracer can resume."""
    table = state.table
    arrays = (*_resumable_arrays(state), table.runs, table.links, table.beams, table.pool)
    remedy = "Use fewer bounces, a lower frequency or, in a mesh, fewer facets on its curves."
    require_memory(2 * sum(array.nbytes for array in arrays), "one of its beams", remedy)
    larger = allocate_state(
        facet_count=len(state.scratch.last_result),
        depth=len(state.paths) // 2 - 2,
        is_near=len(state.cells) > 0,
        capacity=2 * len(state.hits),
    )
    for old, new in zip(_resumable_arrays(state), _resumable_arrays(larger), strict=True):
        new[: len(old)] = old
    # The patches have been radiated, but the fields of waiting hits may follow from them.
    count = state.progress["patch_count"][0]
    larger.table.links[:count] = table.links[:count]
    larger.table.beams[:count] = table.beams[:count]
    return larger


def _resumable_arrays(state: TracerState) -> tuple[NDArray[Any], ...]:
    """Return the arrays of a state whose whole contents the tracer needs in order to resume."""
    return (
        state.progress,
        state.hits,
        state.pool,
        state.bundles,
        state.paths,
        state.departures,
        state.cells,
    )
