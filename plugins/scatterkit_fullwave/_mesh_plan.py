"""How large a body's cells may be, and its mirrors: all that is known before it is meshed."""

import math
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

import scatterkit as sk

from ._arrays import Integers, groups, lengths
from ._boundaries import medium
from ._classification import Body, thickness
from ._meshing.facets import Facets
from ._meshing.mirrors import Symmetry, find_mirrors

_SAG = 0.1  # of a cell, for its chords; the curved cell itself is far closer
_MIRROR = 0.1  # of the sag, by which two sides may differ
_FLATTEST = 100.0  # thicknesses of a dielectric, over the density: its cells should be no longer
_STRAIN = 1.6  # times the usual number of waves, within a cell of a thin dielectric
_FEW_WAVES = 6.0  # across a piece, up to which its creases decide much of its echo


class Piece(NamedTuple):
    """Faces that hang together."""

    area: float
    cell: float  # the longest side
    sag: float
    small: bool
    flatness: float  # of a dielectric: a cell's length over its thickness
    contrast: float  # the phase that a dielectric adds to a wave, roughly
    wall: int  # one of its own


@attrs.frozen(eq=False)
class Layout:
    body: Body
    k: float
    numbers: Integers  # each face's piece
    pieces: list[Piece]

    @classmethod
    def of(cls, body: Body, k: float, density: float) -> "Layout":
        """Each cell has two unknowns along it. A small piece is divided as if it were larger."""
        numbers, pieces, solid = body.facets.edges.linked(), [], body.flags("solid")
        own = [body.facets.only(members) for members in groups(numbers)]
        areas, wavelength = [float(lengths(each.areas).sum()) for each in own], 2 * math.pi / k
        spans = [lengths(np.ptp(each.points, axis=0)) / 2 for each in own]
        sizes = np.maximum(np.sqrt(areas), spans)
        sizes = np.clip(sizes.max() / 3, sizes, 4 * sizes)  # a detail matters less than a body
        for facets, area, size in zip(own, areas, sizes, strict=True):
            wall, depth = body.walls[facets.labels[0]], thickness(facets, solid[facets.labels])
            slowing, contrast = 1.0, math.inf
            if wall.region:
                slowing = _slowing(wall.material[0], k, depth)
                contrast = k * depth * max(abs(x - 1) for x in medium(wall.material[0], k)[:2])
            cell = min(2 * wavelength / slowing, size) / density
            if wall.region:
                cell = np.clip(_FLATTEST * depth / density, cell / 1.5, cell)
            flatness = cell / depth * bool(wall.region)
            sag = np.clip(depth / density, _SAG * cell / 10, _SAG * cell)
            small = area < (_FEW_WAVES * wavelength) ** 2
            pieces.append(Piece(area, cell, sag, small, flatness, contrast, int(facets.labels[0])))
        return cls(body, k, numbers, pieces)

    @cached_property
    def extent(self) -> float:
        return float(lengths(np.ptp(self.body.facets.points, axis=0)))

    @property
    def flatness(self) -> float:
        return max(piece.flatness for piece in self.pieces)

    @property
    def tolerance(self) -> float:
        return _MIRROR * min(piece.sag for piece in self.pieces)

    @cached_property
    def symmetry(self) -> Symmetry:
        """Equal dielectric solids have labels of their own, so none is another's mirror image."""
        whole, unit = self.body.facets, max(piece.cell for piece in self.pieces)
        scaled = Facets(whole.points / unit, whole.faces, whole.labels)
        found = find_mirrors(scaled, self.body.flags("solid"), self.tolerance / unit)
        return found._replace(origin=found.origin * unit)


def _slowing(layer: sk.Layer, k: float, depth: float) -> float:
    """How much shorter than in air the waves on a dielectric solid can be."""
    permittivity, permeability, index = medium(layer, k)
    # A wave that fades within an eighth of the wavelength in air need not be followed.
    within = 1 + max(0.0, abs(index.real) - 1) * math.exp(math.pi / 4 * index.imag)
    # A thin slab guides a wave that lies mostly outside it. Parts may be thicker than the mean.
    binding = k * 1.5 * depth * abs(index**2 - 1) / (2 * min(abs(permittivity), abs(permeability)))
    # Even so the integrals must follow the wave within, which seven points do up to a limit.
    return min(within, max(math.hypot(1, binding), within / _STRAIN))
