"""Edge waves have no steps, and those of curved rims converge as the facets get finer."""

import numpy as np
import pytest

import scatterkit as sk
from common import K, assert_close, db
from scatterkit_targets import Cone, Cylinder, Polyhedron
from validation.cases import SHEET, box, prism

CONE = Cone(0.15, 0.6)


def matrices(target, tx, rx=None, k=K):
    """Return a row of four amplitudes for each look and wavenumber, from (theta, phi) pairs."""
    looks = sk.Looks.from_angles(*tx, *(rx or tx))
    return target.scatter(looks, np.atleast_1d(k)).reshape(-1, 4)


def largest_step(pattern, low, high):
    """Return the largest jump of ``pattern(angles)`` between the angles ``low`` and ``high``.

    The search zooms in on the largest fourth difference. As it does, the change between samples
    shrinks on a slope, but not at a step.
    """
    for count in (200, 16, 16, 16, 16, 16):
        angles = np.linspace(low, high, count)
        values = pattern(angles)
        roughest = abs(np.diff(values, 4, axis=0)).max(axis=1).argmax()
        low, high = angles[roughest], angles[roughest + 4]
    return abs(np.diff(values, axis=0)).max()


@pytest.mark.parametrize(
    ("target", "low"),
    [
        (CONE, 10),
        (CONE, 20),
        (CONE, 91),
        (Cone(0.15, 0.6, edge_order=1), 20),
        (Cone(0.12, 0.25, 0.06), 10),
        (Cylinder(0.1, 0.3), 0.1),
        (Cylinder(0.12, 0.004), 80),
        (sk.create("plate", radius=0.12, edges=True), 80),
    ],
)
def test_the_backscatter_of_a_round_body_has_no_step(target, low):
    """These ranges hold looks that graze facets, and strips that run along borders.

    One facet's rim returns an amplitude of about 5 mm, so the limit shows that none switches on or
    off. What may still step is the first order of diffraction that is left out.
    """
    assert largest_step(lambda theta: matrices(target, (theta, 0)), low, low + 9) < 2e-4


@pytest.mark.parametrize("body", [box(0.3, 0.2, 0.1), prism()], ids=["box", "prism"])
@pytest.mark.parametrize("rx", [None, (65, 70)])
def test_the_return_of_a_polyhedron_has_no_step_between_grazing_looks(body, rx):
    target = Polyhedron(**body)
    assert largest_step(lambda phi: matrices(target, (70, phi), rx), 25, 65) < 1e-5


@pytest.mark.parametrize("rx", [None, (80, 150)])
def test_a_principal_plane_of_a_sheet_is_the_limit_from_either_side(rx):
    """In that plane, the wave from one edge changes from skimming one side edge to the other."""
    below, on, above = matrices(Polyhedron(**SHEET), (90 + np.array([-1e-6, 0, 1e-6]), 70), rx)
    assert_close([below, above], [on, on], 1e-5)


@pytest.mark.parametrize(
    ("target", "k"), [(CONE, 256), (Cylinder(0.15, 0.3), 256), (Cone(0.12, 0.25, 0.06), 1024)]
)
def test_doubling_the_facets_changes_little(target, k):
    """The number of facets doubles where the wavenumber passes a power of two.

    In the last case the facets are so fine that several are coplanar within tolerance.
    """
    either_side = k * np.array([1 - 1e-9, 1 + 1e-9])
    both = matrices(target, ([9, 23.46, 30, 60, 130], 0), k=either_side).reshape(-1, 2, 4)
    np.testing.assert_allclose(db(both[:, 0, [0, 3]]), db(both[:, 1, [0, 3]]), atol=0.3)


def test_the_rim_of_a_cone_returns_kellers_ray_from_its_nearest_point():
    """Away from the axis the near side of the rim returns alone, the far side being in shadow."""
    theta = np.radians([35.0, 45.0])
    half_angle = np.arctan(0.25)
    k = 4 * K
    n = 1.5 + half_angle / np.pi
    common = 1 / (np.cos(np.pi / n) - 1)
    mirrored = 1 / (np.cos(np.pi / n) - np.cos(2 * (half_angle + theta) / n))
    spread = np.sin(np.pi / n) / n * np.sqrt(0.15 / (k * np.sin(theta)))
    expected = spread[:, None] * np.column_stack([common + mirrored, common - mirrored])
    actual = matrices(CONE, (np.degrees(theta), 0), k=k)[:, [0, 3]]
    np.testing.assert_allclose(db(actual), db(expected), atol=0.5)


def test_the_wave_across_a_cones_base_is_kellers_second_diffraction():
    """Nose on, each ray crosses the base through its centre, a caustic that adds a quarter turn."""
    k = 4 * K
    radius = 0.15
    half_angle = np.arctan(0.25)
    n = 1.5 + half_angle / np.pi

    def hard(incident, observed):
        """Return the two terms whose sum is Keller's hard coefficient."""
        angles = np.array([observed - incident, observed + incident])
        terms = np.sin(np.pi / n) / n / (np.cos(np.pi / n) - np.cos(angles / n))
        return terms * np.exp(-0.25j * np.pi) / np.sqrt(2 * np.pi * k)

    # Round the ring, the first order is the mean of hard and -soft, and the second is half of hard.
    # A wave that grazes a face is its own reflection, which halves it again.
    once = hard(half_angle, half_angle)[1]
    twice = hard(half_angle, n * np.pi).sum() ** 2 / 4 * 1j * np.exp(-2j * k * radius)
    first, second = (matrices(Cone(radius, 0.6, edge_order=o), (0, 0), k=k)[0, 0] for o in (1, 2))
    assert second / first - 1 == pytest.approx(twice / np.sqrt(2 * radius) / once, rel=0.1)
