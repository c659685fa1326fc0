"""Interpolation of a far-field result over angle and frequency, by tensor-product cubic splines.

The amplitude of a target away from the origin has a fast linear phase. That phase is removed before
the spline is fitted, by referring the amplitude to its phase centre, and is restored afterwards.
A sample's "scattering vector" is k (tx + rx), for the unit vectors towards the antennas. Its dot
product with a target's position is that phase.
"""

import itertools
import warnings
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from .._engine.results.labels import require
from .._engine.results.samples import (
    ANGLES,
    POLARISATION,
    SWEEP_COORDINATES,
    gridded,
    has_phase,
    in_theta_phi,
)
from .._errors import ScatterkitError, ValidityWarning, warn_input
from .._model.angles import spherical_frames
from .._model.quantity import SPEED_OF_LIGHT
from ._antennas import scene_corners
from ._arrays import Bools, Floats
from ._phase_centre import phase_centre
from ._sampled_axis import ANGLE_TOLERANCE, SampledAxis
from ._undersampling import magnitude_errors, may_alias, spline_errors

# The estimated errors of the amplitude that give a warning.
_MAX_LOCAL_ERROR = 0.03  # relative to the level nearby
_MAX_RMS_ERROR = 0.02  # relative to the RMS level
# The error of a return weaker than this fraction of the peak amplitude is measured against that
# fraction, so that nulls give no warning.
_MIN_LEVEL = 0.1
# Each sample has a byte of flags. Bit n says that the samples are too sparse along axis n.
_MISSING = 128  # the flag of a sample that has no value


