"""Running a method over a band of frequencies, with as few preparations as it asks for."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._model.estimate import Estimate
from .._model.looks import Looks
from .._model.pose import Pose
from .._model.scatterer import Batch, Scatterer
from .method import Method, declared_capabilities, is_prepared, prepared
from .shape import Shape

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]


def solve(method: Method, shape: Shape, looks: Looks, k: Floats) -> Complexes:
    """Return a shape's amplitudes (looks, frequencies, 2, 2), as `Scatterer.scatter` does."""
    k = np.asarray(k, dtype=np.float64)
    bands = _bands(method, shape, k)
    if len(bands) == 1:
        return _solve_band(method, shape, bands[0][0], looks, k)
    amplitude = np.empty((len(looks), len(k), 2, 2), dtype=np.complex128)
    for prepared_k, served in bands:
        amplitude[:, served] = _solve_band(method, shape, prepared_k, looks, k[served])
    return amplitude


def estimate(method: Method, shape: Shape, k: Floats) -> Estimate:
    """Return the cost of a band: the sum of its preparations' times, and the largest's memory."""
    estimates = [method.estimate(shape, k[served]) for _, served in _bands(method, shape, k)]
    largest = max(estimates, key=lambda cost: (cost.memory, cost.look))
    return largest._replace(
        look=sum(cost.look for cost in estimates), setup=sum(cost.setup for cost in estimates)
    )


def batch_of(method: Method, kinds: Sequence[Scatterer], poses: Sequence[Pose]) -> Batch | None:
    """Return a method's batch for some posed kinds, made reciprocal if the method needs that."""
    batch = method.batch_for(kinds, poses)
    if batch is None or not declared_capabilities(method).needs_reciprocity:
        return batch

    from .reciprocity import ReciprocalBatch

    return ReciprocalBatch(batch)


def _bands(method: Method, shape: Shape, k: Floats) -> list[tuple[float, Any]]:
    """Return each wavenumber at which to prepare, with an index of the wavenumbers it serves."""
    prepared_k = np.asarray(method.prepared_at(shape, k), dtype=np.float64).reshape(k.shape)
    if (prepared_k == prepared_k[0]).all():
        return [(prepared_k[0].item(), slice(None))]
    return [(value.item(), prepared_k == value) for value in np.unique(prepared_k)]


def _solve_band(
    method: Method, shape: Shape, prepared_k: float, looks: Looks, k: Floats
) -> Complexes:
    """Return the amplitudes at wavenumbers that the preparation at ``prepared_k`` serves."""
    memory = 0.0 if is_prepared(method, shape, prepared_k) else method.estimate(shape, k).memory
    solution = prepared(method, shape, prepared_k, memory)

    def evaluate(chosen: Looks) -> Complexes:
        amplitude = np.asarray(solution(chosen, k))
        expected = (len(chosen), len(k), 2, 2)
        if amplitude.shape != expected:
            raise ValueError(f"its solution has the shape {amplitude.shape}, and not {expected}")
        return amplitude

    if not declared_capabilities(method).needs_reciprocity:
        return evaluate(looks)

    from .reciprocity import is_reciprocal, reciprocal_mean

    if is_reciprocal(solution, looks):
        return evaluate(looks)
    return reciprocal_mean(evaluate, looks, len(k))
