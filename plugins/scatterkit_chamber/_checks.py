"""The checks that refuse an impossible chamber, and the warnings about the model's validity.

The checks of the geometry include those that Joseph (1988) lists in appendix A.4.

The origin is the reflector's vertex; x is up, y is across the room and z is downrange. A surface's
``tips`` is the coordinate of the plane of its pyramids' tips. `_stray_power` explains a false
spike, and `scatterkit_targets.Reflector` the skirt.
"""

import math
import warnings
from collections.abc import Iterator

import numpy as np

import scatterkit as sk

from ._cells import CellGroup
from ._conversions import Floats
from ._lining import Absorber
from ._room import Room, lined_bounds
from ._units import UNITS

_MAX_GATE_WIDTH = 1e-3  # seconds; a wider gate was probably meant in nanoseconds
_MIN_REFLECTOR_WAVELENGTHS = 6  # the least diameter, in wavelengths, for geometrical optics


def check_room(room: Room) -> None:
    """Refuse a room whose surfaces, gate or target zone do not fit its reflector."""
    unit = UNITS[room.unit]
    # The reflector's greatest distance from its axis, with any rolled edge.
    reach = room.reflector.extents[0]
    for name, axis, fault in (("ceiling", "x", "low"), ("walls", "y", "close")):
        tips = getattr(room, name).tips
        if tips < reach:
            raise sk.ScatterkitError(
                f"{name}: the tips at {axis} = {unit.format(tips)} are too {fault} for the "
                f"reflector, which reaches {unit.format(reach)}"
            )
    if room.floor.tips >= 0:
        raise sk.ScatterkitError("floor: the tips must be below the vertex, at a negative x")

    target_z = room.target_zone[2]
    far_ends = {"room_end": room.room_end}
    if room.back_wall:
        far_ends["back_wall"] = room.back_wall.tips
    for name, end_z in far_ends.items():
        if end_z <= target_z:
            raise sk.ScatterkitError(
                f"{name}: {unit.format(end_z)} does not go beyond the target zone at "
                f"z = {unit.format(target_z)}"
            )

    if not 0 < room.gate[1] - room.gate[0] < _MAX_GATE_WIDTH:
        raise sk.ScatterkitError(
            'gate: expected a start and a later end within 1 ms, as ["-10 ns", "10 ns"]'
        )
    check_in_target_region(room, np.array([room.target_zone]), "target_zone")


def check_in_target_region(room: Room, points: Floats, label: str) -> None:
    """Refuse points that are outside the room or outside the reflector's collimated beam.

    ``points`` has shape (n, 3), in metres, and ``label`` is what the error calls such a point.
    """
    reflector = room.reflector
    x, y, z = points.T
    off_axis = np.hypot(x, y)
    in_beam = off_axis <= reflector.radius
    if reflector.skirt:  # the skirt replaces the paraboloid below x = 0
        in_beam &= x >= 0
    in_front = z > off_axis**2 / (4 * reflector.focal_length)
    in_room = (x > room.floor.tips) & (z < lined_bounds(room)[2, 1])
    is_valid = in_beam & in_front & in_room
    if is_valid.all():
        return

    unit = UNITS[room.unit]
    message = (
        f"{label} {unit.format(points[~is_valid][0])} is not in the target region: it must lie in "
        "the room, in front of the parabolic part, which is within "
        f"{unit.format(reflector.radius)} of the axis"
    )
    if reflector.skirt:
        message += " and above x = 0"
    raise sk.ScatterkitError(message)


def warn_of_validity(
    room: Room, frequencies: Floats, groups: list[CellGroup], spike_count: int = 0
) -> None:
    """Give a `ValidityWarning` for each way in which a run is outside the model's range.

    Parameters
    ----------
    room : Room
        The chamber.
    frequencies : ndarray
        The frequencies of the run, in hertz.
    groups : list of CellGroup
        The cells whose absorbers take part in the run.
    spike_count : int
        The number of test points at which a singularity of the far-zone formula spoils the power.
    """
    messages = []
    for surface, absorber in dict.fromkeys((group.surface, group.absorber) for group in groups):
        messages += [f"{surface}: {text}" for text in _absorber_warnings(absorber, frequencies)]
    messages = list(dict.fromkeys(messages))

    wavelengths_across = 2 * room.reflector.radius * frequencies.min() / sk.SPEED_OF_LIGHT
    if wavelengths_across < _MIN_REFLECTOR_WAVELENGTHS:
        messages.append(
            f"the reflector is only {wavelengths_across:.2g} wavelengths across at "
            f"{frequencies.min() / 1e9:.4g} GHz, which is too few for geometrical optics"
        )
    if spike_count:
        noun = "test points" if spike_count > 1 else "test point"
        messages.append(
            f"at {spike_count} {noun} the power is a false spike, from a "
            "cell near a singularity of the far-zone formula; use the near-zone model"
        )
    for message in messages:
        warnings.warn(message, sk.ValidityWarning, stacklevel=3)


def _absorber_warnings(absorber: Absorber, frequencies: Floats) -> Iterator[str]:
    """Yield the reasons why the tip model may not hold for an absorber at frequencies in hertz."""
    pyramid = absorber.pyramid
    for text in pyramid.validity(frequencies.reshape(-1)):
        # Drop the advice to choose another method, since a chamber has only one.
        yield text.partition(". Use method=")[0]

    if pyramid.height is not None:  # then `validity` above has checked its size
        return
    # The implied height is that at which neighbouring bases, of side 1 / sqrt(density), touch.
    half_angle = math.radians(pyramid.apex_angle) / 2
    height = math.sqrt(math.cos(2 * half_angle) / absorber.density) / (2 * math.sin(half_angle))
    lowest_frequency = float(frequencies.min())
    wavelengths_tall = height * lowest_frequency / sk.SPEED_OF_LIGHT
    if wavelengths_tall < 1:
        yield (
            f"at their density the pyramids are only {wavelengths_tall:.2g} wavelengths tall at "
            f"{lowest_frequency / 1e9:.4g} GHz, so their tips do not scatter as the model has it"
        )
