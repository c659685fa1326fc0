"""The bodies of the Austin RCS Benchmark Suite and of our full-wave runs, with their references."""

import itertools
import os
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import scatterkit as sk

DATA = Path(__file__).parents[2] / "shared" / "data"
AUSTIN = Path(os.environ.get("AUSTIN_SUITE") or DATA / "public" / "austin")


class Pattern(NamedTuple):
    frequency: float
    theta: NDArray[np.float64]
    phi: NDArray[np.float64]
    dbsm: NDArray[np.float64]  # (looks, 2): VV and HH
    transmitter: tuple[float, float] | None = None

    def result(self, target: sk.Scatterer, method: str | None = None) -> xr.Dataset:
        angles: dict[str, Any] = {"theta": self.theta, "phi": self.phi}
        if self.transmitter:
            angles = {f"rx_{name}": values for name, values in angles.items()}
            angles |= {"tx_theta": self.transmitter[0], "tx_phi": self.transmitter[1]}
        with warnings.catch_warnings(action="ignore", category=sk.ValidityWarning):
            return sk.simulate(target, sk.Sweep.directions(self.frequency, **angles), method=method)

    def predict(self, target: sk.Scatterer, method: str | None = None) -> NDArray[np.float64]:
        return co_polar(self.result(target, method))

    def error(self, dbsm: NDArray[np.float64]) -> NDArray[np.float64]:
        """The suite's measure, for VV and HH."""
        floor = self.dbsm.max(axis=0) - 80
        return np.abs(np.maximum(dbsm, floor) - np.maximum(self.dbsm, floor)).mean(axis=0)


def co_polar(result: xr.Dataset) -> NDArray[np.float64]:
    """VV and HH in dBsm."""
    return result.rcs_dbsm.values[:, [0, 1], [0, 1]]


def table(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def austin_file(name: str) -> Path:
    """At any depth, so that the suite's archives may be unpacked where they lie."""
    found = min(AUSTIN.rglob(name), default=None)
    if found is None:
        raise sk.ScatterkitError(f"there is no {name} under {AUSTIN}; see docs/validation.md")
    return found


def austin(name: str, transmitter: tuple[float, float] | None = None) -> Pattern:
    vv, hh = (np.loadtxt(austin_file(f"{name}.{pol}.txt")) for pol in "VH")
    return Pattern(vv[0, 0], vv[:, 1], vv[:, 2], np.column_stack([vv[:, 3], hh[:, 3]]), transmitter)


def fullwave(name: str) -> Pattern:
    """Our own solutions by bempp-cl 0.4.2, with the electric-field equation and RWG functions."""
    rows = np.loadtxt(Path(__file__).parent / "bempp" / f"{name}.csv", delimiter=",", skiprows=1)
    return Pattern(10e9, rows[:, 0], rows[:, 1], rows[:, 2:])


def box(x: float, y: float, z: float) -> dict[str, Any]:
    """Its first face is the one towards +x."""
    faces = [(4, 5, 7, 6), (0, 1, 3, 2), (0, 1, 5, 4), (2, 3, 7, 6), (0, 2, 6, 4), (1, 3, 7, 5)]
    corners = np.array(list(itertools.product((-0.5, 0.5), repeat=3))) * (x, y, z)
    return {"vertices": corners, "faces": faces}


def prism() -> dict[str, Any]:
    half = [(-0.2, 0.16), (0.092, 0.16), (0.2, 0.052)]
    section = half + [(x, -z) for x, z in half[::-1]]
    sides = [(i, (i + 1) % 6, (i + 1) % 6 + 6, i + 6) for i in range(6)]
    return {
        "vertices": [(x, y, z) for y in (-0.065, 0.065) for x, z in section],
        "faces": [tuple(range(6)), tuple(range(6, 12)), *sides],
    }


def almond() -> dict[str, Any]:
    back = -0.416667 * np.cos(np.linspace(0, np.pi / 2, 80))
    front = np.linspace(0, 0.583333, 100)[1:]
    radius = np.r_[
        np.sqrt(1 - (back / 0.416667) ** 2), 25 * (np.sqrt(1 - (front / 2.08333) ** 2) - 0.96)
    ]
    radius[-1] = 0
    unit = sk.Surface.revolved(np.column_stack([radius, np.r_[back, front]]), 192)
    vertices = unit.vertices[:, [2, 0, 1]] * 0.2523744 * np.array([1, 0.193333, 0.064444])
    return {"vertices": vertices, "faces": unit.faces}


def coated_plate(name: str) -> dict[str, Any]:
    coat = sk.Layer(*COATINGS[name], 0.0015, "pec")
    return {**PLATE, "face_materials": {0: coat}}


COATINGS = {"f10": (16.9 - 0.393j, 2.46 - 1.95j), "f11": (16.9 - 0.337j, 1.45 - 1.73j)}
PLATE = box(0.0016256, 0.2667, 0.1524)
BOX = box(0.06, 0.06, 0.15)
SHEET = box(0, 0.2667, 0.1524) | {"faces": [(4, 5, 7, 6)]}
LARGE_SHEET = box(5.6896, 3.2512, 0) | {"faces": [(0, 2, 6, 4)]}
