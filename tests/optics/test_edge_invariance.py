"""Edge waves depend on the edge's own faces, and not on how a mesh describes them."""

import itertools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import scatterkit as sk
from common import K, assert_close, random_looks
from scatterkit.geometry import repair
from scatterkit.kernels._jit import frozen
from scatterkit_optics.creases import survey_creases
from scatterkit_optics.edges.solver import find_edges

SQUARE = [(0, 0), (0.3, 0), (0.3, 0.2), (0, 0.2)]
ELL = [(0, 0), (0.2, 0), (0.2, 0.1), (0.1, 0.1), (0.1, 0.2), (0, 0.2)]
HEXAGON = [(0.1 * np.cos(a), 0.1 * np.sin(a)) for a in np.arange(6) * np.pi / 3]


def sheet(outline, z=0.0):
    """Return a flat polygon with the given (x, y) corners, at the height z."""
    return sk.Surface([(x, y, z) for x, y in outline], [tuple(range(len(outline)))])


def prism(outline, height=0.1):
    """Return the closed solid that a polygon of (x, y) corners sweeps out along z."""
    n = len(outline)
    walls = [(i, (i + 1) % n, (i + 1) % n + n, i + n) for i in range(n)]
    vertices = [(x, y, z) for z in (0, height) for x, y in outline]
    return sk.Surface(vertices, [tuple(range(n)), tuple(range(n, 2 * n)), *walls])


BODIES = {
    "plate": sheet(SQUARE),
    "flat ell": sheet(ELL),
    "box": prism(SQUARE),
    "hexagon": prism(HEXAGON),
    "ell": prism(ELL),
    "frustum": sk.Surface.revolved([(0, 0), (0.1, 0), (0.06, 0.1), (0, 0.1)], 48),
}


def aligned_looks():
    """Return looks whose edge-current strips meet corners exactly, or run along borders.

    None of them grazes a coordinate plane.
    """
    angles = np.array(list(itertools.product((45, 60, 135), (15, 45, 135, 225))), dtype=float)
    pairs = np.array([(*a, *b) for a in angles for b in (a, (30, 45), (45, 225))])
    return sk.Looks.from_angles(*pairs.T)


def fringe(surface, looks, orders=(3,), creases=(25,), classes=None, rays=False):
    """Return the amplitudes (looks, 4) of the edge waves alone, with their phase at the origin.

    ``orders`` and ``creases`` (degrees) are indexed by each face's entry in ``classes``. With
    ``rays``, shadow rays are cast.
    """
    if classes is None:
        classes = np.zeros(len(surface.faces), dtype=np.int64)
    shape = repair(surface, classes)
    crease = np.radians(creases)
    sharp = np.zeros(shape.facet_count, dtype=bool)
    widths = np.zeros((shape.facet_count, 2))
    smooth = np.cos(crease)[shape.materials]
    survey_creases(shape.mesh, shape.opposite, shape.facets, smooth, sharp, widths)
    materials = ["pec"] * len(orders) if rays else None
    out = np.zeros((len(looks), 1, 4), dtype=complex)
    edges = find_edges(shape, sharp, crease, np.array(orders), materials)
    if edges:
        edges.add(looks, frozen([K]), False, out)
    return out[:, 0] * np.exp(1j * K * (looks.tx + looks.rx) @ shape.centre)[:, None]


def turned(surface, looks, seed):
    """Return a surface and its looks, both turned by one random rotation."""
    turn = Rotation.random(random_state=seed).as_matrix().T
    vectors = looks.tx, looks.rx, looks.tx_pol, looks.rx_pol
    moved = sk.Surface(surface.vertices @ turn, surface.faces)
    return moved, sk.Looks(*(v @ turn for v in vectors))


@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize("name", BODIES)
def test_turning_the_body_and_the_looks_together_changes_nothing(name, order):
    for seed, looks in enumerate([aligned_looks(), random_looks(1, 40)]):
        expected = fringe(BODIES[name], looks, [order])
        assert_close(fringe(*turned(BODIES[name], looks, seed), [order]), expected, 1e-7)


def test_turning_moves_the_shadows_by_no_more_than_the_error_of_their_bisection():
    looks = random_looks(2, 60)
    expected = fringe(BODIES["ell"], looks, rays=True)
    assert abs(expected - fringe(BODIES["ell"], looks)).max() > 0.01
    assert_close(fringe(*turned(BODIES["ell"], looks, 3), rays=True), expected, 1e-4)


