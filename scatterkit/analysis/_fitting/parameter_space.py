"""The free parameters of a scene as one vector, and the scene that such a vector describes."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from ..._errors import ScatterkitError, brief, located, unknown
from ..._model.extent import bounds
from ..._model.paths import Path, labels, parts_along, path_to
from ..._model.pose import Pose
from ..._model.quantity import quantities
from ..._model.scatterer import Scatterer
from ..._model.scene import Scene
from ..._registry.kinds import parameters_of
from .._arrays import Floats
from .editing import AIM, EULER, POSITION, SCALE, aim_of, changed_at, kind_in, with_values

# How far the search goes from the start, where bounds do not say.
_WAVELENGTHS, _DEGREES, _SHARE = 12, 20.0, 0.4
_LEASH = 4  # times that, beyond which no length or angle is followed
_NAME = re.compile(r"(.+)\.(\w+)(?:\[(\d+)\])?")


class Free(NamedTuple):
    """One name that the user gave."""

    name: str
    path: Path
    key: str
    is_kinds: bool
    unit: str
    whole: Floats  # the parameter's value at the start
    picks: Any  # the indices of its free elements
    slots: Any  # theirs in the vector

    @property
    def is_scalar(self) -> bool:
        return np.ndim(self.picks) == 0


class Variables:
    """Where a part's three angles are all free, the vector holds a rotation from its start."""

    def __init__(
        self, scene: Scene, free: Iterable[str], limits: Mapping[str, Any], k: Floats
    ) -> None:
        self.scene, self.free, count = scene, list[Free](), 0
        for name in free:
            with located(brief(name)):
                each = _read(scene, name, count)
                _check_apart(each, self.free)
            self.free.append(each)
            count += np.size(each.picks)
        if not self.free:
            raise ScatterkitError('nothing is free; name parameters, as "corner.leg"')
        for name in limits.keys() - {each.name for each in self.free}:
            raise unknown("name in bounds:", name, [each.name for each in self.free])
        self.paths = list(dict.fromkeys(each.path for each in self.free))
        self.start, self.low, self.high, self.middle, self.reach, self.scale = np.zeros((6, count))
        self.is_bounded = np.zeros(count, dtype=bool)
        for each in self.free:
            with located(brief(each.name)):
                self._size_up(each, limits.get(each.name), k)
        self._turned = {path: self._angles(path) for path in self.paths if self._angles(path)}

    def _angles(self, path: Path) -> list[int]:
        slots = list(self.turns_of(path).values())
        return slots if len(slots) == 3 and not self.is_bounded[slots].any() else []

    def _size_up(self, each: Free, limits: Any, k: Floats) -> None:
        start, at = each.whole.flat[each.picks], each.slots
        corners = bounds(parts_along(self.scene, each.path)[-1].scatterer)
        # A scale is the change that turns a phase by about a radian.
        length, wavelength = 1 / (2 * k.max()), 4 * np.pi / (k.min() + k.max())
        turn = length / max(np.linalg.norm(corners, axis=1).max(), 6 * length)
        if each.key == POSITION and not each.is_kinds:
            scale, reach = length, _WAVELENGTHS * wavelength
        elif each.unit == "m":
            scale = np.minimum(length, np.where(start, abs(start), length))
            reach = np.clip(
                _WAVELENGTHS / 3 * wavelength,
                _SHARE * abs(start),
                np.where(start, 0.9 * abs(start), np.inf),
            )
        elif each.unit == "deg":
            scale, reach = np.degrees(turn), _DEGREES
        else:
            reach = _SHARE * np.where(start, abs(start), 1)
            scale = turn if each.key == SCALE and not each.is_kinds else reach
        leash = (
            _LEASH * np.maximum(reach, _WAVELENGTHS / 3 * wavelength * (each.unit == "m"))
            if each.unit in ("m", "deg")
            else np.inf
        )
        low, high, middle = start - leash, start + leash, start
        if limits is not None:
            given = _limits(limits, each)
            if each.unit == "deg" and not each.is_kinds and np.isfinite(given).all():
                start = start + 360 * np.round((given.mean(axis=0) - start) / 360)
            if (start < given[0]).any() or (start > given[1]).any():
                raise ScatterkitError(
                    f"its start, {np.round(start, 6).tolist()}, is outside its bounds"
                    + "; a pose is read with a pitch within 90 degrees" * (each.key in EULER)
                )
            low, high = np.where(np.isfinite(given), given, (low, high))
            is_closed = np.isfinite(given).all(axis=0)
            middle, reach = (
                np.where(
                    is_closed,
                    ((low + high) / 2, (high - low) / 2),
                    np.broadcast_arrays(start, reach),
                )
                if is_closed.any()
                else (start, reach)
            )
            self.is_bounded[at] = True
        self.start[at], self.low[at], self.high[at] = start, low, high
        self.middle[at], self.reach[at], self.scale[at] = middle, reach, np.minimum(scale, reach)

    def slots_of(self, path: Path) -> list[int]:
        return [int(i) for each in self.free if each.path == path for i in np.ravel(each.slots)]

    def moves_of(self, path: Path) -> dict[int, int]:
        """The slot of each free coordinate of its position, with that axis."""
        return {
            int(slot): int(axis)
            for each in self.free
            if each.path == path and each.key == POSITION and not each.is_kinds
            for slot, axis in zip(np.ravel(each.slots), np.ravel(each.picks), strict=True)
        }

    def turns_of(self, path: Path) -> dict[str, int]:
        """The slots of its pose's angles, in their order. They are Euler's or those of an aim."""
        own = {e.key: e.slots for e in self.free if e.path == path and not e.is_kinds}
        return {key: int(own[key]) for key in (*EULER, *AIM) if key in own}

    def values(self, x: Floats) -> Floats:
        """As the user names them."""
        from scipy.spatial.transform import Rotation

        found = x.copy()
        for path, slots in self._turned.items():
            turn = Rotation.from_rotvec(x[slots] - self.start[slots], degrees=True).as_matrix()
            rotation = parts_along(self.scene, path)[-1].pose.rotation @ turn
            angles = np.array(Pose.from_rotation(rotation).euler)
            found[slots] = angles + 360 * np.round((self.start[slots] - angles) / 360)
        return found

    def vector(self, values: Floats) -> Floats:
        """The inverse of `values`."""
        from scipy.spatial.transform import Rotation

        x = values.copy()
        for path, slots in self._turned.items():
            start = parts_along(self.scene, path)[-1].pose.rotation
            turn = (
                start.T @ Pose.from_euler(**dict(zip(EULER, values[slots], strict=True))).rotation
            )
            x[slots] = self.start[slots] + Rotation.from_matrix(turn).as_rotvec(degrees=True)
        return x

    def scene_at(self, x: Floats, paths: Iterable[Path] | None = None) -> Scene:
        """Only the parts at ``paths``, and those within them, need be changed."""
        scene, values, wanted = (
            self.scene,
            self.values(x),
            list(self.paths if paths is None else paths),
        )
        for path in (p for p in self.paths if any(p[: len(w)] == w[: len(p)] for w in wanted)):
            given: dict[bool, dict[str, Floats]] = {True: {}, False: {}}
            for each in (each for each in self.free if each.path == path):
                whole = given[each.is_kinds].setdefault(each.key, each.whole.copy())
                whole.flat[each.picks] = values[each.slots]
            part = with_values(parts_along(scene, path)[-1], given[True], given[False])
            scene = changed_at(scene, path, part)
        return scene

    def by_name(self, values: Floats) -> dict[str, Any]:
        return {
            each.name: float(values[each.slots])
            if each.is_scalar
            else values[each.slots].reshape(each.whole.shape)
            for each in self.free
        }

    def names(self, chosen: Any) -> str:
        """Of the slots that a mask picks."""
        found = []
        for each in self.free:
            if (own := np.ravel(chosen[each.slots])).all():
                found.append(each.name)
            else:
                marks = (
                    [f".{a}" for a in "xyz"]
                    if each.key == POSITION
                    else [f"[{i}]" for i in range(len(own))]
                )
                found += [
                    each.name + mark for mark, is_in in zip(marks, own, strict=False) if is_in
                ]
        return ", ".join(found)


