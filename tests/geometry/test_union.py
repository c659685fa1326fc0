"""Bodies that overlap or touch, against the same shape drawn in one piece."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
import trimesh
from scipy import ndimage
from scipy.spatial.transform import Rotation

import scatterkit as sk
from common import LAMBDA, K, amplitude, assert_close, db, random_looks
from scatterkit.geometry import _union as union
from scatterkit.geometry import repair
from scatterkit_targets import Mesh

KS, LOOKS, STEP = np.array([K]), random_looks(7, 30), 0.05
TURN = Rotation.from_rotvec((0.4, -0.9, 0.3)).as_matrix()
# Its impedance is that of free space and it is thick, so it reflects nothing face on.
ABSORBER = {"permittivity": "2-2j", "permeability": "2-2j"}


def box(low, high, material="pec"):
    """Return the box between two corners, which are given in steps of the grid."""
    mesh = trimesh.creation.box(bounds=STEP * np.array([low, high], dtype=float))
    return sk.Surface(mesh.vertices, mesh.faces, material)


def sheet(outline, z=0, material="pec"):
    """Return a horizontal polygon, whose outline and height are given in steps of the grid."""
    return sk.Surface(STEP * np.array([(*p, z) for p in outline]), [range(len(outline))], material)


def square(low, high, z=0, material="pec"):
    return sheet([low, (high[0], low[1]), high, (low[0], high[1])], z, material)


def ball(centre, radius):
    mesh = trimesh.creation.icosphere(2, STEP * radius)
    return sk.Surface(mesh.vertices + STEP * np.array(centre), mesh.faces)


def occupancy(spans):
    """Return which cells of the grid some boxes fill, with an empty border of one cell."""
    cells = np.zeros((10, 10, 10), dtype=bool)
    for low, high in spans:
        cells[tuple(map(slice, np.add(low, 1), np.add(high, 1)))] = True
    return cells


def voxel_surface(cells):
    """Return a surface with a square wherever a full cell meets an empty one."""
    squares = []
    for axis in range(3):
        u, v = np.delete(np.eye(3), axis, axis=0)
        for cell in np.argwhere(cells != np.roll(cells, 1, axis)) - 1:
            squares.append(cell + np.array([0 * u, u, u + v, v]))
    points = STEP * np.concatenate(squares)
    return sk.Surface(points, np.arange(len(points)).reshape(-1, 4))


def assembled(parts, turn=None, offset=0.0, single=False, shuffle=None):
    """Join some parts into one surface, which is turned, moved and rounded as asked.

    Given a seed in ``shuffle``, it is made of loose faces in random order and winding.
    """
    whole = sk.Surface.joined(parts)
    points, faces, index = whole.vertices, whole.faces, whole.material_index
    points = (points if turn is None else points @ turn.T) + offset
    points = points.astype("f4" if single else "f8").astype(float)
    if shuffle is not None:
        random = np.random.default_rng(shuffle)
        order = random.permutation(len(faces))
        points, index = points[random.permuted(faces[order], axis=1).ravel()], index[order]
        faces = np.arange(len(points)).reshape(-1, 3)
    return sk.Surface(points, faces, face_materials=[whole.materials[i] for i in index])


def as_target(surface, **options):
    return Mesh(surface.vertices, surface.faces, face_materials=surface.face_materials, **options)


def amplitudes(surface, looks=LOOKS, **options):
    return as_target(surface, **options).scatter(looks, KS)


def assert_same_scattering(pieces, whole, single, **options):
    """Check that a body in pieces scatters as it does in one piece.

    Single precision moves a vertex by up to 2e-7 m, which is 1e-4 radians there and back. Multiple
    diffraction across a concave facet is more sensitive to that, so it is then left out.
    """
    order, tolerance = (1, 1e-3) if single else (3, 1e-6)
    assert_close(*(amplitudes(s, edge_order=order, **options) for s in (pieces, whole)), tolerance)


def repaired(surface):
    """Repair a surface, with metal as class 0 and the absorber as class 1."""
    return repair(
        surface, np.array([m != "pec" for m in surface.materials])[surface.material_index]
    )


def areas(shape):
    """Return the area of each material class, in squares of the grid."""
    sizes = np.linalg.norm(shape.mesh.areas, axis=1) / STEP**2
    return pytest.approx(np.bincount(shape.materials, sizes, 2).tolist(), rel=1e-4, abs=1e-3)


def volume(shape):
    """Return the volume of the solids, in cells of the grid."""
    mesh = shape.mesh
    moments = (mesh.areas * mesh.points.T[mesh.corners[:, 0]]).sum(axis=1)
    return pytest.approx(moments[~mesh.sheets].sum() / 3 / STEP**3, rel=1e-4)


def flat_plate_dbsm(cells):
    """Return the broadside RCS by physical optics of a flat face of so many grid squares."""
    return 10 * np.log10(4 * np.pi * (cells * STEP**2 / LAMBDA) ** 2)


def dbsm_from_above(parts):
    return db(amplitude(as_target(assembled(parts), edges=False), (0, 0))[0, 0])


@pytest.mark.parametrize("hidden", [(2, 2, -3), (2, 2, 1)], ids=["behind", "inside"])
def test_flush_faces_count_once_beside_a_hidden_ball(hidden):
    parts = [box((0, 0, 0), (4, 4, 2)), box((2, 0, 0), (6, 4, 2)), ball(hidden, 0.5)]
    assert dbsm_from_above(parts) == pytest.approx(flat_plate_dbsm(24), abs=0.01)


@pytest.mark.parametrize("hidden", [[], [ball((4, 4, -3), 1)]], ids=["alone", "ball"])
def test_a_patch_hides_the_plate_under_it(hidden):
    parts = [square((0, 0), (8, 8)), square((1, 1), (7, 7), 0, ABSORBER), *hidden]
    assert dbsm_from_above(parts) == pytest.approx(flat_plate_dbsm(64 - 36), abs=0.01)


WHOLE = ((0, 0, 0), (6, 4, 2))
BOXES = {
    "overlapping": [((0, 0, 0), (4, 4, 2)), ((2, 0, 0), (6, 4, 2))],
    "touching": [((0, 0, 0), (2, 4, 2)), ((2, 0, 0), (6, 4, 2))],
    "row": [((x, 0, 0), (x + 2, 4, 2)) for x in (0, 2, 4)],
    "block": [(p, np.add(p, (3, 2, 1))) for p in itertools.product((0, 3), (0, 2), (0, 1))],
    "twice": [WHOLE, WHOLE],
    "inside": [WHOLE, ((1, 1, 0.5), (2, 2, 1.5))],
    "inside at an end": [WHOLE, ((0, 0, 0), (2, 4, 2))],
    "walls": [
        (np.where(np.arange(3) == axis, start, 0), np.where(np.arange(3) == axis, start + 1, 3))
        for axis in range(3)
        for start in (0, 2)
    ],
}
SHAPES = {
    "L": [((0, 0, 0), (6, 2, 2)), ((0, 0, 0), (2, 5, 2))],
    "T": [((0, 0, 0), (6, 2, 2)), ((2, 2, 0), (4, 5, 2))],
    "cross": [((0, 2, 0), (6, 4, 2)), ((2, 0, 0), (4, 6, 2))],
    "stack": [((0, 0, 0), (6, 6, 1)), ((1, 1, 1), (5, 5, 2)), ((2, 2, 2), (5, 4, 4))],
    "at an edge": [((0, 0, 0), (2, 2, 4)), ((2, 2, 1), (4, 4, 3))],
    "at a whole edge": [((0, 0, 0), (2, 2, 2)), ((2, 2, 0), (4, 4, 2))],
    "at a point": [((0, 0, 0), (2, 2, 2)), ((2, 2, 2), (4, 4, 4))],
}
FRAMES = {
    "plain": ({}, 1e-6),
    "turned": ({"turn": TURN, "offset": np.array([300.0, -200.0, 50.0])}, 1e-6),
    # Rounding moves a vertex by up to 2e-7 m, which is 1e-4 radians there and back.
    "single": ({"turn": TURN, "offset": np.array([3.0, -2.0, 1.0]), "single": True}, 1e-3),
}


@pytest.mark.parametrize("shuffle", [None, 1])
@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("name", BOXES)
def test_a_box_in_pieces_is_the_box(name, frame, shuffle):
    spans, (place, tolerance) = BOXES[name], FRAMES[frame]
    pieces = assembled([box(*span) for span in spans], shuffle=shuffle, **place)
    shape = repaired(pieces)
    assert (shape.shell_count, shape.facet_count, shape.warnings) == (1, 6, ())
    assert not shape.mesh.sheets.any()
    whole = box((0, 0, 0), np.max([high for _, high in spans], axis=0))
    assert_close(amplitudes(pieces), amplitudes(assembled([whole], **place)), tolerance)


@pytest.mark.parametrize("shuffle", [None, 1])
@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("name", SHAPES)
def test_a_shape_of_boxes_is_its_surface(name, frame, shuffle):
    spans, place = SHAPES[name], FRAMES[frame][0]
    pieces = assembled([box(*span) for span in spans], shuffle=shuffle, **place)
    assert not repaired(pieces).mesh.sheets.any()
    whole, single = assembled([voxel_surface(occupancy(spans))], **place), frame == "single"
    assert_same_scattering(pieces, whole, single, edges=False)
    assert_same_scattering(pieces, whole, single, shadowing=False, bounces=1)
    if not single:
        # A shadow's end on an edge is found to 2^-15 of a face, and rounding decides the last step.
        assert_close(amplitudes(pieces), amplitudes(whole), 2**-15)


def test_parts_under_full_interactions_are_their_union():
    scene = sk.Scene([as_target(box(*span)) for span in BOXES["overlapping"]], interactions="full")
    look = [20, 60, 90, 130], [0, 35, 100]
    assert_close(amplitude(scene, look), amplitude(as_target(box(*WHOLE)), look), 1e-6)


def _random_boxes(seed):
    """Return random boxes on the grid, a seed to turn them by, and whether to round them.

    NumPy draws them, since Hypothesis' draws change with the constants of whatever is imported.
    """
    random = np.random.default_rng(seed)
    ends = [np.sort(random.permuted([range(4)] * 3, axis=1)[:, :2]) for _ in range(2 + seed % 4)]
    return [corners.T.tolist() for corners in ends], seed if seed % 3 else None, seed // 4 % 2 == 1


def _known_failure(reason, spans, seed, single):
    """Return a case that fails. Each word of ``spans`` is the six digits of a box's corners."""
    boxes = [np.reshape([int(digit) for digit in word], (2, 3)).tolist() for word in spans.split()]
    return pytest.param(boxes, seed, single, marks=pytest.mark.xfail(reason=reason))


