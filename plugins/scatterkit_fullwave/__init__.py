"""Full-wave scattering by the method of moments (MoM): the method "fullwave", and its currents.

The solver finds the equivalent currents on a body's surface. It uses the electric-field integral
equation (EFIE) on conductors, the Poggio-Miller-Chang-Harrington-Wu-Tsai (PMCHWT) equations on
dielectric solids, and impedance or thin-sheet boundary conditions on layered materials.

A shape passes through the modules in this order:

1. ``_classification`` gives each face a boundary condition from ``_boundaries``.
2. ``_mesh_plan`` chooses the size of the cells, and ``_meshing`` makes them.
3. ``_moments`` fills and factorises the impedance matrix at one frequency.
4. ``_band`` solves at a few frequencies of a band, and ``_interpolation`` gives the rest.

``_problem`` keeps the results of the steps that a whole band shares. ``_costs`` estimates time and
memory, and ``_validity`` words the warnings.
"""

from typing import TYPE_CHECKING

import scatterkit as sk

from ._currents import Currents, currents
from ._method import FullWave

if TYPE_CHECKING:
    import click

__all__ = ["Currents", "FullWave", "currents"]


@sk.hookimpl
def scatterkit_methods() -> list[type[sk.Method]]:
    """Register the method "fullwave"."""
    return [FullWave]


@sk.hookimpl
def scatterkit_commands() -> list["click.Command"]:
    """Register the command ``scatterkit currents``."""
    from ._command import draw_currents

    return [draw_currents]
