"""Which objects, groups, meshes and materials the names in an annotation file select."""

import json

import numpy as np
import pytest

import gltf
import scatterkit as sk
from bodies import merged
from common import FAULTS, LAMBDA
from meshes import ascii_stl, mesh_xml, obj, package

SQUARE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)])
HALVES = [[0, 1, 2], [0, 2, 3]]
GLASS = (sk.Layer(6),)
WOOD = sk.material("wood")
IGNORE = "scatterer = 'ignore'"


@pytest.fixture
def load(tmp_path):
    """Return a function that loads a mesh file with annotations given as (pattern, TOML text)."""

    def load(name, data, *tables):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        annotations = "".join(f"[annotate.'{pattern}']\n{keys}\n" for pattern, keys in tables)
        (tmp_path / name).with_suffix(".scatter.toml").write_text(annotations, "utf-8")
        return sk.load(tmp_path / name, units="m" if name.endswith((".obj", ".stl")) else None)

    return load


def face_materials(scene):
    """Return the material of every face of a scene."""
    surface = sk.Surface.joined(part.scatterer.surface() for part in scene.flattened())
    return [surface.materials[i] for i in surface.material_index]


def test_a_panel_of_steel_and_glass():
    """Face on, each half returns its area times its coefficient of reflection."""
    scene = sk.load(FAULTS / "two_materials.obj")
    result = sk.simulate(scene, sk.Sweep.monostatic(1e10, 0, 0))
    area = 0.25 * (1 + (6**0.5 - 1) / (6**0.5 + 1))
    assert 10 * np.log10(4 * np.pi * area**2 / LAMBDA**2) == pytest.approx(32.46, abs=0.005)
    np.testing.assert_allclose(result.rcs_dbsm.values.diagonal(), 32.46, atol=0.02)


PANEL = obj(SQUARE, []).decode() + "\no panel\nusemtl steel\nf 1 2 3\nusemtl glass\nf 1 3 4\n"


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ([("gl*", "permittivity = 6")], ["pec", GLASS]),
        ([("panel", "material = 'wood'"), ("glass", "permittivity = 6")], [WOOD, GLASS]),
        ([("glass", "permittivity = 6"), ("panel", "material = 'wood'")], [WOOD, WOOD]),
        ([("*", "material = 'pec'"), ("panel", "permittivity = 6")], [GLASS, GLASS]),
        ([("steel", IGNORE), ("panel", "permittivity = 6")], [GLASS]),
    ],
)
def test_later_tables_override_earlier_ones_for_objects_and_materials(load, tables, expected):
    assert face_materials(load("a.obj", PANEL, *tables)) == expected


def test_a_material_may_make_its_faces_a_part(load):
    scene = load("a.obj", PANEL, ("glass", "scatterer = 'plate'\nvelocity = [0, 0, 1]"))
    assert {part.name: part.scatterer.kind for part in scene.flattened()} == {
        "panel/glass": "plate",
        "panel/panel": "mesh",
    }


def test_a_fitted_kind_takes_materials_by_name(load):
    text = (
        obj(np.eye(4, 3)[[3, 0, 1, 2]], []).decode() + "\no c\nf 1 2 3\nf 1 3 4\nusemtl m\nf 1 4 2"
    )
    tables = ("c", "scatterer = 'trihedral'\nmaterial = 'wood'"), ("m", "permittivity = 6")
    assert sorted(face_materials(load("a.obj", text, *tables)), key=repr) == sorted(
        [WOOD, WOOD, GLASS], key=repr
    )


def test_materials_by_name_in_gltf_and_3mf(load, tmp_path):
    halves = [({"vertices": SQUARE, "faces": [face]}, {"material": "wood"}) for face in HALVES]
    document = json.loads(gltf.write(tmp_path / "a.gltf", gltf.node("a", mesh=halves)).read_text())
    document["materials"][1]["name"] = "glass"
    assert face_materials(load("a.gltf", json.dumps(document), ("glass", "permittivity = 6"))) == [
        WOOD,
        GLASS,
    ]
    bases = '<basematerials id="7"><base name="steel"/><base name="glass"/></basematerials>'
    mesh = mesh_xml(SQUARE, HALVES).replace('v3="3"', 'v3="3" p1="1"')
    data = package(f'{bases}<object id="1" pid="7" pindex="0">{mesh}</object>')
    assert face_materials(load("a.3mf", data, ("glass", "permittivity = 6"))) == ["pec", GLASS]


