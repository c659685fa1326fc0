import csv

import pytest
import xarray as xr

import scatterkit as sk
from scatterkit.files import replacing

pytestmark = pytest.mark.filterwarnings("ignore:.*wavelengths across")

CORNER = sk.create("dihedral", length=0.2, a=0.1, b=0.1)
NAMES = ["=1+1", " 007 ", 'é, "x"\ny', "'quoted", "NA"]
SCENE = sk.Scene([sk.Part(CORNER, sk.Pose.from_euler(9 * i), name) for i, name in enumerate(NAMES)])
SWEEPS = [
    sk.Sweep.monostatic(10e9, 80, 30),
    sk.Sweep.monostatic([9e9, 10e9], elevation=[5], azimuth=[30, 10, 10], basis="circular"),
    sk.Sweep.bistatic(10e9, 80, [1, 2], [70, 90], 40),
]


@pytest.mark.parametrize("suffix", [".nc", ".csv", ".MAT"])
@pytest.mark.parametrize("per_part", [False, True])
@pytest.mark.parametrize("sweep", SWEEPS)
def test_results_come_back_whole(tmp_path, sweep, per_part, suffix):
    result = sk.simulate(SCENE, sweep, per_part)
    for original in (result, result.isel(rx_pol=0).transpose()):
        sk.save(original, tmp_path / f"r{suffix}")
        xr.testing.assert_identical(sk.open_result(tmp_path / f"r{suffix}"), original)


def test_csv_has_a_row_for_each_sample_and_pair_and_no_formulas(tmp_path):
    sk.save(sk.simulate(SCENE, SWEEPS[2], per_part=True), tmp_path / "r.csv")
    with open(tmp_path / "r.csv", encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 5 * 4 * 4
    assert rows[0]["part"] == "'=1+1"
    assert {"tx_phi", "frequency", "rx_pol", "amplitude_real", "rcs_dbsm"} < rows[0].keys()


def test_padded_csv_cells_read_the_same(tmp_path):
    result, path = sk.simulate(CORNER, SWEEPS[2]), tmp_path / "r.csv"
    sk.save(result, path)
    rows = list(csv.reader(path.read_text().splitlines()))
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([f" {cell} " for cell in row] for row in rows)
    xr.testing.assert_identical(sk.open_result(path), result)


@pytest.mark.parametrize("heading", ["frequency_ghz", "Freq/GHz", "frequency\uff08GHz\uff09"])
def test_a_reference_table_states_its_unit_in_the_heading(tmp_path, heading):
    (tmp_path / "t.csv").write_text(f"{heading};vv_dbsm\n10,5;-3\n", encoding="utf-8")
    assert sk.open_reference(tmp_path / "t.csv").frequency.item() == 10.5e9


@pytest.mark.parametrize("suffix", [".nc", ".csv", ".mat"])
def test_a_cut_off_file_is_refused(tmp_path, suffix):
    path = tmp_path / f"r{suffix}"
    sk.save(sk.simulate(SCENE, SWEEPS[2], per_part=True), path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(sk.ScatterkitError, match=r"damaged|rows"):
        sk.open_result(path)


def test_a_newer_format_and_reordered_rows_are_refused(tmp_path):
    path = tmp_path / "r.csv"
    sk.save(sk.simulate(SCENE, SWEEPS[2]), path)
    text = path.read_text()
    path.write_text(text.replace('format"": 1', 'format"": 2'))
    with pytest.raises(sk.ScatterkitError, match="format 2"):
        sk.open_result(path)
    header, first, *rest = text.splitlines()
    path.write_text("\n".join([header, *rest, first]))
    with pytest.raises(sk.ScatterkitError, match="out of order"):
        sk.open_result(path)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def write(path):
        with replacing(path) as draft:
            draft.write_text("half")
            raise OSError(28, "No space left on device")

    (tmp_path / "r.nc").write_text("old")
    with pytest.raises(sk.ScatterkitError, match="No space"):
        write(tmp_path / "r.nc")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("r.nc", "old")]
