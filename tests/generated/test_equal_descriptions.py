"""A scene has one answer, however it is described.

To search for longer, with fresh seeds: GENERATED_SCENES=1000 pytest tests/generated
"""

import warnings

import attrs
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import scatterkit as sk
import scenery
from bodies import divided
from meshes import WRITERS, obj
from scatterkit._engine.planning.nodes import Group
from scatterkit._engine.planning.planner import plan
from scenery import (
    BOX,
    DUCT,
    KINDS,
    MESHES,
    ROUGH,
    SHEET,
    SIDES,
    looks,
    rewritten,
    scenes,
    searching,
)
from validation.cases import box

pytestmark = pytest.mark.filterwarnings("ignore::scatterkit.ValidityWarning")

generated = searching(10)

EXACT = 1e-6
SINGLE = 1e-3  # where vertices are rounded to single precision, or a grazing look is nudged
TRACED = 0.01  # where one ray may decide a tube's face, or a curved beam's rim is approximate
SAMPLED = 0.03  # a shadow has 256 samples
FAINT = 0.05  # metres. The errors of a weak return are measured against this amplitude.
# A point with a matrix is not reciprocal, and at its own poles the antenna's H defines its axes.
PASSIVE = [kind for kind in KINDS if kind is not scenery.TRANSPONDER]
SPECK = sk.create(
    "mesh", vertices=[(0, 0, 0), (2e-4, 0, 0), (0, 2e-4, 0)], faces=[(0, 1, 2)], edges=False
)


def has_shadows(group):
    return bool(group.shadows) or any(has_shadows(m) for m in group.members if isinstance(m, Group))


def allowed(share, scene, *results):
    shadowed = has_shadows(plan(scene.at(0), ()).root)
    traced = any("rays" in result.attrs["methods"] for result in results)
    return SAMPLED if shadowed else max(share, TRACED) if traced else share


def assert_agree(one, other, share, phase=True):
    scale = max(FAINT, float(np.sqrt(other.rcs).max()))
    np.testing.assert_allclose(np.sqrt(one.rcs), np.sqrt(other.rcs), rtol=0, atol=share * scale)
    if phase:
        np.testing.assert_allclose(one.amplitude, other.amplitude, rtol=0, atol=share * scale)


def assert_equal_scenes(one, other, seen, share):
    results = [sk.simulate(scene, seen.sweep()) for scene in (one, other)]
    assert_agree(*results, max(allowed(share, scene, *results) for scene in (one, other)))


@generated
@given(scenes(must_hold=scenery.arrays(st.sampled_from(KINDS))), looks())
def test_an_array_is_its_parts(scene, seen):
    assert_equal_scenes(rewritten(scene, scenery.spelt_out), scene, seen, EXACT)


@generated
@given(scenes(must_hold=st.sampled_from(MESHES)), looks())
def test_a_pose_is_moved_vertices(scene, seen):
    assert_equal_scenes(rewritten(scene, scenery.baking(MESHES)), scene, seen, SINGLE)


@generated
@given(scenes(PASSIVE), looks(), scenery.turns)
def test_a_turned_scene_is_turned_looks(scene, seen, turn):
    """Turning V and H about a look leaves the powers of the circular pairs as they are."""
    seen = attrs.evolve(seen, basis="circular")
    turned = sk.simulate(sk.Part(scene, turn), seen.sweep(turn))
    share = allowed(SINGLE, scene, turned)
    assert_agree(turned, sk.simulate(scene, seen.sweep()), share, phase=False)


@generated
@given(scenes(PASSIVE), looks(ranges=[1e12]))
def test_a_distant_track_is_the_far_field(scene, seen):
    near, far = (sk.simulate(scene, s.sweep()) for s in (seen, attrs.evolve(seen, range=None)))
    assert_agree(near, far, allowed(SINGLE, scene, far))


