import numpy as np
import pytest
from scipy.special import modfresnelm

from common import K, assert_close
from scatterkit.kernels import corner_coefficient, transition, wedge_coefficient

N, EPS = 1.6, 2.5 - 0.8j


def test_the_transition_function_is_the_fresnel_integral():
    x = np.r_[0, np.geomspace(1e-6, 1e4, 60)]
    assert_close(transition(x), 2j * np.sqrt(x) * np.exp(1j * x) * modfresnelm(np.sqrt(x))[0], 1e-8)
    assert transition(np.inf) == 1


def basis(azimuth, beta, sign):
    phi, beta = np.radians([azimuth, beta])
    travel = np.array(
        [sign * np.sin(beta) * np.cos(phi), sign * np.sin(beta) * np.sin(phi), np.cos(beta)]
    )
    around = np.array([-np.sin(phi), np.cos(phi), 0])
    return travel, np.array([np.cross(around, travel), around])


def total_field(source, observer, beta, permittivity, s=0.4):
    """A plane wave's incident, reflected and diffracted fields, for both polarisations."""
    (arriving, fields), (leaving, out) = basis(source, beta, -1), basis(observer, beta, 1)
    total = fields * np.exp(-1j * K * s * arriving @ leaving) * (abs(observer - source) < 180)
    for face, lit in ((0, observer + source < 180), (N * np.pi, observer + source > 360 * N - 180)):
        normal = np.array([-np.sin(face), np.cos(face), 0])
        cosine, across = abs(normal @ arriving), np.cross(normal, arriving)
        root = np.sqrt((permittivity or 1e30) - 1 + cosine**2)
        te = (cosine - root) / (cosine + root)
        tm = ((permittivity or 1e30) * cosine - root) / ((permittivity or 1e30) * cosine + root)
        across, mirrored = (
            across / np.linalg.norm(across),
            arriving - 2 * (normal @ arriving) * normal,
        )
        reflected = te * np.outer(fields @ across, across)
        reflected = reflected + tm * np.outer(
            fields @ np.cross(arriving, across), np.cross(mirrored, across)
        )
        total = total + lit * reflected * np.exp(-1j * K * s * mirrored @ leaving)
    matrix = wedge_coefficient(
        N, source, observer, K, s * np.sin(np.radians(beta)) ** 2, beta, permittivity
    )
    return total + matrix.T @ out * np.exp(-1j * K * s) / np.sqrt(s)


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
def test_the_corner_makes_up_for_the_edge_wave_where_that_ends(permittivity):
    """Below beta_out = beta_in, the edge's point of diffraction has slid off the corner."""
    s_in, s_out, beta = 0.7, 0.4, 65
    on, off = (
        corner_coefficient(N, 40, 95, beta, beta + step, K, (s_in, s_out), permittivity)
        for step in (1e-5, -1e-5)
    )
    distance = s_in * s_out / (s_in + s_out) * np.sin(np.radians(beta)) ** 2
    edge = wedge_coefficient(N, 40, 95, K, distance, beta, permittivity) * np.sqrt(
        s_in / (s_out * (s_in + s_out))
    )
    assert_close(on / s_out + edge, off / s_out, 1e-4)
