"""The conformance checks of a method that declares itself ``spherical``.

Each compares the method's return from near antennas with its own return from plane waves, so that
the errors of its model largely cancel. All look at the test box's top, at the first wavenumber.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._engine.execution.simulate import simulate
from .._model.ground import Ground
from .._model.looks import Looks
from .._model.pose import Pose
from .._model.quantity import SPEED_OF_LIGHT
from .._model.scene import Part, Scene, Target
from .._model.sweep import Sweep
from .._solving.method import Method
from ._box import BOX_SIDES, box_shape
from ._kinds import Check, require

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

# Ranges in wavelengths. At the first the wave is all but plane, yet the engine still gives the
# method a near antenna. At the second its curvature turns the top face's return by about a radian.
_LONG_RANGE = 2000
_SHORT_RANGE = 6
# A method may treat edges differently under the two waves. The faults sought are far larger.
_TOLERANCE = 0.25
_GAIN_DBI = 10


def near_checks() -> list[Check]:
    """Return the checks of a method that takes antennas at finite range."""
    return [_tends_to_plane_waves, _follows_a_curved_wavefront, _has_the_pattern_and_ground_once]


def _tends_to_plane_waves(method: Method, k: Floats) -> None:
    """Check that a distant antenna gives the return of a plane wave."""
    box = box_shape(k[0]).parts[0].scatterer
    _require_close(
        _from_range(box, method, k[0], theta=0, wavelengths=_LONG_RANGE),
        _from_afar(box, method, k[0], theta=0),
        "a distant antenna does not give the return of a plane wave. The engine adds the spreading "
        "and the delay to the phase centre, so the method must not",
    )


def _follows_a_curved_wavefront(method: Method, k: Floats) -> None:
    """Check a close antenna against Kirchhoff's integral over the box's top face."""
    box = box_shape(k[0]).parts[0].scatterer
    length, width, height = BOX_SIDES
    x, y = np.meshgrid(*(side * (np.arange(40) - 19.5) / 40 for side in (length, width)))
    above_face = _SHORT_RANGE - height / 2
    distance = np.sqrt(x**2 + y**2 + above_face**2)  # in wavelengths
    obliquity = above_face / distance
    two_way = (_SHORT_RANGE / distance) ** 2 * np.exp(-4j * np.pi * (distance - above_face))
    _require_close(
        _from_range(box, method, k[0], theta=0, wavelengths=_SHORT_RANGE),
        _from_afar(box, method, k[0], theta=0) * np.mean(obliquity * two_way),
        "a close antenna does not give the return of a spherical wave; see Looks.tx_wave",
    )


def _has_the_pattern_and_ground_once(method: Method, k: Floats) -> None:
    """Check that either the engine or the method applies the gain and the ground's reflection."""
    theta = 40
    # The box faces the antenna's image, so that the path by way of the ground is the strongest.
    pose = Pose.from_euler(0, 180 - theta, 0)
    ground = Ground(-2 * 2 * math.pi / k[0], material={"permittivity": 9})  # type: ignore[arg-type]
    scene = Scene((Part(box_shape(k[0]).parts[0].scatterer, pose),), ground=ground)
    _require_close(
        _from_range(scene, method, k[0], theta, _LONG_RANGE, gain_dbi=_GAIN_DBI),
        _from_afar(scene, method, k[0], theta) * 10 ** (_GAIN_DBI / 10),
        "the antenna's pattern and the ground's reflection are not each applied once. A method "
        "must apply both if it declares ray_patterns, and otherwise neither",
    )


def _from_afar(target: Target, method: Method, k: float, theta: float) -> Complexes:
    """Return the backscatter matrix for a plane wave from ``theta`` degrees off the z axis."""
    sweep = Sweep.monostatic(k * SPEED_OF_LIGHT / (2 * np.pi), theta, 0)
    return simulate(target, sweep, method=method)["amplitude"].values.reshape(2, 2)


def _from_range(
    target: Target,
    method: Method,
    k: float,
    theta: float,
    wavelengths: float,
    gain_dbi: float | None = None,
) -> Complexes:
    """Return the backscatter matrix for an antenna at a range, with one gain in all directions."""
    position = Looks.from_angles(theta, 0).tx * wavelengths * 2 * np.pi / k
    pattern = None if gain_dbi is None else ([-180, 180], [-90, 90], np.full((2, 2), gain_dbi))
    frequency = k * SPEED_OF_LIGHT / (2 * np.pi)
    sweep = Sweep.track(frequency, position, tx_pattern=pattern, rx_pattern=pattern)
    return simulate(target, sweep, method=method)["amplitude"].values.reshape(2, 2)


def _require_close(actual: Complexes, expected: Complexes, problem: str) -> None:
    """Require that two scattering matrices agree within the tolerance."""
    require(
        np.abs(actual - expected).max() < _TOLERANCE * np.abs(expected).max(),
        f"{problem}. VV and HH should be about {expected[0, 0]:.3g} and {expected[1, 1]:.3g} m, "
        f"but are {actual[0, 0]:.3g} and {actual[1, 1]:.3g}",
    )
