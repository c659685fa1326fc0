"""One connected body as curved cells, by Mmg (Dapogny, Dobrzynski and Frey 2014).

Lengths are in cells. Mmg decides how the cells are joined. Their nodes are then put back on the
given surface, since Mmg's lie on a smoothed one.
"""

import contextlib
from typing import NamedTuple

import mmgpy
import numpy as np

import scatterkit as sk

from .._arrays import Flags, Floats, Integers, dots, lengths, units
from .cells import Cells, mixes, tangents, with_middles
from .curves import Marked
from .features import Features, features
from .flat_mesh import Facets
from .nearest import NearestFace, NearestSegment

_GROWTH = 2.0  # of one side over its neighbour
_PROBES = with_middles(np.array([[[4, 1, 1], [1, 4, 1], [1, 1, 4]]]) / 6)[0]
_NODES = with_middles(np.eye(3)[None])[0]
_LEAST_STRETCH = 0.25  # of a curved cell's area, anywhere, against that of its chord
_REFINEMENTS = 3
_ROUNDS = 3  # of thinning junctions
_SAGS = 1.0, 0.3, 0.1
_CLOSE = 0.05  # cells


class Remeshed(NamedTuple):
    cells: Cells
    singular: Floats  # for each edge of their chords, as in `Features`
    stray: float  # the greatest distance of a cell from the surface


def remeshed(facets: Facets, solid: Flags, two_sided: Flags, mirrors: int, sag: float) -> Remeshed:
    """``sag`` bounds the distance of the chords from the surface. The flags are by label."""
    found = features(facets, two_sided[facets.labels], mirrors, sag / 4)
    patches = facets.edges.linked(~found.kept)
    labels = facets.labels[np.unique(patches, return_index=True)[1]]
    surface = _Surface(facets, patches, found, solid[labels], mirrors)
    kept = facets.edges.ends[found.kept]
    given = Marked.of(Facets(facets.points, facets.faces, patches), kept, found.curves)
    tries = list[tuple[float, Marked, Floats]]()
    for share in _SAGS:  # a cell that Mmg lays across a tight bend cannot be mended afterwards
        with contextlib.suppress(RuntimeError):
            tries.append(_fitted(surface, _coarsened(given, share * sag), sag / 2))
            if tries[-1][0] <= _CLOSE:
                break
    if not tries:
        raise sk.ScatterkitError(
            "the method 'fullwave' could not remesh its surface. Try another density, or mend the "
            "mesh in a modelling program"
        )
    stray, coarse, nodes = min(tries, key=lambda each: each[0])
    cells = Cells(nodes, coarse.facets.faces, labels[coarse.facets.labels])
    by_curve = np.zeros(found.curves.max(initial=-1) + 2)
    np.maximum.at(by_curve, found.curves, found.singular[found.kept])
    singular = by_curve[coarse.by_edge]
    return Remeshed(cells, singular, stray)


def _fitted(surface: "_Surface", coarse: Marked, within: float) -> tuple[float, Marked, Floats]:
    """How far its cells stray, once those that strayed have been divided, and their nodes."""
    for left in range(_REFINEMENTS, -1, -1):
        nodes = surface.nodes(coarse)
        strays = surface.strays(nodes, coarse.facets)
        if not left or strays.max() <= within:
            break
        coarse = _halved(coarse, nodes, strays > within)
    return strays.max(), coarse, nodes


def _coarsened(given: Marked, sag: float) -> Marked:
    """Mmg leaves junctions as they are, so those are divided and thinned here."""
    while (long := (given.facets.edges.counts > 2) & (given.facets.spans > 1.2)).any():
        given = given.halved(long)
    found = _by_mmg(given, sag)
    for _ in range(_ROUNDS):
        fewer = found
        while (again := fewer.thinned(sag / 4)) is not fewer:
            fewer = again
        if fewer is found:
            break
        found = _by_mmg(fewer, sag)
    return found


