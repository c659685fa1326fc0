"""What the titles and comments of a measurement's file state, which is checked but not read."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from ..._engine.results.samples import spelling
from ..._errors import brief, warn_input

if TYPE_CHECKING:
    import xarray as xr

_WORDS = {
    "azimuth": "az|azimuth",
    "elevation": "el|elev|elevation|depression|grazing",
    "theta": "theta",
    "phi": "phi",
    "frequency": "freq|frequency",
}
_IS = (
    r"(?:[ _]angle)? *(?:[(\[]\w+[)\]])? *(?:[:=,;\t]| (?=[-+]?[\d.]+ ?(?:deg|°|[kmg]hz)))[ ,;\t]*"
)
_PAIR = re.compile(rf"(?i)\bpol(?:ari[sz]ation)?{_IS}([vh]{{2}}|[rl]{{2}})\b")
_LINEAR = re.compile(rf"(?i)\b(?:units?{_IS}|rcs in )(m\^?2|m²|sq\w*|lin\w*)")
_TOP = 20_000  # characters


def says_linear(text: str) -> bool:
    return bool(_LINEAR.search(text[:_TOP]))


def check_titles(file: Path, text: str, data: "xr.Dataset") -> None:
    """Warns where the file's own ``data`` lack a place that they state, or have another pair."""
    top, have = text[:_TOP], {spelling(str(name)) for name in data.coords}
    for name, words in _WORDS.items():
        stated = re.search(rf"(?i)\b(?:{words}){_IS}([-+]?\d+(?:\.\d+)?)", top)
        is_lacking = not any(own.endswith(spelling(name)) for own in have)
        if stated and is_lacking and float(stated[1]) != 90 * (name == "theta"):
            option = {"theta": "elevation", "phi": "azimuth"}.get(name, name)
            warn_input(
                f"{file} says {brief(stated[0])}, but titles are not read; give the {option}"
            )
    read = [rx + tx for rx in data.rx_pol.values for tx in data.tx_pol.values]
    if len(pairs := {pair.upper() for pair in _PAIR.findall(top)}) == 1 and read != [*pairs]:
        warn_input(
            f"{file} says it holds {pairs.pop()}, but it is read as {', '.join(read)}; give pol"
        )
