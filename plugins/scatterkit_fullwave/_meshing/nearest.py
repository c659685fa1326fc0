"""The nearest point of a surface or of a curve, found by way of points strewn over it."""

import numpy as np
from scipy.spatial import KDTree
from trimesh.triangles import closest_point

from .._arrays import Floats, Integers, dots, lengths, runs
from .flat_mesh import Facets

_SPACING = 0.25  # of the strewn points, in cells
_CANDIDATES = 10
_APART = 1e6  # a fourth coordinate keeps the groups this far from each other


class _Strewn:
    def __init__(self, points: Floats, owners: Integers, groups: Integers) -> None:
        self._owners = owners
        self._tree = KDTree(np.column_stack([points, _APART * groups[owners]]), balanced_tree=False)

    def candidates(
        self, points: Floats, groups: Integers | int, count: int = _CANDIDATES
    ) -> Integers:
        places = np.column_stack([points, np.broadcast_to(_APART * groups, len(points))])
        gaps, found = self._tree.query(places, np.arange(min(count, len(self._owners))) + 1)
        return self._owners[np.where(gaps < _APART / 2, found, np.asarray(found)[:, :1])]


class NearestFace:
    """Lengths are in cells. A search keeps to the faces of one group."""

    def __init__(self, facets: Facets, groups: Integers) -> None:
        self._facets = facets
        sides = facets.spans[facets.edges.of_side]
        longest, rows = sides.max(axis=1), np.arange(len(sides))[:, None]
        along = np.ceil(longest / _SPACING).astype(np.int64)
        across = np.ceil(2 * lengths(facets.areas) / longest / _SPACING).astype(np.int64).clip(1)
        owners, place = runs(along * across)
        a, b, tip = facets.corners[rows, (sides.argmax(axis=1)[:, None] + np.arange(3)) % 3][
            owners
        ].swapaxes(0, 1)
        s = ((place % along[owners] + 0.5) / along[owners])[:, None]
        t = ((place // along[owners] + 0.5) / (across[owners] + 0.5))[:, None]
        # Columns stand on the longest side, and end at the two others.
        foot = (dots(tip - a, b - a) / longest[owners] ** 2).clip(1e-9, 1 - 1e-9)[:, None]
        rise = (tip - a - foot * (b - a)) * np.minimum(s / foot, (1 - s) / (1 - foot))
        self._strewn = _Strewn(a + s * (b - a) + t * rise, owners, groups)

    def __call__(
        self,
        points: Floats,
        groups: Integers | int,
        facing: Floats | None = None,
        count: int = _CANDIDATES,
    ) -> tuple[Floats, Integers]:
        """Each point's foot and its face. Faces that look away from ``facing`` come last."""
        facets, faces = self._facets, self._strewn.candidates(points, groups, count)
        repeated = np.repeat(points, faces.shape[1], axis=0)
        with np.errstate(invalid="ignore", divide="ignore"):
            feet = closest_point(facets.corners[faces.ravel()], repeated).reshape(*faces.shape, 3)
        gaps = np.nan_to_num(lengths(feet - points[:, None]), nan=_APART)
        if facing is not None:
            gaps += dots(facets.normals[faces], facing[:, None]) < 0
        best = np.arange(len(points)), gaps.argmin(axis=1)
        normals, step = facets.normals[faces[best]], feet[best] - points
        # Among slivers the very nearest may be missed, but its plane is that of its neighbours.
        straight = dots(step, normals)[:, None] * normals
        near = lengths(step - straight)[:, None] < _SPACING
        return points + np.where(near, straight, step), faces[best]


class NearestSegment:
    def __init__(self, ends: Floats, groups: Integers) -> None:
        self._starts, self._ways = ends[:, 0], ends[:, 1] - ends[:, 0]
        counts = np.ceil(lengths(self._ways) / _SPACING).astype(np.int64).clip(1)
        owners, place = runs(counts)
        shares = ((place + 0.5) / counts[owners])[:, None]
        self._strewn = _Strewn(self._starts[owners] + shares * self._ways[owners], owners, groups)

    def __call__(self, points: Floats, groups: Integers | int) -> Floats:
        found = self._strewn.candidates(points, groups)
        starts, ways = self._starts[found], self._ways[found]
        shares = (dots(points[:, None] - starts, ways) / dots(ways, ways)).clip(0, 1)
        feet = starts + shares[..., None] * ways
        return feet[np.arange(len(points)), lengths(feet - points[:, None]).argmin(axis=1)]
