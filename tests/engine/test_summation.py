"""Adding the returns of parts: coherently, incoherently and with jitter."""

import tracemalloc

import attrs
import numpy as np
import pytest

import scatterkit as sk
from common import K, assert_close
from scatterkit._engine.execution import blocks
from scatterkit._engine.summation import sums as summation
from scatterkit_targets import Dihedral, Plate, Point

pytestmark = pytest.mark.filterwarnings("ignore:.*wavelengths across")

POINT = Point(rcs=2)
CORNER = Dihedral(0.2, 0.1, 0.15)
SWEEP = sk.Sweep.bistatic([9e9, 10e9, 12e9], [40, 80], 30, [50, 100, 130], np.arange(0, 91, 15))
RANDOM = np.random.default_rng(0)
POSES = [sk.Pose.from_euler(*RANDOM.uniform(-30, 30, 3), RANDOM.normal(size=3)) for _ in range(6)]
TARGETS = [
    CORNER,
    POINT,
    Dihedral(0.1, 0.1, 0.1, 70),
    Plate(radius=0.1),
    CORNER,
    sk.Scene([CORNER]),
]
PARTS = [sk.Part(target, pose) for target, pose in zip(TARGETS, POSES, strict=True)]


@attrs.frozen
class Phaseless(Point):
    has_phase = False


def posed_amplitude(part, sweep):
    """Return a part's amplitudes, from its scatter method and the documented effect of a pose."""
    target = (
        part.scatterer.parts[0].scatterer
        if isinstance(part.scatterer, sk.Scene)
        else part.scatterer
    )
    looks, k = sweep.looks(), K * np.atleast_1d(sweep.frequency) / 10e9
    turn = part.pose.rotation
    local_looks = sk.Looks(
        looks.tx @ turn, looks.rx @ turn, looks.tx_pol @ turn, looks.rx_pol @ turn
    )
    shift = np.exp(1j * np.outer((looks.tx + looks.rx) @ part.pose.position, k))
    linear = target.scatter(local_looks, k) * shift[..., None, None]
    basis = np.array([[1, 1j], [1, -1j]]) / np.sqrt(2) if sweep.basis == "circular" else np.eye(2)
    return (basis @ linear @ basis.T).ravel()


@pytest.mark.parametrize("basis", ["linear", "circular"])
@pytest.mark.parametrize("jitter", [0, 0.002, (0.001, 0, 0.004)])
@pytest.mark.parametrize("rule", ["coherent", "incoherent"])
def test_sums_follow_their_definitions(rule, jitter, basis):
    sweep = attrs.evolve(SWEEP, basis=basis)
    amplitudes = np.array([posed_amplitude(part, sweep) for part in PARTS])
    looks = sweep.looks()
    w = (looks.tx + looks.rx)[:, None] * (K * sweep.frequency / 10e9)[:, None]
    g = np.repeat(np.exp(-((w * jitter) ** 2).sum(axis=2) / 2), 4)
    scene = sk.Scene(PARTS, rule, jitter)

    apart = sk.simulate(scene, sweep, per_part=True)
    assert_close(apart.amplitude.values.reshape(6, -1), g * amplitudes)
    assert_close(apart.rcs.values.reshape(6, -1), abs(amplitudes) ** 2)

    g = g * (rule == "coherent")
    result = sk.simulate(scene, sweep)
    assert_close(result.amplitude.values.ravel(), g * amplitudes.sum(axis=0))
    power = abs(g * amplitudes.sum(axis=0)) ** 2 + (1 - g**2) * (abs(amplitudes) ** 2).sum(axis=0)
    assert_close(result.rcs.values.ravel(), power)
    assert_close(result.rcs_dbsm.values.ravel(), 10 * np.log10(power))


def test_jitter_is_the_mean_over_random_errors():
    places, sigma = np.array([0, 0.004, 0.011]), 0.002
    scene = sk.Scene([sk.Part(POINT, sk.Pose((0, 0, z))) for z in places], jitter=sigma)
    errors = np.random.default_rng(0).normal(0, sigma, (200_000, 3))
    trials = 2 * abs(np.exp(2j * K * (places + errors)).sum(axis=1)) ** 2
    rcs = sk.simulate(scene, sk.Sweep.monostatic(10e9, 0, 0)).rcs[0, 0]
    assert rcs == pytest.approx(trials.mean(), rel=0.01)


def test_m_incoherent_groups_of_n_coherent_points_give_m_n_squared():
    block = sk.Scene([sk.Part(POINT, sk.Pose((x, 0, 0))) for x in range(5)])
    wall = sk.Scene([sk.Part(block, sk.Pose((0, 0, z))) for z in range(3)], "incoherent")
    result = sk.simulate(sk.Scene([wall]), sk.Sweep.monostatic(10e9, 0, 0))
    assert result.rcs[0, 0] == pytest.approx(3 * 5**2 * 2)
    assert not result.amplitude.any()


