"""Saving results and opening them again, also after a spreadsheet has changed a CSV file."""

import csv

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import scatterkit as sk
from common import FIXTURES
from scatterkit.files import replacing

pytestmark = pytest.mark.filterwarnings("ignore:.*wavelengths across")

CORNER = sk.create("dihedral", length=0.2, a=0.1, b=0.1)
# Names that a spreadsheet would take for a formula, a number, several cells or a missing value.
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
def test_a_saved_result_is_reopened_identically(tmp_path, sweep, per_part, suffix):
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
    result = sk.simulate(CORNER, SWEEPS[2])
    path = tmp_path / "r.csv"
    sk.save(result, path)
    rows = list(csv.reader(path.read_text().splitlines()))
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([f" {cell} " for cell in row] for row in rows)
    xr.testing.assert_identical(sk.open_result(path), result)


@pytest.mark.parametrize("suffix", [".nc", ".csv", ".mat"])
def test_a_cut_off_file_is_refused(tmp_path, suffix):
    path = tmp_path / f"r{suffix}"
    sk.save(sk.simulate(SCENE, SWEEPS[2], per_part=True), path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(sk.ScatterkitError, match=r"damaged|rows"):
        sk.open_result(path)


def test_a_newer_format_is_refused(tmp_path):
    path = tmp_path / "r.csv"
    sk.save(sk.simulate(SCENE, SWEEPS[2]), path)
    path.write_text(path.read_text().replace('format"": 1', 'format"": 2'))
    with pytest.raises(sk.ScatterkitError, match="format 2"):
        sk.open_result(path)


def edited(result, path, edit, delimiter=","):
    """Save a result, apply ``edit`` to its rows (dicts), reverse the columns and reopen."""
    sk.save(result, path)
    with open(path, encoding="utf-8", newline="") as file:
        rows = edit(list(csv.DictReader(file)))
    with open(path, "w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0])[::-1], delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows)
    return sk.open_result(path)


TRACK = sk.Sweep.track([10e9, 9e9], [(900, 5, 9), (900, -5, 9), (900, 0, 9)], reference=(0, 0, 1))


@pytest.mark.parametrize("sweep", [*SWEEPS, TRACK])
@pytest.mark.parametrize("by", ["rcs", "tx_pol", "frequency"])
def test_a_sorted_csv_reads_as_the_original_result(tmp_path, sweep, by):
    result = sk.simulate(SCENE, sweep, per_part=True)
    reopened = edited(
        result, tmp_path / "r.csv", lambda rows: sorted(rows, key=lambda r: r[by])[::-1]
    )
    xr.testing.assert_identical(reopened, result)


def test_a_csv_of_format_1_may_be_sorted_too(tmp_path):
    header, *rows = (FIXTURES / "formats" / "result_1.csv").read_text("utf-8").splitlines()
    (tmp_path / "r.csv").write_text("\n".join([header, *rows[::-1]]), "utf-8")
    original = sk.open_result(FIXTURES / "formats" / "result_1.csv")
    xr.testing.assert_identical(
        sk.open_result(tmp_path / "r.csv").sortby("part"), original.sortby("part")
    )


@pytest.mark.parametrize("sweep", [SWEEPS[2], TRACK])
@pytest.mark.parametrize(
    ("pol", "warning"), [("V", "of the .* written"), ("H", "lost its metadata")]
)
def test_a_filtered_csv_reads_as_a_selection_of_the_result(tmp_path, sweep, pol, warning):
    result = sk.simulate(SCENE, sweep, per_part=True)
    with pytest.warns(sk.InputWarning, match=warning):
        reopened = edited(
            result, tmp_path / "r.csv", lambda rows: [r for r in rows if r["rx_pol"] == pol]
        )
    sort_keys = ["frequency"] if reopened.frequency.ndim else []
    xr.testing.assert_equal(reopened.sortby(sort_keys), result.sel(rx_pol=[pol]).sortby(sort_keys))


def test_rows_that_leave_gaps_in_the_grid_are_nan(tmp_path):
    result = sk.simulate(CORNER, SWEEPS[2])
    with pytest.warns(sk.InputWarning, match="15 rows of the 16.*NaN"):
        reopened = edited(result, tmp_path / "r.csv", lambda rows: rows[:5] + rows[6:])
    assert np.flatnonzero(reopened.rcs != result.rcs).tolist() == [5]


def test_a_result_is_read_with_a_row_of_units_and_decimal_commas(tmp_path):
    def edit(rows):
        for row in rows:
            row["frequency"] = "10"
            row |= {key: cell.replace(".", ",") for key, cell in row.items() if key != "metadata"}
        units = {"frequency": "GHz", "rcs": "m²", "rcs_dbsm": "dBsm", "tx_phi": "deg"}
        return [dict.fromkeys(rows[0], "") | units, *rows]

    result = sk.simulate(CORNER, SWEEPS[2])
    xr.testing.assert_identical(edited(result, tmp_path / "r.csv", edit, ";"), result)


@pytest.mark.parametrize(
    ("key", "cell", "cause"),
    [("rcs", "#REF!", r"line 4, column \d+ \(rcs\)"), ("rx_pol", "V", "lines 2 and 4")],
)
def test_a_bad_cell_of_a_result_is_named(tmp_path, key, cell, cause):
    def edit(rows):
        rows[2][key] = cell
        return rows

    with pytest.raises(sk.ScatterkitError, match=cause):
        edited(sk.simulate(CORNER, SWEEPS[2]), tmp_path / "r.csv", edit)


@pytest.mark.parametrize(
    ("frequency", "change", "warning"),
    [
        ([77.01e9, 77.02e9], {"frequency": "7.70E+10"}, "rounded"),
        (9.1234e9, {"frequency": "9.12E+09"}, "rounded"),
        (1e10, {"rcs_dbsm": "99"}, "disagree"),
    ],
)
def test_rounded_frequencies_and_edited_levels_warn(tmp_path, frequency, change, warning):
    result = sk.simulate(CORNER, sk.Sweep.monostatic(frequency, 80, 30))
    with pytest.warns(sk.InputWarning, match=warning):
        edited(result, tmp_path / "r.csv", lambda rows: [row | change for row in rows])


@pytest.mark.parametrize(("names", "step"), [(["01", "00"], -1), (["1.10", "1.1"], 1)])
def test_part_names_survive_being_saved_as_numbers_by_pandas(tmp_path, names, step):
    result = sk.simulate(sk.Scene([sk.Part(CORNER, name=n) for n in names]), SWEEPS[0], True)
    path = tmp_path / "r.csv"
    sk.save(result, path)
    pd.read_csv(path)[::step].to_csv(path, sep=" ", na_rep="NA", index=False)
    xr.testing.assert_allclose(sk.open_result(path), result)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def write(path):
        with replacing(path) as draft:
            draft.write_text("half")
            raise OSError(28, "No space left on device")

    (tmp_path / "r.nc").write_text("old")
    with pytest.raises(sk.ScatterkitError, match="No space"):
        write(tmp_path / "r.nc")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("r.nc", "old")]
