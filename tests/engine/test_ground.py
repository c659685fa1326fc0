"""Propagation by way of a flat ground, against image theory and Fresnel's coefficients."""

import numpy as np
import pytest

import scatterkit as sk
from common import LAMBDA, K, amplitude, assert_close, db

POINT = sk.create("point", rcs=1)
THETA = np.arange(0, 90.1, 1.5)
SOIL = {"permittivity": 6 - 1j}


def at(target, *position):
    return sk.Part(target, sk.Pose(position))


def rcs(target, sweep=None):
    """Return a target's RCS, by default from the zenith to the horizon at 10 GHz."""
    return sk.simulate(target, sweep or sk.Sweep.monostatic(1e10, THETA, 20)).rcs.values


@pytest.mark.parametrize("summation", ["coherent", "incoherent"])
def test_a_point_over_a_conductor_follows_the_fourth_power_of_a_sine(summation):
    scene = sk.Scene(
        [sk.Scene([at(POINT, 1, 2, 0.5)], summation)], summation, ground=sk.Ground(0.3)
    )
    assert_close(rcs(scene)[:, 1, 1], 16 * np.sin(K * 0.2 * np.cos(np.radians(THETA))) ** 4)


def test_a_dielectric_ground_weights_each_path_segment_by_its_fresnel_coefficient():
    c, s = np.cos(np.radians(THETA)), np.sin(np.radians(THETA))
    root, delay = np.sqrt(6 - 1j - s**2), np.exp(-2j * K * 0.2 * c)
    h, v = (c - root) / (c + root) * delay, ((6 - 1j) * c - root) / ((6 - 1j) * c + root) * delay
    result = rcs(sk.Scene([at(POINT, 0, 0, 0.2)], ground=sk.Ground(material=SOIL)))
    assert_close(result[:, 1, 1], abs(1 + h) ** 4, 1e-7)
    assert_close(result[:, 0, 0], abs(1 + 2 * v * (s**2 - c**2) + v**2) ** 2, 1e-7)


def test_an_upright_plate_makes_a_dihedral_with_the_ground():
    plate = sk.Part(
        sk.create("plate", size=(1, 2)), sk.Pose.from_euler(pitch=90, position=(0, 0, 0.5))
    )
    result = amplitude(sk.Scene([plate], ground=sk.Ground()), (45, 0))
    np.testing.assert_allclose(
        db(result).diagonal(), 10 * np.log10(8 * np.pi * 4 / LAMBDA**2), atol=0.1
    )
    assert (result[0, 0] / result[1, 1]).real < -0.98


def test_a_ground_rotates_with_its_scene():
    scene = sk.Scene([at(sk.create("dipole", rcs=1), 0.1, 0, 0.2)], ground=sk.Ground(-0.1, SOIL))
    pose, looks = sk.Pose.from_euler(10, 20, 30), sk.Looks.from_angles(40, 10, 30, 100)
    local_looks = looks.rotated(pose.rotation.T)
    tx_theta, tx_phi, *rx = (angle[0] for angle in local_looks.angles())
    expected = local_looks.from_theta_phi(amplitude(scene, (tx_theta, tx_phi), rx))[0]
    assert_close(amplitude(sk.Part(scene, pose), (40, 10), (30, 100)), expected)


@pytest.mark.parametrize("summation", ["coherent", "incoherent"])
def test_jitter_over_ground_is_the_mean_over_the_position(summation):
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    at_heights = [rcs(sk.Scene([at(POINT, 0, 0, 0.2 + 0.004 * z)], ground=SOIL)) for z in nodes]
    result = rcs(sk.Scene([at(POINT, 0, 0, 0.2)], summation, (0, 0, 0.004), ground=SOIL))
    assert_close(result, np.average(at_heights, axis=0, weights=weights), 1e-7)


def test_what_is_below_the_ground_is_refused_and_what_rests_on_it_is_not():
    ball = sk.create("sphere", radius=0.1)
    rcs(sk.Scene([at(ball, 0, 0, 0.1)], ground=sk.Ground()))
    with pytest.raises(sk.ScatterkitError, match=r"0\.05 m below the ground"):
        rcs(sk.Scene([at(ball, 0, 0, 0.05)], ground=sk.Ground()))
    for sweep in (sk.Sweep.monostatic(1e10, 91, 0), sk.Sweep.track(1e10, (100, 0, -1))):
        with pytest.raises(sk.ScatterkitError, match="antenna is below"):
            rcs(sk.Scene([POINT], ground=sk.Ground()), sweep)


def test_a_row_of_points_is_solved_at_its_own_height():
    row = sk.Array(POINT, [(0, y, 0.7) for y in (0, 2, 4)])
    result = rcs(sk.Scene([row], ground=sk.Ground()), sk.Sweep.monostatic(1e10, 88, 0))[1, 1]
    assert result == pytest.approx(9 * 16 * np.sin(K * 0.7 * np.sin(np.radians(2))) ** 4)
    assert 10 * np.log10(result) == pytest.approx(20.1, abs=0.05)


@pytest.mark.parametrize("inner", [{"summation": "incoherent"}, {"jitter": (0, 0, 0.003)}])
def test_jitter_blurs_the_lobes_of_the_diffuse_power_inside_a_group(inner):
    def site(z, jitter=0):
        group = sk.Scene([at(POINT, 0, 0, z), at(POINT, 0.3, 0, z + 0.1)], **inner)
        return sk.Scene([group], jitter=jitter, ground=SOIL)

    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    mean = np.average([rcs(site(0.2 + 0.004 * z)) for z in nodes], axis=0, weights=weights)
    assert_close(rcs(site(0.2, (0, 0, 0.004))), mean, 1e-7)


def test_roughness_is_the_mean_reflection_over_the_grounds_height():
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    c = np.cos(np.radians(THETA))
    bounce = np.average(np.exp(-2j * K * np.outer(0.2 - 0.004 * nodes, c)), axis=0, weights=weights)
    result = rcs(sk.Scene([at(POINT, 0, 0, 0.2)], ground=sk.Ground(roughness="4 mm")))
    assert_close(result[:, 1, 1], abs(1 - bounce) ** 4, 1e-7)


def test_a_named_material_warns_outside_its_band_wherever_it_is():
    plate = sk.create("plate", size=(1, 1), face_materials=["brick"])
    for target in (
        sk.Scene([POINT], ground="brick"),
        plate,
        sk.Part(plate, method={"name": "optics", "bounces": 2}),
        sk.create("sphere", radius=0.01, material="brick"),
        sk.create("mesh", vertices=np.eye(3), faces=[(0, 1, 2)], material="brick"),
    ):
        with pytest.warns(sk.ValidityWarning, match="'brick'"):
            rcs(target, sk.Sweep.monostatic(77e9, 10, 0))


def test_the_images_of_a_point_count_towards_aliasing():
    scene = sk.Scene([at(POINT, 0, 0, 3)], ground=sk.Ground())
    result = sk.simulate(scene, sk.Sweep.monostatic(np.arange(8e9, 12e9, 80e6), 60, 0))
    with pytest.warns(sk.ValidityWarning, match="spans up to 3 m.*may alias"):
        sk.analysis.range_profile(result)
