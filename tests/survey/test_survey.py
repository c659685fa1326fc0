"""The reader of corner-reflector surveys, on small tables and on published files."""

import datetime

import numpy as np
import pytest

import scatterkit as sk
from common import FAULTS, SCENES, shared

HEADER = "ID,Latitude (deg),Longitude (deg),Height (m),Azimuth (deg),Tilt (deg),Side length (m)\n"
S = 0.5**0.5  # the sine of 45 degrees


@pytest.fixture
def load(tmp_path):
    """Load a survey from its text."""

    def load(text, **options):
        (tmp_path / "site.csv").write_text(text)
        return sk.load(tmp_path / "site.csv", **options)

    return load


@pytest.mark.parametrize(
    ("azimuth", "tilt", "legs"),
    [
        (0, 0, [(S, -S, 0), (S, S, 0), (0, 0, 1)]),
        (45, 0, [(0, -1, 0), (1, 0, 0), (0, 0, 1)]),
        (0, 90, [(0, -S, S), (0, S, S), (-1, 0, 0)]),
        (270, 45, [(S, 0.5, 0.5), (-S, 0.5, 0.5), (0, -S, S)]),
    ],
)
def test_legs_point_as_in_the_test_vectors_of_isce3(load, azimuth, tilt, legs):
    [part] = load(f"{HEADER}00,35,-118,600,{azimuth},{tilt},2\n").parts
    assert part.name == "00"
    np.testing.assert_allclose(part.pose.rotation.T, legs, atol=1e-12)


def test_each_reflector_stands_on_its_own_vertical(load):
    """A quarter of the way round the equator, up is the first reflector's east."""
    far = load(f"{HEADER}a,0,0,0,0,0,1\nb,0,90,0,0,0,1\n").parts[1].pose
    np.testing.assert_allclose(far.rotation[:, 2], (1, 0, 0), atol=1e-12)
    np.testing.assert_allclose(far.position, (6378137, 0, -6378137), atol=1e-6)


def test_a_date_picks_the_survey_and_drops_what_is_out_of_service():
    path = SCENES / "site_survey.csv"
    assert sk.load(path).names == ("A1", "A2")
    before, on = (sk.load(path, date=d) for d in ("2025-04-10", datetime.date(2025, 4, 11)))
    assert before.names == on.names == ("A1", "A2", "B1")
    assert before.parts[0] != on.parts[0] == sk.load(path).parts[0]
    for date, cause in [("2020-01-01", "from 2023-05-02"), ("01/02/2024", "ambiguous")]:
        with pytest.raises(sk.ScatterkitError, match=cause):
            sk.load(path, date=date)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("b,north,0,0,0,0,1", "line 3, column 2"),
        ("b,95,0,0,0,0,1", "line 3, column 2.*within"),
        ("b,0,0,0,0,0,-1", "line 3, column 7.*positive"),
        ("b,0,0,0,0", "line 3, column 6.*missing"),
        ("a,1,0,0,0,0,1", "line 3, column 1.*twice"),
    ],
)
def test_a_bad_row_is_named(load, row, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        load(f"{HEADER}a,0,0,0,0,0,1\n{row}\n")


@pytest.mark.parametrize(
    ("moment", "leg"),
    [
        ("2024-06-02 01:00 +02:00", 2),
        ("2024-06-02 01:00 UTC+02:00", 2),
        ("2024-06-01 23:00 UTC+2", 2),
        ("Sun Jun 02 2024 01:00:00 GMT+0200", 2),
        ("2024-06-01 20:00 UTC-07:00", 1),
    ],
)
def test_a_positive_offset_is_ahead_of_utc(load, moment, leg):
    """The second survey, with a leg of 2 m, applies only if it was made by 1 June in UTC."""
    rows = f",Date (UTC)\na,0,0,0,0,0,1,2024-01-01\na,0,0,0,0,0,2,{moment}"
    assert load(HEADER.strip() + rows, date="2024-06-01").parts[0].scatterer.leg == leg


def test_a_unit_in_a_heading_is_used(load):
    scene = load(HEADER.replace("length (m)", "length (cm)") + "a,0,0,0,0,0,150\n")
    assert scene.parts[0].scatterer.leg == 1.5


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("isce3/Corner_Reflector_Rio_Branco_ALPSRP025826990.csv", 1),
        ("isce3/NISAR_ANC_CORNER_REFLECTORS_001.csv", 9),
        ("isce3/ree_corner_reflectors_nisar.csv", 7),
        ("sct/rosamond_corner_reflectors_data.csv", 38),
        ("sct/surat_basin_corner_reflectors_data.csv", 40),
    ],
)
def test_published_surveys_load(name, count):
    assert len(sk.load(shared("public", "surveys", name)).parts) == count


def test_the_sct_and_uavsar_surveys_of_one_site_agree():
    sct, uavsar = (
        sk.load(shared("public", "surveys", "sct", f"rosamond_{name}.csv"))
        for name in ("corner_reflectors_data", "uavsar_excerpt")
    )
    for a, b in zip(sct.parts, uavsar.parts, strict=False):
        np.testing.assert_allclose(a.pose.rotation, b.pose.rotation, atol=1e-5)
        np.testing.assert_allclose(a.pose.position, b.pose.position, atol=0.01)


