"""Looking a table up: from a file to V and H, and from looks to its own angles."""

import hashlib
import itertools
import json
import os
import re
from collections.abc import Iterator
from typing import Any
from weakref import WeakValueDictionary

import attrs
import numpy as np
import xarray as xr
from numpy.typing import NDArray

import scatterkit as sk

Floats = NDArray[np.float64]

_LINEAR = {"rx_pol": ["V", "H"], "tx_pol": ["V", "H"]}
_CIRCULAR = np.array([[1, 1j], [1, -1j]]) / np.sqrt(2)  # the rows are R and L
_ASIDE = 2e-5  # radians
_HOLES = ". Each pair needs every point of a grid around the look, so round angles that jitter"
_in_use = WeakValueDictionary[bytes, "Replay"]()


@attrs.frozen(slots=False)
class Replay:
    digest: bytes  # of its data and its centre
    between: sk.analysis.Interpolator = attrs.field(eq=False)
    corners: Floats = attrs.field(eq=False)
    doubts: tuple[str, ...]
    half_angle: float  # in radians, between antennas that were a fixed angle apart
    needs_its_axes: bool
    has_holes: bool

    @property
    def has_phase(self) -> bool:
        return self.between.has_phase

    @property
    def is_backscatter(self) -> bool:
        return "theta" in self.between.spans and not self.half_angle

    @property
    def centre(self) -> Floats:
        return self.between.centre

    def check_band(self, frequency: Floats) -> None:
        low, high = self.between.spans.get("frequency", (0, np.inf))
        for tone in frequency[(frequency < low * (1 - 1e-6)) | (frequency > high * (1 + 1e-6))]:
            raise sk.ScatterkitError(
                f"{tone / 1e9:.9g} GHz is outside the table, which has {self._extent()}"
            )

    def at(self, looks: sk.Looks, k: Floats) -> tuple[Any, Floats, Floats]:
        """The matrices, with the transmitter's and the receiver's V and H in which they hold."""
        tones, spans = k * sk.SPEED_OF_LIGHT / (2 * np.pi), self.between.spans
        self.check_band(tones)
        chosen, found = dict[str, Floats](), np.zeros(len(looks), dtype=bool)
        for angles in self._spellings(looks):
            fits = self.between.covers(**_upright(angles), frequency=tones).all(axis=1)
            fits &= self._is_apart_alike(looks, angles)
            chosen = {n: np.where(found, chosen.get(n, 0), each) for n, each in angles.items()}
            if (found := found | fits).all():
                break
        else:
            seen = (angle[found.argmin()] for angle in looks.angles())
            where = "theta {:.6g}, phi {:.6g}" + " to theta {:.6g}, phi {:.6g}" * (
                not looks.monostatic
            )
            raise sk.ScatterkitError(
                f"the look from {where.format(*seen)} in its own frame is outside the table or in "
                f"a gap of it. It has {self._extent()}" + _HOLES * self.has_holes
            )
        own = (
            sk.Looks.from_angles(**chosen)
            if "tx_theta" in spans
            else self._pair(chosen["theta"], chosen["phi"])
        )
        return self.between(**_upright(chosen), frequency=tones), own.tx_pol, own.rx_pol

    def _spellings(self, looks: sk.Looks) -> Iterator[dict[str, Floats]]:
        """A direction has other angles beyond a pole, and at a pole any phi."""
        spans, angles = self.between.spans, looks.angles()
        ends = {"tx_": angles[:2], "rx_": angles[2:]} if "tx_theta" in spans else {"": angles[:2]}
        if self.half_angle:
            ends[""] = angles_of(looks.tx + looks.rx)
        options = []
        for end, (theta, phi) in ends.items():
            polar = np.where(abs(np.sin(np.radians(theta))) < _ASIDE, spans[end + "phi"][0], phi)
            forms = (theta, phi), (-theta, phi + 180), (theta, polar)
            options.append([{end + "theta": t, end + "phi": p} for t, p in forms])
        for each in itertools.product(*options):
            yield each[0] | each[-1]

    def _pair(self, theta: Floats, phi: Floats) -> sk.Looks:
        middle = sk.Looks.from_angles(theta, phi)
        if not self.half_angle:
            return middle
        along, aside = (
            np.cos(self.half_angle) * middle.tx,
            np.sin(self.half_angle) * middle.tx_pol[:, 1],
        )
        return sk.Looks.from_angles(*angles_of(along - aside), *angles_of(along + aside))

    def _is_apart_alike(self, looks: sk.Looks, angles: dict[str, Floats]) -> Any:
        if not self.half_angle:
            return True
        return np.linalg.norm(self._pair(**angles).tx - looks.tx, axis=1) < _ASIDE

    def _extent(self) -> str:
        def text(name: str, low: float, high: float) -> str:
            size, unit = (1e9, " GHz") if name == "frequency" else (1, "")
            return f"{name} {low / size:.9g}" + f" to {high / size:.9g}" * bool(high > low) + unit

        spans = [text(name, *span) for name, span in self.between.spans.items()]
        apart = f"the bistatic angle {np.degrees(2 * self.half_angle):g}"
        return ", ".join(spans + [apart] * bool(self.half_angle))


def angles_of(vectors: Floats) -> tuple[Floats, Floats]:
    """Theta and phi, in degrees."""
    x, y, z = vectors.T
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x))


def _upright(angles: dict[str, Floats]) -> dict[str, Floats]:
    return {name: values[:, None] for name, values in angles.items()}


