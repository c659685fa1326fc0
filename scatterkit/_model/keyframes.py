"""Keyframe animation: a position and a rotation that are given at some times and interpolated.

The interpolation follows appendix C of the glTF 2.0 specification: a step, a straight line, a cubic
Hermite spline, or for rotations spherical linear interpolation (slerp). A rotation is a quaternion
in the order x, y, z, w.
"""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, brief, located, unknown
from .parameter import folded_keys, parameter, shaped

Floats = NDArray[np.float64]

_SINGLE_PRECISION = 2e-7  # the relative rounding error of values that a glTF file stores


@attrs.frozen
class Curve:
    """A vector as a function of time. It is constant before the first key and after the last."""

    time: Floats = parameter("s", shape=(None,))  # the rising times of the keys
    value: Floats = parameter("m", shape=(None, None))  # (keys, components)
    interpolation: str = parameter(default="linear", choices=("linear", "step", "cubic"))
    # Only for a cubic: the rates per second before and after each key, (keys, 2, components).
    slopes: Floats | None = parameter(default=None, shape=(None, 2, None))

    def __attrs_post_init__(self) -> None:
        if len(self.value) != len(self.time) or (np.diff(self.time) <= 0).any():
            raise ScatterkitError("expected rising times, and one value for each")
        is_cubic = self.interpolation == "cubic"
        slopes_shape = (len(self.time), 2, self.value.shape[1]) if is_cubic else ()
        if np.shape(self.slopes) != slopes_shape:  # type: ignore[arg-type]
            raise ScatterkitError("slopes go with a cubic, which needs two for each value")

    @property
    def varies(self) -> bool:
        """Whether the value changes by more than the rounding error of single precision."""
        variation = np.ptp(self.value, axis=0).max()
        if self.slopes is not None:
            variation += np.abs(self.slopes).max()
        return bool(variation > _SINGLE_PRECISION * np.abs(self.value).max())

    def mapped(self, matrix: Floats, shift: Floats | float = 0.0) -> "Curve":
        """Return the curve whose value is ``matrix @ value + shift`` at every time."""
        slopes = None if self.slopes is None else self.slopes @ matrix.T
        return attrs.evolve(self, value=self.value @ matrix.T + shift, slopes=slopes)

    def at(self, time: Floats, spherical: bool = False) -> Floats:
        """Return the values (n, components) at n times in seconds.

        With ``spherical`` the values are quaternions, and linear interpolation follows the arc
        between them. The quaternions that are returned are not of unit length.
        """
        key_before = (np.searchsorted(self.time, time, "right") - 1).clip(0)
        key_after = (key_before + 1).clip(max=len(self.time) - 1)
        start = self.value[key_before]
        if self.interpolation == "step":
            return start
        end = self.value[key_after]
        duration = (self.time[key_after] - self.time[key_before])[:, None]
        elapsed = (time - self.time[key_before])[:, None]
        t = (elapsed / np.where(duration, duration, np.inf)).clip(0, 1)
        if self.slopes is not None:
            slope_term = (1 - t) * self.slopes[key_before, 1] - t * self.slopes[key_after, 0]
            return start + t * t * (3 - 2 * t) * (end - start) + duration * t * (1 - t) * slope_term
        if spherical:
            return _slerp(start, end, t)
        return start + t * (end - start)


def _slerp(start: Floats, end: Floats, t: Floats) -> Floats:
    """Interpolate quaternions (n, 4) at a steady rate of turn, by fractions t (n, 1) of the way.

    The usual weights, sin((1 - t) angle) and sin(t angle), are divided by the angle and not by its
    sine. That is safe for equal quaternions, and changes only the length of the result.
    """
    start = start / np.linalg.norm(start, axis=1, keepdims=True)
    end = end / np.linalg.norm(end, axis=1, keepdims=True)
    # q and -q are the same rotation, so take the one that is the shorter way round.
    end = end * np.copysign(1, (start * end).sum(axis=1, keepdims=True))
    chord = np.linalg.norm(start - end, axis=1, keepdims=True)
    angle_over_pi = 2 / np.pi * np.arcsin(chord / 2)
    start_weight = (1 - t) * np.sinc((1 - t) * angle_over_pi)
    end_weight = t * np.sinc(t * angle_over_pi)
    return start_weight * start + end_weight * end


def _read_curve(components: int, value: Any) -> Curve:
    """Read a `Curve` or a table of its fields, and check how many components its values have."""
    if isinstance(value, Curve):
        curve = value
    else:
        curve = Curve(**_read_fields(value, Curve, required={"time", "value"}))
    with located("value"):
        shaped(curve.value, "", (None, components))
    return curve


def _read_fields(value: Any, cls: Any, required: set[str]) -> dict[str, Any]:
    """Read a table whose keys are fields of an attrs class, and include the required ones."""
    names = list(attrs.fields_dict(cls))
    table = folded_keys(value) if isinstance(value, Mapping) else {}
    unknown_keys = table.keys() - set(names)
    if unknown_keys:
        key = next(iter(unknown_keys))
        raise unknown("key", key, names)
    if not table or required - table.keys():
        raise ScatterkitError(f"expected a table of {' and '.join(names[:2])}, got {brief(value)}")
    return table


@attrs.frozen
class Keyframes:
    """A rotation and then a translation in metres, over time, applied after a part's own pose."""

    position: Curve | None = parameter(default=None, convert=lambda value: _read_curve(3, value))
    rotation: Curve | None = parameter(default=None, convert=lambda value: _read_curve(4, value))

    def __attrs_post_init__(self) -> None:
        if self.rotation and not self.rotation.value.any(axis=1).all():
            raise ScatterkitError("rotation: a quaternion cannot be all zeros")

    def at(self, time: Floats) -> tuple[Floats | None, Floats]:
        """Return the rotations (n, 3, 3), or None for none, and the positions (n, 3) at n times."""
        positions = self.position.at(time) if self.position else np.zeros((len(time), 3))
        if self.rotation is None:
            return None, positions
        return quaternion_matrices(self.rotation.at(time, spherical=True)), positions

    def mapped(self, matrix: Floats, orthogonal: Floats) -> "Keyframes":
        """Return these keyframes in other coordinates of the parent.

        Parameters
        ----------
        matrix : ndarray, shape (4, 4)
            The affine map from the old coordinates to the new ones.
        orthogonal : ndarray, shape (3, 3)
            The rotation or mirror in that map, without its scale.
        """
        position = self.position or Curve([0], [(0, 0, 0)])  # type: ignore[arg-type]
        # A quaternion's x, y and z form an axial vector, which a mirror also reverses.
        quaternion_map = np.eye(4)
        quaternion_map[:3, :3] = orthogonal * np.linalg.det(orthogonal)
        return Keyframes(
            position.mapped(matrix[:3, :3], matrix[:3, 3]),
            self.rotation.mapped(quaternion_map) if self.rotation else None,
        )


def read_keyframes(value: Any) -> Keyframes:
    """Read `Keyframes`, or a table that holds a curve for "position", for "rotation" or both."""
    if isinstance(value, Keyframes):
        return value
    return Keyframes(**_read_fields(value, Keyframes, required=set()))


def quaternion_matrices(quaternions: Floats) -> Floats:
    """Return the rotation matrices (n, 3, 3) of quaternions (n, 4) of any length but zero."""
    unit = quaternions / np.linalg.norm(quaternions, axis=1, keepdims=True).clip(1e-300)
    cross_matrix = np.cross(np.eye(3), unit[:, None, :3])
    return np.eye(3) + 2 * (unit[:, 3, None, None] * cross_matrix + cross_matrix @ cross_matrix)
