"""Checks of scatterkit against full-wave solutions and measurements."""
