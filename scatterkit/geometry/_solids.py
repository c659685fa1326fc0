"""Telling solids apart where they share edges with each other, or with sheets."""

import math
from collections import defaultdict

import numpy as np

from ..kernels._jit import Integers
from . import _topology as topology
from ._labels import indices_by_label, unique_rows
from ._layers import apart
from ._rows import unit_rows
from ._shells import Shells, linked
from ._soup import NO_SOLID, Soup, joined, stitched, unbalanced

_TOGETHER = 1e-3  # radians between faces that leave an edge in one direction
_STEPS_A_SHELL = 50  # bounds the search in a tangle, whose shells then stay sheets


def separated(given: Soup, fused: Soup, tolerance: float) -> Soup | None:
    """With each solid on points of its own, or None if there is none.

    ``given`` and ``fused`` have the same faces, before and after welding. What was closed as given
    is a solid. The rest is searched, since some formats do not say which faces belong together.
    """
    own = linked(given, tolerance).wound()
    backwards = (own.corners != given.corners).any(axis=1, keepdims=True)
    fused = fused._replace(
        corners=np.where(backwards, fused.corners[:, ::-1], fused.corners), solids=own.solids
    )
    fused = fused.only((fused.corners != np.roll(fused.corners, 1, axis=1)).all(axis=1))
    copies = unique_rows(np.sort(fused.corners, axis=1))[1]
    distinct = {np.sort(copies[f]).tobytes(): f for f in indices_by_label(fused.solids).values()}
    parts = [fused.only(np.concatenate(list(distinct.values())))] if distinct else []
    rest = np.flatnonzero(fused.solids == NO_SOLID)
    rest = rest[np.unique(copies[rest], return_index=True)[1]]
    loose = fused.only(rest[fused.only(rest).measured()[1] > tolerance / 100])
    if len(loose.corners):
        loose, opposite = stitched(loose, tolerance)
        found = _enclosing(linked(loose, tolerance, opposite), tolerance)
        found.solids[found.solids != NO_SOLID] += own.solids.max() + 1
        parts.append(found)
    soup = joined(parts)
    return None if soup.solids.max() == NO_SOLID else apart(soup, soup.solids)


def _enclosing(shells: Shells, tolerance: float) -> Soup:
    """With the open shells that enclose a volume together as solids. A wall may serve two."""
    soup, fans = shells.wound(), _Fans(shells, tolerance)
    faces, name = indices_by_label(shells.labels), int(soup.solids.max())
    used, parts = np.zeros(shells.total, dtype=np.bool_), []
    for sides in fans.volumes():
        chosen = soup.only(np.concatenate([faces[shell] for shell in sides]))
        turned = np.repeat(list(sides.values()), [len(faces[shell]) for shell in sides]) < 0
        chosen.corners[turned] = chosen.corners[turned, ::-1]
        if not unbalanced(chosen).any():
            chosen.solids[:] = name = name + 1
            used[list(sides)] = True
            parts.append(chosen.trimmed())
    return joined([soup.only(~used[shells.labels]), *parts])


class _Fans:
    """The shells that meet at each branching edge, in their order about it."""

    def __init__(self, shells: Shells, tolerance: float) -> None:
        soup, labels, areas = shells.wound(), shells.labels, shells.mesh.areas
        half = np.flatnonzero(shells.opposite == topology.BRANCHING)
        edge = np.unique(shells.soup.edges()[half], return_inverse=True)[1]
        keep = _closable(shells, labels[half // 3], edge)
        half, edge = half[keep], np.unique(edge[keep], return_inverse=True)[1]
        a, b, tip = (shells.soup.corners[half // 3, (half + step) % 3] for step in range(3))
        along = unit_rows(soup.points[np.maximum(a, b)] - soup.points[np.minimum(a, b)])
        ahead = unit_rows(np.cross(along, soup.points[tip] - soup.points[a]))
        zero = ahead[np.unique(edge, return_index=True)[1]][edge]
        angles = np.arctan2((np.cross(zero, ahead) * along).sum(axis=1), (zero * ahead).sum(axis=1))
        senses = np.where((ahead * areas[half // 3]).sum(axis=1) > 0, 1, -1)
        self._fans = defaultdict[int, list[tuple[int, float, int]]](list)
        self._rims = defaultdict[int, list[tuple[int, float, int]]](list)
        columns = (each.tolist() for each in (edge, labels[half // 3], angles, senses))
        for at, shell, angle, sense in zip(*columns, strict=True):
            self._fans[at].append((shell, angle, sense))
            self._rims[shell].append((at, angle, sense))
        self._volumes = np.bincount(labels, soup.moments())
        self._areas = np.bincount(labels, np.linalg.norm(areas, axis=1))
        self._steps, self._thinnest = _STEPS_A_SHELL * len(self._rims), tolerance / 4

    def volumes(self) -> list[dict[int, int]]:
        """Sets of shells that close, each with 1 if its normals point outwards and -1 if not."""
        found, tried, used = [], set[tuple[int, int]](), set[int]()
        for seed in sorted(self._rims, key=lambda shell: -self._areas[shell]):
            for side in (1, -1):
                if seed in used or (seed, side) in tried or not (sides := self._close(seed, side)):
                    continue
                tried.update(sides.items())
                volume = self._volumes[list(sides)] @ list(sides.values())
                if 2 * volume > self._thinnest * self._areas[list(sides)].sum():
                    found.append(sides)
                    used.update(sides)
        return found

    def _close(self, shell: int, side: int) -> dict[int, int] | None:
        """Go on from each loose edge to the next shell on the inner side, until none is loose."""
        sides, loose, shut = dict[int, int](), dict[int, tuple[float, int]](), set[int]()
        while self._steps:
            self._steps -= 1
            sides[shell] = side
            for edge, angle, sense in self._rims[shell]:
                if edge in loose:
                    del loose[edge]
                    shut.add(edge)
                else:
                    loose[edge] = angle, sense * side
            if not loose:
                return sides
            edge = next(iter(loose))
            (start, outward), options = loose[edge], []
            for other, angle, sense in self._fans[edge]:
                facing = -outward * sense
                if other not in sides and (fit := self._fit(other, facing, loose, shut)):
                    options.append(((start - angle) * outward % math.tau, fit, other, facing))
            if not options:
                break
            least = min(options)[0] + _TOGETHER
            _, shell, side = max(option[1:] for option in options if option[0] <= least)
        return None

    def _fit(
        self, shell: int, side: int, loose: dict[int, tuple[float, int]], shut: set[int]
    ) -> float:
        """The share of a shell's rim that meets loose edges, or 0 if it cannot join them."""
        met = 0
        for edge, angle, sense in self._rims[shell]:
            if edge in shut:
                return 0.0
            if edge in loose:
                start, outward = loose[edge]
                folded = abs(math.remainder(start - angle, math.tau)) < _TOGETHER
                if folded or outward == sense * side:
                    return 0.0
                met += 1
        return met / len(self._rims[shell])


def _closable(shells: Shells, shell: np.ndarray, edge: Integers) -> np.ndarray:
    """The branching half-edges of shells with no free rim or window, even with those gone."""
    free = np.zeros(shells.total, dtype=np.bool_)
    free[shells.labels[np.flatnonzero(shells.opposite == topology.OPEN) // 3]] = True
    free[shells.labels[shells.soup.clear]] = True
    while True:
        keep = ~free[shell]
        alone = keep & (np.bincount(edge, keep)[edge] == 1)
        if not alone.any():
            return keep
        free[shell[alone]] = True
