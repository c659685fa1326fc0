"""Rewriting a scene whose parts hide or light each other."""

import itertools
from collections.abc import Hashable, Iterator
from typing import Any

import attrs

from ..._errors import located
from ..._model.motion import Motion
from ..._model.scatterer import Scatterer
from ..._model.scene import Array, Part, Scene, Target, is_shaken
from ..._model.traits import expansion_of
from ..._registry.auto import Auto
from ..._solving.method import Method, method_of
from ..._solving.shape import Shape
from ..._targets.default_method import default_method
from ..calls import blaming
from .auto import full_wave
from .joined import Share
from .methods import Choice, Solvers

MOST_COPIES = 20_000


def count(target: Target) -> int:
    if isinstance(target, Scatterer):
        return count(expansion_of(target)) if expansion_of(target) else 1
    if isinstance(target, Array):
        return target.size * count(target.scatterer)
    return sum(count(part.scatterer) for part in target.parts)


def interacts(target: Target) -> bool:
    """Whether parts anywhere within it do."""
    if isinstance(target, Scatterer):
        return bool(expansion_of(target)) and interacts(expansion_of(target))
    if isinstance(target, Array):
        return interacts(target.scatterer)
    return target.interactions != "none" or any(interacts(p.scatterer) for p in target.parts)


def spelt_out(scene: Scene, path: str, doubts: list[str]) -> Scene:
    """With each array as a scene, since every copy casts and takes shadows of its own."""
    parts = []
    for name, part in zip(scene.names, scene.parts, strict=True):
        target, label = part.scatterer, f"{path}part {name!r}: "
        if isinstance(target, Scatterer) and expansion_of(target):
            target = expansion_of(target)
        if isinstance(target, Array) and count(target) > MOST_COPIES:
            doubts.append(
                f"{label}with over {MOST_COPIES:,} copies it takes no part in interactions"
            )
        elif not isinstance(target, Scatterer):
            target = spelt_out(
                target._as_scene() if isinstance(target, Array) else target, label, doubts
            )
        parts.append(
            part if target is part.scatterer else attrs.evolve(part, scatterer=target, name=name)
        )
    same = all(new is old for new, old in zip(parts, scene.parts, strict=True))
    return scene if same else attrs.evolve(scene, parts=tuple(parts))


class Reshaped(Exception):
    """A body changes its shape over time, so no one plan serves all times."""


@attrs.frozen
class _Carried(Part):
    """A part that has been taken out of its groups, with all their motions."""

    carried: tuple[Motion, ...] = ()

    @property
    def _motions(self) -> tuple[Motion, ...]:
        return self.carried


