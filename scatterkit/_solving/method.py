"""The base class of every way to solve a shape."""

import abc
import math
from collections.abc import Callable, Iterable
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from .._model.estimate import Estimate
from .._model.looks import Looks
from ..runtime import checkpoint
from .shape import Shape

Solution = Callable[[Looks, NDArray[np.float64]], NDArray[np.complex128]]


class Method(abc.ABC):
    """A way to solve any shape. Subclass it as a frozen attrs class, whose fields are its settings.

    `name`, `estimate` and `prepare` are required. The engine does the rest: poses, sums, grounds,
    threads, and keeping what has been prepared. Wavenumbers ``k`` are in radians per metre.
    """

    __slots__ = ()

    name: ClassVar[str]
    """The word by which ``method`` chooses this class."""

    spherical: ClassVar[bool] = False
    """True if its solutions heed the ranges of their `Looks`. Otherwise they meet plane waves."""

    @abc.abstractmethod
    def estimate(self, shape: Shape, k: NDArray[np.float64]) -> Estimate:
        """The cost of one preparation, and of a look at the wavenumbers ``k`` that share it.

        It is asked before every run, so it should be quick. Raise `ScatterkitError` here for a
        shape that cannot be solved.
        """

    @abc.abstractmethod
    def prepare(self, shape: Shape, k: float) -> Solution:
        """Do the work that no look changes, and return a function like `Scatterer.scatter`.

        That function is given only wavenumbers that are `prepared_at` this ``k``, and is called
        from several threads at once.
        """

    def prepared_at(self, shape: Shape, k: NDArray[np.float64]) -> NDArray[np.float64]:
        """For each wavenumber, the one whose preparation serves it. By default that is itself.

        Each answer must depend on its own wavenumber alone, since a band is cut up freely.
        """
        return k

    def validity(self, shape: Shape, frequency: NDArray[np.float64]) -> Iterable[str]:
        """Each reason why the method does not hold at these frequencies (Hz), for a warning."""
        return ()

    def checkpoint(self) -> None:
        """Raise if the run has been stopped, as by Ctrl-C.

        Long work calls this now and then, on the thread that the engine called it on.
        """
        checkpoint()

    def _doubts(self, shape: Shape, frequency: NDArray[np.float64]) -> Iterable[str]:
        """Those about the surface, which hold whatever the method."""
        return shape._outside(math.inf).doubts

    def _backscatter_only(self, shape: Shape) -> bool:
        return False
