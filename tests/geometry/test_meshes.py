"""Welding, adjacency, creases, subdivision and repair, against counts and angles known by hand."""

import itertools
import math

import numpy as np
import pytest

import scatterkit as sk
from scatterkit import geometry

# A regular tetrahedron of edge sqrt(8) and volume 8/3, wound outwards.
TETRAHEDRON = np.array([(1.0, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)])
OUTWARDS = np.array([(0, 1, 2), (0, 3, 1), (0, 2, 3), (1, 3, 2)])
SQUARE = np.array([(0.0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)])
HALVES = np.array([(0, 1, 2), (0, 2, 3)])


def area_vectors(vertices, faces):
    a, b, c = vertices[faces.T]
    return np.cross(b - a, c - a) / 2


def test_row_arithmetic_matches_pythagorean_triples():
    rows = np.array([[3.0, 4, 0], [2, 3, 6]])
    assert geometry.row_dots(rows, np.array([1.0, 10, 100])).tolist() == [43, 632]
    assert geometry.row_norms(rows).tolist() == [5, 7]
    assert geometry.unit_rows(rows).tolist() == [[3 / 5, 4 / 5, 0], [2 / 7, 3 / 7, 6 / 7]]


def test_a_label_that_no_row_has_sums_to_zero():
    rows = np.array([[1.0, 2], [10, 20], [3, 4]])
    sums = geometry.sum_by_label(np.array([2, 0, 2]), rows, 4)
    assert sums.tolist() == [[10, 20], [0, 0], [4, 6], [0, 0]]


def test_components_are_numbered_by_their_lowest_nodes():
    labels = geometry.connected_components([(5, 1), (4, 0), (3, 5), (2, 2)], 7)
    assert labels.tolist() == [0, 1, 2, 1, 0, 1, 3]
    assert geometry.connected_components([], 3).tolist() == [0, 1, 2]


def test_welding_loose_triangles_gives_back_the_tetrahedron():
    noise = np.random.default_rng(0).uniform(-1e-7, 1e-7, (12, 3))
    loose = TETRAHEDRON[OUTWARDS].reshape(-1, 3) + noise
    vertices, faces = geometry.weld(loose, np.arange(12).reshape(4, 3), 1e-6)
    assert vertices.tolist() == loose[[0, 1, 2, 4]].tolist()  # the first copy of each
    assert faces.tolist() == OUTWARDS.tolist()


def test_welding_follows_chains_and_keeps_collapsed_faces():
    line = np.outer([5, 0, 0.75, 1.5, 5], [1, 0, 0])
    vertices, faces = geometry.weld(line, [(0, 1, 3), (4, 2, 0)], 1.0)
    assert vertices[:, 0].tolist() == [5, 0]
    assert faces.tolist() == [[0, 1, 1], [0, 1, 0]]
    assert geometry.weld(line, [(4, 2, 3)])[1].tolist() == [[0, 2, 3]]  # exact copies only


def test_the_edges_of_a_square():
    edges = geometry.Edges(HALVES)
    assert edges.ends.tolist() == [[0, 1], [0, 2], [0, 3], [1, 2], [2, 3]]
    assert edges.of_face.tolist() == [[0, 3, 1], [1, 4, 2]]
    assert edges.signs.tolist() == [[1, 1, -1], [1, 1, -1]]
    assert edges.face_counts.tolist() == [1, 2, 1, 1, 1]
    assert edges.first_half_edge.tolist() == [0, 2, 5, 1, 4]
    assert edges.last_half_edge.tolist() == [0, 3, 5, 1, 4]
    assert edges.first_face.tolist() == [0, 0, 1, 0, 1]
    assert edges.last_face.tolist() == [0, 1, 1, 0, 1]


def test_large_indices_of_32_bits_do_not_overflow():
    edges = geometry.Edges((HALVES + 2**30).astype(np.int32))
    assert (edges.ends - 2**30).tolist() == geometry.Edges(HALVES).ends.tolist()


def test_faces_connect_across_edges_but_not_at_a_vertex():
    edges = geometry.Edges([(0, 1, 2), (2, 5, 6), (1, 0, 3), (0, 1, 4)])
    assert edges.components().tolist() == [0, 1, 0, 0]
    assert edges.components(edges.face_counts < 3).tolist() == [0, 1, 2, 3]


def test_a_tetrahedron_folds_by_the_supplement_of_its_dihedral_angle():
    fold = math.pi - math.acos(1 / 3)
    assert geometry.fold_angles(TETRAHEDRON, OUTWARDS) == pytest.approx([fold] * 6)
    assert geometry.fold_angles(TETRAHEDRON, OUTWARDS[:, ::-1]) == pytest.approx([-fold] * 6)
    last_reversed = np.vstack([OUTWARDS[:3], OUTWARDS[3, ::-1]])
    assert geometry.fold_angles(TETRAHEDRON, last_reversed) == pytest.approx([fold] * 6)


