"""Calibration of a simulated radar whose two ports differ by a gain and a cable."""

import numpy as np
import pytest
import xarray as xr

import scatterkit as sk
from common import C, assert_close

BAND = np.linspace(8e9, 12e9, 81)
BALL = sk.create("sphere", radius=0.1)
TARGET = sk.create("point", matrix=[[1, 0.3j], [0.3j, -2]])


def calibrated(second_port, frequencies=BAND, reference=BALL, phi=0, **options):
    """Return the calibrated and the true amplitude, given the second port's gain over the first."""
    sweep = sk.Sweep.monostatic(frequencies, 90, phi, **options)
    truth, known = (sk.simulate(x, sweep) for x in (TARGET, reference))

    def measured(result):
        common = np.exp(-2j * np.pi * result.frequency * 7 / C)
        rx, tx = (
            xr.where(result[dim] == result.rx_pol.values[1], second_port(result), 1)
            for dim in ("rx_pol", "tx_pol")
        )
        amplitude = result.amplitude * common * rx * tx
        return result.assign(amplitude=amplitude, rcs=abs(amplitude) ** 2)

    estimate = sk.analysis.calibrate(measured(truth), measured(known), known).amplitude
    return estimate.transpose(*truth.amplitude.dims), truth.amplitude


def cable(length, phase=0):
    """Return the gain of a port with ``length`` metres more cable, as a function of a result."""
    return lambda result: 0.8 * np.exp(1j * (phase - 2 * np.pi * result.frequency * length / C))


@pytest.mark.parametrize("length", [0.3, -0.3, 0.315, 0.01, 0.7])
@pytest.mark.parametrize(
    "frequencies", [BAND, np.random.default_rng(0).permutation(BAND), np.r_[BAND[:20], BAND[55:]]]
)
def test_a_longer_cable_leaves_the_cross_polar_sign_right(length, frequencies):
    assert_close(*calibrated(cable(length, 0.3), frequencies))


def test_each_look_has_its_own_delay():
    assert_close(*calibrated(lambda r: cable(0.3 + r.phi / 1000)(r), phi=[0, 15, 40]))


def test_circular_ports_are_calibrated_on_a_dihedral():
    dihedral = sk.create("point", matrix=[[1, 0], [0, -1]])
    assert_close(*calibrated(cable(0.315), reference=dihedral, basis="circular"))
    with pytest.raises(sk.ScatterkitError, match="gain is unknown"):
        calibrated(cable(0.315), basis="circular")


def test_a_cross_polar_return_at_some_frequencies_reveals_a_reversed_port():
    cross = sk.create("point", matrix=[[0, 1], [1, 0]])
    # This pair cancels at 10 GHz.
    pair = [sk.Part(cross, sk.Pose((side * C / 8e10, 0, 0))) for side in (1, -1)]
    assert_close(*calibrated(cable(0.3, np.pi), reference=sk.Scene([BALL, *pair])))


def test_noise_leaves_the_sign_right():
    noise = xr.DataArray(np.random.default_rng(0).normal(0, 0.03, len(BAND)), dims="frequency")
    assert_close(*calibrated(lambda r: cable(0.315, noise)(r)))


def test_an_uncertain_cross_polar_sign_gives_a_warning():
    with pytest.warns(sk.ValidityWarning, match="alike at every frequency"):
        estimate, truth = calibrated(lambda r: cable(0.3, 1.5 + r.phi / 100)(r), phi=[0, 20])
    assert min(abs(estimate - sign * truth)[..., 0, 1].max() for sign in (1, -1)) < 1e-9
    with pytest.warns(sk.ValidityWarning, match="between frequencies"):
        calibrated(cable(0.3), BAND[::4])
    with pytest.warns(sk.ValidityWarning, match="mere delay"):
        calibrated(cable(0, 1.4), 1e10)
    assert_close(*calibrated(cable(0, 0.4), 1e10))


def test_a_faint_cross_polar_reference_warns():
    sweep = sk.Sweep.monostatic([9e9, 1e10], 90, 0)
    known = sk.simulate(sk.create("point", matrix=[[1, 0.004], [0.004, 1]]), sweep)
    with pytest.warns(sk.ValidityWarning, match="over 30 dB below"):
        sk.analysis.calibrate(known, known, known)
