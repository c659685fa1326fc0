"""Fits to data simulated from a known scene. validation/fitting.py repeats some over many seeds."""

import attrs
import numpy as np
import pytest
import trimesh

import scatterkit as sk
from common import LAMBDA, shared
from validation import fitting

POINT = sk.Part(sk.create("point", rcs=2), sk.Pose((0.1, -0.05, 0.02)), "p")
CORNER = sk.aim(
    sk.create("trihedral", leg=0.25), azimuth=5, elevation=10, position=(0, 0.1, 0.6), name="c"
)
SWEEP = sk.Sweep.monostatic(np.linspace(9e9, 11e9, 7), [70, 75, 83], np.linspace(-20, 20, 9))


def moved(part, step=(0, 0, 0), **sizes):
    """Return a part translated by ``step``, with new values for parameters of its kind."""
    kind = attrs.evolve(part.scatterer, **sizes)
    return attrs.evolve(part, scatterer=kind, pose=sk.Pose(step) @ part.pose)


@pytest.mark.slow
@pytest.mark.parametrize(("case", "seed"), [(0, 2), (3, 0)])
def test_the_dihedral_and_three_kinds_are_found_from_a_poor_start(case, seed):
    assert abs(list(fitting.CASES.values())[case].scores(seed)).max() < 4


@pytest.mark.slow
@pytest.mark.parametrize("has_phase", [True, False])
def test_the_errors_cover_the_truth_as_often_as_they_should(has_phase):
    """Errors in units of their standard error have an RMS of 1, to within 35 % over 30 draws."""
    scene = sk.Scene([POINT, attrs.evolve(moved(POINT, (0.1, 0.3, 0)), name="q")])
    case = fitting.Case(scene, SWEEP, {"p": "rcs", "q": ""}, has_phase)
    scores = np.array([case.scores(seed, scene) for seed in range(30)])
    assert np.sqrt(np.mean(scores**2)) == pytest.approx(1, abs=0.35)


def test_the_level_of_a_flat_pattern_is_separated_from_its_noise_floor():
    """At an SNR of 5 dB, a floor taken 50 % too high would lower the RCS by ten standard errors."""
    clean = sk.simulate(POINT, sk.Sweep.monostatic(1e10, 90, np.arange(600) / 2))
    noise = np.random.default_rng(0).normal(size=(600, 2)) @ (1, 1j) * 10**-0.25
    levels = (abs(clean.amplitude[:, 0, 0] + noise) ** 2).to_dataset(name="rcs")
    fitted = sk.analysis.fit(moved(POINT, rcs=1.6), levels, "p.rcs")
    assert abs(fitted.values["p.rcs"] - 2) < 3 * fitted.errors["p.rcs"] < 0.3


def test_a_height_is_found_among_the_interference_fringes_of_a_ground():
    """The fringes give local minima that are 4.4 cm apart in height."""
    start, truth = (
        sk.Scene([moved(POINT, (0, 0, z))], ground=sk.Ground(material={"permittivity": 6}))
        for z in (0.48, 0.51)
    )
    measured = sk.simulate(truth, sk.Sweep.monostatic(SWEEP.frequency, 70, [0, 10]))
    fitted = sk.analysis.fit(start, measured, "p.position.z")
    assert fitted.values["p.position.z"] == pytest.approx(0.53)


def test_fitting_the_aim_of_an_array_leaves_its_copies_in_place():
    start, truth = (
        sk.Array(sk.Scene([sk.aim(CORNER.scatterer, azimuth=a, elevation=10)]), np.eye(2, 3))
        for a in (-3, 5)
    )
    fitted = sk.analysis.fit(sk.Part(start, name="c"), sk.simulate(truth, SWEEP), "c.azimuth")
    assert (fitted.values["c.azimuth"], fitted.misfit) == pytest.approx((5, 0), abs=1e-6)


@pytest.mark.slow
def test_the_width_of_the_austin_benchmark_plate_is_found_from_its_measurement():
    shared("public", "austin")
    with pytest.warns(sk.ValidityWarning, match="neither fitted nor noise"):
        fitted = fitting.plate_width(0.2667 * 0.8)
    assert fitted.values["plate.size[1]"] == pytest.approx(0.2667, rel=0.02)


def test_a_part_within_a_group_over_a_ground_is_fitted():
    def site(part):
        return sk.Scene(
            [sk.Part(sk.Scene([part]), sk.Pose.from_euler(yaw=10), "site")], ground=True
        )

    start = moved(
        sk.aim(CORNER.scatterer, azimuth=14, elevation=10, position=(0.1, 0.1, 0.67), name="c")
    )
    free = ["site/c.position.x", "site/c.position.z", "site/c.azimuth"]
    fitted = sk.analysis.fit(site(start), sk.simulate(site(CORNER), SWEEP), free)
    assert list(fitted.values.values()) == pytest.approx([0, 0.6, 5], abs=1e-5)
    assert fitted.misfit < 1e-10


