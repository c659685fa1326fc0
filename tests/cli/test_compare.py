"""Comparing a result with a reference, by `analysis.compare` and by `scatterkit compare`."""

import numpy as np
import pytest

import scatterkit as sk

SWEEP = sk.Sweep.monostatic(10e9, 90, np.arange(10.0))


@pytest.fixture
def saved(tmp_path):
    """The path of a saved result of a point of 4 m^2."""
    sk.save(sk.simulate(sk.create("point", rcs=4), SWEEP), tmp_path / "r.nc")
    return tmp_path / "r.nc"


def test_the_measures_of_two_points_in_opposite_phase(saved):
    """Amplitudes of 2 m and -1 m differ by 3 m, or 9 m^2, and their powers by a factor of 4."""
    other = sk.Sweep.monostatic([5e9, 10e9], elevation=0, azimuth=[3, 4, 50])
    comparison = sk.analysis.compare(
        sk.open_result(saved), sk.simulate(sk.create("point", matrix=-np.eye(2)), other)
    )
    vv = comparison.sel(rx_pol="V", tx_pol="V")
    assert vv.phi.values.tolist() == [3, 4]
    np.testing.assert_allclose(vv.coherent_difference, 10 * np.log10(9))
    np.testing.assert_allclose(vv.magnitude_ratio, 10 * np.log10(4))
    np.testing.assert_allclose(comparison.error, 10 * np.log10(4) * np.eye(2))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.H.txt", "1e10 90 1 5.0206\n1e10 90 12.5 0\n1e10 90 3 9.0206\n"),
        ("b.csv", "Freq (GHz);Phi (deg);HH (dBsm);VV\n10;1;5,0206;1\n10;3;9,0206;1\n"),
    ],
)
def test_a_table_is_matched_sample_by_sample(command, saved, name, text):
    table = saved.with_name(name)
    table.write_text(text)
    outputs = "--plot", saved.with_name("p.png"), "-o", saved.with_name("d.csv")
    status, out, _ = command("compare", saved, table, *outputs)
    assert status == 0
    assert ["HH", "2.00", "-3.00"] in [line.split()[:3] for line in out.splitlines()]


def test_disjoint_sweeps_are_refused(command, saved):
    table = saved.with_name("a.V.txt")
    table.write_text("9e9 90 1 5\n")
    status, _, err = command("compare", saved, table)
    assert (status, "share no sample: frequency" in err) == (2, True)


def test_the_result_is_interpolated_onto_the_references_samples():
    part = sk.Part(sk.create("plate", size=(0.2, 0.2)), sk.Pose.from_euler(0, 90, 0, (0.5, 0.8, 0)))
    scene = sk.Scene([part, part])
    fine = sk.Sweep.monostatic(np.linspace(9e9, 11e9, 9), 90, np.arange(-10, 10.1, 0.5))
    other = sk.Sweep.monostatic([9.1e9, 1e10, 12e9], elevation=0, azimuth=[351.3, 0, 4.2, 30])
    result, reference = (sk.simulate(scene, sweep, per_part=True) for sweep in (fine, other))
    comparison = sk.analysis.compare(result, reference)
    assert (comparison.phi.size, comparison.frequency.size, comparison.attrs["with_phase"]) == (
        3,
        2,
        1,
    )
    assert comparison.coherent_difference.max() < comparison["reference"].max() - 50
    assert sk.analysis.compare(result, reference, interpolate=False)["result"].size == 2 * 4
    with pytest.warns(sk.ValidityWarning, match="too sparse in phi"):
        sk.analysis.compare(result.isel(phi=slice(None, None, 8)), reference)


@pytest.mark.parametrize("theta", [90, [90, 80, 70, 60]])
def test_a_list_of_looks_is_matched_in_both_angles(theta):
    part = sk.Part(sk.create("point", rcs=1), sk.Pose((0.1, 0.2, 0)))
    phi = [0, 7, 19, 40]
    listed = sk.simulate(part, sk.Sweep.directions(1e10, theta, phi))
    comparison = sk.analysis.compare(listed, listed.isel(look=[3, 1]))
    assert comparison.phi.values.tolist() == [40, 7]
    assert comparison.coherent_difference.max() < -200


def test_mismatched_geometries_warn_and_mismatched_data_are_refused():
    point = sk.create("point", matrix=[[1, 0], [0, 2]])
    frequencies = np.linspace(9e9, 1e10, 5)
    whole = sk.simulate(point, sk.Sweep.monostatic(frequencies, 90, np.arange(5)))
    hh, vv = (whole.sel(rx_pol=pol, tx_pol=pol) for pol in "HV")
    assert sk.analysis.compare(hh, whole).error.item() == 0
    bistatic = sk.simulate(
        point, sk.Sweep.fixed_bistatic(frequencies, 90, np.arange(5), bistatic_angle=9)
    )
    for other, message in ((bistatic, "bistatic angle"), (whole.isel(phi=0, drop=True), "no phi")):
        with pytest.warns(sk.InputWarning, match=message):
            sk.analysis.compare(whole, other)
    for other, message in ((vv, "no polarisation"), (sk.analysis.image(hh, 0.3), "an image")):
        with pytest.raises(sk.ScatterkitError, match=message):
            sk.analysis.compare(hh, other)


def test_two_times_are_compared():
    """In a second the point moves a quarter of a wavelength, which reverses its phase."""
    part = sk.Part(sk.create("point", rcs=1), velocity=(sk.SPEED_OF_LIGHT / 4e10, 0, 0))
    early, late = (sk.simulate(part, sk.Sweep.monostatic(1e10, 90, 0), time=t) for t in (0, 1))
    difference = sk.analysis.compare(early, late).coherent_difference[0, 0]
    assert difference == pytest.approx(20 * np.log10(2))


@pytest.mark.parametrize("make", [sk.Sweep.directions, sk.Sweep.monostatic])
@pytest.mark.parametrize("theta", [10, [10]])
def test_one_look_is_compared_with_a_list_of_one(make, theta):
    reference = sk.simulate(sk.create("point", rcs=1), make([6e9, 7e9], [10], [20]))
    result = sk.simulate(sk.create("point", rcs=10), make([6e9, 7e9], theta, 20))
    comparison = sk.analysis.compare(result, reference)
    assert comparison["result"].sizes == reference.rcs.sizes
    np.testing.assert_allclose(comparison.magnitude_ratio.sel(rx_pol="V", tx_pol="V"), 10)


def test_interpolation_keeps_a_diffuse_floor():
    """Two equal points cancel at broadside, where only the clutter's 0.002 m^2 is left."""
    pair = [
        sk.Part(sk.create("point", matrix=side * np.eye(2)), sk.Pose((0, 0.02 * side, 0)))
        for side in (1, -1)
    ]
    scene = sk.Scene([*pair, sk.Scene([sk.create("point", rcs=1e-3)] * 2, "incoherent")])
    result, between = (
        sk.simulate(scene, sk.Sweep.monostatic(1e10, 90, phi))
        for phi in (np.arange(-20.25, 20.5, 0.5), [0, 10])
    )
    comparison = sk.analysis.compare(result, between).sel(rx_pol="V", tx_pol="V")
    np.testing.assert_allclose(comparison.magnitude_ratio, 0, atol=0.01)
