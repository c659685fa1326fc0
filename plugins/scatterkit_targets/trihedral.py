"""The trihedral corner reflector, with triangular, square or quarter-circular plates."""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import scatterkit as sk

from . import _fitting
from ._declarations import CYCLE_XYZ, DIAGONAL, FACE_SHAPES, SWAP_XY


@attrs.frozen(repr=False)
class Trihedral(sk.PlateTarget):
    """Three plates that meet at the origin, with their seams along +x, +y and +z.

    At boresight, (1, 1, 1), the triple bounce has the RCS C leg^4 / lambda^2, where C is 4 pi / 3
    for triangular plates, 12 pi for square ones and 15.6 for quarter circles. The model holds for
    a leg of about six wavelengths or more.

    Parameters
    ----------
    leg : float
        The length of each seam from the apex, in metres.
    shape : {"triangular", "square", "circular"}, default "triangular"
        The outline of each plate. A circular one is a quarter of a disc.
    angle_errors : array_like, shape (3,), default (0, 0, 0)
        How many degrees the plates open beyond 90 at the seams along x, y and z.
    bounces, material, face_materials, edges, edge_order : optional
        See `scatterkit.PlateTarget`.

    Examples
    --------
    The triple bounce alone has the RCS of the formula above.

    >>> corner = sk.create("trihedral", leg="30 cm", bounces=[3])
    >>> result = sk.simulate(corner, sk.Sweep.monostatic(10e9, theta=54.74, phi=45))
    >>> round(result.rcs_dbsm.sel(rx_pol="V", tx_pol="V").item(), 1)
    15.8
    """

    kind: ClassVar[str] = "trihedral"
    boresight: ClassVar[tuple[float, float, float]] = DIAGONAL

    leg: float = sk.parameter("m", "Length of each seam, from the apex.", above=0)
    shape: str = sk.parameter(
        doc="Outline of each plate.", default="triangular", choices=FACE_SHAPES
    )
    angle_errors: tuple[float, float, float] = sk.parameter(
        "deg",
        "How far the plates open beyond 90 degrees at the seams along x, y and z.",
        default=(0, 0, 0),
        shape=(3,),
        above=-90,
        below=90,
    )

    def __attrs_post_init__(self) -> None:
        if any(self.angle_errors):
            self._seams()  # which refuses impossible angles

    def _seams(self) -> NDArray[np.float64]:
        """Return unit vectors along the three seams, as rows.

        The angles fix the corner but for a rotation, and this one lies nearest to the axes.
        """
        if not any(self.angle_errors):
            return np.eye(3)
        # Plates that open by 90 + e degrees have normals whose dot product is sin(e). The normals
        # are the square root of the matrix of those products, and the seams lie along its inverse.
        x, y, z = np.sin(np.radians(self.angle_errors))
        eigenvalues, eigenvectors = np.linalg.eigh([[1, z, y], [z, 1, x], [y, x, 1]])
        if eigenvalues[0] < 1e-9:
            raise sk.ScatterkitError("angle_errors: three plates cannot meet at these angles")
        seams: NDArray[np.float64] = eigenvectors / np.sqrt(eigenvalues) @ eigenvectors.T
        seams /= np.linalg.norm(seams, axis=1, keepdims=True)
        return seams

    def plates(self) -> Sequence[ArrayLike | sk.Sector]:
        """Return the plates in the xy-, yz- and zx-planes.

        Returns
        -------
        list of array_like or Sector
            The corners of each plate in metres, or its sector if it is circular.
        """
        x, y, z = self.leg * self._seams()
        seam_pairs = (x, y), (y, z), (z, x)
        apex = np.zeros(3)
        if self.shape == "triangular":
            return [[apex, a, b] for a, b in seam_pairs]
        if self.shape == "square":
            return [[apex, a, a + b, b] for a, b in seam_pairs]
        sectors = []
        for a, b in seam_pairs:
            angle = math.degrees(math.acos(a @ b / self.leg**2))
            sectors.append(sk.Sector(self.leg, angle, normal=np.cross(a, b), start=a))
        return sectors

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Guesses:
        """Guess the trihedral that a mesh stands for, once for each shape of plate.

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
        seams = _fitting.permuted_frames(corner.seams, may_reverse=False)[0]
        along_seams = np.linalg.solve(seams, (mesh.vertices - corner.apex).T)
        # Each row holds the vertices' coordinates along one seam, so its largest is that leg.
        leg = along_seams.max(axis=1).mean()
        # This undoes `_seams`: the dot products of the plates' normals are the errors' sines.
        sines = np.linalg.inv(seams.T @ seams)
        sines /= np.sqrt(np.outer(sines.diagonal(), sines.diagonal()))
        errors = np.degrees(np.arcsin([sines[1, 2], sines[2, 0], sines[0, 1]]))
        errors = errors.round(3) + 0.0  # adding zero turns -0.0 into 0.0
        pose = sk.Pose(corner.apex, _fitting.nearest_rotation(seams))
        for shape in FACE_SHAPES:
            yield {"leg": leg, "shape": shape, "angle_errors": errors}, pose

    @property
    def feature_size(self) -> float:
        """The leg, in metres."""
        return self.leg

    @property
    def symmetries(self) -> Sequence[ArrayLike]:
        """The permutations of the axes if the three angle errors are equal, and otherwise none."""
        return (CYCLE_XYZ, SWAP_XY) if len(set(self.angle_errors)) == 1 else ()


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    """Register the kind of this module."""
    return [Trihedral]
