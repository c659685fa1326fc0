"""The compact-range reflector and its feed, against Joseph (1988) and geometrical optics."""

import numpy as np
import pytest

import scatterkit as sk
from common import assert_close
from scatterkit_targets import Feed, Reflector

FT = 0.3048
JOSEPH = Reflector(12 * FT, 11.5 * FT, (4 * FT, FT), True)


def test_josephs_reflector_has_the_extents_and_the_taper_that_he_prints():
    np.testing.assert_allclose(np.array(JOSEPH.extents) / FT, (15.6, 3.8), atol=0.05)
    field = JOSEPH.illuminate(np.array([(6, 0, 24), (6, 2, 24)]) * FT, Feed(25)).field
    centre, beside = 10 * np.log10((field**2).sum(axis=1))
    assert centre - beside == pytest.approx(0.11, abs=0.005)


@pytest.mark.parametrize("point", [(1, 1, 6), (5, 2, 5), (-1, 2, 4), (-1, -5, 3), (4.9, 0, 2)])
def test_the_reflected_field_is_a_transverse_wave_that_conserves_power(point):
    """The path's gradient is the ray, and the power flow along the rays has no divergence."""
    steps = 1e-4 * np.vstack([np.eye(3), -np.eye(3)])
    field, path, source = JOSEPH.illuminate(point + steps, Feed(25, "horizontal"))
    rays = point + steps - source
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    flow = rays * (field**2).sum(axis=1, keepdims=True)
    assert_close((path[:3] - path[3:]) / 2e-4, rays.mean(axis=0), 1e-6)
    assert abs(np.trace(flow[:3] - flow[3:])) / 2e-4 < 1e-4 * np.linalg.norm(flow[0])
    assert abs((field * rays).sum(axis=1)).max() < 1e-9 * abs(field).max()


def test_no_ray_arrives_beyond_a_knife_edge_or_behind_the_dish():
    assert not Reflector(3, 2).illuminate([(2.5, 0, 5), (1, 0, -1)]).field.any()


def test_a_table_of_the_huygens_pattern_is_the_huygens_source():
    angles = np.linspace(0, 170, 341)
    table = np.column_stack([angles, 40 * np.log10(np.cos(np.radians(angles) / 2))])
    assert_close(
        *(JOSEPH.illuminate((1, 2, 6), Feed(25, pattern=p)).field for p in (table, None)), 1e-4
    )


def test_the_back_of_a_dish_returns_its_specular_point():
    """The RCS is pi R1 R2, and both radii of curvature are twice the focal length at the vertex."""
    dish = Reflector(0.25, 0.5, edges=False, bounces=1)
    result = sk.simulate(dish, sk.Sweep.monostatic(np.linspace(2e10, 2.1e10, 101), 170, 0))
    assert result.rcs.values[:, 0, 0].mean() == pytest.approx(
        np.pi * 0.5**2 / np.cos(np.radians(10)) ** 4, rel=0.15
    )
