import numpy as np
import pytest

import scatterkit as sk

SWEEP = sk.Sweep.monostatic(10e9, 90, np.arange(10.0))


@pytest.fixture
def saved(tmp_path):
    sk.save(sk.simulate(sk.create("point", rcs=4), SWEEP), tmp_path / "r.nc")
    return tmp_path / "r.nc"


def test_the_measures_of_two_points_in_opposite_phase(saved):
    other = sk.Sweep.monostatic([5e9, 10e9], elevation=0, azimuth=[3, 4, 50])
    both = sk.analysis.compare(
        sk.open_result(saved), sk.simulate(sk.create("point", matrix=-np.eye(2)), other)
    )
    vv = both.sel(rx_pol="V", tx_pol="V")
    assert vv.phi.values.tolist() == [3, 4]
    np.testing.assert_allclose(vv.coherent_difference, 10 * np.log10(9))
    np.testing.assert_allclose(vv.magnitude_ratio, 10 * np.log10(4))
    np.testing.assert_allclose(both.error, 10 * np.log10(4) * np.eye(2))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.H.txt", "1e10 90 1 5.0206\n1e10 90 2.5 0\n1e10 90 3 9.0206\n"),
        ("b.csv", "Freq (GHz);Phi (deg);HH (dBsm);VV\n10;1;5,0206;1\n10;3;9,0206;1\n"),
    ],
)
def test_a_table_is_matched_sample_by_sample(command, saved, name, text):
    (table := saved.with_name(name)).write_text(text)
    outputs = "--plot", saved.with_name("p.png"), "-o", saved.with_name("d.csv")
    status, out, _ = command("compare", saved, table, *outputs)
    assert status == 0
    assert ["HH", "2.00", "-3.00"] in [line.split()[:3] for line in out.splitlines()]


def test_disjoint_sweeps_are_refused(command, saved):
    (table := saved.with_name("a.V.txt")).write_text("9e9 90 1 5\n")
    status, _, err = command("compare", saved, table)
    assert (status, "share no sample: frequency" in err) == (2, True)
