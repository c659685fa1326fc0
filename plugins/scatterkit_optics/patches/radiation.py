"""What each class of face does to the patches that land on it."""

import math
import warnings
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from scatterkit import ValidityWarning, transmits
from scatterkit.kernels import material_table, reflection_and_transmission

from ..arrays import Complexes, Floats, Integers, Material
from .coated import radiate_coated
from .over_receivers import radiate_over_receivers
from .over_triangles import radiate_over_triangles
from .table import CONDUCTOR, LOOK, LOOK_END, ORDER, PATCH_END, Patches

_MANY_RECEIVERS = 12
_COSINES = 16
_METAL = np.repeat([1.0, 0.0], 2 * _COSINES)


class Radiator:
    def __init__(
        self, materials: Sequence[Material], wanted: NDArray[np.bool_], cut_off: str = ""
    ) -> None:
        """``wanted`` (classes or 1, orders) says which bounce orders each class of face keeps.

        ``cut_off`` is the warning for waves that reach the highest, where nobody chose that limit.
        """
        self.materials, self.cut_off = materials, cut_off
        self.coated = np.array([each != "pec" for each in materials])
        self.transmits = any(map(transmits, materials))
        self.stacks = material_table(materials) if self.coated.any() else None
        self.wanted: NDArray[np.bool_] = np.asarray(wanted.any(axis=0))
        self.by_class = self.wanted[None] if (wanted == self.wanted).all() else wanted
        self.highest = len(self.wanted) - 1

    def add(
        self,
        work: Patches,
        centres: Floats,
        classes: Integers,
        antennas: tuple[Floats, Floats],
        k: Floats,
        out: Complexes,
    ) -> None:
        """Add to ``out`` (looks, frequencies, 4). ``classes`` is indexed by plate."""
        if self.stacks is None:
            _conductors(work, True)(work, centres, *antennas, k, self.wanted, out)
            return
        leaving = np.empty((len(work.links), 8), dtype=np.complex128)
        radiate_coated(work, centres, *antennas, k, self.wanted, self.stacks, classes, leaving, out)

    def add_footprints(
        self,
        sources: Floats,
        antennas: tuple[Floats, Floats],
        k: Floats,
        out: Complexes,
        work: Patches,
    ) -> None:
        """As `add`, for the wide rows of a mesh. ``sources`` holds the traced directions."""
        if not self.coated.all():
            bare = np.arange(2) == CONDUCTOR
            _conductors(work, len(antennas[0]) == 1)(work, sources, *antennas, k, bare, out)
        if self.stacks is not None:
            self.add(work, sources, np.arange(len(self.coated)), antennas, k, out)

    def strengths(self, top: float) -> Floats:
        """(classes, 2, cosines): the RMS reflection and transmission over an octave."""
        cosines = (np.arange(_COSINES)[:, None] + 0.5) / _COSINES
        # These follow no even step, which the ripples of a thick layer could hide in.
        k = top / 2 ** (np.arange(32) * (math.sqrt(5) - 1) / 2 % 1)
        powers = [
            abs(reflection_and_transmission(each, cosines, k)) ** 2 if each != "pec" else _METAL
            for each in self.materials
        ]
        return np.sqrt([each.reshape(2, 2, _COSINES, -1).mean(axis=(1, 3)) for each in powers])

    def check_cut_off(self, work: Patches) -> None:
        orders = work.links[: work.runs[-1, PATCH_END], ORDER]
        if self.cut_off and (orders == self.highest).any():
            warnings.warn(self.cut_off, ValidityWarning, stacklevel=2)


def _conductors(work: Patches, one_transmitter_a_run: bool) -> Callable[..., None]:
    looks = (work.runs[:, LOOK_END] - work.runs[:, LOOK]).sum()
    shared = one_transmitter_a_run and looks >= _MANY_RECEIVERS * len(work.runs)
    return radiate_over_receivers if shared else radiate_over_triangles


def cut_off_message(kind: str, highest: int) -> str:
    return (
        f"{kind}: a beam is still inside after {highest} bounces and was cut off there; set "
        "bounces to choose the limit"
    )
