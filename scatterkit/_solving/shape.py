"""What a method is handed."""

import math
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from .._model.pose import IDENTITY
from .._model.scatterer import Scatterer
from .._model.scene import Part
from .._model.surface import Surface


class _Outside(NamedTuple):
    given: list[Surface]
    surface: Surface
    sheets: NDArray[np.bool_]
    doubts: tuple[str, ...]


@attrs.frozen(eq=False)
class Shape:
    """One body: a kind in its own frame, or the posed kinds that ``interactions="full"`` joins."""

    parts: tuple[Part, ...]

    def surface(self, wavelength: float = math.inf) -> Surface:
        """Its outside, fine enough for this wavelength in metres.

        It is mended, bodies that meet are united, and the faces of solids are wound outwards.
        """
        return self._outside(wavelength).surface

    def sheets(self, wavelength: float = math.inf) -> NDArray[np.bool_]:
        """For each face of `surface`, whether it has air on both sides and bounds no solid."""
        return self._outside(wavelength).sheets.copy()

    def _outside(self, wavelength: float) -> _Outside:
        from ..geometry._outside import outer_surface

        given, kept = self.pieces(wavelength), self._latest[:]
        if not (found := next((each for each in kept if each.given == given), None)):
            found = _Outside(given, *outer_surface(given))
            self._latest[:] = [found, *kept[:1]]
        return found

    @cached_property
    def _latest(self) -> list[_Outside]:
        """A band asks again and again for what is usually one surface."""
        return []

    @cached_property
    def _kinds(self) -> list[Scatterer]:
        return [part.scatterer for part in self.parts if isinstance(part.scatterer, Scatterer)]

    @cached_property
    def _only(self) -> Scatterer | None:
        """The kind, if the shape is nothing more."""
        pose = self.parts[0].pose
        alone = len(self.parts) == 1 and pose.rotation is IDENTITY and not pose.position.any()
        return self._kinds[0] if alone else None

    def pieces(self, wavelength: float = math.inf) -> list[Surface]:
        """Each part's surface in its pose, as it was given: with the faces that others bury."""
        kinds = {id(kind): kind for kind in self._kinds}
        own = {key: kind._solved_surface(wavelength) for key, kind in kinds.items()}
        return [
            surface if self._only is not None else surface.moved(part.pose)
            for part in self.parts
            if (surface := own[id(part.scatterer)])
        ]