def test_the_scale_of_a_mesh_is_fitted():
    box = trimesh.creation.box((0.1, 0.2, 0.15))
    truth, start = (
        sk.create("mesh", vertices=s * box.vertices, faces=box.faces, edges=False) for s in (1.2, 1)
    )
    fitted = sk.analysis.fit(start, sk.simulate(truth, SWEEP), "mesh.scale")
    assert fitted.values["mesh.scale"] == pytest.approx(1.2)


def test_undetermined_parameters_are_reported_and_keep_their_starting_values():
    flat = sk.Sweep.monostatic(SWEEP.frequency, 90, np.linspace(-20, 20, 9))
    with pytest.warns(sk.ValidityWarning, match=r"cannot determine p.position.z, p.yaw\."):
        fitted = sk.analysis.fit(
            moved(POINT, (0.1, 0, 0.05)), sk.simulate(POINT, flat), ["p.position", "p.yaw"]
        )
    assert [*fitted.values["p.position"], fitted.values["p.yaw"]] == pytest.approx(
        [0.1, -0.05, 0.07, 0], abs=1e-6
    )
    assert np.isinf(fitted.errors["p.position"]).tolist() == [False, False, True]


def test_only_the_sum_of_two_coincident_points_is_known():
    twins = sk.Scene([POINT, attrs.evolve(POINT, name="q")])
    with pytest.warns(sk.ValidityWarning, match="cannot determine p.rcs, q.rcs"):
        sk.analysis.fit(twins, sk.simulate(twins, SWEEP), ["p.rcs", "q.rcs"])


def test_one_frequency_and_a_narrow_arc_leave_the_range_ambiguous():
    case = fitting.Case(
        sk.Scene([POINT]), sk.Sweep.monostatic(1e10, 90, np.linspace(-2, 2, 21)), {}
    )
    measured, free = case.measured(np.random.default_rng(0)), ["p.position.x", "p.position.y"]
    with pytest.warns(sk.ValidityWarning, match="separate values of p.position.x"):
        assert sk.analysis.fit(POINT, measured, free).errors[free[0]] > LAMBDA / 2
    fitted = sk.analysis.fit(POINT, measured, free, bounds={free[0]: ("9.5 cm", "10.5 cm")})
    assert fitted.errors[free[0]] < LAMBDA / 100


def test_one_frequency_at_one_elevation_leaves_the_height_ambiguous():
    """The fringes repeat exactly, so the ambiguous solution nearest to the start is returned."""
    start, truth = (sk.Scene([moved(CORNER, (0, 0, z))], ground=True) for z in (0, 0.03))
    measured = sk.simulate(truth, sk.Sweep.monostatic(1e10, 80, np.arange(-30, 30, 4)))
    with pytest.warns(sk.ValidityWarning, match="separate values of c.position.z"):
        fitted = sk.analysis.fit(start, measured, "c.position.z")
    assert fitted.values["c.position.z"] == pytest.approx(0.63)
    assert fitted.errors["c.position.z"] > LAMBDA / (2 * np.sin(np.radians(10)))


@pytest.mark.parametrize(
    ("free", "tilt", "noise"),
    [("azimuth elevation", -6, 0), ("azimuth elevation size", -3, 0.002), ("roll pitch yaw", 4, 0)],
)
def test_one_cut_cannot_tell_a_plate_from_its_mirror_image(free, tilt, noise):
    plate, sweep = sk.create("plate", size=(0.15, 0.22)), np.arange(-20, 20, 0.8)
    start, truth = (sk.aim(plate, azimuth=a, elevation=e, name="p") for a, e in ((0, 1), (2, tilt)))
    clean = sk.simulate(truth, sk.Sweep.monostatic(1e10, 90, sweep)).amplitude
    noisy = clean + noise * np.random.default_rng(0).normal(size=(*clean.shape, 2)) @ (1, 1j)
    with pytest.warns(sk.ValidityWarning, match="separate values of"):
        fitted = sk.analysis.fit(
            start, (abs(noisy) ** 2).to_dataset(name="rcs"), [f"p.{key}" for key in free.split()]
        )
    upward = fitted.scene.parts[0].pose.rotation[2, 2]
    assert abs(np.degrees(np.arcsin(upward))) == pytest.approx(abs(tilt), abs=0.05)
    assert max(map(np.max, fitted.errors.values())) > abs(tilt)


def test_a_vertical_cut_has_a_mirror_image_too():
    plate, sweep = (
        sk.create("plate", size=(0.15, 0.2)),
        sk.Sweep.monostatic(1e10, range(30, 91), 40),
    )
    start, truth = (
        sk.Part(plate, sk.Pose.from_euler(*angles), "p") for angles in ((0, 60, 42), (3, 64, 33))
    )
    with pytest.warns(sk.ValidityWarning, match="separate values of p.roll, p.yaw"):
        fitted = sk.analysis.fit(
            start, sk.simulate(truth, sweep)[["rcs"]], ["p.roll", "p.pitch", "p.yaw"]
        )
    assert abs(fitted.values["p.yaw"] - 40) == pytest.approx(7)
    assert fitted.errors["p.yaw"] > 7


