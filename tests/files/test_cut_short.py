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


def triangles_or_none(path, data):
    """Write the bytes to a file and return its triangles, or None if it is cleanly refused."""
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
    """Assert that a file cut to each of the lengths gives all of its triangles, or is refused."""
    whole = triangles_or_none(path, data)
    assert whole is not None
    for length in lengths:
        cut = triangles_or_none(path, data[:length])
        assert cut is None or np.array_equal(cut, whole), length


@st.composite
def bodies(draw):
    """Draw some faces of an icosahedron, shuffled so that any index may have one digit or two."""
    order = np.array(draw(st.permutations(range(12))))
    faces = draw(st.lists(st.sampled_from(range(20)), min_size=1, unique=True))
    return BALL["vertices"][np.argsort(order)], order[BALL["faces"][faces]]


@pytest.mark.parametrize("name", [name for name in WRITERS if name != "a.obj"])
@settings(max_examples=15)
@given(bodies(), st.lists(st.floats(0, 1), min_size=5, max_size=5))
def test_a_random_mesh_cut_anywhere_is_whole_or_refused(tmp_path_factory, name, body, fractions):
    data = WRITERS[name](*body)
    lengths = [int(fraction * len(data)) for fraction in fractions] + [-1, -2, -3]
    assert_whole_or_refused(tmp_path_factory.getbasetemp() / name, data, lengths)


@pytest.mark.parametrize(
    "name", [name for name in WRITERS if name != "a.obj"] + ["a.glb", "a.gltf"]
)
def test_a_small_file_cut_at_every_byte_is_whole_or_refused(tmp_path, name):
    body = {"vertices": BALL["vertices"].round(1), "faces": [[0, 1, 5], [0, 5, 11]]}
    path = tmp_path / name
    if name == "a.glb":
        sk.save(sk.create("mesh", **body), path)
    elif name == "a.gltf":
        gltf.write(path, gltf.node("a", mesh=body))
    else:
        path.write_bytes(WRITERS[name](*body.values()))
    data = path.read_bytes()
    assert_whole_or_refused(path, data, range(len(data)))


def test_an_stl_file_cut_within_its_second_solid_is_whole_or_refused(tmp_path):
    """A cut exactly between the solids cannot be detected, since nothing declares their number."""
    first, second = (ascii_stl(BALL["vertices"], BALL["faces"][i : i + 1]) for i in (0, 1))
    assert_whole_or_refused(tmp_path / "a.stl", first + second, range(1 - len(second), 0))


def test_a_closed_ply_needs_no_last_line_end(tmp_path):
    data = ply(BALL["vertices"], [*BALL["faces"][2:], BALL["faces"][0], [0, 5, 1]])
    assert len(triangles_or_none(tmp_path / "a.ply", data.rstrip())) == 20


def test_a_truncated_buffer_beside_a_gltf_file_is_refused(tmp_path):
    path = gltf.write(tmp_path / "a.gltf", gltf.node("a", mesh=BALL))
    document = json.loads(path.read_text())
    data = BALL["faces"].astype("<u4").tobytes()
    document["buffers"][1]["uri"] = "a.bin"
    for length in (0, 12, len(data) - 1, len(data)):
        (tmp_path / "a.bin").write_bytes(data[:length])
        assert (triangles_or_none(path, json.dumps(document).encode()) is None) == (
            length < len(data)
        )


@given(st.floats(0, 1, exclude_max=True))
def test_a_step_file_cut_anywhere_is_refused(tmp_path_factory, fraction):
    pytest.importorskip("cascadio")
    data = (FAULTS / "six_bolts.step").read_bytes().rstrip()
    assert (
        triangles_or_none(
            tmp_path_factory.getbasetemp() / "a.step", data[: int(fraction * len(data))]
        )
        is None
    )
