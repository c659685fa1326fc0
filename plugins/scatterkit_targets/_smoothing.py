"""The curved surface that a mesh's facets stand for, as finer facets.

Each corner of each face is given a normal, and each side becomes the cubic that is square to the
normals at its ends. Sides are then halved until they lie close to their curves. The given vertices
stay where they are, and a mesh that is inscribed in a sphere or a cylinder gives just that.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

import scatterkit as sk

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

MOST_FACES = 400_000  # that are added; the sag is relaxed to keep near that
_WELD = 5e-6  # of a body's length, or of a metre
_FLAT = 3e-5  # radians: a smaller turn is the rounding of single precision
_TIE = 1e-7
_LEVELS = 12

# How a triangle is divided when its first one, two or three sides are halved. 0 to 2 are its
# corners, and 3 to 5 the middles of the sides that follow them.
_ONE = [(0, 3, 2), (3, 1, 2)]
_TWO = [(3, 1, 4), (0, 3, 4), (0, 4, 2)], [(3, 1, 4), (0, 3, 2), (3, 4, 2)]
_THREE = [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)]


class _Faces(NamedTuple):
    corners: Integers
    normals: Floats  # (faces, 3 corners, 3); zero at a tip, which has none
    materials: Integers
    settled: NDArray[np.bool_]  # the sides that are straight enough


def smoothed(surface: sk.Surface, crease_angle: float, sag: float) -> sk.Surface:
    """Within ``sag`` of the curved surface. Faces that turn by over ``crease_angle`` stay sharp."""
    crease = math.radians(crease_angle) + _TIE
    points, corners, materials = _welded(surface)
    if not len(corners):
        return surface
    corners, normals = _corner_normals(points, corners, crease)
    faces = _Faces(corners, normals, materials, np.zeros(corners.shape, dtype=np.bool_))
    done = list[tuple[Integers, Integers]]()
    for level in range(_LEVELS):
        edge, ends, bulges, middles = _curves(points, faces, crease)
        heights = np.linalg.norm(bulges, axis=1)
        if not level:  # a face becomes about twice as many as the sag goes into its bulge
            sag = max(sag, 2 * heights[edge].max(axis=1).sum() / MOST_FACES)
        halved = heights > sag
        halved[edge[faces.settled]] = False
        new = np.where(halved, len(points) + np.cumsum(halved) - 1, -1)[edge]
        points = np.vstack([points, points[ends[halved]].mean(axis=1) + bulges[halved]])
        whole = (new < 0).all(axis=1)
        done.append((faces.corners[whole], faces.materials[whole]))
        faces = _divided(points, faces, new, middles)
        if not len(faces.corners):
            break
    if not level:
        return surface
    corners, index = map(np.concatenate, zip(*done, (faces.corners, faces.materials), strict=True))
    return sk.Surface(
        points, corners, face_materials={"palette": surface.materials, "index": index}
    )


def _dots(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i", a, b)[..., None]


def _units(vectors: Floats) -> Floats:
    return vectors / np.sqrt(_dots(vectors, vectors) + 1e-300)


def _labels(one: Integers, other: Integers, count: int) -> Integers:
    graph = coo_array((np.ones(len(one)), (one, other)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def _areas(points: Floats, corners: Integers) -> Floats:
    a, b, c = points[corners.T]
    return np.cross(b - a, c - a) / 2


def _welded(surface: sk.Surface) -> tuple[Floats, Integers, Integers]:
    """Without the faces that repeat or have no area."""
    points, index = np.unique(surface.vertices, axis=0, return_inverse=True)
    area = np.linalg.norm(_areas(surface.vertices, surface.faces), axis=1).sum()
    reach = _WELD * min(1.0, math.sqrt(2 * area))
    pairs = KDTree(points).query_pairs(reach, output_type="ndarray")
    labels = _labels(pairs[:, 0], pairs[:, 1], len(points))
    points = points[np.unique(labels, return_index=True)[1]]
    corners = labels[index.ravel()][surface.faces]
    rows = np.column_stack([np.sort(corners, axis=1), surface.material_index])
    kept = np.sort(np.unique(rows, axis=0, return_index=True)[1])
    kept = kept[np.linalg.norm(_areas(points, corners[kept]), axis=1) > 1e-3 * reach**2]
    return points, corners[kept], surface.material_index[kept]


def _edges(corners: Integers) -> tuple[Integers, Integers, Integers]:
    """Each side's edge, and each edge's first side and last."""
    a, b = corners.ravel(), np.roll(corners, -1, axis=1).ravel()
    keys = np.minimum(a, b) * (corners.max() + 1) + np.maximum(a, b)
    _, first, edge = np.unique(keys, return_index=True, return_inverse=True)
    last = first.copy()
    last[edge] = np.arange(len(edge))
    return edge, first, last


def _pairs(corners: Integers) -> tuple[Integers, Integers]:
    """The two sides of each edge that has just two."""
    edge, first, last = _edges(corners)
    shared = np.bincount(edge) == 2
    return first[shared], last[shared]


def _next(sides: Integers) -> Integers:
    return sides - sides % 3 + (sides + 1) % 3


def _corner_normals(points: Floats, corners: Integers, crease: float) -> tuple[Integers, Floats]:
    """The faces wound alike across their smooth sides, and the normal at each of their corners."""
    (one, other), count = _pairs(corners), len(corners)
    normals = _units(_areas(points, corners))
    opposed = corners.flat[one] == corners.flat[other]
    cosines = _dots(normals[one // 3], normals[other // 3])[:, 0] * np.where(opposed, -1, 1)
    a, b, twist = (each[cosines > math.cos(crease)] for each in (one // 3, other // 3, opposed))
    # Each face is taken both ways round, and the ways that agree are joined.
    ways = _labels(np.r_[a, a + count], np.r_[b + count * twist, b + count * ~twist], 2 * count)
    corners = np.where((ways[:count] > ways[count:])[:, None], corners[:, ::-1], corners)

    (one, other), areas = _pairs(corners), _areas(points, corners)
    normals = _units(areas)
    cosines = _dots(normals[one // 3], normals[other // 3])[:, 0]
    smooth = (cosines > math.cos(crease)) & (corners.flat[one] != corners.flat[other])
    flat = smooth & (cosines > math.cos(_FLAT))
    facet = _labels(one[flat] // 3, other[flat] // 3, count)
    one, other = one[smooth], other[smooth]
    fan = _labels(np.r_[one, _next(one)], np.r_[_next(other), other], 3 * count).reshape(-1, 3)

    own = _fan_normals(points, corners, fan, facet)[fan]
    tips = np.zeros(fan.max() + 1, dtype=np.bool_)
    tips[fan[_dots(own, normals[:, None])[..., 0] < math.cos(crease)]] = True
    return corners, own * ~tips[fan, None]


def _fan_normals(points: Floats, corners: Integers, fan: Integers, facet: Integers) -> Floats:
    """For each fan of corners that no crease divides. ``facet`` labels the faces of one plane.

    Max's weights (1999) are exact on a sphere, however it is divided. But they would bulge a
    plane that smaller facets are tangent to, as at a fillet or a bevel.
    """
    areas, sides = _areas(points, corners), points[np.roll(corners, -1, axis=1)] - points[corners]
    squares, ways, count = _dots(sides, sides)[..., 0], _units(sides), fan.max() + 1
    sizes = np.bincount(facet, np.linalg.norm(areas, axis=1))[facet, None].repeat(3, axis=1)
    largest = np.zeros(count, dtype=np.int64)
    order = np.argsort(sizes, axis=None)
    largest[fan.flat[order]] = order // 3
    shares = sizes / sizes[largest, 0][fan]

    def mean(weights: Floats | float) -> Floats:
        sums = np.zeros((count, 3))
        np.add.at(
            sums,
            fan,
            (weights / (squares * np.roll(squares, 1, axis=1)))[..., None] * areas[:, None],
        )
        return _units(sums)

    curved = mean(1.0)

    def misfit(normals: Floats, faces: NDArray[np.bool_] | bool) -> Floats:
        """How far the sides at a fan are from being arcs, which lean equally at both ends."""
        total = np.zeros(fan.shape)
        for step, way in ((-1, ways), (1, np.roll(ways, 1, axis=1))):
            total += _dots(normals[fan] + curved[np.roll(fan, step, axis=1)], way)[..., 0] ** 2
        return np.bincount(fan.ravel(), (total * faces).ravel()).astype(float)

    polygon, flat, small = (
        np.bincount(facet)[facet[largest]] > 1,
        _units(areas)[largest],
        shares < 0.7,
    )
    rough = misfit(curved, True) > 0.1 * misfit(-curved, True)
    bevel = np.where((polygon | rough)[:, None], mean((8 * shares - 1).clip(0, 1)), curved)
    fillet = polygon & (misfit(flat, small) < 0.1 * misfit(curved, small) - _FLAT**2)
    return np.where(fillet[:, None], flat, bevel)


def _curves(
    points: Floats, faces: _Faces, crease: float
) -> tuple[Integers, Integers, Floats, Floats]:
    """Each side's edge; each edge's ends, and the step to its curve; each side's middle normal."""
    edge, first, last = _edges(faces.corners)
    starts, stops = faces.normals, np.roll(faces.normals, -1, axis=1)
    # Towards a tip a side keeps the normal of its other end, and so runs straight.
    starts, stops = (
        np.where(_dots(own, own) > 0, own, spare).reshape(-1, 3)
        for own, spare in ((starts, stops), (stops, starts))
    )
    ends = faces.corners.ravel()[np.column_stack([first, _next(first)])]
    chords = points[ends[:, 1]] - points[ends[:, 0]]
    along, back = _units(chords), (faces.corners.flat[last] != ends[:, 0])[:, None]
    tangents = []
    for own, swapped in ((starts, stops), (stops, starts)):
        near, far = own[first], np.where(back, swapped[last], own[last])
        fold = np.cross(near, far)  # a crease runs along both of its faces
        folded = _units(fold) * np.sign(_dots(fold, along))
        mean = _units(near + far * np.sign(_dots(near, far)))
        tangent = np.where(
            _dots(fold, fold) > 0.01, folded, _units(along - _dots(along, mean) * mean)
        )
        tangents.append(np.where(_dots(tangent, along) > math.cos(crease), tangent, along))
    # With these handles the middle of the cubic lies on the circle that has those tangents.
    cosine = _dots(tangents[0] + tangents[1], along) / 2
    bulges = np.sqrt(_dots(chords, chords)) / (4 + 4 * cosine) * (tangents[0] - tangents[1])
    bulges -= _dots(bulges, along) * along
    ahead = _units((3 + 3 * cosine) * along - tangents[0] - tangents[1])[edge]
    middles = starts + stops
    middles = _units(middles - _dots(middles, ahead) * ahead)
    return edge.reshape(-1, 3), ends, bulges, middles.reshape(-1, 3, 3)


