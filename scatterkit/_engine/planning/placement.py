"""Whether parts stand above the ground, and how far they are from the antennas."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._errors import ScatterkitError
from ..._model.extent import box_corners
from ..._model.geometry import Track
from ..._model.motion import Rigid
from ..._solving.method import capabilities_of
from ..propagation.ground import Floats, Mirror
from .interactions import Reshaped
from .nodes import Leaves

Carrier = Floats | Rigid  # the offsets of an array's copies, or a motion over all times

_RESTING = 1e-3  # of a part's size: how far it may dip into the ground, as a faceted one does
_MOST_SPOTS = 10**5  # beyond which the corners of an array stand for its copies
_MOST_TIMES = 256
# Plane waves serve while their phase errs by less than this many radians, and their direction by
# less than the second.
_BOW, _WIDTH = 1e-3, 5e-4
_MISLEADING = 3.0  # dB of spreading between the reference and the scene


def is_near(radius: Any, ranges: Any, k: float) -> Any:
    return radius > np.minimum(_WIDTH * ranges, np.sqrt(_BOW * ranges / k))


def _sizes(leaves: Leaves) -> Floats:
    """The diagonal of each one's box."""
    firsts, each = np.unique(leaves.twins, return_inverse=True)
    return np.array([np.linalg.norm(np.ptp(leaves.outlines[i], axis=0)) for i in firsts])[each]


def _lowest(points: Floats, normals: Floats) -> Floats:
    batches = np.array_split(normals, 1 + len(points) * len(normals) // 2**22)
    return np.concatenate([(some @ points.T).min(axis=1) for some in batches])


def as_planned(ground: Mirror, carriers: Sequence[Carrier]) -> Mirror:
    """The ground at each time, as the lowest copy has it before it is carried."""
    normals, levels = ground.normal, ground.level
    for each in carriers:
        if isinstance(each, Rigid):
            normals, levels = (
                each.turned_back(normals),
                levels - (normals * each.offsets).sum(axis=1),
            )
        else:
            levels = levels - _lowest(each, normals)
    return Mirror(normals, levels, ground.ground)


def check_above(leaves: Leaves, ground: Mirror, wavelength: float) -> list[str]:
    """The warnings, for a ground `as_planned` at time zero and then at the times of the sweep."""
    changes = bool(max(np.ptp(ground.level), np.ptp(ground.normal, axis=0).max()) > 1e-9)
    doubts = []
    for points, size, pose, label in zip(
        leaves.outlines, _sizes(leaves), leaves.poses, leaves.labels, strict=True
    ):
        depths = ground.level - _lowest(pose.apply(points), ground.normal)
        if ground.ground.clip and changes and depths.max() > -1e-9:
            raise Reshaped
        depth = depths[changes:].max()
        if depth > _RESTING * size + 1e-9:
            raise ScatterkitError(
                f"{label}{'as it moves, ' * changes}it reaches {depth:.3g} m below the ground; "
                "raise it, lower the ground, or give the ground clip=True to cut that away"
            )
        if capabilities_of(leaves.scatterers[0]).full_wave and -depth < wavelength / 2:
            doubts.append(
                f"{label}it is within half a wavelength of the ground, which lights it but takes "
                'no part in its full-wave solution. Make the floor a plate under "full"'
            )
    return doubts


class Ranges:
    """From a track's antennas to the parts, wherever those go."""

    def __init__(self, track: Track) -> None:
        from scipy.spatial import KDTree

        self._track, self._tree = track, KDTree(np.unique(np.vstack(track.positions()), axis=0))
        self._spots, self._radius = list[Floats](), 0.0

    def nearest(self, leaves: Leaves, carriers: Sequence[Carrier]) -> Floats:
        """For each one's centre."""
        spots = leaves.centres[:, None, None]  # (parts, copies, times, 3)
        for each in reversed(carriers):
            if isinstance(each, Rigid):
                count = max(len(each.offsets), 1 if each.turns is None else len(each.turns))
                spots = each[np.linspace(0, count - 1, min(count, _MOST_TIMES), dtype=int)].apply(
                    spots
                )
                continue
            few = each if spots[0].size * len(each) <= 3 * _MOST_SPOTS else box_corners(each)
            spots = (spots[:, :, None] + few[:, None]).reshape(len(spots), -1, *spots.shape[2:])
        self._spots.append(spots.reshape(-1, 3))
        self._radius = max(self._radius, leaves.radii.max())
        return self._tree.query(spots.reshape(len(spots), -1, 3))[0].min(axis=1)  # type: ignore[union-attr]

    def doubts(self) -> list[str]:
        """About the reference, once all leaves have been seen."""
        from scipy.spatial import KDTree

        spots, ratios = np.vstack(self._spots), []
        tree, corners = KDTree(spots), box_corners(spots)
        for antennas in self._track.positions():
            antennas = antennas[:: 1 + len(antennas) // _MOST_SPOTS]
            least = np.maximum(tree.query(antennas)[0] - self._radius, 1e-300)
            most = np.linalg.norm(antennas[:, None] - corners, axis=2).max(axis=1) + self._radius
            reference = np.linalg.norm(antennas - self._track.reference, axis=1)
            ratios.append(reference / reference.clip(least, most.clip(1e-300)))
        levels = 20 * np.log10(ratios[0] * ratios[-1])
        if abs(worst := levels[np.abs(levels).argmax()]) < _MISLEADING:
            return []
        place, way = ("further", "above") if worst > 0 else ("nearer", "below")
        middle = ", ".join(f"{x:.4g}" for x in corners.mean(axis=0).round(6) + 0.0)
        return [
            f"the level is referred to a point that is {place} than any part, so it reads "
            f"{abs(worst):.0f} dB or more {way} their RCS. Give the track a reference among them, "
            f"such as reference=({middle})"
        ]


def too_near(leaves: Leaves, ranges: Floats, wavelength: float) -> list[str]:
    """For a kind that takes only plane waves."""
    far = 2 * _sizes(leaves) ** 2 / wavelength
    return [
        f"{leaves.labels[i]}an antenna is {ranges[i]:.4g} m away, inside its far-field "
        f"distance of {far[i]:.4g} m, and its model still takes a plane wave. Optics and full wave "
        "take a spherical one"
        for i in np.flatnonzero(ranges < far)
    ]
