"""A cluster of four corner reflectors on one back plate, traced or by Rook's formulas (1979)."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import scatterkit as sk

from . import _fitting, _rook
from ._declarations import MIRROR_X, MIRROR_Y, SWAP_XY

if TYPE_CHECKING:
    import xarray as xr


@attrs.frozen(repr=False)
class CornerCluster(sk.PlateTarget):
    """Two crossed uprights on a back plate in the xy-plane: four corners that open towards +z.

    The model "traced" follows the beams by geometrical optics, and integrates their
    physical-optics currents exactly. The model "rook" is that of Rook (1979). It adds the
    magnitudes of three effective areas, so it has no phase and no polarisation, and holds only for
    backscatter above the back plate. Both need a side of about seven wavelengths or more.

    Parameters
    ----------
    side : float
        The side of one corner, in metres. The uprights are this high, and they and the back plate
        are twice as wide.
    back_plate : {"square", "circular"}, default "square"
        The outline of the back plate.
    model : {"traced", "rook"}, default "traced"
        How the return is computed. Rook's model takes no edges and no materials.
    bounces, material, face_materials, edges, edge_order : optional
        See `scatterkit.PlateTarget`.

    Examples
    --------
    >>> cluster = sk.create("corner_cluster", side=0.225, model="rook")
    >>> sweep = sk.Sweep.monostatic(10e9, azimuth=45, elevation=35.26)
    >>> round(sk.simulate(cluster, sweep).rcs_dbsm.sel(rx_pol="V", tx_pol="V").item())
    21
    """

    kind: ClassVar[str] = "corner_cluster"
    # The least valid side, in wavelengths. The error against full wave crosses 1 dB between sides
    # of 6 and 8 wavelengths.
    holds_from: ClassVar[float] = 7.3
    symmetries: ClassVar[Sequence[ArrayLike]] = (MIRROR_X, MIRROR_Y, SWAP_XY)

    side: float = sk.parameter("m", "Side of one corner. The back plate is twice as wide.", above=0)
    back_plate: str = sk.parameter(
        doc="Outline of the back plate.", default="square", choices=("square", "circular")
    )
    model: str = sk.parameter(
        doc="How the return is computed.", default="traced", choices=("traced", "rook")
    )

    def __attrs_post_init__(self) -> None:
        if self.model == "rook" and (self.edges or self.face_materials or self.material != "pec"):
            raise sk.ScatterkitError('Rook\'s model has no edges or materials; use model="traced"')

    def plates(self) -> Sequence[ArrayLike | sk.Sector]:
        """Return the back plate, and then the uprights along x and along y.

        Returns
        -------
        list of array_like or Sector
            The four corners of each plate in metres, or the disc of a circular back plate.
        """
        x, y, z = self.side * np.eye(3)
        uprights = [[-end, end, end + z, z - end] for end in (x, y)]
        if self.back_plate == "circular":
            return [sk.Sector(self.side), *uprights]
        return [[x + y, y - x, -x - y, x - y], *uprights]

    def scatter(self, looks: sk.Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        """Return the amplitudes that the chosen model gives.

        Parameters
        ----------
        looks : Looks
            The antennas, in the kind's own frame.
        k : ndarray, shape (frequencies,)
            The wavenumbers, in radians per metre.

        Returns
        -------
        ndarray, shape (looks, frequencies, 2, 2)
            Complex amplitudes in metres, indexed [..., rx_pol, tx_pol].

        Warns
        -----
        ValidityWarning
            If Rook's model is asked for a look from behind the back plate.
        """
        if self.model == "traced":
            return super().scatter(looks, k)
        if looks.tx[:, 2].min() < -_rook.COSINE_TOLERANCE:
            message = 'Rook\'s model does not hold behind the back plate; use model="traced"'
            warnings.warn(message, sk.ValidityWarning, stacklevel=2)
        # There is one effective area for each bounce order. The equation numbers are Rook's.
        is_kept = [self.keeps(order) for order in (1, 2, 3)]
        area = _rook.effective_areas(looks.tx, self.side, k)[is_kept].sum(axis=0)  # equation 33
        if self.back_plate == "circular":
            area *= np.sqrt(_rook.circular_factor(looks.tx))[:, None]  # equation 36
        root_rcs = area * k / np.sqrt(np.pi)  # equation 32
        return np.asarray(root_rcs[..., None, None] * looks.projection()[:, None], dtype=complex)

    def rook_areas(self, sweep: sk.Sweep) -> "xr.DataArray":
        """Return Rook's effective areas of the single, double and triple bounces.

        An effective area A has the RCS 4 pi A^2 / lambda^2. The areas are those of a square back
        plate, whatever ``back_plate`` is.

        Parameters
        ----------
        sweep : Sweep
            A monostatic sweep, in the cluster's own frame.

        Returns
        -------
        xarray.DataArray
            The areas in square metres. The dimensions are ``bounces`` and those of the sweep.

        Raises
        ------
        ScatterkitError
            If the sweep is not monostatic.
        """
        import xarray as xr

        if not sweep.is_monostatic:
            raise sk.ScatterkitError("Rook's areas are for backscatter; use a monostatic sweep")
        k = 2 * np.pi / sk.SPEED_OF_LIGHT * sweep.frequency.reshape(-1)
        areas = _rook.effective_areas(sweep.looks().tx, self.side, k)
        return xr.DataArray(
            areas.reshape(3, *sweep.sizes.values()),
            coords={"bounces": [1, 2, 3], **sweep.coordinates},
            dims=("bounces", *sweep.sizes),
            name="area",
            attrs={"units": "m2"},
        )

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Guesses:
        """Guess the cluster that a mesh stands for, once for each outline of the back plate.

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
        points = mesh.vertices - corner.apex
        frames = _fitting.permuted_frames(_fitting.nearest_rotation(corner.seams), may_reverse=True)
        # Nothing lies behind the back plate, so the right z axis has the highest lowest point.
        frame = max(frames, key=lambda frame: (points @ frame[:, 2]).min().round(9))
        side = np.ptp(points @ frame[:, :2], axis=0).mean() / 2
        for outline in ("square", "circular"):
            yield {"side": side, "back_plate": outline}, sk.Pose(corner.apex, frame)

    @property
    def is_optics(self) -> bool:
        """Whether `scatter` is just the method "optics", as it is for the traced model.

        A subclass that overrides `scatter` is taken to have a model of its own.
        """
        return self.model == "traced" and type(self).scatter is CornerCluster.scatter

    @property
    def has_phase(self) -> bool:
        """False for Rook's model, which gives magnitudes only."""
        return self.model == "traced"

    @property
    def backscatter_only(self) -> bool:
        """True for Rook's model, which has no bistatic form."""
        return self.model == "rook"

    @property
    def feature_size(self) -> float:
        """The side of one corner, in metres."""
        return self.side


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    """Register the kind of this module."""
    return [CornerCluster]
