"""The part of the moment equations that is the same at every frequency of a band.

The unknowns are scaled, and are sorted into clusters of neighbours. The matrix between two distant
clusters then has a low numerical rank, which `factorisation` exploits.

The package's docstring defines cells, unknowns, regions, tiles, mirror images and symmetry classes.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import hadamard

from .._arrays import Complexes, Flags, Floats, Integers
from .._meshing.cells import shape_functions
from .basis import N_BASIS, CellPolynomials, GramMatrices, basis_values
from .discretisation import Discretisation
from .quadrature import RADON_RULE
from .unknowns import CellExpansion, image_signs


class CurrentGroup(NamedTuple):
    """The unknowns of one cluster that are of one kind and radiate into one region."""

    magnetic: bool
    region: int  # 0 is the air
    expansion: CellExpansion  # its unknowns are numbered from the start of the cluster


class Cluster(NamedTuple):
    """Neighbouring unknowns, which make one row and one column of the matrix's tiles."""

    span: slice  # the cluster's range among all the unknowns
    groups: list[CurrentGroup]


class System:
    """The unknowns in the order of the matrix, and the cells' data for integrating over them.

    Attributes
    ----------
    discretisation : Discretisation
        The mesh.
    gram : GramMatrices
        The integrals of products of functions over each cell.
    polynomials : CellPolynomials
        The cells and their basis functions, for the near integrals.
    points : ndarray, shape (cells, 7, 3)
        The points of the seven-point rule, in metres.
    weighted_basis : ndarray, shape (cells, 4, 8, 7)
        The `basis_values` at those points, times the rule's weights. The axes after the first are
        x, y, z and the surface divergence; the basis functions; and the points.
    image_signs : ndarray, shape (images, 3)
        The signs of x, y and z in each mirror image.
    reordering : sparse array, shape (unknowns, unknowns)
        Its columns are the scaled and sorted unknowns, in terms of the discretisation's.
    expansion : sparse array, shape (8 x cells, unknowns)
        The weight of each basis function in each unknown.
    magnetic : ndarray of bool, shape (unknowns,)
        Whether each unknown is a magnetic current.
    in_class : ndarray of bool, shape (classes, unknowns)
        Whether each unknown exists in each symmetry class.
    clusters : list of Cluster
        The clusters, in order.
    """

    def __init__(self, discretisation: Discretisation) -> None:
        self.discretisation = discretisation
        nodes = discretisation.cells.nodes
        self.gram = GramMatrices.of(nodes)
        self.polynomials = CellPolynomials.of(nodes)
        self.points = shape_functions(RADON_RULE.barycentric) @ nodes
        self.weighted_basis = np.ascontiguousarray(
            basis_values(nodes, RADON_RULE.barycentric) * RADON_RULE.weights
        )
        self.image_signs = image_signs(discretisation.mirrors)
        self._hadamard = hadamard(len(self.image_signs), float)  # for `symmetry_transform`

        sets = discretisation.unknown_sets
        expansion = sparse.hstack([unknowns.expansion for unknowns in sets], "csc")
        magnetic = np.concatenate(
            [np.full(unknowns.expansion.shape[1], unknowns.magnetic) for unknowns in sets]
        )
        members = _bisect(self._centres(expansion), _cluster_count(len(magnetic)))
        order = np.concatenate(members)
        self.reordering = sparse.diags_array(self._scales(expansion), format="csc")[:, order]
        self.expansion = sparse.csc_array(expansion @ self.reordering)
        self.magnetic = magnetic[order]
        self.in_class: Flags = np.hstack([unknowns.in_class for unknowns in sets])[:, order]
        bounds = np.cumsum([0, *map(len, members)]).tolist()
        self.clusters = [self._cluster(slice(*span)) for span in itertools.pairwise(bounds)]

    @property
    def unknown_count(self) -> int:
        """The number of unknowns in one symmetry class."""
        return len(self.magnetic)

    @property
    def class_count(self) -> int:
        """The number of symmetry classes, which equals the number of mirror images."""
        return len(self.image_signs)

    def _centres(self, expansion: sparse.csc_array) -> Floats:
        """Return the position of each unknown: the weighted mean of the centres of its cells."""
        weights = abs(expansion).T
        function_centres = np.repeat(self.discretisation.cells.centres, N_BASIS, axis=0)
        return weights @ function_centres / weights.sum(axis=1)[:, None]

    def _scales(self, expansion: sparse.csc_array) -> Floats:
        """Return the factor for each unknown that makes its own magnetic energy about one.

        The matrix then has a diagonal of about one, and one tolerance serves all of its tiles.
        """
        widths = self.discretisation.cells.flat_mesh.widths
        # This is a rough self-reactance of a current on a cell. Only its order of size matters.
        reactances = self.discretisation.solved_k * widths / 6
        energies = sparse.block_diag(self.gram.dot * reactances[:, None, None])
        return 1 / np.sqrt((expansion * (energies @ expansion)).sum(axis=0))

    def _cluster(self, span: slice) -> Cluster:
        """Return the cluster of a range of unknowns, grouped by their kind and region."""
        entries = self.expansion[:, span].tocoo()
        functions, unknowns = entries.coords
        cells = functions // N_BASIS
        regions = np.union1d(self.discretisation.regions[cells], 0).tolist()
        groups = []
        for magnetic, region in itertools.product((False, True), regions):
            is_of_kind = self.magnetic[span][unknowns] == magnetic
            chosen = is_of_kind & self.discretisation.borders(region)[cells]
            if chosen.any():
                weights = entries.data[chosen]
                expansion = CellExpansion.of(functions[chosen], unknowns[chosen], weights)
                groups.append(CurrentGroup(magnetic, region, expansion))
        return Cluster(span, groups)

    def symmetry_transform(self, values: Complexes) -> Complexes:
        """Turn the first axis of an array from mirror images into symmetry classes.

        This is a Hadamard transform. So it also turns classes into images, if the result is divided
        by their number.
        """
        if len(values) == 1:
            return values
        as_reals = values.reshape(len(values), -1).view(np.float64)
        return (self._hadamard @ as_reals).view(np.complex128).reshape(values.shape)


def _cluster_count(unknowns: int) -> int:
    """Return the number of clusters into which this many unknowns are divided.

    Small clusters integrate the cells on their borders repeatedly, and large ones are slow to
    factorise.
    """
    cluster_size = max(400.0, 4.5 * math.sqrt(unknowns))
    return math.ceil(unknowns / cluster_size)


def _bisect(points: Floats, count: int) -> list[Integers]:
    """Return the indices of ``count`` compact groups of points, of nearly equal size.

    The points are cut recursively across the longest side of their bounding box.
    """
    if count <= 1:
        return [np.arange(len(points))]
    longest_axis = np.ptp(points, axis=0).argmax()
    order = np.argsort(points[:, longest_axis], kind="stable")
    lower_count = count // 2
    lower, upper = np.split(order, [len(order) * lower_count // count])
    lower_groups = [lower[group] for group in _bisect(points[lower], lower_count)]
    upper_groups = [upper[group] for group in _bisect(points[upper], count - lower_count)]
    return lower_groups + upper_groups