def test_nested_poses_compose_and_rotate_the_axes_of_jitter():
    inner, outer = POSES[:2]
    nested = sk.Part(sk.Scene([sk.Part(CORNER, inner)]), outer)
    assert_close(
        sk.simulate(nested, SWEEP).amplitude,
        sk.simulate(sk.Part(CORNER, outer @ inner), SWEEP).amplitude,
    )
    turned = sk.Part(sk.Scene([POINT], jitter=(0.002, 0, 0)), sk.Pose.from_euler(yaw=90))
    assert_close(
        sk.simulate(turned, SWEEP).amplitude,
        sk.simulate(sk.Scene([POINT], jitter=(0, 0.002, 0)), SWEEP).amplitude,
    )


@pytest.mark.parametrize("per_part", [False, True])
def test_a_model_without_phase_is_added_in_power(per_part):
    result = sk.simulate(sk.Scene([Phaseless(rcs=2)] * 3), sk.Sweep.monostatic(1e9, 9, 0), per_part)
    assert result.rcs.sel(rx_pol="V", tx_pol="V").sum() == pytest.approx(6)
    assert not result.amplitude.any()


def test_an_odd_bounce_flips_circular_handedness_and_an_even_one_keeps_it():
    sweep = sk.Sweep.monostatic(10e9, 90, 45, basis="circular")
    odd = sk.simulate(sk.Scene([POINT], "incoherent"), sweep).rcs
    assert list(odd.rx_pol.values) == ["R", "L"]
    assert_close(odd, [[0, 2], [2, 0]])
    even = sk.simulate(attrs.evolve(CORNER, bounces=[2]), sweep).rcs
    assert_close(even / even.max(), np.eye(2))


@pytest.mark.parametrize("per_part", [False, True])
@pytest.mark.parametrize("samples", [2, 50])
def test_the_block_size_does_not_matter(samples, per_part, monkeypatch):
    scene = sk.Scene(PARTS, jitter=0.001)
    expected = sk.simulate(scene, SWEEP, per_part)
    monkeypatch.setattr(blocks, "_BLOCK_SAMPLES", samples)
    monkeypatch.setattr(summation, "_BATCH_SAMPLES", 1)
    result = sk.simulate(scene, SWEEP, per_part)
    assert_close(result.amplitude, expected.amplitude)
    assert_close(result.rcs, expected.rcs)


def test_per_part_gives_distinct_labels_and_each_parts_own_angles():
    turned = sk.Part(POINT, sk.Pose.from_euler(yaw=30), "a")
    scene = sk.Scene([turned, POINT, turned, POINT, sk.Part(POINT, name="a#2")])
    result = sk.simulate(scene, sk.Sweep.monostatic(1e9, 70, [40, 50]), per_part=True)
    assert list(result.part.values) == ["a", "point", "a#3", "point#2", "a#2"]
    assert_close(result.local_phi[:2], [[10, 20], [40, 50]])
    assert_close(result.local_theta, np.full((5, 2), 70))


def test_memory_does_not_grow_with_the_number_of_parts():
    sweep = sk.Sweep.monostatic(10e9, np.arange(100), np.arange(100))
    sk.simulate(sk.Scene([POINT, CORNER], "incoherent"), sweep)
    tracemalloc.start()
    sk.simulate(sk.Scene([POINT, CORNER] * 100, "incoherent"), sweep)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6  # all the parts' amplitudes together would take 128 MB


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: sk.Scene([]), "at least one part"),
        (lambda: sk.Scene([POINT], "coherant"), "Did you mean 'coherent'"),
        (lambda: sk.Scene([POINT], jitter=-1), "jitter"),
        (lambda: sk.Part("plate"), "create"),
        (lambda: sk.Part(POINT, (0, 0, 1)), "Pose"),
        (lambda: sk.simulate(SWEEP, POINT), "Sweep"),
    ],
)
def test_bad_scenes_are_refused(build, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        build()


def test_a_group_that_is_named_as_its_only_part_is_named_once():
    car = sk.Part(sk.create("plate", size=(0.02, 0.02)), name="car")
    with pytest.warns(sk.ValidityWarning, match="^part 'car': it is only"):
        sk.simulate(sk.Part(sk.Scene([car]), name="car"), sk.Sweep.monostatic(1e10, 10, 0))


def test_each_run_of_a_scene_warns_for_its_own_frequencies():
    scene = sk.Scene([sk.create("plate", size=(0.2, 0.2))])
    for _ in range(2):
        sk.simulate(scene, sk.Sweep.monostatic(1e10, 0, 0))
        for _ in range(2):
            with pytest.warns(sk.ValidityWarning, match="only 0.67 wavelengths"):
                sk.simulate(scene, sk.Sweep.monostatic(1e9, 0, 0))
