"""What optics does with a `PlateTarget` before any kernel is needed: its cost, and its batches."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import scatterkit as sk

from .arrays import Complexes, Floats
from .beams.cost import beam_seconds

if TYPE_CHECKING:
    from .beams.solver import BeamSolver

# Typical numbers of corners of a plate with arcs and of one without, for estimating the cost before
# the plates are drawn.
_CORNERS_OF_ARC = 64
_CORNERS_OF_POLYGON = 4
_EDGE_COST_RATIO = 100  # roughly how many times as long a look takes with edge diffraction


def has_layers_in_series(plates: sk.Plates) -> bool:
    """Return whether a wave may pass through one plate to another, which needs the mesh tracer."""
    return plates.count > 1 and any(map(sk.transmits, plates.materials))


def estimate_beams(target: sk.PlateTarget, k: Floats) -> sk.Estimate:
    """Return the cost of tracing a target's plates, without preparing anything for it."""
    plates = sk.Plates(target)
    corners = plates.count * (_CORNERS_OF_ARC if plates.arc_radius else _CORNERS_OF_POLYGON)
    coated = target.material != "pec" or target.face_materials is not None
    seconds = beam_seconds(plates.count, corners, len(k), coated)
    if target.edges:
        return sk.Estimate(_EDGE_COST_RATIO * seconds, how="beams and edges")
    return sk.Estimate(seconds, how="beams")


def batch_key(target: sk.PlateTarget) -> Hashable:
    """Return a key that is equal for targets that a `PlateBatch` can hold, or None."""
    if target.edges or target.face_materials:
        return None
    plates = sk.Plates(target)
    if has_layers_in_series(plates):
        return None
    # The radius and the count decide how finely arcs are divided.
    arcs = (plates.arc_radius, plates.count) if plates.arc_radius else None
    return target.bounces, target.bounce_limit, target.material, arcs


class PlateBatch:
    """Many posed plate targets with one batch key, which the beam tracer takes in one call."""

    def __init__(self, targets: Sequence[sk.PlateTarget], poses: Sequence[sk.Pose]) -> None:
        self._targets = targets
        self._poses = poses
        self._plates = sk.Plates(targets[0])
        self._beams_by_sides: dict[int, BeamSolver] = {}
        if not self._plates.arc_radius:
            self._beams(0)  # so that a bad plate is refused while the scene is planned

    def is_reciprocal(self, looks: sk.Looks) -> bool:
        """Return whether no wave meets a second plate, so that backscatter is reciprocal."""
        if not self._plates.arc_radius:
            return not self._beams(0).bounces
        # Targets with arcs have equal numbers of plates.
        return self._plates.count == 1 or self._targets[0].bounces in (1, (1,))

    def __call__(self, which: slice, looks: sk.Looks, k: Floats, out: Complexes) -> None:
        """Add the amplitudes of the targets ``which`` to ``out``, as any `Batch` does."""
        from .bands import in_bands

        pairs = out.reshape(*out.shape[:3], 4)
        for sides, band, rows in in_bands(self._plates.sides(k), k, pairs):
            self._beams(sides).add_bodies(which, band, looks, rows)

    def _beams(self, sides: int) -> "BeamSolver":
        """Return the cached solver that draws each quarter circle with ``sides`` straight sides."""
        from .beams.solver import BeamSolver

        if sides not in self._beams_by_sides:
            bounces = self._targets[0].bounces
            self._beams_by_sides[sides] = BeamSolver.of_plates(
                self._targets, self._poses, sides, bounces
            )
        return self._beams_by_sides[sides]
