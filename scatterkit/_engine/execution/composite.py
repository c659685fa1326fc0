"""The base class of kinds that stand for a scene or an array."""

import abc
import warnings
from functools import cached_property

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._errors import ValidityWarning
from ..._model.looks import Looks
from ..._model.quantity import SPEED_OF_LIGHT
from ..._model.scatterer import Scatterer
from ..._model.scene import Array, Scene, as_scene
from ..planning.auto import Demand
from ..planning.planner import plan
from ..run_state import Run


@attrs.frozen(repr=False)
class Composite(Scatterer):
    """A kind that is built from others. A subclass gives `kind` and `expand`."""

    @abc.abstractmethod
    def expand(self) -> Scene | Array:
        """What the engine evaluates in its place, with that one's summation."""

    @cached_property
    def _expansion(self) -> Scene | Array:  # type: ignore[override]
        return self.expand()

    @cached_property
    def _scene(self) -> Scene:
        return as_scene(self._expansion).at(0)

    def scatter(self, looks: Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        """The mean amplitude alone. Only `simulate` gives the diffuse power too."""
        from ...kernels._jit import frozen
        from ..summation.illumination import Sight
        from ..summation.sums import Field, Summation

        demand = Demand(tuple(k * SPEED_OF_LIGHT / (2 * np.pi)), len(looks))
        root, shape = plan(self._scene, (), None, demand).root, (1, len(looks), len(k), 4)
        total = Field(np.zeros((1, *shape), dtype=np.complex128), np.zeros(shape))
        costs = [self.cost] * sum(1 for _ in root.walk())
        Summation(frozen(k), False, run := Run(), costs).add_group(root, Sight(looks), total)
        for message in run.doubts:
            warnings.warn(message, ValidityWarning, stacklevel=2)
        return total.amplitude.reshape(len(looks), len(k), 2, 2)
