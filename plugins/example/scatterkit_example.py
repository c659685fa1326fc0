"""A third party's plugin: a short, straight wire."""

from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

import scatterkit as sk


@attrs.frozen
class Dipole(sk.Scatterer):
    """A short dipole along z, which returns only the part of the field that lies along it."""

    kind: ClassVar[str] = "dipole"
    reciprocal: ClassVar[bool] = True

    rcs: float = sk.parameter("m^2", "Broadside RCS.", above=0)

    def scatter(self, looks: sk.Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        matrix = looks.rx_pol[:, :, None, 2] * looks.tx_pol[:, None, :, 2]
        return np.repeat(np.sqrt(self.rcs) * matrix[:, None], len(k), axis=1).astype(complex)


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    return [Dipole]
