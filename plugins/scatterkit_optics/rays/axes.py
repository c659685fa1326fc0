"""Orthonormal axes as three vectors, and changes of basis to and from them."""

from scatterkit.kernels import add_scaled, cross, dot, inline, load_vector, scaled, unit_vector

from ..arrays import Floats, Vector

Axes = tuple[Vector, Vector, Vector]  # three unit vectors at right angles

_OBLIQUE = (0.62, 0.57, 0.54)  # a direction along no axis that a modeller would choose


@inline
def axes_about(first: Vector) -> Axes:
    """Return right-handed axes of which the first is the given unit vector."""
    # The test sends vectors near _OBLIQUE to the z axis, and those near the z axis to _OBLIQUE.
    not_parallel = _OBLIQUE if abs(first[0] + first[1]) < 0.7 else (0.0, 0.0, 1.0)
    second = unit_vector(cross(first, not_parallel))
    return first, second, cross(first, second)


@inline
def to_axes(axes: Axes, vector: Vector) -> Vector:
    """Return the components of a vector along three axes."""
    return dot(axes[0], vector), dot(axes[1], vector), dot(axes[2], vector)


@inline
def from_axes(axes: Axes, components: Vector) -> Vector:
    """Return the vector that has the given components along three axes."""
    x, y, z = components
    return add_scaled(add_scaled(scaled(axes[0], x), y, axes[1]), z, axes[2])


@inline
def load_axes(table: Floats, row: int, column: int) -> Axes:
    """Return the axes that are stored in nine successive columns of a table's row."""
    return (
        load_vector(table, row, column),
        load_vector(table, row, column + 3),
        load_vector(table, row, column + 6),
    )
