"""The impedance matrix of the method of moments at one frequency, filled one tile at a time.

With magnetic currents in units of the impedance of free space, each medium contributes

    [ j k mu L       K      ] [J]   [ E]
    [    K      -j k eps L  ] [M] = [-H]

where E and H are the incident fields, and L and K are the operators of `far_integrals`. A conductor
has only J and borders only the air, which leaves the electric-field integral equation (EFIE). On a
dielectric solid the air's and the interior's contributions add up to the equations of Poggio,
Miller, Chang, Harrington, Wu and Tsai (PMCHWT). Impedances and sheets add `boundary_terms`. The
matrix is complex symmetric. The package's docstring defines cells, mirror images, symmetry classes,
regions and tiles.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from scatterkit.runtime import parallel_map

from .._arrays import Complexes, Integers, lengths, runs
from .._boundaries import Medium
from .basis import N_BASIS
from .boundary_terms import boundary_terms
from .far_integrals import NearBlocks, add_operator, allocate_scratch, batched
from .near_integrals import integrate_near_pairs
from .polar_quadrature import NEGLIGIBLE_NEPERS
from .system import Cluster, CurrentGroup, System

_AIR = Medium(permittivity=1, permeability=1, refractive_index=1)
_NEAR_DISTANCE = 1.4  # two cells are near if their centres are within this times their radii's sum
_MAX_CELL_PHASE = 2.6  # radians over a cell's radius that the seven-point rule can resolve
_PAIRS_PER_TASK = 500  # near pairs that one thread integrates at a time


class _Region(NamedTuple):
    """One homogeneous region, with the near integrals of its Green's function."""

    k: complex  # the wavenumber in it, in rad/m
    medium: Medium
    near_l: list[NearBlocks]  # the L operator, for each mirror image
    near_k: list[NearBlocks]  # the K operator, likewise


