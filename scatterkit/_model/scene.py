"""Scenes, their parts, and arrays of copies: the tree in which scatterers are placed together.

A `Scene` holds parts. A `Part` places a target, which is a scatterer, an `Array` or another scene.
A scene within a scene is called a group. The three classes share a module because each can hold the
others.
"""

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
from .motion import Motion, RigidTransform, displacement_of
from .parameter import parameter, shaped
from .pose import Pose
from .quantity import quantities, quantity
from .scatterer import Scatterer
from .traits import expansion_of
from .wording import describe_motion, describe_pose, settings

MAX_DEPTH = 64  # the most levels of scenes and arrays within one another

_MAX_LISTED_PARTS = 200  # the most parts of each group that a scene's description lists
_ZERO_VECTOR = (0.0, 0.0, 0.0)
_IDENTITY_POSE = Pose()


def _read_target(value: Any) -> Any:
    """Check that a value is a scatterer, an array or a scene."""
    if not isinstance(value, Scatterer | Scene | Array):
        hint = f"; build it with create({value!r}, ...)" if isinstance(value, str) else ""
        raise ScatterkitError(
            f"expected a scatterer, an array or a scene, got {brief(value)}{hint}"
        )
    return value


def _read_target_or_part(value: Any) -> Any:
    """Check what a `Part` is given to place, which may be another part."""
    return value if isinstance(value, Part) else _read_target(value)


def _read_element(value: Any) -> Any:
    """Check what an `Array` is given to copy. A part is put in a scene, which keeps its pose."""
    return Scene((value,)) if isinstance(value, Part) else _read_target(value)


def _read_pose(value: Any) -> Pose:
    """Check that a value is a `Pose`."""
    if not isinstance(value, Pose):
        raise ScatterkitError(f"expected a Pose, such as Pose(position=...), got {brief(value)}")
    return value


def _read_name(value: Any) -> str:
    """Check that a part's name is text."""
    if not isinstance(value, str):
        raise ScatterkitError(f"expected text, got {brief(value)}")
    return value


def _read_parts(values: Any) -> tuple["Part", ...]:
    """Read a scene's parts. A bare target among them becomes a part at the origin."""
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise ScatterkitError(f"expected a list of parts, got {brief(values)}")
    parts = tuple(value if isinstance(value, Part) else Part(value) for value in values)
    if not parts:
        raise ScatterkitError("a scene needs at least one part")
    return parts


def _read_jitter(value: Any) -> float | tuple[float, ...]:
    """Read a standard deviation of position in metres: one value, or one for each axis."""
    deviation = quantities(value, "m")
    if deviation.shape not in ((), (3,)) or (deviation < 0).any():
        raise ScatterkitError(f"expected one length or three, none negative, got {brief(value)}")
    return tuple(deviation.tolist()) if deviation.ndim else float(deviation)


def _read_positions(value: Any) -> Any:
    """Read an array's positions (n, 3) in metres, or pass on the `Lattice` of a grid."""
    return value if isinstance(value, Lattice) else shaped(value, "m", (None, 3))


def _nesting_depth(contents: Iterable["Target"]) -> int:
    """Return how many levels a scene or array with these contents has, and refuse too many."""
    depths = (target._depth for target in contents if not isinstance(target, Scatterer))
    depth = 1 + max(depths, default=0)
    if depth > MAX_DEPTH:
        raise ScatterkitError(f"scenes nest more than {MAX_DEPTH} deep")
    return depth


