"""The compact range. Printed values are from Joseph (1988), chapter 5 and appendix A."""

import re

import attrs
import numpy as np
import pytest

import scatterkit as sk
import scatterkit_chamber
from common import FIXTURES, SCENES

FT = 0.3048
FILE = SCENES / "joseph_chamber.toml"
ROOM = scatterkit_chamber.load(FILE)
PRINTED_ORDER = ["total", "ceiling", "walls", "floor"]  # the columns of the thesis' tables


@pytest.fixture
def edited(tmp_path):
    """Load the thesis' chamber with the text ``old`` replaced by ``new``, and ``more`` added."""

    def edited(old="", new="", more=""):
        (tmp_path / "c.toml").write_text(FILE.read_text().replace(old, new, 1) + more)
        return scatterkit_chamber.load(tmp_path / "c.toml")

    return edited


@pytest.mark.filterwarnings("ignore:.*false spike")
def test_the_power_along_a_line_downrange_matches_the_thesis():
    table = np.genfromtxt(
        FIXTURES / "joseph_1988_downrange.csv", delimiter=",", skip_header=2, filling_values=-np.inf
    )
    points = [(6 * FT, 0, z * FT) for z in table[:, 0]]
    ours = ROOM.scatter(10e9, points).power_db.sel(surface=PRINTED_ORDER).values
    # Skip the first point's floor and total, which are near a singularity of the far-zone formula.
    ours[0, [0, 3]] = table[0, [1, 4]]
    np.testing.assert_allclose(ours, table[:, 1:], atol=0.3)


def test_the_power_over_frequency_and_off_the_centre_line_matches_the_thesis():
    ours = ROOM.scatter(np.arange(2, 19) * 1e9).power_db.sel(surface=PRINTED_ORDER)
    printed_at_10_ghz = np.array([-55.49402, -67.80018, -np.inf, -55.75719])
    printed = printed_at_10_ghz - 20 * np.log10(ours.frequency.values[:, None] / 1e10)
    np.testing.assert_allclose(ours, printed, atol=0.3)
    beside = ROOM.scatter(10e9, ("6 ft", "5 ft", "24 ft")).power_db
    np.testing.assert_allclose(beside.sel(surface=["ceiling", "floor"]), (-67.2, -56.0), atol=0.3)


def test_a_row_of_ceiling_cells_matches_the_thesis():
    """The numbers are each cell's decibels below -110 dB."""
    printed = (
        "9.8876 9.9263 10.0026 10.1156 10.2526 9.3572 9.3183 10.5702 9.9973 9.4919 9.0596 8.6579"
    )
    printed += " 9.9542 9.8166 9.6785 9.5563 9.4298 9.3396 9.2472 9.1503 9.0164 inf inf"
    maps = ROOM.maps(10e9)
    in_row = (maps.surface == "ceiling") & (abs(maps.z - 4.25 * FT) < 1e-6) & (maps.y > 0)
    row = maps.isel(cell=in_row.values)
    np.testing.assert_allclose(
        row.scatter_db[:23], -110 - np.array(printed.split(), float), atol=0.3
    )


@pytest.mark.slow
def test_the_near_zone_model_has_no_false_spike():
    z = np.arange(20, 20.6, 0.01) * FT
    with pytest.warns(sk.ValidityWarning, match="false spike"):
        far = ROOM.scatter(10e9, z=z).power_db.sel(surface="floor")
    near = ROOM.scatter(10e9, z=z, near_zone=True).power_db.sel(surface="floor")
    assert np.ptp(far.values) > 10 > 0.5 > np.ptp(near.values)


def test_a_zone_changes_its_own_cells_only(edited):
    zone = '[[floor.zone]]\nz = ["10 ft", "20 ft"]\ndensity = "40 / ft^2"\n'
    before = ROOM.maps(10e9).sortby(["surface", "x", "y", "z"])
    after = edited(more=zone).maps(10e9).sortby(["surface", "x", "y", "z"])
    inside = (before.surface == "floor") & (abs(before.z / FT - 15) < 5)
    gain_db = np.where(inside, 10, 0)  # the zone has ten times as many tips
    np.testing.assert_allclose(after.scatter_db, before.scatter_db + gain_db)


def test_the_back_wall_counts_only_within_the_gate(edited):
    wall = '[back_wall]\ntips = "36 ft"\napex_angle = 24.5\ndensity = 100\n'
    wall += 'permittivity = "1.45-0.58j"\n'
    assert edited(more=wall).scatter(10e9).power_db.sel(surface="back_wall") == -np.inf
    maps = edited('"10 ns"', '"30 ns"', wall).maps(10e9)
    # The cell straight behind the target zone is 12 ft away, and scatters as a tip seen head on.
    offsets = np.hypot(maps.x / FT - 6.25, maps.y / FT - 0.25)
    cell = maps.isel(cell=offsets.where(maps.surface == "back_wall").argmin("cell"))
    tip = sk.simulate(
        sk.create("absorber_pyramid", apex_angle=24.5, permittivity=1.45 - 0.58j),
        sk.Sweep.monostatic(1e10, 0, 0),
    )
    expected = tip.rcs.values[0, 0] * 100 * (0.5 * FT) ** 2 / (4 * np.pi * (12 * FT) ** 2)
    assert cell.scatter_db == pytest.approx(10 * np.log10(expected), abs=0.3)


