"""The top hat: a cylinder on a disc, which is a dihedral reflector from every azimuth."""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

import scatterkit as sk

from . import _fitting
from ._declarations import ANY_ROTATION_ABOUT_Z
from ._revolution import BodyOfRevolution, equal_area_radius, sides_for


@attrs.frozen(repr=False)
class TopHat(BodyOfRevolution):
    """A thin disc in the xy-plane, on which a solid cylinder stands along +z.

    It acts as a dihedral from every azimuth. At an elevation e the double bounce has the RCS
    8 pi radius h^2 cos(e) / lambda, where h is the height that the disc lights:
    (brim - radius) tan(e), or the whole height if that is less. The height, the cylinder's
    circumference and the width of the brim must be about four wavelengths or more.

    Parameters
    ----------
    radius : float
        The radius of the cylinder, in metres.
    height : float
        The height of the cylinder, in metres.
    brim : float
        The radius of the disc, in metres. It must exceed that of the cylinder.
    material, bounces, edges, edge_order, shadowing, crease_angle, ray_density : optional
        See `scatterkit.SurfaceTarget`.
    """

    kind: ClassVar[str] = "top_hat"
    holds_from: ClassVar[float] = 4.0  # the least valid `feature_size`, in wavelengths
    boresight: ClassVar[tuple[float, float, float]] = (math.sqrt(0.5), 0.0, math.sqrt(0.5))
    symmetries: ClassVar[Sequence[ArrayLike]] = (ANY_ROTATION_ABOUT_Z,)

    radius: float = sk.parameter("m", "Radius of the cylinder.", above=0)
    height: float = sk.parameter("m", "Height of the cylinder.", above=0)
    brim: float = sk.parameter("m", "Radius of the disc.", above=0)

    def __attrs_post_init__(self) -> None:
        if self.brim <= self.radius:
            raise sk.ScatterkitError(
                f"brim: it is the disc's radius, so it must exceed the cylinder's, "
                f"{self.radius:g} m; got {self.brim:g} m"
            )

    def surface(self, wavelength: float = math.inf) -> sk.Surface:
        """Return the cylinder and the disc as one faceted surface.

        Parameters
        ----------
        wavelength : float, default inf
            The wavelength in metres for which the facets must be fine enough.

        Returns
        -------
        Surface
            The triangles, in the kind's own frame.
        """
        # The disc's rim needs more sides than the cylinder. Narrow sectors would split the
        # cylinder's reflected beams into many fragments, so the disc starts with the cylinder's
        # sides, and rings of ever smaller triangles double them until there are enough.
        rim_sides = sides_for(self.brim, wavelength)
        doublings = (rim_sides // sides_for(self.radius, wavelength)).bit_length() - 1
        sides = 4 * math.ceil(rim_sides / 2**doublings / 4)
        inner = self.radius * equal_area_radius(sides)
        outer = self.brim * equal_area_radius(sides * 2**doublings)
        cylinder_profile = [(0, 0), (inner, 0), (inner, self.height), (0, self.height)]
        pieces = [
            sk.Surface.revolved(cylinder_profile, sides, self.material),
            sk.Surface.revolved([(inner, 0), (outer, 0)], sides, self.material),
        ]
        for doubling in range(1, doublings + 1):
            pieces.append(self._rim_triangles(outer, sides * 2**doubling))
        return sk.Surface.joined(pieces)

    def _rim_triangles(self, radius: float, sides: int) -> sk.Surface:
        """Return the triangles that make a polygon of ``sides`` from one with half as many.

        Both polygons lie in the xy-plane, with their corners ``radius`` metres from the origin.
        """
        ring = radius * np.exp(2j * np.pi * np.arange(sides) / sides)
        vertices = np.column_stack([ring.real, ring.imag, np.zeros(sides)])
        triangles = (np.arange(0, sides, 2)[:, None] + np.arange(3)) % sides
        return sk.Surface(vertices, triangles, self.material)

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Guesses:
        """Guess the top hat that a mesh stands for, once for each likely axis.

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
        middle = _fitting.centroid(mesh)
        points = mesh.vertices - middle
        for axis in _fitting.likely_axes(mesh):
            radii = np.linalg.norm(np.cross(points, axis), axis=1)
            on_rim = radii > 0.98 * radii.max()  # the margin allows for an uneven mesh
            heights = points @ axis
            # Up is from the rim towards the middle of the whole height.
            sign = math.copysign(1, heights.max() + heights.min() - 2 * heights[on_rim].mean())
            heights = sign * heights
            base = heights[on_rim].max()  # the face of a thick brim that the waves meet
            in_upper_half = heights > (base + heights.max()) / 2
            if in_upper_half.any():
                parameters = {
                    "radius": radii[in_upper_half].max(),
                    "height": heights.max() - base,
                    "brim": radii.max(),
                }
                origin = middle + sign * base * axis
                yield parameters, sk.Pose(origin, _fitting.frame_about(sign * axis))

    @property
    def feature_size(self) -> float:
        """The least of the height, the cylinder's circumference and the brim's width, in metres."""
        return min(self.height, 2 * math.pi * self.radius, self.brim - self.radius)


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    """Register the kind of this module."""
    return [TopHat]
