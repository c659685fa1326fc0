"""Two-dimensional synthetic-aperture radar (SAR) and inverse SAR (ISAR) images.

This module chooses the plane, the pixels and the taper. `Aperture` does the backprojection. The
"support" of an image is the set of spatial frequencies f (tx + rx) / c that its samples cover, in
cycles per metre. Its extent along a direction is the inverse of the resolution.

A look's "bisector" is tx + rx, the sum of the unit vectors towards its two antennas.
"""

import warnings

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._engine.results.samples import ANGLES, canonical_name, reference_of, with_azimuth_unwrapped
from .._errors import ScatterkitError, ValidityWarning, located
from .._model.extent import box_corners
from .._model.parameter import choice, shaped
from .._model.quantity import SPEED_OF_LIGHT, quantities, quantity
from ._amplitudes import result_from_amplitude
from ._antennas import Antennas, antennas_of, look_dims, scene_corners
from ._aperture import APERTURE_ATTRIBUTE, Aperture
from ._arrays import Floats, Indices
from ._ranges import stepped_frequency_data
from ._taper import DEFAULT_WINDOW, taper

_PLANES = {"xy": (0, 1), "xz": (0, 2), "yz": (1, 2)}  # each plane's axes, with x, y, z as 0, 1, 2
# A plane is scored by the determinant of the support's covariance within it. Another plane replaces
# xy only if it scores this many times as much.
_GROUND_PLANE_PREFERENCE = 30
_MAX_PIXELS = 4096  # the most pixels along a side of an image
# By default a resolution cell has five pixels. It has fewer, but at least two, if a side would
# otherwise exceed the preferred number of pixels.
_PIXELS_PER_CELL = 5
_MIN_PIXELS_PER_CELL = 2
_PREFERRED_MAX_PIXELS = 1024
_MARGIN_CELLS = 16  # resolution cells that the default size adds for the sidelobes
_MAX_CIRCLE_STEP = np.pi / 6  # looks this many radians apart are too sparse to count as a circle


