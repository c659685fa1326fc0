"""A shape and its method, as the one scatterer that the engine then poses and sums."""

import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._model.estimate import Estimate
from .._model.looks import Looks
from .._model.scatterer import Scatterer
from .._model.scene import kind_of
from .._model.surface import Surface
from .method import Method
from .shape import Shape
from .solve import Floats, estimate, solve


@attrs.frozen(eq=False, repr=False)
class Solved(Scatterer):
    method: Method
    shape: Shape

    @property
    def kind(self) -> str:  # type: ignore[override]
        return "joined parts" if self.shape._only is None else kind_of(self.shape._only)

    def scatter(self, looks: Looks, k: Floats) -> NDArray[np.complex128]:
        return solve(self.method, self.shape, looks, k)

    def surface(self, wavelength: float = math.inf) -> Surface:
        return self.shape.surface(wavelength)

    def _outline(self) -> Surface | None:
        only = self.shape._only
        return self.surface() if only is None else only._outline()

    def validity(self, frequency: Floats) -> Iterable[str]:
        yield from self.method.validity(self.shape, frequency)
        yield from self.method._doubts(self.shape, frequency)

    def _points(self) -> Floats:
        return np.vstack([surface.vertices for surface in self.shape.pieces(math.inf)])

    @property
    def backscatter_only(self) -> bool:
        return self.method._backscatter_only(self.shape)

    @property
    def spherical(self) -> bool:
        return self.method.spherical and not self.backscatter_only

    @property
    def phase_centre(self) -> ArrayLike:
        only = self.shape._only
        return super().phase_centre if only is None else only.phase_centre

    def _estimate(self, k: Floats) -> Estimate:
        return estimate(self.method, self.shape, k)

    def _prepared_at(self, k: Floats) -> Floats:
        return self.method.prepared_at(self.shape, k)

    def _materials(self) -> Iterable[Any]:
        kinds = {id(kind): kind for kind in self.shape._kinds}
        surfaces = [kind._solved_surface(math.inf) for kind in kinds.values()]
        return [material for surface in surfaces if surface for material in surface.materials]

    @property
    def _method_name(self) -> str:
        return self.method.name

    @property
    def _makers(self) -> list[type]:
        return [
            type(self.method),
            *dict.fromkeys(m for kind in self.shape._kinds for m in kind._makers),
        ]
