"""A sector gives the same answers whether it is numbered -10 to 10 degrees or 350 to 10."""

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
def numberings():
    return swept(ANGLES), swept(ANGLES % 360)


def test_the_statistics_agree(numberings):
    assert_close(*(sk.analysis.mean(result).rcs for result in numberings))
    assert_close(*(sk.analysis.beamwidth(result) for result in numberings))


def test_the_images_agree(numberings):
    assert_close(*(sk.analysis.image(result, 0.4).amplitude for result in numberings))


def test_the_cut_is_plotted_in_one_run(numberings):
    axes = sk.plot.cut(numberings[1].isel(frequency=0), ax=Figure().add_subplot())
    assert_close(axes.lines[0].get_xdata(), ANGLES)


def test_the_gap_between_two_sectors_has_no_weight_in_the_mean(numberings):
    first, second = (sk.analysis.mean(swept(ANGLES + turn)).rcs for turn in (0, 100))
    assert_close(sk.analysis.mean(swept(np.r_[ANGLES, ANGLES + 100])).rcs, (first + second) / 2)
