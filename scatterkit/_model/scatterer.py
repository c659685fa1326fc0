"""The base class of every kind of scatterer, and the protocol for evaluating many at once."""

import abc
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import singledispatch
from typing import Any, ClassVar, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .centre import phase_centre_of
from .looks import Looks
from .pose import Pose
from .quantity import SPEED_OF_LIGHT
from .surface import Surface
from .wording import settings


class Batch(Protocol):
    """Many posed scatterers of one class, prepared to be evaluated in one call.

    `Scatterer.batch` returns one. It is any callable with the signature of `__call__`, and may be
    called from several threads at once.
    """

    def __call__(
        self, which: slice, looks: Looks, k: NDArray[np.float64], out: NDArray[np.complex128]
    ) -> None:
        """Add the amplitudes of some members, with their poses applied, to an array.

        Parameters
        ----------
        which : slice
            The members to evaluate, among those that were given to `Scatterer.batch`.
        looks : Looks
            The antennas in the scene's frame: n looks for all members, or n for each in turn.
        k : ndarray, shape (frequencies,)
            The wavenumbers in radians per metre.
        out : ndarray, shape (members or 1, n, frequencies, 2, 2)
            The complex amplitudes in metres, to add to. The first axis counts from ``which.start``.
            A first axis of one takes the sum of the members.
        """


def as_warnings(texts: Iterable[str]) -> Iterable[str]:
    """Return what a plugin gave as its warnings, taking one bare string for one warning."""
    if isinstance(texts, str):
        return (texts,) if texts else ()
    return texts


def size_warnings(
    size: float | None,
    least_wavelengths: float,
    frequency: NDArray[np.float64],
    can_mesh: Callable[[], bool] = lambda: True,
) -> Iterator[str]:
    """Yield a warning if ``size`` metres is too few wavelengths at the lowest frequency.

    Full wave is recommended only if ``can_mesh()`` says that the body has a surface.
    """
    if size is None:
        return
    # For a single frequency, indexing is much quicker than min(), and this runs for every part.
    lowest = float(frequency[0] if frequency.shape == (1,) else frequency.min())
    wavelengths = size * lowest / SPEED_OF_LIGHT
    if wavelengths < 0.995 * least_wavelengths:  # so that the two figures never read alike
        advice = '. Use method="fullwave"' if can_mesh() else ""
        yield (
            f"it is only {wavelengths:.2g} wavelengths across ({size:.3g} m at {lowest / 1e9:.4g} "
            f"GHz), and this high-frequency model needs about {least_wavelengths:g} or more{advice}"
        )


