"""Four corner reflectors on one back plate."""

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

    The model "traced" is exact in geometrical and physical optics. The model "rook" is that of
    Rook (1979): it adds the magnitudes of three effective areas, so it has no phase and no
    polarisation, and holds only for backscatter above the back plate. Both need a side of about
    seven wavelengths.
    """

    kind: ClassVar[str] = "corner_cluster"
    holds_from: ClassVar[float] = 7.3  # where its error passes 1 dB, between sizes of 6 and 8
    symmetries: ClassVar[Sequence[ArrayLike]] = (MIRROR_X, MIRROR_Y, SWAP_XY)

    side: float = sk.parameter("m", "Of one corner. The back plate is twice as wide.", above=0)
    back_plate: str = sk.parameter(
        doc="Its outline.", default="square", choices=("square", "circular")
    )
    model: str = sk.parameter(doc="The method.", default="traced", choices=("traced", "rook"))

    def __attrs_post_init__(self) -> None:
        if self.model == "rook" and (self.edges or self.face_materials or self.material != "pec"):
            raise sk.ScatterkitError('Rook\'s model has no edges or materials; use model="traced"')

    def plates(self) -> Sequence[ArrayLike | sk.Sector]:
        x, y, z = self.side * np.eye(3)
        uprights = [[-a, a, a + z, z - a] for a in (x, y)]
        if self.back_plate == "circular":
            return [sk.Sector(self.side), *uprights]
        return [[x + y, y - x, -x - y, x - y], *uprights]

    def scatter(self, looks: sk.Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        if self.model == "traced":
            return super().scatter(looks, k)
        if looks.tx[:, 2].min() < -_rook.ON_PLANE:
            message = 'Rook\'s model does not hold behind the back plate; use model="traced"'
            warnings.warn(message, sk.ValidityWarning, stacklevel=2)
        kept = [self.keeps(order) for order in (1, 2, 3)]
        area = _rook.areas(looks.tx, self.side, k)[kept].sum(axis=0)  # equation 33
        if self.back_plate == "circular":
            area *= np.sqrt(_rook.circular_factor(looks.tx))[:, None]  # equation 36
        root_rcs = area * k / np.sqrt(np.pi)  # equation 32
        return np.asarray(root_rcs[..., None, None] * looks.projection()[:, None], dtype=complex)

    def rook_areas(self, sweep: sk.Sweep) -> "xr.DataArray":
        """Rook's effective areas of the square cluster in m^2, along the dimension ``bounces``."""
        import xarray as xr

        if not sweep.is_monostatic:
            raise sk.ScatterkitError("Rook's areas are for backscatter; use a monostatic sweep")
        k = 2 * np.pi / sk.SPEED_OF_LIGHT * sweep.frequency.reshape(-1)
        areas = _rook.areas(sweep.looks().tx, self.side, k).reshape(3, *sweep.sizes.values())
        coords = {"bounces": [1, 2, 3], **sweep.coordinates}
        return xr.DataArray(
            areas, coords, ("bounces", *sweep.sizes), name="area", attrs={"units": "m2"}
        )

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Fits:
        if found := _fitting.corner(mesh):
            centre, frames = found[0], _fitting.turns(_fitting.squared_up(found[1]), signed=True)
            points = mesh.vertices - centre
            frame = max(frames, key=lambda frame: (points @ frame[:, 2]).min().round(9))
            side = np.ptp(points @ frame[:, :2], axis=0).mean() / 2
            for outline in ("square", "circular"):
                yield {"side": side, "back_plate": outline}, sk.Pose(centre, frame)

    @property
    def is_optics(self) -> bool:
        return self.model == "traced" and type(self).scatter is CornerCluster.scatter

    @property
    def has_phase(self) -> bool:
        return self.model == "traced"

    @property
    def backscatter_only(self) -> bool:
        return self.model == "rook"

    @property
    def feature_size(self) -> float:
        return self.side


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    return [CornerCluster]