@pytest.mark.parametrize(
    ("spans", "seed", "single"),
    [
        *(_random_boxes(seed) for seed in range(40) if seed != 29),
        pytest.param(*_random_boxes(29), marks=pytest.mark.xfail(reason="in single precision")),
        (SHAPES["at a whole edge"], 0, True),
        (
            [
                ((0, 0, 0), (1, 2, 1)),
                ((0, 0, 2), (3, 2, 3)),
                ((1, 2, 0), (2, 3, 2)),
                ((2, 0, 0), (3, 3, 2)),
            ],
            2,
            False,
        ),
        _known_failure("a late ray tube: 0.24 %", "000111 000112 002133 000231 100222", 400, True),
        _known_failure("edge waves: 0.09 %", "000112 110221 110221 001332", None, False),
    ],
)
def test_boxes_on_a_grid_are_their_voxels(spans, seed, single):
    turn = None if seed is None else Rotation.random(random_state=seed).as_matrix()
    cells = ndimage.binary_fill_holes(occupancy(spans))
    pieces, whole = (
        assembled(parts, turn, 1.0, single)
        for parts in ([box(*s) for s in spans], [voxel_surface(cells)])
    )
    shape = repaired(pieces)
    assert not shape.warnings
    assert (areas(shape), volume(shape)) == ([len(whole.faces) / 2, 0], cells.sum())
    assert_same_scattering(pieces, whole, single, edges=False)
    # The shadow on an edge is found by halving, and rounding can decide the last step.
    assert_same_scattering(pieces, whole, single, shadowing=False, bounces=1)