def test_planes_rims_and_junctions_have_no_fold():
    assert not geometry.fold_angles(SQUARE, HALVES).any()
    assert not geometry.fold_angles([*SQUARE, (0, 0, 1)], [*HALVES, (0, 2, 4)]).any()


def test_every_choice_of_split_edges_leaves_a_closed_surface_of_the_same_area():
    for chosen in itertools.product([np.nan, 0.3], repeat=6):
        vertices, faces, parents, weights = geometry.subdivide(TETRAHEDRON, OUTWARDS, chosen)
        splits = np.isfinite(chosen).sum()
        assert (len(vertices), len(faces)) == (4 + splits, 4 + 2 * splits)
        assert (geometry.Edges(faces).face_counts == 2).all()
        areas, whole = area_vectors(vertices, faces), area_vectors(TETRAHEDRON, OUTWARDS)
        assert geometry.sum_by_label(parents, areas) == pytest.approx(whole)
        assert (geometry.row_dots(areas, whole[parents]) > 0).all()
        assert weights @ TETRAHEDRON[OUTWARDS][parents] == pytest.approx(vertices[faces])


@pytest.mark.parametrize("shift", range(3))
def test_a_quadrilateral_is_cut_along_the_shorter_or_the_cheaper_diagonal(shift):
    triangle, face = [(0, 0, 0), (8, 0, 0), (0, 1, 0)], np.roll([(0, 1, 2)], shift, axis=1)
    fractions = 0.25, 0.5, np.nan
    vertices, faces, *_ = geometry.subdivide(triangle, face, fractions)
    assert vertices[3:].tolist() == [[2, 0, 0], [0, 0.5, 0]]
    assert [2, 3] in geometry.Edges(faces).ends.tolist()
    costs = np.where(face == 1, 0, 1)
    faces = geometry.subdivide(triangle, face, fractions, diagonal_costs=costs)[1]
    assert [1, 4] in geometry.Edges(faces).ends.tolist()


def test_repair_welds_loose_triangles_and_turns_their_normals_outwards():
    faces = np.arange(12).reshape(4, 3)
    faces[1] = faces[1, ::-1]
    loose = sk.Surface(TETRAHEDRON[OUTWARDS].reshape(-1, 3) + np.array([5, 0, 0]), faces)
    repaired = geometry.repair(loose)
    mesh = repaired.mesh
    assert isinstance(repaired, geometry.RepairedMesh)
    assert isinstance(mesh, geometry.Triangles)
    assert (repaired.shell_count, repaired.facet_count, repaired.warnings) == (1, 4, ())
    assert (repaired.centre.tolist(), repaired.size) == ([5, 0, 0], pytest.approx(math.sqrt(12)))
    assert mesh.points.shape == (3, 4)
    assert not mesh.sheets.any()
    assert mesh.areas == pytest.approx(area_vectors(TETRAHEDRON, OUTWARDS))
    assert repaired.opposite[repaired.opposite].tolist() == list(range(12))


def test_of_two_equal_patches_the_later_in_layer_order_shows():
    coating = sk.Layer(4, 1, 0.002, "pec")
    both = sk.Surface.joined([sk.Surface(SQUARE, HALVES, coating), sk.Surface(SQUARE, HALVES)])
    palette = sorted(both.materials, key=geometry.layer_order)
    assert palette == ["pec", (coating,)]
    classes = [palette.index(both.materials[index]) for index in both.material_index]
    assert geometry.repair(both, classes).materials.tolist() == [1, 1]


def test_a_kernel_can_read_a_vertex():
    @sk.kernels.kernel
    def last_vertex(points):
        return geometry.vertex_at(points, points.shape[1] - 1)

    assert last_vertex(np.ascontiguousarray(TETRAHEDRON.T)) == (-1, -1, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: geometry.weld(SQUARE[:, :2], HALVES), r"vertices: expected the shape \(N, 3\)"),
        (lambda: geometry.weld(SQUARE, HALVES, -1), "tolerance: expected a distance"),
        (lambda: geometry.weld(SQUARE, HALVES + 1), "faces: the index 4 is not below 4"),
        (lambda: geometry.Edges(HALVES - 1), "faces: the index -1 is negative"),
        (lambda: geometry.Edges([(0, 1, 2, 3)]), "faces: expected integers of the shape"),
        (lambda: geometry.connected_components([(0, 2)], 2), "pairs: the index 2"),
        (lambda: geometry.subdivide(SQUARE, HALVES, [0.5]), "each of the 5 edges"),
        (lambda: geometry.subdivide(SQUARE, HALVES, 1.5), "between 0 and 1"),
        (lambda: geometry.subdivide(SQUARE, HALVES, diagonal_costs=[1]), "diagonal_costs"),
        (lambda: geometry.repair(sk.Surface(SQUARE, HALVES), [0]), "each of the 2 faces"),
        (lambda: geometry.repair(sk.Surface(SQUARE, HALVES), [0, -1]), "an integer from 0"),
    ],
)
def test_a_bad_argument_is_named(call, message):
    with pytest.raises(sk.ScatterkitError, match=message):
        call()
