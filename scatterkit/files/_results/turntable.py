"""The turntable angles in the names of a measurement's files, such as az_-10.5.s2p.

Names follow no standard, so the module warns wherever another reading is plausible.
`name_numbers` finds the numbers. A series is the corresponding number from each name, and a label
is a word such as "az" that says which angle a number is. A stem is a name without its suffix.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ..._engine.results.samples import canonical_name
from ..._errors import ScatterkitError, warn_input
from .name_numbers import (
    ANY_LABEL,
    MINUS_WORDS,
    NUMBER,
    Number,
    Series,
    has_trailing_labels,
    is_hyphenated,
    is_marked_as_angle,
    label_of,
    name_template,
    normalised,
    text_after,
    text_before,
    unit_in_degrees,
    values_of,
)

# A word which suggests that an unlabelled angle is not the azimuth.
_OTHER_ANGLE = re.compile(
    r"(?<![a-z])(elevation|elev|el|elcut|theta|pitch|roll|tilt|bistatic)(?![a-z])"
)
# A word for an angle above or below the horizontal, followed by a number.
_VERTICAL_ANGLE = re.compile(
    r"(?<![a-z])(dep(r|ression)?|graz(e|ing)?|inc(idence)?|tilt|el(ev)?)[-_= ]*\d"
)
# An angle that the user gave may differ from that in the name by this many degrees, unremarked.
_ANGLE_TOLERANCE = 0.05
_MAX_PLAUSIBLE_ANGLE = 720  # degrees; a larger one has probably lost its decimal point


def angles_in_names(files: list[Path], given: dict[str, Any]) -> dict[str, Any]:
    """Return the angles that the files' names state, other than those that the user has given.

    Both ``given`` and the result map an angle's name to its values in degrees, shape (files,).
    """
    stems = [normalised(file.stem) for file in files]
    labelled, unlabelled = _find_series(stems)
    for angle, given_values in given.items():
        if len(files) > 1 and len(labelled.get(angle, ())) == len(files):
            _warn_if_contradicted(files, angle, np.array(values_of(labelled[angle])), given_values)

    given_angles = set(map(canonical_name, given))  # with theta for elevation, and phi for azimuth
    if "phi" not in given_angles and not labelled.keys() & {"azimuth", "phi"}:
        azimuths = _guess_azimuths(files, labelled, unlabelled)
        if azimuths:
            labelled["azimuth"] = azimuths
    series_by_angle = {
        angle: series
        for angle, series in labelled.items()
        if canonical_name(angle) not in given_angles
    }
    if any(len(series) != len(files) for series in series_by_angle.values()):
        raise _unclear_names_error(files)

    for series in series_by_angle.values():
        _warn_of_ambiguous_numbers(files, series)
    _warn_of_unlike_names(files, stems)
    if "theta" not in given_angles | set(map(canonical_name, series_by_angle)):
        _warn_of_unread_elevation(files[0])
    return {angle: np.array(values_of(series)) for angle, series in series_by_angle.items()}


def _find_series(stems: list[str]) -> tuple[dict[str, Series], list[Series]]:
    """Return the series of labelled numbers by their angle, and the series of the other numbers.

    Unlabelled numbers form a series if they have the same position among their names' numbers.
    """
    labelled: dict[str, Series] = {}
    unlabelled: dict[int, Series] = {}
    for stem in stems:
        for position, number in enumerate(NUMBER.finditer(stem)):
            if angle := label_of(number):
                labelled.setdefault(angle, []).append(number)
            else:
                unlabelled.setdefault(position, []).append(number)
    return labelled, list(unlabelled.values())


def _varies(series: Series) -> bool:
    """Return whether a series has more than one value."""
    return len(set(values_of(series))) > 1


def _guess_azimuths(
    files: list[Path], labelled: dict[str, Series], unlabelled: list[Series]
) -> Series | None:
    """Return the unlabelled series that is most likely the azimuth, or None if there is none.

    It is the only one with an angular unit, or else the only series of any sort that varies.
    """
    guess = f"the number in names such as {files[0].name} is taken for the azimuth in degrees"
    with_unit = [series for series in unlabelled if unit_in_degrees(series[0])]
    if len(with_unit) == 1:
        if not labelled and _OTHER_ANGLE.search(normalised(files[0].stem)):
            warn_input(f"{guess}; if it is another angle, give azimuth and elevation")
        return with_unit[0]
    varying = list(filter(_varies, unlabelled))
    if not varying or any(map(_varies, labelled.values())):
        return None
    if len(varying) > 1:
        raise _unclear_names_error(files)
    # Mixed signs, some of them more than a hyphen, show that the numbers are no mere counter.
    signs = {number[1] for number in varying[0]}
    if len(signs) == 1 or not signs & {*MINUS_WORDS, "+"}:
        warn_input(f"{guess}; if it only counts the files, give azimuth")
    return varying[0]


def _unclear_names_error(files: list[Path]) -> ScatterkitError:
    """Return the error for names from which the angle of every file cannot be told."""
    return ScatterkitError(
        f"the names {files[0].name} to {files[-1].name} do not each give their angle. Name the "
        "files as az_-10.5.s2p, or give azimuth for them in the order of their names"
    )


def _warn_if_contradicted(files: list[Path], angle: str, named: Any, given: Any) -> None:
    """Warn if an angle's ``given`` values differ from those ``named``, in degrees modulo 360."""
    differences = abs((given - named + 180) % 360 - 180)
    worst = differences.argmax()
    if differences[worst] > _ANGLE_TOLERANCE:
        warn_input(
            f"{files[worst].name} is given the {angle} {given[worst]:g}, though its name says "
            f"{named[worst]:g}"
        )


