"""The systematic search for other values of one part that give nearly the same echo.

A random search would find these ambiguous solutions only by luck. There are three families: the
part's mirror images, the aliases (grating lobes) of its position, and the fringes and sidelobes
that lie along each of its shape parameters.

Here ``x`` is the vector of all free parameters, and a parameter's "scale" is the change that turns
a phase by about a radian. A part's "translations" are the free coordinates that change only the
phase of its echo, and its other free parameters are its "shape". The "cut" is the plane in which
the looks lie. The package's docstring outlines the whole fit.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._model.paths import parts_along
from ..._model.pose import Pose
from ..._model.scene import Part
from .._arrays import TINY, Floats
from .candidates import Candidate, are_distinct, rank_distinct
from .editing import (
    AIM_ANGLES,
    EULER_ANGLES,
    aim_angles,
    aim_rotation,
    azimuth_and_elevation,
    origin_and_parent_axes,
)
from .measurement import Echo, echo_if_valid
from .part_problem import FINE_GRID, PartProblem

# A start is optimised if its cost exceeds the solution's by less than this fraction of the part's
# energy.
_COST_MARGIN = 0.05
_MAX_PER_FAMILY = 8  # the most starting points of one family that are optimised
_MAX_SCORED_ALIASES = 64  # only this many of the highest peaks have their cost computed
_MAX_PEAKS_TIMES_SAMPLES = 2**15  # the work allowed for refining the matched filter's peaks
_ASCENT_STEPS = 8  # the steps of gradient ascent towards the top of each peak
# A shape parameter is scanned by this many steps of one scale to either side.
_SCAN_STEPS = 150
# The normals, in a part's own frame, of the planes about which it may be symmetric.
_SYMMETRY_NORMALS = (
    *np.eye(3),
    *((1, 1, 0), (1, -1, 0), (1, 0, 1), (1, 0, -1), (0, 1, 1), (0, 1, -1)),
)


def alternative_minima(part: PartProblem) -> list[Floats]:
    """Return other local minima of a part that fit nearly as well as ``part.x``, the best first."""
    scale = part.problem.space.scale
    echo = part.echo(part.x)
    cost_limit = part.cost(echo) + _COST_MARGIN * part.energy(echo)
    jacobian = part.jacobian(part.x, 0.0, part.others.plus(echo))
    families = [_mirror_images(part), _position_aliases(part, echo)]
    for column, index in enumerate(part.shape_indices):
        families.append(_minima_along(part, index, np.delete(jacobian, column, axis=1)))

    minima = []
    for family in families:
        starts = [
            start
            for start in family
            if start.cost < cost_limit and are_distinct(start.x, part.x, scale)
        ]
        for start in rank_distinct(starts, scale)[:_MAX_PER_FAMILY]:
            minima.append(part.optimise(start.x))
    return [minimum.x for minimum in rank_distinct(minima, scale)]


def _mirror_images(part: PartProblem) -> Iterator[Candidate]:
    """Yield the part's mirror images in the plane of the looks that lie in the search region.

    A single cut cannot tell a symmetric target from its image in the plane of that cut.
    """
    space = part.problem.space
    angle_indices = space.angle_indices(part.path)
    if not angle_indices:
        return
    scene = space.scene_at(part.x, only_for=part.path)
    origin, axes = origin_and_parent_axes(scene, part.path)
    vectors = part.problem.measurement.scattering_vectors(origin).reshape(-1, 3) @ axes
    # The normal of the cut is the direction in which the scattering vectors extend least.
    cut_normal = np.linalg.eigh(vectors.T @ vectors)[1][:, 0]

    current = parts_along(scene, part.path)[-1]
    if angle_indices.keys() <= {*AIM_ANGLES}:
        images = [_mirrored_aim(current, cut_normal)]
    else:
        # A body of revolution is symmetric about planes of any direction, so the plane that lay in
        # the cut at the start is tried too.
        start_rotation = parts_along(space.scene, part.path)[-1].pose.rotation
        symmetry_normals = [*_SYMMETRY_NORMALS, start_rotation.T @ cut_normal]
        images = list(_mirrored_euler_angles(current, cut_normal, symmetry_normals))

    values = space.to_values(part.x)
    indices = list(angle_indices.values())
    # The region is widened to hold the solution itself, which may have left it.
    radius = np.maximum(space.search_radius, 1.01 * abs(part.x - space.search_centre))
    for image in images:
        angles = np.array([image[name] for name in angle_indices])
        mirrored = values.copy()
        # Each angle changes the short way round, so that it stays near the search region.
        mirrored[indices] += (angles - values[indices] + 180) % 360 - 180
        x = space.from_values(mirrored)
        is_allowed = (
            (abs(x - space.search_centre) <= radius) & (space.lower <= x) & (x <= space.upper)
        )
        if is_allowed[indices].all():
            echo = echo_if_valid(part.echo, x)
            if echo is not None:
                yield Candidate(part.cost(echo), x)


def _reflection(normal: Any) -> Floats:
    """Return the matrix (3, 3) that mirrors in the plane with this normal, of any length."""
    return np.eye(3) - 2 * np.outer(normal, normal) / np.dot(normal, normal)


def _mirrored_aim(part: Part, cut_normal: Floats) -> dict[str, float]:
    """Return the azimuth and the elevation of a part's boresight after mirroring it in the cut."""
    boresight = aim_rotation(*aim_angles(part))[:, 0]
    mirrored = _reflection(cut_normal) @ boresight
    return dict(zip(AIM_ANGLES, azimuth_and_elevation(mirrored), strict=True))


