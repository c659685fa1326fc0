"""The base class of every kind of target."""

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
    """Many posed scatterers of one class, ready to be evaluated in one call."""

    def __call__(
        self, which: slice, looks: Looks, k: NDArray[np.float64], out: NDArray[np.complex128]
    ) -> None:
        """Add the amplitudes of the members ``which`` to ``out``, poses included.

        ``out`` has shape (members, n, len(k), 2, 2), or (1, n, len(k), 2, 2) to take their sum.
        ``looks`` is in the scene's frame. It holds n looks for all, or n for each member in turn.
        """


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
    lowest = float(frequency[0] if frequency.shape == (1,) else frequency.min())
    wavelengths = size * lowest / SPEED_OF_LIGHT
    if wavelengths < 0.995 * least_wavelengths:  # so that the two figures never read alike
        advice = '. Use method="fullwave"' if can_mesh() else ""
        yield (
            f"it is only {wavelengths:.2g} wavelengths across ({size:.3g} m at {lowest / 1e9:.4g} "
            f"GHz), and this high-frequency model needs about {least_wavelengths:g} or more{advice}"
        )


class Scatterer(abc.ABC):
    """A target in its own frame. Subclass it as a frozen attrs class.

    Only `kind` and `scatter` are required. Each other member declares a fact or adds an ability,
    and may be overridden by a property or a class variable.
    """

    __slots__ = ()

    kind: ClassVar[str]
    """The name by which scene files and `create` know this class."""

    @abc.abstractmethod
    def scatter(self, looks: Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        """Amplitudes of shape (len(looks), len(k), 2, 2), indexed [..., rx_pol, tx_pol].

        ``k`` is in radians per metre. The engine calls this from several threads at once, each
        with a block of the sweep, so it must not change any state.
        """

    @property
    def has_phase(self) -> bool:
        """False for a model of magnitudes alone, which is then always added in power."""
        return True

    @property
    def backscatter_only(self) -> bool:
        """True for a model that has no bistatic form. The engine then refuses bistatic looks."""
        return False

    @property
    def exact(self) -> bool:
        """True if `scatter` is exact at any size. The method "auto" then keeps it."""
        return False

    @property
    def spherical(self) -> bool:
        """True if `scatter` heeds the ranges of its `Looks`. Otherwise it meets plane waves."""
        return False

    @property
    def reciprocal(self) -> bool:
        """True if swapping the antennas transposes the matrix. The conformance suite checks it."""
        return False

    @property
    def symmetries(self) -> Sequence[ArrayLike]:
        """Rotations and mirrors (3x3) that leave the target as it is. The suite checks them."""
        return ()

    @property
    def boresight(self) -> tuple[float, float, float]:
        """The direction that `aim` turns towards the radar."""
        return (0.0, 0.0, 1.0)

    @property
    def phase_centre(self) -> ArrayLike:
        """The point from which antennas on a track see it. By default its surface decides."""
        surface = outline_of(self)
        return phase_centre_of(surface) if surface else (0.0, 0.0, 0.0)

    @property
    def hull_points(self) -> ArrayLike:
        """For a kind with no surface, points (n, 3) that span it. They set its far-field range."""
        return np.zeros((1, 3))

    @property
    def feature_size(self) -> float | None:
        """The length, in metres, that must span `holds_from` wavelengths."""
        return None

    @property
    def holds_from(self) -> float:
        """The `feature_size`, in wavelengths, below which the model warns."""
        return 2.0

    @property
    def cost(self) -> float:
        """Rough seconds for one look and frequency. It sets how much a call is asked to do."""
        return 1e-6

    def validity(self, frequency: NDArray[np.float64]) -> Iterable[str]:
        """Each reason why the model does not hold at these frequencies (Hz), for a warning."""
        return size_warnings(
            self.feature_size, self.holds_from, frequency, lambda: has_surface(self)
        )

    def surface(self, wavelength: float = math.inf) -> Surface | None:
        """The shape, fine enough for this wavelength (m). It is drawn, and casts shadows."""
        return None

    @classmethod
    def fit(cls, mesh: Surface) -> Iterable[tuple[dict[str, Any], Pose]]:
        """Guesses at the parameters and pose that make this kind the given mesh, simplest first.

        The loader measures each guess's `surface` against the mesh, and takes the best or refuses.
        """
        return ()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(settings(self))})"

    @property
    def batch_key(self) -> Hashable:
        """Instances of one class with equal keys are given to `batch` together. None opts out."""
        return None

    @classmethod
    def batch(cls, scatterers: Sequence[Self], poses: Sequence[Pose]) -> Batch | None:
        """Prepare to evaluate many instances with no Python work for each, or return None."""
        return None


@singledispatch
def has_surface(kind: Scatterer) -> bool:
    """Return whether a kind has a surface. A class that knows the answer need not build one."""
    return kind.surface() is not None


@singledispatch
def outline_of(kind: Scatterer) -> Surface | None:
    """Return a kind's outer surface, without the faces that are buried inside it."""
    return kind.surface()
