"""The sphere."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import scatterkit as sk

from . import _fitting
from ._declarations import ANY_TURN, MIRROR_Z
from ._geodesic import geodesic

_SIZES = 1e-12, 1e7  # of ka
_ROUNDING = 1e-12  # of the radius: layers that leave less than this fill the sphere
_MOST_DIVISIONS = 228  # which make a million faces


@attrs.frozen(repr=False)
class Sphere(sk.Scatterer):
    """A conducting, dielectric or layered sphere at the origin, by the Mie series.

    It is exact at every direction, size and range. A large conductor's backscatter is pi
    radius^2. Layers go inward from the surface. The last is a solid core if it has no thickness,
    and otherwise lies on a conductor (its backing) or around a hollow.
    """

    kind: ClassVar[str] = "sphere"
    exact: ClassVar[bool] = True
    spherical: ClassVar[bool] = True
    reciprocal: ClassVar[bool] = True
    symmetries: ClassVar[Sequence[ArrayLike]] = (ANY_TURN, MIRROR_Z)

    radius: float = sk.parameter("m", "To the outside of any layers.", above=0)
    material: Any = sk.parameter(
        doc='"pec", a layer, or a list of layers.',
        default="pec",
        convert=sk.material,
    )

    def __attrs_post_init__(self) -> None:
        if (depth := sum(x.thickness or 0 for x in self._layers)) > self.radius * (1 + _ROUNDING):
            raise sk.ScatterkitError(
                f"material: its layers are {depth:g} m thick, which is more than the radius of "
                f"{self.radius:g} m. The radius is the outer one"
            )

    @property
    def _layers(self) -> tuple[sk.Layer, ...]:
        return () if self.material == "pec" else self.material

    def _interior(self, frequency: NDArray[np.float64]) -> tuple[tuple[Any, Any], list[Any]]:
        """The core's medium and the shells over it, as `mie_series` takes them."""
        shells, left = list[Any](), 1.0
        for layer in self._layers:
            share = (layer.thickness or math.inf) / self.radius
            if (left := left - share) < _ROUNDING:
                return layer.at(frequency), shells
            shells.append((*layer.at(frequency), share))
        hollow = self._layers and not self._layers[-1].backing
        return (1 if hollow else None, 1), shells

    def scatter(self, looks: sk.Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        from scatterkit.kernels import mie_series

        ka = k * self.radius
        if ka.min() < _SIZES[0] or ka.max() > _SIZES[1]:
            raise sk.ScatterkitError(
                f"ka must lie between {_SIZES[0]:g} and {_SIZES[1]:g}; check the radius and "
                "frequency"
            )
        core, shells = self._interior(k * sk.SPEED_OF_LIGHT / (2 * np.pi))
        far = np.isinf(looks.tx_range).all()
        distances = None if far else np.column_stack([looks.tx_range, looks.rx_range]) / self.radius
        cosine = (
            -1.0 if far and looks.monostatic else -(looks.tx * looks.rx).sum(axis=1).clip(-1, 1)
        )
        series = mie_series(ka, cosine, *core, shells=shells, distances=distances)
        across, along = series[..., None, None]

        # Straight back or forward, any plane of scattering will do.
        normal = np.cross(looks.tx, looks.rx)
        size = np.linalg.norm(normal, axis=1, keepdims=True)
        normal = np.where(size > 1e-9, normal / size.clip(1e-9), looks.tx_pol[:, 0])

        def dyad(
            leaving: NDArray[np.float64], arriving: NDArray[np.float64]
        ) -> NDArray[np.float64]:
            rx, tx = looks.rx_pol @ leaving[..., None], looks.tx_pol @ arriving[..., None]
            return (rx * tx.swapaxes(1, 2))[:, None]

        in_plane = dyad(np.cross(looks.rx, normal), np.cross(normal, looks.tx))
        return (across * dyad(normal, normal) + along * in_plane) * (-2j * np.sqrt(np.pi) / k)[
            :, None, None
        ]

    @property
    def phase_centre(self) -> ArrayLike:
        return (0.0, 0.0, 0.0)

    def surface(self, wavelength: float = math.inf) -> sk.Surface:
        if math.isinf(wavelength):
            theta = np.linspace(0, np.pi, 25)
            profile = self.radius * np.column_stack([np.sin(theta).round(15), np.cos(theta)])
            return sk.Surface.revolved(profile, 48, self.material)
        # The facets' sag must be a small phase. Their rows, up to 1.15 radius / divisions apart,
        # must also lie within half a wavelength of each other, or they return a grating lobe.
        ka = 2 * math.pi * self.radius / wavelength
        divisions = min(_MOST_DIVISIONS, max(12, 4 * math.sqrt(ka), 1.15 * ka / math.pi))
        vertices, faces = geodesic(2 * math.ceil(divisions / 2))
        return sk.Surface(self.radius * vertices, faces, self.material)

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Fits:
        middle = mesh.vertices.mean(axis=0)
        points = mesh.vertices - middle
        terms = np.column_stack([2 * points, np.ones(len(points))])
        centre = np.linalg.lstsq(terms, (points**2).sum(axis=1))[0][:3]
        yield {"radius": np.linalg.norm(points - centre, axis=1).mean()}, sk.Pose(middle + centre)

    @property
    def cost(self) -> float:
        return 1e-6 * (1 + self.radius) * (1 + 2 * len(self._layers))  # a layer has two faces


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    return [Sphere]
