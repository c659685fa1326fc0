"""The boundary condition that a face's material imposes in the integral equations.

A face is one of four things:

- a perfect electric conductor (PEC);
- the interface to a homogeneous dielectric solid, whose interior has equations of its own;
- an opaque surface, which has an impedance boundary condition (IBC, after Leontovich);
- a thin penetrable sheet, which has generalised sheet transition conditions (GSTC).

A material is ``"pec"`` or a tuple of `scatterkit.Layer`, outermost first. A layer without a
thickness fills all that lies behind it. Wavenumbers ``k`` are those of free space, in rad/m.
"""

import math
from typing import Any, NamedTuple

import attrs
import numpy as np

import scatterkit as sk

HERTZ_PER_WAVENUMBER = sk.SPEED_OF_LIGHT / (2 * math.pi)  # frequency = k times this
OPAQUE_NEPERS = 5.0  # a one-way attenuation of 43 dB, beyond which nothing counts as passing

# The angles of incidence at which a boundary condition is compared with the true layers.
_CHECKED_COSINES = np.cos(np.radians([0, 30, 45, 60]))


class Medium(NamedTuple):
    """A homogeneous medium at one frequency, relative to free space."""

    permittivity: complex
    permeability: complex
    refractive_index: complex  # its imaginary part is not positive, so that waves decay


class SheetParameters(NamedTuple):
    """The response of an infinitely thin sheet that stands in for a material's layers.

    An even field has the same tangential E on both sides of the sheet, and drives an electric
    current. An odd field has opposite tangential E, and drives a magnetic current.
    """

    # The admittance that either side presents to an even field, relative to that of free space. It
    # is infinite for PEC.
    even_admittance: complex
    # The impedance that either side presents to an odd field, relative to that of free space.
    odd_impedance: complex
    normal_electric: complex = 0j  # the sum of thickness x (1 - 1 / permittivity), in metres
    normal_magnetic: complex = 0j  # the sum of thickness x (1 - 1 / permeability), in metres
    thickness: float = 0.0  # of a penetrable sheet, in metres; zero for an opaque surface


def medium(layer: sk.Layer, k: float) -> Medium:
    """Return the permittivity, permeability and refractive index of a layer."""
    permittivity, permeability = (complex(value) for value in layer.at(k * HERTZ_PER_WAVENUMBER))
    index = np.sqrt(permittivity * permeability)
    # Choose the root whose wave decays. A lossless medium has a negative index if mu is negative.
    if index.imag > 0 or (index.imag == 0 and permeability.real < 0):
        index = -index
    return Medium(permittivity, permeability, complex(index))


def attenuation(layers: Any, k: float, bulk_thickness: float = 0.0) -> float:
    """Return the one-way attenuation through layers at normal incidence, in nepers.

    A layer that has no thickness of its own is given ``bulk_thickness``, in metres.
    """
    return sum(
        -k * medium(layer, k).refractive_index.imag * (layer.thickness or bulk_thickness)
        for layer in layers
    )


def describe(material: Any) -> str:
    """Return a material in words for a message, such as "2 mm of permittivity 3 on metal"."""
    if material == "pec":
        return "metal"
    names = [_describe_layer(layer) for layer in material]
    if material[-1].backing:
        names.append("metal")
    return " on ".join(names)


def _describe_layer(layer: sk.Layer) -> str:
    """Return one layer in words, such as "2 mm of permittivity 3"."""
    permittivity = layer.permittivity
    if isinstance(permittivity, complex):
        substance = f"permittivity {permittivity if permittivity.imag else permittivity.real:.3g}"
    else:
        substance = layer.name or "a table of permittivity"
    return f"{layer.thickness * 1e3:.3g} mm of {substance}" if layer.thickness else substance