@pytest.mark.parametrize("top", [2, 5], ids=["flush", "through"])
@pytest.mark.parametrize("frame", FRAMES)
def test_a_cylinder_through_a_box(frame, top):
    sides = 48
    protruding = top  # 2 steps below the box, and top - 2 above it
    rod = sk.Surface.revolved(STEP * np.array([(0, -2), (1, -2), (1, top), (0, top)]), sides)
    shape = repaired(assembled([box((-3, -2, 0), (3, 2, 2)), rod], **FRAMES[frame][0]))
    section, girth = sides / 2 * np.sin(2 * np.pi / sides), 2 * sides * np.sin(np.pi / sides)
    assert (areas(shape), volume(shape)) == (
        [88 + girth * protruding, 0],
        48 + section * protruding,
    )
    assert (shape.shell_count, shape.opposite.min(), shape.warnings) == (1, 0, ())


@pytest.mark.parametrize("step", np.geomspace(1e-6, 1e-4, 9))
def test_steps_near_the_tolerance_leave_one_solid(step):
    shift = step / STEP * np.array([0.3, 1, -0.6])
    parts = [box((0, 0, 0), (4, 4, 2)), box(shift + np.array([2, 0, 0]), shift + WHOLE[1])]
    shape = repaired(assembled(parts, TURN, 1.0, single=True))
    assert (shape.shell_count, shape.opposite.min(), shape.warnings) == (1, 0, ())
    assert volume(shape).expected == pytest.approx(48, rel=2 * step / STEP + 1e-4)


