"""The reader of corner-reflector surveys in the CSV formats of UAVSAR, NISAR and SCT."""

import datetime as dt
from pathlib import Path

import scatterkit as sk

__all__ = ["scatterkit_readers"]


def _read(path: Path, date: str | dt.date | None = None) -> sk.Scene:
    from ._dates import end_of
    from ._records import in_service, read_records
    from ._site import site

    with sk.files.located("date"):
        moment = None if date is None else end_of(date)
    return site(in_service(read_records(path), moment))


@sk.hookimpl
def scatterkit_readers() -> list[sk.Reader]:
    options = {"date": "Surveys: use each reflector as it stood on this date, as 2024-07-03."}
    return [sk.Reader((".csv", ".tsv"), _read, options)]
