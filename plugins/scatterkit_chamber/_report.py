"""What `scatterkit check` prints of a chamber."""

from collections.abc import Iterator

import numpy as np

from ._chamber import Chamber
from ._conversions import Floats
from ._lining import Absorber
from ._room import bounds_of, quiet_side, quiet_square
from ._units import UNITS, Unit

_FREQUENCY = 10e9  # that of `scatterkit chamber`
_PLANES = {"ceiling": "x = ", "walls": "y = +-", "floor": "x = ", "back_wall": "z = "}


def report(room: Chamber, frequency: Floats | None) -> Iterator[str]:
    unit = UNITS[room.unit]
    yield from _room(room, unit)
    yield from _optics(room, unit)
    tones = np.array(_FREQUENCY) if frequency is None else frequency
    band = " to ".join(dict.fromkeys(f"{tone / 1e9:.6g}" for tone in (tones.min(), tones.max())))
    yield f"Warnings are for the zone's centre at {band} GHz. Run it with `scatterkit chamber`."
    room.scatter(tones)  # for its warnings, and what it refuses


def _absorber(absorber: Absorber, unit: Unit) -> str:
    return (
        f"{absorber.density * unit.metres**2:.4g} pyramids / {unit.name}^2, "
        f"apex angle {absorber.pyramid.apex_angle:.4g} degrees"
    )


def _room(room: Chamber, unit: Unit) -> Iterator[str]:
    bounds = bounds_of(room)
    height, width = (unit.text(high - low) for low, high in bounds[:2])
    yield (
        f"Chamber: {height} high and {width} wide between the tips, to z = "
        f"{unit.text(bounds[2, 1])}, in cells of {unit.text(room.cell)}"
    )
    for name in room._surfaces:
        lining = getattr(room, name)
        place = _PLANES[name] + unit.text(lining.tips)
        yield f"  {name}: tips at {place}; {_absorber(lining.absorber, unit)}"
        for number, zone in enumerate(lining.zones, 1):
            spans = [f"{a} {unit.text(span, ' to ')}" for a in "xyz" if (span := getattr(zone, a))]
            where = ", ".join(spans) or "all of it"
            yield f"    zone {number}: {where}; {_absorber(zone.absorber, unit)}"


def _optics(room: Chamber, unit: Unit) -> Iterator[str]:
    reflector, feed = room.reflector, room.feed
    edge = reflector.rolled_edge
    words = [
        f"focal length {unit.text(reflector.focal_length)}",
        f"radius {unit.text(reflector.radius)}",
        f"a rolled edge of {unit.text(edge, ' x ')}" if edge else "a knife edge",
        *["a skirt"] * bool(reflector.skirt),
    ]
    reach = unit.text(reflector.extents[0])
    yield f"Reflector: {', '.join(words)}; it reaches {reach} from its axis"
    pattern = (
        "a Huygens source" if feed.pattern is None else f"a pattern of {len(feed.pattern)} rows"
    )
    yield (
        f"Feed: at {unit.text((0, 0, reflector.focal_length))}, tilted {feed.tilt:.4g} degrees, "
        f"{feed.polarization}, {pattern}"
    )
    start, end = (f"{1e9 * time:.4g}" for time in room.gate)
    yield f"Quiet zone: about {unit.text(room.target_zone)}, gated from {start} to {end} ns"
    corners = quiet_square(room, np.linspace(-0.5, 0.5, 9))
    field = np.linalg.norm(reflector.illuminate(corners, feed).field, axis=-1)
    taper = (
        f"geometrical optics tapers by {20 * np.log10(field.max() / field.min()):.2f} dB"
        if field.min() > 0
        else "some of it is unlit"
    )
    yield f"  over a square of {unit.text(quiet_side(room))}, {taper}"
