"""The dihedral corner reflector, by the physical-optics model of Tempelis (2011)."""

import math
from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import scatterkit as sk

from . import _fitting
from ._declarations import MIRROR_Z, SWAP_XY

# The least and the greatest value of `Dihedral.bounce_limit`. Only a very narrow opening needs more
# bounces than the usual limit.
_USUAL_BOUNCE_LIMIT = 200
_HIGHEST_BOUNCE_LIMIT = 10_000


@attrs.frozen(repr=False)
class Dihedral(sk.PlateTarget):
    """Two rectangles that meet in a seam, centred on the z axis.

    At 90 degrees, plate a lies along +x and plate b along +y. Other angles open about the same
    bisector. The model is that of Tempelis (2011, section 3.3), extended to every direction and
    opening angle. A right-angled dihedral with a = b has the peak RCS
    8 pi (a length)^2 / lambda^2. The model holds from about six wavelengths across.

    Parameters
    ----------
    length : float
        The length of the seam, in metres.
    a, b : float
        The widths of the plates along +x and +y, from the seam outwards, in metres.
    angle : float, default 90
        The opening angle between the plates, in degrees between 0 and 360.
    bounces, material, face_materials, edges, edge_order : optional
        See `scatterkit.PlateTarget`.

    Examples
    --------
    The double bounce alone has the peak RCS of the formula above.

    >>> dihedral = sk.create("dihedral", length=0.5, a=0.25, b=0.25, bounces=[2])
    >>> result = sk.simulate(dihedral, sk.Sweep.monostatic(10e9, theta=90, phi=45))
    >>> round(result.rcs_dbsm.sel(rx_pol="V", tx_pol="V").item(), 1)
    26.4
    """

    kind: ClassVar[str] = "dihedral"
    boresight: ClassVar[tuple[float, float, float]] = (math.sqrt(0.5), math.sqrt(0.5), 0.0)

    length: float = sk.parameter("m", "Length of the seam.", above=0)
    a: float = sk.parameter("m", "Width of the plate along +x.", above=0)
    b: float = sk.parameter("m", "Width of the plate along +y.", above=0)
    angle: float = sk.parameter("deg", "Opening angle.", default=90.0, above=0, below=360)

    def plates(self) -> Sequence[ArrayLike]:
        """Return plate a and plate b.

        Returns
        -------
        list of array_like, shape (4, 3)
            The corners of each rectangle, in metres.
        """
        tilt = math.radians(self.angle - 90) / 2  # of each plate, away from its own axis
        along = math.cos(tilt)
        across = -math.sin(tilt)
        outer_edges = (self.a * along, self.a * across), (self.b * across, self.b * along)
        z = self.length / 2
        return [[(0, 0, -z), (x, y, -z), (x, y, z), (0, 0, z)] for x, y in outer_edges]

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Guesses:
        """Guess the dihedral that a mesh stands for, from its two largest planes.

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
        normals, centroids = _fitting.largest_planes(mesh, 2)
        if len(normals) < 2:
            return
        seam = np.cross(*normals) / np.linalg.norm(np.cross(*normals))
        along_seam = mesh.vertices @ seam
        length = np.ptp(along_seam)
        # The origin lies in both planes, halfway along the seam.
        plane_offsets = (normals * centroids).sum(axis=1)
        origin = np.linalg.solve([*normals, seam], [*plane_offsets, along_seam.min() + length / 2])
        # An arm is the unit vector from the seam towards a plate's centroid.
        arms = np.cross(normals, seam)
        to_centroids = ((centroids - origin) * arms).sum(axis=1)
        arms *= np.sign(to_centroids)[:, None]
        angle = round(math.degrees(math.acos(arms[0] @ arms[1])), 3)

        # A rectangle's centroid lies at half its width from the seam.
        a, b = 2 * np.abs(to_centroids)
        # Either plate may be plate a. Choose the smaller rotation, which has the larger trace.
        frame = _frame_of_arms(arms[0], arms[1])
        swapped_frame = _frame_of_arms(arms[1], arms[0])
        if np.trace(swapped_frame) > np.trace(frame):
            frame = swapped_frame
            a, b = b, a
        yield {"length": length, "a": a, "b": b, "angle": angle}, sk.Pose(origin, frame)

    @property
    def bounce_limit(self) -> int:
        """The default highest bounce order. An opening of alpha degrees allows 180 / alpha."""
        narrower_angle = min(self.angle, 360 - self.angle)
        needed = math.ceil(180 / narrower_angle) + 1
        return min(max(_USUAL_BOUNCE_LIMIT, needed), _HIGHEST_BOUNCE_LIMIT)

    @property
    def feature_size(self) -> float:
        """The shortest side of either plate, in metres."""
        return min(self.length, self.a, self.b)

    @property
    def symmetries(self) -> Sequence[ArrayLike]:
        """The mirror in z and, if the plates are equally wide, the exchange of x and y."""
        return (MIRROR_Z, SWAP_XY) if self.a == self.b else (MIRROR_Z,)


def _frame_of_arms(arm_a: NDArray[np.float64], arm_b: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the rotation of a dihedral whose plates lie along two unit vectors from the seam."""
    return _fitting.nearest_rotation(np.column_stack([arm_a, arm_b, np.cross(arm_a, arm_b)]))


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    """Register the kind of this module."""
    return [Dihedral]
