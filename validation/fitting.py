"""How often `analysis.fit` finds the truth from a poor start, and whether its errors are right.

Each case is a known scene. Its simulated result, with noise, stands for a measurement.
"""

import time
import warnings
from typing import Any, NamedTuple

import attrs
import numpy as np
import xarray as xr

import scatterkit as sk
from validation import cases

_ANGLES = ("roll", "pitch", "yaw")
_SEEDS = 40  # how many times each case is fitted, each with its own noise and start
_MOST_STANDARD_ERRORS = 6.0  # a fit with an estimate further off than this has missed the truth
# How far a start is from the truth.
_POSITION_OFFSET = 0.12  # metres, which is four wavelengths at 10 GHz
_ANGLE_OFFSET = 10  # degrees
_SIZE_OFFSET = 0.15  # as a fraction


def _part(
    kind: str, angles: tuple[float, ...], position: tuple[float, ...], **sizes: Any
) -> sk.Part:
    """Return a part that is named after its kind, with a roll, pitch and yaw in degrees."""
    pose = sk.Pose.from_euler(*angles, position=position)  # type: ignore[misc]
    return sk.Part(sk.create(kind, **sizes), pose, kind)


def _perturbed(part: sk.Part, free: list[str], random: np.random.Generator) -> sk.Part:
    """Return a part whose free parameters are each off by a fixed amount, in a random direction."""
    signs = iter(random.choice((-1, 1), 9))
    angles = []
    for name, angle in zip(_ANGLES, part.pose.euler, strict=True):
        offset = _ANGLE_OFFSET * next(signs)
        angles.append(angle + offset if name in free else angle)
    direction = random.normal(size=3)
    position = part.pose.position
    if "position" in free:
        position = position + direction * (_POSITION_OFFSET / np.linalg.norm(direction))
    kind: Any = part.scatterer
    sizes = {}
    for name in free:
        if hasattr(kind, name):
            sizes[name] = np.multiply(getattr(kind, name), 1 + _SIZE_OFFSET * next(signs))
    pose = sk.Pose.from_euler(*angles, position=position)  # type: ignore[misc]
    return sk.Part(attrs.evolve(kind, **sizes), pose, part.name)


def _value_of(part: sk.Part, name: str) -> Any:
    """Return a part's position, one of its Euler angles, or a parameter of its kind."""
    if name == "position":
        return part.pose.position
    if name in _ANGLES:
        return part.pose.euler[_ANGLES.index(name)]
    return getattr(part.scatterer, name)


class Case(NamedTuple):
    """A true scene, the sweep that measures it, and the parameters that a fit must find."""

    scene: sk.Scene
    sweep: sk.Sweep
    free: dict[str, str]  # for each part's name, its free parameters with spaces between them
    has_phase: bool = True  # whether the measurement has amplitudes, or only the RCS

    @property
    def names(self) -> list[str]:
        """The free parameters as `analysis.fit` names them, such as "plate.size"."""
        return [f"{part}.{key}" for part, keys in self.free.items() for key in keys.split()]

    def measured(self, random: np.random.Generator) -> xr.Dataset:
        """Return the true scene's result, with complex Gaussian noise 20 dB below its mean."""
        clean = sk.simulate(self.scene, self.sweep)
        deviation = np.sqrt(clean.rcs.values.mean() / 200)  # of the real and the imaginary part
        noise = random.normal(size=(*clean.rcs.shape, 2)) @ (1, 1j) * deviation
        amplitude = clean.amplitude + noise
        noisy = clean.assign(amplitude=amplitude, rcs=abs(amplitude) ** 2)
        return noisy if self.has_phase else noisy[["rcs"]]

    def start(self, random: np.random.Generator) -> sk.Scene:
        """Return a poor guess at the scene, in which every free parameter is wrong."""
        parts = [
            _perturbed(part, self.free[str(part.name)].split(), random) for part in self.scene.parts
        ]
        return sk.Scene(tuple(parts))

    def scores(self, seed: int, start: sk.Scene | None = None) -> Any:
        """Fit a noisy measurement, and return each estimate's error in its own standard errors.

        By default the fit begins from a random `start`.
        """
        random = np.random.default_rng(seed)
        fitted = sk.analysis.fit(start or self.start(random), self.measured(random), self.names)
        truth = {}
        for part in self.scene.parts:
            for key in self.free[str(part.name)].split():
                truth[f"{part.name}.{key}"] = _value_of(part, key)
        scores = [
            np.subtract(fitted.values[name], truth[name]) / fitted.errors[name]
            for name in self.names
        ]
        return np.hstack(scores)


