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
from ..planning.auto import Workload
from ..planning.planner import plan
from ..run_state import RunState


@attrs.frozen(repr=False)
class Composite(Scatterer):
    """A kind that is built from others. A subclass gives `kind` and `expand`.

    Examples
    --------
    >>> import attrs
    >>> @attrs.frozen
    ... class Dumbbell(sk.Composite):
    ...     kind = "dumbbell"
    ...     length: float = sk.parameter("m", above=0)
    ...     def expand(self):
    ...         return sk.Array.grid(sk.create("point", rcs=1), count=2, spacing=self.length)
    >>> broadside = sk.Sweep.monostatic("10 GHz", theta=0, phi=0)
    >>> round(sk.simulate(Dumbbell(0.5), broadside).rcs.max().item(), 6)
    4.0
    """

    @abc.abstractmethod
    def expand(self) -> Scene | Array:
        """Return what the engine evaluates in this kind's place. It is called only once.

        Returns
        -------
        Scene or Array
            The parts in the kind's own frame, with the summation that they should have.
        """

    def scatter(self, looks: Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        """Return the mean amplitude of the parts. Only `simulate` gives their diffuse power too.

        Parameters
        ----------
        looks : Looks
            The antennas, in the kind's own frame.
        k : ndarray, shape (frequencies,)
            The wavenumbers, in radians per metre.

        Returns
        -------
        ndarray, shape (looks, frequencies, 2, 2)
            Complex amplitudes in metres, indexed [..., rx_pol, tx_pol].
        """
        from ...kernels._jit import frozen
        from ..summation.illumination import Illumination
        from ..summation.sums import Field, Summation

        workload = Workload(tuple(k * SPEED_OF_LIGHT / (2 * np.pi)), len(looks))
        root = plan(_at_time_zero(self), (), None, workload).root
        shape = (1, len(looks), len(k), 4)
        total = Field(np.zeros((1, *shape), dtype=np.complex128), np.zeros(shape))
        costs = [self.cost] * len(list(root.walk()))
        run = RunState()
        summation = Summation(frozen(k), circular=False, run=run, costs=costs)
        summation.add_group(root, Illumination(looks), total)
        for message in run.warnings:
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
