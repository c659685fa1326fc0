"""An image as plain arrays, with the resolution that its aperture gives at each position.

A "position" is a pair of coordinates in the image's plane, and a "point" is three coordinates in
space. Both are in metres from the phase reference. A resolution "cell" is the inverse of a spatial
bandwidth, which is the distance from the peak to the first null without a taper.
"""

from functools import cached_property

import attrs
import numpy as np
import xarray as xr

from .._engine.results.samples import POLARISATION
from .._errors import ScatterkitError
from .._model.quantity import SPEED_OF_LIGHT
from ._aperture import Aperture
from ._arrays import Bools, Complexes, Floats

_MIN_PIXELS = 8  # the fewest pixels along a side of an image that can be measured
# The largest pixel, in resolution cells, with which a peak can still be interpolated.
_MAX_PIXEL_SIZE = 0.6
_LAYOVER_ITERATIONS = 4  # Gauss-Newton steps that find where a point off the plane appears


@attrs.frozen(eq=False)
class ImagePlane:
    """The pixels of an image, with the aperture that formed it."""

    values: Complexes  # (first axis, second axis, polarisation pairs), in metres
    coordinates: tuple[Floats, Floats]  # the pixels' positions along each axis, rising
    axes: list[int]  # which two of x, y and z the image's axes are, numbered from 0
    origin: Floats  # the point at the position (0, 0)
    aperture: Aperture

    @classmethod
    def from_image(cls, image: xr.Dataset) -> "ImagePlane":
        """Return the arrays of a single image, whose pixels must be fine enough to interpolate."""
        aperture = Aperture.from_image(image)
        names = [name for name in "xyz" if name in image.dims]
        data = image.amplitude.expand_dims([dim for dim in POLARISATION if dim not in image.dims])
        for dim in data.sizes.keys() - {*names, *POLARISATION}:
            if data.sizes[dim] > 1:
                raise ScatterkitError(f"the image has several of {dim!r}; pick one")
        if len(names) != 2 or min(data.sizes[name] for name in names) < _MIN_PIXELS:
            raise ScatterkitError("the image must have at least eight pixels along each side")

        values = data.sortby(names).transpose(*names, ..., *POLARISATION).values
        axes = ["xyz".index(name) for name in names]
        first, second = (
            np.sort(data["xyz"[axis]].values) - aperture.reference[axis] for axis in axes
        )
        normal_axis = 3 - sum(axes)
        origin = np.zeros(3)
        origin[normal_axis] = float(data["xyz"[normal_axis]]) - aperture.reference[normal_axis]
        plane = cls(values.reshape(*values.shape[:2], -1), (first, second), axes, origin, aperture)

        bandwidths = plane.bandwidths(np.array([first.mean(), second.mean()]))
        excess = (abs(bandwidths).max(axis=0) * plane.pixel_size).max() / _MAX_PIXEL_SIZE
        if excess > 1:
            raise ScatterkitError(
                f"the image's pixels are too large to measure a peak; make them at most "
                f"{1 / excess - 0.005:.0%} of their size"
            )
        return plane

    @cached_property
    def power(self) -> Floats:
        """The RCS of each pixel summed over the polarisation pairs, in m^2."""
        return np.nansum(abs(self.values) ** 2, axis=-1)

    @property
    def pixel_size(self) -> Floats:
        """The step between pixels along each axis, in metres."""
        return np.array([line[1] - line[0] for line in self.coordinates])

    def to_points(self, positions: Floats) -> Floats:
        """Return the points in space (..., 3) of positions in the plane (..., 2)."""
        points = np.tile(self.origin, (*positions.shape[:-1], 1))
        points[..., self.axes] = positions
        return points

    def pixels_within(self, position: Floats, half_sides: Floats) -> tuple[Bools, Bools]:
        """Return a mask along each axis, of the pixels in a rectangle about a position."""
        first, second = self.coordinates
        return abs(first - position[0]) <= half_sides[0], abs(second - position[1]) <= half_sides[1]

    def bandwidths(self, position: Floats) -> Floats:
        """Return the spatial bandwidths in range and in cross range, in cycles per metre.

        They are vectors in the plane, and the rows of the result (2, 2). So that matrix converts an
        offset in metres to resolution cells. With squint, the two are not perpendicular.
        """
        weights = self.aperture.look_weights
        frequencies = self.aperture.frequencies
        # `looks` is (looks, 2): each look's spatial frequency in the plane, per hertz.
        bisectors = self.aperture.antennas.bisectors(self.to_points(position))
        looks = bisectors[:, self.axes] / SPEED_OF_LIGHT
        look_length = np.linalg.norm(looks, axis=1).mean()
        mean_look = weights @ looks

        # Cross range is the direction in which the looks spread most, unless that is along their
        # mean, as it is when they spread most in elevation.
        across = np.linalg.eigh(np.cov(looks.T, aweights=weights))[1][:, 1]
        parallel_part = abs(mean_look @ across)
        perpendicular_part = abs(np.linalg.det([mean_look, across]))
        # That is so if `across` is within 6 degrees of the mean look, and the looks do not go all
        # round, which would make their mean much shorter than each of them.
        if parallel_part > 0.7 * look_length and perpendicular_part < 0.1 * parallel_part:
            across = _perpendicular(across)
        # n samples cover n steps, which is n / (n - 1) times their span.
        look_span = np.ptp(looks @ across)
        cross_range = across * look_span * frequencies.mean() * len(looks) / (len(looks) - 1)

        if abs(np.linalg.det([mean_look, across])) < 0.1 * look_length:
            # The looks go all round, so they and not the band resolve both directions.
            along = _perpendicular(across)
            return np.array([along * np.ptp(looks @ along) * frequencies.mean(), cross_range])
        # A wide aperture spreads the spatial frequencies along the mean look too, as a band does.
        projections = np.outer(looks @ mean_look, frequencies[[0, -1]])
        equivalent_band = np.ptp(projections) / (mean_look @ mean_look)
        band = np.ptp(frequencies) * len(frequencies) / (len(frequencies) - 1)
        return np.array([mean_look * np.maximum(band, equivalent_band / 2), cross_range])

    def offsets_in_cells(self, position: Floats, others: Floats) -> Floats:
        """Return the distances (n, 2) from a position to n others, in cells of each direction."""
        return abs((others - position) @ self.bandwidths(position).T)

    def cell_extent(self, position: Floats) -> Floats:
        """Return the size (2,) in metres of the rectangle around one resolution cell."""
        return abs(np.linalg.inv(self.bandwidths(position))).sum(axis=1)

    def cells_to_edge(self, position: Floats) -> float:
        """Return how many cells fit between a position and the image's edge; negative outside."""
        distances = [
            min(coordinate - line[0], line[-1] - coordinate)
            for coordinate, line in zip(position, self.coordinates, strict=True)
        ]
        return float((distances / self.cell_extent(position)).min())

    def layover_position(self, point: Floats) -> Floats:
        """Return the position (2,) at which a point (3,) appears, though it may lie off the plane.

        It is the position whose ranges over all looks match the point's best, and is found by
        Gauss-Newton iteration.
        """
        antennas = self.aperture.antennas
        true_ranges = antennas.ranges(point[None])[:, 0]
        position = point[self.axes]
        for _ in range(_LAYOVER_ITERATIONS):
            trial_point = self.to_points(position)
            errors = true_ranges - antennas.ranges(trial_point[None])[:, 0]
            # The gradient of a range is minus the mean of the unit vectors towards both antennas.
            jacobian = -antennas.bisectors(trial_point)[:, self.axes] / 2
            position = position + np.linalg.lstsq(jacobian, errors)[0]
        return position


def _perpendicular(vector: Floats) -> Floats:
    """Return a vector (2,) turned by 90 degrees."""
    return np.array([-vector[1], vector[0]])