@attrs.frozen(repr=False)
class Array:
    """Copies of one target at many positions, all with the same orientation.

    The element is usually evaluated only once, and multiplied by the array factor. That is much
    faster than a `Scene` with a part for each copy. For a regular layout, use `grid`.

    Parameters
    ----------
    scatterer : Scatterer, Scene, Array or Part
        The element that is copied. Give a `Part` to rotate it.
    positions : array_like, shape (n, 3)
        The position of each copy's origin, in metres.
    summation : {"coherent", "incoherent"}, default "coherent"
        Whether the copies' amplitudes or their powers are added.
    jitter : float or array_like, shape (3,), default 0
        The standard deviation of each copy's position in metres, as for a `Scene`.

    Examples
    --------
    Two copies in phase return four times the power of one.

    >>> pair = sk.Array(sk.create("point", rcs=1), [(-0.5, 0, 0), (0.5, 0, 0)])
    >>> result = sk.simulate(pair, sk.Sweep.monostatic(10e9, theta=0, phi=0))
    >>> round(float(result.rcs.sel(rx_pol="V", tx_pol="V")), 6)
    4.0
    """

    scatterer: "Target" = parameter(convert=_read_element)
    _positions: Any = parameter(convert=_read_positions)  # an array (n, 3) or a Lattice
    summation: str = parameter(default="coherent", choices=("coherent", "incoherent"))
    jitter: float | tuple[float, ...] = parameter(default=0.0, convert=_read_jitter)
    _depth: int = attrs.field(init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "_depth", _nesting_depth([self.scatterer]))

    @classmethod
    def grid(
        cls,
        scatterer: "Target",
        count: ArrayLike,
        spacing: ArrayLike,
        summation: str = "coherent",
        jitter: float | tuple[float, ...] = 0.0,
    ) -> "Array":
        """Return copies of a target on a rectangular grid that is centred on the origin.

        A grid's array factor has a closed form, so its cost does not grow with its size.

        Parameters
        ----------
        scatterer : Scatterer, Scene, Array or Part
            The element that is copied.
        count : int or array_like of int
            The number of copies along x, along x and y, or along x, y and z.
        spacing : float or array_like
            The distance between neighbours in metres: one value, or one for each count.
        summation : {"coherent", "incoherent"}, default "coherent"
            Whether the copies' amplitudes or their powers are added.
        jitter : float or array_like, shape (3,), default 0
            The standard deviation of each copy's position in metres, as for a `Scene`.

        Returns
        -------
        Array
            The copies, numbered with the last axis varying fastest.

        Examples
        --------
        >>> sk.Array.grid(sk.create("point", rcs=1), count=(2, 2), spacing="10 cm").positions
        array([[-0.05, -0.05,  0.  ],
               [-0.05,  0.05,  0.  ],
               [ 0.05, -0.05,  0.  ],
               [ 0.05,  0.05,  0.  ]])
        """
        return cls(scatterer, Lattice.read(count, spacing), summation, jitter)

    @property
    def positions(self) -> NDArray[np.float64]:
        """Each copy's position in metres, of shape (n, 3)."""
        return self._positions_between(0, self.size)

    @property
    def size(self) -> int:
        """The number of copies."""
        layout = self._positions
        return layout.size if isinstance(layout, Lattice) else len(layout)

    def __repr__(self) -> str:
        return f"<Array: {_summary(self)}>"

    def _positions_between(self, start: int, stop: int) -> NDArray[np.float64]:
        """Return the positions (n, 3) of the copies from ``start`` up to ``stop``."""
        layout = self._positions
        return layout.positions(start, stop) if isinstance(layout, Lattice) else layout[start:stop]

    def _spanning_positions(self) -> NDArray[np.float64]:
        """Return positions (n, 3) that span all the copies: a grid's corners, or the whole list."""
        layout = self._positions
        return layout.corners() if isinstance(layout, Lattice) else layout

    def _as_scene(self, max_copies: int | None = None) -> "Scene":
        """Return a scene with a part for each copy, or for the first few, named "1", "2", ..."""
        positions = self._positions_between(0, max_copies or self.size)
        parts = tuple(
            Part(self.scatterer, Pose(position), str(number))
            for number, position in enumerate(positions, 1)
        )
        return Scene(parts, self.summation, self.jitter)


