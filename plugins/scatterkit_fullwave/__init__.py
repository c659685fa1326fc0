"""Full-wave scattering by the method of moments: the method "fullwave", and its currents."""

from typing import TYPE_CHECKING

import scatterkit as sk

from ._currents import Currents, currents
from ._method import FullWave

if TYPE_CHECKING:
    import click

__all__ = ["Currents", "FullWave", "currents"]


@sk.hookimpl
def scatterkit_methods() -> list[type[sk.Method]]:
    return [FullWave]


@sk.hookimpl
def scatterkit_commands() -> list["click.Command"]:
    from ._command import draw_currents

    return [draw_currents]
