"""Read a survey of corner reflectors as a scene of trihedrals.

Such surveys describe the calibration sites of synthetic-aperture radars (SAR). The CSV formats of
the UAVSAR and NISAR missions and of the SAR Calibration Toolbox (SCT) are understood. The package
has no interface of its own: it lets `scatterkit.load` and the commands open these files.
"""

import datetime as dt
from pathlib import Path

import scatterkit as sk

__all__ = ["scatterkit_readers"]


def _read_survey(path: Path, date: str | dt.date | None = None) -> sk.Scene:
    """Return the reflectors that were in service on a date, or by their latest surveys if None."""
    from ._dates import read_cutoff
    from ._records import in_service, read_records
    from ._site import site_scene

    with sk.files.located("date"):
        cutoff = None if date is None else read_cutoff(date)
    return site_scene(in_service(read_records(path), cutoff))


@sk.hookimpl
def scatterkit_readers() -> list[sk.Reader]:
    """Register the reader of surveys with scatterkit.

    Returns
    -------
    list of scatterkit.Reader
        One reader, for the suffixes .csv and .tsv. Its option ``date`` picks, for each reflector,
        the survey that applied on that date.

    Examples
    --------
    >>> sk.load("scenes/site_survey.csv", date="2025-04-10").names
    ('A1', 'A2', 'B1')
    """
    options = {"date": "Surveys: use each reflector as it stood on this date, as 2024-07-03."}
    return [sk.Reader((".csv", ".tsv"), _read_survey, options)]
