"""Tables of measured or computed RCS, to compare results with."""

import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._errors import ScatterkitError, brief, doubt, located
from ..._model.parameter import choice
from .._atomic import PathLike
from .._tables.cells import Row
from .._tables.header import NoHeader, first_data_row
from .._tables.headings import Heading
from .._tables.rows import data_rows
from .._tables.table import Table, read_columns, table_text
from .formats import is_result, open_result

if TYPE_CHECKING:
    import xarray as xr

_PAIRS = ("VV", "VH", "HV", "HH", "RR", "RL", "LR", "LL")
_ANGLES = {
    "theta": "theta|θ",
    "phi": "phi|φ",
    "elevation": "el|elev(ation)?",
    "azimuth": "az|azimuth",
}
_ENDS = {"tx": r"tx|transmit\w*", "rx": r"rx|receiv\w*|scat\w*|obs\w*|s", "incident": r"inc\w*|i"}
_LEVEL = r"(?!.*\b(phase|real|imag\w*|re|im|arg|angle)\b)"
_PLACES = {
    "frequency": ("frequency hz", r"f|freq(uency)?", r"freq(uency)?\b.*"),
    **{name: rf"({words})( angle)?" for name, words in _ANGLES.items()},
    **{
        f"{end}_{name}": rf"({ends}) ?({words})( angle)?|({words}) ?({ends})"
        for end, ends in _ENDS.items()
        for name, words in _ANGLES.items()
    },
}
_LEVELS = {
    pair: (pair.casefold(), rf"{_LEVEL}(.* |s|rcs|sigma)?{pair.casefold()}\b.*") for pair in _PAIRS
} | {"rcs": ("rcs dbsm", rf"{_LEVEL}(?!.*\b([vh]{{2}}|[rl]{{2}})\b)(.* )?(rcs|sigma)\b.*")}
_POLS = {"pol": r"pol|polari[sz]ation|pair|channel", "rx_pol": r"rx pol\w*", "tx_pol": r"tx pol\w*"}
_NEAR = (
    r"hz\b|\b(deg\w*|rad|db\w*|ang\w*|aspect|th|theta|ph|phi|freq\w*|[vh]{2}|pol\w*|wave\w*|lambda"
    r"|inc\w*|graz\w*|depress\w*|zenith|bearing|heading|look|yaw|pitch|roll|bistatic|part)\b"
)
_NOT_DECIBELS = re.compile(r"(?i)amp|abs|mag|norm|lambda|power|field|[|/]")
_AUSTIN = ("frequency", "theta", "phi", "rcs")


def open_reference(path: PathLike, pol: str | None = None) -> "xr.Dataset":
    """A saved result, or a table of RCS as a dataset along the dimension ``sample``.

    A table has columns such as theta, phi, frequency, vv_dbsm and hh_dbsm, or it is a file of the
    Austin benchmark suite. ``pol`` names the pair of a table that does not say it itself. A level
    that is empty or NaN is a sample that was not taken.
    """
    file = Path(path)
    if is_result(file):
        return open_result(file)
    with located("pol"):
        pol = pol and choice(pol, _PAIRS)
    with located(file):
        return _dataset(_table(file), file, pol)


def _table(file: Path) -> Table:
    try:
        return read_columns(
            file,
            _PLACES | _LEVELS | _POLS,
            lambda keys: bool(_PLACES.keys() & keys and _LEVELS.keys() & keys),
            "columns such as theta, phi, vv_dbsm and hh_dbsm",
            _NEAR,
        )
    except NoHeader:
        # The suite has four columns of numbers under no header.
        first = first_data_row(text := table_text(file))
        if first is None or sum(map(bool, first[0].cells)) != len(_AUSTIN):
            raise
    header, rows = data_rows(text, Row(0, list(_AUSTIN)), first[1], str(file))
    if re.search(r"(?m)^\s*#.*[^\W\d]", text):
        message = f"{file} has no header that is understood, so its columns are taken for "
        doubt(message + ", ".join(_AUSTIN))
    return Table(header, rows, first[1], columns={key: i for i, key in enumerate(_AUSTIN)})


