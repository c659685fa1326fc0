"""Figures from Tempelis (2011), at 10 GHz. HV is receive H, transmit V."""

import numpy as np
import pytest

import scatterkit as sk
from common import amplitude, db
from scatterkit_targets import Dihedral, Plate

pytestmark = pytest.mark.filterwarnings("ignore:.*wavelengths across")

LARGE, SMALL, PLATE = (
    Dihedral(0.5, 0.25, 0.25),
    Dihedral(0.1524, 0.0762, 0.0762),
    Plate((0.25, 0.5)),
)
POSED = (60, 45, 10, (0.2, -0.3, 0.4))
_ = np.nan
# For each table: the target, its pose, the (theta, phi) of the transmitter and of the receiver, and
# VV, HV, VH and HH in dBsm. An underscore marks a value that is not compared.
TABLES = {
    "4.1": (LARGE, (), (50, 60), (130, 60), (18.47, _, _, 18.84)),
    "4.2": (LARGE, POSED, (90, -10), (116.38, 66.43), (17.41, 14.40, 13.93, 17.71)),
    "4.6": (LARGE, (45,), (90, 45), (45, 0), (_, 21.78, 21.61, _)),
    "4.7": (LARGE, (22.5,), (90, 45), (60, 35.26), (23.22, 20.08, 20.05, 22.96)),
    "4.4": (SMALL, (90, 45), (90, -30), (90, 30), (2.90, _, _, 2.17)),
    "4.5": (SMALL, (90, 20), (90, -10), (90, 10), (-2.27, _, _, 0.22)),
    "A.1": (PLATE, (), (45, -60), (45, 120), (20.40, _, _, 20.38)),
    # The thesis prints a yaw of 65 for this table; its figures need -65.
    "A.2": (
        PLATE,
        (-40, 55, -65, (-0.3, 0.6, -0.1)),
        (90, 30),
        (59.03, -81.48),
        (15.84, 15.57, 15.68, 15.88),
    ),
}


@pytest.mark.parametrize("table", TABLES)
def test_the_rcs_matches_a_table_of_the_thesis(table):
    target, pose, tx, rx, vv_hv_vh_hh = TABLES[table]
    ours = db(amplitude(sk.Part(target, sk.Pose.from_euler(*pose)), tx, rx)).T.ravel()
    assert np.nanmax(abs(ours - vv_hv_vh_hh)) < 0.15


def test_complex_amplitudes_match_a_separate_brute_force_calculation():
    ours = amplitude(sk.Part(LARGE, sk.Pose.from_euler(*POSED)), (90, -10), (116, 66))
    expected = [[-6.751 + 2.968j, 4.516 - 2.035j], [4.691 - 2.322j, 6.884 - 3.325j]]
    np.testing.assert_allclose(ours, expected, rtol=0.005)
