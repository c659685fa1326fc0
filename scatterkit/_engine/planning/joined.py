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
    """Several parts as one body."""

    casting: tuple[Part, ...]  # those that have no `Share` to cast their shadows


@attrs.frozen(repr=False)
class Share(Scatterer):
    """One of the two terms that keep a kind's own model within a joined body.

    The body traces the kind's facets, which gives its shadows and the bounces between it and the
    others. Adding its own return, and taking off that of its facets alone, then makes it exact
    wherever it is in full view.
    """

    term: Scatterer = attrs.field(eq=id)
    of: Scatterer = attrs.field(eq=id)

    @property
    def is_added(self) -> bool:
        return self.term is self.of

    @property
    def kind(self) -> str:  # type: ignore[override]
        return kind_of(self.of)

    def scatter(self, looks: Looks, k: Floats) -> NDArray[np.complex128]:
        return np.asarray(self.term.scatter(looks, k)) * (1 if self.is_added else -1)

    def surface(self, wavelength: float = math.inf) -> Surface | None:
        return self.of.surface(wavelength)

    def validity(self, frequency: Floats) -> Iterable[str]:
        return self.term.validity(frequency) if self.is_added else ()

    @property
    def phase_centre(self) -> ArrayLike:
        return self.of.phase_centre

    @property
    def spherical(self) -> bool:
        return self.term.spherical


@method_of.register
def _method(share: Share) -> Method | None:
    return method_of(share.term)


@outline_of.register
def _outline(share: Share) -> Surface | None:
    return outline_of(share.of)


@traits.estimate_for.register
def _estimate(share: Share, k: Floats) -> Estimate:
    return traits.estimate_for(share.term, k)


@traits.materials_in.register
def _no_materials(share: Share) -> Iterable[Any]:
    return ()  # the joined body has them all


@traits.source_classes.register
def _source_classes(share: Share) -> list[type]:
    return traits.source_classes(share.term)


def is_shown(kind: Scatterer) -> bool:
    """Facets that are taken off again are no part's method."""
    return kind.is_added if isinstance(kind, Share) else True
