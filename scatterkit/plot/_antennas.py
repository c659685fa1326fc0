"""The antennas in a scene's picture: at their positions if they are near, else as directions.

A near antenna becomes a `Mark` of dots at its positions. A far one becomes a `Bearing`, which is an
arrow beside the parts. A "note" is a line of text beside the picture.
"""

from collections.abc import Iterable

import attrs
import numpy as np

from .._model.angles import frame_angles, frames_towards
from .._model.sweep import Sweep
from .._model.sweep_geometry import Track
from .._registry.sketch import Sketch
from ._marks import (
    ANTENNA_COLOUR,
    RECEIVER_COLOUR,
    Bearing,
    Floats,
    Mark,
    format_length,
    format_point,
    unit,
)

_MAX_DIRECTIONS = 73  # the most dots for a far antenna: every 5 degrees of a full turn
_MAX_POSITIONS = 2000  # the most dots for a near antenna


def _spread_indices(count: int, limit: int) -> list[int]:
    """Return at most ``limit`` indices that are spread evenly over ``range(count)``."""
    return np.unique(np.linspace(0, count - 1, limit).astype(int)).tolist()


def _bearing_indices(count: int) -> list[int]:
    """Return which of ``count`` looks a `Bearing` shows: the middle one, then an even spread."""
    return [count // 2, *_spread_indices(count, _MAX_DIRECTIONS)]


def _antenna_colour(name: str) -> str:
    """Return the colour of a named antenna, which tells a bistatic receiver from all others."""
    return RECEIVER_COLOUR if name == "receiver" else ANTENNA_COLOUR


@attrs.define
class AntennaMarks:
    """A collector of the marks, bearings and notes that show where the antennas are."""

    centre: Floats  # (3,): the centre of the scene's parts, in metres
    reach: float  # Antennas within this many metres of the centre are drawn at their positions.
    marks: list[Mark] = attrs.Factory(list)
    bearings: list[Bearing] = attrs.Factory(list)
    notes: list[str] = attrs.Factory(list)
    # A unit vector from the centre towards the middle look of each antenna, to aim the camera.
    directions: list[Floats] = attrs.Factory(list)

    def add(self, sweep: Sweep | None, sketches: Iterable[Sketch]) -> None:
        """Add the antennas of a sweep, if there is one, and those of the sketches."""
        if sweep is not None:
            names = ("radar",) if sweep.is_monostatic else ("transmitter", "receiver")
            geometry = sweep._geometry
            if isinstance(geometry, Track):
                for name, positions in zip(names, geometry.positions(), strict=True):
                    self._add_positions(name, positions)
                self._add_reference(np.array(geometry.reference))
            else:
                self._add_directions(names, sweep)
        for sketch in sketches:
            for name, positions in sketch.antennas.items():
                self._add_positions(name, positions)

    def _add_directions(self, names: tuple[str, ...], sweep: Sweep) -> None:
        """Add a bearing for each of the one or two named antennas of a far-field sweep."""
        looks = [sweep.looks(index, index + 1) for index in _bearing_indices(sweep.look_count)]
        for name, end in zip(names, ("tx", "rx"), strict=False):
            directions = np.vstack([getattr(look, end) for look in looks])
            self._add_bearing(name, name, directions)

    def _add_bearing(self, name: str, label: str, directions: Floats) -> None:
        """Add a far antenna's bearing, and a note that gives the angles of its first direction."""
        self.bearings.append(Bearing(label, directions, _antenna_colour(name), name == "receiver"))
        self.directions.append(directions[0])
        # Adding zero turns -0.0 into 0.0.
        theta, phi = np.round(frame_angles(frames_towards(directions[0])), 1) + 0.0
        note = f"{name}: the arrow is at theta {theta:g}°, phi {phi:g}°"
        if np.ptp(directions, axis=0).any():
            note += "; the dots are other looks"
        self.notes.append(note)

    def _add_positions(self, name: str, positions: Floats) -> None:
        """Add dots for an antenna's positions (n, 3) within reach, or a bearing if none is."""
        count = len(positions)
        offsets = positions - self.centre
        ranges = np.linalg.norm(offsets, axis=1)
        nearest = format_length(ranges.min())
        farthest = format_length(ranges.max())
        span = nearest if nearest == farthest else f"{nearest} to {farthest}"
        near = positions[ranges <= self.reach]
        if not len(near):
            self._add_bearing(name, f"{name}\n{span} away", unit(offsets[_bearing_indices(count)]))
            return

        dots = near[None, _spread_indices(len(near), _MAX_POSITIONS)]
        self.marks.append(Mark("dots", dots, _antenna_colour(name), name))
        middle_offset = near[len(near) // 2] - self.centre
        if middle_offset.any():
            self.directions.append(unit(middle_offset))
        note = f"{name}: {span} from the middle of the parts"
        if len(near) < count:
            note += f"; {count - len(near):,} of {count:,} positions are too far to draw"
        self.notes.append(note)

    def _add_reference(self, point: Floats) -> None:
        """Add a note about a track's reference point, and a cross there if it is within reach."""
        note = f"reference: at {format_point(point)}"
        if np.linalg.norm(point - self.centre) <= self.reach:
            self.marks.append(Mark("cross", point[None, None], ANTENNA_COLOUR, "reference"))
        else:
            note += ", too far to draw"
        self.notes.append(note)
