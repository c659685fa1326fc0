"""Parsing the names of free parameters, such as "corner.leg" or "plate.position.z"."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from ..._errors import ScatterkitError, unknown
from ..._model.paths import Path, labels, parts_along, path_to
from ..._model.scatterer import Scatterer
from ..._model.scene import Part, Scene
from ..._registry.kinds import parameters_of
from .._arrays import Floats
from .editing import AIM_ANGLES, EULER_ANGLES, POSITION, SCALE, aim_angles, single_kind

_NAME = re.compile(r"(.+)\.(\w+)(?:\[(\d+)\])?")  # part.parameter or part.parameter[element]
_POSITION_AXIS = re.compile(r"\.position\.([xyz])$")


class FreeParameter(NamedTuple):
    """One name that the user has freed, which stands for one number or for a whole array.

    ``elements`` and ``indices`` are both integers for one number, and both arrays otherwise.
    """

    name: str  # as the user wrote it
    path: Path  # the indices that lead to its part through the scene's nested groups
    key: str  # the parameter's own name, as "leg" or "position"
    belongs_to_kind: bool  # true for a parameter of the scatterer, and false for a pose or a scale
    unit: str  # "m", "deg", another unit, or ""
    initial: Floats  # the starting value of the whole parameter, with any elements that are fixed
    elements: Any  # the flat indices in ``initial`` of the free elements
    indices: Any  # the indices of those elements in the parameter vector

    @property
    def is_scalar(self) -> bool:
        """Whether the name stands for a single number."""
        return np.ndim(self.elements) == 0

    @property
    def is_position(self) -> bool:
        """Whether it is the position of the part, or a coordinate of that."""
        return self.key == POSITION and not self.belongs_to_kind


def parse_free_parameter(scene: Scene, name: object, first_index: int) -> FreeParameter:
    """Return the parameter of the scene that ``name`` refers to.

    Its free elements take the places in the parameter vector from ``first_index`` on.
    """
    text = _POSITION_AXIS.sub(lambda axis: f".position[{'xyz'.index(axis[1])}]", str(name).strip())
    match = _NAME.fullmatch(text)
    if not isinstance(name, str) or not match:
        example = next(iter(labels(scene).values()))
        raise ScatterkitError(f"expected a part and its parameter, as {example + '.position'!r}")
    part_name, key, element = match.groups()
    path = path_to(scene, part_name)
    part = parts_along(scene, path)[-1]

    kind = single_kind(part.scatterer)
    of_kind = dict(_real_parameters(kind)) if kind else {}
    of_part = _pose_parameters(part, can_be_aimed=bool(kind))
    if "vertices" in of_kind:
        of_part[SCALE] = 1.0, ""
    if key not in of_kind and key not in of_part:
        if kind and key in parameters_of(type(kind)):
            raise ScatterkitError(
                "only a real number can be fitted, and it needs a value to start from"
            )
        raise unknown("parameter", key, of_kind | of_part)
    value, unit = of_kind[key] if key in of_kind else of_part[key]
    initial = np.array(value, dtype=float)

    elements: Any
    indices: Any = first_index
    if element:
        elements = int(element)
        if not initial.ndim or elements >= initial.size:
            raise ScatterkitError(f"{key} has no element {element}; they count from 0")
    elif initial.ndim:
        elements = np.arange(initial.size)
        indices = first_index + elements
    else:
        elements = 0
    return FreeParameter(name, path, key, key in of_kind, unit, initial, elements, indices)


def _pose_parameters(part: Part, can_be_aimed: bool) -> dict[str, tuple[Any, str]]:
    """Return the value and the unit of a part's position and of each of its angles, by name."""
    parameters: dict[str, tuple[Any, str]] = {POSITION: (part.pose.position, "m")}
    for name, angle in zip(EULER_ANGLES, part.pose.euler, strict=True):
        parameters[name] = angle, "deg"
    if can_be_aimed:
        for name, angle in zip(AIM_ANGLES, aim_angles(part), strict=True):
            parameters[name] = angle, "deg"
    return parameters


def _real_parameters(kind: Scatterer) -> Iterator[tuple[str, tuple[Any, str]]]:
    """Yield ``(name, (value, unit))`` for each parameter of a scatterer that is real-valued."""
    cls = type(kind)
    attributes = {field.alias: field.name for field in attrs.fields(cls)} if attrs.has(cls) else {}
    for name, info in parameters_of(cls).items():
        value = getattr(kind, attributes.get(name, name), None)
        items = value if isinstance(value, tuple) and value else [value]
        # An integer is a count, unless the parameter is declared to be a float.
        real_type = int | float if "float" in info.annotation else float
        is_real = all(isinstance(item, real_type) and not isinstance(item, bool) for item in items)
        is_real_array = isinstance(value, np.ndarray) and value.dtype.kind == "f"
        if is_real or is_real_array:
            yield name, (value, info.unit)


def check_no_overlap(new: FreeParameter, earlier: list[FreeParameter]) -> None:
    """Refuse a parameter that is free already, or that mixes Euler angles with an aim."""
    for old in earlier:
        if old.path != new.path or old.belongs_to_kind != new.belongs_to_kind:
            continue
        if old.key == new.key and np.intersect1d(old.elements, new.elements).size:
            raise ScatterkitError(f"{old.name!r} frees that already")
        keys = {old.key, new.key}
        if not new.belongs_to_kind and keys & {*AIM_ANGLES} and keys & {*EULER_ANGLES}:
            raise ScatterkitError(
                "free either its azimuth and elevation, or its roll, pitch and yaw"
            )