def test_the_worst_hot_spot_is_on_the_floor_and_all_add_up_to_the_total():
    spots = ROOM.hot_spots(10e9, count=10**6)
    assert spots.surface[0] == "floor"
    total = ROOM.scatter(10e9).power_db.sel(surface="total")
    assert 10 * np.log10((10 ** (spots.power_db / 10)).sum()) == pytest.approx(total.item())


@pytest.mark.slow
def test_the_quiet_zone_tends_to_geometrical_optics_and_a_rolled_edge_is_smoother():
    def error(zone):
        """Return the greatest complex error of the field, relative to geometrical optics."""
        ratio = 10 ** ((zone.amplitude_db - zone.optics_db) / 20)
        return abs(ratio * np.exp(1j * np.radians(zone.phase)) - 1).max()

    low, middle, high = (ROOM.quiet_zone(f, samples=9) for f in (2e9, 8e9, 32e9))
    assert error(low) > error(middle) > error(high)
    assert error(high) < 0.02
    knife = attrs.evolve(ROOM, reflector=attrs.evolve(ROOM.reflector, rolled_edge=None))
    assert knife.quiet_zone(8e9, samples=9).ripple_db > 2 * middle.ripple_db


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"16.25 ft"', '"15 ft"', "ceiling: .*too low"),
        ('"20 ft"', '"15 ft"', "walls: .*too close"),
        ('"-3.5 ft"', '"1 ft"', "floor: .*below the vertex"),
        ('"40 ft"', '"20 ft"', "room_end: .*beyond the target zone"),
        ('"6 ft", "0 ft"', '"6 ft", "11 ft"', "not in the target region"),
        ('"-10 ns", "10 ns"', "-10, 10", "gate"),
        ("density", "densty", "ceiling: unknown key 'densty'"),
        ("1.45-0.58j", "1.45+0.58j", "ceiling: permittivity"),
        ('"0.5 ft"', '"0.1 mm"', "above the limit"),
    ],
)
def test_bad_chambers_are_refused(edited, old, new, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        edited(old, new).scatter(10e9)


@pytest.mark.parametrize("suffix", [".nc", ".csv", ".mat"])
def test_the_command_prints_totals_and_saves_the_maps(command, tmp_path, suffix):
    status, out, _ = command(
        "chamber", FILE, "--point", "6ft,0,24ft", "-o", tmp_path / f"m{suffix}"
    )
    assert status == 0
    assert "none" in out
    assert "Hot spots" in out
    np.testing.assert_allclose(
        sk.open_result(tmp_path / f"m{suffix}").scatter_db, ROOM.maps(1e10).scatter_db
    )


@pytest.mark.filterwarnings("ignore:.*false spike")
def test_a_lining_takes_a_named_material_and_warns_outside_its_band(edited):
    named = edited('"1.45-0.58j"', '"plywood"')
    explicit = edited('"1.45-0.58j"', "{ permittivity = 2.71, conductivity = 0.33 }")
    np.testing.assert_allclose(named.scatter(1e10).power_db, explicit.scatter(1e10).power_db)
    with pytest.warns(sk.ValidityWarning, match="ceiling: .*'plywood' only from 1 to 40 GHz"):
        named.scatter(5e10)


@pytest.fixture
def metric(tmp_path):
    """Write the same room in metres, with cells of 0.2 m, and return the file's path."""
    text = FILE.read_text().replace('"0.5 ft"', '"20 cm"')
    text = re.sub(r'"(-?[\d.]+) ft"', lambda match: f"{float(match[1]) * FT:.6f}", text)
    (tmp_path / "metric.toml").write_text(text)
    return tmp_path / "metric.toml"


def test_hot_spots_are_in_the_unit_of_the_room(command, metric):
    feet, metres = (command("chamber", file)[1] for file in (FILE, metric))
    assert "Hot spots of 2 x 2 ft, for the test point (6, 0, 24) ft:" in feet
    assert re.search(r"floor +at \( -3.50, .*\) ft", feet)
    assert "Hot spots of 0.6 x 0.6 m, for the test point (1.829, 0, 7.315) m:" in metres
    assert "ft" not in metres + command("check", metric)[1]


def test_a_metric_hot_spot_is_the_sum_of_three_by_three_cells(metric):
    room = scatterkit_chamber.load(metric)
    maps = room.maps(1e10)
    spot = room.hot_spots(1e10).isel(spot=0)
    in_block = maps.surface == spot.surface.item()
    for axis in "yz":
        in_block &= maps[axis] // 0.6 == spot[axis].item() // 0.6
    assert in_block.sum() == 9
    total = (10 ** (maps.scatter_db[in_block.values] / 10)).sum().item()
    assert spot.power_db.item() == pytest.approx(10 * np.log10(total))


@pytest.mark.parametrize("suffix", [".nc", ".csv", ".mat"])
def test_stored_maps_are_plotted_in_their_unit_and_else_in_metres(tmp_path, suffix):
    sk.save(attrs.evolve(ROOM, cell="2 ft").maps(1e10), tmp_path / f"m{suffix}")
    maps = sk.open_result(tmp_path / f"m{suffix}")
    for unit, end in (("ft", 40), ("m", 40 * FT)):
        ax = scatterkit_chamber.plot.maps(maps).axes[0]
        assert (ax.get_xlabel(), ax.get_xlim()[1]) == (f"z ({unit})", pytest.approx(end))
        maps.attrs.pop("display_unit", None)


def test_check_reports_a_chamber_and_its_warnings(command, edited, tmp_path):
    status, out, err = command("check", FILE)
    assert (status, err) == (0, "")
    for words in (
        "19.75 ft high and 40 ft wide",
        "floor: tips at x = -3.5 ft; 4 pyramids / ft^2",
        "Reflector: focal length 12 ft, radius 11.5 ft, a rolled edge of 4 x 1 ft, a skirt",
        "Feed: at (0, 0, 12) ft, tilted 25 degrees",
        "Quiet zone: about (6, 0, 24) ft, gated from -10 to 10 ns",
    ):
        assert words in out
    edited('"1.45-0.58j"', '"plywood"')
    assert "only from 1 to 40 GHz" in command("check", tmp_path / "c.toml", "--frequency=50GHz")[2]
    status, _, err = command("check", FILE, "--theta", "10")
    assert status == 2
    assert "--theta has no meaning" in err


def test_show_draws_the_room_the_feed_and_the_zones(command, edited, tmp_path):
    edited(more='[[floor.zone]]\nz = ["10 ft", "50 ft"]\ndensity = 9\n')
    lines = scatterkit_chamber.scatterkit_sketch(tmp_path / "c.toml").lines
    np.testing.assert_allclose(lines["feed"].ravel() / FT, (0, 0, 12))
    zone = lines["floor zone 1"][0] / FT
    np.testing.assert_allclose([zone.min(0), zone.max(0)], [(-3.5, -20, 10), (-3.5, 20, 40)])
    assert command("show", FILE, "-o", tmp_path / "c.html")[0] == 0
    page = (tmp_path / "c.html").read_text()
    assert all(word in page for word in ('"reflector"', "ceiling, x = 16.25 ft", "quiet zone"))


def test_a_wave_too_long_for_the_pyramids_or_the_reflector_warns():
    """The ceiling's bases are 1 / 4.5 ft wide, which at 24.5 degrees makes them 0.152 m tall."""
    with pytest.warns(sk.ValidityWarning) as caught:
        ROOM.scatter(1e8)
    text = "\n".join(str(warning.message) for warning in caught)
    assert "ceiling: at their density the pyramids are only 0.051 wavelengths" in text
    assert "the reflector is only 2.3 wavelengths" in text


def test_the_hot_spots_of_a_band_name_their_frequency(command):
    assert "ft at 8 GHz:" in command("chamber", FILE, "--frequency", "8GHz:12GHz:4GHz")[1]


def test_the_plot_of_a_line_includes_the_points_where_nothing_arrives():
    line = ROOM.scatter(1e10, z=np.array([24, 26, 36]) * FT)
    assert np.isinf(line.power_db.isel(z=-1)).all()
    assert scatterkit_chamber.plot.power(line).axes[0].get_xlim()[1] > 36


@pytest.mark.parametrize("output", ["maps", "hot_spots", "quiet_zone"])
def test_every_output_warns_of_too_long_a_wave(output):
    with pytest.warns(sk.ValidityWarning) as caught:
        getattr(ROOM, output)(1e8)
    text = "\n".join(str(warning.message) for warning in caught)
    assert "the reflector is only 2.3 wavelengths" in text
    assert ("pyramids" in text) == (output != "quiet_zone")


def test_the_command_gives_each_warning_once(command):
    assert command("chamber", FILE, "--frequency", "500MHz")[2].count("floor: at their") == 1


def test_the_quiet_zone_warns_once_of_a_frequency_that_lacks_its_unit():
    with pytest.warns(sk.ValidityWarning) as caught:
        ROOM.quiet_zone(10, samples=4)
    [warning] = [warning for warning in caught if "was GHz meant?" in str(warning.message)]
    assert warning.filename == __file__