def _receivers(frequency: Any, count: int) -> sk.Sweep:
    """Return one transmitter, and count x count receivers about the dihedral's specular lobe."""
    around = np.linspace(-20, 20, count)
    return sk.Sweep.bistatic(frequency, 90, -10, 116.38 + around, 66.43 + around)


_DIHEDRAL = sk.Scene(
    (_part("dihedral", (60, 45, 10), (0.2, -0.3, 0.4), length=0.5, a=0.25, b=0.25),)
)
_SHAPE = "length a b roll pitch yaw"
_THREE_PARTS = sk.Scene(
    (
        _part("trihedral", (0, 10, -40), (0.4, 0.3, 0), leg=0.25),
        _part("plate", (0, 80, 10), (-0.3, -0.4, 0.1), size=(0.2, 0.15)),
        _part("sphere", (0, 0, 0), (0, 0.1, -0.4), radius=0.12),
    )
)
_BAND = np.linspace(9e9, 11e9, 9)
CASES = {
    "Tempelis' dihedral, 41 x 41 receivers at 10 GHz": Case(
        _DIHEDRAL, _receivers(1e10, 41), {"dihedral": _SHAPE + " position"}
    ),
    "The same, 21 x 21 from 9 to 11 GHz": Case(
        _DIHEDRAL, _receivers(_BAND, 21), {"dihedral": _SHAPE + " position"}
    ),
    "The same, 41 x 41, in magnitude": Case(
        _DIHEDRAL, _receivers(_BAND[::2], 41), {"dihedral": _SHAPE}, False
    ),
    "A trihedral, a plate and a sphere, in backscatter": Case(
        _THREE_PARTS,
        sk.Sweep.monostatic(
            np.linspace(9e9, 11e9, 21), np.linspace(55, 95, 14), np.linspace(-25, 35, 21)
        ),
        {
            "trihedral": "leg pitch yaw position",
            "plate": "size pitch yaw position",
            "sphere": "radius position",
        },
    ),
}


def plate_width(start: float) -> sk.analysis.Fit:
    """Fit the width of the suite's plate II.B to its measurement, from a start in metres."""
    files = [cases.austin_file(f"meas.m1_rcs.II.B.sx1.f11.{pol}.txt") for pol in "VH"]
    measured = sk.open_measurement(files)
    plate = sk.aim(sk.create("plate", size=(0.1524, start), edges=True), (1, 0, 0), name="plate")
    return sk.analysis.fit(plate, measured, ["plate.size[1]"])


def _row(title: str, case: Case) -> list[str]:
    """Fit a case once for each seed, and return its row of the table."""
    start = time.perf_counter()
    scores = abs(np.array([case.scores(seed) for seed in range(_SEEDS)]))  # (seeds, free numbers)
    seconds = (time.perf_counter() - start) / _SEEDS
    is_found = scores.max(axis=1) < _MOST_STANDARD_ERRORS
    coverages = [f"{(scores < limit).mean():.0%}" for limit in (1, 2)]
    successes = f"{is_found.sum()} of {_SEEDS}"
    return [title, str(scores.shape[1]), successes, *coverages, f"{seconds:.0f}"]


def section() -> str:
    """Run every case, and return the text of this section of the page."""
    with warnings.catch_warnings(action="ignore", category=sk.ValidityWarning):
        rows = [_row(title, case) for title, case in CASES.items()]
        widths = [plate_width(0.2667 * share).values["plate.size[1]"] for share in (0.8, 1.2)]
    header = ["Scene", "Free numbers", "Found", "Within 1 error", "Within 2", "Seconds"]
    return (
        "Each seed adds its own noise, 20 dB below the mean power, and starts four wavelengths "
        "off, 10 degrees\noff in each free angle and 15 % off in each size. A scene is "
        f"found if every estimate is within {_MOST_STANDARD_ERRORS:g} standard\nerrors. Right "
        "errors cover 68 % and 95 %.\n\n"
        f"{cases.table(header, rows)}\n"
        "From the measured pattern of Austin's plate II.B, which is 266.7 mm wide, starts that are "
        f"20 % too narrow\nand too wide give {1e3 * widths[0]:.1f} and {1e3 * widths[1]:.1f} mm.\n"
    )
