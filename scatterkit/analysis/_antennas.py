"""The geometry that a result records: the antennas of each look, and the box around the scene.

All positions are in metres from the result's phase reference, which is the point at which a target
has zero phase: a track's reference point, or else the origin.
"""

import json
from typing import NamedTuple

import numpy as np
import xarray as xr

from .._engine.results.samples import reference_of
from .._errors import ScatterkitError
from .._model.angles import spherical_frames
from .._model.extent import box_corners
from ._arrays import TINY, Floats

NO_LOOKS = ("part", "time", "frequency", "rx_pol", "tx_pol")  # dimensions that do not index looks


class Antennas(NamedTuple):
    """The transmitter and the receiver of each look."""

    tx: Floats  # (looks, 3): positions in the near field, and otherwise unit vectors towards them
    rx: Floats  # the same for the receiver
    is_near_field: bool

    def ranges(self, points: Floats) -> Floats:
        """Return the range (looks, points) of points (points, 3) beyond the reference, in metres.

        The range is half of the path from the transmitter by way of the point to the receiver.
        """
        if not self.is_near_field:
            return -(self.tx + self.rx) @ points.T / 2

        def extra_distance(antenna: Floats) -> Floats:
            to_points = np.linalg.norm(antenna[:, None] - points, axis=2)
            return to_points - np.linalg.norm(antenna, axis=1)[:, None]

        return (extra_distance(self.tx) + extra_distance(self.rx)) / 2

    def bisectors(self, point: Floats) -> Floats:
        """Return the sum (looks, 3) of the unit vectors from a point towards both antennas."""
        if not self.is_near_field:
            return self.tx + self.rx

        def direction(antenna: Floats) -> Floats:
            ray = antenna - point
            return ray / np.linalg.norm(ray, axis=1, keepdims=True).clip(TINY)

        return direction(self.tx) + direction(self.rx)


def look_dims(data: xr.DataArray) -> list[str]:
    """Return the names of the dimensions that index the looks."""
    return [str(dim) for dim in data.dims if dim not in NO_LOOKS]


def antennas_of(data: xr.DataArray) -> Antennas:
    """Return the antennas that the coordinates describe, flattened over the `look_dims`."""
    dims = look_dims(data)
    grid = xr.DataArray(np.zeros([data.sizes[dim] for dim in dims]), dims=dims)

    def per_look(name: str) -> Floats:
        """Return the value of a coordinate at each look."""
        if name not in data.coords:
            raise ScatterkitError(f"the data do not say their {name}; use open_measurement")
        coordinate = data[name].reset_coords(drop=True)
        return coordinate.broadcast_like(grid).transpose(*dims).values.ravel()

    def positions(prefix: str) -> Floats:
        """Return the positions (looks, 3) of the antenna whose coordinates have this prefix."""
        return np.column_stack([per_look(prefix + axis) for axis in "xyz"]) - reference_of(data)

    def frames(prefix: str) -> Floats:
        """Return r-hat, theta-hat and phi-hat (looks, 3, 3) for the angles with this prefix."""
        if f"{prefix}theta" in data.coords:
            theta = per_look(f"{prefix}theta")
        else:
            theta = 90 - per_look(f"{prefix}elevation")
        phi = per_look(f"{prefix}phi" if f"{prefix}phi" in data.coords else f"{prefix}azimuth")
        return spherical_frames(theta, phi)

    if "tx_x" in data.coords:
        rx_prefix = "rx_" if "rx_x" in data.coords else "tx_"
        return Antennas(positions("tx_"), positions(rx_prefix), is_near_field=True)
    if any(str(name).startswith("tx_") and name != "tx_pol" for name in data.coords):
        return Antennas(frames("tx_")[:, 0], frames("rx_")[:, 0], is_near_field=False)
    # With a fixed bistatic angle, the antennas lie to either side of the look along phi-hat.
    look_frames = frames("")
    half_angle = np.radians(float(data.coords.get("bistatic_angle", 0))) / 2
    along = np.cos(half_angle) * look_frames[:, 0]
    across = np.sin(half_angle) * look_frames[:, 2]
    return Antennas(along - across, along + across, is_near_field=False)


def scene_corners(result: xr.Dataset, with_ground_images: bool = False) -> Floats | None:
    """Return the corners (8, 3) of the box around the scene, or None if the result records none.

    ``with_ground_images`` includes the scene's image in its ground, from which echoes seem to come.
    """
    text = result.attrs.get("scene_bounds")
    if with_ground_images:
        text = result.attrs.get("echo_bounds") or text
    if not text:
        return None
    return box_corners(np.array(json.loads(text)) - reference_of(result))