def _read(scene: Scene, name: object, first: int) -> Free:
    text = re.sub(
        r"\.position\.([xyz])$", lambda m: f".position[{'xyz'.index(m[1])}]", str(name).strip()
    )
    if not isinstance(name, str) or not (match := _NAME.fullmatch(text)):
        example = next(iter(labels(scene).values()))
        raise ScatterkitError(f"expected a part and its parameter, as {example + '.position'!r}")
    path, key = path_to(scene, match[1]), match[2]
    part = parts_along(scene, path)[-1]
    own = dict(_numbers_of(kind)) if (kind := kind_in(part.scatterer)) else {}
    of_part: dict[str, tuple[Any, str]] = {POSITION: (part.pose.position, "m")}
    of_part |= {angle: (value, "deg") for angle, value in zip(EULER, part.pose.euler, strict=True)}
    if kind:
        of_part |= {angle: (value, "deg") for angle, value in zip(AIM, aim_of(part), strict=True)}
    if "vertices" in own:
        of_part[SCALE] = 1.0, ""
    if key not in own | of_part:
        if kind and key in parameters_of(type(kind)):
            raise ScatterkitError(
                "only a real number can be fitted, and it needs a value to start from"
            )
        raise unknown("parameter", key, own | of_part)
    value, unit = (of_part | own)[key]
    whole = np.array(value, dtype=float)
    if match[3] and not (whole.ndim and int(match[3]) < whole.size):
        raise ScatterkitError(f"{key} has no element {match[3]}; they count from 0")
    picks = int(match[3] or 0) if match[3] or not whole.ndim else np.arange(whole.size)
    slots = first + (picks if np.ndim(picks) else 0)
    return Free(name, path, key, key in own, unit, whole, picks, slots)


