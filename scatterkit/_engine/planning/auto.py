"""Which bodies ``method="auto"`` solves by full wave, within a budget of time.

A scene is planned twice: once to list the candidate bodies, and once more with those that were
chosen. Each body has one method for the whole band.
"""

import math
from collections.abc import Hashable
from typing import NamedTuple

import attrs
import numpy as np

from ..._errors import ScatterkitError
from ..._model.quantity import SPEED_OF_LIGHT
from ..._model.sweep import Sweep
from ..._model.traits import estimate_for, spanning_points
from ..._registry.auto import FULL_WAVE, Auto
from ..._registry.discovery import registry
from ..._solving.cache import PREPARED
from ..._solving.method import Method
from ..._solving.solved import Solved
from ...runtime import free_memory, thread_count
from ..calls import blaming

_MOST_REFUSALS = 3  # once so many bodies are too costly, larger ones are not even estimated


class Workload(NamedTuple):
    """All that the choice needs to know of a sweep."""

    frequencies: tuple[float, ...]  # in hertz
    looks: int

    @classmethod
    def of(cls, sweep: Sweep) -> "Workload":
        """Return the workload of a sweep, with each time counted as more looks."""
        return cls(tuple(sweep.frequency.ravel().tolist()), sweep._row_count)


def full_wave() -> Method | None:
    """Return the method that "auto" turns to, or None if its plugin is not installed."""
    claim = registry().methods.get(FULL_WAVE)
    return claim.item() if claim else None


@attrs.define
class _Candidate:
    """A body that "auto" might solve by full wave."""

    number: int  # its place in the order in which planning meets the bodies
    auto: Auto  # the setting whose budget it would draw on
    body: Solved
    uses: int = 0  # how many parts it stands for


@attrs.define
class Budget:
    """The candidates that one pass of planning has met, and the numbers of those to be granted."""

    chosen: frozenset[int] = frozenset()
    _candidates: dict[Hashable, _Candidate] = attrs.Factory(dict)

    def grants(self, auto: Auto, body: Solved) -> bool:
        """Note a use of a candidate body, and return whether it has been chosen for full wave."""
        new = _Candidate(len(self._candidates), auto, body)
        candidate = self._candidates.setdefault((auto, id(body)), new)
        candidate.uses += 1
        return candidate.number in self.chosen

    def choose(self, workload: Workload) -> frozenset[int]:
        """Return the numbers of the candidates that fit in their budgets.

        The smallest bodies are taken first, so that the order of the parts plays no role.
        """
        chosen = set[int]()
        candidates = self._candidates.values()
        for auto in {candidate.auto for candidate in candidates}:
            seconds_left = auto.budget
            refusals = 0
            competing = [candidate for candidate in candidates if candidate.auto == auto]
            for candidate in sorted(competing, key=_radius):
                seconds = _seconds(candidate, workload)
                if seconds is None:
                    continue
                if seconds <= seconds_left:
                    seconds_left -= seconds
                    chosen.add(candidate.number)
                    continue
                refusals += 1
                if refusals == _MOST_REFUSALS:
                    break
        return frozenset(chosen)


def _radius(candidate: _Candidate) -> float:
    """Return a body's radius about the mean of its vertices."""
    points = spanning_points(candidate.body)
    return float(np.linalg.norm(points - points.mean(axis=0), axis=1).max())


def _seconds(candidate: _Candidate, workload: Workload) -> float | None:
    """Return the seconds that full wave would take, or infinity if it does not fit in memory.

    The result is None if full wave refuses the body, or would warn about it.
    """
    body = candidate.body
    frequency = np.array(workload.frequencies)
    k = 2 * np.pi / SPEED_OF_LIGHT * frequency
    try:
        with blaming(body):
            # The top of a wide band often settles it, without a mesh for each frequency below.
            if estimate_for(body, k.max(keepdims=True)).setup > candidate.auto.budget:
                return math.inf
            estimate = estimate_for(body, k)
            if any(body.method.validity(body.shape, frequency)):
                return None
    except ScatterkitError:
        return None
    if estimate.memory >= free_memory() + PREPARED.held:
        return math.inf
    return estimate.setup + estimate.look * workload.looks * candidate.uses / thread_count()
