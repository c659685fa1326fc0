"""The size from which optics holds, found by comparing each kind with full wave at many sizes.

The wavelength is 1 m, so a size in metres is also one in wavelengths.
"""

import warnings
from collections.abc import Callable, Iterator

import numpy as np

import scatterkit as sk
from scatterkit_fullwave import FullWave
from validation import cases
from validation.suite import mesh

SIZES = 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24
_CLOSING_TEXT = """\
A kind warns below about its size in this table. A mesh or a joined body warns below 1.5 wavelengths
if it is convex, and otherwise below 6, as a corner does. A curved solid also warns while it is
under two wavelengths thick, which is a length of 15 for the almond and 10 for the aircraft. The
absorber kinds, whose model is of the tips alone, have not been measured and keep two wavelengths.
The top hat warns below 4, since its flat faces set the peak and its weaker looks are further off.
"""
_DYNAMIC_RANGE = 20.0  # looks that are more dB than this below the peak are not compared
_MOST_ERROR = 1.0  # the dB within which optics is said to hold
# The longest that one full-wave solution may take, by its estimate.
_MOST_SECONDS_UNTIL_IT_HOLDS = 150.0
_MOST_SECONDS_ONCE_IT_HOLDS = 25.0


def _scaled(kind: str, body: dict[str, object], length: float) -> sk.Scatterer:
    """Return a body as a target, scaled so that the longest side of its box is ``length``."""
    vertices = np.asarray(body["vertices"])
    scaled = vertices * length / np.ptp(vertices, axis=0).max()
    return sk.create(kind, **body | {"vertices": scaled})


# For each row, the dimension that is its size, and a function that builds the body of a size s.
BODIES: dict[str, tuple[str, Callable[[float], sk.Scatterer]]] = {
    "plate": ("shorter side", lambda s: sk.create("plate", size=(1.5 * s, s))),
    "plate, edges": ("shorter side", lambda s: sk.create("plate", size=(1.5 * s, s), edges=True)),
    "plate, round": ("diameter", lambda s: sk.create("plate", radius=s / 2)),
    "dihedral": ("plate's width", lambda s: sk.create("dihedral", length=s, a=s, b=s)),
    "dihedral, edges": (
        "plate's width",
        lambda s: sk.create("dihedral", length=s, a=s, b=s, edges=True),
    ),
    "trihedral": ("leg", lambda s: sk.create("trihedral", leg=s)),
    "trihedral, square": ("leg", lambda s: sk.create("trihedral", leg=s, shape="square")),
    "octahedral": ("leg", lambda s: sk.create("octahedral", leg=s)),
    "corner_cluster": ("side", lambda s: sk.create("corner_cluster", side=s)),
    "cylinder": (
        "circumference",
        lambda s: sk.create("cylinder", radius=s / (2 * np.pi), length=s),
    ),
    "cone": ("circumference", lambda s: sk.create("cone", radius=s / (2 * np.pi), length=s / 2)),
    "top_hat": ("height", lambda s: sk.create("top_hat", radius=s / 2, height=s, brim=1.5 * s)),
    "sphere, by optics": ("circumference", lambda s: sk.create("sphere", radius=s / (2 * np.pi))),
    "reflector": ("diameter", lambda s: sk.create("reflector", focal_length=s / 2, radius=s / 2)),
    "polyhedron, a cube": ("side", lambda s: sk.create("polyhedron", **cases.box(s, s, s))),
    "mesh, the almond": ("length", lambda s: _scaled("mesh", cases.almond(), s)),
    "mesh, the aircraft": ("length", lambda s: _scaled("mesh", mesh("IV.A_aircraft"), s)),
}


def _great_circles(target: sk.Scatterer) -> sk.Sweep:
    """Return a monostatic sweep over two perpendicular great circles through the boresight."""
    boresight = np.divide(target.boresight, np.linalg.norm(target.boresight))
    across = np.cross(boresight, (0, 0, 1) if abs(boresight[2]) < 0.99 else (0, 1, 0))
    across = across / np.linalg.norm(across)
    angles = np.radians(np.arange(360) + 0.5)[:, None]
    circles = [
        np.cos(angles) * boresight + np.sin(angles) * sideways
        for sideways in (across, np.cross(boresight, across))
    ]
    x, y, z = np.vstack(circles).T
    return sk.Sweep.directions(
        sk.SPEED_OF_LIGHT, theta=np.degrees(np.arccos(z)), phi=np.degrees(np.arctan2(y, x))
    )


def error(target: sk.Scatterer) -> float:
    """Return the mean difference in dB between a target's own model and full wave.

    It covers VV and HH, at the looks where either of the two is within 20 dB of full wave's peak.
    A kind whose own model is exact is solved by optics instead.
    """
    sweep = _great_circles(target)
    with warnings.catch_warnings(action="ignore", category=sk.ValidityWarning):
        result = sk.simulate(target, sweep, method="optics" if target.exact else None)
        reference = sk.simulate(target, sweep, method="fullwave")
    levels = cases.co_polar(result)
    reference_levels = cases.co_polar(reference)
    floor = reference_levels.max() - _DYNAMIC_RANGE
    is_strong = (levels > floor) | (reference_levels > floor)
    differences = abs(levels.clip(floor) - reference_levels.clip(floor))
    return float(differences[is_strong].mean())


def errors(build: Callable[[float], sk.Scatterer]) -> Iterator[tuple[float, float]]:
    """Yield each size with the `error` of the body of that size, until full wave gets too slow."""
    last_error = np.inf
    for size in SIZES:
        target = build(size)
        estimate = FullWave().estimate(sk.Shape((sk.Part(target),)), np.array([2 * np.pi]))
        fails = last_error > _MOST_ERROR
        most_seconds = _MOST_SECONDS_UNTIL_IT_HOLDS if fails else _MOST_SECONDS_ONCE_IT_HOLDS
        if estimate.setup > most_seconds:
            return
        last_error = error(target)
        yield size, last_error


def section() -> str:
    """Run every body, and return the text of this section of the page."""
    rows = []
    for name, (dimension, build) in BODIES.items():
        error_at = dict(errors(build))
        failures = [size for size in error_at if error_at[size] > _MOST_ERROR]
        holding = [size for size in error_at if size > max(failures, default=0)]
        holds_from = f"**{holding[0]:g}**" if holding else "none of these"
        cells = (f"{error_at[size]:.1f}" if size in error_at else "" for size in SIZES)
        rows.append([name, dimension, holds_from, *cells])
    header = ["Kind", "Size", "Within 1 dB from", *(f"{size:g}" for size in SIZES)]
    return (
        "Each kind's own model is held against full wave, at sizes in wavelengths. The figure is "
        "the mean\ndifference in dB of VV and HH, on two great circles through the boresight, over "
        f"the looks that are\nwithin {_DYNAMIC_RANGE:g} dB of the peak. Weaker looks are further "
        f"off, as the suite shows.\n\n{cases.table(header, rows)}\n{_CLOSING_TEXT}"
    )
