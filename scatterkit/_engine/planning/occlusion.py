"""Finding which parts of a planned group cast shadows, and on which parts shadows fall.

`ShadowPart` defines a part's owner and container, which keep the pieces of one body from hiding
each other. `ModelTerm` explains the two terms that stand for a kind within a joined body.
"""

from collections.abc import Hashable, Iterator

from ..._model.scatterer import Scatterer, outline_of
from ..._model.surface import Surface
from ..._solving.shape import Shape
from ..calls import blaming
from ..propagation.occluders import Motions, ShadowPart
from ..propagation.shadows import Shadows
from .joined import Joined, ModelTerm
from .nodes import Group, LeafBatch

_Surfaces = tuple[Surface | None, Surface | None]


def shadows_in(group: Group) -> Shadows:
    """Return the shadows among a group's parts, and tell each batch its place in them."""
    parts = list[ShadowPart]()
    surfaces = dict[int, _Surfaces]()
    for leaves, parent, motions in _batches_in(group):
        leaves.first_shadow_part = len(parts)
        joined_body = "joined in", id(parent)
        for kind, pose, label in zip(leaves.scatterers, leaves.poses, leaves.labels, strict=True):
            if id(kind) not in surfaces:
                surfaces[id(kind)] = _outline_and_occluder(kind)
            outline, occluder = surfaces[id(kind)]
            owner: Hashable
            if isinstance(kind, ModelTerm):
                owner = joined_body, id(kind.original), pose  # which both of its terms share
                parts.append(ShadowPart(outline, occluder, pose, owner, joined_body, None, motions))
            else:
                owner = joined_body if isinstance(kind, Joined) else len(parts)
                parts.append(ShadowPart(outline, occluder, pose, owner, owner, label, motions))
    return Shadows(parts)


def _batches_in(group: Group, motions: Motions = ()) -> Iterator[tuple[LeafBatch, Group, Motions]]:
    """Yield each batch that takes part in a group's shadows, with its parent and its motions.

    The arrays that are still left in the plan have too many copies to take part.
    """
    for member in group.members:
        if isinstance(member, LeafBatch):
            yield member, group, motions
        elif member.array is None:
            yield from _batches_in(member, motions + member.motions)


def _outline_and_occluder(kind: Scatterer) -> _Surfaces:
    """Return the surface of a kind on which shadows fall, and the one that casts them.

    They differ so that each part of a joined body casts its shadow only once: through its added
    `ModelTerm` if it has one, and otherwise through the body.
    """
    with blaming(kind):
        outline = outline_of(kind)
        if isinstance(kind, Joined) and len(kind.occluding_parts) < len(kind.shape.parts):
            occluder = Shape(kind.occluding_parts).surface() if kind.occluding_parts else None
            return outline, occluder
    is_subtracted = isinstance(kind, ModelTerm) and not kind.is_added
    return outline, None if is_subtracted else outline
