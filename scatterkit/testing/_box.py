"""The metal box, a few wavelengths across, on which the conformance suite tries a method."""

import functools
import itertools
import math
from typing import ClassVar

import attrs
import numpy as np

from .._model.pose import Pose
from .._model.scene import Part
from .._model.surface import Surface
from .._solving.shape import Shape
from .._targets.surface_target import SurfaceTarget

BOX_SIDES = np.array([2.6, 2.3, 0.7])  # of the box along x, y and z, in wavelengths
# The box's faces, as indices of its corners.
_FACES = [(4, 5, 7, 6), (0, 1, 3, 2), (0, 1, 5, 4), (2, 3, 7, 6), (0, 2, 6, 4), (1, 3, 7, 5)]


@attrs.frozen
class Box(SurfaceTarget):
    """The metal box on which methods are tested, centred on the origin unless it has a pose."""

    kind: ClassVar[str] = "box"

    wavelength: float = 1.0  # in metres, the unit of `BOX_SIDES`
    pose: Pose = Pose()  # applied to the vertices themselves

    def surface(self, wavelength: float = math.inf) -> Surface:
        """Return the box's six faces, which are the same at every wavelength."""
        corners = np.array(list(itertools.product((-0.5, 0.5), repeat=3))) * BOX_SIDES
        return Surface(self.pose.apply(corners * self.wavelength), _FACES)


@functools.lru_cache(maxsize=2)
def box_shape(k: float) -> Shape:
    """Return the test box for the wavenumber ``k``, in rad/m.

    The shape is cached, so that all checks share the method's preparation of it.
    """
    return Shape((Part(Box(wavelength=2 * math.pi / k)),))
