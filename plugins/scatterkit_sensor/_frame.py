"""Synthesise the samples of a frame from a few simulations of each body.

A body's *envelope* is its echo with the round-trip delay of its centre taken out. The envelope
changes slowly with frequency, at a rate set by the body's depth in range, and slowly with time, at
a rate set by how the body turns. So it is simulated only at a few Chebyshev nodes in time and
frequency, and interpolated. The delay is then put back at the time and frequency of each sample.

If a body's Chebyshev series shows that it had too few nodes, it is simulated again with more.

A *frame* is the radar's whole sequence of chirps. A *body* is a part of the scene that is simulated
as a whole, and its *path* is its name within its groups; see `_bodies`. Its *sampling* is its
numbers of nodes over the frame, within a chirp and over the band; see `_sampling`.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

import scatterkit as sk

from ._antennas import Antennas
from ._arrays import Complexes, Floats
from ._bodies import SceneBody, find_bodies, shadow_speeds
from ._chebyshev import ChebyshevNodes
from ._chirps import Chirps
from ._sampling import (
    EVERY_CHIRP,
    STATIC,
    Sampling,
    finest_sampling,
    initial_sampling,
    with_more_frequencies,
    with_more_times,
)

C = sk.SPEED_OF_LIGHT

# The sweeps' reference point, in metres. It lies on the boresight, since the direction towards it
# defines the antennas' V and H. Its range and its phase are divided out of the results.
_REFERENCE = np.array([100.0, 0, 0])
# Up to this many ray traces (times x antennas), each antenna has its own. With more, antennas that
# see a body from nearly the same direction share one.
_MAX_UNSHARED_TRACES = 8
_TOLERANCE = 3e-3  # the interpolation error that is aimed at, relative to the envelope's RMS
# A body is simulated again if its relative RMS error over frequency is above this.
_RETRY_TOLERANCE = 1e-2
# With more looks (times x tx x rx) than this, a cheap trial, the pilot run, first finds how many
# frequencies are needed.
_MAX_LOOKS_WITHOUT_PILOT = 16
_SIMD_WIDTH = 8  # the solvers' kernels are fastest for a multiple of this many frequencies
_DELAY_NODES = 5  # the number of times within each chirp at which the delay is computed
# About the most bodies x looks x frequencies that are simulated at once, to limit the memory.
_SAMPLES_PER_SIMULATION = 2**20


@attrs.define
class FrameSynthesiser:
    """The computation of one frame's signal, and the findings that the user is warned of."""

    scene: sk.Scene  # in the radar's axes
    chirps: Chirps
    tx: Antennas
    rx: Antennas
    chirp_starts: Floats  # (chirps.count, transmitters), in seconds
    method: Any  # as for `scatterkit.simulate`
    retrace: float  # degrees within which antennas share a ray trace, as for `Sweep.track`
    # `signal` fills in the two fields below. ``incoherent_shares`` has, for each body's path, the
    # share of its power that has no phase and so is missing from the signal.
    aliasing_warnings: list[str] = attrs.Factory(list)
    incoherent_shares: dict[str, float] = attrs.Factory(dict)

    @property
    def _span(self) -> tuple[float, float]:
        """The start of the first chirp and the end of the last, in seconds."""
        return self.chirp_starts[0, 0], self.chirp_starts[-1, -1] + self.chirps.duration

    def signal(self) -> Complexes:
        """Return the dechirped signal for one watt, of shape (chirps.count, tx, rx, samples).

        It is in root watts. The call also fills in ``aliasing_warnings`` and ``incoherent_shares``.
        """
        array_centre = np.vstack([self.tx.positions, self.rx.positions]).mean(axis=0)
        bodies = find_bodies(self.scene, self._span, array_centre)
        self.aliasing_warnings += self._check_aliasing(bodies)

        # The bodies that are still to be simulated, in batches of similar sampling.
        pending = defaultdict[tuple[int, ...], list[tuple[SceneBody, Sampling]]](list)
        speeds = shadow_speeds(bodies, np.ptp(self._span))
        for body, shadow_speed in zip(bodies, speeds, strict=True):
            sampling = initial_sampling(body, shadow_speed, self.chirps, self.chirp_starts.size)
            pending[sampling.batch_key].append((body, sampling))

        # Static bodies are mixed for only the first chirp of each transmitter.
        shape = (*self.chirp_starts.shape, len(self.rx.positions), self.chirps.samples)
        moving_signal = np.zeros(shape, complex)
        static_signal = np.zeros((1, *shape[1:]), complex)
        while pending:
            _, batch = pending.popitem()
            batch_bodies, samplings = zip(*batch, strict=True)
            sampling = finest_sampling(samplings)
            out = static_signal if sampling.frame_nodes == STATIC else moving_signal
            for body, finer in self._add_echoes(batch_bodies, sampling, out):
                pending[finer.batch_key].append((body, finer))
        return moving_signal + static_signal

    def _check_aliasing(self, bodies: list[SceneBody]) -> Iterator[str]:
        """Yield a message for each body that is beyond the unambiguous range or velocity."""
        chirps = self.chirps
        tx_count = len(self.tx.positions)
        repetition_interval = chirps.period * tx_count
        max_range = chirps.samples * C / (2 * chirps.bandwidth)
        max_velocity = C / (4 * chirps.frequency * repetition_interval)
        for body in bodies:
            bounds = body.bounds
            if bounds.max_range > max_range:
                yield (
                    f"part {body.path!r} reaches {bounds.max_range:.4g} m away, beyond the "
                    f"{max_range:.4g} m that the samples tell apart, so its range is aliased"
                )
            if bounds.max_range_rate > max_velocity and chirps.count > 1:
                message = (
                    f"part {body.path!r} moves at up to {bounds.max_range_rate:.3g} m/s in range, "
                    f"beyond the +-{max_velocity:.3g} m/s that the chirps tell apart, so its "
                    "velocity is aliased"
                )
                if tx_count > 1:
                    message += ", which also turns its angle"
                yield message

    def _add_echoes(
        self, bodies: Sequence[SceneBody], sampling: Sampling, out: Complexes
    ) -> list[tuple[SceneBody, Sampling]]:
        """Simulate bodies with one sampling, and add their echoes to the signal ``out``.

        ``out`` has shape (chirps, tx, rx, samples). A body for which the sampling proves too coarse
        is not added, but returned with a finer sampling to try next.
        """
        chirps = self.chirps
        chirp_count, tx_count, rx_count, _ = out.shape
        frame_nodes = ChebyshevNodes(*self._span, sampling.frame_nodes)
        chirp_nodes = ChebyshevNodes(0, 1, sampling.chirp_nodes)  # in fractions of a chirp
        node_times = self.chirp_starts[:chirp_count, :, None] + chirp_nodes.points * chirps.duration
        if sampling.frame_nodes == EVERY_CHIRP:
            times = node_times.ravel()
            time_weights = None
        else:
            times = frame_nodes.points
            time_weights = frame_nodes.weights(node_times)

        frequencies = chirps._sample_frequencies
        # An echo set out at a lower frequency than is being sent when it arrives.
        lowest_frequency = frequencies[0] - max(self._beat_frequency(body) for body in bodies)
        band = ChebyshevNodes(lowest_frequency, frequencies[-1], sampling.frequency_nodes)
        look_count = len(times) * tx_count * rx_count
        if look_count > _MAX_LOOKS_WITHOUT_PILOT and not sampling.is_retry:
            band = self._band_from_pilot_run(bodies, band)
            sampling = sampling._replace(frequency_nodes=band.size)
        # Refinement stops at two nodes for each sample, even if the series has not converged.
        can_refine_band = band.size < 2 * chirps.samples

        retries = []
        batch_size = 1 + _SAMPLES_PER_SIMULATION // (look_count * band.size)
        for start in range(0, len(bodies), batch_size):
            batch = bodies[start : start + batch_size]
            envelopes = self._envelopes(batch, times, band.points)
            for body, envelope in zip(batch, envelopes, strict=True):
                # The estimated number of times is trusted for a body with surfaces. For any other
                # it is checked, unless the body is static or every chirp was simulated.
                check_times = sampling.frame_nodes > STATIC and not body.min_surface_size
                if can_refine_band and not band.resolves(envelope, -1, _RETRY_TOLERANCE):
                    retries.append((body, with_more_frequencies(sampling)))
                elif check_times and not frame_nodes.resolves(envelope, 0, _TOLERANCE):
                    finer = with_more_times(sampling, chirps, self.chirp_starts.size)
                    retries.append((body, finer))
                else:
                    in_chirps = _envelope_in_chirps(envelope, node_times.shape, time_weights)
                    self._mix(body, in_chirps, chirp_nodes, band, out)
        return retries

    def _beat_frequency(self, body: SceneBody) -> float:
        """Return by how many hertz the chirp rises during the round trip to a body's centre.

        An echo was scattered at the frequency with which it set out, which is lower by this much
        than the one being sent when it arrives. The range is the centre's least in the frame, and
        the value is limited to a quarter of the band.
        """
        beat_frequency = 2 * self.chirps._slope * body.bounds.min_centre_range / C
        return min(beat_frequency, self.chirps.bandwidth / 4)

    def _band_from_pilot_run(
        self, bodies: Sequence[SceneBody], band: ChebyshevNodes
    ) -> ChebyshevNodes:
        """Return ``band`` with the number of frequencies that a cheap trial shows to be needed.

        The trial has one transmitter and one receiver, at the start and the end of the frame. Its
        frequencies are doubled until the Chebyshev series of all the envelopes converge.
        """
        first_tx = attrs.evolve(self.tx, positions=self.tx.positions[:1])
        first_rx = attrs.evolve(self.rx, positions=self.rx.positions[:1])
        pilot = attrs.evolve(self, tx=first_tx, rx=first_rx)
        while True:
            band = band._replace(size=2 * band.size)
            envelopes = pilot._envelopes(bodies, np.array(self._span), band.points)
            terms = max(band.terms_needed(envelope, -1, _TOLERANCE) for envelope in envelopes)
            size_needed = terms + 2  # with the spare terms that show convergence
            if size_needed <= band.size or band.size >= 2 * self.chirps.samples:
                return band._replace(size=math.ceil(size_needed / _SIMD_WIDTH) * _SIMD_WIDTH)

    def _envelopes(
        self, bodies: Sequence[SceneBody], times: Floats, frequencies: Floats
    ) -> Iterator[Complexes]:
        """Simulate bodies at times (s) and frequencies (Hz), and yield the envelope of each.

        An envelope has shape (times, tx, rx, frequencies), in 1/m. It is the complex root of the
        RCS, weighted by the antennas' gains and polarisations, and divided by both ranges. Each
        body's entry in ``incoherent_shares`` is set on the way.
        """
        sweep = self._sweep(frequencies, len(times))
        paths = [body.path for body in bodies]
        result = sk.simulate(self.scene, sweep, paths, method=self.method, time=times)

        # The result's level and phase are relative to those of a point target at the reference.
        tx_ranges = np.linalg.norm(self.tx.positions - _REFERENCE, axis=1)
        rx_ranges = np.linalg.norm(self.rx.positions - _REFERENCE, axis=1)
        reference_delays = (tx_ranges[:, None] + rx_ranges) / C
        for index, path in enumerate(paths):
            matrices = result["amplitude"].values[index]
            total_power = result["rcs"].values[index].sum()
            coherent_power = np.vdot(matrices, matrices).real
            self.incoherent_shares[path] = 1 - coherent_power / total_power if total_power else 0.0

            excess_delays = self._centre_delays(path, times[:, None]) - reference_delays
            echoes = matrices @ self.tx._jones_vector @ self.rx._jones_vector
            echoes = echoes.reshape(*excess_delays.shape, -1)
            echoes /= np.outer(tx_ranges, rx_ranges)[..., None]
            yield echoes * np.exp(2j * np.pi * excess_delays[..., None] * frequencies)

    def _sweep(self, frequencies: Floats, time_count: int) -> sk.Sweep:
        """Return a near-field sweep with a look for each pair of a transmitter and a receiver.

        The receiver varies fastest. ``time_count`` is the number of times that will be simulated,
        which decides whether ray traces are worth sharing.
        """
        tx = self.tx.positions
        rx = self.rx.positions
        look_tx = tx.repeat(len(rx), axis=0)
        look_rx = np.tile(rx, (len(tx), 1))
        is_monostatic = np.array_equal(look_tx, look_rx)
        trace_count = time_count * len(np.unique(np.vstack([tx, rx]), axis=0))
        return sk.Sweep.track(
            frequencies,
            look_tx,
            None if is_monostatic else look_rx,
            reference=_REFERENCE,
            tx_pattern=self.tx._gain_pattern,
            rx_pattern=self.rx._gain_pattern,
            retrace=self.retrace if trace_count > _MAX_UNSHARED_TRACES else 0,
        )

    def _centre_delays(self, path: str, times: Floats) -> Floats:
        """Return the round-trip delays by way of a body's centre, of shape (n, tx, rx), in seconds.

        ``times`` has shape (n, tx), or (n, 1) if it is the same for all the transmitters.
        """
        centres = sk.hull(self.scene, times.ravel(), path).mean(axis=1).reshape(*times.shape, 3)
        tx_ranges = np.linalg.norm(centres - self.tx.positions, axis=-1)
        rx_ranges = np.linalg.norm(centres[:, :, None] - self.rx.positions, axis=-1)
        return (tx_ranges[..., None] + rx_ranges) / C

    def _mix(
        self,
        body: SceneBody,
        envelope: Complexes,
        chirp_nodes: ChebyshevNodes,
        band: ChebyshevNodes,
        out: Complexes,
    ) -> None:
        """Interpolate a body's envelope to every sample, restore its delay, and add it to ``out``.

        ``envelope`` has shape (chirps, tx, rx, chirp nodes, band nodes), and ``out`` has shape
        (chirps, tx, rx, samples).
        """
        from ._mixer import add_echo

        chirps = self.chirps
        chirp_count, tx_count, rx_count, _ = out.shape
        delay_nodes = ChebyshevNodes(0, 1, _DELAY_NODES)
        elapsed = delay_nodes.points[:, None] * chirps.duration
        times = self.chirp_starts[:chirp_count, None] + elapsed  # (chirps, delay nodes, tx)
        delays = self._centre_delays(body.path, times.reshape(-1, tx_count))
        delays = np.moveaxis(delays.reshape(chirp_count, _DELAY_NODES, tx_count, rx_count), 1, -1)

        frequency_weights = band.weights(chirps._sample_frequencies - self._beat_frequency(body))
        # The factor C is the speed of light in the radar equation's wavelength; see `add_echo`.
        at_samples = envelope.reshape(-1, band.size) @ (C * frequency_weights.T)
        add_echo(
            at_samples.reshape(-1, chirp_nodes.size, chirps.samples),
            chirp_nodes.weights(chirps._sample_fractions),
            np.ascontiguousarray(delays).reshape(-1, _DELAY_NODES),
            delay_nodes.weights(chirps._sample_fractions),
            chirps._sample_frequencies,
            chirps._slope,
            out.reshape(-1, chirps.samples),
        )


