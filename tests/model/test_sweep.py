"""Sweeps: their dimensions, the vectors of their looks, and the input that they refuse."""

import itertools

import numpy as np
import pytest

import scatterkit as sk
from common import assert_close, random_looks

POINT = sk.create("point", rcs=1)


def test_arrays_become_dimensions_and_scalars_coordinates():
    sweep = sk.Sweep.bistatic([9e9, 10e9], 90, [0], rx_elevation=[1, 2, 3], rx_azimuth="1 rad")
    result = sk.simulate(POINT, sweep)
    assert result.rcs.dims == ("tx_phi", "rx_elevation", "frequency", "rx_pol", "tx_pol")
    assert result.tx_theta == 90
    assert result.rx_azimuth == pytest.approx(57.29578)
    assert list(result.rx_pol.values) == ["V", "H"]


@pytest.mark.parametrize(("start", "stop"), [(0, 36), (7, 11), (5, 20), (35, 36)])
def test_any_range_of_looks_matches_the_cartesian_product_of_the_angles(start, stop):
    axes = [10, 170], [0, 33, 270], [0, 90], [-20, 45, 400]
    expected = sk.Looks.from_angles(*np.transpose(list(itertools.product(*axes))))[start:stop]
    looks = sk.Sweep.bistatic(1e9, *axes).looks(start, stop)
    for name in ("tx", "rx", "tx_pol", "rx_pol"):
        assert_close(getattr(looks, name), getattr(expected, name))


def test_v_is_theta_hat_and_h_is_phi_hat_even_at_a_pole():
    looks = sk.Sweep.monostatic(1e9, elevation=[0, 90], azimuth=90).looks()
    assert_close(looks.tx, [(0, 1, 0), (0, 0, 1)])
    assert_close(looks.tx_pol, [[(0, 0, -1), (-1, 0, 0)], [(0, 1, 0), (-1, 0, 0)]])
    assert_close(looks.angles()[1], [90, 90])


def test_theta_phi_components_convert_to_the_antennas_polarisations():
    looks = random_looks(0, 9).rotated(sk.Pose.from_euler(10, 50, 70).rotation)
    theta_phi_looks = sk.Looks.from_angles(*looks.angles())
    assert_close(looks.from_theta_phi(theta_phi_looks.projection()), looks.projection())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"frequency": 0}, "frequency: must be positive"),
        ({"theta": [0, np.nan]}, "theta: must be finite"),
        ({"phi": []}, "phi: expected"),
        ({"phi": np.ones((2, 2))}, "shape"),
        ({"elevation": 3}, "not both"),
        ({"phi": None}, "phi or azimuth"),
        ({"basis": "elliptic"}, "basis"),
    ],
)
def test_bad_sweeps_are_refused(arguments, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        sk.Sweep.monostatic(**{"frequency": 1e9, "theta": 0, "phi": 0, **arguments})


def test_a_sweep_too_large_for_memory_is_refused():
    many = np.arange(10_000)
    with pytest.raises(sk.ScatterkitError, match="too large for memory"):
        sk.simulate(POINT, sk.Sweep.bistatic(1e9, many, many, many, many))


def test_gigahertz_typed_as_hertz_warns():
    with pytest.warns(sk.ValidityWarning, match="10 GHz"):
        sk.simulate(POINT, sk.Sweep.monostatic(10, 0, 0))