def test_one_command_predicts_the_designed_rcs_of_a_pass(command, tmp_path):
    path = shared("public", "surveys", "isce3", "REE_CORNER_REFLECTORS_INFO.csv")
    look = "--frequency", "1221.5MHz", "--azimuth", 90 - 47.14, "--elevation", 48.277
    assert command("run", path, *look, "--per-part", "-o", tmp_path / "r.csv")[0] == 0
    first = sk.open_result(tmp_path / "r.csv").sel(part="CR1")
    np.testing.assert_allclose(first.rcs_dbsm.values.diagonal(), 40, atol=0.25)
    np.testing.assert_allclose([first.local_theta, first.local_phi], (54.74, 45), atol=0.15)


def test_a_shape_is_honoured_and_an_id_may_start_with_a_hash():
    parts = sk.load(FAULTS / "survey_shape.csv").parts
    assert [part.scatterer.shape for part in parts] == ["triangular", "square"]
    assert sk.load(FAULTS / "survey_hash_id.csv").names == ("A1", "#2")


def test_one_unambiguous_date_settles_the_order_of_day_and_month_for_all(load):
    path = FAULTS / "survey_us_dates.csv"
    assert sk.load(path, date="2023-05-02").names == ("A1",)
    with pytest.raises(sk.ScatterkitError, match="hold from 2023-05-02"):
        sk.load(path, date="2023-05-01")
    european = path.read_text().replace("9/30", "30/9")
    assert load(european, date="2023-02-05").names == ("A1",)
    with pytest.raises(sk.ScatterkitError, match=r"line 4, column 8.*another order"):
        load(european + "A3,48,11,620,170,12,2.4,9/30/2025,7")


SCT_HEADER = "target_name,target_type,latitude_deg,longitude_deg,altitude_m,corner_azimuth_deg,"
SCT_HEADER += "corner_elevation_deg,target_shape,target_size_m\n"


@pytest.mark.parametrize("row", ["T,TX,1,1,0,,,,", "T,TR,1,1,0,90,35,trihedral,1"])
def test_a_transponder_is_left_out_with_a_warning(load, row):
    with pytest.warns(sk.InputWarning, match=r"left out: T \(T"):
        assert load(f"{SCT_HEADER}{row}\nA,CR,1,1,0,90,35,trihedral,1").names == ("A",)


def test_a_column_of_shapes_is_recognised_under_any_heading(load):
    scene = load(HEADER.replace("\n", ",Geometry\n") + "a,0,0,0,0,0,1,tri\nb,1,0,0,0,0,1,Square")
    assert [part.scatterer.shape for part in scene.parts] == ["triangular", "square"]


def test_a_shape_that_is_no_trihedral_is_refused(load):
    with pytest.raises(sk.ScatterkitError, match=r"line 2, column 8.*'dihedral'"):
        load(f"{SCT_HEADER}A,CR,1,1,0,90,35,dihedral,1")


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "a,35.5,-118,600,10,5,2.4 # moved in May, 2024",
        HEADER + "a,35.5,-118,600,10,5,2.4,# moved\n# b,35.6,-118,600,10,5,2.4",
        HEADER + "a,35.5,-118,600,10,5,2.4,7",
        HEADER + "a,35.5,-118,600,10,5,2.4,by the gate",
        "," + HEADER + "0,a,35.5,-118,600,10,5,2.4",
        "CornerReflectorID,Latitude_deg_,Longitude_deg_,HeightAboveEllipsoid_m_,Azimuth_deg_,"
        "Tilt_ElevationAngle_deg_,Side.length..mm.\na,35.5,-118,600,10,5,2400",
        HEADER.replace("Azimuth (deg", "Azimuth (deg cw from N") + "a,35.5,-118,600,100,5,2.4",
        HEADER.replace("Azimuth (deg", "Azimuth (deg true") + "a,35.5,-118,600,100,5,2.4",
        HEADER.replace("length (m", "length (inner m") + "a,35.5,-118,600,10,5,2.4",
        HEADER.replace("Azimuth", "Azimuth from north") + "a,35.5,-118,600,100,5,2.4",
        HEADER.replace("\n", ",Latitude error (m)\n") + "a,35.5,-118,600,10,5,2.4,0.1",
    ],
)
def test_comments_and_other_columns_change_nothing(load, text):
    assert load(text) == load(HEADER + "a,35.5,-118,600,10,5,2.4")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (HEADER.replace("\n", ",Shpae\n") + "a,0,0,0,0,0,1,square", "Did you mean 'shape'"),
        (HEADER.replace("\n", ",Date\n") + "a,0,0,0,0,0,1,23-05-30", "year last"),
        (HEADER.replace("\n", ",Date\n") + "a,0,0,0,0,0,1,2023-05-30 9:00 CEST", "CEST is taken"),
        (HEADER.replace("\n", ",Date (UTC+2)\n") + "a,0,0,0,0,0,1,2023-05-30", "zone in"),
        (HEADER.replace("\n", ",Date (CEST)\n") + "a,0,0,0,0,0,1,2023-05-30", "zone in"),
        (HEADER + "a,0,0,0,0,0,1\n#b,1,0,0,0,0,1", "line 3.*'#b', is read"),
        (HEADER + "01,0,0,0,0,0,1\n#02,1,0,0,0,0,1", "line 3.*'#02', is read"),
    ],
)
def test_a_likely_mistake_in_the_file_warns(load, text, note):
    with pytest.warns(sk.InputWarning, match=note):
        load(text)


@pytest.mark.parametrize("error", ["#N/A", "#NV", "#N/D", "#REF!"])
def test_a_spreadsheets_error_value_is_refused_as_an_id(load, error):
    with pytest.raises(sk.ScatterkitError, match="needs an ID"):
        load(f"{HEADER}a,0,0,0,0,0,1\n{error},0,1,0,0,0,1\n")
