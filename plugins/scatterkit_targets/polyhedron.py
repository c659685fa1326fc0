"""A body of flat faces."""

from functools import cached_property
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

from .mesh import Mesh


def _hull(vertices: NDArray[np.float64]) -> NDArray[np.intc]:
    from scipy.spatial import ConvexHull, Delaunay, QhullError

    spread = vertices - vertices.mean(axis=0)
    _, widths, axes = np.linalg.svd(spread, full_matrices=False)
    try:
        if len(widths) == 3 and widths[2] > 1e-9 * widths[0]:
            return ConvexHull(spread).simplices
        return Delaunay(spread @ axes[:2].T).simplices
    except (QhullError, ValueError):
        raise sk.ScatterkitError("vertices: they lie on one line, so they bound no face") from None


@attrs.frozen(repr=False)
class Polyhedron(Mesh):
    """A body of flat faces, every crease of which is an edge. By default it is the convex hull.

    The model "fringe" is physical optics plus fringe currents, for any directions and with the
    shadows and bounces of a concave body. The model "strip" is that of Sunahara, Ebisui, Sato and
    Takeda, for the backscatter of a convex conductor. Both hold from 1.5 wavelengths across.
    """

    kind: ClassVar[str] = "polyhedron"

    faces: Any = sk.parameter(
        doc="Rows of vertex indices, from 0.", default=None, convert=sk.Surface.read_faces
    )
    model: str = sk.parameter(doc="The method.", default="fringe", choices=("fringe", "strip"))
    crease_angle: float = sk.parameter(
        "deg",
        "Faces that turn by less are taken as one.",
        default=1.0,
        above=0,
        below=180,
        kw_only=True,
    )

    def __attrs_post_init__(self) -> None:
        if self.surface().materials != ("pec",) and self.strips:
            raise sk.ScatterkitError('the strip model is for conductors; use model="fringe"')

    @cached_property
    def _surface(self) -> sk.Surface:
        faces = _hull(self.vertices) if self.faces is None else self.faces
        return sk.Surface(self.vertices, faces, self.material, self.face_materials)

    @property
    def strips(self) -> bool:
        return self.model == "strip"


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    return [Polyhedron]
