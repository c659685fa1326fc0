"""A result between its samples."""

import itertools
import warnings
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from .._engine.results.labels import require
from .._engine.results.samples import (
    ANGLES,
    PLACES,
    POLARISATION,
    gaps_among,
    gridded,
    has_phase,
    in_theta_phi,
)
from .._errors import ScatterkitError, ValidityWarning, warn_input
from .._model.angles import spherical_frames
from .._model.quantity import SPEED_OF_LIGHT
from ._phase_centre import errors_along, of_roots, phase_centre
from ._ranges import Floats, scene_corners

SAME = {"frequency": 1e-6, "angle": 6e-4}  # relative, and in degrees
_TURN = {"frequency": np.inf}
_WRAPPED = 6  # samples at each end of a closed circle
_LOCAL, _OVERALL = 0.03, 0.02  # errors that warn: of the level nearby, and RMS
_FAINT = 0.1  # of the peak: a weaker return's error is measured against this
_MISSING = 128  # a sample's flag. Its other bits mark the axes along which it is too sparse.
_AT_ONCE = 2**16


class _Axis(NamedTuple):
    name: str
    values: Floats  # rising
    picks: NDArray[np.intp]  # of the result's samples
    start: float  # of the turn that an angle is brought into
    gaps: NDArray[np.bool_]  # for each step

    @classmethod
    def of(cls, name: str, given: Floats) -> "_Axis":
        turned = given - given.min()
        turned = turned if name == "frequency" else (turned + 1e-7) % 360
        picks = np.unique(turned.round(6), return_index=True)[1]
        values = (given.min() + turned - (name != "frequency") * 1e-7)[picks]
        start, steps = float(values[0]), np.diff(values)
        may_close = name != "frequency" and len(values) > 3
        if may_close and 360 - np.ptp(values) <= 1.5 * max(steps[0], steps[-1]):
            turns, index = np.divmod(np.arange(-_WRAPPED, len(values) + _WRAPPED), len(values))
            values, picks = values[index] + 360 * turns, picks[index]
        return cls(name, values, picks, start, gaps_among(np.diff(values)))

    def locate(self, places: Floats) -> tuple[Floats, Any, Any, NDArray[np.bool_]]:
        """Each on the axis, the samples to either side of it, and whether it is among them."""
        values, is_tone = self.values, self.name == "frequency"
        slack = SAME["frequency"] * values[-1] if is_tone else SAME["angle"]
        x = places if is_tone else self.start + (places - self.start + slack) % 360 - slack
        below = np.searchsorted(values, x + slack, "right") - 1
        above = np.searchsorted(values, x - slack).clip(below)
        inside = (below >= 0) & (above < len(values))
        below, above = below.clip(0), above.clip(0, len(values) - 1)
        inside &= (below == above) | ~np.r_[self.gaps, False][below]
        return np.where(below == above, values[below], x), below, above, inside


