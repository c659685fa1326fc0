"""Poses, checked against SciPy and against plain matrix algebra."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import scatterkit as sk

angles = st.one_of(st.floats(-180, 180), st.sampled_from([-90.0, 90.0]))
poses = st.builds(sk.Pose.from_euler, angles, angles, angles, st.tuples(*[st.floats(-9, 9)] * 3))


@given(angles, angles, angles)
def test_euler_angles_match_scipy(roll, pitch, yaw):
    rotation = Rotation.from_euler("xyz", [roll, pitch, yaw], degrees=True)
    pose = sk.Pose.from_euler(roll, pitch, yaw)
    np.testing.assert_allclose(pose.matrix, sk.Pose.from_rotation(rotation).matrix, atol=1e-14)
    np.testing.assert_allclose(sk.Pose.from_euler(*pose.euler).matrix, pose.matrix, atol=1e-11)


@given(poses, poses)
def test_poses_compose_and_invert_as_matrices_do(a, b):
    np.testing.assert_allclose((a @ b).matrix, a.matrix @ b.matrix, atol=1e-12)
    np.testing.assert_allclose(a.inverse().matrix, np.linalg.inv(a.matrix), atol=1e-12)
    assert sk.Pose.from_matrix(a.matrix) == a == pickle.loads(pickle.dumps(a))


@pytest.mark.parametrize("direction", [(1, 2, 3), (0, 0, 1), (0, 0, -2), (-1, 0, 0)])
@pytest.mark.parametrize("axis", [(0, 0, 1), (1, 1, 1), (1, 1, 0)])
def test_from_boresight_turns_the_axis_to_the_direction(direction, axis):
    turned = sk.Pose.from_boresight(direction, axis=axis).apply(axis / np.linalg.norm(axis))
    np.testing.assert_allclose(turned, direction / np.linalg.norm(direction), atol=1e-14)


def test_a_boresight_along_z_is_a_pitch_and_a_yaw():
    np.testing.assert_allclose(
        sk.Pose.from_boresight((1, 1, 2**0.5)).euler, (0, 45, 45), atol=1e-12
    )


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.diag([2, 1, 1, 1]), "scales"),
        (np.diag([-1, 1, 1, 1]), "mirrors"),
        (np.eye(3), "4 x 4"),
        (np.full((4, 4), np.nan), "finite"),
        (sk.Pose(position=(1, 2, 3)).matrix.T, "transposed"),
    ],
)
def test_a_matrix_that_is_not_rigid_is_refused(matrix, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        sk.Pose.from_matrix(matrix)


def test_a_pose_keeps_a_read_only_copy_of_its_position():
    position = np.ones(3)
    pose = sk.Pose(position=position)
    position[0] = 5
    assert hash(pose) == hash(sk.Pose(position=(1, 1, "100 cm")))
    with pytest.raises(ValueError, match="read-only"):
        pose.position[0] = 2