def _by_mmg(given: Marked, sag: float) -> Marked:
    facets, curves, mesh = given.facets, given.by_edge, mmgpy.MmgMeshS()
    kept = facets.edges.ends[curves >= 0].astype(np.int32)
    mesh.set_mesh_size(len(facets.points), len(facets.faces), len(kept))
    mesh.set_vertices(facets.points)
    mesh.set_triangles(facets.faces.astype(np.int32), facets.labels + 1)
    if len(kept):
        mesh.set_edges(kept, curves[curves >= 0] + 1)
        mesh.set_ridge_edges(np.arange(len(kept), dtype=np.int32))
        mesh.set_corners(given.corners.astype(np.int32))
    mesh.remesh(hmax=1.0, hmin=min(sag, 0.05), hausd=sag, hgrad=_GROWTH, angle=0, verbose=-1)
    faces, patches = mesh.get_triangles_with_refs()
    found = Facets(mesh.get_vertices(), faces.astype(np.int64), patches - 1)
    if not np.isfinite(found.points).all():
        raise RuntimeError("Mmg has lost a vertex")
    ends, numbers = mesh.get_edges_with_refs() if len(kept) else (kept, curves[:0])
    return Marked.of(found, ends.astype(np.int64), numbers - 1)


def _halved(coarse: Marked, nodes: Floats, chosen: Flags) -> Marked:
    """Cut the chosen faces across their longer sides, at the middle nodes."""
    facets, edges = coarse.facets, coarse.facets.edges
    sides, cut = facets.spans[edges.of_side], np.zeros(len(edges.ends), dtype=np.bool_)
    cut[edges.of_side[chosen[:, None] & (sides > 0.7 * sides.max(axis=1, keepdims=True))]] = True
    finer = coarse.halved(cut)
    finer.facets.points[len(facets.points) :] = nodes[:, 3:].reshape(-1, 3)[edges.first[cut]]
    return finer


class _Surface:
    """The given one, on which nodes are placed."""

    def __init__(
        self, facets: Facets, patches: Integers, found: Features, solid: Flags, mirrors: int
    ) -> None:
        self._faces, self._solid, self._mirrors = NearestFace(facets, patches), solid, mirrors
        ends = facets.points[facets.edges.ends[found.kept]]
        self._curves = NearestSegment(ends, found.curves) if len(ends) else None

    def nodes(self, coarse: Marked) -> Floats:
        facets, edges = coarse.facets, coarse.facets.edges
        facing = facets.normals * self._solid[facets.labels, None]
        curves = coarse.by_edge
        on_curve = np.full(len(facets.points), -1)
        on_curve[edges.ends[curves >= 0]] = curves[curves >= 0, None]
        owners, around = np.zeros(len(on_curve), np.int64), np.zeros_like(facets.points)
        owners[facets.faces] = facets.labels[:, None]
        np.add.at(around, facets.faces, facing[:, None])
        points = self._placed(facets.points, owners, on_curve, around)

        chords, faces = points[edges.ends].mean(axis=1), edges.first // 3
        between = facing[faces] + facing[edges.last // 3]
        bulges = self._placed(chords, facets.labels[faces], curves, between) - chords
        along = units(np.diff(points[edges.ends], axis=1)[:, 0])
        bulges -= dots(bulges, along)[:, None] * along
        flat = with_middles(points[facets.faces])
        for scale in (0.5, 0.5, 0.0, 0.0, 0.0):
            nodes = flat + np.pad(bulges[edges.of_side], ((0, 0), (3, 0), (0, 0)))
            bulges[edges.of_side[_is_twisted(nodes)]] *= scale
        return flat + np.pad(bulges[edges.of_side], ((0, 0), (3, 0), (0, 0)))

    def _placed(self, at: Floats, patches: Integers, curves: Integers, facing: Floats) -> Floats:
        feet, free = at.copy(), curves < 0
        if free.any():
            feet[free] = self._faces(at[free], patches[free], facing[free])[0]
        if self._curves is not None and not free.all():
            feet[~free] = self._curves(at[~free], curves[~free])
        feet[:, : self._mirrors] *= np.abs(feet[:, : self._mirrors]) > 1e-9
        return feet

    def strays(self, nodes: Floats, facets: Facets) -> Floats:
        points = (mixes(_PROBES[:3]) @ nodes).reshape(-1, 3)
        facing = np.repeat(facets.normals * self._solid[facets.labels, None], 3, axis=0)
        feet = self._faces(points, np.repeat(facets.labels, 3), facing)[0]
        return lengths(feet - points).reshape(-1, 3).max(axis=1)


def _is_twisted(nodes: Floats) -> Flags:
    chords = np.cross(nodes[:, 1] - nodes[:, 0], nodes[:, 2] - nodes[:, 0])[:, None]
    stretches = dots(np.cross(*tangents(nodes, _NODES)), chords)
    return (stretches / dots(chords, chords)).min(axis=1) < _LEAST_STRETCH
