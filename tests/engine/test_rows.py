"""Which parts get a row of a result with ``per_part``, and that each row is that part's return."""

import shutil

import numpy as np
import pytest

import scatterkit as sk
from common import SCENES, assert_close

POINT, SWEEP = sk.create("point", rcs=1), sk.Sweep.monostatic(1e10, 50, [0, 10])
A, B = (sk.Part(POINT, sk.Pose((i, 0, 0)), name) for i, name in enumerate("ab"))
PAIR, NAMELESS = sk.Scene([A, B]), sk.Scene([POINT, POINT])


@pytest.mark.parametrize(
    ("parts", "options", "default_rows", "all_rows"),
    [
        ([PAIR], {}, "a b", "a b"),
        ([sk.Part(PAIR, name="g")], {}, "g/a g/b", "g/a g/b"),
        ([PAIR, POINT], {}, "a b point", "a b point"),
        ([PAIR, A], {}, "scene/a b a", "scene/a b a"),
        ([sk.Part(PAIR, name="g"), POINT], {}, "g point", "g/a g/b point"),
        ([NAMELESS, A], {}, "scene a", "point point#2 a"),
        ([sk.Part(sk.Scene([A]), name="g")], {}, "g", "g"),
        ([PAIR], {"jitter": 0.1}, "scene", "scene"),
        ([sk.Part(PAIR, name="all"), POINT], {}, "all point", "all"),
    ],
)
def test_per_part_lists_either_a_group_or_its_members(parts, options, default_rows, all_rows):
    scene = sk.Scene(parts, **options)
    for per_part, names in ((True, default_rows), ("all", all_rows)):
        result = sk.simulate(scene, SWEEP, per_part)
        assert result.part.values.tolist() == names.split()
        assert_close(sk.simulate(scene, SWEEP, names.split()).rcs, result.rcs)


@pytest.mark.parametrize("sweep", [SWEEP, sk.Sweep.track(1e10, [(30, 0, 9), (30, 5, 9)])])
def test_a_part_within_a_moving_group_has_its_own_angles(sweep):
    turned = sk.Part(POINT, sk.Pose.from_euler(10, 20, 30, (1, 1, 0)), "c", spin=(0, 20, 0))
    group = sk.Part(sk.Scene([A, turned]), sk.Pose.from_euler(yaw=40), "g", spin=(0, 0, 9))
    scene = sk.Scene([group, B])
    nested = sk.simulate(scene, sweep, "all", time=[0, 2]).sel(time=2)
    flat = sk.simulate(sk.Scene(scene.at(2).flattened()), sweep, True)
    assert nested.part.values.tolist() == flat.part.values.tolist()
    for name in ("amplitude", "local_theta", "local_phi"):
        assert_close(nested[name], flat[name])


@pytest.fixture
def site(tmp_path):
    def site(text):
        shutil.copy(SCENES / "site_survey.csv", tmp_path)
        (tmp_path / "site.toml").write_text(text)
        return tmp_path / "site.toml"

    return site


SURVEY = '[[part]]\nfile = "site_survey.csv"\ndate = "2024-06-01"\n'
LOOK = "--frequency", "1.25GHz", "--azimuth", 190, "--elevation", 47


def test_a_survey_on_a_ground_has_a_row_for_each_reflector(command, site):
    path = site("ground = {height = -3}\n" + SURVEY + '[[part]]\nscatterer = "point"\nrcs = 1')
    for flag in ("--per-part", "--all-parts"):
        assert command("run", path, *LOOK, flag, "-o", path.with_name("r.csv"))[0] == 0
        rows = sk.open_result(path.with_name("r.csv"))
        assert rows.part.values.tolist() == ["A1", "A2", "B1", "point"]
    bare = sk.load(SCENES / "site_survey.csv", date="2024-06-01")
    sweep = sk.Sweep.monostatic(1.25e9, elevation=47, azimuth=190)
    expected = sk.simulate(sk.Scene(bare.parts, ground=sk.Ground(-3)), sweep, True)
    assert_close(rows.amplitude[:3], expected.amplitude)
    assert_close(rows.local_phi[:3], expected.local_phi)


def test_each_reflector_may_have_its_own_ground(site):
    scene = sk.load(site('ground = {material = "wet ground", height = -1, each = true}\n' + SURVEY))
    sweep = sk.Sweep.monostatic([1.24e9, 1.26e9], elevation=47, azimuth=190)
    rows = sk.simulate(scene, sweep, per_part=True)
    assert np.ptp([part.pose.position[2] for part in scene.flattened()]) > 5
    for row, part in enumerate(scene.flattened()):
        ground = sk.Ground(part.pose.position[2] - 1, "wet ground")
        alone = sk.simulate(sk.Scene([part], ground=ground), sweep, per_part=True)
        assert_close(rows.amplitude[row], alone.amplitude[0])
        assert_close(rows.local_theta[row], alone.local_theta[0])


def test_moving_parts_cannot_each_have_a_ground():
    with pytest.raises(sk.ScatterkitError, match="parts that move"):
        sk.Scene([sk.Part(POINT, velocity=(0, 0, 1))], ground=sk.Ground(-1, each=True))


def test_two_rows_may_not_share_a_label():
    scene = sk.Scene([sk.Part(PAIR, name="g"), sk.Part(POINT, name="g/a")])
    with pytest.raises(sk.ScatterkitError, match="two parts have the path 'g/a'"):
        sk.simulate(scene, SWEEP, per_part="all")


def test_a_part_on_its_own_ground_keeps_its_name_in_a_warning():
    parts = [sk.Part(sk.create("point", rcs=1), sk.Pose((x, 0, 0))) for x in (0, 1)]
    scene = sk.Scene(parts, ground=sk.Ground(-0.5, each=True), interactions="full")
    with pytest.warns(sk.ValidityWarning, match="part 'point(#2)?' is not traced"):
        sk.simulate(scene, sk.Sweep.monostatic(1e10, 60, 0))
