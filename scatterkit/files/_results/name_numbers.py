"""The numbers in the names of a measurement's files, with their signs, units and labels.

A number is a match of `NUMBER` in a normalised name, so it also knows the text around it. A series
is the corresponding number from each of several names, such as the 0, 5 and 10 of az0, az5 and
az10. Whether a hyphen is a minus sign can be told only from a whole series. A label is a word
beside a number that says which angle it is, such as the "az" there.
"""

import math
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

Number = re.Match[str]
Series = list[Number]

# The sign, if any, and the magnitude: -10, m10, neg10 or +10, and 10.5, 10,5 or 10p5. They are
# groups 1 and 2. A lone m, n or p is a sign only at the start of a word, or after "az" or "el".
NUMBER = re.compile(
    r"(-|\+|minus|neg|(?:(?<![a-z])|(?<=az)|(?<=el))[mnp](?=\d))?(\d+(?:[.,p]\d+)?(?:e[-+]\d+)?)"
)
MINUS_WORDS = ("minus", "neg", "m", "n")  # the ways to write a minus sign other than a hyphen
# The words that label a number as each angle.
_LABELS = {
    "azimuth": r"azimuth|azim|azi?|angle|ang|aspect",
    "elevation": r"elevation|elev|el",
    "theta": "theta",
    "phi": "phi",
}
ANY_LABEL = "|".join(_LABELS.values())
_BEFORE_TRAILING_LABEL = r"[_ ]?(?:deg|°)?[_ ]?"  # what may stand between them in "10deg_az"
# An angle's unit, but not degC or degF. The groups are the prefix milli, and the radian.
_ANGLE_UNIT = re.compile(r"[_ -]?(m)?(?:(?:deg|°)(?![cf](?![a-z]))|(rad(?:ians?)?(?![a-z])))")


def normalised(name: str) -> str:
    """Return a name in lower case, with ASCII minus signs, and with "_" for any "#".

    That keeps "#" free to stand for a number in `name_template`.
    """
    return name.casefold().replace("\N{MINUS SIGN}", "-").replace("#", "_")


def name_template(name: str) -> str:
    """Return a normalised name with "#" for each number and no separators, such as "az#el#".

    Names with the same template have corresponding numbers, which form series.
    """
    return re.sub(r"[-+_ =]", "", NUMBER.sub("#", name))


def sorted_by_numbers(files: list[Path]) -> list[Path]:
    """Return files sorted by name, with 9 before 10, -2 before -1 and 0.25 before 0.5."""
    names = [normalised(f"{file.parent}/{file.stem}") for file in files]
    templates = list(map(name_template, names))
    indices_by_template = defaultdict(list)
    for index, template in enumerate(templates):
        indices_by_template[template].append(index)

    # A sort key alternates between text and "#", and each "#" is then replaced by its value.
    sort_keys: list[list[Any]] = [re.split("(#)", template) for template in templates]
    for indices in indices_by_template.values():
        numbers_by_file = [NUMBER.finditer(names[index]) for index in indices]
        for position, series in enumerate(zip(*numbers_by_file, strict=True)):
            for index, value in zip(indices, values_of(list(series)), strict=True):
                sort_keys[index][2 * position + 1] = value
    return [file for _, file in sorted(zip(sort_keys, files, strict=True))]


def text_before(number: Number) -> str:
    """Return the part of a name that precedes a number and its sign."""
    return number.string[: number.start()]


def text_after(number: Number) -> str:
    """Return the part of a name that follows a number."""
    return number.string[number.end() :]


def label_of(number: Number) -> str | None:
    """Return the angle that a number is labelled as, such as "azimuth" for az10, or None."""
    if has_trailing_labels(number.string):
        after = text_after(number)
        for angle, words in _LABELS.items():
            if re.match(rf"{_BEFORE_TRAILING_LABEL}({words})(?![a-z])", after):
                return angle
    else:
        before = text_before(number).rstrip("_=- ")
        for angle, words in _LABELS.items():
            if re.search(rf"(?<![a-z])({words})$", before):
                return angle
    return None


def has_trailing_labels(name: str) -> bool:
    """Return whether a name's labels follow their numbers, as in 5el_10az.

    That is so if each label has a number before it, and the last label has none after it.
    """
    labels = list(re.finditer(rf"(?<![a-z])(?:deg)?({ANY_LABEL})(?![a-z])", name))
    if not labels:
        return False
    after_last_label = name[labels[-1].end() :].lstrip("_= ")
    return not NUMBER.match(after_last_label) and all(
        re.search(rf"\d{_BEFORE_TRAILING_LABEL}$", name[: label.start(1)]) for label in labels
    )


def unit_in_degrees(number: Number) -> float | None:
    """Return the size in degrees of the angular unit after a number, or None if it has none."""
    unit = _ANGLE_UNIT.match(text_after(number))
    if not unit:
        return None
    is_milli, is_radian = unit.groups()
    size = math.degrees(1) if is_radian else 1.0
    return size / 1000 if is_milli else size


def is_marked_as_angle(number: Number) -> bool:
    """Return whether a number has the label or the unit of an angle."""
    return bool(label_of(number) or unit_in_degrees(number))


def _has_attached_hyphen(number: Number) -> bool:
    """Return whether a number's sign is a hyphen straight after a letter or digit, as in az-10."""
    return number[1] == "-" and text_before(number)[-1:].isalnum()


def is_hyphenated(series: Series) -> bool:
    """Return whether every number of a series is joined to the word before it by a hyphen."""
    return all(map(_has_attached_hyphen, series))


def values_of(series: Series) -> list[float]:
    """Return the signed value of each number of a series, in degrees if it has a unit."""
    # A hyphen after a word is no minus sign if every name has one, or if some name has two.
    has_double_hyphen = any(text_before(number).endswith("-") for number in series)
    hyphen_only_joins = has_double_hyphen or is_hyphenated(series)
    # A letter that every name has, as in m1 and m2, is a sign only in what is marked as an angle.
    signs = {number[1] for number in series}
    letter_is_word = signs in ({"m"}, {"n"}) and not is_marked_as_angle(series[0])
    values = []
    for number in series:
        sign, digits = number.groups()
        magnitude = float(re.sub("[,p]", ".", digits)) * (unit_in_degrees(number) or 1)
        if sign == "-":
            is_negative = not (hyphen_only_joins and _has_attached_hyphen(number))
        else:
            is_negative = sign in MINUS_WORDS and not letter_is_word
        values.append(-magnitude if is_negative else magnitude)
    return values
