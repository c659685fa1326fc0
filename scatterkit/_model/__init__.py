"""The immutable values with which a user describes a problem: targets, scenes and sweeps."""
