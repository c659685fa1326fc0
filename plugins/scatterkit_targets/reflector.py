"""The reflector of a compact range."""

import math
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import scatterkit as sk

from . import _fitting
from ._profile import Profile
from .feed import Feed

Floats = NDArray[np.float64]


class Illumination(NamedTuple):
    """Geometrical optics at some points. The whole field is ``field`` times exp(-j k ``path``)."""

    field: Floats  # real, and zero where no ray arrives
    path: Floats  # from the feed
    source: Floats  # the point of reflection


def _skirt(value: Any) -> bool | float:
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if (length := sk.files.quantity(value, "m")) < 0:
        raise sk.ScatterkitError(f"expected true, false or a length, got {length:g} m")
    return length or False


@attrs.frozen(repr=False)
class Reflector(sk.SurfaceTarget):
    """A paraboloid with its vertex at the origin and its axis along +z, perhaps with a rolled edge.

    With a skirt, the half below x = 0 is instead the same profile drawn straight down along x
    (Joseph 1988, chapter 5). As a scatterer it is a thin sheet, solved like a mesh.
    """

    kind: ClassVar[str] = "reflector"
    curved: ClassVar[bool] = True

    focal_length: float = sk.parameter("m", "From the vertex to the focus.", above=0)
    radius: float = sk.parameter("m", "Of the parabolic part.", above=0)
    rolled_edge: tuple[float, float] | None = sk.parameter(
        "m",
        "An ellipse's semi-axes: along the surface, and behind it.",
        default=None,
        shape=(2,),
        above=0,
    )
    skirt: bool | float = sk.parameter(
        "m",
        "Its length. True is half the radius, and endless for `illuminate`.",
        default=False,
        convert=_skirt,
    )

    @property
    def _profile(self) -> Profile:
        return Profile(self.focal_length, self.radius, self.rolled_edge)

    @property
    def extents(self) -> tuple[float, float]:
        """How far it reaches from the axis, and along it."""
        points = self._profile.outline(1e-8 * self.radius)[0]
        return float(points.real.max()), float(points.imag.max())

    def surface(self, wavelength: float = math.inf) -> sk.Surface:
        sag = max(min(wavelength / 100, self.radius / 2000), 1e-6 * self.radius)
        profile, tangents = self._profile.outline(sag)
        swing = (profile.real * np.abs(tangents.imag)).max()
        half = max(
            32,
            math.ceil(math.pi * math.sqrt(swing / (8 * sag))),
            math.ceil(self.radius / math.sqrt(16 * self.focal_length * sag)),
        )
        turn = np.pi * (np.arange((1 if self.skirt else 2) * half + 1) / half - 0.5)
        rings = np.stack(
            np.broadcast_arrays(
                np.outer(np.cos(turn), profile.real),
                np.outer(np.sin(turn), profile.real),
                profile.imag,
            ),
            axis=-1,
        )
        if self.skirt:
            length = self.radius / 2 if self.skirt is True else self.skirt
            drop = np.linspace(0, length, half // 2)[1:, None, None] * (1, 0, 0)
            rings = np.concatenate([rings[0] - drop[::-1], rings, rings[-1] - drop])
        index = np.arange(rings[..., 0].size).reshape(rings.shape[:2])
        quads = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=-1)
        return sk.Surface(
            rings.reshape(-1, 3), quads[..., [0, 1, 2, 0, 2, 3]].reshape(-1, 3), self.material
        )

    def illuminate(self, points: ArrayLike, feed: Feed | None = None) -> Illumination:
        """The reflected field of a feed at the focus, at points of shape (..., 3)."""
        places = sk.files.quantities(points, "m")
        if places.shape[-1:] != (3,):
            raise sk.ScatterkitError(f"expected points of shape (..., 3), got shape {places.shape}")
        x, y, z = places.reshape(-1, 3).T
        on_skirt, focus = (x < 0) & bool(self.skirt), 1j * self.focal_length
        level = np.where(on_skirt, 0, x) + 1j * y
        outward = np.exp(1j * np.angle(level))
        spot, tangent, curvature, found = self._profile.reflection(abs(level) + 1j * z)
        before, after = abs(spot - focus), abs(abs(level) + 1j * z - spot)

        # In the profile's plane the wavefront spreads by its curvature after reflection. Across
        # that plane it spreads from the axis or, on the straight skirt, from the feed's image.
        bend = 1 / before + 2 * curvature * before / np.abs(((spot - focus) / tangent).imag).clip(
            1e-300
        )
        share = before / (before + after)
        across = np.where(abs(level) > self.radius, spot.real / abs(level).clip(1e-300), 1)
        spreading = np.sqrt(np.where(on_skirt, share, across) / np.abs(1 + bend * after))

        source = np.column_stack(
            [
                np.where(on_skirt, x * share, (spot.real * outward).real),
                (spot.real * outward).imag,
                spot.imag,
            ]
        )
        if not isinstance(self.skirt, bool):
            found &= source[:, 0] >= -self.skirt
        normal = np.column_stack(
            [-tangent.imag * outward.real * ~on_skirt, -tangent.imag * outward.imag, tangent.real]
        )
        ray = source - (0, 0, self.focal_length)
        reach = np.linalg.norm(ray, axis=1, keepdims=True)
        incident = (feed or Feed()).field(ray / reach) / reach
        field = 2 * normal * (normal * incident).sum(axis=1, keepdims=True) - incident
        field *= (spreading * found)[:, None]
        return Illumination(
            field.reshape(places.shape),
            (reach[:, 0] / share).reshape(places.shape[:-1]),
            source.reshape(places.shape),
        )

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Fits:
        """Of a plain paraboloid, whose rim is a circle about its axis."""
        points, middle = mesh.vertices, _fitting.centroid(mesh)
        for axis in _fitting.principal_axes(mesh):
            heights, spread = (
                (points - middle) @ axis,
                np.linalg.norm(np.cross(points - middle, axis), axis=1),
            )
            rate, vertex = np.linalg.lstsq(
                np.column_stack([spread**2, np.ones(len(points))]), heights
            )[0]
            if abs(rate) * spread.max() > 1e-6:
                pose = sk.Pose(middle + vertex * axis, _fitting.about(axis * np.sign(rate)))
                yield {"focal_length": 1 / (4 * abs(rate)), "radius": spread.max()}, pose


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    return [Reflector]
