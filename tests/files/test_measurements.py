"""Opening Touchstone files and tables of RCS as measurements, and calibrating them."""

from unittest import mock

import numpy as np
import pytest

import scatterkit as sk
from common import C, assert_close

pytest.importorskip("skrf")

POINT = sk.create("point", rcs=1)
ONE_PORT = "# GHz S RI R 50\n9 1 0\n10 0 2\n"
TWO_PORT = "! S11 S21 S12 S22\n# MHz S MA R 50\n9000 1 0 2 90 3 0 4 0\n9500 1 0 2 90 3 0 4 0\n"


@pytest.fixture
def folder(tmp_path):
    """A function that writes texts under their file names, and returns their folder."""

    def folder(files):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return tmp_path

    return folder


@pytest.mark.parametrize(
    ("names", "angles"),
    [
        ("az_-10.5 az_0 az_9", [-10.5, 0, 9]),
        ("run3_azm10p5 run3_az000 run3_azp9", [-10.5, 0, 9]),
        ("az-10 az0 az10", [-10, 0, 10]),
        ("azim0mdeg_23degC azim500mdeg_23degC azim1000mdeg_23degC", [0, 0.5, 1]),
        ("plate_0el_-10az plate_0el_0az plate_0el_10az", [-10, 0, 10]),
        ("1deg_az_0deg_el_run2 2deg_az_0deg_el_run2 3deg_az_0deg_el_run2", [1, 2, 3]),
        ("run2_az_1_TxH_RxH run2_az_2_TxH_RxH run2_az_3_TxH_RxH", [1, 2, 3]),
        ("plate-0deg plate-10deg plate-100deg", [0, 10, 100]),
        ("az_0rad az_1.0e-01rad az_1rad", np.degrees([0, 0.1, 1]).tolist()),
        ("p--5deg p-0deg p-5deg", [-5, 0, 5]),
        ("001_angle=4,5_1201 002_angle=6_1202 003_angle=7_1203", [4.5, 6, 7]),
    ],
)
def test_names_give_the_angles(folder, names, angles):
    texts = {f"{n}.s1p": ONE_PORT.replace("9 1", f"9 {i + 1}") for i, n in enumerate(names.split())}
    measured = sk.open_measurement(folder(texts), "HH")
    assert measured.azimuth.values.tolist() == angles
    assert (measured.elevation, measured.rx_pol.item()) == (0, "H")
    assert_close(measured.amplitude.squeeze(), [[1, 2j], [2, 2j], [3, 2j]])


def test_numbers_that_may_count_the_files_warn_unless_angles_are_given(folder):
    path = folder({f"m_{i}.s1p": ONE_PORT.replace("9 1", f"9 {i}") for i in (1, 2, 10)})
    with pytest.warns(sk.InputWarning, match="only counts"):
        sk.open_measurement(path, "VV")
    measured = sk.open_measurement(path / "m_*.s1p", "VV", azimuth="0:10:5", anticlockwise=True)
    assert measured.azimuth.values.tolist() == [-10, -5, 0]
    assert_close(measured.amplitude[:, 0].squeeze(), [10, 2, 1])


@pytest.mark.parametrize(
    "names", ["m_-10 m_-5 m_0", "m_0.25 m_0.5 m_1", "m1 m2 m10", "azm5 az0 az5"]
)
def test_angles_that_are_given_go_to_the_files_in_the_order_of_their_numbers(folder, names):
    texts = {f"{n}.s1p": ONE_PORT.replace("9 1", f"9 {i + 1}") for i, n in enumerate(names.split())}
    measured = sk.open_measurement(folder(texts), "HH", azimuth="-5:5:5")
    assert_close(measured.amplitude[:, 0].squeeze(), [1, 2, 3])


