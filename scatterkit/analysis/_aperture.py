"""The synthetic aperture of an image: backprojection through it, and its stored form.

Backprojection follows the usual scheme, as in Gorham and Moore (2010). Each look is compressed to
an oversampled range profile, which is then interpolated at the range of every pixel.
"""

import base64
import json
from typing import NamedTuple

import numpy as np
import xarray as xr

from .._errors import ScatterkitError
from .._model.quantity import SPEED_OF_LIGHT
from ..runtime import parallel_map
from ._antennas import Antennas
from ._arrays import TINY, Complexes, Floats, Indices
from ._taper import taper

APERTURE_ATTRIBUTE = "aperture"  # the attribute of an image that holds `Aperture.to_json`
# The bins of a range profile per frequency. Linear interpolation then errs by under 0.01 dB.
_OVERSAMPLING = 16
_PROFILE_VALUES_PER_BATCH = 2**21  # bounds the memory of the profiles, which are 16 bytes a value
_PIXELS_PER_TASK = 8192
# The stored form merges the looks in each cell of a grid across the aperture, so that it fits a
# field of a CSV file. The grids are tried in this order. Each key is the number of cells along a
# side, and its value is the most merged looks that the grid may leave.
_MERGING_GRIDS = {128: 256, 64: 4096, 32: 2048}
_MAX_UNMERGED_LOOKS = 128  # up to this many looks are stored as they are
_MAX_CODE = 2**16 - 1  # the stored numbers are quantised to 16 bits


