"""The point scatterer."""

from collections.abc import Hashable, Sequence
from typing import Any, ClassVar, Self

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import scatterkit as sk

from ._declarations import ANY_TURN, MIRROR_Z, exactly_one


def _matrix(value: Any) -> NDArray[np.complex128]:
    matrix = sk.files.complex_quantities(value)
    if matrix.shape != (2, 2):
        raise sk.ScatterkitError(f"expected 2 x 2 numbers, got shape {matrix.shape}")
    return matrix


@attrs.frozen(repr=False)
class Point(sk.Scatterer):
    """An ideal point at the origin, the same at every frequency.

    With ``rcs`` it is isotropic, and its amplitude is sqrt(rcs) rx_pol . tx_pol. With ``matrix``
    it has those amplitudes in every direction, in the theta and phi components of its own frame.
    """

    kind: ClassVar[str] = "point"
    cost: ClassVar[float] = 2e-8

    rcs: float | None = sk.parameter("m^2", "Backscatter RCS.", default=None, at_least=0)
    matrix: NDArray[np.complex128] | None = sk.parameter(
        "m", "Amplitudes [[VV, VH], [HV, HH]], in place of rcs.", default=None, convert=_matrix
    )

    def __attrs_post_init__(self) -> None:
        exactly_one(self, "rcs", "matrix")

    def scatter(self, looks: sk.Looks, k: NDArray[np.float64]) -> NDArray[np.complex128]:
        if self.matrix is None:
            amplitude = np.sqrt(complex(self.rcs or 0)) * looks.projection()
        else:
            amplitude = looks.from_theta_phi(self.matrix)
        return np.repeat(amplitude[:, None], len(k), axis=1)

    @property
    def batch_key(self) -> Hashable:
        return "isotropic" if self.matrix is None else None

    @classmethod
    def batch(cls, scatterers: Sequence[Self], poses: Sequence[sk.Pose]) -> sk.Batch:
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
        return self.matrix is None or bool(self.matrix[0, 1] == self.matrix[1, 0])

    @property
    def symmetries(self) -> Sequence[ArrayLike]:
        return (ANY_TURN, MIRROR_Z) if self.matrix is None else ()


@sk.hookimpl
def scatterkit_scatterers() -> list[type[sk.Scatterer]]:
    return [Point]
