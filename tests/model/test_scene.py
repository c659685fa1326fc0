"""Parts within parts, and listing what a scene holds."""

import attrs
import numpy as np
import pytest

import scatterkit as sk
from common import assert_close

CORNER = sk.create("trihedral", leg=0.3)
POINT = sk.create("point", rcs=1)
AIMED = sk.aim(CORNER, azimuth=30, elevation=10, position=(1, 2, 3), name="corner")
QUARTER_TURN = sk.Pose.from_euler(0, 0, 90)
POSE = sk.Pose.from_euler(10, 20, 30, (0.5, 0, 0))


@attrs.frozen
class Pair(sk.Composite):
    """A composite kind of two points, with or without a ground of its own."""

    kind = "pair"
    ground: bool = False

    def expand(self):
        row = sk.Array(POINT, [(0, 0, 1), (0, 0, 2)])
        return sk.Scene([sk.Part(row, name="row")], ground=self.ground)


@pytest.mark.parametrize("motion", [{"velocity": (1, 0, 0)}, {"spin": (0, 0, 90)}])
def test_an_aimed_part_can_be_given_a_motion(motion):
    assert sk.Part(AIMED, **motion) == sk.Part(CORNER, AIMED.pose, "corner", **motion)


def test_the_outer_part_gives_the_name_and_the_inner_one_the_method():
    part = sk.Part(attrs.evolve(AIMED, method="optics"), POSE, "outer", "fullwave")
    assert (part.scatterer, part.name, part.method) == (CORNER, "outer", "optics")
    assert_close(part.pose.matrix, POSE.matrix @ AIMED.pose.matrix)


@pytest.mark.parametrize("outer", [{}, {"pose": POSE}, {"velocity": (0, 2, 0)}])
def test_a_moving_part_in_another_moves_as_it_would_in_a_group(outer):
    inner = sk.Part(AIMED, velocity=(1, 0, 0), spin=(0, 0, 40))
    poses = [
        sk.Scene([sk.Part(target, **outer)]).at(0.7).flattened()[0].pose.matrix
        for target in (inner, sk.Scene([inner]))
    ]
    assert_close(*poses)


def test_a_second_spin_needs_a_group_unless_both_turn_about_one_point():
    with pytest.raises(sk.ScatterkitError, match="Put it in a Scene"):
        sk.Part(sk.Part(AIMED, velocity=(1, 0, 0)), spin=(0, 0, 90))
    twice = sk.Part(sk.Part(CORNER, spin=(0, 0, 40)), spin=(0, 0, 50))
    assert_close(sk.Scene([twice]).at(1).flattened()[0].pose.matrix, QUARTER_TURN.matrix)


def test_flattening_enters_composite_kinds_only_if_asked():
    scene = sk.Scene([sk.Part(Pair(), sk.Pose((5, 0, 0)))])
    assert [part.scatterer for part in scene.flattened()] == [Pair()]
    parts = scene.flattened(expand=True)
    assert [part.name for part in parts] == ["pair/row/1", "pair/row/2"]
    np.testing.assert_array_equal([part.pose.position for part in parts], [(5, 0, 1), (5, 0, 2)])
    assert len(scene.flattened(1, expand=True)) == 1
    with pytest.raises(sk.ScatterkitError, match="give expand by its name"):
        scene.flattened(True)


@pytest.mark.parametrize("ground", [False, True])
def test_a_ground_is_found_at_any_depth(ground):
    scene = sk.Scene([POINT, sk.Array.grid(sk.Scene([Pair(ground)]), 2, 1)])
    assert scene.has_ground == ground


@pytest.mark.parametrize(("name", "x"), [("low", 4), ("high", 6)])
def test_the_hull_of_a_part_in_a_joined_group_that_has_a_ground_of_its_own(name, x):
    parts = [sk.Part(POINT, sk.Pose((-1, 0, 1)), "low"), sk.Part(POINT, sk.Pose((1, 0, 1)), "high")]
    group = sk.Part(sk.Scene(parts, interactions="full"), sk.Pose((5, 0, 0)), "group")
    scene = sk.Scene([group, POINT], ground=sk.Ground(each=True))
    assert_close(sk.hull(scene, part=f"group/{name}")[0], [(x, 0, 1), (x, 0, -1)])
