"""The rows of a survey file, and the choice among those of one reflector."""

import datetime as dt
import math
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import attrs

import scatterkit as sk

from ._dates import check_years, check_zone, moment_of, orders_of

_BORESIGHT_ELEVATION = math.degrees(math.atan(math.sqrt(0.5)))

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
_DATES = ("survey date", "validity start", "validity stop")
_PASSIVE = re.compile(r"\b(cr|corner|reflector|passive|trihedral)\b")
_ACTIVE = re.compile(r"transponder|\b(active|tx|tr|p?arc|ecr|cat)\b")
# The reader of tables keeps a row that begins so, where it would otherwise see a comment.
_SPREADSHEET_ERROR = re.compile(r"#(?:N/?[ADV]|N/[ADB]|\S+[!?])|#{3,}")
_SHAPES = (
    {"": "triangular", "sq": "square"}
    | dict.fromkeys(("triangle", "tri", "point"), "triangular")
    | {shape: shape for shape in ("triangular", "square", "circular")}
)


class Record(NamedTuple):
    """One survey of one reflector, with its angles as UAVSAR defines them."""

    name: str
    place: tuple[float, float, float]  # latitude, longitude, height above the WGS 84 ellipsoid
    azimuth: float  # of the boresight, clockwise from east
    tilt: float  # of the upright leg; positive raises the boresight
    leg: float
    shape: str
    date: dt.datetime
    start: dt.datetime
    stop: dt.datetime
    valid: bool


def read_records(path: Path) -> list[Record]:
    table = sk.files.read_columns(
        path,
        _HEADINGS,
        lambda keys: len(keys) >= 3,
        "the columns of a UAVSAR, NISAR or SCT survey (ID, latitude, longitude, ...)",
    )
    table, turn = _from_east(_with_shapes(table))
    columns = table.columns
    angles = (
        ("corner azimuth", "corner elevation")
        if "corner azimuth" in columns
        else ("azimuth", "tilt")
    )
    for key in ("ID", "latitude", "longitude", "height", *angles, "side length"):
        if key not in columns:
            raise sk.ScatterkitError(f"the header has no column for the {key}")
    rows = [_Cells(table, row) for row in table.rows]
    if others := [row for row in rows if not row.is_reflector()]:
        if len(others) == len(rows):
            raise others[0].refuse(
                "type" if "type" in columns else "shape", "no row is a corner reflector"
            )
        names = ", ".join(
            f"{row.text('ID')} ({row.text('type') or row.text('shape')})" for row in others
        )
        message = f"{path}: transponders and other such targets are left out: {names:.300}"
        warnings.warn(message, sk.InputWarning, stacklevel=2)
    orders, seen = _date_orders(rows), dict[tuple[str, dt.datetime, dt.datetime], Record]()
    for row in filter(_Cells.is_reflector, rows):
        record = _record(row, orders, turn)
        if seen.setdefault((record.name, record.date, record.start), record) != record:
            raise sk.ScatterkitError(
                f"{row.place('ID')}: {record.name!r} is listed twice, with no date to choose by"
            )
    return list(seen.values())


class _Cells(NamedTuple):
    table: sk.files.Table
    row: sk.files.Row

    def text(self, key: str) -> str:
        columns = self.table.columns
        return self.table.text(self.row, columns[key]) if key in columns else ""

    def place(self, key: str) -> str:
        return self.table.place(self.row, self.table.columns[key])

    def refuse(self, key: str, rule: str) -> sk.ScatterkitError:
        return sk.ScatterkitError(f"{self.place(key)}: {rule}, got {self.text(key)!r:.70}")

    def number(self, key: str, unit: str, limit: float) -> float:
        value = self.table.number(self.row, self.table.columns[key], unit)
        if abs(value) > limit:
            raise self.refuse(key, f"must be within +-{limit:g} {unit}")
        return value

    def is_reflector(self) -> bool:
        """SCT's types are kinds of target. Another file's may be anything, such as "permanent"."""
        kind = self.text("type").casefold()
        if _ACTIVE.search(f"{kind} {self.text('shape').casefold()}"):
            return False
        return "corner azimuth" not in self.table.columns or not kind or bool(_PASSIVE.search(kind))

    def shape(self) -> str:
        key = "shape"
        if not self.text(key) and re.search(
            "(?i)hedral|square|circular|sphere|plate", self.text("type")
        ):
            key = "type"
        if (word := _shape_word(self.text(key))) not in _SHAPES:
            raise self.refuse(key, "only triangular, square and circular trihedrals are read")
        return _SHAPES[word]


