"""Tables of antenna tracks, RCS and feed patterns, as people and spreadsheets write them."""

import csv
import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scatterkit as sk
import scatterkit_chamber
from common import FAULTS, SCENES


@pytest.fixture
def saved(tmp_path):
    """A function that writes text to a file, and returns its path."""

    def saved(text, name="t.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return saved


def track(path):
    """Return the antenna positions that a track file gives, with one list for each look."""
    sweep = sk.load_sweep(SCENES / "site_survey.csv", frequency=1e9, track=path)
    return np.hstack(sweep._geometry.positions()).tolist()


def test_a_spreadsheets_error_is_no_comment():
    with pytest.raises(sk.ScatterkitError, match=r"line 3, column 1 \(x\).*#DIV/0!"):
        track(FAULTS / "track_spreadsheet_error.csv")


def test_a_receivers_columns_are_found_under_any_usual_heading(saved):
    expected = [[2500, 0, 1000, 0, 2500, 1000]]
    assert track(FAULTS / "track_rx_columns.csv") == expected
    for header in ("Tx X,Tx Y,Tx Z,RxX,RxY,RxZ", "xt,yt,zt,xr,yr,zr", "x,y,z,receiver x,rx.y,z-rx"):
        assert track(saved(f"{header}\n2500,0,1000,0,2500,1000")) == expected


@pytest.mark.parametrize(
    "text",
    [
        "z,time,y,x,vx,vy,vz\n3,0.5,2,1000,7,7,7",
        "x (km),y [cm],z_mm\n1,200,3000",
        "x (km),y,z (mm)\n\uff11,2e0,3 m",
        "# accuracy in cm: 2\nx (raw m),y,z,sigma_x,tx_power,rx_gain\n1000,2,3,0,0,0",
        "x in km,y/m,Z (m above ellipsoid)\n1,2,3",
        "x,y,z\nkm,[cm],(m)\n1,200,3",
        'x,y,"z\n(mm)"\n1000,2,3000',
        "sep=;\nFlight 7\nx;y;z\n1000,0;2,0;3,0\n;;",
        "# x y z\n# km cm m\n1 200 3",
        "# x y z\n# [m] [cm] [mm]\n1000 200 3000",
        "km,cm,m\nx,y,z\n1,200,3",
        "time,x,y,z\n# UTC,km,cm,m\n7,1,200,3",
        "#time x y z\n#hh:mm:ss km cm m\n10:00:00 1 200 3",
        "x,y,z\n# east,north,up\n# km,cm,m\n1,200,3",
        "x,y,z\n# units: km,cm,m\n1,200,3",
        "# x y z\n# all in m\n1000 2 3",
        "# in m, as flown\nx,y,z\n# in flight, calm\n1000,2,3",
        "% z y x\n3 2 1000",
        '"x..km." "y_cm_" "z"\n1 200 3',
        "x;y;z\n-;m;-\n1\u202f000,0;2;3",
        "# x, y, z\nz,y,x\n3,2,1000",
        "# x y z\n1.0e3 2.0 3.0",
        "x (m)  y (m)  z (m)\n1000  2  3  # one",
        "# x, y, z\n1000 2 3",
        "x,y,z # metres\n# 7,7,7\n1000,2,3 # first, and last\n####",
        ",x,y,z\n0,1000,2,3",
        "x,y,z\n1000,2,3,a note",
    ],
)
def test_a_track_is_read_in_any_layout(saved, text):
    np.testing.assert_allclose(track(saved(text)), [[1000, 2, 3]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x (furlong),y,z\n1,2,3", "column 1.*'furlong'"),
        ("x_nm,y,z\n1,2,3", "'nm'"),
        ("x,y,z\n-,-,-\n1,2,3", "line 2, column 1"),
        ("x (deg),y,z\n1,2,3", "'deg'"),
        ("x (1000 m),y,z\n1,2,3", "1000 m"),
        ("x (m),y,z\nkm,m,m\n1,2,3", "m and km"),
        ("x,x,y,z\n1,1,2,3", "both give"),
        ("x,y,z,rx_x,rx_y\n1,2,3,4,5", "no column rx_z"),
        ("x,y,z\n1,2,3\n#N/A,#N/A,#N/A", "line 3, column 1"),
        ("x,y,z\n1,2,3\n####,2,3", "line 3, column 1"),
        ("x,y,z\n1,2,3\n1,nan,3", "line 3, column 2"),
        ("x,y,z\n1,2,3\n1,2,#WERT!", "line 3, column 3"),
        ("x,y,z\n1,2,3\n# z,y,x\n3,2,1", "line 3, column 1"),
        ("1,2,3\nx,y,z\n4,5,6", "line 1 is a row of data"),
        ('x,y,z,note\n1,2,3,"open\n4,5,6,b', "line 2, column 4.*quote"),
        ("x,y,z\n1.5,2,3\n1,5,2,3", "line 3.*decimal comma"),
        ("x,y,z\n1,5,2,5,3,5", "line 2.*decimal comma"),
        ("x,y,z\n3,100.5,1.5,2.5\n1,100.5,3.5,4.5", "number the rows"),
        ("t x y z\n0 1 2 3\n1 2 3", "line 3 lacks a cell"),
        ("x,y,z,note\n100,5,1,2,a\n100,3,4,b", "line 2.*decimal comma"),
        ("x;y;z\n2.500;0,5;3", "line 2, column 1.*ambiguous"),
        ("x\ty\tz\n2,500\t0.5\t3", "line 2, column 1.*ambiguous"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*is ignored")
def test_a_track_that_cannot_be_trusted_is_refused(saved, text, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        track(saved(text))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("x,y,z,x2,y2,z2\n1,2,3,4,5,6", "column '.2' is ignored"),
        ("x,y,z,rx,ry,rz\n1,2,3,4,5,6", "column 'r.' is ignored"),
        ("x,y,z\n1,2,3\n#4,5,6", "line 3.*taken for a comment"),
        ("x,y,z,note\n3,1,2.5,3,a\n1,2,2.5,3,b", "which has no heading"),
        ("# units: km\nx,y,z\n1,2,3", "names the unit km"),
        ("Position (km),,\nx,y,z\n1,2,3", "names the unit km"),
        ("# id x y z\n#    km km km\n7 1 2 3", "line 2 is skipped"),
        ("x,y,z,q\n# km,km,km,1=good\n1,2,3,1", "line 2 is skipped"),
        ("x,y,z,unit\n1,2,3,km", "units in the headings"),
        ("x;y;z\n2.500;-100;1.200", "may mark thousands"),
        ('note,x,y,z\n"# 1",100,1,2\nb,100,3,4', "taken for a comment"),
    ],
)
def test_ignored_columns_rows_and_units_of_a_track_warn(saved, text, warning):
    with pytest.warns(sk.InputWarning, match=warning):
        track(saved(text))


def test_a_remark_in_words_is_no_row_of_units(saved):
    with pytest.warns(sk.InputWarning, match="names the unit km|line 2 is skipped"):
        assert track(saved("# x y z\n# in km\n1 2 3")) == [[1, 2, 3]]


@given(
    st.lists(
        st.tuples(*[st.integers(1, 10**7).map(lambda n: n / 1000)] * 3), min_size=1, max_size=4
    ),
    st.permutations(range(3)),
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
    st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
    st.booleans(),
)
@pytest.mark.filterwarnings("error::scatterkit.InputWarning")
def test_a_table_in_any_locale_is_read_correctly_or_called_ambiguous(
    tmp_path_factory, rows, order, delimiter, mark, quoting, encoding, is_grouped
):
    def typed(value):
        text = format(value, ",.3f" if is_grouped else ".3f").rstrip("0").rstrip(".")
        return text.translate(str.maketrans(".,", ",.")) if mark == "," else text

    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerows([["Vol d'été", "", ""], ["xyz"[i] for i in order]])
    writer.writerows([typed(row[i]) for i in order] for row in rows)
    path = tmp_path_factory.getbasetemp() / "again.csv"
    path.write_bytes(text.getvalue().encode(encoding))
    try:
        np.testing.assert_allclose(track(path), rows)
    except (sk.ScatterkitError, sk.InputWarning) as error:
        assert re.search("ambiguous|thousands", str(error))  # noqa: PT017


@pytest.mark.parametrize(
    "text",
    [
        "f (GHz),phi,VV\n10.5,30,-3",
        "frequency_ghz;az;vv_dbsm\n10,5;30;-3",
        "Freq/MHz,Azimuth (°),RCS VV [dBsm]\n10500,30,-3",
        "frequency\uff08GHz\uff09,phi (rad),sigma_vv (m²)\n10.5,0.5235987756,0.5011872336",
        "freqGHz,φ,pol,rcs\n10.5,30,vv,-3 dBsm",
        "Frequency_GHz_,phi [deg.],vv..m.2.\n10.5,30,0.5011872336",
        "freq GHz,phi,vv_linear_measured\n10.5,30,0.5011872336",
        "f (GHz),phi,rx_pol,tx_pol,rcs,rcs_dbsm\n10.5,30,V,V,0.5,-3",
        "f (GHz),phi,azimuth,RCS (VV) [dBsm],vv_noise\n10.5,30,30,-3,-50",
        "f (GHz)\tphi\tvv_sm\n10.5\t30\t0.5011872336",
        "freq,phi,vv\nGHz,deg,dBsm\n10.5,30,-3",
        "# phi theta f(GHz) vv\n30 90 10.5 -3",
        "10500000000;90;30;-3,0",
    ],
)
def test_a_reference_is_read_by_its_headings_and_units(saved, text):
    reference = sk.open_reference(saved(text, "a.V.csv"))
    angle = reference["azimuth" if "azimuth" in reference.coords else "phi"]
    assert reference.rx_pol.item() == "V"
    np.testing.assert_allclose(
        [reference.frequency, angle, reference.rcs_dbsm.values.ravel()], [[10.5e9], [30], [-3]]
    )


def test_a_reference_may_have_gaps_and_a_row_for_each_pair(saved, command):
    text = "phi,pol,rcs\n2,HH,NaN\n0,VV,9.0206\n0,HH,7.0206\n2,VV,3.0206\n1,VV,\n1,HH,5.0206"
    sweep = sk.Sweep.monostatic(1e9, 90, [0, 1, 2])
    result = saved("", "r.nc")
    sk.save(sk.simulate(sk.create("point", rcs=4), sweep), result)
    status, out, err = command("compare", result, saved(text), "--plot", result.with_suffix(".png"))
    assert (status, err) == (0, "")
    rows = [line.split()[:3] for line in out.splitlines()[2:4]]
    assert rows == [["VV", "3.00", "-3.00"], ["HH", "1.00", "-1.00"]]


@pytest.mark.parametrize(
    "heading", ["frequncy", "tone (GHz)", "aspect", "incidence", "hv phase offset"]
)
def test_an_ignored_column_that_looks_relevant_warns(saved, heading):
    with pytest.warns(sk.InputWarning, match="column .* is ignored"):
        sk.open_reference(saved(f"phi,{heading},vv\n0,10,3"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("phi,vv (dBm)\n0,3", "'dBm'"),
        ("phi,vv (m2)\n0,-3", "line 2, column 2.*negative"),
        ("phi,vv\n0,3\nNaN,3", "line 3, column 1"),
        ("azimuth (deg from north),vv\n0,3", "deg from"),
        ("phi,rx_pol,tx_pol,rcs\n0,V,V,3", r"rcs \(m2\) or"),
        ("phi,vv,VV\n0,3,4", "both give"),
    ],
)
def test_the_fault_in_a_bad_reference_is_named(saved, text, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        sk.open_reference(saved(text))


@pytest.fixture
def feed(saved):
    """A function that reads text as the pattern of a chamber's feed, and returns its rows."""

    def feed(text):
        saved(text)
        room = (SCENES / "joseph_chamber.toml").read_text()
        room = saved(room.replace("[feed]", '[feed]\npattern = "t.csv"'), "room.toml")
        return scatterkit_chamber.load(room).feed.pattern

    return feed


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("angle,gain (dB),phase (deg)\n0,0,12\n60,-20,12", [[0, 0], [60, -20]]),
        ("gain (linear),theta\n0.01,60\n1,0", [[0, 0], [60, -20]]),
        ("angle,amplitude (linear)\n0,1\n60,0.1", [[0, 0], [60, -20]]),
        ("Theta [deg],dB(GainTotal) []\n0,0\n60,-20", [[0, 0], [60, -20]]),
        ("angle,horn 3\n0,0\n60,-20", [[0, 0], [60, -20]]),
        ("theta,phi=90,phi=0\n0,0,0\n60,-9,-20", [[0, 0, 0], [60, -20, -9]]),
        ("angle,horizontal (dB),vertical (dB)\n0,0,0\n60,-9,-20", [[0, 0, 0], [60, -20, -9]]),
        ("angle,S21 (dB)\n0,0\n60,-20", [[0, 0], [60, -20]]),
        ("angle,dB\n0,0\n60,-20", [[0, 0], [60, -20]]),
        ("angle,H-plane (dB),E-plane (dB)\n0,0,0\n60,-9,-20", [[0, 0, 0], [60, -20, -9]]),
        ("theta_deg,gain_h,gain_e\n0,0,0\n60,-9,-20", [[0, 0, 0], [60, -20, -9]]),
    ],
)
def test_a_feed_is_read_by_its_headings(feed, text, expected):
    np.testing.assert_allclose(feed(text), expected)


def test_unusable_parts_of_a_feed_pattern_warn_or_are_refused(feed):
    with pytest.warns(sk.InputWarning, match="the phase varies"):
        assert feed("angle,phase,gain\n0,0,0\n60,32,-20").tolist() == [[0, 0], [60, -20]]
    with pytest.warns(sk.InputWarning, match="'cut' is ignored"):
        feed("cut,angle,gain\nE,0,0\nE,60,-20\nH,30,-9")
    with pytest.warns(sk.InputWarning, match="between 0 and 1"):
        feed("angle,gain\n0,1\n60,0.1")
    with pytest.raises(sk.ScatterkitError, match="line 3, column 1"):
        feed("angle,gain\n0,0\n-60,-20")


def test_a_level_that_may_be_linear_warns(saved):
    with pytest.warns(sk.InputWarning, match="give it a unit"):
        sk.open_reference(saved("phi,vv_amplitude\n0,0.1"))


@pytest.mark.parametrize("text", ["label,band\nA,S\nB,see # 4", "key,value\nunits,mm\nscale,2"])
def test_a_plugins_table_of_text_keeps_its_rows(saved, text):
    table = sk.files.read_table(saved(text), lambda headings: headings[0] in ("label", "key"), "")
    assert "\n".join(map(",".join, [table.header, *(row.cells for row in table.rows)])) == text


@pytest.mark.parametrize(
    ("headings", "second", "kept"),
    [
        ("el,inc theta", 80, "elevation"),
        ("el,inc el", 10, "elevation"),
        ("az,inc phi", 10, "azimuth"),
        ("theta,el", 80, "theta"),
    ],
)
def test_two_columns_for_one_angle_must_agree_whatever_their_names(saved, headings, second, kept):
    def reference(angle):
        return sk.open_reference(saved(f"{headings},vv_dbsm\n10,{angle},0\n"))

    with pytest.raises(sk.ScatterkitError, match=r"two columns give the (theta|phi), and disagree"):
        reference(second + 5)
    assert set(reference(second).coords) - {"rx_pol", "tx_pol"} == {kept}
