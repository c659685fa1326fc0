"""The full-wave method plans by the memory that the process may use, and not by the machine's."""

from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import scatterkit as sk
from common import C, assert_close
from scatterkit_fullwave import FullWave, currents

LIMIT_MIB = 100


def test_a_band_that_exceeds_a_slurm_limit_is_solved_one_frequency_at_a_time(monkeypatch):
    plate = sk.create("plate", size=(24, 22))
    shape = sk.Shape((sk.Part(plate),))
    k = np.linspace(0.99, 1.01, 7)
    frequencies = k * C / (2 * np.pi)
    method = FullWave()
    # Without the limit the band is one preparation. That exceeds the limit, but one frequency fits.
    assert len(set(method.prepared_at(shape, k))) == 1
    assert method.estimate(shape, k).memory > LIMIT_MIB * 2**20
    assert method.estimate(shape, k[:1]).memory < LIMIT_MIB * 2**20
    middle = sk.Sweep.monostatic(frequencies[3], 20, 10)
    expected = sk.simulate(plate, middle, method=method).amplitude

    monkeypatch.setenv("SLURM_MEM_PER_NODE", str(LIMIT_MIB))
    # What the test process already holds must not count against so small a limit.
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(rss=0, vms=0))
    result = sk.simulate(plate, sk.Sweep.monostatic(frequencies, 20, 10), method=method)

    assert_close(result.amplitude.isel(frequency=3), expected, 1e-6)
    np.testing.assert_array_equal(method.prepared_at(shape, k), k)


def test_currents_that_would_not_fit_are_refused_before_the_matrix_is_made(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", str(LIMIT_MIB))
    monkeypatch.setattr(FullWave, "prepare", lambda *_: pytest.fail("the solver was started"))
    with pytest.raises(sk.ScatterkitError, match=r"too large for memory.*a lower frequency"):
        currents(sk.create("plate", size=(60, 60)), C / (2 * np.pi), 20, 10)