def _box_between(low, high):
    body = box((high - low) * SIDES[0], *SIDES[1:])
    return sk.Part(sk.create("mesh", **body), sk.Pose(((high + low - 1) / 2 * SIDES[0], 0, 0)))


def _half_sheet(face):
    return sk.create("mesh", vertices=SHEET.vertices, faces=[face])


FINER = divided({"vertices": BOX.surface().vertices, "faces": BOX.surface().faces}, 2)
SPLITS = [
    (BOX, sk.Scene([_box_between(0, 0.5), _box_between(0.5, 1)], interactions="full")),
    (BOX, sk.Scene([_box_between(0, 0.7), _box_between(0.3, 1)], interactions="full")),
    (BOX, sk.create("mesh", **FINER)),
    (SHEET, sk.Scene([_half_sheet((4, 5, 7)), _half_sheet((4, 7, 6))], interactions="full")),
]


@generated
@given(st.data(), st.sampled_from(SPLITS), looks())
def test_a_body_is_its_pieces(data, split, seen):
    whole, pieces = split
    scene = data.draw(scenes(interactions=("none", "full"), must_hold=st.just(whole)))

    def cut_up(part):
        return attrs.evolve(part, scatterer=pieces) if part.scatterer is whole else part

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sk.simulate(scene, seen.sweep())
    # The share of a partly hidden body depends on where its faces put the samples, and it warns.
    assume(not any("partly hidden" in str(warning.message) for warning in caught))
    assert_equal_scenes(rewritten(scene, cut_up), scene, seen, SINGLE)


@generated
@given(scenes(), looks(), st.sampled_from([SPECK, sk.create("point", rcs=1e-14)]))
def test_a_negligible_part_changes_nothing(scene, seen, speck):
    more = attrs.evolve(scene, parts=(*scene.parts, sk.Part(speck, sk.Pose((17, 9, 5)))))
    assert_equal_scenes(more, scene, seen, SINGLE)


@generated
@given(scenes(), looks(), st.sampled_from([("s.toml", EXACT), ("s.glb", SINGLE)]))
def test_a_saved_scene_is_the_scene(tmp_path_factory, scene, seen, form):
    sk.save(scene, path := tmp_path_factory.mktemp("saved") / form[0])
    assert_equal_scenes(sk.load(path), scene, seen, form[1])


@generated
@given(scenes(), looks(), st.sampled_from([1, 2, "auto", {"frequency": 1}]), scenery.methods)
def test_a_lazy_result_is_the_eager_one(scene, seen, chunks, method):
    pytest.importorskip("dask")
    lazy = sk.simulate(scene, seen.sweep(), chunks=chunks, method=method).compute()
    eager = sk.simulate(scene, seen.sweep(), method=method)
    assert_agree(lazy, eager, EXACT)
    assert lazy.attrs == eager.attrs


@generated
@given(scenes(interactions=("none", "shadow")), looks())
def test_the_parts_add_up_to_the_whole(scene, seen):
    whole, each = (sk.simulate(scene, seen.sweep(), rows) for rows in (False, scene.names))
    amplitude = each.amplitude.sum("part") * (scene.summation == "coherent")
    lost = each.rcs - abs(each.amplitude) ** 2 * (scene.summation == "coherent")
    summed = whole.assign(amplitude=amplitude, rcs=(lost.sum("part") + abs(amplitude) ** 2).clip(0))
    assert_agree(summed, whole, EXACT)


@generated
@given(scenes(interactions=("none",)), looks())
def test_a_part_is_a_group_of_one(scene, seen):
    """The group's pose is the inverse of some offset, so its origin is not the part's."""
    offset = sk.Pose.from_euler(yaw=90, position=(3, -2, 0))

    def grouped(part):
        inner = sk.Part(part.scatterer, offset, method=part.method)
        group = sk.Part(sk.Scene([inner]), offset.inverse())
        return attrs.evolve(part, scatterer=sk.Scene([group]), method=None)

    assert_equal_scenes(rewritten(scene, grouped), scene, seen, SINGLE)


