"""The scatterers that stand for parts under ``interactions="full"``."""

import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._model import traits
from ..._model.estimate import Estimate
from ..._model.looks import Looks
from ..._model.scatterer import Scatterer, outline_of
from ..._model.scene import Part, kind_of
from ..._model.surface import Surface
from ..._solving.method import Method, method_of
from ..._solving.solved import Solved

Floats = NDArray[np.float64]


@attrs.frozen(eq=False, repr=False)
class Joined(Solved):
    """Several parts that one method solves as one body."""

    # The parts through which the body casts shadows. Each other part has a `ModelTerm` to cast its
    # own.
    occluding_parts: tuple[Part, ...]


@attrs.frozen(repr=False)
class ModelTerm(Scatterer):
    """One of the two terms that keep a kind's own model within a joined body.

    The body traces the kind's facets, which gives its shadows and the bounces between it and the
    others. One term adds the kind's own return, and the other subtracts that of its facets alone.
    The sum is then exact wherever the kind is in full view.
    """

    term: Scatterer = attrs.field(eq=id)  # the kind itself, or its facets with their method
    original: Scatterer = attrs.field(eq=id)

    @property
    def is_added(self) -> bool:
        """True for the kind's own model, and False for the facets that are subtracted."""
        return self.term is self.original

    @property
    def kind(self) -> str:  # type: ignore[override]
        """The name of the original kind."""
        return kind_of(self.original)

    def scatter(self, looks: Looks, k: Floats) -> NDArray[np.complex128]:
        """Return the term's amplitudes, with its sign."""
        return np.asarray(self.term.scatter(looks, k)) * (1 if self.is_added else -1)

    def surface(self, wavelength: float = math.inf) -> Surface | None:
        """Return the original's surface."""
        return self.original.surface(wavelength)

    def validity(self, frequency: Floats) -> Iterable[str]:
        """Return the warnings of the kind's own model. The errors of its facets cancel."""
        return self.term.validity(frequency) if self.is_added else ()

    @property
    def phase_centre(self) -> ArrayLike:
        """The original's phase centre."""
        return self.original.phase_centre

    @property
    def spherical(self) -> bool:
        """Whether the term takes antennas at finite range."""
        return self.term.spherical


@method_of.register
def _method(model_term: ModelTerm) -> Method | None:
    return method_of(model_term.term)


@outline_of.register
def _outline(model_term: ModelTerm) -> Surface | None:
    return outline_of(model_term.original)


@traits.estimate_for.register
def _estimate(model_term: ModelTerm, k: Floats) -> Estimate:
    return traits.estimate_for(model_term.term, k)


@traits.materials_in.register
def _no_materials(model_term: ModelTerm) -> Iterable[Any]:
    return ()  # the joined body has them all


@traits.source_classes.register
def _source_classes(model_term: ModelTerm) -> list[type]:
    return traits.source_classes(model_term.term)


def is_shown(kind: Scatterer) -> bool:
    """Return whether reports list a kind. Facets that are only subtracted again are left out."""
    return kind.is_added if isinstance(kind, ModelTerm) else True
