"""A target of any shape, given as a mesh of flat faces."""

import math
from functools import cached_property
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

# How far the facets of a smoothed mesh may lie from the curved surface, in wavelengths. Evenly
# spaced facets then put a ripple of at most 0.35 dB on a pattern.
_SAG = 1 / 128


@attrs.frozen(repr=False)
class Mesh(sk.SurfaceTarget):
    """Any body or sheet, as faces that index vertices.

    The return is physical optics with shadows and multiple bounces, plus the fringe currents of
    edges. The model holds from 1.5 wavelengths across if the body is convex, and otherwise from
    six. Creeping and travelling waves, which make the weak returns of a smooth and slender body,
    are not modelled.

    Parameters
    ----------
    vertices : array_like, shape (n, 3)
        The positions of the vertices, in metres.
    faces : array_like or list of lists
        For each face, the indices of its vertices in order, counted from 0. A face is a triangle
        or any flat polygon.
    face_materials : list or dict, optional
        One material for each face, or a table from a face's index to its material.
    smooth : bool, default False
        Whether to solve the curved surface that the faces stand for. Creases stay sharp.
    material, bounces, edges, edge_order, shadowing, crease_angle, ray_density : optional
        See `scatterkit.SurfaceTarget`.

    Examples
    --------
    >>> corners = [(0, 0, 0), (0.3, 0, 0), (0.3, 0.2, 0), (0, 0.2, 0)]
    >>> sk.create("mesh", vertices=corners, faces=[(0, 1, 2, 3)]).surface()
    <Surface: 2 triangles, 0.3 x 0.2 x 0 m>
    """

    kind: ClassVar[str] = "mesh"

    vertices: NDArray[np.float64] = sk.parameter(
        "m", "Rows of x, y, z.", convert=sk.Surface.read_vertices
    )
    faces: Any = sk.parameter(doc="Rows of vertex indices, from 0.", convert=sk.Surface.read_faces)
    face_materials: Any = sk.parameter(
        doc="One material for each face, or {face: material}.",
        default=None,
        convert=sk.Surface.read_face_materials,
        kw_only=True,
    )
    smooth: bool = sk.parameter(
        doc="Solve the curved surface that the facets stand for. Creases stay sharp.",
        default=False,
        kw_only=True,
    )

    def __attrs_post_init__(self) -> None:
        self.surface()  # which refuses an invalid mesh

    @cached_property
    def _surface(self) -> sk.Surface:
        """The faces as they were given, in triangles."""
        return sk.Surface(self.vertices, self.faces, self.material, self.face_materials)

    def surface(self, wavelength: float = math.inf) -> sk.Surface:
        """Return the mesh as triangles, refined for a finite wavelength if it is ``smooth``.

        Parameters
        ----------
        wavelength : float, default inf
            The wavelength in metres for which the facets must be fine enough.

        Returns
        -------
        Surface
            The triangles, in the kind's own frame.
        """
        if not self.smooth or math.isinf(wavelength):
            return self._surface

        from ._smoothing import smoothed

        return smoothed(self._surface, self.crease_angle, _SAG * wavelength)

    @property
    def curved(self) -> bool:  # type: ignore[override]
        """Whether `surface` depends on the wavelength, as that of a ``smooth`` mesh does."""
        return self.smooth


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    """Register the kind of this module."""
    return [Mesh]
