"""A body whose faces are truly flat, given by its faces or as the convex hull of its vertices."""

from functools import cached_property
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

from .mesh import Mesh


def _convex_hull(vertices: NDArray[np.float64]) -> NDArray[np.intc]:
    """Return the triangles (m, 3) of the vertices' convex hull, or of a sheet if that is flat."""
    from scipy.spatial import ConvexHull, Delaunay, QhullError

    centred = vertices - vertices.mean(axis=0)
    _, widths, axes = np.linalg.svd(centred, full_matrices=False)
    has_volume = len(widths) == 3 and widths[2] > 1e-9 * widths[0]
    try:
        if has_volume:
            return ConvexHull(centred).simplices
        return Delaunay(centred @ axes[:2].T).simplices
    except (QhullError, ValueError):
        raise sk.ScatterkitError("vertices: they lie on one line, so they bound no face") from None


@attrs.frozen(repr=False)
class Polyhedron(Mesh):
    """A body of flat faces, every crease of which is an edge. By default it is the convex hull.

    The model "fringe" is physical optics plus fringe currents, for any directions and with the
    shadows and bounces of a concave body. The model "strip" is that of Sunahara, Ebisui, Sato and
    Takeda, for the backscatter of a convex conductor. Both hold from 1.5 wavelengths across.

    Parameters
    ----------
    vertices : array_like, shape (n, 3)
        The positions of the vertices, in metres.
    faces : array_like or list of lists, optional
        For each face, the indices of its vertices in order, counted from 0. By default the body is
        the convex hull of the vertices.
    model : {"fringe", "strip"}, default "fringe"
        How diffraction at the edges is computed.
    crease_angle : float, default 1
        Faces whose normals differ by more than this many degrees meet in an edge.
    face_materials, smooth : optional
        See `Mesh`.
    material, bounces, edges, edge_order, shadowing, ray_density : optional
        See `scatterkit.SurfaceTarget`.

    Examples
    --------
    >>> corners = [(x, y, z) for x in (0, 0.3) for y in (0, 0.2) for z in (0, 0.1)]
    >>> sk.create("polyhedron", vertices=corners).surface()
    <Surface: 12 triangles, 0.3 x 0.2 x 0.1 m>
    """

    kind: ClassVar[str] = "polyhedron"

    faces: Any = sk.parameter(
        doc="Rows of vertex indices, from 0.", default=None, convert=sk.Surface.read_faces
    )
    model: str = sk.parameter(
        doc="How edge diffraction is computed.", default="fringe", choices=("fringe", "strip")
    )
    crease_angle: float = sk.parameter(
        "deg",
        "Faces that turn by less than this count as one face.",
        default=1.0,
        above=0,
        below=180,
        kw_only=True,
    )

    def __attrs_post_init__(self) -> None:
        surface = self.surface()  # which refuses an invalid mesh
        if self.strips and surface.materials != ("pec",):
            raise sk.ScatterkitError('the strip model is for conductors; use model="fringe"')

    @cached_property
    def _surface(self) -> sk.Surface:
        """The given faces or else the convex hull, in triangles."""
        faces = _convex_hull(self.vertices) if self.faces is None else self.faces
        return sk.Surface(self.vertices, faces, self.material, self.face_materials)

    @property
    def strips(self) -> bool:
        """Whether Sunahara's strip model takes the place of the fringe currents."""
        return self.model == "strip"


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    """Register the kind of this module."""
    return [Polyhedron]
