"""Motion in files: glTF animations, the keys for velocity and spin, and time on the commands."""

import base64
import json

import attrs
import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

import bodies
import gltf
import scatterkit as sk
from common import FIXTURES, assert_close

BOX = bodies.of(trimesh.creation.box((0.3, 0.2, 0.1)).apply_translation((0.5, 0, 0)))
ANNOTATION = {"bounces": 2}  # any annotation will do, to avoid the warning that there is none


def animated(path, roots, *channels):
    """Write a glTF file with one animation for each channel, and return its path.

    A channel is a node's name, the animated property, the times, the values in glTF's axes, and the
    interpolation.
    """
    data = json.loads(gltf.write(path, *roots, extras=ANNOTATION).read_text())

    def accessor(values, width):
        raw = np.asarray(values, "<f4").tobytes()
        data["buffers"].append(
            {"uri": "data:;base64," + base64.b64encode(raw).decode(), "byteLength": len(raw)}
        )
        data["bufferViews"].append({"buffer": len(data["buffers"]) - 1, "byteLength": len(raw)})
        view = {"bufferView": len(data["bufferViews"]) - 1, "count": len(values)}
        data["accessors"].append(view | {"componentType": 5126, "type": width})
        return len(data["accessors"]) - 1

    names = [node["name"] for node in data["nodes"]]
    data["animations"] = []
    for name, path_name, times, rows, interpolation in channels:
        sampler = {
            "input": accessor(times, "SCALAR"),
            "output": accessor(rows, f"VEC{len(rows[0])}"),
        }
        channel = {"sampler": 0, "target": {"node": names.index(name), "path": path_name}}
        data["animations"].append(
            {"samplers": [sampler | {"interpolation": interpolation}], "channels": [channel]}
        )
    path.write_text(json.dumps(data))
    return path


def sorted_vertices(scene):
    """Return all vertices of a scene, in an order that does not depend on its parts."""
    points = np.vstack([p.pose.apply(p.scatterer.surface().vertices) for p in scene.flattened()])
    return points[np.lexsort(points.round(4).T)]


def yaw_quaternions(*angles):
    """Return rotations about glTF's vertical axis, y, by angles in degrees."""
    return Rotation.from_euler("y", np.reshape(angles, (-1, 1)), degrees=True).as_quat()


@pytest.mark.parametrize("scale", [(1, 1, 1), (2, 2, 2), (-1, 1, 1)])
def test_an_animation_matches_a_still_file_posed_for_that_time(tmp_path, scale):
    def tree(lift=0.0, yaw=0.0, step=0.0):
        rotor = gltf.node("rotor", None, BOX, position=(0, 1, 1 + lift), scale=(1, 3, 1), yaw=yaw)
        drone = gltf.node("drone", None, BOX, [rotor], (step, 0, 2), scale, 20)
        return [drone, gltf.node("house", None, BOX, position=(7, 0, 0))]

    moving = sk.load(
        animated(
            tmp_path / "a.gltf",
            tree(),
            ("rotor", "rotation", [0, 2], yaw_quaternions(0, 160), "LINEAR"),
            (
                "rotor",
                "translation",
                [0, 1],
                [(0, 0, 0), (0, 1, -1), (0, 2, 0), (0, 2, 0), (0, 3, -1), (0, 0, 0)],
                "CUBICSPLINE",
            ),
            ("drone", "translation", [0, 0.25], [(0, 2, 0), (5, 2, 0)], "STEP"),
            ("drone", "scale", [0, 1], [np.take(scale, [0, 2, 1])] * 2, "LINEAR"),
        )
    )
    for time, pose in ((0, ()), (0.5, (1, 40, 5)), (3, (2, 160, 5))):
        still = sk.load(gltf.write(tmp_path / "s.gltf", *tree(*pose), extras=ANNOTATION))
        assert_close(sorted_vertices(moving.at(time)), sorted_vertices(still), 1e-6)


def test_objects_that_stand_still_in_an_animation_stay_one_mesh(tmp_path):
    roots = [gltf.node(name, None, BOX, position=(i, 0, 0)) for i, name in enumerate("ab")] + [
        gltf.node("camera")
    ]
    channels = (
        ("a", "rotation", [0, 1], yaw_quaternions(0, 0), "LINEAR"),
        ("camera", "rotation", [0, 1], yaw_quaternions(0, 9), "LINEAR"),
    )
    assert sk.load(animated(tmp_path / "a.gltf", roots, *channels)).names == ("a + b",)


def test_what_is_not_followed_warns_or_is_refused(tmp_path):
    box = gltf.node("box", None, BOX)
    turning = ("box", "rotation", [0, 1], yaw_quaternions(0, 90), "LINEAR")
    with pytest.warns(sk.InputWarning, match="'box' changes its shape"):
        sk.load(
            animated(
                tmp_path / "a.gltf",
                [box],
                ("box", "scale", [0, 1], [(1, 1, 1), (2, 1, 1)], "LINEAR"),
            )
        )
    with pytest.warns(sk.InputWarning, match="several animations"):
        sk.load(
            animated(
                tmp_path / "a.gltf", [box], turning, (*turning[:3], yaw_quaternions(0, 9), "LINEAR")
            )
        )
    with pytest.raises(sk.ScatterkitError, match="scaled unevenly"):
        sk.load(
            animated(
                tmp_path / "a.gltf", [gltf.node("p", children=[box], scale=(1, 2, 1))], turning
            )
        )
    with pytest.raises(sk.ScatterkitError, match="one value for each time"):
        sk.load(animated(tmp_path / "a.gltf", [box], (*turning[:2], [0, 1, 2], *turning[3:])))


