"""The surface currents that one plane wave induces on a body, and where its echo comes from."""

import math
import warnings
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

import scatterkit as sk

from ._antennas import DIRECTION, VERTICAL, antenna_frames
from ._arrays import Complexes, Floats
from ._boundaries import HERTZ_PER_WAVENUMBER
from ._method import DEFAULT_DENSITY, FullWave

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POLARISATIONS = ("V", "H")


@attrs.frozen(eq=False, repr=False)
class Currents:
    """The equivalent surface currents that one plane wave induces, as `currents` returns them.

    On a sheet, each current is the sum over its two sides.

    Parameters
    ----------
    surface : Surface
        The solver's own mesh, with each curved cell divided into nine flat faces.
    electric : ndarray of complex, shape (faces, 3)
        The electric current n x H on each face, over the incident H. Its magnitude is 2 in the
        middle of a large conductor at normal incidence.
    magnetic : ndarray of complex, shape (faces, 3)
        The magnetic current E x n on each face, over the incident E. It is zero on bare metal.
    echo : ndarray of complex, shape (faces,)
        Each face's share of the co-polar backscatter amplitude, in metres.
    frequency : float
        The frequency of the incident wave, in Hz.
    theta, phi : float
        The direction towards the radar, in degrees from +z and from +x.
    polarisation : {"V", "H"}
        The polarisation of the incident wave.
    """

    surface: sk.Surface
    electric: Complexes
    magnetic: Complexes
    echo: Complexes
    frequency: float
    theta: float
    phi: float
    polarisation: str

    def plot(self, view: tuple[float, float] | None = None) -> "Figure":
        """Draw the current and the sources of the echo, side by side.

        Parameters
        ----------
        view : tuple of float, optional
            The camera's theta and phi, in degrees. By default the camera is a little above and to
            one side of the radar.

        Returns
        -------
        matplotlib.figure.Figure
            The two panels, each with a colour bar in decibels.
        """
        from ._picture import plot_currents

        return plot_currents(self, view)


def currents(
    target: sk.Scatterer | sk.Part | sk.Scene | sk.Array,
    frequency: Any,
    theta: Any,
    phi: Any,
    polarisation: str = "V",
    density: float = DEFAULT_DENSITY,
) -> Currents:
    """Compute the surface currents that a plane wave induces, by the method of moments.

    Parameters
    ----------
    target : Scatterer, Part, Scene or Array
        The body. All of its parts are solved together, in free space.
    frequency : float or str
        One frequency, in Hz or with a unit, such as ``"7 GHz"``.
    theta, phi : float or str
        The direction towards the radar, in degrees from +z and from +x.
    polarisation : {"V", "H"}, default "V"
        The polarisation of the incident wave.
    density : float, default 5
        The least number of unknowns along a wavelength, as for `FullWave`.

    Returns
    -------
    Currents
        The solver's mesh, with the currents on each face and its share of the echo.

    Raises
    ------
    ScatterkitError
        If there are several frequencies or directions, the scene has a ground, no part has a
        surface, `FullWave` cannot solve the body, or its matrix would not fit in the free memory.

    Warns
    -----
    ValidityWarning
        If a part has no surface and is left out, or the solution may be inaccurate.

    Examples
    --------
    >>> from scatterkit_fullwave import currents
    >>> corner = sk.create("trihedral", leg="6 cm")
    >>> induced = currents(corner, "10 GHz", theta=65, phi=20)  # doctest: +SKIP
    >>> rcs = abs(induced.echo.sum()) ** 2  # doctest: +SKIP
    >>> induced.plot().savefig("currents.png")  # doctest: +SKIP
    """
    with sk.files.located("polarisation"):
        letter = str(polarisation).strip().upper()
        if letter not in _POLARISATIONS:
            raise sk.files.unknown("value", polarisation, _POLARISATIONS)
    sweep = sk.Sweep.monostatic(frequency, theta, phi)
    if sweep.look_count * sweep.frequency.size != 1:
        raise sk.ScatterkitError("currents are for one frequency and one direction")
    method = FullWave(density)
    hertz = sweep.frequency.item()
    shape = sk.Shape(tuple(_parts_with_surfaces(target)))
    if not shape.parts:
        raise sk.ScatterkitError("currents need a surface, and no part has one")
    _check_validity(method, shape, hertz)
    return _solve_currents(method, shape, hertz, sweep.looks(), letter)


