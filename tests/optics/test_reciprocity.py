"""HV and VH are equal in backscatter, and the limit at a grazing look is the same in any frame."""

import numpy as np
import pytest

import scatterkit as sk
from bodies import corner
from common import K, amplitude, assert_close, random_looks, shared
from validation.cases import SHEET, box

pytestmark = pytest.mark.filterwarnings("ignore:.*wavelengths across")

BOX = sk.create("mesh", **box(0.3, 0.2, 0.1))
DIHEDRAL = sk.create("dihedral", length=0.3, a=0.2, b=0.1, angle=75)
LOOKS = np.arange(7, 90, 11.0), np.arange(3, 360, 31.0)


@pytest.mark.parametrize("ground", [None, sk.Ground(-0.5, "concrete")])
@pytest.mark.parametrize("kind", [BOX, DIHEDRAL, sk.create("trihedral", leg=0.2, material="wood")])
def test_the_cross_polar_terms_of_backscatter_are_equal(kind, ground):
    actual = amplitude(sk.Scene([sk.Part(kind, sk.Pose.from_euler(10, 20))], ground=ground), LOOKS)
    assert_close(actual[..., 0, 1], actual[..., 1, 0])


def test_the_cross_polar_terms_of_a_car_are_equal():
    car = sk.load(shared("public", "car", "car.stl"), units="m").parts[0].scatterer
    actual = car.scatter(random_looks(3, 5, monostatic=True), np.array([K / 10]))
    assert_close(actual[..., 0, 1], actual[..., 1, 0])


@pytest.mark.parametrize("ground", [None, sk.Ground(-0.5)])
@pytest.mark.parametrize("kind", [BOX, DIHEDRAL])
def test_a_bistatic_pattern_has_no_step_at_backscatter(kind, ground):
    scene = sk.Scene([kind], ground=ground)
    actual = amplitude(scene, (51, 29), (51, 29 + np.arange(-200, 201) * 1e-3))
    assert_close(actual[200], amplitude(scene, (51, 29)))
    assert abs(np.diff(actual, axis=0)).max() < 0.01 * abs(actual).max()


@pytest.mark.parametrize("body", [box(0.3, 0.2, 0.1), SHEET, corner(0.2)])
def test_grazing_limits_are_unchanged_when_the_body_and_the_looks_rotate_together(body):
    looks = sk.Sweep.bistatic(1e10, [0, 40, 90], [0, 90], [0, 40, 120], [0, 25]).looks()
    expected = sk.create("mesh", **body).scatter(looks, np.array([K]))
    for angles in ((180, 0, 0), (0, 90, 180), (10, 130, 70), (-108.1, 0, -134.1)):
        pose = sk.Pose.from_euler(*angles)
        turned = sk.create("mesh", vertices=pose.apply(body["vertices"]), faces=body["faces"])
        assert_close(turned.scatter(looks.rotated(pose.rotation), np.array([K])), expected, 1e-5)


@pytest.mark.parametrize(
    "kind", [sk.create("plate", size=(0.3, 0.2)), sk.create("trihedral", leg=0.2)], ids=repr
)
def test_a_meshed_sheet_takes_the_same_grazing_limit_as_its_plates(kind):
    surface = kind.surface()
    looks = ([0, 40, 90], [0, 90]), ([10, 120], [0, 25])
    mesh = sk.create("mesh", vertices=surface.vertices, faces=surface.faces, edges=False)
    assert_close(amplitude(mesh, *looks), amplitude(kind, *looks), 1e-5)


def test_an_edge_of_a_grazed_sheet_is_shadowed_from_the_same_side_in_any_frame():
    body = corner(0.19)
    pose = sk.Pose.from_euler(-108.111, 0, -134.091)
    moved = sk.create("mesh", vertices=pose.apply(body["vertices"]), faces=body["faces"])
    posed = sk.Part(sk.create("mesh", **body), pose)
    assert_close(amplitude(moved, (0, 0)), amplitude(posed, (0, 0)), 1e-4)
