"""A generated scene is recovered from its measurement: through files, a fit and an image."""

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scatterkit as sk
from scenery import (
    DIPOLE,
    KEYFRAMES,
    TRANSPONDER,
    Looks,
    directions,
    looks,
    map_parts,
    scene_settings,
    scenes,
)

pytestmark = pytest.mark.filterwarnings("ignore::scatterkit.ValidityWarning")

POINT = sk.create("point", rcs=2)
PORTS = {"VV": (0, 0), "HV": (1, 0), "VH": (0, 1), "HH": (1, 1)}  # in the order of a .s2p file


@scene_settings(6)
@given(scenes(), directions, st.sampled_from(["csv", "s2p"]))
def test_files_hold_the_scenes_amplitudes(tmp_path_factory, scene, angles, suffix):
    pytest.importorskip("skrf")
    folder, frequencies = tmp_path_factory.mktemp("range"), [6e9, 6.1e9]
    cut = sk.Sweep.monostatic(frequencies, elevation=90 - angles[0], azimuth=[-10, 0, 25])
    truth = sk.simulate(sk.Scene([scene, TRANSPONDER]), cut).amplitude  # an empty port warns
    header = "frequency " + " ".join(f"{pair}_re {pair}_im" for pair in PORTS)
    for azimuth, matrices in zip(truth.azimuth.values, truth.values, strict=True):
        pairs = np.column_stack([matrices[:, *port] for port in PORTS.values()])
        np.savetxt(
            folder / f"az_{azimuth:g}.{suffix}",
            np.column_stack([frequencies, pairs.view(float)]),
            header=header if suffix == "csv" else "# Hz S RI R 50",
            comments="",
        )
    port_map = None if suffix == "csv" else "VV=S11,HV=S21,VH=S12,HH=S22"
    look_angles = {"azimuth": [-10, 0, 25], "elevation": 90 - angles[0]}
    measured = sk.open_measurement(folder / f"*.{suffix}", port_map, **look_angles)
    np.testing.assert_allclose(measured.amplitude, truth, rtol=1e-9, atol=1e-12)


def _scene_with_jitter():
    """Return a scene whose few magnitudes could be mistaken for noise.

    They suggest a noise floor as high as they are, and the fit's estimate of it falls only slowly.
    """
    pose, ball = sk.Pose.from_euler, sk.create("sphere", radius=0.061)
    parts = [
        sk.Part(DIPOLE, pose(45, -11.6165, -90, (-0.51814, -0.10577, 1)), keyframes=KEYFRAMES),
        sk.Part(ball, pose(position=(-0.00268, 0.28598, -0.82742))),
        sk.Part(TRANSPONDER, pose(-63.5753, position=(0.61588, 0, 0.7)), keyframes=KEYFRAMES),
    ]
    row = sk.Array.grid(sk.Scene(parts, jitter=(0, 0, 0.004)), (1, 3), 0.5, jitter=(3e-3, 1e-3, 0))
    ground = sk.Ground(-0.28243, "medium dry ground", 0.003)
    return sk.Scene([sk.Part(row, pose(30, position=(0.40969, -0.62124, 1)))], ground=ground)


def assert_point_is_fitted(scene, look_list):
    """Assert that a fit recovers the RCS of a point that is placed beside a scene."""

    def with_point(rcs):
        return sk.Scene([scene, sk.Part(attrs.evolve(POINT, rcs=rcs), sk.Pose((0, 1, 2)), "p")])

    look_list = attrs.evolve(look_list, frequency=[6e9, 6.1e9])
    fit = sk.analysis.fit(with_point(2.5), sk.simulate(with_point(2), look_list.sweep()), "p.rcs")
    assert fit.values["p.rcs"] == pytest.approx(2, rel=1e-3)


@pytest.mark.slow
@scene_settings(4)
@given(scenes(), looks(ranges=(None, 300)))
def test_a_point_is_fitted_beside_any_scene(scene, look_list):
    assert_point_is_fitted(scene, look_list)


def test_a_few_clean_magnitudes_are_not_taken_for_noise():
    assert_point_is_fitted(
        _scene_with_jitter(), Looks([6e9], [(60, 0), (0, 0)], None, "circular", 300)
    )


@scene_settings(6)
@given(scenes([POINT], interactions=("none",)))
def test_reflectors_are_expected_where_the_flattened_scene_has_them(scene):
    def without_jitter(part):  # a group with jitter would be listed as one reflector, at its middle
        if isinstance(part.scatterer, sk.Scatterer):
            return part
        return attrs.evolve(part, scatterer=attrs.evolve(part.scatterer, jitter=0))

    scene = attrs.evolve(map_parts(scene, without_jitter), jitter=0)
    flat = [sk.Part(POINT, part.pose) for part in scene.flattened()]
    sweep = sk.Sweep.monostatic(np.linspace(5e9, 9e9, 128), 90, np.linspace(-10, 10, 96))
    table = sk.analysis.point_targets(sk.analysis.image(sk.simulate(sk.Scene(flat), sweep)), scene)
    expected = np.column_stack([table.x - table.x_offset, table.y - table.y_offset])
    positions = np.array([part.pose.position[:2] for part in flat])
    assert np.linalg.norm(expected[:, None] - positions, axis=2).min(axis=1).max() < 1e-4
