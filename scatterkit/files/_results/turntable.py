"""The angles that the names of a measurement's files give."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from ..._engine.results.samples import spelling
from ..._errors import ScatterkitError, warn_input

_WORDS = {
    "azimuth": r"azimuth|azim|azi?|angle|ang|aspect",
    "elevation": r"elevation|elev|el",
    "theta": "theta",
    "phi": "phi",
}
_ANY_WORD, _GAP = "|".join(_WORDS.values()), r"[_ ]?(?:deg|°)?[_ ]?"
# As 10, 10.5, 10,5 or 10p5, and as -10, m10, neg10 or +10.
_NUMBER = re.compile(
    r"(-|\+|minus|neg|(?:(?<![a-z])|(?<=az)|(?<=el))[mnp](?=\d))?(\d+(?:[.,p]\d+)?(?:e[-+]\d+)?)"
)
_OTHER_AXES = re.compile(
    r"(?<![a-z])(elevation|elev|el|elcut|theta|pitch|roll|tilt|bistatic)(?![a-z])"
)
_SLOPES = re.compile(r"(?<![a-z])(dep(r|ression)?|graz(e|ing)?|inc(idence)?|tilt|el(ev)?)[-_= ]*\d")
_UNIT = re.compile(r"[_ -]?(m)?(?:(?:deg|°)(?![cf](?![a-z]))|(rad(?:ians?)?(?![a-z])))")
_MINUS = ("-", "minus", "neg", "m", "n")


def in_order(files: list[Path]) -> list[Path]:
    """By name, with 9 before 10, -2 before -1 and 0.25 before 0.5."""
    names = [_text(f"{file.parent}/{file.stem}") for file in files]
    numbers = [list(_NUMBER.finditer(name)) for name in names]
    words = list(map(_words, names))
    keys: list[list[Any]] = [re.split("(#)", text) for text in words]
    for text in {*words}:
        alike = [i for i, own in enumerate(words) if own == text]
        for place, column in enumerate(zip(*(numbers[i] for i in alike), strict=True)):
            for i, value in zip(alike, _values(list(column)), strict=True):
                keys[i][2 * place + 1] = value
    return [file for _, file in sorted(zip(keys, files, strict=True))]


def angles_in_names(files: list[Path], given: dict[str, Any]) -> dict[str, Any]:
    """Those that are not ``given``, which has a value for each file."""
    stems, axes = [_text(file.stem) for file in files], {*map(spelling, given)}
    columns: dict[Any, list[re.Match[str]]] = {}
    for stem in stems:
        numbers = list(_NUMBER.finditer(stem))
        for place, number in enumerate(numbers):
            columns.setdefault(_label(stem, number) or place, []).append(number)
    named = {key: found for key, found in columns.items() if isinstance(key, str)}
    for key in (key for key in given if len(named.get(key, ())) == len(files) > 1):
        _check_given(files, key, np.array(_values(named[key])), given[key])
    varying = [f for key, f in columns.items() if key not in named and len({*_values(f)}) > 1]
    marked = [f for key, f in columns.items() if key not in named and _unit(f[0])]
    if "phi" not in axes and not named.keys() & {"azimuth", "phi"}:
        guessed = f"the number in names such as {files[0].name} is taken for the azimuth in degrees"
        if len(marked) == 1:
            if not named and _OTHER_AXES.search(stems[0]):
                warn_input(f"{guessed}; if it is another angle, give azimuth and elevation")
            named["azimuth"] = marked[0]
        elif varying and not any(len({*_values(found)}) > 1 for found in named.values()):
            if len(varying) > 1:
                raise ScatterkitError(_unclear(files))
            named["azimuth"] = varying[0]
            signs = {number[1] for number in varying[0]}
            if len(signs) == 1 or not signs & {*_MINUS[1:], "+"}:
                warn_input(f"{guessed}; if it only counts the files, give azimuth")
    named = {key: found for key, found in named.items() if spelling(key) not in axes}
    if any(len(found) != len(files) for found in named.values()):
        raise ScatterkitError(_unclear(files))
    for found in named.values():
        _check_spelling(files, found)
    _check_alike(files, stems)
    ending = f"{_text(files[0].parent.name)}/{stems[0]}"
    if "theta" not in axes | {*map(spelling, named)} and (slope := _SLOPES.search(ending)):
        warn_input(f"{slope[1]!r} in {ending} is not read, so the elevation is zero; give it")
    return {key: np.array(_values(found)) for key, found in named.items()}


def _text(name: str) -> str:
    return name.casefold().replace("\u2212", "-").replace("#", "_")


def _words(text: str) -> str:
    return re.sub(r"[-+_ =]", "", _NUMBER.sub("#", text))


def _check_given(files: list[Path], key: str, named: Any, given: Any) -> None:
    gaps = (given - named + 180) % 360 - 180
    if abs(gaps[worst := abs(gaps).argmax()]) > 0.05:
        warn_input(
            f"{files[worst].name} is given the {key} {given[worst]:g}, though its name says "
            f"{named[worst]:g}"
        )


def _check_spelling(files: list[Path], found: list[re.Match[str]]) -> None:
    values, is_angle = _values(found), len(found) == 1 or _is_marked(found[0])
    if _is_hyphenated(found) and is_angle and 0 < min(values) <= max(values) <= 180:
        warn_input(
            f"the hyphen in {files[0].name} is not read as a minus; write m10 or _-10 for that"
        )
    for file, number, value in zip(files, found, values, strict=True):
        before, after = number.string[: number.start()], number.string[number.end() :]
        if re.search(rf"\d({_ANY_WORD})[_ ]-?$", before) and not _labels_follow(number.string):
            warn_input(f"{file.name} is read with each number after its label, as {value:g} is")
            return
        is_split = re.match(r"_\d\d?(deg|_|$)", after) or (
            re.search(r"[a-z]_-?\d+_$", before) and re.fullmatch(r"\d\d?", number[0])
        )
        if is_split or abs(value) > 720:
            warn_input(
                f"{file.name} is read as {value:g} degrees; write a fraction as 10.5 or 10p5"
            )
            return


def _check_alike(files: list[Path], stems: list[str]) -> None:
    """A folder often holds the calibration target too."""
    words = [re.sub(r"(?<![a-z])[vh]{1,2}(?![a-z])", "", stem) for stem in stems]
    words = [_words(text) if _NUMBER.search(text) else "" for text in words]
    for file in (file for file, own in zip(files, words, strict=True) if own != words[0]):
        warn_input(
            f"{files[0].name} and {file.name} are named differently, yet taken for one target"
        )
        return


def _unclear(files: list[Path]) -> str:
    return (
        f"the names {files[0].name} to {files[-1].name} do not each give their angle. Name the "
        "files as az_-10.5.s2p, or give azimuth for them in the order of their names"
    )


def _label(stem: str, number: re.Match[str]) -> str | None:
    if _labels_follow(stem):
        after = stem[number.end() :]
        return next(
            (k for k, w in _WORDS.items() if re.match(rf"{_GAP}({w})(?![a-z])", after)), None
        )
    before = stem[: number.start()].rstrip("_=- ")
    return next((k for k, w in _WORDS.items() if re.search(rf"(?<![a-z])({w})$", before)), None)


def _labels_follow(stem: str) -> bool:
    """As in 5el_10az, where each has a number before it and the last has none after it."""
    labels = list(re.finditer(rf"(?<![a-z])(?:deg)?({_ANY_WORD})(?![a-z])", stem))
    return (
        bool(labels)
        and all(re.search(rf"\d{_GAP}$", stem[: label.start(1)]) for label in labels)
        and not _NUMBER.match(stem[labels[-1].end() :].lstrip("_= "))
    )


def _unit(number: re.Match[str]) -> float:
    """In degrees, or zero if none follows it."""
    found = _UNIT.match(number.string[number.end() :])
    return (math.degrees(1) if found[2] else 1.0) / (1000 if found[1] else 1) if found else 0.0


def _is_marked(number: re.Match[str]) -> bool:
    return bool(_label(number.string, number) or _unit(number))


def _is_hyphenated(found: list[re.Match[str]]) -> bool:
    """Whether every name has a hyphen there that only joins it to a word."""
    return all(n[1] == "-" and n.string[: n.start()][-1:].isalnum() for n in found)


def _values(found: list[re.Match[str]]) -> list[float]:
    is_hyphenated = _is_hyphenated(found)
    # Where some names have two hyphens, or a hyphen and a plus, the first only joins.
    doubled = any(n.string[: n.start()].endswith("-") for n in found)
    # A letter that every name has, as in m1 and m2, is a sign only in what is marked as an angle.
    is_word = {n[1] for n in found} in ({"m"}, {"n"}) and not _is_marked(found[0])
    values = []
    for number in found:
        after_word = number[1] == "-" and number.string[: number.start()][-1:].isalnum()
        joins = is_word or (after_word and (doubled or is_hyphenated))
        size = float(re.sub("[,p]", ".", number[2])) * (_unit(number) or 1)
        values.append(-size if number[1] in _MINUS and not joins else size)
    return values
