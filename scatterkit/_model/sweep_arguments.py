"""The reading and checking of the arguments from which a `Sweep` is built."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError, located, unknown
from .quantity import quantities
from .sweep_geometry import Axes, Axis

_ANGLE_NAMES = ("theta", "elevation"), ("phi", "azimuth")  # the two names of each angle


def read_axis_values(value: Any, unit: str) -> NDArray[np.float64]:
    """Read one quantity as an array of no dimensions, or a list of them as an array of one."""
    values = quantities(value, unit)
    if values.ndim > 1 or values.size == 0:
        raise ScatterkitError(f"expected a number or a list of numbers, got shape {values.shape}")
    return values


def read_frequency(value: Any) -> NDArray[np.float64]:
    """Read one positive frequency or a list of them, in hertz."""
    values = read_axis_values(value, "Hz")
    if values.min() <= 0:
        raise ScatterkitError(f"must be positive, got {values.min():g} Hz")
    return values


def read_angle(**alternatives: ArrayLike | None) -> Axis:
    """Read an angle that must be given under exactly one of its names, as theta or as elevation.

    The result is the name that was used, and its values in degrees, which are not converted.
    """
    given = [(name, value) for name, value in alternatives.items() if value is not None]
    if len(given) != 1:
        raise ScatterkitError(f"give {' or '.join(alternatives)}{', not both' if given else ''}")
    [(name, value)] = given
    with located(name):
        return name, read_axis_values(value, "deg")


def read_named_angles(angles: Mapping[str, ArrayLike | None]) -> list[Axis]:
    """Read the two angles of backscatter, or the four whose names start with "tx_" and "rx_".

    Each is returned as its name and its values in degrees. Theta or elevation comes before phi or
    azimuth, and the transmitter before the receiver. A value of None counts as not given.
    """
    given = {name: value for name, value in angles.items() if value is not None}
    is_bistatic = any(name.startswith(("tx_", "rx_")) for name in given)
    prefixes = ("tx_", "rx_") if is_bistatic else ("",)
    name_pairs = [
        (prefix + name, prefix + other_name)
        for prefix in prefixes
        for name, other_name in _ANGLE_NAMES
    ]
    known_names = {name for pair in name_pairs for name in pair}
    unknown_names = given.keys() - known_names
    if unknown_names:
        raise unknown("angle", next(iter(unknown_names)), known_names)
    return [read_angle(**{name: given.get(name) for name in pair}) for pair in name_pairs]


def read_positions(name: str, value: Any, reference: NDArray[np.float64]) -> Axis:
    """Read the positions (n, 3) of the antenna "tx" or "rx", none of which may be the reference."""
    with located(name):
        positions = np.atleast_2d(quantities(value, "m"))
        if positions.ndim != 2 or positions.shape[1] != 3 or not len(positions):
            raise ScatterkitError(
                f"expected positions of shape (n, 3), got shape {positions.shape}"
            )
        if not (positions - reference).any(axis=1).all():
            raise ScatterkitError(
                f"an antenna is at the {'reference' if reference.any() else 'origin'}, to which "
                "level and phase are referred; give the track a reference in the scene"
            )
    return name, positions


def broadcast_axes(axes: Sequence[Axis]) -> Axes:
    """Return the axes with one value for each look, repeating any that has a single value."""
    lists = [(name, np.atleast_1d(values)) for name, values in axes]
    count = max(len(values) for _, values in lists)
    if any(len(values) not in (1, count) for _, values in lists):
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in lists)
        raise ScatterkitError(f"the lists must be of one length, but {lengths}")
    return tuple(
        (name, np.broadcast_to(values, (count, *values.shape[1:]))) for name, values in lists
    )
