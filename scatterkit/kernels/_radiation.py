"""Choosing the kernel that integrates the tracer's patches."""

import numpy as np
from numpy.typing import NDArray

from ._beams import LOOK, LOOK_END, Patches
from ._jit import Complexes, Floats
from ._over_receivers import radiate_over_receivers
from ._over_triangles import radiate_over_triangles

_MANY_RECEIVERS = 12


def radiate(
    work: Patches,
    centres: Floats,
    tx: Floats,
    rx: Floats,
    k: Floats,
    wanted: NDArray[np.bool_],
    out: Complexes,
) -> None:
    """Add to ``out`` (looks, frequencies, 4) the conducting patches of the ``wanted`` orders."""
    looks = (work.runs[:, LOOK_END] - work.runs[:, LOOK]).sum()
    shared = looks >= _MANY_RECEIVERS * len(work.runs)
    chosen = radiate_over_receivers if shared else radiate_over_triangles
    chosen(work, centres, tx, rx, k, wanted, out)
