"""The base class of targets that are any surface."""

import abc
import math
from collections.abc import Iterable
from functools import cached_property
from operator import attrgetter
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from .._model.estimate import Estimate
from .._model.looks import Looks
from .._model.material import Material
from .._model.scatterer import Scatterer
from .._model.surface import Surface
from .._solving.solve import estimate, solve
from . import options
from .method import OWN_SETTINGS
from .options import option
from .rules import DEFAULTS, Rules, Traceable

_LOW_BAND = np.ones(1)  # a wavenumber at which any curve has its coarsest facets


@attrs.frozen(repr=False)
class SurfaceTarget(Traceable):
    """A target of any shape. A subclass gives `kind` and `surface`.

    Its return is physical optics, integrated exactly on each triangle, with shadows, bounces and
    the fringe currents of its edges. Closed shells are solid, and open sheets have two sides.
    """

    curved: ClassVar[bool] = False
    """True if `surface` depends on the wavelength. It is then asked again for each octave."""

    axisymmetric: ClassVar[bool] = False
    """True for a body of revolution about z. Its facets then turn with the transmitter."""

    material: Material = option("material", "pec")
    bounces: int | tuple[int, ...] | None = option("bounces", DEFAULTS.bounces)
    edges: bool = option("edges", DEFAULTS.edges)
    edge_order: int = option("edge_order", DEFAULTS.edge_order)
    shadowing: bool = option("shadowing", DEFAULTS.shadowing)
    crease_angle: float = options.crease_angle(DEFAULTS.crease_angle)
    ray_density: float = options.ray_density(DEFAULTS.ray_density)

    @abc.abstractmethod
    def surface(self, wavelength: float = math.inf) -> Surface:
        """The shape in the own frame, fine enough for this wavelength."""

    @property
    def strips(self) -> bool:
        """True for Sunahara's strips in place of fringe currents: convex bodies, backscatter."""
        return False

    @property
    def is_optics(self) -> bool:
        """Whether `scatter` is just the method "optics". A subclass's own is taken not to be."""
        return type(self).scatter is SurfaceTarget.scatter

    def scatter(self, looks: Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        return solve(OWN_SETTINGS, self._shape, looks, k)

    @property
    def backscatter_only(self) -> bool:
        return self.strips

    @property
    def feature_size(self) -> float:
        return self._facts[0]

    @property
    def holds_from(self) -> float:
        return self._facts[1]

    @property
    def cost(self) -> float:
        return estimate(OWN_SETTINGS, self._shape, _LOW_BAND).look

    def validity(self, frequency: NDArray[np.float64]) -> Iterable[str]:
        yield from Scatterer.validity(self, frequency)
        yield from OWN_SETTINGS._doubts(self._shape, frequency)

    def _solved_surface(self, wavelength: float) -> Surface:
        """A subclass that gives only a shape is made of its ``material``."""
        surface = self.surface(wavelength)
        chosen = surface.materials != ("pec",) or getattr(self, "face_materials", None) is not None
        if chosen or self.material == "pec":
            return surface
        return Surface(surface.vertices, surface.faces, self.material)

    def _outline(self) -> Surface:
        return self._outside

    @cached_property
    def _outside(self) -> Surface:
        return self._shape.surface()

    def _rules(self) -> Rules:
        return Rules(*attrgetter(*Rules._fields)(self))

    def _estimate(self, k: NDArray[np.float64]) -> Estimate:
        own = estimate(OWN_SETTINGS, self._shape, k)
        return (
            own if type(self).cost is SurfaceTarget.cost else own._replace(look=self.cost * len(k))
        )

    def _prepared_at(self, k: NDArray[np.float64]) -> NDArray[np.float64]:
        return OWN_SETTINGS.prepared_at(self._shape, k)

    def _materials(self) -> Iterable[Any]:
        return self._facts[2]

    @cached_property
    def _facts(self) -> tuple[float, float, tuple[Material, ...]]:
        body = OWN_SETTINGS._body(self._shape, _LOW_BAND)
        return body.width, body.holds_from, body.materials
