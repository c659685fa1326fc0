"""A body's materials and wanted bounces, and the choice of a kernel to radiate its patches.

`table` defines patches, runs, and plain and wide rows. A *class* of faces is those with the same
material and settings. The *order* of a bounce is the number of reflections up to and including it.
"""

import math
import warnings
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from scatterkit import ValidityWarning, transmits
from scatterkit.kernels import material_table, reflection_and_transmission

from ..arrays import Complexes, Floats, Integers, Material
from .coated_radiation import radiate_coated
from .over_receivers import radiate_over_receivers
from .over_triangles import radiate_over_triangles
from .table import CONDUCTOR, LOOK, LOOK_END, ORDER, PATCH_END, Patches

# From this many receivers for each transmitter, it pays to vectorise over the receivers.
_MANY_RECEIVERS = 12
# The numbers of angles and of wavenumbers at which a material's typical strength is sampled.
_COSINE_SAMPLES = 16
_WAVENUMBER_SAMPLES = 32
# A conductor's power coefficients at those angles: TE and TM reflection, then transmission.
_CONDUCTOR_POWERS = np.repeat([1.0, 0.0], 2 * _COSINE_SAMPLES)


class Radiator:
    """What turns a table of lit patches into scattering amplitudes.

    Parameters
    ----------
    materials : sequence of materials
        The material of each class of face.
    wanted : ndarray of bool, shape (classes or 1, orders)
        Whether each class keeps each order of bounce, counting from an unused order of zero.
    cut_off : str, optional
        The warning to give if a beam reaches the highest order. It is empty if the user chose that
        limit.

    Attributes
    ----------
    coated : ndarray of bool, shape (classes,)
        Whether each class is anything but a perfect conductor.
    transmits : bool
        Whether waves pass through any of the materials.
    stacks : tuple or None
        The materials' layers, packed for the kernels, or None if all are perfect conductors.
    wanted : ndarray of bool, shape (orders,)
        Whether any class keeps each order.
    by_class : ndarray of bool, shape (classes or 1, orders)
        Whether each class keeps each order. There is one row if they all agree.
    highest : int
        The highest order that is traced.
    """

    def __init__(
        self, materials: Sequence[Material], wanted: NDArray[np.bool_], cut_off: str = ""
    ) -> None:
        self.materials = materials
        self.cut_off = cut_off
        self.coated = np.array([material != "pec" for material in materials])
        self.transmits = any(map(transmits, materials))
        self.stacks = material_table(materials) if self.coated.any() else None
        self.wanted: NDArray[np.bool_] = np.asarray(wanted.any(axis=0))
        self.by_class = self.wanted[None] if (wanted == self.wanted).all() else wanted
        self.highest = len(self.wanted) - 1  # the highest order of bounce that is traced

    def add(
        self,
        patches: Patches,
        centres: Floats,
        classes: Integers,
        antennas: tuple[Floats, Floats],
        k: Floats,
        out: Complexes,
    ) -> None:
        """Add to ``out`` the amplitudes of the patches that the tracer of plates has found.

        `add_footprints` also calls this, for the wide rows that are marked COATED.

        Parameters
        ----------
        patches : Patches
            The lit polygons, and the runs of looks that see them.
        centres : ndarray, shape (n, 3 or more)
            A vector for each value of a run's BODY. For plain rows it is the body's centre in
            metres, and for wide rows the direction to the traced transmitter.
        classes : ndarray of int
            The class of face for each value of a patch's PLATE.
        antennas : tuple of 2 ndarray, shape (looks or 1, 3, 3)
            The frames ``tx`` and ``rx`` of the transmitters and the receivers.
        k : ndarray, shape (frequencies,)
            The wavenumbers, in rad/m.
        out : ndarray of complex, shape (rows, frequencies, 4)
            The amplitudes to add to, in metres. A look's row is its index plus its run's SHIFT.
        """
        tx, rx = antennas
        if self.stacks is None:
            radiate = _conductor_kernel(patches, one_transmitter_per_run=True)
            radiate(patches, centres, tx, rx, k, self.wanted, out)
            return
        leaving = np.empty((len(patches.links), 8), dtype=np.complex128)
        radiate_coated(patches, centres, tx, rx, k, self.wanted, self.stacks, classes, leaving, out)

    def add_footprints(
        self,
        traced: Floats,
        antennas: tuple[Floats, Floats],
        k: Floats,
        out: Complexes,
        patches: Patches,
    ) -> None:
        """Add to ``out`` the amplitudes of the wide rows that the ray tracer of meshes has found.

        ``traced`` (traces, 3) holds the directions to the traced transmitters, and each look's
        transmitter is given in the frame of its traced one. The rest is as for `add`.
        """
        tx, rx = antennas
        if not self.coated.all():
            only_conductors = np.arange(2) == CONDUCTOR  # indexed by a wide row's ORDER
            radiate = _conductor_kernel(patches, one_transmitter_per_run=len(tx) == 1)
            radiate(patches, traced, tx, rx, k, only_conductors, out)
        if self.stacks is not None:
            self.add(patches, traced, np.arange(len(self.coated)), antennas, k, out)

    def strengths(self, top_k: float) -> Floats:
        """Return the typical magnitudes (classes, 2, cosines) of reflection and of transmission.

        Each is the RMS over TE and TM, and over the octave that ends at the wavenumber ``top_k``.
        The cosines of incidence are the middles of equal steps from 0 to 1.

        The tracer of meshes uses them to judge which beams are too faint to follow.
        """
        cosines = (np.arange(_COSINE_SAMPLES)[:, None] + 0.5) / _COSINE_SAMPLES
        # Steps of the golden ratio are used, because even ones could alias a thick layer's ripple.
        octave_fractions = np.arange(_WAVENUMBER_SAMPLES) * (math.sqrt(5) - 1) / 2 % 1
        k = top_k / 2**octave_fractions
        mean_powers = []
        for material in self.materials:
            if material == "pec":
                powers = _CONDUCTOR_POWERS
            else:
                powers = abs(reflection_and_transmission(material, cosines, k)) ** 2
            # The axes are reflection or transmission, TE or TM, the cosine, and the wavenumber.
            mean_powers.append(powers.reshape(2, 2, _COSINE_SAMPLES, -1).mean(axis=(1, 3)))
        return np.sqrt(mean_powers)

    def check_cut_off(self, patches: Patches) -> None:
        """Give the warning `cut_off`, if there is one and a plain row has the highest order."""
        orders = patches.links[: patches.runs[-1, PATCH_END], ORDER]
        if self.cut_off and (orders == self.highest).any():
            warnings.warn(self.cut_off, ValidityWarning, stacklevel=2)


def _conductor_kernel(patches: Patches, one_transmitter_per_run: bool) -> Callable[..., None]:
    """Return the quicker of the two kernels for conductors, which take the same arguments."""
    look_count = (patches.runs[:, LOOK_END] - patches.runs[:, LOOK]).sum()
    if one_transmitter_per_run and look_count >= _MANY_RECEIVERS * len(patches.runs):
        return radiate_over_receivers
    return radiate_over_triangles


def cut_off_message(name: str, highest: int) -> str:
    """Return the warning that a beam in the named body was cut off after ``highest`` bounces."""
    return (
        f"{name}: a beam is still inside after {highest} bounces and was cut off there; set "
        "bounces to choose the limit"
    )
