"""The reader of Touchstone files from a vector network analyser, one file for each look.

scikit-rf parses the files. Their S-parameters are returned in place of scattering amplitudes, and
are marked as uncalibrated. `sample_lists` defines pairs, complex levels and lists of samples.
"""

import io
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._engine.results.samples import RAW
from ..._errors import ScatterkitError, brief, located, needs_extra, warn_input
from ..._model.parameter import choice
from .._text import read_text
from .sample_lists import FLOOR_AMPLITUDE, PAIRS, ComplexLevels, pair_in_name, sample_list
from .titles import check_titles

if TYPE_CHECKING:
    import xarray as xr

# The S-parameter that holds each pair, as in {"VV": "S21"}. An empty name means the default one.
_PortMap = dict[str, str]
_Complexes = NDArray[np.complex128]

# An S-parameter that stays below this magnitude was not measured: analysers write 0 or -200 dB for
# one that they skipped.
_MIN_MEASURED_MAGNITUDE = 1e-9


def is_touchstone(path: Path) -> bool:
    """Return whether a path has the suffix of a Touchstone file: .s1p, .s2p and so on, or .ts."""
    return bool(re.fullmatch(r"\.(s\d+p|ts)", path.suffix.casefold()))


def read_touchstones(files: list[Path], angles: dict[str, Any], pol: Any) -> list["xr.Dataset"]:
    """Return a list of samples for each file, leaving out files of pairs that are not wanted.

    Parameters
    ----------
    files : list of pathlib.Path
        The files, which must all have the same frequencies.
    angles : dict of str to ndarray
        Each angle in degrees, shape (files,), by its name.
    pol : str, mapping or None
        The pairs to read, as "VV", perhaps with the S-parameter of each, as "VV=S11,HH=S22".
    """
    with located("pol"):
        wanted = _parse_port_map(pol)
    if not wanted and not all(map(pair_in_name, files)):
        warn_input(f"{files[0]} does not say its polarisation, and is taken for VV; give pol")
    datasets = []
    first_frequencies = None
    files_by_empty_parameter: dict[str, list[Path]] = {}
    for index, file in enumerate(files):
        with located(file):
            text = read_text(file)
            frequencies, matrices = _parse_touchstone(file, text)
            if first_frequencies is None:
                first_frequencies = frequencies
            _check_same_frequencies(frequencies, first_frequencies, files[0])
            port_map = _port_map_of_file(file, wanted, len(files) > 1)
            levels, unmeasured = _levels_by_pair(matrices, port_map)
        if unmeasured:
            files_by_empty_parameter.setdefault(", ".join(unmeasured), []).append(file)
        if not levels:
            continue
        coords = {name: np.full(len(frequencies), values[index]) for name, values in angles.items()}
        samples = sample_list(coords | {"frequency": first_frequencies}, levels, has_phase=True)
        check_titles(file, text, samples)
        datasets.append(samples.assign_attrs({RAW: 1}))
    if not datasets:
        raise ScatterkitError(f"pol: the files' names say other pairs than {', '.join(wanted)}")
    for parameters, affected_files in files_by_empty_parameter.items():
        _warn_of_empty_parameters(parameters, affected_files)
    return datasets


def _warn_of_empty_parameters(parameters: str, files: list[Path]) -> None:
    """Give one warning for all the files in which the S-parameters named hold no signal."""
    place = f"{files[0]} and {len(files) - 1} more" if len(files) > 1 else files[0]
    warn_input(f"{place}: {parameters} may not have been measured, and is read as no return")


def _check_same_frequencies(
    frequencies: NDArray[np.float64], expected: NDArray[np.float64], first_file: Path
) -> None:
    """Raise an error unless a file's frequencies are those ``expected`` from the first file."""
    if len(frequencies) != len(expected) or not np.allclose(
        frequencies, expected, rtol=1e-9, atol=0
    ):
        raise ScatterkitError(
            f"its {len(frequencies)} frequencies are not the {len(expected)} of {first_file.name}; "
            "is one of them cut short, or from another measurement?"
        )


def _parse_port_map(pol: Any) -> _PortMap:
    """Return the S-parameter of each pair in a mapping, or in text as "VV" or "VV=S11,HH=S22"."""
    if isinstance(pol, str):
        assignments = [item.partition("=") for item in re.sub(r"\s", "", pol).split(",")]
        pol = {pair: parameter for pair, _, parameter in assignments}
    pol = pol or {}
    if not isinstance(pol, Mapping):
        raise ScatterkitError(f'expected a pair, or a table as {{"VV": "S21"}}, got {brief(pol)}')
    return {choice(pair, PAIRS): str(parameter) for pair, parameter in pol.items()}


