"""Tables of measured or computed RCS, to compare results with."""

import contextlib
import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from ..._engine.results.labels import VARIABLES
from ..._engine.results.samples import POLARISATION, spelling
from ..._errors import ScatterkitError, brief, located, warn_input
from ..._model.parameter import choice
from ...runtime import collect_warnings
from .._atomic import PathLike
from .._tables.cells import Row
from .._tables.header import NoHeader, first_data_row
from .._tables.headings import Heading
from .._tables.rows import data_rows
from .._tables.table import Table, columns_in, table_text
from .formats import is_result, open_result
from .titles import says_linear

if TYPE_CHECKING:
    import xarray as xr

PAIRS = ("VV", "VH", "HV", "HH", "RR", "RL", "LR", "LL")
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
    pair: (pair.casefold(), rf"{_LEVEL}(.* |s|rcs|sigma)?{pair.casefold()}\b.*") for pair in PAIRS
} | {"rcs": ("rcs dbsm", rf"{_LEVEL}(?!.*\b([vh]{{2}}|[rl]{{2}})\b)(.* )?(rcs|sigma)\b.*")}
_SHARES = {"phase": "phase|arg", "real": "re|real( part)?", "imag": "im|imag(inary)?( part)?"}
_FIELDS = {
    f"{pair} {share}": rf"((amplitude|s|rcs) ?)?({name} ?({words})|({words}) ?{name})"
    for pair, name in [*((pair, pair.casefold()) for pair in PAIRS), ("rcs", "(rcs)?")]
    for share, words in _SHARES.items()
}
_POLS = {"pol": r"pol|polari[sz]ation|pair|channel", "rx_pol": r"rx pol\w*", "tx_pol": r"tx pol\w*"}
_NEAR = (
    r"hz\b|\b(deg\w*|rad|db\w*|ang\w*|aspect|th|theta|ph|phi|freq\w*|[vh]{2}|pol\w*|wave\w*|lambda"
    r"|inc\w*|graz\w*|depress\w*|dep|tilt|zenith|bearing|heading|look|yaw|pitch|roll|bistatic|part"
    r"|phase|real|imag\w*)\b"
)
_NOT_DECIBELS = re.compile(r"(?i)amp|abs|mag|norm|lambda|power|field|[|/]")
_RELATIVE = re.compile(r"(?i)lambda|λ|wavelength|norm|\brel")
_HIGHEST = 200  # dBsm, above any target and below the codes for no reading, as 9.91e37 or 9999
_AUSTIN = ("frequency", "theta", "phi", "rcs")


def open_reference(path: PathLike, pol: str | None = None) -> "xr.Dataset":
    """A saved result, or a table of RCS as a dataset along the dimension ``sample``.

    A table has columns such as theta, phi, frequency, vv_dbsm, vv_phase and hh_dbsm, or it is a
    file of the Austin benchmark suite. ``pol`` names the pair of a table that does not say it
    itself. A level that is empty or NaN is a sample that was not taken.
    """
    file = Path(path)
    if is_result(file):
        return open_result(file)
    with located("pol"):
        pol = pol and choice(pol, PAIRS)
    return read_samples(file, [pol] if pol else [])[0]


def read_samples(file: Path, pols: list[str]) -> tuple["xr.Dataset", str]:
    """With the file's text. Levels that name no pair stand for each of ``pols``."""
    with located(file):
        text = table_text(file)
        return _dataset(_table(text, file), file, pols, says_linear(text)), text


def is_table_of_levels(file: Path) -> bool:
    with contextlib.suppress(ScatterkitError), collect_warnings():
        return bool(_table(table_text(file), file))
    return False


def _table(text: str, file: Path) -> Table:
    try:
        return columns_in(
            text,
            str(file),
            _PLACES | _LEVELS | _FIELDS | _POLS,
            lambda keys: bool(_PLACES.keys() & keys and {*_LEVELS, *_FIELDS} & {*keys}),
            "columns such as theta, phi, vv_dbsm and hh_dbsm",
            _NEAR,
        )
    except NoHeader:
        # The suite has four columns of numbers under no header.
        first = first_data_row(text)
        if first is None or sum(map(bool, first[0].cells)) != len(_AUSTIN):
            raise
    header, rows = data_rows(text, Row(0, list(_AUSTIN)), first[1], str(file))
    if re.search(r"(?m)^\s*#.*[^\W\d]", text):
        message = f"{file} has no header that is understood, so its columns are taken for "
        warn_input(message + ", ".join(_AUSTIN))
    return Table(header, rows, first[1], columns={key: i for i, key in enumerate(_AUSTIN)})


