"""Doppler spectra and spectrograms."""

from typing import TYPE_CHECKING

import xarray as xr

from .. import analysis
from .._model.quantity import SPEED_OF_LIGHT
from . import _slicing
from ._patterns import cut, heatmap

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def doppler_spectrum(
    result: xr.Dataset, ax: "Axes | None" = None, *, dynamic_range: float = 60
) -> "Axes":
    """What `analysis.doppler_spectrum` returns, or that of a result with ``time``.

    It is drawn as by `cut`, against the Doppler shift, with the velocity along the top.
    """
    spectrum = result if "doppler" in result.dims else analysis.doppler_spectrum(result)
    kept = ["doppler", "part", *_slicing.POLARISATION]
    levels = _slicing.through_peak(_slicing.decibels(spectrum), kept)
    return _with_speeds(cut(levels, ax, x="doppler", dynamic_range=dynamic_range), levels, "x")


def spectrogram(
    result: xr.Dataset, ax: "Axes | None" = None, *, dynamic_range: float = 50
) -> "Axes":
    """What `analysis.spectrogram` returns, or that of a result with ``time``, for one pair.

    It is drawn as by `heatmap`, with time across and the Doppler shift and the velocity upwards.
    """
    spectra = result if "doppler" in result.dims else analysis.spectrogram(result)
    levels = _slicing.through_peak(_slicing.decibels(spectra), ["doppler", "time", "part"])
    axes = heatmap(levels.transpose(..., "doppler", "time"), ax, dynamic_range=dynamic_range)
    return _with_speeds(axes, levels, "y")


def _with_speeds(axes: "Axes", levels: xr.DataArray, which: str) -> "Axes":
    if "frequency" in levels.coords:
        scale = -SPEED_OF_LIGHT / 2 / levels.frequency.item()
        add, side = (
            (axes.secondary_xaxis, "top") if which == "x" else (axes.secondary_yaxis, "right")
        )
        other = add(side, functions=(lambda shift: shift * scale, lambda speed: speed / scale))  # type: ignore[arg-type, operator]
        other.set(**{f"{which}label": "velocity (m/s, positive receding)"})
    return axes
