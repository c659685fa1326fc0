"""The reader of tables of measured or computed radar cross section (RCS), to compare results with.

`rcs_columns` reads the columns. This module decides which polarisation pair each level belongs to,
and gathers the rows into samples. `sample_lists` defines samples, pairs and complex levels.
"""

import contextlib
from collections import Counter, defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._errors import ScatterkitError, located, warn_input
from ..._model.parameter import choice
from ...runtime import collect_warnings
from .._atomic import PathLike
from .._tables.headings import Heading
from .._tables.readers import table_text
from .._tables.table import Table
from .formats import is_result, open_result
from .rcs_columns import POLARISATION_COLUMNS, parse_rcs_table, read_coordinates, read_levels
from .sample_lists import FLOOR_DBSM, PAIRS, ComplexLevels, pair_in_name, sample_list
from .titles import states_linear_unit

if TYPE_CHECKING:
    import xarray as xr


def open_reference(path: PathLike, pol: str | None = None) -> "xr.Dataset":
    r"""Read a table of radar cross section (RCS), or a saved result, to compare a result with.

    Parameters
    ----------
    path : str or path-like
        A saved result, or a delimited table with columns such as theta, phi, frequency, vv_dbsm,
        vv_phase and hh_dbsm. Unless a heading gives another unit, angles and phases are in
        degrees, frequencies in hertz and levels in dBsm. Four columns with no header are read as
        in the Austin RCS Benchmark Suite: frequency, theta, phi and RCS.
    pol : str, optional
        The polarisation pair, such as "VV", of a table that does not state it. The receiver's
        letter comes first. By default it is taken from the file's name.

    Returns
    -------
    xarray.Dataset
        For a table, ``rcs`` in square metres and ``rcs_dbsm``, with the dimensions (sample, rx_pol,
        tx_pol), and the complex ``amplitude`` in metres if the table has phases. The angles and
        the frequency are coordinates along ``sample``. A level that is empty or NaN is a sample
        that was not taken, and stays NaN. A saved result is returned as `open_result` reads it.

    Raises
    ------
    ScatterkitError
        If the file cannot be read, its columns are not understood, or its polarisation is unknown.

    Warns
    -----
    InputWarning
        If a column that looks relevant is ignored, or a unit may have been misread.

    See Also
    --------
    open_measurement : Reads the same tables onto a grid, and Touchstone files too.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("cut.csv").write_text("f (GHz),phi,vv (m2)\n10,0,100\n10,5,10\n")
    >>> reference = sk.open_reference("cut.csv")
    >>> dict(reference.sizes)
    {'sample': 2, 'rx_pol': 1, 'tx_pol': 1}
    >>> reference.rcs_dbsm.values.ravel()
    array([20., 10.])
    """
    file = Path(path)
    if is_result(file):
        return open_result(file)
    with located("pol"):
        given_pairs = [choice(pol, PAIRS)] if pol else []
    samples, _text = read_samples(file, given_pairs)
    return samples


def read_samples(file: Path, given_pairs: list[str]) -> tuple["xr.Dataset", str]:
    """Return a table of RCS as a list of samples, and the text of its file.

    Levels for which the table names no pair are used for each of the user's ``given_pairs``.
    """
    with located(file):
        text = table_text(file)
        table = parse_rcs_table(text, file)
        return _table_to_samples(table, file, given_pairs, states_linear_unit(text)), text


def is_rcs_table(file: Path) -> bool:
    """Return whether a file has the columns of a table of RCS, without giving any warning."""
    with contextlib.suppress(ScatterkitError), collect_warnings():
        parse_rcs_table(table_text(file), file)
        return True
    return False