class Interpolator:
    """A far-field result or measurement between its samples, by cubic splines.

    Its places are ``theta`` and ``phi``, or those of ``tx_`` and ``rx_``, and ``frequency``. The
    amplitude is interpolated about ``centre``, by default the point about which it is smoothest.
    Without a phase the RCS is, since its root has a kink at each null, and the root is returned. A
    place between samples that are too sparse warns. Angles are in degrees, frequencies in hertz and
    ``centre`` in metres.
    """

    centre: Floats
    has_phase: bool

    def __init__(self, result: xr.Dataset, centre: ArrayLike | None = None) -> None:
        require(result, "rcs")
        data = _on_a_grid(result)
        self._axes = [_Axis.of(n, data[n].values.astype(float)) for n in PLACES if n in data.dims]
        self._half = np.radians(float(data.coords.get("bistatic_angle", 0))) / 2
        _check_seams(data.rcs)
        data = data.isel({axis.name: axis.picks for axis in self._axes})
        self.has_phase = has_phase(data)
        array = (data.amplitude if self.has_phase else data.rcs).transpose(
            *(axis.name for axis in self._axes), *POLARISATION
        )
        self._pairs, values = array.shape[-2:], array.values.reshape(*array.shape[:-2], -1)
        self._live = ~np.isnan(values.reshape(-1, values.shape[-1])).all(axis=0)
        if not self._live.any():
            raise ScatterkitError("it holds no value that is a number")
        values, box = values[..., self._live], scene_corners(result, echoes=True)
        waves = self._waves(np.ix_(*(axis.values for axis in self._axes)))
        self.centre = np.zeros(3) if box is None else box.mean(axis=0)
        if centre is not None:
            self.centre = np.asarray(centre, dtype=float)
        if self.has_phase and waves is not None:
            self.centre = phase_centre(values, waves, box) if centre is None else self.centre
            values = values * np.exp(-1j * waves @ self.centre)[..., None]
        self._flags = self._judged(values, waves, box)
        self._spline = self._fitted(values)

    @property
    def spans(self) -> dict[str, tuple[float, float]]:
        """The first and last value of each place."""
        return {
            a.name: (a.start, float(min(a.values[-1], a.start + _TURN.get(a.name, 360))))
            for a in self._axes
        }

    def covers(self, **places: ArrayLike) -> NDArray[np.bool_]:
        """Whether each lies among the samples, and in no gap. The places broadcast."""
        return self._located(places)[1]

    def __call__(self, **places: ArrayLike) -> NDArray[Any]:
        """Of shape (*places, rx_pol, tx_pol), with NaN for what it does not cover."""
        points, inside, flags = self._located(places)
        for bit, axis in enumerate(self._axes):
            if (flags[inside] & 1 << bit).any():
                message = (
                    f"the samples are too sparse in {axis.name}: between them the amplitude may "
                    f"be over {_LOCAL:.0%} off. Use finer steps"
                )
                warnings.warn(message, ValidityWarning, stacklevel=2)
        points = [each[inside] for each in points]
        moving = [x for x, axis in zip(points, self._axes, strict=True) if len(axis.values) > 1]
        if moving:
            values = self._spline(np.column_stack(moving)).view(complex)
        else:
            values = np.tile(self._spline.view(complex).ravel(), (inside.sum(), 1))
        if self.has_phase and (waves := self._waves(points)) is not None:
            values = values * np.exp(1j * waves @ self.centre)[..., None]
        out = np.full((*inside.shape, len(self._live)), np.nan, complex)
        out[inside[..., None] & self._live] = values.ravel()
        return (out if self.has_phase else abs(out) ** 0.5).reshape(*inside.shape, *self._pairs)

    def _located(self, places: dict[str, ArrayLike]) -> tuple[list[Floats], Any, Any]:
        for name in self.spans.keys() - places.keys():
            raise ScatterkitError(f"give the {name}")
        shape = np.broadcast_shapes(*map(np.shape, places.values()))
        found = [axis.locate(np.asarray(places[axis.name], dtype=float)) for axis in self._axes]
        flags, between = np.zeros(shape, np.uint8), np.full(shape, _MISSING, np.uint8)
        sides = [(low, high) if (low != high).any() else (low,) for _, low, high, _ in found]
        for corner in itertools.product(*sides):
            flags |= self._flags[corner]
        inside = flags < _MISSING
        for bit, (_, low, high, within) in enumerate(found):
            between |= (low != high).astype(np.uint8) << bit
            inside = inside & within
        return [np.broadcast_to(x, shape) for x, *_ in found], inside, flags & between

    def _waves(self, places: Any) -> Floats | None:
        """k (tx + rx), if it has all the places that this takes."""
        at = {axis.name: values for axis, values in zip(self._axes, places, strict=True)}
        ends = ("tx_", "rx_") if "tx_theta" in at else ("", "")
        if not at.keys() >= {"frequency", *(e + name for e in ends for name in ("theta", "phi"))}:
            return None
        tx, rx = (spherical_frames(at[e + "theta"], at[e + "phi"])[..., 0, :] for e in ends)
        k = 2 * np.pi / SPEED_OF_LIGHT * np.cos(self._half) * at["frequency"]
        return k[..., None] * (tx + rx)

    def _judged(self, values: NDArray[Any], waves: Floats | None, box: Floats | None) -> Any:
        from scipy.ndimage import maximum_filter

        flags = np.asarray(_MISSING * np.isnan(values).any(axis=-1), np.uint8)
        levels = np.nan_to_num(abs(values)).max(axis=-1) ** (1 if self.has_phase else 0.5)
        nearby = np.maximum(maximum_filter(levels, 3), _FAINT * levels.max())
        for bit, axis in (each for each in enumerate(self._axes) if len(each[1].values) > 1):
            errors = errors_along(values, axis.values, bit, axis.gaps)
            both = (errors, errors) if self.has_phase else of_roots(errors, values, bit)
            usual, worst = (each.max(axis=-1) for each in both)
            is_rough = (usual**2).sum() > _OVERALL**2 * (levels**2).sum()
            if waves is not None and box is not None:
                is_rough |= _may_alias(np.diff(waves, axis=bit).compress(~axis.gaps, bit), box)
            flags |= ((worst > _LOCAL * nearby) | is_rough).astype(np.uint8) << bit
        return flags

    def _fitted(self, values: NDArray[Any]) -> Any:
        from scipy.interpolate import NdBSpline, make_interp_spline
        from scipy.ndimage import distance_transform_edt

        if (missing := np.isnan(values).any(axis=-1)).any():
            values = values[
                *distance_transform_edt(missing, return_distances=False, return_indices=True)
            ]
        lines = [axis.values for axis in self._axes if len(axis.values) > 1]
        rest = np.ascontiguousarray(values, dtype=complex).view(float).reshape(*map(len, lines), -1)
        knots, degrees = [], tuple(min(3, len(line) - 1) for line in lines)
        for place, (line, degree) in enumerate(zip(lines, degrees, strict=True)):
            spline = make_interp_spline(line, rest, degree, axis=place, check_finite=False)
            rest = np.moveaxis(spline.c, 0, place)
            knots.append(spline.t)
        return NdBSpline(tuple(knots), rest, degrees) if lines else rest


