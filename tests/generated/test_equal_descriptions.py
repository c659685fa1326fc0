"""Equivalent descriptions of a scene give the same result.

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
    map_parts,
    scene_settings,
    scenes,
)
from validation.cases import box

pytestmark = pytest.mark.filterwarnings("ignore::scatterkit.ValidityWarning")

generated = scene_settings(10)

# Tolerances, as fractions of the largest amplitude.
EXACT = 1e-6
SINGLE_PRECISION = 1e-3  # where vertices are rounded to float32, or a grazing look is perturbed
TRACED = 0.01  # where one ray picks a ray tube's face, or a curved beam's outline is approximate
SAMPLED = 0.03  # where a shadow is estimated from 256 sample points
AMPLITUDE_FLOOR = 0.05  # metres; the errors of a weaker return are measured against this
# A point with a matrix is not reciprocal, and at its own poles the antenna's H defines its axes.
RECIPROCAL = [kind for kind in KINDS if kind is not scenery.TRANSPONDER]
SPECK = sk.create(
    "mesh", vertices=[(0, 0, 0), (2e-4, 0, 0), (0, 2e-4, 0)], faces=[(0, 1, 2)], edges=False
)


def has_shadows(group):
    """Return whether a planned group, or any group inside it, casts shadows."""
    return bool(group.shadows) or any(has_shadows(m) for m in group.members if isinstance(m, Group))


def tolerance_for(tolerance, scene, *results):
    """Return ``tolerance``, or the looser one that a scene needs if it has shadows or rays."""
    shadowed = has_shadows(plan(scene.at(0), ()).root)
    traced = any("rays" in result.attrs["methods"] for result in results)
    return SAMPLED if shadowed else max(tolerance, TRACED) if traced else tolerance


def assert_agree(one, other, tolerance, phase=True):
    """Assert that two results agree in magnitude and, with ``phase``, in complex amplitude."""
    scale = max(AMPLITUDE_FLOOR, float(np.sqrt(other.rcs).max()))
    np.testing.assert_allclose(np.sqrt(one.rcs), np.sqrt(other.rcs), rtol=0, atol=tolerance * scale)
    if phase:
        np.testing.assert_allclose(one.amplitude, other.amplitude, rtol=0, atol=tolerance * scale)


def assert_equal_scenes(one, other, look_list, tolerance):
    """Assert that two scenes give the same result for a list of looks."""
    results = [sk.simulate(scene, look_list.sweep()) for scene in (one, other)]
    assert_agree(*results, max(tolerance_for(tolerance, scene, *results) for scene in (one, other)))


@generated
@given(scenes(must_hold=scenery.arrays(st.sampled_from(KINDS))), looks())
def test_an_array_equals_its_copies_as_parts(scene, look_list):
    assert_equal_scenes(map_parts(scene, scenery.expand_array), scene, look_list, EXACT)


@generated
@given(scenes(must_hold=st.sampled_from(MESHES)), looks())
def test_posing_a_mesh_equals_moving_its_vertices(scene, look_list):
    assert_equal_scenes(
        map_parts(scene, scenery.pose_into_vertices(MESHES)), scene, look_list, SINGLE_PRECISION
    )


@generated
@given(scenes(RECIPROCAL), looks(), scenery.rotations)
def test_rotating_the_scene_and_the_looks_together_changes_nothing(scene, look_list, turn):
    """Rotating V and H about a look does not change the power of any circular pair."""
    look_list = attrs.evolve(look_list, basis="circular")
    turned = sk.simulate(sk.Part(scene, turn), look_list.sweep(turn))
    tolerance = tolerance_for(SINGLE_PRECISION, scene, turned)
    assert_agree(turned, sk.simulate(scene, look_list.sweep()), tolerance, phase=False)


@generated
@given(scenes(RECIPROCAL), looks(ranges=[1e12]))
def test_a_distant_track_equals_the_far_field(scene, look_list):
    near, far = (
        sk.simulate(scene, s.sweep()) for s in (look_list, attrs.evolve(look_list, range=None))
    )
    assert_agree(near, far, tolerance_for(SINGLE_PRECISION, scene, far))


def _box_between(low, high):
    """Return the slice of `BOX` between two fractions of its length."""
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
def test_a_body_equals_its_joined_pieces(data, split, look_list):
    whole, pieces = split
    scene = data.draw(scenes(interactions=("none", "full"), must_hold=st.just(whole)))

    def with_pieces(part):
        return attrs.evolve(part, scatterer=pieces) if part.scatterer is whole else part

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sk.simulate(scene, look_list.sweep())
    # The lit fraction of a partly hidden body depends on its faces' sample points. That run warns.
    assume(not any("partly hidden" in str(warning.message) for warning in caught))
    assert_equal_scenes(map_parts(scene, with_pieces), scene, look_list, SINGLE_PRECISION)


@generated
@given(scenes(), looks(), st.sampled_from([SPECK, sk.create("point", rcs=1e-14)]))
def test_a_negligible_part_changes_nothing(scene, look_list, speck):
    more = attrs.evolve(scene, parts=(*scene.parts, sk.Part(speck, sk.Pose((17, 9, 5)))))
    assert_equal_scenes(more, scene, look_list, SINGLE_PRECISION)


@generated
@given(scenes(), looks(), st.sampled_from([("s.toml", EXACT), ("s.glb", SINGLE_PRECISION)]))
def test_saving_and_loading_a_scene_changes_nothing(tmp_path_factory, scene, look_list, form):
    sk.save(scene, path := tmp_path_factory.mktemp("saved") / form[0])
    assert_equal_scenes(sk.load(path), scene, look_list, form[1])


@generated
@given(scenes(), looks(), st.sampled_from([1, 2, "auto", {"frequency": 1}]), scenery.methods)
def test_a_lazy_result_equals_the_eager_one(scene, look_list, chunks, method):
    pytest.importorskip("dask")
    lazy = sk.simulate(scene, look_list.sweep(), chunks=chunks, method=method).compute()
    eager = sk.simulate(scene, look_list.sweep(), method=method)
    assert_agree(lazy, eager, EXACT)
    assert lazy.attrs == eager.attrs


@generated
@given(scenes(interactions=("none", "shadow")), looks())
def test_the_parts_add_up_to_the_whole(scene, look_list):
    whole, by_part = (sk.simulate(scene, look_list.sweep(), rows) for rows in (False, scene.names))
    amplitude = by_part.amplitude.sum("part") * (scene.summation == "coherent")
    diffuse_power = by_part.rcs - abs(by_part.amplitude) ** 2 * (scene.summation == "coherent")
    summed = whole.assign(
        amplitude=amplitude, rcs=(diffuse_power.sum("part") + abs(amplitude) ** 2).clip(0)
    )
    assert_agree(summed, whole, EXACT)


@generated
@given(scenes(interactions=("none",)), looks())
def test_a_part_equals_a_group_that_holds_only_it(scene, look_list):
    """The group's pose undoes an offset inside it, so its origin differs from the part's."""
    offset = sk.Pose.from_euler(yaw=90, position=(3, -2, 0))

    def grouped(part):
        inner = sk.Part(part.scatterer, offset, method=part.method)
        group = sk.Part(sk.Scene([inner]), offset.inverse())
        return attrs.evolve(part, scatterer=sk.Scene([group]), method=None)

    assert_equal_scenes(map_parts(scene, grouped), scene, look_list, SINGLE_PRECISION)


@generated
@given(scenes(), looks(), scenery.motions)
def test_a_moving_scene_equals_its_snapshots(scene, look_list, motion):
    last = scene.parts[-1]
    if scene.ground is None and not isinstance(last.scatterer, sk.Array):
        last = sk.Part(last.scatterer, last.pose, **motion)
    scene, look_list = (
        attrs.evolve(scene, parts=(*scene.parts[:-1], last)),
        attrs.evolve(look_list, time=None),
    )
    moving = sk.simulate(scene, look_list.sweep(), time=scenery.TIMES)
    for index, time in enumerate(scenery.TIMES):
        snapshot = sk.simulate(scene.at(time), look_list.sweep())
        assert_agree(
            moving.isel(time=index), snapshot, tolerance_for(SINGLE_PRECISION, scene, snapshot)
        )


@generated
@given(scenes(RECIPROCAL), looks(ranges=[9, 300]), scenery.positions)
def test_a_scene_may_be_moved_with_its_antennas_and_their_reference(scene, look_list, step):
    here = look_list.sweep()
    ends = [np.add(positions, step) for positions in here._geometry.positions()]
    there = sk.Sweep.track(look_list.frequency, *ends, basis=look_list.basis, reference=step)
    moved = sk.simulate(sk.Part(scene, sk.Pose(step)), there, time=look_list.time)
    assert_agree(moved, sk.simulate(scene, here), tolerance_for(SINGLE_PRECISION, scene, moved))


@generated
@given(scenes(), looks(ranges=[9, 300]))
def test_isotropic_patterns_of_opposite_gain_cancel(scene, look_list):
    ends = look_list.sweep()._geometry.positions()
    gains = {
        end: ((-180, 180), (-90, 90), np.full((2, 2), gain))
        for end, gain in (("tx_pattern", 9), ("rx_pattern", -9))
    }
    sweep = sk.Sweep.track(look_list.frequency, *ends, basis=look_list.basis, **gains)
    weighted, plain = (
        sk.simulate(scene, sweep, time=look_list.time),
        sk.simulate(scene, look_list.sweep()),
    )
    assert_agree(weighted, plain, tolerance_for(SINGLE_PRECISION, scene, plain))


@generated
@given(scenes(interactions=("none", "shadow")), looks())
def test_parts_chosen_by_name_equal_their_rows_among_all_parts(scene, look_list):
    by_part = sk.simulate(scene, look_list.sweep(), per_part="all")
    names = list(map(str, by_part.part.values[::-2]))
    assert_agree(sk.simulate(scene, look_list.sweep(), names), by_part.sel(part=names), EXACT)


@generated
@given(scenes(RECIPROCAL), looks(bistatic=False))
def test_backscatter_is_reciprocal(scene, look_list):
    result = sk.simulate(scene, look_list.sweep())
    swapped = result.rename(rx_pol="tx_pol", tx_pol="rx_pol").transpose(*result.rcs.dims)
    assert_agree(swapped, result, SINGLE_PRECISION)


@generated
@given(
    scenes(must_hold=st.sampled_from([BOX, DUCT, ROUGH])),
    looks(),
    st.sampled_from([*WRITERS]),
    st.randoms(use_true_random=True),
)
def test_a_mesh_file_and_a_shuffled_csv_change_nothing(
    tmp_path_factory, scene, look_list, name, random
):
    def from_file(part):
        if not any(part.scatterer is mesh for mesh in (BOX, DUCT, ROUGH)):
            return part
        surface = part.scatterer.surface()
        (folder / name).write_bytes(WRITERS[name](surface.vertices, surface.faces))
        return attrs.evolve(part, scatterer=sk.load(folder / name, units="m").parts[0].scatterer)

    folder, result = tmp_path_factory.mktemp("files"), sk.simulate(scene, look_list.sweep())
    sk.save(loaded := sk.simulate(map_parts(scene, from_file), look_list.sweep()), folder / "r.csv")
    header, *rows = (folder / "r.csv").read_text().splitlines(keepends=True)
    (folder / "r.csv").write_text("".join([header, *random.sample(rows, len(rows))]))
    assert sk.open_result(folder / "r.csv").identical(loaded)
    assert_agree(loaded, result, tolerance_for(SINGLE_PRECISION, scene, result))


@generated
@given(
    scenes(must_hold=st.just(BOX)),
    looks(),
    st.sampled_from(["usemtl", "g", "o"]),
    st.integers(1, 11),
)
def test_a_material_assigned_by_name_equals_one_by_face(
    tmp_path_factory, scene, look_list, statement, first
):
    def with_box(mesh):
        def swapped(part):
            return attrs.evolve(part, scatterer=mesh) if part.scatterer is BOX else part

        return map_parts(scene, swapped)

    folder, surface = tmp_path_factory.mktemp("names"), BOX.surface()
    lines = obj(surface.vertices, surface.faces).decode().splitlines()
    lines.insert(len(surface.vertices) + first, f"{statement} wall")
    (folder / "a.obj").write_text("\n".join(lines))
    (folder / "a.scatter.toml").write_text('[annotate.wall]\nmaterial = "concrete"')
    (loaded,) = sk.load(folder / "a.obj", units="m").parts
    walls = dict.fromkeys(range(first, len(surface.faces)), "concrete")
    typed = sk.create("mesh", vertices=surface.vertices, faces=surface.faces, face_materials=walls)
    named, listed = (sk.simulate(with_box(m), look_list.sweep()) for m in (loaded.scatterer, typed))
    assert_agree(named, listed, tolerance_for(SINGLE_PRECISION, with_box(typed), listed))


@scene_settings(8)
@given(scenes(interactions=("none", "shadow")), looks(), scenery.soils)
def test_a_ground_under_each_part_equals_one_ground_if_the_heights_are_equal(
    scene, look_list, soil
):
    kinds = [part.scatterer for part in scene.at(0).flattened()][:3]
    tilt = sk.Pose.from_euler(20, 30, 40)
    parts = [
        sk.Part(kind, tilt.inverse() @ sk.Pose.from_euler(9 * i, 0, 70 * i, (0.5 * i, 0.1, 0.3)))
        for i, kind in enumerate(kinds)
    ]
    separate, common = (
        sk.Scene([sk.Part(sk.Scene(parts), tilt)], interactions=scene.interactions, ground=ground)
        for ground in (sk.Ground(-0.8, soil, each=True), sk.Ground(-0.5, soil))
    )
    assert_equal_scenes(separate, common, look_list, SINGLE_PRECISION)


@pytest.fixture(scope="module")
def dipole_table(tmp_path_factory):
    """Return a table of the dipole's pattern, in steps fine enough to interpolate within 1e-4."""
    theta, phi, path = np.arange(0, 181, 15), np.arange(0, 360, 20), tmp_path_factory.mktemp("t")
    sweep = sk.Sweep.bistatic([5e9, 9e9], theta, phi, theta, phi)
    sk.save(sk.simulate(scenery.DIPOLE, sweep), path / "dipole.nc")
    return sk.create("table", file=path / "dipole.nc")


@scene_settings(8)
@given(scenes(must_hold=st.just(scenery.DIPOLE)), looks())
def test_a_table_of_a_targets_pattern_equals_the_target(dipole_table, scene, look_list):
    def with_table(part):
        return (
            attrs.evolve(part, scatterer=dipole_table) if part.scatterer is scenery.DIPOLE else part
        )

    assert_equal_scenes(map_parts(scene, with_table), scene, look_list, SINGLE_PRECISION)


@scene_settings(8)
@given(st.sampled_from(KINDS), scenery.directions, scenery.positions, looks())
def test_aim_in_a_scene_file_equals_the_function_aim(
    tmp_path_factory, kind, angles, place, look_list
):
    sk.save(sk.Part(kind, sk.Pose(place)), path := tmp_path_factory.mktemp("aim") / "s.toml")
    path.with_name("t.toml").write_text(
        '[[part]]\nfile = "s.toml"\naim = {{theta = {}, phi = {}}}'.format(*angles)
    )
    aimed = sk.aim(kind, theta=angles[0], phi=angles[1], position=place)
    assert_equal_scenes(
        sk.load(path.with_name("t.toml")), sk.Scene([aimed]), look_list, SINGLE_PRECISION
    )