@pytest.mark.parametrize(
    ("names", "azimuth", "message"),
    [
        ("az-30 az-20", [-30, -20], "though its name says"),
        ("plate-30deg plate-20deg", None, "not read as a minus"),
        ("pitch_10deg pitch_20deg", None, "another angle"),
        ("az_10_5 az_11_5", None, "write a fraction"),
        ("plate_0_25deg plate_0_50deg", None, "write a fraction"),
        ("az10 az20 sphere_az0", None, "named differently"),
        ("m1 m2", None, "only counts"),
        ("5el_10az_1 5el_20az_2", None, "each number after its label"),
        ("az10_dep5 az20_dep5", None, "the elevation is zero"),
        ("bistatic_10deg bistatic_20deg", None, "another angle"),
        ("az0 az3595", None, "write a fraction"),
    ],
)
def test_names_that_may_be_misread_warn(folder, names, azimuth, message):
    path = folder({f"{name}.s1p": ONE_PORT for name in names.split()})
    with pytest.warns(sk.InputWarning, match=message):
        sk.open_measurement(path, "VV", azimuth=azimuth)


def test_a_file_cut_within_its_last_number_warns(folder):
    with pytest.warns(sk.InputWarning, match="cut short"):
        sk.open_measurement(folder({"a.s1p": "# GHz S RI\n9 1 2.1e-04\n10 1 3.4"}), "VV")


def test_calibrating_twice_warns(folder):
    raw = sk.open_measurement(folder({"a.s1p": ONE_PORT}), "VV")
    known = sk.create("point", rcs=1)
    once = sk.analysis.calibrate(raw, raw, known)
    with pytest.warns(sk.InputWarning, match="calibrated already"):
        sk.analysis.calibrate(once, raw, known)


def test_rounded_frequencies_count_as_evenly_spaced():
    frequencies = np.linspace(8.2e9, 12.4e9, 512).round(-3)
    result = sk.simulate(sk.create("point", rcs=1), sk.Sweep.monostatic(frequencies, 90, 0))
    assert_close(sk.analysis.time_gate(result, -1, 1).amplitude, result.amplitude, 1e-6)


def test_polarisation_pairs_come_from_ports_or_from_file_names(folder):
    path = folder({"a.s2p": TWO_PORT}) / "a.s2p"
    assert_close(sk.open_measurement(path, "VV").amplitude[0], [[2j]])
    both = sk.open_measurement(path, "VV=S11, HV=S21, VH=S12, HH=S22")
    assert_close(both.amplitude[0], [[1, 3], [2j, 4]])
    names = {f"{pair}_az0_el{el}.s1p": ONE_PORT for pair in ("hh", "vv") for el in (0, 5)}
    measured = sk.open_measurement(folder(names) / "*.s1p")
    assert measured.rcs.dims == ("elevation", "frequency", "rx_pol", "tx_pol")
    assert measured.rcs.notnull()[0, 0].values.tolist() == [[True, False], [False, True]]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"az0.s1p": ONE_PORT, "az1.s1p": ONE_PORT[:-7]}, "cut short"),
        ({"a.s2p": ONE_PORT + "11 1 1\n"}, "a line has 3 numbers"),
        ({"a.s2p": TWO_PORT.replace("2 90", "0 0")}, "S21 is empty"),
        ({"a.s2p": TWO_PORT.replace("9500", "8000")}, "must rise"),
        ({"a.s1p": ONE_PORT.replace("0 2", "0 2,5")}, "damaged"),
        ({"az0.s1p": ONE_PORT, "sphere.s1p": ONE_PORT}, "do not each give their angle"),
        ({"a.txt": ONE_PORT}, "no Touchstone"),
    ],
)
def test_bad_files_are_refused(folder, files, message):
    with pytest.raises(sk.ScatterkitError, match=message):
        sk.open_measurement(folder(files), "VV")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("rcs,phase", "6.0206,90"),
        ("vv (m2),vv phase (rad)", "4,1.5707963"),
        ("VV,Phase [deg]", "6.0206,-270"),
        ("vv_re,vv_im", "0,2"),
        ("imag,real", "2,0"),
    ],
)
def test_a_table_with_phase_goes_onto_its_grid(folder, header, cells):
    rows = "".join(f"{az},{el},{cells}\n" for az in (5, 1, 3) for el in (0, 2))
    path = folder({"t.csv": f"az,el,{header}\n{rows}"}) / "t.csv"
    measured = sk.open_measurement(path, "VV", frequency="10 GHz")
    assert dict(measured.sizes) == {"elevation": 2, "azimuth": 3, "rx_pol": 1, "tx_pol": 1}
    assert_close(measured.amplitude, np.full((2, 3, 1, 1), 2j), 1e-5)


