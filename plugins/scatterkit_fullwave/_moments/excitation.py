"""Incident waves on the unknowns. By reciprocity, that is also what each radiates."""

import math

import numpy as np

from scatterkit.kernels import kernel, phasor

from .._arrays import Complexes, Floats
from .basis import FUNCTIONS, POINTS
from .dipoles import add_dipoles
from .far_integrals import Shares
from .system import System

MOST = 64  # directions at a time
_U = np.uintp


def tested(system: System, k: float, frames: Floats) -> Complexes:
    """Of shape (classes, unknowns, 2 directions), from rows of a direction and two polarisations.

    The frames are in the model's axes, and the phase is zero at its origin. Two more rows make each
    a dipole's: the point where its wave touches the plane one, and the step from there to it.
    """
    count, work = len(frames), np.empty((2 * POINTS + 4) * MOST)
    out = np.zeros((len(system.signs), len(system.magnetic), 2 * count), dtype=np.complex128)
    electric = frames[:, 1:3]
    fields = electric, np.cross(frames[:, :1], electric)  # E, and -H
    for image, sign in zip(out, system.signs, strict=True):
        turns = _across(frames[:, :1] * sign * k / (2 * math.pi))
        vectors = _across(fields[0] * sign), _across(fields[1] * sign * sign.prod())
        for tile in system.tiles:
            for side in tile.sides:
                if not side.region and frames.shape[1] > 3:
                    near = system.points, system.functions, frames * sign, k, side.magnetic
                    add_dipoles(
                        side.shares, *near, np.empty((POINTS, 3, 2), complex), image[tile.span]
                    )
                elif not side.region:
                    given = system.points, system.functions, turns, vectors[side.magnetic]
                    _add_waves(side.shares, *given, work, image[tile.span])
    out = system.by_class(out)
    out[~system.allowed] = 0
    return out


def _across(vectors: Floats) -> Floats:
    """Flat, with the directions last."""
    out = np.zeros((*vectors.shape[1:], MOST))
    out[..., : len(vectors)] = np.moveaxis(vectors, 0, -1)
    return out.ravel()


@kernel
def _add_waves(
    shares: Shares,
    points: Floats,
    functions: Floats,
    turns: Floats,
    vectors: Floats,
    work: Floats,
    out: Complexes,
) -> None:
    count, row, sums = _U(out.shape[1] // 2), _U(MOST), _U(2 * POINTS * MOST)
    for number, cell in enumerate(shares.cells):
        for p in range(POINTS):
            x, y, z = points[cell, p, 0], points[cell, p, 1], points[cell, p, 2]
            for n in range(count):
                phase = x * turns[n] + y * turns[row + n] + z * turns[_U(2 * MOST) + n]
                work[_U(2 * p * MOST) + n], work[_U((2 * p + 1) * MOST) + n] = phasor(phase)
        for i in range(FUNCTIONS):
            first, last = shares.starts[FUNCTIONS * number + i : FUNCTIONS * number + i + 2]
            if first == last:
                continue
            for n in range(sums, sums + _U(4 * MOST)):
                work[n] = 0.0
            for axis in range(3):
                f = functions[cell, axis, i]
                values = f[0], f[1], f[2], f[3], f[4], f[5], f[6]
                for n in range(count):
                    real = imaginary = 0.0
                    for p in range(POINTS):
                        real += values[p] * work[_U(2 * p * MOST) + n]
                        imaginary += values[p] * work[_U((2 * p + 1) * MOST) + n]
                    v, h = vectors[_U(axis * MOST) + n], vectors[_U((3 + axis) * MOST) + n]
                    work[sums + n] += v * real
                    work[sums + row + n] += v * imaginary
                    work[sums + _U(2 * MOST) + n] += h * real
                    work[sums + _U(3 * MOST) + n] += h * imaginary
            for entry in range(first, last):
                to, weight = out[shares.unknowns[entry]], shares.weights[entry]
                for n in range(count):
                    at = sums + n
                    to[n + n] += complex(weight * work[at], weight * work[at + row])
                    at += row + row
                    to[n + n + _U(1)] += complex(weight * work[at], weight * work[at + row])
