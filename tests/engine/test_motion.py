"""A moving scene gives the same return as its snapshot at each time."""

from typing import ClassVar

import attrs
import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

import bodies
import scatterkit as sk
from common import K, assert_close, shared

pytestmark = pytest.mark.filterwarnings("ignore::scatterkit.ValidityWarning")

POINT, PLATE = sk.create("point", rcs=1), sk.create("plate", size=(0.3, 0.2))
BOX = sk.create("mesh", **bodies.of(trimesh.creation.box((0.3, 0.2, 0.25))))
FAR, NEAR = sk.Sweep.monostatic(10e9, 80, [0, 25]), sk.Sweep.track(10e9, [(4, 0, 1), (3, 2, 1.5)])
TIMES = np.array([0, 0.13, -0.2, 0.5])


def assert_equals_its_snapshots(scene, sweep, times=TIMES, tolerance=1e-9, **options):
    """Assert that a run over ``times`` equals a run of `Scene.at` for each, and return it."""
    moving = sk.simulate(scene, sweep, time=times, **options)
    for index, time in enumerate(times):
        snapshot, now = sk.simulate(scene.at(time), sweep, **options), moving.isel(time=index)
        assert_close(now.amplitude, snapshot.amplitude, tolerance)
        for name in (name for name in snapshot.coords if name.startswith("local_")):
            assert_close(now[name], snapshot[name], 1e-9)
    return moving


def test_a_wheel_on_a_turning_car_is_where_the_rotations_put_it():
    wheel = sk.Part(
        sk.Scene([sk.Part(POINT, sk.Pose((0.3, 0, 0)))]), sk.Pose((1, 0, 0)), spin=(0, 90, 0)
    )
    car = sk.Part(
        sk.Scene([wheel]),
        sk.Pose.from_euler(yaw=90, position=(5, 0, 0)),
        velocity=(0, 2, 0),
        spin=(0, 0, 45),
    )
    scene = sk.Scene([car])
    expected = Rotation.from_euler("z", 135, degrees=True).apply((1, 0, -0.3)) + np.array([5, 2, 0])
    assert_close(scene.at(1).flattened()[0].pose.position, expected)
    assert_close(sk.hull(scene, [0, 1])[:, 0], [(5, 1.3, 0), expected])
    echo = sk.simulate(scene, sk.Sweep.monostatic(10e9, 90, 0), time=[1]).amplitude
    assert echo.dims == ("time", "rx_pol", "tx_pol")
    assert_close(echo[0, 0, 0], np.exp(2j * K * expected[0]))
    assert (snapshot := scene.at(1)).at(7) is snapshot


@pytest.mark.parametrize("sweep", [FAR, NEAR])
@pytest.mark.parametrize("interactions", ["none", "shadow", "full"])
@pytest.mark.parametrize("ground", [None, sk.Ground(-0.7, "concrete")])
def test_parts_that_move_apart_equal_their_snapshots(sweep, interactions, ground):
    parts = [
        sk.Part(BOX, name="box", spin=(10, 20, 70)),
        sk.Part(PLATE, sk.Pose.from_euler(pitch=80, position=(1, 0, 0.2)), velocity=(0, 1, 0)),
        sk.Part(sk.Array.grid(PLATE, 2, 0.4), sk.Pose((-1, 0, 0)), spin=(0, 100, 0)),
        sk.Part(POINT, sk.Pose((-0.5, 0.07, 0))),
    ]
    scene = sk.Scene(parts, interactions=interactions, ground=ground)
    tolerance = 1e-4 if interactions == "shadow" else 1e-9  # a grazing ray may hit or miss
    assert_equals_its_snapshots(scene, sweep, tolerance=tolerance, per_part=interactions != "full")


def test_a_shadow_follows_a_moving_occluder():
    occluder = sk.Part(PLATE, sk.Pose((-1, 0, 1)), velocity=(1, 0, 0))
    scene = sk.Scene([sk.Part(POINT, name="point"), occluder], interactions="shadow")
    result = sk.simulate(
        scene, sk.Sweep.monostatic(10e9, 0, 0), ["point"], time=[0.8, 0.9, 1.1, 1.2]
    )
    assert result.rcs[0, :, 0, 0].values == pytest.approx([1, 0, 0, 1])


def test_a_ground_moves_with_its_scene():
    yard = sk.Scene([sk.Part(BOX, sk.Pose((0, 0, 0.5)), velocity=(0, 0, 0.3))], ground=sk.Ground())
    for sweep in (FAR, NEAR):
        assert_equals_its_snapshots(
            sk.Scene([sk.Part(yard, velocity=(0.3, 0, 0.2), spin=(5, 8, 0))]), sweep
        )


@attrs.frozen
class Counted(sk.Method):
    """A method that records the number of parts in each shape that it prepares."""

    name: ClassVar[str] = "counted"
    calls: ClassVar[list] = []

    def estimate(self, shape, k):
        return sk.Estimate(1e-6)

    def prepare(self, shape, k):
        self.calls.append(len(shape.parts))
        return lambda looks, k: looks.projection()[:, None].repeat(len(k), axis=1) + 0j


