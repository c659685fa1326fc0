"""The matrix at one frequency, tile by tile.

With magnetic currents in units of the impedance of free space, each medium adds

    [ j k mu L       K      ] [J]   [ E]
    [    K      -j k eps L  ] [M] = [-H]

which on a conductor is the electric-field equation, and on a dielectric that of Poggio, Miller,
Chang, Harrington, Wu and Tsai. A wall adds terms of its own. The matrix is complex symmetric.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from scatterkit.runtime import parallel_map

from .._arrays import Complexes, Integers, lengths, runs
from .basis import FUNCTIONS
from .boundary_terms import wall_terms
from .far_integrals import Near, add_operator, packed, room
from .near_integrals import FADED, near_blocks
from .system import Side, System, Tile

_NEAR = 1.4  # times the sum of two cells' radii, between their centres
_RESOLVED = 2.6  # radians over a cell's radius, which seven points can follow
_BATCH = 500  # near pairs in one task


class _Medium(NamedTuple):
    k: complex
    permittivity: complex
    permeability: complex
    near: list[list[Near]]  # for L and K, and for each image


class Matrix:
    def __init__(self, system: System, k: float, tone: float) -> None:
        """The materials are those at the wavenumber ``tone``."""
        self._system, self._k = system, k
        self._walls = sparse.csr_array(
            system.arranged.T @ wall_terms(system.model, system.products, k) @ system.arranged
        )
        model, plain = system.model, system.functions[:, :3]
        self._magnetic = np.zeros(len(plain), dtype=np.bool_)
        self._magnetic[system.shares[:, system.magnetic].indices // FUNCTIONS] = True
        self._media = [self._medium(0, 1, 1, 1)]
        self._media += [self._medium(n, *m) for n, m in enumerate(model.media(tone), 1)]
        turned = np.cross(plain, system.points.swapaxes(1, 2)[:, :, None], axis=1)
        self._tested = system.functions, np.ascontiguousarray(np.hstack([turned, plain]))

    def _medium(
        self, region: int, permittivity: complex, permeability: complex, index: complex
    ) -> _Medium:
        model, k = self._system.model, complex(self._k * index)
        pairs = self._pairs(np.flatnonzero((model.regions == region) | (not region)), k)
        curl = self._magnetic[pairs[:, 1]] | self._magnetic[pairs[:, 2]]
        blocks = [np.empty((n, FUNCTIONS, FUNCTIONS), complex) for n in (len(pairs), curl.sum())]
        # The two sides of a thin dielectric nearly cancel, which lays bare the errors of the rule.
        order = min(14, 8 + int(model.flatness / 5)) if model.regions.any() else 6
        among = np.cumsum(curl) - 1

        def integrate(some: Integers) -> None:
            shapes, signs = self._system.shapes, self._system.signs
            found = near_blocks(shapes, signs, pairs[some], k, bool(curl[some[0]]), order)
            blocks[0][some] = found[:, 0]
            if curl[some[0]]:
                blocks[1][among[some]] = found[:, 1]

        sorts = np.flatnonzero(curl), np.flatnonzero(~curl)
        parallel_map(
            integrate, [s[i : i + _BATCH] for s in sorts for i in range(0, len(s), _BATCH)]
        )
        near = [self._listed(pairs, blocks[0], False), self._listed(pairs[curl], blocks[1], True)]
        return _Medium(k, permittivity, permeability, near)

    def _pairs(self, members: Integers, k: complex) -> Integers:
        """Sorted rows of image, test cell and source cell. With each is its reverse."""
        cells = self._system.model.cells
        centres, radii = cells.centres[members], cells.radii[members]
        reaches = _NEAR * radii
        if k.imag:  # a lossy medium may be finer than the cells, as far as it passes anything
            coarse = abs(k) * radii > _RESOLVED
            reaches[coarse] = np.clip(radii + FADED / 4 / -k.imag, reaches, 3 * radii)[coarse]
        tree, found = KDTree(centres), []
        for image, sign in enumerate(self._system.signs):
            around = tree.query_ball_point(centres * sign, 2 * reaches)
            one = runs(np.array([len(each) for each in around]))[0]
            other = np.concatenate(around).astype(np.int64)
            near = lengths(centres[one] * sign - centres[other]) < reaches[one] + reaches[other]
            pairs = members[np.column_stack([one, other])[near]]
            found.append(
                np.insert(np.unique(np.vstack([pairs, pairs[:, ::-1]]), axis=0), 0, image, 1)
            )
        return np.concatenate(found)

    def _listed(self, pairs: Integers, blocks: Complexes, curl: bool) -> list[Near]:
        """Each block becomes the mean of both orders of integration.

        The errors of the outer rule then cancel between neighbours, which they would not if one
        order stood for both.
        """
        count, found = len(self._magnetic), []
        for image, sign in enumerate(self._system.signs):
            span = slice(*np.searchsorted(pairs[:, 0], (image, image + 1)))
            (one, other), own = pairs[span, 1:].T, blocks[span]
            own += own[np.lexsort((one, other))].swapaxes(1, 2) * (sign.prod() if curl else 1)
            own /= 2
            found.append(Near(np.searchsorted(one, np.arange(count + 1)), other.copy(), own))
        return found

    def tile(self, rows: Tile, columns: Tile) -> Complexes:
        """Of shape (classes, rows, columns). An unknown that a class lacks has a unit row."""
        walls = self._walls[rows.span, columns.span].tocoo()
        out = np.zeros((len(self._system.signs), *walls.shape), dtype=np.complex128)
        for test in rows.sides:
            for source in columns.sides:
                if test.region != source.region:
                    continue
                if source.magnetic and not test.magnetic:  # few cells make poor sources
                    turned = np.zeros_like(out.swapaxes(1, 2), order="C")
                    self._add(source, test, turned)
                    out += turned.swapaxes(1, 2)
                else:
                    self._add(test, source, out)
        out[0][walls.coords] += walls.data
        out = self._system.by_class(out)
        absent = ~self._system.allowed
        out[absent[:, rows.span]] = 0
        out.swapaxes(1, 2)[absent[:, columns.span]] = 0
        if rows is columns:
            kinds, places = np.nonzero(absent[:, rows.span])
            out[kinds, places, places] = 1
        return out

    def _add(self, test: Side, source: Side, out: Complexes) -> None:
        system, medium, cells = self._system, self._media[test.region], source.shares.cells
        curl = test.magnetic != source.magnetic
        tested = self._tested[curl]
        radiating = np.roll(tested[cells], 3, axis=1) if curl else tested[cells]
        places = np.full(len(tested), -1)
        places[cells] = np.arange(len(cells))
        sources = source.shares, places, packed(system.points[cells]), packed(radiating)
        scratch = room(len(cells), out.shape[2])
        factor = 1j * self._k * (-medium.permittivity if test.magnetic else medium.permeability)
        for image, sign in enumerate(system.signs):
            weights = np.r_[sign * sign.prod(), sign + 0j] if curl else np.r_[sign, -(medium.k**-2)]
            scale = complex((1 if curl else factor) * (sign.prod() if test.magnetic else 1))
            tests = test.shares, system.points, tested, sign, weights
            near = medium.near[curl][image]
            add_operator(*tests, *sources, near, medium.k, scale, scratch, out[image])
