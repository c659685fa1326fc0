"""How often a fit finds the truth from a poor start, and how often its errors cover it."""

import time
import warnings
from typing import Any, NamedTuple

import attrs
import numpy as np
import xarray as xr

import scatterkit as sk
from validation import cases

_ANGLES = ("roll", "pitch", "yaw")
_SEEDS = 40
_LOST = 6.0  # standard errors


def _part(name: str, angles: tuple[float, ...], place: tuple[float, ...], **sizes: Any) -> sk.Part:
    pose = sk.Pose.from_euler(*angles, position=place)  # type: ignore[misc]
    return sk.Part(sk.create(name, **sizes), pose, name)


class Case(NamedTuple):
    scene: sk.Scene
    sweep: sk.Sweep
    free: dict[str, str]  # each part's parameters
    has_phase: bool = True

    @property
    def names(self) -> list[str]:
        return [f"{part}.{key}" for part, keys in self.free.items() for key in keys.split()]

    def measured(self, random: np.random.Generator) -> xr.Dataset:
        """With noise 20 dB below the mean power."""
        clean = sk.simulate(self.scene, self.sweep)
        noise = (
            random.normal(size=(*clean.rcs.shape, 2))
            @ (1, 1j)
            * np.sqrt(clean.rcs.values.mean() / 200)
        )
        noisy = clean.assign(
            amplitude=clean.amplitude + noise, rcs=abs(clean.amplitude + noise) ** 2
        )
        return noisy if self.has_phase else noisy[["rcs"]]

    def start(self, random: np.random.Generator) -> sk.Scene:
        """Four wavelengths off, and 10 degrees in each free angle, and 15 % in each free size."""
        parts = []
        for part in self.scene.parts:
            kind: Any = part.scatterer
            keys, signs = self.free[str(part.name)].split(), iter(random.choice((-1, 1), 9))
            angles = [
                a + 10 * next(signs) * (k in keys)
                for k, a in zip(_ANGLES, part.pose.euler, strict=True)
            ]
            step = random.normal(size=3)
            step *= 0.12 / np.linalg.norm(step) * ("position" in keys)
            sizes = {
                k: np.multiply(getattr(kind, k), 1 + 0.15 * next(signs))
                for k in keys
                if hasattr(kind, k)
            }
            pose = sk.Pose.from_euler(*angles, position=part.pose.position + step)  # type: ignore[misc]
            parts.append(sk.Part(attrs.evolve(kind, **sizes), pose, part.name))
        return sk.Scene(tuple(parts))

    def scores(self, seed: int, start: sk.Scene | None = None) -> Any:
        """Each estimate's distance from the truth, in its standard errors."""
        random = np.random.default_rng(seed)
        found = sk.analysis.fit(start or self.start(random), self.measured(random), self.names)
        truth = {}
        for part in self.scene.parts:
            posed = dict(zip(_ANGLES, part.pose.euler, strict=True)) | {
                "position": part.pose.position
            }
            for key in self.free[str(part.name)].split():
                truth[f"{part.name}.{key}"] = (
                    posed[key] if key in posed else getattr(part.scatterer, key)
                )
        return np.hstack(
            [np.subtract(found.values[n], truth[n]) / found.errors[n] for n in self.names]
        )


def _receivers(frequency: Any, count: int) -> sk.Sweep:
    around = np.linspace(-20, 20, count)
    return sk.Sweep.bistatic(frequency, 90, -10, 116.38 + around, 66.43 + around)


_DIHEDRAL = sk.Scene(
    (_part("dihedral", (60, 45, 10), (0.2, -0.3, 0.4), length=0.5, a=0.25, b=0.25),)
)
_SHAPE = "length a b roll pitch yaw"
_THREE = sk.Scene(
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
        _THREE,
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
    """Of the suite's plate II.B, from its measured VV and HH."""
    files = [cases.austin_file(f"meas.m1_rcs.II.B.sx1.f11.{pol}.txt") for pol in "VH"]
    measured = sk.open_measurement(files)
    plate = sk.aim(sk.create("plate", size=(0.1524, start), edges=True), (1, 0, 0), name="plate")
    return sk.analysis.fit(plate, measured, ["plate.size[1]"])


def section() -> str:
    rows = []
    with warnings.catch_warnings(action="ignore", category=sk.ValidityWarning):
        for name, case in CASES.items():
            began = time.perf_counter()
            scores = abs(np.array([case.scores(seed) for seed in range(_SEEDS)]))
            seconds, found = (time.perf_counter() - began) / _SEEDS, scores.max(axis=1) < _LOST
            shares = (f"{(scores < limit).mean():.0%}" for limit in (1, 2))
            rows.append(
                [
                    name,
                    str(scores.shape[1]),
                    f"{found.sum()} of {_SEEDS}",
                    *shares,
                    f"{seconds:.0f}",
                ]
            )
        widths = [plate_width(0.2667 * share).values["plate.size[1]"] for share in (0.8, 1.2)]
    header = ["Scene", "Free numbers", "Found", "Within 1 error", "Within 2", "Seconds"]
    return (
        "Each seed adds its own noise, 20 dB below the mean power, and starts four wavelengths "
        "off, 10 degrees\noff in each free angle and 15 % off in each size. A scene is "
        f"found if every estimate is within {_LOST:g} standard\nerrors. Right errors cover "
        "68 % and 95 %.\n\n"
        f"{cases.table(header, rows)}\n"
        "From the measured pattern of Austin's plate II.B, which is 266.7 mm wide, starts that are "
        f"20 % too narrow\nand too wide give {1e3 * widths[0]:.1f} and {1e3 * widths[1]:.1f} mm.\n"
    )
