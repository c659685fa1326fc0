"""The built-in kinds. Each module is a plugin with an entry point of its own."""

from .dihedral import Dihedral
from .plate import Plate
from .point import Point

__all__ = ["Dihedral", "Plate", "Point"]
