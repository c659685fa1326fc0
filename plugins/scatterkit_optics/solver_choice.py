"""The one place that chooses how a shape is traced: by faces, beams or rays, and with edges."""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from scatterkit import Looks, Plates, PlateTarget, Pose, ScatterkitError, Surface, stack_layers
from scatterkit.geometry import layer_order

from . import validity
from .arrays import Complexes, Floats, Integers, Material
from .beams.solver import Beams
from .body import PreparedBody, Solver
from .edges.solver import Edges, find_edges
from .faces import Faces
from .faceted import FacetedMesh
from .grazing import Grazing
from .near_looks import NearLooks
from .patches.radiation import Radiator, cut_off_message
from .rays.precompile import precompile_tracer
from .rays.solver import RaySolver
from .rules import Rules, wanted_orders

_ALL_BOUNCES = 200  # where no limit is set
_FACES_A_FACET = 100  # beyond which a convex body is quicker as whole facets than as triangles


class _Class(NamedTuple):
    """Faces that are treated alike, whichever part they came from."""

    material: Material
    bounces: int | tuple[int, ...] | None
    edge_order: int  # zero for no edges
    crease_angle: float

    @classmethod
    def of(cls, material: Material, rules: Rules) -> "_Class":
        edges = rules.edges and material == "pec" and wanted_orders(rules.bounces or 1)[1]
        return cls(material, rules.bounces, rules.edge_order * bool(edges), rules.crease_angle)


@attrs.frozen
class _Fringe:
    bounces, shares = True, False

    edges: Edges
    strips: bool

    @property
    def name(self) -> str:
        return "strips" if self.strips else "edges"

    def seconds(self, k: Floats) -> float:
        return self.edges.cost * (15 + len(k)) / 16

    def add(self, looks: Looks, k: Floats, out: Complexes) -> None:
        self.edges.add(looks, k, self.strips, out)

    def add_near(self, near: NearLooks, out: Complexes) -> None:
        self.edges.add_near(near, out)


def plate_body(kind: PlateTarget, rules: Rules, per_quadrant: int) -> PreparedBody:
    """Plates are traced as they are given. Only their edges and near antennas need a mesh."""
    centre, fringe = np.zeros(3), list[Solver]()
    if rules.edges:
        mesh, classes = _faceted([Plates(kind).surface(per_quadrant)], [rules])
        centre, fringe = mesh.repaired.centre, _edge_solvers(mesh, classes, True, False)
    beams = Beams.of_plates([kind], [Pose(-centre)], per_quadrant, rules.bounces)
    twin = copy.copy(kind)  # a kind's preparations last as long as it does, so none may hold it

    def for_near(_: PreparedBody) -> PreparedBody:
        precompile_tracer()
        body = mesh_body([Plates(twin).surface(per_quadrant)], [rules])
        return body._near if body.for_near else body

    return PreparedBody((beams, *fringe), centre, faces=len(beams.table.corners), for_near=for_near)


def mesh_body(surfaces: Sequence[Surface], rules: Sequence[Rules]) -> PreparedBody:
    """Each surface keeps its own bounces and edges. They share their shadows and their rays."""
    mesh, classes = _faceted(surfaces, rules)
    alone, shadowing = len(rules) == 1, len(rules) > 1 or rules[0].shadowing
    if (strips := alone and rules[0].strips) and not mesh.convex:
        raise ScatterkitError(
            'the strip model needs a convex body. Use model="fringe", or the kind "mesh", which '
            "trace shadows and bounces"
        )
    faces = _face_solver(mesh, classes, shadowing, max(each.ray_density for each in rules))

    def for_near(body: PreparedBody) -> PreparedBody:
        solvers = _unhidden(mesh, classes), *body.solvers[1:]
        return attrs.evolve(body, solvers=solvers, for_near=None)

    return PreparedBody(
        (*([faces] if faces else []), *_edge_solvers(mesh, classes, shadowing, strips)),
        mesh.repaired.centre,
        Grazing(mesh),
        alone and rules[0].axisymmetric,
        mesh.face_count,
        float(np.ptp(mesh.repaired.mesh.points, axis=1).max()),
        validity.CONVEX if mesh.convex else validity.CORNER,
        mesh.girth(),
        mesh.sag,
        tuple(each.material for each in classes),
        mesh.repaired.warnings,
        tuple(
            (material, depth)
            for number, (material, *_) in enumerate(classes)
            if material != "pec" and not material[-1].thickness and not material[-1].backing
            if math.isfinite(depth := mesh.depth(number))
        ),
        mesh.radius,
        for_near if isinstance(faces, Faces) else None,
    )