WINGS = obj(SQUARE, []).decode() + "\no tail\ng left\nf 1 2 3\no plane\ng wing left\nf 1 2 3\n"
WINGS += "g wing right\nf 1 3 4\ng body\nf 1 2 4\n"


@pytest.mark.parametrize(
    ("name", "selected"),
    [("wing", [1, 2]), ("left", [0, 1]), ("wing right", [2]), ("plane", [1, 2, 3])],
)
def test_each_name_of_an_obj_group_selects_its_faces(load, name, selected):
    materials = face_materials(load("a.obj", WINGS, (name, "permittivity = 6")))
    assert [face for face, material in enumerate(materials) if material == GLASS] == selected
    assert len(face_materials(load("a.obj", WINGS, (name, IGNORE)))) == 4 - len(selected)


def test_solids_of_one_name_are_selected_together_or_by_number(load):
    data = b"".join(ascii_stl(SQUARE, HALVES[:1], name) for name in ("a", "b", "a"))
    assert face_materials(load("s.stl", data, ("a", "permittivity = 6"))) == [GLASS, "pec", GLASS]
    assert face_materials(load("s.stl", data, ("a_1", "permittivity = 6"))) == ["pec", "pec", GLASS]


def test_an_assembly_is_fitted_as_a_whole(load):
    halves = "".join(
        f'<object id="{i + 2}">{mesh_xml(SQUARE, [HALVES[i]])}</object>' for i in (0, 1)
    )
    uses = "".join(
        f'<component objectid="{i}" transform="2 0 0 0 1 0 0 0 1 0 0 5"/>' for i in (2, 3)
    )
    data = package(f'{halves}<object id="1" name="lid"><components>{uses}</components></object>')
    scene = load("a.3mf", data, ("lid", "scatterer = 'plate'"))
    [part] = scene.parts
    assert part.scatterer.kind == "plate"
    np.testing.assert_allclose(merged(scene).bounds, [(0, 0, 5), (2, 1, 5)], atol=1e-9)


def test_step_instances_are_selected_by_their_products_name(load):
    """The file has two "row"s of three "bolt"s on a disc. Their instances are named as NAUO7."""
    pytest.importorskip("cascadio")
    data = (FAULTS / "six_bolts.step").read_bytes()
    scene = load("a.step", data, ("bolt", "scatterer = 'point'\nrcs = 1"), ("Plaque é", IGNORE))
    positions = sorted((1000 * part.pose.position).round().tolist() for part in scene.flattened())
    assert positions == [[x, y, 10] for x in (0, 20, 40) for y in (0, 30)]
    assert all(part.name.startswith("rig/row") for part in scene.flattened())
    assert merged(load("a.step", data, ("row", IGNORE))).bounds[1, 2] == pytest.approx(0.005)


@pytest.mark.parametrize("pattern", ["lid", "l*"])
def test_an_assembly_and_its_part_of_one_name_are_moved_once(load, pattern):
    inner = f'<object id="2" name="lid">{mesh_xml(SQUARE, HALVES)}</object>'
    outer = '<object id="1" name="lid"><components><component objectid="2"/></components></object>'
    scene = load("a.3mf", package(inner + outer), (pattern, "position = [0, 0, 3]"))
    assert merged(scene).bounds[:, 2].tolist() == [3, 3]


def test_a_mesh_name_selects_only_if_no_object_has_that_name(load, tmp_path):
    body = {"vertices": SQUARE, "faces": HALVES[:1]}
    path = gltf.write(tmp_path / "a.gltf", gltf.node("Cube", mesh=body), gltf.node("b", mesh=body))
    document = json.loads(path.read_text())
    document["meshes"][0]["name"], document["meshes"][1]["name"] = "bolt", "Cube"
    for name in ("bolt", "Cube*"):
        scene = load("a.gltf", json.dumps(document), (name, "permittivity = 6"))
        assert face_materials(scene) == [GLASS, "pec"]