class Aperture(NamedTuple):
    """The frequencies and the looks that form an image. Positions are relative to ``reference``."""

    frequencies: Floats  # evenly spaced, in hertz
    antennas: Antennas
    look_weights: Floats  # the taper over the looks
    window: float  # the Kaiser parameter of the taper over the frequencies
    reference: Floats  # the phase reference in the scene's frame, in metres

    def to_json(self, centre: Floats, axes: list[int]) -> str:
        """Return the aperture in a compact form, for an image about ``centre`` along two ``axes``.

        Each look is a row of seven numbers: its weight, tx and rx. Looks that are alike from the
        image's centre are replaced by their weighted mean. ``centre`` is (3,) in metres, and
        ``axes`` number x, y and z from 0. The image keeps this text so that `point_targets` can
        work out the response of an ideal point.
        """
        tx, rx, is_near_field = self.antennas
        rows = np.column_stack([np.ones(len(tx)), tx, rx]) * self.look_weights[:, None]
        if len(rows) > _MAX_UNMERGED_LOOKS:
            groups = self._merging_groups(centre, axes)
            rows = np.column_stack([np.bincount(groups, column) for column in rows.T])
        rows[:, 1:] /= rows[:, :1]

        offsets = rows.min(axis=0)
        steps = np.ptp(rows, axis=0) / _MAX_CODE
        codes = ((rows - offsets) / (steps + TINY)).round().astype("<u2")
        looks = offsets.tolist(), steps.tolist(), base64.b64encode(codes.tobytes()).decode()
        band = [self.frequencies[0], self.frequencies[-1], len(self.frequencies)]
        return json.dumps([band, is_near_field, self.window, self.reference.tolist(), looks])

    def _merging_groups(self, centre: Floats, axes: list[int]) -> Indices:
        """Return a group number for each look, which is shared by the looks in one cell of a grid.

        With n cells across the aperture, the merged looks give a point's response correctly out to
        n / 6 resolution cells. The finest grid that leaves few enough groups is used.
        """
        bisectors = self.antennas.bisectors(centre)
        # These are proportional to the spatial frequencies at the top and the bottom of the band.
        at_top = bisectors[:, axes]
        at_bottom = at_top * self.frequencies[0] / self.frequencies[-1]
        # The grid covers the band's spatial frequencies, along their principal axes.
        support = np.vstack([at_top, at_bottom])
        support = support @ np.linalg.eigh(np.cov(support.T))[1]
        fractions = (support[: len(bisectors)] - support.min(axis=0)) / np.ptp(support, axis=0)
        # Near antennas on the two sides of the plane are alike within it, but their mean is not.
        side = np.zeros(len(bisectors), dtype=int)
        if self.antennas.is_near_field:
            side[bisectors[:, 3 - sum(axes)] > 0] = 1  # 3 - sum(axes) is the plane's normal axis
        for cell_count, max_groups in _MERGING_GRIDS.items():
            row, column = (fractions * cell_count).astype(int).clip(0, cell_count - 1).T
            occupied, groups = np.unique(
                2 * (row * cell_count + column) + side, return_inverse=True
            )
            if len(occupied) <= max_groups:
                break
        return groups

    @classmethod
    def from_image(cls, image: xr.Dataset) -> "Aperture":
        """Return the aperture that an image has recorded with `to_json`."""
        if APERTURE_ATTRIBUTE not in getattr(image, "attrs", ()):
            raise ScatterkitError(
                "expected an image that records its aperture; form it with `image`"
            )
        band, is_near_field, window, reference, looks = json.loads(image.attrs[APERTURE_ATTRIBUTE])
        offsets, steps, text = looks
        codes = np.frombuffer(base64.b64decode(text), "<u2").reshape(-1, 7)
        weights, tx, rx = np.split(offsets + codes * steps, (1, 4), axis=1)
        antennas = Antennas(tx, rx, is_near_field)
        return cls(np.linspace(*band), antennas, weights[:, 0], window, np.array(reference))

    def point_spread(self, point: Floats, pixels: Floats) -> Complexes:
        """Return the image of an ideal point (3,) at the pixels (n, 3), relative to its peak."""
        phases = -4 * np.pi / SPEED_OF_LIGHT * self.antennas.ranges(point[None]) * self.frequencies
        weights = self.look_weights[:, None] * taper(len(self.frequencies), self.window)
        samples = weights * np.exp(1j * phases)
        values = self.backproject(samples[..., None], np.vstack([pixels, point]))[:, 0]
        return values[:-1] / values[-1]

    def backproject(self, samples: Complexes, pixels: Floats) -> Complexes:
        """Return the image (pixels, channels) of tapered samples (looks, frequencies, channels).

        ``pixels`` are positions (pixels, 3) in metres.
        """
        from ..kernels._jit import frozen
        from ._backprojection import add_profiles

        tx, rx, is_near_field = self.antennas
        count = len(self.frequencies)
        bins = _OVERSAMPLING * count
        unambiguous_range = SPEED_OF_LIGHT * (count - 1) / (2 * np.ptp(self.frequencies))
        # The middle frequency is the carrier. Without it the profiles are smooth to interpolate.
        middle = count // 2
        cycles_per_metre = 2 * self.frequencies[middle] / SPEED_OF_LIGHT
        to_baseband = np.exp(-2j * np.pi * middle * np.arange(bins + 1) / bins)[:, None]
        # The mean gain of linear interpolation at each frequency, which is divided out beforehand.
        droop = np.sinc((np.arange(count) - middle) / bins)[:, None] ** 2
        channel_count = samples.shape[2]
        image = np.zeros((len(pixels), channel_count), dtype=np.complex128)
        tasks = [slice(i, i + _PIXELS_PER_TASK) for i in range(0, len(pixels), _PIXELS_PER_TASK)]

        def add_looks(looks: slice) -> None:
            """Compress a batch of looks in range, and add them to all pixels."""
            profiles = np.fft.ifft(samples[looks] / droop, bins, axis=1, norm="forward")
            # The first bin is repeated at the end, so that interpolation need not wrap.
            profiles = np.ascontiguousarray(profiles[:, np.r_[:bins, 0]] * to_baseband)

            def add_to_pixels(rows: slice) -> None:
                add_profiles(
                    profiles,
                    frozen(tx[looks]),
                    frozen(rx[looks]),
                    is_near_field,
                    unambiguous_range,
                    cycles_per_metre,
                    pixels[rows],
                    image[rows],
                )

            parallel_map(add_to_pixels, tasks)

        batch = 1 + _PROFILE_VALUES_PER_BATCH // (bins * channel_count)
        for start in range(0, len(tx), batch):
            add_looks(slice(start, start + batch))
        return image
