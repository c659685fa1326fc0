"""Estimates of the time and memory that the method of moments takes, from its number of unknowns.

The constants are fitted to the output of ``make bench``. Times are for one core.

`_moments` defines cells, unknowns, tiles and symmetry classes. The *near integrals* are those
between cells that touch or are close.
"""

from typing import NamedTuple

import numpy as np

from scatterkit.runtime import thread_count

from ._mesh_plan import MeshPlan
from ._moments.discretisation import Discretisation
from ._moments.solution import COMPRESSION_THRESHOLD

_UNKNOWNS_PER_SQUARE_CELL = 28.0  # electric unknowns on an area of the cell size squared
_NEAR_SECONDS = 4e-4  # the time for the near integrals of one unknown
_ENTRY_SECONDS = 2.5e-8  # the time to fill one entry of the matrix
_FLOP_SECONDS = 1.5e-11  # the time for one floating-point operation in single precision
_EXCITATION_SECONDS = 6e-8  # the time to integrate one plane wave against one unknown
_COMPRESSED_ENTRIES = 32.0  # a compressed factor of n unknowns keeps this times n^1.5 entries
_TILE_SIDE = 400  # unknowns along a tile; the tiles on the diagonal are stored whole
_NEAR_BYTES = 2.5e4  # the memory for the near integrals of one unknown
_WORKSPACE_BYTES = 1e4  # the memory for excitations and tiles in progress, per unknown and class


class ProblemSize(NamedTuple):
    """The size of the equations, from which their cost follows.

    A body with planes of symmetry has one independent matrix for each symmetry class.
    """

    unknowns: int  # the number of unknowns in one symmetry class
    classes: int  # the number of symmetry classes
    integration_cost: float  # the cost of filling the matrix, relative to that for a conductor
    entry_bytes: int  # 8 in single precision and 16 in double
    is_guessed: bool  # True if it comes from the body's area, and False if from its mesh

    @classmethod
    def of(cls, discretisation: Discretisation) -> "ProblemSize":
        """Return the exact size of a body that has been meshed."""
        # A dielectric adds its interior's integrals, and a weak one the static correction's too.
        extra_cost = 8 if discretisation.is_weak_dielectric else 2
        dielectric_fraction = np.mean(discretisation.regions > 0)
        return cls(
            unknowns=discretisation.unknown_count,
            classes=2**discretisation.mirrors,
            integration_cost=float(1 + extra_cost * dielectric_fraction),
            entry_bytes=np.dtype(discretisation.dtype).itemsize,
            is_guessed=False,
        )

    @classmethod
    def guess(cls, plan: MeshPlan, mirrors: int) -> "ProblemSize":
        """Estimate the size from the body's area, given its number of planes of symmetry.

        Fine detail makes the true size larger.
        """
        counts = []
        is_dielectric = []
        for component in plan.components:
            boundary = plan.surface.boundaries[component.boundary]
            count = _UNKNOWNS_PER_SQUARE_CELL * component.area / component.cell_size**2
            if boundary.material != "pec":  # it carries a magnetic current too
                count *= 2
            counts.append(count)
            is_dielectric.append(boundary.region > 0)
        classes = 2**mirrors
        return cls(
            unknowns=round(sum(counts)) // classes,
            classes=classes,
            integration_cost=float(1 + 2 * np.average(is_dielectric, weights=counts)),
            entry_bytes=8,
            is_guessed=True,
        )

    def __str__(self) -> str:
        total = self.unknowns * self.classes
        if self.is_guessed:
            rounded = float(f"{total:.2g}")
            text = f"about {rounded:,.0f} unknowns"
        else:
            text = f"{total:,} unknowns"
        if self.classes > 1:
            text += f" in {self.classes} classes"
        return text

    @property
    def _factor_entries(self) -> float:
        """The number of entries that the triangular factor of one symmetry class stores."""
        n = float(self.unknowns)
        dense = n * (n + _TILE_SIDE) / 2
        if n > COMPRESSION_THRESHOLD:
            return min(dense, _COMPRESSED_ENTRIES * n**1.5)
        return dense

    @property
    def setup_seconds(self) -> float:
        """The time to fill and factorise the matrices at one frequency, on all threads."""
        n = self.unknowns
        fill = self.integration_cost * n * (_NEAR_SECONDS + _ENTRY_SECONDS * self.classes * n / 2)
        one_pass = self.classes * _FLOP_SECONDS * self.entry_bytes * self._factor_entries
        # A dense factorisation passes over its factor about n / 3 times. The exponent is fitted.
        factorise = one_pass * (n / 3) ** 0.85 * 2
        return 0.1 + (fill + factorise) / thread_count()

    @property
    def look_seconds(self) -> float:
        """The time for one look at one frequency, on one core."""
        excitation = _EXCITATION_SECONDS * self.unknowns
        substitution = 32 * _FLOP_SECONDS * self._factor_entries
        return 1e-5 + self.classes * (excitation + substitution)

    def memory(self, frequencies: int) -> float:
        """Return the bytes for factorisations at this many frequencies, and for making one."""
        per_unknown = _NEAR_BYTES * self.integration_cost + _WORKSPACE_BYTES * self.classes
        factors = frequencies * self.classes * self.entry_bytes * self._factor_entries
        return self.unknowns * per_unknown + factors