def _date_orders(rows: list[_Cells]) -> set[bool]:
    """Whether days come first, as far as all the file's dates settle it."""
    orders = {False, True}
    for row in rows:
        for key in _DATES:
            if (own := orders_of(row.text(key))) and not own & orders:
                raise row.refuse(key, "day and month are in another order than above")
            orders &= own or orders
    check_years([row.text(key) for row in rows for key in _DATES])
    table = rows[0].table
    for key in _DATES:
        if key in table.columns:
            check_zone(table.header[table.columns[key]])
    return orders


def _with_shapes(table: sk.files.Table) -> sk.files.Table:
    """A column of shapes is known by its cells, whatever its heading."""
    if "shape" in table.columns:
        return table
    for column in set(range(len(table.header))) - {*table.columns.values()}:
        words = {_shape_word(table.text(row, column)) for row in table.rows}
        if words & {"square", "circular"} and words <= _SHAPES.keys():
            return attrs.evolve(table, columns={**table.columns, "shape": column})
    return table


def _shape_word(text: str) -> str:
    return re.sub(r"[\W_]+", "", _PASSIVE.sub("", text.casefold().replace("_", " ")))


def _from_east(table: sk.files.Table) -> tuple[sk.files.Table, float]:
    """With the azimuth's direction taken out of its heading, and what makes it one from east."""
    if (column := table.columns.get("azimuth")) is None:
        return table, 0
    heading, header = table.headings[column], list(table.header)
    if re.search(r"\b(ccw|anti\w*|counter\w*|west|south)\b", heading):
        raise sk.ScatterkitError(
            f"{header[column]!r}: an azimuth runs clockwise from east or north"
        )
    header[column] = re.sub(r"(?i)\b(from|cw|clockwise|compass|true)\b", "", header[column])
    is_bearing = (
        re.search(r"\b(north|n|compass|bearing|true)\b", heading) and "from east" not in heading
    )
    return attrs.evolve(table, header=header), -90 if is_bearing else 0


def _record(row: _Cells, orders: set[bool], turn: float) -> Record:
    columns = row.table.columns

    def moment(key: str, default: dt.datetime, required: bool = False) -> dt.datetime:
        if key not in columns or not (row.text(key) or required):
            return default
        with sk.files.located(row.place(key)):
            return moment_of(row.text(key), orders)

    if not row.text("ID") or _SPREADSHEET_ERROR.fullmatch(row.text("ID")):
        raise row.refuse("ID", "each reflector needs an ID")
    place = (
        row.number("latitude", "deg", 90),
        row.number("longitude", "deg", 360),
        row.number("height", "m", 1e5),
    )
    if "corner azimuth" in columns:
        azimuth = row.number("corner azimuth", "deg", 720) - 90
        tilt = row.number("corner elevation", "deg", 180) - _BORESIGHT_ELEVATION
    else:
        azimuth, tilt = row.number("azimuth", "deg", 720) + turn, row.number("tilt", "deg", 180)
    if (leg := row.number("side length", "m", 1e4)) <= 0:
        raise row.refuse("side length", "must be positive")
    flags = row.number("validity", "", math.inf) if "validity" in columns else 1
    if flags < 0 or flags % 1:
        raise row.refuse("validity", "must be a whole number, 0 for out of service")
    date = moment("survey date", dt.datetime.min, required="validity" in columns)
    window = moment("validity start", date), moment("validity stop", dt.datetime.max)
    return Record(row.text("ID"), place, azimuth, tilt, leg, row.shape(), date, *window, flags > 0)


def in_service(records: list[Record], moment: dt.datetime | None) -> list[Record]:
    """Each reflector's latest survey, in file order, unless that one takes it out of service."""
    latest: dict[str, Record | None] = {record.name: None for record in records}
    for record in sorted(records, key=lambda record: (record.date, record.start)):
        if moment is None or (record.start <= moment and moment.date() <= record.stop.date()):
            latest[record.name] = record
    chosen = [record for record in latest.values() if record and record.valid]
    if not chosen:
        first, last = min(r.start for r in records), max(r.stop for r in records)
        span = f"from {first.date()}" + (f" to {last.date()}" if last < dt.datetime.max else "")
        when = f" on {moment.date()}; the surveys hold {span}" if moment else ""
        raise sk.ScatterkitError(f"no reflector is in service{when}")
    return chosen
