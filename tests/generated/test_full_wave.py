"""Equivalent descriptions of small scenes give the same result by full wave too."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scatterkit as sk
import scenery
from bodies import corner, duct
from common import assert_close
from scenery import looks, map_parts, scene_settings, scenes
from validation.cases import box

pytestmark = pytest.mark.filterwarnings("ignore::scatterkit.ValidityWarning")

generated = scene_settings(3)

REMESHED = 0.03  # the tolerance where the solver may mesh two descriptions differently
METHOD = {"name": "fullwave", "density": 4}
MESHES = [
    sk.create("mesh", **box(0.017, 0.013, 0.011)),
    sk.create("mesh", **corner(0.019)),
    sk.create("mesh", **duct(0.013, 0.021), material={"permittivity": 3, "thickness": 3e-4}),
]
KINDS = [*MESHES, sk.create("plate", radius=0.0083), sk.create("point", rcs=1e-4)]


def without_group_method(part):
    """Return a part whose group, if it is one, chooses no method for itself."""
    is_group = isinstance(part.scatterer, sk.Scene)
    return (
        attrs.evolve(part, scatterer=attrs.evolve(part.scatterer, method=None))
        if is_group
        else part
    )


def simulate_by_full_wave(scene, look_list, **options):
    scene = map_parts(sk.Scene([scene]), without_group_method)
    sweep = attrs.evolve(look_list, frequency=[6e9]).sweep()
    return sk.simulate(scene, sweep, method=METHOD, **options).compute()


@generated
@given(scenes(KINDS, ("none", "full"), must_hold=st.sampled_from(MESHES)), looks())
def test_posing_a_mesh_equals_moving_its_vertices(scene, look_list):
    one, other = (
        np.sqrt(simulate_by_full_wave(s, look_list).rcs.values)
        for s in (map_parts(scene, scenery.pose_into_vertices(MESHES)), scene)
    )
    np.testing.assert_allclose(one, other, rtol=0, atol=REMESHED * max(other.max(), 0.01))


@generated
@given(
    scenes(KINDS, ("none", "shadow"), must_hold=scenery.arrays(st.sampled_from(MESHES))), looks()
)
def test_a_lazy_run_of_an_arrays_copies_equals_an_eager_run_of_the_array(scene, look_list):
    pytest.importorskip("dask")

    one, other = (
        simulate_by_full_wave(map_parts(scene, scenery.expand_array), look_list, chunks=1),
        simulate_by_full_wave(scene, look_list),
    )
    assert "fullwave" in other.attrs["methods"]
    assert_close(np.sqrt(one.rcs), np.sqrt(other.rcs), 0.03 if "shadow" in repr(scene) else 1e-5)
