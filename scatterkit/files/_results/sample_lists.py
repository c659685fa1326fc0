"""What the readers of RCS tables and Touchstone files share: pairs, levels and lists of samples.

A pair is two letters for a polarisation channel, the receiver's first. "HV" is transmitted as V
and received as H.

A complex level holds a level and a phase in one number. Its real part is the level in dBsm, and
its imaginary part is the phase in radians, or NaN if that is unknown.

A sample is one combination of angles and frequency. A list of samples is a dataset with the
dimensions (sample, rx_pol, tx_pol), which holds measurements that need not fill a grid.
"""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..._engine.results.labels import VARIABLES
from ..._engine.results.samples import POLARISATION

if TYPE_CHECKING:
    import xarray as xr

ComplexLevels = NDArray[np.complex128]

PAIRS = ("VV", "VH", "HV", "HH", "RR", "RL", "LR", "LL")
FLOOR_DBSM = -300  # the level that stands for no return
FLOOR_AMPLITUDE = 1e-15  # the amplitude, in metres, of that level


def pair_in_name(file: Path) -> str | None:
    """Return the linear pair that a file's name states, or None if it states no single one.

    The name may hold the pair, as in "plate_vv", or each antenna's letter, as in "TxH_RxV". Failing
    that, one letter at its end, as in "plate.V", stands for the co-polarised pair.
    """
    stem = file.stem.upper()
    pairs = set(re.findall(r"(?<![A-Z])([VH]{2})(?![A-Z])", stem))
    letter_by_antenna = dict(re.findall(r"([TR])X[_=-]?([VH])(?=[TR]X|[^A-Z]|$)", stem))
    if len(letter_by_antenna) == 2:
        pairs.add(letter_by_antenna["R"] + letter_by_antenna["T"])
    if len(pairs) == 1:
        return pairs.pop()
    last_letter = re.search(r"[._-]([VH])$", stem)
    return 2 * last_letter[1] if last_letter else None


def sample_list(coords: dict[str, Any], levels: dict[str, Any], has_phase: bool) -> "xr.Dataset":
    """Return a dataset with the dimensions (sample, rx_pol, tx_pol).

    Parameters
    ----------
    coords : dict of str to array_like
        The angles in degrees and the frequency in hertz, each of shape (samples,), by name.
    levels : dict of str to ndarray
        The complex levels of each pair, shape (samples,). Pairs that are left out become NaN.
    has_phase : bool
        Whether to include the complex amplitude, beside the RCS in square metres and in dBsm.
    """
    import xarray as xr

    pairs = [pair for pair in PAIRS if pair in levels]
    rx_pols = list(dict.fromkeys(pair[0] for pair in pairs))
    tx_pols = list(dict.fromkeys(pair[1] for pair in pairs))
    sample_count = len(next(iter(levels.values())))
    unmeasured = np.full(sample_count, np.nan)
    matrix = [[levels.get(rx + tx, unmeasured) for tx in tx_pols] for rx in rx_pols]
    values = np.array(matrix).transpose(2, 0, 1)

    rcs = 10 ** (values.real / 10)
    arrays = {}
    if has_phase:
        arrays["amplitude"] = rcs**0.5 * np.exp(1j * np.nan_to_num(values.imag))
    arrays["rcs"] = rcs
    arrays["rcs_dbsm"] = values.real
    dims = ("sample", *POLARISATION)
    sample_coords = {
        name: ("sample", column, {"units": "Hz" if name == "frequency" else "degree"})
        for name, column in coords.items()
    }
    return xr.Dataset(
        {name: (dims, array, dict(VARIABLES[name])) for name, array in arrays.items()},
        sample_coords | {"rx_pol": rx_pols, "tx_pol": tx_pols},
    )
