"""Paths and shorthands for the tests."""

from pathlib import Path

import numpy as np
import pytest

import scatterkit as sk
import scatterkit_chamber.plot
import scatterkit_fullwave
import scatterkit_sensor
import scatterkit_targets

ROOT = Path(__file__).parent.parent
SCENES = ROOT / "scenes"
FIXTURES = ROOT / "tests" / "fixtures"
FAULTS = FIXTURES / "faults"
C = 299_792_458.0
K = 2 * np.pi * 10e9 / C  # the wavenumber at 10 GHz, in rad/m
LAMBDA = C / 10e9  # the wavelength at 10 GHz, in metres
PUBLIC_MODULES = (
    sk,
    sk.analysis,
    sk.files,
    sk.geometry,
    sk.kernels,
    sk.plot,
    sk.runtime,
    sk.testing,
    scatterkit_chamber,
    scatterkit_chamber.plot,
    scatterkit_fullwave,
    scatterkit_sensor,
    scatterkit_targets,
)


def shared(*parts):
    """Return the path of a file of reference data, or skip the test if it is missing."""
    path = ROOT.parent.joinpath("shared", "data", *parts)
    if not path.exists():
        pytest.skip(f"the reference data {'/'.join(parts)} is not beside this checkout")
    return path


def amplitude(target, tx, rx=None, frequency=10e9):
    """Return the scattering matrices for the (theta, phi) of the transmitter and the receiver."""
    if rx is None:
        return sk.simulate(target, sk.Sweep.monostatic(frequency, *tx)).amplitude.values
    return sk.simulate(target, sk.Sweep.bistatic(frequency, *tx, *rx)).amplitude.values


def db(values):
    """Return the level of amplitudes in decibels, which is finite even for zero."""
    return 20 * np.log10(np.abs(values) + 1e-300)


def random_looks(seed, count, monostatic=False):
    """Return ``count`` looks whose directions are uniform over the sphere."""
    random = np.random.default_rng(seed)
    theta = np.degrees(np.arccos(random.uniform(-1, 1, (2, count))))
    phi = random.uniform(0, 360, (2, count))
    rx = 0 if monostatic else 1
    return sk.Looks.from_angles(theta[0], phi[0], theta[rx], phi[rx])


def assert_close(actual, expected, tolerance=1e-9):
    """Assert that no error exceeds ``tolerance`` times the largest expected magnitude."""
    expected = np.asarray(expected)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())
