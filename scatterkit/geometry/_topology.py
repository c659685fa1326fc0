"""Walks over a triangle mesh. Half-edge 3 f + i runs from corner i of face f to the next corner."""

import math

import numpy as np
from numpy.typing import NDArray

from ..kernels._jit import Floats, Indices, Integers, inline, kernel
from ..kernels._vectors import (
    add_scaled,
    cross,
    dot,
    load_vector,
    scaled,
    store_vector,
    unit_vector,
)
from ._triangles import Triangles, vertex_at

OPEN, BRANCHING = -1, -2  # in place of the half-edge opposite


@kernel
def measure(points: Floats, corners: Indices, areas: Floats, heights: Floats) -> None:
    """Each face's area vector, and its height over its longest side."""
    for face in range(len(corners)):
        a = vertex_at(points, corners[face, 0])
        ab = add_scaled(vertex_at(points, corners[face, 1]), -1.0, a)
        ac = add_scaled(vertex_at(points, corners[face, 2]), -1.0, a)
        doubled, bc = cross(ab, ac), add_scaled(ac, -1.0, ab)
        store_vector(areas, face, 0, scaled(doubled, 0.5))
        longest = max(dot(ab, ab), dot(ac, ac), dot(bc, bc), 1e-300)
        heights[face] = math.sqrt(dot(doubled, doubled) / longest)


@kernel
def pair_up(corners: Indices, starts: Indices, bucket: Indices, opposite: Indices) -> None:
    """Find each half-edge's opposite. ``starts`` (zeros) and ``bucket`` (-1s) are scratch."""
    for sweep in range(2):
        for face in range(len(corners)):
            for i in range(3):
                low = min(corners[face, i], corners[face, (i + 1) % 3])
                if sweep:
                    bucket[starts[low + 1]] = 3 * face + i
                starts[low + 2 - sweep] += 1
        for vertex in range(0 if sweep else len(starts) - 1):
            starts[vertex + 1] += starts[vertex]
    # Within a vertex's bucket, the far vertex names the edge; its first user is noted in a tail.
    seen = bucket[len(opposite) :]
    for vertex in range(len(starts) - 2):
        for slot in range(starts[vertex], starts[vertex + 1]):
            half = bucket[slot]
            far = max(corners[half // 3, half % 3], corners[half // 3, (half + 1) % 3])
            if not starts[vertex] <= seen[far] < slot:
                seen[far], opposite[half] = slot, OPEN
                continue
            first = bucket[seen[far]]
            if opposite[first] == OPEN:
                opposite[first], opposite[half] = half, first
            else:
                if opposite[first] >= 0:
                    opposite[opposite[first]] = BRANCHING
                opposite[first], opposite[half] = BRANCHING, BRANCHING


@kernel
def orient(
    mesh: Triangles,
    opposite: Indices,
    thinnest: float,
    signs: NDArray[np.int8],
    queue: Indices,
    labels: Indices,
) -> int:
    """Turn the areas of each shell one way, outwards if it is closed, and mark the open ones.

    One that is on average thinner than ``thinnest`` is a sheet folded on itself, and counts as
    open. ``signs`` starts as zeros. Labels each face with its shell, and returns their number.
    """
    corners, shells = mesh.corners, 0
    for seed in range(len(corners)):
        if signs[seed]:
            continue
        shells += 1
        signs[seed], queue[0], head, tail, closed, volume, total = 1, seed, 0, 1, True, 0.0, 0.0
        while head < tail:
            face = queue[head]
            head += 1
            offset = add_scaled(
                vertex_at(mesh.points, corners[face, 0]),
                -1.0,
                vertex_at(mesh.points, corners[seed, 0]),
            )
            area = load_vector(mesh.areas, face, 0)
            volume += signs[face] * dot(area, offset)
            total += math.sqrt(dot(area, area))
            for i in range(3):
                other = opposite[3 * face + i]
                if other < 0:
                    closed = False
                    continue
                agrees = corners[other // 3, other % 3] != corners[face, i]
                sign = signs[face] if agrees else -signs[face]
                if not signs[other // 3]:
                    signs[other // 3], queue[tail] = sign, other // 3
                    tail += 1
                closed &= signs[other // 3] == sign
        for i in range(tail):
            face = queue[i]
            sign = signs[face] * (1.0 if volume >= 0.0 else -1.0)
            store_vector(mesh.areas, face, 0, scaled(load_vector(mesh.areas, face, 0), sign))
            mesh.sheets[face] = (
                not closed or abs(volume) < max(1e-9 * total**0.5, 1.5 * thinnest) * total
            )
            labels[face] = shells - 1
    return shells


@kernel
def grow_facets(
    mesh: Triangles,
    opposite: Indices,
    materials: Integers,
    tolerance: float,
    seeds: Integers,
    rings: Indices,
    facets: Indices,
    queue: Indices,
) -> int:
    """Label the connected, flat regions of one material from ``seeds``. ``facets`` starts as -1.

    ``rings`` leads from each face round those that must stay with it, and then round its region.
    """
    count = 0
    for seed in seeds:
        if facets[seed] >= 0:
            continue
        head, tail = 0, _take(rings, seed, count, facets, queue, 0)
        # The plane is fitted as the region grows, so that rounding in one face cannot tilt it.
        total, moment, weight, fitted = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0, 0
        while head < tail:
            for face in queue[fitted:tail]:
                area = load_vector(mesh.areas, face, 0)
                size = math.sqrt(dot(area, area))
                total, weight = add_scaled(total, 1.0, area), weight + size
                for j in range(3):
                    moment = add_scaled(
                        moment, size / 3.0, vertex_at(mesh.points, mesh.corners[face, j])
                    )
            face, normal = queue[head], unit_vector(total)
            head, fitted, level = head + 1, tail, dot(normal, moment) / weight
            for i in range(3):
                other = opposite[3 * face + i] // 3
                if other < 0 or facets[other] >= 0 or materials[other] != materials[seed]:
                    continue
                flat, member = (
                    dot(unit_vector(load_vector(mesh.areas, other, 0)), normal) > 0.999,
                    other,
                )
                while flat:
                    for j in range(3):
                        height = dot(normal, vertex_at(mesh.points, mesh.corners[member, j]))
                        flat &= abs(height - level) <= tolerance
                    member = rings[member]
                    if member == other:
                        break
                if flat:
                    tail = _take(rings, other, count, facets, queue, tail)
        for i in range(tail):
            rings[queue[i]] = queue[(i + 1) % tail]
        count += 1
    return count


@inline
def _take(rings: Indices, face: int, label: int, facets: Indices, queue: Indices, tail: int) -> int:
    while facets[face] < 0:
        facets[face], queue[tail] = label, face
        face, tail = rings[face], tail + 1
    return tail
