"""A radar's samples are the returns of the still scenes at their instants."""

import attrs
import numpy as np
import pytest
from hypothesis import given

import scatterkit as sk
from common import C
from scatterkit_sensor import Chirps, Radar
from scenery import DUCT, KINDS, ROUGH, rewritten, scenes, searching

pytestmark = pytest.mark.filterwarnings("ignore::scatterkit.ValidityWarning")

generated = searching(5)

# So slow a chirp that it stands still while an echo is on its way.
CHIRPS = Chirps(6e9, 100e6, 2e-3, 3e-3, 4, 32)
# It is aimed at the origin, so that its V is that of a track.
AIMED = sk.Pose.from_euler(pitch=29, yaw=-11)
HOME = AIMED.apply((-8.3, 0, 0))
INTERPOLATED = 0.01
FAINT = 0.05  # metres
# A frame smooths the kinks and the speckle in the traced echoes of these; see docs/radar.md.
SMOOTH = [kind for kind in KINDS if kind is not DUCT and kind is not ROUGH]


def coherent(part):
    if not isinstance(part.scatterer, sk.Scene | sk.Array):
        return part
    return attrs.evolve(
        part, scatterer=attrs.evolve(part.scatterer, summation="coherent", jitter=0)
    )


@generated
@given(scenes(SMOOTH, interactions=("none", "full")))
def test_a_sample_is_the_still_scenes_echo(scene):
    scene = rewritten(sk.Scene([scene]), coherent)
    cube = Radar(CHIRPS, 1, sk.Pose(HOME) @ AIMED).observe(scene).isel(tx=0, rx=0)
    distance, found, expected = np.linalg.norm(HOME), [], []
    for chirp, sample in ((0, 0), (1, 13), (3, 31)):
        now = cube.isel(chirp=chirp, sample=sample)
        tone, still = float(now.frequency), scene.at(float(now.time + now.elapsed))
        echo = sk.simulate(still, sk.Sweep.track(tone, HOME)).amplitude.values.flat[0]
        spread = C / tone / (4 * np.pi) ** 1.5 / distance**2
        found.append(now.signal.item() / spread)
        expected.append(np.conj(echo * np.exp(-4j * np.pi * tone * distance / C)))
    scale = max(FAINT, np.abs(expected).max())
    np.testing.assert_allclose(found, expected, rtol=0, atol=INTERPOLATED * scale)