@attrs.frozen
class Part:
    """A scatterer, an array or a scene, placed in its parent scene and perhaps moving.

    Parameters
    ----------
    scatterer : Scatterer, Array, Scene or Part
        What is placed. A `Part`, such as `aim` returns, keeps its pose within this one's, and its
        method. If it is still, the two become one part, which spins about the scatterer's origin.
        To have a part circle about another point, as a rotor's blade does, put it in a `Scene`.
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

    scatterer: "Target" = parameter(convert=_read_target_or_part)
    pose: Pose = parameter(default=Pose(), convert=_read_pose)
    name: str | None = parameter(default=None, convert=_read_name)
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
        if self.spin and inner._motions and inner.pose.position.any():
            raise ScatterkitError(
                "it is unclear about which point a moving part should also spin. Put it in a "
                "Scene, which spins about that scene's origin"
            )
        own_motion = self.velocity, self.spin, self.keyframes
        changes: dict[str, Any] = {"name": self.name or inner.name}
        if inner._motions and (any(own_motion) or self.pose != _IDENTITY_POSE):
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
        """The part's motion in its parent's frame, in a tuple that is empty if it is still."""
        velocity = self.velocity or _ZERO_VECTOR
        spin = self.spin or _ZERO_VECTOR
        if not (self.keyframes or any(velocity) or any(spin)):
            return ()
        return (Motion(_IDENTITY_POSE, self.pose.position, velocity, spin, self.keyframes),)

    @property
    def _initial_pose(self) -> Pose:
        """The pose at time zero, which differs from `pose` only where keyframes act on it."""
        if not self.keyframes:
            return self.pose
        return RigidTransform(*self.keyframes.at(np.zeros(1))).pose() @ self.pose

    def _still_at(self, time: float) -> "Part":
        """Return this part and its contents without motion, as they are at a time in seconds."""
        target = _still_target(self.scatterer, time)
        motions = self._motions
        if target is self.scatterer and not motions:
            return self
        pose = self._initial_pose
        if motions and time:
            pose = displacement_of(motions, np.array([time])).pose() @ pose
        return Part(target, pose, self.name, self.method)


@attrs.frozen(repr=False)
class Scene:
    """Parts whose returns are added. A scene can itself be a part of another, as a group.

    A scene never changes, so what was prepared for one simulation of it is reused by the next.

    Parameters
    ----------
    parts : iterable of Part, Scatterer, Array or Scene
        What the scene holds. Anything that is not a `Part` is placed at the origin.
    summation : {"coherent", "incoherent"}, default "coherent"
        Whether the parts' amplitudes or their powers are added.
    jitter : float or array_like, shape (3,), default 0
        The standard deviation of an independent Gaussian error in each part's position, in metres:
        one value, or one for each of the scene's axes. The result is the exact mean over those
        errors, so no random numbers are drawn.
    interactions : {"none", "shadow", "full"}, default "none"
        With "none" each part scatters as if it were alone. With "shadow" parts hide each other.
        With "full" their surfaces are solved together, which includes bounces between them.
    ground : Ground, str, dict or bool, optional
        A reflecting plane under the parts. True is a perfect conductor at z = 0, and text is the
        name of a material there. A dict holds the arguments of `Ground`.
    method : str, dict or Method, optional
        The method that solves those parts which have a surface and choose no method themselves.

    Examples
    --------
    >>> point = sk.create("point", rcs=1)
    >>> scene = sk.Scene([point, sk.Part(point, sk.Pose((1, 0, 0)))], summation="incoherent")
    >>> scene.names
    ('point', 'point#2')
    >>> result = sk.simulate(scene, sk.Sweep.monostatic(10e9, theta=90, phi=30))
    >>> round(float(result.rcs.sel(rx_pol="V", tx_pol="V")), 6)
    2.0
    """

    parts: tuple[Part, ...] = parameter(convert=_read_parts)
    summation: str = parameter(default="coherent", choices=("coherent", "incoherent"))
    jitter: float | tuple[float, ...] = parameter(default=0.0, convert=_read_jitter)
    interactions: str = parameter(default="none", choices=("none", "shadow", "full"))
    ground: Ground | None = parameter(default=None, convert=read_ground)
    method: Any = parameter(default=None, convert=read_method)
    _depth: int = attrs.field(init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "_depth", _nesting_depth(part.scatterer for part in self.parts))
        if self.ground and self.ground.each and self._has_motion:
            raise ScatterkitError("parts that move cannot each have a ground; give them one plane")

    @cached_property
    def _cache(self) -> dict[Any, Any]:
        """What has been derived from this scene, such as plans. It is not compared or pickled."""
        return {}

    @cached_property
    def _has_motion(self) -> bool:
        """Whether any part at any depth has a motion."""
        return any(part._motions or has_motion(part.scatterer) for part in self.parts)

    def at(self, time: float | str) -> "Scene":
        """Return a still scene in which every part is where it is at a given time.

        Its scatterers are the same objects, so they keep what was prepared for them.

        Parameters
        ----------
        time : float or str
            The time in seconds.

        Returns
        -------
        Scene
            A scene without motion. If nothing moves, it is this scene itself.

        Examples
        --------
        >>> rotor = sk.Part(sk.create("plate", size=(1, 0.1)), spin=(0, 0, "10 rpm"))
        >>> sk.Scene([rotor]).at(0.5).parts[0].pose
        Pose.from_euler(yaw=30, position=(0, 0, 0))
        """
        with located("time"):
            seconds = quantity(time, "s")
        if not self._has_motion:
            return self
        # The latest still scene is kept, so that a second call reuses the plans made for it.
        latest_time, still_scene = self._cache.get("at", (None, self))
        if latest_time != seconds:
            parts = tuple(part._still_at(seconds) for part in self.parts)
            still_scene = attrs.evolve(self, parts=parts)
            self._cache["at"] = seconds, still_scene
        return still_scene

    @property
    def names(self) -> tuple[str, ...]:
        """A distinct label for each part: its name or else its kind, with "#2" on a repeat."""
        plain_names = [part.name or kind_of(part.scatterer) for part in self.parts]
        taken = set(plain_names)
        last_number = Counter[str]()
        labels = []
        for name in plain_names:
            last_number[name] += 1
            label = name
            if last_number[name] > 1:
                label = f"{name}#{last_number[name]}"
                while label in taken:
                    last_number[name] += 1
                    label = f"{name}#{last_number[name]}"
                taken.add(label)
            labels.append(label)
        return tuple(labels)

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
        if isinstance(most_copies, bool):
            raise ScatterkitError("most_copies is a number; give expand by its name")
        leaves = []
        for name, part in zip(self.names, self.parts, strict=True):
            target = part.scatterer
            pose = part._initial_pose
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
        return "\n".join(printable(line) for line in tree_lines(self))


Target = Scatterer | Scene | Array  # anything that can be simulated or placed by a part


def _has_ground(target: Target | None) -> bool:
    """Return whether a target is or holds a scene that has a ground."""
    if isinstance(target, Scatterer):
        return _has_ground(expansion_of(target))
    if isinstance(target, Array):
        return _has_ground(target.scatterer)
    return target is not None and target.has_ground


def has_motion(target: Target) -> bool:
    """Return whether any part within a target, or within a composite kind, has a motion."""
    if isinstance(target, Scatterer):
        expansion = expansion_of(target)
        return bool(expansion) and has_motion(expansion)
    if isinstance(target, Array):
        return has_motion(target.scatterer)
    return target._has_motion


def _still_target(target: Target, time: float) -> Target:
    """Return a target without motion, whose parts are where they are at a time in seconds."""
    if not has_motion(target):
        return target
    if isinstance(target, Scatterer):
        return _still_target(expansion_of(target), time)
    if isinstance(target, Array):
        return attrs.evolve(target, scatterer=_still_target(target.scatterer, time))
    return target.at(time)


def kind_of(target: Target) -> str:
    """Return the name of a target's kind, such as "trihedral", or else "scene" or "array"."""
    class_name = type(target).__name__
    if isinstance(target, Scatterer):
        return getattr(target, "kind", class_name)
    return class_name.casefold()