def test_a_hollow_solid_is_its_outside():
    shape = repaired(assembled([box(*WHOLE), ball((3, 2, 1), 0.9), square((0.2, 0.2), (1, 1), 1)]))
    assert (shape.shell_count, areas(shape), volume(shape)) == (1, [88, 0], 48)


def test_a_ball_in_the_hole_of_a_ring_is_kept():
    ring = trimesh.creation.torus(4 * STEP, STEP)
    assert (
        repaired(
            assembled([sk.Surface(ring.vertices, ring.faces), ball((0, 0, 0), 0.5)])
        ).shell_count
        == 2
    )


FACE = [(0, 0), (6, 0), (6, 4), (0, 4)]
LAYERS = {
    "patch on a box": ([box(*WHOLE), square((1, 1), (3, 3), 2, ABSORBER)], [84, 4], 48),
    "patch at a rim": ([box(*WHOLE), square((0, 0), (3, 4), 2, ABSORBER)], [76, 12], 48),
    "overhang": ([box(*WHOLE), square((4, 1), (8, 3), 2, ABSORBER)], [84, 8], 48),
    "whole face": ([box(*WHOLE), sheet(FACE, 2, ABSORBER)], [64, 24], 48),
    "other diagonal": ([box(*WHOLE), sheet(FACE[1:] + FACE[:1], 2, ABSORBER)], [64, 24], 48),
    "metal on a coating": ([box(*WHOLE, ABSORBER), sheet(FACE, 2)], [0, 88], 48),
    "coated twin": ([box(*WHOLE), box(*WHOLE, ABSORBER)], [0, 88], 48),
    "inlay": ([box(*WHOLE, ABSORBER), box((1, 1, 1), (3, 3, 2))], [4, 84], 48),
    "halves": ([box((0, 0, 0), (2, 4, 2)), box((2, 0, 0), (6, 4, 2), ABSORBER)], [32, 56], 48),
    "on a floor": ([box(*WHOLE, ABSORBER), square((-1, -1), (7, 5))], [48, 64], 48),
    "twin sheets": ([sheet(FACE), sheet(FACE, 0, ABSORBER)], [0, 24], 0),
    "crossed twins": ([sheet(FACE), sheet(FACE[1:] + FACE[:1], 0, ABSORBER)], [0, 24], 0),
    "metal patch": ([sheet(FACE, 0, ABSORBER), square((0, 0), (2, 4))], [8, 16], 0),
    "spiral": (
        [
            square(*s)
            for s in [((0, 1), (2, 2)), ((0, 0), (3, 1)), ((1, 1), (3, 3)), ((0, 2), (1, 3))]
        ],
        [9, 0],
        0,
    ),
    "metal half": ([sheet(FACE, 0, ABSORBER), sheet(FACE[:3])], [12, 12], 0),
}


@pytest.mark.parametrize("shuffle", [None, 1, 2])
@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("name", LAYERS)
def test_which_material_shows(name, frame, shuffle):
    parts, shown, cells = LAYERS[name]
    shape = repaired(assembled(parts, shuffle=shuffle, **FRAMES[frame][0]))
    assert (areas(shape), volume(shape), shape.warnings) == (shown, cells, ())


