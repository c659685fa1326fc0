"""What the engine needs to know about any kind, beyond the public members of `Scatterer`.

These are generic functions and not methods, so that no name that a plugin's author gives to a
helper can collide with them. Each has a default that suits any kind. The core's own kinds register
more specific versions where they are defined.
"""

from collections.abc import Iterable
from functools import singledispatch
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .estimate import Estimate
from .scatterer import Scatterer
from .surface import Surface


@singledispatch
def expansion_of(kind: Scatterer) -> Any:
    """Return the scene or array that a composite kind stands for, or None for any other kind."""
    return None


@singledispatch
def original_of(kind: Scatterer) -> Scatterer:
    """Return the kind that the user gave, where the engine has put another in its place."""
    return kind


@singledispatch
def depends_on_wavelength(kind: Scatterer) -> bool:
    """Return whether a kind's surface may get finer facets as the wavelength shortens."""
    return True


@singledispatch
def surface_to_solve(kind: Scatterer, wavelength: float) -> Surface | None:
    """Return the surface that a method is handed, fine enough for a wavelength in metres."""
    return kind.surface(wavelength)


@singledispatch
def spanning_points(kind: Scatterer) -> NDArray[np.float64]:
    """Return points (n, 3) whose convex hull holds the kind, as far as its shape is known."""
    surface = kind.surface()
    if surface:
        return surface.vertices
    return np.asarray(kind.hull_points, dtype=float)


@singledispatch
def materials_in(kind: Scatterer) -> Iterable[Any]:
    """Return values that include every material of a kind, so that their ranges can be checked.

    By default these are the values of all its fields, most of which are not materials.
    """
    fields = getattr(kind, "__attrs_attrs__", ())
    return [getattr(kind, field.name, None) for field in fields]


@singledispatch
def estimate_for(kind: Scatterer, k: NDArray[np.float64]) -> Estimate:
    """Return the cost of evaluating a kind at the wavenumbers ``k``.

    The times are summed over all its preparations, and the memory is that of the largest.
    """
    return Estimate(kind.cost * len(k))


@singledispatch
def preparation_wavenumbers(kind: Scatterer, k: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return, for each wavenumber, the one whose preparation serves it. Zero means none."""
    return np.zeros(len(k))


@singledispatch
def source_classes(kind: Scatterer) -> list[type]:
    """Return the classes whose code computes a kind's return. An error is blamed on the first."""
    return [type(kind)]