def as_scene(target: Target | Part) -> Scene:
    """Return a scene as it is, and put anything else in a scene of one part."""
    if isinstance(target, Scene):
        return target
    return Scene((target if isinstance(target, Part) else Part(target),))


def has_jitter(scene: Scene) -> bool:
    """Return whether a scene's own jitter is above zero along any axis."""
    return any(scene.jitter) if isinstance(scene.jitter, tuple) else scene.jitter > 0


def tree_lines(scene: Scene, wavelength: float | None = None) -> Iterator[str]:
    """Yield a heading and a line for each part at any depth. ``wavelength`` is as in `_summary`."""
    yield f"Scene: {_summary(scene, wavelength)}"
    yield from _part_lines(scene, wavelength, indent="  ")


def _part_lines(scene: Scene, wavelength: float | None, indent: str) -> Iterator[str]:
    """Yield a line for each of a scene's parts, with those of a group's parts under it."""
    for name, part in list(zip(scene.names, scene.parts, strict=True))[:_MAX_LISTED_PARTS]:
        yield f"{indent}{name}: {_describe_part(part, wavelength)}"
        content = part.scatterer
        while isinstance(content, Array):
            content = content.scatterer
        if isinstance(content, Scene):
            yield from _part_lines(content, wavelength, indent + "  ")
    if len(scene.parts) > _MAX_LISTED_PARTS:
        yield f"{indent}and {len(scene.parts) - _MAX_LISTED_PARTS:,} more"


def _describe_part(part: Part, wavelength: float | None) -> str:
    """Return what a part holds, and its pose, motion and method where it has any."""
    phrases = [
        _summary(part.scatterer, wavelength),
        describe_pose(part._initial_pose),
        describe_motion(part),
    ]
    if part.method is not None:
        phrases.append(f"method={part.method!r}")
    return "; ".join(phrase for phrase in phrases if phrase)


def _summary(target: Target, wavelength: float | None = None) -> str:
    """Describe a target in one line.

    A wavelength in metres adds a scatterer's size in metres and, if it is finite, in wavelengths.
    """
    if isinstance(target, Scene):
        count = len(target.parts)
        noun = "part" if count == 1 else "parts"
        return " ".join([f"{count:,} {noun}", *settings(target)])
    if isinstance(target, Array):
        element = _summary(target.scatterer, wavelength)
        return " ".join([f"{target.size:,} copies", *settings(target), f"of {element}"])
    text = " ".join([kind_of(target), *settings(target)])
    if wavelength is None:
        return text
    surface = target.surface()
    if not surface:
        return text
    extent = np.ptp(surface.vertices, axis=0)
    text += f"; {' x '.join(f'{length:.3g}' for length in extent.round(9))} m"
    if math.isfinite(wavelength):
        text += f", {extent.max() / wavelength:.3g} wavelengths"
    return text
