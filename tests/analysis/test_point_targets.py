"""Point-target analysis of images, against the impulse response of an untapered aperture.

That is sinc^2: 0.886 resolution cells wide, with a PSLR of -13.26 dB and an ISLR of -10.16 dB.
"""

import warnings

import numpy as np
import pytest

import scatterkit as sk
from common import C, assert_close

BAND = np.linspace(9.8e9, 10.2e9, 64)
POINT = sk.create("point", rcs=4)
PART = sk.Part(POINT, sk.Pose((0.31, -0.17, 0)), "p")
LINE = np.linspace((400, 290, 300), (400, 320, 300), 200)
SWEEPS = {
    "turntable": sk.Sweep.monostatic(BAND, 90, np.linspace(-1, 1, 64)),
    "oblique": sk.Sweep.monostatic(BAND, 50, np.linspace(32, 35, 64)),
    "squinted": sk.Sweep.track(BAND, LINE),
    "bistatic": sk.Sweep.track(BAND, LINE, (600, -100, 200)),
}


def table(scene, sweep=SWEEPS["turntable"], named=False, **options):
    """Return the point targets in an HH image of a scene, by its parts' names if ``named``."""
    result = sk.simulate(scene, sweep).sel(rx_pol="H", tx_pol="H")
    picture = sk.analysis.image(result, **{"size": 12, "window": 0} | options)
    return sk.analysis.point_targets(picture, scene if named else None)


@pytest.mark.parametrize("name", SWEEPS)
def test_the_impulse_response_of_a_point_is_a_sinc(name):
    size = 24 if name == "bistatic" else 14
    level = float(sk.simulate(PART, SWEEPS[name]).rcs_dbsm[..., 1, 1].mean())
    row = table(PART, SWEEPS[name], size=size).squeeze()
    np.testing.assert_allclose([row.x, row.y, row.span], [0.31, -0.17, 10], atol=2e-3)
    np.testing.assert_allclose([row.peak_dbsm, row.integrated_dbsm], level, atol=0.02)
    np.testing.assert_allclose([row.range_pslr, row.cross_range_pslr], -13.26, atol=0.03)
    np.testing.assert_allclose([row.range_islr, row.cross_range_islr], -10.16, atol=0.1)
    if name == "turntable":
        cells = np.array([C / (2 * 4e8), C / 1e10 / (2 * np.radians(2))]) * 63 / 64
        np.testing.assert_allclose(
            [row.range_resolution, row.cross_range_resolution], 0.886 * cells, 2e-3
        )


def test_the_integral_method_withstands_a_phase_error_and_clutter():
    result, random = sk.simulate(PART, SWEEPS["turntable"]), np.random.default_rng(1)
    noise = random.normal(0, 1, (*result.rcs.shape, 2)) @ (1, 1j)
    blurred = result.amplitude * np.exp(2j * result.phi**2) + noise
    picture = sk.analysis.image(result.assign(amplitude=blurred, rcs=abs(blurred) ** 2), 12)
    row = sk.analysis.point_targets(picture).sel(rx_pol="V", tx_pol="V").squeeze()
    assert row.peak_dbsm < 5.2
    assert row.integrated_dbsm == pytest.approx(6.02, abs=0.25)


def test_parts_are_found_at_their_layover_positions(tmp_path):
    """A part 1 m up, seen from an elevation of 40 degrees, appears tan(40) m towards the radar."""
    raised = sk.Part(sk.create("point", rcs=0.1), sk.Pose((-3, 3, 1)), "mast")
    scene = sk.Scene([raised, PART])
    sweep = sk.Sweep.monostatic(BAND, 50, np.linspace(-1.5, 1.5, 64))
    sk.save(sk.analysis.image(sk.simulate(scene, sweep), 11), tmp_path / "i.nc")
    rows = sk.analysis.point_targets(sk.open_result(tmp_path / "i.nc"), scene)
    assert rows.reflector.values.tolist() == ["mast", "p"]
    np.testing.assert_allclose(rows.x, [-3 + np.tan(np.radians(40)), 0.31], atol=0.01)
    np.testing.assert_allclose([rows.x_offset, rows.y_offset], 0, atol=0.01)
    np.testing.assert_allclose(rows.integrated_dbsm[:, 0, 0], [-10, 6.02], atol=0.1)


def test_a_peak_that_cannot_be_measured_gives_a_warning_or_an_error():
    with pytest.warns(sk.ValidityWarning, match="too near another"):
        table(sk.Scene([PART, sk.Part(POINT, sk.Pose((1.5, 1, 0)))]))
    picture = sk.analysis.image(sk.simulate(PART, SWEEPS["turntable"]), 12)
    with pytest.warns(sk.ValidityWarning, match="'gone' has no peak"):
        sk.analysis.point_targets(
            picture, sk.Scene([PART, sk.Part(POINT, sk.Pose((3, 3, 0)), "gone")])
        )
    with pytest.raises(sk.ScatterkitError, match="too large"):
        table(PART, pixel=0.4)
    with pytest.raises(sk.ScatterkitError, match="form it with"):
        sk.analysis.point_targets(picture.drop_attrs())


