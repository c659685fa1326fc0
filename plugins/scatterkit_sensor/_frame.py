"""A frame's samples, from a few simulations of each body.

With the delay of its centre taken off, a body's echo changes slowly with frequency, by its depth,
and with time, by how it turns. So it is found at a few of each and interpolated. The delay is then
put back exactly, at the time and frequency of each sample.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

import scatterkit as sk

from ._antennas import Antennas
from ._bodies import Body, bodies_in, shadow_speeds
from ._chirps import Chirps, Complexes, Floats
from ._nodes import Nodes, count_for

C = sk.SPEED_OF_LIGHT

_REFERENCE = np.array([100.0, 0, 0])  # on the boresight, which gives the antennas their V and H
_FEW_TRACES = 8  # which are not worth sharing
_DEEPER = 0.2  # of its radius: how far beyond a body its usual bounces seem to lie
_GAIN_TURNS = 30.0  # radians that stand for the change of gain and spreading, for each one moved
_SHADOW_TURNS = 4.0  # and for a shadow that crosses a body
_ROLL_TURNS = 3.0  # and for the polarisation, for each radian that a body turns
_TOLERANCE, _ALARM = 3e-3, 1e-2  # of an echo's RMS: what is aimed at, and what has it done again
_WORTH_A_TRIAL = 16  # looks, from which a few of them first show how deep the echoes are
_PATH_NODES = 5  # in a chirp
_AT_ONCE = 2**20  # samples of a simulation


class _Grid(NamedTuple):
    """How many nodes a body needs."""

    times: int  # or zero for those of every chirp
    in_chirp: int
    tones: int
    again: bool = False  # whether a coarser grid has failed

    @property
    def sort(self) -> tuple[int, ...]:
        """Bodies that need about as many are simulated together."""
        return tuple(round(3 * math.log(1 + count)) for count in self)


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
        waiting = defaultdict[tuple[int, ...], list[tuple[Body, _Grid]]](list)
        for body, crossing in zip(bodies, shadow_speeds(bodies, np.ptp(self._span)), strict=True):
            waiting[(grid := self._grid(body, crossing)).sort].append((body, grid))
        while waiting:
            some, grids = zip(*waiting.popitem()[1], strict=True)
            grid = _Grid(*map(max, zip(*grids, strict=True)))
            for body, finer in self._add(grid, some, still if grid.times == 1 else moving):
                waiting[finer.sort].append((body, finer))
        return moving + still

    def _aliases(self, bodies: list[Body]) -> Iterator[str]:
        chirps, step = self.chirps, self.chirps.period * len(self.tx.positions)
        furthest, fastest = (
            chirps.samples * C / (2 * chirps.bandwidth),
            C / (4 * chirps.frequency * step),
        )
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

    def _grid(self, body: Body, crossing: float) -> _Grid:
        chirps, half = self.chirps, np.ptp(self._span) / 2
        k = 2 * math.pi * (chirps.frequency + chirps.bandwidth / 2) / C
        rate = 2 * k * body.spread + _GAIN_TURNS * body.speed / max(
            body.ranges[0], body.radius, 1e-9
        )
        rate += _ROLL_TURNS * body.turning
        times = count_for(half * (rate + _SHADOW_TURNS * crossing / body.size)) if body.size else 0
        if not body.size and not crossing:  # nothing says how its model changes as it turns
            times = count_for(half * rate) + 4
        # The delay and the gain change even along a ray.
        times = times and max(times, 3)
        depth = 2 * math.pi * chirps.bandwidth / C * (body.depth + _DEEPER * body.radius)
        grid = _Grid(times, count_for(rate * chirps.duration / 2), count_for(depth) + 2)
        return self._fitted(grid) if body.moves or crossing else grid._replace(times=1)

    def _fitted(self, grid: _Grid) -> _Grid:
        return grid if grid.times < self.starts.size * grid.in_chirp else grid._replace(times=0)

    def _add(
        self, grid: _Grid, bodies: Sequence[Body], out: Complexes
    ) -> Iterator[tuple[Body, _Grid]]:
        """Yields the bodies that turn out to need a finer grid."""
        chirps, starts = self.chirps, self.starts[: len(out)]
        in_chirp = Nodes(0, 1, grid.in_chirp)
        moments, time = (
            starts[..., None] + in_chirp.places * chirps.duration,
            Nodes(*self._span, grid.times),
        )
        times, to_moments = (
            (time.places, time.weights(moments)) if grid.times else (moments.ravel(), None)
        )
        # An echo has the frequency that the chirp had when it set out.
        lags = {
            body.path: min(2 * chirps._slope * body.ranges[0] / C, chirps.bandwidth / 4)
            for body in bodies
        }
        band = Nodes(chirps._tones[0] - max(lags.values()), chirps._tones[-1], grid.tones)
        if len(times) * out[0, :, :, 0].size > _WORTH_A_TRIAL and not grid.again:
            band = self._tried(bodies, band)
        step = 1 + _AT_ONCE // (len(times) * out[0, :, :, 0].size * band.size)
        for some in (bodies[i : i + step] for i in range(0, len(bodies), step)):
            for body, envelope in zip(some, self._envelopes(some, times, band.places), strict=True):
                if (
                    band.needed(envelope, -1, _ALARM) > band.size - 2
                    and band.size < 2 * chirps.samples
                ):
                    yield body, grid._replace(tones=2 * band.size, again=True)
                elif (
                    grid.times > 1
                    and not body.size
                    and time.needed(envelope, 0, _TOLERANCE) > time.size - 2
                ):
                    turns = 2 * grid.times * chirps.duration / np.ptp(self._span)
                    yield (
                        body,
                        self._fitted(
                            _Grid(
                                4 * grid.times,
                                max(grid.in_chirp, count_for(turns)),
                                band.size,
                                True,
                            )
                        ),
                    )
                else:
                    to_samples = band.weights(chirps._tones - lags[body.path])
                    self._mix(body, envelope, in_chirp, to_moments, to_samples, out)

    def _tried(self, bodies: Sequence[Body], band: Nodes) -> Nodes:
        """With as many nodes as one channel needs at either end of the frame."""
        tx, rx = (attrs.evolve(each, positions=each.positions[:1]) for each in (self.tx, self.rx))
        while True:
            band = band._replace(size=2 * band.size)
            found = attrs.evolve(self, tx=tx, rx=rx)._envelopes(
                bodies, np.array(self._span), band.places
            )
            needed = max(band.needed(each, -1, _TOLERANCE) for each in found)
            if needed < band.size - 1 or band.size >= 2 * self.chirps.samples:
                return band._replace(size=needed + 2)

    def _envelopes(
        self, bodies: Sequence[Body], times: Floats, tones: Floats
    ) -> Iterator[Complexes]:
        """For each body, of shape (times, tx, rx, tones): the root of its RCS, over both ranges."""
        tx, rx = self.tx.positions, self.rx.positions
        sent, heard = tx.repeat(len(rx), axis=0), np.tile(rx, (len(tx), 1))
        sweep = sk.Sweep.track(
            tones,
            sent,
            None if np.array_equal(sent, heard) else heard,
            reference=_REFERENCE,
            tx_pattern=self.tx._table,
            rx_pattern=self.rx._table,
            retrace=self.retrace
            * (len(times) * len(np.unique(np.vstack([tx, rx]), axis=0)) > _FEW_TRACES),
        )
        paths = [body.path for body in bodies]
        result = sk.simulate(self.scene, sweep, paths, method=self.method, time=times)
        out, back = (np.linalg.norm(at - _REFERENCE, axis=1) for at in (tx, rx))
        for path, matrices, powers in zip(
            paths, result["amplitude"].values, result["rcs"].values, strict=True
        ):
            self.diffuse[path] = 1 - (np.vdot(matrices, matrices).real + 1e-300) / (
                powers.sum() + 1e-300
            )
            pairs = (matrices @ self.tx._vector @ self.rx._vector).reshape(
                len(times), len(tx), len(rx), -1
            )
            beyond = self._delays(path, times[:, None]) - (out[:, None] + back) / C
            yield (
                pairs
                * np.exp(2j * np.pi * beyond[..., None] * tones)
                / np.outer(out, back)[..., None]
            )

    def _delays(self, path: str, times: Floats) -> Floats:
        """By way of a body's centre. ``times`` is (n, tx or 1), and they are (n, tx, rx)."""
        centres = sk.hull(self.scene, times.ravel(), path).mean(axis=1).reshape(*times.shape, 3)
        out = np.linalg.norm(centres - self.tx.positions, axis=-1)
        return (
            out[..., None] + np.linalg.norm(centres[:, :, None] - self.rx.positions, axis=-1)
        ) / C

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
        add_echo(
            (each.reshape(-1, each.shape[-1]) @ (C * to_samples.T)).reshape(
                -1, in_chirp.size, chirps.samples
            ),
            in_chirp.weights(chirps._shares),
            np.ascontiguousarray(delays).reshape(-1, drift.size),
            drift.weights(chirps._shares),
            chirps._tones,
            chirps._slope,
            out.reshape(-1, chirps.samples),
        )
