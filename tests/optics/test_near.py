"""Optics for near antennas, against closed forms and direct sums over the same currents."""

import numpy as np
import pytest
import trimesh
from scipy.special import fresnel
from scipy.stats import binom

import bodies
import scatterkit as sk
import scenery
import spherical
from common import C, K, assert_close, db, shared
from scatterkit._engine.planning import placement as places
from scatterkit.kernels import reflection
from scatterkit.kernels._fresnel import reflection_and_transmission

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*wavelengths (across|thick)", "ignore:the level is"
)

X, Y, Z = np.eye(3)
# The boundary integral keeps only the leading order in 1 / k, and weak looks show that error.
ONE_PERCENT = 0.012


def at(distance, theta, phi):
    """Return the point with these spherical coordinates, in metres and degrees."""
    return distance * sk.Looks.from_angles(theta, phi).tx[0]


def upright(width, height, centre=(0, 0, 0), **options):
    """Return a plate that faces +x, and the same as a rectangle: a corner and its two sides."""
    plate = sk.create("plate", size=(height, width), **options)
    corner = centre - width / 2 * Y - height / 2 * Z
    return sk.aim(plate, X, position=centre), (corner, width * Y, height * Z)


def meshed(*rectangles, **options):
    """Return one mesh of some rectangles, without edge diffraction."""
    points = []
    for corner, a, b in rectangles:
        points += [corner, corner + a, corner + a + b, corner + b]
    faces = np.arange(len(points)).reshape(-1, 4)
    return sk.create("mesh", vertices=np.array(points), faces=faces, edges=False, **options)


def simulated(target, tx, rx=None, frequency=10e9, method=None, **options):
    """Return the scattering matrix that scatterkit gives for antennas at two positions."""
    sweep = sk.Sweep.track(frequency, tx, rx, **options)
    return sk.simulate(target, sweep, method=method).amplitude.values[0]


@pytest.mark.parametrize(("distance", "printed"), [(10, 26.5), (20, 31.8), (50, 42.1), (2e4, 58.8)])
def test_a_panel_follows_fresnels_integrals(distance, printed):
    wavelength = C / 77e9
    sides = [np.hypot(*fresnel(side / np.sqrt(wavelength * distance))) for side in (1.6, 0.6)]
    expected = db(2 * np.sqrt(np.pi) * distance * np.prod(sides))
    assert expected == pytest.approx(printed, abs=0.06)
    actual = db(simulated(upright(1.6, 0.6)[0], distance * X, frequency=77e9).diagonal())
    assert actual == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("frequency", "sides", "distance"),
    [
        (10e9, (0.9, 0.6), 1.5),
        (77e9, (0.2, 0.15), 2),
        (10e9, (0.2, 0.1), 1),
        (10e9, (0.3, 0.3), 60),
    ],
)
@pytest.mark.parametrize(
    ("tx", "rx"),
    [
        ((1, 88, 3), (1, 88, 3)),
        ((1, 80, 15), (1, 80, 15)),
        ((1, 60, 50), (1, 60, 50)),
        ((1, 70, 30), (1.7, 105, -25)),
        ((1, 80, 60), (1, 60, 10)),
        ((1, 80, 20), (1, 95, 195)),  # through it
        ((1, 90, 85), (1, 90, -86)),
    ],
)
def test_a_tilted_or_bistatic_plate_is_the_direct_sum(frequency, sides, distance, tx, rx):
    plate, rectangle = upright(*sides)
    tx, rx = distance * at(*tx), distance * at(*rx)
    expected = spherical.echo(rectangle, K * frequency / 10e9, tx, rx)
    assert_close(simulated(plate, tx, rx, frequency), expected, ONE_PERCENT)


@pytest.mark.parametrize(
    ("tx", "rx"),
    [
        ((1.5, 90, 45),) * 2,
        ((1.5, 86, 30),) * 2,
        ((3, 80, 60), (2, 98, 55)),
        ((3, 90, 10), (3, 90, 15)),
    ],
)
def test_a_dihedral_is_the_direct_sum_over_its_images(tx, rx):
    a, b = (-0.25 * Z, 0.4 * X, 0.5 * Z), (-0.25 * Z, 0.3 * Y, 0.5 * Z)
    tx, rx = at(*tx), at(*rx)
    paths = (a, None), (b, None), (a, b), (b, a)
    expected = sum(spherical.echo(last, K, tx, rx, first, spacing=1.5e-3) for last, first in paths)
    assert_close(
        simulated(sk.create("dihedral", length=0.5, a=0.4, b=0.3), tx, rx), expected, 0.015
    )


