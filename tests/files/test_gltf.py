"""Annotated glTF files: fitting kinds to meshes, materials, damaged files, and saving scenes."""

import json

import pytest
import trimesh

import scatterkit as sk
from bodies import corner, of
from common import amplitude, assert_close
from gltf import node, write

pytestmark = pytest.mark.filterwarnings("ignore:.*wavelengths across")

# The (theta, phi) of the transmitters and of the receivers, in degrees.
LOOK = ([35, 70, 115], [10, 50, 140, 260]), ([60, 100], [25, 200])
CUBE = of(trimesh.creation.box((0.2, 0.2, 0.2)))
SOIL = {"permittivity": "6-1j"}


@pytest.fixture
def load(tmp_path):
    return lambda *roots, **more: sk.load(write(tmp_path / "a.gltf", *roots, **more))


def body_of(target, pose=None):
    """Return the vertices and faces of a target's surface, moved by a pose."""
    surface = target.surface().moved(pose or sk.Pose())
    return {"vertices": surface.vertices, "faces": surface.faces}


@pytest.mark.parametrize(
    ("kind", "sizes"),
    [
        ("plate", {"size": (0.2, 0.4)}),
        ("plate", {"radius": 0.2}),
        ("plate", {"vertices": [(0, 0), (0.4, 0), (0.1, 0.1), (0, 0.3)]}),
        ("dihedral", {"length": 0.5, "a": 0.2, "b": 0.3}),
        ("dihedral", {"length": 0.2, "a": 0.3, "b": 0.3, "angle": 70}),
        ("trihedral", {"leg": 0.3, "angle_errors": (1, -0.5, 2)}),
        ("trihedral", {"leg": 0.3, "shape": "square"}),
        ("trihedral", {"leg": 0.3, "shape": "circular"}),
        ("octahedral", {"leg": 0.2}),
        ("corner_cluster", {"side": 0.2, "back_plate": "circular"}),
        ("sphere", {"radius": 0.1}),
        ("cylinder", {"radius": 0.1, "length": 0.1 * 3**0.5}),
        ("top_hat", {"radius": 0.05, "height": 0.13, "brim": 0.18}),
        ("cone", {"radius": 0.1, "length": 0.3}),
        ("cone", {"radius": 0.15, "length": 0.1, "top_radius": 0.05}),
    ],
)
def test_a_kind_is_fitted_wherever_its_mesh_lies(load, kind, sizes):
    target = sk.create(kind, **sizes)
    pose = sk.Pose.from_euler(130, -20, 75, (0.3, -0.2, 0.5))
    scene = load(node("it", {"scatterer": kind}, body_of(target, pose)))
    assert scene.parts[0].scatterer.kind == kind
    # A fitted circle passes through the polygon's corners, and may be turned about its axis.
    curved = "radius" in sizes or "circular" in sizes.values()
    assert_close(
        amplitude(scene, *LOOK), amplitude(sk.Part(target, pose), *LOOK), 0.02 if curved else 2e-3
    )


def test_a_mesh_that_does_not_fit_is_refused_with_its_distance(load):
    with pytest.raises(sk.ScatterkitError, match=r"'ball'.*not fit a sphere.*0\.07\d* m off"):
        load(node("ball", {"scatterer": "sphere"}, CUBE))


def test_annotated_sizes_are_not_scaled_and_the_mesh_may_be_a_placeholder(load):
    keys = {"scatterer": "trihedral", "leg": "30 cm"}
    [part] = load(node("c", keys, CUBE, position=(1, 2, 3), scale=(5, 2, 1), yaw=40)).parts
    assert part.scatterer.leg == 0.3
    assert_close(part.pose.matrix, sk.Pose.from_euler(yaw=40, position=(1, 2, 3)).matrix)


@pytest.mark.parametrize("marked", ["fitted", "empty", "plain"])
def test_mirrors_and_nested_scales_come_out_right(load, marked):
    target = sk.create("dihedral", length=0.5, a=0.2, b=0.3)
    keys = {"fitted": {"scatterer": "dihedral"}, "plain": {"edges": False}}
    keys["empty"] = {"scatterer": "dihedral", "length": 1, "a": 0.2, "b": 0.3}
    mesh = None if marked == "empty" else body_of(target)
    child = node("child", keys[marked], mesh, position=(0.1, 0.2, 0.3), yaw=25)
    scene = load(node("parent", children=[child], scale=(-1, 1, 2), yaw=10))
    inner = sk.Pose.from_euler(yaw=25, position=(0.1, 0.2, 0.3)).apply(target.surface().vertices)
    world = sk.Pose.from_euler(yaw=10).apply(inner * (-1, 1, 2))
    expected = sk.create("mesh", vertices=world, faces=target.surface().faces, edges=False)
    assert_close(amplitude(scene, *LOOK), amplitude(expected, *LOOK), 1e-4)


def test_unmarked_objects_form_one_mesh_and_keep_their_materials(load):
    floor, wall = (
        {"vertices": p, "faces": [(0, 1, 2), (0, 2, 3)]}
        for p in sk.create("dihedral", length=0.5, a=0.2, b=0.3).plates()
    )
    nested = node("holder", children=[node("wall", mesh=wall)])
    scene = load(
        node("floor", mesh=[(floor, SOIL)]),
        nested,
        node("x", {"scatterer": "ignore"}, CUBE),
        extras={"edges": 0},
    )
    expected = sk.create("dihedral", length=0.5, a=0.2, b=0.3, face_materials={0: SOIL})
    assert len(scene.parts) == 1
    assert_close(amplitude(scene, *LOOK), amplitude(expected, *LOOK), 1e-4)


