"""The bodies of a scene, and how quickly the echo of each can change over a frame."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

import scatterkit as sk

from ._chirps import Floats

_INSTANT = 1e-7  # seconds
_MOST_COPIES = 256  # of an array that are bodies of their own, or whose kinds stand for all


class Body(NamedTuple):
    """A part that is evaluated whole. Its centre is the mean of its `hull`."""

    path: str
    size: float  # of its smallest surface, or zero if one of its kinds has none
    casts: bool  # whether it has a surface, and takes part in shadows
    shadowed: bool
    moves: bool
    centre: Floats  # in the middle of the frame
    radius: float
    depth: float  # by which the range of any of it may differ from its centre's
    ranges: tuple[float, float]  # the least and the greatest of its centre
    closing: float  # the greatest rate of that range
    spread: float  # the greatest by which any corner's rate differs from it
    speed: float  # of its fastest corner


def _kinds(target: Any) -> Iterator[sk.Scatterer]:
    for part in sk.Scene((target,)).flattened(_MOST_COPIES):
        kind: Any = part.scatterer
        yield from _kinds(kind.expand()) if isinstance(kind, sk.Composite) else (kind,)


def _simply_adds(group: sk.Scene | sk.Array) -> bool:
    in_phase = group.summation == "coherent" and not np.any(group.jitter)
    return in_phase and getattr(group, "interactions", None) != "full"


def spelt_out(target: Any) -> Any:
    """With small arrays as groups, since each copy is far less deep than the whole."""
    if isinstance(target, sk.Array) and _simply_adds(target) and target.size <= _MOST_COPIES:
        element, copies = spelt_out(target.scatterer), enumerate(target.positions, 1)
        return sk.Scene(tuple(sk.Part(element, sk.Pose(place), str(i)) for i, place in copies))
    if not (isinstance(target, sk.Scene) and _simply_adds(target)):
        return target
    parts = zip(target.names, target.parts, strict=True)
    return attrs.evolve(
        target,
        parts=tuple(
            part
            if (inner := spelt_out(part.scatterer)) is part.scatterer
            else attrs.evolve(part, scatterer=inner, name=name)
            for name, part in parts
        ),
    )


def _is_moved(part: sk.Part) -> bool:
    return bool(part.keyframes or np.any(part.velocity) or np.any(part.spin))


def _parts(
    scene: sk.Scene, path: str, shadowed: bool, moves: bool
) -> Iterator[tuple[str, Any, bool, bool]]:
    """Groups are entered where the echoes of their parts simply add."""
    shadowed |= scene.interactions != "none"
    for name, part in zip(scene.names, scene.parts, strict=True):
        inner, moved = part.scatterer, moves or _is_moved(part)
        if isinstance(inner, sk.Scene) and _simply_adds(inner):
            yield from _parts(inner, f"{path}{name}/", shadowed, moved)
        else:
            whole = sk.Scene((sk.Part(inner),))
            yield path + name, inner, shadowed, moved or whole.at(0) is not whole


def bodies_in(scene: sk.Scene, times: Floats, antenna: Floats) -> list[Body]:
    found, sizes = [], dict[int, list[float]]()
    for path, target, shadowed, moves in _parts(scene, "", False, False):
        if id(target) not in sizes:
            surfaces = [kind.surface() for kind in _kinds(target)]
            sizes[id(target)] = [np.ptp(s.vertices, axis=0).max() if s else 0.0 for s in surfaces]
        now, later = np.split(sk.hull(scene, np.r_[times, times + _INSTANT], path) - antenna, 2)
        centres = now.mean(axis=1, keepdims=True)
        ranges = np.linalg.norm(np.hstack([centres, now]), axis=-1)
        after = np.linalg.norm(np.hstack([later.mean(axis=1, keepdims=True), later]), axis=-1)
        rates = (after - ranges) / _INSTANT
        radius = np.linalg.norm(now - centres, axis=-1).max()
        bulge = radius**2 / (2 * ranges[:, 0].min() + 1e-300)  # of a face between its corners
        found.append(
            Body(
                path,
                min(sizes[id(target)]),
                shadowed and any(sizes[id(target)]),
                shadowed,
                moves,
                centres[len(times) // 2, 0],
                radius,
                min(radius, np.abs(ranges - ranges[:, :1]).max() + bulge),
                (ranges[:, 0].min(), ranges[:, 0].max()),
                np.abs(rates[:, 0]).max(),
                np.abs(rates - rates[:, :1]).max(),
                np.linalg.norm(later - now, axis=-1).max() / _INSTANT,
            )
        )
    return found


def shadow_speeds(bodies: list[Body], duration: float) -> list[float]:
    """For each, how fast the shadows of those in front of it may cross it."""
    casting = [body for body in bodies if body.casts]
    centres = np.reshape([body.centre for body in casting], (-1, 3))
    radii, speeds = np.reshape([(body.radius, body.speed) for body in casting], (-1, 2)).T
    found = []
    for body in bodies:
        along = (centres @ body.centre / (body.centre @ body.centre + 1e-300)).clip(0, 1)
        misses = np.linalg.norm(centres - along[:, None] * body.centre, axis=1)
        # A shadow is enlarged, and moves faster, by how much nearer its cause is.
        crossing = speeds / along.clip(0.05) + body.speed
        close = misses < radii + along * body.radius + duration * (speeds + body.speed)
        close &= np.array([other is not body for other in casting], dtype=np.bool_)
        found.append(float(crossing[close].max(initial=0)) * body.shadowed)
    return found