def _faceted(
    surfaces: Sequence[Surface], rules: Sequence[Rules]
) -> tuple[FacetedMesh, list[_Class]]:
    own = [
        [_Class.of(material, each) for material in surface.materials]
        for surface, each in zip(surfaces, rules, strict=True)
    ]
    classes = sorted(
        {c for some in own for c in some}, key=lambda c: (layer_order(c.material), repr(c))
    )
    numbers = {each: number for number, each in enumerate(classes)}
    labels: Integers = np.concatenate(
        [
            np.array([numbers[each] for each in some])[surface.material_index]
            for some, surface in zip(own, surfaces, strict=True)
        ]
    )
    whole = surfaces[0] if len(surfaces) == 1 else Surface.joined(surfaces)
    mesh = FacetedMesh(whole, labels, _creases(classes))
    for layer, under in mesh.repaired.stacks:
        material = stack_layers(classes[layer].material, classes[under].material)
        classes.append(classes[under]._replace(material=material, edge_order=0))
    return mesh, classes


def _creases(classes: Sequence[_Class]) -> Floats:
    return np.array([math.radians(each.crease_angle) for each in classes])


def _radiator(classes: Sequence[_Class], most: int | None = None) -> Radiator:
    orders = [wanted_orders(each.bounces or _ALL_BOUNCES) for each in classes]
    wanted = np.zeros((len(classes), max(map(len, orders))), dtype=np.bool_)
    for row, own in zip(wanted, orders, strict=True):
        row[: len(own)] = own
    unlimited = most is None and any(each.bounces is None for each in classes)
    reached = unlimited and wanted.shape[1] == _ALL_BOUNCES + 1
    return Radiator(
        [each.material for each in classes],
        np.ascontiguousarray(wanted[:, : most and most + 1]),
        cut_off_message("optics", _ALL_BOUNCES) if reached else "",
    )


def _face_solver(
    mesh: FacetedMesh, classes: Sequence[_Class], shadowing: bool, density: float
) -> Solver | None:
    """The cheapest that is right. None if no wave that is wanted can arise."""
    radiator = _radiator(classes)
    if not mesh.convex and (shadowing or radiator.highest > 1):
        return RaySolver(mesh, radiator, shadowing, density)
    if not radiator.wanted[1]:
        return None
    finely_meshed = mesh.face_count > _FACES_A_FACET * mesh.repaired.facet_count
    if radiator.stacks is None and len(radiator.by_class) == 1 and not finely_meshed:
        return Faces(mesh.repaired.mesh)
    return _unhidden(mesh, classes)


def _unhidden(mesh: FacetedMesh, classes: Sequence[_Class]) -> Solver:
    return RaySolver(mesh, _radiator(classes, most=1), False, None)


def _edge_solvers(
    mesh: FacetedMesh, classes: Sequence[_Class], shadowing: bool, strips: bool
) -> list[Solver]:
    orders = np.array([each.edge_order for each in classes])
    if not orders.any() or not mesh.sharp.any():
        return []
    materials = [each.material for each in classes] if shadowing and not mesh.convex else None
    edges = find_edges(mesh.repaired, mesh.sharp, mesh.crease, orders, materials)
    return [_Fringe(edges, strips)] if edges else []
