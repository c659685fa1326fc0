"""Choosing a method, and how the engine shares and caches a costly preparation."""

import gc
import json
import pickle
from typing import ClassVar

import attrs
import numpy as np
import pytest

import scatterkit as sk
from common import amplitude, assert_close, db
from scatterkit._engine.execution import lazy
from scatterkit._solving import cache
from validation.cases import box

POINT, PLATE = sk.create("point", rcs=1), sk.create("plate", size=(0.2, 0.3))
BALL = sk.create("sphere", radius=0.15)
SWEEP = sk.Sweep.monostatic([8e9, 9e9, 1e10], np.arange(10, 70.0, 5), 20)
PREPARED = []  # the wavenumber of each preparation that `Costly` has made


@attrs.frozen
class Costly(sk.Method):
    """A method that returns its ``level``, so that a result shows which instance made it."""

    name: ClassVar[str] = "costly"
    level: float = 1.0
    memory: float = 1e3

    def estimate(self, shape, k):
        return sk.Estimate(1e-4 * len(k), 2, self.memory, "fixed cost")

    def prepare(self, shape, k):
        PREPARED.append(k)
        return lambda looks, k: self.level * looks.projection()[:, None] * np.ones((len(k), 1, 1))


@pytest.fixture(autouse=True)
def _forget_preparations():
    PREPARED.clear()


def fresh_mesh():
    """Return a new mesh, for which nothing has been prepared yet."""
    return sk.create("mesh", **box(0.1, 0.2, 0.3))


def methods(result):
    """Return the bodies that each method solved, as a result records them."""
    return json.loads(result.attrs["methods"])


def test_the_innermost_method_wins_and_a_point_keeps_its_own_model():
    group = sk.Scene([PLATE, sk.Part(PLATE, method=Costly(10))], method=Costly(100))
    scene = sk.Scene([PLATE, sk.Part(group, method=Costly(7)), sk.Array.grid(PLATE, 1, 1), POINT])
    result = sk.simulate(scene, SWEEP, method=Costly(1000))
    assert_close(result.amplitude[..., 0, 0], np.full((12, 3), 2111))
    assert methods(result)["own"] == ["point"]
    assert "plate: fixed cost, level=10" in methods(result)["costly"]


def test_optics_is_the_default_of_most_kinds_and_approximates_the_exact_sphere():
    for kind in (PLATE, fresh_mesh(), sk.create("cylinder", radius=0.1, length=0.3)):
        default = sk.simulate(kind, SWEEP)
        assert sk.simulate(kind, SWEEP, method="optics").identical(default)
        same = sk.simulate(kind, SWEEP, method={"name": "optics", "edge_order": 3})
        assert_close(same.amplitude, default.amplitude)
    exact, traced = (sk.simulate(BALL, SWEEP, method=method) for method in ("auto", "optics"))
    assert 0 < abs(traced.rcs_dbsm - exact.rcs_dbsm)[..., 0, 0].max() < 0.7
    assert (methods(exact), methods(traced)) == ({"own": ["sphere"]}, {"optics": ["sphere: faces"]})


def test_a_setting_replaces_a_kinds_default_but_not_its_own_value():
    corner, method = sk.create("trihedral", leg=0.3), {"name": "optics", "bounces": [3]}
    only = [attrs.evolve(corner, bounces=[order]) for order in (3, 1)]
    for kind, expected in ((corner, only[0]), (only[1], only[1])):
        result = amplitude(sk.Part(kind, method=method), (50, 40))
        assert_close(result, amplitude(expected, (50, 40)))


@pytest.mark.filterwarnings("ignore:.*wavelengths across")
def test_a_corner_cluster_with_rooks_model_is_traced_if_optics_is_chosen():
    rook, traced = (sk.create("corner_cluster", side=0.2, model=m) for m in ("rook", "traced"))
    look = (50, 40), (60, 10)
    assert_close(amplitude(sk.Part(rook, method="optics"), *look), amplitude(traced, *look))