def _places(table: Table) -> dict[str, Any]:
    found: dict[str, Any] = {}
    incident = "tx_" if any(key.startswith("rx_") for key in table.columns.keys() & _PLACES) else ""
    for key in (key for key in _PLACES if key in table.columns):
        name, column = key.replace("incident_", incident), table.columns[key]
        same = spelling(name)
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


def _pairs(table: Table, file: Path, pols: list[str]) -> list[list[str]]:
    """Of each row, for a column of levels that names none."""
    keys = ("rx_pol", "tx_pol") if {"rx_pol", "tx_pol"} <= table.columns.keys() else _POLS
    if not (columns := [table.columns[key] for key in keys if key in table.columns]):
        named = pair_in_name(file)
        if named and len(pols) == 1 and named != pols[0]:
            warn_input(f"its name says {named}, but it is read as {pols[0]}")
        if not (pols or named):
            raise ScatterkitError("the table does not say its polarisation; give pol, as VV")
        return [[named] if named and len(pols) != 1 else pols] * len(table.rows)
    pairs = []
    for row in table.rows:
        with located(table.place(row, columns[0])):
            letters = "".join(table.text(row, column) for column in columns)
            pairs.append([choice(letters * 2 if len(letters) == 1 else letters, PAIRS)])
    return pairs


def pair_in_name(file: Path) -> str | None:
    found = {*re.findall(r"(?<![A-Z])([VH]{2})(?![A-Z])", file.stem.upper())}
    ends = dict(re.findall(r"([TR])X[_=-]?([VH])(?=[TR]X|[^A-Z]|$)", file.stem.upper()))
    found |= {ends["R"] + ends["T"]} if len(ends) == 2 else set()
    last = re.search(r"[._-]([VH])$", file.stem.upper())
    return found.pop() if len(found) == 1 else last and 2 * last[1]


def _values(table: Table, file: Path, key: str, seems_linear: bool) -> Any:
    """One pair's levels in dBsm, plus j times its phase in radians or NaN."""
    level, phase, real, imag = (
        table.columns.get(k) for k in (key, *(f"{key} {s}" for s in _SHARES))
    )
    values = np.full(len(table.rows), complex(np.nan, np.nan))
    if real is not None and imag is not None:
        field = table.numbers(real, "m", True) + 1j * table.numbers(imag, "m", True)
        values.real, values.imag = 20 * np.log10(abs(field).clip(1e-15)), np.angle(field)
        if level is not None and (abs(table.numbers(level, "dBsm", True) - values.real) > 1).any():
            warn_input(
                f"{file}: {brief(table.header[level])} disagrees with the real and imaginary parts"
            )
        return values
    if level is None or real is not None or imag is not None:
        given = next(column for column in (real, imag, phase) if column is not None)
        raise ScatterkitError(
            f"the column {brief(table.header[given])} lacks its partner: give a level and a phase, "
            "or a real and an imaginary part"
        )
    heading = table.header[level]
    unit = Heading.of(heading).unit()
    if not unit and (_NOT_DECIBELS.search(heading) or seems_linear):
        warn_input(f"{file}: the column {brief(heading)} is read in dBsm; give it a unit")
    elif unit.casefold() in ("db", "linear", "lin") and _RELATIVE.search(heading):
        warn_input(f"{file}: the column {brief(heading)} is read against 1 m^2, and not as a ratio")
    values.real = table.numbers(level, "dBsm", True).clip(-300)
    if phase is not None:
        degrees = table.numbers(phase, "deg", True)
        values.imag = np.radians(degrees)
        if (
            not Heading.of(table.header[phase]).unit()
            and 1 < np.nan_to_num(abs(degrees)).max() < 6.3
        ):
            warn_input(f"{file}: {brief(table.header[phase])} is read in degrees; give it a unit")
    return values


