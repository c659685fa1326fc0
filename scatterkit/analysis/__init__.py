"""What can be worked out from a result."""

from ._statistics import beamwidth, coverage, mean, peak

__all__ = ["beamwidth", "coverage", "mean", "peak"]