class Interpolator:
    """A far-field result or measurement, interpolated between its samples by cubic splines.

    Call it with a keyword for each of the result's coordinates: ``theta`` and ``phi``, or
    ``tx_theta``, ``tx_phi``, ``rx_theta`` and ``rx_phi``, in degrees, and ``frequency`` in hertz.
    They broadcast against each other. The call returns amplitudes in metres, of shape
    (..., rx_pol, tx_pol), with NaN where the samples do not cover a point. It gives a
    `ValidityWarning` between samples that are too sparse.

    Without a phase, the RCS is interpolated and its root is returned, since the root itself has a
    kink at each null.

    Parameters
    ----------
    result : xarray.Dataset
        Data on a grid of angles and frequencies, for one part and one time.
    centre : array_like, shape (3,), optional
        The phase centre about which the amplitude is interpolated, in metres. By default it is the
        point about which the amplitude is smoothest.

    Attributes
    ----------
    centre : ndarray, shape (3,)
        The phase centre in use, in metres.
    has_phase : bool
        Whether calls return complex amplitudes, and not magnitudes.

    Raises
    ------
    ScatterkitError
        If the data were taken on a track, form no grid, or hold no number.

    Examples
    --------
    >>> point = sk.Part(sk.create("point", rcs=4), sk.Pose((0.1, 0, 0)))
    >>> result = sk.simulate(point, sk.Sweep.monostatic(10e9, 90, np.arange(0, 31, 2)))
    >>> interpolator = sk.analysis.Interpolator(result)
    >>> amplitude = interpolator(theta=90, phi=[15, 40], frequency=10e9)
    >>> abs(amplitude[:, 0, 0]).round(3)
    array([ 2., nan])
    """

    centre: Floats
    has_phase: bool

    def __init__(self, result: xr.Dataset, centre: ArrayLike | None = None) -> None:
        require(result, "rcs")
        data = _far_field_grid(result)
        self._axes = [
            SampledAxis.from_coordinate(name, data[name].values.astype(float))
            for name in SWEEP_COORDINATES
            if name in data.dims
        ]
        self._half_bistatic_angle = np.radians(float(data.coords.get("bistatic_angle", 0))) / 2
        _warn_if_turn_does_not_close(data.rcs)
        # Sort each axis, drop its repeats, and continue a full turn beyond both of its ends.
        data = data.isel({axis.name: axis.source_indices for axis in self._axes})
        self.has_phase = has_phase(data)
        array = data.amplitude if self.has_phase else data.rcs
        array = array.transpose(*(axis.name for axis in self._axes), *POLARISATION)
        self._polarisation_shape = array.shape[-2:]

        # The values are (*axes, pairs), without the polarisation pairs that were never measured.
        values = array.values.reshape(*array.shape[:-2], -1)
        self._has_pair = ~np.isnan(values.reshape(-1, values.shape[-1])).all(axis=0)
        if not self._has_pair.any():
            raise ScatterkitError("it holds no value that is a number")
        values = values[..., self._has_pair]

        # The corners are those of the scene's bounding box, or None if the result records none. The
        # vectors are None if the data lack an angle or the frequency, and then no phase is removed.
        corners = scene_corners(result, with_ground_images=True)
        vectors = self._scattering_vectors(np.ix_(*(axis.values for axis in self._axes)))
        if centre is not None:
            self.centre = np.asarray(centre, dtype=float)
        elif self.has_phase and vectors is not None:
            self.centre = phase_centre(values, vectors, corners)
        else:
            self.centre = np.zeros(3) if corners is None else corners.mean(axis=0)
        if self.has_phase and vectors is not None:
            values = values * np.exp(-1j * vectors @ self.centre)[..., None]
        self._flags = self._flag_samples(values, vectors, corners)
        self._spline = self._fit_spline(values)

    @property
    def spans(self) -> dict[str, tuple[float, float]]:
        """The first and the last value of each coordinate, in degrees or hertz."""
        return {axis.name: axis.span for axis in self._axes}

    def covers(self, **places: ArrayLike) -> NDArray[np.bool_]:
        """Return whether each point lies among the samples, and in no gap between them.

        Parameters
        ----------
        **places : array_like
            The value of each coordinate in `spans`, in degrees or hertz. They broadcast.

        Returns
        -------
        ndarray of bool
            True where a call gives a number, in the broadcast shape.
        """
        _, is_covered, _ = self._locate(places)
        return is_covered

    def __call__(self, **places: ArrayLike) -> NDArray[Any]:
        """Return the amplitude at each point, in metres.

        Parameters
        ----------
        **places : array_like
            The value of each coordinate in `spans`, in degrees or hertz. They broadcast.

        Returns
        -------
        ndarray, shape (..., rx_pol, tx_pol)
            Complex amplitudes, or magnitudes if there is no phase. NaN marks what is not covered.
        """
        coordinates, is_covered, flags = self._locate(places)
        for bit, axis in enumerate(self._axes):
            if (flags[is_covered] & (1 << bit)).any():
                message = (
                    f"the samples are too sparse in {axis.name}: between them the amplitude may "
                    f"be over {_MAX_LOCAL_ERROR:.0%} off. Use finer steps"
                )
                warnings.warn(message, ValidityWarning, stacklevel=2)

        coordinates = [coordinate[is_covered] for coordinate in coordinates]
        swept = [x for x, axis in zip(coordinates, self._axes, strict=True) if axis.is_swept]
        if swept:
            values = self._spline(np.column_stack(swept)).view(complex)
        else:
            values = np.tile(self._spline.view(complex).ravel(), (is_covered.sum(), 1))
        if self.has_phase:
            vectors = self._scattering_vectors(coordinates)
            if vectors is not None:
                values = values * np.exp(1j * vectors @ self.centre)[..., None]

        output: NDArray[Any] = np.full((*is_covered.shape, len(self._has_pair)), np.nan, complex)
        output[is_covered[..., None] & self._has_pair] = values.ravel()
        if not self.has_phase:
            output = abs(output) ** 0.5
        return output.reshape(*is_covered.shape, *self._polarisation_shape)

    def _locate(
        self, places: dict[str, ArrayLike]
    ) -> tuple[list[Floats], Bools, NDArray[np.uint8]]:
        """Find points on the grid. All results have the broadcast shape of their coordinates.

        Returns
        -------
        coordinates : list of ndarray
            The points' values on each axis.
        is_covered : ndarray of bool
            Whether each point is surrounded by samples that have values.
        flags : ndarray of uint8
            The flags of those samples, for the axes along which the point lies between two.
        """
        missing_names = self.spans.keys() - places.keys()
        if missing_names:
            name = next(iter(missing_names))
            raise ScatterkitError(f"give the {name}")
        shape = np.broadcast_shapes(*map(np.shape, places.values()))
        locations = [axis.locate(np.asarray(places[axis.name], dtype=float)) for axis in self._axes]

        sides = []
        relevant_flags = np.full(shape, _MISSING, np.uint8)
        for bit, location in enumerate(locations):
            is_between = location.below != location.above
            sides.append([location.below, location.above] if is_between.any() else [location.below])
            relevant_flags |= is_between.astype(np.uint8) << bit
        flags = np.zeros(shape, np.uint8)
        for corner in itertools.product(*sides):
            flags |= self._flags[corner]

        is_covered = flags < _MISSING
        for location in locations:
            is_covered = is_covered & location.is_covered
        coordinates = [np.broadcast_to(location.value, shape) for location in locations]
        return coordinates, is_covered, flags & relevant_flags

    def _scattering_vectors(self, coordinates: Any) -> Floats | None:
        """Return k (tx + rx) as (..., 3) in rad/m, from an array of values for each axis.

        It is None if the data lack an angle or the frequency.
        """
        by_name = {axis.name: values for axis, values in zip(self._axes, coordinates, strict=True)}
        if "frequency" not in by_name:
            return None
        directions = []
        for prefix in ("tx_", "rx_") if "tx_theta" in by_name else ("", ""):
            theta, phi = by_name.get(prefix + "theta"), by_name.get(prefix + "phi")
            if theta is None or phi is None:
                return None
            directions.append(spherical_frames(theta, phi)[..., 0, :])
        tx, rx = directions
        # With a fixed bistatic angle both directions are the bisector, hence the cosine.
        k = 2 * np.pi / SPEED_OF_LIGHT * np.cos(self._half_bistatic_angle) * by_name["frequency"]
        return k[..., None] * (tx + rx)

    def _flag_samples(
        self, values: NDArray[Any], vectors: Floats | None, corners: Floats | None
    ) -> NDArray[np.uint8]:
        """Return each sample's flags: whether it is missing, and along which axes it is too sparse.

        ``values`` are (*axes, pairs), ``vectors`` are the scattering vectors (*axes, 3), and
        ``corners`` are those of the box around the scene.
        """
        from scipy.ndimage import maximum_filter

        flags = np.where(np.isnan(values).any(axis=-1), _MISSING, 0).astype(np.uint8)
        levels = np.nan_to_num(abs(values)).max(axis=-1)
        if not self.has_phase:
            levels = levels**0.5
        nearby_level = np.maximum(maximum_filter(levels, 3), _MIN_LEVEL * levels.max())
        for number, axis in enumerate(self._axes):
            if not axis.is_swept:
                continue
            typical = worst = spline_errors(values, axis.values, number, axis.is_gap)
            if not self.has_phase:
                typical, worst = magnitude_errors(typical, values, number)
            # The RMS error and aliasing flag the whole axis. The local error flags single samples.
            is_sparse = (typical.max(axis=-1) ** 2).sum() > _MAX_RMS_ERROR**2 * (levels**2).sum()
            if vectors is not None and corners is not None:
                steps = np.diff(vectors, axis=number).compress(~axis.is_gap, number)
                is_sparse |= may_alias(steps, corners)
            is_sparse = is_sparse | (worst.max(axis=-1) > _MAX_LOCAL_ERROR * nearby_level)
            flags |= is_sparse.astype(np.uint8) << number
        return flags

    def _fit_spline(self, values: NDArray[Any]) -> Any:
        """Return the spline through values (*axes, pairs) along the swept axes.

        It gives the real and the imaginary part of each pair in turn. If no axis is swept, the one
        sample is returned in that form, as an array.
        """
        from scipy.interpolate import NdBSpline, make_interp_spline
        from scipy.ndimage import distance_transform_edt

        is_missing = np.isnan(values).any(axis=-1)
        if is_missing.any():
            # A NaN would spread through the whole spline, so the nearest sample stands in for it.
            nearest = distance_transform_edt(
                is_missing, return_distances=False, return_indices=True
            )
            values = values[*nearest]
        grids = [axis.values for axis in self._axes if axis.is_swept]
        coefficients = np.ascontiguousarray(values, dtype=complex).view(float)
        coefficients = coefficients.reshape(*map(len, grids), -1)
        if not grids:
            return coefficients
        degrees = tuple(min(3, len(grid) - 1) for grid in grids)
        knots = []
        for number, (grid, degree) in enumerate(zip(grids, degrees, strict=True)):
            spline = make_interp_spline(grid, coefficients, degree, axis=number, check_finite=False)
            coefficients = np.moveaxis(spline.c, 0, number)
            knots.append(spline.t)
        return NdBSpline(tuple(knots), coefficients, degrees)


