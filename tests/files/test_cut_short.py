"""A file that declares its length or its end gives all of its geometry, or is refused."""

import json

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st

import gltf
import scatterkit as sk
from bodies import merged, of
from common import FAULTS
from meshes import WRITERS, ascii_stl, ply

pytestmark = pytest.mark.filterwarnings("ignore:.*has no annotation")

BALL = of(trimesh.creation.icosahedron())


def read(path, data):
    path.write_bytes(data)
    try:
        return merged(
            sk.load(path, units="m" if path.suffix in (".stl", ".ply") else None)
        ).triangles
    except sk.PluginError:
        raise
    except sk.ScatterkitError:
        return None


def assert_whole_or_refused(path, data, lengths):
    whole = read(path, data)
    assert whole is not None
    for length in lengths:
        cut = read(path, data[:length])
        assert cut is None or np.array_equal(cut, whole), length


@st.composite
def bodies(draw):
    """Some faces of a ball, whose vertices have one or two digits in any order."""
    order = np.array(draw(st.permutations(range(12))))
    faces = draw(st.lists(st.sampled_from(range(20)), min_size=1, unique=True))
    return BALL["vertices"][np.argsort(order)], order[BALL["faces"][faces]]


@pytest.mark.parametrize("name", [name for name in WRITERS if name != "a.obj"])
@settings(max_examples=15)
@given(bodies(), st.lists(st.floats(0, 1), min_size=5, max_size=5))
def test_any_body_cut_anywhere(tmp_path_factory, name, body, shares):
    data = WRITERS[name](*body)
    lengths = [int(share * len(data)) for share in shares] + [-1, -2, -3]
    assert_whole_or_refused(tmp_path_factory.getbasetemp() / name, data, lengths)


@pytest.mark.parametrize(
    "name", [name for name in WRITERS if name != "a.obj"] + ["a.glb", "a.gltf"]
)
def test_a_small_file_cut_at_every_byte(tmp_path, name):
    body, path = (
        {"vertices": BALL["vertices"].round(1), "faces": [[0, 1, 5], [0, 5, 11]]},
        tmp_path / name,
    )
    if name == "a.glb":
        sk.save(sk.create("mesh", **body), path)
    elif name == "a.gltf":
        gltf.write(path, gltf.node("a", mesh=body))
    else:
        path.write_bytes(WRITERS[name](*body.values()))
    assert_whole_or_refused(path, data := path.read_bytes(), range(len(data)))


def test_a_second_solid_is_whole_or_has_not_begun(tmp_path):
    """Nothing declares how many solids there are."""
    first, second = (ascii_stl(BALL["vertices"], BALL["faces"][i : i + 1]) for i in (0, 1))
    assert_whole_or_refused(tmp_path / "a.stl", first + second, range(1 - len(second), 0))


def test_a_closed_ply_needs_no_last_line_end(tmp_path):
    data = ply(BALL["vertices"], [*BALL["faces"][2:], BALL["faces"][0], [0, 5, 1]])
    assert len(read(tmp_path / "a.ply", data.rstrip())) == 20


def test_a_buffer_beside_a_gltf_file(tmp_path):
    path = gltf.write(tmp_path / "a.gltf", gltf.node("a", mesh=BALL))
    document, data = json.loads(path.read_text()), BALL["faces"].astype("<u4").tobytes()
    document["buffers"][1]["uri"] = "a.bin"
    for length in (0, 12, len(data) - 1, len(data)):
        (tmp_path / "a.bin").write_bytes(data[:length])
        assert (read(path, json.dumps(document).encode()) is None) == (length < len(data))


@given(st.floats(0, 1, exclude_max=True))
def test_a_step_file_cut_anywhere(tmp_path_factory, share):
    pytest.importorskip("cascadio")
    data = (FAULTS / "six_bolts.step").read_bytes().rstrip()
    assert read(tmp_path_factory.getbasetemp() / "a.step", data[: int(share * len(data))]) is None
