"""A frame's samples, from a few simulations of each body.

With the delay of its centre taken off, a body's echo changes slowly with frequency, by its depth,
and with time, by how it turns. So it is found at a few of each and interpolated. The delay is then
put back exactly, at the time and frequency of each sample.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

import scatterkit as sk

from ._antennas import Antennas
from ._bodies import Body, bodies_in, shadow_speeds
from ._chebyshev import Nodes
from ._chirps import Chirps, Complexes, Floats
from ._sampling import EVERY_CHIRP, STILL, Grid

C = sk.SPEED_OF_LIGHT

_REFERENCE = np.array([100.0, 0, 0])  # on the boresight, which gives the antennas their V and H
_FEW_TRACES = 8  # which are not worth sharing
_TOLERANCE, _ALARM = 3e-3, 1e-2  # of an echo's RMS: what is aimed at, and what has it done again
_WORTH_A_TRIAL = 16  # looks, from which a few of them first show how deep the echoes are
_LANES = 8  # frequencies, of which kernels take a whole number faster than a few less
_PATH_NODES = 5  # in a chirp
_AT_ONCE = 2**20  # samples of a simulation


@attrs.define
class Frame:
    scene: sk.Scene  # in the radar's axes
    chirps: Chirps
    tx: Antennas
    rx: Antennas
    starts: Floats  # (count, transmitters)
    method: Any
    retrace: float
    doubts: list[str] = attrs.Factory(list)
    diffuse: dict[str, float] = attrs.Factory(dict)  # for each body, the share with no phase

    @property
    def _span(self) -> tuple[float, float]:
        return self.starts[0, 0], self.starts[-1, -1] + self.chirps.duration

    def signal(self) -> Complexes:
        """For one watt, of shape (count, tx, rx, samples)."""
        middle = np.vstack([self.tx.positions, self.rx.positions]).mean(axis=0)
        bodies = bodies_in(self.scene, self._span, middle)
        self.doubts += self._aliases(bodies)
        shape = (*self.starts.shape, len(self.rx.positions), self.chirps.samples)
        moving, still = np.zeros(shape, complex), np.zeros((1, *shape[1:]), complex)
        waiting = defaultdict[tuple[int, ...], list[tuple[Body, Grid]]](list)
        for body, crossing in zip(bodies, shadow_speeds(bodies, np.ptp(self._span)), strict=True):
            grid = Grid.of(body, crossing, self.chirps, self.starts.size)
            waiting[grid.sort].append((body, grid))
        while waiting:
            some, grids = zip(*waiting.popitem()[1], strict=True)
            grid = Grid(*map(max, zip(*grids, strict=True)))
            for body, finer in self._add(grid, some, still if grid.times == STILL else moving):
                waiting[finer.sort].append((body, finer))
        return moving + still

    def _aliases(self, bodies: list[Body]) -> Iterator[str]:
        chirps, step = self.chirps, self.chirps.period * len(self.tx.positions)
        furthest = chirps.samples * C / (2 * chirps.bandwidth)
        fastest = C / (4 * chirps.frequency * step)
        for body in bodies:
            if body.ranges[1] > furthest:
                yield (
                    f"part {body.path!r} reaches {body.ranges[1]:.4g} m away, beyond the "
                    f"{furthest:.4g} m that the samples tell apart, so its range is aliased"
                )
            if body.closing > fastest and chirps.count > 1:
                yield (
                    f"part {body.path!r} moves at up to {body.closing:.3g} m/s in range, beyond "
                    f"the +-{fastest:.3g} m/s that the chirps tell apart, so its velocity is "
                    "aliased" + ", which also turns its angle" * (len(self.tx.positions) > 1)
                )

    def _add(
        self, grid: Grid, bodies: Sequence[Body], out: Complexes
    ) -> Iterator[tuple[Body, Grid]]:
        """Yields the bodies that turn out to need a finer grid."""
        chirps, in_chirp, time = (
            self.chirps,
            Nodes(0, 1, grid.in_chirp),
            Nodes(*self._span, grid.times),
        )
        moments = self.starts[: len(out), :, None] + in_chirp.places * chirps.duration
        times = moments.ravel() if grid.times == EVERY_CHIRP else time.places
        to_moments = None if grid.times == EVERY_CHIRP else time.weights(moments)
        # An echo has the frequency that the chirp had when it set out.
        lags = {
            b.path: min(2 * chirps._slope * b.ranges[0] / C, chirps.bandwidth / 4) for b in bodies
        }
        band = Nodes(chirps._tones[0] - max(lags.values()), chirps._tones[-1], grid.tones)
        looks = len(times) * out[0, :, :, 0].size
        band = self._tried(bodies, band) if looks > _WORTH_A_TRIAL and not grid.again else band
        grid, step = grid._replace(tones=band.size), 1 + _AT_ONCE // (looks * band.size)
        for some in (bodies[i : i + step] for i in range(0, len(bodies), step)):
            for body, envelope in zip(some, self._envelopes(some, times, band.places), strict=True):
                unknown = grid.times > STILL and not body.size
                if band.size < 2 * chirps.samples and not band.suffices(envelope, -1, _ALARM):
                    yield body, grid._replace(tones=2 * band.size, again=True)
                elif unknown and not time.suffices(envelope, 0, _TOLERANCE):
                    yield body, grid.with_more_times(chirps, self.starts.size)
                else:
                    to_samples = band.weights(chirps._tones - lags[body.path])
                    self._mix(body, envelope, in_chirp, to_moments, to_samples, out)

    def _tried(self, bodies: Sequence[Body], band: Nodes) -> Nodes:
        """With as many nodes as one channel needs at either end of the frame."""
        tx, rx = (attrs.evolve(each, positions=each.positions[:1]) for each in (self.tx, self.rx))
        channel = attrs.evolve(self, tx=tx, rx=rx)
        while True:
            band = band._replace(size=2 * band.size)
            found = channel._envelopes(bodies, np.array(self._span), band.places)
            needed = max(band.needed(each, -1, _TOLERANCE) for each in found)
            if needed < band.size - 1 or band.size >= 2 * self.chirps.samples:
                return band._replace(size=math.ceil((needed + 2) / _LANES) * _LANES)

    def _envelopes(
        self, bodies: Sequence[Body], times: Floats, tones: Floats
    ) -> Iterator[Complexes]:
        """For each body, of shape (times, tx, rx, tones): the root of its RCS, over both ranges."""
        tx, rx = self.tx.positions, self.rx.positions
        sent, heard = tx.repeat(len(rx), axis=0), np.tile(rx, (len(tx), 1))
        traces = len(times) * len(np.unique(np.vstack([tx, rx]), axis=0))
        sweep = sk.Sweep.track(
            tones,
            sent,
            None if np.array_equal(sent, heard) else heard,
            reference=_REFERENCE,
            tx_pattern=self.tx._table,
            rx_pattern=self.rx._table,
            retrace=self.retrace if traces > _FEW_TRACES else 0,
        )
        paths = [body.path for body in bodies]
        result = sk.simulate(self.scene, sweep, paths, method=self.method, time=times)
        out, back = (np.linalg.norm(at - _REFERENCE, axis=1) for at in (tx, rx))
        for row, path in enumerate(paths):
            matrices, power = result["amplitude"].values[row], result["rcs"].values[row].sum()
            self.diffuse[path] = 1 - np.vdot(matrices, matrices).real / power if power else 0.0
            beyond = self._delays(path, times[:, None]) - (out[:, None] + back) / C
            pairs = (matrices @ self.tx._vector @ self.rx._vector).reshape(*beyond.shape, -1)
            pairs /= np.outer(out, back)[..., None]
            yield pairs * np.exp(2j * np.pi * beyond[..., None] * tones)

    def _delays(self, path: str, times: Floats) -> Floats:
        """By way of a body's centre. ``times`` is (n, tx or 1), and they are (n, tx, rx)."""
        centres = sk.hull(self.scene, times.ravel(), path).mean(axis=1).reshape(*times.shape, 3)
        out = np.linalg.norm(centres - self.tx.positions, axis=-1)
        back = np.linalg.norm(centres[:, :, None] - self.rx.positions, axis=-1)
        return (out[..., None] + back) / C

    def _mix(
        self,
        body: Body,
        envelope: Complexes,
        in_chirp: Nodes,
        to_moments: Floats | None,
        to_samples: Floats,
        out: Complexes,
    ) -> None:
        from ._mixer import add_echo

        chirps, drift = self.chirps, Nodes(0, 1, _PATH_NODES)
        count, senders, hearers, _ = out.shape
        if to_moments is None:
            each = envelope.reshape(count, senders, in_chirp.size, senders, hearers, -1)
            each = np.einsum("ctntrf->ctrnf", each)
        else:
            own = envelope.swapaxes(0, 1).reshape(senders, len(envelope), -1)
            each = to_moments.swapaxes(0, 1).reshape(senders, -1, len(envelope)) @ own
            each = each.reshape(senders, count, in_chirp.size, hearers, -1).transpose(1, 0, 3, 2, 4)
        times = self.starts[:count, None] + drift.places[:, None] * chirps.duration
        delays = self._delays(body.path, times.reshape(-1, senders))
        delays = np.moveaxis(delays.reshape(count, drift.size, senders, hearers), 1, -1)
        sampled = each.reshape(-1, each.shape[-1]) @ (C * to_samples.T)
        add_echo(
            sampled.reshape(-1, in_chirp.size, chirps.samples),
            in_chirp.weights(chirps._shares),
            np.ascontiguousarray(delays).reshape(-1, drift.size),
            drift.weights(chirps._shares),
            chirps._tones,
            chirps._slope,
            out.reshape(-1, chirps.samples),
        )
