"""Calling a plugin's code, checking what it returns, and naming the plugin when it fails."""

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

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


def plugin_error(scatterer: Scatterer, problem: str) -> PluginError:
    """Return an error that names the kind or the method at fault, and its plugin."""
    culprit = source_classes(scatterer)[0]
    if issubclass(culprit, Method):
        subject = f"method {culprit.name!r}"
    else:
        subject = f"kind {kind_of(scatterer)!r}"
    return PluginError(f"{subject} of plugin {origin_of(culprit)} {problem}")


@contextmanager
def blaming(scatterer: Scatterer) -> Iterator[None]:
    """Turn any unexpected exception in the block into an error that names a scatterer's plugin."""
    try:
        yield
    except (ScatterkitError, Warning, MemoryError):
        raise
    except FileNotFoundError as error:
        raise ScatterkitError(f"this {kind_of(scatterer)} cannot read a file: {error}") from error
    except Exception as error:
        raise plugin_error(scatterer, f"raised {type(error).__name__}: {error}") from error


def check_looks(scatterer: Scatterer, looks: Looks, over_ground: bool) -> None:
    """Refuse bistatic looks, and paths by way of a ground, for a backscatter-only model."""
    if not scatterer.backscatter_only:
        return
    if over_ground:
        refused = "paths by way of the ground. Use another model."
    elif not looks.monostatic:
        refused = "a bistatic look. Use a monostatic sweep or another model."
    else:
        return
    raise ScatterkitError(
        f"this {kind_of(scatterer)} model holds for backscatter only, so it has no value for "
        f"{refused}"
    )


def check_finite(scatterer: Scatterer, amplitude: Complexes, looks: Looks) -> None:
    """Refuse amplitudes (..., looks, frequencies, 4) with a NaN or an infinity, naming the look."""
    from ..kernels._sums import all_finite

    if all_finite(amplitude.reshape(-1).view(np.float64)):
        return
    look = int(np.argwhere(~np.isfinite(amplitude))[0, -3])
    tx_theta, tx_phi, rx_theta, rx_phi = (angle[look] for angle in looks.angles())
    raise plugin_error(
        scatterer,
        "returned a value that is not finite (NaN or infinity), for "
        f"tx (theta, phi) = ({tx_theta:.6g}, {tx_phi:.6g}) and rx = ({rx_theta:.6g}, {rx_phi:.6g})",
    )


def checked_scatter(scatterer: Scatterer, looks: Looks, k: Floats) -> Complexes:
    """Call `Scatterer.scatter`, and refuse all but numbers (looks, frequencies, 2, 2)."""
    amplitude = np.asarray(scatterer.scatter(looks, k))
    expected = (len(looks), len(k), 2, 2)
    if amplitude.shape != expected or amplitude.dtype.kind not in "cfiu":
        raise plugin_error(
            scatterer,
            f"returned {amplitude.dtype} of shape {amplitude.shape}; scatter must return numbers "
            f"of shape (looks, frequencies, 2, 2) = {expected}",
        )
    return amplitude


class RepeatedBatch:
    """The `Batch` that suits any kind: one scatterer in several poses.

    The scatterer is called once, with the looks of all its poses turned into its own frame.
    """

    def __init__(self, scatterer: Scatterer, poses: Sequence[Pose]) -> None:
        self._scatterer = scatterer
        self._poses = poses
        self._rotations = np.array([pose.rotation for pose in poses])
        self._positions = np.array([pose.position for pose in poses])

    def __call__(self, which: slice, looks: Looks, k: Floats, out: Complexes) -> None:
        """Add the amplitudes of the poses ``which`` to ``out``, with the phase of each position."""
        from ..kernels._jit import frozen
        from ..kernels._sums import add_in_phase

        local_looks = self._in_own_frames(which, looks, out.shape[1])
        amplitude = checked_scatter(self._scatterer, local_looks, k)
        positions = frozen(self._positions[which])
        rows = np.require(amplitude, np.complex128, ["C", "W"]).reshape(len(positions), -1)
        totals = out.reshape(len(out), -1)
        add_in_phase(rows, looks.tx_frames, looks.rx_frames, k, positions, totals)

    def _in_own_frames(self, which: slice, looks: Looks, look_count: int) -> Looks:
        """Return ``look_count`` looks for each of the poses ``which``, in that pose's axes.

        ``looks`` holds ``look_count`` looks that all those poses share, or so many for each in
        turn.
        """
        rotations = self._rotations[which]
        if len(rotations) == 1:
            is_unturned = self._poses[which.start].rotation is IDENTITY
            return looks if is_unturned else looks.rotated(rotations[0].T)

        def turned(frames: Floats) -> Floats:
            vectors = looks._per_look(frames).reshape(-1, 3 * look_count, 3)
            return (vectors @ rotations).reshape(-1, 3, 3)

        tx = turned(looks.tx_frames)
        rx = tx if looks.rx_frames is looks.tx_frames else turned(looks.rx_frames)
        return Looks._of(tx, rx, len(tx))