@pytest.mark.parametrize("name", BODIES)
def test_dividing_renumbering_and_rewinding_the_faces_changes_nothing(name):
    random = np.random.default_rng(4)
    looks = aligned_looks()
    a, b, c = BODIES[name].vertices[BODIES[name].faces].transpose(1, 0, 2)
    ab, bc, ca = (a + b) / 2, (b + c) / 2, (c + a) / 2
    quarters = np.hstack([(a, ab, ca), (ab, b, bc), (ca, bc, c), (ab, bc, ca)]).transpose(1, 0, 2)
    faces = random.permuted(np.arange(quarters.size // 3).reshape(-1, 3), axis=1)
    divided = sk.Surface(quarters.reshape(-1, 3), random.permutation(faces))
    assert_close(fringe(divided, looks), fringe(BODIES[name], looks), 1e-7)


@pytest.mark.parametrize("distance", [20, 2000])
@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize("name", ["plate", "box", "frustum"])
def test_a_distant_speck_changes_nothing(name, order, distance):
    """The speck has order zero, since its own edges would return about their length of 0.2 mm."""
    speck = sheet([(distance, 0), (distance + 2e-4, 0), (distance, 2e-4)], 0.3 * distance)
    both = sk.Surface.joined([BODIES[name], speck])
    looks = random_looks(5, 60)
    classes = (np.arange(len(both.faces)) >= len(BODIES[name].faces)).astype(np.int64)
    actual = fringe(both, looks, (order, 0), (25, 25), classes, rays=True)
    assert_close(actual, fringe(BODIES[name], looks, [order]), 1e-6)


def test_a_thin_shadow_across_a_long_edge_is_found_despite_a_speck():
    """In a look perpendicular to an edge, hiding 2 % of its length removes 2 % of its return."""
    strip = sheet([(0, 0), (1, 0), (1, 0.1), (0, 0.1)])
    blocker = sheet([(0.4, -1), (0.42, -1), (0.42, 1), (0.4, 1)], 0.05)
    scene = sk.Surface.joined([strip, blocker, sheet([(20, 0), (20.0002, 0), (20, 2e-4)])])
    classes = (np.arange(len(scene.faces)) >= 2).astype(np.int64)
    looks = sk.Looks.from_angles(40, 90, 40, 90)
    lit, shaded = (fringe(scene, looks, (1, 0), (25, 25), classes, rays) for rays in (False, True))
    long_edges = (lit - shaded) / 0.02
    assert_close(long_edges, lit, 0.02)


def test_parts_keep_their_own_orders_and_crease_angles():
    parts = [prism(SQUARE), prism(HEXAGON), prism(ELL), prism(HEXAGON)]
    parts = [sk.Surface(p.vertices + i, p.faces) for i, p in enumerate(parts)]
    orders = (1, 3, 0, 2)
    creases = (25, 70, 25, 25)
    looks = random_looks(6, 20)
    classes = np.repeat(np.arange(4), [len(part.faces) for part in parts])
    alone = sum(
        fringe(part, looks, [order], [crease])
        for part, order, crease in zip(parts, orders, creases, strict=True)
    )
    assert_close(fringe(sk.Surface.joined(parts), looks, orders, creases, classes), alone)


def test_a_wedge_takes_the_lower_crease_and_the_higher_order_of_its_faces():
    """Every edge of a hexagonal prism touches a wall, and walls meet each other at 60 degrees."""
    body = BODIES["hexagon"]
    looks = random_looks(7, 20)
    caps = (np.ptp(body.vertices[body.faces, 2], axis=1) == 0).astype(np.int64)
    assert_close(fringe(body, looks, (3, 1), (25, 120), caps), fringe(body, looks))
    assert_close(fringe(body, looks, (3, 3), (120, 25), caps), fringe(body, looks, [3], [70]))
    assert not fringe(body, looks, (3, 0), (70, 70), caps).any()


def test_a_wave_keeps_the_order_of_the_edge_where_it_began():
    """If it does, the return is a sum over the edges, each of which has its own order.

    The top and the bottom of a box share no edge, so the effects of raising their orders add.
    """
    body = BODIES["box"]
    looks = random_looks(8, 20)
    heights = body.vertices[body.faces, 2]
    is_bottom = heights.max(axis=1) == 0
    is_top = heights.min(axis=1) > 0
    classes = np.select([is_bottom, is_top], [1, 2], default=0)
    neither, top, bottom, both = (
        fringe(body, looks, (1, *caps), (25,) * 3, classes)
        for caps in itertools.product((1, 3), repeat=2)
    )
    assert abs(bottom - neither).max() > 1e-3
    assert_close(bottom + top, both + neither)


def test_a_turn_of_just_the_crease_angle_is_no_edge_in_any_frame():
    body = BODIES["hexagon"]
    looks = random_looks(9, 10)
    assert_close(fringe(*turned(body, looks, 0), creases=[60]), fringe(body, looks, creases=[61]))
