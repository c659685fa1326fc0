"""The pose of a part: its position and its orientation in its parent's frame."""

import math
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import ScatterkitError, located
from .angles import sin_cos
from .parameter import comparable, parameter, shaped
from .quantity import quantity

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

IDENTITY = np.eye(3)  # shared by poses that are given no rotation, so that ``is`` can find them
IDENTITY.flags.writeable = False
_ORTHOGONALITY_TOLERANCE = 2e-4  # admits a matrix typed to four decimals, which is then made exact


def _read_position(value: Any) -> NDArray[np.float64]:
    """Read a position (3,) in metres."""
    vector: NDArray[np.float64] = shaped(value, "m", (3,))
    return vector


def _read_rotation(value: Any) -> NDArray[np.float64]:
    """Read a matrix or a SciPy ``Rotation`` as an exactly orthogonal, read-only matrix (3, 3)."""
    if value is IDENTITY:
        return IDENTITY
    if hasattr(value, "as_matrix"):
        value = value.as_matrix()
    matrix: NDArray[np.float64] = shaped(value, "", (3, 3))
    with np.errstate(all="ignore"):
        error = np.abs(matrix @ matrix.T - IDENTITY).max()
    if not error <= _ORTHOGONALITY_TOLERANCE:
        raise ScatterkitError(
            f"the matrix is no rotation: it scales or shears (off by {error:.2g})"
        )
    if np.linalg.det(matrix) < 0:
        raise ScatterkitError("the matrix is no rotation: it mirrors (its determinant is -1)")
    if error > 1e-14:
        # The nearest exact rotation has the same singular vectors, and singular values of one.
        left, _, right = np.linalg.svd(matrix)
        matrix = left @ right
        matrix.flags.writeable = False
    return matrix


def _upright_frame(direction: Any, up: Any) -> NDArray[np.float64]:
    """Return the rotation that takes +x to ``direction``, and +z as near to ``up`` as it can."""
    forward = shaped(direction, "", (3,))
    if not forward.any():
        raise ScatterkitError("a direction cannot be the zero vector")
    forward = forward / np.abs(forward).max()  # so that its norm cannot overflow or underflow
    forward /= np.linalg.norm(forward)
    # Where ``up`` is parallel to the direction, -theta-hat at phi = 0 stands in for it, or else +z.
    for vertical in (shaped(up, "", (3,)), (-np.sign(forward[2]), 0, 0), (0, 0, 1)):
        left = np.cross(vertical, forward)
        if np.linalg.norm(left) > 1e-9:
            break
    left /= np.linalg.norm(left)
    return np.column_stack([forward, left, np.cross(forward, left)])


