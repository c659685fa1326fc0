"""The columns of a table of radar cross section (RCS): their headings, and their values.

The columns are found under these keys:

- Coordinates: "frequency", and angles such as "theta", "tx_azimuth" or "incident_phi".
- Levels: a pair such as "VV", or "rcs" for a column whose heading names no pair.
- Components: the key of a level, then "phase", "real" or "imag", as in "VV phase".
- Polarisations of the rows: "pol", "rx_pol" and "tx_pol".

A pair is a polarisation channel. A complex level has the level in dBsm as its real part, and the
phase in radians, or NaN, as its imaginary part. See `sample_lists`.
"""

import re
from collections.abc import Collection
from pathlib import Path

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._engine.results.samples import canonical_name
from ..._errors import ScatterkitError, brief, warn_input
from .._tables.cells import Row
from .._tables.header import NoHeader, first_data_row
from .._tables.headings import Heading
from .._tables.readers import parse_columns
from .._tables.rows import data_rows
from .._tables.table import Table
from .sample_lists import FLOOR_AMPLITUDE, FLOOR_DBSM, PAIRS, ComplexLevels

# The words with which headings name the angles, the antennas and the components of an amplitude.
_ANGLE_WORDS = {
    "theta": "theta|θ",
    "phi": "phi|φ",
    "elevation": "el|elev(ation)?",
    "azimuth": "az|azimuth",
}
_ANTENNA_WORDS = {
    "tx": r"tx|transmit\w*",
    "rx": r"rx|receiv\w*|scat\w*|obs\w*|s",
    "incident": r"inc\w*|i",
}
_COMPONENT_WORDS = {
    "phase": "phase|arg",
    "real": "re|real( part)?",
    "imag": "im|imag(inary)?( part)?",
}
# Lookaheads that reject a heading which names a component, or a pair.
_NO_COMPONENT = r"(?!.*\b(phase|real|imag\w*|re|im|arg|angle)\b)"
_NO_PAIR = r"(?!.*\b([vh]{2}|[rl]{2})\b)"

# The patterns of the headings, by key, as `read_columns` takes them.
_COORDINATE_COLUMNS = {
    "frequency": ("frequency hz", r"f|freq(uency)?", r"freq(uency)?\b.*"),
    **{angle: rf"({words})( angle)?" for angle, words in _ANGLE_WORDS.items()},
    **{
        f"{antenna}_{angle}": rf"({antenna_words}) ?({words})( angle)?|({words}) ?({antenna_words})"
        for antenna, antenna_words in _ANTENNA_WORDS.items()
        for angle, words in _ANGLE_WORDS.items()
    },
}
_LEVEL_COLUMNS = {
    **{
        pair: (pair.casefold(), rf"{_NO_COMPONENT}(.* |s|rcs|sigma)?{pair.casefold()}\b.*")
        for pair in PAIRS
    },
    "rcs": ("rcs dbsm", rf"{_NO_COMPONENT}{_NO_PAIR}(.* )?(rcs|sigma)\b.*"),
}
# How the heading of a component names its level. For "rcs" it need not, as in a plain "phase".
_LEVEL_WORDS = {pair: pair.casefold() for pair in PAIRS} | {"rcs": "(rcs)?"}
_COMPONENT_COLUMNS = {
    f"{key} {component}": rf"((amplitude|s|rcs) ?)?({level} ?({words})|({words}) ?{level})"
    for key, level in _LEVEL_WORDS.items()
    for component, words in _COMPONENT_WORDS.items()
}
POLARISATION_COLUMNS = {
    "pol": r"pol|polari[sz]ation|pair|channel",
    "rx_pol": r"rx pol\w*",
    "tx_pol": r"tx pol\w*",
}
# Headings that look like an angle, a frequency or a level, and so give a warning if ignored.
_RELEVANT_HEADING = (
    r"hz\b|\b(deg\w*|rad|db\w*|ang\w*|aspect|th|theta|ph|phi|freq\w*|[vh]{2}|pol\w*|wave\w*|lambda"
    r"|inc\w*|graz\w*|depress\w*|dep|tilt|zenith|bearing|heading|look|yaw|pitch|roll|bistatic|part"
    r"|phase|real|imag\w*)\b"
)
# Signs in a level's heading that it is not in decibels, or is not relative to 1 m^2.
_SUGGESTS_LINEAR = re.compile(r"(?i)amp|abs|mag|norm|lambda|power|field|[|/]")
_SUGGESTS_RATIO = re.compile(r"(?i)lambda|λ|wavelength|norm|\brel")

