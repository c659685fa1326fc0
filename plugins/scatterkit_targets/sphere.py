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

_SIZES = 1e-12, 1e7  # of ka


@attrs.frozen(repr=False)
class Sphere(sk.Scatterer):
    """A conducting or uniform dielectric sphere at the origin, by the Mie series.

    It is exact in every direction and at every size. A large conductor's backscatter is pi
    radius^2.
    """

    kind: ClassVar[str] = "sphere"
    reciprocal: ClassVar[bool] = True
    symmetries: ClassVar[Sequence[ArrayLike]] = (ANY_TURN, MIRROR_Z)

    radius: float = sk.parameter("m", "Its radius.", above=0)
    material: Any = sk.parameter(
        doc='"pec", or a table of permittivity and permeability.',
        default="pec",
        convert=sk.material,
    )

    def __attrs_post_init__(self) -> None:
        if self.material != "pec" and self.material[0].thickness is not None:
            raise sk.ScatterkitError(
                'material: a sphere is uniform, so it takes no thickness; "mesh" takes layers'
            )

    def scatter(self, looks: sk.Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        from scatterkit.kernels import mie_series

        ka = k * self.radius
        if ka.min() < _SIZES[0] or ka.max() > _SIZES[1]:
            raise sk.ScatterkitError(
                f"ka must lie between {_SIZES[0]:g} and {_SIZES[1]:g}; check the radius and "
                "frequency"
            )
        medium = () if self.material == "pec" else attrs.astuple(self.material[0])[:2]
        cosine = -1.0 if looks.monostatic else -(looks.tx * looks.rx).sum(axis=1).clip(-1, 1)
        across, along = mie_series(ka, cosine, *medium)[..., None, None]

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

    def surface(self, wavelength: float = math.inf) -> sk.Surface:
        rings = min(512, max(24, math.ceil(12 * math.sqrt(self.radius / wavelength))))
        theta = np.linspace(0, np.pi, rings + 1)
        profile = self.radius * np.column_stack([np.sin(theta).round(15), np.cos(theta)])
        return sk.Surface.revolved(profile, 2 * rings, self.material)

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Fits:
        middle = mesh.vertices.mean(axis=0)
        points = mesh.vertices - middle
        terms = np.column_stack([2 * points, np.ones(len(points))])
        centre = np.linalg.lstsq(terms, (points**2).sum(axis=1))[0][:3]
        yield {"radius": np.linalg.norm(points - centre, axis=1).mean()}, sk.Pose(middle + centre)

    @property
    def cost(self) -> float:
        return 1e-6 * (1 + self.radius)


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    return [Sphere]
