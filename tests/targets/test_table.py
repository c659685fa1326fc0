"""A table against the target that it was made from."""

import itertools

import numpy as np
import pytest

import scatterkit as sk
from common import assert_close, shared

CORNER = sk.create("trihedral", leg=0.3)
BAND = np.linspace(9e9, 11e9, 11)
GRID = sk.Sweep.monostatic(BAND, np.arange(35, 76), np.arange(25, 66))
BETWEEN = sk.Sweep.monostatic(BAND[1:-1:2] + 1e8, np.arange(35.5, 75, 3), np.arange(25.5, 65, 3))
MATRIX = sk.create("point", matrix=[[1, 0.5j], [0.5j, -2]])


@pytest.fixture
def stored(tmp_path):
    """A function that simulates a target, saves the result, and returns it as a table."""
    numbers = itertools.count()

    def stored(target, sweep, change=lambda result: result, **options):
        path = tmp_path / f"{next(numbers)}.nc"
        sk.save(change(sk.simulate(target, sweep)), path)
        return sk.create("table", file=path, **options)

    return stored


@pytest.fixture
def typed(tmp_path):
    """A function that writes some text to a CSV file, and returns it as a table."""

    def typed(text, **options):
        (tmp_path / "t.csv").write_text(text)
        return sk.create("table", file=tmp_path / "t.csv", **options)

    return typed


def assert_alike(table, target, sweep, tolerance):
    """Assert that a table and a target have the same amplitudes, within a relative tolerance."""
    assert_close(
        sk.simulate(table, sweep).amplitude, sk.simulate(target, sweep).amplitude, tolerance
    )


@pytest.mark.parametrize("place", [(0, 0, 0), (1.3, -0.9, 0.4)])
@pytest.mark.parametrize("has_bounds", [True, False])
def test_a_trihedral_is_reproduced_between_its_samples(stored, place, has_bounds):
    """Off the origin its phase turns by over a cycle from sample to sample."""
    part = sk.Part(CORNER, sk.Pose(place))
    table = stored(part, GRID, lambda r: r if has_bounds else r.drop_attrs(deep=False))
    ours, truth = (
        sk.simulate(t, BETWEEN).amplitude.values[..., [0, 1], [0, 1]] for t in (table, part)
    )
    assert abs(ours / truth - 1).max() < 0.03
    np.testing.assert_allclose(table.phase_centre, place, atol=0.02)


def test_a_posed_table_is_the_posed_target_from_near_and_far(stored):
    table = stored(CORNER, GRID)
    pose = sk.Pose.from_boresight((1, 0, 0), (0.3, 2, -1), axis=CORNER.boresight, up=(0, 1, 1))
    track = sk.Sweep.track(9.7e9, [(900, 40, 0), (900, -60, 70)], basis="circular")
    for sweep in (sk.Sweep.monostatic(9.7e9, [85, 93], [-4, 7]), track):
        assert_alike(sk.Part(table, pose), sk.Part(CORNER, pose), sweep, 0.01)
    with pytest.warns(sk.ValidityWarning, match="far-field"):
        sk.simulate(
            sk.Part(table, pose), sk.Sweep.track(9.7e9, [(4, 2, -1)], reference=pose.position)
        )


def test_the_car_is_reproduced_within_a_narrow_sector(stored):
    car = sk.load(shared("public", "car", "car.stl"), units="m", bounces=1, edges=False)
    band = np.linspace(2e9, 2.06e9, 7)
    angles = np.linspace(30, 32, 9)
    between = sk.Sweep.monostatic(band[1:] - 5e6, 80, angles[1:] - 0.125)
    with pytest.warns(sk.ValidityWarning, match="faceted|thick"):
        table, truth = stored(car, sk.Sweep.monostatic(band, 80, angles)), sk.simulate(car, between)
    assert_close(sk.simulate(table, between).amplitude, truth.amplitude, 0.03)


BALL = sk.Part(sk.create("sphere", radius=0.01), sk.Pose((0.05, -0.1, 0.02)))
ROUND = np.arange(0, 360, 6)


