"""Recognise the columns of a survey file, and read the cells of a row by their columns' keys.

A survey lists the corner reflectors of a radar calibration site, in the format of the UAVSAR or
NISAR mission, or of the SAR Calibration Toolbox (SCT). A column's *key* is its name in `_HEADINGS`,
whatever heading the file gives it.
"""

import re
from pathlib import Path
from typing import NamedTuple

import attrs

import scatterkit as sk

# For each column's key, the regular expressions of its heading, in order of preference. They match
# a heading in lower case, with spaces for punctuation.
_HEADINGS = {
    "ID": (r"(corner )?(reflector )?(cr )?id", r"(target )?name"),
    "latitude": r"lat(itude)?\b(?!.*\b(s|south)\b).*",
    "longitude": r"lon(g|gitude)?\b(?!.*\b(w|west)\b).*",
    "height": (r"(height|altitude)\b.*ellips.*", r"height|altitude", r"(height|altitude)\b.*"),
    "azimuth": ("azimuth", r"azimuth\b.*", r"(compass )?bearing"),
    "tilt": r"tilt\b.*",
    "corner azimuth": r"corner azimuth\b.*",
    "corner elevation": r"corner elevation\b.*",
    "side length": r"(side length|target size)\b.*",
    "shape": r"(target |reflector |cr ?)?shape",
    "type": r"(target |reflector |cr ?)?type",
    "survey date": (r"(survey|measurement) date\b.*", "date"),
    "validity": r"validity( flags?| code)?",
    "validity start": r"validity start\b.*",
    "validity stop": r"validity (stop|end)\b.*",
}
# The words that mark a row as a corner reflector, and those that mark it as a transponder.
_PASSIVE_WORDS = re.compile(r"\b(cr|corner|reflector|passive|trihedral)\b")
_ACTIVE_WORDS = re.compile(r"transponder|\b(active|tx|tr|p?arc|ecr|cat)\b")
# The words that show a cell of the column "type" to name a shape.
_SHAPE_IN_TYPE = re.compile("(?i)hedral|square|circular|sphere|plate")
# The trihedral's shape for each result of `_shape_word`. A cell that names no shape is triangular.
_SHAPES = {
    "": "triangular",
    "point": "triangular",
    "tri": "triangular",
    "triangle": "triangular",
    "triangular": "triangular",
    "sq": "square",
    "square": "square",
    "circular": "circular",
}


def read_survey_table(path: Path) -> tuple[sk.files.Table, float]:
    """Read a survey file, and refuse it if a column is missing.

    Returns
    -------
    table : Table
        The file, whose ``columns`` have the keys of `_HEADINGS`.
    azimuth_offset : float
        The degrees to add to the column "azimuth", so that it is measured from east.
    """
    table = sk.files.read_columns(
        path,
        _HEADINGS,
        lambda keys: len(keys) >= 3,  # the header is a row with three known headings or more
        "the columns of a UAVSAR, NISAR or SCT survey (ID, latitude, longitude, ...)",
    )
    table = _with_shape_column(table)
    azimuth_offset = _azimuth_offset(table)
    table = _with_plain_azimuth_heading(table)

    angles = ("corner azimuth", "corner elevation") if is_sct(table) else ("azimuth", "tilt")
    for key in ("ID", "latitude", "longitude", "height", *angles, "side length"):
        if key not in table.columns:
            raise sk.ScatterkitError(f"the header has no column for the {key}")
    return table, azimuth_offset


def is_sct(table: sk.files.Table) -> bool:
    """Tell whether a table has the format of SCT, rather than that of UAVSAR or NISAR."""
    return "corner azimuth" in table.columns


def _with_shape_column(table: sk.files.Table) -> sk.files.Table:
    """Return the table with a column of shapes recognised by its cells, if no heading names one.

    All its cells must be shapes, and one must be square or circular. Triangular is the default
    anyway, and an empty column would otherwise pass for one of shapes.
    """
    if "shape" in table.columns:
        return table
    unused_columns = set(range(len(table.header))) - set(table.columns.values())
    for column in unused_columns:
        words = {_shape_word(table.text(row, column)) for row in table.rows}
        if words & {"square", "circular"} and words <= _SHAPES.keys():
            return attrs.evolve(table, columns={**table.columns, "shape": column})
    return table


def _shape_word(text: str) -> str:
    """Reduce a cell to the word for its shape, so that "Square_Trihedral CR" becomes "square"."""
    words = text.casefold().replace("_", " ")
    return re.sub(r"[\W_]+", "", _PASSIVE_WORDS.sub("", words))


def _azimuth_offset(table: sk.files.Table) -> float:
    """Return -90 degrees if the azimuth's heading says that it is from north, and otherwise 0."""
    column = table.columns.get("azimuth")
    if column is None:
        return 0
    heading = table.headings[column]
    if re.search(r"\b(ccw|anti\w*|counter\w*|west|south)\b", heading):
        raise sk.ScatterkitError(
            f"{table.header[column]!r}: an azimuth runs clockwise from east or north"
        )
    names_north = re.search(r"\b(north|n|compass|bearing|true)\b", heading)
    return -90 if names_north and "from east" not in heading else 0


def _with_plain_azimuth_heading(table: sk.files.Table) -> sk.files.Table:
    """Drop words such as "cw from" from the azimuth's heading, so they are not read as its unit."""
    column = table.columns.get("azimuth")
    if column is None:
        return table
    header = list(table.header)
    header[column] = re.sub(r"(?i)\b(from|cw|clockwise|compass|true)\b", "", header[column])
    return attrs.evolve(table, header=header)


class SurveyRow(NamedTuple):
    """One row of a survey, whose cells are looked up by the keys of `_HEADINGS`."""

    table: sk.files.Table
    row: sk.files.Row

    def has(self, key: str) -> bool:
        """Tell whether the file has the column with this key."""
        return key in self.table.columns

    def text(self, key: str) -> str:
        """Return a cell's text, which is empty if the file has no such column."""
        return self.table.text(self.row, self.table.columns[key]) if self.has(key) else ""

    def location(self, key: str) -> str:
        """Return a cell's line, column and heading, as a message names them."""
        return self.table.place(self.row, self.table.columns[key])

    def error(self, key: str, rule: str) -> sk.ScatterkitError:
        """Return an error, for the caller to raise, that names a cell and the rule it breaks."""
        return sk.ScatterkitError(f"{self.location(key)}: {rule}, got {self.text(key)!r:.70}")

    def number(self, key: str, unit: str, limit: float) -> float:
        """Return a cell as a number in ``unit``, and refuse a magnitude above ``limit``."""
        value = self.table.number(self.row, self.table.columns[key], unit)
        if abs(value) > limit:
            raise self.error(key, f"must be within +-{limit:g} {unit}")
        return value

    def is_reflector(self) -> bool:
        """Tell whether the row is a corner reflector, rather than a transponder or other target."""
        target_type = self.text("type").casefold()
        if _ACTIVE_WORDS.search(f"{target_type} {self.text('shape').casefold()}"):
            return False
        # Only in SCT is the type a kind of target. Elsewhere it may be any word, as "permanent".
        if is_sct(self.table) and target_type:
            return bool(_PASSIVE_WORDS.search(target_type))
        return True

    def shape(self) -> str:
        """Return the shape of the trihedral's faces: "triangular", "square" or "circular"."""
        key = "shape"
        if not self.text("shape") and _SHAPE_IN_TYPE.search(self.text("type")):
            key = "type"
        word = _shape_word(self.text(key))
        if word not in _SHAPES:
            raise self.error(key, "only triangular, square and circular trihedrals are read")
        return _SHAPES[word]
