"""Where optics holds, and the warnings that it gives elsewhere."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

import scatterkit as sk

from .arrays import Floats

if TYPE_CHECKING:
    from .body import PreparedBody

# The sizes in wavelengths from which optics is within 1 dB of full wave (docs/validation.md).
PLATE = 3.0  # for one plate, by physical optics alone
CONVEX = 1.5  # for a convex body or a plate, with its edge waves
CORNER = 6.0  # for any body whose faces light or hide each other

# A curved solid that is fewer wavelengths thick has weak returns that come from creeping and
# travelling waves.
_LEAST_THICKNESS = 2.0
_MOST_SAG = 1 / 32  # wavelengths between a curved surface and its facets
# A wave that has crossed a body and returned is negligible below this fraction of the incident
# field.
_NEGLIGIBLE_FIELD = 0.03


def least_wavelengths_of_plates(target: sk.PlateTarget) -> float:
    """Return the width in wavelengths from which optics holds for a target of plates."""
    if sk.Plates(target).count > 1:
        return CORNER
    return CONVEX if target.edges else PLATE


def facet_warnings(body: "PreparedBody", frequency: Floats, can_refine: bool) -> Iterator[str]:
    """Yield a warning if the facets of a curved surface are too coarse at the highest frequency.

    ``can_refine`` says that the kinds were already asked for facets to suit the wavelength.
    """
    sag = body.sag * frequency.max() / sk.SPEED_OF_LIGHT
    if sag <= _MOST_SAG:
        return
    if can_refine:
        advice = "They could be made no finer there"
    else:
        advice = (
            "Give a mesh smooth=True or finer facets, or lower crease_angle if the creases are real"
        )
    yield (
        f"its curved surface is faceted too coarsely for {frequency.max() / 1e9:.4g} GHz: "
        f"the facets lie about {sag:.2g} wavelengths off it. {advice}"
    )


def thickness_warnings(body: "PreparedBody", frequency: Floats) -> Iterator[str]:
    """Yield a warning if a curved solid is thin. Bodies of revolution have limits of their own."""
    thickness = body.thickness * frequency.min() / sk.SPEED_OF_LIGHT
    if thickness < _LEAST_THICKNESS and not body.axisymmetric:
        yield (
            f"it is curved and only {thickness:.2g} wavelengths thick at "
            f"{frequency.min() / 1e9:.4g} GHz. Optics has no waves that creep or travel over "
            'it, so its weak returns may be 5 to 10 dB off. Use method="fullwave"'
        )


def interior_warnings(
    body: "PreparedBody", frequency: Floats, shape: sk.Shape, traced: Sequence[sk.Part]
) -> Iterator[str]:
    """Yield a warning for each solid dielectric that waves pass through.

    Only the materials of the ``traced`` parts count, which are those that optics alone solves.
    """
    for material, depth in body.interiors:
        if not _returns_from_depth(material[-1], depth, frequency):
            continue
        if len(traced) == len(shape.parts) or material in _materials_of(traced):
            yield (
                "it is a solid dielectric that waves pass into and out of, but optics sees "
                'only its surface, and may be 10 dB off or more. Use method="fullwave"'
            )


def _materials_of(parts: Sequence[sk.Part]) -> set[object]:
    """Return all the materials on the surfaces of some parts."""
    surfaces = sk.Shape(tuple(parts)).pieces() if parts else []
    return {material for surface in surfaces for material in surface.materials}


def _returns_from_depth(layer: sk.Layer, depth: float, frequency: Floats) -> bool:
    """Return whether a wave that goes ``depth`` metres into a medium and back still matters."""
    permittivity, permeability = layer.at(frequency)
    k = 2 * np.pi / sk.SPEED_OF_LIGHT * frequency
    attenuation = np.abs(np.sqrt(permittivity * permeability).imag) * k  # nepers per metre
    return bool(np.exp(-2 * attenuation.min() * depth) > _NEGLIGIBLE_FIELD)