@generated
@given(scenes(), looks(), scenery.motions)
def test_a_moving_scene_is_its_stills(scene, seen, motion):
    last = scene.parts[-1]
    if scene.ground is None and not isinstance(last.scatterer, sk.Array):
        last = sk.Part(last.scatterer, last.pose, **motion)
    scene, seen = (
        attrs.evolve(scene, parts=(*scene.parts[:-1], last)),
        attrs.evolve(seen, time=None),
    )
    moving = sk.simulate(scene, seen.sweep(), time=scenery.TIMES)
    for index, time in enumerate(scenery.TIMES):
        still = sk.simulate(scene.at(time), seen.sweep())
        assert_agree(moving.isel(time=index), still, allowed(SINGLE, scene, still))


@generated
@given(scenes(PASSIVE), looks(ranges=[9, 300]), scenery.places)
def test_a_scene_may_be_moved_with_its_antennas_and_their_reference(scene, seen, step):
    here = seen.sweep()
    ends = [np.add(positions, step) for positions in here._geometry.positions()]
    there = sk.Sweep.track(seen.frequency, *ends, basis=seen.basis, reference=step)
    moved = sk.simulate(sk.Part(scene, sk.Pose(step)), there, time=seen.time)
    assert_agree(moved, sk.simulate(scene, here), allowed(SINGLE, scene, moved))


@generated
@given(scenes(), looks(ranges=[9, 300]))
def test_an_even_pattern_is_a_gain(scene, seen):
    ends = seen.sweep()._geometry.positions()
    gains = {
        end: ((-180, 180), (-90, 90), np.full((2, 2), gain))
        for end, gain in (("tx_pattern", 9), ("rx_pattern", -9))
    }
    sweep = sk.Sweep.track(seen.frequency, *ends, basis=seen.basis, **gains)
    weighted, plain = sk.simulate(scene, sweep, time=seen.time), sk.simulate(scene, seen.sweep())
    assert_agree(weighted, plain, allowed(SINGLE, scene, plain))


@generated
@given(scenes(interactions=("none", "shadow")), looks())
def test_parts_by_name_are_those_of_all(scene, seen):
    each = sk.simulate(scene, seen.sweep(), per_part="all")
    names = list(map(str, each.part.values[::-2]))
    assert_agree(sk.simulate(scene, seen.sweep(), names), each.sel(part=names), EXACT)


@generated
@given(scenes(PASSIVE), looks(bistatic=False))
def test_backscatter_is_reciprocal(scene, seen):
    result = sk.simulate(scene, seen.sweep())
    swapped = result.rename(rx_pol="tx_pol", tx_pol="rx_pol").transpose(*result.rcs.dims)
    assert_agree(swapped, result, SINGLE)


@generated
@given(
    scenes(must_hold=st.sampled_from([BOX, DUCT, ROUGH])),
    looks(),
    st.sampled_from([*WRITERS]),
    st.randoms(use_true_random=True),
)
def test_a_mesh_file_and_a_shuffled_csv_change_nothing(tmp_path_factory, scene, seen, name, random):
    def from_file(part):
        if not any(part.scatterer is mesh for mesh in (BOX, DUCT, ROUGH)):
            return part
        surface = part.scatterer.surface()
        (folder / name).write_bytes(WRITERS[name](surface.vertices, surface.faces))
        return attrs.evolve(part, scatterer=sk.load(folder / name, units="m").parts[0].scatterer)

    folder, result = tmp_path_factory.mktemp("files"), sk.simulate(scene, seen.sweep())
    sk.save(loaded := sk.simulate(rewritten(scene, from_file), seen.sweep()), folder / "r.csv")
    header, *rows = (folder / "r.csv").read_text().splitlines(keepends=True)
    (folder / "r.csv").write_text("".join([header, *random.sample(rows, len(rows))]))
    assert sk.open_result(folder / "r.csv").identical(loaded)
    assert_agree(loaded, result, allowed(SINGLE, scene, result))