@pytest.mark.parametrize(
    ("made", "asked"),
    [
        (sk.Sweep.monostatic(1e10, 70, ROUND), sk.Sweep.monostatic(1e10, 70, [-3, 357.5, 181])),
        (
            sk.Sweep.monostatic(1e10, elevation=ROUND, azimuth=20, basis="circular"),
            sk.Sweep.directions(1e10, [0, 33, 33, 180], [77, 20, 200, 0]),
        ),
        (
            sk.Sweep.bistatic(1e10, 50, 10, np.arange(-60, 61, 4), 30),
            sk.Sweep.bistatic(1e10, 50, 10, [21, 47], [30, 210]),
        ),
        (
            sk.Sweep.fixed_bistatic(1e10, 80, ROUND, bistatic_angle=30),
            sk.Sweep.fixed_bistatic(1e10, 80, [3, 100], bistatic_angle=30),
        ),
        (sk.Sweep.directions(1e10, 70, ROUND[::-1]), sk.Sweep.monostatic(1e10, 70, 33)),
    ],
)
def test_a_table_may_have_any_layout_of_looks(stored, made, asked):
    assert_alike(stored(BALL, made), BALL, asked, 1e-3)


def test_a_table_with_phase_passes_the_conformance_suite(stored):
    grid = sk.Sweep.monostatic(
        np.linspace(1e10, 1.5e10, 5), np.arange(0, 181, 20), np.arange(0, 360, 20)
    )
    table = stored(MATRIX, grid)
    sk.testing.check(table)
    assert_alike(table, MATRIX, sk.Sweep.monostatic(1.2e10, 33, 355), 1e-9)


@pytest.mark.parametrize(
    ("made", "axis"),
    [
        (sk.Sweep.monostatic(1e10, 90, np.arange(-30, 31, 3)), "phi"),
        (sk.Sweep.monostatic(np.arange(9e9, 11e9, sk.SPEED_OF_LIGHT / 2), 90, 1), "frequency"),
    ],
)
def test_sparse_samples_warn_between_them_only(stored, made, axis):
    """The second pair is a whole cycle apart at every step, so its samples look smooth."""
    pair = sk.Array(
        sk.create("point", rcs=1), [(0, 0, 0), (1, 0, 0) if axis != "phi" else (0, 1, 0)]
    )
    table = stored(pair, made)
    assert_alike(table, pair, made, 1e-9)
    with pytest.warns(sk.ValidityWarning, match=f"too sparse in {axis}"):
        sk.simulate(table, sk.Sweep.monostatic(1e10, 90, 1))


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        (sk.Sweep.monostatic(1e10, 90, 100), "phi 100 .* gap"),
        (sk.Sweep.monostatic(1e10, 89, 5), "theta 89"),
        (sk.Sweep.monostatic(1.1e10, 90, 5), "11 GHz is outside"),
        (sk.Sweep.bistatic(1e10, 90, 5, 90, 6), "backscatter only"),
    ],
)
def test_looks_outside_are_refused(stored, sweep, message):
    table = stored(MATRIX, sk.Sweep.monostatic(1e10, 90, np.r_[0:11, 350:360]))
    assert_alike(table, MATRIX, sk.Sweep.monostatic(1e10, 90, -0.5), 1e-9)
    with pytest.raises(sk.ScatterkitError, match=message):
        sk.simulate(table, sweep)


def test_backscatter_over_a_ground_is_refused_or_warns(stored):
    point = sk.Part(sk.create("point", rcs=1), sk.Pose((0, 0, 0.2)))
    made = sk.Sweep.monostatic(1e10, np.arange(80, 101), 0)
    asked = sk.Sweep.monostatic(1e10, [87, 88], 0)
    ground = sk.Ground(-0.5, "concrete")
    with pytest.raises(sk.ScatterkitError, match="by way of the ground"):
        sk.simulate(sk.Scene([stored(point, made)], ground=ground), asked)
    scenes = [
        sk.Scene([target], ground=ground) for target in (stored(point, made, bisector=True), point)
    ]
    with pytest.warns(sk.ValidityWarning, match="by their bisectors"):
        assert_alike(*scenes, asked, 0.01)


