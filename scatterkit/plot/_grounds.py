"""The grounds in a scene's picture. Each is infinite, so a chequered patch stands for it."""

import attrs
import numpy as np

from .._model.ground import Ground
from ._contents import PlacedGround
from ._marks import GROUND_COLOUR, Floats, Mark, box_centre, format_length

TILE_COLOURS = np.array([(0.72, 0.63, 0.47), (0.82, 0.75, 0.6)])  # RGB of the even and odd tiles
GROUND_OPACITY = 0.6  # so that what lies below still shows
# A patch is lowered by this fraction of the view's radius, so that a face in the ground is seen.
_SINK = 1e-4


@attrs.define
class GroundPatches:
    """A collector of the tiles, labels and notes that show a scene's grounds."""

    view_radius: float  # the radius in metres of the sphere around the parts and the near antennas
    reach: float  # A ground that is more metres than this from its parts gets only a note.
    marks: list[Mark] = attrs.Factory(list)
    notes: list[str] = attrs.Factory(list)
    _patches: list[Floats] = attrs.Factory(list)  # the triangles (n, 3, 3) of each ground

    @property
    def triangles(self) -> Floats:
        """The corners (n, 3, 3) of two triangles for each tile; the tiles alternate in colour."""
        return np.concatenate([np.empty((0, 3, 3)), *self._patches])

    def add(self, placed: PlacedGround, points: Floats, is_only_ground: bool) -> None:
        """Add a patch of ground that extends a little beyond the ``points`` (n, 3) above it.

        A scene's only ground is labelled and has ten tiles along its longer side. If there are
        several grounds, each has two along that side and no label.
        """
        ground = placed.ground
        local_points = placed.pose.inverse().apply(points)
        note = f"ground: {_describe(ground)}"
        if placed.path:
            note += " from the origin of the part or group on it"
        distance = np.abs(local_points[:, 2] - ground.height).min()
        if distance > self.reach:
            self.notes.append(f"{note}; at {format_length(distance)} it is too far to draw")
            return
        self.notes.append(note)

        tiles_per_half = 5 if is_only_ground else 1
        grid = placed.pose.apply(self._tile_corners(local_points, ground.height, tiles_per_half))
        quads = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2)
        # Reverse every other row, so that colours which alternate along the list form a chequer.
        quads[1::2] = quads[1::2, ::-1].copy()
        self._patches.append(quads[:, :, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 3))
        if is_only_ground:
            self.marks.append(Mark("label", grid[None, :1, -1], GROUND_COLOUR, "ground"))

    def _tile_corners(self, points: Floats, height: float, tiles_per_half: int) -> Floats:
        """Return a grid (nx, ny, 3) at z = ``height`` under the points, in the ground's frame.

        It has ``tiles_per_half`` tiles from its centre to the end of its longer side.
        """
        half_sides = np.ptp(points[:, :2], axis=0) / 2
        margin = max(0.15 * half_sides.max(), 0.06 * self.view_radius)
        half_sides += margin
        tile_counts = 2 * np.ceil(half_sides / half_sides.max() * tiles_per_half).astype(int)
        centre = box_centre(points)
        x = centre[0] + np.linspace(-half_sides[0], half_sides[0], tile_counts[0] + 1)
        y = centre[1] + np.linspace(-half_sides[1], half_sides[1], tile_counts[1] + 1)
        z = height - _SINK * self.view_radius
        return np.stack(np.broadcast_arrays(x[:, None], y, z), axis=-1)


def _describe(ground: Ground) -> str:
    """Return a ground's material and height as text, such as "pec at z = 0 m"."""
    material = ground.material
    name = material if isinstance(material, str) else getattr(material[0], "name", None)
    clipping = ", cutting away what is below," if ground.clip else ""
    return f"{name or 'a dielectric'}{clipping} at z = {ground.height:.6g} m"
