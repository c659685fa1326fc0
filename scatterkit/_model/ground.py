"""The ground under a scene."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, brief, unknown
from .material import Layer, Material
from .material import material as read_material
from .parameter import parameter


@attrs.frozen
class Ground:
    """An infinite horizontal plane at z = ``height``, which reflects like its material.

    ``roughness`` is the RMS height of its surface, which weakens the specular reflection. With
    ``clip`` it cuts away what lies below it, as for a hull in the sea. With ``each`` every part has
    a plane of its own, and ``height`` is measured from that part's origin. Lengths are in metres.
    """

    height: float = parameter("m", default=0.0)
    material: Material = parameter(default="pec", convert=read_material)
    roughness: float = parameter("m", default=0.0, at_least=0)
    clip: bool = parameter(default=False)
    each: bool = parameter(default=False, kw_only=True)

    @property
    def _is_perfect(self) -> bool:
        return self.material == "pec" and not self.roughness

    def reflection(
        self, cosine: NDArray[np.float64], k: NDArray[np.float64]
    ) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
        """Return the specular reflection coefficients, weakened by roughness (Ament 1953).

        Parameters
        ----------
        cosine : ndarray
            The cosine of the angle of incidence from the normal.
        k : ndarray
            The wavenumbers in radians per metre. They are broadcast with ``cosine``.

        Returns
        -------
        te, tm : ndarray
            The coefficients of the electric field. Both are -1 for a smooth, perfect conductor.
        """
        from ..kernels._fresnel import reflection

        coherent = np.exp(-2 * (k * self.roughness * cosine) ** 2)
        te, tm = (-1 + 0j,) * 2 if self.material == "pec" else reflection(self.material, cosine, k)
        return te * coherent, tm * coherent


def read_ground(value: Any) -> Ground | None:
    """A Ground, true or false, a material's name, or a table of its own keys and a layer's."""
    if isinstance(value, Ground):
        return value
    if isinstance(value, bool):
        return Ground() if value else None
    if isinstance(value, str):
        return Ground(material=read_material(value))
    if not isinstance(value, Mapping):
        raise ScatterkitError(
            f"expected a Ground, a material's name, or a table of height, material, roughness, "
            f"clip and each, got {brief(value)}"
        )
    keys = {str(key).strip().casefold(): item for key, item in value.items()}
    own, of_layer = attrs.fields_dict(Ground), attrs.fields_dict(Layer)
    for key in keys.keys() - {*own, *of_layer}:
        raise unknown("key", key, (*own, *of_layer))
    if layer := {key: keys.pop(key) for key in of_layer if key in keys}:
        if "material" in keys:
            raise ScatterkitError(f"with a material, {min(layer)!r} belongs inside its table")
        keys["material"] = layer
    return Ground(**keys)
