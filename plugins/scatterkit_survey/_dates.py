"""Dates as surveys and spreadsheets write them. All are in UTC."""

import datetime as dt
import re
import warnings
from collections.abc import Collection

from dateutil import parser

import scatterkit as sk

_BY_NUMBERS = re.compile(r"(\d\d?)[-/. ]+(\d\d?)[-/. ]+\d\d")
# dateutil takes UTC+2 to be behind UTC, as POSIX does.
_BEFORE_OFFSET = re.compile(r"(?i)\s*(?:UTC?|GMT)\s*(?=[-+]\s*\d)")
_OTHER_ZONE = re.compile(
    r"(?i:(UTC?|GMT) *[-+] *0*[1-9]|\blocal\b)|[(\[](\+\d|-\d|(?!GMT)[A-Z]{2,3}T\b)"
)


def orders_of(text: str) -> set[bool]:
    """Whether the day comes first, in each way that a date can be read."""
    if not (match := _BY_NUMBERS.match(text)):
        return {False, True}
    return {first for first, month in ((False, match[1]), (True, match[2])) if int(month) <= 12}


def check_years(texts: Collection[str]) -> None:
    """With years of two digits, all the dates may as well start with theirs."""
    found = [m for text in texts if (m := re.match(r"(\d\d?)[-/](\d\d?)[-/](\d\d)\b", text))]
    if found and all(len(m[1]) == 2 and int(m[2]) <= 12 and int(m[3]) <= 31 for m in found):
        message = f"the date {found[0][0]} is read with its year last; write years in four digits"
        warnings.warn(message, sk.InputWarning, stacklevel=2)


def check_zone(heading: str) -> None:
    if _OTHER_ZONE.search(heading):
        message = f"the time zone in {heading!r} is ignored; give each time its offset, as +02:00"
        warnings.warn(message, sk.InputWarning, stacklevel=2)


def _zone(name: str | None, offset: int | None) -> dt.tzinfo | None:
    if name and offset is None:
        message = f"the time zone {name} is taken for UTC; give its offset, as +02:00"
        warnings.warn(message, sk.InputWarning, stacklevel=2)
    return None if offset is None else dt.timezone(dt.timedelta(seconds=offset))


def moment_of(text: str, orders: Collection[bool] = (False, True)) -> dt.datetime:
    """A date with or without a time. One that could mean two days is refused."""
    orders = (False,) if re.match(r"\d{4}", text) else orders
    try:
        # Two defaults show up a missing field, and two orders an ambiguous one.
        first, second = (
            parser.parse(
                _BEFORE_OFFSET.sub(" ", text),
                default=dt.datetime(2000 + 4 * i, 1 + 2 * i, 1 + i),
                dayfirst=order,
                tzinfos=_zone,
            )
            for i, order in enumerate((min(orders), max(orders)))
        )
    except (ValueError, OverflowError):
        raise sk.ScatterkitError(f"expected a date such as 2024-07-03, got {text!r:.70}") from None
    if first != second:
        raise sk.ScatterkitError(
            f"the date {text!r} is ambiguous or incomplete; write it as year-month-day"
        )
    return first.astimezone(dt.UTC).replace(tzinfo=None) if first.tzinfo else first


def end_of(date: object) -> dt.datetime:
    """A date without a time stands for the whole of its day."""
    text = str(date).strip()
    moment = moment_of(text)
    check_years([text])
    timed = ":" in text or moment.time() != dt.time()
    return moment if timed else dt.datetime.combine(moment, dt.time.max)
