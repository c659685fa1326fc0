"""Parts that shadow each other (interactions="shadow"), or are joined into one body ("full")."""

import numpy as np
import pytest

import scatterkit as sk
from bodies import corner
from common import LAMBDA, amplitude, assert_close
from scatterkit.geometry import _union as union
from validation.cases import box, prism

pytestmark = pytest.mark.filterwarnings("ignore:.*wavelengths across")

POINT, PLATE = sk.create("point", rcs=1), sk.create("plate", size=(0.3, 0.3))


def shadow_factor(target, occluder, sweep, **options):
    """Return the target's HH amplitude with shadows, divided by its amplitude without them."""
    shaded, free = (
        sk.simulate(
            sk.Scene([target, occluder], interactions=mode, **options), sweep, per_part=True
        )
        for mode in ("shadow", "none")
    )
    return (shaded.amplitude[0, ..., 1, 1] / free.amplitude[0, ..., 1, 1]).values


@pytest.mark.parametrize(
    "target", [POINT, sk.create("trihedral", leg=0.1), sk.Array.grid(POINT, (2, 2), 0.05)]
)
def test_a_target_behind_an_occluder_disappears(target):
    occluder = sk.Part(PLATE, sk.Pose((0, 0, 1)))
    assert_close(shadow_factor(target, occluder, sk.Sweep.monostatic(1e10, [1, 40], 30)), (0, 1))
    assert_close(
        shadow_factor(target, occluder, sk.Sweep.bistatic(1e10, 40, 0, [1, 30], 0)), (0, 1)
    )
    assert_close(
        shadow_factor(target, occluder, sk.Sweep.track(1e10, [(0, 1, 100), (40, 5, 60)])), (0, 1)
    )


def test_a_partly_hidden_plate_is_scaled_by_the_lit_fraction_of_its_area():
    occluder = sk.Part(PLATE, sk.Pose((0.2, 0, 1)))
    assert shadow_factor(PLATE, occluder, sk.Sweep.monostatic(1e10, 0, 0)) == pytest.approx(
        2 / 3, abs=0.02
    )


def test_each_propagation_path_is_shadowed_separately():
    """Only the direct segment is blocked, which leaves the path that meets the ground twice."""
    target, occluder = sk.Part(POINT, sk.Pose((0, 0, 1))), sk.Part(PLATE, sk.Pose((1, 0, 2)))
    scene = sk.Scene([target, occluder], interactions="shadow", ground=sk.Ground())
    result = sk.simulate(scene, sk.Sweep.monostatic([1e10, 1.07e10], 45, 0), per_part=True)
    np.testing.assert_allclose(result.rcs[0, :, 1, 1], 1)


def test_two_plates_traced_together_are_a_dihedral():
    plate = sk.create("plate", size=(0.25, 0.5))
    floor = sk.Part(plate, sk.Pose.from_euler(roll=90, position=(0.125, 0, 0)))
    wall = sk.Part(sk.Scene([floor]), sk.Pose.from_euler(yaw=90))
    look = ([90, 70], [20, 45, 200]), ([90, 110], [45, 60])
    expected = amplitude(sk.create("dihedral", length=0.5, a=0.25, b=0.25), *look)
    assert_close(amplitude(sk.Scene([floor, wall], interactions="full"), *look), expected, 1e-6)


def test_a_part_that_cannot_be_traced_is_named_and_still_counts():
    scene = sk.Scene([PLATE, sk.Part(POINT, sk.Pose((5, 0, 0)), "beacon")], interactions="full")
    with pytest.warns(sk.ValidityWarning, match="'beacon'.*no surface"):
        assert_close(amplitude(scene, (10, 0)), amplitude(sk.Scene(scene.parts), (10, 0)))


def at(target, *position):
    return sk.Part(target, sk.Pose(position))


SPECK = at(sk.create("mesh", vertices=2e-4 * np.eye(3), faces=[(0, 1, 2)], edges=False), 20, 3, 0)
CUT = np.arange(5, 90, 7.0), 33


