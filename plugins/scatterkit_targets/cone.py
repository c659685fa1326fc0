"""The circular cone and its frustum, solved as a faceted surface."""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
from numpy.typing import ArrayLike

import scatterkit as sk

from . import _fitting
from ._declarations import ANY_ROTATION_ABOUT_Z, MIRROR_X
from ._revolution import BodyOfRevolution, frustum


@attrs.frozen(repr=False)
class Cone(BodyOfRevolution):
    """A solid cone or frustum with flat caps, centred, with its top towards +z.

    The return is physical optics plus the fringe currents of the rims. Creeping waves are not
    modelled, so the length and the circumference must be about six wavelengths or more.

    Parameters
    ----------
    radius : float
        The radius of the base, in metres.
    length : float
        The length along the axis, in metres.
    top_radius : float, default 0
        The radius of the top, in metres. Zero gives a pointed tip.
    crease_angle : float, default 5
        A rim is an edge only if the surface turns there by more than this many degrees.
    material, bounces, edges, edge_order, shadowing, ray_density : optional
        See `scatterkit.SurfaceTarget`.

    Examples
    --------
    >>> cone = sk.create("cone", radius="15 cm", length="40 cm")
    >>> cone.surface()
    <Surface: 256 triangles, 0.3 x 0.3 x 0.4 m>
    """

    kind: ClassVar[str] = "cone"
    holds_from: ClassVar[float] = 6.0  # the least valid `feature_size`, in wavelengths
    symmetries: ClassVar[Sequence[ArrayLike]] = (MIRROR_X, ANY_ROTATION_ABOUT_Z)

    radius: float = sk.parameter("m", "Radius of the base.", above=0)
    length: float = sk.parameter("m", "Length along the axis.", above=0)
    top_radius: float = sk.parameter(
        "m", "Radius of the top; zero for a pointed tip.", default=0.0, at_least=0
    )
    crease_angle: float = sk.parameter(
        "deg",
        "A rim that turns by more than this is an edge.",
        default=5.0,
        above=0,
        below=180,
        kw_only=True,
    )

    def surface(self, wavelength: float = math.inf) -> sk.Surface:
        """Return the cone as a closed, faceted surface.

        Parameters
        ----------
        wavelength : float, default inf
            The wavelength in metres for which the facets must be fine enough.

        Returns
        -------
        Surface
            The triangles, in the kind's own frame.
        """
        return frustum(self.radius, self.top_radius, self.length, wavelength, self.material)

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Guesses:
        """Guess the cone that a mesh stands for, once for each likely axis.

        Parameters
        ----------
        mesh : Surface
            The mesh to be matched, in metres.

        Yields
        ------
        parameters : dict
            A guess at the arguments of this class.
        pose : Pose
            The pose that lays that guess on the mesh.
        """
        for bottom_radius, top_radius, length, pose in _fitting.frustums(mesh):
            yield {"radius": bottom_radius, "top_radius": top_radius, "length": length}, pose

    @property
    def feature_size(self) -> float:
        """The lesser of the length and the largest circumference, in metres."""
        return min(self.length, 2 * math.pi * max(self.radius, self.top_radius))


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    """Register the kind of this module."""
    return [Cone]