def _parts_with_surfaces(target: Any) -> list[sk.Part]:
    """Return the posed kinds in a target that have a surface, and warn of any that have none."""
    scene = target if isinstance(target, sk.Scene) else sk.Scene((target,))
    if scene.has_ground:
        raise sk.ScatterkitError("currents are for a body in free space, and this has a ground")
    parts = []
    for part in scene.flattened(expand=True):
        kind: Any = part.scatterer
        if kind.surface():
            parts.append(sk.Part(kind, part.pose))
        else:
            text = f"part {part.name!r} has no surface, so it is left out of the currents"
            warnings.warn(text, sk.ValidityWarning, stacklevel=3)
    return parts


def _check_validity(method: FullWave, shape: sk.Shape, frequency: float) -> None:
    """Raise and warn as a run would for this shape, at a frequency in Hz."""
    # The estimate is what refuses a shape that cannot be solved.
    estimate = method.estimate(shape, np.array([frequency / HERTZ_PER_WAVENUMBER]))
    sk.runtime.require_memory(
        estimate.memory, "the matrix of the currents", "Use a lower frequency or a smaller body."
    )
    for message in method.validity(shape, np.array([frequency])):
        warnings.warn(message, sk.ValidityWarning, stacklevel=3)


def _solve_currents(
    method: FullWave, shape: sk.Shape, frequency: float, look: sk.Looks, polarisation: str
) -> Currents:
    """Return the currents for one monostatic look, at a frequency in Hz, polarised "V" or "H"."""
    from ._moments.surface_currents import surface_currents

    k = frequency / HERTZ_PER_WAVENUMBER
    problem = method._problem(shape, k)
    origin, axes = problem.discretisation.origin, problem.discretisation.axes
    tx_frames, _ = antenna_frames(look)
    frame = tx_frames[0]
    channel = _POLARISATIONS.index(polarisation)

    solution = method.prepare(shape, k).solution(k)
    coefficients = solution.basis_coefficients(frame @ axes.T)[..., channel]
    corners, (electric, magnetic) = surface_currents(problem.system, coefficients)

    # Go from the solver's frame to the shape's.
    origin_phase = np.exp(1j * k * frame[DIRECTION] @ origin)
    corners = corners @ axes + origin
    electric = origin_phase * electric @ axes
    magnetic = origin_phase * magnetic @ axes
    surface = sk.Surface(corners.reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3))

    # A tiny body was solved at a higher frequency, about its own origin. Rayleigh's law scales its
    # echo back.
    solved_k = problem.discretisation.solved_wavenumber(k)
    echo = _face_amplitudes(
        corners - origin, electric, magnetic, frame[DIRECTION], frame[VERTICAL + channel], solved_k
    )
    echo *= origin_phase * (k / solved_k) ** 2
    theta, phi = (angle.item() for angle in look.angles()[:2])
    return Currents(surface, electric, magnetic, echo, frequency, theta, phi, polarisation)


def _face_amplitudes(
    corners: Floats,
    electric: Complexes,
    magnetic: Complexes,
    direction: Floats,
    polarisation: Floats,
    k: float,
) -> Complexes:
    """Return the far-field amplitude that each face radiates, in metres, by the midpoint rule.

    Parameters
    ----------
    corners : ndarray, shape (faces, 3, 3)
        The corners of the faces, in metres.
    electric, magnetic : ndarray, shape (faces, 3)
        The currents at the faces' centres, relative to the incident field.
    direction, polarisation : ndarray, shape (3,)
        The unit vector towards the receiver, and that of its polarisation.
    k : float
        The wavenumber, in rad/m.
    """
    sides = corners[:, 1:] - corners[:, :1]
    areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / 2
    received = electric @ polarisation - magnetic @ np.cross(polarisation, direction)
    phases = np.exp(1j * k * corners.mean(axis=1) @ direction)
    return -0.5j * k / math.sqrt(math.pi) * areas * received * phases
