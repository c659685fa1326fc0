"""The description of a chamber that `scatterkit check` prints.

A *lining* is the absorber on one surface of the room, and its ``tips`` is the coordinate of the
plane of its pyramids' tips. A *zone* is a part of a lining with a different absorber. The quiet
zone is the square about the chamber's ``target_zone``.
"""

from collections.abc import Iterator

import numpy as np

from ._chamber import Chamber
from ._conversions import Floats
from ._lining import Absorber, Zone
from ._room import default_quiet_zone_side, lined_bounds, quiet_zone_grid, surface_names
from ._units import UNITS, DisplayUnit

_DEFAULT_FREQUENCY = 10e9  # Hz, the same as for `scatterkit chamber`
# The text that precedes the coordinate of each surface's tips.
_PLANE_PREFIXES = {"ceiling": "x = ", "walls": "y = +-", "floor": "x = ", "back_wall": "z = "}


def report_lines(room: Chamber, frequency: Floats | None) -> Iterator[str]:
    """Yield the lines that describe a chamber, then run it once to raise its warnings and errors.

    ``frequency`` holds the frequencies of that run in hertz, or is None for the default.
    """
    unit = UNITS[room.unit]
    yield from _describe_room(room, unit)
    yield _describe_reflector(room, unit)
    yield _describe_feed(room, unit)
    yield from _describe_quiet_zone(room, unit)

    frequencies = np.array(_DEFAULT_FREQUENCY) if frequency is None else frequency
    lowest = f"{frequencies.min() / 1e9:.6g}"
    highest = f"{frequencies.max() / 1e9:.6g}"
    band = lowest if lowest == highest else f"{lowest} to {highest}"
    yield f"Warnings are for the zone's centre at {band} GHz. Run it with `scatterkit chamber`."
    room.scatter(frequencies)


def _describe_room(room: Chamber, unit: DisplayUnit) -> Iterator[str]:
    """Yield a line for the room's size, and one for each surface and each of its zones."""
    bounds = lined_bounds(room)
    height, width = (unit.format(high - low) for low, high in bounds[:2])
    yield (
        f"Chamber: {height} high and {width} wide between the tips, to z = "
        f"{unit.format(bounds[2, 1])}, in cells of {unit.format(room.cell)}"
    )
    for name in surface_names(room):
        lining = getattr(room, name)
        plane = _PLANE_PREFIXES[name] + unit.format(lining.tips)
        yield f"  {name}: tips at {plane}; {_describe_absorber(lining.absorber, unit)}"
        for number, zone in enumerate(lining.zones, 1):
            ranges = _describe_ranges(zone, unit)
            yield f"    zone {number}: {ranges}; {_describe_absorber(zone.absorber, unit)}"


def _describe_absorber(absorber: Absorber, unit: DisplayUnit) -> str:
    """Return an absorber's density and apex angle as text."""
    return (
        f"{absorber.density * unit.metres**2:.4g} pyramids / {unit.name}^2, "
        f"apex angle {absorber.pyramid.apex_angle:.4g} degrees"
    )


def _describe_ranges(zone: Zone, unit: DisplayUnit) -> str:
    """Return the ranges that limit a zone as text, such as "y -2 to 2 ft, z 10 to 20 ft"."""
    ranges = []
    for axis in "xyz":
        limits = getattr(zone, axis)
        if limits:
            ranges.append(f"{axis} {unit.format(limits, ' to ')}")
    return ", ".join(ranges) or "all of it"


def _describe_reflector(room: Chamber, unit: DisplayUnit) -> str:
    """Return the line that gives the reflector's size and the treatment of its edge."""
    reflector = room.reflector
    features = [
        f"focal length {unit.format(reflector.focal_length)}",
        f"radius {unit.format(reflector.radius)}",
    ]
    if reflector.rolled_edge:
        features.append(f"a rolled edge of {unit.format(reflector.rolled_edge, ' x ')}")
    else:
        features.append("a knife edge")
    if reflector.skirt:
        features.append("a skirt")
    reach = unit.format(reflector.extents[0])
    return f"Reflector: {', '.join(features)}; it reaches {reach} from its axis"


def _describe_feed(room: Chamber, unit: DisplayUnit) -> str:
    """Return the line that gives the feed's position, tilt, polarisation and pattern."""
    feed = room.feed
    focus = unit.format((0, 0, room.reflector.focal_length))
    pattern = "a Huygens source"
    if feed.pattern is not None:
        pattern = f"a pattern of {len(feed.pattern)} rows"
    return f"Feed: at {focus}, tilted {feed.tilt:.4g} degrees, {feed.polarization}, {pattern}"


def _describe_quiet_zone(room: Chamber, unit: DisplayUnit) -> Iterator[str]:
    """Yield the lines that give the quiet zone's centre, time gate and amplitude taper."""
    start, end = (f"{1e9 * time:.4g}" for time in room.gate)
    yield f"Quiet zone: about {unit.format(room.target_zone)}, gated from {start} to {end} ns"

    points = quiet_zone_grid(room, np.linspace(-0.5, 0.5, 9))
    amplitudes = np.linalg.norm(room.reflector.illuminate(points, room.feed).field, axis=-1)
    if amplitudes.min() > 0:
        taper_db = 20 * np.log10(amplitudes.max() / amplitudes.min())
        taper = f"geometrical optics tapers by {taper_db:.2f} dB"
    else:
        taper = "some of it is unlit"
    yield f"  over a square of {unit.format(default_quiet_zone_side(room))}, {taper}"
