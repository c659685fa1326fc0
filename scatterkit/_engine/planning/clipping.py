"""Rewriting a scene whose ground cuts away what lies below it, as the sea does to a hull.

The ground is the plane ``normal . x = level``, with a unit normal (3,) that points up and a level
in metres. A label is the text that goes in front of a message about a part, such as "part 'car': ".
"""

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
from ..._solving.shape import Shape
from ..._targets.surface_target import SurfaceTarget
from ..calls import blaming
from ..propagation.ground import Floats
from .interactions import MOST_COPIES, count_scatterers
from .nodes import label_of

_TOUCHING = 1e-9  # metres; heights that differ by less count as equal


@attrs.frozen(repr=False)
class Clipped(SurfaceTarget):
    """What is left of a kind above the plane ``normal . x = level``, in the kind's own frame."""

    whole: Scatterer = attrs.field(eq=id, kw_only=True)
    normal: Floats = attrs.field(eq=comparable, kw_only=True)
    level: float = attrs.field(kw_only=True)

    @property
    def kind(self) -> str:  # type: ignore[override]
        """The name of the whole kind."""
        return kind_of(self.whole)

    @property
    def curved(self) -> bool:  # type: ignore[override]
        """Whether the whole kind's facets follow the wavelength."""
        return traits.depends_on_wavelength(self.whole)

    def surface(self, wavelength: float = math.inf) -> Surface:
        """Return the part of the whole kind's surface above the plane, with the cut closed."""
        needs_finer_facets = self.curved and math.isfinite(wavelength)
        return self._cut(wavelength) if needs_finer_facets else self._coarsest

    @cached_property
    def _coarsest(self) -> Surface:
        return self._cut(math.inf)

    def _cut(self, wavelength: float) -> Surface:
        """Clip the whole kind's repaired surface for one wavelength."""
        from ...geometry._cut import clip_above

        whole = Shape((self.whole,)).surface(wavelength)
        remainder = clip_above(whole, self.normal, self.level)
        if remainder is None:
            raise ScatterkitError("too little of it is left above the ground; remove it")
        return remainder


@traits.original_of.register
def _unclipped(clipped: Clipped) -> Scatterer:
    return traits.original_of(clipped.whole)


@traits.source_classes.register
def _classes_of_whole(clipped: Clipped) -> list[type]:
    return traits.source_classes(clipped.whole)


@attrs.frozen(eq=False, repr=False)
class Buried(Scatterer):
    """A part that lies wholly below the ground. It returns nothing, but keeps its row."""

    whole: Target
    point_on_ground: Floats  # stands for its extent, so that it passes the check of its height

    @property
    def kind(self) -> str:  # type: ignore[override]
        """The name of the buried kind."""
        return kind_of(self.whole)

    def scatter(self, looks: Looks, k: Floats) -> NDArray[np.complex128]:
        """Return zeros."""
        return np.zeros((len(looks), len(k), 2, 2), dtype=np.complex128)


@traits.spanning_points.register
def _point_on_ground(buried: Buried) -> Floats:
    return buried.point_on_ground[None]


@traits.source_classes.register
def _no_classes(buried: Buried) -> list[type]:
    return []


@attrs.define
class Clipper:
    """Cuts targets at a plane. Kinds that are cut alike stay one object, and share their work."""

    warnings: list[str]  # the planner's list, to which it adds
    # Each original is kept beside its result, so that its id cannot be reused.
    _results: dict[Hashable, tuple[Target, Target]] = attrs.Factory(dict)

    def above(self, target: Target, normal: Floats, level: float, label: str) -> Any:
        """Return what is left of a target above ``normal . x = level``, in its own frame.

        The result is the target itself if nothing is cut. ``label`` goes in front of messages.
        """
        # Rounding lets planes that differ only by rounding error share one result.
        key = id(target), *(np.r_[normal, level].round(12) + 0.0).tolist()
        if key not in self._results:
            clipped: Target
            if isinstance(target, Scene):
                clipped = self._clip_scene(target, normal, level, label)
            elif isinstance(target, Array):
                clipped = self._clip_array(target, normal, level, label)
            else:
                clipped = self._clip_kind(target, normal, level, label)
            self._results[key] = target, clipped
        return self._results[key][1]

    def _clip_scene(self, scene: Scene, normal: Floats, level: float, label: str) -> Scene:
        """Clip each part of a scene."""
        parts = [
            self._clip_part(part, normal, level, f"{label}{label_of(part, index)}: ")
            for index, part in enumerate(scene.parts)
        ]
        is_unchanged = all(new is old for new, old in zip(parts, scene.parts, strict=True))
        return scene if is_unchanged else attrs.evolve(scene, parts=tuple(parts))

    def _clip_part(self, part: Part, normal: Floats, level: float, label: str) -> Part:
        """Clip a part at time zero, given the plane in its parent's frame."""
        pose = part._initial_pose
        local_level = level - float(normal @ pose.position)
        clipped = self.above(part.scatterer, normal @ pose.rotation, local_level, label)
        if clipped is part.scatterer:
            return part
        method = None if isinstance(clipped, Buried) else part.method
        return attrs.evolve(part, scatterer=clipped, method=method)

    def _clip_array(self, array: Array, normal: Floats, level: float, label: str) -> Target:
        """Clip an array. It becomes a scene if its copies are cut at different heights."""
        heights = array._spanning_positions() @ normal
        lowest_copy = self.above(array.scatterer, normal, level - heights.min(), label)
        if lowest_copy is array.scatterer:
            return array
        if np.ptp(heights) < _TOUCHING:
            return attrs.evolve(array, scatterer=lowest_copy)
        if count_scatterers(array) > MOST_COPIES:
            raise ScatterkitError(
                f"{label}with over {MOST_COPIES:,} copies at different heights, the ground "
                "cannot clip it"
            )
        return self._clip_scene(array._as_scene(), normal, level, label)

    def _clip_kind(self, kind: Scatterer, normal: Floats, level: float, label: str) -> Target:
        """Clip one kind. One with no surface cannot be cut, so it stays whole or is buried."""
        expansion = traits.expansion_of(kind)
        if expansion:
            clipped = self.above(expansion, normal, level, label)
            return kind if clipped is expansion else clipped
        with blaming(kind):
            heights = traits.spanning_points(kind) @ normal - level
            if heights.min() > -_TOUCHING:
                return kind
            # A sliver of under a millionth of its height above the ground counts as buried.
            if heights.max() > _TOUCHING + 1e-6 * np.ptp(heights):
                return Clipped(whole=kind, normal=normal, level=level) if kind.surface() else kind
        self.warnings.append(f"{label}it lies wholly below the ground, and is left out")
        return Buried(kind, level * normal)