def _columns(table: Table, file: Path, seems_linear: bool) -> dict[str, Any]:
    """By pair, or under "rcs"."""
    keys = {key.split()[0] for key in table.columns if key in _LEVELS or key in _FIELDS}
    if len(keys) == 2 and "rcs phase" in table.columns and "rcs" not in table.columns:
        keys.remove("rcs")  # the phase is that of the only pair
        only = {f"{min(keys)} phase": table.columns["rcs phase"]}
        table = attrs.evolve(table, columns=only | dict(table.columns))
    columns = {key: _values(table, file, key, seems_linear) for key in _LEVELS if key in keys}
    for values in columns.values():
        if (is_code := values.real > _HIGHEST).any():
            warn_input(
                f"{file}: a level over {_HIGHEST} dBsm is read as a sample that was not taken"
            )
            values[is_code] = complex(np.nan, np.nan)
    return columns


def _dataset(table: Table, file: Path, pols: list[str], seems_linear: bool) -> "xr.Dataset":
    places, count = _places(table), len(table.rows)
    if "rx_pol" in table.columns and "rcs" in table.columns:
        column = table.columns["rcs"]
        if not Heading.of(table.header[column]).unit():  # which in a saved result is m^2
            raise ScatterkitError(f"column {column + 1}: head it rcs (m2) or rcs (dBsm)")
    columns = _columns(table, file, seems_linear)
    is_named = "rcs" not in columns or (len(columns) > 1 and len(pols) != 1)
    pairs = [[]] * count if is_named else _pairs(table, file, pols)
    listed = {pair for row in pairs for pair in row}
    if "rcs" in columns and (not listed or columns.keys() & listed):
        raise ScatterkitError("the column of RCS names no polarisation, though others do")
    if len(pols) == 1 and pols[0] not in (*columns, *listed):
        raise ScatterkitError(f"the table names its own polarisations, and has no {pols[0]}")
    # The rows of several pairs at one place are one sample.
    samples, seen, index = dict[Any, int](), Counter[Any](), []
    for *place, own in zip(*places.values(), map(tuple, pairs), strict=True):
        index.append(samples.setdefault((*place, seen[*place, own]), len(samples)))
        seen[*place, own] += 1
    levels = defaultdict[str, Any](lambda: np.full(len(samples), complex(np.nan, np.nan)))
    for key, values in columns.items():
        for sample, value, own in zip(index, values, pairs, strict=True):
            for pair in own if key == "rcs" else [key]:
                levels[pair][sample] = value
    if np.isnan(np.real([*levels.values()])).all():
        raise ScatterkitError("the table has no level that is a number")
    found = {name: [key[i] for key in samples] for i, name in enumerate(places)}
    phases = np.imag([*levels.values()])[np.real([*levels.values()]) > -300]
    if np.isnan(phases).any() and not np.isnan(phases).all():
        warn_input(f"{file}: some levels have no phase, so none is used")
    return listed_samples(found, levels, bool(len(phases)) and not np.isnan(phases).any())


def listed_samples(places: dict[str, Any], levels: dict[str, Any], phased: bool) -> "xr.Dataset":
    """From each pair's levels in dBsm, plus j times its phases."""
    import xarray as xr

    rx, tx = (list(dict.fromkeys(pair[i] for pair in PAIRS if pair in levels)) for i in (0, 1))
    absent = np.full(len(next(iter(levels.values()))), np.nan)
    values = np.array([[levels.get(r + t, absent) for t in tx] for r in rx]).transpose(2, 0, 1)
    dims, rcs = ("sample", *POLARISATION), 10 ** (values.real / 10)
    variables = {"rcs": rcs, "rcs_dbsm": values.real}
    if phased:
        variables = {"amplitude": rcs**0.5 * np.exp(1j * np.nan_to_num(values.imag))} | variables
    coords = {
        name: ("sample", column, {"units": "Hz" if name == "frequency" else "degree"})
        for name, column in places.items()
    }
    return xr.Dataset(
        {name: (dims, array, dict(VARIABLES[name])) for name, array in variables.items()},
        coords | {"rx_pol": rx, "tx_pol": tx},
    )
