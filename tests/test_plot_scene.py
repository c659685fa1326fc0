"""What `scene` and `page` draw. Expected positions are derived from each scene's geometry."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Annotation

import scatterkit as sk
from common import SCENES
from scatterkit._registry.discovery import registry
from scatterkit.plot._layout import lay_out

BALL = sk.create("sphere", radius=1)


def layout_and_marks(target, sweep=None, time=None, sketches=()):
    """Return the layout, and the points of its marks by label, in the scene's own frame."""
    layout = lay_out(target, sweep, time, sketches)
    return layout, {mark.label: mark.points[0] + layout.centre for mark in layout.marks}


def test_each_part_has_its_own_level_ground():
    tilted = sk.Part(BALL, sk.Pose.from_euler(roll=30, position=(10, 0, 5)), "high")
    layout, _ = layout_and_marks(sk.Scene([BALL, tilted], ground=sk.Ground(-1, each=True)))
    x, _, z = (layout.ground + layout.centre).reshape(-1, 3).T
    np.testing.assert_allclose(z, np.where(x > 5, 4, -1), atol=1e-3)
    assert np.ptp(z) == pytest.approx(5)
    assert [marker.name for marker in layout.markers] == ["sphere", "high"]


@pytest.mark.parametrize(("clip", "lowest"), [(True, 0.5), (False, -1)])
def test_a_ground_that_clips_cuts_the_picture_too(clip, lowest):
    layout, _ = layout_and_marks(sk.Scene([BALL], ground=sk.Ground(0.5, clip=clip)))
    assert (layout.vertices + layout.centre)[:, 2].min() == pytest.approx(lowest, abs=0.01)


def test_the_ground_tints_what_lies_below_it():
    def centre_pixel(height):
        scene = sk.Scene([BALL], ground=height and sk.Ground(height))
        image = sk.plot.scene(scene, ax=Figure().add_subplot(), view=(0, 0)).images[0].get_array()
        return image[400, 400].tolist()

    bare = centre_pixel(None)
    assert centre_pixel(-2) == pytest.approx(bare, abs=0.02)
    assert centre_pixel(2) != pytest.approx(bare, abs=0.1)


def test_a_near_track_is_drawn_in_its_place():
    tx, rx = [(3, y, 1) for y in (-1, 0, 1)], [(0, 4, 2)]
    _, marks = layout_and_marks(BALL, sk.Sweep.track(1e9, tx, rx, reference=(0, 0, 1)))
    np.testing.assert_allclose(marks["transmitter"], tx, atol=1e-12)
    np.testing.assert_allclose(marks["receiver"], rx * 3, atol=1e-12)
    np.testing.assert_allclose(marks["reference"], [(0, 0, 1)], atol=1e-12)


def test_nothing_far_off_shrinks_the_parts():
    scene = sk.Scene([BALL], ground=sk.Ground(-500))
    layout, _ = layout_and_marks(scene, sk.Sweep.track(1e9, (8000, 0, 6000), reference=(0, 900, 0)))
    [bearing] = layout.bearings
    assert (layout.radius, bearing.label) == (pytest.approx(1, abs=0.01), "radar\n10 km away")
    np.testing.assert_allclose(bearing.directions[0], (0.8, 0, 0.6), atol=1e-4)
    assert sum("too far to draw" in note for note in layout.notes) == 2
    layout, _ = layout_and_marks(BALL, sk.Sweep.track(1e9, [(3, y, 0) for y in (-1e4, 0, 1e4)]))
    assert layout.radius < 3
    assert "2 of 3 positions are too far" in layout.notes[0]


@pytest.mark.parametrize("view", [None, (80, 5)])
def test_the_arrow_stays_outside_the_target(view):
    ax = sk.plot.scene(BALL, sk.Sweep.monostatic(1e9, 90, 0), Figure().add_subplot(), view=view)
    [arrow] = (text for text in ax.texts if isinstance(text, Annotation))
    assert 1 < np.hypot(*arrow.xy) < np.hypot(*arrow.xyann) < ax.get_xlim()[1]


def test_motions_are_drawn_at_the_time_and_within_what_carries_them():
    walker = sk.Part(BALL, sk.Pose((5, 0, 0)), velocity=(2, 0, 0))
    layout, marks = layout_and_marks(sk.Part(sk.Scene([walker]), spin=(0, 0, 90)), time="1 s")
    np.testing.assert_allclose(
        layout.markers[0].pose.position + layout.centre, (0, 7, 0), atol=1e-9
    )
    tail, head = marks["2 m/s in its group"]
    np.testing.assert_allclose([*tail, *(head - tail)[::2]], (0, 8, 0, 0, 0), atol=0.01)
    assert head[1] > tail[1]
    assert (np.cross(marks["90°/s"][:-1], marks["90°/s"][1:])[:, 2] > 0).all()  # anticlockwise


def test_keyframes_are_drawn_as_a_path():
    keys = {"position": {"time": [0, 2], "value": [(0, 0, 0), (4, 0, 0)]}}
    layout, marks = layout_and_marks(sk.Part(BALL, sk.Pose((0, 1, 0)), keyframes=keys), time=0.5)
    np.testing.assert_allclose(layout.markers[0].pose.position + layout.centre, (1, 1, 0))
    path = marks["keyframes, 0 to 2 s"]
    np.testing.assert_allclose(path[[0, -1]], [(0, 1, 0), (4, 1, 0)], atol=0.01)


def test_a_scenes_radar_is_where_it_has_driven_to():
    _, marks = layout_and_marks(BALL, sketches=registry().sketches(SCENES / "street.toml", 0.36))
    np.testing.assert_allclose(marks["[radar]"][0], (3, 0, 0.5))  # at 30 km/h
    np.testing.assert_allclose(np.diff(marks["boresight"], axis=0)[0, 1:], 0, atol=1e-12)


def test_copies_that_are_not_drawn_are_counted():
    layout, _ = layout_and_marks(sk.Array.grid(sk.create("point", rcs=1), (100, 100), 1))
    assert "array: only 5,000 of its 10,000 copies are drawn" in layout.notes
