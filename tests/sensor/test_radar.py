"""The FMCW radar, against the radar equation and against samples simulated one by one."""

import attrs
import h5py
import numpy as np
import pytest
import trimesh

import bodies
import scatterkit as sk
from common import FIXTURES, C, assert_close, shared
from scatterkit_optics.rays import solver
from scatterkit_sensor import Antennas, Chirps, Radar, load_radar, range_angle, range_doppler

LAMBDA = C / 77e9
CHIRPS = Chirps(77e9, 300e6, 20e-6, 25e-6, 32, 128)
FEW_CHIRPS = Chirps(77e9, 1e9, 40e-6, 50e-6, 12, 96)
POINT = sk.create("point", rcs=10)
HOME = np.array([0, 0, 0.5])  # the radar's position
# Three transmitters and four receivers, which make a virtual array of twelve.
ARRAY = {"tx": np.outer([0, 2, 4], (0, LAMBDA, 0)), "rx": np.outer(range(4), (0, LAMBDA / 2, 0))}
RADAR = Radar(CHIRPS, 0.01, sk.Pose(HOME))


def radar_equation_dbm(distance, rcs=10):
    """Return the power received from a target, for 10 mW sent and isotropic antennas."""
    return 10 * np.log10(10 * LAMBDA**2 * rcs / ((4 * np.pi) ** 3 * distance**4))


def peak(power_map):
    """Return the strongest cell of a map."""
    return power_map.isel(power_map.power_dbm.argmax(...))


def point(distance, azimuth=0, speed=0, elevation=0):
    """Return a point target at a range and direction from the radar, receding at ``speed``."""
    toward = sk.Looks.from_angles(90 - elevation, azimuth).tx[0]
    return sk.Part(POINT, sk.Pose(HOME + distance * toward), velocity=speed * toward)


def mean_power_dbm(radar, scene):
    """Return the mean power of a frame's samples."""
    return 10 * np.log10(1e3 * (abs(radar.observe(scene).signal) ** 2).mean().item() + 1e-300)


def sample_by_sample(radar, scene, indices):
    """Return a frame's samples at (chirp, tx, rx, sample) indices, and independent values of them.

    Each independent value comes from the scene frozen at that sample's instant, and from the
    frequency with which each part's echo set out. Nothing is interpolated.
    """
    cube = radar.observe(scene)
    slope = radar.chirps.bandwidth / radar.chirps.duration
    mount = sk.Scene([sk.Part(POINT, radar.pose, velocity=radar.velocity, spin=radar.spin)])
    reference = (9, 0, 0)
    pairs = []
    for chirp, tx, rx, sample in indices:
        observed = cube.isel(chirp=chirp, tx=tx, rx=rx, sample=sample)
        time = float(observed.time + observed.elapsed)
        frequency = float(observed.frequency)
        to_radar_axes = mount.at(time).parts[0].pose.inverse()
        frozen = sk.Scene([sk.Part(scene.at(time), to_radar_axes, "all")])
        antennas = np.array([radar.tx.positions[tx], (radar.rx or radar.tx).positions[rx]])
        ranges = np.linalg.norm(antennas - reference, axis=1)
        expected = 0
        for name in scene.names:
            delay = 2 * np.linalg.norm(sk.hull(frozen, 0, f"all/{name}").mean(axis=1)) / C
            sent_frequency = frequency - slope * delay
            sweep = sk.Sweep.track(sent_frequency, *antennas, reference=reference)
            echo = sk.simulate(frozen, sweep, [f"all/{name}"]).amplitude.values[0, 0, 0, 0]
            cycles = sent_frequency * ranges.sum() / C + slope * delay**2 / 2
            echo *= np.exp(-2j * np.pi * cycles) / ranges.prod()
            expected += np.conj(echo) * np.sqrt(radar.power) * C / frequency / (4 * np.pi) ** 1.5
        pairs.append((observed.signal.item(), expected))
    return np.transpose(pairs)


