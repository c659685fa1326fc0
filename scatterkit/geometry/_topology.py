"""Compiled walks over a triangle mesh, which pair half-edges, orient shells and find flat facets.

Half-edge 3 f + i runs from corner i of face f to the next corner.

A half-edge's *opposite* is the neighbouring face's half-edge along the same edge.
A *shell* is a set of faces that are connected through opposites. A *material class* is the integer
that stands for a face's material.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..kernels._jit import Floats, Indices, Integers, inline, kernel
from ..kernels._vectors import (
    Vector,
    add_scaled,
    cross,
    dot,
    load_vector,
    scaled,
    store_vector,
    unit_vector,
)
from ._triangles import Triangles, vertex_at

# These take the place of the opposite half-edge where there is no single one.
RIM = -1  # the edge has one face
JUNCTION = -2  # the edge has more than two faces

PARALLEL_COSINE = 0.999  # the least cosine between the normals of faces in one plane


@kernel
def measure_faces(points: Floats, corners: Indices, areas: Floats, heights: Floats) -> None:
    """Fill in each face's area vector and its height above its longest side.

    ``points`` has the shape (3, V).
    """
    for face in range(len(corners)):
        a = vertex_at(points, corners[face, 0])
        ab = add_scaled(vertex_at(points, corners[face, 1]), -1.0, a)
        ac = add_scaled(vertex_at(points, corners[face, 2]), -1.0, a)
        bc = add_scaled(ac, -1.0, ab)
        twice_area = cross(ab, ac)
        store_vector(areas, face, 0, scaled(twice_area, 0.5))
        longest_squared = max(dot(ab, ab), dot(ac, ac), dot(bc, bc), 1e-300)
        heights[face] = math.sqrt(dot(twice_area, twice_area) / longest_squared)


@kernel
def pair_half_edges(corners: Indices, starts: Indices, buckets: Indices, opposite: Indices) -> None:
    """Fill in the opposite of each half-edge, or RIM or JUNCTION, in linear time.

    The scratch arrays are ``starts``, of V + 2 zeros, and ``buckets``, of 3 F + V entries of -1.
    """
    _sort_by_lower_vertex(corners, starts, buckets)
    # Within one vertex's bucket, the higher vertex identifies an edge. For each higher vertex, this
    # holds the slot of the first half-edge that led to it.
    first_slots = buckets[len(opposite) :]
    for low in range(len(starts) - 2):
        for slot in range(starts[low], starts[low + 1]):
            half_edge = buckets[slot]
            face = half_edge // 3
            high = max(corners[face, half_edge % 3], corners[face, (half_edge + 1) % 3])
            if not starts[low] <= first_slots[high] < slot:  # the edge is new to this bucket
                first_slots[high] = slot
                opposite[half_edge] = RIM
                continue
            first = buckets[first_slots[high]]
            if opposite[first] == RIM:
                opposite[first] = half_edge
                opposite[half_edge] = first
            else:
                if opposite[first] >= 0:
                    opposite[opposite[first]] = JUNCTION
                opposite[first] = JUNCTION
                opposite[half_edge] = JUNCTION


@inline
def _sort_by_lower_vertex(corners: Indices, starts: Indices, buckets: Indices) -> None:
    """Sort the half-edges by a counting sort.

    Afterwards ``buckets[starts[v] : starts[v + 1]]`` lists those whose lower vertex is v.
    """
    for face in range(len(corners)):
        for side in range(3):
            low = min(corners[face, side], corners[face, (side + 1) % 3])
            # Counts are stored two places on. Summing them and then filling each shifts them by
            # one.
            starts[low + 2] += 1
    for vertex in range(len(starts) - 1):
        starts[vertex + 1] += starts[vertex]
    for face in range(len(corners)):
        for side in range(3):
            low = min(corners[face, side], corners[face, (side + 1) % 3])
            buckets[starts[low + 1]] = 3 * face + side
            starts[low + 1] += 1


@kernel
def orient_shells(
    mesh: Triangles,
    opposite: Indices,
    least_thickness: float,
    signs: NDArray[np.int8],
    queue: Indices,
    labels: Indices,
) -> int:
    """Find the connected shells by breadth-first search, and return how many there are.

    Each shell's ``mesh.areas`` are turned to one side, which is the outside if it is closed. Its
    faces are marked in ``mesh.sheets`` if it is open, or if it is on average thinner than
    ``least_thickness``, as a sheet folded on itself is. ``labels`` receives each face's shell.
    ``signs``, which starts as zeros, and ``queue`` are scratch arrays with an entry for each face.
    """
    corners = mesh.corners
    shell_count = 0
    for seed in range(len(corners)):
        if signs[seed]:
            continue
        signs[seed] = 1  # a face has the sign -1 if it is wound against its seed
        queue[0] = seed
        head, tail = 0, 1
        is_closed = True
        thrice_volume, total_area = 0.0, 0.0
        origin = vertex_at(mesh.points, corners[seed, 0])
        while head < tail:
            face = queue[head]
            head += 1
            offset = add_scaled(vertex_at(mesh.points, corners[face, 0]), -1.0, origin)
            area = load_vector(mesh.areas, face, 0)
            thrice_volume += signs[face] * dot(area, offset)
            total_area += math.sqrt(dot(area, area))
            for side in range(3):
                across = opposite[3 * face + side]
                if across < 0:
                    is_closed = False
                    continue
                neighbour = across // 3
                wound_alike = corners[neighbour, across % 3] != corners[face, side]
                sign = signs[face] if wound_alike else -signs[face]
                if not signs[neighbour]:
                    signs[neighbour] = sign
                    queue[tail] = neighbour
                    tail += 1
                is_closed &= signs[neighbour] == sign  # a one-sided surface encloses nothing

        # A slab of thickness t has three times its volume equal to 1.5 t times its area.
        is_thin = (
            abs(thrice_volume) < max(1e-9 * total_area**0.5, 1.5 * least_thickness) * total_area
        )
        outwards = 1.0 if thrice_volume >= 0.0 else -1.0
        for i in range(tail):
            face = queue[i]
            turned = scaled(load_vector(mesh.areas, face, 0), signs[face] * outwards)
            store_vector(mesh.areas, face, 0, turned)
            mesh.sheets[face] = not is_closed or is_thin
            labels[face] = shell_count
        shell_count += 1
    return shell_count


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
    """Label the connected, flat regions of one material by region growing, and return their number.

    Parameters
    ----------
    mesh, opposite, materials
        The faces, each half-edge's opposite, and each face's material class.
    tolerance : float
        How far a vertex may lie from its facet's plane.
    seeds : ndarray of int
        The faces from which to grow facets, in the order in which to try them.
    rings : ndarray of int, shape (F,)
        Circular linked lists, as the next face after each. On entry a ring holds faces that must
        stay together, and on return it holds a facet.
    facets : ndarray of int, shape (F,)
        Starts as -1, and receives each face's facet.
    queue : ndarray of int, shape (F,)
        Scratch.
    """
    facet_count = 0
    for seed in seeds:
        if facets[seed] >= 0:
            continue
        head = 0
        tail = _enqueue_ring(rings, seed, facet_count, facets, queue, 0)
        # The plane is fitted as the region grows, so that rounding in one face cannot tilt it.
        area_sum = (0.0, 0.0, 0.0)
        centroid_sum = (0.0, 0.0, 0.0)  # weighted by area
        total_area = 0.0
        fitted = 0
        while head < tail:
            for face in queue[fitted:tail]:
                area = load_vector(mesh.areas, face, 0)
                size = math.sqrt(dot(area, area))
                area_sum = add_scaled(area_sum, 1.0, area)
                total_area += size
                for corner in range(3):
                    point = vertex_at(mesh.points, mesh.corners[face, corner])
                    centroid_sum = add_scaled(centroid_sum, size / 3.0, point)
            fitted = tail
            normal = unit_vector(area_sum)
            level = dot(normal, centroid_sum) / total_area

            face = queue[head]
            head += 1
            for side in range(3):
                # RIM and JUNCTION stay negative, because the division rounds down.
                neighbour = opposite[3 * face + side] // 3
                if neighbour < 0 or facets[neighbour] >= 0:
                    continue
                if materials[neighbour] != materials[seed]:
                    continue
                if _ring_lies_in_plane(mesh, rings, neighbour, normal, level, tolerance):
                    tail = _enqueue_ring(rings, neighbour, facet_count, facets, queue, tail)
        for i in range(tail):
            rings[queue[i]] = queue[(i + 1) % tail]
        facet_count += 1
    return facet_count


@inline
def _ring_lies_in_plane(
    mesh: Triangles, rings: Indices, face: int, normal: Vector, level: float, tolerance: float
) -> bool:
    """Return whether a face, and all those in its ring, lie in the plane normal . x = level."""
    is_flat = dot(unit_vector(load_vector(mesh.areas, face, 0)), normal) > PARALLEL_COSINE
    member = face
    while is_flat:
        for corner in range(3):
            height = dot(normal, vertex_at(mesh.points, mesh.corners[member, corner]))
            is_flat &= abs(height - level) <= tolerance
        member = rings[member]
        if member == face:
            break
    return is_flat


@inline
def _enqueue_ring(
    rings: Indices, face: int, facet: int, facets: Indices, queue: Indices, tail: int
) -> int:
    """Add a face and all those in its ring to a facet and to the queue, and return the new tail."""
    while facets[face] < 0:
        facets[face] = facet
        queue[tail] = face
        tail += 1
        face = rings[face]
    return tail
