"""The scale, the search region and the bounds of a free parameter.

A parameter's "scale" is the change that turns a phase by about a radian. Its "search radius" is how
far the global search looks to either side, and its bounds hold the local optimiser too.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..._errors import ScatterkitError, brief
from ..._model.extent import bounds
from ..._model.paths import parts_along
from ..._model.quantity import quantities
from ..._model.scene import Scene
from .._arrays import Floats
from .editing import EULER_ANGLES, SCALE
from .free_parameters import FreeParameter

# The default search radius of a position, a size and an angle.
_POSITION_WAVELENGTHS = 12
_SIZE_WAVELENGTHS = 4
_ANGLE_DEGREES = 20.0
# The search radius of any other value is this fraction of its start, and a size's is no less.
_RELATIVE_RADIUS = 0.4
# The search radius of a size is at most this fraction of that size, to keep it positive.
_MAX_RELATIVE_RADIUS = 0.9
_BOUND_RADII = 4  # the default bounds of a length or an angle, in search radii from its start


class SearchRange(NamedTuple):
    """Where one free parameter is searched for, in its own unit.

    Each field is one number, or an array with a number for each free element.
    """

    start: Any
    lower: Any  # the bounds, which no optimisation crosses
    upper: Any
    centre: Any  # of the region that the global search covers
    radius: Any  # half of that region's width
    scale: Any  # the change that turns a phase by about a radian


def search_range(
    scene: Scene, parameter: FreeParameter, user_bounds: Any, wavenumbers: Floats
) -> SearchRange:
    """Return the range of a free parameter.

    ``user_bounds`` is the user's pair (low, high) or None, and ``wavenumbers`` are those of the
    measurement in rad/m.
    """
    start = parameter.initial.flat[parameter.elements]
    wavelength = 4 * np.pi / (wavenumbers.min() + wavenumbers.max())  # at the band's centre
    scale, radius = _scale_and_radius(scene, parameter, wavenumbers.max(), wavelength)
    if parameter.unit == "m":
        max_change = _BOUND_RADII * np.maximum(radius, _SIZE_WAVELENGTHS * wavelength)
    elif parameter.unit == "deg":
        max_change = _BOUND_RADII * radius
    else:
        max_change = np.inf
    lower = start - max_change
    upper = start + max_change
    centre = start

    if user_bounds is not None:
        given = _read_bounds(user_bounds, parameter)
        start = _start_within(given, start, parameter)
        is_given = np.isfinite(given)
        lower = np.where(is_given[0], given[0], lower)
        upper = np.where(is_given[1], given[1], upper)
        is_closed = is_given.all(axis=0)
        if is_closed.any():
            centre = np.where(is_closed, (lower + upper) / 2, start)
            radius = np.where(is_closed, (upper - lower) / 2, radius)
    return SearchRange(start, lower, upper, centre, radius, np.minimum(scale, radius))


def _scale_and_radius(
    scene: Scene, parameter: FreeParameter, max_wavenumber: float, wavelength: float
) -> tuple[Any, Any]:
    """Return a parameter's scale and its default search radius, both in its own unit."""
    start = parameter.initial.flat[parameter.elements]
    # The two-way phase 2 k d turns by a radian over this length, and when the part's farthest
    # corner is rotated through this angle in radians.
    length_scale = 1 / (2 * max_wavenumber)
    corners = bounds(parts_along(scene, parameter.path)[-1].scatterer)
    # The floor keeps the angular scale of a point or a tiny part at 1/6 radian or less.
    lever_arm = max(np.linalg.norm(corners, axis=1).max(), 6 * length_scale)
    angle_scale = length_scale / lever_arm

    if parameter.is_position:
        return length_scale, _POSITION_WAVELENGTHS * wavelength
    if parameter.unit == "m":
        size = abs(start)
        scale = np.minimum(length_scale, np.where(size, size, length_scale))
        max_radius = np.where(size, _MAX_RELATIVE_RADIUS * size, np.inf)
        return scale, np.clip(_SIZE_WAVELENGTHS * wavelength, _RELATIVE_RADIUS * size, max_radius)
    if parameter.unit == "deg":
        return np.degrees(angle_scale), _ANGLE_DEGREES
    radius = _RELATIVE_RADIUS * np.where(start, abs(start), 1)
    if parameter.key == SCALE and not parameter.belongs_to_kind:
        return angle_scale, radius  # a relative change of size moves a corner as a rotation does
    return radius, radius


def _start_within(given: Floats, start: Any, parameter: FreeParameter) -> Any:
    """Return the start, with a pose's angle moved by whole turns towards the ``given`` bounds.

    A start that still lies outside the bounds is refused.
    """
    if parameter.unit == "deg" and not parameter.belongs_to_kind and np.isfinite(given).all():
        start = start + 360 * np.round((given.mean(axis=0) - start) / 360)
    if (start < given[0]).any() or (start > given[1]).any():
        message = f"its start, {np.round(start, 6).tolist()}, is outside its bounds"
        if parameter.key in EULER_ANGLES:
            message += "; a pose is read with a pitch within 90 degrees"
        raise ScatterkitError(message)
    return start


def _read_bounds(user_bounds: Any, parameter: FreeParameter) -> Floats:
    """Return the user's (low, high) as an array (2, *elements), with an infinity at an open end."""
    is_sequence = isinstance(user_bounds, Iterable) and not isinstance(user_bounds, str)
    ends = list(user_bounds) if is_sequence else []
    if len(ends) != 2:
        raise ScatterkitError(f"expected the bounds (low, high), got {brief(user_bounds)}")
    limits = np.empty((2, *np.shape(parameter.elements)))
    for side, (end, unbounded) in enumerate(zip(ends, (-np.inf, np.inf), strict=True)):
        is_open = end is None or (isinstance(end, float) and end == unbounded)
        values = np.array(unbounded) if is_open else quantities(end, parameter.unit or None)
        if values.size not in (1, limits[side].size):
            raise ScatterkitError(f"a bound has {values.size} values, for {limits[side].size}")
        limits[side] = values.ravel() if values.size > 1 else values.item()
    if (limits[0] >= limits[1]).any():
        raise ScatterkitError("its lower bound must be below its upper one")
    return limits