@attrs.frozen
class Boundary:
    """A material together with what lies behind it, which decides a face's boundary condition."""

    material: Any  # "pec" or a tuple of layers
    solid: bool  # True if the face bounds a solid, and False if it has air on both sides
    region: int = 0  # the number, from 1, of the dielectric solid behind it; 0 if there is none

    def sheet_parameters(self, k: float) -> SheetParameters:
        """Return the equivalent sheet. That of a dielectric interface is zero: it adds no terms."""
        from scatterkit.kernels import reflection

        layers = self.material
        if self.region:
            return SheetParameters(0j, 0j)
        if layers == "pec":
            return SheetParameters(complex(math.inf), 0j)
        if layers[-1].backing or not layers[-1].thickness or attenuation(layers, k) > OPAQUE_NEPERS:
            # Nothing passes, so each side has the surface impedance of normal incidence.
            reflected = complex(reflection(layers, 1.0, k)[0])
            admittance = _ratio(1 - reflected, 1 + reflected)
            impedance = _ratio(1 + reflected, 1 - reflected)
            return SheetParameters(admittance, impedance)
        return _penetrable_sheet(layers, k)

    def penetrated_thickness(self, k: float) -> float:
        """Return the thickness of its layers in metres, or zero if no echo returns through them."""
        if self.region or self.material == "pec":
            return 0.0
        if 2 * attenuation(self.material, k) > OPAQUE_NEPERS:
            return 0.0
        return float(sum(layer.thickness or 0 for layer in self.material))

    def is_unclosed_dielectric(self, k: float, extent: float) -> bool:
        """Return whether it is a bulk material that bounds no solid, and yet is not opaque.

        Opacity is judged over ``extent``, the size of the body in metres.
        """
        if self.solid or self.material == "pec" or self.material[-1].thickness:
            return False
        return attenuation(self.material, k, extent) < OPAQUE_NEPERS

    def reflection_error(self, k: float) -> float:
        """Return the greatest error of the equivalent sheet's reflection coefficient.

        It is compared with that of the layers, for TE and TM, up to 60 degrees from the normal. A
        conductor and the surface of a dielectric region have no equivalent sheet, and no error.
        """
        from scatterkit.kernels import reflection

        if self.region or self.material == "pec":
            return 0.0
        sheet = self.sheet_parameters(k)
        admittance = sheet.even_admittance
        impedance = sheet.odd_impedance
        if not impedance and math.isinf(admittance.real):  # it acts as a perfect conductor
            return 0.0

        # An oblique wave has a normal H (TE) or E (TM), which polarises the sheet across itself.
        cosine = _CHECKED_COSINES
        te_admittance = admittance + 0.5j * k * sheet.normal_magnetic * (1 - cosine**2)
        tm_impedance = impedance + 0.5j * k * sheet.normal_electric * (1 - cosine**2)
        # Equal waves from both sides (even) meet only the sheet's admittance, and opposite ones
        # (odd) only its impedance. A wave from one side is half the sum of the two cases.
        te_even = (cosine - te_admittance) / (cosine + te_admittance)
        te_odd = (impedance * cosine - 1) / (impedance * cosine + 1)
        tm_even = (1 - admittance * cosine) / (1 + admittance * cosine)
        tm_odd = (tm_impedance - cosine) / (tm_impedance + cosine)
        modelled = np.array([te_even + te_odd, tm_even + tm_odd]) / 2

        # The layers' phase refers to their outer face, and the sheet's to the plane half-way
        # through.
        to_mid_plane = np.exp(1j * k * sheet.thickness * cosine)
        exact = np.array(reflection(self.material, cosine, k)) * to_mid_plane
        return float(np.abs(modelled - exact).max())


def _penetrable_sheet(layers: Any, k: float) -> SheetParameters:
    """Return the sheet that reflects and transmits at normal incidence as layers in air do.

    The layers are centred on the face, and their two sides are taken to reflect alike.
    """
    abcd = np.eye(2, dtype=np.complex128)  # the transfer matrix of the layers
    normal = np.zeros(2, dtype=np.complex128)  # the electric and magnetic normal susceptibility
    for layer in layers:
        permittivity, permeability, index = medium(layer, k)
        phase = k * index * layer.thickness
        cosine, sine = np.cos(phase), np.sin(phase)
        impedance = permeability / index
        abcd = abcd @ np.array([[cosine, 1j * sine * impedance], [1j * sine / impedance, cosine]])
        normal += layer.thickness * (1 - 1 / np.array([permittivity, permeability]))

    thickness = sum(layer.thickness for layer in layers)
    to_mid_plane = np.exp(1j * k * thickness)
    reflected, transmitted = np.array([abcd[0, 1] - abcd[1, 0], 2]) * to_mid_plane / abcd.sum()
    even_reflection = reflected + transmitted
    odd_reflection = reflected - transmitted
    return SheetParameters(
        even_admittance=_ratio(1 - even_reflection, 1 + even_reflection),
        odd_impedance=_ratio(1 + odd_reflection, 1 - odd_reflection),
        normal_electric=normal[0],
        normal_magnetic=normal[1],
        thickness=thickness,
    )


def _ratio(numerator: complex, denominator: complex) -> complex:
    """Return the quotient of two numbers, or infinity if the denominator is zero."""
    return complex(numerator / denominator if denominator else math.inf)
