"""The mesh beam tracer: cavities, curved surfaces, and independence from the triangulation."""

import numba
import numpy as np
import pytest
import trimesh

import scatterkit as sk
from bodies import bent_corner, corner, divided, duct, fighter, of
from common import LAMBDA, C, K, amplitude, assert_close, db, random_looks, shared
from scatterkit_optics.faceted import FacetedMesh
from scatterkit_optics.rays import bvh, precompile
from scatterkit_optics.rays.pieces import convex_pieces
from scatterkit_optics.rays.state import allocate_state
from scatterkit_targets import Mesh

KS = np.array([K])
FLOOR = sk.create("plate", size=(3, 3))
COATING = {"permittivity": "5-1j", "permeability": "1.5-0.4j", "thickness": 0.002, "backing": "pec"}
COARSE = pytest.mark.filterwarnings("ignore:.*faceted too coarsely")


def co_polar(target, looks, frequency):
    """Return the VV and HH amplitudes of each look, at one frequency in hertz."""
    k = np.array([2 * np.pi * frequency / C])
    return target.scatter(looks, k)[:, 0].diagonal(axis1=1, axis2=2)


@pytest.mark.parametrize("slope", [1 / 2, 3 / 2])
def test_a_duct_returns_all_that_enters_it(slope):
    """At these slopes every ray meets the walls an odd number of times, and leaves as it came."""
    tilt = np.arctan(slope)
    traced = amplitude(Mesh(**duct(0.6, 1.8)), (np.degrees(tilt), 0)).diagonal()
    expected = np.sqrt(4 * np.pi) * 0.36 * np.cos(tilt) / LAMBDA
    np.testing.assert_allclose(db(traced), db(expected), atol=0.5)


def test_a_slightly_rough_duct_returns_as_much_as_a_smooth_one():
    body = divided(duct(0.3, 0.9), 4)
    noise = np.random.default_rng(0).uniform(-1e-4, 1e-4, body["vertices"].shape)
    look = np.degrees(np.arctan(0.5)), 0
    rough, flat = (Mesh(body["vertices"] + x, body["faces"], edges=False) for x in (noise, 0))
    assert db(amplitude(rough, look)[1, 1]) == pytest.approx(
        db(amplitude(flat, look)[1, 1]), abs=0.5
    )


def test_a_wave_that_the_default_bounce_limit_cuts_off_warns():
    with pytest.warns(sk.ValidityWarning, match="still inside after 200 bounces"):
        amplitude(Mesh(**duct(0.1, 10)), (60, 0))
    amplitude(Mesh(**duct(0.1, 10), bounces=200), (60, 0))


@pytest.mark.parametrize("bounces", [None, 2, [1, 3]])
@pytest.mark.parametrize("material", ["pec", COATING])
def test_a_mesh_is_traced_as_exactly_as_plates(bounces, material):
    looks = random_looks(2, 30)
    for kind, sizes in (
        ("corner_cluster", {"side": 0.2}),
        ("dihedral", {"length": 0.3, "a": 0.2, "b": 0.1, "angle": 25}),
    ):
        plates = sk.create(kind, **sizes, bounces=bounces, material=material)
        surface = plates.surface()
        mesh = Mesh(
            surface.vertices, surface.faces, edges=False, bounces=bounces, material=material
        )
        assert_close(mesh.scatter(looks, KS), plates.scatter(looks, KS), 1e-8)


@pytest.mark.parametrize("crease_angle", [25, 0.001])
def test_roughness_far_below_a_wavelength_leaves_a_corner_as_it_is(crease_angle):
    rough = Mesh(**bent_corner(0.3, 0.001), edges=False, crease_angle=crease_angle)
    expected = db(amplitude(sk.create("trihedral", leg=0.3), (54.7, 45))[0, 0])
    assert db(amplitude(rough, (54.7, 45))[0, 0]) == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize(
    "post",
    [
        sk.create("cylinder", radius=0.1, length=0.3),
        Mesh(**of(trimesh.creation.cylinder(0.1, 0.3, 32))),
    ],
    ids=["kind", "32 sides"],
)
@pytest.mark.parametrize("elevation", [30, 50])
def test_a_post_on_a_floor_is_a_top_hat(post, elevation):
    """The references are a top hat's RCS, 4 k radius height^2 cos(elevation), and image theory."""
    look = 90 - elevation, 7
    part = sk.Part(post, sk.Pose((0, 0, 0.15)))
    traced = amplitude(sk.Scene([FLOOR, part], interactions="full"), look) - amplitude(FLOOR, look)
    expected = 10 * np.log10(4 * K * 0.1 * 0.3**2 * np.cos(np.radians(elevation)))
    mirrored = amplitude(sk.Scene([part], ground=True), look)
    bounds = (1.05, 0.7) if post.kind == "mesh" else (0.15, 0.15)  # flat facets ripple
    assert db(traced[1, 1]) == pytest.approx(expected, abs=bounds[0])
    assert db(traced[1, 1]) == pytest.approx(db(mirrored[1, 1]), abs=bounds[1])


