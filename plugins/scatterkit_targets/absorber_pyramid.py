"""One pyramid of radar absorber, by the uniform theory of diffraction (UTD) for a lossy corner.

The model and the equation numbers are those of Joseph (1988, chapter 4). Each of the four edges is
a dielectric wedge, and the face from which a wedge's azimuths are measured is its "o face". An
edge's Keller cone holds the directions that make the same angle with it as the incident ray does.
"""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import scatterkit as sk

from . import _fitting
from ._declarations import MIRROR_X, SWAP_XY

Floats = NDArray[np.float64]
# One value, rows of (frequency in hertz, value), or a layer.
Permittivity = complex | tuple[tuple[float, complex], ...] | sk.Layer

# A receiver within about this many radians of an edge's Keller cone gives a warning.
_NEAR_SINGULAR = math.radians(1)


class _EdgeRays(NamedTuple):
    """One antenna's rays, in the coordinates of each of the four edges."""

    azimuth: Floats  # (4, looks): degrees about the edge, from its o face to the antenna
    beta: Floats  # (4, looks): degrees between the edge and the ray's direction of travel
    basis: Floats  # (4, looks, 2, 2): the antenna's V and H (rows) along beta-hat and phi-hat


def _is_name(value: Any) -> bool:
    """Return whether a value is text with no digits, and so is neither a number nor a frequency."""
    return isinstance(value, str) and not any(map(str.isdigit, value))


def read_permittivity(value: Any) -> Permittivity:
    """Read the medium of an absorber, and refuse any that is not a solid dielectric.

    The result is the permittivity alone if that describes the medium. For a named material, or one
    with a conductivity, it is a `Layer`.
    """
    # A mapping is a material if its keys are words, and a table if they are frequencies.
    words = value if isinstance(value, Mapping) else [value]
    if isinstance(value, sk.Layer) or any(map(_is_name, words)):
        layer = sk.material(value)[0]
    else:
        layer = sk.Layer(value)
    if not isinstance(layer, sk.Layer) or layer.thickness or layer.permeability != 1:
        raise sk.ScatterkitError(
            "absorber is a solid dielectric, with no thickness or permeability"
        )
    if layer.permittivity is None or layer.conductivity:
        return layer
    return layer.permittivity


def _rays_at_edges(frames: Floats, directions: Floats, pol: Floats, sign: int) -> _EdgeRays:
    """Return one antenna's rays in the coordinates of each edge.

    Parameters
    ----------
    frames : ndarray, shape (4, 3, 3)
        The axes of the edges, from `AbsorberPyramid._edge_frames`.
    directions : ndarray, shape (looks, 3)
        Unit vectors towards the antenna.
    pol : ndarray, shape (looks, 2, 3)
        The antenna's V and H.
    sign : int
        +1 if the ray travels towards the antenna, and -1 if it comes from it.
    """
    x, y, z = (frames @ directions.T).swapaxes(0, 1)
    azimuth = np.arctan2(y, x) % (2 * np.pi)
    beta = np.arctan2(np.hypot(x, y), sign * z)
    x_axes = frames[:, None, 0]
    y_axes = frames[:, None, 1]
    phi_hat = np.cos(azimuth)[..., None] * y_axes - np.sin(azimuth)[..., None] * x_axes
    beta_hat = np.cross(phi_hat, sign * directions)
    basis = pol @ np.stack([beta_hat, phi_hat], axis=-1)
    return _EdgeRays(np.degrees(azimuth), np.degrees(beta), basis)