def test_a_box_with_a_patch_is_one_solid():
    shape = repaired(assembled(LAYERS["patch on a box"][0], TURN))
    assert (shape.shell_count, shape.facet_count, shape.opposite.min()) == (1, 7, 0)


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize(
    ("spans", "outline"),
    [
        ([((0, 0), (4, 4)), ((2, 0), (6, 4))], FACE),
        ([((0, 0), (6, 4)), ((0, 0), (2, 4)), ((3, 1), (4, 2))], FACE),
        ([((0, 0), (2, 4)), ((2, 0), (6, 1)), ((2, 1), (6, 4))], FACE),
        ([((0, 0), (6, 2)), ((0, 1), (2, 5))], [(0, 0), (6, 0), (6, 2), (2, 2), (2, 5), (0, 5)]),
    ],
    ids=["overlapping", "within", "abutting", "L"],
)
def test_sheets_in_a_plane_are_their_outline(spans, outline, frame):
    place, tolerance = FRAMES[frame]
    pieces = assembled([square(*span) for span in spans], shuffle=3, **place)
    assert repaired(pieces).facet_count == 1
    assert_close(amplitudes(pieces), amplitudes(assembled([sheet(outline)], **place)), tolerance)


@pytest.mark.parametrize("theta", [0, 180])
def test_a_box_on_a_floor_counts_once(theta):
    """From above, the top is a whole number of half wavelengths up, and so in phase."""
    parts = [box((1, 1, 0), (4, 3, 2 * LAMBDA / STEP)), square((0, 0), (6, 4))]
    ours = amplitude(as_target(assembled(parts), edges=False, bounces=1), (theta, 0))
    assert db(ours[0, 0]) == pytest.approx(flat_plate_dbsm(24), abs=0.01)


def test_from_below_a_floor_hides_the_box_on_it():
    floor, looks = square((0, 0), (8, 8)), sk.Looks.from_angles([175, 160, 140], [10, 70, 200])
    assert_close(
        amplitudes(assembled([floor, box((3, 3, 0), (5, 5, 1))]), looks),
        amplitudes(floor, looks),
        1e-6,
    )


@pytest.mark.parametrize(("edges", "tolerance"), [(False, 1e-9), (True, 1e-4)])
def test_the_buried_part_of_a_sheet_is_not_lit(edges, tolerance):
    """Where an edge goes into shadow is found to 3e-5 of the body."""
    shallow, deep = (
        amplitudes(
            assembled([box(*WHOLE), square((start, 1), (9, 3), 1)]), edges=edges, edge_order=1
        )
        for start in (5, 2)
    )
    assert_close(shallow, deep, tolerance)


def test_a_distant_speck_does_not_weld_a_thin_body():
    foil, speck = box((0, 0, 0), (0.2, 0.2, 4e-5)), box((400, 0, 0), (400.004, 0.004, 0.004))
    alone, both = repaired(foil), repaired(assembled([foil, speck]))
    assert both.tolerance == pytest.approx(alone.tolerance, rel=1e-3)
    assert (both.facet_count, both.mesh.sheets.any(), both.size > 20) == (12, False, True)


def test_a_foil_that_overhangs_a_box_is_not_lost():
    foil = box((4, 1, 2), (8, 3, 2 + 9e-5), ABSORBER)
    shape = repaired(assembled([box(*WHOLE), foil], TURN))
    assert (areas(shape), volume(shape), shape.warnings) == ([84, 8], 48, ())


def test_solids_that_cannot_be_united_are_kept_with_a_warning(monkeypatch):
    monkeypatch.setattr(union, "_boolean_union", lambda *_: None)
    shape = repaired(assembled([box(*span) for span in BOXES["overlapping"]]))
    assert (shape.shell_count, areas(shape), volume(shape)) == (2, [128, 0], 64)
    assert "near (0.15, 0.1, 0.05) m" in shape.warnings[0]


def test_bodies_that_do_not_touch_do_not_load_manifold():
    script = (
        "import sys, trimesh, scatterkit as sk;"
        "from scatterkit.geometry import repair;"
        "m = trimesh.creation.icosphere(1); sys.modules['manifold3d'] = None;"
        "s = sk.Surface.joined(sk.Surface(m.vertices + x, m.faces) for x in (0, 1.3));"
        "assert repair(s, s.material_index).shell_count == 2"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
