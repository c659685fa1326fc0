"""Rewriting a scene whose ground cuts away what lies below it."""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._errors import ScatterkitError
from ..._model import traits
from ..._model.looks import Looks
from ..._model.parameter import comparable
from ..._model.scatterer import Scatterer
from ..._model.scene import Array, Part, Scene, Target, kind_of
from ..._model.surface import Surface
from ..._model.traits import expansion_of, spanning_points
from ..._solving.shape import Shape
from ..._targets.surface_target import SurfaceTarget
from ..calls import blaming
from ..propagation.ground import Floats
from .interactions import MOST_COPIES, count
from .nodes import label_of

_TOUCHING = 1e-9  # metres


@attrs.frozen(repr=False)
class Clipped(SurfaceTarget):
    """What is left of a kind above the plane normal . x = level, in its own frame."""

    whole: Scatterer = attrs.field(eq=id, kw_only=True)
    normal: Floats = attrs.field(eq=comparable, kw_only=True)
    level: float = attrs.field(kw_only=True)

    @property
    def kind(self) -> str:  # type: ignore[override]
        return kind_of(self.whole)

    @property
    def curved(self) -> bool:  # type: ignore[override]
        """Whether the whole kind's facets follow the wavelength."""
        return traits.depends_on_wavelength(self.whole)

    def surface(self, wavelength: float = math.inf) -> Surface:
        finer = self.curved and math.isfinite(wavelength)
        return self._cut(wavelength) if finer else self._coarsest

    @cached_property
    def _coarsest(self) -> Surface:
        return self._cut(math.inf)

    def _cut(self, wavelength: float) -> Surface:
        from ...geometry._cut import clip_above

        left = clip_above(Shape((self.whole,)).surface(wavelength), self.normal, self.level)
        if left is None:
            raise ScatterkitError("too little of it is left above the ground; remove it")
        return left


@traits.original_of.register
def _unclipped(clipped: Clipped) -> Scatterer:
    return traits.original_of(clipped.whole)


@traits.source_classes.register
def _classes_of_whole(clipped: Clipped) -> list[type]:
    return traits.source_classes(clipped.whole)


@attrs.frozen(eq=False, repr=False)
class Sunk(Scatterer):
    """Keeps the place of a part that lies wholly below the ground."""

    whole: Target
    spot: Floats  # on the ground

    @property
    def kind(self) -> str:  # type: ignore[override]
        return kind_of(self.whole)

    def scatter(self, looks: Looks, k: Floats) -> NDArray[np.complex128]:
        return np.zeros((len(looks), len(k), 2, 2), dtype=np.complex128)


@traits.spanning_points.register
def _point_on_ground(sunk: Sunk) -> Floats:
    return sunk.spot[None]


@traits.source_classes.register
def _no_classes(sunk: Sunk) -> list[type]:
    return []


@attrs.define
class Clipper:
    doubts: list[str]
    _known: dict[Hashable, tuple[Target, Target]] = attrs.Factory(dict)

    def above(self, target: Target, normal: Floats, level: float, path: str) -> Any:
        """The same object where nothing is cut. Equal kinds that are cut alike stay one."""
        key = id(target), *(np.r_[normal, level].round(12) + 0.0).tolist()
        if key not in self._known:
            self._known[key] = target, self._above(target, normal, level, path)
        return self._known[key][1]

    def _above(self, target: Target, normal: Floats, level: float, path: str) -> Target:
        if isinstance(target, Scene):
            parts = [
                self._part(part, normal, level, f"{path}{label_of(part, index)}: ")
                for index, part in enumerate(target.parts)
            ]
            same = all(new is old for new, old in zip(parts, target.parts, strict=True))
            return target if same else attrs.evolve(target, parts=tuple(parts))
        if isinstance(target, Array):
            lifts = target._outermost() @ normal
            lowest = self.above(target.scatterer, normal, level - lifts.min(), path)
            if lowest is target.scatterer:
                return target
            if np.ptp(lifts) < _TOUCHING:
                return attrs.evolve(target, scatterer=lowest)
            if count(target) > MOST_COPIES:
                raise ScatterkitError(
                    f"{path}with over {MOST_COPIES:,} copies at different heights, the ground "
                    "cannot clip it"
                )
            return self._above(target._as_scene(), normal, level, path)
        if inner := expansion_of(target):
            return target if (left := self.above(inner, normal, level, path)) is inner else left
        with blaming(target):
            heights = spanning_points(target) @ normal - level
            if heights.min() > -_TOUCHING:
                return target
            if heights.max() > _TOUCHING + 1e-6 * np.ptp(heights):
                left = Clipped(whole=target, normal=normal, level=level)
                return left if target.surface() else target
        self.doubts.append(f"{path}it lies wholly below the ground, and is left out")
        return Sunk(target, level * normal)

    def _part(self, part: Part, normal: Floats, level: float, path: str) -> Part:
        own = normal @ (pose := part._start).rotation, level - float(normal @ pose.position)
        left = self.above(part.scatterer, *own, path)
        if left is part.scatterer:
            return part
        return attrs.evolve(
            part, scatterer=left, method=None if isinstance(left, Sunk) else part.method
        )