def _divided(points: Floats, faces: _Faces, new: Integers, middles: Floats) -> _Faces:
    """The pieces of the faces that have a halved side. ``new`` is each side's vertex, or -1."""
    halved, pieces = new >= 0, list[_Faces]()
    counts = halved.sum(axis=1)
    start = np.where(counts == 2, halved.argmin(axis=1) + 1, halved.argmax(axis=1))
    turned = (start[:, None] + np.arange(6)) % 3 + (0, 0, 0, 3, 3, 3)
    rows = np.arange(len(new))[:, None]
    corners = np.hstack([faces.corners, new])[rows, turned]
    normals = np.hstack([faces.normals, middles])[rows, turned]
    # Of the two ways across the four-sided rest, that along the straighter line is taken.
    bends = [
        np.abs(_dots(normals[:, a] - normals[:, b], points[corners[:, a]] - points[corners[:, b]]))
        for a, b in ((0, 4), (3, 2))
    ]
    second = (bends[1] < bends[0])[:, 0]
    for chosen, pattern, straight in (
        (counts == 1, _ONE, {(1, 2), (2, 0)}),
        ((counts == 2) & ~second, _TWO[0], {(2, 0)}),
        ((counts == 2) & second, _TWO[1], {(2, 0)}),
        (counts == 3, _THREE, set()),
    ):
        for a, b, c in pattern:
            settled = [side in straight for side in ((a, b), (b, c), (c, a))]
            pieces.append(
                _Faces(
                    corners[chosen][:, [a, b, c]],
                    normals[chosen][:, [a, b, c]],
                    faces.materials[chosen],
                    np.full((int(chosen.sum()), 3), settled),
                )
            )
    return _Faces._make(map(np.concatenate, zip(*pieces, strict=True)))
