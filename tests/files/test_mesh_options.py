"""The unmarked objects of a group form one mesh, whose options do not depend on their order."""

import pytest

import gltf
import scatterkit as sk
from bodies import corner

GROUP_BOUNCES = 2


def unmarked(bounces=None, *children):
    """Return an object with faces, which states the option ``bounces`` unless that is None."""
    extras = {"bounces": bounces} if bounces else {}
    return gltf.node(f"bounces {bounces}", extras, corner(0.1), children)


@pytest.fixture(params=[list, reversed], ids=["forwards", "backwards"])
def load_mesh(request, tmp_path):
    """Return a function that loads objects, in either order, in a group that states ``bounces``."""

    def load_mesh(objects):
        ordered = request.param(objects)
        path = gltf.write(tmp_path / "s.gltf", *ordered, extras={"bounces": GROUP_BOUNCES})
        [part] = sk.load(path).parts
        return part.scatterer

    return load_mesh


@pytest.mark.parametrize(
    "objects",
    [
        [unmarked(GROUP_BOUNCES), unmarked(3)],
        [unmarked(3), unmarked(4)],
        [unmarked(None, unmarked(GROUP_BOUNCES), unmarked(3))],
        [unmarked(GROUP_BOUNCES, unmarked(3)), unmarked(3)],
    ],
)
def test_objects_that_contradict_each_other_are_refused(load_mesh, objects):
    with pytest.raises(sk.ScatterkitError, match=r"bounces: .* must agree"):
        load_mesh(objects)


@pytest.mark.parametrize(
    ("objects", "bounces"),
    [
        ([unmarked(GROUP_BOUNCES), unmarked(GROUP_BOUNCES), unmarked()], GROUP_BOUNCES),
        ([unmarked(3), unmarked(3), unmarked()], 3),
        ([unmarked(GROUP_BOUNCES, unmarked(3), unmarked(3)), unmarked()], 3),
    ],
)
def test_objects_may_override_the_group_and_a_parent_that_repeats_it(load_mesh, objects, bounces):
    assert load_mesh(objects).bounces == sk.create("mesh", **corner(0.1), bounces=bounces).bounces
