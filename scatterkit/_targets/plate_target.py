"""The base class of targets that are a few flat plates."""

import abc
import math
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any, Self, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError
from .._model import traits
from .._model.estimate import Estimate
from .._model.looks import Looks
from .._model.material import FaceMaterials, Material
from .._model.outline import Sector, convex_pieces, flat_polygon, width
from .._model.pose import Pose
from .._model.scatterer import Batch, Scatterer, has_surface
from .._model.surface import Surface
from .._solving.method import Method, method_of
from .._solving.shape import Shape
from .._solving.solve import batch_of, estimate, solve
from .default_method import LOW_WAVENUMBER, default_method
from .plates import LEAST_SIDES, Plates
from .settings import DEFAULT_EDGE_ORDER, option


@attrs.frozen(repr=False)
class PlateTarget(Scatterer):
    """A target of thin, two-sided plates. A subclass gives `kind` and `plates`.

    By default the method "optics" solves it. The incident beam is followed from plate to plate and
    clipped to what it really lights, and the physical-optics current on each lit polygon is
    integrated in closed form.

    Parameters
    ----------
    bounces : int or list of int, optional
        The highest bounce order, or the orders to keep. By default all are kept.
    material : str, Layer or list, default "pec"
        What the plates are made of, in any form that `material` reads.
    face_materials : list or dict, optional
        One material for each plate, or a table from a plate's index to its material.
    edges : bool, default False
        Whether to add the fringe currents of conducting edges, by the physical theory of
        diffraction (PTD).
    edge_order : int, default 3
        How many edges in turn a wave may meet across flat faces.

    Examples
    --------
    >>> import attrs
    >>> @attrs.frozen
    ... class Square(sk.PlateTarget):
    ...     kind = "square"
    ...     side: float = sk.parameter("m", above=0)
    ...     def plates(self):
    ...         return [self.side * np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)])]
    >>> Square("20 cm").surface()
    <Surface: 2 triangles, 0.2 x 0.2 x 0 m>
    """

    bounces: int | tuple[int, ...] | None = option("bounces", None)
    material: Material = option("material", "pec")
    face_materials: FaceMaterials | None = option("face_materials", None)
    edges: bool = option("edges", False)
    edge_order: int = option("edge_order", DEFAULT_EDGE_ORDER)

    @abc.abstractmethod
    def plates(self) -> Sequence[ArrayLike | Sector]:
        """Return the plates in the kind's own frame.

        Returns
        -------
        sequence of array_like or Sector
            Each plate is a `Sector`, or the corners (m, 3) of a simple, flat polygon in metres.
        """

    def check_plates(self) -> None:
        """Refuse now, rather than at the first run, a plate that is not a simple, flat polygon."""
        for outline in Plates(self).outlines():
            convex_pieces(flat_polygon(outline))

    def keeps(self, order: int) -> bool:
        """Return whether ``bounces`` includes a bounce order.

        Parameters
        ----------
        order : int
            The number of reflections, such as 3 for a trihedral's main return.

        Returns
        -------
        bool
            True if returns of that order are wanted.
        """
        if isinstance(self.bounces, tuple):
            return order in self.bounces
        return bool(0 < order <= (self.bounces or self.bounce_limit))

    @property
    def bounce_limit(self) -> int:
        """The bounce order at which a trapped beam is cut off, unless ``bounces`` is given.

        A beam that is cut off there gives a warning.
        """
        return 200

    @property
    def feature_size(self) -> float:
        """The width of the narrowest plate, in metres."""
        return min(width(flat_polygon(outline)) for outline in Plates(self).outlines())

    @property
    def holds_from(self) -> float:
        """The `feature_size`, in wavelengths, from which the default method holds."""
        return default_method().least_wavelengths(Shape((self,)), LOW_WAVENUMBER)

    @property
    def cost(self) -> float:
        """The default method's rough seconds for one look and frequency."""
        return estimate(default_method(), Shape((self,)), np.array([LOW_WAVENUMBER])).look

    @property
    def is_optics(self) -> bool:
        """Whether `scatter` is just the method "optics". An overridden one is taken not to be."""
        return type(self).scatter is PlateTarget.scatter

    @property
    def spherical(self) -> bool:
        """True unless the kind has a model of its own, or holds for backscatter only."""
        return self.is_optics and default_method().spherical and not self.backscatter_only

    @property
    def batch_key(self) -> Hashable:
        """Equal for targets that the default method can evaluate in one call, or else None."""
        return default_method().batch_key_for(self) if self.is_optics else None

    @classmethod
    def batch(cls, scatterers: Sequence[Self], poses: Sequence[Pose]) -> Batch:
        """Prepare to evaluate many targets by the default method in one call.

        Parameters
        ----------
        scatterers : sequence of PlateTarget
            Instances whose `batch_key` is equal.
        poses : sequence of Pose
            The pose of each in the scene.

        Returns
        -------
        Batch
            A function that adds their amplitudes to an array.
        """
        return cast(Batch, batch_of(default_method(), scatterers, poses))

    def scatter(self, looks: Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        """Return the amplitudes that the method "optics" gives.

        Parameters
        ----------
        looks : Looks
            The antennas, in the kind's own frame.
        k : ndarray, shape (frequencies,)
            The wavenumbers, in radians per metre.

        Returns
        -------
        ndarray, shape (looks, frequencies, 2, 2)
            Complex amplitudes in metres, indexed [..., rx_pol, tx_pol].
        """
        return solve(default_method(), Shape((self,)), looks, k)

    def surface(self, wavelength: float = math.inf) -> Surface:
        """Return the plates as triangles.

        Parameters
        ----------
        wavelength : float, default inf
            The wavelength in metres for which arcs must be divided finely enough.

        Returns
        -------
        Surface
            The triangles and their materials, in the kind's own frame.
        """
        plates = Plates(self)
        k = np.array([2 * np.pi / wavelength])
        return plates.surface(plates.sides(k).item())

    @cached_property
    def __scatterkit_plates__(self) -> tuple[int, float]:
        """The number of plates, and the largest radius of an arc among them.

        The plates themselves are not kept, since in a large scene they would outweigh all else.
        The name cannot collide with one in a subclass.
        """
        plates = self.plates()
        if not len(plates):
            raise ScatterkitError(f"{self.kind} lists no plates")
        radii = [plate.radius for plate in plates if isinstance(plate, Sector)]
        return len(plates), max(radii, default=0.0)


@method_of.register
def _method(target: PlateTarget) -> Method | None:
    return default_method() if target.is_optics else None


@has_surface.register
def _always_has_surface(target: PlateTarget) -> bool:
    return True


@traits.depends_on_wavelength.register
def _has_arcs(target: PlateTarget) -> bool:
    return Plates(target).arc_radius > 0


@traits.spanning_points.register
def _corners(target: PlateTarget) -> NDArray[np.float64]:
    outlines = Plates(target).outlines(LEAST_SIDES)
    return np.array([corner for outline in outlines for corner in outline], dtype=float)


@traits.materials_in.register
def _materials(target: PlateTarget) -> Iterable[Any]:
    return Plates(target).materials if target.face_materials else (target.material,)


@traits.estimate_for.register
def _estimate(target: PlateTarget, k: NDArray[np.float64]) -> Estimate:
    if not target.is_optics:
        return Estimate(target.cost * len(k))
    return estimate(default_method(), Shape((target,)), k)
