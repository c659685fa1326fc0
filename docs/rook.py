"""Redraw four figures of Rook (1979), with the traced VV result beside his."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import scatterkit as sk

ROOT = Path(__file__).parents[1]
ELEVATIONS = np.arange(0, 90.1, 0.5)
AZIMUTHS = np.arange(0, 45.1, 0.25)  # which by symmetry give all the others
# The parts of the scene with each outline of back plate: by Rook's model, and then traced.
SQUARE = {"part": [0, 1]}
CIRCULAR = {"part": [2, 3]}


def vv(**angles: Any) -> xr.Dataset:
    """Return the VV backscatter of each of the four clusters, at a wavelength of 3 cm."""
    scene = sk.load(ROOT / "scenes" / "rook_cluster.toml")
    sweep = sk.Sweep.monostatic(sk.SPEED_OF_LIGHT / 0.03, **angles)
    return sk.simulate(scene, sweep, per_part=True).sel(rx_pol="V", tx_pol="V")


def draw() -> Figure:
    """Return the four figures, and a fifth panel that tests Rook's factor K for a round plate."""
    average = sk.analysis.mean(vv(elevation=ELEVATIONS, azimuth=AZIMUTHS), "azimuth")
    panels = {
        "Figure 10: elevation 35.26°": vv(elevation=35.26, azimuth=AZIMUTHS)[SQUARE],
        "Figure 16: azimuth 45°": vv(elevation=ELEVATIONS, azimuth=45)[SQUARE],
        "Figure 18: azimuth average": average[SQUARE],
        "Figure 21: azimuth average": average[CIRCULAR],
    }
    figure = Figure(figsize=(9, 9), layout="constrained")
    for number, (title, curves) in enumerate(panels.items(), 1):
        sk.plot.cut(curves, figure.add_subplot(3, 2, number), dynamic_range=40).set_title(title)
    ratio = average.rcs_dbsm[CIRCULAR].values - average.rcs_dbsm[SQUARE].values
    ax = figure.add_subplot(3, 2, 5)
    ax.plot(ELEVATIONS, ratio.T, label=["Rook, equation 39", "traced"])
    ax.set(title="K: circular over square", xlabel="elevation (degrees)", ylabel="dB")
    ax.legend()
    return figure


if __name__ == "__main__":
    draw().savefig(ROOT / "docs" / "figures" / "rook.png")
