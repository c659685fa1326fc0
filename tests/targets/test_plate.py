"""Plates and points, against closed forms and numerical quadrature."""

import numpy as np
import pytest
from scipy.special import j1

import scatterkit as sk
from common import LAMBDA, K, amplitude, assert_close, random_looks
from quadrature import integrate
from scatterkit_targets import Plate, Point


@pytest.mark.parametrize("theta", [0, 1e-12, 1e-7, 180])
@pytest.mark.parametrize(
    ("plate", "area"),
    [
        (Plate((0.25, 0.5)), 0.125),
        (Plate(radius=0.2), np.pi * 0.04),
        (Plate(vertices=[(0, 0), (0, 0.4), (0.2, 0.2), (0.4, 0.4), (0.4, 0), (0, 0)]), 0.12),
    ],
)
def test_a_plate_seen_face_on_has_the_amplitude_of_its_area(plate, area, theta):
    expected = -2j * np.sqrt(np.pi) * area / LAMBDA * np.eye(2)
    assert_close(amplitude(plate, (theta, 20)), expected, 1e-12 + 10 * (theta % 180))


def test_a_rectangle_follows_tempelis_equation_3_14_in_every_direction():
    sweep = sk.Sweep.bistatic(10e9, 35, 20, np.arange(0, 181, 5), np.arange(0, 360, 5))
    looks = sweep.looks()
    tx_theta, tx_phi, rx_theta, rx_phi = np.radians(looks.angles())
    x, y, _ = K * (looks.tx + looks.rx).T
    lobes = -1j * K * 0.06 / np.sqrt(np.pi) * np.sinc(0.1 * x / np.pi) * np.sinc(0.15 * y / np.pi)
    c, s = np.cos(rx_phi - tx_phi), np.sin(rx_phi - tx_phi)
    expected = lobes * np.array(
        [
            [np.cos(rx_theta) * c, np.cos(rx_theta) * np.cos(tx_theta) * s],
            [-s, np.cos(tx_theta) * c],
        ]
    )
    ours = sk.simulate(Plate((0.2, 0.3)), sweep).amplitude.values.reshape(-1, 2, 2)
    assert_close(ours, expected.transpose(2, 0, 1), 1e-11)


@pytest.mark.parametrize("wavelengths", [1.5, 8, 8.6, 100])
def test_a_disc_follows_the_airy_pattern_in_its_side_lobes_too(wavelengths):
    radius, theta = wavelengths * LAMBDA, np.radians(np.linspace(0.01, 89, 500))
    x = 2 * K * radius * np.sin(theta)
    scale = -2j * np.pi**1.5 * radius**2 / LAMBDA * np.cos(theta) * 2 / x
    ours = amplitude(Plate(radius=radius), (np.degrees(theta), 13))[:, 0, 0]
    envelope = np.minimum(np.sqrt(2 / np.pi / x), 0.6)
    assert np.max(abs(ours / scale - j1(x)) / envelope) < 1e-3


def test_a_concave_plate_matches_quadrature():
    plate = Plate(vertices=[(0, 0), (0.12, 0), (0.12, 0.1), (0.06, 0.03), (0.01, 0.11)])
    looks = random_looks(3, 6)
    expected = [integrate(plate.plates(), looks[i], K) for i in range(6)]
    assert_close(plate.scatter(looks, [K])[:, 0], expected, 0.01)


def test_a_very_narrow_plate_keeps_its_accuracy_and_warns():
    with pytest.warns(sk.ValidityWarning, match="wavelengths across"):
        ours = amplitude(Plate((1, 1e-9)), (10, 0))[1, 1]
    lobe = np.sinc(K * np.sin(np.radians(10)) / np.pi) * np.cos(np.radians(10))
    assert ours == pytest.approx(-2j * np.sqrt(np.pi) * 1e-9 / LAMBDA * lobe, rel=1e-6)


def test_grazing_incidence_gives_the_limit_from_above():
    at, near = (amplitude(Plate((0.2, 0.3)), (theta, 10), (80, 185)) for theta in (90, 90 - 1e-5))
    assert_close(at, near, 1e-5)


@pytest.mark.parametrize(
    ("vertices", "cause"),
    [
        ([(0, 0), (1, 1), (2, 0), (0, 3), (1, -1)], "cross"),
        ([(0, 0), (1, 1), (1, 0), (0, 1)], "cross"),
        ([(0, 0), (1, 1), (2, 2)], "no area"),
        ([(0, 0), (1, 1)], "three"),
        ([(0, 0), (1, 1), (1,)], "one length"),
        ([(0, 0, 0), (1, 0, 0), (0, 1, 1)], "own plane"),
    ],
)
def test_bad_outlines_are_refused(vertices, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        Plate(vertices=vertices)


def test_a_point_matrix_holds_at_poles_and_turns_with_its_pose():
    matrix = np.array([[1, 2j], [3, -4]])
    assert_close(amplitude(Point(matrix=matrix), ([0, 50, 180], 70)), [matrix] * 3)
    rolled = sk.Part(Point(matrix=[[1, 0], [0, 0]]), sk.Pose.from_euler(roll=90))
    assert_close(amplitude(rolled, (90, 0)), [[0, 0], [0, 1]])
