"""The settings by which optics solves one kind, and how a kind declares them."""

import abc
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._model.material import FaceMaterials
from .._model.scatterer import Scatterer
from .._model.scene import Part
from .._model.surface import Surface
from .._solving.shape import Shape

OPTICS = "optics"
SETTINGS = ("bounces", "edges", "edge_order", "shadowing", "crease_angle", "ray_density")


class Rules(NamedTuple):
    """The defaults are those of a mesh, and serve any kind that declares none."""

    bounces: int | tuple[int, ...] | None = None  # None follows a beam until it leaves
    edges: bool = True
    # The rim of a plate with any thickness is two edges, so a wave round it meets three.
    edge_order: int = 3
    shadowing: bool = True
    crease_angle: float = 25.0
    ray_density: float = 2.0
    strips: bool = False
    curved: bool = True  # whether the surface may depend on the wavelength
    axisymmetric: bool = False


DEFAULTS = Rules()


class Traceable(Scatterer):
    """A kind that has the settings of optics among its parameters."""

    __slots__ = ()

    @property
    @abc.abstractmethod
    def is_optics(self) -> bool: ...

    @abc.abstractmethod
    def _rules(self) -> Rules: ...

    @property
    def spherical(self) -> bool:
        return self.is_optics and not self.backscatter_only

    def _chosen(self) -> set[str]:
        """The settings that are not at their defaults."""
        own, fields = self._rules(), getattr(self, "__attrs_attrs__", ())
        return {f.name for f in fields if f.name in SETTINGS and getattr(own, f.name) != f.default}

    @property
    def _shape(self) -> Shape:
        return Shape((Part(self),))

    @property
    def _method_name(self) -> str:
        return OPTICS if self.is_optics else super()._method_name


class Plated(Traceable):
    """One whose flat plates can be traced as they are, with no mesh."""

    __slots__ = ()

    @property
    @abc.abstractmethod
    def bounce_limit(self) -> int: ...

    @property
    @abc.abstractmethod
    def _is_see_through(self) -> bool:
        """Whether waves pass through one plate to another, which only a mesh's tracer follows."""

    @abc.abstractmethod
    def _sides(self, k: NDArray[np.float64]) -> NDArray[np.int64]:
        """For each quadrant of an arc, or zero if there is none."""

    @abc.abstractmethod
    def _facet_at(self, k: NDArray[np.float64]) -> NDArray[np.float64]:
        """One wavenumber for all those that have the same sides."""

    @abc.abstractmethod
    def _outlines(self, per_quadrant: int) -> list[Any]: ...

    @abc.abstractmethod
    def _surface(self, per_quadrant: int) -> Surface: ...

    @abc.abstractmethod
    def _made_of(self, plates: int) -> FaceMaterials: ...


def rules_for(kind: Scatterer, settings: dict[str, Any]) -> Rules:
    """The innermost wins: what the kind was given, then ``settings``, then its defaults."""
    if not isinstance(kind, Traceable):
        return DEFAULTS._replace(**settings)
    own = kind._rules()
    if not settings:
        return own
    given = kind._chosen()
    return own._replace(**{name: v for name, v in settings.items() if name not in given})