def image(
    result: xr.Dataset,
    size: ArrayLike | None = None,
    *,
    centre: ArrayLike | None = None,
    plane: str | None = None,
    pixel: float | str | None = None,
    window: float = DEFAULT_WINDOW / 2,
) -> xr.Dataset:
    """Form a SAR or ISAR image, by backprojection over all looks and frequencies.

    The image lies in a plane of the scene's own axes. It is normalised so that a point target in
    that plane reads its true RCS. The antennas may be near or far, and monostatic or bistatic.

    Parameters
    ----------
    result : xarray.Dataset
        A result or a measurement with a phase, at four or more evenly spaced frequencies and four
        or more looks.
    size : float or (float, float), optional
        The length of both sides or of each, in metres. By default the image holds the scene, or
        half of the unambiguous range if the scene's size is not recorded.
    centre : array_like, shape (3,), optional
        The centre of the image, in metres. By default it is that of the scene, moved as near to
        the plane through the phase reference as the scene reaches.
    plane : {"xy", "xz", "yz"}, optional
        By default "xy", unless the sweep resolves another plane much better.
    pixel : float or str, optional
        The side of a pixel, in metres. By default it is about a fifth of the resolution.
    window : float, default 3
        The Kaiser parameter of the taper over the frequencies and over the looks.

    Returns
    -------
    xarray.Dataset
        ``amplitude``, ``rcs`` and ``rcs_dbsm`` against the plane's two coordinates in metres, as
        (``y``, ``x``). It records its aperture, which `point_targets` needs.

    Raises
    ------
    ScatterkitError
        If the looks do not turn within the plane, a side would have over 4,096 pixels, or the data
        have no `range_profile`.

    Warns
    -----
    ValidityWarning
        If the step in frequency or between looks is so large that the image may alias.

    Examples
    --------
    >>> point = sk.Part(sk.create("point", rcs=10), sk.Pose((0.3, -0.2, 0)))
    >>> sweep = sk.Sweep.monostatic(np.linspace(9e9, 11e9, 41), 90, np.linspace(-5, 5, 41))
    >>> picture = sk.analysis.image(sk.simulate(point, sweep), size=1)
    >>> top = sk.analysis.peak(picture.sel(rx_pol="V", tx_pol="V"), ["x", "y"])
    >>> [round(float(value), 1) for value in (top.x, top.y, top.rcs_dbsm)]
    [0.3, -0.2, 10.0]
    """
    amplitude, frequencies, unambiguous_range = stepped_frequency_data(result)
    amplitude = _sorted_by_angle(amplitude)
    dims = look_dims(amplitude)
    look_shape = [amplitude.sizes[dim] for dim in dims]
    antennas = antennas_of(amplitude)
    corners = scene_corners(result)
    reference = reference_of(result)

    # Positions are relative to the phase reference, until the image is labelled.
    if centre is not None:
        with located("centre"):
            middle = shaped(centre, "m", (3,)) - reference
    else:
        middle = np.zeros(3) if corners is None else corners.mean(axis=0)
    bisectors = antennas.bisectors(middle)
    support = np.vstack([bisectors * end / SPEED_OF_LIGHT for end in frequencies[[0, -1]]])
    plane = _choose_plane(plane, support, len(bisectors))
    axes = list(_PLANES[plane])
    normal_axis = 3 - sum(axes)
    if centre is None and corners is not None:
        # A flat scene is imaged at its own height, and any other through the reference.
        middle[normal_axis] = np.clip(0, corners[0, normal_axis], corners[-1, normal_axis])

    if dims == ["look"]:
        order = _angular_order(bisectors[:, axes])
        amplitude = amplitude.isel(look=order)
        antennas = antennas._replace(tx=antennas.tx[order], rx=antennas.rx[order])
        bisectors = bisectors[order]
    look_weights = _look_taper(bisectors[:, axes].reshape(*look_shape, 2), window)
    aperture = Aperture(frequencies, antennas, look_weights, quantity(window), reference)

    resolution = 1 / np.ptp(support[:, axes], axis=0)
    if corners is None:
        default_sides = np.full(2, unambiguous_range / 2)
    else:
        default_sides = 1.1 * np.ptp(corners[:, axes], axis=0) + _MARGIN_CELLS * resolution.max()
    first, second = _pixel_coordinates(middle[axes], size, default_sides, pixel, resolution)
    pixels = np.tile(middle, (len(second), len(first), 1))
    pixels[..., axes[0]] = first
    pixels[..., axes[1]] = second[:, None]
    pixels = pixels.reshape(-1, 3)
    sources = scene_corners(result, with_ground_images=True)
    _warn_of_aliasing(pixels, sources, antennas, look_shape, unambiguous_range, frequencies[-1])

    ordered = amplitude.transpose(*dims, "frequency", ...)
    channel_dims = ordered.dims[len(dims) + 1 :]
    channel_shape = ordered.shape[len(dims) + 1 :]
    samples = ordered.values.reshape(len(look_weights), len(frequencies), -1)
    weights = np.outer(look_weights, taper(len(frequencies), window))[..., None]
    values = aperture.backproject(samples * weights, pixels)

    picture = xr.DataArray(
        values.reshape(len(second), len(first), *channel_shape),
        dims=(plane[1], plane[0], *channel_dims),
    )
    kept = (*channel_dims, "rx_pol", "tx_pol", "part", "time")
    coords = {name: ordered[name].variable for name in kept if name in ordered.coords}
    for name, axis, line in zip(plane, axes, (first, second), strict=True):
        coords[name] = xr.Variable(name, line + reference[axis], {"units": "m"})
    height = (middle + reference)[normal_axis]
    coords["xyz"[normal_axis]] = xr.Variable((), height, {"units": "m"})
    attributes = result.attrs | {APERTURE_ATTRIBUTE: aperture.to_json(middle, axes)}
    return result_from_amplitude(picture.assign_coords(coords), attributes)


def _sorted_by_angle(amplitude: xr.DataArray) -> xr.DataArray:
    """Return the amplitude with its angles rising, and a sector across 0 degrees in one run."""
    swept = [dim for dim in amplitude.dims if canonical_name(str(dim)) in ANGLES]
    amplitude = with_azimuth_unwrapped(amplitude)
    unsorted = [dim for dim in swept if not amplitude.indexes[dim].is_monotonic_increasing]
    return amplitude.sortby(unsorted)


def _choose_plane(plane: str | None, support: Floats, look_count: int) -> str:
    """Return the name of the image's plane, after checking that the support (n, 3) spans it.

    Unless the user names one, it is the ground plane or else one that is resolved much better.
    """
    with located("plane"):
        if plane:
            name = choice(plane, tuple(_PLANES))
        else:
            scores = {
                key: np.linalg.det(np.cov(support[:, axes].T)) for key, axes in _PLANES.items()
            }
            scores["xy"] *= _GROUND_PLANE_PREFERENCE
            name = max(scores, key=lambda key: scores[key])
    in_plane = support[:, list(_PLANES[name])]
    length, width = np.linalg.svd(in_plane - in_plane.mean(axis=0), compute_uv=False)
    if look_count < 4 or width < 1e-6 * length:
        raise ScatterkitError(
            f"an image needs four or more looks that turn within the {name} plane"
        )
    return name


