"""Calling a plugin, and checking what it returns."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from .._errors import PluginError, ScatterkitError
from .._model.looks import Looks
from .._model.scatterer import Scatterer
from .._model.scene import kind_of
from .._registry.discovery import origin_of


def fault(scatterer: Scatterer, problem: str) -> PluginError:
    return PluginError(
        f"kind {kind_of(scatterer)!r} of plugin {origin_of(type(scatterer))} {problem}"
    )


@contextmanager
def blaming(scatterer: Scatterer) -> Iterator[None]:
    """Name the plugin in any error of its own."""
    try:
        yield
    except (ScatterkitError, Warning, MemoryError):
        raise
    except Exception as error:
        raise fault(scatterer, f"raised {type(error).__name__}: {error}") from error


def check_looks(scatterer: Scatterer, looks: Looks) -> None:
    if scatterer.backscatter_only and not looks.monostatic:
        raise ScatterkitError(
            f"this {kind_of(scatterer)} model holds for backscatter only, so it has no value for "
            "a bistatic look. Use a monostatic sweep or another model."
        )


def check_finite(scatterer: Scatterer, amplitude: NDArray[np.complex128], looks: Looks) -> None:
    """``amplitude`` ends in the dimensions (looks, frequencies, 4)."""
    from ..kernels._sums import all_finite

    if not all_finite(amplitude.reshape(-1).view(np.float64)):
        look = int(np.argwhere(~np.isfinite(amplitude))[0, -3])
        raise fault(
            scatterer,
            "returned a value that is not finite (NaN or infinity), for "
            "tx (theta, phi) = ({:.6g}, {:.6g}) and rx = ({:.6g}, {:.6g})".format(
                *(angle[look] for angle in looks.angles())
            ),
        )


def scatter(scatterer: Scatterer, looks: Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
    """Finite amplitudes of shape (looks, frequencies, 4), which the caller must not write to."""
    check_looks(scatterer, looks)
    with blaming(scatterer):
        returned = np.asarray(scatterer.scatter(looks, k))
    expected = (len(looks), len(k), 2, 2)
    if returned.shape != expected or returned.dtype.kind not in "cfiu":
        raise fault(
            scatterer,
            f"returned {returned.dtype} of shape {returned.shape}; scatter must return numbers "
            f"of shape (looks, frequencies, 2, 2) = {expected}",
        )
    amplitude = np.require(returned, np.complex128, ["C", "W"]).reshape(len(looks), len(k), 4)
    check_finite(scatterer, amplitude, looks)
    return amplitude
