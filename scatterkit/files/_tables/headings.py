"""What a column's heading says: its name, and its unit."""

import contextlib
import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..._errors import ScatterkitError, brief, warn_input
from ..._model.quantity import quantity

Patterns = Mapping[str, str | Sequence[str]]

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
UNIT = (
    r"[uμckmd]?m|(?:kilo|centi|milli)?met(?:er|re)s?|in|inch(?:es)?|ft|feet|foot|yds?|yards?|nmi?"
    r"|miles?|deg|degrees?|°|m?rad|radians?|[kmgt]?hz|[mun]?s|db(?:i|c|m|sm|sf|m2)?|linear|lin"
    r"|(?:[cm]?m|ft)\^?2|sq?m"
)
# R and MATLAB make "x (km)" into "x..km." and "x_km_".
_MANGLED = re.compile(r"\.\.(\w[\w.]*)\.$|_([^\W_]+(?:_2)?)_$")
_NAMING = re.compile(r"(?i)[(\[]([vhrl]{2}|[tr]x|[eh].?plane)[)\]]")  # as in "RCS (VV)"
_NEW_WORD = re.compile(r"(?<=[a-z])(?=[A-Z])(?<!d(?=B))(?<!k(?=Hz))|(?<=[a-z])(?=dB|kHz)")
_LAST_WORD = re.compile(
    rf"(?:[\s_/,.-]+(?:in[\s_]+)?(?!s$)|(?=°|[kmgt]hz$))({UNIT})\.?$", re.IGNORECASE
)
_INNER_WORD = re.compile(r"(?<= )([ckm]m|ft|feet|inch\w*|m?rad|[kmgt]hz|linear|m2|sqm|db\w*)\b")
# What may stand in a unit's place, or beside it, and changes no number.
_REMARK = re.compile(
    r"\b(?:(?:wgs|grs|itrf|etrs|nad) ?-?\d*|above|the|ellipsoid\w*|hae|geodetic|decimal|dd|enu"
    r"|in(?= )|n|e|north|east|normali[sz]ed|relative|rel)\b"
)
# Words beside a unit that change what it means.
_SCALING = re.compile(
    r"\b(c?cw|\w*clockwise|from|w|west|s|south|compass|true|mag\w*|min\w*|sec\w*|per|lambda|x|times"
    r"|k|thousands?|millions?|amp\w*|power|sq\w*)\b"
)
_ABOUT_ANOTHER = re.compile(
    r"\b(err\w*|std\w*|dev\w*|rms|uncertain\w*"
    r"|vel\w*|speed|rate|acc\w*|index|noise|background)\b| sigma\b"
)


def simplified(heading: str) -> str:
    """A heading in lower case, with single spaces in place of punctuation."""
    return " ".join(re.findall(r"[^\W_]+", heading.casefold()))


class Heading(NamedTuple):
    whole: str  # simplified, and without what is in brackets
    name: str  # without a unit at its end too
    units: tuple[str, ...]  # what it has in a unit's places

    @classmethod
    def of(cls, text: str) -> "Heading":
        text = _MANGLED.sub(
            lambda match: f" ({re.sub('[._](?=2)', '', match[1] or match[2]).replace('.', ' ')})",
            unicodedata.normalize("NFKC", text),
        )
        text = _NAMING.sub(r" \1 ", text)
        units, whole = _BRACKETS.findall(text), _NEW_WORD.sub(" ", _BRACKETS.sub(" ", text)).strip()
        if last := _LAST_WORD.search(name := whole) or re.fullmatch(f"({UNIT})", whole, re.I):
            name, units = whole[: last.start()], [last[1], *units]
        units += _INNER_WORD.findall(name := simplified(name))
        name = simplified(_INNER_WORD.sub("", name))
        return cls(simplified(whole), name, tuple(unit.strip(" .") for unit in units))

    def unit(self) -> str:
        """Without remarks on it, and empty if there is none."""
        found = {}
        for written in self.units:
            words = _REMARK.sub(" ", written.casefold().replace("_", " ").replace("°", "deg "))
            if word := " ".join(re.split(r"[\s,;]+", words)).strip(" -"):
                found[_size(word)] = written if word == written.casefold() else word
        stated = " ".join(found.values()).split()
        known = [word for word in stated if re.fullmatch(UNIT, word, re.IGNORECASE)]
        rest = " ".join(word for word in stated if word not in known).casefold()
        if len(known) == 1 and rest.replace(" ", "").isalpha() and not _SCALING.search(rest):
            return known[0]
        return " and ".join(found.values())


def _size(unit: str) -> float | str:
    if unit not in ("m", "deg", "hz"):
        with contextlib.suppress(ScatterkitError):
            return quantity(f"1 {unit}", None) if not unit.startswith("db") else "db"
        return unit
    return 1


def matches(header: Sequence[str], patterns: Patterns) -> dict[str, list[int]]:
    """For each key, the columns that match the first of its patterns that any column does."""
    headings = {i: Heading.of(cell) for i, cell in enumerate(header) if cell}
    names = {
        i: (h.name, h.whole, simplified(header[i]))
        for i, h in headings.items()
        if not _ABOUT_ANOTHER.search(h.name)
    }
    found = {}
    for key, given in patterns.items():
        for pattern in map(re.compile, [given] if isinstance(given, str) else given):
            if columns := [i for i, forms in names.items() if any(map(pattern.fullmatch, forms))]:
                found[key] = columns
                break
    return found


def find_columns(
    header: Sequence[str], patterns: Patterns, near: str, source: str
) -> dict[str, int]:
    found = {}
    for key, (first, *others) in matches(header, patterns).items():
        if others:
            raise ScatterkitError(
                f"the columns {brief(header[first])} and {brief(header[others[0]])} both give the "
                f"{key}; keep one"
            )
        found[key] = first
    absent = {simplified(key): key for key in patterns if key not in found}
    for cell in (cell for i, cell in enumerate(header) if i not in found.values()):
        if _ABOUT_ANOTHER.search(name := Heading.of(cell).name):
            continue
        close = [
            absent[key]
            for text in (name, *name.split())
            for key in difflib.get_close_matches(text, absent, 1, 0.75)
            if text == name or len(text) > 4
        ]
        if re.search(r"\bunits?\b", name):
            warn_input(f"{source}: the column {brief(cell)} is ignored; put units in the headings")
        elif close or (near and re.search(near, simplified(cell))):
            known = ", ".join(list(patterns)[:6]) + " and more" * (len(patterns) > 6)
            hint = f"Did you mean {close[0]!r}?" if close else f"Known: {known}."
            warn_input(f"{source}: the column {brief(cell)} is ignored. {hint}")
    return found