def test_joined_parts_take_their_scenes_method_and_warn_if_a_part_chose_another():
    parts = [PLATE, sk.Part(BALL, sk.Pose((0, 0, 1)), "ball", "optics")]
    with pytest.warns(sk.ValidityWarning, match="'ball'.*by 'costly', not the method 'optics'"):
        result = sk.simulate(sk.Scene(parts, interactions="full", method=Costly(5)), SWEEP)
    assert_close(result.rcs[..., 0, 0], np.full((12, 3), 25))


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: sk.Part(POINT, method="optics"), "'optics' needs a surface, and this point"),
        (lambda: sk.Part(PLATE, name="p", method="optcs"), "part 'p'.*Did you mean 'optics'"),
        (lambda: sk.Scene([PLATE], method={"name": "optics", "bounce": 2}), "'bounces'"),
        (lambda: sk.Scene([PLATE], method={"name": "optics", "bounces": 0}), "bounces: expected"),
        (lambda: sk.Scene([PLATE], method={"bounces": 2}), "a table of a name"),
        (lambda: sk.Part(PLATE, method=Costly), "expected a name"),
        (lambda: sk.Part(PLATE, method=Costly(memory=1e15)), "by 'costly' is too large for memory"),
    ],
)
def test_a_bad_method_is_refused(build, cause):
    with pytest.raises(sk.ScatterkitError, match=cause):
        sk.simulate(build(), SWEEP)


def test_an_error_in_a_method_names_the_method():
    class Broken(Costly):
        def prepare(self, shape, k):
            return lambda looks, k: np.zeros(3)

    with pytest.raises(sk.PluginError, match=r"method 'costly' of plugin.*shape \(3,\)"):
        sk.simulate(PLATE, SWEEP, method=Broken())


def test_poses_copies_equal_kinds_and_ground_paths_share_one_preparation():
    mesh = fresh_mesh()
    parts = [
        sk.Part(m, sk.Pose.from_euler(yaw=9, position=(0, 0, 1))) for m in (mesh, fresh_mesh())
    ]
    parts += [sk.Array(mesh, [(0, 1, 1), (1, 1, 2)], "incoherent"), sk.Scene(parts, jitter=0.01)]
    scene = sk.Scene(parts, ground=sk.Ground())
    sk.simulate(scene, SWEEP, method=Costly())
    sk.simulate(mesh, sk.Sweep.track(SWEEP.frequency, (0, 900, 900)), method=Costly())
    assert len(PREPARED) == 3


def test_copies_of_joined_parts_share_one_preparation():
    pair = sk.Scene([PLATE, sk.Part(PLATE, sk.Pose((0, 0, 1)))], interactions="full")
    sk.simulate(sk.Scene([pair, sk.Part(pair, sk.Pose((5, 0, 0)))]), SWEEP, method=Costly())
    assert len(PREPARED) == 3


@pytest.mark.parametrize("chunks", [None, "auto"])
def test_each_frequency_is_prepared_once_even_if_the_band_exceeds_the_cache(monkeypatch, chunks):
    monkeypatch.setattr(cache.Cache, "limit", lambda self: 2.5e8)
    mesh, sweep = fresh_mesh(), sk.Sweep.monostatic(np.linspace(8e9, 9e9, 8), np.arange(90.0), 20)
    sk.simulate(mesh, sweep, chunks=chunks, method=Costly(memory=2e8)).compute()
    assert sorted(PREPARED) == sorted(set(PREPARED))
    assert len(PREPARED) == 8
    assert 0 < cache.PREPARED.held <= 4e8


def test_a_preparation_is_freed_with_its_body():
    gc.collect()
    before, mesh = cache.PREPARED.held, fresh_mesh()
    sk.simulate(mesh, SWEEP, method=Costly(memory=1e7))
    assert cache.PREPARED.held == before + 3e7
    del mesh
    gc.collect()
    assert cache.PREPARED.held == before


def test_chunks_of_looks_share_their_preparation_even_if_the_job_is_sent_with_each(monkeypatch):
    pytest.importorskip("dask")
    chunk = lazy._chunk

    def remote(job, block_info=None):
        return chunk(pickle.loads(pickle.dumps(job)), block_info)

    monkeypatch.setattr(lazy, "_chunk", remote)
    monkeypatch.setattr(Costly, "__module__", "scatterkit._engine.execution.lazy")
    monkeypatch.setattr(lazy, "Costly", Costly, raising=False)
    result = sk.simulate(fresh_mesh(), SWEEP, chunks={"theta": 1}, method=Costly())
    assert_close(result.compute(scheduler="synchronous").rcs[..., 0, 0], np.ones((12, 3)))
    assert len(PREPARED) == 3


