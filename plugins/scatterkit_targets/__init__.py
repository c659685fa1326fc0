"""The built-in kinds of target. Each public module is a plugin with its own entry point."""

from .absorber_pyramid import AbsorberPyramid
from .absorber_wall import AbsorberWall
from .cone import Cone
from .corner_cluster import CornerCluster
from .cylinder import Cylinder
from .dihedral import Dihedral
from .feed import Feed
from .mesh import Mesh
from .octahedral import Octahedral
from .plate import Plate
from .point import Point
from .polyhedron import Polyhedron
from .reflector import Reflector
from .sphere import Sphere
from .table import Table
from .top_hat import TopHat
from .trihedral import Trihedral

__all__ = [
    "AbsorberPyramid",
    "AbsorberWall",
    "Cone",
    "CornerCluster",
    "Cylinder",
    "Dihedral",
    "Feed",
    "Mesh",
    "Octahedral",
    "Plate",
    "Point",
    "Polyhedron",
    "Reflector",
    "Sphere",
    "Table",
    "TopHat",
    "Trihedral",
]
