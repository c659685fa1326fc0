"""The plots of results: what they draw, and how they account for what they cannot show."""

import io

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import scatterkit as sk

SCENE = sk.Scene(
    [sk.Part(sk.create("plate", size=(0.2, 0.3)), name="$\\bad{$"), sk.create("point", rcs=1)]
)
ANGLES = np.arange(0, 60, 5)


@pytest.mark.parametrize(
    ("theta", "phi", "frequency", "per_part", "lines", "maps", "bars"),
    [
        (10, 0, 10e9, False, 0, 0, 4),
        ([10], 0, 10e9, True, 0, 0, 8),
        (ANGLES, [0], 10e9, False, 4, 0, 0),
        (10, 0, [9e9, 10e9], True, 8, 0, 0),
        (ANGLES, ANGLES, 10e9, False, 0, 4, 0),
        (ANGLES, ANGLES, [9e9, 10e9], True, 0, 8, 0),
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
    result = sk.simulate(SCENE, sk.Sweep.monostatic([9e9, 10e9], ANGLES, 0))
    ax = Figure().add_subplot()
    assert sk.plot.response(result, ax) is ax
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("frequency (GHz)", "RCS (dBsm)")
    np.testing.assert_allclose(ax.lines[0].get_xydata().T, [[9, 10], result.rcs_dbsm[0, :, 0, 0]])
    ax = sk.plot.polar(result, Figure().add_subplot(projection="polar"), dynamic_range=20)
    np.testing.assert_allclose(ax.lines[0].get_xdata(), np.radians(ANGLES))
    assert np.ptp(ax.get_ylim()) == 20


def points(**levels):
    """Return a scene of named isotropic points, given their levels in dBsm."""
    parts = [sk.Part(sk.create("point", rcs=10 ** (db / 10)), name=n) for n, db in levels.items()]
    return sk.Scene(parts)


def all_text(drawn):
    """Return all the text in a figure, or in the figure of some axes, joined by single spaces."""
    figure = drawn if isinstance(drawn, Figure) else drawn.figure
    return " ".join(" ".join(text.get_text() for text in figure.findobj(Text)).split())


CUT = sk.Sweep.monostatic(10e9, ANGLES, 0)


@pytest.mark.parametrize("projection", [None, "polar"])
def test_zero_traces_are_named_and_do_not_squash_the_axis(projection):
    draw = sk.plot.polar if projection else sk.plot.cut
    ax = draw(sk.simulate(points(a=12), CUT), Figure().add_subplot(projection=projection))
    assert ax.get_ylim() == (10, 15)
    assert "VV VH (zero) HV (zero) HH" in all_text(ax)
    assert [np.isnan(line.get_ydata()).all() for line in ax.lines] == [False, True, True, False]


@pytest.mark.parametrize("theta", [10, ANGLES])
def test_a_weak_trace_is_told_from_a_zero(theta):
    result = sk.simulate(points(big=12, weak=-80), sk.Sweep.monostatic(1e10, theta, 0), True)
    figure = sk.plot.overview(result)
    assert figure.axes[0].get_ylim() == (10, 15)
    assert all_text(figure).count("below the axis, peak -80 dBsm") == 2  # in VV and in HH


def test_a_second_cut_keeps_the_first_in_view():
    ax = Figure().add_subplot()
    for levels in ({"low": -22}, {"high": 12}):
        sk.plot.cut(sk.simulate(points(**levels), CUT, True).sel(rx_pol="V", tx_pol="V"), ax)
    assert ax.get_ylim() == (-25, 15)
    np.testing.assert_allclose([line.get_ydata()[0] for line in ax.lines], [-22, 12])
    assert "low high" in all_text(ax)


def test_a_crowded_cut_accounts_for_every_part():
    levels = {f"p{i:02}": -i for i in range(13)} | {"_weak": -99}
    ax = sk.plot.cut(sk.simulate(points(**levels), CUT, True), Figure().add_subplot())
    assert all(f"p{i:02} HH" in all_text(ax) for i in range(10))
    assert "in grey: p10, p11, p12 below the axis: _weak VV, _weak HH zero: VH, HV" in all_text(ax)


def test_maps_show_each_part_or_name_it():
    scene = points(**{f"p{i}": i for i in range(10)})
    grid = sk.Sweep.monostatic(1e10, ANGLES, ANGLES)
    result = sk.simulate(scene, grid, True).sel(rx_pol="V", tx_pol="V")
    figure = sk.plot.overview(result)
    drawn = {ax.get_title(): ax.collections[0].get_array().mean() for ax in figure.axes[:-1]}
    assert drawn == pytest.approx({f"p{i} VV": i for i in range(2, 10)})
    assert figure.get_suptitle().endswith("parts left out: p0, p1")


def test_plots_of_one_part_name_the_others():
    scene = points(weak=0, strong=10)
    band = sk.Sweep.monostatic(np.linspace(9e9, 10e9, 8), 90, np.linspace(-3, 3, 8))
    result = sk.simulate(scene, band, True)
    timed = attrs.evolve(sk.Sweep.monostatic(1e10, 90, 0), time=np.arange(64) * 1e-3)
    picture = sk.analysis.image(result, size=0.5)
    for drawn in (
        sk.plot.heatmap(result, Figure().add_subplot()),
        sk.plot.image(picture, Figure().add_subplot()),
        sk.plot.image(picture, Figure().add_subplot(), pauli=True),
        sk.plot.spectrogram(sk.simulate(scene, timed, True), Figure().add_subplot()),
        sk.plot.overlay(sk.analysis.compare(result, result)),
    ):
        assert "strong" in all_text(drawn)
        assert "parts left out: weak" in all_text(drawn)


def test_an_overlay_shows_a_pair_that_only_the_result_has():
    reference = sk.simulate(points(a=0), CUT)
    result = sk.simulate(sk.create("point", matrix=[[1, 30], [0, 1]]), CUT)
    figure = sk.plot.overlay(sk.analysis.compare(result, reference))
    assert [ax.get_title()[:2] for ax in figure.axes[:3]] == ["VV", "VH", "HH"]
    assert figure.axes[1].get_ylim()[1] == 30  # just above 20 log10(30)
    assert "reference (zero)" in all_text(figure)
    assert "pairs left out: HV (zero)" in all_text(figure)


def test_an_overlay_of_one_sample():
    result, reference = (sk.simulate(points(a=db), sk.Sweep.monostatic(1e9, 0, 0)) for db in (3, 1))
    assert "VV: error 2.00 dB" in all_text(sk.plot.overlay(sk.analysis.compare(result, reference)))
