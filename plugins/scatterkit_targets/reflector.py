"""The reflector of a compact range, after Joseph (1988, chapter 5).

It has two uses. As a target it is a faceted sheet. As the antenna of a chamber it reflects the wave
of a feed at its focus, by geometrical optics (GO).

Its *profile* is its cross-section through the axis. `_profile` traces rays in that plane, where a
point is a complex number: its distance from the axis, plus j times z.
"""

import math
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import scatterkit as sk

from . import _fitting
from ._profile import Profile, Reflections
from .feed import Feed

Floats = NDArray[np.float64]

_TINY = 1e-300  # the least divisor, which keeps a quotient finite


class Illumination(NamedTuple):
    """The GO field at some points. The complex field is ``field`` times exp(-j k ``path``)."""

    field: Floats  # (..., 3): the real electric field, which is zero where no ray arrives
    path: Floats  # (...): the length of the ray from the feed, in metres
    source: Floats  # (..., 3): the point of reflection, in metres


def _read_skirt(value: Any) -> bool | float:
    """Read a skirt as True, False or a length in metres. A length of zero is False."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    length = sk.files.quantity(value, "m")
    if length < 0:
        raise sk.ScatterkitError(f"expected true, false or a length, got {length:g} m")
    return length or False


@attrs.frozen(repr=False)
class Reflector(sk.SurfaceTarget):
    """A paraboloid with its vertex at the origin and its axis along +z, perhaps with a rolled edge.

    With a skirt, the half below x = 0 is instead the same profile drawn straight down along x
    (Joseph 1988, chapter 5). As a scatterer it is a thin sheet, solved like a mesh.

    Parameters
    ----------
    focal_length : float
        The distance from the vertex to the focus, in metres.
    radius : float
        The radius of the parabolic part, in metres.
    rolled_edge : array_like, shape (2,), optional
        The semi-axes of an ellipse that rolls the rim back, in metres: along the surface, and
        behind it. By default the rim is a knife edge.
    skirt : bool or float, default False
        The length of the skirt along -x, in metres. True gives half the radius in `surface`, and
        an endless skirt in `illuminate`.
    material, bounces, edges, edge_order, shadowing, crease_angle, ray_density : optional
        See `scatterkit.SurfaceTarget`.

    Examples
    --------
    A paraboloid makes a plane wave, so the paths from the feed to a plane are equally long.

    >>> dish = sk.create("reflector", focal_length=3, radius=2)
    >>> dish.illuminate([(0, 0, 5), (1, 0.5, 5)]).path.round(6)
    array([8., 8.])
    """

    kind: ClassVar[str] = "reflector"
    curved: ClassVar[bool] = True

    focal_length: float = sk.parameter("m", "Distance from the vertex to the focus.", above=0)
    radius: float = sk.parameter("m", "Radius of the parabolic part.", above=0)
    rolled_edge: tuple[float, float] | None = sk.parameter(
        "m",
        "An ellipse's semi-axes: along the surface, and behind it.",
        default=None,
        shape=(2,),
        above=0,
    )
    skirt: bool | float = sk.parameter(
        "m",
        "Length of the skirt. True is half the radius, and endless for `illuminate`.",
        default=False,
        convert=_read_skirt,
    )

    @property
    def _profile(self) -> Profile:
        """The cross-section through the axis."""
        return Profile(self.focal_length, self.radius, self.rolled_edge)

    @property
    def extents(self) -> tuple[float, float]:
        """The profile's greatest distance from the axis, and its greatest z, in metres."""
        points, _ = self._profile.outline(1e-8 * self.radius)
        return float(points.real.max()), float(points.imag.max())

    def surface(self, wavelength: float = math.inf) -> sk.Surface:
        """Return the reflector as a faceted sheet.

        Parameters
        ----------
        wavelength : float, default inf
            The wavelength in metres for which the facets must be fine enough.

        Returns
        -------
        Surface
            The triangles, in the kind's own frame.
        """
        # The facets lie within a hundredth of a wavelength of the surface. The two bounds that go
        # with the radius keep the shape at long wavelengths, and limit the facets at short ones.
        sag = max(min(wavelength / 100, self.radius / 2000), 1e-6 * self.radius)
        grid = self._grid(sag)
        index = np.arange(grid[..., 0].size).reshape(grid.shape[:2])
        quads = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=-1)
        triangles = quads[..., [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
        return sk.Surface(grid.reshape(-1, 3), triangles, self.material)

    def _grid(self, sag: float) -> Floats:
        """Return vertices (copies, points, 3): copies of the profile swept over the reflector.

        The facets between them lie within about ``sag`` metres of the true surface.
        """
        profile, tangents = self._profile.outline(sag)
        # A chord over an angle d about the axis misses its circle by r d^2 / 8, and misses the
        # surface by that times the sine of the surface's slope. The last term, the number of steps
        # along the parabola, keeps the skirt's rows about as close as the profile's points.
        largest_lever = (profile.real * np.abs(tangents.imag)).max()
        half_turn_steps = max(
            32,
            math.ceil(math.pi * math.sqrt(largest_lever / (8 * sag))),
            math.ceil(self.radius / math.sqrt(16 * self.focal_length * sag)),
        )
        steps = half_turn_steps if self.skirt else 2 * half_turn_steps
        azimuths = np.pi * (np.arange(steps + 1) / half_turn_steps - 0.5)  # starting from -y
        x = np.outer(np.cos(azimuths), profile.real)
        y = np.outer(np.sin(azimuths), profile.real)
        grid = np.stack(np.broadcast_arrays(x, y, profile.imag), axis=-1)
        if not self.skirt:
            return grid
        # The first and last copies lie in the plane x = 0, and each sweeps out half of the skirt.
        length = self.radius / 2 if self.skirt is True else self.skirt
        drops = np.linspace(0, length, half_turn_steps // 2)[1:, None, None] * (1, 0, 0)
        return np.concatenate([grid[0] - drops[::-1], grid, grid[-1] - drops])

    def illuminate(self, points: ArrayLike, feed: Feed | None = None) -> Illumination:
        """Return the field that a feed at the focus sends to some points by way of the reflector.

        It is the field of geometrical optics off a perfect conductor, so it holds neither the
        feed's direct wave nor diffraction.

        Parameters
        ----------
        points : array_like, shape (..., 3)
            The field points in the reflector's frame, in metres.
        feed : Feed, optional
            The feed. By default it is an untilted, vertical Huygens source.

        Returns
        -------
        Illumination
            A named tuple. ``field`` (..., 3) is the real electric field, and is zero where no ray
            arrives. ``path`` (...) is the ray's length from the feed in metres, so the complex
            field is field exp(-j k path). ``source`` (..., 3) is the point of reflection.
        """
        positions = sk.files.quantities(points, "m")
        shape = positions.shape
        if shape[-1:] != (3,):
            raise sk.ScatterkitError(f"expected points of shape (..., 3), got shape {shape}")
        x, y, z = positions.reshape(-1, 3).T

        # Each ray is found in a plane that holds a copy of the profile. The plane passes through
        # the axis or, on the skirt, is one of constant x. Vectors across the axis are x + jy.
        on_skirt = (x < 0) & bool(self.skirt)
        from_axis = np.where(on_skirt, 0, x) + 1j * y
        outward = np.exp(1j * np.angle(from_axis))
        field_points = abs(from_axis) + 1j * z
        reflections = self._profile.reflections(field_points)
        spreading, incident_fraction = self._spreading(field_points, reflections, on_skirt)

        source_from_axis = reflections.points.real * outward
        # The skirt is straight along x, so there a ray's x grows in proportion to its length.
        source_x = np.where(on_skirt, x * incident_fraction, source_from_axis.real)
        source = np.column_stack([source_x, source_from_axis.imag, reflections.points.imag])
        arrives = reflections.exists
        if not isinstance(self.skirt, bool):  # the skirt has an end
            arrives = arrives & (source_x >= -self.skirt)
        tangents = reflections.tangents
        normal_x = np.where(on_skirt, 0.0, -tangents.imag * outward.real)
        normal = np.column_stack([normal_x, -tangents.imag * outward.imag, tangents.real])

        incident_ray = source - (0, 0, self.focal_length)
        incident_length = np.linalg.norm(incident_ray, axis=1, keepdims=True)
        incident = (feed or Feed()).field(incident_ray / incident_length) / incident_length
        # A conductor keeps the normal component of the field, and reverses the rest.
        field = 2 * normal * (normal * incident).sum(axis=1, keepdims=True) - incident
        field *= (spreading * arrives)[:, None]
        path = incident_length[:, 0] / incident_fraction
        return Illumination(field.reshape(shape), path.reshape(shape[:-1]), source.reshape(shape))

    def _spreading(
        self,
        field_points: NDArray[np.complex128],
        reflections: Reflections,
        on_skirt: NDArray[np.bool_],
    ) -> tuple[Floats, Floats]:
        """Return how much each reflected ray has spread when it reaches its field point.

        Parameters
        ----------
        field_points : ndarray of complex, shape (n,)
            The ends of the rays in the profile's plane: distance from the axis, plus j times z.
        reflections : Reflections
            Where the rays meet the profile.
        on_skirt : ndarray of bool, shape (n,)
            Which rays reflect on the skirt.

        Returns
        -------
        spreading : ndarray, shape (n,)
            The amplitude at the field point, over that at the point of reflection.
        incident_fraction : ndarray, shape (n,)
            The fraction of the ray's length that lies before the reflection.
        """
        incident_ray = reflections.points - 1j * self.focal_length
        incident_length = abs(incident_ray)
        reflected_length = abs(field_points - reflections.points)
        incident_fraction = incident_length / (incident_length + reflected_length)

        # In the profile's plane, the mirror equation gives the reflected wavefront's curvature:
        # 1 / incident_length + 2 curvature / cos(angle of incidence).
        length_along_normal = np.abs((incident_ray / reflections.tangents).imag).clip(_TINY)
        from_mirror = 2 * reflections.curvatures * incident_length / length_along_normal
        wavefront_curvature = 1 / incident_length + from_mirror
        widening_in_plane = np.abs(1 + wavefront_curvature * reflected_length)

        # Across that plane a ray spreads from the axis or, on the skirt, from the feed's image.
        distance = field_points.real
        radius_ratio = reflections.points.real / distance.clip(_TINY)
        thinning_on_dish = np.where(distance > self.radius, radius_ratio, 1)
        thinning_across = np.where(on_skirt, incident_fraction, thinning_on_dish)
        return np.sqrt(thinning_across / widening_in_plane), incident_fraction

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Guesses:
        """Guess the paraboloid that a mesh stands for, on each of its principal axes.

        Only a plain dish is found: one with a circular rim, no rolled edge and no skirt.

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
        middle = _fitting.centroid(mesh)
        points = mesh.vertices - middle
        for axis in _fitting.principal_axes(mesh):
            radii = np.linalg.norm(np.cross(points, axis), axis=1)
            # The height is coefficient radius^2 + vertex_height, and the coefficient is 1 / (4 f).
            design = np.column_stack([radii**2, np.ones(len(points))])
            coefficient, vertex_height = np.linalg.lstsq(design, points @ axis)[0]
            if abs(coefficient) * radii.max() > 1e-6:  # it is not flat
                frame = _fitting.frame_about(axis * np.sign(coefficient))
                pose = sk.Pose(middle + vertex_height * axis, frame)
                yield {"focal_length": 1 / (4 * abs(coefficient)), "radius": radii.max()}, pose


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    """Register the kind of this module."""
    return [Reflector]
