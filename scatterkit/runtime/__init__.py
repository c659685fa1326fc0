"""Threads, memory and warnings."""
