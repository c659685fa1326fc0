"""Mesh files from Blender and public collections, checked against known scenes and trimesh."""

import numpy as np
import pytest
import trimesh

import scatterkit as sk
from bodies import merged
from common import amplitude, assert_close, shared

# The (theta, phi) of the transmitter and of the receivers, in degrees.
LOOK = (90, -10), ([110, 116, 120], [60, 66, 70])
POSE = sk.Pose.from_euler(60, 45, 10, (0.2, -0.3, 0.4))
DIHEDRAL = sk.create("dihedral", length=0.5, a=0.25, b=0.25)
CORNER_AND_LID = "v 0 0 0\nv 300 0 0\nv 0 300 0\nv 0 0 300\n"
CORNER_AND_LID += "o Corner 1\nf 1 2 3\nf 1 3 4\nf 1 4 2\no Lid\nf -3 -2 -1\n"

pytestmark = pytest.mark.filterwarnings("ignore:.*(has no annotation|wavelengths across)")


@pytest.mark.parametrize("name", ["dihedral_empty.glb", "dihedral_fitted.gltf"])
def test_blenders_annotated_dihedrals_scatter_as_the_kind(name):
    expected = amplitude(sk.Part(DIHEDRAL, POSE), *LOOK)
    assert_close(amplitude(sk.load(shared("blender", name)), *LOOK), expected, 1e-3)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("plain.glb", {}),
        ("plain.obj", {"units": "m", "up": "y"}),
        ("plain_mm.stl", {"units": "mm"}),
    ],
)
def test_blenders_unmarked_dihedrals_scatter_as_the_mesh(name, options):
    surface = DIHEDRAL.surface().moved(POSE)
    expected = amplitude(sk.create("mesh", vertices=surface.vertices, faces=surface.faces), *LOOK)
    scene = sk.load(shared("blender", f"dihedral_{name}"), **options)
    assert_close(amplitude(scene, *LOOK), expected, 1e-3)


def test_blenders_nested_group_matches_the_scene_built_in_python():
    corners = [
        sk.Part(sk.create("trihedral", leg=leg), sk.Pose.from_euler(yaw=-45, position=(0, y, 0)))
        for leg, y in ((0.3, -0.6), (0.15, 0.6))
    ]
    rig = sk.Part(sk.Scene(corners, "incoherent"), sk.Pose.from_euler(yaw=30, position=(1, 0, 0.5)))
    plaque = sk.Part(sk.create("plate", size=(0.2, 0.4)), sk.Pose.from_euler(0, 90, 30, (0, 2, 0)))
    scene = sk.load(shared("blender", "rig.glb"))
    sweep = sk.Sweep.monostatic(1e10, [60, 90], [10, 30])
    assert [part.name for part in scene.flattened()] == ["Rig/Corner", "Rig/Corner.001", "Plaque é"]
    actual, expected = (sk.simulate(s, sweep) for s in (scene, sk.Scene([rig, plaque])))
    assert_close(actual.amplitude, expected.amplitude, 1e-3)
    assert_close(actual.rcs, expected.rcs, 1e-3)


def test_every_public_mesh_that_trimesh_reads_rightly_has_its_geometry():
    misread = ("24_gpu", "Box_Draco", "Mesh_PrimitiveMode_12", "SimpleSparse")
    for path in shared("public", "meshes").glob("*/*"):
        if path.parent.name == "licenses" or path.suffix == ".bin" or path.name.startswith(misread):
            continue
        reference = trimesh.load_scene(path, process=False)
        if not reference.geometry:
            with pytest.raises(sk.ScatterkitError, match="no surface"):
                sk.load(path)
            continue
        if path.parent.name == "3mf":
            reference = reference.convert_units("m")
        actual = merged(sk.load(path, units=None if path.parent.name == "3mf" else "m", up="z"))
        assert len(actual.faces) == len(reference.to_mesh().faces), path
        assert actual.area == pytest.approx(reference.to_mesh().area, rel=1e-3), path
        assert_close(actual.bounds, reference.bounds, 1e-6)


def test_files_that_trimesh_misreads_have_their_known_geometry():
    def load(name):
        return merged(sk.load(shared("public", "meshes", name)))

    assert load("gltf/SimpleSparseAccessor.gltf").bounds[1, 2] == 4
    assert load("gltf/Mesh_PrimitiveMode_12.gltf").area == pytest.approx(1)
    assert load("gltf/Box_Draco.glb").area == pytest.approx(6)
    assert_close(load("3mf/featuretype.3MF").extents, np.array([5, 2.5, 1.375]) * 0.0254, 1e-6)
    teapots = trimesh.load_scene(shared("public", "meshes", "gltf", "24_gpu_instancing.gltf"))
    plane, teapot = sorted(len(mesh.faces) for mesh in teapots.geometry.values())
    [part] = sk.load(shared("public", "meshes", "gltf", "24_gpu_instancing.gltf")).parts
    assert len(part.scatterer.faces) == plane + 1899 * teapot


@pytest.mark.parametrize("suffix", ["obj", "ply"])
def test_a_concave_face_keeps_its_notch(tmp_path, suffix):
    points = "1 3 0\n0 3 0\n0 0 0\n3 0 0\n3 1 0\n1 1 0\n"
    text = "".join(f"v {line}\n" for line in points.splitlines()) + "f 1 2 3 4 5 6\n"
    if suffix == "ply":
        fields = "".join(f"property float {axis}\n" for axis in "xyz")
        text = f"ply\nformat ascii 1.0\nelement vertex 6\n{fields}element face 1\n"
        text += f"property list uchar int vertex_indices\nend_header\n{points}6 0 1 2 3 4 5\n"
    (tmp_path / f"l.{suffix}").write_text(text)
    assert merged(sk.load(tmp_path / f"l.{suffix}", units="m")).area == 5


def test_an_annotation_file_gives_units_kinds_and_a_sweep(tmp_path):
    path = tmp_path / "m.obj"
    path.write_text(CORNER_AND_LID)
    with pytest.raises(sk.ScatterkitError, match="no units, and its extent is 300 x 300 x 300"):
        sk.load(path)
    annotations = 'units = "mm"\n[sweep]\nfrequency = 1e10\ntheta = 50\nphi = 45\n[annotate.Lid]\n'
    annotations += 'scatterer = "ignore"\n[annotate."Corner*"]\nscatterer = "trihedral"\n'
    (tmp_path / "m.scatter.toml").write_text(annotations)
    [part] = sk.load(path).parts
    assert (part.name, part.scatterer.leg) == ("Corner 1", pytest.approx(0.3))
    assert sk.load_sweep(path).frequency == 1e10
    for more, cause in [
        ("[annotate.Mast]\n", "matches nothing"),
        ("lag = 1\n", "Did you mean 'leg'"),
    ]:
        (tmp_path / "m.scatter.toml").write_text(annotations + more)
        with pytest.raises(sk.ScatterkitError, match=cause):
            sk.load(path)


def test_a_binary_ply_may_mix_triangles_and_quads(tmp_path):
    fields = "".join(f"property float {axis}\n" for axis in "xyz")
    head = f"ply\nformat binary_little_endian 1.0\ncomment Zoë\nelement vertex 5\n{fields}"
    head += "element face 2\nproperty list uchar uchar vertex_indices\nend_header\n"
    points = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1)], "<f4")
    faces = bytes([4, 0, 1, 2, 3, 3, 0, 1, 4])
    (tmp_path / "m.ply").write_bytes(head.encode("cp1252") + points.tobytes() + faces)
    assert merged(sk.load(tmp_path / "m.ply", units="m")).area == 1.5
