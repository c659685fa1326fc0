"""Which parts of a planned group cast shadows, and which take them."""

from collections.abc import Iterator

from ..._model.scatterer import Scatterer, outline_of
from ..._model.surface import Surface
from ..._solving.shape import Shape
from ..calls import blaming
from ..propagation.occluders import Motions, Screen
from ..propagation.shadows import Shadows
from .joined import Joined, Share
from .nodes import Group, Leaves


def _taking_part(group: Group, motions: Motions = ()) -> Iterator[tuple[Leaves, Group, Motions]]:
    for member in group.members:
        if isinstance(member, Leaves):
            yield member, group, motions
        elif member.array is None:
            yield from _taking_part(member, motions + member.motions)


def _surfaces(kind: Scatterer) -> tuple[Surface | None, Surface | None]:
    """The one on which shadows fall, and the one that casts them."""
    with blaming(kind):
        outline = outline_of(kind)
        if isinstance(kind, Joined) and len(kind.casting) < len(kind.shape.parts):
            return outline, Shape(kind.casting).surface() if kind.casting else None
    return outline, None if isinstance(kind, Share) and not kind.is_added else outline


def shadows_in(group: Group) -> Shadows:
    """Also tells each batch of leaves where it is among them."""
    screens, known = list[Screen](), dict[int, tuple[Surface | None, Surface | None]]()
    for leaves, parent, motions in _taking_part(group):
        leaves.first_id, body = len(screens), ("joined in", id(parent))
        for kind, pose, label in zip(leaves.scatterers, leaves.poses, leaves.labels, strict=True):
            if id(kind) not in known:
                known[id(kind)] = _surfaces(kind)
            if isinstance(kind, Share):
                screens.append(
                    Screen(*known[id(kind)], pose, (body, id(kind.of), pose), body, None, motions)
                )
            else:
                owner = body if isinstance(kind, Joined) else len(screens)
                screens.append(Screen(*known[id(kind)], pose, owner, owner, label, motions))
    return Shadows(screens)