@pytest.mark.parametrize(
    ("step", "offset", "has_phase"),
    [(30, (0.07, 0.06), True), (45, (-0.0277, -0.0094), True), (5, (0.0948, -0.1492), False)],
)
def test_a_position_is_told_from_its_aliases_despite_coarse_angular_steps(step, offset, has_phase):
    fixed = [] if has_phase else [sk.Part(sk.create("point", rcs=5))]
    start, truth = (
        sk.Scene([*fixed, sk.Part(POINT.scatterer, sk.Pose((0.5 + x, 0.2 + y, 0)), "p")])
        for x, y in ((0, 0), offset)
    )
    measured = sk.simulate(truth, sk.Sweep.monostatic(1e10, 90, np.arange(0, 360, step)))
    measured = measured.sel(rx_pol="V", tx_pol="V")
    fitted = sk.analysis.fit(
        start, measured if has_phase else measured[["rcs"]], ["p.position.x", "p.position.y"]
    )
    assert list(fitted.values.values()) == pytest.approx(np.add((0.5, 0.2), offset))


def test_a_bound_holds_and_a_missing_part_is_noticed():
    with pytest.warns(sk.ValidityWarning, match="bound|neither") as caught:
        fitted = sk.analysis.fit(
            moved(POINT, rcs=1), sk.simulate(POINT, SWEEP), "p.rcs", bounds={"p.rcs": (None, 1.5)}
        )
    assert (fitted.values["p.rcs"], "bound" in str(caught[0].message)) == (pytest.approx(1.5), True)
    with pytest.warns(sk.ValidityWarning, match="may lack a part"):
        sk.analysis.fit(
            POINT, sk.simulate(sk.Scene([POINT, moved(POINT, (0, 0.3, 0))]), SWEEP), "p.rcs"
        )


def test_the_model_is_gated_as_the_measurement_was():
    """The point is off the gate's centre, so it loses a third of its power."""
    sweep = sk.Sweep.monostatic(np.linspace(8e9, 12e9, 41), 90, 0)
    gated = sk.analysis.time_gate(sk.simulate(POINT, sweep), -0.35, 0.35)
    assert gated.rcs[20, 0, 0] < 1.5
    assert sk.analysis.fit(moved(POINT, rcs=1), gated, "p.rcs").values["p.rcs"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("free", "bounds", "message"),
    [
        (["c.legs"], None, "Did you mean 'leg'"),
        (["d.leg"], None, "unknown part 'd'"),
        (["leg"], None, "as 'c.position'"),
        (["c.shape"], None, "only a real number"),
        (["c.position", "c.position.x"], None, "frees that already"),
        (["c.yaw", "c.azimuth"], None, "either"),
        (["c.leg"], {"c.leg": (0.3, 0.4)}, "outside its bounds"),
        (["c.leg"], {"c.yaw": (0, 1)}, "name in bounds"),
        ([], None, "nothing is free"),
    ],
)
def test_bad_requests_are_refused(free, bounds, message):
    with pytest.raises(sk.ScatterkitError, match=message):
        sk.analysis.fit(CORNER, sk.simulate(CORNER, SWEEP), free, bounds=bounds)


def test_the_command_fits_a_table_of_levels(command, tmp_path):
    angles, paths = (
        np.arange(-20, 21, 4),
        [tmp_path / name for name in ("s.toml", "m.csv", "f.toml")],
    )
    levels = sk.simulate(CORNER, sk.Sweep.monostatic(1e10, 80, angles)).rcs_dbsm.values[:, 1, 1]
    rows = (f"{a},10,{level}\n" for a, level in zip(angles, levels, strict=True))
    paths[1].write_text("az,el,rcs\n" + "".join(rows))
    sk.save(moved(CORNER, leg=0.3), paths[0])
    paths[0].write_text(paths[0].read_text() + "[sweep]\nfrequency = 7e9\ntheta = 1\nphi = 2")
    arguments = "fit", *paths[:2], "--free", "c.leg=10cm:", "--pol", "HH", "-o", paths[2]
    assert "does not say its frequency" in command(*arguments)[2]
    status, out, _ = command(*arguments, "--frequency", "10GHz")
    assert (status, "in magnitude only" in out) == (0, True)
    assert sk.load(paths[2]).parts[0].scatterer.leg == pytest.approx(0.25)
    assert sk.load_sweep(paths[2]).frequency == 7e9


def test_a_table_of_peaks_is_refused_as_a_measurement():
    with pytest.raises(sk.ScatterkitError, match="is no sweep"):
        sk.analysis.fit(POINT, sk.analysis.peak(sk.simulate(POINT, SWEEP)), "p.rcs")
