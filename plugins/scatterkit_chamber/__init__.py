"""The stray power that a compact range's absorber sends into its quiet zone (Joseph 1988)."""

from pathlib import Path
from typing import TYPE_CHECKING

import scatterkit as sk

from . import plot
from ._chamber import Chamber
from ._file import load
from ._lining import Absorber, Lining, Zone
from ._sketch import sketch_of

if TYPE_CHECKING:
    import click

__all__ = ["Absorber", "Chamber", "Lining", "Zone", "load", "plot"]


@sk.hookimpl
def scatterkit_commands() -> list["click.Command"]:
    from ._command import chamber

    return [chamber]


@sk.hookimpl
def scatterkit_sketch(path: Path) -> "sk.plot.Sketch | None":
    return sketch_of(path)
