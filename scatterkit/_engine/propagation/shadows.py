"""The shadows that parts cast on each other, by geometrical optics.

Each part's surface is sampled at points that stand for equal areas. A ray goes from each point to
each antenna, and the part's whole return is scaled by the share of its projected area that both
antennas reach. Shadows are sharp: nothing diffracts into them.

A part's outline is the surface on which shadows fall. `ShadowPart` defines its owner and container.
The plan's frame is that of the top scene at time zero.
"""

import math
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..._model.surface import Surface
from .ground import Floats
from .occluders import Occluders, ShadowPart

if TYPE_CHECKING:
    from ...geometry import RayCaster

_SAMPLES = 256  # the number of points on each surface
RAY_SECONDS = 2e-7 * _SAMPLES  # the time of one part's rays, for one look and path segment

_SLIGHT_SHARE = 0.03  # a shadow or a gap under this share of a part is not worth a warning
# A part is in its main lobe while the phase across it varies by less than these many radians.
_MAIN_LOBE_PHASE = math.pi
# A look is in forward scatter if |tx + rx|, about its angle in radians from there, is less.
_FORWARD_ANGLE = 0.2
_GOLDEN_FRACTION = (math.sqrt(5) - 1) / 2  # its multiples fill the unit interval most evenly


class Shadows:
    """The parts of one group that shadow each other, as they are at time zero.

    Attributes
    ----------
    parts : sequence of ShadowPart
        The parts. All else is indexed like them.
    owners : ndarray, shape (parts, 2)
        A number for each part's owner, and one for its container.
    samples : list of ndarray, shape (2, samples, 3)
        Each part's sample points and their normals, in the plan's frame.
    occluders : Occluders
        The surfaces that cast the shadows.
    """

    def __init__(self, parts: Sequence[ShadowPart]) -> None:
        self.parts = parts
        self.samples = list[Floats]()
        numbers = dict[Hashable, int]()
        owners = []
        samples_by_outline = dict[int, Floats]()
        for part in parts:
            owner = numbers.setdefault(part.owner, len(numbers))
            container = numbers.setdefault(part.container, len(numbers))
            owners.append((owner, container))
            if id(part.outline) not in samples_by_outline:
                samples_by_outline[id(part.outline)] = _sample_surface(part.outline)
            points, normals = samples_by_outline[id(part.outline)]
            self.samples.append(np.array([part.pose.apply(points), normals @ part.pose.rotation.T]))
        self.owners = np.array(owners)
        self.occluders = Occluders(parts)
        self._outline_casters: dict[int, tuple[RayCaster, Floats]] = {}

    def warning(self, index: int, shares: Floats, w: Floats, k: float) -> str:
        """Return why scaling a part's return by its visible share may be wrong, or "" if it is not.

        A return is proportional to the area in view only while all of a flat part is in phase.

        Parameters
        ----------
        index : int
            The part.
        shares : ndarray, shape (looks,)
            The share of it that is in view.
        w : ndarray, shape (looks, 3)
            The scattering vector k (tx + rx), in the plan's axes.
        k : float
            The wavenumber of ``w``.
        """
        part = self.parts[index]
        is_shaded = shares < 1 - _SLIGHT_SHARE
        if part.label is None or part.outline is None or not is_shaded.any():
            return ""
        points, normals = self.samples[index]
        w = w[is_shaded]
        # Every eighth sample is enough to find the spread of phase.
        in_phase = np.ptp(w @ points[::8].T, axis=1) < _MAIN_LOBE_PHASE
        is_forward = np.linalg.norm(w, axis=1) < _FORWARD_ANGLE * k
        if (in_phase & is_forward).any():
            return f"{part.label}it is hidden in forward scatter, where parts hide each other"
        is_partial = shares[is_shaded] > _SLIGHT_SHARE
        is_flat = np.abs(normals @ normals[0]).min() > 1 - 1e-6
        if (is_partial & ~(in_phase & is_flat)).any():
            return (
                f"{part.label}it is partly hidden, and a shadow only scales its whole return, "
                "which can be tens of dB off"
            )
        return ""

    def hits_own_outline(
        self, index: int, starts: Floats, directions: Floats, reach: float
    ) -> NDArray[np.bool_]:
        """Return which rays, in the plan's frame, meet one part's outline within ``reach``."""
        from ...geometry import RayCaster

        outline = self.parts[index].outline
        assert outline is not None
        if id(outline) not in self._outline_casters:
            middle = outline.vertices.mean(axis=0)
            caster = RayCaster(outline.vertices - middle, outline.faces.astype(np.int32))
            self._outline_casters[id(outline)] = caster, middle
        caster, middle = self._outline_casters[id(outline)]
        pose = self.parts[index].pose
        local_starts = (starts - pose.position) @ pose.rotation - middle
        local_directions = directions @ pose.rotation
        faces = caster.first_hits(local_starts.astype("f4"), local_directions.astype("f4"), reach)
        return faces >= 0


def _sample_surface(surface: Surface | None) -> Floats:
    """Return points that each stand for the same area, and their normals, as (2, samples, 3).

    A part with no surface has one sample, at its origin.
    """
    if surface is None:
        return np.zeros((2, 1, 3))
    a, b, c = surface.vertices[surface.faces].swapaxes(0, 1)
    normals = np.cross(b - a, c - a)
    areas = np.linalg.norm(normals, axis=1)

    # Equal steps in the running total of area pick a face, and how far from its first corner to go.
    area_so_far = np.cumsum(areas)
    numbers = np.arange(_SAMPLES) + 0.5
    wanted_area = numbers / _SAMPLES * area_so_far[-1]
    face = np.searchsorted(area_so_far, wanted_area)
    outward = np.sqrt(1 - (area_so_far[face] - wanted_area) / areas[face])[:, None]
    across = (numbers * _GOLDEN_FRACTION % 1)[:, None]
    points = a[face] + outward * ((b - a)[face] + across * (c - b)[face])
    return np.array([points, normals[face] / areas[face, None]])
