"""Equivalent descriptions of a scene give the same drawing."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

import scatterkit as sk
from scatterkit.plot._layout import lay_out
from scenery import TIMES, expand_array, looks, map_parts, rotations, scene_settings, scenes

pytestmark = pytest.mark.filterwarnings("ignore::scatterkit.ValidityWarning")


def drawn_vertices(scene, sweep=None, time=0):
    """Return the vertices of a scene's drawing, in the scene's coordinates."""
    layout = lay_out(scene, sweep, time, ())
    assert all(np.isfinite(mark.points).all() for mark in layout.marks)
    return layout.vertices + layout.centre


def assert_same_points(one, other):
    """Assert that each point of either set is also in the other, in any order."""
    for points, neighbours in ((one, other), (other, one)):
        assert KDTree(neighbours).query(points)[0].max() < 1e-6


@scene_settings(10)
@given(scenes(), looks(), st.sampled_from(list(TIMES)), rotations)
def test_snapshots_expanded_arrays_and_rotated_scenes_are_drawn_in_place(
    scene, look_list, time, turn
):
    points = drawn_vertices(scene, look_list.sweep(), time)
    assert_same_points(drawn_vertices(map_parts(scene.at(time), expand_array)), points)
    assert_same_points(drawn_vertices(sk.Part(scene, turn), time=time), turn.apply(points))
