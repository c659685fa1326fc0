"""Any triangle mesh."""

import math
from functools import cached_property
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import scatterkit as sk

_SAG = 1 / 128  # wavelengths: even facets then ripple a pattern by at most 0.35 dB


@attrs.frozen(repr=False)
class Mesh(sk.SurfaceTarget):
    """Any body or sheet, as faces that index vertices.

    The return is physical optics with shadows and bounces, plus the fringe currents of edges. It
    holds from 1.5 wavelengths across if the body is convex, and otherwise from six. It knows no
    creeping or travelling waves, which make the weak returns of a smooth and slender body.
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
        self.surface()

    @cached_property
    def _surface(self) -> sk.Surface:
        return sk.Surface(self.vertices, self.faces, self.material, self.face_materials)

    def surface(self, wavelength: float = math.inf) -> sk.Surface:
        if not self.smooth or math.isinf(wavelength):
            return self._surface

        from ._smoothing import smoothed

        return smoothed(self._surface, self.crease_angle, _SAG * wavelength)

    @property
    def curved(self) -> bool:  # type: ignore[override]
        return self.smooth


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    return [Mesh]