def weak(offset, name="w"):
    """Return a point that is 25 dB weaker than PART, at an offset from it."""
    return sk.Part(sk.create("point", rcs=0.012), sk.Pose(PART.pose.position + offset), name)


def test_a_weak_point_is_found_off_the_sidelobes_and_warns_on_them():
    rows = table(sk.Scene([PART, weak((3.5, 3.8, 0))]), size=16)
    assert rows.peak_dbsm.values == pytest.approx(10 * np.log10([4, 0.012]), abs=0.2)
    with pytest.warns(sk.ValidityWarning, match="'w' is only .* side lobes of others"):
        table(sk.Scene([PART, weak((4, 0, 0))]), named=True, size=16)


def test_a_sidelobe_is_not_taken_for_an_absent_part():
    picture = sk.analysis.image(sk.simulate(PART, SWEEPS["turntable"]), 16)
    with pytest.warns(sk.ValidityWarning, match="'w' has no peak"):
        rows = sk.analysis.point_targets(picture, sk.Scene([PART, weak((0, 5, 0))]))
    assert rows.reflector.values.tolist() == ["p"]


def test_a_large_sphere_is_found_at_its_surface_and_a_moving_part_at_its_time():
    row = table(sk.create("sphere", radius=1.5), named=True).squeeze()
    assert (row.x_offset, row.y_offset) == pytest.approx((1.5, 0), abs=0.01)
    part = sk.Part(POINT, velocity=(0, 1, 0))
    picture = sk.analysis.image(sk.simulate(part, SWEEPS["turntable"], time=2.0), 12)
    row = sk.analysis.point_targets(picture, part).squeeze()
    assert (row.y, row.y_offset) == pytest.approx((2, 0), abs=0.01)


@pytest.mark.parametrize(("layout", "elevation"), [("grid", 20), ("shuffled", 60), ("raster", 0)])
def test_a_point_reads_its_rcs_through_an_aperture_of_two_angles(layout, elevation, tmp_path):
    frequencies, steps = np.linspace(9.8e9, 10.2e9, 40), np.linspace(-3, 3, 41)
    sweep = sk.Sweep.monostatic(frequencies, 90 - elevation + steps, steps)
    if layout == "shuffled":
        angles = np.random.default_rng(0).permutation(np.transpose(sweep.looks().angles()[:2]))
        sweep = sk.Sweep.directions(frequencies, *angles.T)
    elif layout == "raster":
        sweep = sk.Sweep.track(frequencies, 300 * sweep.looks().tx)
    result = sk.simulate(PART, sweep).sel(rx_pol=["H"], tx_pol=["H"])
    with warnings.catch_warnings(action="ignore", category=sk.ValidityWarning):  # of aliases
        sk.save(sk.analysis.image(result, (6, 4), plane="xy"), tmp_path / "image.csv")
    row = sk.analysis.point_targets(sk.open_result(tmp_path / "image.csv"), PART).squeeze()
    np.testing.assert_allclose([row.peak_dbsm, row.integrated_dbsm], 10 * np.log10(4), atol=0.01)


@pytest.mark.parametrize("is_near", [False, True])
def test_the_order_of_the_looks_leaves_the_image_alone(is_near):
    def picture(angles):
        sweep = sk.Sweep.directions(BAND, 90, angles)
        sweep = sk.Sweep.track(BAND, 50 * sweep.looks().tx) if is_near else sweep
        return sk.analysis.image(sk.simulate(PART, sweep), 2).amplitude

    angles = np.linspace(177, 183, 61)
    for other in (np.r_[angles[::2], angles[-2::-2]], np.random.default_rng(0).permutation(angles)):
        assert_close(picture(other), picture(angles))


@pytest.mark.parametrize("make", [sk.Sweep.monostatic, sk.Sweep.directions])
def test_a_full_circle_gives_the_same_image_wherever_it_starts(make):
    corner, frequencies = sk.create("trihedral", leg=0.9), np.linspace(2e9, 3e9, 21)
    first, second = (
        sk.analysis.image(sk.simulate(corner, make(frequencies, 60, start + np.arange(360))), 0.3)
        for start in (45, -135)
    )
    assert_close(first.amplitude, second.amplitude)


def test_range_and_cross_range_are_not_swapped_when_elevation_spans_more_than_azimuth():
    sweep = sk.Sweep.monostatic(BAND[::2], np.linspace(40, 50, 41), np.linspace(-2, 2, 21))
    row = table(PART, sweep, size=3, plane="xy", window=3).squeeze()
    alone = table(PART, sk.Sweep.monostatic(BAND, 45, np.linspace(-2, 2, 21)), size=5, window=3)
    assert row.cross_range_resolution == pytest.approx(alone.cross_range_resolution.item(), 0.02)
    assert row.range_resolution < 0.5 * row.cross_range_resolution
