"""What a user describes: scatterers, poses, scenes and sweeps."""
