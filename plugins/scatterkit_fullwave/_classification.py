"""A shape sorted into walls and media."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

import scatterkit as sk

from ._arrays import Flags, Floats, dots, groups, lengths
from ._boundaries import HERTZ, OPAQUE, Wall, describe, loss, medium
from ._meshing.facets import Facets
from ._meshing.junctions import imprinted
from ._meshing.nearest import NearestFace

_TOUCHING = 2e-5  # of the body's length, or of a metre: what the mending takes for one place
_SKIN = 0.02  # of a solid's thickness: a wave that fades within this sees only an impedance
_HIGH_INDEX = 8.0  # from which a wave enters along the normal, whatever its angle


@attrs.frozen(eq=False)
class Body:
    facets: Facets  # labelled by their walls
    walls: tuple[Wall, ...]

    @classmethod
    def of(cls, surface: sk.Surface, sheets: Flags, k: float) -> "Body":
        facets = Facets(surface.vertices, surface.faces, 2 * surface.material_index + sheets)
        tolerance = _TOUCHING * min(1.0, math.sqrt(2 * lengths(facets.areas).sum()))
        facets = imprinted(facets, np.tile([False, True], len(surface.materials)), tolerance)
        walls, labels = dict[Wall, int](), np.zeros(len(facets.faces), dtype=np.int64)
        for members in groups(facets.edges.linked()):
            piece = facets.only(members)
            solid = piece.labels % 2 == 0
            depth = thickness(piece, solid)
            for label in np.unique(piece.labels).tolist():
                wall = Wall(surface.materials[label // 2], label % 2 == 0)
                if _lets_waves_in(wall, k, depth, alone=len(set(piece.labels)) == 1):
                    wall = attrs.evolve(wall, region=1 + sum(w.region > 0 for w in walls))
                labels[members[piece.labels == label]] = walls.setdefault(wall, len(walls))
        return cls(Facets(facets.points, facets.faces, labels), tuple(walls))

    def flags(self, name: str) -> Flags:
        """One attribute of each wall."""
        return np.array([bool(getattr(wall, name)) for wall in self.walls])

    def require_nothing_buried(self, pieces: Sequence[sk.Surface]) -> None:
        """The outside says nothing of what a dielectric holds."""
        size = np.ptp(self.facets.points, axis=0).max() / 20
        for label in np.flatnonzero(self.flags("region")):
            own, skin = self.walls[label].material, self.facets.only(self.facets.labels == label)
            skin = Facets(skin.points / size, skin.faces, skin.labels)
            nearest = functools.cache(
                functools.partial(NearestFace, skin, np.zeros_like(skin.labels))
            )
            for material, points in _suspects(pieces, own):
                if _holds(skin, nearest(), points / size, wholly=material == own):
                    what = "a cavity" if material == own else describe(material)
                    raise sk.ScatterkitError(
                        f"the method 'fullwave' cannot solve {what} inside a dielectric solid "
                        f"({describe(own)}). Draw the dielectric as a coating, or as a sheet whose "
                        "material has a thickness"
                    )


def _suspects(pieces: Sequence[sk.Surface], own: Any) -> Iterator[tuple[Any, Floats]]:
    """Points on the other materials, and on each shell of a part that has several of this one."""
    for piece in pieces:
        whole = Facets(piece.vertices, piece.faces, piece.material_index)
        for number in np.unique(piece.material_index):
            facets, material = whole.only(whole.labels == number), piece.materials[number]
            middles = facets.corners.mean(axis=1)
            if material != own:
                yield material, middles
            elif len(shells := groups(facets.welded(0.0).edges.linked())) > 1:
                yield from ((material, middles[shell]) for shell in shells if len(shell) > 3)


def _holds(skin: Facets, nearest: NearestFace, points: Floats, wholly: bool) -> bool:
    """Whether any point lies inside, or all. The deepest are tried by their solid angle."""
    feet, faces = nearest(points, 0)
    depths = dots(feet - points, skin.normals[faces])
    if wholly and depths.min() < 1e-3:
        return False
    for point in points[np.argsort(-depths)[: min(8, (depths > 1e-3).sum())]]:
        spokes = skin.corners - point
        spokes = spokes / lengths(spokes)[..., None]
        below = 1 + dots(spokes, np.roll(spokes, 1, axis=1)).sum(axis=1)
        if np.arctan2(np.linalg.det(spokes), below).sum() > math.pi:
            return True
    return False


def thickness(facets: Facets, solid: Flags) -> float:
    """Twice the volume over the area: a slab's thickness, or a rod's radius."""
    if not solid.any():
        return math.inf
    areas, places = facets.areas[solid], facets.corners[solid, 0]
    return float(2 * abs(dots(areas, places - places[0]).sum()) / 3 / lengths(areas).sum())


def _lets_waves_in(wall: Wall, k: float, depth: float, alone: bool) -> bool:
    """``alone`` says that it bounds a whole solid, which touches nothing else."""
    layers: Any = wall.material
    if not wall.solid or layers == "pec" or layers[-1].thickness:
        return False
    if alone and len(layers) == 1:
        conducts = abs(medium(layers[0], k)[2]) > _HIGH_INDEX
        return not (conducts and loss(layers, k, depth) > 1 / _SKIN)
    if 2 * loss(layers, k, depth) < OPAQUE:
        case = "has layers on it" if alone else "touches another material or a sheet"
        raise sk.ScatterkitError(
            f"the method 'fullwave' cannot solve a dielectric solid that {case}: "
            f"{describe(layers)} lets waves through at {k * HERTZ / 1e9:.4g} GHz. It solves "
            "solids of one material that stand apart, and coatings on metal"
        )
    return False
