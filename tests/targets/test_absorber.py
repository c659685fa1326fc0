"""Absorber pyramids and walls. Sections and equations are those of Joseph (1988)."""

import numpy as np
import pytest

import scatterkit as sk
from common import C, amplitude, assert_close, db
from scatterkit_targets import AbsorberPyramid, AbsorberWall

EPS = 1.45 - 0.58j
TIP = AbsorberPyramid(21, EPS)
# The angles theta from which a face is seen along its normal, and an edge at right angles.
FACE_ON = 90 - np.degrees(np.arcsin(np.tan(np.radians(10.5))))
EDGE_ON = np.degrees(np.arcsin(np.sqrt(np.cos(np.radians(21)))))


def test_the_tip_matches_a_separate_calculation():
    for look, level in [((0, 0), -78.83), ((45, 0), -62.70), ((45, 45), -72.26)]:
        np.testing.assert_allclose(
            db(amplitude(TIP, look, frequency=5e9)).diagonal(), level, atol=0.05
        )
    bistatic = db(amplitude(TIP, (45, 0), (45, 120), 5e9))
    np.testing.assert_allclose(bistatic, [[-92.23, -72.47], [-74.29, -77.37]], atol=0.05)


def test_the_power_falls_as_the_square_of_frequency():
    low, high = amplitude(TIP, (30, 10), (50, 100), [2e9, 14e9])
    assert_close(low, 7 * high)


@pytest.mark.parametrize(
    ("theta", "phi", "printed"), [(FACE_ON, 0, 79), (EDGE_ON, 45, 75), (90, 45, 90)]
)
def test_the_singular_angles_of_section_4_3_warn_and_a_height_removes_them(theta, phi, printed):
    assert round(theta) == printed
    with pytest.warns(sk.ValidityWarning, match="singular"):
        levels = db(amplitude(TIP, ([theta - 5, theta - 0.01, theta], phi)))[:, 0, 0]
    assert np.isfinite(levels).all()
    assert levels[1] > levels[0] + 30
    assert db(amplitude(AbsorberPyramid(21, EPS, 0.3), (theta, phi))).max() < -10


def test_a_tall_pyramid_tends_to_the_infinite_one_and_a_face_reflects_like_a_plate():
    assert_close(amplitude(AbsorberPyramid(21, EPS, 1e4), (45, 20)), amplitude(TIP, (45, 20)), 1e-3)
    pyramid = AbsorberPyramid(21, EPS, 3)
    a, b = pyramid.surface().vertices[1:3]
    area = np.linalg.norm(np.cross(a, b)) / 2
    reflection = (1 - EPS**0.5) / (1 + EPS**0.5)
    flash = 2 * np.sqrt(np.pi) * area * 1e10 / C * reflection
    assert_close(amplitude(pyramid, (FACE_ON, 0)), 1j * flash * np.eye(2), 0.05)


def test_a_table_of_permittivity_is_interpolated():
    table = AbsorberPyramid(21, {"4 GHz": "1.5-0.66j", 6e9: 1.4 - 0.5j})
    assert_close(amplitude(table, (45, 0), frequency=5e9), amplitude(TIP, (45, 0), frequency=5e9))
    with pytest.warns(sk.ValidityWarning, match="from 4 to 6 GHz"):
        amplitude(table, (45, 0))


def test_a_wall_adds_its_tips_as_in_equations_6_8_to_6_10():
    sweep = sk.Sweep.monostatic(1e10, 0, 0)
    k = 2 * np.pi * 1e10 / C
    errors = np.random.default_rng(0).uniform(0, 0.01, 36)
    coherent = np.exp(-((2 * k * 0.002) ** 2))

    def gain(**options):
        """Return the wall's RCS over that of one tip."""
        wall = AbsorberWall(21, EPS, 0.1, **{"tips": 6, "blocks": (2, 5)} | options)
        return (sk.simulate(wall, sweep).rcs / sk.simulate(TIP, sweep).rcs.clip(1e-99)).values[0, 0]

    assert gain() == pytest.approx(10 * 36)
    assert gain(addition="phase") == pytest.approx(10 * 36**2)
    assert gain(tip_errors=errors) == pytest.approx(10 * abs(np.exp(2j * k * errors).sum()) ** 2)
    assert gain(tip_jitter=0.002) == pytest.approx(10 * (36**2 * coherent + 36 * (1 - coherent)))
    assert gain(tips=10**6, blocks=10**6, addition="phase") == pytest.approx(1e36)


@pytest.mark.parametrize("foam", ["plywood", {"permittivity": 2.71, "conductivity": 0.33}])
def test_absorber_may_be_a_named_material_or_have_a_conductivity(foam):
    fixed = 2.71 - 0.33j / (2 * np.pi * 5e9 * 8.8541878e-12)
    ours, expected = (
        amplitude(AbsorberWall(21, x, 0.1, 2, addition="phase"), (45, 0), frequency=5e9)
        for x in (foam, fixed)
    )
    assert_close(ours, expected, 1e-7)


def test_the_permittivity_reads_back_as_a_number_or_as_rows():
    assert AbsorberPyramid(21, "1.45-0.58j").permittivity == EPS
    assert AbsorberPyramid(21, [["2 GHz", 3], [1e9, EPS]]).permittivity == ((1e9, EPS), (2e9, 3))


@pytest.mark.parametrize("foam", ["pec", {"permeability": 2}, {"name": "wood", "thickness": 1}])
def test_absorber_is_a_solid_dielectric(foam):
    with pytest.raises(sk.ScatterkitError, match="solid dielectric"):
        AbsorberPyramid(21, foam)