@pytest.mark.parametrize(
    ("distance", "azimuth", "speed"), [(20, 0, -10), (7.3, 31, 4.4), (55, -48, 0)]
)
def test_a_point_has_the_radar_equations_power_at_its_range_velocity_and_angle(
    distance, azimuth, speed
):
    cube = attrs.evolve(RADAR, **ARRAY).observe(point(distance, azimuth, speed))
    assert cube.signal.dims == ("chirp", "tx", "rx", "sample")
    doppler_peak = peak(range_doppler(cube))
    angle_peak = peak(range_angle(cube))
    for strongest in (doppler_peak, angle_peak):
        assert strongest.power_dbm == pytest.approx(radar_equation_dbm(distance), abs=0.25)
        assert strongest["range"] == pytest.approx(distance, abs=0.07)
    assert doppler_peak.velocity == pytest.approx(speed, abs=0.11)
    assert angle_peak.angle == pytest.approx(azimuth, abs=0.5)


def test_a_wide_array_is_focused_on_a_near_point():
    wide = {
        "tx": np.outer(range(4), (0, 8 * LAMBDA, 0)),
        "rx": np.outer(range(16), (0, LAMBDA / 2, 0)),
    }
    radar = attrs.evolve(RADAR, chirps=attrs.evolve(CHIRPS, count=2, samples=16), **wide)
    cube = radar.observe(point(2))
    assert peak(range_angle(cube)).power_dbm == pytest.approx(radar_equation_dbm(2), abs=0.25)


def test_a_wide_band_and_a_long_frame_keep_a_fast_point_in_focus():
    radar = attrs.evolve(RADAR, chirps=Chirps(77e9, 4e9, 25e-6, 30e-6, 256, 256))
    strongest = peak(range_doppler(radar.observe(point(6, speed=30), time=0.01)))
    # The range is that at the frame's start, and the power that at its middle, 0.115 m further.
    assert strongest["range"] == pytest.approx(6.3, abs=0.006)
    assert strongest.power_dbm == pytest.approx(radar_equation_dbm(6.3 + 0.115), abs=0.25)


def test_a_radar_sees_from_its_own_pose_and_motion():
    pose = sk.Pose.from_euler(yaw=90, position=(3, 0, 0.5))
    radar = attrs.evolve(RADAR, pose=pose, velocity=(0, 5, 0), **ARRAY)
    cube = radar.observe(sk.Part(POINT, sk.Pose((-3, 13, 0.5))), time=1)
    assert peak(range_doppler(cube)).velocity == pytest.approx(-4, abs=0.11)
    strongest = peak(range_angle(cube))
    assert [strongest["range"], strongest.angle] == pytest.approx([10, 36.87], abs=0.4)


def test_the_noise_floor_is_ktf_times_the_bandwidth_and_is_seeded():
    radar = attrs.evolve(RADAR, noise_figure="10 dB", **ARRAY)
    nothing = sk.Part(sk.create("point", rcs=0), sk.Pose((9, 0, 0)))
    cube = radar.observe(nothing)
    ktf = 1.380649e-23 * 290 * 10
    assert (abs(cube.signal) ** 2).mean() == pytest.approx(ktf * 128 / 20e-6, rel=0.02, abs=0)
    plain = range_doppler(cube, window=0)
    assert plain.attrs["noise_power"] == pytest.approx(ktf / (32 * 20e-6), abs=0)
    for power_map in (plain, range_doppler(cube)):
        mean = (10 ** (power_map.power_dbm / 10 - 3)).mean()
        assert mean == pytest.approx(power_map.attrs["noise_power"], rel=0.05, abs=0)
    assert cube.identical(radar.observe(nothing))
    for other in (attrs.evolve(radar, seed=1).observe(nothing), radar.observe(nothing, 1)):
        correlation = abs(np.vdot(other.signal, cube.signal))
        assert correlation < 0.05 * np.vdot(cube.signal, cube.signal).real