def _table_to_samples(
    table: Table, file: Path, given_pairs: list[str], title_says_linear: bool
) -> "xr.Dataset":
    """Return a table of RCS as a dataset with the dimensions (sample, rx_pol, tx_pol).

    ``given_pairs`` are the user's pairs for levels that name none. ``title_says_linear`` means that
    the text above the table states a linear unit, so that a level with no unit gives a warning.
    """
    coords = read_coordinates(table)
    if "rx_pol" in table.columns and "rcs" in table.columns:
        # This looks like part of a saved result, whose column rcs is in m^2 and not in dBsm.
        column = table.columns["rcs"]
        if not Heading.parse(table.header[column]).unit():
            raise ScatterkitError(f"column {column + 1}: head it rcs (m2) or rcs (dBsm)")
    levels_by_key = read_levels(table, file, title_says_linear)

    # The key "rcs" holds the levels whose heading names no pair. Beside columns that do name
    # theirs, it is accepted only if the user has given exactly one pair.
    needs_pairs = "rcs" in levels_by_key and (len(levels_by_key) == 1 or len(given_pairs) == 1)
    pairs_by_row: list[list[str]] = [[]] * len(table.rows)
    if needs_pairs:
        pairs_by_row = _pairs_by_row(table, file, given_pairs)
    assigned_pairs = {pair for pairs in pairs_by_row for pair in pairs}
    if "rcs" in levels_by_key and (not assigned_pairs or levels_by_key.keys() & assigned_pairs):
        raise ScatterkitError("the column of RCS names no polarisation, though others do")
    if len(given_pairs) == 1 and given_pairs[0] not in (*levels_by_key, *assigned_pairs):
        raise ScatterkitError(f"the table names its own polarisations, and has no {given_pairs[0]}")

    sample_of_row, sample_coords = _group_rows(coords, pairs_by_row)
    sample_count = max(sample_of_row, default=-1) + 1
    levels_by_pair: dict[str, ComplexLevels] = defaultdict(
        lambda: np.full(sample_count, complex(np.nan, np.nan))
    )
    for key, levels in levels_by_key.items():
        for sample, level, row_pairs in zip(sample_of_row, levels, pairs_by_row, strict=True):
            for pair in row_pairs if key == "rcs" else [key]:
                levels_by_pair[pair][sample] = level

    all_levels = np.array(list(levels_by_pair.values()))
    if np.isnan(all_levels.real).all():
        raise ScatterkitError("the table has no level that is a number")
    return sample_list(sample_coords, levels_by_pair, _has_phases(all_levels, file))


def _pairs_by_row(table: Table, file: Path, given_pairs: list[str]) -> list[list[str]]:
    """Return the pairs that each row's level stands for, in a column whose heading names none.

    They come from the table's columns of polarisation, or else from `_pairs_of_file`.
    """
    has_both_antennas = {"rx_pol", "tx_pol"} <= table.columns.keys()
    keys = ("rx_pol", "tx_pol") if has_both_antennas else POLARISATION_COLUMNS
    columns = [table.columns[key] for key in keys if key in table.columns]
    if not columns:
        return [_pairs_of_file(file, given_pairs)] * len(table.rows)
    pairs_by_row = []
    for row in table.rows:
        with located(table.place(row, columns[0])):
            letters = "".join(table.text(row, column) for column in columns)
            if len(letters) == 1:  # "V" stands for the co-polarised pair
                letters *= 2
            pairs_by_row.append([choice(letters, PAIRS)])
    return pairs_by_row


def _pairs_of_file(file: Path, given_pairs: list[str]) -> list[str]:
    """Return the pairs that a table stands for if nothing in it names one.

    If the user gave one pair, it overrides a pair in the file's name. If the user gave several,
    they apply only to a file whose name states none.
    """
    named_pair = pair_in_name(file)
    if len(given_pairs) == 1:
        if named_pair and named_pair != given_pairs[0]:
            warn_input(f"{file}: its name says {named_pair}, but it is read as {given_pairs[0]}")
        return given_pairs
    if named_pair:
        return [named_pair]
    if not given_pairs:
        raise ScatterkitError("the table does not say its polarisation; give pol, as VV")
    return given_pairs


def _group_rows(
    coords: dict[str, Any], pairs_by_row: list[list[str]]
) -> tuple[list[int], dict[str, list[float]]]:
    """Return the index of each row's sample, and the coordinates of each sample.

    Rows of different pairs at the same coordinates share a sample. A row that repeats both the
    coordinates and the pairs of an earlier one goes to a further sample, so that neither is lost.
    """
    sample_by_key: dict[tuple[Any, ...], int] = {}  # by the coordinates, then the repeat's number
    repeat_counts: Counter[tuple[Any, ...]] = Counter()  # by the coordinates, then the pairs
    sample_of_row = []
    for *position, pairs in zip(*coords.values(), map(tuple, pairs_by_row), strict=True):
        key = (*position, repeat_counts[*position, pairs])
        repeat_counts[*position, pairs] += 1
        sample_of_row.append(sample_by_key.setdefault(key, len(sample_by_key)))
    sample_coords = {name: [key[i] for key in sample_by_key] for i, name in enumerate(coords)}
    return sample_of_row, sample_coords


def _has_phases(levels: ComplexLevels, file: Path) -> bool:
    """Return whether every level above the floor has a phase, and warn if only some have one.

    A level at the floor, `FLOOR_DBSM`, stands for no return, and so needs no phase.
    """
    lacks_phase = np.isnan(levels.imag[levels.real > FLOOR_DBSM])
    if lacks_phase.any() and not lacks_phase.all():
        warn_input(f"{file}: some levels have no phase, so none is used")
    return lacks_phase.size > 0 and not lacks_phase.any()
