"""Parse dates as surveys and spreadsheets write them. Every result is a naive datetime in UTC.

A date such as 01/02/2024 may have its day or its month first. The orders that are still possible
are passed around as a set of `DAY_FIRST` and `MONTH_FIRST`.
"""

import datetime as dt
import re
import warnings
from collections.abc import Collection

from dateutil import parser

import scatterkit as sk

# The two values of dateutil's argument ``dayfirst``.
MONTH_FIRST = False
DAY_FIRST = True
BOTH_ORDERS = frozenset({MONTH_FIRST, DAY_FIRST})

# A date that starts with its day and month as numbers, in either order.
_NUMERIC_DATE = re.compile(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+\d\d")
# A date of three numbers of which none has more than two digits.
_SHORT_YEAR_DATE = re.compile(r"(\d\d?)[-/](\d\d?)[-/](\d\d)\b")
# The word before the offset in "UTC+2". It is removed, since dateutil follows POSIX and would take
# that zone to be behind UTC.
_ZONE_BEFORE_OFFSET = re.compile(r"(?i)\s*(?:UTC?|GMT)\s*(?=[-+]\s*\d)")
# A zone other than UTC in a heading, as in "Date (UTC+2)", "Date (CEST)" or "Local time".
_OTHER_ZONE = re.compile(
    r"(?i:(UTC?|GMT) *[-+] *0*[1-9]|\blocal\b)|[(\[](\+\d|-\d|(?!GMT)[A-Z]{2,3}T\b)"
)
# Two defaults for the fields that a date omits, which differ in year, month and day.
_FIRST_DEFAULT = dt.datetime(2000, 1, 1)
_SECOND_DEFAULT = dt.datetime(2004, 3, 2)


def possible_orders(text: str) -> set[bool]:
    """Return the orders of day and month that a date allows: both, one, or none if impossible."""
    match = _NUMERIC_DATE.match(text)
    if not match:
        return set(BOTH_ORDERS)
    orders = set()
    if int(match[1]) <= 12:
        orders.add(MONTH_FIRST)
    if int(match[2]) <= 12:
        orders.add(DAY_FIRST)
    return orders


def warn_of_short_years(texts: Collection[str]) -> None:
    """Warn if all the dates with two-digit years, such as 23-05-30, could have the year first."""
    matches = [match for match in map(_SHORT_YEAR_DATE.match, texts) if match]
    could_be_year_first = [
        len(match[1]) == 2 and int(match[2]) <= 12 and int(match[3]) <= 31 for match in matches
    ]
    if matches and all(could_be_year_first):
        example = matches[0][0]
        message = f"the date {example} is read with its year last; write years in four digits"
        warnings.warn(message, sk.InputWarning, stacklevel=2)


def warn_of_zone_in_heading(heading: str) -> None:
    """Warn if a column's heading names a time zone other than UTC, since it is not applied."""
    if _OTHER_ZONE.search(heading):
        message = f"the time zone in {heading!r} is ignored; give each time its offset, as +02:00"
        warnings.warn(message, sk.InputWarning, stacklevel=2)


def _time_zone(name: str | None, offset: int | None) -> dt.tzinfo | None:
    """Return the zone of an offset in seconds, for dateutil. A name alone warns and means UTC."""
    if name and offset is None:
        message = f"the time zone {name} is taken for UTC; give its offset, as +02:00"
        warnings.warn(message, sk.InputWarning, stacklevel=2)
    return None if offset is None else dt.timezone(dt.timedelta(seconds=offset))


def read_datetime(text: str, orders: Collection[bool] = BOTH_ORDERS) -> dt.datetime:
    """Parse a date, with or without a time, and refuse one that is incomplete or ambiguous.

    ``orders`` holds the orders of day and month that are possible.
    """
    if re.match(r"\d{4}", text):  # a leading year is always followed by the month
        orders = {MONTH_FIRST}
    cleaned = _ZONE_BEFORE_OFFSET.sub(" ", text)
    # Parse it twice. The two defaults reveal a missing field, and the two orders an ambiguous one.
    try:
        first = parser.parse(
            cleaned, default=_FIRST_DEFAULT, dayfirst=MONTH_FIRST not in orders, tzinfos=_time_zone
        )
        second = parser.parse(
            cleaned, default=_SECOND_DEFAULT, dayfirst=DAY_FIRST in orders, tzinfos=_time_zone
        )
    except (ValueError, OverflowError):
        raise sk.ScatterkitError(f"expected a date such as 2024-07-03, got {text!r:.70}") from None
    if first != second:
        raise sk.ScatterkitError(
            f"the date {text!r} is ambiguous or incomplete; write it as year-month-day"
        )
    if first.tzinfo:
        return first.astimezone(dt.UTC).replace(tzinfo=None)
    return first


def read_cutoff(date: object) -> dt.datetime:
    """Return the last instant that the option ``date`` covers: its time, or the end of its day."""
    text = str(date).strip()
    instant = read_datetime(text)
    warn_of_short_years([text])
    has_time = ":" in text or instant.time() != dt.time()
    return instant if has_time else dt.datetime.combine(instant, dt.time.max)