@generated
@given(
    scenes(must_hold=st.just(BOX)),
    looks(),
    st.sampled_from(["usemtl", "g", "o"]),
    st.integers(1, 11),
)
def test_a_material_by_name_is_that_of_the_faces(tmp_path_factory, scene, seen, statement, first):
    def with_box(mesh):
        def swapped(part):
            return attrs.evolve(part, scatterer=mesh) if part.scatterer is BOX else part

        return rewritten(scene, swapped)

    folder, surface = tmp_path_factory.mktemp("names"), BOX.surface()
    lines = obj(surface.vertices, surface.faces).decode().splitlines()
    lines.insert(len(surface.vertices) + first, f"{statement} wall")
    (folder / "a.obj").write_text("\n".join(lines))
    (folder / "a.scatter.toml").write_text('[annotate.wall]\nmaterial = "concrete"')
    (loaded,) = sk.load(folder / "a.obj", units="m").parts
    walls = dict.fromkeys(range(first, len(surface.faces)), "concrete")
    typed = sk.create("mesh", vertices=surface.vertices, faces=surface.faces, face_materials=walls)
    named, listed = (sk.simulate(with_box(m), seen.sweep()) for m in (loaded.scatterer, typed))
    assert_agree(named, listed, allowed(SINGLE, with_box(typed), listed))


@searching(8)
@given(scenes(interactions=("none", "shadow")), looks(), scenery.soils)
def test_a_ground_for_each_is_one_ground_under_parts_of_one_height(scene, seen, soil):
    kinds = [part.scatterer for part in scene.at(0).flattened()][:3]
    tilt = sk.Pose.from_euler(20, 30, 40)
    parts = [
        sk.Part(kind, tilt.inverse() @ sk.Pose.from_euler(9 * i, 0, 70 * i, (0.5 * i, 0.1, 0.3)))
        for i, kind in enumerate(kinds)
    ]
    each, one = (
        sk.Scene([sk.Part(sk.Scene(parts), tilt)], interactions=scene.interactions, ground=ground)
        for ground in (sk.Ground(-0.8, soil, each=True), sk.Ground(-0.5, soil))
    )
    assert_equal_scenes(each, one, seen, SINGLE)


@pytest.fixture(scope="module")
def tabled(tmp_path_factory):
    """The dipole, in steps at which a spline follows a sine within 1e-4."""
    theta, phi, path = np.arange(0, 181, 15), np.arange(0, 360, 20), tmp_path_factory.mktemp("t")
    sweep = sk.Sweep.bistatic([5e9, 9e9], theta, phi, theta, phi)
    sk.save(sk.simulate(scenery.DIPOLE, sweep), path / "dipole.nc")
    return sk.create("table", file=path / "dipole.nc")


@searching(8)
@given(scenes(must_hold=st.just(scenery.DIPOLE)), looks())
def test_a_table_is_its_target(tabled, scene, seen):
    def replayed(part):
        return attrs.evolve(part, scatterer=tabled) if part.scatterer is scenery.DIPOLE else part

    assert_equal_scenes(rewritten(scene, replayed), scene, seen, SINGLE)


@searching(8)
@given(st.sampled_from(KINDS), scenery.directions, scenery.places, looks())
def test_the_key_aim_is_the_function(tmp_path_factory, kind, angles, place, seen):
    sk.save(sk.Part(kind, sk.Pose(place)), path := tmp_path_factory.mktemp("aim") / "s.toml")
    path.with_name("t.toml").write_text(
        '[[part]]\nfile = "s.toml"\naim = {{theta = {}, phi = {}}}'.format(*angles)
    )
    aimed = sk.aim(kind, theta=angles[0], phi=angles[1], position=place)
    assert_equal_scenes(sk.load(path.with_name("t.toml")), sk.Scene([aimed]), seen, SINGLE)
