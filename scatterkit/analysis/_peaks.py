"""Detecting the peaks of an image, and telling them from the sidelobes of stronger peaks.

Positions and cells are those of `ImagePlane`: two coordinates in the image's plane, in metres, and
resolution cells. A "maximum" is any local maximum of the image, and a "peak" is one that is taken
for a target.
"""

import numpy as np

from ._arrays import Floats
from ._image_plane import ImagePlane

_MIN_CONTRAST_DB = 15.0  # how far a detected peak must rise above the image's median power
_MAX_PEAKS = 1000
_SIDELOBE_ALLOWANCE = 3.0  # the factor by which real sidelobes may exceed ideal ones, in amplitude
_DETECTION_MARGIN = 1.3  # the factor by which a peak must exceed the sum of such sidelobes
_MAX_NEIGHBOURS = 8  # the most maxima that are examined around one position
# A maximum that is not detected may still belong to a known part, if it passes three tests. It must
# lie within this many cells of the part.
_SEARCH_CELLS = 3.0
_MIN_LOCAL_CONTRAST = 10  # Its power must be this many times the median nearby.
_MAX_LEAKAGE = 0.5  # Other peaks' sidelobes must stay below this fraction of its amplitude.


class Peaks:
    """The local maxima of an image, and which of them are targets.

    Parameters
    ----------
    plane : ImagePlane
        The image.
    dynamic_range : float
        How many dB below the highest maximum a peak may be.

    Attributes
    ----------
    positions : ndarray, shape (peaks, 2)
        The maxima that the sidelobes of stronger ones cannot explain, the strongest first.
    """

    def __init__(self, plane: ImagePlane, dynamic_range: float) -> None:
        from scipy.ndimage import maximum_filter

        self._plane = plane
        power = plane.power
        rows, columns = np.nonzero((power == maximum_filter(power, 3)) & (power > 0))
        order = np.argsort(-power[rows, columns], kind="stable")
        rows, columns = rows[order], columns[order]
        # The positions and the amplitudes of all local maxima, the strongest first.
        self._maxima = np.column_stack([plane.coordinates[0][rows], plane.coordinates[1][columns]])
        self._amplitudes = np.sqrt(power[rows, columns])

        threshold = max(
            power.max() / 10 ** (dynamic_range / 10),
            np.median(power) * 10 ** (_MIN_CONTRAST_DB / 10),
        )
        count = int((self._amplitudes**2 >= threshold).sum())
        self._detected: list[int] = []  # the indices of the maxima that are targets
        sidelobes = np.zeros(count)  # what the targets so far could cause at each maximum
        for i in range(count):
            if self._amplitudes[i] > sidelobes[i] and len(self._detected) < _MAX_PEAKS:
                self._detected.append(i)
                envelope = self._sidelobe_envelope(self._maxima[i], self._maxima[i:count])
                sidelobes[i:] += _DETECTION_MARGIN * self._amplitudes[i] * envelope
        self.positions = self._maxima[self._detected]

    def _ideal_response(self, position: Floats, others: Floats) -> Floats:
        """Return the relative amplitude at ``others`` (n, 2) of an ideal point at ``position``.

        It is limited to the envelope of a sinc, which no aperture exceeds. The stored aperture has
        merged looks, which would give false grating lobes far from the point.
        """
        plane = self._plane
        bound = _sinc_envelope(plane.offsets_in_cells(position, others).max(axis=1))
        response = plane.aperture.point_spread(plane.to_points(position), plane.to_points(others))
        return np.minimum(abs(response), bound)

    def _sidelobe_envelope(self, position: Floats, others: Floats) -> Floats:
        """Return the highest relative amplitude at ``others`` (n, 2) of a target at ``position``.

        A real target may have higher sidelobes than an ideal point. Within two cells of its cuts in
        range and cross range, they are taken to be those of an untapered aperture.
        """
        cells = self._plane.offsets_in_cells(position, others)
        on_cut = _sinc_envelope(cells.max(axis=1))
        off_cut = on_cut / (np.pi * (cells.min(axis=1) - 2)).clip(1)
        return np.clip(
            _SIDELOBE_ALLOWANCE * self._ideal_response(position, others), off_cut, on_cut
        )

    def sidelobe_leakage(self, position: Floats) -> float:
        """Return the amplitude of other peaks' sidelobes at a maximum, relative to its own.

        The most influential neighbours are added in power, each with its highest sidelobe within
        half a cell of the position.
        """
        index = int(abs(self._maxima - position).sum(axis=1).argmin())
        others = np.array([i for i in self._detected if i != index], dtype=int)
        distances = self._plane.offsets_in_cells(position, self._maxima[others]).max(axis=1)
        # Sidelobes fall as 1 / distance, so the smallest distance / amplitude matters most.
        neighbours = others[np.argsort(distances / self._amplitudes[others])[:_MAX_NEIGHBOURS]]
        patch_cells = np.mgrid[-2:3, -2:3].reshape(2, -1).T / 4
        patch = position + patch_cells @ np.linalg.inv(self._plane.bandwidths(position)).T
        sidelobes = [
            self._amplitudes[i] * self._ideal_response(self._maxima[i], patch).max()
            for i in neighbours
        ]
        return float(np.linalg.norm(sidelobes) / self._amplitudes[index])

    def find_near(self, position: Floats, radius: float) -> Floats | None:
        """Return the peak of a part that should appear at ``position``, or None if there is none.

        It is the highest maximum within a few cells that is no sidelobe. Failing that, it is the
        highest detected peak within the part's ``radius`` in metres.
        """
        plane = self._plane
        if plane.cells_to_edge(position) < 0:
            return None
        half_sides = _SEARCH_CELLS * plane.cell_extent(position)
        local_power = plane.power[np.ix_(*plane.pixels_within(position, half_sides))]
        min_amplitude = np.sqrt(_MIN_LOCAL_CONTRAST * np.median(local_power))
        nearby = np.flatnonzero((abs(self._maxima - position) < half_sides).all(axis=1))
        for i in nearby[:_MAX_NEIGHBOURS]:
            maximum = self._maxima[i]
            if i in self._detected:
                return maximum
            if (
                self._amplitudes[i] > min_amplitude
                and self.sidelobe_leakage(maximum) < _MAX_LEAKAGE
            ):
                return maximum
        is_within = np.linalg.norm(self.positions - position, axis=1) < radius
        return self.positions[is_within][0] if is_within.any() else None


def _sinc_envelope(cells: Floats) -> Floats:
    """Return the bound min(1, 1 / (pi x)) on the magnitude of a sinc, x cells from its peak."""
    return 1 / (np.pi * cells).clip(1)
