"""Meshes, against the kinds that they stand for and against other meshes of the same shape."""

import sys

import numpy as np
import pytest
import trimesh

import scatterkit as sk
from bodies import bent_corner, corner, divided, of
from common import K, amplitude, assert_close, random_looks
from scatterkit_optics.faceted import FacetedMesh
from scatterkit_targets import Mesh, Trihedral

KS = np.array([K])
BOX = of(trimesh.creation.box((0.2, 0.15, 0.1)))
LOOKS = random_looks(5, 40)
COATING = {"permittivity": "5-1j", "permeability": "1.5-0.4j", "thickness": 0.002, "backing": "pec"}


@pytest.mark.parametrize("material", ["pec", COATING])
@pytest.mark.parametrize("times", [0, 4])
def test_a_meshed_trihedral_equals_the_trihedral_kind(times, material):
    mesh = Mesh(**divided(corner(0.3), times), edges=False, material=material)
    assert_close(
        mesh.scatter(LOOKS, KS), Trihedral(0.3, material=material).scatter(LOOKS, KS), 1e-8
    )


def test_the_built_in_bvh_finds_the_same_hits_as_embree(monkeypatch):
    pytest.importorskip("embreex")
    looks = sk.Looks.from_angles([50, 70, 120], [40, 110, 10])
    expected = Mesh(**bent_corner(0.2, 0.002)).scatter(looks, KS)
    monkeypatch.setitem(sys.modules, "embreex", None)
    assert_close(Mesh(**bent_corner(0.2, 0.002)).scatter(looks, KS), expected, 1e-3)


def test_the_mean_rcs_of_a_faceted_sphere_is_its_cross_section():
    ball = Mesh(**of(trimesh.creation.icosphere(4, 0.5)))
    power = abs(ball.scatter(random_looks(1, 500, monostatic=True), KS)[:, 0, 0, 0]) ** 2
    assert abs(10 * np.log10(power.mean() / (np.pi * 0.25))) < 0.3


def test_the_kernel_for_conductors_matches_the_general_one():
    """A conductor's faces share their vertices' phasors, and those of a material do not."""
    ball = of(trimesh.creation.icosphere(3, 0.1))
    metal = {"permittivity": 1 - 1e26j}
    assert_close(
        Mesh(**ball).scatter(LOOKS, KS), Mesh(**ball, material=metal).scatter(LOOKS, KS), 1e-7
    )


def _rewound(body):
    """Return the body with every third face wound the other way."""
    faces = np.array(body["faces"])
    faces[::3] = faces[::3, ::-1]
    return body | {"faces": faces}


def _as_soup(body):
    """Return the body with no shared vertices, and with duplicate and degenerate faces."""
    vertices = np.asarray(body["vertices"])[np.asarray(body["faces"])].reshape(-1, 3)
    faces = np.arange(len(vertices)).reshape(-1, 3)
    return {
        "vertices": vertices,
        "faces": np.vstack([faces, faces[:2, ::-1], [(0, 0, 1), (2, 2, 2)]]),
    }


def _with_junctions(body):
    """Return the body with two faces subdivided, which leaves T-junctions on their sides."""
    vertices, faces = trimesh.remesh.subdivide(body["vertices"], np.array(body["faces"]), [0, 2])
    return {"vertices": vertices, "faces": faces}


@pytest.mark.parametrize("change", [_rewound, _as_soup, _with_junctions, lambda b: divided(b, 4)])
@pytest.mark.parametrize("body", [BOX, corner(0.3)], ids=["box", "corner"])
def test_the_way_a_shape_is_meshed_does_not_matter(body, change):
    assert_close(Mesh(**change(body)).scatter(LOOKS, KS), Mesh(**body).scatter(LOOKS, KS), 1e-6)


@pytest.mark.parametrize("body", [BOX, bent_corner(0.2, 0.002)], ids=["box", "rays"])
def test_kilometres_from_the_origin_only_the_phase_changes(body):
    far = np.array([5e3, -8e3, 300])
    look = (50, 40), (60, 35)
    moved = Mesh(**body | {"vertices": body["vertices"] + far})
    assert_close(
        amplitude(moved, *look), amplitude(sk.Part(Mesh(**body), sk.Pose(far)), *look), 1e-3
    )


def test_a_concave_polygonal_face_equals_the_plate_kind():
    outline = [(0.1, 0.1), (0.1, 0.3), (0, 0.3), (0, 0), (0.3, 0), (0.3, 0.1)][::-1]
    mesh = Mesh([(x, y, 0) for x, y in outline], [range(6)])
    plate = sk.create("plate", vertices=outline, edges=True)
    assert_close(mesh.scatter(LOOKS, KS), plate.scatter(LOOKS, KS), 1e-7)


def test_a_body_behind_a_plate_is_hidden_with_its_edges():
    occluder = sk.create("plate", size=(1, 1)).surface().moved(sk.Pose((0, 0, 0.3)))
    both = sk.Surface.joined([occluder, sk.Surface(**BOX)])
    alone, hiding = (amplitude(Mesh(s.vertices, s.faces), (15, 30)) for s in (occluder, both))
    assert_close(hiding, alone, 1e-2)


def test_coarse_facets_warn():
    with pytest.warns(sk.ValidityWarning, match="faceted too coarsely"):
        amplitude(Mesh(**of(trimesh.creation.icosphere(2, 0.5))), (0, 0))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"faces": []}, "empty"),
        ({"faces": [(0, 0, 1)]}, "empty"),
        ({"faces": [(0, 1, 768_000)]}, "out of range"),
        ({"faces": [(0, 1, -1)]}, "out of range"),
        ({"faces": [(0, 1, 2.5)]}, "vertex indices"),
        ({"vertices": np.full((9, 3), np.nan)}, "finite"),
        ({"smooth": "very"}, "true or false"),
        ({"face_materials": ["pec"]}, "covers 1 faces"),
    ],
)
def test_bad_meshes_are_refused(change, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        amplitude(Mesh(**bent_corner(0.2, 0.002) | change), (0, 0))


def test_a_finely_meshed_ring_still_shadows_itself():
    turn = np.linspace(0, 2 * np.pi, 65)
    ring = sk.Surface.revolved(np.c_[0.3 + 0.1 * np.cos(turn), 0.1 * np.sin(turn)], 1500)
    assert not FacetedMesh(ring, ring.material_index, np.radians([25])).convex
