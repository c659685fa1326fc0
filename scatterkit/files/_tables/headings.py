"""The parsing of a column's heading into a name and a unit, and the matching of names to keys.

A key is the caller's name for a column that it wants, such as "frequency".
"""

import difflib
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..._errors import ScatterkitError, brief, warn_input
from ..._model.quantity import quantity

# For each key, a regular expression for its column's heading, or several in order of preference.
Patterns = Mapping[str, str | Sequence[str]]

# The units that are recognised in a heading, in lower case.
UNIT = (
    r"[uμckmd]?m|(?:kilo|centi|milli)?met(?:er|re)s?|in|inch(?:es)?|ft|feet|foot|yds?|yards?|nmi?"
    r"|miles?|deg|degrees?|°|m?rad|radians?|[kmgt]?hz|[mun]?s|db(?:i|c|m|sm|sf|m2)?|linear|lin"
    r"|(?:[cm]?m|ft)\^?2|sq?m"
)
_IN_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
# The unit in "x..km." and "x_km_", which is what R and MATLAB make of "x (km)".
_MANGLED_UNIT = re.compile(r"\.\.(\w[\w.]*)\.$|_([^\W_]+(?:_2)?)_$")
# Text in brackets that is part of the name and not a unit, as in "RCS (VV)".
_NAME_IN_BRACKETS = re.compile(r"(?i)[(\[]([vhrl]{2}|[tr]x|[eh].?plane)[)\]]")
# The boundary between words in "freqGHz" or "RxX", but not that within "dB" or "kHz".
_CAMEL_CASE_BOUNDARY = re.compile(
    r"(?<=[a-z])(?=[A-Z])(?<!d(?=B))(?<!k(?=Hz))|(?<=[a-z])(?=dB|kHz)"
)
# A unit at the end of a heading, as in "z_mm", "y/m" or "x in km".
_TRAILING_UNIT = re.compile(
    rf"(?:[\s_/,.-]+(?:in[\s_]+)?(?!s$)|(?=°|[kmgt]hz$))({UNIT})\.?$", re.IGNORECASE
)
# A unit that is unmistakable even in the middle of a heading, as in "vv linear measured".
_INNER_UNIT = re.compile(r"(?<= )([ckm]m|ft|feet|inch\w*|m?rad|[kmgt]hz|linear|m2|sqm|db\w*)\b")
# Words that may stand beside a unit or in its place and change no number, as in "m above WGS84".
_NEUTRAL_WORDS = re.compile(
    r"\b(?:(?:wgs|grs|itrf|etrs|nad) ?-?\d*|above|the|ellipsoid\w*|hae|geodetic|decimal|dd|enu"
    r"|in(?= )|n|e|north|east|normali[sz]ed|relative|rel)\b"
)
# Words beside a unit that change what it means, as in "deg clockwise" or "thousand m".
_UNIT_MODIFIERS = re.compile(
    r"\b(c?cw|\w*clockwise|from|w|west|s|south|compass|true|mag\w*|min\w*|sec\w*|per|lambda|x|times"
    r"|k|thousands?|millions?|amp\w*|power|sq\w*)\b"
)
# Words that mark a column as the error, rate or noise of a quantity, and not the quantity itself.
_AUXILIARY_COLUMN = re.compile(
    r"\b(err\w*|std\w*|dev\w*|rms|uncertain\w*"
    r"|vel\w*|speed|rate|acc\w*|index|noise|background)\b| sigma\b"
)
_MISSPELLING_SIMILARITY = 0.75  # the least difflib ratio at which a heading may be a misspelt key
_MAX_LISTED_KEYS = 6  # the most keys that the warning about an ignored column lists


def simplified(heading: str) -> str:
    """Return a heading in lower case, with single spaces in place of punctuation."""
    return " ".join(re.findall(r"[^\W_]+", heading.casefold()))


