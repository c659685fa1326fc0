"""Free and total memory under the limits of Linux control groups and Slurm jobs."""

from types import SimpleNamespace

import psutil
import pytest

from scatterkit.runtime import _memory as memory

GB = 2**30


@pytest.fixture
def free_gib(tmp_path, monkeypatch):
    """Return a function that writes control-group files, and returns the free memory in GiB.

    The mocked process holds 1 GiB, and the mocked machine has 64 GiB available.
    """
    monkeypatch.setattr(memory, "_ROOT", tmp_path)
    monkeypatch.setattr(
        psutil, "virtual_memory", lambda: SimpleNamespace(available=64 * GB, total=65 * GB)
    )
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(rss=GB, vms=GB))
    for name in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE", "CPUS_PER_TASK"):
        monkeypatch.delenv(f"SLURM_{name}", raising=False)

    def free_gib(groups="", files=()):
        named = {f"sys/fs/cgroup/{name}": value for name, value in dict(files).items()}
        for name, value in (named | {"proc/self/cgroup": groups}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{value}\n")
        return memory.free_memory() / GB

    return free_gib


def test_a_containers_free_memory_is_its_limit_less_its_usage_apart_from_cached_files(free_gib):
    assert free_gib("0::/", {"memory.max": "max"}) == 64
    stat = f"anon {GB}\ninactive_file {GB}\nactive_file {GB}"
    assert (
        free_gib("0::/", {"memory.max": 8 * GB, "memory.current": 3 * GB, "memory.stat": stat}) == 7
    )


def test_a_job_is_limited_by_any_control_group_above_it(free_gib):
    files = {"slurm/job/memory.max": 4 * GB, "slurm/job/step/memory.max": "max"}
    assert free_gib("0::/slurm/job/step", files) == 4


@pytest.mark.parametrize("folder", ["memory", "memory/slurm/job"])
def test_version_1_control_groups_limit_the_memory(free_gib, folder):
    files = {f"{folder}/memory.limit_in_bytes": 6 * GB, f"{folder}/memory.usage_in_bytes": GB}
    assert free_gib("5:cpu:/other\n4:memory,blkio:/slurm/job/step", files) == 5


@pytest.mark.parametrize(
    ("variables", "left"),
    [
        ({"MEM_PER_NODE": 4096}, 3),
        ({"MEM_PER_CPU": 2048, "CPUS_ON_NODE": 4}, 7),
        ({"MEM_PER_NODE": 0}, 64),
    ],
)
def test_slurms_environment_variables_limit_the_memory(free_gib, monkeypatch, variables, left):
    for name, value in variables.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    assert free_gib() == left


def test_the_total_is_the_tightest_limit_whatever_is_in_use(free_gib, monkeypatch):
    free_gib()
    assert memory.total_memory() == 65 * GB
    free_gib("0::/", {"memory.max": 8 * GB, "memory.current": 3 * GB})
    assert memory.total_memory() == 8 * GB
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "2048")
    assert memory.total_memory() == 2 * GB
