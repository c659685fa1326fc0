"""Dates as surveys and spreadsheets write them. All are in UTC."""

import datetime as dt
import re

from dateutil import parser

import scatterkit as sk


def moment_of(text: str) -> dt.datetime:
    """A date with or without a time. One that could mean two days is refused."""
    year_first = bool(re.match(r"\d{4}", text))
    try:
        # Two defaults show up a missing field, and two orders an ambiguous one.
        first, second = (
            parser.parse(text, default=dt.datetime(2000 + 4 * i, 1 + 2 * i, 1 + i), dayfirst=order)
            for i, order in enumerate((False, not year_first))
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
    timed = ":" in text or moment.time() != dt.time()
    return moment if timed else dt.datetime.combine(moment, dt.time.max)