def _numbers_of(kind: Scatterer) -> Iterator[tuple[str, tuple[Any, str]]]:
    cls = type(kind)
    fields = {f.alias: f.name for f in attrs.fields(cls)} if attrs.has(cls) else {}
    for name, info in parameters_of(cls).items():
        value = getattr(kind, fields.get(name, name), None)
        items = value if isinstance(value, tuple) and value else [value]
        plain = int | float if "float" in info.annotation else float
        if all(isinstance(item, plain) and not isinstance(item, bool) for item in items) or (
            isinstance(value, np.ndarray) and value.dtype.kind == "f"
        ):
            yield name, (value, info.unit)


def _check_apart(new: Free, others: list[Free]) -> None:
    for old in (each for each in others if each.path == new.path and each.is_kinds == new.is_kinds):
        if old.key == new.key and np.intersect1d(old.picks, new.picks).size:
            raise ScatterkitError(f"{old.name!r} frees that already")
        if not new.is_kinds and {old.key, new.key} & {*AIM} and {old.key, new.key} & {*EULER}:
            raise ScatterkitError(
                "free either its azimuth and elevation, or its roll, pitch and yaw"
            )


def _limits(limits: Any, each: Free) -> Floats:
    if (
        isinstance(limits, str)
        or not isinstance(limits, Iterable)
        or len(ends := list(limits)) != 2
    ):
        raise ScatterkitError(f"expected the bounds (low, high), got {brief(limits)}")
    found = np.empty((2, *np.shape(each.picks)))
    for side, (end, none) in enumerate(zip(ends, (-np.inf, np.inf), strict=True)):
        is_open = end is None or (isinstance(end, float) and end == none)
        values = np.array(none) if is_open else quantities(end, each.unit or None)
        if values.size not in (1, found[side].size):
            raise ScatterkitError(f"a bound has {values.size} values, for {found[side].size}")
        found[side] = values.ravel() if values.size > 1 else values.item()
    if (found[0] >= found[1]).any():
        raise ScatterkitError("its lower bound must be below its upper one")
    return found
