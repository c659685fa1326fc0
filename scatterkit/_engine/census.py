"""One pass over a scene before it runs: its size, its kinds and its warnings."""

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import located
from .._model.scatterer import Scatterer
from .._model.scene import Part, Scene, kind_of
from .calls import blaming

_LOWEST_RADAR = 1e6  # hertz; anything less was probably typed in GHz or MHz


def label(part: Part, index: int) -> str:
    return f"part {part.name!r}" if part.name else f"part {index + 1} ({kind_of(part.scatterer)})"


@attrs.define
class Census:
    frequency: NDArray[np.float64]
    leaves: int = 0
    cost: float = 0.0  # of all leaves, in seconds for one look and frequency
    dearest: float = 0.0  # of one leaf
    kinds: dict[type[Scatterer], None] = attrs.Factory(dict)
    _doubts: list[str] = attrs.Factory(list)
    _seen: dict[int, tuple[int, float]] = attrs.Factory(dict)

    @classmethod
    def of(cls, scene: Scene, frequency: NDArray[np.float64]) -> "Census":
        census = cls(frequency)
        census.leaves, census.cost = census._visit(scene, "")
        return census

    def _visit(self, scene: Scene, path: str) -> tuple[int, float]:
        leaves, cost = 0, 0.0
        for index, part in enumerate(scene.parts):
            target = part.scatterer
            if id(target) not in self._seen:
                place = f"{path}{label(part, index)}: "
                if isinstance(target, Scene):
                    self._seen[id(target)] = self._visit(target, place)
                else:
                    self.kinds[type(target)] = None
                    with located(place[:-2]), blaming(target):
                        self._doubts += [place + text for text in target.validity(self.frequency)]
                        self._seen[id(target)] = 1, (each := target.cost)
                    self.dearest = max(self.dearest, each)
            count, each = self._seen[id(target)]
            leaves, cost = leaves + count, cost + each
        return leaves, cost

    def warnings(self, most: int = 5) -> list[str]:
        lowest = float(self.frequency.min())
        if lowest < _LOWEST_RADAR:
            return [
                f"the frequency {lowest:g} Hz is far below any radar's. Frequencies are in hertz: "
                f'for {lowest:g} GHz write {lowest:g}e9 or "{lowest:g} GHz"'
            ]
        more = len(self._doubts) - most
        rest = [f"{more} more warnings about other parts are not shown"] if more > 0 else []
        return self._doubts[:most] + rest