class ImpedanceMatrix:
    """The matrices of all symmetry classes. The near integrals are kept, and tiles made on demand.

    Parameters
    ----------
    system : System
        The unknowns.
    k : float
        The wavenumber in free space, in rad/m.
    material_k : float
        The wavenumber at which the dielectric solids' materials are evaluated. It differs from
        ``k`` for a tiny body, which is solved at a higher frequency, and in the static limit.
    """

    def __init__(self, system: System, k: float, material_k: float) -> None:
        self._system = system
        self._k = k
        discretisation = system.discretisation
        terms = boundary_terms(discretisation, system.gram, k)
        self._boundary_terms = sparse.csr_array(system.reordering.T @ terms @ system.reordering)

        self._cell_count = len(system.points)
        self._has_magnetic_current = np.zeros(self._cell_count, dtype=np.bool_)
        self._has_magnetic_current[system.expansion[:, system.magnetic].indices // N_BASIS] = True
        media = [_AIR, *discretisation.interior_media(material_k)]
        self._regions = [self._region(number, medium) for number, medium in enumerate(media)]

        # The six test components of K are those of f x r, and then those of f.
        vectors = system.weighted_basis[:, :3]
        crossed = np.cross(vectors, system.points.swapaxes(1, 2)[:, :, None], axis=1)
        self._k_components = np.ascontiguousarray(np.hstack([crossed, vectors]))

    def _region(self, number: int, medium: Medium) -> _Region:
        """Compute the near integrals between the cells that border one region."""
        system = self._system
        discretisation = system.discretisation
        k = complex(self._k * medium.refractive_index)
        pairs = self._near_pairs(np.flatnonzero(discretisation.borders(number)), k)
        has_magnetic_current = self._has_magnetic_current
        needs_k = has_magnetic_current[pairs[:, 1]] | has_magnetic_current[pairs[:, 2]]
        position_in_k = np.cumsum(needs_k) - 1
        l_blocks = np.empty((len(pairs), N_BASIS, N_BASIS), complex)
        k_blocks = np.empty((needs_k.sum(), N_BASIS, N_BASIS), complex)
        # The rule over a test cell has this many points each way.
        order = 6
        if discretisation.regions.any():
            # The two faces of a thin dielectric nearly cancel, which exposes the rule's errors.
            order = min(14, 8 + int(discretisation.aspect_ratio / 5))

        def integrate(task: Integers) -> None:
            with_k = bool(needs_k[task[0]])
            blocks = integrate_near_pairs(
                system.polynomials, system.image_signs, pairs[task], k, with_k, order
            )
            l_blocks[task] = blocks[:, 0]
            if with_k:
                k_blocks[position_in_k[task]] = blocks[:, 1]

        # The pairs of one task either all need K or all do not.
        tasks = []
        for indices in (np.flatnonzero(needs_k), np.flatnonzero(~needs_k)):
            for start in range(0, len(indices), _PAIRS_PER_TASK):
                tasks.append(indices[start : start + _PAIRS_PER_TASK])
        parallel_map(integrate, tasks)
        near_l = self._symmetrise(pairs, l_blocks, is_k=False)
        near_k = self._symmetrise(pairs[needs_k], k_blocks, is_k=True)
        return _Region(k, medium, near_l, near_k)

    def _near_pairs(self, cells: Integers, k: complex) -> Integers:
        """Return the pairs among ``cells`` that are too close for the seven-point rule.

        The result has sorted rows of (image, test cell, source cell), and holds each pair in both
        orders. ``k`` is the wavenumber in the medium between them.
        """
        mesh = self._system.discretisation.cells
        centres, radii = mesh.centres[cells], mesh.radii[cells]
        reaches = _NEAR_DISTANCE * radii
        if k.imag:
            # The cells need not resolve the waves in a lossy medium. Where they do not, the near
            # zone extends about as far as those waves do.
            unresolved = abs(k) * radii > _MAX_CELL_PHASE
            decay_reaches = radii + NEGLIGIBLE_NEPERS / 4 / -k.imag
            reaches[unresolved] = np.clip(decay_reaches, reaches, 3 * radii)[unresolved]

        tree = KDTree(centres)
        rows = []
        for image, sign in enumerate(self._system.image_signs):
            neighbours = tree.query_ball_point(centres * sign, 2 * reaches)
            tests, _ = runs(np.array([len(indices) for indices in neighbours]))
            sources = np.concatenate(neighbours).astype(np.int64)
            distances = lengths(centres[tests] * sign - centres[sources])
            is_near = distances < reaches[tests] + reaches[sources]
            pairs = cells[np.column_stack([tests, sources])[is_near]]
            both_orders = np.unique(np.vstack([pairs, pairs[:, ::-1]]), axis=0)
            rows.append(np.insert(both_orders, 0, image, axis=1))
        return np.concatenate(rows)

    def _symmetrise(self, pairs: Integers, blocks: Complexes, is_k: bool) -> list[NearBlocks]:
        """Make the near integrals symmetric in place, and return them for each mirror image.

        The block of cells (a, b) is averaged with the transposed block of (b, a). They differ only
        by the error of the quadrature over the test cell. Those errors then cancel between
        neighbours, which they would not if one block were computed and used for both.

        Parameters
        ----------
        pairs : ndarray of int, shape (pairs, 3)
            Sorted rows of (image, test cell, source cell), with each pair in both orders.
        blocks : ndarray of complex, shape (pairs, N_BASIS, N_BASIS)
            The operator between the basis functions of each pair's two cells.
        is_k : bool
            Whether the blocks are of the K operator, whose sign a mirror reverses.
        """
        by_image = []
        for image, sign in enumerate(self._system.image_signs):
            span = slice(*np.searchsorted(pairs[:, 0], (image, image + 1)))
            tests, sources = pairs[span, 1:].T
            # Sorting by source and then by test gives the row of (b, a) for each row (a, b).
            reversed_pairs = np.lexsort((tests, sources))
            parity = sign.prod() if is_k else 1
            image_blocks = blocks[span]
            image_blocks += image_blocks[reversed_pairs].swapaxes(1, 2) * parity
            image_blocks /= 2
            starts = np.searchsorted(tests, np.arange(self._cell_count + 1))
            by_image.append(NearBlocks(starts, sources.copy(), image_blocks))
        return by_image

    def tile(self, rows: Cluster, columns: Cluster) -> Complexes:
        """Return the matrix between two clusters, of shape (classes, rows, columns).

        An unknown that does not exist in a class has a row and a column of the identity there.
        """
        system = self._system
        terms = self._boundary_terms[rows.span, columns.span].tocoo()
        by_image = np.zeros((system.class_count, *terms.shape), dtype=np.complex128)
        for test in rows.groups:
            for source in columns.groups:
                if test.region != source.region:
                    continue
                if source.magnetic and not test.magnetic:
                    # Magnetic currents often lie on few cells, and the kernel vectorises over the
                    # source cells. So the transpose is faster to compute.
                    transposed = np.zeros_like(by_image.swapaxes(1, 2), order="C")
                    self._add_interaction(source, test, transposed)
                    by_image += transposed.swapaxes(1, 2)
                else:
                    self._add_interaction(test, source, by_image)
        by_image[0][terms.coords] += terms.data

        tile = system.symmetry_transform(by_image)
        absent = ~system.in_class
        tile[absent[:, rows.span]] = 0
        tile.swapaxes(1, 2)[absent[:, columns.span]] = 0
        if rows is columns:
            classes, unknowns = np.nonzero(absent[:, rows.span])
            tile[classes, unknowns, unknowns] = 1
        return tile

    def _add_interaction(self, test: CurrentGroup, source: CurrentGroup, out: Complexes) -> None:
        """Add the field of one group of currents, tested by each mirror image of another.

        The groups border the same region. ``out`` has the shape (images, rows, columns).
        """
        system = self._system
        region = self._regions[test.region]
        cells = source.expansion.cells
        is_k = test.magnetic != source.magnetic
        factor: complex
        if is_k:
            test_components = self._k_components
            source_components = np.roll(test_components[cells], 3, axis=1)  # g, and then g x r'
            near = region.near_k
            factor = 1
        else:
            test_components = system.weighted_basis
            source_components = test_components[cells]
            near = region.near_l
            permittivity, permeability, _ = region.medium
            factor = 1j * self._k * (-permittivity if test.magnetic else permeability)
        source_positions = np.full(self._cell_count, -1)
        source_positions[cells] = np.arange(len(cells))
        source_points = batched(system.points[cells])
        source_components = batched(source_components)
        scratch = allocate_scratch(len(cells), out.shape[2])

        for image, sign in enumerate(system.image_signs):
            # A cross product and a magnetic current are axial vectors, which a mirror also negates.
            parity = sign.prod()
            if is_k:
                term_weights = np.r_[sign * parity, sign + 0j]
            else:
                term_weights = np.r_[sign, -(region.k**-2)]
            image_factor = factor * parity if test.magnetic else factor
            add_operator(
                test.expansion,
                system.points,
                test_components,
                sign,
                term_weights,
                source.expansion,
                source_positions,
                source_points,
                source_components,
                near[image],
                region.k,
                complex(image_factor),
                scratch,
                out[image],
            )