def replay(source: Any, pol: str | None, centre: Any) -> Replay:
    """Parts that read the same data share one."""
    first = source[0] if isinstance(source, tuple) and source else source
    is_network = re.search(r"(?i)\.(s\d+p|ts)$", str(first)) or os.path.isdir(first)
    data = sk.open_measurement(source, pol or ("VV" if is_network else "VV,HH")).compute()
    with sk.files.located(first):
        if "rcs" not in data or not {*_LINEAR} <= data.coords.keys():
            raise sk.ScatterkitError("it holds no RCS for a pair of polarisations")
        if data.attrs.get("uncalibrated"):
            raise sk.ScatterkitError("it holds S-parameters; calibrate them, and save the result")
        digest = hashlib.sha256(repr((centre, data.attrs, data.sizes)).encode())
        for name, variable in data.variables.items():
            digest.update(
                str(name).encode()
                + variable.values.astype(variable.dtype.str.replace("O", "U")).tobytes()
            )
        if (found := _in_use.get(digest.digest())) is None:
            found = _in_use[digest.digest()] = _prepared(data, centre, digest.digest())
    return found


def _prepared(data: xr.Dataset, centre: Any, digest: bytes) -> Replay:
    data = data.expand_dims([dim for dim in _LINEAR if dim not in data.dims])
    data = data[[name for name in ("amplitude", "rcs") if name in data]].transpose(..., *_LINEAR)
    half = np.radians(float(data.coords.get("bistatic_angle", 0))) / 2
    is_backscatter = not half and not {"tx_theta", "tx_elevation"} & {*data.coords}
    if {"R", "L"} & {*data.rx_pol.values}:
        data = _from_circular(data)
    data, doubts = data.reindex(_LINEAR).copy(deep=True), []
    absent = data.rcs.isnull().all(data.rcs.dims[:-2]).values
    is_scalar = (
        absent[0, 1]
        & absent[1, 0]
        & np.array_equal(data.rcs[..., 0, 0], data.rcs[..., 1, 1], equal_nan=True)
    )
    if is_backscatter and absent[0, 1] != absent[1, 0]:
        rx, tx = (0, 1) if absent[0, 1] else (1, 0)
        for variable in data.data_vars.values():
            variable.values[..., rx, tx] = variable.values[..., tx, rx]
        absent[rx, tx] = False
    for variable in data.data_vars.values():
        variable.values[..., absent] = 0
    if absent.any() and not is_scalar:
        names = ", ".join(np.array([["VV", "VH"], ["HV", "HH"]])[absent])
        doubts.append(f"the table has no {names}, so zero stands for that")
    between = sk.analysis.Interpolator(data, centre)
    if not any({f"{end}theta", f"{end}phi"} <= between.spans.keys() for end in ("", "rx_")):
        raise sk.ScatterkitError("it does not say both angles of its looks")
    if between.has_phase and "frequency" not in between.spans:
        doubts.append("the table has a phase but no frequency, so that phase serves at all")
    if not between.has_phase and "amplitude" in data and abs(data.amplitude).max() > 0:
        doubts.append("some of the table's power has no phase, so all of it is added in power")
    if between.has_phase and _has_diffuse_floor(data):
        doubts.append("the table's weak returns have power with no phase, which is left out")
    if "echo_bounds" in data.attrs:
        doubts.append("the table includes its scene's ground, which moves and turns with it")
    corners = _corners(data, between)
    has_holes = bool(data.rcs.isnull().any()) or "look" in data.dims
    needs_its_axes = not (between.has_phase or is_scalar)
    return Replay(digest, between, corners, tuple(doubts), half, needs_its_axes, has_holes)


def _has_diffuse_floor(data: xr.Dataset) -> bool:
    """Whether a tenth of some sample has no phase, within 100 dB of the peak."""
    diffuse = data.rcs - abs(data.amplitude) ** 2
    return bool((diffuse > 0.1 * data.rcs + 1e-10 * data.rcs.max()).any())


def _from_circular(data: xr.Dataset) -> xr.Dataset:
    data = data.reindex(rx_pol=["R", "L"], tx_pol=["R", "L"])
    coherent = float((abs(data.amplitude) ** 2).sum()) if "amplitude" in data else 0.0
    if coherent < 0.99 * data.rcs.sum() or data.rcs.isnull().all(data.rcs.dims[:-2]).any():
        raise sk.ScatterkitError("a table in the circular basis needs all four pairs, with phase")
    back = np.linalg.inv(_CIRCULAR)
    amplitude = data.amplitude.copy(data=back @ data.amplitude.values @ back.T)
    return data.assign(amplitude=amplitude, rcs=abs(amplitude) ** 2).assign_coords(_LINEAR)


def _corners(data: xr.Dataset, between: sk.analysis.Interpolator) -> Floats:
    """Those of the box that a result records, or else of the least square that its peak implies.

    No aperture of area A returns more than 4 pi A^2 / lambda^2.
    """
    if bounds := data.attrs.get("scene_bounds"):
        return np.array(list(itertools.product(*np.transpose(json.loads(bounds)))))
    wavelength = sk.SPEED_OF_LIGHT / between.spans.get("frequency", (0, np.inf))[1]
    half = np.sqrt(wavelength * np.sqrt(float(data.rcs.max()) / (4 * np.pi))) / 2
    return between.centre + half * np.array([(-1, -1, 0), (-1, 1, 0), (1, -1, 0), (1, 1, 0)])