@pytest.mark.parametrize(("order", "thetas", "paths"), [(2, (60, 120), 2), (3, (120, 120), 1)])
def test_a_ball_over_a_floor_bounces_as_with_its_image(order, thetas, paths):
    """By image theory, each path is a bistatic look at the ball alone, from the two ``thetas``."""
    ball = of(trimesh.creation.icosphere(4, 0.15).apply_translation((0, 0, 1.2)))
    floor = sk.create("plate", size=(12, 12))  # so far below that little bounces between the two
    both = sk.Surface.joined([sk.Surface(**ball), floor.surface()])
    traced = amplitude(Mesh(both.vertices, both.faces, bounces=[order]), (60, 7))
    image = paths * amplitude(Mesh(**ball), (thetas[0], 7), (thetas[1], 7))
    np.testing.assert_allclose(db(traced.diagonal()), db(image.diagonal()), atol=0.7)


@pytest.mark.parametrize("height", [0.2, 0.3, 0.4])
def test_a_beam_gains_a_quarter_turn_of_phase_at_a_caustic(height):
    """A trough with a focal length of 0.15 m lights a floor. The reference is image theory."""
    x = np.linspace(-0.09, 0.09, 41)
    rows = [np.c_[x, np.full(41, y), x**2 / 0.6] for y in (-0.1, 0.1)]
    trough = sk.Surface(np.vstack(rows), [(i, i + 1, i + 42, i + 41) for i in range(40)])
    trough = trough.moved(sk.Pose.from_euler(roll=90, position=(0, 0, height)))
    both = sk.Surface.joined([trough, FLOOR.surface()])
    traced = amplitude(Mesh(both.vertices, both.faces, bounces=[2]), (50, -90))
    alone = Mesh(trough.vertices, trough.faces, bounces=1, edges=False)
    image = amplitude(alone, (50, -90), (130, -90)) + amplitude(alone, (130, -90), (50, -90))
    assert abs(traced[1, 1] + image[1, 1]) < 0.25 * abs(image[1, 1])  # 0.7 without that phase


@pytest.mark.parametrize("elevation", [25, 30, 35])
def test_a_concave_wall_whose_focal_line_crosses_the_floor(elevation):
    """The reference is a dihedral's return, integrated along the wall's arc.

    A tracer that took one amplitude for a whole footprint would be up to 4 dB low.
    """
    arc = np.radians(np.linspace(-20, 20, 41))
    tilt = np.radians(elevation)
    rows = [np.c_[1 - np.cos(arc), np.sin(arc), np.full(41, z)] for z in (0, 0.6)]
    wall = sk.Surface(np.vstack(rows), [(i, i + 1, i + 42, i + 41) for i in range(40)])
    both = sk.Surface.joined([wall, sk.create("plate", size=(4, 4)).surface()])
    traced = amplitude(Mesh(both.vertices, both.faces, bounces=[2]), (90 - elevation, 0))
    fine = np.linspace(arc[0], arc[-1], 2000)
    width = np.ptp(arc) * np.mean(np.cos(fine) * np.exp(2j * K * np.cos(tilt) * np.cos(fine)))
    expected = np.sqrt(16 * np.pi) * width * 0.6 * np.cos(tilt) / LAMBDA
    assert db(traced[1, 1]) == pytest.approx(db(expected), abs=0.7)


def test_a_plate_at_the_focus_of_a_dish_gives_a_finite_return():
    """The two form a cat's eye, which returns as a flat plate of its unblocked aperture does."""
    radii = np.linspace(0, 0.2, 24)
    dish = sk.Surface.revolved(np.c_[radii, radii**2 / 1.2], 96)
    plate = sk.create("plate", size=(0.06, 0.06)).surface().moved(sk.Pose((0, 0, 0.3)))
    both = sk.Surface.joined([dish, plate])
    traced = amplitude(Mesh(both.vertices, both.faces, edges=False, bounces=[3]), (0, 0))[0, 0]
    aperture = np.sqrt(4 * np.pi) * (np.pi * 0.2**2 - 0.06**2) / LAMBDA
    assert db(traced) == pytest.approx(db(aperture), abs=1)


@pytest.mark.slow
@COARSE
def test_weak_looks_converge_as_the_ray_density_grows():
    looks = sk.Looks.from_angles(75, np.arange(10, 170, 7))
    traced = [
        co_polar(Mesh(**fighter(), ray_density=density), looks, 3e9) for density in (2, 4, 8, 16)
    ]
    weak = abs(traced[-1]) < np.median(abs(traced[-1]))
    errors = [np.percentile(abs(db(coarser) - db(traced[-1]))[weak], 90) for coarser in traced[:-1]]
    assert errors[2] < errors[0] < 1


