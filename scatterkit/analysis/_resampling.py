"""Bringing a result onto the samples of a reference, by selection or by interpolation.

This serves `compare`. The reference is the data that the result is compared with. It is either on a
grid, or a table whose rows lie along the dimension ``sample``.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._engine.results.samples import POLARISATION, SWEEP_COORDINATES, gridded
from .._errors import ScatterkitError, warn_input
from ._interpolation import Interpolator
from ._sampled_axis import ANGLE_TOLERANCE, FREQUENCY_TOLERANCE

_NEGLIGIBLE_DIFFUSE = 0.01  # the fraction of a sample's power that interpolation may leave out
# These degrees are added before wrapping, so that an angle just below zero does not become 360.
_TURN_OFFSET = 1e-3


class _Match(NamedTuple):
    """The result's nearest sample to each of the reference's, over the reference's dimensions."""

    indices: xr.Variable  # the index of each nearest sample in the result
    is_same: xr.Variable  # whether the two coincide, within the tolerance


def at_common_samples(
    result: xr.Dataset, reference: xr.Dataset, interpolate: bool
) -> tuple[xr.Dataset, xr.Dataset]:
    """Return both datasets at those samples of the reference that the result covers.

    Both must have their angles as theta and phi, and come back with the reference's dimensions. The
    result is interpolated only if that is allowed, possible and needed.
    """
    if "rx_theta" in result.coords and "theta" in reference.coords and "sample" in reference.dims:
        # Against a bistatic result, the angles in a table are those of the receiver.
        angles = [name for name in ("theta", "phi") if name in reference.coords]
        reference = reference.rename({name: f"rx_{name}" for name in angles})
    names = [name for name in SWEEP_COORDINATES if name in reference.coords]
    for name in names:
        if name not in result.coords:
            raise ScatterkitError(f"the reference has {name} and the result does not")
    if "sample" in result.dims or "look" in result.dims:
        result = gridded(result)
    result, reference = _reconciled(result, reference)

    matches = {name: _nearest_values(result[name], reference[name]) for name in names}
    is_far_field_grid = "look" not in result.dims and "tx_x" not in result.coords
    has_all_samples = all(match.is_same.all() for match in matches.values())
    if interpolate and is_far_field_grid and not has_all_samples:
        resampled = _interpolated(result, reference, names)
        is_covered = resampled.rcs.notnull().variable
    else:
        resampled, is_covered = _selected(result, reference, matches)
    if not is_covered.any():
        unmatched = [name for name in names if not matches[name].is_same.any()]
        name = unmatched[-1] if unmatched else names[0]
        raise ScatterkitError(
            f"the two share no sample: {name} is {_span_text(result[name])} in the result and "
            f"{_span_text(reference[name])} in the reference"
        )

    # Rows of the grid with no covered sample are dropped. Other uncovered samples become NaN.
    kept = {}
    for dim in {dim for name in names for dim in reference[name].dims}:
        kept[dim] = is_covered.any([other for other in is_covered.dims if other != dim]).values
    resampled, reference = xr.align(resampled.isel(kept), reference.isel(kept), join="inner")
    if 0 in reference.sizes.values():
        raise ScatterkitError("the two share no polarisation or part; is one in another basis?")
    if resampled.rcs.isnull().any():
        reference = reference.where(resampled.rcs.notnull())
    return resampled, reference


def _span_text(coordinate: xr.DataArray) -> str:
    """Return the range of a coordinate for a message, as "0 to 90"."""
    return f"{float(coordinate.min()):g} to {float(coordinate.max()):g}"


