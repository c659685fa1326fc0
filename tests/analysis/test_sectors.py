"""A sector is the same however its angles are numbered."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import scatterkit as sk
from common import assert_close

PLATE = sk.aim(sk.create("plate", size=(0.2, 0.2)), azimuth=1, elevation=0)
ANGLES = np.arange(-10, 10.1, 0.5)


def swept(angles):
    return sk.simulate(PLATE, sk.Sweep.monostatic(np.linspace(9e9, 11e9, 11), 90, np.sort(angles)))


@pytest.fixture(scope="module")
def both():
    return swept(ANGLES), swept(ANGLES % 360)


def test_its_statistics(both):
    assert_close(*(sk.analysis.mean(each).rcs for each in both))
    assert_close(*(sk.analysis.beamwidth(each) for each in both))


def test_its_image(both):
    assert_close(*(sk.analysis.image(each, 0.4).amplitude for each in both))


def test_its_cut(both):
    axes = sk.plot.cut(both[1].isel(frequency=0), ax=Figure().add_subplot())
    assert_close(axes.lines[0].get_xdata(), ANGLES)


def test_nothing_stands_for_the_gap_between_two_sectors(both):
    first, second = (sk.analysis.mean(swept(ANGLES + turn)).rcs for turn in (0, 100))
    assert_close(sk.analysis.mean(swept(np.r_[ANGLES, ANGLES + 100])).rcs, (first + second) / 2)
