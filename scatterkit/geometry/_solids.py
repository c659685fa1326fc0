"""Telling solids apart where they share edges with each other, or with sheets.

Welding gives such an edge more than two faces. This junction cuts the solids' surfaces into open
shells, which are put together again by sorting them by their angle about each junction.

A *shell* is a set of faces connected across edges that have exactly two faces. `_soup` defines the
soup and the ``tolerance``.
"""

import math
from collections import defaultdict

import numpy as np

from ..kernels._jit import Integers
from ._labels import AnyIntegers, Flags, indices_by_label, unique_rows
from ._rows import unit_rows
from ._shells import Shells, find_shells
from ._soup import NO_SOLID, TriangleSoup, concatenate, has_area, unweld
from ._stitching import stitch, unbalanced_half_edges
from ._topology import JUNCTION, RIM

_SAME_ANGLE = 1e-3  # faces within this many radians of each other leave an edge in one direction
_STEPS_PER_SHELL = 50  # bounds the search in a tangle, whose shells then stay sheets

# The shells that bound a volume, each with 1 if its normals point outwards and -1 if inwards.
_Boundary = dict[int, int]
# The edges at which a boundary is still open, each with the angle at which the boundary leaves it,
# and 1 if the outside lies towards greater angles or -1 if towards smaller ones.
_OpenEdges = dict[int, tuple[float, int]]


def separate_solids(
    given: TriangleSoup, welded: TriangleSoup, tolerance: float
) -> TriangleSoup | None:
    """Return the faces with each solid labelled and on points of its own, or None if there is none.

    ``given`` and ``welded`` have the same faces, before and after welding. What was closed as given
    is a solid. The rest is searched, since some formats do not say which faces belong together.
    """
    oriented = find_shells(given, tolerance).oriented_soup()
    is_reversed = (oriented.corners != given.corners).any(axis=1, keepdims=True)
    corners = np.where(is_reversed, welded.corners[:, ::-1], welded.corners)
    has_three_corners = (corners != np.roll(corners, 1, axis=1)).all(axis=1)
    welded = welded._replace(corners=corners, solids=oriented.solids).select(has_three_corners)
    copies = unique_rows(np.sort(welded.corners, axis=1))[1]

    # A solid that is given twice has the same set of faces, and is kept once.
    distinct_solids = {
        np.sort(copies[faces]).tobytes(): faces
        for faces in indices_by_label(welded.solids).values()
    }
    parts = []
    if distinct_solids:
        parts.append(welded.select(np.concatenate(list(distinct_solids.values()))))

    other_faces = np.flatnonzero(welded.solids == NO_SOLID)
    rest = welded.select(other_faces[np.unique(copies[other_faces], return_index=True)[1]])
    rest = rest.select(has_area(rest, tolerance))
    if len(rest.corners):
        rest, opposite = stitch(rest, tolerance)
        rest = _assemble_solids(find_shells(rest, tolerance, opposite), tolerance)
        rest.solids[rest.solids != NO_SOLID] += oriented.solids.max() + 1
        parts.append(rest)
    soup = concatenate(parts)
    return None if soup.solids.max() == NO_SOLID else unweld(soup, soup.solids)


def _assemble_solids(shells: Shells, tolerance: float) -> TriangleSoup:
    """Return the faces, with each set of open shells that encloses a volume labelled as a solid.

    A wall between two volumes is copied, and becomes part of both.
    """
    soup = shells.oriented_soup()
    faces_of_shell = indices_by_label(shells.labels)
    next_solid = int(soup.solids.max()) + 1
    is_used = np.zeros(shells.shell_count, dtype=np.bool_)
    solids = []
    for boundary in _VolumeSearch(shells, tolerance).boundaries():
        faces = [faces_of_shell[shell] for shell in boundary]
        solid = soup.select(np.concatenate(faces))
        is_inward = np.repeat(list(boundary.values()), [len(group) for group in faces]) < 0
        solid.corners[is_inward] = solid.corners[is_inward, ::-1]
        if not unbalanced_half_edges(solid).any():
            solid.solids[:] = next_solid
            next_solid += 1
            is_used[list(boundary)] = True
            solids.append(solid.compacted())
    return concatenate([soup.select(~is_used[shells.labels]), *solids])


