"""Points of the parameter space with their costs, and their ranking.

Here ``x`` is the vector of all free parameters, and a parameter's "scale" is the change that turns
a phase by about a radian. An argument ``scale`` holds that change for each element of ``x``.
"""

from collections.abc import Iterable
from typing import NamedTuple

from .._arrays import Floats

_SAME_POINT = 0.5  # the distance, in scales, within which two points count as one


class Candidate(NamedTuple):
    """A parameter vector with its cost."""

    cost: float  # the sum of the squared residuals, in m^2
    x: Floats  # the whole parameter vector
    phase_offset: float = 0.0  # radians added to one part's echo, where its phase was left free


def scaled_distance(x: Floats, other: Floats, scale: Floats) -> float:
    """Return the largest difference between two parameter vectors, in units of ``scale``."""
    return float(abs((x - other) / scale).max())


def are_distinct(x: Floats, other: Floats, scale: Floats) -> bool:
    """Return whether two parameter vectors differ by over half a ``scale`` in any element."""
    return scaled_distance(x, other, scale) > _SAME_POINT


def rank_distinct(candidates: Iterable[Candidate], scale: Floats) -> list[Candidate]:
    """Return the candidates by rising cost, without any that coincide with a better one."""
    ranked: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda candidate: candidate.cost):
        if all(are_distinct(candidate.x, better.x, scale) for better in ranked):
            ranked.append(candidate)
    return ranked
