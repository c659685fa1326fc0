"""What a face is to the integral equations: a conductor, a thin wall, or the skin of a medium."""

import math
from typing import Any, NamedTuple

import attrs
import numpy as np

import scatterkit as sk

HERTZ = sk.SPEED_OF_LIGHT / (2 * math.pi)  # for a wavenumber of one
OPAQUE = 5.0  # nepers one way: what comes through is 43 dB down

_COSINES = np.cos(np.radians([0, 30, 45, 60]))  # at which a wall is held against its layers


class Sheet(NamedTuple):
    """A wall's response to fields that are even and odd about it, relative to free space."""

    even: complex  # an admittance; infinite on a conductor
    odd: complex  # an impedance
    electric: complex = 0j  # the susceptibility across it times its thickness, in metres
    magnetic: complex = 0j
    depth: float = 0.0


def medium(layer: sk.Layer, k: float) -> tuple[complex, complex, complex]:
    """Its permittivity, its permeability, and its index, whose imaginary part is not positive."""
    permittivity, permeability = (complex(value) for value in layer.at(k * HERTZ))
    index = np.sqrt(permittivity * permeability)
    backward = index.imag > 0 or (index.imag == 0 and permeability.real < 0)
    return permittivity, permeability, complex(-index if backward else index)


def loss(layers: Any, k: float, depth: float = 0.0) -> float:
    """Nepers straight through them, where one that has no thickness is this deep."""
    return sum(-k * medium(each, k)[2].imag * (each.thickness or depth) for each in layers)


def describe(material: Any) -> str:
    def words(layer: sk.Layer) -> str:
        what, value = layer.name or "a table of permittivity", layer.permittivity
        if isinstance(value, complex):
            what = f"permittivity {value if value.imag else value.real:.3g}"
        return f"{layer.thickness * 1e3:.3g} mm of {what}" if layer.thickness else what

    if material == "pec":
        return "metal"
    return " on ".join([*map(words, material), *["metal"] * bool(material[-1].backing)])


@attrs.frozen
class Wall:
    material: Any
    solid: bool  # with nothing but the body behind it
    region: int = 0  # the number of the medium behind it, if waves are followed there

    def sheet(self, k: float) -> Sheet:
        from scatterkit.kernels import reflection

        layers = self.material
        if self.region:
            return Sheet(0j, 0j)
        if layers == "pec":
            return Sheet(complex(math.inf), 0j)
        if layers[-1].backing or not layers[-1].thickness or loss(layers, k) > OPAQUE:
            echo = complex(reflection(layers, 1.0, k)[0])
            return Sheet(_ratio(1 - echo, 1 + echo), _ratio(1 + echo, 1 - echo))
        chain, across = np.eye(2, dtype=np.complex128), np.zeros(2, dtype=np.complex128)
        for layer in layers:
            permittivity, permeability, index = medium(layer, k)
            cosine, sine = (f(k * index * layer.thickness) for f in (np.cos, np.sin))
            ratio = permeability / index
            chain = chain @ np.array([[cosine, 1j * sine * ratio], [1j * sine / ratio, cosine]])
            across += layer.thickness * (1 - 1 / np.array([permittivity, permeability]))
        depth = sum(layer.thickness for layer in layers)
        # The layers are centred on the face, and their two sides are taken to be alike.
        echo, passed = (
            np.array([chain[0, 1] - chain[1, 0], 2]) * np.exp(1j * k * depth) / chain.sum()
        )
        even, odd = echo + passed, echo - passed
        return Sheet(
            _ratio(1 - even, 1 + even), _ratio(1 + odd, 1 - odd), across[0], across[1], depth
        )

    def depth(self, k: float) -> float:
        """Of the layers that a wave crosses."""
        if self.region or self.material == "pec" or 2 * loss(self.material, k) > OPAQUE:
            return 0.0
        return float(sum(layer.thickness or 0 for layer in self.material))

    def is_clear_sheet(self, k: float, extent: float) -> bool:
        """Whether it would let waves through a body of this size, were that closed."""
        if self.solid or self.material == "pec" or self.material[-1].thickness:
            return False
        return loss(self.material, k, extent) < OPAQUE

    def misfit(self, k: float) -> float:
        """How far its reflection is from that of its layers, at worst, up to 60 degrees."""
        from scatterkit.kernels import reflection

        if self.region or self.material == "pec":
            return 0.0
        sheet, c = self.sheet(k), _COSINES
        if not sheet.odd and math.isinf(sheet.even.real):
            return 0.0
        even = sheet.even + 0.5j * k * sheet.magnetic * (1 - c**2)
        odd = sheet.odd + 0.5j * k * sheet.electric * (1 - c**2)
        te = (c - even) / (c + even) + (sheet.odd * c - 1) / (sheet.odd * c + 1)
        tm = (1 - sheet.even * c) / (1 + sheet.even * c) + (odd - c) / (odd + c)
        true = np.array(reflection(self.material, c, k)) * np.exp(1j * k * sheet.depth * c)
        return float(np.abs(np.array([te, tm]) / 2 - true).max())


def _ratio(above: complex, below: complex) -> complex:
    return complex(above / below if below else math.inf)
