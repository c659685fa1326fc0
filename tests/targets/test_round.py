"""Spheres, cylinders, cones and top hats, against their textbook limits."""

import numpy as np
import pytest
from scipy.special import j1, spherical_jn, spherical_yn

import scatterkit as sk
from common import LAMBDA, K, amplitude, assert_close, db
from scatterkit_targets import Cone, Cylinder, Sphere


@pytest.mark.parametrize("ka", [1e3, 1e4])
@pytest.mark.parametrize("permittivity", [None, 4 - 1j, 1 - 1e8j])
def test_a_large_sphere_returns_its_specular_point_in_level_and_phase(ka, permittivity):
    radius, index = ka / K, np.sqrt(permittivity or 1e40 + 0j)
    ball = Sphere(radius, {"permittivity": permittivity} if permittivity else "pec")
    expected = (1 - index) / (1 + index) * np.sqrt(np.pi) * radius * np.exp(2j * ka)
    assert_close(amplitude(ball, (30, 50)), expected * np.eye(2), 1.5 / ka)


@pytest.mark.parametrize("ka", [1e-6, 1e-2])
def test_a_small_sphere_follows_rayleigh(ka):
    area = np.pi * (ka / K) ** 2
    metal, glass = (
        abs(amplitude(Sphere(ka / K, m), (0, 0))[0, 0]) ** 2 for m in ("pec", {"permittivity": 4})
    )
    np.testing.assert_allclose([metal, glass], np.array([9, 1]) * ka**4 * area, rtol=1e-3)


@pytest.mark.parametrize("ka", [np.pi, 7.3, 200])
def test_a_lossless_sphere_matches_the_series_in_bessel_functions(ka):
    n, m = np.arange(1, ka + 40), 1.7

    def riccati(x, outgoing=0):
        """Return the Riccati-Bessel function psi_n, or the outgoing xi_n, and its derivative."""
        f, df = (
            spherical_jn(n, x, d) + 1j * outgoing * spherical_yn(n, x, d) for d in (False, True)
        )
        return x * f, f + x * df

    (p, dp), (q, dq), (x, dx) = riccati(ka), riccati(m * ka), riccati(ka, 1)
    a, b = (
        (m * q * dp - p * dq) / (m * q * dx - x * dq),
        (q * dp - m * p * dq) / (q * dx - m * x * dq),
    )
    expected = np.pi / K**2 * abs(((2 * n + 1) * (-1) ** n * (a - b)).sum()) ** 2
    ours = amplitude(Sphere(ka / K, {"permittivity": m**2}), (0, 0))
    assert abs(ours[0, 0]) ** 2 == pytest.approx(expected, rel=1e-7)


def test_the_series_tends_to_physical_optics_in_bistatic_polarisation_and_phase():
    surface = Sphere(0.6).surface(LAMBDA / 8)
    mesh = sk.create("mesh", vertices=surface.vertices, faces=surface.faces)
    look = (50, 20), (75, 60)
    assert_close(amplitude(mesh, *look), amplitude(Sphere(0.6), *look), 0.06)


def test_a_cylinder_has_its_textbook_rcs_broadside_and_end_on():
    broadside, end_on = db(amplitude(Cylinder(0.2, 0.5), ([90, 0], 33)))[:, [0, 1], [0, 1]]
    np.testing.assert_allclose(broadside, 10 * np.log10(K * 0.2 * 0.25), atol=0.1)
    np.testing.assert_allclose(end_on, db(2 * np.pi**1.5 * 0.04 / LAMBDA), atol=0.05)


def test_a_cone_seen_nose_on_returns_kellers_diffraction_from_its_rim():
    radius, length = 0.3, 0.8
    half = np.arctan(radius / length)
    n = 1.5 + half / np.pi  # the exterior angle of the rim, over pi
    ring = (
        2 * np.pi**0.5 * radius * np.sin(np.pi / n) / n / (np.cos(np.pi / n) - np.cos(2 * half / n))
    )
    ours = amplitude(Cone(radius, length, edge_order=1), (0, 0))
    assert abs(ours[0, 0]) == pytest.approx(abs(ring), rel=0.02)


def test_a_frustums_cap_scatters_like_a_disc_and_equal_radii_give_a_cylinder():
    flat = Cone(0.2, 0.5, top_radius=0.1, edges=False)
    x = 2 * K * 0.2 * np.sin(np.radians(3))
    disc = 2 * np.pi**1.5 * 0.04 / LAMBDA * np.cos(np.radians(3)) * 2 * j1(x) / x
    assert abs(amplitude(flat, (177, 10))[0, 0]) == pytest.approx(abs(disc), rel=1e-4)
    assert amplitude(Cone(0.2, 0.5, 0.2), (60, 5)) == pytest.approx(
        amplitude(Cylinder(0.2, 0.5), (60, 5))
    )


@pytest.mark.parametrize(("elevation", "lit"), [(45, 0.45), (30, 0.5 * np.tan(np.pi / 6))])
def test_a_top_hat_has_the_double_bounce_of_a_post_on_a_mirror(elevation, lit):
    """The RCS is 4 k a h^2 cos(elevation), where h is the height that the brim lights."""
    hat = sk.create("top_hat", radius=0.1, height=0.45, brim=0.6)
    matrix = amplitude(hat, (90 - elevation, 17))
    expected = 10 * np.log10(4 * K * 0.1 * lit**2 * np.cos(np.radians(elevation)))
    assert db((matrix[1, 1] - matrix[0, 0]) / 2) == pytest.approx(expected, abs=0.3)
    assert db(amplitude(hat, (180, 0))[0, 0]) == pytest.approx(db(K * 0.36 * np.pi**0.5), abs=0.05)


@pytest.mark.parametrize("elevation", [35, 45, 60])
def test_each_ray_spreads_from_where_it_meets_a_top_hats_slender_cylinder(elevation):
    """If the rays all spread from the cylinder's middle, they would return 0.6 dB too much."""
    hat = sk.create("top_hat", radius=0.1, height=1, brim=3, bounces=[2], edges=False)
    expected = 10 * np.log10(4 * K * 0.1 * np.cos(np.radians(elevation)))
    assert db(amplitude(hat, (90 - elevation, 17))[0, 0]) == pytest.approx(expected, abs=0.1)


def test_a_top_hat_keeps_its_double_bounce_at_77_ghz():
    """Its brim is 500 wavelengths across."""
    hat = sk.create("top_hat", radius=0.05, height=0.2, brim=1, bounces=[2], edges=False)
    level = sk.simulate(hat, sk.Sweep.monostatic(77e9, 45, 0)).rcs_dbsm[0, 0]
    expected = 8 * np.pi * 0.05 * 0.2**2 * 0.5**0.5 * 77e9 / sk.SPEED_OF_LIGHT
    assert level == pytest.approx(10 * np.log10(expected), abs=0.1)


def test_a_crease_angle_below_the_angle_between_facets_warns():
    post = sk.create("cylinder", radius=0.1, length=0.3, crease_angle=1, edges=False)
    with pytest.warns(sk.ValidityWarning, match="its own facets"):
        sk.simulate(post, sk.Sweep.monostatic(1e10, 90, 0))


def test_a_brim_must_be_wider_than_its_cylinder():
    with pytest.raises(sk.ScatterkitError, match="disc's radius"):
        sk.create("top_hat", radius=0.1, height=0.3, brim=0.05)
