"""A shape made ready for looks: its solvers, and the limits and symmetries laid over them."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Protocol, cast

import attrs
import numpy as np

from scatterkit import Estimate, Layer, Looks
from scatterkit.kernels import add_in_phase, frozen

from .arrays import Complexes, Floats, Material
from .bands import in_bands, octaves
from .grazing import Grazing
from .near_looks import NearLooks

_BYTES_A_FACE, _SECONDS_A_FACE = 400, 8e-6  # to prepare a mesh


class Solver(Protocol):
    """One share of the return: that of the faces, or that of the edges."""

    @property
    def name(self) -> str: ...

    @property
    def bounces(self) -> bool:
        """Whether a wave may meet more than one face or edge, which breaks reciprocity."""

    def seconds(self, k: Floats) -> float:
        """Roughly, for one look."""

    def add(self, looks: Looks, k: Floats, out: Complexes) -> None:
        """Add to ``out`` (looks, frequencies, 4)."""


class NearSolver(Protocol):
    """One that also takes antennas at finite range."""

    @property
    def shares(self) -> bool:
        """Whether its traces are dear enough to be shared among looks."""

    def add_near(self, near: NearLooks, out: Complexes) -> None: ...


@attrs.frozen
class PreparedBody:
    solvers: tuple[Solver, ...]
    centre: Floats  # about which they work
    grazing: Grazing | None = None
    axisymmetric: bool = False
    faces: int = 0
    width: float = 0.0  # the longest side of its box
    holds_from: float = 0.0  # wavelengths of that
    girth: float = math.inf  # its least extent, if it is a curved solid
    sag: float = 0.0  # how far its facets lie from the curved surface that they stand for
    materials: tuple[Material, ...] = ()
    warnings: tuple[str, ...] = ()
    interiors: tuple[
        tuple[tuple[Layer, ...], float], ...
    ] = ()  # solid dielectrics, and their depths
    radius: float = 0.0  # about its centre
    for_near: Callable[["PreparedBody"], "PreparedBody"] | None = (
        None  # where its own solvers need plane waves
    )

    @cached_property
    def _near(self) -> "PreparedBody":
        assert self.for_near is not None
        return self.for_near(self)

    @property
    def nbytes(self) -> int:
        return _BYTES_A_FACE * self.faces

    def estimate(self, k: Floats) -> Estimate:
        look = sum(solver.seconds(k) for solver in self.solvers)
        how = " and ".join(solver.name for solver in self.solvers)
        return Estimate(look, _SECONDS_A_FACE * self.faces, self.nbytes, how)

    def is_reciprocal(self, looks: Looks) -> bool:
        """Return whether every wave meets only one face, which is reciprocal in backscatter."""
        return not any(solver.bounces for solver in self._for(looks).solvers)

    def __call__(self, looks: Looks, k: Floats) -> Complexes:
        """Return the amplitudes (looks, frequencies, 2, 2)."""
        amplitude = np.zeros((len(looks), len(k), 4), dtype=np.complex128)
        body = self._for(looks)
        body._add(_turned_to_x(looks) if body.axisymmetric else looks, frozen(k), amplitude)
        return amplitude.reshape(len(looks), len(k), 2, 2)

    def _for(self, looks: Looks) -> "PreparedBody":
        """Return the form of this body whose solvers can take the antennas of these looks."""
        return self._near if looks.tx_antenna and self.for_near else self

    def _add(self, looks: Looks, k: Floats, out: Complexes) -> None:
        limits = self.grazing.limits(looks) if self.grazing else None
        centred = self._centred(looks, k) if limits is None else np.zeros_like(out)
        for rows, weights, nudged in limits or ():
            centred[rows] += weights[:, None, None] * self._centred(nudged, k)
        tx, rx, centre = looks.tx_frames, looks.rx_frames, frozen(self.centre[None])
        add_in_phase(centred.reshape(1, -1), tx, rx, k, centre, out.reshape(1, -1))

    def _centred(self, looks: Looks, k: Floats) -> Complexes:
        out = np.zeros((len(looks), len(k), 4), dtype=np.complex128)
        if not looks.tx_antenna:
            for solver in self.solvers[::-1]:  # edges first, as rays may still be compiling
                solver.add(looks, k, out)
            return out
        solvers = cast(tuple[NearSolver, ...], self.solvers)
        shares = any(each.shares for each in solvers)
        for top, band, rows in in_bands(octaves(k), k, out):
            near, own = NearLooks.of(looks, self.centre, self.radius, shares, band, top), 0 * rows
            for each in solvers[::-1]:
                each.add_near(near, own)
            rows[near.order] = own
        return out


def _turned_to_x(looks: Looks) -> Looks:
    """With each transmitter turned about z into the xz-plane, so that the facets turn with it."""
    tx, rx = (v[:, 0] + 1j * v[:, 1] for v in (looks.tx, looks.rx))
    back = np.exp(-1j * np.angle(np.where(np.abs(tx) > 1e-12, tx, rx)))

    def turned(frames: Floats) -> Floats:
        level = (frames[..., 0] + 1j * frames[..., 1]) * back[:, None]
        return np.stack(np.broadcast_arrays(level.real, level.imag, frames[..., 2]), axis=-1)

    return looks.transformed(turned)
