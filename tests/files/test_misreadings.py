"""Mesh files that a reader could get wrong without noticing.

Each expected area is calculated from the coordinates in the file.
"""

import base64
import json

import numpy as np
import pytest
import trimesh

import scatterkit as sk
from bodies import merged
from common import FAULTS, assert_close, shared
from meshes import WRITERS, ascii_stl, binary_stl, mesh_xml, obj, package, ply

pytestmark = pytest.mark.filterwarnings("ignore:.*has no annotation")

SQUARE = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
HALVES = [[0, 1, 2], [0, 2, 3]]
PLATE = f'<object id="1" name="plate">{mesh_xml(SQUARE, HALVES)}</object>'
OBJ = obj(SQUARE, []).decode() + "\n"


def load(path):
    return sk.load(path, units="m" if path.suffix in (".stl", ".ply", ".obj") else None)


@pytest.fixture
def load_data(tmp_path):
    """Return a function that writes text or bytes to a file of a given name, and loads that."""

    def load_data(name, data, annotations=None):
        path = tmp_path / name
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        if annotations:
            path.with_suffix(".scatter.toml").write_text(annotations)
        return load(path)

    return load_data


@pytest.mark.parametrize(
    ("name", "area"),
    [
        ("quantized_draco.glb", 1.5 + 3**0.5 / 2),
        ("skinned.gltf", 0.5),
        ("hidden_node.gltf", 0.5),
        ("frame_with_hole.obj", 0.36),
        ("backslash_comment.obj", 1),
        ("production_path.3mf", 2.5),
        ("object_used_twice.3mf", 0.5),
        ("material_index_first.ply", 1),
        ("mixed_faces.ply", 3),
        ("padded_binary.stl", 0.25),
        ("windows_nan_normals.stl", 0.25),
    ],
)
def test_samples_load_quietly_with_their_area(name, area, capfd, caplog):
    assert merged(load(FAULTS / name)).area == pytest.approx(area, rel=1e-4)
    assert (capfd.readouterr().err, caplog.text) == ("", "")


@pytest.mark.parametrize("name", ["cut_short.ply", "second_solid_cut_short.stl"])
def test_samples_that_are_cut_short_are_refused(name):
    with pytest.raises(sk.ScatterkitError, match="cut short"):
        load(FAULTS / name)


@pytest.mark.parametrize("name", WRITERS)
def test_the_car_has_the_same_triangles_in_every_format(load_data, name):
    car = trimesh.load(shared("public", "car", "car.stl"), process=False)
    actual = merged(load_data(name, WRITERS[name](car.vertices, car.faces)))
    np.testing.assert_array_equal(actual.triangles, car.triangles)


