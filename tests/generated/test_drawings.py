"""A scene has one drawing, however it is described."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

import scatterkit as sk
from scatterkit.plot._layout import lay_out
from scenery import TIMES, looks, rewritten, scenes, searching, spelt_out, turns

pytestmark = pytest.mark.filterwarnings("ignore::scatterkit.ValidityWarning")


def drawn(scene, sweep=None, time=0):
    layout = lay_out(scene, sweep, time, ())
    assert all(np.isfinite(mark.points).all() for mark in layout.marks)
    return layout.vertices + layout.centre


def assert_same_points(one, other):
    for some, rest in ((one, other), (other, one)):
        assert KDTree(rest).query(some)[0].max() < 1e-6


@searching(10)
@given(scenes(), looks(), st.sampled_from(list(TIMES)), turns)
def test_stills_copies_and_turns_are_drawn_where_they_belong(scene, seen, time, turn):
    points = drawn(scene, seen.sweep(), time)
    assert_same_points(drawn(rewritten(scene.at(time), spelt_out)), points)
    assert_same_points(drawn(sk.Part(scene, turn), time=time), turn.apply(points))
