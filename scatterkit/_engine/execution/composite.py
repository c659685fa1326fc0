"""The base class of kinds that stand for a scene or an array."""

import abc
import warnings
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._errors import ValidityWarning
from ..._model.looks import Looks
from ..._model.quantity import SPEED_OF_LIGHT
from ..._model.scatterer import Scatterer
from ..._model.scene import Array, Scene, as_scene
from ..._model.traits import expansion_of
from ..planning.auto import Demand
from ..planning.planner import plan
from ..run_state import Run


@attrs.frozen(repr=False)
class Composite(Scatterer):
    """A kind that is built from others. A subclass gives `kind` and `expand`."""

    @abc.abstractmethod
    def expand(self) -> Scene | Array:
        """What the engine evaluates in its place, with that one's summation."""

    def scatter(self, looks: Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        """The mean amplitude alone. Only `simulate` gives the diffuse power too."""
        from ...kernels._jit import frozen
        from ..summation.illumination import Sight
        from ..summation.sums import Field, Summation

        demand = Demand(tuple(k * SPEED_OF_LIGHT / (2 * np.pi)), len(looks))
        root, shape = plan(_at_time_zero(self), (), None, demand).root, (1, len(looks), len(k), 4)
        total = Field(np.zeros((1, *shape), dtype=np.complex128), np.zeros(shape))
        costs = [self.cost] * sum(1 for _ in root.walk())
        Summation(frozen(k), False, run := Run(), costs).add_group(root, Sight(looks), total)
        for message in run.doubts:
            warnings.warn(message, ValidityWarning, stacklevel=2)
        return total.amplitude.reshape(len(looks), len(k), 2, 2)

    @cached_property
    def __scatterkit_cache__(self) -> dict[str, Any]:
        """What has been worked out about this kind. The name cannot collide with a subclass's."""
        return {}


@expansion_of.register
def _expansion(composite: Composite) -> Scene | Array:
    """Return what `Composite.expand` gives, calling it only once."""
    cache = composite.__scatterkit_cache__
    if "expansion" not in cache:
        expanded = composite.expand()
        cache["expansion"] = expanded if isinstance(expanded, Array) else as_scene(expanded)
    return cache["expansion"]


def _at_time_zero(composite: Composite) -> Scene:
    """Return a composite's expansion as a still scene. It is kept, since it keeps its plan."""
    cache = composite.__scatterkit_cache__
    if "still scene" not in cache:
        cache["still scene"] = as_scene(expansion_of(composite)).at(0)
    return cache["still scene"]
