"""Range profiles, time gates and images of point targets, whose positions and RCS are known."""

import numpy as np
import pytest

import scatterkit as sk
from common import SCENES, C, assert_close
from scatterkit import analysis

pytestmark = pytest.mark.filterwarnings("ignore:.*wavelengths across")

VV = {"rx_pol": "V", "tx_pol": "V"}
BAND = np.linspace(9e9, 11e9, 101)
NEAR, FAR = (
    sk.Part(sk.create("point", rcs=r), sk.Pose(p))
    for r, p in [(10, (1.03, 0.4, 0)), (0.5, (-0.8, -0.27, 0))]
)
PAIR = sk.Scene([NEAR, FAR])
LOOK = sk.Sweep.monostatic(BAND, 90, 0)


def test_a_range_profile_reads_each_points_position_and_rcs():
    profile = analysis.range_profile(sk.simulate(PAIR, LOOK)).rcs_dbsm.sel(VV)
    for part, place, level in ((slice(None, 0), -1.03, 10), (slice(0, None), 0.8, -3.01)):
        assert profile.sel(range=part).idxmax() == pytest.approx(place, abs=0.01)
        assert profile.sel(range=part).max() == pytest.approx(level, abs=0.05)


@pytest.mark.parametrize("limits", [(0.2, 1.4), (f"{0.4e9 / C} ns", f"{2.8e9 / C} ns")])
def test_a_gate_recovers_the_response_of_one_target_alone(limits):
    gated = analysis.time_gate(sk.simulate(PAIR, LOOK), *limits).amplitude[15:-15]
    assert_close(gated, sk.simulate(FAR, LOOK).amplitude[15:-15], 0.01)


@pytest.mark.parametrize(
    "sweep",
    [
        sk.Sweep.monostatic(BAND, 70, np.linspace(24, 36, 90)),
        sk.Sweep.fixed_bistatic(
            BAND, elevation=0, azimuth=np.linspace(-6, 6, 90), bistatic_angle=5
        ),
        sk.Sweep.track(BAND, np.linspace((12, -1.2, 3), (12, 1.2, 3), 100)),
    ],
    ids=["turntable", "bistatic", "rail"],
)
def test_an_image_reads_each_points_position_and_rcs(sweep):
    picture = analysis.image(sk.simulate(PAIR, sweep)).sel(rx_pol="H", tx_pol="H")
    for half, part in ((slice(0, None), NEAR), (slice(None, 0), FAR)):
        peak = analysis.peak(picture.sel(x=half), ["x", "y"])
        np.testing.assert_allclose([peak.x, peak.y], part.pose.position[:2], atol=0.015)
        assert peak.rcs_dbsm == pytest.approx(10 * np.log10(part.scatterer.rcs), abs=0.2)


def test_the_example_corner_reflectors_image_with_their_rcs_and_pauli_colours():
    scene, sweep = sk.load(SCENES / "sar_corners.toml"), sk.load_sweep(SCENES / "sar_corners.toml")
    picture = analysis.image(sk.simulate(scene, sweep))
    alone = sk.simulate(scene, sk.Sweep.monostatic(9.6e9, elevation=35, azimuth=0), per_part=True)
    for part in scene.parts:
        x, y, _ = part.pose.position
        peak = analysis.peak(
            picture.sel(VV).sel(x=slice(x - 1, x + 1), y=slice(y - 1, y + 1)), ["x", "y"]
        )
        assert np.hypot(peak.x - x, peak.y - y) < 0.25
        assert peak.rcs_dbsm == pytest.approx(
            alone.rcs_dbsm.sel(VV).sel(part=part.name).item(), abs=0.5
        )
        colour = analysis.pauli(picture).sel(x=x, y=y, method="nearest").idxmax().item()
        assert colour == ("red" if part.name == "dihedral" else "blue")


def test_aliasing_and_a_lack_of_phase_are_reported():
    with pytest.warns(sk.ValidityWarning, match="alias"):
        analysis.range_profile(sk.simulate(PAIR, sk.Sweep.monostatic(BAND[::10], 90, 0)))
    with pytest.warns(sk.ValidityWarning, match="step between looks"):
        analysis.image(sk.simulate(PAIR, sk.Sweep.monostatic(BAND, 90, np.arange(0, 20, 2))))
    with pytest.raises(sk.ScatterkitError, match="no phase"):
        analysis.range_profile(sk.simulate(sk.Scene(PAIR.parts, "incoherent"), LOOK))


def test_calibration_removes_the_instrument_and_the_background():
    ball, target = (
        sk.create("sphere", radius=0.1),
        sk.create("point", matrix=[[1, 0.3j], [0.3j, -2]]),
    )
    feed = np.array([1, 0.8 * np.exp(0.4j)])
    response = (
        np.exp(1j * BAND / 1e8)[:, None, None] * (BAND[:, None, None] / 1e9) * np.outer(feed, feed)
    )

    def measured(*parts):
        result = sk.simulate(sk.Scene([FAR, *parts]), LOOK)
        return result.assign(
            amplitude=result.amplitude * response, rcs=abs(result.amplitude * response) ** 2
        )

    calibrated = analysis.calibrate(
        measured(target), measured(ball), sk.simulate(ball, LOOK), measured()
    )
    assert_close(calibrated.amplitude, sk.simulate(target, LOOK).amplitude)


def test_a_gate_on_an_alias_warns():
    sweep = sk.Sweep.monostatic(np.linspace(9e9, 1e10, 51), 90, 0)
    with pytest.warns(sk.ValidityWarning, match="repeat every 7.49 m"):
        sk.analysis.time_gate(sk.simulate(sk.create("point", rcs=1), sweep), 7, 8)


def test_a_step_that_is_slightly_too_large_is_reported_as_a_percentage():
    """The profile repeats every 7.49 m, and the image reaches 7.6 m from the point."""
    result = sk.simulate(
        sk.create("point", rcs=1), sk.Sweep.monostatic(BAND, 90, np.arange(4) / 99)
    )
    with pytest.warns(sk.ValidityWarning, match="frequency step is 2 % too large"):
        analysis.image(result, (15.2, 0.2), pixel=0.1)


@pytest.mark.parametrize(
    ("unit", "metres"),
    [("metres", 1), ("yards", 0.9144), ("Inches", 0.0254), ("ns", C / 2e9), ("nsec", C / 2e9)],
)
def test_a_gates_limit_is_a_range_or_a_time_by_the_dimension_of_its_unit(unit, metres):
    result = sk.simulate(PAIR, LOOK)
    gated = analysis.time_gate(result, f"{-1 / metres} {unit}", f"{1 / metres} {unit}")
    assert_close(gated.amplitude, analysis.time_gate(result, -1, 1).amplitude)


def test_a_gates_limit_of_any_other_dimension_is_refused():
    with pytest.raises(sk.ScatterkitError, match=r"gate: .*'degrees'.*a length.*round-trip time"):
        analysis.time_gate(sk.simulate(PAIR, LOOK), -1, "1 degrees")
