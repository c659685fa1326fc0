"""Evaluating a plan's batches along each propagation path, and adding what they return."""
