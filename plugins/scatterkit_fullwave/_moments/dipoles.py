"""The exact field of a short dipole on the unknowns (Jackson 1999, equation 9.18, conjugated)."""

import math

from scatterkit.kernels import inline, kernel, phasor

from .._arrays import Complexes, Floats
from .basis import FUNCTIONS, POINTS
from .far_integrals import Shares


@inline
def _set_field(frame: Floats, point: Floats, k: float, magnetic: bool, out: Complexes) -> None:
    """E or -H, of shape (3, polarisations). Far away they tend to those of the plane wave."""
    distance = math.sqrt(frame[4, 0] ** 2 + frame[4, 1] ** 2 + frame[4, 2] ** 2)
    step = point[0] - frame[3, 0], point[1] - frame[3, 1], point[2] - frame[3, 2]
    ray = frame[4, 0] - step[0], frame[4, 1] - step[1], frame[4, 2] - step[2]
    inverse, lead = 1 / math.sqrt(ray[0] ** 2 + ray[1] ** 2 + ray[2] ** 2), 0.0
    for i in range(3):  # the distance less the ray's length, in a form that does not cancel
        lead += (frame[4, i] + ray[i]) * step[i] / (distance + 1 / inverse) + frame[0, i] * frame[
            3, i
        ]
    real, imaginary = phasor(k * lead / (2 * math.pi))
    wave, near = distance * inverse * complex(real, imaginary), inverse / k
    x, y, z = ray[0] * inverse, ray[1] * inverse, ray[2] * inverse
    for pol in range(2):
        a, b, c = frame[1 + pol, 0], frame[1 + pol, 1], frame[1 + pol, 2]
        if magnetic:
            gain = wave * complex(1, -near)
            out[0, pol], out[1, pol], out[2, pol] = (
                gain * (y * c - z * b),
                gain * (z * a - x * c),
                gain * (x * b - y * a),
            )
            continue
        static = wave * complex(near * near, near)
        gain, radial = wave - static, (3 * static - wave) * (a * x + b * y + c * z)
        out[0, pol], out[1, pol], out[2, pol] = (
            gain * a + radial * x,
            gain * b + radial * y,
            gain * c + radial * z,
        )


@kernel
def add_dipoles(
    shares: Shares,
    points: Floats,
    functions: Floats,
    frames: Floats,
    k: float,
    magnetic: bool,
    fields: Complexes,
    out: Complexes,
) -> None:
    """``fields`` is scratch, for each point of a cell."""
    for number, cell in enumerate(shares.cells):
        for n in range(len(frames)):
            for p in range(POINTS):
                _set_field(frames[n], points[cell, p], k, magnetic, fields[p])
            for i in range(FUNCTIONS):
                first, last = shares.starts[FUNCTIONS * number + i : FUNCTIONS * number + i + 2]
                v = h = 0j
                for axis in range(3 * (first < last)):
                    for p in range(POINTS):
                        value, one, other = (
                            functions[cell, axis, i, p],
                            fields[p, axis, 0],
                            fields[p, axis, 1],
                        )
                        v += complex(value * one.real, value * one.imag)
                        h += complex(value * other.real, value * other.imag)
                for entry in range(first, last):
                    out[shares.unknowns[entry], 2 * n] += shares.weights[entry] * v
                    out[shares.unknowns[entry], 2 * n + 1] += shares.weights[entry] * h