@pytest.mark.parametrize("rule", [{"summation": "incoherent"}, {"jitter": 0.1}])
def test_parts_with_no_fixed_phase_between_them_are_not_joined(rule):
    plate = sk.create("plate", size=(0.2, 0.2))
    scene = sk.Scene([plate, at(plate, 1, 0, 0)], interactions="full", **rule)
    with pytest.warns(sk.ValidityWarning, match='"full" needs parts that add in phase'):
        result = sk.simulate(scene, sk.Sweep.monostatic(1e10, 0, 0)).rcs[0, 0]
    assert result == pytest.approx(2 * 4 * np.pi * 0.04**2 / LAMBDA**2)  # 16.5 dBsm


def test_each_group_of_an_incoherent_scene_is_still_joined():
    pair = sk.Scene(
        [at(PLATE, 0.15, 0, 0), sk.Part(PLATE, sk.Pose.from_euler(0, 90, 0, (0, 0, 0.15)))]
    )
    sweep = sk.Sweep.monostatic(1e10, 45, 0)
    result = sk.simulate(sk.Scene([pair], "incoherent", interactions="full"), sweep)
    assert_close(result.rcs, sk.simulate(sk.Scene(pair.parts, interactions="full"), sweep).rcs)


@pytest.mark.parametrize(
    "kind",
    [
        sk.create("trihedral", leg=0.3, bounces=[1]),
        sk.create("trihedral", leg=0.3, bounces=[3], edges=True),
        sk.create("mesh", **corner(0.3), bounces=2),
        sk.create("mesh", **box(0.2, 0.1, 0.3), edge_order=1),
        sk.create("mesh", **prism(), crease_angle=50),
        sk.create("sphere", radius=0.15),
        sk.create("sphere", radius=0.05, material={"permittivity": 2.56}),
        sk.create("absorber_pyramid", apex_angle=21, permittivity=1.45 - 0.58j, height=0.2),
    ],
    ids=lambda kind: kind.kind,
)
@pytest.mark.filterwarnings("ignore:.*faceted too coarsely")  # as a prism of few creases is
def test_a_joined_part_keeps_its_settings_and_its_model(kind):
    """Its neighbour has the opposite settings, and is too far off to the side to interact."""
    other = sk.create("mesh", **box(0.1, 0.1, 0.1), edge_order=2, bounces=4, crease_angle=10)
    parts, looks = [kind, at(other, -300, 500, 0)], ([0, *CUT[0]], CUT[1])
    result = amplitude(sk.Scene(parts, interactions="full"), looks)
    assert_close(result - amplitude(parts[1], looks), amplitude(kind, looks), 2e-3)


def test_a_joined_sphere_is_hidden_by_a_plate_in_front_of_it():
    occluder = at(sk.create("plate", size=(1, 1)), 0, 0, 0.3)
    scene = sk.Scene(
        [sk.create("sphere", radius=0.05, material="glass"), occluder], interactions="full"
    )
    assert_close(amplitude(scene, (15, 30)), amplitude(occluder, (15, 30)), 1e-3)


@pytest.mark.parametrize(
    ("options", "loss"), [({"shadowing": False}, "shadowing=False"), ({"model": "strip"}, "optics")]
)
def test_a_setting_that_joining_cannot_keep_is_named_in_a_warning(options, loss):
    part = sk.Part(sk.create("polyhedron", **box(0.2, 0.1, 0.3), **options), name="crate")
    with pytest.warns(sk.ValidityWarning, match=f"'crate'.*{loss}"):
        amplitude(sk.Scene([part, SPECK], interactions="full"), (40, 10))


def test_joined_parts_warn_of_a_beam_that_is_cut_off():
    wedge = sk.create("dihedral", length=0.3, a=0.3, b=0.3, angle=0.5)
    with pytest.warns(sk.ValidityWarning, match="still inside after 200 bounces"):
        amplitude(sk.Scene([wedge, SPECK], interactions="full"), (90, 45.1))


def test_a_half_occluded_corner_warns_that_the_shadow_model_is_too_crude():
    corner = sk.aim(sk.create("trihedral", leg=0.2), (0, 0, 1), name="corner")
    scene = sk.Scene([corner, at(PLATE, 0, 0.15, 1)], interactions="shadow")
    with pytest.warns(sk.ValidityWarning, match="'corner'.*partly hidden.*\"full\""):
        amplitude(scene, (0, 0))


