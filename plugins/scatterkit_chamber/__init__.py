"""Predict the stray power that the absorber of a compact range scatters into its quiet zone.

The model follows Joseph (1988). The reflector illuminates the room by geometrical optics (GO), and
the tip of each absorber pyramid diffracts by the uniform theory of diffraction (UTD). The
contributions that arrive within the radar's time gate are added in power.

Read a chamber from a file with `load`, or build a `Chamber` from a `Lining` for each surface.
"""

from pathlib import Path
from typing import TYPE_CHECKING

import scatterkit as sk

from . import plot
from ._chamber import Chamber
from ._file import load
from ._lining import Absorber, Lining, Zone
from ._sketch import sketch_chamber

if TYPE_CHECKING:
    import click

__all__ = ["Absorber", "Chamber", "Lining", "Zone", "load", "plot"]


@sk.hookimpl
def scatterkit_commands() -> list["click.Command"]:
    """Add the command `scatterkit chamber`."""
    from ._command import chamber

    return [chamber]


@sk.hookimpl
def scatterkit_sketch(path: Path) -> "sk.plot.Sketch | None":
    """Let `scatterkit check` and `scatterkit show` present a chamber file."""
    return sketch_chamber(path)
