"""Write scenes/range: the Touchstone files of an invented measurement range.

They hold what it would record of an empty room, a calibration sphere, and a plate on a turntable.
"""

from pathlib import Path
from typing import Any

import numpy as np

import scatterkit as sk

FOLDER = Path(__file__).parents[1] / "scenes" / "range"
FREQUENCIES = np.linspace(8e9, 12e9, 65)
AZIMUTHS = np.arange(-20, 21)
PLATE = sk.aim(
    sk.create("plate", size=(0.15, 0.2)), azimuth=1.5, elevation=0, position=(0.02, 0.01, 0)
)
_random = np.random.default_rng(0)


def _round_trip(metres: float) -> Any:
    """Return the phase factor of an echo from a distance, at each frequency."""
    return np.exp(-4j * np.pi * FREQUENCIES * metres / sk.SPEED_OF_LIGHT)


def write(name: str, echo: Any) -> None:
    """Write the S11 that the range records for a target's amplitude at each frequency.

    The horn is 4 m away and its gain slopes with frequency. The room adds an echo, and noise.
    """
    noise = _random.normal(0, 0.002, (len(FREQUENCIES), 2)) @ (1, 1j)
    room_echo = 0.3 * _round_trip(0.7)
    system_response = 2e-3 * (FREQUENCIES / 1e10) ** -1.5 * _round_trip(4)
    s11 = system_response * (echo + room_echo + noise)
    lines = ["! Simulated, not measured.", "# GHz S RI R 50"]
    for frequency, value in zip(FREQUENCIES, s11, strict=True):
        lines.append(f"{frequency / 1e9:g} {value.real:.3e} {value.imag:.3e}")
    path = FOLDER / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n")


def vv_amplitudes(target: Any, azimuths: Any) -> Any:
    """Return a target's VV backscatter at zero elevation, with frequency as the last axis."""
    result = sk.simulate(target, sk.Sweep.monostatic(FREQUENCIES, 90, azimuths))
    return result.amplitude.values[..., 0, 0]


if __name__ == "__main__":
    write("empty.s1p", 0)
    write("sphere.s1p", vv_amplitudes(sk.create("sphere", radius=0.15), 0))
    for azimuth, echo in zip(AZIMUTHS, vv_amplitudes(PLATE, AZIMUTHS), strict=True):
        # The plate also lights a wall, and subtracting the empty room cannot remove that echo.
        wall_echo = 0.2 * _round_trip(0.9 + 0.003 * azimuth)
        write(f"plate/az_{azimuth:+03d}.s1p", echo + wall_echo)
