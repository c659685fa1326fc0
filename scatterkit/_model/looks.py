"""The directions and polarisations from which a scatterer is seen."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError, located
from .angles import frame_angles, spherical_frames
from .parameter import shaped
from .quantity import quantities
from .source import Source

Floats = NDArray[np.float64]


def _pack(name: str, direction: ArrayLike, polarisation: ArrayLike) -> Floats:
    with located(name):
        directions = shaped(direction, "", (None, 3))
    with located(f"{name}_pol"):
        vectors = shaped(polarisation, "", (len(directions), 2, 3))
    frames = np.concatenate([directions[:, None], vectors], axis=1)
    if np.abs(frames @ frames.swapaxes(1, 2) - np.eye(3)).max() > 1e-6:
        raise ScatterkitError(f"{name} and {name}_pol must be unit vectors at right angles")
    return frames


@attrs.frozen(init=False, eq=False, repr=False)
class Looks:
    """Pairs of antennas, in the scatterer's own frame.

    ``tx`` and ``rx``, of shape (n, 3), are unit vectors towards the antennas. ``tx_pol`` and
    ``rx_pol``, of shape (n, 2, 3), are their V and H vectors, which are always real.

    For kernels, ``tx_frames`` and ``rx_frames`` hold the same as contiguous arrays of shape
    (n, 3, 3), with the rows direction, V and H. An antenna that does not move may have one frame.

    Only a kind or a method that declares itself ``spherical`` meets antennas at finite range. The
    transmitter is then at ``centre + tx_range * tx``. At ``centre`` its wave equals the plane one.
    """

    tx_frames: Floats
    rx_frames: Floats
    _count: int
    _apart: float  # radians: no bistatic angle is less, as far as is known without a search
    _sources: tuple[Source, Source] | None

    def __init__(self, tx: ArrayLike, rx: ArrayLike, tx_pol: ArrayLike, rx_pol: ArrayLike) -> None:
        tx_frames, rx_frames = _pack("tx", tx, tx_pol), _pack("rx", rx, rx_pol)
        if len(tx_frames) != len(rx_frames):
            raise ScatterkitError(f"{len(tx_frames)} transmitters but {len(rx_frames)} receivers")
        self._fill(tx_frames, rx_frames, len(tx_frames))

    def _fill(self, tx: Floats, rx: Floats, count: int, *rest: Any) -> None:
        tx.flags.writeable = rx.flags.writeable = False
        self.__attrs_init__(tx, rx, count, *(rest or (0.0, None)))  # type: ignore[attr-defined]

    @classmethod
    def _of(
        cls,
        tx_frames: Floats,
        rx_frames: Floats,
        count: int,
        apart: float = 0.0,
        sources: tuple[Source, Source] | None = None,
    ) -> "Looks":
        """From contiguous frames that are known to be sound."""
        looks = cls.__new__(cls)
        looks._fill(tx_frames, rx_frames, count, apart, sources)
        return looks

    @classmethod
    def from_angles(
        cls,
        tx_theta: ArrayLike,
        tx_phi: ArrayLike,
        rx_theta: ArrayLike | None = None,
        rx_phi: ArrayLike | None = None,
    ) -> "Looks":
        """One look for each element of the angles, which broadcast. The default is backscatter.

        The angles are in degrees.
        """
        given = (
            tx_theta,
            tx_phi,
            tx_theta if rx_theta is None else rx_theta,
            tx_phi if rx_phi is None else rx_phi,
        )
        angles = [a.ravel() for a in np.broadcast_arrays(*(quantities(a, "deg") for a in given))]
        return cls._of(spherical_frames(*angles[:2]), spherical_frames(*angles[2:]), len(angles[0]))

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> "Looks":
        """The looks that a slice, a mask or an array of indices picks."""
        picked = np.atleast_1d(np.arange(self._count)[index])
        tx, rx = (f if len(f) == 1 else f[picked] for f in (self.tx_frames, self.rx_frames))
        return Looks._of(tx, rx, len(picked), sources=self._changed(lambda s: s.picked(picked)))

    def _changed(self, change: Callable[[Source], Source]) -> tuple[Source, Source] | None:
        if self._sources is None:
            return None
        tx, rx = self._sources
        return (first := change(tx)), first if rx is tx else change(rx)

    def _swapped(self) -> "Looks":
        sources = self._sources and (self._sources[1], self._sources[0])
        return Looks._of(self.rx_frames, self.tx_frames, self._count, sources=sources)

    def _turned(self, turn: Callable[[Floats], Floats]) -> "Looks":
        """``turn`` maps vectors of shape (looks or 1, any, 3)."""
        tx = turn(self.tx_frames)
        rx = tx if self.rx_frames is self.tx_frames else turn(self.rx_frames)
        sources = self._changed(lambda s: s._replace(vectors=turn(s.vectors)))
        return Looks._of(tx, rx, self._count, sources=sources)

    def __repr__(self) -> str:
        return f"<Looks: {self._count} {'monostatic' if self.monostatic else 'bistatic'}>"

    def _each(self, frames: Floats) -> Floats:
        return np.broadcast_to(frames, (self._count, 3, 3))

    @property
    def tx(self) -> Floats:
        """Unit vectors (n, 3) towards the transmitters."""
        return self._each(self.tx_frames)[:, 0]

    @property
    def rx(self) -> Floats:
        """Unit vectors (n, 3) towards the receivers."""
        return self._each(self.rx_frames)[:, 0]

    @property
    def tx_pol(self) -> Floats:
        """The transmitters' V and H vectors, of shape (n, 2, 3)."""
        return self._each(self.tx_frames)[:, 1:]

    @property
    def rx_pol(self) -> Floats:
        """The receivers' V and H vectors, of shape (n, 2, 3)."""
        return self._each(self.rx_frames)[:, 1:]

    @property
    def tx_range(self) -> Floats:
        """The transmitter's range for each look, in metres. It is infinite for a plane wave."""
        return self._sources[0].ranges if self._sources else np.full(self._count, np.inf)

    @property
    def rx_range(self) -> Floats:
        """The receiver's range for each look, in metres. It is infinite for a plane wave."""
        return self._sources[1].ranges if self._sources else np.full(self._count, np.inf)

    @property
    def centre(self) -> Floats:
        """For each look, the point to which directions and ranges refer: the `phase_centre`."""
        return self._sources[0].vectors[:, 0] if self._sources else np.zeros((self._count, 3))

    @property
    def monostatic(self) -> bool:
        """Whether every receiver lies in its transmitter's direction."""
        return self.tx_frames is self.rx_frames or bool(np.all(abs(self.tx - self.rx) < 1e-12))

    def rotated(self, matrix: ArrayLike) -> "Looks":
        """These looks with every vector multiplied by an orthogonal 3x3 matrix."""
        from ..kernels._frames import rotated_frames

        matrix = np.asarray(matrix, dtype=np.float64).reshape(3, 3)
        if self._sources:
            return self._turned(lambda vectors: vectors @ matrix.T)
        return self._turned(lambda frames: rotated_frames(frames, matrix))

    def angles(self) -> tuple[Floats, Floats, Floats, Floats]:
        """tx_theta, tx_phi, rx_theta and rx_phi in degrees. At a pole, H decides phi."""
        return *frame_angles(self._each(self.tx_frames)), *frame_angles(self._each(self.rx_frames))

    def projection(self) -> Floats:
        """rx_pol . tx_pol, of shape (n, 2, 2): the matrix of an isotropic scatterer."""
        return self.rx_pol @ self.tx_pol.swapaxes(1, 2)

    def from_theta_phi(self, matrix: ArrayLike) -> NDArray[np.complex128]:
        """Convert amplitudes from theta and phi components, at `angles`, to the antennas' own.

        ``matrix`` is indexed [..., rx, tx], and has shape (2, 2), (n, 2, 2) or
        (n, frequencies, 2, 2). The result has shape (n, 2, 2), or the last of those.
        """
        values = np.asarray(matrix, dtype=np.complex128)
        tx, rx = (
            frames[:, 1:] @ spherical_frames(*frame_angles(frames))[:, 1:].swapaxes(1, 2)
            for frames in (self._each(self.tx_frames), self._each(self.rx_frames))
        )
        if values.ndim == 4:
            tx, rx = tx[:, None], rx[:, None]
        converted: NDArray[np.complex128] = rx @ values @ tx.swapaxes(-1, -2)
        return converted
