"""Giving each part its method, so that equal bodies share their preparation."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, cast

import attrs

from ..._errors import ScatterkitError
from ..._model.scatterer import Scatterer
from ..._model.scene import Part, kind_of
from ..._registry.auto import Auto
from ..._registry.kinds import create_method
from ..._solving.method import Method, method_of
from ..._solving.shape import Shape
from ..._solving.solved import Solved
from .auto import Budget, full_wave
from .joined import Joined, Share


class Choice(NamedTuple):
    method: Method | Auto | None = None  # None is each kind's own model
    insisted: bool = False  # by the part itself, and not by a scene around it

    def inside(self, given: Any, insisted: bool = False) -> "Choice":
        """The innermost wins."""
        if given is None:
            return Choice(self.method) if self.insisted else self
        return Choice(create_method(given), insisted)


@attrs.define
class Solvers:
    """Each scatterer that it has seen is kept, so that ids stay their own."""

    budget: Budget = attrs.Factory(Budget)
    _first_equal: dict[Hashable, Scatterer] = attrs.Factory(dict)
    _by_id: dict[int, tuple[Scatterer, Scatterer | None]] = attrs.Factory(dict)
    _solved: dict[Hashable, Solved] = attrs.Factory(dict)

    def solving(self, kind: Scatterer, choice: Choice) -> Scatterer:
        """The scatterer to evaluate in a kind's place."""
        method = choice.method
        if method is None or isinstance(kind, Solved | Share):
            return kind
        if isinstance(method, Auto):
            solved = kind if kind.exact else self.solving(kind, Choice(full_wave()))
            is_other = solved is not kind and isinstance(solved, Solved)
            return solved if is_other and self.budget.grants(method, cast(Solved, solved)) else kind
        if method == method_of(kind):
            return kind
        if (body := self._body(kind)) is None:
            if choice.insisted:
                raise ScatterkitError(
                    f"the method {method.name!r} needs a surface, and this {kind_of(kind)} has none"
                )
            return kind
        if (key := (method, id(body))) not in self._solved:
            self._solved[key] = Solved(method, Shape((body,)))
        return self._solved[key]

    def joined(
        self, parts: Sequence[Part], method: Method, apart: Sequence[bool], kept: dict[Any, Any]
    ) -> Solved:
        """``apart`` marks the parts that cast their shadows by themselves.

        It is also ``kept`` with its scene, and so is prepared once wherever that scene is placed.
        """
        if not method.capabilities.quick_to_prepare:
            parts = [attrs.evolve(p, scatterer=self._body(p.scatterer)) for p in parts]
        key = method, *apart, *((id(p.scatterer), p.pose, p.name, p.method) for p in parts)
        if key not in self._solved:
            casting = tuple(p for p, own in zip(parts, apart, strict=True) if not own)
            self._solved[key] = kept.get(key) or Joined(method, Shape(tuple(parts)), casting)
        kept[key] = self._solved[key]
        return self._solved[key]

    def _body(self, kind: Any) -> Any:
        """The first kind that equals this one, or None if it has no surface."""
        if id(kind) not in self._by_id:
            try:
                first = self._first_equal.setdefault(kind, kind)
            except (TypeError, ValueError):  # it cannot be hashed or compared
                first = kind
            self._by_id[id(kind)] = kind, first if kind.surface() else None
        return self._by_id[id(kind)][1]