class Heading(NamedTuple):
    """A column's heading, divided into its name and its unit.

    For "Side_length_cm (approx)", the fields are "side length cm", "side length" and
    ("cm", "approx").
    """

    full_name: str  # the simplified heading, without what is in brackets
    name: str  # the same, also without any unit among its words
    unit_texts: tuple[str, ...]  # all that may be a unit: units among the words, and bracketed text

    @classmethod
    def parse(cls, text: str) -> "Heading":
        """Divide the text of a header's cell into its name and its possible units."""
        text = unicodedata.normalize("NFKC", text)
        text = _MANGLED_UNIT.sub(_restore_brackets, text)
        text = _NAME_IN_BRACKETS.sub(r" \1 ", text)
        unit_texts = _IN_BRACKETS.findall(text)
        full_name = _CAMEL_CASE_BOUNDARY.sub(" ", _IN_BRACKETS.sub(" ", text)).strip()

        name = full_name
        trailing_unit = _TRAILING_UNIT.search(full_name)
        if not trailing_unit:  # the heading may be only a unit, such as "dB"
            trailing_unit = re.fullmatch(f"({UNIT})", full_name, re.IGNORECASE)
        if trailing_unit:
            name = full_name[: trailing_unit.start()]
            unit_texts.insert(0, trailing_unit[1])

        name = simplified(name)
        unit_texts += _INNER_UNIT.findall(name)
        name = simplified(_INNER_UNIT.sub("", name))
        return cls(simplified(full_name), name, tuple(unit.strip(" .") for unit in unit_texts))

    def unit(self) -> str:
        """Return the unit that the heading states, without remarks on it, or "" if it has none.

        If the heading states conflicting units, or words that alter its unit, the result is all of
        that text, such as "m and km". It will then fail to convert, with an error that quotes it.
        """
        units_by_size = {}  # so that two spellings of one unit count once
        for written in self.unit_texts:
            text = written.casefold().replace("_", " ").replace("°", "deg ")
            text = _NEUTRAL_WORDS.sub(" ", text)
            text = " ".join(re.split(r"[\s,;]+", text)).strip(" -")
            if text:
                # The letter case is kept where possible, since it tells mm from Mm.
                units_by_size[_unit_size(text)] = written if text == written.casefold() else text
        words = " ".join(units_by_size.values()).split()
        units = [word for word in words if re.fullmatch(UNIT, word, re.IGNORECASE)]
        remark = " ".join(word for word in words if word not in units).casefold()
        is_harmless = remark.replace(" ", "").isalpha() and not _UNIT_MODIFIERS.search(remark)
        if len(units) == 1 and is_harmless:
            return units[0]
        return " and ".join(units_by_size.values())


def _restore_brackets(mangled: re.Match[str]) -> str:
    """Return the unit of a `_MANGLED_UNIT` match in brackets, such as " (m2)" for "..m.2."."""
    unit = re.sub("[._](?=2)", "", mangled[1] or mangled[2])
    return f" ({unit.replace('.', ' ')})"


def _unit_size(unit: str) -> float | str:
    """Return a value that is the same for all spellings of a unit, which is given in lower case.

    It is the unit's size in base units, "db" for any decibel, or the text itself if it is unknown.
    """
    if unit in ("m", "deg", "hz"):
        return 1
    if unit.startswith("db"):
        return "db"
    try:
        return quantity(f"1 {unit}", None)
    except ScatterkitError:
        return unit


def matching_columns(header: Sequence[str], patterns: Patterns) -> dict[str, list[int]]:
    """Return the indices of the columns that match each key, leaving out keys that have none.

    A key's patterns are tried in order, and the first that matches any column decides.
    """
    spellings_by_column = {}
    for column, cell in enumerate(header):
        if not cell:
            continue
        heading = Heading.parse(cell)
        if not _AUXILIARY_COLUMN.search(heading.name):
            spellings_by_column[column] = (heading.name, heading.full_name, simplified(cell))

    columns_by_key = {}
    for key, key_patterns in patterns.items():
        alternatives = [key_patterns] if isinstance(key_patterns, str) else key_patterns
        for pattern in map(re.compile, alternatives):
            columns = [
                column
                for column, spellings in spellings_by_column.items()
                if any(map(pattern.fullmatch, spellings))
            ]
            if columns:
                columns_by_key[key] = columns
                break
    return columns_by_key


def find_columns(
    header: Sequence[str], patterns: Patterns, near: str, source: str
) -> dict[str, int]:
    """Return the index of each key's one column, and warn of others that may have been meant.

    ``near`` is a regular expression for headings that look relevant, and so give a warning if they
    match no key. ``source`` names the file in warnings.
    """
    column_by_key = {}
    for key, (first, *others) in matching_columns(header, patterns).items():
        if others:
            raise ScatterkitError(
                f"the columns {brief(header[first])} and {brief(header[others[0]])} both give the "
                f"{key}; keep one"
            )
        column_by_key[key] = first
    missing_keys = {simplified(key): key for key in patterns if key not in column_by_key}
    for column, cell in enumerate(header):
        if column in column_by_key.values():
            continue
        name = Heading.parse(cell).name
        if _AUXILIARY_COLUMN.search(name):
            continue
        ignored = f"{source}: the column {brief(cell)} is ignored"
        similar_key = _similar_key(name, missing_keys)
        if re.search(r"\bunits?\b", name):
            warn_input(f"{ignored}; put units in the headings")
        elif similar_key is not None:
            warn_input(f"{ignored}. Did you mean {similar_key!r}?")
        elif near and re.search(near, simplified(cell)):
            known = ", ".join(list(patterns)[:_MAX_LISTED_KEYS])
            if len(patterns) > _MAX_LISTED_KEYS:
                known += " and more"
            warn_input(f"{ignored}. Known: {known}.")
    return column_by_key


def _similar_key(name: str, keys: Mapping[str, str]) -> str | None:
    """Return the key that a column's name, or a long word in it, may be a misspelling of.

    ``keys`` maps the simplified form of each key to the key itself.
    """
    long_words = [word for word in name.split() if len(word) > 4]
    for text in (name, *long_words):
        if similar := difflib.get_close_matches(text, keys, n=1, cutoff=_MISSPELLING_SIMILARITY):
            return keys[similar[0]]
    return None