def test_phases_that_may_be_radians_and_repeated_samples_warn(folder):
    for rows, message in (("0,3,1.5\n1,3,-2", "read in degrees"), ("0,3,40\n0,5,40", "their mean")):
        with pytest.warns(sk.InputWarning, match=message):
            sk.open_measurement(folder({"t.csv": "az,rcs,phase\n" + rows}) / "t.csv", "VV")


def test_raw_files_become_an_image_of_the_target(folder, tmp_path):
    """Calibration removes the cables' delay, a sloping gain and the room's echo."""
    frequencies = np.linspace(9e9, 11e9, 41)
    angles = np.linspace(-6, 6, 31)
    points = [
        sk.Part(sk.create("point", rcs=s), sk.Pose(p))
        for s, p in ((4, (0.4, 0.2, 0)), (1, (-0.3, -0.3, 0)))
    ]
    ball = sk.create("sphere", radius=0.1)
    gain = 1e7 / frequencies * np.exp(-2j * np.pi * frequencies * 7.3 / C)

    def text(target, angle=0):
        """Return the Touchstone file of a target in HH, or of the empty room for None."""
        echo = 0
        if target is not None:
            sweep = sk.Sweep.monostatic(frequencies, 90, angle)
            echo = sk.simulate(target, sweep).amplitude.values[:, 1, 1]
        values = gain * (echo + 0.4 * np.exp(1j * frequencies / 1e8))
        rows = zip(frequencies, 20 * np.log10(abs(values)), np.angle(values, True), strict=True)
        return "# Hz S DB R 50\n" + "".join(f"{f} {db} {deg}\n" for f, db, deg in rows)

    files = {f"az_{a}.s1p": text(sk.Scene(points), a) for a in angles}
    folder(files | {"ball.s1p": text(ball), "room.s1p": text(None)})
    raw, reference, room = (
        sk.open_measurement(tmp_path / f"{n}.s1p", "HH") for n in ("az*", "ball", "room")
    )
    truth = sk.simulate(sk.Scene(points), sk.Sweep.monostatic(frequencies, 90, angles))
    with pytest.warns(sk.InputWarning, match="not been calibrated"):
        sk.analysis.compare(truth, raw)
    for known in (ball, sk.simulate(ball, sk.Sweep.monostatic(frequencies + 1, 90, 0))):
        measured = sk.analysis.calibrate(raw, reference, known, room)
        assert sk.analysis.compare(truth, measured).coherent_difference.max() < -100
    table = sk.analysis.point_targets(sk.analysis.image(measured, 1.6), dynamic_range=10).squeeze()
    np.testing.assert_allclose([table.x, table.y], [(0.4, -0.3), (0.2, -0.3)], atol=2e-3)
    np.testing.assert_allclose(table.peak_dbsm, [6.02, 0], atol=0.05)


def test_levels_alone_are_calibrated_by_substitution(folder):
    path = folder({"a.csv": "az,hh\n0,-40\n5,-43", "b.csv": "az,hh\n0,-50"})
    target, reference = (
        sk.open_measurement(path / name, frequency=1e10) for name in ("a.csv", "b.csv")
    )
    measured = sk.analysis.calibrate(target, reference, sk.create("point", rcs=0.1))
    assert_close(measured.rcs_dbsm.squeeze(), [0, -3])
    with pytest.raises(sk.ScatterkitError, match="needs a phase"):
        sk.analysis.calibrate(target, background=reference)


