"""Checking where parts are: above the ground, and how far from the antennas.

A part's planned pose is its pose in the top scene at time zero. Lengths are in metres. A track's
reference is the point to which its levels and phases refer.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._errors import ScatterkitError
from ..._model.extent import box_corners
from ..._model.motion import RigidTransform
from ..._model.sweep_geometry import Track
from ..._solving.method import capabilities_of
from ..propagation.ground import Floats, GroundPlane
from .interactions import ShapeChanges
from .nodes import LeafBatch

# What moves a part from its planned pose: the offsets of an array's copies, or a motion over time.
Displacement = Floats | RigidTransform

# A part may dip into the ground by this fraction of its size, as the facets of a resting body do.
_RESTING_DEPTH = 1e-3
# With more positions than this, the corners of an array's bounding box stand for its copies.
_MOST_POSITIONS = 10**5
_MOST_TIMES = 256  # the most instants at which a moving part's range is checked
# A plane wave serves while its phase and its direction each err by less than these many radians.
_PLANE_WAVE_PHASE_ERROR = 1e-3
_PLANE_WAVE_ANGLE_ERROR = 5e-4
# A warning is given if spreading makes the level at the parts differ by this many dB from that at
# the track's reference.
_MISLEADING_SPREADING = 3.0


def needs_spherical_wave(radius: Any, ranges: Any, k: float) -> Any:
    """Return whether a plane wave is too coarse for a body of this radius, at each range.

    Across the body, a plane wave errs in direction by about radius / range, and in phase by about k
    radius^2 / range. ``radius`` and ``ranges`` are broadcast together.
    """
    radius_by_angle = _PLANE_WAVE_ANGLE_ERROR * ranges
    radius_by_phase = np.sqrt(_PLANE_WAVE_PHASE_ERROR * ranges / k)
    return radius > np.minimum(radius_by_angle, radius_by_phase)


def ground_as_planned(ground: GroundPlane, displacements: Sequence[Displacement]) -> GroundPlane:
    """Return the ground at each time, moved so that the parts can stay in their planned poses.

    For an array it is the ground as the lowest copy has it.
    """
    normals = ground.normal
    levels = ground.level
    for displacement in displacements:
        if isinstance(displacement, RigidTransform):
            levels = levels - (normals * displacement.translations).sum(axis=1)
            normals = displacement.rotate_back(normals)
        else:
            levels = levels - _lowest_heights(displacement, normals)
    return GroundPlane(normals, levels, ground.surface)


def check_above_ground(leaves: LeafBatch, ground: GroundPlane, wavelength: float) -> list[str]:
    """Refuse parts that reach below the ground, and return warnings about those too close to it.

    ``ground`` is from `ground_as_planned`: at time zero, and then at the times of the sweep.
    `ShapeChanges` is raised if the ground clips a part differently at different times.
    """
    is_moving = bool(max(np.ptp(ground.level), np.ptp(ground.normal, axis=0).max()) > 1e-9)
    is_full_wave = capabilities_of(leaves.scatterers[0]).full_wave
    warnings = []
    for points, size, pose, label in zip(
        leaves.spanning_points, _diagonals(leaves), leaves.poses, leaves.labels, strict=True
    ):
        depths = ground.level - _lowest_heights(pose.apply(points), ground.normal)
        if ground.surface.clip and is_moving and depths.max() > -1e-9:
            raise ShapeChanges
        depth = depths[1:].max() if is_moving else depths.max()  # time zero may not be in the sweep
        if depth > _RESTING_DEPTH * size + 1e-9:
            when = "as it moves, " if is_moving else ""
            raise ScatterkitError(
                f"{label}{when}it reaches {depth:.3g} m below the ground; "
                "raise it, lower the ground, or give the ground clip=True to cut that away"
            )
        if is_full_wave and -depth < wavelength / 2:
            warnings.append(
                f"{label}it is within half a wavelength of the ground, which lights it but takes "
                'no part in its full-wave solution. Make the floor a plate under "full"'
            )
    return warnings


def far_field_warnings(leaves: LeafBatch, ranges: Floats, wavelength: float) -> list[str]:
    """Return a warning for each part that has an antenna within its far-field distance.

    That distance is 2 D^2 / ``wavelength``, where D is the diagonal of the part's bounding box.
    ``ranges`` (parts,) holds the distance from each part to its nearest antenna. All lengths are in
    metres. Call this only for a batch whose model cannot take a spherical wave.
    """
    far_field = 2 * _diagonals(leaves) ** 2 / wavelength
    return [
        f"{leaves.labels[i]}an antenna is {ranges[i]:.4g} m away, inside its far-field "
        f"distance of {far_field[i]:.4g} m, and its model still takes a plane wave. Optics and "
        "full wave take a spherical one"
        for i in np.flatnonzero(ranges < far_field)
    ]


class AntennaRanges:
    """The distances from a track's antennas to the parts, wherever those move or are copied."""

    def __init__(self, track: Track) -> None:
        from scipy.spatial import KDTree

        self._track = track
        self._antennas = KDTree(np.unique(np.vstack(track.positions()), axis=0))
        self._part_positions = list[Floats]()  # of all the parts seen so far
        self._largest_radius = 0.0

    def nearest(self, leaves: LeafBatch, displacements: Sequence[Displacement]) -> Floats:
        """Return the least distance from each part's centre to any antenna, and note the parts."""
        positions = leaves.centres[:, None, None]  # (parts, copies, times, 3)
        for displacement in reversed(displacements):
            if isinstance(displacement, RigidTransform):
                positions = _at_sampled_times(displacement).apply(positions)
                continue
            is_too_many = positions[0].size * len(displacement) > 3 * _MOST_POSITIONS
            offsets = box_corners(displacement) if is_too_many else displacement
            copies = positions[:, :, None] + offsets[:, None]
            positions = copies.reshape(len(positions), -1, *positions.shape[2:])
        self._part_positions.append(positions.reshape(-1, 3))
        self._largest_radius = max(self._largest_radius, leaves.radii.max())
        distances, _ = self._antennas.query(positions.reshape(len(positions), -1, 3))
        return np.min(distances, axis=1)

    def reference_warnings(self) -> list[str]:
        """Return a warning if the reference is much nearer or further than every part.

        Levels are referred to the reference's range, so they would then be far from the parts' RCS.
        Call this after `nearest` has seen all the parts.
        """
        from scipy.spatial import KDTree

        positions = np.vstack(self._part_positions)
        parts = KDTree(positions)
        corners = box_corners(positions)
        ratios = []
        for antennas in self._track.positions():
            antennas = antennas[:: 1 + len(antennas) // _MOST_POSITIONS]
            nearest = np.maximum(parts.query(antennas)[0] - self._largest_radius, 1e-300)
            to_corners = np.linalg.norm(antennas[:, None] - corners, axis=2)
            furthest = to_corners.max(axis=1) + self._largest_radius
            reference = np.linalg.norm(antennas - self._track.reference, axis=1)
            # This is 1 if the reference's range lies within the span of the parts' ranges, and
            # otherwise its ratio to the end of that span which it has passed.
            ratios.append(reference / reference.clip(nearest, furthest.clip(1e-300)))
        levels = 20 * np.log10(ratios[0] * ratios[-1])
        worst = levels[np.abs(levels).argmax()]
        if abs(worst) < _MISLEADING_SPREADING:
            return []
        place = "further" if worst > 0 else "nearer"
        side = "above" if worst > 0 else "below"
        middle = ", ".join(f"{x:.4g}" for x in corners.mean(axis=0).round(6) + 0.0)
        return [
            f"the level is referred to a point that is {place} than any part, so it reads "
            f"{abs(worst):.0f} dB or more {side} their RCS. Give the track a reference among them, "
            f"such as reference=({middle})"
        ]


def _at_sampled_times(motion: RigidTransform) -> RigidTransform:
    """Return a motion at no more than `_MOST_TIMES` of its times, evenly spread."""
    count = max(len(motion.translations), 1 if motion.rotations is None else len(motion.rotations))
    return motion[np.linspace(0, count - 1, min(count, _MOST_TIMES), dtype=int)]


def _diagonals(leaves: LeafBatch) -> Floats:
    """Return the diagonal of each part's bounding box, in its own axes."""
    distinct, inverse = np.unique(leaves.first_equal, return_inverse=True)
    extents = [np.ptp(leaves.spanning_points[index], axis=0) for index in distinct]
    return np.array([np.linalg.norm(extent) for extent in extents])[inverse]


def _lowest_heights(points: Floats, normals: Floats) -> Floats:
    """Return the least of ``points . normal`` for each normal, in pieces that bound the memory."""
    pieces = np.array_split(normals, 1 + len(points) * len(normals) // 2**22)
    return np.concatenate([(piece @ points.T).min(axis=1) for piece in pieces])
