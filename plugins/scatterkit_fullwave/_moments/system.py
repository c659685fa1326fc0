"""A model's unknowns in tiles, and all else about its equations that no frequency changes."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import hadamard

from .._arrays import Flags, Floats, Integers, lengths
from .._meshing.cells import mixes
from .basis import FAR, FUNCTIONS, Products, currents, polynomials
from .discretisation import Model
from .far_integrals import Shares
from .unknowns import signs


def tile_count(unknowns: int) -> int:
    """Small tiles repeat the cells on their borders, and large ones are dear to factorise."""
    return math.ceil(unknowns / max(400.0, 4.5 * math.sqrt(unknowns)))


class Side(NamedTuple):
    """The unknowns of a tile that are of one sort and border one medium."""

    magnetic: bool
    region: int  # 0 is the air
    shares: Shares


class Tile(NamedTuple):
    span: slice
    sides: list[Side]


class System:
    def __init__(self, model: Model) -> None:
        nodes, families = model.cells.nodes, model.families
        self.model, self.products, self.shapes = model, Products.of(nodes), polynomials(nodes)
        self.signs = signs(model.mirrors)
        self.classes = hadamard(len(self.signs), float)
        self.points = mixes(FAR.places) @ nodes
        self.functions = np.ascontiguousarray(currents(nodes, FAR.places) * FAR.weights)

        shares = sparse.hstack([family.shares for family in families], "csc")
        magnetic = np.concatenate([np.full(f.shares.shape[1], f.magnetic) for f in families])
        weights = abs(shares).T
        centres = weights @ np.repeat(model.cells.centres, FUNCTIONS, axis=0)
        groups = _clusters(centres / weights.sum(axis=1)[:, None], tile_count(len(magnetic)))
        order = np.concatenate(groups)
        # Each unknown's own magnetic energy is made about one, so that one tolerance serves all.
        areas = model.cells.chords
        widths = 2 * lengths(areas.areas) / areas.spans[areas.edges.of_side].max(axis=1)
        energies = sparse.block_diag(self.products.along * (model.k * widths / 6)[:, None, None])
        scales = 1 / np.sqrt((shares * (energies @ shares)).sum(axis=0))
        self.arranged = sparse.diags_array(scales, format="csc")[:, order]
        self.shares, self.magnetic = sparse.csc_array(shares @ self.arranged), magnetic[order]
        self.allowed: Flags = np.hstack([family.allowed for family in families])[:, order]
        ends = np.cumsum([0, *map(len, groups)]).tolist()
        self.tiles = [self._tile(slice(*span)) for span in itertools.pairwise(ends)]

    def _tile(self, span: slice) -> Tile:
        entries = self.shares[:, span].tocoo()
        (rows, columns), sides = entries.coords, []
        regions = self.model.regions[rows // FUNCTIONS]
        for magnetic, region in itertools.product((False, True), np.union1d(regions, 0).tolist()):
            chosen = (self.magnetic[span][columns] == magnetic) & (
                (regions == region) | (not region)
            )
            if chosen.any():
                shares = _listed(rows[chosen], columns[chosen], entries.data[chosen])
                sides.append(Side(magnetic, region, shares))
        return Tile(span, sides)

    def by_class(self, by_image: np.ndarray) -> np.ndarray:
        """Or the other way, but for a factor of their number."""
        if len(by_image) == 1:
            return by_image
        flat = by_image.reshape(len(by_image), -1).view(np.float64)
        return (self.classes @ flat).view(np.complex128).reshape(by_image.shape)


def _listed(rows: Integers, columns: Integers, weights: Floats) -> Shares:
    cells, places = np.unique(rows // FUNCTIONS, return_inverse=True)
    functions = places * FUNCTIONS + rows % FUNCTIONS
    order = np.argsort(functions, kind="stable")
    starts = np.searchsorted(functions[order], np.arange(FUNCTIONS * len(cells) + 1))
    return Shares(cells.astype(np.int64), starts, columns[order].astype(np.int64), weights[order])


def _clusters(points: Floats, count: int) -> list[Integers]:
    """Equal groups, by cutting across the longest side again and again."""
    if count <= 1:
        return [np.arange(len(points))]
    order = np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")
    halves = np.split(order, [len(order) * (count // 2) // count])
    return [
        half[group]
        for half, share in zip(halves, (count // 2, count - count // 2), strict=True)
        for group in _clusters(points[half], share)
    ]