class Scatterer(abc.ABC):
    """The base class of every kind of scatterer: one object, described in its own frame.

    Use `create` to make a scatterer of an installed kind, and `Part` to place it. To add a kind,
    subclass this as a frozen attrs class whose fields are made by `parameter`.

    Only `kind` and `scatter` are required. Each other member declares a fact or adds an ability,
    and may be overridden by a property or a class variable.

    Examples
    --------
    A sphere in the optical limit, whose RCS is its cross-section, with its phase at its front:

    >>> import attrs
    >>> @attrs.frozen
    ... class Ball(sk.Scatterer):
    ...     kind = "ball"
    ...     backscatter_only = True
    ...     radius: float = sk.parameter("m", "The radius.", above=0)
    ...
    ...     def scatter(self, looks, k):
    ...         amplitude = -np.sqrt(np.pi) * self.radius * np.exp(2j * k * self.radius)
    ...         return np.ones((len(looks), 1, 1, 1)) * amplitude[:, None, None] * np.eye(2)
    >>> result = sk.simulate(Ball("100 cm"), sk.Sweep.monostatic(10e9, theta=90, phi=0))
    >>> round(float(result.rcs.sel(rx_pol="V", tx_pol="V")), 4)
    3.1416
    """

    __slots__ = ()

    kind: ClassVar[str]
    """The name by which scene files and `create` know this class."""

    @abc.abstractmethod
    def scatter(self, looks: Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        """Return the scattering matrix for each look and wavenumber.

        The engine calls this from several threads at once, each with a block of the sweep, so it
        must not change any state.

        Parameters
        ----------
        looks : Looks
            The antennas' directions and polarisations, in the scatterer's own frame.
        k : ndarray, shape (frequencies,)
            The wavenumbers in radians per metre.

        Returns
        -------
        ndarray, shape (looks, frequencies, 2, 2)
            Complex amplitudes in metres, indexed [..., rx_pol, tx_pol] with V before H. The squared
            magnitude is the RCS. The phase refers to the origin, with the time factor exp(+jwt).
        """

    @property
    def has_phase(self) -> bool:
        """Whether the phase is meaningful. If not, the return is always added in power."""
        return True

    @property
    def backscatter_only(self) -> bool:
        """Whether the model has no bistatic form. The engine then refuses bistatic looks."""
        return False

    @property
    def exact(self) -> bool:
        """Whether `scatter` is exact at any electrical size. The method "auto" then keeps it."""
        return False

    @property
    def spherical(self) -> bool:
        """Whether `scatter` handles antennas at finite range. If not, it is given plane waves."""
        return False

    @property
    def reciprocal(self) -> bool:
        """Whether swapping the antennas transposes the matrix. The conformance suite checks it."""
        return False

    @property
    def symmetries(self) -> Sequence[ArrayLike]:
        """The rotations and mirrors (3, 3) that leave it unchanged, for the conformance suite."""
        return ()

    @property
    def boresight(self) -> tuple[float, float, float]:
        """The direction, in its own frame, that `aim` turns towards the radar."""
        return (0.0, 0.0, 1.0)

    @property
    def phase_centre(self) -> ArrayLike:
        """The point (3,), in metres, to which a near antenna's range and direction are measured.

        By default it is the point nearest to the planes of the surface's faces, such as a corner
        reflector's apex. Without a surface it is the origin.
        """
        surface = outline_of(self)
        return phase_centre_of(surface) if surface else (0.0, 0.0, 0.0)

    @property
    def hull_points(self) -> ArrayLike:
        """Points (n, 3) in metres that span a kind with no surface, for its far-field distance."""
        return np.zeros((1, 3))

    @property
    def feature_size(self) -> float | None:
        """The length in metres that must span `holds_from` wavelengths, or None for no limit."""
        return None

    @property
    def holds_from(self) -> float:
        """The `feature_size`, in wavelengths, below which `validity` gives a warning."""
        return 2.0

    @property
    def cost(self) -> float:
        """The rough time in seconds for one look and frequency. It sets the size of a block."""
        return 1e-6

    def validity(self, frequency: NDArray[np.float64]) -> Iterable[str]:
        """Return the reasons why the model does not hold at some frequencies.

        By default there is one if `feature_size` is less than `holds_from` wavelengths.

        Parameters
        ----------
        frequency : ndarray, shape (frequencies,)
            The sweep's frequencies in hertz.

        Returns
        -------
        iterable of str
            The reasons. The engine reports each in a `ValidityWarning` that names the part.
        """
        return size_warnings(
            self.feature_size, self.holds_from, frequency, lambda: has_surface(self)
        )

    def surface(self, wavelength: float = math.inf) -> Surface | None:
        """Return the scatterer's shape as triangles.

        The surface is drawn, casts shadows, and lets any `Method` solve the scatterer.

        Parameters
        ----------
        wavelength : float, default inf
            The shortest wavelength in metres for which the facets of a curved shape must be fine
            enough. With the default they need only show the shape.

        Returns
        -------
        Surface or None
            The shape in the scatterer's own frame, or None if it has none, as a point has not.
        """
        return None

    @classmethod
    def fit(cls, mesh: Surface) -> Iterable[tuple[dict[str, Any], Pose]]:
        """Guess the parameters and the pose with which this kind has the shape of a mesh.

        This serves mesh files in which an object is marked as being of this kind. The loader
        measures each guess's `surface` against the mesh, and takes the best or refuses them all.

        Parameters
        ----------
        mesh : Surface
            The marked object.

        Returns
        -------
        iterable of (dict, Pose)
            Keyword arguments for the class, each with its pose in the mesh's frame, the simplest
            first. By default there are none.
        """
        return ()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(settings(self))})"

    @property
    def batch_key(self) -> Hashable:
        """A key that is equal for instances that can share one `batch`, or None for no batch."""
        return None

    @classmethod
    def batch(cls, scatterers: Sequence[Self], poses: Sequence[Pose]) -> Batch | None:
        """Prepare to evaluate many instances in one call, with no Python work for each.

        Parameters
        ----------
        scatterers : sequence of Scatterer
            Instances of this class that have the same `batch_key`.
        poses : sequence of Pose
            The pose of each in the scene.

        Returns
        -------
        Batch or None
            The callable that evaluates them, or None to have `scatter` called for each.
        """
        return None


@singledispatch
def has_surface(kind: Scatterer) -> bool:
    """Return whether a kind has a surface. A class that knows the answer need not build one."""
    return kind.surface() is not None


@singledispatch
def outline_of(kind: Scatterer) -> Surface | None:
    """Return a kind's outer surface, without the faces that are buried inside it.

    Shadows fall on it, and the default phase centre is found from it.
    """
    return kind.surface()
