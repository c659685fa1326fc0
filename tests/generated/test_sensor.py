"""Each sample of a radar equals the return of the scene's snapshot at that instant."""

import attrs
import numpy as np
import pytest
from hypothesis import given

import scatterkit as sk
from common import C
from scatterkit_sensor import Chirps, Radar
from scenery import DUCT, KINDS, ROUGH, map_parts, scene_settings, scenes

pytestmark = pytest.mark.filterwarnings("ignore::scatterkit.ValidityWarning")

generated = scene_settings(5)

# The chirp is so slow that its frequency hardly changes during an echo's round trip.
CHIRPS = Chirps(6e9, 100e6, 2e-3, 3e-3, 4, 32)
# The radar is aimed at the origin, so that its V polarisation is that of a track.
AIMED = sk.Pose.from_euler(pitch=29, yaw=-11)
RADAR_POSITION = AIMED.apply((-8.3, 0, 0))
INTERPOLATED = 0.01  # the tolerance, since a frame interpolates its echoes
AMPLITUDE_FLOOR = 0.05  # metres; the errors of a weaker return are measured against this
# Two kinds are left out, as a frame smooths the kinks and speckle of their echoes (docs/radar.md).
SMOOTH = [kind for kind in KINDS if kind is not DUCT and kind is not ROUGH]


def made_coherent(part):
    """Return a part whose group or array, if it is one, adds in phase with no jitter."""
    if not isinstance(part.scatterer, sk.Scene | sk.Array):
        return part
    return attrs.evolve(
        part, scatterer=attrs.evolve(part.scatterer, summation="coherent", jitter=0)
    )


@generated
@given(scenes(SMOOTH, interactions=("none", "full")))
def test_a_sample_equals_the_echo_of_the_snapshot(scene):
    scene = map_parts(sk.Scene([scene]), made_coherent)
    cube = Radar(CHIRPS, 1, sk.Pose(RADAR_POSITION) @ AIMED).observe(scene).isel(tx=0, rx=0)
    distance, observed, expected = np.linalg.norm(RADAR_POSITION), [], []
    for chirp, sample in ((0, 0), (1, 13), (3, 31)):
        now = cube.isel(chirp=chirp, sample=sample)
        frequency, snapshot = float(now.frequency), scene.at(float(now.time + now.elapsed))
        echo = sk.simulate(
            snapshot, sk.Sweep.track(frequency, RADAR_POSITION)
        ).amplitude.values.flat[0]
        spreading = C / frequency / (4 * np.pi) ** 1.5 / distance**2
        observed.append(now.signal.item() / spreading)
        expected.append(np.conj(echo * np.exp(-4j * np.pi * frequency * distance / C)))
    scale = max(AMPLITUDE_FLOOR, np.abs(expected).max())
    np.testing.assert_allclose(observed, expected, rtol=0, atol=INTERPOLATED * scale)
