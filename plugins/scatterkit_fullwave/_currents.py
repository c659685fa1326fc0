"""The currents that one wave sets up on a body, and where its echo comes from."""

import math
import warnings
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

import scatterkit as sk

from ._arrays import Complexes, Floats
from ._boundaries import HERTZ
from ._method import DENSITY, FullWave

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@attrs.frozen(eq=False, repr=False)
class Currents:
    """The currents on `surface`, the solver's own mesh. Each array has a row for each face.

    ``electric`` is n x H over the incident H, so it is 2 in the middle of a large lit conductor.
    ``magnetic`` is E x n over the incident E. On a sheet they are the sums over both sides.
    ``echo`` is each face's share of the co-polar backscatter amplitude, in metres. ``frequency``
    (Hz), ``theta`` and ``phi`` (degrees) and ``polarisation`` are the incident wave's.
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
        """Draw the current and the sources of the echo.

        ``view`` is the camera's theta and phi, in degrees.
        """
        from ._picture import picture

        return picture(self, view)


def currents(
    target: sk.Scatterer | sk.Part | sk.Scene | sk.Array,
    frequency: Any,
    theta: Any,
    phi: Any,
    polarisation: str = "V",
    density: float = DENSITY,
) -> Currents:
    """The currents that a plane wave from (theta, phi) induces, by full wave.

    All parts are solved as one body, in free space. ``frequency`` is in hertz and the angles in
    degrees. ``polarisation`` is "V" or "H", and ``density`` is that of `FullWave`.
    """
    from ._band import frames
    from ._moments.surface_currents import surface_currents

    with sk.files.located("polarisation"):
        if (pol := str(polarisation).strip().upper()) not in ("V", "H"):
            raise sk.files.unknown("value", polarisation, ("V", "H"))
    sweep = sk.Sweep.monostatic(frequency, theta, phi)
    if sweep.look_count * sweep.frequency.size != 1:
        raise sk.ScatterkitError("currents are for one frequency and one direction")
    method, hertz = FullWave(density), sweep.frequency.item()
    shape, k = sk.Shape(tuple(_leaves(target, sk.Pose()))), hertz / HERTZ
    if not shape.parts:
        raise sk.ScatterkitError("currents need a surface, and no part has one")
    _vet(method, shape, hertz)
    problem, looks = method._problem(shape, k), sweep.looks()
    model, frame = problem.model, frames(looks)[0][0]
    solution = method.prepare(shape, k).solution(k)
    weights = solution.weights(frame @ model.axes.T)[..., "VH".index(pol)]
    corners, (electric, magnetic) = surface_currents(problem.system, weights)
    delay = np.exp(1j * k * frame[0] @ model.origin)
    corners = corners @ model.axes + model.origin
    electric, magnetic = (delay * each @ model.axes for each in (electric, magnetic))
    surface = sk.Surface(corners.reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3))
    # A tiny body was solved at a higher frequency, about its own origin.
    solved, wave = model.solved_at(k), (frame[0], frame[1 + "VH".index(pol)])
    echo = _echo(corners - model.origin, electric, magnetic, *wave, solved)
    echo *= delay * (k / solved) ** 2
    theta, phi = (angle.item() for angle in looks.angles()[:2])
    return Currents(surface, electric, magnetic, echo, hertz, theta, phi, pol)


def _leaves(target: Any, pose: sk.Pose) -> list[sk.Part]:
    scene = target if isinstance(target, sk.Scene) else sk.Scene((target,))
    if scene.ground:
        raise sk.ScatterkitError("currents are for a body in free space, and this has a ground")
    found = []
    for part in scene.flattened():
        kind: Any = part.scatterer
        if isinstance(kind, sk.Composite):
            found += _leaves(kind.expand(), pose @ part.pose)
        elif kind.surface():
            found.append(sk.Part(kind, pose @ part.pose))
        else:
            text = f"part {part.name!r} has no surface, so it is left out of the currents"
            warnings.warn(text, sk.ValidityWarning, stacklevel=3)
    return found


def _vet(method: FullWave, shape: sk.Shape, frequency: float) -> None:
    method.estimate(shape, np.array([frequency / HERTZ]))
    for doubt in method.validity(shape, np.array([frequency])):
        warnings.warn(doubt, sk.ValidityWarning, stacklevel=3)


def _echo(
    corners: Floats, electric: Complexes, magnetic: Complexes, way: Floats, pol: Floats, k: float
) -> Complexes:
    areas = np.linalg.norm(np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1)), axis=1) / 2
    heard = electric @ pol - magnetic @ np.cross(pol, way)
    return (
        -0.5j * k / math.sqrt(math.pi) * areas * heard * np.exp(1j * k * corners.mean(axis=1) @ way)
    )
