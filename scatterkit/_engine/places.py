"""Whether parts stand above the ground, and far enough from the antennas."""

from collections.abc import Sequence

import numpy as np

from .._errors import ScatterkitError
from .._model.extent import box_corners
from .._registry.auto import FULL_WAVE
from .mirror import Floats, Mirror
from .tree import Leaves

_RESTING = 1e-3  # of a part's size: how far it may dip into the ground, as a faceted one does
_MOST_SPOTS = 10**5  # beyond which the corners of an array stand for its copies


def _outlines(leaves: Leaves) -> list[tuple[Floats, float]]:
    """Points that span each part in its own frame, and the diagonal of their box."""
    kinds = {id(kind): kind for kind in leaves.scatterers}
    points = {key: kind._points() for key, kind in kinds.items()}
    known = {key: (p, float(np.linalg.norm(np.ptp(p, axis=0)))) for key, p in points.items()}
    return [known[id(kind)] for kind in leaves.scatterers]


def check_above(
    leaves: Leaves, ground: Mirror, copies: Sequence[Floats], wavelength: float
) -> list[str]:
    """The warnings. ``copies`` holds the offsets of each array between ground and leaves."""
    lowest_copy, doubts = sum(np.min(offsets @ ground.normal) for offsets in copies), []
    for (points, size), pose, label in zip(
        _outlines(leaves), leaves.poses, leaves.labels, strict=True
    ):
        depth = ground.level - np.min(pose.apply(points) @ ground.normal) - lowest_copy
        if depth > _RESTING * size + 1e-9:
            raise ScatterkitError(
                f"{label}it reaches {depth:.3g} m below the ground; raise it, lower the ground, "
                "or give the ground clip=True to cut that away"
            )
        if leaves.scatterers[0]._method_name == FULL_WAVE and -depth < wavelength / 2:
            doubts.append(
                f"{label}it is within half a wavelength of the ground, which lights it but takes "
                'no part in its full-wave solution. Make the floor a plate under "full"'
            )
    return doubts


def too_near(
    leaves: Leaves, antennas: Floats, wavelength: float, copies: Sequence[Floats]
) -> list[str]:
    from scipy.spatial import KDTree

    far = 2 * np.array([size for _, size in _outlines(leaves)]) ** 2 / wavelength
    if not far.any():
        return []
    spots = np.zeros((1, 3))
    for offsets in copies:
        few = offsets if len(spots) * len(offsets) <= _MOST_SPOTS else box_corners(offsets)
        spots = (spots[:, None] + few).reshape(-1, 3)
    ranges = np.min(KDTree(antennas).query(leaves.centres[:, None] + spots)[0], axis=1)
    return [
        f"{leaves.labels[i]}an antenna is {ranges[i]:.4g} m away, inside its far-field "
        f"distance of {far[i]:.4g} m, and the part is still taken to see a plane wave"
        for i in np.flatnonzero(ranges < far)
    ]
