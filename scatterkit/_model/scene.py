"""Scatterers placed together."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import attrs

from .._errors import ScatterkitError, brief
from .parameter import parameter
from .pose import Pose
from .quantity import quantities
from .scatterer import Scatterer

MAX_DEPTH = 64


def _target(value: Any) -> Any:
    if not isinstance(value, Scatterer | Scene):
        hint = f"; build it with create({value!r}, ...)" if isinstance(value, str) else ""
        raise ScatterkitError(f"expected a scatterer or a scene, got {brief(value)}{hint}")
    return value


def _pose(value: Any) -> Pose:
    if not isinstance(value, Pose):
        raise ScatterkitError(f"expected a Pose, such as Pose(position=...), got {brief(value)}")
    return value


def _name(value: Any) -> str:
    if not isinstance(value, str):
        raise ScatterkitError(f"expected text, got {brief(value)}")
    return value


def _parts(values: Any) -> tuple["Part", ...]:
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise ScatterkitError(f"expected a list of parts, got {brief(values)}")
    parts = tuple(value if isinstance(value, Part) else Part(value) for value in values)
    if not parts:
        raise ScatterkitError("a scene needs at least one part")
    return parts


def read_jitter(value: Any) -> float | tuple[float, ...]:
    spread = quantities(value, "m")
    if spread.shape not in ((), (3,)) or (spread < 0).any():
        raise ScatterkitError(f"expected one length or three, none negative, got {brief(value)}")
    return tuple(spread.tolist()) if spread.ndim else float(spread)


def _no_ground(value: Any) -> None:
    raise ScatterkitError("this version models free space only")


@attrs.frozen
class Part:
    """A scatterer or a scene, at a pose in its parent."""

    scatterer: "Scatterer | Scene" = parameter(convert=_target)
    pose: Pose = parameter(default=Pose(), convert=_pose)
    name: str | None = parameter(default=None, convert=_name)


@attrs.frozen
class Scene:
    """Parts whose returns are added. A bare scatterer or scene among them lies at the origin.

    ``summation`` is "coherent" (amplitudes add) or "incoherent" (powers add). ``jitter`` is the
    standard deviation of each part's position in metres: one value, or one for each of the
    scene's own axes.
    """

    parts: tuple[Part, ...] = parameter(convert=_parts)
    summation: str = parameter(default="coherent", choices=("coherent", "incoherent"))
    jitter: float | tuple[float, ...] = parameter(default=0.0, convert=read_jitter)
    interactions: str = parameter(default="none", choices=("none",))
    ground: None = parameter(default=None, convert=_no_ground)
    _depth: int = attrs.field(init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        inner = (part.scatterer for part in self.parts)
        depth = 1 + max((scene._depth for scene in inner if isinstance(scene, Scene)), default=0)
        if depth > MAX_DEPTH:
            raise ScatterkitError(f"scenes nest more than {MAX_DEPTH} deep")
        object.__setattr__(self, "_depth", depth)

    @cached_property
    def _memo(self) -> dict[str, Any]:
        """What the engine has prepared for this scene. It is neither compared nor pickled."""
        return {}

    @property
    def names(self) -> tuple[str, ...]:
        """A distinct label for each part: its name or else its kind, numbered where it repeats."""
        wanted = [part.name or kind_of(part.scatterer) for part in self.parts]
        taken, seen, names = set(wanted), Counter[str](), []
        for name in wanted:
            seen[name] += 1
            label = name
            if seen[name] > 1:
                while (label := f"{name}#{seen[name]}") in taken:
                    seen[name] += 1
                taken.add(label)
            names.append(label)
        return tuple(names)

    def flattened(self) -> tuple[Part, ...]:
        """Every scatterer with its pose in this scene, named by its path, as "rig/corner"."""
        found = []
        for name, part in zip(self.names, self.parts, strict=True):
            if isinstance(part.scatterer, Scatterer):
                found.append(Part(part.scatterer, part.pose, name))
            else:
                inner = part.scatterer.flattened()
                found += [Part(p.scatterer, part.pose @ p.pose, f"{name}/{p.name}") for p in inner]
        return tuple(found)

    def __str__(self) -> str:
        from .tree import tree

        return "\n".join(tree(self))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


Target = Scatterer | Scene


def kind_of(target: Target) -> str:
    return "scene" if isinstance(target, Scene) else getattr(target, "kind", type(target).__name__)


def as_scene(target: Scatterer | Part | Scene) -> Scene:
    if isinstance(target, Scene):
        return target
    return Scene((target if isinstance(target, Part) else Part(target),))
