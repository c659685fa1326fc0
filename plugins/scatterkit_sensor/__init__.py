"""Simulate what a frequency-modulated continuous-wave (FMCW) radar records of a scene.

A `Radar` sends `Chirps` from its `Antennas`, with the transmitters taking turns (time-division
multiplexing). `Radar.observe` returns the radar cube: the dechirped samples of one frame.
`range_doppler` and `range_angle` process a cube into maps of power, which `plot_map` draws.
"""

from pathlib import Path
from typing import TYPE_CHECKING

import scatterkit as sk

from ._antennas import Antennas
from ._chirps import Chirps
from ._file import load_radar
from ._maps import range_angle, range_doppler
from ._plot import plot_map
from ._radar import Radar
from ._sketch import sketch_radar

if TYPE_CHECKING:
    import click

__all__ = ["Antennas", "Chirps", "Radar", "load_radar", "plot_map", "range_angle", "range_doppler"]


@sk.hookimpl
def scatterkit_commands() -> list["click.Command"]:
    """Add the command `scatterkit radar`."""
    from ._command import radar

    return [radar]


@sk.hookimpl
def scatterkit_sketch(path: Path, time: float) -> "sk.plot.Sketch | None":
    """Let `scatterkit check` and `scatterkit show` present the radar of a scene file."""
    return sketch_radar(path, time)
