"""What the tracer is told, and all that it must remember when it stops for want of room."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scatterkit.runtime import require_memory

from ..arrays import Floats
from ..patches.table import DEPARTURE, NEAR, WIDE, Patches
from .bundle import COLUMNS, Bundle, Facet
from .traversal import Scratch, scratch_for

# What has become of a wave on its way. A landing at depth n sends on the waves 2 n + 2, reflected,
# and 2 n + 3, transmitted, so one row serves all the landings that a wave divides into.
TRAIL = np.dtype(
    [
        ("order", np.int64),  # its reflections
        ("gain", np.float64),  # roughly, what the materials have left of its amplitude
        ("factor", np.float64),  # of its field: a sign for each conductor before its first coating
        ("branches", np.float64),  # the product of the numbers of facets that it divided among
        ("began", np.float64),  # the area of the first of those
        ("entered", np.float64),  # the path to the first
        ("smallest", np.float64),  # the area of the least facet on its way
        ("kin", np.float64),  # the number of beams like it that return in phase with it
        ("coherent", np.float64),  # their area
        *((f"slant_{i}", np.float64) for i in range(4)),  # its Slant
        ("tube", np.bool_),  # whether one ray chose its facet
        ("silent", np.bool_),  # whether this stretch of it radiates from neither end
        ("coated", np.bool_),
        ("facet", np.int64),  # that it left
        ("carrier", np.int64),  # the patch that holds its field, if it is coated
    ],
    align=True,
)
# Its polygons are rows start to end of the pool, which is free from its top on. One that leaves is
# the part of a silent beam that meets nothing more, and so has an echo after all, of that weight.
LANDING = np.dtype(
    [(name, np.int64) for name in ("facet", "wave", "start", "end", "top")]
    + [("leaves", np.float64)]
)
PLACE = np.dtype(
    [
        (name, np.int64)
        for name in ("source", "facet", "waiting", "suspect", "runs", "end", "filled", "cells")
    ]
    # Sums of squared returns at their peaks: what meets a second face, and what is cut off.
    + [("bounced", np.float64), ("lost", np.float64)]
    # For one source, what radiates after a bounce, and that times its squared run. Then the
    # greatest mean square run of any source.
    + [("echoes", np.float64), ("runs_squared", np.float64), ("furthest", np.float64)]
)


class Limits(NamedTuple):
    wanted: NDArray[np.bool_]  # (classes or 1, orders)
    chosen: bool  # whether the highest order is the user's choice
    quiet: bool  # whether a deep beam radiates only where it leaves
    shadowing: bool
    transmits: bool  # whether any face does
    strengths: Floats  # (classes, 2, cosines): the typical reflection and transmission
    coated: NDArray[np.bool_]  # for each class
    bends: NDArray[np.float32]
    flatness: float  # of a wavefront over one patch, in metres
    patches: float  # that any curved beam may have
    splinters: float  # the rows of polygons above which a beam loses its smallest
    branches: float  # with fewer, a beam is divided however small it is
    resolved: float  # the area of a beam that is too small for the wavelength to be divided
    detail: float  # or that share of the least facet on its way
    largest: float  # the area above which any is divided
    weakest: float  # the gain below which a wave is dropped
    size: float  # of the body
    widest: float  # radians from the middle ray of a beam that leaves a near antenna


class Arrival(NamedTuple):
    """A beam on the facet where it has landed."""

    facet: int
    wave: int
    reflection: int  # the wave that it is reflected as; the next one is transmitted
    span: tuple[int, int]
    area: float
    bundle: Bundle
    plane: Facet
    order: int
    strengths: tuple[float, float]
    clear: bool  # whether waves pass through the facet
    coated: bool  # whether it or any before it has a coating


class Work(NamedTuple):
    place: NDArray[Any]  # one PLACE
    landings: NDArray[Any]  # a stack
    pool: Floats  # their polygons
    bundles: Floats
    trails: NDArray[Any]
    departures: Floats  # for each wave from a near antenna, as in the table
    cells: Floats  # a stack of what that antenna is still to light of one facet
    table: Patches
    scratch: Scratch


def work_for(facets: int, depth: int, near: bool, room: int = 4096) -> Work:
    unused = np.empty((0, 0))
    return Work(
        np.zeros(1, PLACE),
        np.empty(room, LANDING),
        np.empty((4 * room, 2)),
        np.empty((2 * depth + 4, COLUMNS)),
        np.zeros(2 * depth + 4, TRAIL),
        np.empty((2 * depth + 4, NEAR - DEPARTURE)),
        np.empty((4 * room * near, 2)),
        Patches(
            np.zeros((room, 6), dtype=np.int64),
            np.empty((2 * room, 5), dtype=np.int64),
            np.empty((2 * room, NEAR if near else WIDE)),
            np.empty((10 * room, 2)),
            0,
            unused,
            unused,
            unused,
        ),
        scratch_for(facets, room),
    )


def enlarged(work: Work) -> Work:
    depth, near = len(work.trails) // 2 - 2, len(work.cells) > 0
    size = 2 * sum(each.nbytes for each in (*work[:7], *work.table[:4]))
    remedy = "Use fewer bounces, a lower frequency or, in a mesh, fewer facets on its curves."
    require_memory(size, "one of its beams", remedy)
    new = work_for(len(work.scratch.heads), depth, near, 2 * len(work.landings))
    for old, room in zip(work[:7], new[:7], strict=True):
        room[: len(old)] = old
    end = work.place["end"][0]  # the patches before it may hold the fields of waiting landings
    new.table.links[:end], new.table.beams[:end] = work.table.links[:end], work.table.beams[:end]
    return new
