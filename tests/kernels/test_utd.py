"""UTD coefficients, against SciPy's Fresnel integral and the continuity of the total field."""

import numpy as np
import pytest
from scipy.special import modfresnelm

from common import K, assert_close
from scatterkit.kernels import corner_coefficient, transition, wedge_coefficient

N = 1.6  # the exterior angle of the wedge, over 180 degrees
EPS = 2.5 - 0.8j  # the permittivity of a dielectric wedge


def test_the_transition_function_is_the_fresnel_integral():
    x = np.r_[0, np.geomspace(1e-6, 1e4, 60)]
    assert_close(transition(x), 2j * np.sqrt(x) * np.exp(1j * x) * modfresnelm(np.sqrt(x))[0], 1e-8)
    assert transition(np.inf) == 1


def ray_frame(azimuth, beta, sign):
    """Return a ray's direction of travel, and its beta-hat and phi-hat as rows.

    The angles are in degrees. The sign is -1 for an arriving ray, and +1 for a leaving one.
    """
    phi, beta = np.radians([azimuth, beta])
    travel = np.array(
        [sign * np.sin(beta) * np.cos(phi), sign * np.sin(beta) * np.sin(phi), np.cos(beta)]
    )
    phi_hat = np.array([-np.sin(phi), np.cos(phi), 0])
    return travel, np.array([np.cross(phi_hat, travel), phi_hat])


def reflected_wave(face_azimuth, arriving, fields, permittivity):
    """Return the direction and the fields of a plane wave that one face has reflected."""
    normal = np.array([-np.sin(face_azimuth), np.cos(face_azimuth), 0])
    cosine = abs(normal @ arriving)
    eps = permittivity or 1e30  # a conductor is the limit of a large permittivity
    root = np.sqrt(eps - 1 + cosine**2)
    te = (cosine - root) / (cosine + root)
    tm = (eps * cosine - root) / (eps * cosine + root)
    direction = arriving - 2 * (normal @ arriving) * normal
    te_axis = np.cross(normal, arriving)
    te_axis /= np.linalg.norm(te_axis)
    te_part = te * np.outer(fields @ te_axis, te_axis)
    tm_part = tm * np.outer(fields @ np.cross(arriving, te_axis), np.cross(direction, te_axis))
    return direction, te_part + tm_part


def total_field(source, observer, beta, permittivity, s=0.4):
    """Return the sum of the incident, reflected and diffracted fields, s metres from the edge.

    The result has a row for each polarisation of the incident plane wave.
    """
    arriving, fields = ray_frame(source, beta, -1)
    leaving, leaving_axes = ray_frame(observer, beta, 1)
    distance = s * np.sin(np.radians(beta)) ** 2
    matrix = wedge_coefficient(N, source, observer, K, distance, beta, permittivity)
    total = matrix.T @ leaving_axes * np.exp(-1j * K * s) / np.sqrt(s)
    if abs(observer - source) < 180:
        total += fields * np.exp(-1j * K * s * arriving @ leaving)
    faces = (0, observer + source < 180), (N * np.pi, observer + source > 360 * N - 180)
    for face_azimuth, reaches_observer in faces:
        if reaches_observer:
            direction, reflected = reflected_wave(face_azimuth, arriving, fields, permittivity)
            total += reflected * np.exp(-1j * K * s * direction @ leaving)
    return total


@pytest.mark.parametrize("beta", [90, 55])
@pytest.mark.parametrize(
    ("source", "boundary", "permittivity"),
    [
        (40, 140, None),
        (40, 220, None),
        (230, 166, None),
        (230, 50, None),
        (40, 140, EPS),
        (230, 166, EPS),
    ],
)
def test_the_total_field_is_continuous_across_each_boundary(source, boundary, beta, permittivity):
    before, after = (
        total_field(source, boundary + step, beta, permittivity) for step in (-1e-5, 1e-5)
    )
    assert abs(before - after).max() < 1e-4


@pytest.mark.parametrize("permittivity", [None, EPS])
def test_the_corner_wave_fills_the_jump_where_the_edge_wave_ends(permittivity):
    """Below beta_out = beta_in, the edge's point of diffraction has slid off the corner."""
    s_in, s_out = 0.7, 0.4
    beta = 65
    on_edge, off_edge = (
        corner_coefficient(N, 40, 95, beta, beta + step, K, (s_in, s_out), permittivity)
        for step in (1e-5, -1e-5)
    )
    distance = s_in * s_out / (s_in + s_out) * np.sin(np.radians(beta)) ** 2
    edge = wedge_coefficient(N, 40, 95, K, distance, beta, permittivity) * np.sqrt(
        s_in / (s_out * (s_in + s_out))
    )
    assert_close(on_edge / s_out + edge, off_edge / s_out, 1e-4)