def test_slivers_make_no_more_pieces_than_good_triangles():
    along = np.linspace(0, 1, 200)
    outline = np.vstack([[(0, 1)], np.c_[along, 0 * along], [(1, 0.3), (0.3, 0.3), (0.3, 1)]])
    l_shape = sk.create("plate", vertices=outline).surface()
    fan = sk.Surface(np.c_[outline, np.zeros(204)][:201], [(0, i, i + 1) for i in range(1, 200)])
    for surface, count in ((fan, 1), (l_shape, 4), (sk.Surface(**divided(corner(1), 3)), 3)):
        repaired = FacetedMesh(surface, surface.material_index, np.radians([25])).repaired
        assert len(convex_pieces(repaired).facets) <= count


def test_neither_the_capacity_of_the_state_nor_the_bvh_leaf_size_changes_the_return(monkeypatch):
    body = bent_corner(0.2, 0.002) | {
        "crease_angle": 1e-3,
        "face_materials": dict.fromkeys(range(256), COATING),
    }
    looks = random_looks(3, 4)
    expected = Mesh(**body, edges=False).scatter(looks, KS)
    monkeypatch.setattr(allocate_state, "__defaults__", (16,))
    assert_close(Mesh(**body, edges=False).scatter(looks, KS), expected, 1e-9)
    monkeypatch.setattr(bvh, "_MOST_LEAVES", 300)
    assert_close(Mesh(**body, edges=False).scatter(looks, KS), expected, 1e-6)


def test_many_receivers_at_once_get_what_each_gets_alone():
    body = Mesh(**fighter(), edges=False)
    phi = np.arange(20.0)
    together = body.scatter(sk.Looks.from_angles(70, 40, 80, phi), KS / 3)
    alone = [body.scatter(sk.Looks.from_angles(70, 40, 80, angle), KS / 3)[0] for angle in phi[:3]]
    assert_close(together[:3], alone, 1e-8)


def beside_a_tiny_ball(body):
    """Return a body beside a tiny ball, which has enough facets that looks may share a trace."""
    ball = trimesh.creation.icosphere(3, 0.002).apply_translation((0.2, -0.1, 0))
    both = sk.Surface.joined([sk.Surface(**body), sk.Surface(**of(ball))])
    return Mesh(both.vertices, both.faces, edges=False)


def test_close_looks_that_share_a_trace_get_nearly_what_each_gets_alone():
    body = beside_a_tiny_ball(bent_corner(0.3, 0.002))
    looks = sk.Looks.from_angles(50, 30 + np.arange(5) * 0.05)
    alone = np.concatenate([body.scatter(looks[i], KS) for i in range(5)])
    together = body.scatter(looks, KS)
    assert not np.array_equal(together[0], alone[0])
    assert_close(together, alone, 5e-3)


def test_looks_share_no_trace_where_its_beams_run_far():
    body = beside_a_tiny_ball(duct(0.1, 2))
    looks = sk.Looks.from_angles(5.5 + np.arange(9) * 0.025, 0)
    alone = np.concatenate([body.scatter(looks[i], 2.4 * KS) for i in range(9)])
    assert_close(body.scatter(looks, 2.4 * KS), alone)


@pytest.fixture(scope="module")
def car():
    return of(trimesh.load(shared("public", "car", "car.stl")))


@pytest.mark.slow
@pytest.mark.parametrize("frequency", [10e9, 77e9])
def test_the_car_turned_and_subdivided_agrees_with_itself(car, frequency):
    looks = sk.Looks.from_angles(85, np.arange(3, 360, 12))
    turn = sk.Pose.from_euler(20, -35, 50)
    finer = divided(car, 1)
    other = Mesh(turn.apply(finer["vertices"]), finer["faces"])
    gaps = db(co_polar(Mesh(**car), looks, frequency))
    gaps -= db(co_polar(other, looks.rotated(turn.rotation), frequency))
    assert np.mean(abs(gaps) < 0.5) >= 0.9


@pytest.mark.slow
@COARSE
def test_the_car_correlates_with_another_ray_tracer(car):
    table = np.loadtxt(shared("public", "car", "sbr_plus.csv"), delimiter=",", skiprows=1)
    sweep = sk.Sweep.monostatic(np.unique(table[:, 1]) * 1e9, 90, np.unique(table[:, 0]))
    ours = sk.simulate(Mesh(**car, bounces=3, edges=False), sweep).amplitude
    ours = ours.transpose("phi", "frequency", ...).values.reshape(-1, 4)
    for one, other in ((ours[:, 0], table[:, 2:4] @ (1, 1j)), (ours[:, 3], table[:, 4:] @ (1, 1j))):
        assert abs(np.vdot(one, other)) > 0.95 * np.linalg.norm(one) * np.linalg.norm(other)


def test_the_tracer_is_compiled_ahead_for_the_types_that_it_gets():
    ring = trimesh.creation.torus(0.35, 0.15, 8, 6)
    mesh = sk.create("mesh", vertices=ring.vertices, faces=ring.faces, edges=False)
    sk.simulate(mesh, sk.Sweep.monostatic(1e10, 70, 5))
    assert precompile.trace.signatures == [
        tuple(map(numba.typeof, precompile._example_arguments()))
    ]