def _pixel_coordinates(
    centre: Floats,
    size: ArrayLike | None,
    default_sides: Floats,
    pixel: float | str | None,
    resolution: Floats,
) -> list[Floats]:
    """Return the coordinates of the pixels along each of the plane's two axes, in metres.

    ``size`` and ``pixel`` are the user's arguments. The others have an element for each axis.
    """
    with located("size"):
        sides = default_sides if size is None else quantities(size, "m")
        if sides.shape not in ((), (2,)) or sides.min() <= 0:
            raise ScatterkitError("expected one positive length, or two")
    with located("pixel"):
        if pixel is None:
            steps = np.maximum(resolution / _PIXELS_PER_CELL, sides / _PREFERRED_MAX_PIXELS)
            steps = steps.clip(max=resolution / _MIN_PIXELS_PER_CELL)
        else:
            steps = np.full(2, quantity(pixel, "m"))
        if steps.min() <= 0 or (sides / steps).max() > _MAX_PIXELS:
            raise ScatterkitError(
                f"an image may have up to {_MAX_PIXELS} pixels a side; give a smaller size or a "
                "larger pixel"
            )
    half_counts = np.ceil(sides / steps / 2).astype(int)
    return [
        middle + step * np.arange(-half_count, half_count + 1)
        for middle, step, half_count in zip(centre, steps, half_counts, strict=True)
    ]


def _angular_order(bisectors: Floats) -> Indices:
    """Return the order of a list of looks by their angle, from their bisectors (looks, 2).

    Looks that already turn one way keep their order. Any others start after their widest gap.
    """
    angles = np.arctan2(bisectors[:, 1], bisectors[:, 0])
    steps = np.diff(np.unwrap(angles))
    if (steps >= 0).all() or (steps <= 0).all():
        return np.arange(len(angles))
    order = np.argsort(angles, kind="stable")
    gaps = np.diff(np.r_[angles[order], angles.min() + 2 * np.pi])
    return np.roll(order, -1 - gaps.argmax())


def _look_taper(bisectors: Floats, window: float) -> Floats:
    """Return the weight (looks,) of each look, from the bisectors (*look dimensions, 2).

    Each dimension has a Kaiser taper, except one that goes all round and so has no end to taper.
    """
    angles = np.arctan2(bisectors[..., 1], bisectors[..., 0])
    weights = np.ones(())
    for axis, count in enumerate(angles.shape):
        axis_weights = taper(count, window)
        unwrapped = np.unwrap(angles, axis=axis)
        step = abs(np.diff(unwrapped, axis=axis)).max(initial=0)
        # The looks go all round if the gap from the last to the first is at most 1.5 steps.
        if step < _MAX_CIRCLE_STEP and np.ptp(unwrapped, axis=axis).min() + 1.5 * step >= 2 * np.pi:
            axis_weights = taper(count, 0)
        weights = np.multiply.outer(weights, axis_weights)
    return weights.ravel()


def _warn_of_aliasing(
    pixels: Floats,
    sources: Floats | None,
    antennas: Antennas,
    look_shape: list[int],
    unambiguous_range: float,
    max_frequency: float,
) -> None:
    """Warn if a ghost of a target may fall into the image.

    That happens if the phases of a pixel and of a target can drift apart by a whole cycle from one
    frequency or look to the next.

    Parameters
    ----------
    pixels : ndarray, shape (pixels, 3)
        Their positions, in metres.
    sources : ndarray, shape (8, 3), or None
        The corners of the box that echoes come from. None assumes that they lie within the image.
    antennas : Antennas
        The transmitter and the receiver of every look.
    look_shape : list of int
        The shape of the grid of looks.
    unambiguous_range : float
        The range c / (2 step) after which a profile repeats, in metres.
    max_frequency : float
        The top of the band, in hertz.
    """
    image_corners = box_corners(pixels)
    if sources is None:
        sources = image_corners
    # The difference in range, for each look, corner of the image and corner of the sources.
    differences = antennas.ranges(image_corners)[:, :, None] - antennas.ranges(sources)[:, None]
    cycles_per_frequency = np.abs(differences).max() / unambiguous_range
    cycles_per_look = 0.0
    on_grid = differences.reshape(*look_shape, -1)
    for axis, length in enumerate(look_shape):
        if length > 1:
            drift = np.abs(np.diff(on_grid, axis=axis)).max()
            cycles_per_look = max(cycles_per_look, drift * 2 * max_frequency / SPEED_OF_LIGHT)

    steps = {"frequency step": cycles_per_frequency, "step between looks": cycles_per_look}
    for step_name, cycles in steps.items():
        if cycles > 1:
            if cycles >= 1.5:
                amount = f"{round(cycles, 1):g} times"
            else:
                amount = f"{np.ceil(100 * cycles) - 100:g} %"
            message = f"the image may alias: its {step_name} is {amount} too large for its size"
            warnings.warn(message, ValidityWarning, stacklevel=3)
