"""The base classes of kinds that give only a shape, and leave the scattering to a method."""