def test_a_corner_over_a_road_fades_as_in_the_two_ray_model():
    """The corner is so small that its beam covers both the direct and the reflected ray."""
    corner = sk.create("trihedral", leg=0.03)
    radar = attrs.evolve(
        RADAR, chirps=Chirps(77e9, 1e6, 1e-5, 1e-5, 1, 4), tx={"polarisation": "H"}
    )
    measured = []
    expected = []
    for distance in np.linspace(40, 60, 12):
        part = sk.aim(corner, (-1, 0, 0), position=(distance, 0, 0.3))
        over_road = sk.Scene([part], ground=sk.Ground())
        measured.append(mean_power_dbm(radar, over_road) - mean_power_dbm(radar, part))
        path_difference = np.hypot(distance, 0.8) - np.hypot(distance, 0.2)
        expected.append(40 * np.log10(abs(1 - np.exp(-2j * np.pi * path_difference / LAMBDA))))
    assert min(expected) < -10 < 11.5 < max(expected)
    assert_close(10 ** (np.array(measured) / 20), 10 ** (np.array(expected) / 20), 0.03)


def test_a_beam_has_its_width_and_its_directivity():
    radar = attrs.evolve(RADAR, tx=Antennas(beamwidth=(20, 10)))
    gain = 10 * np.log10(16 * np.log(2) / np.radians(20) / np.radians(10))
    assert mean_power_dbm(radar, point(20)) == pytest.approx(
        radar_equation_dbm(20) + 2 * gain, abs=0.05
    )
    for off in (point(20, azimuth=10), point(20, elevation=-5)):
        assert mean_power_dbm(radar, off) == pytest.approx(
            radar_equation_dbm(20) + 2 * gain - 6.02, abs=0.05
        )
    radar = attrs.evolve(radar, tx={"beamwidth": 20, "gain": "12 dBi"}, rx=[(0, 0, 0)])
    assert mean_power_dbm(radar, point(20)) == pytest.approx(radar_equation_dbm(20) + 12, abs=0.01)


def test_a_pattern_is_read_from_a_file_and_a_bad_one_is_refused(tmp_path):
    rows = [
        f"{az};{el};{10 - abs(el) / 2 - (6 if az == 30 else 0)}"
        for el in (20, 0, -20)
        for az in (0, 30, 330)
    ]
    (tmp_path / "p.csv").write_text("\n".join(["Azimuth (deg);Elevation;Gain (dBi)", *rows]))
    radar = attrs.evolve(RADAR, rx=Antennas(pattern=tmp_path / "p.csv"))
    for azimuth, elevation, gain in ((30, 0, 4), (-30, 0, 10), (0, 20, 0)):
        assert mean_power_dbm(radar, point(20, azimuth, 0, elevation)) == pytest.approx(
            radar_equation_dbm(20) + gain, abs=0.01
        )
    (tmp_path / "p.csv").write_text("gain (linear),az\n1,0\n100,5")
    assert Antennas(pattern=tmp_path / "p.csv").pattern[2] == ((0, 20), (0, 20))
    for text, reason in (
        ("azimuth,gain (V)\n0,1\n5,2", "the unit 'V'"),
        ("azimuth,gain,phase\n0,1,0", "phase"),
        ("azimuth,elevation,gain\n0,0,1\n5,5,1", "every combination"),
    ):
        (tmp_path / "p.csv").write_text(text)
        with pytest.raises(sk.ScatterkitError, match=reason):
            Antennas(pattern=tmp_path / "p.csv")


@pytest.mark.parametrize(
    ("tx", "rx", "loss"),
    [("H", "H", 0), ("R", "L", 0), ("V", 60, 6.02), ("R", "R", None), (45, -45, None)],
)
def test_a_polarisation_mismatch_has_its_loss(tx, rx, loss):
    """The loss is in dB, and None stands for polarisations that receive nothing."""
    measured = mean_power_dbm(
        attrs.evolve(RADAR, tx={"polarisation": tx}, rx={"polarisation": rx}), point(20)
    )
    if loss is None:
        assert measured < -250
    else:
        assert measured == pytest.approx(radar_equation_dbm(20) - loss, abs=0.01)


