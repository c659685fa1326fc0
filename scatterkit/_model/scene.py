"""Scatterers placed together."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError, brief, located, printable
from .ground import Ground, read_ground
from .keyframes import read_keyframes
from .lattice import Lattice
from .method_choice import read_method
from .motion import Motion, Rigid, shift_of
from .parameter import parameter, shaped
from .pose import Pose
from .quantity import quantities, quantity
from .scatterer import Scatterer
from .traits import expansion_of
from .wording import moving, placing, settings

MAX_DEPTH = 64
_MOST_SHOWN = 200  # parts of each group
_NONE, _ORIGIN = (0.0, 0.0, 0.0), Pose()


def _target(value: Any) -> Any:
    if not isinstance(value, Scatterer | Scene | Array):
        hint = f"; build it with create({value!r}, ...)" if isinstance(value, str) else ""
        raise ScatterkitError(
            f"expected a scatterer, an array or a scene, got {brief(value)}{hint}"
        )
    return value


def _pose(value: Any) -> Pose:
    if not isinstance(value, Pose):
        raise ScatterkitError(f"expected a Pose, such as Pose(position=...), got {brief(value)}")
    return value


def _name(value: Any) -> str:
    if not isinstance(value, str):
        raise ScatterkitError(f"expected text, got {brief(value)}")
    return value


def _parts(values: Any) -> tuple["Part", ...]:
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise ScatterkitError(f"expected a list of parts, got {brief(values)}")
    parts = tuple(value if isinstance(value, Part) else Part(value) for value in values)
    if not parts:
        raise ScatterkitError("a scene needs at least one part")
    return parts


def read_jitter(value: Any) -> float | tuple[float, ...]:
    spread = quantities(value, "m")
    if spread.shape not in ((), (3,)) or (spread < 0).any():
        raise ScatterkitError(f"expected one length or three, none negative, got {brief(value)}")
    return tuple(spread.tolist()) if spread.ndim else float(spread)


def _layout(value: Any) -> Any:
    return value if isinstance(value, Lattice) else shaped(value, "m", (None, 3))


def _depth_over(targets: Iterable["Target"]) -> int:
    depth = 1 + max((t._depth for t in targets if not isinstance(t, Scatterer)), default=0)
    if depth > MAX_DEPTH:
        raise ScatterkitError(f"scenes nest more than {MAX_DEPTH} deep")
    return depth


@attrs.frozen(repr=False)
class Array:
    """Copies of one scatterer, scene or array at ``positions`` (n, 3), all turned alike.

    The positions are in metres. ``summation`` and ``jitter`` are those of a `Scene`.
    """

    scatterer: "Target" = parameter(
        convert=lambda x: Scene((x,)) if isinstance(x, Part) else _target(x)
    )
    _positions: Any = parameter(convert=_layout)
    summation: str = parameter(default="coherent", choices=("coherent", "incoherent"))
    jitter: float | tuple[float, ...] = parameter(default=0.0, convert=read_jitter)
    _depth: int = attrs.field(init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "_depth", _depth_over([self.scatterer]))

    @classmethod
    def grid(
        cls,
        scatterer: "Target",
        count: ArrayLike,
        spacing: ArrayLike,
        summation: str = "coherent",
        jitter: float | tuple[float, ...] = 0.0,
    ) -> "Array":
        """A centred grid along x, x and y, or all three. Its cost does not grow with its size.

        ``count`` has a number for each axis, and ``spacing`` and ``jitter`` are in metres.
        """
        return cls(scatterer, Lattice.read(count, spacing), summation, jitter)

    @property
    def positions(self) -> NDArray[np.float64]:
        """Each copy's position in metres, of shape (n, 3)."""
        return self._some(0, self.size)

    @property
    def size(self) -> int:
        """The number of copies."""
        layout = self._positions
        return layout.size if isinstance(layout, Lattice) else len(layout)

    def __repr__(self) -> str:
        return f"<Array: {self._summary(None)}>"

    def _summary(self, wavelength: float | None) -> str:
        each = _summary_of(self.scatterer, wavelength)
        return " ".join([f"{self.size:,} copies", *settings(self), f"of {each}"])

    def _some(self, start: int, stop: int) -> NDArray[np.float64]:
        layout = self._positions
        return layout.positions(start, stop) if isinstance(layout, Lattice) else layout[start:stop]

    def _outermost(self) -> NDArray[np.float64]:
        layout = self._positions
        return layout.corners() if isinstance(layout, Lattice) else layout

    def _as_scene(self, most: int | None = None) -> "Scene":
        copies = enumerate(self._some(0, most or self.size), 1)
        parts = tuple(Part(self.scatterer, Pose(position), str(i)) for i, position in copies)
        return Scene(parts, self.summation, self.jitter)


