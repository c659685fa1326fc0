"""Plots of results. Each takes a result and optional matplotlib axes, and returns the axes.

Dimensions that a plot has no room for are taken at the result's peak, and the title says where.
"""

from ._doppler import doppler_spectrum, spectrogram
from ._image import image
from ._overlay import overlay
from ._overview import overview
from ._page import page
from ._patterns import cut, heatmap, polar, response
from ._scene import scene

__all__ = [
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
