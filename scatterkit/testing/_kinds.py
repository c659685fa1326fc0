"""The conformance checks of a kind of scatterer.

Each check takes the scatterer and three wavenumbers ``k`` in rad/m, and raises AssertionError if
the scatterer fails. A check's name, without the underscore, is part of its pytest case's id.
"""

import itertools
import pickle
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._engine.execution.simulate import simulate
from .._model.looks import Looks
from .._model.pose import Pose
from .._model.quantity import SPEED_OF_LIGHT
from .._model.scatterer import Scatterer
from .._model.scene import Part
from .._model.sweep import Sweep
from ..runtime import parallel_map

# A check takes a scatterer or a method, and the wavenumbers at which to test it.
Check = Callable[[Any, NDArray[np.float64]], None]

# Amplitudes that should be equal may differ by this fraction of the largest expected magnitude.
_TOLERANCE = 1e-6


def kind_checks(scatterer: Scatterer) -> list[Check]:
    """Return the checks for a scatterer, including those of the properties that it declares."""
    checks: list[Check] = [_has_a_kind, *AMPLITUDE_CHECKS, _pickles, _runs_in_a_scene]
    if len(scatterer.symmetries):
        checks.append(_symmetries)
    if scatterer.reciprocal:
        checks.append(_reciprocity)
    return checks


