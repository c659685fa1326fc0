"""A chamber, as `scatterkit check` and `scatterkit show` present it."""

from functools import partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import scatterkit as sk

from ._chamber import Chamber
from ._conversions import Floats
from ._file import is_chamber, load
from ._report import report
from ._room import bounds_of, quiet_side, quiet_square
from ._units import UNITS

# The axis across each surface, and the corner at which its label goes.
_SURFACES = {"ceiling": (0, 3), "walls": (1, 1), "floor": (0, 2), "back_wall": (2, 2)}


def sketch_of(path: Path) -> "sk.plot.Sketch | None":
    if not is_chamber(path):
        return None
    room = load(path)
    unit, reflector, tilt = UNITS[room.unit], room.reflector, np.radians(room.feed.tilt)
    if reflector.skirt:
        length = np.inf if reflector.skirt is True else reflector.skirt
        reflector = attrs.evolve(reflector, skirt=min(length, -room.floor.tips))
    focus = 0, 0, reflector.focal_length
    square = quiet_square(room, np.array([-0.5, 0.5]))[[1, 1, 0, 0, 1], [1, 0, 0, 1, 1]]
    lines: dict[str, Any] = {
        **_outlines(room),
        "feed": focus,
        f"quiet zone, {unit.text(quiet_side(room))} square": square,
        unit.text(room.target_zone): room.target_zone,
    }
    return sk.plot.Sketch(
        scene=sk.Scene((sk.Part(reflector),)),
        lines=lines,
        arrows={f"tilt {room.feed.tilt:.4g}°": (focus, (np.sin(tilt), 0, -np.cos(tilt)))},
        up="x",
        report=partial(report, room),
    )


def _outlines(room: Chamber) -> dict[str, list[Floats]]:
    """The planes of the tips, and the zones on them."""
    bounds, unit, found = bounds_of(room), UNITS[room.unit], {}
    for name in room._surfaces:
        lining, (axis, corner) = getattr(room, name), _SURFACES[name]
        levels = [lining.tips, -lining.tips] if name == "walls" else [lining.tips]
        label = f"{name.replace('_', ' ')}, {'xyz'[axis]} = {'±' * (name == 'walls')}"
        found[label + unit.text(lining.tips)] = [
            _rectangle(bounds, axis, level, corner) for level in levels
        ]
        for number, zone in enumerate(lining.zones, 1):
            spans = np.array([s or (-np.inf, np.inf) for s in (zone.x, zone.y, zone.z)])
            own = spans.clip(bounds[:, :1], bounds[:, 1:])
            if on := [level for level in levels if spans[axis, 0] <= level <= spans[axis, 1]]:
                found[f"{name} zone {number}"] = [_rectangle(own, axis, level, 3) for level in on]
    return found


def _rectangle(bounds: Floats, axis: int, level: float, corner: int) -> Floats:
    """A closed line, which ends at that corner."""
    u, v = np.delete(bounds, axis, axis=0)
    corners = np.insert(np.column_stack([u[[0, 1, 1, 0]], v[[0, 0, 1, 1]]]), axis, level, axis=1)
    return corners[(corner + np.arange(5)) % 4]
