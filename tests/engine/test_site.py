"""A whole calibration site from one file, against the sum of its parts simulated one by one."""

import shutil

import numpy as np
import pytest

import scatterkit as sk
from common import SCENES, assert_close, shared

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(faceted too coarsely|partly hidden|wavelengths across)"
)

SITE = """
ground = { name = "medium dry ground", height = -3, roughness = "5 mm" }

[sweep]
frequency = { start = "1.24 GHz", stop = "1.26 GHz", count = 2 }
track = { start = [-300, -6000, 7000], stop = [300, -6000, 7000], count = 4 }

[[part]]
file = "site_survey.csv"

[[part]]
name = "fence"
scatterer = "cylinder"
radius = 0.08
length = 1.5
position = [5, -20, -2.25]
yaw = 10
grid = { count = 7, spacing = 2 }

[[part]]
file = "car.stl"
units = "m"
position = [-15, 8, -2.9]
yaw = 30
"""


def test_a_survey_a_fence_and_a_car_over_soil_along_a_track(command, tmp_path):
    for source in (shared("public", "car", "car.stl"), SCENES / "site_survey.csv"):
        shutil.copy(source, tmp_path)
    (tmp_path / "site.toml").write_text(SITE)
    assert command("run", tmp_path / "site.toml", "-o", tmp_path / "site.nc")[0] == 0

    post, along = sk.create("cylinder", radius=0.08, length=1.5), sk.Pose.from_euler(yaw=10)
    fence = [
        sk.Part(post, sk.Pose((5, -20, -2.25)) @ along @ sk.Pose((2 * i, 0, 0)))
        for i in range(-3, 4)
    ]
    car = sk.load(tmp_path / "car.stl", units="m").parts[0].scatterer
    parked = sk.Part(car, sk.Pose.from_euler(yaw=30, position=(-15, 8, -2.9)))
    ground = sk.Ground(-3, "medium_dry_ground", 0.005)
    sweep = sk.Sweep.track([1.24e9, 1.26e9], np.linspace((-300, -6e3, 7e3), (300, -6e3, 7e3), 4))
    part_amplitudes = [
        sk.simulate(sk.Scene([part], ground=ground), sweep).amplitude.values
        for part in (*sk.load(tmp_path / "site_survey.csv").parts, *fence, parked)
    ]
    assert_close(sk.open_result(tmp_path / "site.nc").amplitude, sum(part_amplitudes), 1e-9)
