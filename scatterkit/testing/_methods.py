"""The checks of a method, which is tried on a metal box of a few wavelengths."""

import functools
import itertools
import math
import pickle
from collections.abc import Hashable
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from .._engine.execution.simulate import simulate
from .._model.estimate import Estimate
from .._model.looks import Looks
from .._model.pose import Pose
from .._model.quantity import SPEED_OF_LIGHT
from .._model.scene import Part
from .._model.surface import Surface
from .._model.sweep import Sweep
from .._optics.surface_target import SurfaceTarget
from .._solving.method import Method
from .._solving.shape import Shape
from .._solving.solved import Solved
from ._kinds import ANSWER_CHECKS, Check, require

Floats = NDArray[np.float64]

_SIDES = np.array([2.6, 2.3, 0.7])  # wavelengths
_FACES = [(4, 5, 7, 6), (0, 1, 3, 2), (0, 1, 5, 4), (2, 3, 7, 6), (0, 2, 6, 4), (1, 3, 7, 5)]
_NEAR_OPTICS = 0.3  # how far the edges of such a box may take its flash from physical optics
_SAME_SHAPE = 0.05  # how far two meshes of one shape may differ


@attrs.frozen
class _Box(SurfaceTarget):
    kind: ClassVar[str] = "box"

    wavelength: float = 1.0
    pose: Pose = Pose()

    def surface(self, wavelength: float = math.inf) -> Surface:
        corners = np.array(list(itertools.product((-0.5, 0.5), repeat=3))) * _SIDES
        return Surface(self.pose.apply(corners * self.wavelength), _FACES)


@functools.lru_cache(maxsize=2)
def _box(k: float) -> Shape:
    """The same one for all checks, so that they share its preparation."""
    return Shape((Part(_Box(wavelength=2 * math.pi / k)),))


def method_checks() -> list[Check]:
    return [
        _has_a_name,
        _is_a_value,
        _declares_its_costs,
        _prepares_each_frequency_alike_in_any_band,
        *map(_on_the_box, ANSWER_CHECKS),
        _follows_the_conventions,
        _follows_the_shape,
    ]


def _on_the_box(rule: Check) -> Check:
    @functools.wraps(rule)
    def check(method: Method, k: Floats) -> None:
        rule(Solved(method, _box(k[0])), k)

    return check


def _has_a_name(method: Method, k: Floats) -> None:
    name = getattr(method, "name", None)
    require(isinstance(name, str) and name, 'the class needs name: ClassVar[str] = "..."')


def _is_a_value(method: Method, k: Floats) -> None:
    """Its settings say which preparations are the same, here and on Dask's workers."""
    try:
        copy = pickle.loads(pickle.dumps(method))
    except Exception as error:
        raise AssertionError(f"it cannot be pickled: {error}") from error
    sound = isinstance(method, Hashable) and copy == method and hash(copy) == hash(method)
    require(sound, "a copy does not equal it; make it a frozen attrs class")


def _declares_its_costs(method: Method, k: Floats) -> None:
    estimate = method.estimate(_box(k[0]), k[:1])
    require(isinstance(estimate, Estimate), "estimate must return an Estimate")
    sound = estimate.look > 0 and all(0 <= cost < math.inf for cost in estimate[:3])
    require(sound, f"the estimate must be finite, and a look must take some time: {estimate}")


def _prepares_each_frequency_alike_in_any_band(method: Method, k: Floats) -> None:
    alone = [method.prepared_at(_box(k[0]), k[i : i + 1]) for i in range(len(k))]
    same = np.array_equal(np.concatenate(alone), method.prepared_at(_box(k[0]), k))
    require(same, "prepared_at depends on the other frequencies")


def _follows_the_conventions(method: Method, k: Floats) -> None:
    """Face on, a conductor returns -j k A / sqrt(pi), with the phase of its height."""
    x, y, z = _SIDES * 2 * math.pi / k[0]
    expected = -1j * k[0] * x * y / math.sqrt(math.pi) * np.exp(1j * k[0] * z)
    found = Solved(method, _box(k[0])).scatter(Looks.from_angles(0, 0), k[:1])[0, 0]
    require(
        np.abs(found - expected * np.eye(2)).max() < _NEAR_OPTICS * abs(expected),
        f"a box face on should return about {expected:.3g} m in VV and HH, but gives "
        f"{found[0, 0]:.3g} and {found[1, 1]:.3g}; check the conventions of level and phase",
    )


def _follows_the_shape(method: Method, k: Floats) -> None:
    box = _box(k[0]).parts[0].scatterer
    assert isinstance(box, _Box)
    pose = Pose.from_euler(20, -35, 50, np.array([3.1, -1.7, 2.2]) * box.wavelength)
    sweep = Sweep.monostatic(k[0] * SPEED_OF_LIGHT / (2 * np.pi), [31, 77, 140], [12, 50, 203])
    posed, moved = (
        simulate(target, sweep, method=method)["amplitude"].values
        for target in (Part(box, pose), attrs.evolve(box, pose=pose))
    )
    require(
        np.abs(moved - posed).max() < _SAME_SHAPE * np.abs(posed).max(),
        "a shape whose vertices are moved differs from the same shape in a pose",
    )
