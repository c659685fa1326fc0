"""The base class of targets that are any surface."""

import abc
import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from .._model import traits
from .._model.estimate import Estimate
from .._model.looks import Looks
from .._model.material import Material
from .._model.parameter import parameter
from .._model.scatterer import Scatterer, outline_of
from .._model.surface import Surface
from .._solving.method import Method, method_of
from .._solving.shape import Shape
from .._solving.solve import estimate, solve
from .default_method import LOW_WAVENUMBER, default_method
from .settings import DEFAULT_EDGE_ORDER, option


class _SizeLimit(NamedTuple):
    """The length that limits the default method, and the wavelengths that it must span."""

    feature_size: float
    holds_from: float


@attrs.frozen(repr=False)
class SurfaceTarget(Scatterer):
    """A target of any shape. A subclass gives `kind` and `surface`.

    By default the method "optics" solves it: physical optics (PO) integrated exactly on each
    triangle, with shadows, multiple bounces and the fringe currents of edges. Closed shells are
    solid, and open sheets have two sides.

    Parameters
    ----------
    material : str, Layer or list, default "pec"
        What the surface is made of, unless `surface` gives materials of its own.
    bounces : int or list of int, optional
        The highest bounce order, or the orders to keep. By default all are kept.
    edges : bool, default True
        Whether to add the fringe currents of sharp, conducting edges, by the physical theory of
        diffraction (PTD).
    edge_order : int, default 3
        How many edges in turn a wave may meet across flat faces.
    shadowing : bool, default True
        Whether faces hide each other.
    crease_angle : float, default 25
        Faces whose normals differ by more than this many degrees meet in an edge.
    ray_density : float, default 2
        How finely beams are traced. Twice as much takes about twice as long.

    Examples
    --------
    >>> import attrs
    >>> @attrs.frozen
    ... class Drum(sk.SurfaceTarget):
    ...     kind = "drum"
    ...     def surface(self, wavelength=np.inf):
    ...         return sk.Surface.revolved([(0, 0), (0.3, 0), (0.3, 0.9), (0, 0.9)], sides=24)
    >>> Drum(material="concrete").surface()
    <Surface: 96 triangles, 0.6 x 0.6 x 0.9 m>
    """

    curved: ClassVar[bool] = False
    """True if `surface` depends on the wavelength. It is then asked again for each octave."""

    axisymmetric: ClassVar[bool] = False
    """True for a body of revolution about z. Its facets then turn with the transmitter."""

    material: Material = option("material", "pec")
    bounces: int | tuple[int, ...] | None = option("bounces", None)
    edges: bool = option("edges", True)
    edge_order: int = option("edge_order", DEFAULT_EDGE_ORDER)
    shadowing: bool = option("shadowing", True)
    crease_angle: float = parameter(
        "deg",
        "Faces that turn by more than this meet in an edge.",
        default=25.0,
        above=0,
        below=180,
        kw_only=True,
    )
    ray_density: float = parameter(
        doc="How finely beams are traced. Twice as much takes about twice as long.",
        default=2.0,
        above=0,
        kw_only=True,
    )

    @abc.abstractmethod
    def surface(self, wavelength: float = math.inf) -> Surface:
        """Return the shape as triangles.

        Parameters
        ----------
        wavelength : float, default inf
            The wavelength in metres for which the facets of a `curved` kind must be fine enough.

        Returns
        -------
        Surface
            The triangles, in the kind's own frame.
        """

    @property
    def strips(self) -> bool:
        """True for Sunahara's strips in place of fringe currents: convex bodies, in backscatter.

        That method gives each face at a visible edge half of Keller's diffraction coefficient. It
        is in the module ``edges.sunahara`` of the optics plugin.
        """
        return False

    @property
    def is_optics(self) -> bool:
        """Whether `scatter` is just the method "optics". An overridden one is taken not to be."""
        return type(self).scatter is SurfaceTarget.scatter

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

    @property
    def backscatter_only(self) -> bool:
        """True for a kind that uses `strips`."""
        return self.strips

    @property
    def spherical(self) -> bool:
        """True unless the kind has a model of its own, or holds for backscatter only."""
        return self.is_optics and default_method().spherical and not self.backscatter_only

    @property
    def feature_size(self) -> float:
        """The longest side of the body's bounding box, in metres."""
        return _size_limit(self).feature_size

    @property
    def holds_from(self) -> float:
        """The `feature_size`, in wavelengths, from which the default method holds."""
        return _size_limit(self).holds_from

    @property
    def cost(self) -> float:
        """The default method's rough seconds for one look and frequency."""
        return estimate(default_method(), Shape((self,)), np.array([LOW_WAVENUMBER])).look

    def validity(self, frequency: NDArray[np.float64]) -> Iterable[str]:
        """Yield a warning if the body is too small, and any warnings about its facets.

        Parameters
        ----------
        frequency : ndarray, shape (frequencies,)
            All the frequencies of the run, in hertz.

        Yields
        ------
        str
            The text of each `ValidityWarning`.
        """
        yield from Scatterer.validity(self, frequency)
        yield from default_method().geometry_warnings(Shape((self,)), frequency)

    @cached_property
    def __scatterkit_cache__(self) -> dict[str, Any]:
        """What has been worked out about this kind. The name cannot collide with a subclass's."""
        return {}


def _size_limit(target: SurfaceTarget) -> _SizeLimit:
    """Return the default method's size limit for a target, asking the method only once."""
    cache = target.__scatterkit_cache__
    if "size limit" not in cache:
        method = default_method()
        shape = Shape((target,))
        size = method.smallest_feature(shape, LOW_WAVENUMBER) or 0.0
        cache["size limit"] = _SizeLimit(size, method.least_wavelengths(shape, LOW_WAVENUMBER))
    return cache["size limit"]


@method_of.register
def _method(target: SurfaceTarget) -> Method | None:
    return default_method() if target.is_optics else None


@outline_of.register
def _repaired_surface(target: SurfaceTarget) -> Surface:
    cache = target.__scatterkit_cache__
    if "outline" not in cache:
        cache["outline"] = Shape((target,)).surface()
    return cache["outline"]


@traits.depends_on_wavelength.register
def _is_curved(target: SurfaceTarget) -> bool:
    return target.curved


@traits.surface_to_solve.register
def _surface_with_material(target: SurfaceTarget, wavelength: float) -> Surface:
    """Return the surface, made of the target's ``material`` if it has no materials of its own."""
    surface = target.surface(wavelength)
    has_face_materials = getattr(target, "face_materials", None) is not None
    if target.material == "pec" or surface.materials != ("pec",) or has_face_materials:
        return surface
    return Surface(surface.vertices, surface.faces, target.material)


@traits.materials_in.register
def _materials(target: SurfaceTarget) -> Iterable[Any]:
    cache = target.__scatterkit_cache__
    if "materials" not in cache:
        cache["materials"] = _surface_with_material(target, math.inf).materials
    return cache["materials"]


@traits.estimate_for.register
def _estimate(target: SurfaceTarget, k: NDArray[np.float64]) -> Estimate:
    """Return the default method's estimate, with the subclass's own `cost` if it declares one."""
    by_method = estimate(default_method(), Shape((target,)), k)
    if type(target).cost is SurfaceTarget.cost:
        return by_method
    return by_method._replace(look=target.cost * len(k))


@traits.preparation_wavenumbers.register
def _preparation_wavenumbers(target: SurfaceTarget, k: NDArray[np.float64]) -> NDArray[np.float64]:
    return default_method().prepared_at(Shape((target,)), k)