@attrs.frozen
class Joiner:
    """Turns a scene under "full" into one that needs only shadows, and names what that loses."""

    path: str
    method: Method | Auto | None  # the scene's
    solvers: Solvers
    doubts: list[str]
    kept: dict[Any, Any]  # the scene's memo

    def traced_together(self, scene: Scene) -> Scene:
        spelt = spelt_out(scene, self.path, [])
        if scene.summation != "coherent" or is_shaken(scene):
            return self._each_alone(spelt)
        traced, rest = list[Part](), list[Part]()
        for part, reason in self._sorted_out(spelt, "", None):
            (rest if reason else traced).append(part)
            if reason:
                self._doubt(part, f" is not traced with the others: {reason}")
        if len({tuple(motion.key for motion in part._motions) for part in traced}) > 1:
            raise Reshaped
        body = (
            self._as_one([Part(p.scatterer, p.pose, p.name, p.method) for p in traced])
            if len(traced) > 1
            else traced
        )
        shadows = "shadow" if rest or len(body) > 1 else "none"
        if len(traced) > 1 and traced[0]._motions:
            body = [_Carried(Scene(tuple(body)), name=body[0].name, carried=traced[0]._motions)]
        return attrs.evolve(scene, parts=(*body, *rest), interactions=shadows)

    def _doubt(self, part: Part, text: str) -> None:
        self.doubts.append(f"{self.path}part {part.name!r}{text}")

    def _each_alone(self, scene: Scene) -> Scene:
        """Parts that have no fixed phase between them cannot be one body, but each can."""
        if len(scene.parts) > 1:
            self.doubts.append(
                f'{self.path}interactions="full" needs parts that add in phase. With '
                f"{'jitter' if scene.summation == 'coherent' else 'an incoherent summation'} they "
                "only shadow each other; put those that form one body in a group"
            )
        parts = tuple(
            attrs.evolve(part, scatterer=attrs.evolve(part.scatterer, interactions="full"))
            if isinstance(part.scatterer, Scene)
            else part
            for part in scene.parts
        )
        return attrs.evolve(scene, parts=parts, interactions="shadow")

    def _sorted_out(self, scene: Scene, path: str, method: Any) -> Iterator[tuple[Part, str]]:
        """Each part with its innermost method, and the reason if it cannot be traced."""
        for name, part in zip(scene.names, scene.parts, strict=True):
            target, own = part.scatterer, part.method or method
            named = _Carried(target, part._start, path + name, own, part._motions)
            if isinstance(target, Scatterer):
                with located(f"{self.path}part {named.name!r}"), blaming(target):
                    solved = isinstance(Choice(self.method).inside(own).method, Method)
                    if not target.surface():
                        yield attrs.evolve(named, method=part.method), "it has no surface"
                    else:
                        yield named, "" if target.has_phase or solved else "its model has no phase"
            elif isinstance(target, Array):
                yield named, "it has too many copies"
            elif target.summation != "coherent" or is_shaken(target) or target.ground:
                yield named, "it has a summation, jitter or ground of its own"
            else:
                for inner, why in self._sorted_out(target, f"{path}{name}/", target.method or own):
                    motions = *part._motions, *(m.within(named.pose) for m in inner._motions)
                    yield (
                        _Carried(
                            inner.scatterer,
                            named.pose @ inner.pose,
                            inner.name,
                            inner.method,
                            motions,
                        ),
                        why,
                    )

    def _as_one(self, parts: list[Part]) -> list[Part]:
        """Return the joined body, followed by the terms that keep its parts' own models."""
        method = self._method_for(parts)
        stand_in = method.stand_in() if method.capabilities.part_settings else None
        pieces = []
        keep_models = []
        terms = dict[Hashable, list[Part]]()  # equal kinds in one place are united, so share terms
        for part in parts:
            kind = part.scatterer
            assert isinstance(kind, Scatterer)
            chosen = self._chosen_for(part, method)
            has_own_model = chosen is None and method_of(kind) is None and kind.has_phase
            keeps_model = stand_in is not None and has_own_model and not kind.backscatter_only
            if keeps_model:
                facets = self.solvers.solving(kind, Choice(stand_in))
                pair = [Part(Share(term, kind), part.pose, part.name) for term in (kind, facets)]
                terms.setdefault((id(facets), part.pose._place), pair)
                settings = stand_in
            else:
                settings = self._settings_for(part, kind, chosen, method, has_own_model)
            keep_models.append(keeps_model)
            pieces.append(attrs.evolve(part, method=settings))
        joined = self.solvers.joined(pieces, method, keep_models, self.kept)
        return [Part(joined, name=_joined_name(parts)), *itertools.chain(*terms.values())]

    def _method_for(self, parts: list[Part]) -> Method:
        """Return the method that solves the joined body: the scene's, or else the default one."""
        if not isinstance(self.method, Auto):
            return self.method or default_method()
        method = full_wave()
        if method is None:
            return default_method()
        pieces = [attrs.evolve(part, method=None) for part in parts]
        body = self.solvers.joined(pieces, method, [False] * len(parts), self.kept)
        return method if self.solvers.budget.grants(self.method, body) else default_method()

    def _chosen_for(self, part: Part, body_method: Method) -> Method | None:
        """Return the method that the user chose for a part, or None for the part's own model."""
        chosen = Choice(self.method).inside(part.method).method
        if not isinstance(chosen, Auto):
            return chosen
        return None if body_method.capabilities.part_settings else body_method

    def _settings_for(
        self,
        part: Part,
        kind: Scatterer,
        chosen: Method | None,
        body_method: Method,
        loses_model: bool,
    ) -> Method | None:
        """Return the settings that a part keeps in the joined body, and warn of what it loses."""
        settings = chosen or default_method()
        if body_method.capabilities.part_settings and isinstance(settings, type(body_method)):
            if loses_model or settings.is_backscatter_only(Shape((kind,))):
                self._doubt(
                    part,
                    f": its model is for backscatter, so it is traced by {settings.name} instead",
                )
            for text in settings.joining_warnings(kind):
                self._doubt(part, f": {text}")
            return settings
        if chosen != body_method:
            name = f"the method {chosen.name!r}" if chosen else "its own model"
            self._doubt(part, f": it is solved with the others by {body_method.name!r}, not {name}")
        return None


def _joined_name(parts: list[Part]) -> str:
    """Return a name for the body that some parts form, such as "hull + mast + 3 more"."""
    names = [str(part.name) for part in parts]
    if len(names) > 3:
        names = [*names[:2], f"{len(names) - 2:,} more"]
    return " + ".join(names)
