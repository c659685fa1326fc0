"""Near antennas on a track: each part's range, direction and polarisation."""

from decimal import Decimal

import numpy as np
import pytest

import bodies
import gltf
import scatterkit as sk
from common import C, K, amplitude, assert_close

pytestmark = pytest.mark.filterwarnings("ignore:.*wavelengths across")
ignore_reference_warning = pytest.mark.filterwarnings("ignore:the level is referred")

POINT, CORNER = sk.create("point", rcs=1), sk.create("trihedral", leg=0.3)


def test_range_phase_and_spreading_are_exact_at_orbital_range():
    antenna, place = np.array([4e5, 1e5, 6e5]), np.array([3000.0, -2000, 40])
    result = sk.simulate(sk.Part(POINT, sk.Pose(place)), sk.Sweep.track(1e10, [antenna]))
    to_part, to_origin = (
        sum(Decimal(x) ** 2 for x in ray).sqrt() for ray in (antenna - place, antenna)
    )
    assert_close(
        result.amplitude[0],
        float(to_origin / to_part) ** 2 * np.exp(-2j * K * float(to_part - to_origin)) * np.eye(2),
        1e-6,
    )


def test_each_part_sees_its_own_direction():
    place, direction = np.array([1e4, -4e3, 0]), sk.Looks.from_angles(50, 30).tx[0]
    sweep = sk.Sweep.track(1e10, place + 1e5 * direction)
    result = sk.simulate(sk.Part(CORNER, sk.Pose(place)), sweep, per_part=True)
    spreading = (np.linalg.norm(place + 1e5 * direction) / 1e5) ** 2
    # The antenna's V and H are those of its look at the origin, which turns the matrix.
    singular_values = [
        np.linalg.svdvals(m) for m in (result.amplitude[0, 0].values, amplitude(CORNER, (50, 30)))
    ]
    assert_close(singular_values[0], spreading * singular_values[1])
    assert_close([result.local_theta.item(), result.local_phi.item()], (50, 30))


def test_a_distant_track_over_a_ground_equals_a_plane_wave():
    scene = sk.Scene(
        [sk.Part(CORNER, sk.Pose((0.1, 0.2, 0.3)))], ground=sk.Ground(-0.2, {"permittivity": 4})
    )
    looks = sk.Looks.from_angles(50, 30, 60, 45)
    result = sk.simulate(scene, sk.Sweep.track(1e10, 1e7 * looks.tx, 2e7 * looks.rx)).amplitude[0]
    assert_close(result, amplitude(scene, (50, 30), (60, 45)), 1e-4)


def test_a_model_that_needs_plane_waves_warns_inside_its_far_field_distance():
    rook = sk.create("corner_cluster", side=0.3, model="rook")
    with pytest.warns(sk.ValidityWarning, match="far-field distance of 54"):
        sk.simulate(rook, sk.Sweep.track(1e10, [(100, 0, 0), (3, 3, 3)]))


def test_lists_and_a_fixed_bistatic_angle_are_samples_of_the_grid():
    corner = sk.aim(CORNER, azimuth=30, elevation=5)
    grid = amplitude(corner, (90, [10, 30]), (90, [30, 50]))
    listed = sk.Sweep.directions(
        1e10, tx_theta=90, tx_phi=[10, 30], rx_elevation=0, rx_phi=[30, 50]
    )
    fixed = sk.Sweep.fixed_bistatic(1e10, 90, [20, 40], bistatic_angle=20)
    for sweep in (listed, fixed):
        assert_close(sk.simulate(corner, sweep).amplitude, grid[[0, 1], [0, 1]])


def test_a_track_is_read_from_a_file(tmp_path):
    (tmp_path / "t.csv").write_text("time;X (km);Y (km);Z (km);rx_x;rx_y;rx_z\n0;1,5;0;2;9;8;7\n")
    (tmp_path / "s.toml").write_text('[sweep]\nfrequency = 1e10\ntrack = "t.csv"\n')
    assert sk.load_sweep(tmp_path / "s.toml") == sk.Sweep.track(1e10, (1500, 0, 2000), (9, 8, 7))


@ignore_reference_warning
def test_a_part_is_seen_from_its_geometry_and_not_from_its_origin():
    """A 10 cm corner at 77 GHz, 20 m from the antenna."""
    place, corner = np.array([20.0, 5, 0]), sk.create("trihedral", leg=0.1)
    antenna = place + 20 * np.array(corner.boresight)
    sweep = sk.Sweep.track(np.linspace(76.8e9, 77.2e9, 128), antenna)
    points, faces = corner.surface().vertices, corner.surface().faces
    plates = [
        sk.Part(sk.create("mesh", vertices=points, faces=[f], edges=False), sk.Pose(place))
        for f in faces
    ]
    posed = sk.simulate(sk.Part(corner, sk.Pose(place)), sweep, per_part=True)
    moved = sk.create("mesh", vertices=points + place, faces=faces, edges=False)
    for target in (moved, sk.Scene(plates, interactions="full")):
        result = sk.simulate(sk.Part(target), sweep, per_part=True)
        assert_close(result.amplitude, posed.amplitude.values, 1e-6)
        assert_close([result.local_theta.item(), result.local_phi.item()], (54.7356103, 45), 1e-8)
    reference = np.linalg.norm(antenna)
    top = sk.analysis.peak(
        sk.analysis.range_profile(result).squeeze().isel(rx_pol=0, tx_pol=0), "range"
    )
    assert top.range + reference == pytest.approx(20, abs=0.03)
    closed_form = 10 * np.log10(4 * np.pi / 3 * 0.1**4 / (C / 77e9) ** 2)
    assert top.rcs_dbsm - 40 * np.log10(reference / 20) == pytest.approx(closed_form, abs=0.3)


