"""The class `Radar`, and the cube of samples that it records.

A *frame* is the radar's whole sequence of chirps, and the *cube* holds its samples over
`CUBE_DIMS`. A part's *path* is its name within its groups, joined by slashes.
"""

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
from ._arrays import Complexes, Floats
from ._bodies import expand_arrays
from ._chirps import Chirps
from ._frame import FrameSynthesiser
from ._values import read_decibels, read_integer, read_watts

if TYPE_CHECKING:
    import xarray as xr

BOLTZMANN = 1.380649e-23  # J/K
CUBE_FORMAT = 1  # the version of the layout of a stored cube
CUBE_DIMS = ("chirp", "tx", "rx", "sample")

_MAX_INCOHERENT_SHARE = 0.01  # the share of a part's power that may lack a phase without a warning
_MAX_SAMPLES = 2**28  # the most complex samples in a frame, which take 4 GiB
_MAX_WARNINGS = 8  # the most validity warnings that are shown for a frame
_WRAPPER_PATH = "scene/scene/scene"  # the groups that `Radar._in_radar_axes` puts around a scene


def _require_instance(cls: type, value: Any) -> Any:
    """Return a value unchanged, and refuse it unless it is an instance of a class."""
    if not isinstance(value, cls):
        raise sk.ScatterkitError(f"expected {cls.__name__}(...), got {type(value).__name__}")
    return value


