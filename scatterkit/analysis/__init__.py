"""What can be worked out from a result."""

from ._calibration import calibrate
from ._comparison import compare
from ._doppler import doppler_spectrum, spectrogram
from ._fitting.fit import Fit, fit
from ._images import image
from ._interpolation import Interpolator
from ._pauli import pauli
from ._point_targets import point_targets
from ._ranges import range_profile, time_gate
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
