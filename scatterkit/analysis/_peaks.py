"""The peaks of an image, told from each other's side lobes."""

import numpy as np

from ._impulse_response import Picture
from ._ranges import Floats

_SEARCHED = 3.0  # cells about a part's place
_CLEAR = 15.0  # dB above the image's median
_SLACK = 3.0  # by which a real response may exceed an ideal one's side lobes
_MOST, _NEIGHBOURS = 1000, 8


class Peaks:
    """``places`` are those that the side lobes of stronger ones cannot explain, in that order."""

    def __init__(self, picture: Picture, dynamic_range: float) -> None:
        from scipy.ndimage import maximum_filter

        self._picture, power = picture, picture.power
        tops = np.argwhere((power == maximum_filter(power, 3)) & (power > 0))
        tops = tops[np.argsort(-power[tuple(tops.T)], kind="stable")]
        self._levels = levels = np.sqrt(power[tuple(tops.T)])
        self._tops = np.column_stack([n[i] for n, i in zip(picture.lines, tops.T, strict=True)])
        floors = power.max() / 10 ** (dynamic_range / 10), np.median(power) * 10 ** (_CLEAR / 10)
        count = int((levels**2 >= max(floors)).sum())
        self._found, lobes = list[int](), np.zeros(count)
        for i in range(count):
            if levels[i] > lobes[i] and len(self._found) < _MOST:
                self._found.append(i)
                lobes[i:] += 1.3 * levels[i] * self._lobes(self._tops[i], self._tops[i:count])
        self.places = self._tops[self._found]

    def _cells(self, place: Floats, others: Floats) -> Floats:
        return abs((others - place) @ self._picture.bands(place).T)

    def _ideal(self, place: Floats, others: Floats) -> Floats:
        """A point's response, which no aperture lifts above 1 / (pi cells)."""
        p = self._picture
        bound = 1 / (np.pi * self._cells(place, others).max(axis=1)).clip(1)
        return np.minimum(abs(p.aperture.point(p.in_space(place), p.in_space(others))), bound)

    def _lobes(self, place: Floats, others: Floats) -> Floats:
        """The most that a real one may have, which along its two cuts is that bound."""
        cells = self._cells(place, others)
        along = 1 / (np.pi * cells.max(axis=1)).clip(1)
        aside = along / (np.pi * (cells.min(axis=1) - 2)).clip(1)
        return np.clip(_SLACK * self._ideal(place, others), aside, along)

    def leak(self, place: Floats) -> float:
        """The side lobes there of the other peaks, over the level of the top at that place."""
        own = int(abs(self._tops - place).sum(axis=1).argmin())
        others = np.array([i for i in self._found if i != own], dtype=int)
        cells = self._cells(place, self._tops[others]).max(axis=1)
        others = others[np.argsort(cells / self._levels[others])[:_NEIGHBOURS]]
        patch = np.mgrid[-2:3, -2:3].reshape(2, -1).T / 4
        patch = place + patch @ np.linalg.inv(self._picture.bands(place)).T
        lobes = [self._levels[i] * self._ideal(self._tops[i], patch).max() for i in others]
        return float(np.linalg.norm(lobes) / self._levels[own])

    def near(self, place: Floats, radius: float) -> Floats | None:
        """The highest within a few cells that is no side lobe, or else within the part's radius."""
        if (p := self._picture).margin(place) < 0:
            return None
        reach = _SEARCHED * abs(np.linalg.inv(p.bands(place))).sum(axis=1)
        kept = (abs(n - x) <= r for n, x, r in zip(p.lines, place, reach, strict=True))
        floor = np.sqrt(10 * np.median(p.power[np.ix_(*kept)]))
        for i in np.flatnonzero((abs(self._tops - place) < reach).all(axis=1))[:_NEIGHBOURS]:
            if i in self._found or (self._levels[i] > floor and self.leak(self._tops[i]) < 0.5):
                return self._tops[i]
        within = np.linalg.norm(self.places - place, axis=1) < radius
        return self.places[within][0] if within.any() else None
