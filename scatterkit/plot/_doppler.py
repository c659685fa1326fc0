"""Plots of Doppler spectra and spectrograms, with a second axis of radial velocity."""

from typing import TYPE_CHECKING, Any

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
    """Plot the RCS against the Doppler shift, with the radial velocity along the top.

    The curves are drawn as by `cut`. A target that approaches has a positive shift.

    Parameters
    ----------
    result : xarray.Dataset
        What `analysis.doppler_spectrum` returns, or a result with the dimension ``time``, whose
        spectrum is then computed with the default window.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new pyplot figure.
    dynamic_range : float, default 60
        The largest span of the level axis, in dB.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    spectrum = result if "doppler" in result.dims else analysis.doppler_spectrum(result)
    kept = ["doppler", "part", *_slicing.POLARISATION]
    levels = _slicing.slice_through_peak(_slicing.levels_of(spectrum), kept)
    axes = cut(levels, ax, x="doppler", dynamic_range=dynamic_range)
    _add_velocity_axis(axes, levels, "x")
    return axes


def spectrogram(
    result: xr.Dataset, ax: "Axes | None" = None, *, dynamic_range: float = 50
) -> "Axes":
    """Plot the RCS as colours over time and Doppler shift, with the radial velocity on the right.

    As in `heatmap`, only the strongest polarisation pair and part are drawn.

    Parameters
    ----------
    result : xarray.Dataset
        What `analysis.spectrogram` returns, or a result with the dimension ``time``, whose
        spectrogram is then computed with the default window.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new pyplot figure.
    dynamic_range : float, default 50
        The largest span of the colour scale, in dB.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.
    """
    spectra = result if "doppler" in result.dims else analysis.spectrogram(result)
    levels = _slicing.slice_through_peak(_slicing.levels_of(spectra), ["doppler", "time", "part"])
    axes = heatmap(levels.transpose(..., "doppler", "time"), ax, dynamic_range=dynamic_range)
    _add_velocity_axis(axes, levels, "y")
    return axes


def _add_velocity_axis(axes: "Axes", levels: xr.DataArray, doppler_axis: str) -> None:
    """Add a scale of radial velocity opposite the Doppler axis, which is "x" or "y".

    The velocity is v = -c f_D / (2 f), so nothing is added if ``levels`` has no frequency f.
    """
    if "frequency" not in levels.coords:
        return
    velocity_per_hertz = -SPEED_OF_LIGHT / 2 / levels.frequency.item()
    conversions: Any = (
        lambda shift: shift * velocity_per_hertz,
        lambda velocity: velocity / velocity_per_hertz,
    )
    label = "velocity (m/s, positive receding)"
    if doppler_axis == "x":
        axes.secondary_xaxis("top", functions=conversions).set_xlabel(label)
    else:
        axes.secondary_yaxis("right", functions=conversions).set_ylabel(label)
