"""Lazy results: computing them on threads or a cluster, and resuming a Zarr store."""

import os
import signal
import time

import numpy as np
import pytest
import xarray as xr

import scatterkit as sk
from common import SCENES
from scatterkit._engine.execution import blocks

pytestmark = pytest.mark.filterwarnings("ignore:.*wavelengths across")

dask = pytest.importorskip("dask")
distributed = pytest.importorskip("distributed")
pytest.importorskip("zarr")

SCENE = sk.load(SCENES / "sar_corners.toml")
SWEEP = sk.Sweep.monostatic([9e9, 1e10, 11e9], np.arange(10, 80.0), np.arange(-30, 30.0))


def assert_same_result(result, expected):
    assert dict(result.sizes) == dict(expected.sizes)
    assert result.attrs == expected.attrs
    xr.testing.assert_allclose(
        result.drop_vars("rcs_dbsm"), expected.drop_vars("rcs_dbsm"), atol=1e-9
    )


@pytest.mark.parametrize("chunks", ["auto", 25, {"phi": 7}])
@pytest.mark.parametrize("per_part", [False, True])
def test_a_lazy_result_computes_on_threads(chunks, per_part):
    lazy = sk.simulate(SCENE, SWEEP, per_part, chunks)
    assert lazy.rcs.chunks
    assert_same_result(lazy.compute(), sk.simulate(SCENE, SWEEP, per_part))


def test_a_track_is_cut_into_chunks_too():
    sweep = sk.load_sweep(SCENES / "sar_corners.toml")
    assert_same_result(sk.simulate(SCENE, sweep, chunks=50).compute(), sk.simulate(SCENE, sweep))


@pytest.mark.slow
def test_a_cluster_of_two_processes_survives_the_loss_of_one():
    expected = sk.simulate(SCENE, SWEEP)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.Client(n_workers=2, **options) as client:
        victim = next(iter(client.run(os.getpid).values()))
        lazy = client.persist(sk.simulate(SCENE, SWEEP, chunks={"theta": 1, "phi": 15}))
        futures = distributed.futures_of(lazy)
        while not any(future.done() for future in futures):
            time.sleep(0.002)
        os.kill(victim, signal.SIGTERM)
        assert not all(future.done() for future in futures)
        assert_same_result(lazy.compute(), expected)


@pytest.fixture
def interrupted(tmp_path, monkeypatch):
    """Return a store whose run failed part way, and a list of the chunks computed since then."""
    computed, evaluate, limit = [], blocks.evaluate, [40]

    def failing(root, sweep, *rest, **options):
        if len(computed) >= limit[0]:
            raise MemoryError
        computed.append(sweep)
        return evaluate(root, sweep, *rest, **options)

    monkeypatch.setattr(blocks, "evaluate", failing)
    monkeypatch.setattr("dask.system.CPU_COUNT", 2)
    # On threads, a chunk begun before the failure could be counted after it.
    with pytest.raises(MemoryError), dask.config.set(scheduler="synchronous"):
        sk.save(sk.simulate(SCENE, SWEEP, chunks={"theta": 1}), tmp_path / "r.zarr")
    computed.clear()
    limit[0] = np.inf
    return tmp_path / "r.zarr", computed


def test_an_interrupted_store_does_not_open_until_it_is_resumed(interrupted):
    path, computed = interrupted
    with pytest.raises(sk.ScatterkitError, match="unfinished"):
        sk.open_result(path)
    sk.save(sk.simulate(sk.load(SCENES / "sar_corners.toml"), SWEEP, chunks={"theta": 1}), path)
    assert len(computed) == 30
    assert_same_result(sk.open_result(path), sk.simulate(SCENE, SWEEP))
    assert [entry.name for entry in path.parent.iterdir()] == ["r.zarr"]


def test_a_changed_scene_is_not_resumed(interrupted):
    path, _ = interrupted
    changed = sk.Scene(SCENE.parts, jitter=0.001)
    with pytest.warns(sk.InputWarning, match="not resumed"):
        sk.save(sk.simulate(changed, SWEEP, chunks={"theta": 1}), path)
    assert_same_result(sk.open_result(path), sk.simulate(changed, SWEEP))


def test_a_store_replaces_a_store_but_no_other_folder(tmp_path):
    result = sk.simulate(SCENE, sk.Sweep.monostatic(1e10, 50, [0, 10]), per_part=True)
    for _ in range(2):
        sk.save(result, tmp_path / "r.zarr")
    assert sk.open_result(tmp_path / "r.zarr").identical(result)
    (tmp_path / "mine.zarr" / "thesis").mkdir(parents=True)
    with pytest.raises(sk.ScatterkitError, match="in the way"):
        sk.save(result, tmp_path / "mine.zarr")


@pytest.mark.slow
def test_the_command_starts_a_cluster(command, tmp_path):
    path = SCENES / "sar_corners.toml"
    assert command("run", path, "--workers", 2, "-o", tmp_path / "r.zarr")[0] == 0
    assert_same_result(sk.open_result(tmp_path / "r.zarr"), sk.simulate(SCENE, sk.load_sweep(path)))