def test_a_fitted_object_spins_about_its_own_origin(tmp_path):
    sheet = {
        "vertices": [(1, 0, 0), (2, 0, 0), (2, 1, 0), (1, 1, 0)],
        "faces": [(0, 1, 2), (0, 2, 3)],
    }
    keys = {"scatterer": "plate", "spin": [0, 0, 90], "velocity": "[1, 0, 0]"}
    scene = sk.load(
        gltf.write(tmp_path / "s.gltf", gltf.node("blade", keys, sheet, position=(0, 0, 3)))
    )
    assert_close(sorted_vertices(scene.at(1)).mean(axis=0), (0.5, 1.5, 3), 1e-6)


def test_an_object_with_no_origin_spins_about_its_centroid(tmp_path):
    (tmp_path / "m.obj").write_text("o rotor\nv 5 0 0\nv 8 0 0\nv 5 3 0\nf 1 2 3\n")
    (tmp_path / "m.scatter.toml").write_text('units = "m"\n[annotate.rotor]\nspin = [0, 0, 180]\n')
    assert_close(
        sorted_vertices(sk.load(tmp_path / "m.obj").at(1)), [(7, -1, 0), (4, 2, 0), (7, 2, 0)]
    )


def test_a_velocity_that_is_no_vector_is_ignored_with_a_warning(tmp_path):
    with pytest.warns(sk.InputWarning, match="a property is ignored: velocity"):
        scene = sk.load(
            gltf.write(tmp_path / "s.gltf", gltf.node("a", {"velocity": 3}, BOX), extras=ANNOTATION)
        )
    assert scene.at(1) is scene


def test_a_kinds_parameter_called_velocity_wins_over_the_parts(tmp_path, install):
    install("""
        from typing import ClassVar

        @attrs.frozen
        class Jet(sk.Scatterer):
            kind: ClassVar[str] = "jet"
            velocity: float = 0.0

            def scatter(self, looks, k):
                return np.ones((len(looks), len(k), 2, 2), complex)

        @sk.hookimpl
        def scatterkit_scatterers():
            return [Jet]
    """)
    jet = sk.create("jet", velocity=3.0)
    sk.save(sk.Scene([jet, sk.Part(jet, velocity=(1, 0, 0))]), tmp_path / "s.toml")
    parts = sk.load(tmp_path / "s.toml").at(2).flattened()
    assert [(part.scatterer, part.pose.position[0]) for part in parts] == [(jet, 0), (jet, 2)]


def test_a_stored_moving_scene_keeps_its_motion_and_its_sweep():
    path = FIXTURES / "formats" / "scene_1_motion.toml"
    steady, keyed = sk.load(path).at(0.5).parts
    assert_close(steady.pose.matrix, sk.Pose.from_euler(yaw=180, position=(-5, 0, 0)).matrix)
    assert_close(keyed.pose.matrix, sk.Pose.from_euler(yaw=90).matrix)
    track = sk.Sweep.track(77e9, (0, 0, 0.5), reference=(20, 0, 0.5))
    assert sk.load_sweep(path) == attrs.evolve(track, time=[0, 5e-4, 1e-3])


@pytest.mark.parametrize("suffix", [".nc", ".csv", ".mat", ".zarr"])
def test_the_command_takes_a_time_and_a_reference_and_the_result_keeps_them(
    tmp_path, command, suffix
):
    (tmp_path / "s.toml").write_text(
        '[sweep]\nfrequency = 77e9\ntrack = [[0, 0, 0.5]]\n[[part]]\nscatterer = "point"\n'
        "rcs = 10\nposition = [20, 0, 0.5]\nvelocity = [-10, 0, 0]\n"
    )
    options = "--time", "0:1s:0.5s", "--reference", "20,0,0.5", "-o", tmp_path / f"r{suffix}"
    assert command("run", tmp_path / "s.toml", *options)[::2] == (0, "")
    result = sk.open_result(tmp_path / f"r{suffix}")
    assert (result.time.values.tolist(), result.reference_x, result.radial_speed) == (
        [0, 0.5, 1],
        20,
        10,
    )
    assert_close(result.rcs[:, 0, 0, 0], 10 * (20 / np.array([20, 15, 10])) ** 4)


def test_show_draws_the_scene_at_its_time(tmp_path, command, monkeypatch):
    scene = tmp_path / "s.toml"
    scene.write_text('[[part]]\nscatterer = "point"\nrcs = 1\nvelocity = [3, 0, 0]')
    monkeypatch.setattr(sk.plot, "page", lambda target, *_, time, **__: repr(target.at(time)))
    assert command("show", scene, "--time", "2s", "-o", tmp_path / "p.html")[0] == 0
    assert "at (6, 0, 0)" in (tmp_path / "p.html").read_text()
