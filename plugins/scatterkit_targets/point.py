"""The ideal point scatterer, with a given radar cross section (RCS) or scattering matrix."""

from collections.abc import Hashable, Sequence
from typing import Any, ClassVar, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import scatterkit as sk

from ._declarations import ANY_ROTATION, MIRROR_Z, require_exactly_one


def _read_matrix(value: Any) -> NDArray[np.complex128]:
    """Read a scattering matrix of 2 x 2 complex amplitudes."""
    matrix = sk.files.complex_quantities(value)
    if matrix.shape != (2, 2):
        raise sk.ScatterkitError(f"expected 2 x 2 numbers, got shape {matrix.shape}")
    return matrix


@attrs.frozen(repr=False)
class Point(sk.Scatterer):
    """An ideal point at the origin, the same at every frequency.

    With ``rcs`` it is isotropic, and its amplitude is sqrt(rcs) times the dot product of the two
    antennas' polarisations. With ``matrix`` it has those amplitudes in every direction, in the
    theta and phi components of its own frame.

    Parameters
    ----------
    rcs : float, optional
        The backscatter RCS, in square metres. Give exactly one of ``rcs`` and ``matrix``.
    matrix : array_like of complex, shape (2, 2), optional
        The amplitudes [[VV, VH], [HV, HH]] in metres, indexed [rx_pol, tx_pol].

    Examples
    --------
    >>> point = sk.create("point", rcs=4)
    >>> sk.simulate(point, sk.Sweep.monostatic(10e9, theta=90, phi=0)).rcs.values.round(3)
    array([[4., 0.],
           [0., 4.]])
    """

    kind: ClassVar[str] = "point"
    cost: ClassVar[float] = 2e-8  # rough seconds for one look and frequency

    rcs: float | None = sk.parameter("m^2", "Backscatter RCS.", default=None, at_least=0)
    matrix: NDArray[np.complex128] | None = sk.parameter(
        "m", "Amplitudes [[VV, VH], [HV, HH]], in place of rcs.", default=None, convert=_read_matrix
    )

    def __attrs_post_init__(self) -> None:
        require_exactly_one(self, "rcs", "matrix")

    def scatter(self, looks: sk.Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        """Return the amplitudes, which are the same at every frequency.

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
        if self.matrix is None:
            amplitude = np.sqrt(complex(self.rcs or 0)) * looks.projection()
        else:
            amplitude = looks.from_theta_phi(self.matrix)
        return np.repeat(amplitude[:, None], len(k), axis=1)

    @property
    def batch_key(self) -> Hashable:
        """One key for all isotropic points. It is None for a matrix, which is not batched."""
        return "isotropic" if self.matrix is None else None

    @classmethod
    def batch(cls, scatterers: Sequence[Self], poses: Sequence[sk.Pose]) -> sk.Batch:
        """Prepare to evaluate many isotropic points in one call.

        Parameters
        ----------
        scatterers : sequence of Point
            Points that were given an ``rcs``.
        poses : sequence of Pose
            The pose of each in the scene. Only the positions matter.

        Returns
        -------
        Batch
            A function that adds their amplitudes to an array.
        """
        from scatterkit.kernels import add_points

        strengths = np.sqrt([point.rcs or 0.0 for point in scatterers])
        positions = np.array([pose.position for pose in poses])

        def add(
            which: slice, looks: sk.Looks, k: NDArray[np.float64], out: NDArray[np.complex128]
        ) -> None:
            add_points(strengths[which], positions[which], looks.tx_frames, looks.rx_frames, k, out)

        return add

    @property
    def reciprocal(self) -> bool:
        """True if the point is isotropic, or its VH equals its HV."""
        return self.matrix is None or bool(self.matrix[0, 1] == self.matrix[1, 0])

    @property
    def symmetries(self) -> Sequence[ArrayLike]:
        """Every rotation and mirror for an isotropic point, and none for a matrix."""
        return (ANY_ROTATION, MIRROR_Z) if self.matrix is None else ()


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    """Register the kind of this module."""
    return [Point]
