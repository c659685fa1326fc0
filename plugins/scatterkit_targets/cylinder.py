"""The circular cylinder, solved as a faceted surface."""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
from numpy.typing import ArrayLike

import scatterkit as sk

from . import _fitting
from ._declarations import ANY_ROTATION_ABOUT_Z, MIRROR_X, MIRROR_Z
from ._revolution import BodyOfRevolution, frustum


@attrs.frozen(repr=False)
class Cylinder(BodyOfRevolution):
    """A solid cylinder with flat caps, centred, with its axis along z.

    The return is physical optics plus the fringe currents of the rims. At broadside the RCS is
    2 pi radius length^2 / lambda. Creeping waves are not modelled, so the length and the
    circumference must be about three wavelengths or more.

    Parameters
    ----------
    radius : float
        The radius, in metres.
    length : float
        The length from cap to cap, in metres.
    material, bounces, edges, edge_order, shadowing, crease_angle, ray_density : optional
        See `scatterkit.SurfaceTarget`.

    Examples
    --------
    At broadside, the formula above gives 10.2 dBsm.

    >>> cylinder = sk.create("cylinder", radius=0.2, length=0.5)
    >>> result = sk.simulate(cylinder, sk.Sweep.monostatic(10e9, theta=90, phi=0))
    >>> round(result.rcs_dbsm.sel(rx_pol="V", tx_pol="V").item())
    10
    """

    kind: ClassVar[str] = "cylinder"
    holds_from: ClassVar[float] = 3.0  # the least valid `feature_size`, in wavelengths
    boresight: ClassVar[tuple[float, float, float]] = (1.0, 0.0, 0.0)
    symmetries: ClassVar[Sequence[ArrayLike]] = (MIRROR_X, MIRROR_Z, ANY_ROTATION_ABOUT_Z)

    radius: float = sk.parameter("m", "Radius of the cylinder.", above=0)
    length: float = sk.parameter("m", "Length from cap to cap.", above=0)

    def surface(self, wavelength: float = math.inf) -> sk.Surface:
        """Return the cylinder as a closed, faceted surface.

        Parameters
        ----------
        wavelength : float, default inf
            The wavelength in metres for which the facets must be fine enough.

        Returns
        -------
        Surface
            The triangles, in the kind's own frame.
        """
        return frustum(self.radius, self.radius, self.length, wavelength, self.material)

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Guesses:
        """Guess the cylinder that a mesh stands for, once for each likely axis.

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
            yield {"radius": (bottom_radius + top_radius) / 2, "length": length}, pose

    @property
    def feature_size(self) -> float:
        """The lesser of the length and the circumference, in metres."""
        return min(self.length, 2 * math.pi * self.radius)


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    """Register the kind of this module."""
    return [Cylinder]