class _VolumeSearch:
    """A search for the sets of open shells that together enclose a volume.

    Where a shell meets a junction it has an *angle* about that edge, and a *sense*: 1 if its normal
    points towards greater angles, and otherwise -1.
    """

    def __init__(self, shells: Shells, tolerance: float) -> None:
        self._shells_at_edge = defaultdict[int, list[tuple[int, float, int]]](list)
        self._edges_of_shell = defaultdict[int, list[tuple[int, float, int]]](list)
        for edge, shell, angle, sense in _junction_table(shells):
            self._shells_at_edge[edge].append((shell, angle, sense))
            self._edges_of_shell[shell].append((edge, angle, sense))
        self._volumes = np.bincount(shells.labels, shells.oriented_soup().signed_volumes())
        self._areas = np.bincount(shells.labels, np.linalg.norm(shells.mesh.areas, axis=1))
        self._steps_left = _STEPS_PER_SHELL * len(self._edges_of_shell)
        self._least_thickness = tolerance / 4

    def boundaries(self) -> list[_Boundary]:
        """Return the boundary of each volume, trying both sides of the largest shells first."""
        boundaries = []
        tried = set[tuple[int, int]]()
        used = set[int]()
        for seed in sorted(self._edges_of_shell, key=lambda shell: -self._areas[shell]):
            for sign in (1, -1):
                if seed in used or (seed, sign) in tried:
                    continue
                boundary = self._grow_boundary(seed, sign)
                if boundary is None:
                    continue
                tried.update(boundary.items())
                members = list(boundary)
                volume = self._volumes[members] @ list(boundary.values())
                # Twice the volume over the area is the mean thickness. It is negative if the
                # boundary was grown inside out.
                if 2 * volume > self._least_thickness * self._areas[members].sum():
                    boundaries.append(boundary)
                    used.update(boundary)
        return boundaries

    def _grow_boundary(self, shell: int, sign: int) -> _Boundary | None:
        """Grow a closed boundary from one shell, or return None if it cannot be closed.

        At each open edge, the next shell is the first that is met on turning towards the inside.
        """
        boundary: _Boundary = {}
        open_edges: _OpenEdges = {}
        closed_edges = set[int]()
        while self._steps_left:
            self._steps_left -= 1
            boundary[shell] = sign
            for edge, angle, sense in self._edges_of_shell[shell]:
                if edge in open_edges:
                    del open_edges[edge]
                    closed_edges.add(edge)
                else:
                    open_edges[edge] = angle, sense * sign
            if not open_edges:
                return boundary

            edge = next(iter(open_edges))
            open_angle, outward = open_edges[edge]
            options = []
            for other, angle, sense in self._shells_at_edge[edge]:
                if other in boundary:
                    continue
                other_sign = -outward * sense
                fit = self._fit(other, other_sign, open_edges, closed_edges)
                if fit:
                    inward_turn = (open_angle - angle) * outward % math.tau
                    options.append((inward_turn, fit, other, other_sign))
            if not options:
                break
            # Of shells that leave the edge together, the one that fits best is taken.
            turn_limit = min(options)[0] + _SAME_ANGLE
            _, shell, sign = max(option[1:] for option in options if option[0] <= turn_limit)
        return None

    def _fit(self, shell: int, sign: int, open_edges: _OpenEdges, closed_edges: set[int]) -> float:
        """Return the share of a shell's junctions that are open edges, or 0 if it cannot join."""
        closed_by_it = 0
        for edge, angle, sense in self._edges_of_shell[shell]:
            if edge in closed_edges:
                return 0.0
            if edge in open_edges:
                open_angle, outward = open_edges[edge]
                folds_back = abs(math.remainder(open_angle - angle, math.tau)) < _SAME_ANGLE
                if folds_back or outward == sense * sign:
                    return 0.0
                closed_by_it += 1
        return closed_by_it / len(self._edges_of_shell[shell])


def _junction_table(shells: Shells) -> list[tuple[int, int, float, int]]:
    """Return the edge, shell, angle and sense of each half-edge of a shell that might be closed.

    Only junctions are listed. The angle is in radians, from the first face at that edge.
    """
    soup = shells.soup
    half_edges = np.flatnonzero(shells.opposite == JUNCTION)
    edges = np.unique(soup.edge_keys()[half_edges], return_inverse=True)[1]
    closable = _on_closable_shells(shells, shells.labels[half_edges // 3], edges)
    half_edges = half_edges[closable]
    edges = np.unique(edges[closable], return_inverse=True)[1]

    faces = half_edges // 3
    start, stop, apex = (soup.corners[faces, (half_edges + step) % 3] for step in range(3))
    axes = unit_rows(soup.points[np.maximum(start, stop)] - soup.points[np.minimum(start, stop)])
    # These are the faces' normals on the side of increasing angle.
    normals = unit_rows(np.cross(axes, soup.points[apex] - soup.points[start]))
    references = normals[np.unique(edges, return_index=True)[1]][edges]
    sines = (np.cross(references, normals) * axes).sum(axis=1)
    cosines = (references * normals).sum(axis=1)
    senses = np.where((normals * shells.mesh.areas[faces]).sum(axis=1) > 0, 1, -1)
    columns = edges, shells.labels[faces], np.arctan2(sines, cosines), senses
    return list(zip(*(column.tolist() for column in columns), strict=True))


def _on_closable_shells(shells: Shells, shell: AnyIntegers, edge: Integers) -> Flags:
    """Return whether each half-edge at a junction belongs to a shell that might bound a solid.

    ``shell`` and ``edge`` give each half-edge's shell and edge. A shell is ruled out if it has a
    rim or a transmissive face, or if it is alone at a junction once such shells are gone.
    """
    is_ruled_out = np.zeros(shells.shell_count, dtype=np.bool_)
    is_ruled_out[shells.labels[np.flatnonzero(shells.opposite == RIM) // 3]] = True
    is_ruled_out[shells.labels[shells.soup.transmissive]] = True
    while True:
        remains = ~is_ruled_out[shell]
        is_alone = remains & (np.bincount(edge, remains)[edge] == 1)
        if not is_alone.any():
            return remains
        is_ruled_out[shell[is_alone]] = True
