"""What can be worked out from a result."""

from ._comparison import compare
from ._statistics import beamwidth, coverage, mean, peak

__all__ = ["beamwidth", "compare", "coverage", "mean", "peak"]
