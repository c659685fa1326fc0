"""The bodies of the Austin RCS Benchmark Suite and of our full-wave runs, with their references.

A body is a dictionary of arguments for the kinds "mesh" and "polyhedron", in metres.
"""

import itertools
import os
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import scatterkit as sk

# Third-party data, which are not part of the project, and the folder of the Austin suite.
DATA = Path(__file__).parents[2] / "shared" / "data"
AUSTIN = Path(os.environ.get("AUSTIN_SUITE") or DATA / "public" / "austin")


class Pattern(NamedTuple):
    """A reference pattern of the radar cross section (RCS), solved or measured."""

    frequency: float  # in hertz
    theta: NDArray[np.float64]  # (looks,): the receiver's angles, in degrees
    phi: NDArray[np.float64]
    dbsm: NDArray[np.float64]  # (looks, 2): VV and HH
    transmitter: tuple[float, float] | None = None  # its theta and phi, or None for backscatter

    def result(self, target: sk.Scatterer, method: str | None = None) -> xr.Dataset:
        """Simulate a target at this pattern's frequency and looks, with no validity warnings."""
        angles: dict[str, Any] = {"theta": self.theta, "phi": self.phi}
        if self.transmitter:
            angles = {f"rx_{name}": values for name, values in angles.items()}
            angles |= {"tx_theta": self.transmitter[0], "tx_phi": self.transmitter[1]}
        sweep = sk.Sweep.directions(self.frequency, **angles)
        with warnings.catch_warnings(action="ignore", category=sk.ValidityWarning):
            return sk.simulate(target, sweep, method=method)

    def predict(self, target: sk.Scatterer, method: str | None = None) -> NDArray[np.float64]:
        """Return a target's VV and HH in dBsm at this pattern's looks, with shape (looks, 2)."""
        return co_polar(self.result(target, method))

    def error(self, dbsm: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the Austin suite's measure of the error of some levels (looks, 2), for VV and HH.

        It is the mean absolute difference in dB, once both patterns are floored 80 dB below the
        reference's peak.
        """
        floor = self.dbsm.max(axis=0) - 80
        return np.abs(np.maximum(dbsm, floor) - np.maximum(self.dbsm, floor)).mean(axis=0)


def co_polar(result: xr.Dataset) -> NDArray[np.float64]:
    """Return the VV and HH of a result over one list of looks, in dBsm with shape (looks, 2)."""
    return result.rcs_dbsm.values[:, [0, 1], [0, 1]]


def table(header: list[str], rows: list[list[str]]) -> str:
    """Return a table as Markdown."""
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def austin_file(name: str) -> Path:
    """Find a file of the suite at any depth, so that its archives may be unpacked as they are."""
    path = min(AUSTIN.rglob(name), default=None)
    if path is None:
        raise sk.ScatterkitError(f"there is no {name} under {AUSTIN}; see docs/validation.md")
    return path


def austin(name: str, transmitter: tuple[float, float] | None = None) -> Pattern:
    """Read a pattern from the suite's two files of VV and HH, whose names start with ``name``.

    Their columns are the frequency, theta, phi and dBsm. They do not say where the transmitter of a
    bistatic pattern is, so its theta and phi must be given.
    """
    vv, hh = (np.loadtxt(austin_file(f"{name}.{pol}.txt")) for pol in "VH")
    return Pattern(vv[0, 0], vv[:, 1], vv[:, 2], np.column_stack([vv[:, 3], hh[:, 3]]), transmitter)


def fullwave(name: str) -> Pattern:
    """Read one of our own reference patterns at 10 GHz.

    They were solved with bempp-cl 0.4.2, by the method of moments: the electric-field integral
    equation (EFIE) with Rao-Wilton-Glisson (RWG) basis functions.
    """
    rows = np.loadtxt(Path(__file__).parent / "bempp" / f"{name}.csv", delimiter=",", skiprows=1)
    return Pattern(10e9, rows[:, 0], rows[:, 1], rows[:, 2:])


def box(x: float, y: float, z: float) -> dict[str, Any]:
    """Return a centred box with these sides. Its first face is the one towards +x."""
    faces = [(4, 5, 7, 6), (0, 1, 3, 2), (0, 1, 5, 4), (2, 3, 7, 6), (0, 2, 6, 4), (1, 3, 7, 5)]
    corners = np.array(list(itertools.product((-0.5, 0.5), repeat=3))) * (x, y, z)
    return {"vertices": corners, "faces": faces}


def prism() -> dict[str, Any]:
    """Return the suite's hexagonal prism IIIS.A, whose axis is along y."""
    half = [(-0.2, 0.16), (0.092, 0.16), (0.2, 0.052)]
    section = half + [(x, -z) for x, z in half[::-1]]
    sides = [(i, (i + 1) % 6, (i + 1) % 6 + 6, i + 6) for i in range(6)]
    return {
        "vertices": [(x, y, z) for y in (-0.065, 0.065) for x, z in section],
        "faces": [tuple(range(6)), tuple(range(6, 12)), *sides],
    }


def almond() -> dict[str, Any]:
    """Return the NASA almond, the suite's body III.A, with its tip towards +x."""
    # The profile is in units of the body's length and of its greatest radius.
    back = -0.416667 * np.cos(np.linspace(0, np.pi / 2, 80))
    front = np.linspace(0, 0.583333, 100)[1:]
    back_radii = np.sqrt(1 - (back / 0.416667) ** 2)
    front_radii = 25 * (np.sqrt(1 - (front / 2.08333) ** 2) - 0.96)
    front_radii[-1] = 0  # which closes the tip exactly
    profile = np.column_stack([np.r_[back_radii, front_radii], np.r_[back, front]])
    revolved = sk.Surface.revolved(profile, 192)
    # Lay it along x, and squeeze its round cross-section into an ellipse.
    length = 0.2523744
    vertices = revolved.vertices[:, [2, 0, 1]] * length * np.array([1, 0.193333, 0.064444])
    return {"vertices": vertices, "faces": revolved.faces}


def coated_plate(name: str) -> dict[str, Any]:
    """Return the suite's plate II.E, coated on its +x face, at a frequency of `COATINGS`."""
    coat = sk.Layer(*COATINGS[name], 0.0015, "pec")
    return {**PLATE, "face_materials": {0: coat}}


# The coating's relative permittivity and permeability, by the suite's name for each frequency.
COATINGS = {"f10": (16.9 - 0.393j, 2.46 - 1.95j), "f11": (16.9 - 0.337j, 1.45 - 1.73j)}
PLATE = box(0.0016256, 0.2667, 0.1524)  # the suite's II.B
BOX = box(0.06, 0.06, 0.15)  # which we solved with bempp-cl
SHEET = box(0, 0.2667, 0.1524) | {"faces": [(4, 5, 7, 6)]}  # II.A.sx1
LARGE_SHEET = box(5.6896, 3.2512, 0) | {"faces": [(0, 2, 6, 4)]}  # II.A.s6
