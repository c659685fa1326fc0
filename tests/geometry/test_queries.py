"""Closest points, winding numbers and ray casting, against closed forms for a box."""

import sys

import numpy as np
import pytest
import trimesh

import scatterkit as sk
from scatterkit import geometry
from scatterkit.geometry._distance import winding_numbers

HALF_SIZE = np.array([1.0, 2.0, 3.0])
BOX = trimesh.creation.box(2 * HALF_SIZE).subdivide()
POINTS = np.random.default_rng(0).uniform(-4, 4, (500, 3))
IS_INSIDE = (np.abs(POINTS) < HALF_SIZE).all(axis=1)


@pytest.fixture(params=["embree", "bvh"])
def caster(request, monkeypatch):
    if request.param == "embree":
        pytest.importorskip("embreex")
    else:
        monkeypatch.setitem(sys.modules, "embreex", None)
    return geometry.RayCaster(BOX.vertices, BOX.faces)


def lies_on(points, faces):
    weights = trimesh.triangles.points_to_barycentric(BOX.triangles[faces], points)
    heights = ((points - BOX.triangles[faces, 0]) * BOX.face_normals[faces]).sum(axis=1)
    return (weights > -1e-6).all() and (np.abs(heights) < 1e-6).all()


def test_the_closest_point_from_outside_a_box_is_the_clipped_point():
    outside = POINTS[~IS_INSIDE]
    closest, distances, faces = geometry.closest_points(BOX.vertices, BOX.faces, outside)
    expected = outside.clip(-HALF_SIZE, HALF_SIZE)
    assert closest == pytest.approx(expected)
    assert distances == pytest.approx(np.linalg.norm(outside - expected, axis=1))
    assert lies_on(expected, faces)


def test_the_distance_from_inside_a_box_is_that_to_its_nearest_wall():
    inside = POINTS[IS_INSIDE]
    distances = geometry.closest_points(BOX.vertices, BOX.faces, inside)[1]
    assert distances == pytest.approx((HALF_SIZE - np.abs(inside)).min(axis=1))


def test_a_face_with_no_area_is_measured_as_a_segment():
    line = [(0, 0, 0), (1, 0, 0), (2, 0, 0)]
    closest, distances, _ = geometry.closest_points(line, [(0, 1, 2)], [(1.5, 3, 4)])
    assert (closest.tolist(), distances.tolist()) == ([[1.5, 0, 0]], [5])


def test_a_mesh_with_no_faces_is_infinitely_far_and_never_hit():
    closest, distances, faces = geometry.closest_points(BOX.vertices, [], POINTS[:1])
    assert np.isnan(closest).all()
    assert (distances.tolist(), faces.tolist()) == ([np.inf], [-1])
    assert geometry.RayCaster(BOX.vertices, []).first_hits([(0, 0, 0)], [(0, 0, 1)]) == [-1]


def test_a_box_winds_once_about_the_points_inside_it():
    windings = winding_numbers(BOX.vertices, BOX.faces, POINTS)
    assert windings == pytest.approx(IS_INSIDE.astype(float), abs=1e-9)


def test_rays_from_the_centre_of_a_box_hit_its_walls_at_the_known_distance(caster):
    directions = POINTS / np.linalg.norm(POINTS, axis=1, keepdims=True)
    origins = np.zeros_like(directions)
    distances = (HALF_SIZE / np.abs(directions)).min(axis=1)
    faces = caster.first_hits(origins, directions)
    assert lies_on(distances[:, None] * directions, faces)
    assert (caster.first_hits(origins, directions, 1.001 * distances) == faces).all()
    assert (caster.first_hits(origins, directions, 0.999 * distances) == -1).all()


def test_a_ray_from_outside_hits_the_nearer_wall_or_nothing(caster):
    hit, miss = caster.first_hits([(0.1, 0.3, 9)] * 2, [(0, 0, -1), (0, 0, 1)])
    assert (BOX.face_normals[hit].tolist(), miss) == ([0, 0, 1], -1)
    assert len(caster.first_hits(np.empty((0, 3)), np.empty((0, 3)))) == 0


def test_mismatched_arrays_do_not_reach_the_compiled_code(caster):
    with pytest.raises(sk.ScatterkitError, match="3 origins but 2 directions"):
        caster.first_hits(POINTS[:3], POINTS[:2])
    with pytest.raises(sk.ScatterkitError, match="faces: the index"):
        geometry.RayCaster(BOX.vertices[:5], BOX.faces)
    with pytest.raises(sk.ScatterkitError, match="points: expected the shape"):
        geometry.closest_points(BOX.vertices, BOX.faces, (0, 0, 0))
