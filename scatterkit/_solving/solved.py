"""A shape together with its method, as one scatterer that the engine can pose and sum."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from .._model import traits
from .._model.estimate import Estimate
from .._model.looks import Looks
from .._model.pose import Pose
from .._model.scatterer import Batch, Scatterer, as_warnings, outline_of
from .._model.scene import kind_of
from .._model.surface import Surface
from .method import Method, method_of, optional_member
from .shape import Shape
from .solve import Complexes, Floats, batch_of, estimate, solve


@attrs.frozen(eq=False, repr=False)
class Solved(Scatterer):
    """The scatterer whose return is that of ``shape``, as ``method`` computes it."""

    method: Method
    shape: Shape

    @property
    def kind(self) -> str:  # type: ignore[override]
        """The name that messages and results give to the body."""
        single = self.shape.single_kind
        return "joined parts" if single is None else kind_of(single)

    def scatter(self, looks: Looks, k: Floats) -> Complexes:
        """Return the method's amplitudes."""
        return solve(self.method, self.shape, looks, k)

    def surface(self, wavelength: float = math.inf) -> Surface:
        """Return the shape's repaired outer surface."""
        return self.shape.surface(wavelength)

    def validity(self, frequency: Floats) -> Iterable[str]:
        """Yield the method's warnings, and then those about the surface."""
        yield from as_warnings(self.method.validity(self.shape, frequency))
        yield from as_warnings(
            optional_member(self.method, Method.geometry_warnings)(self.shape, frequency)
        )

    @property
    def backscatter_only(self) -> bool:
        """Whether the method has no bistatic form for this shape."""
        return optional_member(self.method, Method.is_backscatter_only)(self.shape)

    @property
    def spherical(self) -> bool:
        """Whether the method takes antennas at finite range for this shape."""
        return self.method.spherical and not self.backscatter_only

    @property
    def phase_centre(self) -> ArrayLike:
        """The kind's phase centre, or for joined parts the one that their surface gives."""
        single = self.shape.single_kind
        return super().phase_centre if single is None else single.phase_centre

    @property
    def batch_key(self) -> Hashable:
        """Equal for kinds of one class that one method can evaluate together."""
        single = self.shape.single_kind
        if single is None:
            return None
        key = optional_member(self.method, Method.batch_key_for)(single)
        return None if key is None else (self.method, type(single), key)

    @classmethod
    def batch(cls, scatterers: Sequence[Self], poses: Sequence[Pose]) -> Batch | None:
        """Return the method's batch of these bodies."""
        kinds = [solved.shape._kinds[0] for solved in scatterers]
        return batch_of(scatterers[0].method, kinds, poses)


@method_of.register
def _method(solved: Solved) -> Method:
    return solved.method


@outline_of.register
def _outline(solved: Solved) -> Surface | None:
    single = solved.shape.single_kind
    return solved.surface() if single is None else outline_of(single)


@traits.spanning_points.register
def _vertices(solved: Solved) -> Floats:
    return np.vstack([surface.vertices for surface in solved.shape.pieces()])


@traits.estimate_for.register
def _estimate(solved: Solved, k: Floats) -> Estimate:
    return estimate(solved.method, solved.shape, k)


@traits.preparation_wavenumbers.register
def _preparation_wavenumbers(solved: Solved, k: Floats) -> Floats:
    return solved.method.prepared_at(solved.shape, k)


@traits.materials_in.register
def _materials(solved: Solved) -> Iterable[Any]:
    distinct = {id(kind): kind for kind in solved.shape._kinds}
    surfaces = [traits.surface_to_solve(kind, math.inf) for kind in distinct.values()]
    return [material for surface in surfaces if surface for material in surface.materials]


@traits.source_classes.register
def _source_classes(solved: Solved) -> list[type]:
    of_kinds = [cls for kind in solved.shape._kinds for cls in traits.source_classes(kind)]
    return [type(solved.method), *dict.fromkeys(of_kinds)]
