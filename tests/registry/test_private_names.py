"""A plugin's author may give a helper any private name, since the base classes claim none."""

import attrs
import numpy as np
import pytest

import scatterkit as sk
from common import assert_close
from validation.cases import box

BASES = sk.Scatterer, sk.PlateTarget, sk.SurfaceTarget, sk.Composite, sk.Method
LIKELY_NAMES = "_points", "_estimate", "_materials", "_outline", "_surface", "_summary", "_count"
MEMBERS = {
    sk.Scatterer: {"scatter": lambda self, looks, k: np.ones((len(looks), len(k), 2, 2))},
    sk.PlateTarget: {"plates": lambda self: [[(0, 0, 0), (0.3, 0, 0), (0, 0.3, 0)]]},
    sk.SurfaceTarget: {"surface": lambda self, wavelength=1: sk.Surface(**box(0.2, 0.2, 0.2))},
    sk.Composite: {"expand": lambda self: sk.Array.grid(sk.create("point", rcs=1), 2, 0.1)},
}


@pytest.mark.parametrize("base", BASES)
def test_the_base_classes_have_no_private_members(base):
    names = [name for name in dir(base) if name.startswith("_") and not name.endswith("__")]
    assert names == ["_abc_impl"]


@pytest.mark.parametrize("base", MEMBERS)
def test_helpers_with_likely_names_change_nothing(base):
    def helper(self, first, second, third):
        raise AssertionError("the engine called a helper")

    def amplitude(helpers):
        kind = attrs.frozen(type("Mine", (base,), {"kind": "mine", **MEMBERS[base], **helpers}))()
        scene = sk.Scene([sk.Part(kind, sk.Pose((0, 0, 1)))], interactions="shadow", ground=True)
        assert "mine" in repr(scene)
        return sk.simulate(scene, sk.Sweep.monostatic(2e10, 30, 10)).amplitude

    assert_close(amplitude(dict.fromkeys(LIKELY_NAMES, helper)), amplitude({}))
