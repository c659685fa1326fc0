"""Measurements of one point target's impulse response in an image.

They are its position, its RCS by the peak method and by the integral method of Gray and others
(1990), its resolution, and its peak and integrated sidelobe ratios (PSLR and ISLR). Positions and
cells are those of `ImagePlane`: two coordinates in the image's plane, and resolution cells. The
"chip" is the rectangle of pixels around the peak, and a "cut" is a line through the peak in range
or in cross range.
"""

from functools import cached_property
from typing import Any

import attrs
import numpy as np

from .._model.quantity import SPEED_OF_LIGHT
from ._arrays import Complexes, Floats
from ._image_plane import ImagePlane

_DIRECTIONS = ("range", "cross_range")
_SAMPLES_PER_CELL = 32  # how finely a cut is interpolated
_CHIP_MARGIN = 2  # cells beyond the span, which keep the splines away from the chip's edge
_CROSS_HALF_WIDTH = 2.0  # cells: a pixel farther than this from both cuts is background
# The peak is located on successive grids of 11 x 11 points, which have these steps in cells.
_PEAK_SEARCH_STEPS = (0.16, 0.03, 0.005, 0.001)
_MIN_RATIO = 1e-30  # keeps a logarithm finite


@attrs.frozen(eq=False)
class ImpulseResponse:
    """The part of an image that surrounds one peak."""

    plane: ImagePlane
    peak_pixel: Floats  # the position of the peak's brightest pixel
    span: float  # how many resolution cells to either side are measured

    @cached_property
    def _cell_vectors(self) -> Floats:
        """One cell in range and one in cross range, as rows in metres. Sidelobes run along them."""
        return np.linalg.inv(self.plane.bandwidths(self.peak_pixel)).T.astype(float, copy=False)

    @cached_property
    def _chip(self) -> tuple[Floats, Complexes]:
        """The pixels around the peak: positions (m, n, 2), and values (m, n, pairs) at baseband.

        The carrier is removed because the pixels are too coarse to interpolate it.
        """
        plane = self.plane
        aperture = plane.aperture
        half_sides = (self.span + _CHIP_MARGIN) * abs(self._cell_vectors).sum(axis=0)
        rows, columns = plane.pixels_within(self.peak_pixel, half_sides)
        first, second = plane.coordinates
        positions = np.stack(np.meshgrid(first[rows], second[columns], indexing="ij"), -1)
        points = plane.to_points(positions).reshape(-1, 3)
        mean_ranges = aperture.look_weights @ aperture.antennas.ranges(points)
        carrier = np.exp(4j * np.pi / SPEED_OF_LIGHT * aperture.frequencies.mean() * mean_ranges)
        values = plane.values[np.ix_(rows, columns)] / carrier.reshape(*positions.shape[:2], 1)
        return positions, values

    def _rcs_at(self, positions: Floats) -> Floats:
        """Return the RCS (n, pairs) in m^2 at positions (n, 2), by quintic splines of the chip."""
        from scipy.ndimage import map_coordinates

        chip_positions, values = self._chip
        indices = ((positions - chip_positions[0, 0]) / self.plane.pixel_size).T
        amplitudes = [
            map_coordinates(pair, indices, order=5, mode="mirror")
            for pair in np.moveaxis(values, -1, 0)
        ]
        return abs(np.array(amplitudes)).T ** 2

    def _total_rcs_at(self, positions: Floats) -> Floats:
        """Return the RCS (n,) in m^2 at positions (n, 2), summed over the polarisation pairs."""
        return np.nansum(self._rcs_at(positions), axis=1)

    @cached_property
    def position(self) -> Floats:
        """The position of the peak between the pixels, to a thousandth of a cell."""
        position = self.peak_pixel
        grid = np.mgrid[-5:6, -5:6].reshape(2, -1).T
        for step in _PEAK_SEARCH_STEPS:
            trials = position + step * grid @ self._cell_vectors
            position = trials[self._total_rcs_at(trials).argmax()]
        return position

    @cached_property
    def peak_rcs(self) -> Floats:
        """The RCS of each polarisation pair at the peak, in m^2."""
        return self._rcs_at(self.position[None])[0]

    def integrated_rcs(self) -> tuple[Floats, float]:
        """Return each pair's RCS by the integral method, and the background's level, both in m^2.

        The main lobe and the sidelobes form a cross, and the four corners between its arms show the
        background. The energy in the cross, less that background, is divided by that of an ideal
        point of 1 m^2.
        """
        plane = self.plane
        positions, values = self._chip
        offsets = abs((positions - self.position) @ np.linalg.inv(self._cell_vectors))
        is_in_span = offsets.max(axis=-1) <= self.span
        is_corner = offsets[is_in_span].min(axis=-1) > _CROSS_HALF_WIDTH
        ideal = plane.aperture.point_spread(
            plane.to_points(self.position), plane.to_points(positions[is_in_span])
        )
        # The ideal point is the last column, so that it is treated just as the data are.
        powers = abs(np.column_stack([values[is_in_span], ideal])) ** 2
        if is_corner.any():
            background = powers[is_corner].mean(axis=0)
            background_level = np.nansum(background[:-1])
        else:
            background = 0 * powers[0]
            background_level = np.median(plane.power)
        energies = (powers[~is_corner] - background).sum(axis=0)
        return energies[:-1] / energies[-1], float(background_level)

    def quality(self) -> dict[str, Any]:
        """Return the resolution in metres, and the PSLR and ISLR in dB, along both directions."""
        distances = np.arange(int(self.span * _SAMPLES_PER_CELL) + 1) / _SAMPLES_PER_CELL
        measures = {}
        for direction, cell in zip(_DIRECTIONS, self._cell_vectors, strict=True):
            offsets = np.outer(distances, cell)
            forward = self._total_rcs_at(self.position + offsets)
            backward = self._total_rcs_at(self.position - offsets)
            width, pslr, islr = _measure_cut(distances, forward, backward)
            measures[f"{direction}_resolution"] = width * np.linalg.norm(cell)
            measures[f"{direction}_pslr"] = pslr
            measures[f"{direction}_islr"] = islr
        return measures


def _measure_cut(distances: Floats, forward: Floats, backward: Floats) -> tuple[Any, Any, Any]:
    """Return the half-power width in cells, the PSLR in dB and the ISLR in dB of a cut.

    ``forward`` and ``backward`` are the powers to the two sides, at ``distances`` in cells from the
    peak. The main lobe ends at the first minimum beyond the half-power point.
    """
    peak = forward[0]
    width = 0.0
    main_lobe_energy = -peak  # since both sides count the peak's sample
    sidelobes: list[float] = []
    for side in (forward, backward):
        # The appended True selects the last sample, if no earlier one qualifies.
        below_half = int(np.argmax(np.r_[side[:-1] < peak / 2, True]))
        null = below_half + int(np.argmax(np.r_[np.diff(side[below_half:]) > 0, True]))
        # The order is reversed because `np.interp` needs the powers to rise.
        bracket = [below_half, below_half - 1]
        width += np.interp(peak / 2, side[bracket], distances[bracket])
        main_lobe_energy += side[:null].sum()
        sidelobes.extend(side[null:])
    pslr = 10 * np.log10(max(sidelobes) / peak + _MIN_RATIO)
    islr = 10 * np.log10(sum(sidelobes) / main_lobe_energy + _MIN_RATIO)
    return width, pslr, islr
