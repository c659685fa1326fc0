"""Signal processing and statistics of results and measurements.

The package forms range profiles, Doppler spectra and images, measures patterns and point targets,
calibrates, interpolates and compares data, and fits a scene's parameters to a measurement.
"""

from ._calibration import calibrate
from ._comparison import compare
from ._doppler import doppler_spectrum, spectrogram
from ._fitting.fit import Fit, fit
from ._gating import time_gate
from ._images import image
from ._interpolation import Interpolator
from ._pauli import pauli
from ._point_targets import point_targets
from ._ranges import range_profile
from ._statistics import beamwidth, coverage, mean, peak
from ._taper import taper

__all__ = [
    "Fit",
    "Interpolator",
    "beamwidth",
    "calibrate",
    "compare",
    "coverage",
    "doppler_spectrum",
    "fit",
    "image",
    "mean",
    "pauli",
    "peak",
    "point_targets",
    "range_profile",
    "spectrogram",
    "taper",
    "time_gate",
]
