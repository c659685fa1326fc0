"""From what size optics holds: each kind against full wave, over a range of sizes."""

import warnings
from collections.abc import Callable, Iterator

import numpy as np

import scatterkit as sk
from scatterkit_fullwave import FullWave
from validation import cases
from validation.suite import mesh

SIZES = 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 24
_WARNINGS = """\
A kind warns below about its size in this table. A mesh or a joined body warns below 1.5 wavelengths
if it is convex, and otherwise below 6, as a corner does. A curved solid also warns while it is
under two wavelengths thick, which is a length of 15 for the almond and 10 for the aircraft. The
absorber kinds, whose model is of the tips alone, have not been measured and keep two wavelengths.
The top hat warns below 4, since its flat faces set the peak and its weaker looks are further off.
"""
_STRONG = 20.0  # dB below the peak
_MOST_SECONDS = 25.0, 150.0  # for one solution, once optics holds and before


def _scaled(kind: str, body: dict[str, object], length: float) -> sk.Scatterer:
    vertices = np.asarray(body["vertices"])
    return sk.create(
        kind, **body | {"vertices": vertices * length / np.ptp(vertices, axis=0).max()}
    )


# What is measured, and the body for which that is so many metres.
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


def _cuts(target: sk.Scatterer) -> sk.Sweep:
    """Two great circles through the boresight, at a wavelength of 1 m."""
    ahead, turns = np.divide(target.boresight, np.linalg.norm(target.boresight)), np.arange(360)
    across = np.cross(ahead, (0, 0, 1) if abs(ahead[2]) < 0.99 else (0, 1, 0))
    across = across / np.linalg.norm(across)
    steps = np.exp(1j * np.radians(turns + 0.5))[:, None]
    x, y, z = np.vstack(
        [steps.real * ahead + steps.imag * w for w in (across, np.cross(ahead, across))]
    ).T
    return sk.Sweep.directions(
        sk.SPEED_OF_LIGHT, theta=np.degrees(np.arccos(z)), phi=np.degrees(np.arctan2(y, x))
    )


def error(target: sk.Scatterer) -> float:
    """The mean difference in dB of VV and HH, over the looks at which either method is strong."""
    method = "optics" if target.exact else None
    with warnings.catch_warnings(action="ignore", category=sk.ValidityWarning):
        results = [sk.simulate(target, _cuts(target), method=m) for m in (method, "fullwave")]
    levels = np.array([cases.co_polar(result) for result in results])
    floor = levels[1].max() - _STRONG
    return float(np.ptp(levels.clip(floor), axis=0)[(levels > floor).any(axis=0)].mean())


def errors(name: str) -> Iterator[tuple[float, float]]:
    """For each size that full wave can afford."""
    last = np.inf
    for size in SIZES:
        target = BODIES[name][1](size)
        estimate = FullWave().estimate(sk.Shape((sk.Part(target),)), np.array([2 * np.pi]))
        if estimate.setup > _MOST_SECONDS[last > 1]:
            return
        yield size, (last := error(target))


def section() -> str:
    rows = []
    for name, (measure, _) in BODIES.items():
        found = dict(errors(name))
        failed = max((size for size, value in found.items() if value > 1), default=0)
        holds = next((f"**{size:g}**" for size in found if size > failed), "none of these")
        cells = (f"{found[size]:.1f}" if size in found else "" for size in SIZES)
        rows.append([name, measure, holds, *cells])
    header = ["Kind", "Size", "Within 1 dB from", *(f"{size:g}" for size in SIZES)]
    return (
        "Each kind's own model is held against full wave, at sizes in wavelengths. The figure is "
        "the mean\ndifference in dB of VV and HH, on two great circles through the boresight, over "
        f"the looks that are\nwithin {_STRONG:g} dB of the peak. Weaker looks are further off, as "
        f"the suite shows.\n\n{cases.table(header, rows)}\n{_WARNINGS}"
    )
