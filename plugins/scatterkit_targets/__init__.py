"""The built-in kinds. Each module is a plugin with an entry point of its own."""

from .cone import Cone
from .corner_cluster import CornerCluster
from .cylinder import Cylinder
from .dihedral import Dihedral
from .mesh import Mesh
from .octahedral import Octahedral
from .plate import Plate
from .point import Point
from .polyhedron import Polyhedron
from .sphere import Sphere
from .trihedral import Trihedral

__all__ = [
    "Cone",
    "CornerCluster",
    "Cylinder",
    "Dihedral",
    "Mesh",
    "Octahedral",
    "Plate",
    "Point",
    "Polyhedron",
    "Sphere",
    "Trihedral",
]
