"""Expected values are from a separate brute-force calculation, for side 0.225 m at 3 cm."""

import numpy as np
import pytest

import scatterkit as sk
from common import C
from scatterkit_targets import CornerCluster

F = C / 0.03
ROOK = CornerCluster(0.225, model="rook")


def vv(target, azimuth, elevation):
    """Return the VV backscatter at a wavelength of 3 cm."""
    sweep = sk.Sweep.monostatic(F, azimuth=azimuth, elevation=elevation)
    return sk.simulate(target, sweep).sel(rx_pol="V", tx_pol="V")


@pytest.mark.parametrize(
    ("look", "rook", "square", "circular"),
    [
        ((45, 35.26), 20.98, 20.31, 18.96),
        ((0, 35.26), 23.24, 22.77, 20.60),
        ((0, 0), 21.56, 21.56, 21.56),
        ((45, 0), 19.22, 18.63, 18.63),
        ((0, 90), 27.58, 27.58, 25.48),
    ],
)
def test_both_models_give_the_expected_rcs_at_five_looks(look, rook, square, circular):
    assert vv(ROOK, *look).rcs_dbsm == pytest.approx(rook, abs=0.03)
    assert vv(CornerCluster(0.225), *look).rcs_dbsm == pytest.approx(square, abs=0.1)
    assert vv(CornerCluster(0.225, "circular"), *look).rcs_dbsm == pytest.approx(circular, abs=0.1)


@pytest.mark.parametrize(
    ("plate", "expected"), [("square", (7.32, 16.77, 5.82)), ("circular", (7.22, 16.06, 4.01))]
)
def test_rooks_azimuth_average(plate, expected):
    result = vv(CornerCluster(0.225, plate, "rook"), np.arange(0, 45.01, 0.05), [5, 35.26, 80])
    np.testing.assert_allclose(sk.analysis.mean(result, "azimuth").rcs_dbsm, expected, atol=0.03)


def test_the_areas_follow_rooks_equations_12_and_27_and_bounces_selects_them():
    areas = ROOK.rook_areas(sk.Sweep.monostatic(F, azimuth=45, elevation=[35.26439, 90]))
    assert areas.sel(bounces=3)[0] == pytest.approx(3**0.5 * 0.225**2)
    assert areas.sel(bounces=1)[1] == pytest.approx(4 * 0.225**2)
    alone = vv(CornerCluster(0.225, model="rook", bounces=[3]), 45, 35.26439)
    assert alone.rcs == pytest.approx(12 * np.pi * 0.225**4 / 0.03**2)


def test_rooks_model_adds_in_power_and_refuses_a_bistatic_sweep():
    pair = vv(sk.Scene([ROOK, ROOK]), 20, 30)
    assert pair.amplitude == 0
    assert pair.rcs == pytest.approx(2 * vv(ROOK, 20, 30).rcs.item())
    with pytest.raises(sk.ScatterkitError, match="backscatter only"):
        sk.simulate(ROOK, sk.Sweep.bistatic(F, 40, 0, 50, 0))
    with pytest.warns(sk.ValidityWarning, match="behind the back plate"):
        vv(ROOK, 20, -30)