@pytest.mark.filterwarnings("ignore:.*far-field")
def test_a_joined_sphere_is_exact_for_a_near_antenna_too():
    ball = sk.create("sphere", radius=0.05, material={"permittivity": 2.56})
    parts, sweep = [ball, at(ball, 0, 3, 0)], sk.Sweep.track(1e10, [(0, 0, 30), (1, 2, 30)])
    joined, apart = (sk.Scene(parts, interactions=mode) for mode in ("full", "none"))
    assert_close(sk.simulate(joined, sweep).amplitude, sk.simulate(apart, sweep).amplitude, 5e-3)


def test_a_coating_lies_on_a_plate_of_its_own_size_whichever_comes_first():
    coated = sk.create("plate", size=(0.3, 0.3), material="concrete")
    for parts in ([PLATE, coated], [coated, PLATE]):
        assert_close(amplitude(sk.Scene(parts, interactions="full"), CUT), amplitude(coated, CUT))


def test_solids_that_cannot_be_united_warn(monkeypatch):
    monkeypatch.setattr(union, "_boolean_union", lambda *_: None)
    crate = sk.create("mesh", **box(0.2, 0.1, 0.3))
    with pytest.warns(sk.ValidityWarning, match=r"'mesh \+ mesh#2'.* near \("):
        amplitude(sk.Scene([crate, at(crate, 0.1, 0.02, 0.03)], interactions="full"), (40, 10))


def test_a_partly_hidden_plate_warns_once_the_phase_varies_across_it():
    """The visible half has a main lobe twice as wide, which a scaled amplitude cannot show."""
    scene = sk.Scene(
        [PLATE, at(sk.create("plate", size=(1, 1)), 0.5, 0, 0.02)], interactions="shadow"
    )
    amplitude(scene, (0, 0))
    with pytest.warns(sk.ValidityWarning, match="partly hidden"):
        amplitude(scene, (2.86, 0))


def test_parts_that_hide_each_other_in_forward_scatter_warn():
    with pytest.warns(sk.ValidityWarning, match="forward scatter"):
        amplitude(sk.Scene([PLATE, at(PLATE, 0, 0, 1)], interactions="shadow"), (0, 0), (180, 0))


def test_a_lone_array_that_cannot_be_joined_keeps_its_shadows():
    stack = sk.Array(PLATE, [(0, 0, 0), (0, 0, 0.15), (0, 0, 0.3)], "incoherent")
    with pytest.warns(sk.ValidityWarning, match="'array' is not traced"):
        result = sk.simulate(
            sk.Scene([stack], interactions="full"), sk.Sweep.monostatic(1e10, 0, 0)
        )
    assert result.rcs[0, 0] == pytest.approx(4 * np.pi * 0.09**2 / LAMBDA**2)


@pytest.mark.parametrize("ground", [None, sk.Ground(-1)])
def test_a_part_does_not_hide_its_duplicate_in_the_same_place(ground):
    duplicates = [sk.create("cylinder", radius=0.05, length=0.2) for _ in range(2)]
    both, one = (
        sk.Scene(parts, interactions="shadow", ground=ground)
        for parts in (duplicates, duplicates[:1])
    )
    assert_close(amplitude(both, CUT), 2 * amplitude(one, CUT))


def test_a_part_does_not_hide_a_body_whose_faces_are_flush_with_its_own():
    whole, fine = (
        sk.create("mesh", **box(0.2, 0.1, 0.3)),
        sk.create("polyhedron", vertices=box(0.2, 0.1, 0.3)["vertices"]),
    )
    shaded, free = (sk.Scene([whole, fine], interactions=mode) for mode in ("shadow", "none"))
    assert_close(amplitude(shaded, CUT), amplitude(free, CUT))


def test_two_joined_spheres_in_the_same_place_are_one_sphere():
    duplicates = [sk.create("sphere", radius=0.05, material="glass") for _ in range(2)]
    assert_close(
        amplitude(sk.Scene(duplicates, interactions="full"), CUT),
        amplitude(duplicates[0], CUT),
        1e-6,
    )


def test_sheets_that_are_seen_edge_on_hide_nothing():
    wedge = sk.create("dihedral", length=0.2, a=0.1, b=0.14, angle=70, edges=True)
    stack, turn = [at(wedge, 0, 0, 0.5 * i) for i in range(3)], sk.Pose.from_euler(roll=-14.4)
    shaded, free = (sk.Part(sk.Scene(stack, interactions=m), turn) for m in ("shadow", "none"))
    assert_close(amplitude(shaded, (14.4, 90)), amplitude(free, (14.4, 90)))