BOX = sk.create("mesh", **bodies.of(trimesh.creation.box((0.8, 0.5, 0.3))))
BLADE = sk.create("plate", size=(0.02, 0.2))
SCENES = {
    "a turning box": sk.Scene(
        [sk.Part(BOX, sk.Pose((6, 0.1, 0.5)), velocity=(-3, 8, 0), spin=(0, 0, 200))]
    ),
    "a rotor over a road": sk.Scene(
        [
            sk.Part(
                BLADE, sk.Pose.from_euler(pitch=90, yaw=-10, position=(5, 0, 0.5)), spin=(0, 0, 2e4)
            )
        ],
        ground=sk.Ground(0, "concrete"),
    ),
    "a wall that is passed off its centre": sk.Scene(
        [sk.aim(sk.create("plate", size=(0.5, 12)), (1, 0, 0), position=(1, 5.5, 0.5))]
    ),
    "a rolling dihedral": sk.Scene(
        [
            attrs.evolve(
                sk.aim(
                    sk.create("dihedral", length=0.1, a=0.05, b=0.05),
                    (-1, 0, 0),
                    position=(9, 0, 0.5),
                ),
                spin=(3e5, 0, 0),
            )
        ]
    ),
    "a spinning wire": sk.Scene(
        [sk.Part(sk.create("dipole", rcs=1), sk.Pose((5, 1, 0.5)), spin=(9e5, 0, 0))]
    ),
    "a point behind a rotor": sk.Scene(
        [
            sk.Part(POINT, sk.Pose((8, 0, 0.5))),
            sk.Part(
                BLADE,
                sk.Pose.from_euler(pitch=60, yaw=0, position=(4, 0.08, 0.53)),
                spin=(3e4, 0, 0),
            ),
        ],
        interactions="shadow",
    ),
}


@pytest.mark.filterwarnings("ignore::scatterkit.ValidityWarning")
@pytest.mark.parametrize("motion", [{}, {"velocity": (5, 1, 0), "spin": (0, 10, 30)}])
@pytest.mark.parametrize("name", SCENES)
def test_a_frame_matches_its_samples_simulated_one_by_one(name, motion):
    radar = Radar(
        FEW_CHIRPS,
        1,
        sk.Pose.from_euler(pitch=2, position=HOME),
        tx=ARRAY["tx"][:2],
        rx=ARRAY["rx"][:2],
        **motion,
    )
    indices = np.random.default_rng(0).integers(0, (12, 2, 2, 96), (10, 4))
    indices = [*indices, (0, 0, 0, 0), (11, 1, 1, 95)]
    assert_close(*sample_by_sample(radar, SCENES[name], indices), 0.01)


@pytest.mark.filterwarnings("ignore::scatterkit.ValidityWarning")
def test_a_frame_traces_the_car_a_few_times(monkeypatch):
    car = sk.load(shared("public", "car", "car.stl"), units="m")
    traced = []
    trace = solver.RaySolver._trace
    scene = sk.Scene(
        [sk.Part(car, sk.Pose.from_euler(yaw=180, position=(20, 0, 0)), velocity=(-10, 0, 0))]
    )

    def counted(self, limits, sources, antennas, looks, radiate):
        traced.append(len(looks) - 1)
        return trace(self, limits, sources, antennas, looks, radiate)

    radar = attrs.evolve(RADAR, **ARRAY)
    with monkeypatch.context() as patch:
        patch.setattr(solver.RaySolver, "_trace", counted)
        radar.observe(scene)
    assert sum(traced) <= 20
    assert_close(
        *sample_by_sample(radar, scene, [(0, 0, 0, 5), (20, 2, 1, 70), (31, 1, 3, 127)]), 0.1
    )


