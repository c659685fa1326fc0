"""Write scenes/range: what an invented range records of a plate, a sphere and an empty room."""

from pathlib import Path
from typing import Any

import numpy as np

import scatterkit as sk

FOLDER = Path(__file__).parents[1] / "scenes" / "range"
TONES, ANGLES = np.linspace(8e9, 12e9, 65), np.arange(-20, 21)
PLATE = sk.aim(
    sk.create("plate", size=(0.15, 0.2)), azimuth=1.5, elevation=0, position=(0.02, 0.01, 0)
)
_random = np.random.default_rng(0)


def _delay(metres: float) -> Any:
    return np.exp(-4j * np.pi * TONES * metres / sk.SPEED_OF_LIGHT)


def write(name: str, echo: Any) -> None:
    """The horn is 4 m away, its gain slopes, and the room has an echo of its own."""
    noise = _random.normal(0, 0.002, (len(TONES), 2)) @ (1, 1j)
    values = 2e-3 * (TONES / 1e10) ** -1.5 * _delay(4) * (echo + 0.3 * _delay(0.7) + noise)
    rows = (f"{f / 1e9:g} {v.real:.3e} {v.imag:.3e}" for f, v in zip(TONES, values, strict=True))
    (FOLDER / name).parent.mkdir(parents=True, exist_ok=True)
    (FOLDER / name).write_text(
        "\n".join(["! Simulated, not measured.", "# GHz S RI R 50", *rows, ""])
    )


def vv(target: Any, angles: Any) -> Any:
    return sk.simulate(target, sk.Sweep.monostatic(TONES, 90, angles)).amplitude.values[..., 0, 0]


if __name__ == "__main__":
    write("empty.s1p", 0)
    write("sphere.s1p", vv(sk.create("sphere", radius=0.15), 0))
    for angle, echo in zip(ANGLES, vv(PLATE, ANGLES), strict=True):
        # The plate also lights a wall, which no background can take off.
        write(f"plate/az_{angle:+03d}.s1p", echo + 0.2 * _delay(0.9 + 0.003 * angle))
