"""The key ``aim`` of scene files, which points a kind's boresight in a direction."""

import pytest
import trimesh

import scatterkit as sk
from common import assert_close

CORNER = sk.create("trihedral", leg=0.3)
AIMED = sk.aim(CORNER, azimuth=30, elevation=10)
PART = '[[part]]\nscatterer = "trihedral"\nleg = 0.3\n'
AIM = "aim = {azimuth = 30, elevation = 10}\n"


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "s.toml").write_text(text)
        return sk.load(tmp_path / "s.toml")

    return load


@pytest.mark.parametrize("aim", [AIM, 'aim = {Theta = "80 deg", phi = 30}\n'])
def test_the_key_gives_the_same_pose_as_sk_aim(load, aim):
    (part,) = load(PART + aim + "position = [1, 2, 3]").parts
    assert_close(part.pose.matrix, (sk.Pose((1, 2, 3)) @ AIMED.pose).matrix)


def test_copies_keep_their_places_and_the_ground_stays_level(load):
    scene = load(PART + AIM + "positions = [[0, 0, 1], [4, 0, 2]]\nground = true")
    expected = sk.Scene([sk.Array(AIMED, [(0, 0, 1), (4, 0, 2)])], ground=True)
    sweep = sk.Sweep.monostatic(1e10, elevation=10, azimuth=[25, 30])
    assert_close(*(sk.simulate(target, sweep).amplitude for target in (scene, expected)))


def test_a_fitted_mesh_is_aimed_about_its_apex(load, tmp_path):
    surface = CORNER.surface().moved(sk.Pose.from_euler(20, 30, 40, (1, 0, 0)))
    trimesh.Trimesh(surface.vertices, surface.faces).export(tmp_path / "c.stl")
    annotations = 'units = "m"\n[annotate.c]\nscatterer = "trihedral"\n'
    (tmp_path / "c.scatter.toml").write_text(annotations)
    included = load('[[part]]\nfile = "c.stl"\n' + AIM)
    (tmp_path / "c.scatter.toml").write_text(annotations + AIM)
    for scene in (included, sk.load(tmp_path / "c.stl")):
        assert_close(
            scene.flattened()[0].pose.matrix, (sk.Pose((1, 0, 0)) @ AIMED.pose).matrix, 1e-5
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PART + AIM + "yaw = 3", "leave out yaw"),
        (PART + "aim = {azimuth = 30}", "theta or elevation"),
        (PART + "aim = {azimuth = 30, elevaton = 3}", "Did you mean 'elevation'"),
        (PART + "aim = [0, 0, 0]", "zero vector"),
        ("[[part]]\n" + AIM + 2 * PART.replace("part", "part.part"), "no boresight"),
    ],
)
def test_bad_aims_are_refused(load, text, message):
    with pytest.raises(sk.ScatterkitError, match=message):
        load(text)


@pytest.mark.parametrize("elevation", [90, -90])
def test_an_aim_at_a_pole_is_the_limit_along_its_azimuth(load, elevation):
    limit = sk.aim(CORNER, azimuth=45, elevation=elevation * (1 - 1e-7)).pose.matrix
    (part,) = load(PART + f"aim = {{azimuth = 45, elevation = {elevation}}}").parts
    for aimed in (part, sk.aim(CORNER, azimuth=45, elevation=elevation)):
        assert_close(aimed.pose.matrix, limit, 1e-6)
