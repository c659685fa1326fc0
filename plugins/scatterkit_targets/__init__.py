"""The built-in kinds. Each module is a plugin with an entry point of its own."""

from .corner_cluster import CornerCluster
from .dihedral import Dihedral
from .octahedral import Octahedral
from .plate import Plate
from .point import Point
from .trihedral import Trihedral

__all__ = ["CornerCluster", "Dihedral", "Octahedral", "Plate", "Point", "Trihedral"]
