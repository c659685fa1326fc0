"""Doppler spectra and spectrograms of points and rotors with known speeds."""

import numpy as np
import pytest

import scatterkit as sk
from common import LAMBDA, C

SWEEP = sk.Sweep.monostatic(10e9, 90, 0)


def vv(result):
    return result.sel(rx_pol="V", tx_pol="V")


def approaching(speed, step, sweep=SWEEP):
    """Return 200 samples, ``step`` seconds apart, of a point that approaches at ``speed``."""
    point = sk.Part(sk.create("point", rcs=10), velocity=(speed, 0, 0))
    return sk.simulate(point, sweep, time=np.arange(200) * step)


def test_a_point_has_its_shift_its_velocity_and_its_rcs():
    result = approaching(7, 5e-4, sk.Sweep.monostatic([5e9, 10e9], 90, 0))
    peak = sk.analysis.peak(vv(sk.analysis.doppler_spectrum(result)), "doppler")
    assert peak.doppler.values == pytest.approx(14 * peak.frequency.values / C, abs=1)
    assert peak.velocity.values == pytest.approx(-7, abs=0.03)
    assert peak.rcs_dbsm.values == pytest.approx(10, abs=0.03)


def test_a_rotor_flashes_broadside_out_to_the_doppler_of_its_tips():
    """Two blades of 1 m, at five turns a second, start 54 degrees short of facing the radar."""
    blades = sk.create("plate", size=(0.1, 2))
    rotor = sk.Part(blades, sk.Pose.from_euler(pitch=90, yaw=-54), spin=(0, 0, 1800))
    result = vv(sk.simulate(rotor, SWEEP, time=np.arange(2000) * 1e-4))
    flashes = result.time[result.rcs > 0.9 * result.rcs.max()].values
    assert flashes == pytest.approx([0.03, 0.13])
    assert result.rcs.max() == pytest.approx(4 * np.pi * (0.2 / LAMBDA) ** 2)
    spectra, tip = sk.analysis.spectrogram(result, "10 ms"), 2 * 10 * np.pi / LAMBDA
    flash = spectra.rcs.sel(time=0.03, method="nearest")
    # The spectrum of a flash is flat, and at its edge the amplitude has fallen by half.
    band = flash.doppler[flash > flash.sel(doppler=0) / 4]
    assert [band.min(), band.max()] == pytest.approx([-tip, tip], rel=0.02)
    later = spectra.sel(time=0.03 + 1 / 30, method="nearest")  # 60 degrees on, only the tips return
    assert abs(sk.analysis.peak(later, "doppler").doppler) == pytest.approx(tip / 2, rel=0.05)
    assert sk.plot.spectrogram(spectra).get_ylabel() == "Doppler shift (Hz)"
    assert sk.plot.doppler_spectrum(result).get_xlabel() == "Doppler shift (Hz)"


def test_a_shift_that_would_alias_warns_even_if_it_folds_onto_zero():
    result = approaching(LAMBDA / 2e-3, 1e-3)
    for analysis in (sk.analysis.doppler_spectrum, sk.analysis.spectrogram):
        with pytest.warns(sk.ValidityWarning, match=r"1000 Hz.* use a step under 0\.0005 s"):
            analysis(result)


def test_a_measurement_warns_when_its_spectrum_reaches_the_edge():
    sk.analysis.doppler_spectrum(approaching(5, 1e-3).drop_attrs(deep=False))
    with pytest.warns(sk.ValidityWarning, match="edge of its band"):
        sk.analysis.doppler_spectrum(approaching(7.4, 1e-3).drop_attrs(deep=False))


def test_too_few_times_uneven_times_and_a_lack_of_phase_are_refused():
    result = approaching(1, 1e-3)
    for bad, reason in (
        (result.isel(time=0), "four or more times"),
        (result.isel(time=[0, 1, 2, 4]), "evenly spaced"),
        (result.assign(amplitude=0 * result.amplitude), "no phase"),
    ):
        with pytest.raises(sk.ScatterkitError, match=reason):
            sk.analysis.spectrogram(bad)
    with pytest.raises(sk.ScatterkitError, match="duration: must be from"):
        sk.analysis.spectrogram(result, 1)


@pytest.mark.parametrize("size", [(0.2, 0.2), (2, 2), (2.5, 12)])
def test_the_speed_of_a_wide_wall_is_that_of_its_nearest_point(size):
    wall = sk.Part(sk.create("plate", size=size), velocity=(0, 0, -15))
    result = sk.simulate(wall, sk.Sweep.track(10e9, (0, 0, 2)), time=np.arange(4) * 1e-4)
    assert result.radial_speed == pytest.approx(15, rel=1e-3)


def test_a_rotor_that_is_sampled_at_whole_turns_and_a_part_that_jumps_have_their_speeds():
    rotor = sk.Part(
        sk.Scene([sk.Part(sk.create("point", rcs=1), sk.Pose((0.5, 0, 0)))]), spin=(0, 0, 36000)
    )
    times = np.arange(64) * np.timedelta64(10**7, "ns")
    assert sk.simulate(rotor, SWEEP, time=times).radial_speed == pytest.approx(314, rel=0.01)
    steps = {
        "time": np.arange(9),
        "value": np.outer(np.arange(9), (40, 0, 0)),
        "interpolation": "step",
    }
    jumping = sk.Part(sk.create("point", rcs=1), keyframes={"position": steps})
    assert sk.simulate(jumping, SWEEP, time=np.arange(8)).radial_speed == 40