@attrs.frozen
class Part:
    """A scatterer, an array or a scene, placed in its parent scene and perhaps moving.

    Parameters
    ----------
    scatterer : Scatterer, Array, Scene or Part
        What is placed. A `Part`, such as `aim` returns, keeps its pose within this one's, and its
        method. If it is still, the two become one part, which spins about the scatterer's origin.
    pose : Pose, optional
        Its position and rotation in the parent's frame, at time zero.
    name : str, optional
        Its name in results and messages. The default is the name of its kind.
    method : str, dict or Method, optional
        The method that solves it, such as "fullwave" or ``{"name": "optics", "bounces": 2}``.
    velocity : array_like, shape (3,), optional
        Its constant velocity in metres per second, in the parent's axes.
    spin : array_like, shape (3,), optional
        Its constant rate of turn about its own origin, in degrees per second, as a vector in the
        parent's axes.
    keyframes : dict, optional
        Positions and rotations over time that carry its pose along, in place of a velocity and a
        spin. The tables "position" and "rotation" each hold lists of "time" and "value".

    Examples
    --------
    >>> corner = sk.aim(sk.create("trihedral", leg=0.1), azimuth=180, elevation=0)
    >>> moving = sk.Part(corner, sk.Pose((20, 0, 0)), velocity=(-3, 0, 0))
    >>> sk.Scene([moving]).at(2).parts[0].pose.position
    array([14.,  0.,  0.])
    """

    scatterer: "Target" = parameter(convert=lambda x: x if isinstance(x, Part) else _target(x))
    pose: Pose = parameter(default=Pose(), convert=_pose)
    name: str | None = parameter(default=None, convert=_name)
    method: Any = parameter(default=None, convert=read_method)
    velocity: Any = parameter("m/s", default=None, shape=(3,), kw_only=True)
    spin: Any = parameter("deg/s", default=None, shape=(3,), kw_only=True)
    keyframes: Any = parameter(default=None, convert=read_keyframes, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.keyframes and (self.velocity or self.spin):
            raise ScatterkitError(
                "keyframes cannot go with a velocity or a spin; give those to a group around it"
            )
        if isinstance(self.scatterer, Part):
            self._absorb(self.scatterer)

    def _absorb(self, inner: "Part") -> None:
        """Take the place of a part that was given as the scatterer, such as one from `aim`."""
        own_motion = self.velocity, self.spin, self.keyframes
        changes: dict[str, Any] = {"name": self.name or inner.name}
        if inner._motions and (any(own_motion) or self.pose != _ORIGIN):
            # One part cannot hold two motions, or one in another frame, so a group is needed.
            changes["scatterer"] = Scene((inner,))
        else:
            changes["scatterer"] = inner.scatterer
            changes["pose"] = self.pose @ inner.pose
            changes["method"] = inner.method or self.method
            if inner._motions:
                changes.update(velocity=inner.velocity, spin=inner.spin, keyframes=inner.keyframes)
        for field, value in changes.items():
            object.__setattr__(self, field, value)

    @property
    def _motions(self) -> tuple[Motion, ...]:
        """In its parent's frame, the outermost first."""
        velocity, spin = self.velocity or _NONE, self.spin or _NONE
        if not (self.keyframes or any(velocity) or any(spin)):
            return ()
        return (Motion(_ORIGIN, self.pose.position, velocity, spin, self.keyframes),)

    @property
    def _start(self) -> Pose:
        """Its pose at time zero."""
        return (
            Rigid(*self.keyframes.at(np.zeros(1))).pose() @ self.pose
            if self.keyframes
            else self.pose
        )

    def _at(self, time: float) -> "Part":
        target, motions = _stilled(self.scatterer, time), self._motions
        if target is self.scatterer and not motions:
            return self
        pose = (
            shift_of(motions, np.array([time])).pose() @ self._start
            if motions and time
            else self._start
        )
        return Part(target, pose, self.name, self.method)


@attrs.frozen(repr=False)
class Scene:
    """Parts whose returns are added. A bare scatterer or scene among them lies at the origin.

    ``summation`` is "coherent" (amplitudes add) or "incoherent" (powers add). ``jitter`` is the
    standard deviation of each part's position in metres: one value, or one for each of the
    scene's own axes. ``interactions`` is "none", "shadow" (parts hide each other) or "full" (their
    surfaces are traced together). ``ground`` adds the paths by way of a `Ground`. ``method``
    solves the parts that have a surface and choose none themselves.
    """

    parts: tuple[Part, ...] = parameter(convert=_parts)
    summation: str = parameter(default="coherent", choices=("coherent", "incoherent"))
    jitter: float | tuple[float, ...] = parameter(default=0.0, convert=read_jitter)
    interactions: str = parameter(default="none", choices=("none", "shadow", "full"))
    ground: Ground | None = parameter(default=None, convert=read_ground)
    method: Any = parameter(default=None, convert=read_method)
    _depth: int = attrs.field(init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "_depth", _depth_over(part.scatterer for part in self.parts))
        if self.ground and self.ground.each and self._moves:
            raise ScatterkitError("parts that move cannot each have a ground; give them one plane")

    @cached_property
    def _memo(self) -> dict[Any, Any]:
        """What the engine has prepared for this scene. It is neither compared nor pickled."""
        return {}

    @cached_property
    def _moves(self) -> bool:
        return any(part._motions or moves(part.scatterer) for part in self.parts)

    def at(self, time: float | str) -> "Scene":
        """The still scene at this time, in seconds. Its bodies keep what was prepared for them."""
        with located("time"):
            moment = quantity(time, "s")
        if not self._moves:
            return self
        if (latest := self._memo.get("at", (None, self)))[0] != moment:
            parts = tuple(part._at(moment) for part in self.parts)
            self._memo["at"] = latest = moment, attrs.evolve(self, parts=parts)
        return latest[1]

    @property
    def names(self) -> tuple[str, ...]:
        """A distinct label for each part: its name or else its kind, numbered where it repeats."""
        wanted = [part.name or kind_of(part.scatterer) for part in self.parts]
        taken, seen, names = set(wanted), Counter[str](), []
        for name in wanted:
            seen[name] += 1
            label = name
            if seen[name] > 1:
                while (label := f"{name}#{seen[name]}") in taken:
                    seen[name] += 1
                taken.add(label)
            names.append(label)
        return tuple(names)

    @property
    def has_ground(self) -> bool:
        """Whether this scene, or any group or composite kind within it, has a `Ground`."""
        return bool(self.ground) or any(_has_ground(part.scatterer) for part in self.parts)

    def flattened(
        self, most_copies: int | None = None, *, expand: bool = False
    ) -> tuple[Part, ...]:
        """Return every scatterer in this scene and its groups, with its pose in this scene.

        Parameters
        ----------
        most_copies : int, optional
            List only so many of an array's copies, counting those of arrays within it.
        expand : bool, default False
            Whether to replace each `Composite` kind by the scatterers that it stands for.

        Returns
        -------
        tuple of Part
            Each is named by its path, such as "rig/corner", and has the innermost ``method`` on
            that path. Moving parts are where they are at time zero.

        Examples
        --------
        >>> pair = sk.Array.grid(sk.create("point", rcs=1), count=2, spacing=1)
        >>> [part.name for part in sk.Scene([sk.Part(pair, name="pair")]).flattened()]
        ['pair/1', 'pair/2']
        """
        leaves = []
        for name, part in zip(self.names, self.parts, strict=True):
            target = part.scatterer
            pose = part._start
            method = part.method or self.method
            if expand and isinstance(target, Scatterer):
                target = expansion_of(target) or target
            if isinstance(target, Scatterer):
                leaves.append(Part(target, pose, name, method))
                continue
            inner_copies = most_copies
            if isinstance(target, Array):
                target = target._as_scene(most_copies)
                if most_copies:
                    inner_copies = max(1, most_copies // len(target.parts))
            for leaf in target.flattened(inner_copies, expand=expand):
                path = f"{name}/{leaf.name}"
                leaves.append(Part(leaf.scatterer, pose @ leaf.pose, path, leaf.method or method))
        return tuple(leaves)

    def __repr__(self) -> str:
        return "\n".join(printable(line) for line in self._tree())

    def _summary(self, wavelength: float | None) -> str:
        count = len(self.parts)
        return " ".join([f"{count:,} part{'s' * (count != 1)}", *settings(self)])

    def _tree(self, wavelength: float | None = None, indent: str = "") -> Iterator[str]:
        """A line for each part. A wavelength adds the sizes; an infinite one those in metres."""
        if not indent:
            yield f"Scene: {self._summary(wavelength)}"
        for name, part in list(zip(self.names, self.parts, strict=True))[:_MOST_SHOWN]:
            method = "" if part.method is None else f"method={part.method!r}"
            notes = (
                _summary_of(part.scatterer, wavelength),
                placing(part._start),
                moving(part),
                method,
            )
            yield f"{indent}  {name}: {'; '.join(filter(None, notes))}"
            inner = part.scatterer
            while isinstance(inner, Array):
                inner = inner.scatterer
            if isinstance(inner, Scene):
                yield from inner._tree(wavelength, indent + "  ")
        if len(self.parts) > _MOST_SHOWN:
            yield f"{indent}  and {len(self.parts) - _MOST_SHOWN:,} more"


Target = Scatterer | Scene | Array


def _summary_of(target: Target, wavelength: float | None) -> str:
    """Describe a target in one line.

    A wavelength adds a kind's size in metres and, if it is finite, in wavelengths too.
    """
    if not isinstance(target, Scatterer):
        return target._summary(wavelength)
    text = " ".join([kind_of(target), *settings(target)])
    surface = None if wavelength is None else target.surface()
    if wavelength is None or not surface:
        return text
    extent = np.ptp(surface.vertices, axis=0)
    text += f"; {' x '.join(f'{length:.3g}' for length in extent.round(9))} m"
    if math.isfinite(wavelength):
        text += f", {extent.max() / wavelength:.3g} wavelengths"
    return text


def _has_ground(target: Target | None) -> bool:
    """Return whether a target is or holds a scene that has a ground."""
    if isinstance(target, Scatterer):
        return _has_ground(expansion_of(target))
    if isinstance(target, Array):
        return _has_ground(target.scatterer)
    return target is not None and target.has_ground


def moves(target: Target) -> bool:
    """Whether anything within it does."""
    if isinstance(target, Scatterer):
        return bool(expansion_of(target)) and moves(expansion_of(target))
    return moves(target.scatterer) if isinstance(target, Array) else target._moves


def _stilled(target: Target, time: float) -> Target:
    if not moves(target):
        return target
    if isinstance(target, Scatterer):
        return _stilled(expansion_of(target), time)
    if isinstance(target, Array):
        return attrs.evolve(target, scatterer=_stilled(target.scatterer, time))
    return target.at(time)


def kind_of(target: Target) -> str:
    name = type(target).__name__
    return getattr(target, "kind", name) if isinstance(target, Scatterer) else name.casefold()


def as_scene(target: Target | Part) -> Scene:
    if isinstance(target, Scene):
        return target
    return Scene((target if isinstance(target, Part) else Part(target),))


def is_shaken(scene: Scene) -> bool:
    return any(scene.jitter) if isinstance(scene.jitter, tuple) else scene.jitter > 0