@attrs.frozen(repr=False)
class Pose:
    """A rotation followed by a translation, from a part's own frame to its parent's.

    A point p of the part lies at ``rotation @ p + position`` in the parent. Poses are immutable,
    and compose as matrices do: ``a @ b`` applies ``b`` first.

    Parameters
    ----------
    position : array_like, shape (3,), default (0, 0, 0)
        The position of the part's origin in the parent's frame, in metres.
    rotation : array_like, shape (3, 3), or scipy.spatial.transform.Rotation, optional
        The rotation, whose columns are the part's axes in the parent's frame. A matrix that is
        right to four decimals is made exact; one that scales, shears or mirrors is refused.

    Examples
    --------
    >>> mast = sk.Pose(position=(0, 0, "250 cm"))
    >>> pose = mast @ sk.Pose.from_euler(yaw=90)
    >>> pose
    Pose.from_euler(yaw=90, position=(0, 0, 2.5))
    >>> pose.apply((1, 0, 0))
    array([0. , 1. , 2.5])
    """

    position: NDArray[np.float64] = parameter(default=(0.0, 0.0, 0.0), convert=_read_position)
    rotation: NDArray[np.float64] = parameter(default=IDENTITY, convert=_read_rotation)

    @classmethod
    def from_euler(
        cls,
        roll: float | str = 0,
        pitch: float | str = 0,
        yaw: float | str = 0,
        position: ArrayLike = (0, 0, 0),
    ) -> "Pose":
        """Return the pose with the rotation Rz(yaw) Ry(pitch) Rx(roll).

        The roll is applied first and the yaw last, each right-handed about an axis of the parent.
        A positive pitch therefore turns +x downwards.

        Parameters
        ----------
        roll, pitch, yaw : float or str, default 0
            The angles about x, y and z, in degrees.
        position : array_like, shape (3,), default (0, 0, 0)
            The translation in metres, which follows the rotation.

        Returns
        -------
        Pose
            The pose. Its matrix is exact for multiples of 90 degrees.

        Examples
        --------
        >>> sk.Pose.from_euler(pitch=90).apply((1, 0, 0))
        array([ 0.,  0., -1.])
        """
        angles = []
        for name, angle in (("roll", roll), ("pitch", pitch), ("yaw", yaw)):
            with located(name):
                angles.append(quantity(angle, "deg"))
        if not any(angles):
            return cls(position)  # type: ignore[arg-type]
        sines, cosines = sin_cos(angles)
        sr, sp, sy = sines  # of the roll, the pitch and the yaw
        cr, cp, cy = cosines
        matrix = [
            [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr],
            [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr],
            [-sp, cp * sr, cp * cr],
        ]
        return cls.from_rotation(np.array(matrix), position)

    @classmethod
    def from_rotation(
        cls, rotation: "Rotation | ArrayLike", position: ArrayLike = (0, 0, 0)
    ) -> "Pose":
        """Return the pose with a rotation that is given as a matrix or by SciPy.

        Parameters
        ----------
        rotation : scipy.spatial.transform.Rotation or array_like, shape (3, 3)
            The rotation from the part's axes to the parent's.
        position : array_like, shape (3,), default (0, 0, 0)
            The translation in metres, which follows the rotation.

        Returns
        -------
        Pose
            The same as ``Pose(position, rotation)``.
        """
        return cls(position, rotation)  # type: ignore[arg-type]

    @classmethod
    def from_matrix(cls, matrix: ArrayLike) -> "Pose":
        """Return the pose of a homogeneous transformation matrix.

        Parameters
        ----------
        matrix : array_like, shape (4, 4)
            A matrix that acts on column vectors, so that its last column holds the translation in
            metres. It must not scale, shear or mirror.

        Returns
        -------
        Pose
            The pose whose `matrix` this is.
        """
        with located("matrix"):
            homogeneous = shaped(matrix, "", (4, 4))
            if np.abs(homogeneous[3] - (0, 0, 0, 1)).max() > 1e-9:
                raise ScatterkitError(
                    f"the last row must be 0, 0, 0, 1, got {homogeneous[3].tolist()}; "
                    "is it transposed?"
                )
        return cls(homogeneous[:3, 3], homogeneous[:3, :3])

    @classmethod
    def from_boresight(
        cls,
        direction: ArrayLike,
        position: ArrayLike = (0, 0, 0),
        *,
        axis: ArrayLike = (0, 0, 1),
        up: ArrayLike = (0, 0, 1),
    ) -> "Pose":
        """Return the pose that points one of a part's own axes in a given direction.

        Where ``axis`` is +z itself, the rotation is a pitch by the direction's theta and then a yaw
        by its phi. To point a scatterer's own boresight, `aim` is simpler.

        Parameters
        ----------
        direction : array_like, shape (3,)
            Where to point, as a vector of any length in the parent's frame.
        position : array_like, shape (3,), default (0, 0, 0)
            The translation in metres, which follows the rotation.
        axis : array_like, shape (3,), default (0, 0, 1)
            The axis that is pointed, in the part's own frame.
        up : array_like, shape (3,), default (0, 0, 1)
            A vector in the parent's frame. The roll about ``direction`` brings the part's own +z
            as near to it as possible.

        Returns
        -------
        Pose
            The pose, whose rotation takes ``axis`` to ``direction``.

        Examples
        --------
        >>> sk.Pose.from_boresight((0, 1, 0), axis=(1, 0, 0))
        Pose.from_euler(yaw=90, position=(0, 0, 0))
        """
        with located("boresight"):
            rotation = _upright_frame(direction, up) @ _upright_frame(axis, (0, 0, 1)).T
        return cls.from_rotation(rotation, position)

    @property
    def matrix(self) -> NDArray[np.float64]:
        """The homogeneous transformation matrix (4, 4), which acts on column vectors."""
        homogeneous = np.eye(4)
        homogeneous[:3, :3] = self.rotation
        homogeneous[:3, 3] = self.position
        return homogeneous

    @property
    def _rounded_key(self) -> Hashable:
        """A hashable value that is equal for poses that agree to nine decimals."""
        return comparable(self.matrix.round(9))

    @property
    def euler(self) -> tuple[float, float, float]:
        """The roll, pitch and yaw in degrees, as `from_euler` takes them.

        At a pitch of +-90 degrees, where roll and yaw are about one axis, the roll is zero.
        """
        return self._euler_angles(gimbal_tolerance=1e-12)

    def _euler_angles(self, gimbal_tolerance: float) -> tuple[float, float, float]:
        """Return `euler`, taking the pitch for +-90 where its cosine is within a tolerance of 0."""
        r = self.rotation
        cos_pitch = math.hypot(r[0, 0], r[1, 0])
        if cos_pitch > gimbal_tolerance:
            yaw = math.atan2(r[1, 0], r[0, 0])
        else:
            yaw = math.atan2(-r[0, 1], r[1, 1])
        sin_yaw, cos_yaw = math.sin(yaw), math.cos(yaw)
        sin_roll = sin_yaw * r[0, 2] - cos_yaw * r[1, 2]
        cos_roll = cos_yaw * r[1, 1] - sin_yaw * r[0, 1]
        roll = math.atan2(sin_roll, cos_roll)
        pitch = math.atan2(-r[2, 0], cos_pitch)
        # Adding zero turns -0.0 into 0.0.
        return math.degrees(roll) + 0.0, math.degrees(pitch) + 0.0, math.degrees(yaw) + 0.0

    def apply(self, points: ArrayLike) -> NDArray[np.float64]:
        """Transform points from the part's own frame to the parent's.

        Parameters
        ----------
        points : array_like, shape (..., 3)
            Positions in the part's frame, in metres.

        Returns
        -------
        ndarray, shape (..., 3)
            The same points in the parent's frame.
        """
        return np.asarray(points, dtype=np.float64) @ self.rotation.T + self.position

    def inverse(self) -> "Pose":
        """Return the pose that undoes this one.

        Returns
        -------
        Pose
            The transformation from the parent's frame to the part's own.
        """
        return Pose(-self.position @ self.rotation, self.rotation.T)

    def __matmul__(self, inner: "Pose") -> "Pose":
        """Return the pose that applies ``inner`` first and then this one, as matrices do."""
        if not isinstance(inner, Pose):
            return NotImplemented
        return Pose(self.apply(inner.position), self.rotation @ inner.rotation)

    def __repr__(self) -> str:
        position = "position=({:.9g}, {:.9g}, {:.9g})".format(*self.position + 0.0)
        angles = [
            f"{name}={round(angle, 9):.9g}"
            for name, angle in zip(("roll", "pitch", "yaw"), self.euler, strict=True)
            if round(angle, 9)
        ]
        constructor = "Pose.from_euler" if angles else "Pose"
        return f"{constructor}({', '.join([*angles, position])})"
