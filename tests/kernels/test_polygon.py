"""The phasor, decibels and the polygon integral, against NumPy, closed forms and quadrature."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scatterkit.kernels import kernel, phasor, polygon_integral
from scatterkit.kernels._sums import to_dbsm

SQUARE = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
# Zero, and both signs over 17 decades, to reach the series and the closed form.
wavenumbers = st.builds(
    lambda sign, power: sign * 10.0**power, st.sampled_from([-1, 0, 1]), st.floats(-14, 3)
)


@kernel
def _phasors(turns, out):
    for i in range(len(turns)):
        real, imag = phasor(turns[i])
        out[i] = complex(real, imag)


def test_phasor_matches_numpy():
    turns = np.random.default_rng(0).uniform(-1e6, 1e6, 10_000)
    out = np.empty(len(turns), dtype=complex)
    _phasors(turns, out)
    np.testing.assert_allclose(
        out, np.exp(2j * np.pi * (turns - turns.round())), atol=4e-15, rtol=0
    )


def test_decibels_match_numpy():
    power = 10 ** np.random.default_rng(0).uniform(-29, 30, 10_000)
    out = np.empty_like(power)
    to_dbsm(power, out)
    np.testing.assert_allclose(out, 10 * np.log10(power), atol=1e-12, rtol=0)


@given(wavenumbers, wavenumbers, st.sampled_from([1, 1e-3, 1e-9, 1e-14]))
def test_a_rectangle_gives_a_product_of_sincs_even_face_on_or_as_a_sliver(wx, wy, width):
    expected = np.sinc(wx / 2 / np.pi) * np.sinc(wy * width / 2 / np.pi)
    assert abs(polygon_integral(SQUARE * (1, width), (wx, wy)) / width - expected) < 1e-13


@pytest.mark.parametrize("size", [1e-9, 1e-3, 0.019, 0.021, 1, 30])
def test_a_triangle_matches_gauss_quadrature(size):
    corners = np.array([(0.1, 0.2), (1.0, 0.3), (0.4, 0.9)])
    w = size * np.array([0.8, 0.6])
    nodes, weights = np.polynomial.legendre.leggauss(60)
    s, t = np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2, indexing="ij")
    p0, p1, p2 = corners @ w
    values = np.exp(1j * (p0 + s * (p1 - p0) + s * t * (p2 - p1))) * s
    expected = weights @ values @ weights / 4 * np.linalg.det(corners[1:] - corners[0])
    assert abs(polygon_integral(corners, w) - expected) < 2e-14


def test_a_concave_polygon_is_a_square_minus_its_notch_in_either_winding():
    notched = [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)]
    w = np.random.default_rng(0).normal(0, 5, (4, 3, 2))
    expected = polygon_integral(2 * SQUARE + 1, w) - polygon_integral(SQUARE + 1.5, w)
    for corners in (notched, notched[::-1], np.roll(notched, 2, axis=0)):
        np.testing.assert_allclose(polygon_integral(corners, w), expected, atol=1e-13)
