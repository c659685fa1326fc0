"""Edge diffraction agrees with Keller's coefficients, and stays finite at its singular looks."""

import itertools

import numpy as np
import pytest

import scatterkit as sk
from common import K, amplitude, assert_close, db, random_looks
from scatterkit_targets import Polyhedron
from validation.cases import BOX, SHEET

KS = np.array([K])


def keller(n, incident, observed):
    """Return Keller's soft and hard coefficients for a conducting wedge of exterior angle n pi.

    The angles of incidence and observation are in degrees from one face.
    """
    direct, reflected = (
        np.sin(np.pi / n) / n / (np.cos(np.pi / n) - np.cos(np.radians(angle) / n))
        for angle in (observed - incident, observed + incident)
    )
    return direct - reflected, direct + reflected


@pytest.mark.parametrize("theta", [90, 60])
@pytest.mark.parametrize(("incident", "observed"), [(40, 40), (70, 150), (100, 250), (130, 20)])
def test_a_long_strip_is_two_keller_edges_on_the_cone(theta, incident, observed):
    """On Keller's cone, physical optics and the fringe currents add up to his edge rays."""
    width, length = 0.2, 3000.0
    corners = [(x, 0, z) for x, z in [(0, -1), (width, -1), (width, 1), (0, 1)]]
    strip = Polyhedron(np.array(corners) * (1, 1, length / 2), edge_order=1)
    actual = amplitude(strip, (theta, incident), (180 - theta, observed)).diagonal()
    delay = K * width * np.sin(np.radians(theta)) * np.cos(np.radians([incident, observed])).sum()
    near = keller(2, incident, observed)
    far = keller(2, (180 - incident) % 360, (180 - observed) % 360)
    expected = (np.array(near) + np.exp(1j * delay) * np.array(far)) * (1, -1)
    assert_close(actual, expected * length / np.sqrt(np.pi), 2e-3)


@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize("body", [BOX, SHEET], ids=["box", "sheet"])
def test_no_pair_of_directions_exceeds_the_specular_flash(body, order):
    """The pairs include the looks where Michaeli's currents are singular, and their neighbours."""
    target = Polyhedron(**body, edge_order=order)
    special = list(itertools.product((0, 45, 90, 135), (0, 45, 90, 180, 270)))
    angles = np.array([(*a, *b) for a in special for b in special], dtype=float)
    flash = abs(amplitude(target, (90, 0))).max()
    for offset in (0, 1e-9, 1e-6, 1e-3, 0.1):
        beside = angles + offset * np.random.default_rng(0).normal(size=angles.shape)
        assert abs(target.scatter(sk.Looks.from_angles(*beside.T), KS)).max() < 1.6 * flash


def test_waves_across_the_face_keep_the_pattern_continuous_through_grazing():
    above, below = (amplitude(Polyhedron(**BOX), (90, phi), (90, 130)) for phi in (1e-4, -1e-4))
    assert abs(above - below).max() < 0.15 * abs(above).max()


@pytest.mark.parametrize("model", ["fringe", "strip"])
def test_face_on_is_finite_and_near_physical_optics(model):
    optics = db(amplitude(Polyhedron(**SHEET, edges=False), (90, 0)))[0, 0]
    actual = db(amplitude(Polyhedron(**SHEET, model=model), (90, [0, 1e-9, 1e-5])))
    np.testing.assert_allclose(actual[:, [0, 1], [0, 1]], optics, atol=0.1)
    np.testing.assert_allclose(actual[1:, 0, 0], actual[0, 0, 0], atol=2e-3)


def test_an_edge_that_stands_on_a_plate_does_not_diffract():
    """The reference is the same shape cut at every junction, so that it has no such edge."""
    cluster = sk.create("corner_cluster", side=0.1, edges=True, edge_order=1)
    quarter = sk.create("trihedral", leg=0.1, shape="square").surface()
    cut = sk.Surface.joined(quarter.moved(sk.Pose.from_euler(yaw=90 * i)) for i in range(4))
    looks = random_looks(2, 30)
    mesh = sk.create("mesh", vertices=cut.vertices, faces=cut.faces, edge_order=1, bounces=9)
    assert_close(cluster.scatter(looks, KS), mesh.scatter(looks, KS), 1e-2)


def test_the_strip_model_refuses_concave_bodies_and_bistatic_looks():
    surface = sk.create("trihedral", leg=0.3).surface()
    with pytest.raises(sk.ScatterkitError, match=r"convex.*mesh"):
        amplitude(Polyhedron(surface.vertices, surface.faces, "strip"), (0, 0))
    with pytest.raises(sk.ScatterkitError, match="backscatter only"):
        amplitude(Polyhedron(**BOX, model="strip"), (0, 0), (10, 0))


def test_a_principal_plane_of_a_solid_has_no_cross_polar_return():
    matrices = amplitude(Polyhedron(**BOX), (90, np.arange(1.0, 90)))
    assert abs(matrices[:, [0, 1], [1, 0]]).max() < 1e-5 * abs(matrices).max()