def _places(table: Table) -> dict[str, Any]:
    found: dict[str, Any] = {}
    incident = "tx_" if any(key.startswith("rx_") for key in table.columns.keys() & _PLACES) else ""
    for key in (key for key in _PLACES if key in table.columns):
        name, column = key.replace("incident_", incident), table.columns[key]
        same = name.replace("elevation", "theta").replace("azimuth", "phi")
        values = table.numbers(column, "Hz" if key == "frequency" else "deg")
        if name in found or same in found:
            polar = 90 - values if "elevation" in name else values
            if same not in found or not np.allclose(found[same], polar, rtol=0, atol=1e-3):
                raise ScatterkitError(f"two columns give the {same}, and disagree; keep one")
            continue
        found[name] = values
        if key == "frequency" and found[name].min() <= 0:
            row = table.rows[found[name].argmin()]
            raise ScatterkitError(f"{table.place(row, column)}: a frequency must be positive")
    return found


def _pairs(table: Table, file: Path, pol: str | None) -> list[str]:
    """Of each row, for a column of levels that names none."""
    keys = ("rx_pol", "tx_pol") if {"rx_pol", "tx_pol"} <= table.columns.keys() else _POLS
    if not (columns := [table.columns[key] for key in keys if key in table.columns]):
        named = re.search(r"[._-]([VH])\1?\.\w+$", file.name, re.IGNORECASE)
        if not (pair := pol or (named and 2 * named[1].upper())):
            raise ScatterkitError("the table does not say its polarisation; give pol, as VV")
        return [pair] * len(table.rows)
    pairs = []
    for row in table.rows:
        with located(table.place(row, columns[0])):
            letters = "".join(table.text(row, column) for column in columns)
            pairs.append(choice(letters * 2 if len(letters) == 1 else letters, _PAIRS))
    return pairs


def _dataset(table: Table, file: Path, pol: str | None) -> "xr.Dataset":
    import xarray as xr

    places, count = _places(table), len(table.rows)
    columns = {
        k: table.numbers(table.columns[k], "dBsm", True) for k in _LEVELS if k in table.columns
    }
    pairs = (
        _pairs(table, file, pol) if columns.keys() == {"rcs"} or ("rcs" in columns and pol) else []
    )
    if "rcs" in columns and (not pairs or columns.keys() & pairs):
        raise ScatterkitError("the column of RCS names no polarisation, though others do")
    if "rx_pol" in table.columns and "rcs" in columns:
        column = table.columns["rcs"]
        if not Heading.of(table.header[column]).unit():  # which in a saved result is m^2
            raise ScatterkitError(f"column {column + 1}: head it rcs (m2) or rcs (dBsm)")
    for heading in (table.header[table.columns[key]] for key in columns):
        if not Heading.of(heading).unit() and _NOT_DECIBELS.search(heading):
            doubt(f"{file}: the column {brief(heading)} is read in dBsm; give it a unit")
    if pol and pol not in (*columns, *pairs):
        raise ScatterkitError(f"the table names its own polarisations, and has no {pol}")
    # The rows of several pairs at one place are one sample.
    samples, seen, index = dict[Any, int](), Counter[Any](), []
    for *place, pair in zip(*places.values(), pairs or [""] * count, strict=True):
        index.append(samples.setdefault((*place, seen[*place, pair]), len(samples)))
        seen[*place, pair] += 1
    levels = defaultdict[str, Any](lambda: np.full(len(samples), np.nan))
    for key, values in columns.items():
        for pair, sample, value in zip(
            pairs if key == "rcs" else [key] * count, index, values, strict=True
        ):
            levels[pair][sample] = value
    rx, tx = (list(dict.fromkeys(pair[i] for pair in _PAIRS if pair in levels)) for i in (0, 1))
    dbsm = np.array([[levels[r + t] for t in tx] for r in rx]).transpose(2, 0, 1).clip(-300, 3000)
    if np.isnan(dbsm).all():
        raise ScatterkitError("the table has no level that is a number")
    coords = {
        name: (
            "sample",
            [key[i] for key in samples],
            {"units": "Hz" if name == "frequency" else "degree"},
        )
        for i, name in enumerate(places)
    }
    dims = "sample", "rx_pol", "tx_pol"
    return xr.Dataset(
        {"rcs": (dims, 10 ** (dbsm / 10)), "rcs_dbsm": (dims, dbsm)},
        coords | {"rx_pol": rx, "tx_pol": tx},
    )
