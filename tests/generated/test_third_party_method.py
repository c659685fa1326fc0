"""A third party's method is treated exactly as the built-in one is."""

import json

import attrs
import numpy as np
import pytest
from hypothesis import given

import scatterkit as sk
from scenery import looks, map_parts, scene_settings, scenes

pytestmark = pytest.mark.filterwarnings("ignore::scatterkit.ValidityWarning")

PLUGIN = """
from scatterkit_optics.method import Optics

class Renamed(Optics):
    name = "renamed"

@sk.hookimpl
def scatterkit_methods():
    return [Renamed]
"""


def simulate_by(name, scene, sweep):
    """Simulate with the named method throughout, keeping any settings that groups give optics."""

    def with_method(part):
        group = part.scatterer
        if not isinstance(group, sk.Scene):
            return part
        gives_settings = hasattr(group.method, "keys") and group.method["name"] == "optics"
        method = {**group.method, "name": name} if gives_settings else name
        return attrs.evolve(part, scatterer=attrs.evolve(group, method=method))

    return sk.simulate(map_parts(sk.Scene([scene]), with_method), sweep, method=name)


def test_optics_under_another_name_gives_exactly_the_same_results(install):
    install(PLUGIN)
    methods_used = set()

    # The property is nested, because Hypothesis refuses a fixture that lasts for one test.
    @scene_settings(10)
    @given(scenes(), looks())
    def check(scene, look_list):
        built_in = simulate_by("optics", scene, look_list.sweep())
        renamed = simulate_by("renamed", scene, look_list.sweep())
        np.testing.assert_array_equal(renamed.amplitude, built_in.amplitude)
        np.testing.assert_array_equal(renamed.rcs, built_in.rcs)
        # The same bodies went to the method, and none of them fell back to optics.
        expected_methods = built_in.attrs["methods"].replace('"optics"', '"renamed"')
        assert json.loads(renamed.attrs["methods"]) == json.loads(expected_methods)
        methods_used.update(json.loads(renamed.attrs["methods"]))

    check()
    assert "renamed" in methods_used