@pytest.mark.parametrize("angle", ["azimuth", "phi"])
def test_anticlockwise_reverses_both_antennas(folder, angle):
    text = f"tx_{angle},tx_el,rx_{angle},rx_el,vv\n10,0,20,5,1\n10,0,30,5,2"
    measured = sk.open_measurement(folder({"a.csv": text}) / "a.csv", anticlockwise=True)
    assert (measured[f"tx_{angle}"], measured.rx_elevation) == (-10, 5)
    assert_close(measured.rcs_dbsm.sel({f"rx_{angle}": [-20, -30]}).squeeze(), [1, 2])


def test_a_name_may_give_each_antennas_polarisation(folder):
    measured = sk.open_measurement(folder({"az10_TxH_RxV.s1p": ONE_PORT}))
    assert (measured.rx_pol.item(), measured.tx_pol.item()) == ("V", "H")


@pytest.mark.parametrize("heading", ["vv", "vv (m2)"])
def test_an_instruments_code_for_no_reading_is_no_level(folder, heading):
    path = folder({"a.csv": f"az,{heading}\n0,1\n1,9.91e37\n2,3"}) / "a.csv"
    with pytest.warns(sk.InputWarning, match="not taken"):
        assert sk.open_measurement(path).rcs.isnull().values.ravel().tolist() == [0, 1, 0]


@pytest.mark.parametrize("heading", ["rcs/lambda^2 (dB)", "normalised RCS (dB)"])
def test_levels_that_are_ratios_warn(folder, heading):
    with pytest.warns(sk.InputWarning, match="not as a ratio"):
        sk.open_measurement(folder({"a.csv": f"az,{heading}\n0,1"}) / "a.csv", "VV")


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("a.csv", "# Elevation: 15 deg\naz,rcs\n0,1", {"elevation": 15}),
        ("a.csv", "Frequency (GHz):,10\naz,rcs\n0,1", {"frequency": 1e10}),
        ("a.csv", "# Polarization: HH\n# el = 0\naz,rcs\n0,1", {"pol": "HH"}),
        ("a.csv", "Elevation (deg),15\naz,rcs\n0,1", {"elevation": 15}),
        ("a.csv", "# Elevation 15 deg\naz,rcs\n0,1", {"elevation": 15}),
        ("a.s1p", "! azimuth = -3\n" + ONE_PORT, {"azimuth": -3}),
    ],
)
def test_a_value_stated_only_in_a_title_warns_until_it_is_given(folder, name, text, options):
    path = folder({name: text}) / name
    with pytest.warns(sk.InputWarning, match=f"give (the )?{min(options)}"):
        sk.open_measurement(path, "VV")
    sk.open_measurement(path, **{"pol": "VV"} | options)


@pytest.mark.parametrize("use", [sk.analysis.mean, sk.analysis.peak, sk.plot.overview])
def test_uncalibrated_s_parameters_warn_when_used_as_an_rcs(folder, use):
    raw = sk.open_measurement(folder({"az0.s1p": ONE_PORT, "az5.s1p": ONE_PORT}), "VV")
    with pytest.warns(sk.InputWarning, match="not been calibrated"):
        use(raw)


def test_a_known_corner_warns_until_it_is_aimed():
    corner = sk.create("trihedral", leg=0.3)
    look = sk.Sweep.monostatic(1e10, 90, 0)
    aimed = sk.aim(corner, azimuth=0, elevation=0)
    target, reference = (sk.simulate(t, look).isel(rx_pol=[0], tx_pol=[0]) for t in (POINT, aimed))
    assert_close(sk.analysis.calibrate(target, reference, aimed).rcs, [[1]])
    for known in (corner, sk.Part(sk.Scene([aimed]), sk.Pose.from_euler(yaw=22.5))):
        with pytest.warns(sk.InputWarning, match="not aimed"):
            sk.analysis.calibrate(target, reference, known)