@ignore_reference_warning
def test_an_object_that_was_moved_in_a_mesh_file_is_seen_from_its_geometry(tmp_path):
    place, body = np.array([20.0, 5, 0]), bodies.corner(0.1)
    gltf.write(tmp_path / "s.gltf", gltf.node("c", {"bounces": 3}, body, position=place))
    sweep = sk.Sweep.track(77e9, place + 20 * np.array([0.6, 0.64, 0.48]))
    posed = sk.simulate(sk.Part(sk.create("mesh", **body), sk.Pose(place)), sweep)
    assert_close(sk.simulate(sk.load(tmp_path / "s.gltf"), sweep).amplitude, posed.amplitude, 1e-4)


def upturned_dihedrals(centre):
    """Return two dihedrals that face up, 1 m from ``centre`` along x and along y."""
    corner = sk.create("dihedral", length=0.2, a=0.1, b=0.1)
    return sk.Scene([sk.aim(corner, (0, 0, 1), position=centre + p) for p in np.eye(3)[:2]])


def test_an_antenna_straight_overhead_has_one_polarisation_for_all_parts():
    scene = upturned_dihedrals(np.zeros(3))
    result = sk.simulate(scene, sk.Sweep.track(1e10, (0, 0, 1e7))).amplitude[0]
    assert_close(result, amplitude(scene, (0, 0)), 1e-4)


@ignore_reference_warning
def test_an_antenna_over_a_scene_far_from_the_origin_has_one_polarisation_for_all_parts():
    centre = np.array([5000.0, 0, 0])
    sweep = sk.Sweep.track(1e10, centre + np.array([0, 0, 500]))
    one, other = sk.simulate(upturned_dihedrals(centre), sweep, per_part=True).amplitude[:, 0]
    assert_close(one / one[0, 0], other / other[0, 0], 0.02)


@pytest.mark.parametrize("place", [(20, 5, 0.5), (0, 20, 0.5), (-20, 0.1, 0.5)])
@pytest.mark.parametrize("radar", [(0, 0, 0.5), (1, 0, 0.5), (-5, 0, 0.5)])
@ignore_reference_warning
def test_a_radar_near_the_origin_keeps_its_v_vertical_for_parts_all_around_it(radar, place):
    wire = sk.Part(sk.create("dipole", rcs=1), sk.Pose(place))
    power = sk.simulate(wire, sk.Sweep.track(1e10, radar)).rcs[0].values
    assert power[0, 0] > 0.999 * power.sum()


def test_a_reference_far_from_the_scene_warns_and_one_in_it_gives_the_rcs():
    point = sk.Part(sk.create("point", rcs=10), sk.Pose((20, 0, 0.5)))
    with pytest.warns(sk.ValidityWarning, match=r"64 dB or more below.*reference=\(20, 0, 0\.5\)"):
        sk.simulate(point, sk.Sweep.track(77e9, (0, 0, 0.5)))
    for radar in ((0, 0, 0.5), (0, 0, 0)):
        result = sk.simulate(point, sk.Sweep.track(77e9, radar, reference=(20, 0, 0.5)))
        assert_close(result.amplitude[0], np.sqrt(10) * np.eye(2))


def test_profiles_count_from_the_reference_and_images_keep_the_scenes_coordinates():
    place, reference = np.array([101.0, 50.5, 2]), np.array([100.0, 50, 2])
    line = np.linspace((80, 48, 2), (80, 52, 2), 101)
    sweep = sk.Sweep.track(np.linspace(9.5e9, 10.5e9, 64), line, reference=reference)
    result = sk.simulate(sk.Part(POINT, sk.Pose(place)), sweep).isel(rx_pol=0, tx_pol=0)
    profile = sk.analysis.range_profile(result.isel(look=50))
    assert sk.analysis.peak(profile, "range").range == pytest.approx(1.006, abs=0.02)
    top = sk.analysis.peak(sk.analysis.image(result), ["x", "y"])
    assert [top.x, top.y, top.z, top.rcs_dbsm] == pytest.approx([*place, 0], abs=0.03)


@pytest.mark.parametrize("material", ["pec", {"permittivity": 3}])
def test_full_wave_with_near_antennas_matches_the_mie_series(material):
    ball, looks = (
        sk.create("sphere", radius=0.03, material=material),
        sk.Looks.from_angles([50, 70], [30, 200], [60, 70], [80, 200]),
    )
    near, far = (sk.Sweep.track(5e9, 0.12 * s * looks.tx, 0.2 * s * looks.rx) for s in (1, 1e6))
    exact = sk.simulate(ball, near).amplitude
    assert_close(sk.simulate(ball, near, method="fullwave").amplitude, exact, 0.012)
    assert abs(sk.simulate(ball, far).amplitude - exact).max() > 0.2 * abs(exact).max()


def test_full_wave_warns_of_its_approximations_to_a_near_antenna():
    plate, levels = sk.create("plate", size=(0.1, 0.1)), [[0, 0], [-40, -40]]
    with pytest.warns(sk.ValidityWarning, match="short dipole"):
        sk.simulate(plate, sk.Sweep.track(3e9, (0, 0, 0.15)), method="fullwave")
    sweep = sk.Sweep.track(3e9, (0.7, 0, 0.7), tx_pattern=([-180, 180], [-50, -40], levels))
    with pytest.warns(sk.ValidityWarning, match="changes by over 1 dB"):
        sk.simulate(plate, sweep, method="fullwave")
