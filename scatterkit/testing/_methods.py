"""The conformance checks of a method, which is applied to a metal box of a few wavelengths.

Each check takes the method and three wavenumbers ``k`` in rad/m, and raises AssertionError if the
method fails. The box is sized for the first wavenumber.
"""

import functools
import math
import pickle
from collections.abc import Hashable

import attrs
import numpy as np
from numpy.typing import NDArray

from .._engine.execution.simulate import simulate
from .._model.estimate import Estimate
from .._model.looks import Looks
from .._model.pose import Pose
from .._model.quantity import SPEED_OF_LIGHT
from .._model.scene import Part
from .._model.sweep import Sweep
from .._solving.method import Method, declared_capabilities
from .._solving.solved import Solved
from ._box import BOX_SIDES, Box, box_shape
from ._kinds import AMPLITUDE_CHECKS, Check, require
from ._near import near_checks

Floats = NDArray[np.float64]

# Edge diffraction may move the box's specular return from physical optics (PO) by this fraction.
_PO_TOLERANCE = 0.3
# The amplitudes of two meshes of one shape may differ by this fraction of the peak.
_MESHING_TOLERANCE = 0.05


def method_checks(method: Method) -> list[Check]:
    """Return the checks that a method must pass."""
    return [
        _has_a_name,
        _is_a_value,
        _declares_its_costs,
        _declares_what_it_can_do,
        _prepares_each_frequency_alike_in_any_band,
        *map(_on_the_box, AMPLITUDE_CHECKS),
        _follows_the_conventions,
        _follows_the_shape,
        *(near_checks() if method.spherical else []),
    ]


def _on_the_box(rule: Check) -> Check:
    """Turn a check of a scatterer into a check of a method, by solving the test box with it."""

    @functools.wraps(rule)
    def check(method: Method, k: Floats) -> None:
        rule(Solved(method, box_shape(k[0])), k)

    return check


def _has_a_name(method: Method, k: Floats) -> None:
    """Check that the class names its method."""
    name = getattr(method, "name", None)
    require(isinstance(name, str) and name, 'the class needs name: ClassVar[str] = "..."')


def _is_a_value(method: Method, k: Floats) -> None:
    """Check that a pickled copy of the method equals it and has the same hash.

    Preparations are cached by the method's settings, in this process and on Dask's workers.
    """
    try:
        copy = pickle.loads(pickle.dumps(method))
    except Exception as error:
        raise AssertionError(f"it cannot be pickled: {error}") from error
    is_valid = isinstance(method, Hashable) and copy == method and hash(copy) == hash(method)
    require(is_valid, "a copy does not equal it; make it a frozen attrs class")


def _declares_its_costs(method: Method, k: Floats) -> None:
    """Check that ``estimate`` gives finite, non-negative costs, and a positive time per look."""
    estimate = method.estimate(box_shape(k[0]), k[:1])
    require(isinstance(estimate, Estimate), "estimate must return an Estimate")
    # The first three fields are the seconds per look, the seconds of setup and the bytes of memory.
    is_valid = estimate.look > 0 and all(0 <= cost < math.inf for cost in estimate[:3])
    require(is_valid, f"the estimate must be finite, and a look must take some time: {estimate}")


def _declares_what_it_can_do(method: Method, k: Floats) -> None:
    """Check that the method's capabilities agree with its other members."""
    capabilities = declared_capabilities(method)
    require(
        method.spherical or not capabilities.ray_patterns,
        "ray_patterns has no effect unless the class also sets spherical = True",
    )
    stand_in = method.stand_in() if capabilities.part_settings else None
    require(
        stand_in is None or isinstance(stand_in, type(method)),
        "stand_in must return None or an instance of the method's own class",
    )


def _prepares_each_frequency_alike_in_any_band(method: Method, k: Floats) -> None:
    """Check that ``prepared_at`` gives the same for a wavenumber alone as within a band.

    `Method.prepared_at` says which wavenumber's preparation serves each wavenumber. The engine may
    cut a band up in any way, and that must not change the result.
    """
    alone = [method.prepared_at(box_shape(k[0]), k[i : i + 1]) for i in range(len(k))]
    require(np.ndim(alone[0]) == 1, "prepared_at must return one wavenumber for each one given")
    same = np.array_equal(np.concatenate(alone), method.prepared_at(box_shape(k[0]), k))
    require(same, "prepared_at depends on the other frequencies")


def _follows_the_conventions(method: Method, k: Floats) -> None:
    """Check the level and the phase of the box's top face against physical optics.

    Face on, a conductor of area A returns -j k A / sqrt(pi). The face lies half the box's height h
    above the origin, so the round trip advances its phase by k h.
    """
    length, width, height = BOX_SIDES * 2 * math.pi / k[0]
    expected = -1j * k[0] * length * width / math.sqrt(math.pi) * np.exp(1j * k[0] * height)
    matrix = Solved(method, box_shape(k[0])).scatter(Looks.from_angles(0, 0), k[:1])[0, 0]
    require(
        np.abs(matrix - expected * np.eye(2)).max() < _PO_TOLERANCE * abs(expected),
        f"a box face on should return about {expected:.3g} m in VV and HH, but gives "
        f"{matrix[0, 0]:.3g} and {matrix[1, 1]:.3g}; check the conventions of level and phase",
    )


def _follows_the_shape(method: Method, k: Floats) -> None:
    """Check that moving the box's vertices gives the same as giving its part that pose."""
    box = box_shape(k[0]).parts[0].scatterer
    assert isinstance(box, Box)
    pose = Pose.from_euler(20, -35, 50, np.array([3.1, -1.7, 2.2]) * box.wavelength)
    sweep = Sweep.monostatic(k[0] * SPEED_OF_LIGHT / (2 * np.pi), [31, 77, 140], [12, 50, 203])
    posed = simulate(Part(box, pose), sweep, method=method)["amplitude"].values
    moved = simulate(attrs.evolve(box, pose=pose), sweep, method=method)["amplitude"].values
    require(
        np.abs(moved - posed).max() < _MESHING_TOLERANCE * np.abs(posed).max(),
        "a shape whose vertices are moved differs from the same shape in a pose",
    )
