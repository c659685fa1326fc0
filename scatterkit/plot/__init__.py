"""Plots of results, and pictures of scenes.

Most functions take a result and optional matplotlib axes, and return the axes. `overview` and
`overlay` fill a whole figure, and `page` returns HTML. Levels are radar cross sections (RCS) in
dBsm, and a polarisation pair is named receiver first: HV is receive H, transmit V.

If a result has more dimensions than a plot can show, it is sliced through its peak, and the title
says where. Nothing is dropped silently: a part that is left out is named, and so is a curve that
is zero or lies below the axis.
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