def test_a_background_for_each_angle_needs_one_for_the_reference(folder, command):
    def text(value):
        return f"# GHz S RI R 50\n9 {value} 0\n10 {value} 0\n"

    files = {"t_az0": 7, "t_az5": 12, "room_az0": 1, "room_az5": 2, "ball": 5, "stand": 3}
    path = folder({f"{name}.s1p": text(value) for name, value in files.items()})
    plate = sk.aim(sk.create("plate", size=(0.3, 0.3)), azimuth=0, elevation=0)
    sk.save(plate, path / "known.toml")
    arguments = "image", path / "t_*.s1p", "--pol", "VV", "--background", path / "room_*.s1p"
    arguments += "--reference", path / "ball.s1p", "--known", path / "known.toml"
    arguments += "--elevation", "20", "--mode", "frequency", "-o", path / "out.nc"
    assert "reference_background" in command(*arguments)[2]
    assert command(*arguments, "--reference-background", path / "stand.s1p")[0] == 0
    known = sk.simulate(plate, sk.Sweep.monostatic([9e9, 1e10], 90, 0)).amplitude.values[:, 0, 0]
    assert_close(sk.open_result(path / "out.nc").amplitude.squeeze(), np.outer([3, 5], known))


@pytest.mark.parametrize("names", [["amplitude", "rcs"], ["rcs"]])
def test_a_pair_in_which_the_known_target_has_no_return_is_refused(folder, names):
    raw = sk.open_measurement(folder({"a.s1p": ONE_PORT}), "HV")[names]
    known = sk.aim(sk.create("trihedral", leg=0.3), azimuth=0, elevation=0)
    with pytest.raises(sk.ScatterkitError, match=r"returns nothing|every pair"):
        sk.analysis.calibrate(raw, raw, known)


def test_a_unit_in_a_comment_or_an_elevation_in_a_folder_name_warns(folder, tmp_path):
    (tmp_path / "el10").mkdir()
    folder({"a.csv": "# Units: m^2\naz,vv\n0,1", "el10/az5.s1p": ONE_PORT})
    for name, message in (("a.csv", "read in dBsm"), ("el10", "elevation is zero")):
        with pytest.warns(sk.InputWarning, match=message):
            sk.open_measurement(tmp_path / name, "VV")


@pytest.mark.parametrize("text", ["# RCS in m^2\naz,vv\n0,1", "az,dep,vv\n0,5,1"])
def test_a_title_or_a_column_that_is_not_read_warns(folder, text):
    with pytest.warns(sk.InputWarning, match=r"read in dBsm|is ignored"):
        sk.open_measurement(folder({"a.csv": text}) / "a.csv")


def test_a_known_target_that_is_aimed_is_solved_once(monkeypatch):
    aimed = sk.aim(sk.create("trihedral", leg=0.3), azimuth=0, elevation=0)
    reference = sk.simulate(aimed, sk.Sweep.monostatic(1e10, 90, 0)).isel(rx_pol=[0], tx_pol=[0])
    monkeypatch.setattr(
        "scatterkit.analysis._calibration.simulate", solver := mock.Mock(wraps=sk.simulate)
    )
    sk.analysis.calibrate(reference, reference, aimed)
    assert solver.call_count == 1


def test_a_table_that_is_read_against_its_name_is_named_in_the_warning(folder):
    path = folder({"plate_HH.csv": "phi,rcs_dbsm\n0,1\n10,2\n"}) / "plate_HH.csv"
    with pytest.warns(sk.InputWarning, match=r"plate_HH\.csv.* says HH, but it is read as VV"):
        sk.open_reference(path, "VV")


@pytest.mark.parametrize(
    ("count", "place"), [(1, r"az_10\.s2p"), (2, r"az_10\.s2p and 1 more")], ids=["one", "two"]
)
def test_files_with_an_empty_parameter_are_named_in_one_warning(folder, count, place):
    without_s22 = TWO_PORT.replace("4 0\n", "0 0\n")
    texts = {f"az_{10 * n}.s2p": without_s22.replace(" 1 ", f" {n + 1} ") for n in (1, 2)[:count]}
    with pytest.warns(sk.InputWarning, match=f"{place}: S22 may not have been measured") as caught:
        sk.open_measurement(folder(texts | {"az_0.s2p": TWO_PORT}), "VV=S11,HH=S22")
    assert len(caught) == 1