# The columns of a file of the Austin RCS Benchmark Suite, which has no header.
_AUSTIN_COLUMNS = ("frequency", "theta", "phi", "rcs")
# A higher level is taken for an instrument's code for no reading, such as 9.91e37 or 9999.
_MAX_LEVEL_DBSM = 200
# Two columns that give the same angle must agree to within this many degrees.
_ANGLE_TOLERANCE = 1e-3
# A level that differs by more than this from its real and imaginary parts gives a warning.
_LEVEL_TOLERANCE_DB = 1


def parse_rcs_table(text: str, file: Path) -> Table:
    """Return the table in a file's text, with its columns found under this module's keys."""
    try:
        return parse_columns(
            text,
            str(file),
            _COORDINATE_COLUMNS | _LEVEL_COLUMNS | _COMPONENT_COLUMNS | POLARISATION_COLUMNS,
            is_enough=_has_coordinate_and_level,
            expected="columns such as theta, phi, vv_dbsm and hh_dbsm",
            near=_RELEVANT_HEADING,
        )
    except NoHeader:
        # Only the Austin suite's four columns of numbers are read without a header.
        row_and_delimiter = first_data_row(text)
        if row_and_delimiter is None:
            raise
        first_row, delimiter = row_and_delimiter
        if sum(map(bool, first_row.cells)) != len(_AUSTIN_COLUMNS):
            raise
    header, rows = data_rows(text, Row(0, list(_AUSTIN_COLUMNS)), delimiter, str(file))
    has_comment_with_words = re.search(r"(?m)^\s*#.*[^\W\d]", text)
    if has_comment_with_words:
        warn_input(
            f"{file} has no header that is understood, so its columns are taken for "
            f"{', '.join(_AUSTIN_COLUMNS)}"
        )
    columns = {key: column for column, key in enumerate(_AUSTIN_COLUMNS)}
    return Table(header, rows, delimiter, columns=columns)


def _is_level_or_component(key: str) -> bool:
    """Return whether a key is that of a level, a phase, or a real or an imaginary part."""
    return key in _LEVEL_COLUMNS or key in _COMPONENT_COLUMNS


def _has_coordinate_and_level(keys: Collection[str]) -> bool:
    """Return whether the keys that a row matches are enough to make it the header."""
    return any(key in _COORDINATE_COLUMNS for key in keys) and any(
        map(_is_level_or_component, keys)
    )


def read_coordinates(table: Table) -> dict[str, NDArray[np.float64]]:
    """Return a table's frequency in hertz and angles in degrees, by name, each of shape (rows,).

    An incident angle is the transmitter's if the table has a receiver's angle too, and otherwise
    is the monostatic one. Of two columns that agree, such as phi and azimuth, the first is kept.
    """
    keys = [key for key in _COORDINATE_COLUMNS if key in table.columns]
    is_bistatic = any(key.startswith("rx_") for key in keys)
    coords: dict[str, NDArray[np.float64]] = {}
    polar_coords: dict[str, NDArray[np.float64]] = {}  # the same columns, as theta and phi
    for key in keys:
        column = table.columns[key]
        name = key.replace("incident_", "tx_" if is_bistatic else "")
        polar_name = canonical_name(name)  # with theta for elevation, and phi for azimuth
        values = table.numbers(column, "Hz" if key == "frequency" else "deg")
        polar_values = 90 - values if "elevation" in name else values
        if polar_name in polar_coords:
            earlier_values = polar_coords[polar_name]
            if not np.allclose(earlier_values, polar_values, rtol=0, atol=_ANGLE_TOLERANCE):
                raise ScatterkitError(f"two columns give the {polar_name}, and disagree; keep one")
            continue
        if key == "frequency" and values.min() <= 0:
            row = table.rows[values.argmin()]
            raise ScatterkitError(f"{table.place(row, column)}: a frequency must be positive")
        coords[name] = values
        polar_coords[polar_name] = polar_values
    return coords