def _may_alias(steps: Floats, box: Floats) -> bool:
    """Whether two parts of the box can gain whole cycles on each other at every step alike.

    The samples would then look smooth. If the gain varies, some of them show it.
    """
    gains = steps.reshape(-1, 3)[:: 1 + steps.size // _AT_ONCE] @ (box - box[::-1]).T
    return bool(
        len(gains) and abs(gains).max() > 1.5 * np.pi and np.ptp(gains, axis=0).max() < np.pi
    )


def _check_seams(rcs: xr.DataArray) -> None:
    for dim in (dim for dim in ANGLES if dim in rcs.dims):
        if abs(np.ptp(angles := rcs[dim].values) - 360) < SAME["angle"]:
            first, last = (rcs.isel({dim: i}) ** 0.5 for i in (angles.argmin(), angles.argmax()))
            if (abs(first - last) > _LOCAL * first.clip(_FAINT * rcs.max() ** 0.5)).any():
                warn_input(
                    f"the samples a whole turn apart in {dim} differ, and the first are taken"
                )


def _on_a_grid(result: xr.Dataset) -> xr.Dataset:
    if "tx_x" in result.coords:
        raise ScatterkitError("it was taken on a track, and only the far field is interpolated")
    data = gridded(in_theta_phi(result), sparse=True)
    data = data.squeeze([dim for dim in ("part", "time") if data.sizes.get(dim) == 1])
    for dim in data.rcs.dims:
        if dim not in (*PLACES, *POLARISATION):
            raise ScatterkitError(
                "its looks form no grid"
                if dim == "look"
                else f"it has several of {dim!r}; pick one"
            )
    scalars = [name for name in (*PLACES, *POLARISATION) if name in data.coords.keys() - data.dims]
    return data.expand_dims(scalars).compute()
