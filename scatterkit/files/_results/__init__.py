"""The file formats of results, and the readers of measurements and reference data."""