def test_a_fitted_kind_takes_the_material_of_its_mesh(load):
    [part] = load(
        node("c", {"scatterer": "trihedral"}, [(corner(0.3), {"material": "{permittivity = 4}"})])
    ).parts
    assert part.scatterer.material == (sk.Layer(4),)


def test_a_misspelt_key_warns_and_other_programs_keys_do_not(load):
    with pytest.warns(sk.InputWarning, match="'shap' is ignored. Did you mean 'shape'"):
        load(
            node(
                "c",
                {
                    "scatterer": "trihedral",
                    "leg": 1,
                    "shap": "square",
                    "author": "me",
                    "part": "A-1",
                },
            )
        )


def test_a_file_without_annotations_says_so(load):
    with pytest.warns(sk.InputWarning, match="Custom Properties"):
        load(node("cube", mesh=CUBE))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda d: d["buffers"][0].update(uri="https://example.invalid/a.bin"), "never URLs"),
        (lambda d: d["buffers"][0].update(uri="gone.bin"), "no such file"),
        (lambda d: d["nodes"][0].update(children=[0]), "contains itself"),
        (lambda d: d["nodes"][0].update(mesh=7), r"meshes\[7\]"),
        (lambda d: d["accessors"][0].update(count=99), "past the end"),
        (lambda d: d["accessors"][0].update(count=10**13), "too large for memory"),
        (lambda d: d["accessors"][0].pop("type"), "not valid glTF"),
        (lambda d: d.update(extensionsRequired=["EXT_meshopt_compression"]), "EXT_meshopt"),
        (lambda d: d["scenes"][0].update(nodes=[]), "no surface"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, damage, cause):
    path = write(tmp_path / "a.gltf", node("cube", {"edges": True}, CUBE))
    data = json.loads(path.read_text())
    damage(data)
    path.write_text(json.dumps(data))
    with pytest.raises(sk.ScatterkitError, match=cause):
        sk.load(path)


@pytest.mark.parametrize("suffix", [".toml", ".glb"])
def test_a_saved_scene_gives_the_same_result(tmp_path, suffix):
    pose = sk.Pose.from_euler(20, 90, -50, (0.1, 0.2, 0.3))
    far = {"vertices": CUBE["vertices"] + (900, 0, 0), "faces": CUBE["faces"]}
    inner = [
        sk.Part(sk.create("point", matrix=[[1, 2j], [0.5 - 1j, -1]]), pose, '"=x\n</script>'),
        sk.create("sphere", radius=0.1, material=SOIL),
    ]
    scene = sk.Scene(
        [
            sk.Part(sk.create("plate", size=(0.3, 0.2), edges=True), pose, "plaque é"),
            sk.Part(
                sk.create(
                    "dihedral", length=1, a=0.3, b=0.2, face_materials={1: SOIL}, bounces=[2]
                ),
                pose,
            ),
            sk.create("mesh", **far, face_materials=[SOIL, "pec"] * 6, edge_order=1),
            sk.create("polyhedron", vertices=CUBE["vertices"]),
            sk.Part(sk.Scene(inner, jitter=(0.001, 0, 0.002)), pose, "group"),
        ]
    )
    sk.save(scene, tmp_path / f"s{suffix}")
    reloaded = sk.load(tmp_path / f"s{suffix}")
    assert [p.name for p in reloaded.flattened()] == [p.name for p in scene.flattened()]
    sweep = sk.Sweep.bistatic(10e9, *LOOK[0], *LOOK[1])
    actual, expected = (sk.simulate(s, sweep, per_part=True) for s in (reloaded, scene))
    assert_close(actual.amplitude, expected.amplitude, 1e-5)
    assert_close(actual.rcs, expected.rcs, 1e-5)


def test_a_pyramid_is_fitted_and_takes_its_permittivity_from_the_annotation(load):
    keys = {"scatterer": "absorber_pyramid", "permittivity": "1.45-0.58j"}
    pyramid = sk.create("absorber_pyramid", apex_angle=21, permittivity=2, height=0.3)
    [part] = load(node("p", keys, body_of(pyramid, sk.Pose.from_euler(roll=100, yaw=20)))).parts
    fitted = part.scatterer
    assert (fitted.apex_angle, fitted.height, fitted.permittivity) == pytest.approx(
        (21, 0.3, 1.45 - 0.58j)
    )


def test_a_dish_is_fitted(load):
    pose = sk.Pose.from_euler(roll=100, yaw=20, position=(1, 2, 3))
    dish = body_of(sk.create("reflector", focal_length=0.3, radius=0.15), pose)
    [part] = load(node("dish", {"scatterer": "reflector"}, dish)).parts
    assert (part.scatterer.focal_length, part.scatterer.radius) == pytest.approx(
        (0.3, 0.15), rel=1e-4
    )
    assert_close(part.pose.apply((0, 0, 1)), pose.apply((0, 0, 1)), 1e-5)