def test_a_table_with_no_phase_or_frequency_adds_in_power_at_any_frequency(typed):
    table = typed("az,el,rcs\n" + "".join(f"{a},{e},{a / 10}\n" for a in range(9) for e in (0, 5)))
    result = sk.simulate(sk.Scene([table, table]), sk.Sweep.monostatic([1e9, 77e9], 88, 2.5))
    assert_close(result.rcs, 2 * 10**0.025 * np.stack([np.eye(2)] * 2), 1e-6)
    with pytest.warns(sk.ValidityWarning, match="circular pairs"):
        sk.simulate(table, sk.Sweep.monostatic(1e9, 88, 2, basis="circular"))


def test_a_table_with_no_phase_is_accurate_beside_its_nulls_or_warns(stored):
    plate = sk.aim(sk.create("plate", size=(0.3, 0.3)), azimuth=0, elevation=0)
    fine, coarse = (
        stored(plate, sk.Sweep.monostatic(1e10, 90, np.arange(-20, 20, step)), lambda r: r[["rcs"]])
        for step in (0.25, 1)
    )
    between = sk.Sweep.monostatic(1e10, 90, np.arange(-19, 19, 0.13))
    assert_close(*(sk.simulate(target, between).rcs ** 0.5 for target in (fine, plate)), 0.003)
    for angle in (8.5, 14.5):
        with pytest.warns(sk.ValidityWarning, match="too sparse"):
            sk.simulate(coarse, sk.Sweep.monostatic(1e10, 90, angle))


def test_a_measurement_warns_of_repeated_angles_no_frequency_and_the_near_field(typed):
    with pytest.warns(sk.InputWarning, match="a whole turn apart"):
        typed("az,rcs\n" + "".join(f"{a},{a / 120}\n" for a in range(0, 361, 10)))
    with pytest.warns(sk.ValidityWarning, match="no frequency"):
        sk.simulate(typed("az,rcs,phase\n0,3,40"), sk.Sweep.monostatic(1e9, 90, 0))
    with pytest.warns(sk.ValidityWarning, match="far-field"):
        sk.simulate(typed("az,rcs\n0,3", size=2), sk.Sweep.track(1e10, [(15, 0, 0)]))


def test_a_table_with_no_phase_warns_of_a_turned_basis_and_of_missing_pairs(typed):
    table, sweep = typed("az,vv,hh,hv\n0,0,6,-9"), sk.Sweep.monostatic(1e9, 90, 0)
    assert_close(sk.simulate(table, sweep).rcs_dbsm, [[0, -9], [-9, 6]])
    assert_close(sk.simulate(sk.Part(table, sk.Pose.from_euler(90)), sweep).rcs_dbsm[0, 0], 6)
    with pytest.warns(sk.ValidityWarning, match="V and H turned"):
        sk.simulate(sk.Part(table, sk.Pose.from_euler(45)), sweep)
    with pytest.warns(sk.ValidityWarning, match="has no VH, HV, HH"):
        sk.simulate(typed("az,rcs\n0,3", pol="VV"), sweep)


def test_a_scene_file_finds_its_table_and_a_changed_file_is_read_again(typed, tmp_path):
    first, second = (typed(f"az,rcs\n0,{level}") for level in (1, 2))
    sk.save(sk.Scene([second]), tmp_path / "s.toml")
    assert 'file = "t.csv"' in (tmp_path / "s.toml").read_text()
    both = sk.Scene([first, *sk.load(tmp_path / "s.toml").parts])
    assert_close(sk.simulate(both, sk.Sweep.monostatic(1e9, 90, 0), True).rcs_dbsm[:, 0, 0], [1, 2])


def test_leaving_out_weak_incoherent_power_warns(stored):
    """The clutter is under a thousandth of the whole power, but all of the cross-polar power."""
    clutter = sk.Scene([sk.create("point", matrix=np.full((2, 2), 0.01))] * 2, "incoherent")
    table = stored(sk.Scene([sk.create("point", rcs=1), clutter]), GRID)
    with pytest.warns(sk.ValidityWarning, match="no phase, which is left out"):
        sk.simulate(table, BETWEEN)