def _envelope_in_chirps(
    envelope: Complexes, shape: tuple[int, ...], time_weights: Floats | None
) -> Complexes:
    """Return an envelope at the nodes within every chirp, for the transmitter that sends it.

    Parameters
    ----------
    envelope : ndarray, shape (times, tx, rx, frequencies)
        The envelope as it was simulated.
    shape : tuple of int
        The numbers of chirps per transmitter, of transmitters, and of nodes within a chirp.
    time_weights : ndarray, shape (*shape, times), or None
        The weights that interpolate to those nodes, or None if they are the times simulated.

    Returns
    -------
    ndarray, shape (chirps, tx, rx, chirp nodes, frequencies)
    """
    chirp_count, tx_count, node_count = shape
    time_count, _, rx_count, _ = envelope.shape
    if time_weights is None:
        # Every transmitter was simulated in every turn. The repeated index t keeps the active one.
        by_turn = envelope.reshape(chirp_count, tx_count, node_count, tx_count, rx_count, -1)
        return np.einsum("ctntrf->ctrnf", by_turn)

    envelope_by_tx = envelope.swapaxes(0, 1).reshape(tx_count, time_count, -1)
    weights_by_tx = time_weights.swapaxes(0, 1).reshape(tx_count, -1, time_count)
    interpolated = weights_by_tx @ envelope_by_tx
    interpolated = interpolated.reshape(tx_count, chirp_count, node_count, rx_count, -1)
    return interpolated.transpose(1, 0, 3, 2, 4)