@attrs.frozen(repr=False)
class AbsorberPyramid(sk.Scatterer):
    """The tip of a lossy pyramid, at the origin, pointing along +z, with faces towards +-x and +-y.

    The return is the corner diffraction of its four edges (Joseph 1988, chapter 4), and the RCS
    falls as 1 / frequency^2. An infinite pyramid is singular where the receiver is on an edge's
    Keller cone. Given a height, the currents fade over the edge's length and the face's width, so
    those flashes have their physical levels. The base returns nothing. The model holds for
    antennas above the plane of the tip.

    Parameters
    ----------
    apex_angle : float
        The angle between two neighbouring edges, in degrees between 0 and 90.
    permittivity : complex, array_like, str or dict
        The relative permittivity, whose imaginary part is negative for loss. It may also be rows of
        (frequency, value), a material's name, or a table with "permittivity" and "conductivity".
    height : float, optional
        The height from the base to the tip, in metres. By default the pyramid is infinite.

    Examples
    --------
    >>> pyramid = sk.create("absorber_pyramid", apex_angle=21, permittivity=1.45 - 0.58j)
    >>> result = sk.simulate(pyramid, sk.Sweep.monostatic(5e9, theta=0, phi=0))
    >>> round(result.rcs_dbsm.sel(rx_pol="V", tx_pol="V").item())
    -79
    """

    kind: ClassVar[str] = "absorber_pyramid"
    symmetries: ClassVar[Sequence[ArrayLike]] = (MIRROR_X, SWAP_XY)
    cost: ClassVar[float] = 3e-6  # rough seconds for one look and frequency
    phase_centre: ClassVar[ArrayLike] = (0.0, 0.0, 0.0)

    apex_angle: float = sk.parameter(
        "deg", "Angle between two neighbouring edges.", above=0, below=90
    )
    permittivity: Permittivity = sk.parameter(
        doc="Complex, rows of (frequency, value), a material's name, or a table with conductivity.",
        convert=read_permittivity,
    )
    height: float | None = sk.parameter(
        "m", "Height from base to tip. By default it is infinite.", default=None, above=0
    )

    @property
    def _medium(self) -> sk.Layer:
        """The absorber's material, as a layer with no thickness."""
        given = self.permittivity
        return given if isinstance(given, sk.Layer) else sk.Layer(given)

    def _edge_frames(self) -> Floats:
        """Return the axes (4, 3, 3) of the four edges.

        The rows are x, across the edge in its o face; y, that face's outward normal; and z, along
        the edge towards the tip.
        """
        half_angle = math.radians(self.apex_angle) / 2
        sine = math.sin(half_angle)
        edge = np.array([-sine, -sine, math.sqrt(math.cos(2 * half_angle))])  # equation 4.11
        normal = np.array([edge[2], 0, -edge[0]]) / math.cos(half_angle)  # equation 4.15
        first_frame = np.array([np.cross(normal, edge), normal, edge])
        quarter_turn = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
        return np.array([first_frame @ np.linalg.matrix_power(quarter_turn, i) for i in range(4)])

    def tip(
        self, looks: sk.Looks, k: Floats, ranges: tuple[ArrayLike, ArrayLike] = (np.inf, np.inf)
    ) -> NDArray[np.complex128]:
        """Return the amplitudes of the tip for antennas at any range, with no warnings.

        Parameters
        ----------
        looks : Looks
            The antennas, in the kind's own frame.
        k : ndarray, shape (frequencies,)
            The wavenumbers, in radians per metre.
        ranges : pair of array_like, default (inf, inf)
            The distances from the tip to the transmitter and to the receiver in metres, each one
            value or one for each look. At finite ranges the UTD transition functions keep the
            result finite in the singular directions.

        Returns
        -------
        ndarray, shape (looks, frequencies, 2, 2)
            Complex amplitudes in metres, indexed [..., rx_pol, tx_pol].
        """
        from scatterkit.kernels import corner_coefficient

        alpha = math.radians(self.apex_angle)
        # Equation 4.5 gives n, the exterior angle of each wedge over pi.
        n = 2 - 2 * math.asin(math.sqrt(1 - math.cos(alpha)) / math.sin(alpha)) / math.pi
        frames = self._edge_frames()
        edge_length = (self.height or math.inf) / frames[0, 2, 2]
        incident = _rays_at_edges(frames, looks.tx, looks.tx_pol, sign=-1)
        diffracted = _rays_at_edges(frames, looks.rx, looks.rx_pol, sign=1)
        permittivity, _ = self._medium.at(k * sk.SPEED_OF_LIGHT / (2 * np.pi))
        coefficients = corner_coefficient(  # (4, looks, frequencies, 2, 2)
            n,
            incident.azimuth,
            diffracted.azimuth,
            incident.beta,
            diffracted.beta,
            k,
            ranges,
            permittivity,
            # The currents fade along the edge, and over a quarter of a face's width across it.
            fade=(edge_length, edge_length * math.sin(alpha) / 4),
        )
        # One product for each look i sums over the edges e, and takes their (beta, phi) components
        # a and b to the antennas' polarisations p and q: 16 coefficients give 4 amplitudes.
        count = len(looks)
        to_antennas = np.einsum("eipa,eiqb->ieabpq", diffracted.basis, incident.basis)
        # The factor sqrt(4 pi) turns a diffraction coefficient into the root of an RCS.
        weights = 2 * math.sqrt(math.pi) * to_antennas.reshape(count, 16, 4) + 0j
        rows = coefficients.transpose(1, 2, 0, 3, 4).reshape(count, len(k), 16)
        return (rows @ weights).reshape(count, len(k), 2, 2)

    def near_singular(self, looks: sk.Looks) -> NDArray[np.bool_]:
        """Return which looks are within about a degree of an infinite pyramid's singularities.

        Parameters
        ----------
        looks : Looks
            The antennas, in the kind's own frame.

        Returns
        -------
        ndarray of bool, shape (looks,)
            True where the receiver is near an edge's Keller cone. With a height, none is True.
        """
        if self.height is not None:
            return np.zeros(len(looks), dtype=np.bool_)
        # On an edge's Keller cone, the sum of the two directions is perpendicular to the edge.
        edges = self._edge_frames()[:, 2]
        is_near = np.abs((looks.tx + looks.rx) @ edges.T) < 2 * _NEAR_SINGULAR
        return np.asarray(is_near.any(axis=1))

    def scatter(self, looks: sk.Looks, k: Floats) -> NDArray[np.complex128]:
        """Return the far-field amplitudes of the tip.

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
            If a look is `near_singular`, or an antenna is below the plane of the tip.
        """
        if self.near_singular(looks).any():
            message = (
                "an infinite absorber pyramid is seen near a singular direction; give it a height"
            )
            warnings.warn(message, sk.ValidityWarning, stacklevel=2)
        if min(looks.tx[:, 2].min(), looks.rx[:, 2].min()) < -1e-9:
            message = (
                "an absorber pyramid is seen from below its tip, where the model does not hold"
            )
            warnings.warn(message, sk.ValidityWarning, stacklevel=2)
        return self.tip(looks, k)

    def surface(self, wavelength: float = math.inf) -> sk.Surface | None:
        """Return the closed pyramid as triangles.

        Parameters
        ----------
        wavelength : float, default inf
            It has no effect, since the faces are flat.

        Returns
        -------
        Surface or None
            The triangles in the kind's own frame, or None for an infinite pyramid.
        """
        if self.height is None:
            return None
        edges = self._edge_frames()[:, 2]
        base_corners = -edges * self.height / edges[0, 2]
        faces = [(0, 1, 2), (0, 2, 3), (0, 3, 4), (0, 4, 1), (1, 2, 3), (1, 3, 4)]
        return sk.Surface(np.vstack([np.zeros(3), base_corners]), faces, self._medium)

    @classmethod
    def fit(cls, mesh: sk.Surface) -> _fitting.Guesses:
        """Guess the angle and height of the pyramid that a mesh stands for, on each principal axis.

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
        corners = np.unique(mesh.vertices, axis=0)
        for axis in _fitting.principal_axes(mesh):
            # The tip is further from the centroid than the base, and an edge is the longest line
            # from the tip.
            heights = (corners - _fitting.centroid(mesh)) @ axis
            furthest = np.abs(heights).argmax()
            tip = corners[furthest]
            up = axis * np.sign(heights[furthest])
            edge = max(corners - tip, key=np.linalg.norm)
            edge_length = np.linalg.norm(edge)
            half_diagonal = edge - (edge @ up) * up  # of the base
            if np.linalg.norm(half_diagonal) > 1e-6 * edge_length:
                angle = 2 * math.asin(np.linalg.norm(half_diagonal) / edge_length / math.sqrt(2))
                # A face lies 45 degrees about the axis from a corner of the base.
                towards_face = half_diagonal + np.cross(up, half_diagonal)
                pose = sk.Pose(tip, _fitting.frame_about(up, towards_face))
                yield {"apex_angle": math.degrees(angle), "height": -edge @ up}, pose

    @property
    def feature_size(self) -> float | None:
        """The height in metres, or None for an infinite pyramid."""
        return self.height

    def validity(self, frequency: Floats) -> Iterable[str]:
        """Return warnings if the pyramid is too small, or its permittivity is not known there.

        Parameters
        ----------
        frequency : ndarray, shape (frequencies,)
            All the frequencies of the run, in hertz.

        Returns
        -------
        list of str
            The text of each `ValidityWarning`.
        """
        return [*super().validity(frequency), *self._medium.validity(frequency)]


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    """Register the kind of this module."""
    return [AbsorberPyramid]
