"""The choice of solvers for a shape. This is the only module that knows them all.

The faces go to the cheapest of three solvers that is right for them:

- `BeamSolver` traces a target that is made of a few flat plates, exactly and with no mesh.
- `FaceSolver` sums physical optics over a conducting mesh that has no shadows or bounces.
- `RaySolver` takes any mesh, with any materials, and near-field antennas.

Sharp edges add their fringe currents through a solver of their own.
"""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from scatterkit import Looks, Plates, PlateTarget, Pose, ScatterkitError, Surface, stack_layers
from scatterkit.geometry import layer_order

from . import validity
from .arrays import Complexes, Floats, Material
from .beams.solver import BeamSolver
from .body import Interior, PreparedBody, Solver
from .edges.solver import DiffractingEdges, find_edges
from .faces import FaceSolver
from .faceted import FacetedMesh
from .grazing import GrazingPlanes
from .near_looks import NearLooks
from .patches.radiation import Radiator, cut_off_message
from .rays.precompile import precompile_tracer
from .rays.solver import RaySolver
from .rules import Rules, wanted_orders

# The most bounces that are followed on a mesh whose ``bounces`` is not set.
_DEFAULT_BOUNCE_LIMIT = 200
# With more triangles than this to a facet, whole facets are quicker to integrate than triangles.
_MOST_FACES_PER_FACET = 100


class _FaceClass(NamedTuple):
    """The material and settings of faces that are treated alike, whichever part they came from."""

    material: Material
    bounces: int | tuple[int, ...] | None
    edge_order: int  # zero for no edges
    crease_angle: float  # degrees

    @classmethod
    def of(cls, material: Material, rules: Rules) -> "_FaceClass":
        """Return the class of the faces of one material, on a part that has these rules."""
        # Only conductors have edge waves, and those count as single bounces.
        has_edges = rules.edges and material == "pec" and wanted_orders(rules.bounces or 1)[1]
        edge_order = rules.edge_order if has_edges else 0
        return cls(material, rules.bounces, edge_order, rules.crease_angle)


@attrs.frozen
class _EdgeSolver:
    """A body's diffracting edges, as a `Solver` and a `NearSolver`."""

    bounces = True
    shares = False

    edges: DiffractingEdges
    strips: bool  # whether to use Sunahara's strips in place of fringe currents

    @property
    def name(self) -> str:
        """The word for this solver in a cost estimate."""
        return "strips" if self.strips else "edges"

    def seconds(self, k: Floats) -> float:
        """Return the rough time of one look. A further frequency adds a sixteenth of the first."""
        return self.edges.cost * (15 + len(k)) / 16

    def add(self, looks: Looks, k: Floats, out: Complexes) -> None:
        """Add the edge waves for plane waves to ``out``, of shape (looks, frequencies, 4)."""
        self.edges.add(looks, k, self.strips, out)

    def add_near(self, near: NearLooks, out: Complexes) -> None:
        """Add the edge waves for near-field antennas to ``out`` (looks, frequencies, 4)."""
        self.edges.add_near(near, out)


def plate_body(target: PlateTarget, rules: Rules, sides_per_quadrant: int) -> PreparedBody:
    """Prepare a target of plates, with ``sides_per_quadrant`` sides for each quarter circle.

    The plates are traced as they are given. Only edges and near-field antennas need a mesh.
    """
    centre = np.zeros(3)
    edge_solvers: list[Solver] = []
    if rules.edges:
        mesh, classes = _classified_mesh([Plates(target).surface(sides_per_quadrant)], [rules])
        centre = mesh.repaired.centre
        edge_solvers = _edge_solvers(mesh, classes, shadowing=True, strips=False)
    beams = BeamSolver.of_plates([target], [Pose(-centre)], sides_per_quadrant, rules.bounces)
    # The body is cached for as long as the target lives, so it must not keep the target alive.
    target_copy = copy.copy(target)

    def make_near_body(_: PreparedBody) -> PreparedBody:
        precompile_tracer()
        surface = Plates(target_copy).surface(sides_per_quadrant)
        return mesh_body([surface], [rules]).for_near_antennas()

    return PreparedBody(
        solvers=(beams, *edge_solvers),
        centre=centre,
        face_count=len(beams.table.corners),
        make_near_body=make_near_body,
    )


def mesh_body(surfaces: Sequence[Surface], rules: Sequence[Rules]) -> PreparedBody:
    """Prepare one body from the surfaces of its parts, each of which has its own rules.

    Each part keeps its own bounces and edges. Several parts always shadow each other, and are
    traced at the highest ray density among them.
    """
    mesh, classes = _classified_mesh(surfaces, rules)
    is_one_part = len(rules) == 1
    shadowing = not is_one_part or rules[0].shadowing
    strips = is_one_part and rules[0].strips
    if strips and not mesh.convex:
        raise ScatterkitError(
            'the strip model needs a convex body. Use model="fringe", or the kind "mesh", which '
            "trace shadows and bounces"
        )
    ray_density = max(part_rules.ray_density for part_rules in rules)
    face_solver = _face_solver(mesh, classes, shadowing, ray_density)
    solvers = _edge_solvers(mesh, classes, shadowing, strips)
    if face_solver:
        solvers.insert(0, face_solver)

    def make_near_body(body: PreparedBody) -> PreparedBody:
        near_solvers = (_unshadowed_ray_solver(mesh, classes), *body.solvers[1:])
        return attrs.evolve(body, solvers=near_solvers, make_near_body=None)

    return PreparedBody(
        solvers=tuple(solvers),
        centre=mesh.repaired.centre,
        grazing=GrazingPlanes(mesh),
        axisymmetric=is_one_part and rules[0].axisymmetric,
        face_count=mesh.face_count,
        width=float(np.ptp(mesh.repaired.mesh.points, axis=1).max()),
        least_wavelengths=validity.CONVEX if mesh.convex else validity.CORNER,
        thickness=mesh.curved_thickness(),
        sag=mesh.sag,
        materials=tuple(face_class.material for face_class in classes),
        warnings=mesh.repaired.warnings,
        interiors=_dielectric_interiors(mesh, classes),
        radius=mesh.radius,
        make_near_body=make_near_body if isinstance(face_solver, FaceSolver) else None,
    )