def read_levels(table: Table, file: Path, title_says_linear: bool) -> dict[str, ComplexLevels]:
    """Return a table's complex levels, shape (rows,), by pair or under "rcs".

    ``file`` is named in warnings. If ``title_says_linear``, a level with no unit gives a warning.
    """
    keys = {key.split()[0] for key in table.columns if _is_level_or_component(key)}
    if len(keys) == 2 and "rcs phase" in table.columns and "rcs" not in table.columns:
        # A plain column "phase" beside the levels of one pair is the phase of that pair.
        keys.remove("rcs")
        (pair,) = keys
        phase_column = {f"{pair} phase": table.columns["rcs phase"]}
        table = attrs.evolve(table, columns=phase_column | dict(table.columns))
    levels_by_key = {
        key: _read_complex_levels(table, file, key, title_says_linear)
        for key in _LEVEL_COLUMNS
        if key in keys
    }
    for levels in levels_by_key.values():
        is_error_code = levels.real > _MAX_LEVEL_DBSM
        if is_error_code.any():
            warn_input(
                f"{file}: a level over {_MAX_LEVEL_DBSM} dBsm is read as a sample that was not "
                "taken"
            )
            levels[is_error_code] = complex(np.nan, np.nan)
    return levels_by_key


def _read_complex_levels(
    table: Table, file: Path, key: str, title_says_linear: bool
) -> ComplexLevels:
    """Return the complex levels of one pair, or of "rcs", shape (rows,).

    They come from a real and an imaginary part if both are there, and otherwise from a level and
    an optional phase. ``file`` is named in warnings, and ``title_says_linear`` means that the text
    above the table states a linear unit.
    """
    level_column = table.columns.get(key)
    phase_column = table.columns.get(f"{key} phase")
    real_column = table.columns.get(f"{key} real")
    imag_column = table.columns.get(f"{key} imag")
    levels = np.full(len(table.rows), complex(np.nan, np.nan))

    if real_column is not None and imag_column is not None:
        real = table.numbers(real_column, "m", gaps=True)
        imag = table.numbers(imag_column, "m", gaps=True)
        amplitude = real + 1j * imag
        levels.real = 20 * np.log10(abs(amplitude).clip(FLOOR_AMPLITUDE))
        levels.imag = np.angle(amplitude)
        if level_column is not None:
            stated_dbsm = table.numbers(level_column, "dBsm", gaps=True)
            if (abs(stated_dbsm - levels.real) > _LEVEL_TOLERANCE_DB).any():
                heading = brief(table.header[level_column])
                warn_input(f"{file}: {heading} disagrees with the real and imaginary parts")
        return levels

    if level_column is None or real_column is not None or imag_column is not None:
        components = (real_column, imag_column, phase_column)
        lone_column = next(column for column in components if column is not None)
        raise ScatterkitError(
            f"the column {brief(table.header[lone_column])} lacks its partner: give a level and a "
            "phase, or a real and an imaginary part"
        )
    _warn_of_level_unit(table.header[level_column], file, title_says_linear)
    levels.real = table.numbers(level_column, "dBsm", gaps=True).clip(FLOOR_DBSM)
    if phase_column is not None:
        levels.imag = _read_phase(table, phase_column, file)
    return levels


def _warn_of_level_unit(heading: str, file: Path, title_says_linear: bool) -> None:
    """Warn if a column that will be read in dBsm seems to be linear, or to be a ratio."""
    unit = Heading.parse(heading).unit()
    if not unit and (_SUGGESTS_LINEAR.search(heading) or title_says_linear):
        warn_input(f"{file}: the column {brief(heading)} is read in dBsm; give it a unit")
    elif unit.casefold() in ("db", "linear", "lin") and _SUGGESTS_RATIO.search(heading):
        warn_input(f"{file}: the column {brief(heading)} is read against 1 m^2, and not as a ratio")


def _read_phase(table: Table, column: int, file: Path) -> NDArray[np.float64]:
    """Return a column of phases in radians. With no unit, it is read in degrees."""
    heading = table.header[column]
    degrees = table.numbers(column, "deg", gaps=True)
    # A largest phase of more than 1 and at most about 2 pi suggests radians.
    if not Heading.parse(heading).unit() and 1 < np.nan_to_num(abs(degrees)).max() < 6.3:
        warn_input(f"{file}: {brief(heading)} is read in degrees; give it a unit")
    return np.radians(degrees)
