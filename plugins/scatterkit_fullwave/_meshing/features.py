"""The edges and points of a surface that its cells must keep. Lengths are in cells."""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Flags, Floats, Integers, components, dots, lengths, units
from .flat_mesh import Facets

CREASE = math.radians(40)  # a sharper fold is kept, however small its faces are
_TIE = 1e-6


class Features(NamedTuple):
    kept: Flags  # for each edge
    singular: Floats  # for each edge: how far the field's exponent there lies below a plane's
    curves: Integers  # for each edge that is kept, its stretch from corner to corner


def folds(facets: Facets) -> Floats:
    """The angle by which the surface turns at each edge of two faces; positive if it is convex."""
    edges = facets.edges
    one, other = facets.normals[edges.first // 3], facets.normals[edges.last // 3]
    ways = edges.ways.flat[edges.first]
    other = other * -(ways * edges.ways.flat[edges.last])[:, None]
    along = units(np.diff(facets.points[edges.ends], axis=1)[:, 0]) * ways[:, None]
    turns = np.arctan2(dots(np.cross(one, other), along), dots(one, other))
    return np.where(edges.counts == 2, turns, 0.0)


def breaks(facets: Facets) -> Flags:
    """Rims, junctions, and the borders between labels."""
    edges = facets.edges
    return (edges.counts != 2) | (facets.labels[edges.first // 3] != facets.labels[edges.last // 3])


def features(facets: Facets, two_sided: Flags, mirrors: int, sag: float) -> Features:
    """``two_sided`` marks the faces with a field behind them. The first axes are ``mirrors``."""
    edges, turns = facets.edges, folds(facets)
    heights = 2 * lengths(facets.areas)[:, None] / facets.spans[edges.of_side]
    widths = np.maximum(heights.flat[edges.first], heights.flat[edges.last])
    kept = breaks(facets) | _stands_out(np.abs(turns), widths, sag)

    turns = np.where(two_sided[edges.first // 3], np.abs(turns), turns)
    turns[edges.counts == 1] = np.pi
    turns[breaks(facets) & (edges.counts == 2)] = np.pi / 2  # a change of material
    for axis in range(mirrors):
        cut = (facets.points[edges.ends, axis] == 0).all(axis=1) & (edges.counts == 1)
        faces = edges.first[cut] // 3
        lean = 2 * np.arcsin(facets.normals[faces, axis].clip(-1, 1))
        turns[cut] = np.where(two_sided[faces], np.abs(lean), lean)
    singular = np.where(turns > CREASE, turns.clip(0) / (np.pi + turns.clip(0)), 0.0)
    return Features(kept, singular, _curves(facets, kept, singular, sag))


def _stands_out(turns: Floats, widths: Floats, sag: float) -> Flags:
    """Whether an arc in a fold's place would stray too far from the faces."""
    return (turns > CREASE + _TIE) | (turns * widths / 8 > sag)


def _curves(facets: Facets, kept: Flags, singular: Floats, sag: float) -> Integers:
    ends = facets.edges.ends[kept]
    order = np.argsort(ends, axis=None, kind="stable")
    vertices, starts, counts = np.unique(ends.flat[order], return_index=True, return_counts=True)
    one, other = order[starts[counts == 2]], order[starts[counts == 2] + 1]
    here = facets.points[vertices[counts == 2]]
    before, after = (facets.points[ends.flat[end ^ 1]] - here for end in (one, other))
    turns = np.arccos(-dots(units(before), units(after)).clip(-1, 1))
    kinds = np.column_stack([singular > 0, facets.edges.counts])[kept]
    through = ~_stands_out(turns, np.maximum(lengths(before), lengths(after)), sag)
    through &= (kinds[one // 2] == kinds[other // 2]).all(axis=1)
    return components(one[through] // 2, other[through] // 2, len(ends))
