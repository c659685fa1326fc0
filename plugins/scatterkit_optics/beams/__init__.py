"""Exact geometrical optics between a few flat plates."""