def test_a_shadow_spreads_from_the_antenna_and_nothing_behind_the_antenna_casts_one():
    tx = np.array([1.0, 0.02, 0.03])
    wall = upright(0.6, 0.5)[1]
    occluder = upright(0.1, 0.08, (0.5, 0.07, 0))[1]
    behind = upright(0.3, 0.3, (1.4, 0, 0))[1]
    expected = spherical.echo(wall, K, tx, tx, screens=[occluder], spacing=6e-4)
    expected += spherical.echo(occluder, K, tx, tx)
    both = simulated(meshed(wall, occluder, behind, bounces=1), tx)
    assert_close(both - simulated(meshed(behind), tx), expected, ONE_PERCENT)


def test_between_two_wide_walls_each_image_of_the_antenna_returns_as_a_point():
    """After n bounces the image is n gaps away. The walls' rims are far enough out to be faint."""
    walls = [upright(30, 30, (x, 0, 0))[1] for x in (-0.5, 0.5)]
    tx = np.array([0.2, 0, 0])
    for bounces, paths in ((1, [0.6, 1.4]), (2, [2, 2]), (3, [2.6, 3.4])):
        # A point of unit RCS at 0.2 m returns exp(-0.4 j k) / (sqrt(4 pi) 0.2^2).
        images = (-1) ** bounces * sum(np.exp(-1j * K * (path - 0.4)) / path for path in paths)
        actual = simulated(meshed(*walls, bounces=[bounces]), tx)
        assert abs(actual[0, 0]) == pytest.approx(abs(images) * np.sqrt(4 * np.pi) * 0.04, rel=0.05)


def test_each_footprint_on_a_tall_wall_has_its_own_reflection_from_the_ground():
    """The specular points are at the wall's foot, far from its centre. In y = 0, H is TE."""
    plate, rectangle = upright(0.3, 2.4, (0, 0, 1.0))
    soil = sk.material("concrete")
    tx, image = np.array([4, 0, 0.0]), np.array([4, 0, -0.5])

    def weight(points):
        """Return the ground's reflection of V and H, for the rays to some points."""
        cosines = (points - image)[:, 2] / np.linalg.norm(points - image, axis=1)
        te, tm = reflection(soil, cosines, K)
        return np.column_stack([-tm, te])[:, None]

    def path(out, back):
        """Return the echo that meets the ground 0 or 1 times on the way out and back."""
        ends = [image if bounced else tx for bounced in (out, back)]
        weigh = lambda p: weight(p) ** out * weight(p).swapaxes(1, 2) ** back  # noqa: E731
        ranges = np.linalg.norm(ends, axis=1)
        delay = 16 / ranges.prod() * np.exp(-1j * K * (ranges.sum() - 8))
        return delay * spherical.echo(rectangle, K, *ends, weigh=weigh)

    expected = sum(path(out, back) for out in (0, 1) for back in (0, 1))
    actual = simulated(sk.Scene([plate], ground=sk.Ground(-0.25, soil)), tx)
    assert_close(actual.diagonal(), expected.diagonal(), 0.02)


def test_each_point_of_a_plate_has_its_own_antenna_gain():
    plate, rectangle = upright(2, 0.4, (0, 0.7, 0))
    tx = 2 * X
    azimuth = np.linspace(-180, 180, 1441)
    levels = (-12 * ((180 - abs(azimuth)) / 20) ** 2).clip(-200) + 15
    pattern = azimuth, [-90, 90], [levels, levels]

    def weigh(points):
        off = np.degrees(np.arctan2(points[:, 1], 2))
        return 10 ** ((15 - 12 * (off / 20) ** 2) / 20)[:, None, None]

    expected = spherical.echo(rectangle, K, tx, tx, weigh=weigh)
    assert_close(simulated(plate, tx, tx_pattern=pattern), expected, ONE_PERCENT)
    assert_close(simulated(plate, tx, rx_pattern=pattern), expected, ONE_PERCENT)


def test_a_wide_coated_wall_returns_the_image_times_its_reflection():
    coat = sk.material({"permittivity": "7-2j", "thickness": 0.003, "backing": "pec"})
    tx, rx = at(1, 90, 40), at(1, 90, -40)
    te, tm = reflection(coat, np.cos(np.radians(40)), K)
    bare, coated = (
        simulated(upright(3, 3, material=m)[0], tx, rx).diagonal() for m in ("pec", coat)
    )
    assert_close(coated / bare, [-te, -tm], 0.03)


