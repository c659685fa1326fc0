"""The labels, coordinates and attributes of a result."""
