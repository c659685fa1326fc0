"""Joining the parts of a scene under ``interactions="full"`` into one body for one method.

What cannot be joined, such as a point with no surface, only shadows the body and is shadowed by it.

A kind with a formula of its own, such as a sphere, can keep it within the body through two
`ModelTerm` scatterers: one adds the formula's return, and one subtracts that of the kind's facets
alone.
"""

import itertools
from collections.abc import Hashable, Iterator
from typing import Any

import attrs

from ..._errors import located
from ..._model.motion import Motion
from ..._model.scatterer import Scatterer, as_warnings
from ..._model.scene import Array, Part, Scene, has_jitter
from ..._registry.auto import Auto
from ..._solving.method import Method, declared_capabilities, method_of, optional_member
from ..._solving.shape import Shape
from ..._targets.default_method import default_method
from ..calls import blaming
from .auto import full_wave
from .interactions import ShapeChanges, with_arrays_as_scenes
from .joined import ModelTerm
from .methods import MethodChoice, SolvedBodies


@attrs.frozen
class _LiftedPart(Part):
    """A part that has been taken out of its groups, and so has all their motions."""

    all_motions: tuple[Motion, ...] = ()

    @property
    def _motions(self) -> tuple[Motion, ...]:
        return self.all_motions


@attrs.frozen
class Joiner:
    """Turns a scene under "full" into one that needs only shadows, and warns of what that loses."""

    label: str  # the text that names the scene in front of a message
    method: Method | Auto | None  # the method in force for the scene, if any
    bodies: SolvedBodies
    warnings: list[str]  # the planner's list, to which it adds
    scene_cache: dict[Any, Any]  # keeps the joined body for as long as the scene lives

    def join(self, scene: Scene) -> Scene:
        """Return the scene with all the parts that can be solved together as one.

        `ShapeChanges` is raised if those parts move relative to each other.
        """
        # Its warnings are dropped, since `_leaves` reports each array that is left.
        expanded = with_arrays_as_scenes(scene, self.label, [])
        if scene.summation != "coherent" or has_jitter(scene):
            return self._join_each_group(expanded)
        joinable = list[Part]()
        separate = list[Part]()
        for part, obstacle in self._leaves(expanded, "", None):
            if obstacle:
                separate.append(part)
                self._warn(part, f" is not traced with the others: {obstacle}")
            else:
                joinable.append(part)
        if len({tuple(motion.key for motion in part._motions) for part in joinable}) > 1:
            raise ShapeChanges

        body = joinable
        if len(joinable) > 1:
            still = [Part(part.scatterer, part.pose, part.name, part.method) for part in joinable]
            body = self._as_one(still)
        interactions = "shadow" if separate or len(body) > 1 else "none"
        if len(joinable) > 1 and joinable[0]._motions:
            motions = joinable[0]._motions
            body = [_LiftedPart(Scene(tuple(body)), name=body[0].name, all_motions=motions)]
        return attrs.evolve(scene, parts=(*body, *separate), interactions=interactions)

    def _warn(self, part: Part, text: str) -> None:
        """Add a warning about a part. The text follows its name directly."""
        self.warnings.append(f"{self.label}part {part.name!r}{text}")

    def _join_each_group(self, scene: Scene) -> Scene:
        """Join each group by itself, since parts with no fixed phase between them are no body."""
        if len(scene.parts) > 1:
            cause = "jitter" if scene.summation == "coherent" else "an incoherent summation"
            self.warnings.append(
                f'{self.label}interactions="full" needs parts that add in phase. With {cause} they '
                "only shadow each other; put those that form one body in a group"
            )
        parts = []
        for part in scene.parts:
            if isinstance(part.scatterer, Scene):
                group = attrs.evolve(part.scatterer, interactions="full")
                part = attrs.evolve(part, scatterer=group)
            parts.append(part)
        return attrs.evolve(scene, parts=tuple(parts), interactions="shadow")

    def _leaves(self, scene: Scene, path: str, outer_method: Any) -> Iterator[tuple[Part, str]]:
        """Yield the parts at every depth, each with the reason why it cannot be joined, or "".

        Each is posed in ``scene``, is named by its path, and has the innermost method on it.
        """
        for name, part in zip(scene.names, scene.parts, strict=True):
            target = part.scatterer
            method = part.method or outer_method
            lifted = _LiftedPart(target, part._initial_pose, path + name, method, part._motions)
            if isinstance(target, Scatterer):
                with located(f"{self.label}part {lifted.name!r}"), blaming(target):
                    chosen = MethodChoice(self.method).inside(method).method
                    has_surface = bool(target.surface())
                    has_phase = has_surface and (target.has_phase or isinstance(chosen, Method))
                if not has_surface:  # so a group's method must not be forced on it
                    yield attrs.evolve(lifted, method=part.method), "it has no surface"
                else:
                    yield lifted, "" if has_phase else "its model has no phase"
            elif isinstance(target, Array):
                yield lifted, "it has too many copies"
            elif target.summation != "coherent" or has_jitter(target) or target.ground:
                yield lifted, "it has a summation, jitter or ground of its own"
            else:
                inner_method = target.method or method
                for leaf, obstacle in self._leaves(target, f"{path}{name}/", inner_method):
                    yield _carried_by(lifted, leaf), obstacle

    def _as_one(self, parts: list[Part]) -> list[Part]:
        """Return the joined body, followed by the terms that keep its parts' own models."""
        method = self._method_for(parts)
        # The settings for the facets of kinds that keep their own models, or None if none can.
        stand_in = method.stand_in() if declared_capabilities(method).part_settings else None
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
                facets = self.bodies.scatterer_for(kind, MethodChoice(stand_in))
                pair = [
                    Part(ModelTerm(term, kind), part.pose, part.name) for term in (kind, facets)
                ]
                terms.setdefault((id(facets), part.pose._rounded_key), pair)
                settings = stand_in
            else:
                settings = self._settings_for(part, kind, chosen, method, has_own_model)
            keep_models.append(keeps_model)
            pieces.append(attrs.evolve(part, method=settings))
        joined = self.bodies.joined(pieces, method, keep_models, self.scene_cache)
        return [Part(joined, name=_joined_name(parts)), *itertools.chain(*terms.values())]

    def _method_for(self, parts: list[Part]) -> Method:
        """Return the method that solves the joined body: the scene's, or else the default one."""
        if not isinstance(self.method, Auto):
            return self.method or default_method()
        method = full_wave()
        if method is None:
            return default_method()
        pieces = [attrs.evolve(part, method=None) for part in parts]
        body = self.bodies.joined(pieces, method, [False] * len(parts), self.scene_cache)
        return method if self.bodies.budget.grants(self.method, body) else default_method()

    def _chosen_for(self, part: Part, body_method: Method) -> Method | None:
        """Return the method that the user chose for a part, or None for the part's own model."""
        chosen = MethodChoice(self.method).inside(part.method).method
        if not isinstance(chosen, Auto):
            return chosen
        return None if declared_capabilities(body_method).part_settings else body_method

    def _settings_for(
        self,
        part: Part,
        kind: Scatterer,
        chosen: Method | None,
        body_method: Method,
        loses_model: bool,
    ) -> Method | None:
        """Return the settings that a part keeps in the joined body, and warn of what it loses.

        Settings are an instance of ``body_method``'s class, or None for those of the whole body.
        ``chosen`` is from `_chosen_for`. ``loses_model`` says that the kind has a formula of its
        own which the body cannot keep.
        """
        settings = chosen or default_method()
        if declared_capabilities(body_method).part_settings and isinstance(
            settings, type(body_method)
        ):
            if loses_model or optional_member(settings, Method.is_backscatter_only)(Shape((kind,))):
                self._warn(
                    part,
                    f": its model is for backscatter, so it is traced by {settings.name} instead",
                )
            for text in as_warnings(settings.joining_warnings(kind)):
                self._warn(part, f": {text}")
            return settings
        if chosen != body_method:
            name = f"the method {chosen.name!r}" if chosen else "its own model"
            if isinstance(chosen, type(body_method)):
                name = "with settings of its own"
            self._warn(part, f": it is solved with the others by {body_method.name!r}, not {name}")
        return None


def _carried_by(group: Part, leaf: Part) -> Part:
    """Return a part of a group with its pose and motions in that group's parent."""
    motions = *group._motions, *(motion.within(group.pose) for motion in leaf._motions)
    return _LiftedPart(leaf.scatterer, group.pose @ leaf.pose, leaf.name, leaf.method, motions)


def _joined_name(parts: list[Part]) -> str:
    """Return a name for the body that some parts form, such as "hull + mast + 3 more"."""
    names = [str(part.name) for part in parts]
    if len(names) > 3:
        names = [*names[:2], f"{len(names) - 2:,} more"]
    return " + ".join(names)
