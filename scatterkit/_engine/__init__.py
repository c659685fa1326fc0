"""Evaluating a scene over a sweep."""
