"""The octahedral reflector, which is eight trihedrals back to back."""

from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

import scatterkit as sk

from . import _fitting
from ._declarations import CYCLE_XYZ, DIAGONAL, FACE_SHAPES, MIRROR_Z, SWAP_XY


@attrs.frozen(repr=False)
class Octahedral(sk.PlateTarget):
    """Three plates that cross at the origin, in the coordinate planes.

    Each octant is a trihedral of this leg and shape. The model holds for a leg of about six
    wavelengths or more.

    Parameters
    ----------
    leg : float
        The length of each seam from the centre, in metres.
    shape : {"triangular", "square", "circular"}, default "triangular"
        The outline of the plates of each of the eight corners.
    bounces, material, face_materials, edges, edge_order : optional
        See `scatterkit.PlateTarget`.
    """

    kind: ClassVar[str] = "octahedral"
    boresight: ClassVar[tuple[float, float, float]] = DIAGONAL
    symmetries: ClassVar[Sequence[ArrayLike]] = (CYCLE_XYZ, SWAP_XY, MIRROR_Z)

    leg: float = sk.parameter("m", "Length of each seam, from the centre.", above=0)
    shape: str = sk.parameter(
        doc="Outline of each corner's plates.", default="triangular", choices=FACE_SHAPES
    )

    def plates(self) -> Sequence[ArrayLike | sk.Sector]:
        """Return the whole plates in the xy-, yz- and zx-planes.

        Returns
        -------
        list of array_like or Sector
            The four corners of each plate in metres, or its disc if it is circular.
        """
        x, y, z = self.leg * np.eye(3)
        seam_pairs = (x, y), (y, z), (z, x)
        if self.shape == "triangular":
            return [[a, b, -a, -b] for a, b in seam_pairs]
        if self.shape == "square":
            return [[a + b, b - a, -a - b, a - b] for a, b in seam_pairs]
        return [sk.Sector(self.leg, normal=np.cross(a, b), start=a) for a, b in seam_pairs]

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Guesses:
        """Guess the octahedral reflector that a mesh stands for, once for each shape of plate.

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
        corner = _fitting.find_corner(mesh)
        if corner is None:
            return
        axes = _fitting.nearest_rotation(corner.seams)
        frame = _fitting.permuted_frames(axes, may_reverse=True)[0]
        leg = np.ptp(mesh.vertices @ frame, axis=0).mean() / 2
        for shape in FACE_SHAPES:
            yield {"leg": leg, "shape": shape}, sk.Pose(corner.apex, frame)

    @property
    def feature_size(self) -> float:
        """The leg, in metres."""
        return self.leg


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    """Register the kind of this module."""
    return [Octahedral]
