"""A pose that is given at some times, and interpolated as glTF 2.0 does (its appendix C)."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .._errors import ScatterkitError, brief, located, unknown
from .parameter import parameter, shaped

Floats = NDArray[np.float64]


@attrs.frozen
class Curve:
    """Rows of values at rising times. Before the first and after the last they stay as they are.

    A cubic has ``slopes`` (times, 2, columns): before and after each time, for each second.
    """

    time: Floats = parameter("s", shape=(None,))
    value: Floats = parameter("m", shape=(None, None))
    interpolation: str = parameter(default="linear", choices=("linear", "step", "cubic"))
    slopes: Floats | None = parameter(default=None, shape=(None, 2, None))

    def __attrs_post_init__(self) -> None:
        if len(self.value) != len(self.time) or (np.diff(self.time) <= 0).any():
            raise ScatterkitError("expected rising times, and one value for each")
        wanted = (len(self.time), 2, self.value.shape[1]) if self.interpolation == "cubic" else ()
        if np.shape(self.slopes) != wanted:  # type: ignore[arg-type]
            raise ScatterkitError("slopes go with a cubic, which needs two for each value")

    @property
    def varies(self) -> bool:
        """By more than the rounding of single precision."""
        spread = (
            np.ptp(self.value, axis=0).max()
            + np.abs(0 if self.slopes is None else self.slopes).max()
        )
        return bool(spread > 2e-7 * np.abs(self.value).max())

    def mapped(self, matrix: Floats, shift: Floats | float = 0.0) -> "Curve":
        slopes = None if self.slopes is None else self.slopes @ matrix.T
        return attrs.evolve(self, value=self.value @ matrix.T + shift, slopes=slopes)

    def at(self, time: Floats, spherical: bool = False) -> Floats:
        early = (np.searchsorted(self.time, time, "right") - 1).clip(0)
        late = (early + 1).clip(max=len(self.time) - 1)
        a, b, span = (
            self.value[early],
            self.value[late],
            (self.time[late] - self.time[early])[:, None],
        )
        t = ((time - self.time[early])[:, None] / np.where(span, span, np.inf)).clip(0, 1)
        if self.interpolation == "step":
            return a
        if self.slopes is not None:
            bulge = (1 - t) * self.slopes[early, 1] - t * self.slopes[late, 0]
            return a + t * t * (3 - 2 * t) * (b - a) + span * t * (1 - t) * bulge
        if not spherical:
            return a + t * (b - a)
        a, b = (q / np.linalg.norm(q, axis=1, keepdims=True) for q in (a, b))
        b = b * np.copysign(1, (a * b).sum(axis=1, keepdims=True))  # the shorter way round
        arc = 2 / np.pi * np.arcsin(np.linalg.norm(a - b, axis=1, keepdims=True) / 2)
        return (1 - t) * np.sinc((1 - t) * arc) * a + t * np.sinc(t * arc) * b


def _curve(columns: int, value: Any) -> Curve:
    curve = value if isinstance(value, Curve) else Curve(**_table(value, Curve, {"time", "value"}))
    with located("value"):
        shaped(curve.value, "", (None, columns))
    return curve


def _table(value: Any, kind: Any, needed: set[str]) -> dict[str, Any]:
    names = attrs.fields_dict(kind)
    table = (
        {str(k).strip().casefold(): v for k, v in value.items()}
        if isinstance(value, Mapping)
        else {}
    )
    for key in table.keys() - names.keys():
        raise unknown("key", key, names)
    if not table or needed - table.keys():
        raise ScatterkitError(
            f"expected a table of {' and '.join([*names][:2])}, got {brief(value)}"
        )
    return table


@attrs.frozen
class Keyframes:
    position: Curve | None = parameter(default=None, convert=lambda value: _curve(3, value))
    rotation: Curve | None = parameter(default=None, convert=lambda value: _curve(4, value))

    def __attrs_post_init__(self) -> None:
        if self.rotation and not self.rotation.value.any(axis=1).all():
            raise ScatterkitError("rotation: a quaternion cannot be all zeros")

    def at(self, time: Floats) -> tuple[Floats | None, Floats]:
        """The rotations, if it has any, and the positions."""
        places = self.position.at(time) if self.position else np.zeros((len(time), 3))
        return self.rotation and rotations(self.rotation.at(time, spherical=True)), places  # type: ignore[return-value]

    def mapped(self, matrix: Floats, turn: Floats) -> "Keyframes":
        """For a parent whose axes a 4x4 ``matrix`` maps, and which that turns or mirrors so."""
        places = self.position or Curve([0], [(0, 0, 0)])  # type: ignore[arg-type]
        axial = np.eye(4)
        axial[:3, :3] = turn * np.linalg.det(turn)
        return Keyframes(
            places.mapped(matrix[:3, :3], matrix[:3, 3]),
            self.rotation and self.rotation.mapped(axial),
        )


def read_keyframes(value: Any) -> Keyframes:
    return value if isinstance(value, Keyframes) else Keyframes(**_table(value, Keyframes, set()))


def rotations(quaternions: Floats) -> Floats:
    """From rows of x, y, z, w, of any length but zero."""
    turn = quaternions / np.linalg.norm(quaternions, axis=1, keepdims=True).clip(1e-300)
    skew = np.cross(np.eye(3), turn[:, None, :3])
    return np.eye(3) + 2 * (turn[:, 3, None, None] * skew + skew @ skew)
