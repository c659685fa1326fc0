"""Estimating a scene's parameters from a measurement."""
