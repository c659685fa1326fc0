"""The radar, and the cube of samples that it records."""

import math
import re
import warnings
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

import scatterkit as sk

from ._antennas import Antennas, read_antennas
from ._bodies import spelt_out
from ._chirps import Chirps, Complexes, Floats
from ._frame import Frame
from ._values import decibels, watts, whole

if TYPE_CHECKING:
    import xarray as xr

BOLTZMANN = 1.380649e-23
CUBE_FORMAT = 1

_DIFFUSE = 0.01  # of a part's power: so much may have no phase without a warning
_MOST_SAMPLES = 2**28
_MOST_WARNINGS = 8
_WRAPPING = "scene/scene/scene/"  # the groups that put a scene in the radar's axes


def _instance(kind: type, value: Any) -> Any:
    if not isinstance(value, kind):
        raise sk.ScatterkitError(f"expected {kind.__name__}(...), got {type(value).__name__}")
    return value


@attrs.frozen
class Radar:
    """An FMCW radar that looks along its own +x, and moves as a `Part` does.

    ``power`` is that of each chirp, in watts. ``velocity`` is in m/s and ``spin`` in deg/s. ``tx``
    and ``rx`` are `Antennas`, or just their positions; by default the transmitters also receive. A
    ``noise_figure`` in dB adds thermal noise at ``temperature`` kelvin, drawn from ``seed``.
    ``retrace`` is that of `Sweep.track`.
    """

    chirps: Chirps = sk.parameter(convert=partial(_instance, Chirps))
    power: float = sk.parameter(convert=watts)
    pose: sk.Pose = sk.parameter(default=sk.Pose(), convert=partial(_instance, sk.Pose))
    velocity: tuple[float, ...] = sk.parameter("m/s", default=(0, 0, 0), shape=(3,), kw_only=True)
    spin: tuple[float, ...] = sk.parameter("deg/s", default=(0, 0, 0), shape=(3,), kw_only=True)
    tx: Antennas = sk.parameter(default=Antennas(), convert=read_antennas, kw_only=True)
    rx: Antennas | None = sk.parameter(default=None, convert=read_antennas, kw_only=True)
    noise_figure: float | None = sk.parameter(default=None, convert=decibels, kw_only=True)
    temperature: float = sk.parameter(default=290.0, above=0, kw_only=True)
    retrace: float = sk.parameter("deg", default=0.1, at_least=0, below=1, kw_only=True)
    seed: int = sk.parameter(default=0, convert=partial(whole, 0), kw_only=True)

    def __attrs_post_init__(self) -> None:
        if (self.noise_figure or 0) < 0:
            raise sk.ScatterkitError(
                f"noise_figure: must be at least 0 dB, got {self.noise_figure:g}"
            )

    def observe(self, scene: Any, time: float | str = 0, method: Any = None) -> "xr.Dataset":
        """The dechirped ``signal`` of the frame that starts at this time, in root watts.

        Its dimensions are chirp, tx, rx and sample. ``time`` is in seconds, and ``method`` is that
        of `scatterkit.simulate`.
        """
        with sk.files.located("time"):
            start = sk.files.quantity(time, "s")
        chirps, rx = self.chirps, self.rx or self.tx
        shape = chirps.count, len(self.tx.positions)
        if (size := math.prod(shape) * len(rx.positions) * chirps.samples) > _MOST_SAMPLES:
            raise sk.ScatterkitError(f"a frame of {size:,} samples is too large for memory")
        starts = start + np.arange(math.prod(shape)).reshape(shape) * chirps.period
        frame = Frame(self._in_own_axes(scene), chirps, self.tx, rx, starts, method, self.retrace)
        with sk.runtime.collect_warnings() as caught:
            signal = math.sqrt(self.power) * frame.signal()
        _pass_on(caught, [*_without_phase(frame.diffuse), *frame.doubts])
        noise = 0.0
        if self.noise_figure is not None:
            noise = (
                BOLTZMANN
                * self.temperature
                * 10 ** (self.noise_figure / 10)
                * chirps.samples
                / chirps.duration
            )
            # Each frame has noise of its own.
            random = np.random.default_rng(
                [self.seed, *np.array([start + 0.0]).view(np.uint32).tolist()]
            )
            signal += (
                math.sqrt(noise / 2)
                * random.standard_normal((*signal.shape, 2)).view(complex)[..., 0]
            )
        return self._cube(signal, starts, noise)

    def _in_own_axes(self, scene: Any) -> sk.Scene:
        scene = spelt_out(scene if isinstance(scene, sk.Scene) else sk.Scene((scene,)))
        here = sk.Part(scene, sk.Pose(-self.pose.position), velocity=np.negative(self.velocity))
        steady = sk.Part(sk.Scene((here,)), spin=np.negative(self.spin))
        return sk.Scene((sk.Part(sk.Scene((steady,)), sk.Pose(rotation=self.pose.rotation.T)),))

    def _cube(self, signal: Complexes, starts: Floats, noise: float) -> "xr.Dataset":
        import xarray as xr

        chirps, dims = self.chirps, ("chirp", "tx", "rx", "sample")
        coords: dict[str, Any] = {
            dim: np.arange(n) for dim, n in zip(dims, signal.shape, strict=True)
        }
        coords |= {
            "time": (dims[:2], starts, {"units": "s", "long_name": "start of the chirp"}),
            "elapsed": ("sample", chirps._shares * chirps.duration, {"units": "s"}),
            "frequency": ("sample", chirps._tones, {"units": "Hz"}),
        }
        for dim, antennas in (("tx", self.tx), ("rx", self.rx or self.tx)):
            for axis, values in zip("xyz", antennas.positions.T, strict=True):
                coords[f"{dim}_{axis}"] = dim, values.copy(), {"units": "m"}
        notes = {"units": "W^0.5", "long_name": "the chirp times the conjugate of its echo"}
        attributes = attrs.asdict(chirps) | {"power": self.power, "noise_power": noise}
        attributes |= {"scatterkit_format": CUBE_FORMAT, "scatterkit_version": sk.__version__}  # type: ignore[attr-defined]
        return xr.Dataset({"signal": (dims, signal, notes)}, coords, attributes)


def _without_phase(shares: dict[str, float]) -> list[str]:
    if min(shares.values()) > 1 - 1e-9:
        raise sk.ScatterkitError(
            "the scene has no phase, so it gives no signal: its parts are added in power, or their "
            "model has none"
        )
    return [
        f"part {path!r}: {share:.0%} of its power has no phase, and is left out of the signal"
        for path, share in shares.items()
        if share > _DIFFUSE
    ]


def _pass_on(caught: list[Warning], doubts: Iterable[str]) -> None:
    """Once each. The signal is absolute, so the reference of the simulations plays no part."""
    texts = [str(each) for each in caught if type(each) is sk.ValidityWarning]
    own = [text.replace(_WRAPPING, "").replace(_WRAPPING[:-1], "scene") for text in doubts]
    gists = {
        re.sub(r"[\d.]+ (m|GHz)\b", "", text): text for text in texts if "reference=" not in text
    }
    texts = [*own, *gists.values()]
    more = len(texts) - _MOST_WARNINGS
    for text in texts[:_MOST_WARNINGS] + [f"{more} more warnings are not shown"] * (more > 0):
        warnings.warn(text, sk.ValidityWarning, stacklevel=3)
    for each in (each for each in caught if type(each) is not sk.ValidityWarning):
        warnings.warn(each, stacklevel=3)
