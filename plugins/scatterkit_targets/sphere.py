"""The conducting, dielectric or layered sphere, by the Mie series (Bohren and Huffman 1983)."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import scatterkit as sk

from . import _fitting
from ._declarations import ANY_ROTATION, MIRROR_Z
from ._geodesic import geodesic_sphere

Floats = NDArray[np.float64]

# The range of the size parameter ka, the wavenumber times the radius, that `scatter` accepts.
_LEAST_KA = 1e-12
_GREATEST_KA = 1e7
_FILL_TOLERANCE = 1e-12  # layers that leave less than this fraction of the radius fill the sphere
# The most arcs into which `geodesic_sphere` may cut an edge. They give about a million faces.
_MOST_DIVISIONS = 228


@attrs.frozen(repr=False)
class Sphere(sk.Scatterer):
    """A conducting, dielectric or layered sphere at the origin, by the Mie series.

    It is exact at every direction, size and range. A large conductor has the backscatter RCS
    pi radius^2. Layers are listed from the surface inwards. The last is a solid core if it has no
    thickness. Otherwise it lies on a conductor, if it has that backing, or around a hollow.

    Parameters
    ----------
    radius : float
        The radius to the outside of any layers, in metres.
    material : str, Layer or list, default "pec"
        What the sphere is made of, in any form that `scatterkit.material` reads.

    Examples
    --------
    A metal sphere that is many wavelengths across returns its own cross section, 0.785 m^2.

    >>> sphere = sk.create("sphere", radius=0.5)
    >>> result = sk.simulate(sphere, sk.Sweep.monostatic(77e9, theta=90, phi=0))
    >>> round(result.rcs.sel(rx_pol="V", tx_pol="V").item(), 3)
    0.785
    """

    kind: ClassVar[str] = "sphere"
    exact: ClassVar[bool] = True
    spherical: ClassVar[bool] = True
    reciprocal: ClassVar[bool] = True
    symmetries: ClassVar[Sequence[ArrayLike]] = (ANY_ROTATION, MIRROR_Z)

    radius: float = sk.parameter("m", "Radius to the outside of any layers.", above=0)
    material: Any = sk.parameter(
        doc='"pec", a layer, or a list of layers.',
        default="pec",
        convert=sk.material,
    )

    def __attrs_post_init__(self) -> None:
        depth = sum(layer.thickness or 0 for layer in self._layers)
        if depth > self.radius * (1 + _FILL_TOLERANCE):
            raise sk.ScatterkitError(
                f"material: its layers are {depth:g} m thick, which is more than the radius of "
                f"{self.radius:g} m. The radius is the outer one"
            )

    @property
    def _layers(self) -> tuple[sk.Layer, ...]:
        """The layers from the surface inwards, of which a bare conductor has none."""
        return () if self.material == "pec" else self.material

    def _core_and_shells(self, frequency: Floats) -> tuple[tuple[Any, Any], list[Any]]:
        """Return the media at some frequencies in hertz, as `mie_series` takes them.

        The core is (permittivity, permeability), with the permittivity None for a conductor. Each
        shell is (permittivity, permeability, thickness as a fraction of the radius).
        """
        shells: list[Any] = []
        inner_radius = 1.0  # as a fraction of the outer one
        for layer in self._layers:
            thickness = (layer.thickness or math.inf) / self.radius
            inner_radius -= thickness
            if inner_radius < _FILL_TOLERANCE:
                return layer.at(frequency), shells
            shells.append((*layer.at(frequency), thickness))
        is_hollow = self._layers and not self._layers[-1].backing
        core_permittivity = 1 if is_hollow else None
        return (core_permittivity, 1), shells

    def scatter(self, looks: sk.Looks, k: Floats) -> NDArray[np.complex128]:
        """Return the exact amplitudes, for antennas at any range.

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

        Raises
        ------
        ScatterkitError
            If k times the radius is below 1e-12 or above 1e7, or an antenna is inside the sphere.
        """
        from scatterkit.kernels import mie_series

        ka = k * self.radius
        if ka.min() < _LEAST_KA or ka.max() > _GREATEST_KA:
            raise sk.ScatterkitError(
                f"ka must lie between {_LEAST_KA:g} and {_GREATEST_KA:g}; check the radius and "
                "frequency"
            )
        core, shells = self._core_and_shells(k * sk.SPEED_OF_LIGHT / (2 * np.pi))
        is_far_field = np.isinf(looks.tx_range).all()
        distances = None
        if not is_far_field:
            distances = np.column_stack([looks.tx_range, looks.rx_range]) / self.radius
        if is_far_field and looks.monostatic:
            cosine = -1.0  # of the scattering angle; one series then serves every look
        else:
            cosine = -(looks.tx * looks.rx).sum(axis=1).clip(-1, 1)
        s1, s2 = mie_series(ka, cosine, *core, shells=shells, distances=distances)[..., None, None]

        # S1 scales the field normal to the plane of scattering, and S2 the field within it.
        normal = _scattering_plane_normal(looks)
        perpendicular = _dyad(looks, normal, normal)
        parallel = _dyad(looks, np.cross(looks.rx, normal), np.cross(normal, looks.tx))
        # The Mie amplitudes have no unit, and the RCS is 4 pi |S|^2 / k^2.
        scale = -2j * np.sqrt(np.pi) / k
        return (s1 * perpendicular + s2 * parallel) * scale[:, None, None]

    @property
    def phase_centre(self) -> ArrayLike:
        """The centre of the sphere, which is the origin."""
        return (0.0, 0.0, 0.0)

    def surface(self, wavelength: float = math.inf) -> sk.Surface:
        """Return the sphere as triangles, for drawing, for shadows and for other methods.

        Parameters
        ----------
        wavelength : float, default inf
            The wavelength in metres for which the facets must be fine enough.

        Returns
        -------
        Surface
            The triangles, in the kind's own frame.
        """
        if math.isinf(wavelength):
            # With no wavelength to suit, a globe in steps of 7.5 degrees will do.
            theta = np.linspace(0, np.pi, 25)
            profile = self.radius * np.column_stack([np.sin(theta).round(15), np.cos(theta)])
            return sk.Surface.revolved(profile, 48, self.material)
        ka = 2 * math.pi * self.radius / wavelength
        # The gap between a facet and the sphere must be a small phase.
        divisions_for_sag = 4 * math.sqrt(ka)
        # Rows of facets, which are up to 1.15 radius / divisions apart, must lie within half a
        # wavelength of each other, or they return a grating lobe.
        divisions_for_spacing = 1.15 * ka / math.pi
        divisions = min(_MOST_DIVISIONS, max(12, divisions_for_sag, divisions_for_spacing))
        vertices, faces = geodesic_sphere(2 * math.ceil(divisions / 2))
        return sk.Surface(self.radius * vertices, faces, self.material)

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Guesses:
        """Guess the sphere that a mesh stands for, by least squares on its vertices.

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
        middle = mesh.vertices.mean(axis=0)
        points = mesh.vertices - middle
        # On a sphere about c, |p|^2 = 2 p . c + a constant, which is linear in the unknowns.
        design = np.column_stack([2 * points, np.ones(len(points))])
        solution = np.linalg.lstsq(design, (points**2).sum(axis=1))[0]
        centre = solution[:3]
        yield {"radius": np.linalg.norm(points - centre, axis=1).mean()}, sk.Pose(middle + centre)

    @property
    def cost(self) -> float:
        """Rough seconds for one look and frequency, which grow with the size and the layers."""
        return 1e-6 * (1 + self.radius) * (1 + 2 * len(self._layers))  # a layer has two faces


def _scattering_plane_normal(looks: sk.Looks) -> Floats:
    """Return unit vectors (looks, 3) that are perpendicular to both antennas' directions.

    Straight back or forward any such vector will do, and the transmitter's V is taken.
    """
    normal = np.cross(looks.tx, looks.rx)
    sine = np.linalg.norm(normal, axis=1, keepdims=True)
    return np.where(sine > 1e-9, normal / sine.clip(1e-9), looks.tx_pol[:, 0])


def _dyad(looks: sk.Looks, scattered: Floats, incident: Floats) -> Floats:
    """Return the matrices (looks, 1, rx_pol, tx_pol) that turn one field component into another.

    ``incident`` and ``scattered`` are the unit vectors (looks, 3) of the two components.
    """
    rx = looks.rx_pol @ scattered[..., None]
    tx = looks.tx_pol @ incident[..., None]
    return (rx * tx.swapaxes(1, 2))[:, None]


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    """Register the kind of this module."""
    return [Sphere]
