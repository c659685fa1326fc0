"""A feed's pattern, from a table."""

import warnings
from pathlib import Path

import numpy as np

import scatterkit as sk

_LEVEL = (
    r"gain|level|power|pattern|directivity|amp(litude)?|mag(nitude)?|field|voltage|co ?pol\w*|g"
)
_NO_PHASE = r"(?!.*\b(phase|cross\w*|xpol)\b)"
_NO_CUT = r"(?!.*\b(g?[eh] ?(plane)?|phi ?\d+|vertical|horizontal|el|az)\b)"
_COLUMNS = {
    "angle": r"(?!phase)(angle|theta|θ)\b.*|(polar|off axis) angle",
    "gain": (
        rf"{_NO_PHASE}{_NO_CUT}(.* )?({_LEVEL})\b.*",
        "",
        rf"{_NO_PHASE}{_NO_CUT}.*\bdb.*",
    ),
    "E-plane": rf"{_NO_PHASE}(.* |g)?e ?(plane)?\b.*|(.* )?phi ?0\b.*",
    "H-plane": rf"{_NO_PHASE}(.* |g)?h ?(plane)?\b.*|(.* )?phi ?90\b.*",
    "vertical": r"(vertical|el|elevation)( plane| cut)?",
    "horizontal": r"(horizontal|az|azimuth)( plane| cut)?",
    "phase": r"phase",
}
_EXPECTED = "an angle, and a gain or those of the E and H planes"


def read_pattern(path: Path, is_vertical: bool) -> list[list[float]]:
    """Rows of a rising angle and one or two gains in dB."""
    table = sk.files.read_columns(
        path, _COLUMNS, lambda keys: "angle" in keys, _EXPECTED, r"db|phase|phi|\b(cut|plane)\b"
    )
    columns = dict(table.columns)
    if "phase" in columns and np.ptp(table.numbers(columns.pop("phase"), "deg")) > 0:
        message = f"{path}: the phase varies, but a feed is modelled with one phase at all angles"
        warnings.warn(message, sk.InputWarning, stacklevel=2)
    angles = table.numbers(columns.pop("angle"), "deg")
    planes = ("vertical", "horizontal") if is_vertical else ("horizontal", "vertical")
    if columns.keys() == {*planes}:
        columns = {"E-plane": columns[planes[0]], "H-plane": columns[planes[1]]}
    others = [i for i, cell in enumerate(table.header) if cell and i not in table.columns.values()]
    if not columns and len(others) == 1:
        columns = {"gain": others[0]}
    if len(columns) != 1 and columns.keys() != {"E-plane", "H-plane"}:
        raise sk.ScatterkitError(f"expected {_EXPECTED}; the header has {', '.join(table.header)}")
    rows = np.column_stack([angles, *(table.numbers(column, "dB") for column in columns.values())])
    is_bare = not any("db" in table.headings[column] for column in columns.values())
    if is_bare and rows[:, 1:].min() >= 0 and rows[:, 1:].max() == 1:
        message = f"{path}: the gains lie between 0 and 1, but are read in dB; head them (linear)"
        warnings.warn(message, sk.InputWarning, stacklevel=2)
    order = np.argsort(angles, kind="stable")
    for row, before in zip(order, [None, *order], strict=False):
        if not 0 <= angles[row] <= 180 or (before is not None and angles[row] == angles[before]):
            place = table.place(table.rows[row], table.columns["angle"])
            raise sk.ScatterkitError(
                f"{place}: give each angle once, from 0 to at most 180 degrees"
            )
    return rows[order].tolist()
