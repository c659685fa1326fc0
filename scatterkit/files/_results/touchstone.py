"""Touchstone files from a network analyser, one for each look."""

import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._engine.results.samples import RAW
from ..._errors import ScatterkitError, brief, located, needs_extra, warn_input
from ..._model.parameter import choice
from .._text import read_text
from .references import PAIRS, listed_samples, pair_in_name
from .titles import check_titles

if TYPE_CHECKING:
    import xarray as xr

_UNMEASURED = 1e-9  # analysers write 0 or -200 dB for such a parameter


def is_touchstone(path: Path) -> bool:
    return bool(re.fullmatch(r"\.(s\d+p|ts)", path.suffix.casefold()))


def read_touchstones(files: list[Path], angles: dict[str, Any], pol: Any) -> list["xr.Dataset"]:
    """Each file's samples. ``angles`` has a value for each file."""
    with located("pol"):
        wanted = _wiring(pol)
    if not wanted and not all(map(pair_in_name, files)):
        warn_input(f"{files[0]} does not say its polarisation, and is taken for VV; give pol")
    found, first = [], None
    for number, file in enumerate(files):
        with located(file):
            tones, matrices = _network(file, text := read_text(file))
            first = tones if first is None else first
            if len(tones) != len(first) or not np.allclose(tones, first, rtol=1e-9, atol=0):
                raise ScatterkitError(
                    f"its {len(tones)} frequencies are not the {len(first)} of {files[0].name}; "
                    "is one of them cut short, or from another measurement?"
                )
            levels = _levels(matrices, _pairs_of(file, wanted, len(files) > 1))
        if levels:
            places = {name: np.full(len(tones), values[number]) for name, values in angles.items()}
            samples = listed_samples(places | {"frequency": first}, levels, True)
            check_titles(file, text, samples)
            found.append(samples.assign_attrs({RAW: 1}))
    if not found:
        raise ScatterkitError(f"pol: the files' names say other pairs than {', '.join(wanted)}")
    return found


def _wiring(pol: Any) -> dict[str, str]:
    """From pairs to parameters, given as a table or as "VV" or "VV=S11,HH=S22"."""
    if isinstance(pol, str):
        pol = dict(item.partition("=")[::2] for item in re.sub(r"\s", "", pol).split(","))
    if not isinstance(pol := pol or {}, Mapping):
        raise ScatterkitError(f'expected a pair, or a table as {{"VV": "S21"}}, got {brief(pol)}')
    return {choice(pair, PAIRS): str(name) for pair, name in pol.items()}


def _pairs_of(file: Path, wanted: dict[str, str], is_among_others: bool) -> dict[str, str]:
    named = pair_in_name(file)
    if named and (not wanted or named in wanted):
        return {named: wanted.get(named, "")}
    if named and is_among_others:
        return {}
    if len(wanted) > 1 and not all(wanted.values()):
        raise ScatterkitError("pol: say which parameter holds each pair, as VV=S11,HH=S22")
    if named:
        warn_input(f"the name of {file} says {named}, but it is read as {', '.join(wanted)}")
    return wanted or {"VV": ""}


def _levels(matrices: Any, names: dict[str, str]) -> dict[str, Any]:
    found = dict(zip(names, (_parameter(matrices, name) for name in names.values()), strict=True))
    empty = [name for name, values in found.values() if abs(values).max() < _UNMEASURED]
    if empty and len(empty) == len(found):
        raise ScatterkitError(
            f"its {empty[0]} is empty; name the one that was measured, as pol VV=S11"
        )
    if empty:
        warn_input(f"{', '.join(empty)} may not have been measured, and is read as no return")
    return {
        pair: 20 * np.log10(abs(values).clip(1e-15)) + 1j * np.angle(values)
        for pair, (_, values) in found.items()
    }


def _parameter(matrices: Any, name: str) -> tuple[str, Any]:
    ports = matrices.shape[1]
    if not name and ports > 2:
        raise ScatterkitError(f"it has {ports} ports; say which hold what, as pol VV=S31,HH=S42")
    match = re.fullmatch(r"(?i)s([1-9])([1-9])", name := name or f"S{ports}1")
    if not match or max(map(int, match.groups())) > ports:
        raise ScatterkitError(f"it has the parameters S11 to S{ports}{ports}, and no {brief(name)}")
    return name, matrices[:, int(match[1]) - 1, int(match[2]) - 1]


def _network(file: Path, text: str) -> tuple[Any, Any]:
    try:
        # skrf.Network would first try to unpickle the file, which can run code.
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise needs_extra("a Touchstone file", "touchstone") from None

    stream = io.StringIO(text)
    stream.name = file.name
    try:
        network = Touchstone(stream)
    except Exception as error:  # the library has no error of its own
        raise ScatterkitError(f"it is damaged, or is no Touchstone file ({error})") from error
    tones, matrices = network.get_sparameter_arrays()
    rows = [cells for line in text.split("\n") if (cells := re.split("[!#[]", line)[0].split())]
    if network.rank in (1, 2) and network.version == "1.0":
        if widths := {*map(len, rows)} - {1 + 2 * network.rank**2}:
            raise ScatterkitError(
                f"a line has {min(widths)} numbers, and one of {network.rank} ports has "
                f"{1 + 2 * network.rank**2}"
            )
        if len(rows) != len(tones):
            raise ScatterkitError("its frequencies must rise")
    if not len(tones) or network.frequency_nb not in (None, len(tones)):
        raise ScatterkitError("it is cut short")
    if not (np.isfinite(matrices).all() and np.isfinite(tones).all() and tones.min() > 0):
        raise ScatterkitError("it holds a frequency that is not positive, or a value that is NaN")
    *others, last = (len(row[-1].lstrip("+-")) for row in rows)
    if text.endswith(rows[-1][-1]) and last < min(others, default=0):
        warn_input(f"{file} ends with no line break, in a short number; is it cut short?")
    if not re.search(r"(?m)^\s*#", text):
        warn_input(f"{file} has no option line, so it is read as GHz, magnitude and angle")
    return tones, matrices
