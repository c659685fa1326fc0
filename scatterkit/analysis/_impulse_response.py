"""The measures of one point's response in an image."""

from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .._model.quantity import SPEED_OF_LIGHT
from ._aperture import Aperture
from ._ranges import Floats

DIRECTIONS = ("range", "cross_range")
_FINE = 32  # samples a cell along a cut
_CROSS = 2.0  # cells to either side of both cuts, beyond which a pixel is background


@attrs.frozen(eq=False)
class Picture:
    """Places are (first, second) of the plane's axes, about the reference."""

    values: NDArray[np.complex128]  # (first, second, pairs)
    lines: tuple[Floats, Floats]
    axes: list[int]
    origin: Floats  # of the plane
    aperture: Aperture

    @cached_property
    def power(self) -> Floats:
        return np.nansum(abs(self.values) ** 2, axis=-1)

    @property
    def steps(self) -> Floats:
        return np.array([line[1] - line[0] for line in self.lines])

    def in_space(self, places: Floats) -> Floats:
        points = np.tile(self.origin, (*places.shape[:-1], 1))
        points[..., self.axes] = places
        return points

    def bands(self, place: Floats) -> Floats:
        """As rows, the cycles a metre that the band spans, and that the looks span."""
        weights, tones = self.aperture.weights, self.aperture.tones
        looks = self.aperture.bisectors(self.in_space(place))[:, self.axes] / SPEED_OF_LIGHT
        ahead = weights @ looks
        sideways = np.linalg.eigh(np.cov(looks.T, aweights=weights))[1][:, 1]
        is_ahead = abs(ahead @ sideways) > 0.7 * np.linalg.norm(looks, axis=1).mean()
        if is_ahead and abs(np.linalg.det([ahead, sideways])) < 0.1 * abs(ahead @ sideways):
            sideways = np.array([-sideways[1], sideways[0]])  # they spread most in elevation
        across = sideways * np.ptp(looks @ sideways) * tones.mean() * len(looks) / (len(looks) - 1)
        if abs(np.linalg.det([ahead, sideways])) < 0.1 * np.linalg.norm(looks, axis=1).mean():
            ahead = np.array([-sideways[1], sideways[0]])  # the looks go all round
            return np.array([ahead * np.ptp(looks @ ahead) * tones.mean(), across])
        deep = np.ptp(np.outer(looks @ ahead, tones[[0, -1]])) / (ahead @ ahead)
        band = np.ptp(tones) * len(tones) / (len(tones) - 1)
        return np.array([ahead * np.maximum(band, deep / 2), across])

    def laid_over(self, point: Floats) -> Floats:
        """The place whose ranges are most like those of a point that may be off the plane."""
        place, wanted = point[self.axes], self.aperture.ranges(point[None])[:, 0]
        for _ in range(4):
            gaps = wanted - self.aperture.ranges(self.in_space(place)[None])[:, 0]
            slopes = -self.aperture.bisectors(self.in_space(place))[:, self.axes] / 2
            place = place + np.linalg.lstsq(slopes, gaps)[0]
        return place

    def margin(self, place: Floats) -> float:
        """The cells to either side that lie within the image."""
        room = [min(x - line[0], line[-1] - x) for x, line in zip(place, self.lines, strict=True)]
        return float((room / abs(np.linalg.inv(self.bands(place))).sum(axis=1)).min())


@attrs.frozen(eq=False)
class Response:
    """Within ``span`` cells of a pixel near its peak. A cell is the inverse of a band."""

    picture: Picture
    near: Floats
    span: float

    @cached_property
    def _cells(self) -> Any:
        """As rows. Each set of side lobes runs along one."""
        return np.linalg.inv(self.picture.bands(self.near)).T

    @cached_property
    def _chip(self) -> tuple[Floats, NDArray[np.complex128]]:
        """The places of the pixels around it, and their values without the carrier."""
        p, reach = self.picture, (self.span + 2) * abs(self._cells).sum(axis=0)
        kept = [abs(line - x) <= r for line, x, r in zip(p.lines, self.near, reach, strict=True)]
        places = np.stack(np.meshgrid(p.lines[0][kept[0]], p.lines[1][kept[1]], indexing="ij"), -1)
        ranges = p.aperture.weights @ p.aperture.ranges(p.in_space(places).reshape(-1, 3))
        carrier = np.exp(4j * np.pi / SPEED_OF_LIGHT * p.aperture.tones.mean() * ranges)
        return places, p.values[np.ix_(*kept)] / carrier.reshape(*places.shape[:2], 1)

    def powers_at(self, places: Floats) -> Any:
        """Of shape (places, pairs), by quintic splines."""
        from scipy.ndimage import map_coordinates

        grid, values = self._chip
        index = ((places - grid[0, 0]) / self.picture.steps).T
        pairs = np.moveaxis(values, -1, 0)
        return (
            abs(np.array([map_coordinates(v, index, order=5, mode="mirror") for v in pairs])).T ** 2
        )

    @cached_property
    def place(self) -> Floats:
        place, grid = self.near, np.mgrid[-5:6, -5:6].reshape(2, -1).T
        for size in (0.16, 0.03, 0.005, 0.001):
            trials = place + size * grid @ self._cells
            place = trials[np.nansum(self.powers_at(trials), axis=1).argmax()]
        return place

    @cached_property
    def peak(self) -> Floats:
        return self.powers_at(self.place[None])[0]

    def integrated(self) -> tuple[Floats, float]:
        """Each pair's RCS by the integral method (Gray and others 1990), and the background.

        The energy in the cross of its side lobes, less the background that the four corners show,
        is measured against that of an ideal point.
        """
        places, values = self._chip
        offsets = abs((places - self.place) @ np.linalg.inv(self._cells))
        is_near, is_aside = offsets.max(axis=-1) <= self.span, offsets.min(axis=-1) > _CROSS
        p = self.picture
        ideal = p.aperture.point(p.in_space(self.place), p.in_space(places[is_near]))
        powers, corners = abs(np.column_stack([values[is_near], ideal])) ** 2, is_aside[is_near]
        background = powers[corners].mean(axis=0) if corners.any() else 0 * powers[0]
        energies = (powers[~corners] - background).sum(axis=0)
        level = np.nansum(background[:-1]) if corners.any() else np.median(p.power)
        return energies[:-1] / energies[-1], float(level)

    def lobes(self) -> dict[str, Any]:
        """The width at half power, and the ratios of the side lobes to the main one."""
        found = {}
        for name, cell in zip(DIRECTIONS, self._cells, strict=True):
            along = np.arange(int(self.span * _FINE) + 1) / _FINE
            flanks = [
                np.nansum(self.powers_at(self.place + side * np.outer(along, cell)), axis=1)
                for side in (1, -1)
            ]
            top, width, main, sides = flanks[0][0], 0.0, -flanks[0][0], list[float]()
            for flank in flanks:
                half = int(np.argmax(np.r_[flank[:-1] < top / 2, True]))
                null = half + int(np.argmax(np.r_[np.diff(flank[half:]) > 0, True]))
                width += np.interp(top / 2, flank[[half, half - 1]], along[[half, half - 1]])
                main, sides = main + flank[:null].sum(), [*sides, *flank[null:]]
            found[f"{name}_resolution"] = width * np.linalg.norm(cell)
            found[f"{name}_pslr"] = 10 * np.log10(max(sides) / top + 1e-30)
            found[f"{name}_islr"] = 10 * np.log10(sum(sides) / main + 1e-30)
        return found