def _port_map_of_file(file: Path, wanted: _PortMap, is_among_others: bool) -> _PortMap:
    """Return the pairs to read from one file, given those that the user ``wanted``, if any.

    A file whose name states a pair holds only that pair. If the user wanted others, the file is
    skipped, unless it is the only one. With no word from either, the pair is VV.
    """
    named_pair = pair_in_name(file)
    if named_pair and (not wanted or named_pair in wanted):
        return {named_pair: wanted.get(named_pair, "")}
    if named_pair and is_among_others:
        return {}
    if len(wanted) > 1 and not all(wanted.values()):
        raise ScatterkitError("pol: say which parameter holds each pair, as VV=S11,HH=S22")
    if named_pair:
        warn_input(f"the name of {file} says {named_pair}, but it is read as {', '.join(wanted)}")
    return wanted or {"VV": ""}


def _levels_by_pair(
    matrices: _Complexes, port_map: _PortMap
) -> tuple[dict[str, ComplexLevels], list[str]]:
    """Return each pair's complex levels, and the names of the S-parameters that hold no signal.

    ``matrices`` are the S-matrices, of shape (frequencies, ports, ports).
    """
    levels = {}
    unmeasured = []
    for pair, wanted_name in port_map.items():
        name, values = _select_parameter(matrices, wanted_name)
        if abs(values).max() < _MIN_MEASURED_MAGNITUDE:
            unmeasured.append(name)
        levels[pair] = 20 * np.log10(abs(values).clip(FLOOR_AMPLITUDE)) + 1j * np.angle(values)
    if unmeasured and len(unmeasured) == len(levels):
        raise ScatterkitError(
            f"its {unmeasured[0]} is empty; name the one that was measured, as pol VV=S11"
        )
    return levels, unmeasured


def _select_parameter(matrices: _Complexes, name: str) -> tuple[str, _Complexes]:
    """Return the name of an S-parameter, and its value at each frequency.

    An empty name selects S11 of a one-port file, and S21 of a two-port file.
    """
    ports = matrices.shape[1]
    if not name and ports > 2:
        raise ScatterkitError(f"it has {ports} ports; say which hold what, as pol VV=S31,HH=S42")
    name = name or f"S{ports}1"
    match = re.fullmatch(r"(?i)s([1-9])([1-9])", name)
    if not match or max(map(int, match.groups())) > ports:
        raise ScatterkitError(f"it has the parameters S11 to S{ports}{ports}, and no {brief(name)}")
    return name, matrices[:, int(match[1]) - 1, int(match[2]) - 1]


def _parse_touchstone(file: Path, text: str) -> tuple[NDArray[np.float64], _Complexes]:
    """Return a file's frequencies in hertz, and its S-matrices (frequencies, ports, ports)."""
    try:
        # skrf.Network would first try to unpickle the file, which can run code.
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise needs_extra("a Touchstone file", "touchstone") from None

    stream = io.StringIO(text)
    stream.name = file.name  # whose suffix gives the number of ports
    try:
        network = Touchstone(stream)
    except Exception as error:  # the library has no error of its own
        raise ScatterkitError(f"it is damaged, or is no Touchstone file ({error})") from error
    frequencies, matrices = network.get_sparameter_arrays()

    rows = _numeric_rows(text)
    if network.rank in (1, 2) and network.version == "1.0":
        _check_one_row_per_frequency(rows, network.rank, len(frequencies))
    if not len(frequencies) or network.frequency_nb not in (None, len(frequencies)):
        raise ScatterkitError("it is cut short")
    is_finite = np.isfinite(matrices).all() and np.isfinite(frequencies).all()
    if not (is_finite and frequencies.min() > 0):
        raise ScatterkitError("it holds a frequency that is not positive, or a value that is NaN")
    # Analysers write numbers of a fixed width, so a short last one suggests a truncated file.
    *earlier_lengths, final_length = (len(row[-1].lstrip("+-")) for row in rows)
    if text.endswith(rows[-1][-1]) and final_length < min(earlier_lengths, default=0):
        warn_input(f"{file} ends with no line break, in a short number; is it cut short?")
    if not re.search(r"(?m)^\s*#", text):
        warn_input(f"{file} has no option line, so it is read as GHz, magnitude and angle")
    return frequencies, matrices


def _numeric_rows(text: str) -> list[list[str]]:
    """Return the numbers on each line of data, as text, without comments, options or keywords."""
    rows = (re.split("[!#[]", line)[0].split() for line in text.split("\n"))
    return [row for row in rows if row]


def _check_one_row_per_frequency(rows: list[list[str]], ports: int, frequency_count: int) -> None:
    """Check the lines of a version 1 file of one or two ports, where each holds one frequency.

    scikit-rf would regroup the numbers of short lines, and takes a fall in frequency for the start
    of noise data.
    """
    # A line has the frequency, and two numbers for each S-parameter.
    expected_length = 1 + 2 * ports**2
    if wrong_lengths := set(map(len, rows)) - {expected_length}:
        raise ScatterkitError(
            f"a line has {min(wrong_lengths)} numbers, and one of {ports} ports has "
            f"{expected_length}"
        )
    if len(rows) != frequency_count:
        raise ScatterkitError("its frequencies must rise")