@pytest.mark.parametrize(
    "tables",
    [
        [("*", "material = 'glass'"), ("panel", "thickness = 0.006")],
        [
            ("panel", "material = 'glass'"),
            ("steel", "thickness = 0.006"),
            ("glass", "thickness = 0.006"),
        ],
        [
            ("steel", "material = 'glass'"),
            ("glass", "material = 'glass'"),
            ("panel", "thickness = 0.006"),
        ],
    ],
)
def test_a_thickness_joins_its_material_from_any_level(load, tmp_path, tables):
    pane = (sk.Layer(name="glass", thickness=0.006),)
    assert face_materials(load("a.obj", PANEL, *tables)) == [pane] * 2
    mesh = [({"vertices": SQUARE, "faces": HALVES}, {"material": "glass"})]
    path = gltf.write(tmp_path / "b.gltf", gltf.node("a", {"thickness": "6 mm"}, mesh))
    assert face_materials(sk.load(path)) == [pane] * 2


def test_a_parent_and_its_child_that_both_match_move_once(load, tmp_path):
    child = gltf.node("Car_paint", mesh={"vertices": SQUARE, "faces": HALVES})
    text = gltf.write(tmp_path / "a.gltf", gltf.node("Car", children=[child])).read_text()
    assert merged(load("a.gltf", text, ("Car*", "velocity = [10, 0, 0]")).at(1)).bounds[0, 0] == 10
    with pytest.warns(sk.InputWarning, match="outermost"):
        load("a.gltf", text, ("Car*", "spin = [0, 0, 10]"))


def test_an_unnamed_child_is_its_parents_mesh(tmp_path):
    child = gltf.node("", mesh={"vertices": SQUARE, "faces": HALVES})
    path = gltf.write(
        tmp_path / "a.gltf", gltf.node("lid", {"scatterer": "plate"}, children=[child])
    )
    assert [part.scatterer.kind for part in sk.load(path).flattened()] == ["plate"]


def test_a_property_of_a_blender_material_moves_its_faces(tmp_path):
    halves = [({"vertices": SQUARE, "faces": [HALVES[i]]}, {"velocity": [0, 0, i]}) for i in (0, 1)]
    path = gltf.write(tmp_path / "a.gltf", gltf.node("a", mesh=halves))
    assert merged(sk.load(path).at(2)).bounds[:, 2].tolist() == [0, 2]


@pytest.mark.parametrize(("second", "count"), [("f 1 3 4", 1), ("f 5 6 7", 2)])
def test_obj_objects_of_one_name_are_one_only_if_they_touch(load, second, count):
    points = obj([*SQUARE, *SQUARE + 3], []).decode()
    scene = load("a.obj", f"{points}\no p\nf 1 2 3\no p\n{second}", ("p", "scatterer = 'plate'"))
    assert len(scene.parts) == count


def test_an_obj_group_that_is_opened_before_objects_contains_them(load):
    text = obj(SQUARE, []).decode() + "\ng roof\no a\nf 1 2 3\no b\nf 1 3 4\ng wall\no c\nf 1 2 4"
    assert face_materials(load("a.obj", text, ("roof", "permittivity = 6"))) == [
        GLASS,
        GLASS,
        "pec",
    ]


def test_a_useless_key_and_a_rotation_of_a_split_group_warn(load):
    with pytest.warns(sk.InputWarning, match="up has no meaning"):
        load("a.obj", PANEL, ("panel", "up = 'y'"))
    with pytest.warns(sk.InputWarning, match="'wing' is 2 objects"):
        load("a.obj", WINGS, ("wing", "spin = [0, 0, 9]"))


def test_ignoring_an_object_spares_a_material_of_its_name(load):
    with pytest.warns(sk.InputWarning, match="not that material in 'panel'"):
        scene = load("a.obj", PANEL + "o glass\nf 1 2 4", ("glass", IGNORE))
    assert merged(scene).area == 1