@pytest.mark.parametrize("name", ["ascii.stl", "ascii.ply", "a.obj"])
@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", " \r").encode("utf-8-sig"),
        lambda text: text.replace(" ", "\t").replace("\n", "\n\n").encode() + b"\x1a",
        lambda text: text.upper().replace("0.0", "0,0").rstrip().encode(),
    ],
)
def test_text_that_an_editor_has_saved_again_is_still_read(load_data, name, resave):
    assert merged(load_data(name, resave(WRITERS[name](SQUARE, HALVES).decode()))).area == 1


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.ply", ply(SQUARE, [[0, 1, 3, -1, 1, 3, 2]], element="tristrips")),
        ("a.ply", ply(SQUARE, [[0, 1, 3, 2]], "binary_little_endian", "\r\n", "tristrips")),
        ("a.ply", ply([*SQUARE, (np.nan, 0, 0)], [[0, 1], [0, 1, 2, 3]])),
        ("a.stl", ascii_stl(SQUARE, HALVES) + b"Exported today"),
        ("a.stl", ascii_stl(SQUARE, [[0, 1, 2, 3]])),
        ("a.stl", ascii_stl(SQUARE, HALVES).replace(b"\n", b" ")),
        ("a.stl", binary_stl(SQUARE, HALVES) + bytes(512)),
        ("a.obj", f"mtllib C:\\models\\\n{OBJ}g C:\\\nf 1 2 \\\n 3 4 # C:\\"),
        ("a.3mf", package(PLATE.replace("plate", "world"))),
        ("a.3mf", package(PLATE.replace("1.0", "100"), attributes='unit="centimeter"')),
    ],
)
def test_other_ways_to_write_a_unit_square(load_data, name, data):
    assert merged(load_data(name, data)).area == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.ply", ply(SQUARE, HALVES).replace(b"face 2", b"face 1"), "more than its header"),
        ("a.ply", ply(SQUARE, HALVES, "binary_big_endian") + b"\1", "more than its header"),
        ("a.ply", ply(SQUARE, [[0, 1, 4]]), "out of range"),
        ("a.stl", binary_stl(SQUARE, HALVES) + binary_stl(SQUARE, HALVES), "counts 2 facets"),
        ("a.stl", ascii_stl(SQUARE, HALVES).replace(b"vertex 1.0 0.0 0.0", b""), "lacks a vertex"),
        ("a.stl", ascii_stl(SQUARE, HALVES).replace(b"1.0", b"1.#INF"), "1.#inf"),
        ("a.obj", OBJ + "v 1 1 1.#QNAN0", "line 5"),
        ("a.obj", OBJ + "f 1 2 4 3", "sides of a face cross"),
        ("a.obj", OBJ + 'f 1 2 3\n"f 1 3 4"', "line 6"),
        ("a.obj", OBJ + "f 1 2 3\ncall b.obj", "other files"),
        ("a.3mf", package(PLATE, attributes='xmlns:q="urn:q" requiredextensions="q"'), "q .urn:q"),
        ("a.3mf", package(PLATE, attributes='unit="cubit"'), "unit 'cubit'"),
        ("a.3mf", package(PLATE.replace("</mesh>", "<beamlattice/></mesh>")), "beamlattice"),
        ("a.3mf", package(PLATE, '<item objectid="2"/>'), "object '2'"),
        (
            "a.3mf",
            package('<object id="1"><components><component objectid="1"/></components></object>'),
            "contains itself",
        ),
    ],
)
def test_damaged_or_unsupported_content_is_refused_with_its_cause(load_data, name, data, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        load_data(name, data)


def test_what_is_left_out_or_overruled_warns(load_data, tmp_path):
    with pytest.warns(sk.InputWarning, match="'aerial' has only lines"):
        load_data("a.obj", OBJ + "f 1 2 3\no aerial\nl 1 2")
    (tmp_path / "b.stl.scatter.toml").touch()
    with pytest.warns(sk.InputWarning, match="call it b.scatter.toml"):
        load_data("b.stl", binary_stl(SQUARE, HALVES))
    coloured = ply(SQUARE, HALVES).replace(b"3 0 1 2", b"3 0 1 2 255 0 0")
    with pytest.warns(sk.InputWarning, match="3 values that its header does not declare"):
        assert merged(load_data("a.ply", coloured)).area == 1
    with pytest.warns(sk.InputWarning, match="all zeros"):
        load_data("c.stl", binary_stl(SQUARE, HALVES)[:-50] + bytes(50))
    with pytest.warns(sk.InputWarning, match="39.3701 times"):
        load_data("c.obj", f"# File units = inches\n{OBJ}f 1 2 3")
    with pytest.warns(sk.InputWarning, match="1000 times as large"):
        sk.load(FAULTS / "production_path.3mf", units="m")


def load_edited(tmp_path, name, edit):
    """Load a glTF sample as one mesh, after ``edit`` has changed its JSON in place."""
    document = json.loads((FAULTS / name).read_text())
    edit(document)
    (tmp_path / name).write_text(json.dumps(document))
    return merged(sk.load(tmp_path / name, up="z"))


def test_a_skin_follows_its_joints_and_not_its_node(tmp_path):
    def edit(document):
        document["nodes"][1] |= {"translation": [700, 0, 0], "scale": [3, 3, 3]}
        document["nodes"][2] |= {"translation": [0, 0, 200], "rotation": [0, 0, 1, 0]}

    assert_close(load_edited(tmp_path, "skinned.gltf", edit).bounds, [(-1, -1, 2), (0, 0, 2)], 1e-6)


def test_a_hidden_node_hides_its_children(tmp_path):
    def edit(document):
        document["nodes"][1]["children"] = [2]
        document["nodes"].append({"mesh": 0, "extras": {"scatterer": "point", "rcs": 1}})
        document["extensionsRequired"] = ["KHR_node_visibility"]

    assert load_edited(tmp_path, "hidden_node.gltf", edit).area == 0.5


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda d: d.update(extensionsRequired=["ACME_lightweight_mesh"]), "ACME_lightweight"),
        (lambda d: d["accessors"][0].pop("bufferView"), "has no data"),
        (lambda d: d["accessors"][0].update(count=2), "no whole triangles"),
        (lambda d: d["buffers"][0].update(byteLength=40), "cut short"),
        (lambda d: d["nodes"][1].update(matrix=np.eye(4).ravel().tolist()), "a different"),
        (lambda d: d["asset"].update(minVersion="2.1"), "glTF 2.1"),
    ],
)
def test_what_a_gltf_file_declares_is_checked(tmp_path, edit, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        load_edited(tmp_path, "hidden_node.gltf", edit)


def test_a_skin_is_applied_to_a_draco_compressed_mesh(tmp_path):
    draco = pytest.importorskip("DracoPy")
    skin = {5: np.zeros((3, 4), "u1"), 6: np.eye(4, dtype="f4")[[0] * 3]}
    data = draco.encode(np.eye(3), np.array([[0, 1, 2]]), generic_attributes=skin)

    def edit(document):
        uri = "data:;base64," + base64.b64encode(data).decode()
        document["buffers"].append({"uri": uri, "byteLength": len(data)})
        document["bufferViews"].append({"buffer": 1, "byteLength": len(data)})
        extension = {"bufferView": 4, "attributes": {"POSITION": 0, "JOINTS_0": 5, "WEIGHTS_0": 6}}
        document["meshes"][0]["primitives"][0]["extensions"] = {
            "KHR_draco_mesh_compression": extension
        }
        for accessor in document["accessors"][:3]:
            del accessor["bufferView"]

    assert load_edited(tmp_path, "skinned.gltf", edit).area == pytest.approx(3**0.5 / 2, rel=1e-3)


def test_a_step_file_keeps_its_own_unit():
    pytest.importorskip("cascadio")
    assert merged(sk.load(FAULTS / "ball_mm.step", units="mm")).bounds[1, 2] == pytest.approx(0.2)
    with pytest.warns(sk.InputWarning, match="'in' are ignored"):
        assert merged(sk.load(FAULTS / "ball_mm.step", units="in")).bounds[1, 2] == pytest.approx(
            0.2
        )


@pytest.mark.parametrize(
    ("old", "new", "cause"), [("((#28,", "((", "no unit of length"), ("MILLI", "MILLY", "MILLY")]
)
def test_a_step_unit_is_never_guessed(load_data, old, new, cause):
    pytest.importorskip("cascadio")
    with pytest.raises(sk.ScatterkitError, match=cause):
        load_data("a.step", (FAULTS / "ball_mm.step").read_text().replace(old, new))


def test_a_step_file_that_lacks_an_entity_is_refused(load_data, capfd):
    pytest.importorskip("cascadio")
    with pytest.raises(sk.ScatterkitError, match="damaged"):
        load_data(
            "a.step", (FAULTS / "six_bolts.step").read_text("utf-8").replace("\n#60 =", "\n#9960 =")
        )
    assert capfd.readouterr() == ("", "")
