"""The free parameters of a scene as one vector, and the scene that such a vector describes.

Here a "path" is the indices that lead to a part through the nested groups of a scene. `SearchRange`
defines a parameter's scale and search radius.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..._errors import ScatterkitError, brief, located, unknown
from ..._model.paths import Path, parts_along
from ..._model.pose import Pose
from ..._model.scene import Scene
from .._arrays import Bools, Floats
from .editing import AIM_ANGLES, EULER_ANGLES, POSITION, are_nested, replace_part, with_values
from .free_parameters import FreeParameter, check_no_overlap, parse_free_parameter
from .search_ranges import SearchRange, search_range


class ParameterSpace:
    """The layout of the parameter vector ``x``, with the range of each element.

    ``x`` holds the values as the user names them, with one exception. If a part's roll, pitch and
    yaw are all free and unbounded, ``x - start`` holds a rotation vector in degrees from the
    starting orientation, which has no gimbal lock. `to_values` and `from_values` convert.

    Parameters
    ----------
    scene : Scene
        The scene with its starting values.
    names : iterable of str
        The names of the free parameters.
    user_bounds : mapping of str to (low, high)
        The bounds of some of those names.
    wavenumbers : ndarray
        The wavenumbers of the measurement's frequencies, in rad/m.

    Attributes
    ----------
    parameters : list of FreeParameter
        One for each name.
    paths : list of Path
        The parts that have a free parameter.
    start, lower, upper, search_centre, search_radius, scale : ndarray, shape (len(x),)
        The `SearchRange` of each element.
    is_bounded : ndarray of bool, shape (len(x),)
        Whether the user gave bounds for each element.
    """

    def __init__(
        self,
        scene: Scene,
        names: Iterable[str],
        user_bounds: Mapping[str, Any],
        wavenumbers: Floats,
    ) -> None:
        self.scene = scene
        self.parameters: list[FreeParameter] = []
        size = 0
        for name in names:
            with located(brief(name)):
                parameter = parse_free_parameter(scene, name, size)
                check_no_overlap(parameter, self.parameters)
            self.parameters.append(parameter)
            size += np.size(parameter.elements)
        if not self.parameters:
            raise ScatterkitError('nothing is free; name parameters, as "corner.leg"')
        free_names = [parameter.name for parameter in self.parameters]
        unknown_names = user_bounds.keys() - set(free_names)
        if unknown_names:
            name = next(iter(unknown_names))
            raise unknown("name in bounds:", name, free_names)
        self.paths = list(dict.fromkeys(parameter.path for parameter in self.parameters))

        ranges = SearchRange(*np.zeros((len(SearchRange._fields), size)))
        self.is_bounded = np.zeros(size, dtype=bool)
        for parameter in self.parameters:
            given = user_bounds.get(parameter.name)
            with located(brief(parameter.name)):
                parameter_range = search_range(scene, parameter, given, wavenumbers)
                for vector, values in zip(ranges, parameter_range, strict=True):
                    vector[parameter.indices] = values
            self.is_bounded[parameter.indices] = given is not None
        self.start: Floats = ranges.start
        self.lower: Floats = ranges.lower
        self.upper: Floats = ranges.upper
        self.search_centre: Floats = ranges.centre
        self.search_radius: Floats = ranges.radius
        self.scale: Floats = ranges.scale

        # The three indices of each part whose orientation is held as a rotation vector.
        self._rotation_vectors: dict[Path, list[int]] = {}
        for path in self.paths:
            indices = list(self.angle_indices(path).values())
            if len(indices) == 3 and not self.is_bounded[indices].any():
                self._rotation_vectors[path] = indices

    def _parameters_of(self, path: Path) -> list[FreeParameter]:
        """Return the free parameters of one part."""
        return [parameter for parameter in self.parameters if parameter.path == path]

    def indices_of(self, path: Path) -> list[int]:
        """Return the indices in ``x`` of all free parameters of one part."""
        parameters = self._parameters_of(path)
        return [int(index) for parameter in parameters for index in np.ravel(parameter.indices)]

    def position_axes(self, path: Path) -> dict[int, int]:
        """Map the index in ``x`` of each free coordinate of a part to its axis, 0 to 2."""
        axes: dict[int, int] = {}
        for parameter in self._parameters_of(path):
            if parameter.is_position:
                indices = np.ravel(parameter.indices).tolist()
                axes.update(zip(indices, np.ravel(parameter.elements).tolist(), strict=True))
        return axes

    def angle_indices(self, path: Path) -> dict[str, int]:
        """Map the name of each free angle of a part's pose to its index in ``x``.

        The order is roll, pitch and yaw, or azimuth and elevation.
        """
        indices = {
            parameter.key: parameter.indices
            for parameter in self._parameters_of(path)
            if not parameter.belongs_to_kind
        }
        return {key: int(indices[key]) for key in (*EULER_ANGLES, *AIM_ANGLES) if key in indices}

    def is_within_bounds(self, x: Floats) -> bool:
        """Return whether every element of ``x`` lies within its bounds."""
        return bool((self.lower <= x).all() and (x <= self.upper).all())

    def squared_distance_from_start(self, x: Floats) -> float:
        """Return the squared distance of ``x`` from the start, in search radii."""
        return float(np.square((x - self.start) / self.search_radius).sum())

    def to_values(self, x: Floats) -> Floats:
        """Return ``x`` with each rotation vector as the Euler angles nearest to the start's."""
        from scipy.spatial.transform import Rotation

        values = x.copy()
        for path, indices in self._rotation_vectors.items():
            start_angles = self.start[indices]
            change = Rotation.from_rotvec(x[indices] - start_angles, degrees=True).as_matrix()
            rotation = parts_along(self.scene, path)[-1].pose.rotation @ change
            angles = np.array(Pose.from_rotation(rotation).euler)
            values[indices] = angles + 360 * np.round((start_angles - angles) / 360)
        return values

    def from_values(self, values: Floats) -> Floats:
        """Return the ``x`` that has these values. This is the inverse of `to_values`."""
        from scipy.spatial.transform import Rotation

        x = values.copy()
        for path, indices in self._rotation_vectors.items():
            start_rotation = parts_along(self.scene, path)[-1].pose.rotation
            angles = dict(zip(EULER_ANGLES, values[indices], strict=True))
            change = start_rotation.T @ Pose.from_euler(**angles).rotation
            x[indices] = self.start[indices] + Rotation.from_matrix(change).as_rotvec(degrees=True)
        return x

    def scene_at(self, x: Floats, only_for: Path | None = None) -> Scene:
        """Return the scene that ``x`` describes.

        With ``only_for``, time is saved by updating just that part, the groups around it and the
        parts within it.
        """
        scene = self.scene
        values = self.to_values(x)
        for path in self.paths:
            if only_for is not None and not are_nested(path, only_for):
                continue
            kind_values: dict[str, Floats] = {}
            part_values: dict[str, Floats] = {}
            for parameter in self._parameters_of(path):
                destination = kind_values if parameter.belongs_to_kind else part_values
                array = destination.setdefault(parameter.key, parameter.initial.copy())
                array.flat[parameter.elements] = values[parameter.indices]
            part = with_values(parts_along(scene, path)[-1], kind_values, part_values)
            scene = replace_part(scene, path, part)
        return scene

    def by_name(self, vector: Floats) -> dict[str, Any]:
        """Split a vector laid out like ``x`` into a float or an array for each free name."""
        named: dict[str, Any] = {}
        for parameter in self.parameters:
            values = vector[parameter.indices]
            if parameter.is_scalar:
                named[parameter.name] = float(values)
            else:
                named[parameter.name] = values.reshape(parameter.initial.shape)
        return named

    def names(self, mask: Bools) -> str:
        """Return the names of the elements of ``x`` that a mask selects, joined for a message."""
        names = []
        for parameter in self.parameters:
            is_selected = np.ravel(mask[parameter.indices])
            if is_selected.all():
                names.append(parameter.name)
                continue
            if parameter.key == POSITION:
                suffixes = [".x", ".y", ".z"]
            else:
                suffixes = [f"[{element}]" for element in range(len(is_selected))]
            for suffix, selected in zip(suffixes, is_selected, strict=False):
                if selected:
                    names.append(parameter.name + suffix)
        return ", ".join(names)
