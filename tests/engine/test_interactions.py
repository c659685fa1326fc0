import numpy as np
import pytest

import scatterkit as sk
from common import amplitude, assert_close

POINT, PLATE = sk.create("point", rcs=1), sk.create("plate", size=(0.3, 0.3))


def hidden(target, screen, sweep, **options):
    """The target's amplitude under "shadow", over its amplitude without."""
    shaded, free = (
        sk.simulate(sk.Scene([target, screen], interactions=mode, **options), sweep, per_part=True)
        for mode in ("shadow", "none")
    )
    return (shaded.amplitude[0, ..., 1, 1] / free.amplitude[0, ..., 1, 1]).values


@pytest.mark.parametrize(
    "target", [POINT, sk.create("trihedral", leg=0.1), sk.Array.grid(POINT, (2, 2), 0.05)]
)
def test_a_target_behind_a_screen_disappears(target):
    screen = sk.Part(PLATE, sk.Pose((0, 0, 1)))
    assert_close(hidden(target, screen, sk.Sweep.monostatic(1e10, [1, 40], 30)), (0, 1))
    assert_close(hidden(target, screen, sk.Sweep.bistatic(1e10, 40, 0, [1, 30], 0)), (0, 1))
    assert_close(hidden(target, screen, sk.Sweep.track(1e10, [(0, 1, 100), (40, 5, 60)])), (0, 1))


def test_a_partly_hidden_plate_keeps_the_share_of_its_area_that_is_lit():
    screen = sk.Part(PLATE, sk.Pose((0.2, 0, 1)))
    assert hidden(PLATE, screen, sk.Sweep.monostatic(1e10, 0, 0)) == pytest.approx(2 / 3, abs=0.02)


def test_shadows_fall_path_by_path():
    """The screen blocks the direct leg only, which leaves the path that meets the ground twice."""
    target, screen = sk.Part(POINT, sk.Pose((0, 0, 1))), sk.Part(PLATE, sk.Pose((1, 0, 2)))
    scene = sk.Scene([target, screen], interactions="shadow", ground=sk.Ground())
    result = sk.simulate(scene, sk.Sweep.monostatic([1e10, 1.07e10], 45, 0), per_part=True)
    np.testing.assert_allclose(result.rcs[0, :, 1, 1], 1)


def test_two_plates_traced_together_are_a_dihedral():
    plate = sk.create("plate", size=(0.25, 0.5))
    floor = sk.Part(plate, sk.Pose.from_euler(roll=90, position=(0.125, 0, 0)))
    wall = sk.Part(sk.Scene([floor]), sk.Pose.from_euler(yaw=90))
    look = ([90, 70], [20, 45, 200]), ([90, 110], [45, 60])
    expected = amplitude(sk.create("dihedral", length=0.5, a=0.25, b=0.25), *look)
    assert_close(amplitude(sk.Scene([floor, wall], interactions="full"), *look), expected, 1e-6)


def test_a_part_that_cannot_be_traced_is_named_and_still_counts():
    scene = sk.Scene([PLATE, sk.Part(POINT, sk.Pose((5, 0, 0)), "beacon")], interactions="full")
    with pytest.warns(sk.ValidityWarning, match="'beacon'.*no surface"):
        assert_close(amplitude(scene, (10, 0)), amplitude(sk.Scene(scene.parts), (10, 0)))
