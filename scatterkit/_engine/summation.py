"""Adding the returns of a scene's parts, for one block of looks and frequencies."""

from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import located
from .._model.looks import Looks
from .._model.pose import IDENTITY
from .._model.scene import Scene, jitter_per_axis
from ..kernels import _sums
from ..kernels._jit import frozen
from . import calls
from .census import label
from .threads import Run


class Field(NamedTuple):
    """A mean amplitude and a diffuse power, each of shape (looks, frequencies, 4)."""

    amplitude: NDArray[np.complex128]
    diffuse: NDArray[np.float64]


@attrs.frozen
class Summation:
    k: NDArray[np.float64]
    circular: bool
    run: Run

    def add_scene(self, scene: Scene, looks: Looks, total: Field) -> None:
        for index in range(len(scene.parts)):
            self.add_part(scene, index, looks, total, scene.summation == "coherent")

    def add_part(self, scene: Scene, index: int, looks: Looks, total: Field, phased: bool) -> None:
        """Add one part to ``total``; ``looks`` is in the scene's frame."""
        part = scene.parts[index]
        target, pose = part.scatterer, part.pose
        own = looks if pose.rotation is IDENTITY else looks.rotated(pose.rotation.T)
        with located(label(part, index)):
            if isinstance(target, Scene):
                # Diffuse power is the same in every frame, so a group adds to its parent's.
                amplitude = np.zeros_like(total.amplitude)
                self.add_scene(target, own, Field(amplitude, total.diffuse))
            else:
                amplitude = self._in_basis(calls.scatter(target, own, self.k))
                phased = phased and target.has_phase
                self.run.advance(len(looks) * len(self.k))

        if not phased:
            _sums.add_in_power(amplitude.reshape(-1), total.diffuse.reshape(-1))
            return
        frames = looks.tx_frames, looks.rx_frames
        if scene.jitter:
            exact, amplitude = amplitude, np.empty_like(amplitude)
            spread = frozen(jitter_per_axis(scene))
            _sums.apply_jitter(exact, *frames, self.k, spread, amplitude, total.diffuse)
        _sums.add_in_phase(amplitude, *frames, self.k, frozen(pose.position), total.amplitude)

    def _in_basis(self, linear: NDArray[np.complex128]) -> NDArray[np.complex128]:
        if not self.circular:
            return linear
        circular = np.empty_like(linear)
        _sums.to_circular(linear.reshape(-1, 4), circular.reshape(-1, 4))
        return circular
