"""The rows of a survey file, and the choice among those of one reflector."""

import datetime as dt
import math
import re
from pathlib import Path
from typing import NamedTuple

import scatterkit as sk

from ._dates import moment_of

_BORESIGHT_ELEVATION = math.degrees(math.atan(math.sqrt(0.5)))

# Each column by the pattern of its heading, which is in lower case with spaces for punctuation.
_HEADINGS = {
    "name": r"(corner )?(reflector )?(cr )?id|(target )?name",
    "latitude": r"lat(itude)?\b.*",
    "longitude": r"lon(g|gitude)?\b.*",
    "height": r"(height|altitude)\b.*",
    "azimuth": r"azimuth\b.*",
    "tilt": r"tilt\b.*",
    "bearing": r"corner azimuth\b.*",
    "elevation": r"corner elevation\b.*",
    "leg": r"(side length|target size)\b.*",
    "shape": r"target shape",
    "date": r"(survey|measurement) date\b.*",
    "validity": r"validity",
    "start": r"validity start\b.*",
    "stop": r"validity (stop|end)\b.*",
}


class Record(NamedTuple):
    """One survey of one reflector, with its angles as UAVSAR defines them."""

    name: str
    place: tuple[float, float, float]  # latitude, longitude, height above the WGS 84 ellipsoid
    azimuth: float  # of the boresight, clockwise from east
    tilt: float  # of the upright leg; positive raises the boresight
    leg: float
    date: dt.datetime
    start: dt.datetime
    stop: dt.datetime
    valid: bool


def _columns(headings: list[str]) -> dict[str, int]:
    return {
        key: index
        for key, pattern in _HEADINGS.items()
        for index, heading in reversed(list(enumerate(headings)))
        if re.fullmatch(pattern, heading)
    }


def read_records(path: Path) -> list[Record]:
    table = sk.files.read_table(
        path,
        lambda headings: len(_columns(headings)) >= 3,
        "the columns of a UAVSAR, NISAR or SCT survey (ID, latitude, longitude, ...)",
    )
    columns = _columns(table.headings)
    angles = ("bearing", "elevation") if "bearing" in columns else ("azimuth", "tilt")
    for key in ("name", "latitude", "longitude", "height", *angles, "leg"):
        if key not in columns:
            word = {"name": "ID", "leg": "side length"}.get(key, key)
            raise sk.ScatterkitError(f"the header has no column for the {word}")
    if not table.rows:
        raise sk.ScatterkitError("the survey has a header but no reflectors")
    records, seen = [], dict[tuple[str, dt.datetime], Record]()
    for row in table.rows:
        record = _record(table, row, columns)
        if seen.setdefault((record.name, record.date), record) != record and "date" not in columns:
            raise sk.ScatterkitError(
                f"{table.place(row, columns['name'])}: {record.name!r} is listed twice, and there "
                "is no date to choose by"
            )
        records.append(record)
    return records


def _record(table: sk.files.Table, row: sk.files.Row, columns: dict[str, int]) -> Record:
    def text(key: str) -> str:
        return table.text(row, columns[key]) if key in columns else ""

    def refuse(key: str, rule: str) -> sk.ScatterkitError:
        return sk.ScatterkitError(
            f"{table.place(row, columns[key])}: {rule}, got {text(key)!r:.70}"
        )

    def number(key: str, unit: str, limit: float) -> float:
        value = table.number(row, columns[key], unit)
        if abs(value) > limit:
            raise refuse(key, f"must be within +-{limit:g} {unit}")
        return value

    def moment(key: str, default: dt.datetime, required: bool = False) -> dt.datetime:
        if key not in columns or not (text(key) or required):
            return default
        with sk.files.located(table.place(row, columns[key])):
            return moment_of(text(key))

    if not text("name"):
        raise refuse("name", "each reflector needs an ID")
    if text("shape").casefold() not in ("", "trihedral"):
        raise refuse("shape", "only trihedrals are read")
    place = (
        number("latitude", "deg", 90),
        number("longitude", "deg", 360),
        number("height", "m", 1e5),
    )
    if "bearing" in columns:
        azimuth = number("bearing", "deg", 720) - 90
        tilt = number("elevation", "deg", 180) - _BORESIGHT_ELEVATION
    else:
        azimuth, tilt = number("azimuth", "deg", 720), number("tilt", "deg", 180)
    if (leg := number("leg", "m", 1e4)) <= 0:
        raise refuse("leg", "must be positive")
    flags = table.number(row, columns["validity"]) if "validity" in columns else 1
    if flags < 0 or flags % 1:
        raise refuse("validity", "must be a whole number, 0 for out of service")
    date = moment("date", dt.datetime.min, required="validity" in columns)
    window = moment("start", date), moment("stop", dt.datetime.max)
    return Record(text("name"), place, azimuth, tilt, leg, date, *window, flags > 0)


def in_service(records: list[Record], moment: dt.datetime | None) -> list[Record]:
    """Each reflector's latest survey, in file order, unless that one takes it out of service."""
    latest: dict[str, Record | None] = {record.name: None for record in records}
    for record in sorted(records, key=lambda record: record.date):
        if moment is None or (record.start <= moment and moment.date() <= record.stop.date()):
            latest[record.name] = record
    chosen = [record for record in latest.values() if record and record.valid]
    if not chosen:
        first, last = min(r.start for r in records), max(r.stop for r in records)
        span = f"from {first.date()}" + (f" to {last.date()}" if last < dt.datetime.max else "")
        when = f" on {moment.date()}; the surveys hold {span}" if moment else ""
        raise sk.ScatterkitError(f"no reflector is in service{when}")
    return chosen
