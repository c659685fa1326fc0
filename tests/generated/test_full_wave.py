"""Equal descriptions of small scenes agree by full wave too."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scatterkit as sk
import scenery
from bodies import corner, duct
from common import assert_close
from scenery import looks, rewritten, scenes, searching
from validation.cases import box

pytestmark = pytest.mark.filterwarnings("ignore::scatterkit.ValidityWarning")

generated = searching(3)

REMESHED = 0.03
METHOD = {"name": "fullwave", "density": 4}
MESHES = [
    sk.create("mesh", **box(0.017, 0.013, 0.011)),
    sk.create("mesh", **corner(0.019)),
    sk.create("mesh", **duct(0.013, 0.021), material={"permittivity": 3, "thickness": 3e-4}),
]
KINDS = [*MESHES, sk.create("plate", radius=0.0083), sk.create("point", rcs=1e-4)]


def own_methods_dropped(part):
    plain = isinstance(part.scatterer, sk.Scene)
    return (
        attrs.evolve(part, scatterer=attrs.evolve(part.scatterer, method=None)) if plain else part
    )


def solved(scene, seen, **options):
    scene = rewritten(sk.Scene([scene]), own_methods_dropped)
    sweep = attrs.evolve(seen, frequency=[6e9]).sweep()
    return sk.simulate(scene, sweep, method=METHOD, **options).compute()


@generated
@given(scenes(KINDS, ("none", "full"), must_hold=st.sampled_from(MESHES)), looks())
def test_a_pose_is_moved_vertices(scene, seen):
    one, other = (
        np.sqrt(solved(s, seen).rcs.values)
        for s in (rewritten(scene, scenery.baking(MESHES)), scene)
    )
    np.testing.assert_allclose(one, other, rtol=0, atol=REMESHED * max(other.max(), 0.01))


@generated
@given(
    scenes(KINDS, ("none", "shadow"), must_hold=scenery.arrays(st.sampled_from(MESHES))), looks()
)
def test_an_array_is_its_parts_and_a_lazy_result_the_eager_one(scene, seen):
    pytest.importorskip("dask")

    one, other = solved(rewritten(scene, scenery.spelt_out), seen, chunks=1), solved(scene, seen)
    assert "fullwave" in other.attrs["methods"]
    assert_close(np.sqrt(one.rcs), np.sqrt(other.rcs), 0.03 if "shadow" in repr(scene) else 1e-5)
