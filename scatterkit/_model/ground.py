"""The ground under a scene."""

from collections.abc import Mapping
from typing import Any

import attrs

from .._errors import ScatterkitError, brief, unknown
from .material import Layer, Material
from .material import material as read_material
from .parameter import parameter


@attrs.frozen
class Ground:
    """An infinite horizontal plane at z = ``height``, which reflects like its material."""

    height: float = parameter("m", default=0.0)
    material: Material = parameter(default="pec", convert=read_material)


def read_ground(value: Any) -> Ground | None:
    """A Ground, true or false, "pec", or a table of its height and its material or layer."""
    if isinstance(value, Ground):
        return value
    if isinstance(value, bool):
        return Ground() if value else None
    if isinstance(value, str):
        return Ground(material=read_material(value))
    if not isinstance(value, Mapping):
        raise ScatterkitError(
            f"expected a Ground, or a table of height and material, got {brief(value)}"
        )
    keys = {str(key).strip().casefold(): item for key, item in value.items()}
    if "material" not in keys and (
        layer := {k: keys.pop(k) for k in attrs.fields_dict(Layer) if k in keys}
    ):
        keys["material"] = layer
    for key in keys.keys() - {"height", "material"}:
        raise unknown("key", key, ("height", "material"))
    return Ground(**keys)
