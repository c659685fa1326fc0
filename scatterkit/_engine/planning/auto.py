"""Which bodies ``method="auto"`` solves by full wave.

A scene is planned twice: once to list the bodies, and once more with those that were chosen. Each
body has one method for the whole band.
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
from ...runtime import thread_count
from ...runtime._memory import free_memory
from ..calls import blaming

_REFUSALS = 3  # after so many bodies were too dear, larger ones are not even estimated


class Demand(NamedTuple):
    """All that the choice takes from a sweep."""

    frequencies: tuple[float, ...]
    looks: int

    @classmethod
    def of(cls, sweep: Sweep) -> "Demand":
        return cls(tuple(sweep.frequency.ravel().tolist()), sweep._row_count)


def full_wave() -> Method | None:
    claim = registry().methods.get(FULL_WAVE)
    return claim.item() if claim else None


@attrs.define
class _Bid:
    number: int
    auto: Auto
    body: Solved
    uses: int = 0


@attrs.define
class Budget:
    chosen: frozenset[int] = frozenset()  # by the order in which a plan meets them
    bids: dict[Hashable, _Bid] = attrs.Factory(dict)

    def grants(self, auto: Auto, body: Solved) -> bool:
        bid = self.bids.setdefault((auto, id(body)), _Bid(len(self.bids), auto, body))
        bid.uses += 1
        return bid.number in self.chosen

    def choose(self, demand: Demand) -> frozenset[int]:
        """The smallest bodies first, so that the order of the parts plays no role."""
        chosen = set[int]()
        for auto in {bid.auto for bid in self.bids.values()}:
            left, refused = auto.budget, 0
            for bid in sorted((b for b in self.bids.values() if b.auto == auto), key=_extent):
                if (seconds := _seconds(bid, demand)) is None:
                    continue
                if seconds <= left:
                    left -= seconds
                    chosen.add(bid.number)
                elif (refused := refused + 1) == _REFUSALS:
                    break
        return frozenset(chosen)


def _extent(bid: _Bid) -> float:
    points = spanning_points(bid.body)
    return float(np.linalg.norm(points - points.mean(axis=0), axis=1).max())


def _seconds(bid: _Bid, demand: Demand) -> float | None:
    """None if full wave refuses the body, or would be in doubt about it."""
    frequency, body = np.array(demand.frequencies), bid.body
    k = 2 * np.pi / SPEED_OF_LIGHT * frequency
    try:
        with blaming(body):
            # The top of a wide band often settles it, without a mesh for each frequency below.
            if estimate_for(body, k.max(keepdims=True)).setup > bid.auto.budget:
                return math.inf
            look, setup, memory, _ = estimate_for(body, k)
            if any(body.method.validity(body.shape, frequency)):
                return None
    except ScatterkitError:
        return None
    fits = memory < free_memory() + PREPARED.held
    return setup + look * demand.looks * bid.uses / thread_count() if fits else math.inf
