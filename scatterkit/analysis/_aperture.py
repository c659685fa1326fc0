"""The looks and frequencies that form an image, and the image of a point through them."""

import json
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .._engine.threads import Run, thread_count
from .._errors import ScatterkitError
from .._model.quantity import SPEED_OF_LIGHT
from ._ranges import Floats, kaiser, ranges_of

APERTURE = "aperture"  # an image's attribute
_OVERSAMPLING = 16  # of a range profile: linear interpolation then errs by under 0.01 dB
_MOST_LOOKS = 128  # that an image records; neighbours are merged beyond that


class Aperture(NamedTuple):
    tones: Floats
    tx: Floats  # directions, or places about the reference if ``near``
    rx: Floats
    near: bool
    weights: Floats  # of the looks
    window: float
    reference: Floats

    def recorded(self, shape: list[int]) -> str:
        """In JSON that fits a spreadsheet's cell. ``shape`` is that of the looks."""
        rows = np.column_stack([np.ones(len(self.tx)), self.tx, self.rx]) * self.weights[:, None]
        rows, counts = rows.reshape(*shape, 7), np.array(shape)
        while counts.prod() > _MOST_LOOKS:
            counts[counts.argmax()] -= 1 + counts.max() // 1000
        for axis, (size, count) in enumerate(zip(shape, counts, strict=True)):
            rows = np.add.reduceat(rows, np.arange(count) * size // count, axis)
        rows = rows.reshape(-1, 7)
        rows[:, 1:] /= rows[:, :1]
        band = [self.tones[0], self.tones[-1], len(self.tones)]
        looks = [[float(f"{value:.11g}") for value in row] for row in rows]
        return json.dumps([band, self.near, self.window, self.reference.tolist(), looks])

    @classmethod
    def of(cls, image: xr.Dataset) -> "Aperture":
        if APERTURE not in getattr(image, "attrs", ()):
            raise ScatterkitError(
                "expected an image that records its aperture; form it with `image`"
            )
        band, near, window, reference, looks = json.loads(image.attrs[APERTURE])
        weights, tx, rx = np.split(np.array(looks), (1, 4), axis=1)
        return cls(np.linspace(*band), tx, rx, near, weights[:, 0], window, np.array(reference))

    def bisectors(self, place: Floats) -> Floats:
        """tx + rx for each look, from a place about the reference."""
        if not self.near:
            return self.tx + self.rx
        rays = [antenna - place for antenna in (self.tx, self.rx)]
        return sum(ray / np.linalg.norm(ray, axis=1, keepdims=True).clip(1e-300) for ray in rays)  # type: ignore[return-value]

    def ranges(self, points: Floats) -> Floats:
        return ranges_of(points, self.tx, self.rx, self.near)

    def point(self, place: Floats, pixels: Floats) -> NDArray[np.complex128]:
        """The image of a point of unit amplitude."""
        phases = -4 * np.pi / SPEED_OF_LIGHT * self.ranges(place[None]) * self.tones
        samples = self.weights[:, None] * kaiser(len(self.tones), self.window) * np.exp(1j * phases)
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

            Run().blocks(
                fill,
                [slice(i, i + 8192) for i in range(0, len(pixels), 8192)],
                thread_count(),
                None,
            )

        step = 1 + 2**21 // (bins * samples.shape[2])
        for start in range(0, len(tx), step):
            add(slice(start, start + step))
        return out
