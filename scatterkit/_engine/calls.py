"""Calling a plugin, and checking what it returns."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from .._errors import PluginError, ScatterkitError
from .._model.looks import Looks
from .._model.pose import IDENTITY, Pose
from .._model.scatterer import Scatterer
from .._model.scene import kind_of
from .._model.traits import source_classes
from .._registry.discovery import origin_of
from .._solving.method import Method


def fault(scatterer: Scatterer, problem: str) -> PluginError:
    maker = source_classes(scatterer)[0]
    what = f"method {maker.name!r}" if issubclass(maker, Method) else f"kind {kind_of(scatterer)!r}"
    return PluginError(f"{what} of plugin {origin_of(maker)} {problem}")


@contextmanager
def blaming(scatterer: Scatterer) -> Iterator[None]:
    """Name the plugin in any error of its own."""
    try:
        yield
    except (ScatterkitError, Warning, MemoryError):
        raise
    except FileNotFoundError as error:
        raise ScatterkitError(f"this {kind_of(scatterer)} cannot read a file: {error}") from error
    except Exception as error:
        raise fault(scatterer, f"raised {type(error).__name__}: {error}") from error


def check_looks(scatterer: Scatterer, looks: Looks, over_ground: bool) -> None:
    if scatterer.backscatter_only and (over_ground or not looks.monostatic):
        case = (
            "paths by way of the ground"
            if over_ground
            else "a bistatic look. Use a monostatic sweep"
        )
        raise ScatterkitError(
            f"this {kind_of(scatterer)} model holds for backscatter only, so it has no value for "
            f"{case}{'. Use' if over_ground else ' or'} another model."
        )


def check_finite(scatterer: Scatterer, amplitude: NDArray[np.complex128], looks: Looks) -> None:
    """``amplitude`` ends in the dimensions (looks, frequencies, 4)."""
    from ..kernels._sums import all_finite

    if not all_finite(amplitude.reshape(-1).view(np.float64)):
        look = int(np.argwhere(~np.isfinite(amplitude))[0, -3])
        raise fault(
            scatterer,
            "returned a value that is not finite (NaN or infinity), for "
            "tx (theta, phi) = ({:.6g}, {:.6g}) and rx = ({:.6g}, {:.6g})".format(
                *(angle[look] for angle in looks.angles())
            ),
        )


def scattered(scatterer: Scatterer, looks: Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
    returned = np.asarray(scatterer.scatter(looks, k))
    expected = (len(looks), len(k), 2, 2)
    if returned.shape != expected or returned.dtype.kind not in "cfiu":
        raise fault(
            scatterer,
            f"returned {returned.dtype} of shape {returned.shape}; scatter must return numbers "
            f"of shape (looks, frequencies, 2, 2) = {expected}",
        )
    return returned


class Repeated:
    """The batch of any kind: one scatterer in several poses, called once for all their looks."""

    def __init__(self, scatterer: Scatterer, poses: Sequence[Pose]) -> None:
        self._scatterer, self._poses = scatterer, poses
        self._rotations = np.array([pose.rotation for pose in poses])
        self._positions = np.array([pose.position for pose in poses])

    def __call__(
        self, which: slice, looks: Looks, k: NDArray[np.float64], out: NDArray[np.complex128]
    ) -> None:
        from ..kernels._jit import frozen
        from ..kernels._sums import add_in_phase

        returned = scattered(self._scatterer, self._own(which, looks, out.shape[1]), k)
        positions = frozen(self._positions[which])
        rows = np.require(returned, np.complex128, ["C", "W"]).reshape(len(positions), -1)
        add_in_phase(
            rows, looks.tx_frames, looks.rx_frames, k, positions, out.reshape(len(out), -1)
        )

    def _own(self, which: slice, looks: Looks, count: int) -> Looks:
        rotations = self._rotations[which]
        if len(rotations) == 1:
            return (
                looks
                if self._poses[which.start].rotation is IDENTITY
                else looks.rotated(rotations[0].T)
            )

        def turned(frames: NDArray[np.float64]) -> NDArray[np.float64]:
            vectors = looks._per_look(frames).reshape(-1, 3 * count, 3)
            return (vectors @ rotations).reshape(-1, 3, 3)

        tx = turned(looks.tx_frames)
        return Looks._of(
            tx, tx if looks.rx_frames is looks.tx_frames else turned(looks.rx_frames), len(tx)
        )
