"""Antennas: in their places if they are near, and else as directions."""

from collections.abc import Iterable

import attrs
import numpy as np

from .._model.angles import frame_angles, frames_towards
from .._model.geometry import Track
from .._model.sweep import Sweep
from .._registry.sketch import Sketch
from ._marks import ANTENNA, RECEIVER, Bearing, Floats, Mark, length_text, place_text, unit

_MOST_DIRECTIONS, _MOST_POSITIONS = 73, 2000


def _spread(count: int, most: int) -> list[int]:
    return np.unique(np.linspace(0, count - 1, most).astype(int)).tolist()


@attrs.define
class Antennas:
    centre: Floats
    reach: float  # from the centre, within which they are drawn in their places
    marks: list[Mark] = attrs.Factory(list)
    bearings: list[Bearing] = attrs.Factory(list)
    notes: list[str] = attrs.Factory(list)
    towards: list[Floats] = attrs.Factory(list)  # the middle of each

    def add(self, sweep: Sweep | None, sketches: Iterable[Sketch]) -> None:
        if sweep is not None:
            names = ("radar",) if sweep.is_monostatic else ("transmitter", "receiver")
            if isinstance(track := sweep._geometry, Track):
                for name, positions in zip(names, track.positions(), strict=True):
                    self._add_positions(name, positions)
                self._add_reference(np.array(track.reference))
            else:
                self._add_directions(names, sweep)
        for sketch in sketches:
            for name, positions in sketch.antennas.items():
                self._add_positions(name, positions)

    def _add_directions(self, names: tuple[str, ...], sweep: Sweep) -> None:
        count = sweep.look_count
        looks = [sweep.looks(i, i + 1) for i in (count // 2, *_spread(count, _MOST_DIRECTIONS))]
        for name, end in zip(names, ("tx", "rx"), strict=False):
            directions = np.vstack([getattr(look, end) for look in looks])
            self._add_bearing(name, name, directions)

    def _add_bearing(self, name: str, label: str, directions: Floats) -> None:
        self.bearings.append(Bearing(label, directions, _colour(name), name == "receiver"))
        self.towards.append(directions[0])
        theta, phi = np.round(frame_angles(frames_towards(directions[0])), 1) + 0.0
        others = "; the dots are other looks" * bool(np.ptp(directions, axis=0).any())
        self.notes.append(f"{name}: the arrow is at theta {theta:g}°, phi {phi:g}°{others}")

    def _add_positions(self, name: str, positions: Floats) -> None:
        offsets, count = positions - self.centre, len(positions)
        ranges = np.linalg.norm(offsets, axis=1)
        span = " to ".join(dict.fromkeys(map(length_text, (ranges.min(), ranges.max()))))
        near = positions[ranges <= self.reach]
        if not len(near):
            picks = [count // 2, *_spread(count, _MOST_DIRECTIONS)]
            self._add_bearing(name, f"{name}\n{span} away", unit(offsets[picks]))
            return
        self.marks.append(
            Mark("dots", near[None, _spread(len(near), _MOST_POSITIONS)], _colour(name), name)
        )
        if (offset := near[len(near) // 2] - self.centre).any():
            self.towards.append(unit(offset))
        note = f"{name}: {span} from the middle of the parts"
        beyond = count - len(near)
        self.notes.append(
            note + f"; {beyond:,} of {count:,} positions are too far to draw" * bool(beyond)
        )

    def _add_reference(self, point: Floats) -> None:
        is_near = np.linalg.norm(point - self.centre) <= self.reach
        if is_near:
            self.marks.append(Mark("cross", point[None, None], ANTENNA, "reference"))
        self.notes.append(
            f"reference: at {place_text(point)}" + ", too far to draw" * (not is_near)
        )


def _colour(name: str) -> str:
    return RECEIVER if name == "receiver" else ANTENNA
