"""The flat ground under a scene, and its specular reflection.

A smooth ground reflects with the Fresnel coefficients of its material. Roughness weakens the
specular reflection by the factor of Ament (1953).
"""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, brief, unknown
from .material import Layer, Material
from .material import material as read_material
from .parameter import folded_keys, parameter


@attrs.frozen
class Ground:
    """An infinite horizontal plane under a scene, which reflects like its material.

    It adds three paths to the direct one: by way of the ground on the way out, on the way back, and
    on both. It returns nothing by itself, so there is no ground clutter.

    Parameters
    ----------
    height : float, default 0
        The z coordinate of the plane in the scene's frame, in metres.
    material : str, dict, Layer or list, default "pec"
        What it is made of, in any form that `material` takes. The default is a perfect conductor.
    roughness : float, default 0
        The RMS height of its surface in metres, which weakens the specular reflection.
    clip : bool, default False
        Whether to cut away what lies below the plane, as for a ship's hull in the sea.
    each : bool, default False
        Whether every part has a level plane of its own, as reflectors on uneven terrain do.
        ``height`` is then measured from that part's origin.

    Examples
    --------
    >>> road = sk.Ground(height=-0.5, material="concrete", roughness="2 mm")
    >>> sk.Scene([sk.create("point", rcs=1)], ground=road).has_ground
    True
    """

    height: float = parameter("m", default=0.0)
    material: Material = parameter(default="pec", convert=read_material)
    roughness: float = parameter("m", default=0.0, at_least=0)
    clip: bool = parameter(default=False)
    each: bool = parameter(default=False, kw_only=True)

    @property
    def _is_perfect(self) -> bool:
        """Whether it is a smooth, perfect conductor, which reflects with -1 at every angle."""
        return self.material == "pec" and not self.roughness

    def _image_of(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the mirror images in this plane of points (..., 3) in the scene's frame."""
        return points * (1, 1, -1) + (0, 0, 2 * self.height)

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

        roughness_factor = np.exp(-2 * (k * self.roughness * cosine) ** 2)
        if self.material == "pec":
            return (-1 + 0j) * roughness_factor, (-1 + 0j) * roughness_factor
        te, tm = reflection(self.material, cosine, k)
        return te * roughness_factor, tm * roughness_factor


def read_ground(value: Any) -> Ground | None:
    """Read a scene's ground from a `Ground`, true or false, a material's name, or a table.

    A table has the keys of `Ground`. In place of "material" it may have the keys of one `Layer`.
    """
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
    table = folded_keys(value)
    layer_keys = attrs.fields_dict(Layer)
    known_keys = (*attrs.fields_dict(Ground), *layer_keys)
    unknown_keys = table.keys() - set(known_keys)
    if unknown_keys:
        key = next(iter(unknown_keys))
        raise unknown("key", key, known_keys)
    layer = {key: table.pop(key) for key in layer_keys if key in table}
    if layer:
        if "material" in table:
            raise ScatterkitError(f"with a material, {min(layer)!r} belongs inside its table")
        table["material"] = layer
    return Ground(**table)
