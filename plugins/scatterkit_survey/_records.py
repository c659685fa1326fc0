"""Read the rows of a survey file as records, and choose the record that applies on a date.

A reflector that has been surveyed several times has a record for each survey.

`_columns` recognises the file's format: that of UAVSAR, NISAR or the SAR Calibration Toolbox (SCT).
`_dates` parses the dates, which are in UTC, and explains the orders of day and month.
"""

import datetime as dt
import math
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import scatterkit as sk

from ._columns import SurveyRow, is_sct, read_survey_table
from ._dates import (
    BOTH_ORDERS,
    possible_orders,
    read_datetime,
    warn_of_short_years,
    warn_of_zone_in_heading,
)

# The elevation of a trihedral's boresight when its base is level: 35.26 degrees.
_BORESIGHT_ELEVATION = math.degrees(math.atan(math.sqrt(0.5)))
_DATE_KEYS = ("survey date", "validity start", "validity stop")
# A spreadsheet's error value, such as #N/A or #REF!. The reader of tables keeps a row that begins
# with one, although it looks like a comment.
_SPREADSHEET_ERROR = re.compile(r"#(?:N/?[ADV]|N/[ADB]|\S+[!?])|#{3,}")


class SurveyRecord(NamedTuple):
    """One survey of one reflector, with its angles as UAVSAR defines them."""

    name: str  # the reflector's ID
    # The latitude and longitude in degrees, and the height above the WGS 84 ellipsoid in metres.
    geodetic_position: tuple[float, float, float]
    azimuth: float  # the boresight's direction, in degrees clockwise from east
    tilt: float  # the upright leg's degrees from the vertical; positive raises the boresight
    leg: float  # the length of the edges that meet at the corner, in metres
    shape: str  # "triangular", "square" or "circular"
    survey_date: dt.datetime  # datetime.min if the file gives none
    valid_from: dt.datetime  # by default the survey date
    valid_until: dt.datetime  # datetime.max if the file gives none
    is_in_service: bool  # False if the column "validity" holds 0


def read_records(path: Path) -> list[SurveyRecord]:
    """Return the records of a survey's corner reflectors in file order, without exact repeats."""
    table, azimuth_offset = read_survey_table(path)
    rows = [SurveyRow(table, row) for row in table.rows]

    other_targets = [row for row in rows if not row.is_reflector()]
    if other_targets:
        if len(other_targets) == len(rows):
            key = "type" if "type" in table.columns else "shape"
            raise other_targets[0].error(key, "no row is a corner reflector")
        names = ", ".join(
            f"{row.text('ID')} ({row.text('type') or row.text('shape')})" for row in other_targets
        )
        message = f"{path}: transponders and other such targets are left out: {names:.300}"
        warnings.warn(message, sk.InputWarning, stacklevel=2)

    date_orders = _common_date_orders(rows)
    warn_of_short_years([row.text(key) for row in rows for key in _DATE_KEYS])
    for key in _DATE_KEYS:
        if key in table.columns:
            warn_of_zone_in_heading(table.header[table.columns[key]])

    records: dict[tuple[str, dt.datetime, dt.datetime], SurveyRecord] = {}
    for row in rows:
        if not row.is_reflector():
            continue
        record = _read_record(row, date_orders, azimuth_offset)
        first = records.setdefault((record.name, record.survey_date, record.valid_from), record)
        if first != record:
            raise sk.ScatterkitError(
                f"{row.location('ID')}: {record.name!r} is listed twice, with no date to choose by"
            )
    return list(records.values())


def _common_date_orders(rows: list[SurveyRow]) -> set[bool]:
    """Return the orders of day and month that fit all the file's dates, and refuse a mixture."""
    common_orders = set(BOTH_ORDERS)
    for row in rows:
        for key in _DATE_KEYS:
            orders = possible_orders(row.text(key))
            if not orders:  # an impossible date is refused later, when it is parsed
                continue
            common_orders &= orders
            if not common_orders:
                raise row.error(key, "day and month are in another order than above")
    return common_orders


def _read_record(row: SurveyRow, date_orders: set[bool], azimuth_offset: float) -> SurveyRecord:
    """Check a row's cells, and return them as a record.

    ``date_orders`` holds the possible orders of day and month. ``azimuth_offset`` is the degrees to
    add to the column "azimuth", so that it is measured from east.
    """

    def read_date(key: str, default: dt.datetime, required: bool = False) -> dt.datetime:
        """Parse a cell. The default is for a missing column, or an empty cell unless required."""
        if not row.has(key) or not (row.text(key) or required):
            return default
        with sk.files.located(row.location(key)):
            return read_datetime(row.text(key), date_orders)

    name = row.text("ID")
    if not name or _SPREADSHEET_ERROR.fullmatch(name):
        raise row.error("ID", "each reflector needs an ID")
    position = (
        row.number("latitude", "deg", limit=90),
        row.number("longitude", "deg", limit=360),
        row.number("height", "m", limit=1e5),
    )
    if is_sct(row.table):  # SCT gives the boresight's azimuth from north, and its elevation
        azimuth = row.number("corner azimuth", "deg", limit=720) - 90
        tilt = row.number("corner elevation", "deg", limit=180) - _BORESIGHT_ELEVATION
    else:
        azimuth = row.number("azimuth", "deg", limit=720) + azimuth_offset
        tilt = row.number("tilt", "deg", limit=180)
    leg = row.number("side length", "m", limit=1e4)
    if leg <= 0:
        raise row.error("side length", "must be positive")

    validity_flags = row.number("validity", "", limit=math.inf) if row.has("validity") else 1
    if validity_flags < 0 or validity_flags % 1:
        raise row.error("validity", "must be a whole number, 0 for out of service")
    # With a column of validity, a row is a dated change of status, so it must have its date.
    survey_date = read_date("survey date", dt.datetime.min, required=row.has("validity"))
    valid_from = read_date("validity start", survey_date)
    valid_until = read_date("validity stop", dt.datetime.max)
    return SurveyRecord(
        name=name,
        geodetic_position=position,
        azimuth=azimuth,
        tilt=tilt,
        leg=leg,
        shape=row.shape(),
        survey_date=survey_date,
        valid_from=valid_from,
        valid_until=valid_until,
        is_in_service=validity_flags > 0,
    )


def in_service(records: list[SurveyRecord], instant: dt.datetime | None) -> list[SurveyRecord]:
    """Return each reflector's latest record that applies at an instant, in file order.

    With no instant, all records apply. A reflector is left out if none of its records applies, or
    if the latest takes it out of service. If that leaves no reflector, an error is raised.
    """
    latest: dict[str, SurveyRecord | None] = {record.name: None for record in records}
    for record in sorted(records, key=lambda record: (record.survey_date, record.valid_from)):
        if instant is None or _applies_at(record, instant):
            latest[record.name] = record
    chosen = [record for record in latest.values() if record and record.is_in_service]
    if chosen:
        return chosen

    message = "no reflector is in service"
    if instant:
        first = min(record.valid_from for record in records)
        last = max(record.valid_until for record in records)
        message += f" on {instant.date()}; the surveys hold from {first.date()}"
        if last < dt.datetime.max:
            message += f" to {last.date()}"
    raise sk.ScatterkitError(message)


def _applies_at(record: SurveyRecord, instant: dt.datetime) -> bool:
    """Tell whether an instant is in a record's period of validity, whose last day counts whole."""
    return record.valid_from <= instant and instant.date() <= record.valid_until.date()