def test_power_without_a_phase_warns_or_is_refused():
    cloud = sk.Part(sk.Scene([POINT, POINT], "incoherent"), sk.Pose((9, 0, 0)), "cloud")
    with pytest.warns(sk.ValidityWarning, match="part 'cloud': 100% of its power has no phase"):
        assert mean_power_dbm(RADAR, sk.Scene([cloud, point(20)])) == pytest.approx(
            radar_equation_dbm(20), abs=0.01
        )
    with pytest.warns(sk.ValidityWarning, match="part 'scene': 10% of its power"):
        RADAR.observe(sk.Scene([point(20)], jitter=1e-4))
    with pytest.raises(sk.ScatterkitError, match="no phase"):
        RADAR.observe(cloud)


@pytest.mark.parametrize(
    ("target", "reason"),
    [
        (point(70), "its range is aliased"),
        (point(9, speed=40), "velocity is aliased"),
        (sk.Scene([point(9), point(70)], interactions="full"), "its range is aliased"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*not traced")
def test_an_aliased_part_is_named_in_a_warning(target, reason):
    with pytest.warns(sk.ValidityWarning, match=f"part '(point|scene)' .*{reason}"):
        RADAR.observe(target)


TABLE = """
[radar]
frequency = "77 GHz"
bandwidth = "300 MHz"
duration = "20 us"
period = "25 us"
count = 32
samples = 128
power = "10 dBm"
position = [0, 0, 0.5]

[[part]]
scatterer = "point"
rcs = "10 dBsm"
position = [20, 0, 0.5]
velocity = ["-36 km/h", 0, 0]
"""


def test_one_command_writes_a_cube_that_plain_numpy_can_process(tmp_path, command):
    scene = tmp_path / "s.toml"
    scene.write_text(TABLE)
    status, out, err = command(
        "radar", scene, "-o", tmp_path / "c.nc", "--plot", tmp_path / "m.png"
    )
    assert (status, err) == (0, "")
    assert "Peak -113.3 dBm at 19.99 m" in out
    with h5py.File(tmp_path / "c.nc") as file:
        samples = file["signal_real"][:] + 1j * file["signal_imag"][:]
    doppler, beat = np.unravel_index(abs(np.fft.fft2(samples[:, 0, 0])).argmax(), (32, 128))
    assert (doppler - 32, beat) == (round(-20 / LAMBDA * 32 * 25e-6), round(40 * 300e6 / C))
    assert sk.open_result(tmp_path / "c.nc").identical(load_radar(scene).observe(sk.load(scene)))


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("[radar]", "[sweep]", "no [radar] table"),
        ("count = 32", "cuont = 32", "Did you mean 'count'"),
        ("count = 32", "", "missing count"),
        ("count = 32", "count = 0.5", "count: expected a whole number"),
        ('"25 us"', '"5 us"', "longer than its period"),
        ('"10 dBm"', '"10 dB"', "power: expected"),
        ("count = 32", "count = 32\ntx = { beamwidth = 0 }", "tx: beamwidth"),
    ],
)
def test_a_bad_table_gets_one_message(tmp_path, command, old, new, reason):
    (tmp_path / "s.toml").write_text(TABLE.replace(old, new))
    status, _, err = command("radar", tmp_path / "s.toml")
    assert status == 2
    assert reason in err


def test_a_radar_and_a_cube_in_the_first_file_formats_still_open():
    radar = load_radar(FIXTURES / "formats" / "scene_1_motion.toml")
    assert radar.chirps.count == 8
    assert radar.tx.beamwidth == (60, 20)
    assert radar.rx.polarisation == "H"
    assert radar.noise_figure == 12
    strongest = peak(range_doppler(sk.open_result(FIXTURES / "formats" / "cube_1.nc")))
    assert strongest.power_dbm == pytest.approx(radar_equation_dbm(5), abs=0.2)
    assert [strongest["range"], strongest.velocity] == pytest.approx([5, -10], abs=1.3)
