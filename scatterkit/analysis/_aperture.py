"""The looks and frequencies that form an image, and the image of a point through them."""

import base64
import json
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .._errors import ScatterkitError
from .._model.quantity import SPEED_OF_LIGHT
from ..runtime import parallel_map
from ._ranges import Floats, ranges_of
from ._taper import taper

APERTURE = "aperture"  # an image's attribute
_OVERSAMPLING = 16  # of a range profile: linear interpolation then errs by under 0.01 dB
# Cells across the aperture, in each of which an image records one look, and the most looks then.
# That keeps the record within a field of a CSV file.
_CELLS = {128: 256, 64: 4096, 32: 2048}
_LEVELS = 2**16 - 1


def bisectors_of(tx: Floats, rx: Floats, near: bool, place: Floats) -> Floats:
    """tx + rx for each look, from a place about the reference."""
    if not near:
        return tx + rx
    rays = [antenna - place for antenna in (tx, rx)]
    return sum(ray / np.linalg.norm(ray, axis=1, keepdims=True).clip(1e-300) for ray in rays)  # type: ignore[return-value]


class Aperture(NamedTuple):
    tones: Floats
    tx: Floats  # directions, or places about the reference if ``near``
    rx: Floats
    near: bool
    weights: Floats  # of the looks
    window: float
    reference: Floats

    def recorded(self, centre: Floats, axes: list[int]) -> str:
        """In JSON, with looks merged that are alike from the centre of an image along two axes."""
        rows = np.column_stack([np.ones(len(self.tx)), self.tx, self.rx]) * self.weights[:, None]
        if len(rows) > max(_CELLS):
            cells = self._cells(centre, axes)
            rows = np.column_stack([np.bincount(cells, column) for column in rows.T])
        rows[:, 1:] /= rows[:, :1]
        band = [self.tones[0], self.tones[-1], len(self.tones)]
        least, steps = rows.min(axis=0), np.ptp(rows, axis=0) / _LEVELS
        counts = ((rows - least) / (steps + 1e-300)).round().astype("<u2")
        looks = least.tolist(), steps.tolist(), base64.b64encode(counts.tobytes()).decode()
        return json.dumps([band, self.near, self.window, self.reference.tolist(), looks])

    def _cells(self, centre: Floats, axes: list[int]) -> NDArray[np.intp]:
        """Each look's. With n across the aperture, a point's image holds for n / 6 resolutions."""
        looks = self.bisectors(centre)
        support = np.vstack([looks[:, axes], looks[:, axes] * self.tones[0] / self.tones[-1]])
        support = support @ np.linalg.eigh(np.cov(support.T))[1]
        shares = (support[: len(looks)] - support.min(axis=0)) / np.ptp(support, axis=0)
        # Near antennas on the two sides of the plane are alike within it, but their mean is not.
        is_above = looks[:, 3 - sum(axes)] > 0
        for count, most in _CELLS.items():
            first, second = (shares * count).astype(int).clip(0, count - 1).T
            keys = 2 * (first * count + second) + (self.near & is_above)
            found, cells = np.unique(keys, return_inverse=True)
            if len(found) <= most:
                break
        return cells

    @classmethod
    def of(cls, image: xr.Dataset) -> "Aperture":
        if APERTURE not in getattr(image, "attrs", ()):
            raise ScatterkitError(
                "expected an image that records its aperture; form it with `image`"
            )
        band, near, window, reference, (least, steps, text) = json.loads(image.attrs[APERTURE])
        counts = np.frombuffer(base64.b64decode(text), "<u2").reshape(-1, 7)
        weights, tx, rx = np.split(least + counts * steps, (1, 4), axis=1)
        return cls(np.linspace(*band), tx, rx, near, weights[:, 0], window, np.array(reference))

    def bisectors(self, place: Floats) -> Floats:
        return bisectors_of(self.tx, self.rx, self.near, place)

    def ranges(self, points: Floats) -> Floats:
        return ranges_of(points, self.tx, self.rx, self.near)

    def point(self, place: Floats, pixels: Floats) -> NDArray[np.complex128]:
        """The image of a point of unit amplitude."""
        phases = -4 * np.pi / SPEED_OF_LIGHT * self.ranges(place[None]) * self.tones
        samples = self.weights[:, None] * taper(len(self.tones), self.window) * np.exp(1j * phases)
        field = self.backprojected(samples[..., None], np.vstack([pixels, place]))[:, 0]
        return field[:-1] / field[-1]

    def backprojected(
        self, samples: NDArray[np.complex128], pixels: Floats
    ) -> NDArray[np.complex128]:
        """From (looks, frequencies, channels) to (pixels, channels)."""
        from ..kernels._jit import frozen
        from ._backprojection import backproject

        tones, tx, rx, near = self[:4]
        bins, pivot = _OVERSAMPLING * len(tones), len(tones) // 2
        depth, turns = (
            SPEED_OF_LIGHT * (len(tones) - 1) / (2 * np.ptp(tones)),
            2 * tones[pivot] / SPEED_OF_LIGHT,
        )
        baseband = np.exp(-2j * np.pi * pivot * np.arange(bins + 1) / bins)[:, None]
        # What linear interpolation leaves of each tone, on average.
        droop = np.sinc((np.arange(len(tones)) - pivot) / bins)[:, None] ** 2
        out = np.zeros((len(pixels), samples.shape[2]), dtype=np.complex128)

        def add(some: slice) -> None:
            profiles = np.fft.ifft(samples[some] / droop, bins, axis=1, norm="forward")
            profiles = np.ascontiguousarray(profiles[:, np.r_[:bins, 0]] * baseband)

            def fill(rows: slice) -> None:
                backproject(
                    profiles,
                    frozen(tx[some]),
                    frozen(rx[some]),
                    near,
                    depth,
                    turns,
                    pixels[rows],
                    out[rows],
                )

            parallel_map(fill, [slice(i, i + 8192) for i in range(0, len(pixels), 8192)])

        step = 1 + 2**21 // (bins * samples.shape[2])
        for start in range(0, len(tx), step):
            add(slice(start, start + step))
        return out
