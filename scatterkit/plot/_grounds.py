"""A chequered patch of each endless ground, under the parts that stand on it."""

import attrs
import numpy as np

from .._model.ground import Ground
from ._contents import Floor
from ._marks import GROUND, Floats, Mark, length_text, middle_of

TONES = np.array([(0.72, 0.63, 0.47), (0.82, 0.75, 0.6)])  # of the even and the odd tiles
OPACITY = 0.6  # so that what lies below still shows
_SINK = 1e-4  # of the view's radius, so that a face which lies in the ground is seen


@attrs.define
class Grounds:
    size: float  # of the view
    reach: float
    marks: list[Mark] = attrs.Factory(list)
    notes: list[str] = attrs.Factory(list)
    _tiles: list[Floats] = attrs.Factory(list)

    @property
    def triangles(self) -> Floats:
        """Of shape (n, 3, 3), two for each tile. The tiles take the two tones in turn."""
        return np.concatenate([np.empty((0, 3, 3)), *self._tiles])

    def add(self, floor: Floor, above: Floats, is_alone: bool) -> None:
        own, ground = floor.pose.inverse().apply(above), floor.ground
        where = " from the origin of the part or group on it" * bool(floor.path)
        note = f"ground: {_described(ground)}{where}"
        if (gap := np.abs(own[:, 2] - ground.height).min()) > self.reach:
            self.notes.append(f"{note}; at {length_text(gap)} it is too far to draw")
            return
        self.notes.append(note)
        half = np.ptp(own[:, :2], axis=0) / 2
        half += max(0.15 * half.max(), 0.06 * self.size)
        counts = 2 * np.ceil(half / half.max() * (5 if is_alone else 1)).astype(int)
        x, y = (
            middle + np.linspace(-end, end, count + 1)
            for middle, end, count in zip(middle_of(own), half, counts, strict=False)
        )
        level = ground.height - _SINK * self.size
        grid = floor.pose.apply(np.stack(np.broadcast_arrays(x[:, None], y, level), axis=-1))
        quads = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2)
        quads[1::2] = quads[1::2, ::-1].copy()  # back and forth, so that the tones alternate
        self._tiles.append(quads[:, :, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 3))
        if is_alone:
            self.marks.append(Mark("label", grid[None, :1, -1], GROUND, "ground"))


def _described(ground: Ground) -> str:
    material = ground.material
    name = material if isinstance(material, str) else getattr(material[0], "name", None)
    clips = ", cutting away what is below," * ground.clip
    return f"{name or 'a dielectric'}{clips} at z = {ground.height:.6g} m"
