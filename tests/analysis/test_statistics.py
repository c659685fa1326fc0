"""Statistics of patterns that are known in closed form: a dipole and a plate."""

import numpy as np
import pytest

import scatterkit as sk
from common import LAMBDA
from scatterkit import analysis

VV = {"rx_pol": "V", "tx_pol": "V"}
PLATE = sk.create("plate", size=(0.3, 0.3))


@pytest.mark.parametrize(
    "polar", [{"theta": np.arange(181.0)}, {"elevation": np.arange(90.0, -91, -1)}]
)
def test_a_sphere_is_weighted_by_solid_angle(polar):
    """A dipole's pattern is sin^4, whose mean is 8/15; it exceeds 1/4 within 45 degrees."""
    sweep = sk.Sweep.monostatic(1e9, phi=np.arange(0, 360, 30), **polar)
    result = sk.simulate(sk.create("dipole", rcs=1), sweep).sel(VV)
    assert analysis.mean(result).rcs == pytest.approx(8 / 15, rel=1e-4)
    assert analysis.coverage(result, -6.02) == pytest.approx(0.5**0.5, abs=0.01)
    assert analysis.coverage(result, "0.2501 m^2") == analysis.coverage(result, "-6.02 dBsm")
    assert analysis.mean(result, next(iter(polar))).rcs[0] == pytest.approx(3 / 8)


def test_a_full_turn_counts_each_direction_once():
    upright = sk.aim(PLATE, azimuth=0, elevation=0)
    open_, closed = (
        analysis.mean(sk.simulate(upright, sk.Sweep.monostatic(1e10, 90, np.arange(stop)))).rcs
        for stop in (360, 361)
    )
    np.testing.assert_allclose(open_, closed, atol=1e-12)


@pytest.mark.parametrize("azimuth", [0, 130])
def test_the_peak_and_width_of_a_plate_are_those_of_its_sinc(azimuth):
    sweep = sk.Sweep.monostatic([1e10, 2e10], [80, 90], np.arange(0, 360, 0.05))
    result = sk.simulate(sk.aim(PLATE, azimuth=azimuth, elevation=0), sweep)
    peak = analysis.peak(result).sel(VV).isel(frequency=0)
    assert (peak.theta, peak.phi % 180) == (90, pytest.approx(azimuth))
    assert peak.rcs == pytest.approx(4 * np.pi * 0.3**4 / LAMBDA**2)
    width = analysis.beamwidth(result, "phi")
    expected = np.degrees(0.886 * LAMBDA / 0.6) / np.array([1, 2])
    np.testing.assert_allclose(width.sel(VV), expected, rtol=0.005)


def test_a_lobe_cut_off_by_the_sweep_warns():
    with pytest.warns(sk.ValidityWarning, match="lower bound"):
        analysis.beamwidth(sk.simulate(PLATE, sk.Sweep.monostatic(1e10, [0, 1, 2], 0)))


def test_a_number_of_decibels_may_be_given_as_text():
    result = sk.simulate(sk.create("dipole", rcs=1), sk.Sweep.monostatic(1e9, np.arange(181), 0))
    assert analysis.beamwidth(result, drop="6").identical(analysis.beamwidth(result, drop=6))
    assert analysis.pauli(result, "20").identical(analysis.pauli(result, 20))
