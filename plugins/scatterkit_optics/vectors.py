"""Small geometric operations that the optics kernels share."""

from scatterkit.kernels import add_scaled, dot, inline

from .arrays import Vector


@inline
def spanning(low: float, high: float, x: float) -> tuple[float, float]:
    """Return the interval from ``low`` to ``high``, widened if necessary to contain ``x``."""
    # `min` and `max` cost more, because they test for NaN.
    return low if low < x else x, high if high > x else x


@inline
def mirrored(a: Vector, normal: Vector) -> Vector:
    """Return the mirror image of the vector ``a`` in a plane with the given unit normal."""
    return add_scaled(a, -2.0 * dot(a, normal), normal)
