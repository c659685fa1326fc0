"""The dihedral, against numerical quadrature, textbook values and its limits."""

import numpy as np
import pytest

import scatterkit as sk
from common import LAMBDA, K, amplitude, assert_close, db
from quadrature import integrate
from scatterkit_targets import Dihedral

pytestmark = pytest.mark.filterwarnings("ignore:.*wavelengths across")


@pytest.mark.parametrize("seed", range(16))
def test_random_poses_sizes_and_directions_match_quadrature(seed):
    random = np.random.default_rng(seed)
    length, a, b = random.uniform(0.07, 0.15, 3)
    pose = sk.Pose.from_euler(*random.uniform(-180, 180, 3), random.normal(size=3))
    plates = [
        pose.apply(
            [(0, 0, -length / 2), (x, y, -length / 2), (x, y, length / 2), (0, 0, length / 2)]
        )
        for x, y in ((a, 0), (0, b))
    ]
    # Half the transmitters look into the opening, and the rest are anywhere.
    largest_phi = 90 if seed % 2 else 360
    local = sk.Looks.from_angles(random.uniform(30, 150), random.uniform(0, largest_phi))
    tx = np.ravel(local.rotated(pose.rotation).angles()[:2])
    rx = random.uniform(0, 180), random.uniform(0, 360)
    expected = integrate(plates, sk.Looks.from_angles(*tx, *rx), K, cells=300)
    ours = amplitude(sk.Part(Dihedral(length, a, b), pose), tx, rx)
    assert abs(ours - expected).max() < 3e-4 * K * length * max(a, b)


def test_the_double_bounce_peaks_at_the_textbook_value_with_opposite_signs():
    ours = amplitude(Dihedral(0.5, 0.25, 0.25, bounces=[2]), (90, 45))
    assert_close(ours, 1j * np.sqrt(8 * np.pi) * 0.125 / LAMBDA * np.diag([1, -1]))


@pytest.mark.parametrize(
    ("angle", "vv_hh"), [(90, (26.52, 26.29)), (88, (23.94, 23.35)), (98, (10.56, 13.33))]
)
def test_opening_angles_match_a_separate_brute_force_calculation(angle, vv_hh):
    ours = db(amplitude(Dihedral(0.5, 0.25, 0.25, angle), (90, 45))).diagonal()
    np.testing.assert_allclose(ours, vv_hh, atol=0.1)


def test_the_forward_lobe_is_that_of_the_shadow():
    """The optical theorem: the forward amplitude gives the projected area, whatever the bounces."""
    ours = amplitude(Dihedral(0.5, 0.25, 0.25), (90, 225), (90, 45))
    assert_close(abs(ours), 2 * np.sqrt(np.pi) * 0.125 * np.sqrt(2) / LAMBDA * np.eye(2))


def test_a_dihedral_that_is_opened_flat_equals_a_plate():
    plate = sk.Part(sk.create("plate", size=(0.3, 0.4)), sk.Pose.from_euler(pitch=90, yaw=45))
    tx, rx = (70, [20, 200]), ([50, 100], [0, 60, 250])
    assert_close(amplitude(Dihedral(0.3, 0.2, 0.2, 180), tx, rx), amplitude(plate, tx, rx))


@pytest.mark.parametrize("theta", [90, 61])
def test_the_fast_path_over_receivers_matches_one_look_at_a_time(theta):
    corner = Dihedral(0.5, 0.2, 0.3, 70)
    k = np.array([K, 3 * K])
    looks = sk.Sweep.bistatic(1e9, theta, 30, [180 - theta, 100], np.arange(0, 360, 2.5)).looks()
    one_by_one = np.concatenate([corner.scatter(looks[i], k) for i in range(len(looks))])
    assert_close(corner.scatter(looks, k), one_by_one, 1e-10)


def test_a_small_dihedral_warns():
    with pytest.warns(sk.ValidityWarning, match="part 'tiny'.*wavelengths"):
        amplitude(sk.Part(Dihedral(0.03, 0.03, 0.03), name="tiny"), (90, 45))
