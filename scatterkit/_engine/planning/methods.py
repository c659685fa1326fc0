"""Giving each part its method, so that equal bodies share their preparation."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import attrs

from ..._errors import ScatterkitError
from ..._model.scatterer import Scatterer
from ..._model.scene import Part, kind_of
from ..._registry.auto import Auto
from ..._registry.kinds import create_method
from ..._solving.method import Method, declared_capabilities, method_of
from ..._solving.shape import Shape
from ..._solving.solved import Solved
from .auto import Budget, full_wave
from .joined import Joined, ModelTerm


class MethodChoice(NamedTuple):
    """The method that is in force at some depth of a scene."""

    method: Method | Auto | None = None  # None leaves each kind to its own model
    # Whether the part itself chose it, and not a scene around it. Only then is it an error for the
    # part to have no surface.
    is_explicit: bool = False

    def inside(self, given: Any, is_explicit: bool = False) -> "MethodChoice":
        """Return the choice one level further in, where ``method`` is ``given`` or None.

        A part's explicit choice is no longer explicit for the parts within it.
        """
        if given is not None:
            return MethodChoice(create_method(given), is_explicit)
        return MethodChoice(self.method) if self.is_explicit else self


@attrs.define
class SolvedBodies:
    """Pairs kinds with methods, and hands out one `Solved` for all pairs that are equal."""

    budget: Budget = attrs.Factory(Budget)
    _first_equal: dict[Hashable, Scatterer] = attrs.Factory(dict)
    # Each kind is kept beside its representative, so that its id cannot be reused.
    _representatives: dict[int, tuple[Scatterer, Scatterer | None]] = attrs.Factory(dict)
    _solved: dict[Hashable, Solved] = attrs.Factory(dict)

    def scatterer_for(self, kind: Scatterer, choice: MethodChoice) -> Scatterer:
        """Return the scatterer to evaluate in a kind's place, which may be the kind itself."""
        method = choice.method
        if method is None or isinstance(kind, Solved | ModelTerm):
            return kind
        if isinstance(method, Auto):
            return self._chosen_by_auto(kind, method)
        if method == method_of(kind):
            return kind
        body = self._representative(kind)
        if body is None:
            if choice.is_explicit:
                raise ScatterkitError(
                    f"the method {method.name!r} needs a surface, and this {kind_of(kind)} has none"
                )
            return kind
        key = method, id(body)
        if key not in self._solved:
            self._solved[key] = Solved(method, Shape((body,)))
        return self._solved[key]

    def joined(
        self,
        parts: Sequence[Part],
        method: Method,
        keep_models: Sequence[bool],
        scene_cache: dict[Any, Any],
    ) -> Solved:
        """Return the one body that some posed parts form.

        ``keep_models`` marks the parts that have a `ModelTerm`, which casts their shadows. The body
        is also kept in ``scene_cache``, so it is prepared once wherever that scene is placed.
        """
        if not declared_capabilities(method).quick_to_prepare:
            parts = [
                attrs.evolve(part, scatterer=self._representative(part.scatterer)) for part in parts
            ]
        identities = [(id(part.scatterer), part.pose, part.name, part.method) for part in parts]
        key = method, *keep_models, *identities
        if key not in self._solved:
            flagged = zip(parts, keep_models, strict=True)
            occluding = tuple(part for part, keeps_model in flagged if not keeps_model)
            cached = scene_cache.get(key)
            self._solved[key] = cached or Joined(method, Shape(tuple(parts)), occluding)
        scene_cache[key] = self._solved[key]
        return self._solved[key]

    def _chosen_by_auto(self, kind: Scatterer, auto: Auto) -> Scatterer:
        """Return the kind solved by full wave if it has no exact model and the budget allows."""
        if kind.exact:
            return kind
        solved = self.scatterer_for(kind, MethodChoice(full_wave()))
        if isinstance(solved, Solved) and self.budget.grants(auto, solved):
            return solved
        return kind

    def _representative(self, kind: Any) -> Any:
        """Return the first kind seen that equals this one, or None if it has no surface.

        Preparations are shared by identity, so equal kinds must be replaced by one object.
        """
        if id(kind) not in self._representatives:
            try:
                first = self._first_equal.setdefault(kind, kind)
            except (TypeError, ValueError):  # it cannot be hashed or compared
                first = kind
            self._representatives[id(kind)] = kind, first if kind.surface() else None
        return self._representatives[id(kind)][1]
