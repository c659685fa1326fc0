"""The bodies of a scene, and how quickly the echo of each can change over a frame."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

import scatterkit as sk

from ._chirps import Floats

_INSTANT = 1e-7  # seconds
_TIMES = 66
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
    ranges: tuple[float, float]  # the least of its centre, and the greatest of any of it
    closing: float  # the greatest rate of range of any of it
    spread: float  # the greatest by which that rate differs from its centre's
    speed: float  # of its fastest corner
    turning: float  # radians a second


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


def bodies_in(scene: sk.Scene, span: tuple[float, float], antenna: Floats) -> list[Body]:
    # No rotor keeps step with these times.
    times = span[0] + np.ptp(span) * np.sort(np.r_[1, np.arange(_TIMES) * (5**0.5 - 1) / 2 % 1])
    found, sizes = [], dict[int, list[float]]()
    for path, target, shadowed, moves in _parts(scene, "", False, False):
        if id(target) not in sizes:
            leaves: Any = sk.Scene((target,)).flattened(_MOST_COPIES, expand=True)
            surfaces = [leaf.scatterer.surface() for leaf in leaves]
            sizes[id(target)] = [np.ptp(s.vertices, axis=0).max() if s else 0.0 for s in surfaces]
        now, later = np.split(sk.hull(scene, np.r_[times, times + _INSTANT], path) - antenna, 2)
        size, casts = min(sizes[id(target)]), shadowed and any(sizes[id(target)])
        found.append(
            Body(path, size, casts, shadowed, moves, *_bounds(now, (later - now) / _INSTANT))
        )
    return found


def _bounds(corners: Floats, velocities: Floats) -> tuple[Any, ...]:
    """The fields of a `Body` from its centre on. Both arguments are (times, corners, 3)."""
    points, rates = (np.hstack([x.mean(axis=1, keepdims=True), x]) for x in (corners, velocities))
    ranges, speed = np.linalg.norm(points, axis=-1), np.linalg.norm(velocities, axis=-1).max()
    rays = points / ranges[..., None].clip(1e-300)
    rates = (rates * rays).sum(axis=-1)
    # A face between its corners is nearer than they are, and may close faster, by up to the cosine
    # of the angle that it fills.
    cosines = (rays * rays[:, :1]).sum(axis=-1).min(axis=1, keepdims=True)
    faces = (rates / cosines.clip(1e-9)).clip(-speed, speed)
    rates = np.hstack([rates, faces, np.where(cosines > 0, rates[:, :1], (-speed, speed))])
    depth = np.abs(np.hstack([ranges, ranges * cosines.clip(0)]) - ranges[:, :1]).max()
    radius = np.linalg.norm(corners - points[:, :1], axis=-1).max()
    few = slice(None, None, _TIMES // 3), slice(None, None, 1 + corners.shape[1] // 64)
    apart, parting = (
        np.linalg.norm(x[few][:, None] - x[few][:, :, None], axis=-1) for x in (corners, velocities)
    )
    return (
        points[len(points) // 2, 0],
        radius,
        min(radius, depth),
        (ranges[:, 0].min(), ranges.max()),
        np.abs(rates).max(),
        np.abs(rates - rates[:, :1]).max(),
        speed,
        (parting / apart.clip(radius / 50 + 1e-9)).max(),
    )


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
