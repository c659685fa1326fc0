"""A method's view of a `PlateTarget`: its exact polygons, with arcs divided to suit a wave."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, brief, located
from .._model.material import FaceMaterials, Material, resolve_face_materials
from .._model.outline import Sector, convex_tilings
from .._model.surface import Surface

# A polygon scatters like its circle once it has more than 2 k radius sides. This is a quadrant's
# share of them for each unit of k radius, with a margin.
_SIDES_PER_KA = 0.6
LEAST_SIDES = 32  # the fewest straight sides that stand for a quarter of a circle
_MOST_SIDES_ALONE = 2**16  # the most sides to a quarter of a circle, in a target of one plate
# The same limit in a target of several plates, since clipping arcs by arcs costs the square of
# their sides.
_MOST_SIDES_AMONG_OTHERS = 64


class Plates:
    """The flat polygons of a `PlateTarget`, for a method that can use them in place of a mesh.

    Parameters
    ----------
    target : PlateTarget
        The kind.

    Attributes
    ----------
    count : int
        The number of plates.
    arc_radius : float
        The largest radius of a `Sector` among the plates, in metres, or zero if there is none.

    Examples
    --------
    >>> plates = sk.Plates(sk.create("trihedral", leg=0.3))
    >>> plates.count, plates.materials
    (3, ('pec',))
    """

    __slots__ = ("_target", "arc_radius", "count")

    def __init__(self, target: Any) -> None:
        self._target = target
        self.count: int
        self.arc_radius: float
        try:
            self.count, self.arc_radius = target.__scatterkit_plates__
        except AttributeError:
            if hasattr(type(target), "__scatterkit_plates__"):
                raise  # it comes from the kind's own code
            raise ScatterkitError(f"expected a PlateTarget, got {brief(target)}") from None

    @property
    def materials(self) -> tuple[Material, ...]:
        """The distinct materials of the plates."""
        if not self._target.face_materials:
            return (self._target.material,)
        return self._face_materials().palette

    @property
    def material_index(self) -> NDArray[np.int64]:
        """For each plate, the index of its material in `materials`."""
        return self._face_materials().index

    def sides(self, k: NDArray[np.float64]) -> NDArray[np.int64]:
        """Return how many sides a quadrant of an arc needs at each wavenumber.

        Parameters
        ----------
        k : ndarray, shape (frequencies,)
            The wavenumbers, in radians per metre.

        Returns
        -------
        ndarray of int, shape (frequencies,)
            Powers of two, so that an octave shares its geometry, or zeros if there is no arc.
        """
        if not self.arc_radius:
            return np.zeros(len(k), dtype=np.int64)
        most = _MOST_SIDES_ALONE if self.count == 1 else _MOST_SIDES_AMONG_OTHERS
        needed = np.clip(_SIDES_PER_KA * k * self.arc_radius, LEAST_SIDES, most)
        return 2 ** np.ceil(np.log2(needed)).astype(np.int64)

    def prepared_at(self, k: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return one wavenumber to stand for all those that have the same `sides`.

        Parameters
        ----------
        k : ndarray, shape (frequencies,)
            The wavenumbers, in radians per metre.

        Returns
        -------
        ndarray, shape (frequencies,)
            Wavenumbers that `Method.prepared_at` can return.
        """
        if not self.arc_radius:
            return np.ones(len(k))
        top_of_octave = self.sides(k) / (_SIDES_PER_KA * self.arc_radius)
        return 0.75 * top_of_octave  # well inside the octave, whatever the rounding

    def outlines(self, sides: int = 8) -> list[Any]:
        """Return each plate as a polygon.

        Parameters
        ----------
        sides : int, default 8
            The number of sides into which a quadrant of an arc is divided.

        Returns
        -------
        list of array_like
            The corners (m, 3) of each plate, in metres in the kind's own frame.
        """
        if sides < 1 and self.arc_radius:
            raise ScatterkitError(f"an arc needs at least one side to a quadrant, got {sides}")
        plates = self._target.plates()
        return [plate.polygon(sides) if isinstance(plate, Sector) else plate for plate in plates]

    @staticmethod
    def tile(outlines: Sequence[Any]) -> tuple[NDArray[np.float64], list[int], list[int]]:
        """Check polygons, and divide them into convex pieces.

        Parameters
        ----------
        outlines : sequence of array_like
            The `outlines` of one target, or of many in one list.

        Returns
        -------
        corners : ndarray, shape (n, 3)
            The corners of all the pieces, one piece after another.
        piece_counts : list of int
            The number of pieces in each polygon.
        corner_counts : list of int
            The number of corners in each piece.
        """
        return convex_tilings(outlines)

    def surface(self, sides: int) -> Surface:
        """Return the plates as triangles.

        Parameters
        ----------
        sides : int
            The number of sides into which a quadrant of an arc is divided.

        Returns
        -------
        Surface
            The triangles and their materials, in the kind's own frame.
        """
        with located(self._target.kind):
            corners, piece_counts, corner_counts = convex_tilings(self.outlines(sides))
        palette_and_index = self._face_materials()
        faces = np.split(np.arange(len(corners)), np.cumsum(corner_counts)[:-1])
        index = np.repeat(palette_and_index.index, piece_counts)
        face_materials = FaceMaterials(palette_and_index.palette, index)
        return Surface(corners, faces, face_materials=face_materials)

    def _face_materials(self) -> FaceMaterials:
        """Return the material of every plate, from ``material`` and ``face_materials``."""
        return resolve_face_materials(
            self._target.material, self._target.face_materials, self.count
        )
