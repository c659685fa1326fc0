"""The base class of every way to solve a shape, and how to ask a kind which one solves it."""

import abc
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial, singledispatch
from typing import ClassVar, Concatenate, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._errors import PluginError, brief
from .._model.estimate import Estimate
from .._model.looks import Looks
from .._model.pose import Pose
from .._model.quantity import SPEED_OF_LIGHT
from .._model.scatterer import Batch, Scatterer, size_warnings
from ..runtime import checkpoint
from .cache import PREPARED
from .capabilities import Capabilities
from .shape import Shape

Solution = Callable[[Looks, NDArray[np.float64]], NDArray[np.complex128]]

OWN_MODEL = "own"  # the word shown as the method of a kind that uses its own formula
_NO_CAPABILITIES = Capabilities()

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class Method(abc.ABC):
    """A way to solve any shape, such as physical optics or the method of moments.

    Subclass it as a frozen attrs class, whose fields are the method's settings. Only `name`,
    `estimate` and `prepare` are required. The engine does the rest: poses, sums, grounds, threads,
    and keeping what has been prepared. Wavenumbers ``k`` are in radians per metre.
    """

    __slots__ = ()

    name: ClassVar[str]
    """The word by which ``method`` chooses this class."""

    spherical: ClassVar[bool] = False
    """True if its solutions use the ranges of their `Looks`. Otherwise they get plane waves."""

    capabilities: ClassVar[Capabilities] = _NO_CAPABILITIES
    """What else the method does itself, and what it needs from the engine."""

    @abc.abstractmethod
    def estimate(self, shape: Shape, k: NDArray[np.float64]) -> Estimate:
        """Return the cost of one preparation, and of one look that uses it.

        This is called before every run, so it should be quick. Raise `ScatterkitError` here for a
        shape that the method cannot solve.

        Parameters
        ----------
        shape : Shape
            The body.
        k : ndarray, shape (frequencies,)
            The wavenumbers that share the preparation.

        Returns
        -------
        Estimate
            Rough times and memory, by which the engine divides its work.
        """

    @abc.abstractmethod
    def prepare(self, shape: Shape, k: float) -> Solution:
        """Do the work that does not depend on the looks, such as meshing or factorising.

        Parameters
        ----------
        shape : Shape
            The body.
        k : float
            One of the wavenumbers that `prepared_at` returned.

        Returns
        -------
        callable
            The solution, a function ``(looks, k)`` like `Scatterer.scatter`. It is given only
            wavenumbers that are `prepared_at` this one, and is called from several threads at once.
            If it has an attribute ``nbytes``, that is taken as its size in memory.
        """

    def prepared_at(self, shape: Shape, k: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return, for each wavenumber, the one whose preparation serves it.

        By default each wavenumber has a preparation of its own. Each answer must depend on its own
        wavenumber alone, since the engine may cut a band up in any way.

        Parameters
        ----------
        shape : Shape
            The body.
        k : ndarray, shape (frequencies,)
            The wavenumbers.

        Returns
        -------
        ndarray, shape (frequencies,)
            The wavenumbers that `prepare` is to be called with.
        """
        return k

    def validity(self, shape: Shape, frequency: NDArray[np.float64]) -> Iterable[str]:
        """Return each reason why the method does not hold at these frequencies.

        By default the only reason is that `smallest_feature` spans fewer than `least_wavelengths`.
        The method "auto" does not choose a method that gives any reason.

        Parameters
        ----------
        shape : Shape
            The body.
        frequency : ndarray, shape (frequencies,)
            All the frequencies of the run, in hertz.

        Returns
        -------
        iterable of str
            The text of each `ValidityWarning`. The engine puts the part's name in front.
        """
        k = 2 * np.pi / SPEED_OF_LIGHT * float(frequency.max())
        size = optional_member(self, Method.smallest_feature)(shape, k)
        if size is None:
            return ()
        least = optional_member(self, Method.least_wavelengths)(shape, k)
        return size_warnings(size, least, frequency)

    def smallest_feature(self, shape: Shape, k: float) -> float | None:
        """Return the length that a high-frequency method needs to be large.

        Parameters
        ----------
        shape : Shape
            The body.
        k : float
            A wavenumber at which the body is about to be solved.

        Returns
        -------
        float or None
            The length in metres. The default, None, means that the method holds at any size.
        """
        return None

    def least_wavelengths(self, shape: Shape, k: float) -> float:
        """Return the least size, in wavelengths, at which a high-frequency method is valid.

        The default `validity` warns if the body's `smallest_feature` is smaller than this.

        Parameters
        ----------
        shape : Shape
            The body.
        k : float
            A wavenumber at which the body is about to be solved.

        Returns
        -------
        float
            The number of wavelengths that `smallest_feature` must span. The default is 2.
        """
        return 2.0

    def geometry_warnings(self, shape: Shape, frequency: NDArray[np.float64]) -> Iterable[str]:
        """Return the warnings about the surface itself. By default they are those of mesh repair.

        Parameters
        ----------
        shape : Shape
            The body.
        frequency : ndarray, shape (frequencies,)
            All the frequencies of the run, in hertz.

        Returns
        -------
        iterable of str
            The text of each `ValidityWarning`.
        """
        return shape._repaired(math.inf).warnings

    def is_backscatter_only(self, shape: Shape) -> bool:
        """Return whether the method has no bistatic form for this body.

        Parameters
        ----------
        shape : Shape
            The body.

        Returns
        -------
        bool
            True makes the engine refuse bistatic looks and grounds, and give the method only plane
            waves. The default is False.
        """
        return False

    def batch_key_for(self, kind: Scatterer) -> Hashable:
        """Return a key that is equal for kinds that `batch_for` can evaluate in one call.

        Parameters
        ----------
        kind : Scatterer
            A kind that this method is to solve.

        Returns
        -------
        hashable
            The key. The default, None, has the kind prepared and solved by itself.
        """
        return None

    def batch_for(self, kinds: Sequence[Scatterer], poses: Sequence[Pose]) -> Batch | None:
        """Prepare to evaluate many small bodies under plane waves, with no Python work for each.

        Parameters
        ----------
        kinds : sequence of Scatterer
            Kinds of one class, for which `batch_key_for` gave equal keys.
        poses : sequence of Pose
            The pose of each kind in the scene.

        Returns
        -------
        Batch or None
            The batch, or None to have each kind solved by itself.
        """
        return None

    def stand_in(self) -> "Method | None":
        """Return the settings for the facets of a kind that keeps its own model in a joined body.

        Under ``interactions="full"`` such a kind, a sphere for example, takes part in the joined
        body through its facets. The engine then subtracts the return of those facets alone, and
        adds that of the kind's own model. This needs the capability ``part_settings``. It applies
        only to a part that is left to its own model: one whose ``method`` is "auto", or any part if
        no method is chosen for it or its scene.

        Returns
        -------
        Method or None
            An instance of this class. With the default, None, kinds lose their own models.
        """
        return None

    def joining_warnings(self, kind: Scatterer) -> Iterable[str]:
        """Return warnings about settings that a part loses when it is joined to others.

        This is called only for a method with the capability ``part_settings``.

        Parameters
        ----------
        kind : Scatterer
            The part's kind. ``self`` holds the part's settings.

        Returns
        -------
        iterable of str
            The text of each `ValidityWarning`.
        """
        return ()

    def cached_solution(self, shape: Shape, k: float) -> Solution:
        """Return the solution that serves a wavenumber, preparing it only if the engine has not.

        A method whose preparation is quick can answer `estimate` and `validity` from it.

        Parameters
        ----------
        shape : Shape
            The body.
        k : float
            Any wavenumber.

        Returns
        -------
        callable
            What `prepare` returned.
        """
        prepared_k = np.asarray(self.prepared_at(shape, np.array([k]))).item()
        return prepared(self, shape, prepared_k)

    def checkpoint(self) -> None:
        """Raise if the run has been stopped, as by Ctrl-C.

        Long work should call this now and then, on the thread that the engine called it on.
        """
        checkpoint()


def optional_member(
    method: Method, default: Callable[Concatenate[Method, _Arguments], _Result]
) -> Callable[_Arguments, _Result]:
    """Return a method's version of an optional member of `Method`, which is given as ``default``.

    A class variable or a property stands for a function that always returns its value. A setting
    of the same name, such as ``smallest_feature``, keeps its own meaning, and the member then has
    its default behaviour.
    """
    member = getattr(method, default.__name__)
    if callable(member):
        return member
    if _is_setting(method, default.__name__):
        return partial(default, method)
    return lambda *arguments, **keywords: member


def declared_capabilities(method: Method) -> Capabilities:
    """Return a method's capabilities, or the default ones if a setting has taken that name."""
    declared: object = method.capabilities
    if isinstance(declared, Capabilities):
        return declared
    if _is_setting(method, "capabilities"):
        return _NO_CAPABILITIES
    raise PluginError(
        f"method {method.name!r}: capabilities must be sk.Capabilities(...), got {brief(declared)}"
    )


def _is_setting(method: Method, name: str) -> bool:
    """Return whether an attribute belongs to a method's instance, and not to its class."""
    fields = getattr(method, "__attrs_attrs__", ())
    return name in getattr(method, "__dict__", ()) or any(field.name == name for field in fields)


def is_prepared(method: Method, shape: Shape, prepared_k: float) -> bool:
    """Return whether the cache holds a method's preparation for a wavenumber.

    ``prepared_k`` is one of the wavenumbers that `Method.prepared_at` returns.
    """
    return PREPARED.has(_owner(shape), (method, prepared_k))


def prepared(method: Method, shape: Shape, prepared_k: float, memory: float = 0.0) -> Solution:
    """Return a preparation from the cache, or make it after freeing ``memory`` bytes for it."""
    key = method, prepared_k
    return PREPARED.get(_owner(shape), key, lambda: method.prepare(shape, prepared_k), memory)


def _owner(shape: Shape) -> object:
    """Return the object that keeps a preparation alive.

    A single kind owns its preparations, so that they serve it in every scene.
    """
    kind = shape.single_kind
    return shape if kind is None else kind


@singledispatch
def method_of(kind: Scatterer) -> Method | None:
    """Return the method that computes a kind's `scatter`, or None if it has a model of its own."""
    return None


def method_name_of(kind: Scatterer) -> str:
    """Return the name under which results and reports list a kind's method."""
    method = method_of(kind)
    return OWN_MODEL if method is None else method.name


def capabilities_of(kind: Scatterer) -> Capabilities:
    """Return the capabilities of a kind's method. A kind's own model has the default ones."""
    method = method_of(kind)
    return _NO_CAPABILITIES if method is None else declared_capabilities(method)
