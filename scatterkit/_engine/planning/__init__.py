"""Turning a scene into a plan: a tree of batches, each with its method, checked before it runs."""
