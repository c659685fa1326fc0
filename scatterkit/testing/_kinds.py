"""The checks of a kind."""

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

Check = Callable[[Any, NDArray[np.float64]], None]


def kind_checks(scatterer: Scatterer) -> list[Check]:
    return [
        _has_a_kind,
        *ANSWER_CHECKS,
        _pickles,
        _runs_in_a_scene,
        *([_symmetries] if len(scatterer.symmetries) else []),
        *([_reciprocity] if scatterer.reciprocal else []),
    ]


def random_looks(scatterer: Scatterer, count: int = 21) -> Looks:
    random = np.random.default_rng(1)
    theta = np.degrees(np.arccos(random.uniform(-1, 1, (2, count))))
    phi = random.uniform(-180, 180, (2, count))
    same = slice(None) if scatterer.backscatter_only else slice(count // 3)
    theta[1, same], phi[1, same] = theta[0, same], phi[0, same]
    return Looks.from_angles(theta[0], phi[0], theta[1], phi[1])


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise AssertionError(complaint)


def agree(actual: NDArray[np.complex128], expected: NDArray[np.complex128], complaint: str) -> None:
    error, scale = np.abs(actual - expected).max(), np.abs(expected).max()
    require(error <= 1e-6 * scale, f"{complaint} (off by {error:.3g} m in {scale:.3g} m)")


def _has_a_kind(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    kind = getattr(scatterer, "kind", None)
    require(isinstance(kind, str) and kind, 'the class needs kind: ClassVar[str] = "..."')


def _shape(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    for looks, tones in itertools.product((1, 2, 5), (1, 2, 3)):
        amplitude = np.asarray(scatterer.scatter(random_looks(scatterer, looks), k[:tones]))
        expected = (looks, tones, 2, 2)
        require(amplitude.shape == expected, f"shape {amplitude.shape}, expected {expected}")
        require(amplitude.dtype.kind in "cf", f"dtype {amplitude.dtype}, expected complex")


def _finite_at_poles_and_grazing(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    """Every pair of the axes and some diagonals, which includes backscatter and forward scatter."""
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
    batches = [random_looks(scatterer)]
    if not scatterer.backscatter_only:
        batches.append(Sweep.bistatic(1e9, 63, 31, [52, 118], np.arange(8) * 43.0).looks())
    for looks in batches:
        whole = scatterer.scatter(looks, k)
        by_look = np.concatenate([scatterer.scatter(looks[i], k) for i in range(len(looks))])
        agree(by_look, whole, "a look's amplitude depends on the other looks in the call")
        by_tone = [scatterer.scatter(looks, k[i : i + 1]) for i in range(len(k))]
        agree(np.concatenate(by_tone, axis=1), whole, "it depends on the other frequencies")


def _follows_polarisation_vectors(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    """A pose turns V and H away from the own frame's theta-hat and phi-hat."""
    looks = random_looks(scatterer)
    tx, rx = (Pose.from_euler(yaw=angle).rotation[:2, :2] for angle in (25, -70))
    turned = Looks(looks.tx, looks.rx, tx @ looks.tx_pol, rx @ looks.rx_pol)
    agree(
        scatterer.scatter(turned, k),
        rx @ scatterer.scatter(looks, k) @ tx.T,
        "the amplitude does not follow looks.tx_pol and looks.rx_pol; build it from them, or "
        "with looks.projection() or looks.from_theta_phi()",
    )


def _safe_in_threads(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    looks = random_looks(scatterer)
    stretches = [looks[start : start + 7] for start in (0, 7, 14)]
    together = parallel_map(lambda stretch: scatterer.scatter(stretch, k), stretches, threads=3)
    agree(np.concatenate(together), scatterer.scatter(looks, k), "calls disturb each other")


def _pickles(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    looks = random_looks(scatterer)
    expected = scatterer.scatter(looks, k)
    try:
        copy = pickle.loads(pickle.dumps(scatterer))
    except Exception as error:
        raise AssertionError(f"it cannot be pickled: {error}") from error
    agree(copy.scatter(looks, k), expected, "a pickled copy scatters differently")


def _runs_in_a_scene(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    sweep = Sweep.monostatic(k * SPEED_OF_LIGHT / (2 * np.pi), [31, 77, 140], [12, 50, 203])
    pose = Pose.from_euler(roll=20, pitch=-35, yaw=50)
    direct = scatterer.scatter(sweep.looks().rotated(pose.rotation.T), k)
    result = simulate(Part(scatterer, pose), sweep)
    levels = np.abs(result["amplitude"]) if scatterer.has_phase else np.sqrt(result["rcs"])
    agree(
        np.reshape(np.asarray(levels), direct.shape),
        np.abs(direct),
        "simulate and scatter disagree",
    )


def _symmetries(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    looks = random_looks(scatterer)
    expected = scatterer.scatter(looks, k)
    for matrix in scatterer.symmetries:
        complaint = f"the declared symmetry {np.round(np.asarray(matrix), 3).tolist()} fails"
        agree(scatterer.scatter(looks.rotated(matrix), k), expected, complaint)


def _reciprocity(scatterer: Scatterer, k: NDArray[np.float64]) -> None:
    looks = random_looks(scatterer)
    swapped = Looks(looks.rx, looks.tx, looks.rx_pol, looks.tx_pol)
    agree(
        scatterer.scatter(swapped, k).swapaxes(2, 3),
        scatterer.scatter(looks, k),
        "it declares reciprocity, but swapping the antennas does not transpose the matrix",
    )


# Whatever answers looks must pass these, be it a kind or a method.
ANSWER_CHECKS = (
    _shape,
    _finite_at_poles_and_grazing,
    _independent_of_batching,
    _follows_polarisation_vectors,
    _safe_in_threads,
)