def _reconciled(result: xr.Dataset, reference: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """Return the two without conflicting scalar coordinates, or refuse two that are unlike.

    A polarisation that has been selected from one is selected from the other too.
    """
    unshared_dims = {"x", "y", "z", "range", "doppler"} & ({*result.dims} ^ {*reference.dims})
    if unshared_dims:
        dim = next(iter(unshared_dims))
        raise ScatterkitError(
            f"only one of the two is against {dim!r}, as an image or a profile is"
        )
    for name in SWEEP_COORDINATES:
        if result.sizes.get(name, 1) > 1 and name not in reference.coords:
            warn_input(
                f"the reference has no {name}, so it is compared at all {result.sizes[name]}"
            )
    result_angle = float(result.coords.get("bistatic_angle", 0))
    reference_angle = float(reference.coords.get("bistatic_angle", 0))
    if abs(result_angle - reference_angle) > ANGLE_TOLERANCE and "sample" not in reference.dims:
        warn_input(
            f"the bistatic angle is {result_angle:g} in the result and {reference_angle:g} in the "
            "reference"
        )
        result = result.drop_vars("bistatic_angle", errors="ignore")
    shared_labels = {"time", "part"}.intersection(result.coords, reference.coords)
    result = result.drop_vars(shared_labels - {*result.dims, *reference.dims})
    for dim in POLARISATION:
        reference = _with_polarisation_of(result, reference, dim)
        result = _with_polarisation_of(reference, result, dim)
    return result, reference


def _with_polarisation_of(template: xr.Dataset, data: xr.Dataset, dim: str) -> xr.Dataset:
    """Return ``data`` at the template's polarisation along ``dim``, if that is a scalar there."""
    if dim not in template.coords or dim in template.dims or dim not in data.coords:
        return data
    polarisation = template[dim].item()
    if polarisation not in data[dim].values:
        raise ScatterkitError("the two share no polarisation; is one in another basis?")
    return data.sel({dim: polarisation}) if dim in data.dims else data


def _nearest_values(available: xr.DataArray, wanted: xr.DataArray) -> _Match:
    """Match each ``wanted`` frequency or angle with the nearest that is ``available``."""
    if available.name == "frequency":
        # The tolerance is relative, and so applies to the logarithms.
        available_keys = np.log(available.values)
        wanted_keys = np.log(wanted.values)
        tolerance = FREQUENCY_TOLERANCE
    else:
        available_keys = (available.values + _TURN_OFFSET) % 360
        wanted_keys = (wanted.values + _TURN_OFFSET) % 360
        tolerance = ANGLE_TOLERANCE
    order = np.argsort(available_keys.ravel())
    rising = available_keys.ravel()[order]
    midpoints = (rising[1:] + rising[:-1]) / 2
    nearest = np.searchsorted(midpoints, wanted_keys)
    is_same = abs(rising[nearest] - wanted_keys) < tolerance
    return _Match(xr.Variable(wanted.dims, order[nearest]), xr.Variable(wanted.dims, is_same))


def _nearest_looks(result: xr.Dataset, reference: xr.Dataset, names: list[str]) -> _Match:
    """Match each direction of the reference with the nearest in the result's list of looks.

    ``names`` are the angles that vary along that list, which must all agree at once.
    """
    from scipy.spatial import KDTree

    def as_points(angles: Any) -> Any:
        # The first modulo can round a tiny negative angle to 360, which the tree would refuse.
        return np.stack([np.mod(angle.values, 360) % 360 for angle in angles], axis=-1)

    wanted_angles = xr.broadcast(*(reference[name] for name in names))
    available = as_points([result[name] for name in names])
    wanted = as_points(wanted_angles)
    tree: Any = KDTree(available, boxsize=np.full(len(names), 360.0))
    distances, indices = tree.query(wanted, p=np.inf)
    if (
        "look" in reference.dims
        and available.shape == wanted.shape
        and np.allclose(available, wanted)
    ):
        # Equal lists are matched in order, since a track may pass the same angles more than once.
        distances = np.zeros(len(available))
        indices = np.arange(len(available))
    dims = wanted_angles[0].dims
    return _Match(xr.Variable(dims, indices), xr.Variable(dims, distances < ANGLE_TOLERANCE))


def _selected(
    result: xr.Dataset, reference: xr.Dataset, matches: dict[str, _Match]
) -> tuple[xr.Dataset, xr.Variable]:
    """Return the result at the reference's samples, and the mask of those that it has.

    The others are NaN. ``matches`` holds the `_nearest_values` of each angle and of the frequency.
    """
    indexers = {
        name: match.indices for name, match in matches.items() if result[name].dims == (name,)
    }
    masks = {name: match.is_same for name, match in matches.items()}
    dropped: list[Any] = list(matches)
    listed_angles = [name for name in matches if result[name].dims == ("look",)]
    if listed_angles:
        look_match = _nearest_looks(result, reference, listed_angles)
        indexers["look"] = look_match.indices
        masks |= dict.fromkeys(listed_angles, look_match.is_same)
        dropped += [name for name, coordinate in result.coords.items() if "look" in coordinate.dims]
    is_covered = xr.Variable((), True)
    for mask in masks.values():
        is_covered = is_covered & mask

    selected = result.drop_vars(dropped).isel(indexers)
    lacking = {dim: size for dim, size in is_covered.sizes.items() if dim not in selected.dims}
    selected = selected.expand_dims(lacking)
    if not is_covered.all():
        selected = selected.where(is_covered)
    return selected, is_covered


def _interpolated(result: xr.Dataset, reference: xr.Dataset, names: list[str]) -> xr.Dataset:
    """Return the result interpolated at the reference's coordinates ``names``, and NaN outside.

    An angle or a frequency that the reference lacks keeps the result's own values.
    """
    for dim in ("part", "time"):
        if dim in result.dims:
            slices = [result.isel({dim: index}) for index in range(result.sizes[dim])]
            return xr.concat([_interpolated(one, reference, names) for one in slices], dim)

    unmatched = [name for name in SWEEP_COORDINATES if name in result.coords and name not in names]
    axes = {name: result[name] for name in unmatched} | {name: reference[name] for name in names}
    grids = xr.broadcast(*(axis.reset_coords(drop=True) for axis in axes.values()))
    points = {name: grid.values for name, grid in zip(axes, grids, strict=True)}
    interpolator = Interpolator(result)
    amplitude = interpolator(**points)
    rcs = abs(amplitude) ** 2
    if interpolator.has_phase:
        # The diffuse power is a small part of the total, but it may fill the nulls.
        diffuse = (result.rcs - abs(result.amplitude) ** 2).clip(0)
        if (diffuse > _NEGLIGIBLE_DIFFUSE * result.rcs).any():
            rcs += abs(Interpolator(diffuse.to_dataset(name="rcs"))(**points)) ** 2

    dims = (*grids[0].dims, *POLARISATION)
    variables = {"rcs": (dims, rcs)}
    if interpolator.has_phase:
        variables["amplitude"] = (dims, amplitude)
    kept = (*unmatched, "part", "time")
    coords: dict[Any, Any] = {
        name: coordinate.variable for name, coordinate in result.coords.items() if name in kept
    }
    coords |= {dim: result[dim].values.ravel() for dim in POLARISATION}
    scalar_dims = [dim for dim in POLARISATION if dim not in result.dims]
    return xr.Dataset(variables, coords).squeeze(scalar_dims)