def _classified_mesh(
    surfaces: Sequence[Surface], rules: Sequence[Rules]
) -> tuple[FacetedMesh, list[_FaceClass]]:
    """Return the parts' surfaces as one repaired mesh, and the classes that label its faces."""
    classes_by_part = []
    for surface, part_rules in zip(surfaces, rules, strict=True):
        part_classes = [_FaceClass.of(material, part_rules) for material in surface.materials]
        classes_by_part.append(part_classes)
    # Sorting makes the numbers of the classes independent of the order of the parts.
    classes = sorted(set().union(*classes_by_part), key=_sort_key)
    class_numbers = {face_class: number for number, face_class in enumerate(classes)}
    labels = []
    for surface, part_classes in zip(surfaces, classes_by_part, strict=True):
        numbers = np.array([class_numbers[face_class] for face_class in part_classes])
        labels.append(numbers[surface.material_index])

    joined = surfaces[0] if len(surfaces) == 1 else Surface.joined(surfaces)
    crease_angles = np.array([math.radians(face_class.crease_angle) for face_class in classes])
    mesh = FacetedMesh(joined, np.concatenate(labels), crease_angles)
    # Where a transmissive layer lies on another face, repair has made a class for the coated face.
    for layer, covered in mesh.repaired.stacks:
        material = stack_layers(classes[layer].material, classes[covered].material)
        classes.append(classes[covered]._replace(material=material, edge_order=0))
    return mesh, classes


def _sort_key(face_class: _FaceClass) -> tuple[object, str]:
    """Return a key that puts classes in the order of materials that mesh repair expects."""
    return layer_order(face_class.material), repr(face_class)


def _dielectric_interiors(mesh: FacetedMesh, classes: Sequence[_FaceClass]) -> tuple[Interior, ...]:
    """Return each material that ends in a half-space, with the thickness of the solid it fills."""
    interiors = []
    for number, face_class in enumerate(classes):
        material = face_class.material
        # A last layer with no thickness and no backing is a half-space.
        if material == "pec" or material[-1].thickness or material[-1].backing:
            continue
        depth = mesh.depth(number)
        if math.isfinite(depth):
            interiors.append((material, depth))
    return tuple(interiors)


def _radiator(classes: Sequence[_FaceClass], single_bounce: bool = False) -> Radiator:
    """Return the `Radiator` of these classes. With ``single_bounce``, it keeps no higher order."""
    orders_by_class = [
        wanted_orders(face_class.bounces or _DEFAULT_BOUNCE_LIMIT) for face_class in classes
    ]
    highest = max(len(orders) for orders in orders_by_class) - 1
    wanted = np.zeros((len(classes), highest + 1), dtype=np.bool_)
    for number, orders in enumerate(orders_by_class):
        wanted[number, : len(orders)] = orders

    materials = [face_class.material for face_class in classes]
    if single_bounce:
        return Radiator(materials, np.ascontiguousarray(wanted[:, :2]))
    # A beam that is cut off deserves a warning only if the user did not choose the limit.
    is_unlimited = any(face_class.bounces is None for face_class in classes)
    if is_unlimited and highest == _DEFAULT_BOUNCE_LIMIT:
        return Radiator(materials, wanted, cut_off_message("optics", _DEFAULT_BOUNCE_LIMIT))
    return Radiator(materials, wanted)


def _face_solver(
    mesh: FacetedMesh, classes: Sequence[_FaceClass], shadowing: bool, ray_density: float
) -> Solver | None:
    """Return the cheapest solver that is right for a mesh's faces.

    The result is None if the faces can give only single bounces, and those are not wanted.
    """
    radiator = _radiator(classes)
    if not mesh.convex and (shadowing or radiator.highest > 1):
        return RaySolver(mesh, radiator, shadowing, ray_density)
    if not radiator.wanted[1]:
        return None
    is_uniform_conductor = radiator.stacks is None and len(radiator.by_class) == 1
    is_finely_meshed = mesh.face_count > _MOST_FACES_PER_FACET * mesh.repaired.facet_count
    if is_uniform_conductor and not is_finely_meshed:
        return FaceSolver(mesh.repaired.mesh)
    return _unshadowed_ray_solver(mesh, classes)


def _unshadowed_ray_solver(mesh: FacetedMesh, classes: Sequence[_FaceClass]) -> Solver:
    """Return a `RaySolver` that lights each facet whole, with no shadows and no bounces.

    It does the work of `FaceSolver`, and also takes coatings and near-field antennas.
    """
    return RaySolver(mesh, _radiator(classes, single_bounce=True), False, None)


def _edge_solvers(
    mesh: FacetedMesh, classes: Sequence[_FaceClass], shadowing: bool, strips: bool
) -> list[Solver]:
    """Return a list of one solver for the mesh's edges, or an empty list if no edge diffracts."""
    orders = np.array([face_class.edge_order for face_class in classes])
    if not orders.any() or not mesh.sharp.any():
        return []
    # The materials say which faces hide edges, so they are given only if shadows are to be sought.
    materials = None
    if shadowing and not mesh.convex:
        materials = [face_class.material for face_class in classes]
    edges = find_edges(mesh.repaired, mesh.sharp, mesh.crease, orders, materials)
    return [_EdgeSolver(edges, strips)] if edges else []
