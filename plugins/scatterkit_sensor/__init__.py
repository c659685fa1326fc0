"""An FMCW radar: its dechirped samples of a scene, and their maps."""

from pathlib import Path
from typing import TYPE_CHECKING

import scatterkit as sk

from ._antennas import Antennas
from ._chirps import Chirps
from ._file import load_radar
from ._maps import range_angle, range_doppler
from ._plot import plot_map
from ._radar import Radar
from ._sketch import sketch_of

if TYPE_CHECKING:
    import click

__all__ = ["Antennas", "Chirps", "Radar", "load_radar", "plot_map", "range_angle", "range_doppler"]


@sk.hookimpl
def scatterkit_commands() -> list["click.Command"]:
    from ._command import radar

    return [radar]


@sk.hookimpl
def scatterkit_sketch(path: Path, time: float) -> "sk.plot.Sketch | None":
    return sketch_of(path, time)
