"""The directions and polarisations from which a scatterer is seen."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError, located
from .angles import frame_angles, spherical_frames
from .antenna import NearAntenna, Wave, plane_wave, spherical_wave
from .parameter import shaped
from .quantity import quantities

Floats = NDArray[np.float64]
_Antennas = tuple[NearAntenna, NearAntenna]  # the transmitter and the receiver


def _read_frames(name: str, direction: ArrayLike, polarisation: ArrayLike) -> Floats:
    """Check one antenna's directions and polarisations, and stack them into frames (n, 3, 3)."""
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
    """Pairs of a transmitter and a receiver, in a scatterer's own frame. One pair is a look.

    Only a kind or a method that declares itself ``spherical`` is given antennas at finite range.
    The transmitter is then at ``centre + tx_range * tx``, and at `centre` its wave equals the plane
    wave along `tx`. `tx_wave` and `rx_wave` give the field at any point in either case.

    Parameters
    ----------
    tx, rx : array_like, shape (n, 3)
        Unit vectors towards the transmitters and the receivers.
    tx_pol, rx_pol : array_like, shape (n, 2, 3)
        Their V and H unit vectors, which are always real.

    Attributes
    ----------
    tx_frames, rx_frames : ndarray, shape (n or 1, 3, 3)
        The same vectors as contiguous arrays for kernels, with the rows direction, V and H. An
        antenna that does not move may have a single frame.

    Examples
    --------
    >>> looks = sk.Looks.from_angles([0, 90], 0)
    >>> len(looks), looks.monostatic
    (2, True)
    >>> looks.tx.round(3)
    array([[0., 0., 1.],
           [1., 0., 0.]])
    """

    tx_frames: Floats
    rx_frames: Floats
    _count: int
    # A lower bound in radians on every look's bistatic angle, or zero if none is known. It spares
    # the search for looks near backscatter.
    _least_bistatic_angle: float
    _antennas: _Antennas | None  # None for plane waves

    def __init__(self, tx: ArrayLike, rx: ArrayLike, tx_pol: ArrayLike, rx_pol: ArrayLike) -> None:
        tx_frames = _read_frames("tx", tx, tx_pol)
        rx_frames = _read_frames("rx", rx, rx_pol)
        if len(tx_frames) != len(rx_frames):
            raise ScatterkitError(f"{len(tx_frames)} transmitters but {len(rx_frames)} receivers")
        self._fill(tx_frames, rx_frames, len(tx_frames), 0.0, None)

    def _fill(self, tx_frames: Floats, rx_frames: Floats, *other_fields: Any) -> None:
        """Set all the fields, and make the frames read-only."""
        tx_frames.flags.writeable = rx_frames.flags.writeable = False
        self.__attrs_init__(tx_frames, rx_frames, *other_fields)  # type: ignore[attr-defined]

    @classmethod
    def _of(
        cls,
        tx_frames: Floats,
        rx_frames: Floats,
        count: int,
        least_bistatic_angle: float = 0.0,
        antennas: _Antennas | None = None,
    ) -> "Looks":
        """Return ``count`` looks from contiguous frames, which are not checked."""
        looks = cls.__new__(cls)
        looks._fill(tx_frames, rx_frames, count, least_bistatic_angle, antennas)
        return looks

    @classmethod
    def from_angles(
        cls,
        tx_theta: ArrayLike,
        tx_phi: ArrayLike,
        rx_theta: ArrayLike | None = None,
        rx_phi: ArrayLike | None = None,
    ) -> "Looks":
        """Return one look for each element of the angles, which are broadcast together.

        Parameters
        ----------
        tx_theta, tx_phi : array_like
            The transmitter's angle from +z, and its azimuth from +x towards +y, in degrees.
        rx_theta, rx_phi : array_like, optional
            The receiver's angles. By default they are the transmitter's, which is backscatter.

        Returns
        -------
        Looks
            Plane waves, whose V and H are theta-hat and phi-hat.
        """
        rx_theta = tx_theta if rx_theta is None else rx_theta
        rx_phi = tx_phi if rx_phi is None else rx_phi
        degrees = [quantities(angle, "deg") for angle in (tx_theta, tx_phi, rx_theta, rx_phi)]
        angles = [angle.ravel() for angle in np.broadcast_arrays(*degrees)]
        return cls._of(spherical_frames(*angles[:2]), spherical_frames(*angles[2:]), len(angles[0]))

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: Any) -> "Looks":
        """Return the looks that a slice, a mask or an array of indices picks."""
        picked = np.atleast_1d(np.arange(self._count)[index])
        tx = self.tx_frames if len(self.tx_frames) == 1 else self.tx_frames[picked]
        rx = self.rx_frames if len(self.rx_frames) == 1 else self.rx_frames[picked]
        antennas = self._map_antennas(lambda antenna: antenna._picked(picked))
        return Looks._of(tx, rx, len(picked), antennas=antennas)

    def __repr__(self) -> str:
        return f"<Looks: {self._count} {'monostatic' if self.monostatic else 'bistatic'}>"

    @property
    def tx(self) -> Floats:
        """Unit vectors (n, 3) towards the transmitters."""
        return self._per_look(self.tx_frames)[:, 0]

    @property
    def rx(self) -> Floats:
        """Unit vectors (n, 3) towards the receivers."""
        return self._per_look(self.rx_frames)[:, 0]

    @property
    def tx_pol(self) -> Floats:
        """The transmitters' V and H vectors, of shape (n, 2, 3)."""
        return self._per_look(self.tx_frames)[:, 1:]

    @property
    def rx_pol(self) -> Floats:
        """The receivers' V and H vectors, of shape (n, 2, 3)."""
        return self._per_look(self.rx_frames)[:, 1:]

    @property
    def tx_range(self) -> Floats:
        """The transmitter's range for each look, in metres. It is infinite for a plane wave."""
        return self._antennas[0].ranges if self._antennas else np.full(self._count, np.inf)

    @property
    def rx_range(self) -> Floats:
        """The receiver's range for each look, in metres. It is infinite for a plane wave."""
        return self._antennas[1].ranges if self._antennas else np.full(self._count, np.inf)

    @property
    def centre(self) -> Floats:
        """The point (n, 3) to which directions and ranges refer, in metres.

        It is the body's `phase_centre` for near antennas, and the origin for plane waves.
        """
        return self._antennas[0].centre if self._antennas else np.zeros((self._count, 3))

    @property
    def tx_antenna(self) -> NearAntenna | None:
        """The transmitter if the antennas are at finite range, and None for plane waves."""
        return self._antennas[0] if self._antennas else None

    @property
    def rx_antenna(self) -> NearAntenna | None:
        """The receiver, or None. If one antenna does both jobs, this is `tx_antenna` itself."""
        return self._antennas[1] if self._antennas else None

    @property
    def monostatic(self) -> bool:
        """Whether every receiver lies in its transmitter's direction."""
        return self.tx_frames is self.rx_frames or bool(np.all(abs(self.tx - self.rx) < 1e-12))

    @property
    def one_antenna(self) -> bool:
        """Whether one antenna both sends and receives: the same place, polarisation and pattern."""
        if self.tx_antenna is not self.rx_antenna:
            return False
        return self.tx_frames is self.rx_frames or np.array_equal(self.tx_frames, self.rx_frames)

    def tx_wave(self, points: ArrayLike, k: ArrayLike) -> Wave:
        """Return the incident wave at some points, whether the transmitter is near or far.

        A plane wave has unit strength, and zero phase at the origin. A near antenna's wave equals
        that plane wave at `centre`. For a method with the capability ``ray_patterns`` it also
        includes the antenna's gain and the ground's reflection along each ray.

        Parameters
        ----------
        points : array_like, shape (points, 3)
            Points in the scatterer's frame, in metres.
        k : array_like, shape (frequencies,)
            The wavenumbers, in radians per metre.

        Returns
        -------
        Wave
            The direction and the field. The field takes 96 bytes for each look, point and
            frequency, so with many points ask for one look at a time, as ``looks[i]``.

        Examples
        --------
        A point a quarter of a wavelength towards the transmitter leads by 90 degrees.

        >>> wave = sk.Looks.from_angles(0, 0).tx_wave([(0, 0, 0.25)], k=[2 * np.pi])
        >>> wave.field[0, 0, 0, 0].imag.round(3)
        array([1., 0., 0.])
        """
        return self._wave(self.tx_frames, self.tx_antenna, points, k)

    def rx_wave(self, points: ArrayLike, k: ArrayLike) -> Wave:
        """Return the wave that the receiver would send to some points, as `tx_wave` does.

        By reciprocity, a current J at a point is received in proportion to the dot product of J and
        this field, with no complex conjugate.

        Parameters
        ----------
        points : array_like, shape (points, 3)
            Points in the scatterer's frame, in metres.
        k : array_like, shape (frequencies,)
            The wavenumbers, in radians per metre.

        Returns
        -------
        Wave
            The direction and the field.
        """
        return self._wave(self.rx_frames, self.rx_antenna, points, k)

    def rotated(self, matrix: ArrayLike) -> "Looks":
        """Return these looks with every vector multiplied by a matrix.

        Parameters
        ----------
        matrix : array_like, shape (3, 3)
            An orthogonal matrix: a rotation or a mirror.

        Returns
        -------
        Looks
            The turned looks.
        """
        from ..kernels._frames import rotated_frames

        matrix = np.asarray(matrix, dtype=np.float64).reshape(3, 3)
        if self._antennas:
            return self.transformed(lambda vectors: vectors @ matrix.T)
        return self.transformed(lambda frames: rotated_frames(frames, matrix))

    def transformed(self, transform: Callable[[Floats], Floats]) -> "Looks":
        """Return these looks with each one turned in its own way.

        Parameters
        ----------
        transform : callable
            It takes vectors of shape (n or 1, m, 3), and returns them as a new array (n or 1, m, 3)
            in which those of each look have been rotated or mirrored about the origin.

        Returns
        -------
        Looks
            The turned looks, with any near antennas turned too.

        Examples
        --------
        The vectors are rows, so a rotation matrix acts on them through its transpose.

        >>> yaw = sk.Pose.from_euler(0, 0, 90).rotation
        >>> looks = sk.Looks.from_angles(90, 0).transformed(lambda vectors: vectors @ yaw.T)
        >>> looks.tx.round(3) + 0
        array([[0., 1., 0.]])
        """
        tx = transform(self.tx_frames)
        rx = tx if self.rx_frames is self.tx_frames else transform(self.rx_frames)
        antennas = self._map_antennas(lambda antenna: antenna._transformed(transform))
        return Looks._of(tx, rx, self._count, antennas=antennas)

    def with_frames(self, tx_frames: Floats, rx_frames: Floats) -> "Looks":
        """Return these looks from slightly different directions, such as for taking a limit.

        Parameters
        ----------
        tx_frames, rx_frames : ndarray, shape (n or 1, 3, 3)
            The new directions, V and H. They are not checked for being orthonormal.

        Returns
        -------
        Looks
            As many looks as before. Any near antennas keep their ranges and patterns.
        """
        for frames in (tx_frames, rx_frames):
            if np.shape(frames) not in ((1, 3, 3), (self._count, 3, 3)):
                raise ScatterkitError(
                    f"expected frames of shape ({self._count} or 1, 3, 3), got {np.shape(frames)}"
                )
        tx = np.array(tx_frames, dtype=np.float64, order="C")
        rx = np.array(rx_frames, dtype=np.float64, order="C")
        return Looks._of(tx, rx, self._count, antennas=self._antennas)

    def angles(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the directions as angles. At a pole, the antenna's H decides phi.

        Returns
        -------
        tx_theta, tx_phi, rx_theta, rx_phi : ndarray, shape (n,)
            The angles in degrees.
        """
        tx_angles = frame_angles(self._per_look(self.tx_frames))
        rx_angles = frame_angles(self._per_look(self.rx_frames))
        return *tx_angles, *rx_angles

    def projection(self) -> Floats:
        """Return the dot products of the receiver's polarisations with the transmitter's.

        Returns
        -------
        ndarray, shape (n, 2, 2)
            Indexed [look, rx_pol, tx_pol]. It is the scattering matrix of an isotropic scatterer.
        """
        return self.rx_pol @ self.tx_pol.swapaxes(1, 2)

    def from_theta_phi(self, matrix: ArrayLike) -> NDArray[np.complex128]:
        """Convert amplitudes from theta and phi components to the antennas' own V and H.

        Parameters
        ----------
        matrix : array_like, shape (2, 2), (n, 2, 2) or (n, frequencies, 2, 2)
            Amplitudes indexed [..., rx, tx], in the theta-hat and phi-hat of `angles`.

        Returns
        -------
        ndarray, shape (n, 2, 2) or (n, frequencies, 2, 2)
            The same amplitudes, indexed [..., rx_pol, tx_pol].
        """
        values = np.asarray(matrix, dtype=np.complex128)
        tx = _from_spherical_basis(self._per_look(self.tx_frames))
        rx = _from_spherical_basis(self._per_look(self.rx_frames))
        if values.ndim == 4:
            tx = tx[:, None]
            rx = rx[:, None]
        converted: NDArray[np.complex128] = rx @ values @ tx.swapaxes(-1, -2)
        return converted

    def _per_look(self, frames: Floats) -> Floats:
        """Return one antenna's frames with a row for every look, though it may have only one."""
        return np.broadcast_to(frames, (self._count, 3, 3))

    def _map_antennas(self, change: Callable[[NearAntenna], NearAntenna]) -> _Antennas | None:
        """Return both near antennas after a change. One antenna that does both jobs stays one."""
        if self._antennas is None:
            return None
        tx, rx = self._antennas
        changed_tx = change(tx)
        return changed_tx, changed_tx if rx is tx else change(rx)

    def _swapped(self) -> "Looks":
        """Return these looks with the transmitter and the receiver exchanged."""
        antennas = self._antennas and (self._antennas[1], self._antennas[0])
        return Looks._of(self.rx_frames, self.tx_frames, self._count, antennas=antennas)

    def _wave(
        self, frames: Floats, antenna: NearAntenna | None, points: ArrayLike, k: ArrayLike
    ) -> Wave:
        """Return one antenna's wave at some points."""
        with located("points"):
            positions = shaped(points, "m", (None, 3))
        wavenumbers = np.asarray(k, dtype=np.float64).reshape(-1)
        frames = self._per_look(frames)
        if antenna is None:
            return plane_wave(frames, positions, wavenumbers)
        return spherical_wave(antenna, frames[:, 0], positions, wavenumbers)


def _from_spherical_basis(frames: Floats) -> Floats:
    """Return the matrices (n, 2, 2) that take theta and phi components to the frames' V and H."""
    theta_and_phi = spherical_frames(*frame_angles(frames))[:, 1:]
    return frames[:, 1:] @ theta_and_phi.swapaxes(1, 2)
