"""Meshes with ``smooth=True``, against the curved shapes that they stand for."""

import numpy as np
import pytest
import trimesh

import scatterkit as sk
from bodies import of
from common import C, amplitude, assert_close, db
from scatterkit_targets import Mesh

POLE = of(trimesh.creation.cylinder(0.1, 1, 32))
BROADSIDE = 90, np.linspace(0, 11.25, 7)


def test_a_coarse_pole_warns_of_its_facets_and_suggests_smoothing():
    with pytest.warns(sk.ValidityWarning, match="smooth=True"):
        amplitude(Mesh(**POLE), BROADSIDE, None, 77e9)


@pytest.mark.parametrize("frequency", [24e9, 77e9])
def test_a_smooth_pole_has_the_rcs_of_a_cylinder(frequency):
    vv = amplitude(Mesh(**POLE, smooth=True), BROADSIDE, None, frequency)[:, 0, 0]
    np.testing.assert_allclose(db(vv), 10 * np.log10(2 * np.pi * 0.1 * frequency / C), atol=0.5)


def test_a_smooth_ball_has_its_cross_section():
    ball = Mesh(**of(trimesh.creation.icosphere(2, 0.2)), smooth=True)
    vv = amplitude(ball, ([0, 33, 70], [0, 40]), None, 35e9)[..., 0, 0]
    np.testing.assert_allclose(db(vv), 10 * np.log10(np.pi * 0.2**2), atol=0.5)


def _as_soup(body):
    """Return the body with no shared vertices, and with every third face wound the other way."""
    corners = np.array(body["vertices"][body["faces"]])
    corners[::3] = corners[::3, ::-1]
    return {"vertices": corners.reshape(-1, 3), "faces": np.arange(3 * len(corners)).reshape(-1, 3)}


@pytest.mark.parametrize("body", [POLE, _as_soup(POLE)], ids=["welded", "soup"])
def test_creases_stay_sharp_and_rims_become_round(body):
    surface = Mesh(**body, smooth=True).surface(0.004)
    closed = trimesh.Trimesh(surface.vertices, surface.faces)
    radii = np.hypot(*surface.vertices[:, :2].T)
    side = abs(surface.vertices[:, 2]) < 0.499
    np.testing.assert_allclose(radii[side], 0.1, atol=1e-5)
    assert closed.is_watertight
    assert closed.bounds[:, 2] == pytest.approx([-0.5, 0.5])
    assert closed.area == pytest.approx(0.22 * np.pi, rel=2e-4)


def test_a_cone_keeps_its_tip_and_its_straight_sides():
    points = Mesh(**of(trimesh.creation.cone(0.1, 0.3, 24)), smooth=True).surface(0.004).vertices
    side = points[points[:, 2] > 1e-6]
    np.testing.assert_allclose(np.hypot(*side[:, :2].T), 0.1 - side[:, 2] / 3, atol=1e-4)


def test_a_ball_of_irregular_faces_is_round():
    points = np.random.default_rng(0).normal(size=(600, 3))
    hull = trimesh.convex.convex_hull(0.2 * points / np.linalg.norm(points, axis=1)[:, None])
    points = Mesh(**of(hull), smooth=True).surface(0.02).vertices
    np.testing.assert_allclose(np.linalg.norm(points, axis=1), 0.2, atol=1e-6)


@pytest.mark.parametrize(("radius", "half"), [(0.02, 0.3), (0.05, 0.02)])
def test_a_flat_face_between_fillets_stays_flat(radius, half):
    turn = np.radians(np.arange(0, 91, 15))
    arc = radius * np.c_[np.sin(turn), np.cos(turn) - 1] + (half, 0)
    profile = np.vstack([arc[::-1] * (-1, 1), arc])
    rows = [np.insert(profile, 1, y, axis=1) for y in (-0.2, 0.2)]
    panel = Mesh(np.vstack(rows), [(i, i + 1, i + 15, i + 14) for i in range(13)], smooth=True)
    assert panel.surface(0.004).vertices[:, 2].max() < 1e-5


def test_smoothing_leaves_a_box_unchanged():
    box = of(trimesh.creation.box((0.3, 0.2, 0.1)))
    assert_close(amplitude(Mesh(**box, smooth=True), (50, 20)), amplitude(Mesh(**box), (50, 20)))


def test_materials_stay_on_their_faces():
    upper = dict.fromkeys(
        np.flatnonzero(POLE["vertices"][POLE["faces"], 2].min(axis=1) > 0).tolist(), "wood"
    )
    surface = Mesh(**POLE, face_materials=upper, smooth=True).surface(0.01)
    wooden = surface.material_index == surface.materials.index(sk.material("wood"))
    assert np.array_equal(wooden, surface.vertices[surface.faces, 2].min(axis=1) > 0.4999)