@pytest.mark.parametrize(("thickness", "tilt"), [(1.124e-3, 0), (2.5e-3, 17)])
@pytest.mark.parametrize(
    "target",
    [
        sk.create("trihedral", leg=0.1),
        sk.create("sphere", radius=0.03),
        sk.create("cylinder", radius=0.02, length=0.1),
    ],
    ids=lambda kind: kind.kind,
)
def test_a_target_seen_through_a_bumper_has_its_transmission_twice(target, thickness, tilt):
    layer = sk.material({"permittivity": 3, "thickness": thickness})
    sheet = sk.create("plate", size=(0.3, 0.3), material=layer)
    parts = sk.aim(target, X), sk.aim(sheet, azimuth=tilt, elevation=0, position=19.97 * X)
    # The sheet's own echo changes sign from one frequency to the next, so the weights cancel it.
    band = 77e9 + np.arange(-4, 5) * C / (4 * 19.97)
    weights = binom.pmf(range(9), 8, 0.5)
    alone, through = (
        np.tensordot(
            weights, simulated(sk.Scene(subset, interactions="full"), 20 * X, frequency=band), 1
        )
        for subset in (parts[:1], parts)
    )
    passing = reflection_and_transmission(layer, np.cos(np.radians(tilt)), 7.7 * K)[2:]
    assert_close(through.diagonal(), alone.diagonal() * passing**2, 0.04)


@pytest.mark.parametrize("distance", [8, 14, 20, 33])
def test_a_corner_by_way_of_a_floor_is_seen_from_the_antennas_image(distance):
    """The corner's beam is far narrower than the Fresnel zone where it meets the floor."""
    corner = sk.aim(sk.create("trihedral", leg=0.08), X, position=0.7 * Z)
    floor = sk.Part(sk.create("plate", size=(distance, 4)), sk.Pose((distance / 2 - 1, 0, 0)))
    tx = distance * X + 0.5 * Z
    method = {"name": "optics", "bounces": [5]}
    image = tx * (1, 1, -1)
    traced = simulated(
        sk.Scene([corner, floor], interactions="full"), tx, frequency=77e9, method=method
    )
    assert_close(traced, simulated(corner, image, frequency=77e9), 0.04)


def test_edges_bring_a_near_plate_to_full_wave():
    phi = np.arange(0, 71, 5.0)
    sweep = sk.Sweep.track(10e9, 0.45 * sk.Looks.from_angles(88, phi).tx)
    full, edged, bare = (
        sk.simulate(upright(0.15, 0.12, edges=edges)[0], sweep, method=method).amplitude[:, 0, 0]
        for edges, method in ((False, "fullwave"), (True, None), (False, None))
    )
    plane = sk.simulate(upright(0.15, 0.12, edges=True)[0], sk.Sweep.monostatic(10e9, 88, phi))
    errors = [
        np.linalg.norm((optics - full)[4:]) / np.linalg.norm(full[4:]) for optics in (edged, bare)
    ]
    assert errors[0] < min(0.15, errors[1] / 3)
    assert (
        abs(edged[0] - full[0]) < 0.05 * abs(full[0]) < abs(plane.amplitude[0, 0, 0] - full[0]) / 10
    )


def test_a_long_edge_has_no_grating_lobes():
    """A plate that is cut in two samples its edges elsewhere, which would move any such lobe.

    Seen from beyond the plate's end, only its corners return.
    """
    tx = at(6, 70, 40)
    whole, halves = (
        simulated(
            sk.Scene([upright(w, 0.5, (0, y, 0), edges=True, edge_order=1)[0] for w, y in parts]),
            tx,
            frequency=77e9,
        )
        for parts in ([(2, 0)], [(0.73, -0.635), (1.27, 0.365)])
    )
    seam = simulated(
        sk.Scene([upright(1e-9, 0.5, (0, -0.27, 0), edges=True, edge_order=1)[0]]),
        tx,
        frequency=77e9,
    )
    assert_close(halves - seam, whole, 0.05)


def test_a_pole_on_a_floor_bounces_as_it_does_over_a_ground():
    pole = sk.Part(sk.create("cylinder", radius=0.1, length=0.3, edges=False), sk.Pose(0.15 * Z))
    floor = sk.create("plate", size=(3, 3))
    tx = at(30, 60, 10)
    traced = simulated(sk.Scene([pole, floor], interactions="full"), tx) - simulated(floor, tx)
    mirrored = simulated(sk.Scene([pole], ground=sk.Ground()), tx)
    assert db(traced.diagonal()) == pytest.approx(db(mirrored.diagonal()), abs=0.5)


