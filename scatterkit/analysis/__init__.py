"""What can be worked out from a result."""

from ._calibration import calibrate
from ._comparison import compare
from ._images import image
from ._pauli import pauli
from ._ranges import range_profile, time_gate
from ._statistics import beamwidth, coverage, mean, peak

__all__ = [
    "beamwidth",
    "calibrate",
    "compare",
    "coverage",
    "image",
    "mean",
    "pauli",
    "peak",
    "range_profile",
    "time_gate",
]
