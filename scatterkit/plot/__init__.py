"""Plots of results. Each takes a result and optional matplotlib axes, and returns the axes.

Dimensions that a plot has no room for are taken at the result's peak, and the title says where.
A part that is left out is named, and so is a curve that is zero or lies below the axis.
"""

from .._registry.sketch import Sketch
from ._doppler import doppler_spectrum, spectrogram
from ._image import image
from ._overlay import overlay
from ._overview import overview
from ._page import page
from ._patterns import cut, heatmap, polar, response
from ._scene import scene

__all__ = [
    "Sketch",
    "cut",
    "doppler_spectrum",
    "heatmap",
    "image",
    "overlay",
    "overview",
    "page",
    "polar",
    "response",
    "scene",
    "spectrogram",
]
