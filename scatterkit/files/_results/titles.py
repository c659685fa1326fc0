"""Checks of a measurement against the titles and comments at the top of its file.

Free text such as "# Elevation: 15 deg" is too varied to be trusted as data. It is searched only to
warn when it contradicts how the file was read.
"""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from ..._engine.results.samples import canonical_name
from ..._errors import brief, warn_input

if TYPE_CHECKING:
    import xarray as xr

# The words with which a title may name each coordinate.
_COORDINATE_WORDS = {
    "azimuth": "az|azimuth",
    "elevation": "el|elev|elevation|depression|grazing",
    "theta": "theta",
    "phi": "phi",
    "frequency": "freq|frequency",
}
# What may stand between a name and its value: the word "angle", a unit in brackets, and then
# punctuation, or just a space if the value has a unit.
_SEPARATOR = (
    r"(?:[ _]angle)? *(?:[(\[]\w+[)\]])? *(?:[:=,;\t]| (?=[-+]?[\d.]+ ?(?:deg|°|[kmg]hz)))[ ,;\t]*"
)
_STATED_PAIR = re.compile(rf"(?i)\bpol(?:ari[sz]ation)?{_SEPARATOR}([vh]{{2}}|[rl]{{2}})\b")
_STATED_LINEAR_UNIT = re.compile(rf"(?i)\b(?:units?{_SEPARATOR}|rcs in )(m\^?2|m²|sq\w*|lin\w*)")
_SEARCHED_CHARACTERS = 20_000  # how much of the top of a file is searched


def states_linear_unit(text: str) -> bool:
    """Return whether the top of a file says that its RCS is linear, as "# Units: m^2" does."""
    return bool(_STATED_LINEAR_UNIT.search(text[:_SEARCHED_CHARACTERS]))


def check_titles(file: Path, text: str, data: "xr.Dataset") -> None:
    """Warn if a file's ``text`` states something that the ``data`` read from it do not reflect.

    That is an angle or a frequency for which the data have no coordinate, or another polarisation.
    """
    top = text[:_SEARCHED_CHARACTERS]
    coords = {canonical_name(str(name)) for name in data.coords}
    for name, words in _COORDINATE_WORDS.items():
        statement = re.search(rf"(?i)\b(?:{words}){_SEPARATOR}([-+]?\d+(?:\.\d+)?)", top)
        is_missing = not any(coord.endswith(canonical_name(name)) for coord in coords)
        # A missing elevation or azimuth is taken for zero, so a title that says so is no conflict.
        assumed_value = 90 if name == "theta" else 0
        if statement and is_missing and float(statement[1]) != assumed_value:
            option = {"theta": "elevation", "phi": "azimuth"}.get(name, name)
            warn_input(
                f"{file} says {brief(statement[0])}, but titles are not read; give the {option}"
            )
    read_pairs = [rx + tx for rx in data.rx_pol.values for tx in data.tx_pol.values]
    stated_pairs = list({pair.upper() for pair in _STATED_PAIR.findall(top)})
    if len(stated_pairs) == 1 and read_pairs != stated_pairs:
        warn_input(
            f"{file} says it holds {stated_pairs[0]}, but it is read as {', '.join(read_pairs)}; "
            "give pol"
        )