def _warn_if_turn_does_not_close(rcs: xr.DataArray) -> None:
    """Warn if an angle spans exactly 360 degrees, and the samples at its two ends disagree."""
    for dim in ANGLES:
        if dim not in rcs.dims:
            continue
        angles = rcs[dim].values
        if abs(np.ptp(angles) - 360) < ANGLE_TOLERANCE:
            first = rcs.isel({dim: angles.argmin()}) ** 0.5
            last = rcs.isel({dim: angles.argmax()}) ** 0.5
            level = first.clip(_MIN_LEVEL * rcs.max() ** 0.5)
            if (abs(first - last) > _MAX_LOCAL_ERROR * level).any():
                warn_input(
                    f"the samples a whole turn apart in {dim} differ, and the first are taken"
                )


def _far_field_grid(result: xr.Dataset) -> xr.Dataset:
    """Return the data with one dimension for each angle, the frequency and each polarisation."""
    if "tx_x" in result.coords:
        raise ScatterkitError("it was taken on a track, and only the far field is interpolated")
    data = gridded(in_theta_phi(result), sparse=True)
    data = data.squeeze([dim for dim in ("part", "time") if data.sizes.get(dim) == 1])
    for dim in data.rcs.dims:
        if dim == "look":
            raise ScatterkitError("its looks form no grid")
        if dim not in (*SWEEP_COORDINATES, *POLARISATION):
            raise ScatterkitError(f"it has several of {dim!r}; pick one")
    scalars = [
        name
        for name in (*SWEEP_COORDINATES, *POLARISATION)
        if name in data.coords.keys() - data.dims
    ]
    return data.expand_dims(scalars).compute()