def test_a_faceted_ball_is_the_mie_series_between_dipoles():
    tx, rx = at(0.6, 70, 20), at(0.9, 80, 50)
    ball = sk.create("sphere", radius=0.2)
    assert_close(simulated(ball, tx, rx, method="optics"), simulated(ball, tx, rx), 0.05)
    assert abs(simulated(ball, tx)[0, 0]) == pytest.approx(
        np.sqrt(np.pi) * 0.2 * 0.6 / 0.4, rel=0.01
    )


@pytest.mark.parametrize("ground", [None, sk.Ground(-0.6, "concrete", 0.001)])
@pytest.mark.parametrize("kind", [k for k in scenery.KINDS if k.spherical], ids=lambda k: k.kind)
def test_the_near_field_return_tends_to_the_far_field_one(kind, ground, monkeypatch):
    monkeypatch.setattr(places, "_PLANE_WAVE_PHASE_ERROR", 0)
    looks = scenery.Looks(
        [6e9, 7e9], [(50, 30), (70, 200), (88, 10)], [(55, 40), (70, 200), (60, 80)], "linear", 1e9
    )
    far = scenery.Looks(looks.frequency, looks.tx, looks.rx, "linear", None)
    near, far = (sk.simulate(sk.Scene([kind], ground=ground), s.sweep()) for s in (looks, far))
    has_tubes = kind is scenery.ROUGH  # one ray chooses the facet that a tube meets
    assert_close(near.amplitude, far.amplitude, 1e-3 if has_tubes else 1e-5)


def test_no_step_marks_where_plane_waves_take_over():
    box = sk.create("mesh", **bodies.of(trimesh.creation.box((0.5, 0.4, 0.3))))
    ranges = np.geomspace(1e3, 1e6, 200)
    result = sk.simulate(box, sk.Sweep.track(10e9, np.outer(ranges, at(1, 80, 5)))).amplitude
    assert np.abs(np.diff(result, axis=0)).max() < 2e-3 * np.abs(result).max()


@pytest.mark.filterwarnings("ignore::scatterkit.ValidityWarning")
def test_the_cars_near_return_is_independent_of_the_frame_and_tends_to_the_far_field():
    car = sk.load(shared("public", "car", "car.stl"), units="m")
    directions = sk.Looks.from_angles(85, [0, 33, 90, 180]).tx
    turn = sk.Pose.from_euler(yaw=37)
    mesh = car.parts[0].scatterer
    turned = sk.create("mesh", vertices=turn.apply(mesh.vertices), faces=mesh.faces)
    one = sk.simulate(car, sk.Sweep.track(24e9, 8 * directions)).amplitude
    assert_close(
        sk.simulate(turned, sk.Sweep.track(24e9, turn.apply(8 * directions))).amplitude, one, 0.03
    )
    near = sk.simulate(car, sk.Sweep.track(24e9, 3e5 * directions)).amplitude
    assert_close(
        near, sk.simulate(car, sk.Sweep.monostatic(24e9, 85, [0, 33, 90, 180])).amplitude, 0.02
    )


def test_an_antenna_in_the_plane_of_a_face_takes_the_mean_of_both_sides():
    box = sk.create("mesh", **bodies.of(trimesh.creation.box((0.5, 0.4, 0.3))))
    on, above, below = (simulated(box, (2, 0.5, 0.15 + lift)) for lift in (0, 1e-5, -1e-5))
    assert_close(on, (above + below) / 2, 1e-3)


def test_an_antenna_inside_a_solid_is_refused_and_one_that_touches_it_warns():
    box = sk.create("mesh", **bodies.of(trimesh.creation.box((0.5, 0.4, 0.3))))
    for solid in (box, sk.create("sphere", radius=0.25)):
        with pytest.raises(sk.ScatterkitError, match="an antenna is inside it"):
            simulated(solid, 0.1 * X)
        with pytest.warns(sk.ValidityWarning, match="all but touches"):
            assert np.isfinite(simulated(solid, 0.26 * X)).all()


def test_an_antenna_may_stand_at_the_very_centre_of_a_hollow_body():
    walls = meshed(*(upright(1, 1, (x, 0, 0))[1] for x in (-0.5, 0.5)), bounces=2)
    on, beside = (simulated(walls, (x, 0, 0), reference=0.5 * X) for x in (0, 1e-6))
    assert_close(on, beside, 1e-2)