def _warn_of_ambiguous_numbers(files: list[Path], series: Series) -> None:
    """Warn if the sign, the label or the fraction of a series of angles may have been misread."""
    values = values_of(series)
    is_surely_angle = len(series) == 1 or is_marked_as_angle(series[0])
    could_be_negative = min(values) > 0 and max(values) <= 180
    if is_hyphenated(series) and is_surely_angle and could_be_negative:
        warn_input(
            f"the hyphen in {files[0].name} is not read as a minus; write m10 or _-10 for that"
        )
    for file, number, value in zip(files, series, values, strict=True):
        # In 5el_10az_1, the label "el" touches the 5, but is read with the 10.
        label_touches_earlier_number = re.search(rf"\d({ANY_LABEL})[_ ]-?$", text_before(number))
        if label_touches_earlier_number and not has_trailing_labels(number.string):
            warn_input(f"{file.name} is read with each number after its label, as {value:g} is")
            return
        if _may_be_split_decimal(number) or abs(value) > _MAX_PLAUSIBLE_ANGLE:
            warn_input(
                f"{file.name} is read as {value:g} degrees; write a fraction as 10.5 or 10p5"
            )
            return


def _may_be_split_decimal(number: Number) -> bool:
    """Return whether a number may be either half of a decimal that is written as in az_10_5."""
    precedes_fraction = re.match(r"_\d\d?(deg|_|$)", text_after(number))
    follows_integer = re.search(r"[a-z]_-?\d+_$", text_before(number))
    is_short = re.fullmatch(r"\d\d?", number[0])
    return bool(precedes_fraction or (follows_integer and is_short))


def _warn_of_unlike_names(files: list[Path], stems: list[str]) -> None:
    """Warn if the names differ in more than their numbers and their polarisations.

    A folder often holds the measurement of a calibration target too, which must not be mixed in.
    """
    templates = []
    for stem in stems:
        without_pair = re.sub(r"(?<![a-z])[vh]{1,2}(?![a-z])", "", stem)
        templates.append(name_template(without_pair) if NUMBER.search(without_pair) else "")
    for file, template in zip(files, templates, strict=True):
        if template != templates[0]:
            warn_input(
                f"{files[0].name} and {file.name} are named differently, yet taken for one target"
            )
            return


def _warn_of_unread_elevation(file: Path) -> None:
    """Warn if the name of a file that has no elevation, or that of its folder, suggests one."""
    folder_and_stem = f"{normalised(file.parent.name)}/{normalised(file.stem)}"
    if word := _VERTICAL_ANGLE.search(folder_and_stem):
        warn_input(
            f"{word[1]!r} in {folder_and_stem} is not read, so the elevation is zero; give it"
        )