@attrs.frozen
class Radar:
    """A frequency-modulated continuous-wave (FMCW) radar that looks along its own +x axis.

    It is placed, and moves, in the same way as a `scatterkit.Part`.

    Parameters
    ----------
    chirps : Chirps
        The waveform.
    power : float or str
        The transmitted power during a chirp, in watts or as text such as ``"12 dBm"``.
    pose : scatterkit.Pose, optional
        Its position and orientation at time zero. By default its axes are the scene's.
    velocity : array_like, shape (3,), default (0, 0, 0)
        Its velocity in the scene's axes, in m/s.
    spin : array_like, shape (3,), default (0, 0, 0)
        Its angular velocity in the scene's axes, in deg/s.
    tx : Antennas, mapping or array_like, optional
        The transmitters: `Antennas`, a mapping of their parameters, or just their positions. By
        default there is one isotropic antenna at the radar's origin.
    rx : Antennas, mapping or array_like, optional
        The receivers, in the same forms. By default the transmitters also receive.
    noise_figure : float or str, optional
        The receiver's noise figure, in dB. By default there is no thermal noise.
    temperature : float, default 290
        The reference temperature of the noise, in kelvin.
    retrace : float, default 0.1
        The angle within which antennas share one ray trace of a large mesh, in degrees, as for
        `scatterkit.Sweep.track`. Zero traces each separately.
    seed : int, default 0
        The seed that, together with a frame's start time, fixes its noise.

    Examples
    --------
    >>> from scatterkit_sensor import Chirps, Radar
    >>> chirps = Chirps("77 GHz", "300 MHz", "20 us", "25 us", count=32, samples=128)
    >>> radar = Radar(chirps, "10 dBm", sk.Pose((0, 0, 0.5)), tx={"beamwidth": (70, 24)})
    >>> radar.power
    0.01
    """

    chirps: Chirps = sk.parameter(convert=partial(_require_instance, Chirps))
    power: float = sk.parameter(convert=read_watts)
    pose: sk.Pose = sk.parameter(default=sk.Pose(), convert=partial(_require_instance, sk.Pose))
    velocity: tuple[float, ...] = sk.parameter("m/s", default=(0, 0, 0), shape=(3,), kw_only=True)
    spin: tuple[float, ...] = sk.parameter("deg/s", default=(0, 0, 0), shape=(3,), kw_only=True)
    tx: Antennas = sk.parameter(default=Antennas(), convert=read_antennas, kw_only=True)
    rx: Antennas | None = sk.parameter(default=None, convert=read_antennas, kw_only=True)
    noise_figure: float | None = sk.parameter(default=None, convert=read_decibels, kw_only=True)
    temperature: float = sk.parameter(default=290.0, above=0, kw_only=True)
    retrace: float = sk.parameter("deg", default=0.1, at_least=0, below=1, kw_only=True)
    seed: int = sk.parameter(default=0, convert=partial(read_integer, minimum=0), kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.noise_figure is not None and self.noise_figure < 0:
            raise sk.ScatterkitError(
                f"noise_figure: must be at least 0 dB, got {self.noise_figure:g}"
            )

    @property
    def _receivers(self) -> Antennas:
        """The antennas that receive, which are the transmitters unless ``rx`` is given."""
        return self.rx or self.tx

    @property
    def _noise_power(self) -> float:
        """The thermal noise in a sample, in watts: k T F times the sampling rate, or zero."""
        if self.noise_figure is None:
            return 0.0
        density = BOLTZMANN * self.temperature * 10 ** (self.noise_figure / 10)
        return density * self.chirps.samples / self.chirps.duration

    def observe(self, scene: Any, time: float | str = 0, method: Any = None) -> "xr.Dataset":
        """Record one frame of a scene, and return its dechirped samples.

        Parameters
        ----------
        scene : Scene, Part, Array or Scatterer
            What the radar looks at. Its parts may move during the frame.
        time : float or str, default 0
            The start of the frame, in seconds.
        method : str or method, optional
            The method for the parts that choose none, as for `scatterkit.simulate`.

        Returns
        -------
        xarray.Dataset
            The radar cube. Its complex ``signal``, in root watts, has the dimensions ``chirp``,
            ``tx``, ``rx`` and ``sample``. It is the chirp times the conjugate of its echo, so a
            forward FFT puts range and a receding velocity at positive frequencies.

        Raises
        ------
        ScatterkitError
            If the frame is too large for memory, or nothing in the scene has a phase.

        Warns
        -----
        ValidityWarning
            If a part's range or velocity is aliased, or some of its power has no phase.

        Examples
        --------
        >>> from scatterkit_sensor import Chirps, Radar
        >>> radar = Radar(Chirps(77e9, 300e6, 20e-6, 25e-6, count=32, samples=128), "10 dBm")
        >>> cube = radar.observe(sk.Part(sk.create("point", rcs=10), sk.Pose((20, 0, 0))))
        >>> dict(cube.signal.sizes)
        {'chirp': 32, 'tx': 1, 'rx': 1, 'sample': 128}
        """
        with sk.files.located("time"):
            start = sk.files.quantity(time, "s")
        chirps = self.chirps
        chirp_count = chirps.count * len(self.tx.positions)
        sample_count = chirp_count * len(self._receivers.positions) * chirps.samples
        if sample_count > _MAX_SAMPLES:
            raise sk.ScatterkitError(f"a frame of {sample_count:,} samples is too large for memory")
        chirp_starts = start + np.arange(chirp_count).reshape(chirps.count, -1) * chirps.period

        frame = FrameSynthesiser(
            scene=self._in_radar_axes(scene),
            chirps=chirps,
            tx=self.tx,
            rx=self._receivers,
            chirp_starts=chirp_starts,
            method=method,
            retrace=self.retrace,
        )
        with sk.runtime.collect_warnings() as caught:
            signal = math.sqrt(self.power) * frame.signal()
        messages = _check_coherence(frame.incoherent_shares) + frame.aliasing_warnings
        _issue_warnings(messages, caught)

        if self.noise_figure is not None:
            signal += self._thermal_noise(signal.shape, start)
        return self._cube(signal, chirp_starts)

    def _in_radar_axes(self, scene: Any) -> sk.Scene:
        """Return a scene as it moves relative to the radar, which is then at rest at the origin.

        Three nested groups undo the radar's translation, its spin and its orientation in turn.
        """
        if not isinstance(scene, sk.Scene):
            scene = sk.Scene((scene,))
        translated = sk.Part(
            expand_arrays(scene), sk.Pose(-self.pose.position), velocity=np.negative(self.velocity)
        )
        despun = sk.Part(sk.Scene((translated,)), spin=np.negative(self.spin))
        aligned = sk.Part(sk.Scene((despun,)), sk.Pose(rotation=self.pose.rotation.T))
        return sk.Scene((aligned,))

    def _thermal_noise(self, shape: tuple[int, ...], start: float) -> Complexes:
        """Draw complex Gaussian noise, in root watts, for the frame that starts at ``start`` s."""
        # The bits of the start time join the seed, so that each frame has noise of its own. Adding
        # zero turns -0 into 0.
        time_bits = np.array([start + 0.0]).view(np.uint32).tolist()
        generator = np.random.default_rng([self.seed, *time_bits])
        normals = generator.standard_normal((*shape, 2)).view(complex)[..., 0]
        return math.sqrt(self._noise_power / 2) * normals

    def _cube(self, signal: Complexes, chirp_starts: Floats) -> "xr.Dataset":
        """Label a frame's signal with its coordinates and the radar's settings."""
        import xarray as xr

        chirps = self.chirps
        coords: dict[str, Any] = {
            dim: np.arange(size) for dim, size in zip(CUBE_DIMS, signal.shape, strict=True)
        }
        coords |= {
            "time": (
                ("chirp", "tx"),
                chirp_starts,
                {"units": "s", "long_name": "start of the chirp"},
            ),
            "elapsed": ("sample", chirps._sample_fractions * chirps.duration, {"units": "s"}),
            "frequency": ("sample", chirps._sample_frequencies, {"units": "Hz"}),
        }
        for dim, antennas in (("tx", self.tx), ("rx", self._receivers)):
            for axis, values in zip("xyz", antennas.positions.T, strict=True):
                coords[f"{dim}_{axis}"] = dim, values.copy(), {"units": "m"}

        description = {"units": "W^0.5", "long_name": "the chirp times the conjugate of its echo"}
        attributes = attrs.asdict(chirps) | {
            "power": self.power,
            "noise_power": self._noise_power,
            "scatterkit_format": CUBE_FORMAT,
            "scatterkit_version": sk.__version__,  # type: ignore[attr-defined]
        }
        return xr.Dataset({"signal": (CUBE_DIMS, signal, description)}, coords, attributes)


def _check_coherence(incoherent_shares: dict[str, float]) -> list[str]:
    """Return a message for each part whose power partly lacks a phase; refuse if all of it does.

    ``incoherent_shares`` has, for each part's path, the share of its power that has no phase.
    """
    if min(incoherent_shares.values()) > 1 - 1e-9:
        raise sk.ScatterkitError(
            "the scene has no phase, so it gives no signal: its parts are added in power, or their "
            "model has none"
        )
    return [
        f"part {path!r}: {share:.0%} of its power has no phase, and is left out of the signal"
        for path, share in incoherent_shares.items()
        if share > _MAX_INCOHERENT_SHARE
    ]


def _issue_warnings(messages: Iterable[str], caught: list[Warning]) -> None:
    """Warn with the radar's own messages, then pass on the warnings caught from the simulations.

    Validity warnings are given once each, and only up to `_MAX_WARNINGS` in all.
    """
    # Name each part as the user's scene does, without the groups that were put around it.
    texts = [
        message.replace(f"{_WRAPPER_PATH}/", "").replace(_WRAPPER_PATH, "scene")
        for message in messages
    ]

    distinct_texts = {}
    other_warnings = []
    for warning in caught:
        text = str(warning)
        if type(warning) is not sk.ValidityWarning:
            other_warnings.append(warning)
        # Advice to move the sweep's reference point is dropped, since `_frame` chooses that point
        # and divides it out of the signal.
        elif "reference=" not in text:
            # Warnings that differ only in a distance or a frequency count as one.
            distinct_texts[re.sub(r"[\d.]+ (m|GHz)\b", "", text)] = text
    texts += distinct_texts.values()

    hidden_count = len(texts) - _MAX_WARNINGS
    if hidden_count > 0:
        texts = [*texts[:_MAX_WARNINGS], f"{hidden_count} more warnings are not shown"]
    for text in texts:
        warnings.warn(text, sk.ValidityWarning, stacklevel=3)
    for warning in other_warnings:
        warnings.warn(warning, stacklevel=3)
