"""Collecting warnings affects only the code that collects them, however threads overlap."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import scatterkit as sk
from scatterkit.runtime import collect_warnings, parallel_map
from scatterkit_sensor import Chirps, Radar


def warn(text, category=sk.ValidityWarning):
    warnings.warn(text, category, stacklevel=1)


def test_each_thread_collects_its_own_warnings_while_others_warn_as_usual():
    filters, show = list(warnings.filters), warnings.showwarning
    inside = threading.Barrier(4)

    def collect(name):
        with collect_warnings() as caught:
            inside.wait(60)
            parallel_map(warn, [name, name], threads=2)
            inside.wait(60)
        return [str(warning) for warning in caught]

    with ThreadPoolExecutor(3) as pool:
        collected = pool.map(collect, "abc")
        inside.wait(60)
        with pytest.raises(sk.ValidityWarning, match="outside"):  # the tests make warnings errors
            warn("outside")
        inside.wait(60)
        assert list(collected) == [["a", "a"], ["b", "b"], ["c", "c"]]
    assert warnings.filters == filters
    assert warnings.showwarning is show


def test_the_innermost_collector_of_a_category_gets_the_warning():
    with collect_warnings() as outer, collect_warnings(sk.ValidityWarning) as inner:
        warn("range")
        warn("file", sk.InputWarning)
    assert [str(warning) for warning in inner] == ["range"]
    assert [type(warning) for warning in outer] == [sk.InputWarning]


def test_a_warning_that_was_already_shown_once_is_still_collected():
    with warnings.catch_warnings(record=True, action="default") as shown:
        warn("again")
        with collect_warnings() as caught:
            warn("again")
    assert (len(shown), len(caught)) == (1, 1)


def test_collectors_nest_with_catch_warnings_between_them():
    with collect_warnings() as outer:
        recording = warnings.catch_warnings(record=True, action="always")
        with recording as shown, collect_warnings() as inner:
            warn("inner")
        warn("outer")
    assert [[str(warning) for warning in collected] for collected in (inner, outer, shown)] == [
        ["inner"],
        ["outer"],
        [],
    ]


def test_warnings_are_still_shown_after_a_radar_has_observed_on_several_threads():
    radar = Radar(Chirps(6e9, 100e6, 2e-3, 3e-3, 4, 32), 1)
    small_plate = sk.create("plate", size=(0.01, 0.01))
    scenes = [sk.Part(small_plate, sk.Pose.from_euler(0, 90, 0, (x, 0, 0))) for x in range(5, 13)]
    with warnings.catch_warnings(record=True, action="always") as shown:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(radar.observe, scenes))
        warn("afterwards")
    texts = [str(warning.message) for warning in shown]
    assert sum("wavelengths across" in text for text in texts) == len(scenes)
    assert texts[-1] == "afterwards"