@pytest.mark.parametrize("interactions", ["none", "shadow", "full"])
def test_a_rigid_body_is_prepared_once(interactions):
    Counted.calls.clear()
    pair = [sk.Part(attrs.evolve(BOX)), sk.Part(attrs.evolve(BOX), sk.Pose((1, 0, 0)))]
    rigid = sk.Scene(pair, interactions="full", method=Counted())
    parts = [
        sk.Part(rigid, velocity=(1, 0, 0), spin=(0, 0, 30)),
        sk.Part(POINT, velocity=(0, 1, 0)),
    ]
    scene = sk.Scene(parts, interactions=interactions, method=Counted())
    sk.simulate(scene, NEAR, time=TIMES)
    for time in TIMES if interactions != "full" else ():
        sk.simulate(scene.at(time), FAR)
    assert Counted.calls == [2]


def test_a_clipped_hull_equals_its_snapshots_whether_it_sails_or_rises():
    sea = sk.Ground(0, clip=True)
    for motion in ({"velocity": (1, 0, 0), "spin": (0, 0, 20)}, {"velocity": (0, 0, 0.3)}):
        assert_equals_its_snapshots(
            sk.Scene([sk.Part(BOX, **motion)], ground=sea), FAR, tolerance=1e-6
        )


def test_a_part_that_sinks_into_the_ground_is_refused():
    scene = sk.Scene([sk.Part(BOX, sk.Pose((0, 0, 1)), velocity=(0, 0, -1))], ground=sk.Ground())
    with pytest.raises(sk.ScatterkitError, match=r"as it moves, it reaches 1\.12 m below"):
        sk.simulate(scene, FAR, time=[0, 2])
    assert_equals_its_snapshots(scene, FAR, np.array([0.1, 0.2]))


def test_only_the_times_that_are_asked_for_must_be_above_the_ground():
    scene = sk.Scene([sk.Part(BOX, velocity=(0, 0, 1))], ground=sk.Ground())
    assert_equals_its_snapshots(scene, FAR, np.array([1.0, 2.0]))


def test_keyframes_interpolate_as_gltf_says():
    turn = Rotation.from_euler("z", [[0], [120]], degrees=True).as_quat() * [[1], [-1]]
    slopes = [[(0, 0, 0), (3, 0, 0)], [(0, 0, 0)] * 2]
    keyframes = {
        "position": {
            "time": [1, 3],
            "value": [(0, 0, 0), (0, 4, 0)],
            "interpolation": "cubic",
            "slopes": slopes,
        },
        "rotation": {"time": [0, 4], "value": turn},
    }
    scene = sk.Scene([sk.Part(BOX, sk.Pose((0, 0, 1)), keyframes=keyframes)])
    for time, place, yaw in (
        (-1, (0, 0, 1), 0),
        (2, (0.75, 2, 1), 60),
        (1, (0, 0, 1), 30),
        (9, (0, 4, 1), 120),
    ):
        assert_close(
            scene.at(time).parts[0].pose.matrix, sk.Pose.from_euler(yaw=yaw, position=place).matrix
        )
    assert_equals_its_snapshots(scene, NEAR, np.array([0, 1.7, 5]))


def test_parts_are_picked_by_their_paths():
    car = sk.Scene(
        [sk.Part(BOX, name="body"), sk.Part(PLATE, sk.Pose((1, 0, 0)), "wheel", spin=(0, 50, 0))]
    )
    scene = sk.Scene([sk.Part(car, name="car", velocity=(1, 0, 0)), POINT], ground=sk.Ground(-1))
    by_path, by_top_part = (
        sk.simulate(scene, NEAR, p, time=TIMES) for p in (["car/wheel", "car/body"], True)
    )
    assert by_path["part"].values.tolist() == ["car/wheel", "car/body"]
    assert_close(by_path.amplitude.sum("part"), by_top_part.amplitude.sel(part="car"))
    for paths, reason in (
        (["car/weel"], "Did you mean 'car/wheel'"),
        (["car/body", "car"], "twice"),
        (["car", "car/body"], "twice"),
    ):
        with pytest.raises(sk.ScatterkitError, match=reason):
            sk.simulate(scene, NEAR, paths)


def test_a_moving_car_equals_its_snapshots():
    car = sk.load(shared("public", "car", "car.stl"), units="m")
    scene = sk.Scene([sk.Part(car, velocity=(-10, 1, 0), spin=(0, 0, 20))])
    assert_equals_its_snapshots(
        scene, sk.Sweep.track(24e9, (-15, 2, 0.5)), np.array([0, 0.3]), 0.01
    )


@pytest.mark.parametrize(
    ("motion", "reason"),
    [
        ({"velocity": 3}, "velocity: expected 3 numbers"),
        ({"spin": (0, 0, "5 m")}, "a rate of turn"),
        ({"keyframes": {"position": {"time": [1, 0], "value": np.eye(2, 3)}}}, "rising times"),
        ({"keyframes": {"rotation": {"time": [0], "value": [(0, 0, 1)]}}}, "n x 4"),
        (
            {"keyframes": {"position": {"time": [0], "value": [(0, 0, 1)]}}, "spin": (0, 0, 1)},
            "cannot go",
        ),
    ],
)
def test_bad_motion_is_refused(motion, reason):
    with pytest.raises(sk.ScatterkitError, match=reason):
        sk.Part(POINT, **motion)
