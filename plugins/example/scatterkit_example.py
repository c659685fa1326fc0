"""An example of a third party's plugin, which adds one kind of target: a short dipole."""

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
        """Return the amplitudes in metres, of shape (len(looks), len(k), 2, 2).

        The amplitude is sqrt(rcs) times the z components of the receiver's and the transmitter's
        polarisation vectors. It is the same at every wavenumber ``k``.
        """
        rx_along_wire = looks.rx_pol[:, :, 2]
        tx_along_wire = looks.tx_pol[:, :, 2]
        matrix = rx_along_wire[:, :, None] * tx_along_wire[:, None, :]
        amplitude = np.sqrt(self.rcs) * matrix[:, None]
        return np.repeat(amplitude, len(k), axis=1).astype(complex)


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    """Return the kinds that this plugin adds to scatterkit."""
    return [Dipole]