PLUGIN = """
@attrs.frozen
class Level(sk.Method):
    name = "level"
    level: float = sk.parameter("m", default=1.0)

    def estimate(self, shape, k):
        return sk.Estimate(0.5, 600, 3e6, "fixed cost")

    def prepare(self, shape, k):
        return lambda looks, k: self.level * looks.projection()[:, None]

@attrs.frozen
class Own(sk.Scatterer):
    kind = "own"
    method: str = "plain"

    def scatter(self, looks, k):
        return len(self.method) * looks.projection()[:, None]

@sk.hookimpl
def scatterkit_methods():
    return [Level]

@sk.hookimpl
def scatterkit_scatterers():
    return [Own]
"""
FILE = """
[sweep]
frequency = 1e10
theta = 0
phi = 0
[[part]]
name = "loose"
scatterer = "plate"
size = [0.2, 0.2]
[[part]]
name = "set"
scatterer = "plate"
size = [0.2, 0.2]
method = { name = "level", level = "300 cm" }
[[part]]
scatterer = "own"
method = "sixsix"
"""


def test_a_plugins_method_can_be_chosen_in_a_file_and_on_the_command_line(
    install, command, tmp_path
):
    install(PLUGIN)
    (path := tmp_path / "s.toml").write_text(FILE)
    status, out, err = command("run", path, "--method", "level")
    assert (status, err) == (0, "This run will take about 20 min.\n")
    assert "method level (plate: fixed cost;" in out
    assert f"{db(1 + 3 + 6):.2f}" in out
    out = command("check", path)[1]
    assert [line.split() for line in out.splitlines() if line.startswith("  'set'")] == [
        ["'set'", "level", "(fixed", "cost,", "level=3)", "10", "min", "3", "MB"]
    ]
    assert "optics (beams)" in out
    assert "level  [third_party" in command("plugins")[1]
    status, _, err = command("run", path, "--method", "levl")
    assert status == 2
    assert "--method: unknown method 'levl'. Did you mean 'level'" in err


@pytest.mark.parametrize("name", ["s.toml", "s.glb"])
def test_methods_are_saved(install, tmp_path, name):
    install(PLUGIN)
    own = sk.create("own", method="four")
    table = {"name": "optics", "bounces": [1, 2]}
    parts = [sk.Part(PLATE, method=table), sk.Scene([BALL], method="optics"), own]
    scene = sk.Scene(parts, method="level")
    sk.save(scene, tmp_path / name)
    loaded = sk.load(tmp_path / name)
    assert [loaded.method, loaded.parts[0].method, loaded.parts[1].scatterer.method] == [
        "level",
        {"name": "optics", "bounces": (1, 2)},
        "optics",
    ]
    assert (loaded.parts[2].scatterer, loaded.parts[2].method) == (own, None)


def test_an_annotation_file_chooses_a_method_and_a_misspelt_one_is_refused(tmp_path):
    (tmp_path / "m.obj").write_text("o a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    notes = 'units = "m"\n[annotate.a]\nmethod = { name = "%s", edges = false }\n'
    (tmp_path / "m.scatter.toml").write_text(notes % "optics")
    assert methods(sk.simulate(sk.load(tmp_path / "m.obj"), SWEEP)) == {
        "optics": ["mesh: faces, edges=False"]
    }
    (tmp_path / "m.scatter.toml").write_text(notes % "optix")
    with pytest.raises(sk.ScatterkitError, match="unknown method 'optix'"):
        sk.load(tmp_path / "m.obj")


def test_a_method_gets_the_union_of_the_solids_with_outward_normals():
    body = box(0.2, 0.1, 0.3)
    crate = sk.create(
        "mesh",
        vertices=body["vertices"],
        faces=[f[::-1] for f in body["faces"][:3]] + body["faces"][3:],
    )
    surface = sk.Shape((sk.Part(crate), sk.Part(crate, sk.Pose((0.1, 0, 0))))).surface()
    a, b, c = surface.vertices[surface.faces.T]
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == pytest.approx(0.3)
    assert (np.cross(a, b) * c).sum() / 6 == pytest.approx(0.3 * 0.1 * 0.3)
