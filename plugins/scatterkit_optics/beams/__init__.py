"""Exact beam tracing between a few flat plates, after Tempelis (2011).

A beam is a polygon of parallel rays. It is followed by geometrical optics from plate to plate, and
clipped to the part of each plate that it lights. The package `patches` then integrates the
physical-optics currents on those parts.
"""