def random_looks(scatterer: Scatterer, count: int = 21) -> Looks:
    """Return ``count`` repeatable looks whose directions are uniform over the sphere.

    The first third are monostatic. All are if the scatterer models only backscatter.
    """
    random = np.random.default_rng(1)
    # Row 0 is the transmitter and row 1 the receiver. A uniform cos(theta) is uniform in area.
    theta = np.degrees(np.arccos(random.uniform(-1, 1, (2, count))))
    phi = random.uniform(-180, 180, (2, count))
    monostatic = slice(None) if scatterer.backscatter_only else slice(count // 3)
    theta[1, monostatic] = theta[0, monostatic]
    phi[1, monostatic] = phi[0, monostatic]
    return Looks.from_angles(theta[0], phi[0], theta[1], phi[1])


def require(condition: object, message: str) -> None:
    """Raise AssertionError unless the condition holds, even under ``python -O``."""
    if not condition:
        raise AssertionError(message)


def require_close(
    actual: NDArray[np.complex128], expected: NDArray[np.complex128], message: str
) -> None:
    """Require that two arrays of amplitudes, in metres, agree to a millionth of the largest."""
    error = np.abs(actual - expected).max()
    scale = np.abs(expected).max()
    require(error <= _TOLERANCE * scale, f"{message} (off by {error:.3g} m in {scale:.3g} m)")


def _has_a_kind(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    """Check that the class names its kind."""
    kind = getattr(scatterer, "kind", None)
    require(isinstance(kind, str) and kind, 'the class needs kind: ClassVar[str] = "..."')


def _shape(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    """Check that ``scatter`` returns real or complex numbers of shape (looks, len(k), 2, 2)."""
    for look_count, frequency_count in itertools.product((1, 2, 5), (1, 2, 3)):
        looks = random_looks(scatterer, look_count)
        amplitude = np.asarray(scatterer.scatter(looks, k[:frequency_count]))
        expected = (look_count, frequency_count, 2, 2)
        require(amplitude.shape == expected, f"shape {amplitude.shape}, expected {expected}")
        require(amplitude.dtype.kind in "cf", f"dtype {amplitude.dtype}, expected complex")


def _finite_at_poles_and_grazing(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    """Check that the amplitude is finite in the directions where formulas tend to be singular.

    The antennas are put on every pair of the axes and of two diagonals, which includes backscatter
    and forward scatter.
    """
    # Each direction is (theta, phi) in degrees.
    directions = [(0, 0), (180, 30), (45, 0), (90, 45), *((90, phi) for phi in (0, 90, 180, 270))]
    pairs = [
        (*tx, *rx)
        for tx, rx in itertools.product(directions, repeat=2)
        if tx == rx or not scatterer.backscatter_only
    ]
    finite = np.isfinite(scatterer.scatter(Looks.from_angles(*np.transpose(pairs)), k))
    failed = [pair for pair, ok in zip(pairs, finite, strict=True) if not ok.all()]
    require(not failed, f"not finite at (tx_theta, tx_phi, rx_theta, rx_phi) = {failed[:5]}")


def _independent_of_batching(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    """Check that one call gives the same as separate calls for each look or each frequency."""
    batches = [random_looks(scatterer)]
    if not scatterer.backscatter_only:
        # A scatterer may take a shortcut for looks that share their transmitter.
        batches.append(Sweep.bistatic(1e9, 63, 31, [52, 118], np.arange(8) * 43.0).looks())
    for looks in batches:
        whole = scatterer.scatter(looks, k)
        by_look = np.concatenate([scatterer.scatter(looks[i], k) for i in range(len(looks))])
        require_close(by_look, whole, "a look's amplitude depends on the other looks in the call")
        by_frequency = [scatterer.scatter(looks, k[i : i + 1]) for i in range(len(k))]
        require_close(
            np.concatenate(by_frequency, axis=1), whole, "it depends on the other frequencies"
        )


def _follows_polarisation_vectors(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    """Check that rotating the antennas' polarisation vectors rotates the scattering matrix.

    A scatterer cannot assume that V and H are the theta-hat and phi-hat of its own frame, because
    a pose turns them away from those.
    """
    looks = random_looks(scatterer)
    # The top left of a yaw is a 2x2 rotation, which mixes V and H. The angles are arbitrary.
    tx_rotation = Pose.from_euler(yaw=25).rotation[:2, :2]
    rx_rotation = Pose.from_euler(yaw=-70).rotation[:2, :2]
    turned = Looks(looks.tx, looks.rx, tx_rotation @ looks.tx_pol, rx_rotation @ looks.rx_pol)
    require_close(
        scatterer.scatter(turned, k),
        rx_rotation @ scatterer.scatter(looks, k) @ tx_rotation.T,
        "the amplitude does not follow looks.tx_pol and looks.rx_pol; build it from them, or "
        "with looks.projection() or looks.from_theta_phi()",
    )


def _safe_in_threads(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    """Check that concurrent calls from three threads give the same as one call."""
    looks = random_looks(scatterer)
    batches = [looks[start : start + 7] for start in (0, 7, 14)]
    in_parallel = parallel_map(lambda batch: scatterer.scatter(batch, k), batches, threads=3)
    require_close(
        np.concatenate(in_parallel), scatterer.scatter(looks, k), "calls disturb each other"
    )


def _pickles(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    """Check that a pickled copy, such as Dask's workers receive, scatters the same."""
    looks = random_looks(scatterer)
    expected = scatterer.scatter(looks, k)
    try:
        copy = pickle.loads(pickle.dumps(scatterer))
    except Exception as error:
        raise AssertionError(f"it cannot be pickled: {error}") from error
    require_close(copy.scatter(looks, k), expected, "a pickled copy scatters differently")


def _runs_in_a_scene(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    """Check that `simulate` gives a rotated part the magnitudes that ``scatter`` gives."""
    sweep = Sweep.monostatic(k * SPEED_OF_LIGHT / (2 * np.pi), [31, 77, 140], [12, 50, 203])
    pose = Pose.from_euler(roll=20, pitch=-35, yaw=50)
    direct = scatterer.scatter(sweep.looks().rotated(pose.rotation.T), k)
    result = simulate(Part(scatterer, pose), sweep)
    magnitudes = np.abs(result["amplitude"]) if scatterer.has_phase else np.sqrt(result["rcs"])
    require_close(
        np.reshape(np.asarray(magnitudes), direct.shape),
        np.abs(direct),
        "simulate and scatter disagree",
    )


def _symmetries(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    """Check that each declared symmetry, applied to the looks, leaves the amplitude unchanged."""
    looks = random_looks(scatterer)
    expected = scatterer.scatter(looks, k)
    for matrix in scatterer.symmetries:
        message = f"the declared symmetry {np.round(np.asarray(matrix), 3).tolist()} fails"
        require_close(scatterer.scatter(looks.rotated(matrix), k), expected, message)


def _reciprocity(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    """Check that swapping the transmitter and the receiver transposes the scattering matrix."""
    looks = random_looks(scatterer)
    swapped = Looks(looks.rx, looks.tx, looks.rx_pol, looks.tx_pol)
    require_close(
        scatterer.scatter(swapped, k).swapaxes(2, 3),
        scatterer.scatter(looks, k),
        "it declares reciprocity, but swapping the antennas does not transpose the matrix",
    )


# These checks call only ``scatter``, so they also apply to a shape that a method has solved.
AMPLITUDE_CHECKS = (
    _shape,
    _finite_at_poles_and_grazing,
    _independent_of_batching,
    _follows_polarisation_vectors,
    _safe_in_threads,
)
