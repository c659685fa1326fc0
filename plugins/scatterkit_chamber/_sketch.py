"""The sketch of a chamber, which `scatterkit show` draws and `scatterkit check` reports on.

A *lining* is the absorber on one surface of the room, and its ``tips`` is the coordinate of the
plane of its pyramids' tips. A *zone* is a part of a lining with a different absorber.
"""

from functools import partial
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import scatterkit as sk
from scatterkit_targets import Reflector

from ._chamber import Chamber
from ._conversions import Floats
from ._file import is_chamber_file, load
from ._lining import zone_bounds
from ._report import report_lines
from ._room import default_quiet_zone_side, lined_bounds, quiet_zone_grid, surface_names
from ._units import UNITS

# The index of the coordinate that is constant on each surface.
_NORMAL_AXES = {"ceiling": 0, "walls": 1, "floor": 0, "back_wall": 2}
# The corner of each outline at which its label goes, as `_rectangle` numbers them. A label is drawn
# at the end of its line, so the line is made to end there.
_LABEL_CORNERS = {"ceiling": 3, "walls": 1, "floor": 2, "back_wall": 2}
_ZONE_LABEL_CORNER = 3


def sketch_chamber(path: Path) -> "sk.plot.Sketch | None":
    """Return the sketch of the chamber in a file, or None if the file describes something else."""
    if not is_chamber_file(path):
        return None
    room = load(path)
    unit = UNITS[room.unit]
    focus = (0, 0, room.reflector.focal_length)
    tilt = np.radians(room.feed.tilt)
    feed_axis = (np.sin(tilt), 0, -np.cos(tilt))

    corners = quiet_zone_grid(room, np.array([-0.5, 0.5]))
    quiet_zone_outline = corners[[1, 1, 0, 0, 1], [1, 0, 0, 1, 1]]  # once round the 2 x 2 grid
    lines: dict[str, Any] = {
        **_surface_outlines(room),
        "feed": focus,
        f"quiet zone, {unit.format(default_quiet_zone_side(room))} square": quiet_zone_outline,
        unit.format(room.target_zone): room.target_zone,
    }
    return sk.plot.Sketch(
        scene=sk.Scene((sk.Part(_visible_reflector(room)),)),
        lines=lines,
        arrows={f"tilt {room.feed.tilt:.4g}°": (focus, feed_axis)},
        up="x",
        report=partial(report_lines, room),
    )


def _visible_reflector(room: Chamber) -> Reflector:
    """Return the reflector with any skirt cut off at the floor."""
    reflector = room.reflector
    if not reflector.skirt:
        return reflector
    length = np.inf if reflector.skirt is True else reflector.skirt
    return attrs.evolve(reflector, skirt=min(length, -room.floor.tips))


def _surface_outlines(room: Chamber) -> dict[str, list[Floats]]:
    """Return the rectangles that outline each plane of tips and each zone, by their labels."""
    bounds = lined_bounds(room)
    unit = UNITS[room.unit]
    outlines = {}
    for name in surface_names(room):
        lining = getattr(room, name)
        axis = _NORMAL_AXES[name]
        levels = [lining.tips]
        coordinate = unit.format(lining.tips)
        if name == "walls":
            levels.append(-lining.tips)
            coordinate = f"±{coordinate}"
        label = f"{name.replace('_', ' ')}, {'xyz'[axis]} = {coordinate}"
        outlines[label] = [
            _rectangle(bounds, axis, level, _LABEL_CORNERS[name]) for level in levels
        ]

        for number, zone in enumerate(lining.zones, 1):
            limits = zone_bounds(zone)
            clipped = limits.clip(bounds[:, :1], bounds[:, 1:])
            low, high = limits[axis]
            rectangles = [
                _rectangle(clipped, axis, level, _ZONE_LABEL_CORNER)
                for level in levels
                if low <= level <= high
            ]
            if rectangles:
                outlines[f"{name} zone {number}"] = rectangles
    return outlines


def _rectangle(bounds: Floats, axis: int, level: float, last_corner: int) -> Floats:
    """Return the outline of a box's section by a plane, as a closed line of shape (5, 3).

    Parameters
    ----------
    bounds : ndarray, shape (3, 2)
        The lowest and highest x, y and z of the box, in metres.
    axis, level : int, float
        The plane is where the coordinate of index ``axis`` equals ``level``.
    last_corner : int
        The corner at which the line starts and ends. In the two other coordinates, corners 0 to 3
        are (low, low), (high, low), (high, high) and (low, high).
    """
    u, v = np.delete(bounds, axis, axis=0)
    in_plane = np.column_stack([u[[0, 1, 1, 0]], v[[0, 0, 1, 1]]])
    corners = np.insert(in_plane, axis, level, axis=1)
    return corners[(last_corner + np.arange(5)) % 4]