def _mirrored_euler_angles(
    part: Part, cut_normal: Floats, symmetry_normals: list[Any]
) -> Iterator[dict[str, float]]:
    """Yield the Euler angles of a part's image in the cut, for each possible plane of symmetry.

    A second reflection, in the part's own plane of symmetry, makes the image a rotation again. Each
    rotation has two sets of Euler angles, and both are yielded.
    """
    for symmetry_normal in symmetry_normals:
        rotation = _reflection(cut_normal) @ part.pose.rotation @ _reflection(symmetry_normal)
        roll, pitch, yaw = Pose.from_rotation(rotation).euler
        for angles in ((roll, pitch, yaw), (roll + 180, 180 - pitch, yaw + 180)):
            yield dict(zip(EULER_ANGLES, angles, strict=True))


def _position_aliases(part: PartProblem, echo: Echo) -> Iterator[Candidate]:
    """Yield the part at the highest peaks of its matched filter, given its echo at ``part.x``.

    Sparse samples leave many peaks that are too alike for the filter's grid to rank, so each peak
    is first refined by gradient ascent on the real part of the correlation.
    """
    if not (part.translations and part.phase_matters):
        return
    space = part.problem.space
    indices = list(part.translations)
    gradients = part.phase_gradients
    terms = part.correlation_terms(echo)
    peak_count = max(_MAX_PER_FAMILY, _MAX_PEAKS_TIMES_SAMPLES // len(gradients))
    shifts = part.best_shifts(part.x, terms, peak_count, FINE_GRID)

    # This bounds the correlation's curvature everywhere, so no step goes past the top of a peak.
    max_curvature = (abs(terms) * gradients.T) @ gradients
    step_matrix = gradients @ np.linalg.pinv(max_curvature, 1e-9)
    for _ in range(_ASCENT_STEPS):
        shifts = shifts + (terms * np.exp(-1j * shifts @ gradients.T)).imag @ step_matrix
    shifts = shifts.clip((space.lower - part.x)[indices], (space.upper - part.x)[indices])

    heights = (np.exp(-1j * shifts @ gradients.T) @ terms).real
    for shift in shifts[np.argsort(-heights)[:_MAX_SCORED_ALIASES]]:
        x = part.x.copy()
        x[indices] += shift
        moved_echo = echo.phase_shifted(part.unflattened(gradients @ shift))
        yield Candidate(part.cost(moved_echo), x)


def _minima_along(part: PartProblem, index: int, other_columns: Floats) -> Iterator[Candidate]:
    """Yield the local minima of the cost in a scan along the shape parameter ``x[index]``.

    ``other_columns`` is the part's Jacobian without that parameter's column.
    """
    profile = _scan(part, index, other_columns)
    margin = 1e-12 * part.problem.measurement.energy  # a parameter without effect has no minima
    for before, point, after in zip(profile, profile[1:], profile[2:], strict=False):
        is_lowest = point.cost <= min(before.cost, after.cost)
        if is_lowest and point.cost + margin < max(before.cost, after.cost) < np.inf:
            yield point


def _scan(part: PartProblem, index: int, other_columns: Floats) -> list[Candidate]:
    """Step ``x[index]`` through its search region, and return the best point of each step.

    The costs leave out what the other parameters could correct to first order, which is the
    residual's component in the span of ``other_columns``. Within a step the residual is
    interpolated linearly, so that a minimum that is narrower than a step is not missed.
    """
    space = part.problem.space
    left_vectors, singular_values, _ = np.linalg.svd(other_columns, full_matrices=False)
    correctable = left_vectors[:, singular_values > 1e-5 * singular_values.max(initial=0)]
    ends = space.search_centre[index] + space.search_radius[index] * np.array([-1, 1])
    ends = np.clip(ends, space.lower[index], space.upper[index])
    values = part.x[index] + space.scale[index] * np.arange(-_SCAN_STEPS, _SCAN_STEPS + 1)

    profile = []
    previous = None
    for value in np.unique(values.clip(*ends)):
        x = part.x.copy()
        x[index] = value
        echo = echo_if_valid(part.echo, x)
        if echo is None:
            continue
        residual = part.residual(echo)
        residual = residual - correctable @ (residual @ correctable)
        if previous is not None:
            previous_x, previous_residual = previous
            chord = previous_residual - residual
            fraction_back = np.clip(-(residual @ chord) / (chord @ chord + TINY), 0, 1)
            cost = np.square(residual + fraction_back * chord).sum()
            profile.append(Candidate(cost, x + fraction_back * (previous_x - x)))
        previous = x, residual
    return profile
