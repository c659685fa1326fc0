"""A compact range, and the stray power at its test points."""

import warnings
from functools import cached_property
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

import scatterkit as sk
from scatterkit.runtime import parallel_map
from scatterkit_targets import Feed, Reflector

from ._cells import Cells, cells_of, returns
from ._conversions import Floats, decibels, wavenumbers
from ._lining import Lining, doubts
from ._points import read_points
from ._room import bounds_of
from ._units import ATTRIBUTE, UNITS

if TYPE_CHECKING:
    import xarray as xr


_TONES_AT_ONCE = 32
_LEAST_REFLECTOR = 6  # wavelengths, as for any body that lights itself
_SPIKE = 0.1  # of the total: one cell near a singularity that gives this much is a false spike


@attrs.frozen(kw_only=True)
class Chamber:
    """A compact range: a reflector and its feed, in a room that is lined with absorber.

    The origin is the reflector's vertex; x is up, y is across the room and z is downrange.
    Powers are relative to the plane wave at ``target_zone``. ``gate`` is the receive window, about
    the time of an echo from there. ``cell`` is the side of the squares that are summed in power.
    ``room_end`` is the last z that is lined. ``unit``, "m" or "ft", is that in which lengths are
    printed and plotted. Bare numbers, and the data in results, are in metres whatever it is.
    """

    reflector: Reflector
    ceiling: Lining
    walls: Lining
    floor: Lining
    target_zone: tuple[float, float, float] = sk.parameter("m", shape=(3,), kw_only=True)
    gate: tuple[float, float] = sk.parameter("s", shape=(2,), kw_only=True)
    room_end: float = sk.parameter("m", kw_only=True)
    cell: float = sk.parameter("m", default=0.1524, above=0, kw_only=True)
    feed: Feed = attrs.Factory(Feed)
    back_wall: Lining | None = None
    unit: str = sk.parameter(default="m", choices=tuple(UNITS), kw_only=True)

    def __attrs_post_init__(self) -> None:
        """The checks of appendix A.4, and their like."""
        reach, end = self.reflector.extents[0], self.target_zone[2]
        text = UNITS[self.unit].text
        for name, side, fault in (("ceiling", "x", "low"), ("walls", "y", "close")):
            if (tips := getattr(self, name).tips) < reach:
                raise sk.ScatterkitError(
                    f"{name}: the tips at {side} = {text(tips)} are too {fault} for the reflector, "
                    f"which reaches {text(reach)}"
                )
        if self.floor.tips >= 0:
            raise sk.ScatterkitError("floor: the tips must be below the vertex, at a negative x")
        ends = {
            "room_end": self.room_end,
            "back_wall": self.back_wall.tips if self.back_wall else np.inf,
        }
        for name, place in ends.items():
            if place <= end:
                raise sk.ScatterkitError(
                    f"{name}: {text(place)} does not go beyond the target zone at z = {text(end)}"
                )
        if not 0 < self.gate[1] - self.gate[0] < 1e-3:
            raise sk.ScatterkitError(
                'gate: expected a start and a later end within 1 ms, as ["-10 ns", "10 ns"]'
            )
        self._check(np.array([self.target_zone]), "target_zone")

    def _check(self, points: Floats, what: str) -> None:
        x, y, z = points.T
        spread, end = np.hypot(x, y), bounds_of(self)[2, 1]
        inside = (spread <= self.reflector.radius) & ((x >= 0) | (not self.reflector.skirt))
        inside &= (
            (x > self.floor.tips) & (z > spread**2 / (4 * self.reflector.focal_length)) & (z < end)
        )
        if not inside.all():
            text = UNITS[self.unit].text
            raise sk.ScatterkitError(
                f"{what} {text(points[~inside][0])} is not in the target region: it must lie in "
                "the room, in front of the parabolic part, which is within "
                f"{text(self.reflector.radius)} of the axis"
                + " and above x = 0"
                * bool(self.reflector.skirt)
            )

    @cached_property
    def _plane_wave(self) -> float:
        return float(np.linalg.norm(self.reflector.illuminate(self.target_zone, self.feed).field))

    @cached_property
    def _cells(self) -> list[Cells]:
        cells = list(cells_of(self))
        for name in self._surfaces:
            centres = np.vstack([each.centres for each in cells if each.surface == name])
            for number, zone in enumerate(getattr(self, name).zones, 1):
                if not zone.holds(centres).any():
                    raise sk.ScatterkitError(
                        f"{name}: zone {number} covers no cell; check its ranges"
                    )
        return cells

    @property
    def _surfaces(self) -> list[str]:
        return ["ceiling", "walls", "floor"] + ["back_wall"] * bool(self.back_wall)

    def _spare(self, point: Floats) -> float:
        # The paraboloid makes every path from the feed to the plane z the focal length plus z.
        return float(point[2] - 2 * self.target_zone[2] - self.reflector.focal_length)

    def _warn(self, tones: Floats, lined: list[Cells], spikes: int = 0) -> None:
        absorbers = {(cells.surface, cells.absorber): None for cells in lined}
        messages = [f"{name}: {text}" for name, each in absorbers for text in doubts(each, tones)]
        messages = list(dict.fromkeys(messages))
        across = 2 * self.reflector.radius * tones.min() / sk.SPEED_OF_LIGHT
        if across < _LEAST_REFLECTOR:
            messages.append(
                f"the reflector is only {across:.2g} wavelengths across at "
                f"{tones.min() / 1e9:.4g} GHz, which is too few for geometrical optics"
            )
        if spikes:
            messages.append(
                f"at {spikes} test point{'s' * (spikes > 1)} the power is a false spike, from a "
                "cell near a singularity of the far-zone formula; use the near-zone model"
            )
        for message in messages:
            warnings.warn(message, sk.ValidityWarning, stacklevel=3)

    def scatter(
        self,
        frequency: ArrayLike,
        point: Any = None,
        *,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        z: ArrayLike | None = None,
        near_zone: bool = False,
    ) -> "xr.Dataset":
        """``power_db`` for each surface and in total; -inf where nothing arrives in the gate.

        ``point`` is one position (by default the target zone) or a list of them. ``x``, ``y`` and
        ``z`` replace its coordinates, and each that is a list becomes a dimension. ``near_zone``
        keeps the transition functions that the thesis sets to one.
        """
        import xarray as xr

        tones, k = wavenumbers(frequency)
        points, dims, coords = read_points(self.target_zone if point is None else point, x, y, z)
        flat, names, cells = points.reshape(-1, 3), self._surfaces, self._cells
        self._check(flat, "the test point")

        def total(place: Floats) -> tuple[Floats, bool]:
            power, worst = np.zeros((len(k), len(names))), np.zeros(len(k))
            for each in cells:
                for band in (
                    slice(i, i + _TONES_AT_ONCE) for i in range(0, len(k), _TONES_AT_ONCE)
                ):
                    found = returns(self, each, place, self._spare(place), k[band], near_zone)
                    power[band, names.index(each.surface)] += found.power.sum(axis=0)
                    worst[band] = np.maximum(
                        worst[band], found.power[found.doubtful].max(axis=0, initial=0)
                    )
            return np.c_[power, power.sum(axis=1)], bool(np.any(worst > _SPIKE * power.sum(axis=1)))

        powers, spikes = zip(*parallel_map(total, flat), strict=True)
        self._warn(tones, cells, sum(spikes))
        levels = decibels(np.reshape(powers, (*points.shape[:-1], *tones.shape, -1)))
        band = ("frequency",) * tones.ndim
        return xr.Dataset(
            {"power_db": ((*dims, *band, "surface"), levels, {"units": "dB"})},
            coords | {"frequency": (band, tones, {"units": "Hz"}), "surface": [*names, "total"]},
            {ATTRIBUTE: self.unit},
        )

    def maps(
        self, frequency: float, point: ArrayLike | None = None, *, near_zone: bool = False
    ) -> "xr.Dataset":
        """Each cell's ``illumination_db``, and the ``scatter_db`` that it sends to a point."""
        import xarray as xr

        tones, k = wavenumbers(frequency)
        place = sk.files.quantities(self.target_zone if point is None else point, "m")
        if len(k) > 1 or place.shape != (3,):
            raise sk.ScatterkitError("maps are for one frequency and one test point")
        self._check(place[None], "the test point")
        self._warn(tones, self._cells)
        scatter = []
        for cells in self._cells:
            found = returns(self, cells, place, self._spare(place), k, near_zone)
            scatter.append(np.zeros(len(found.gated)))
            scatter[-1][found.gated] = found.power[:, 0]
        centres, field = (
            np.vstack([getattr(c, name) for c in self._cells]) for name in ("centres", "field")
        )
        levels = {"illumination_db": (field**2).sum(axis=1), "scatter_db": np.concatenate(scatter)}
        coords: dict[str, Any] = {
            "surface": ("cell", [cells.surface for cells in self._cells for _ in cells.centres]),
            **{
                axis: ("cell", values, {"units": "m"})
                for axis, values in zip("xyz", centres.T, strict=True)
            },
            "frequency": ((), tones.item(), {"units": "Hz"}),
        }
        variables = {
            name: ("cell", decibels(power), {"units": "dB"}) for name, power in levels.items()
        }
        notes = {"test_point": place.tolist(), "cell_size": self.cell, ATTRIBUTE: self.unit}
        return xr.Dataset(variables, coords, notes)

    def hot_spots(
        self,
        frequency: float,
        point: ArrayLike | None = None,
        *,
        count: int = 5,
        near_zone: bool = False,
    ) -> "xr.Dataset":
        """The ``count`` squares that send most to a point: their ``power_db`` and ``share`` of all.

        Each is the whole number of cells that is nearest to a block of absorber: 0.6 m, or 2 ft
        where the ``unit`` is feet. The attribute ``block_size`` is its side, in metres.
        """
        from ._hot_spots import hot_spots

        return hot_spots(self.maps(frequency, point, near_zone=near_zone), count)

    def quiet_zone(
        self,
        frequency: float,
        size: float | None = None,
        *,
        z: float | None = None,
        samples: int = 33,
    ) -> "xr.Dataset":
        """The reflector's field over a square about the target zone, by physical optics.

        By default its side is a third of the reflector's radius. It has maps of ``amplitude_db``,
        ``phase``, ``cross_polar_db`` and ``optics_db`` on ``samples`` squared points, and their
        ``taper_db``, ``ripple_db`` and ``phase_error``, peak to peak.
        """
        from ._quiet_zone import quiet_zone

        zone = quiet_zone(self, frequency, size, z, samples)
        self._warn(wavenumbers(frequency)[0], [])
        return zone.assign_attrs({ATTRIBUTE: self.unit})
