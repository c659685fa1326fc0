import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import scatterkit as sk

SCENE = sk.Scene(
    [sk.Part(sk.create("plate", size=(0.2, 0.3)), name="$\\bad{$"), sk.create("point", rcs=1)]
)
MANY = np.arange(0, 60, 5)


@pytest.mark.parametrize(
    ("theta", "phi", "frequency", "per_part", "lines", "maps", "bars"),
    [
        (10, 0, 10e9, False, 0, 0, 4),
        ([10], 0, 10e9, True, 0, 0, 8),
        (MANY, [0], 10e9, False, 4, 0, 0),
        (10, 0, [9e9, 10e9], True, 8, 0, 0),
        (MANY, MANY, 10e9, False, 0, 4, 0),
        (MANY, MANY, [9e9, 10e9], True, 0, 4, 0),
    ],
)
def test_the_overview_suits_the_sweep(theta, phi, frequency, per_part, lines, maps, bars):
    figure = sk.plot.overview(
        sk.simulate(SCENE, sk.Sweep.monostatic(frequency, theta, phi), per_part)
    )
    figure.savefig(io.BytesIO(), dpi=30)
    panels = [ax for ax in figure.axes if ax.get_label() != "<colorbar>"]
    drawn = [
        sum(len(getattr(ax, what)) for ax in panels) for what in ("lines", "collections", "patches")
    ]
    assert drawn == [lines, maps, bars]


def test_plots_draw_the_data_on_the_given_axes_with_units():
    result = sk.simulate(SCENE, sk.Sweep.monostatic([9e9, 10e9], MANY, 0))
    ax = Figure().add_subplot()
    assert sk.plot.response(result, ax) is ax
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("frequency (GHz)", "RCS (dBsm)")
    np.testing.assert_allclose(ax.lines[0].get_xydata().T, [[9, 10], result.rcs_dbsm[0, :, 0, 0]])
    ax = sk.plot.polar(result, Figure().add_subplot(projection="polar"), dynamic_range=30)
    np.testing.assert_allclose(ax.lines[0].get_xdata(), np.radians(MANY))
    assert np.ptp(ax.get_ylim()) == 30
