"""Read a feed's radiation pattern from a delimited text file, such as a CSV file."""

import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

from ._conversions import Floats

# The regular expressions below match a heading in lower case, with spaces for punctuation.
_GAIN_WORDS = (
    r"gain|level|power|pattern|directivity|amp(litude)?|mag(nitude)?|field|voltage|co ?pol\w*|g"
)
# Two lookaheads. The first rules out a heading that names a phase or a cross-polar level, and the
# second one that names a particular cut, such as the E plane.
_NO_PHASE = r"(?!.*\b(phase|cross\w*|xpol)\b)"
_NO_CUT = r"(?!.*\b(g?[eh] ?(plane)?|phi ?\d+|vertical|horizontal|el|az)\b)"
# The headings that each column may have. Several expressions are in order of preference.
_HEADINGS = {
    "angle": r"(?!phase)(angle|theta|θ)\b.*|(polar|off axis) angle",
    "gain": (
        rf"{_NO_PHASE}{_NO_CUT}(.* )?({_GAIN_WORDS})\b.*",
        "",  # a heading that is only a unit, such as "(dB)"
        rf"{_NO_PHASE}{_NO_CUT}.*\bdb.*",
    ),
    "E-plane": rf"{_NO_PHASE}(.* |g)?e ?(plane)?\b.*|(.* )?phi ?0\b.*",
    "H-plane": rf"{_NO_PHASE}(.* |g)?h ?(plane)?\b.*|(.* )?phi ?90\b.*",
    "vertical": r"(vertical|el|elevation)( plane| cut)?",
    "horizontal": r"(horizontal|az|azimuth)( plane| cut)?",
    "phase": r"phase",
}
# An unused column with such a heading may be part of the pattern, so it gives a warning.
_SUSPECT_HEADING = r"db|phase|phi|\b(cut|plane)\b"
_EXPECTED = "an angle, and a gain or those of the E and H planes"  # for error messages


def read_feed_pattern(path: Path, is_vertical: bool) -> list[list[float]]:
    """Read a pattern file into the rows that `Feed` takes, sorted by angle.

    A row is the angle from the feed's axis in degrees, then the gain in dB, or the gains in the E
    and H planes. ``is_vertical`` is whether the feed is vertically polarised, which decides whether
    a "vertical" cut is its E plane or its H plane.
    """
    table = sk.files.read_columns(
        path, _HEADINGS, lambda keys: "angle" in keys, _EXPECTED, _SUSPECT_HEADING
    )
    if "phase" in table.columns and np.ptp(table.numbers(table.columns["phase"], "deg")) > 0:
        message = f"{path}: the phase varies, but a feed is modelled with one phase at all angles"
        warnings.warn(message, sk.InputWarning, stacklevel=2)
    angles = table.numbers(table.columns["angle"], "deg")
    gain_columns = _gain_columns(table, is_vertical)
    gains = np.column_stack([table.numbers(column, "dB") for column in gain_columns])

    is_headed_db = any("db" in table.headings[column] for column in gain_columns)
    if not is_headed_db and gains.min() >= 0 and gains.max() == 1:
        message = f"{path}: the gains lie between 0 and 1, but are read in dB; head them (linear)"
        warnings.warn(message, sk.InputWarning, stacklevel=2)
    return np.column_stack([angles, gains])[_rising_order(table, angles)].tolist()


def _gain_columns(table: sk.files.Table, is_vertical: bool) -> list[int]:
    """Return the index of the one column of gains, or those of the E and H planes' columns."""
    columns = {key: index for key, index in table.columns.items() if key not in ("angle", "phase")}
    if columns.keys() == {"vertical", "horizontal"}:
        if is_vertical:
            return [columns["vertical"], columns["horizontal"]]
        return [columns["horizontal"], columns["vertical"]]
    if len(columns) == 1 or columns.keys() == {"E-plane", "H-plane"}:
        return list(columns.values())

    # If only one other column has a heading, it must hold the gains, whatever it is called.
    unrecognised = [
        index
        for index, heading in enumerate(table.header)
        if heading and index not in table.columns.values()
    ]
    if not columns and len(unrecognised) == 1:
        return unrecognised
    raise sk.ScatterkitError(f"expected {_EXPECTED}; the header has {', '.join(table.header)}")


def _rising_order(table: sk.files.Table, angles: Floats) -> NDArray[np.intp]:
    """Return the order of rows that sorts the angles, and refuse a repeated or impossible one."""
    order = np.argsort(angles, kind="stable")
    previous_angle = None
    for row in order:
        if not 0 <= angles[row] <= 180 or angles[row] == previous_angle:
            place = table.place(table.rows[row], table.columns["angle"])
            raise sk.ScatterkitError(
                f"{place}: give each angle once, from 0 to at most 180 degrees"
            )
        previous_angle = angles[row]
    return order
