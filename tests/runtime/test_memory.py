from types import SimpleNamespace

import psutil
import pytest

from scatterkit.runtime import _memory as memory

GB = 2**30


@pytest.fixture
def free(tmp_path, monkeypatch):
    """The memory that is free to a process of 1 GiB on a machine with 64, given these files."""
    monkeypatch.setattr(memory, "_ROOT", tmp_path)
    monkeypatch.setattr(
        psutil, "virtual_memory", lambda: SimpleNamespace(available=64 * GB, total=65 * GB)
    )
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: SimpleNamespace(rss=GB, vms=GB))
    for name in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE", "CPUS_PER_TASK"):
        monkeypatch.delenv(f"SLURM_{name}", raising=False)

    def free(groups="", files=()):
        named = {f"sys/fs/cgroup/{name}": value for name, value in dict(files).items()}
        for name, value in (named | {"proc/self/cgroup": groups}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{value}\n")
        return memory.free_memory() / GB

    return free


def test_a_container_leaves_its_limit_less_what_cannot_be_dropped(free):
    assert free("0::/", {"memory.max": "max"}) == 64
    stat = f"anon {GB}\ninactive_file {GB}\nactive_file {GB}"
    assert free("0::/", {"memory.max": 8 * GB, "memory.current": 3 * GB, "memory.stat": stat}) == 7


def test_a_job_is_limited_by_any_group_above_it(free):
    files = {"slurm/job/memory.max": 4 * GB, "slurm/job/step/memory.max": "max"}
    assert free("0::/slurm/job/step", files) == 4


@pytest.mark.parametrize("folder", ["memory", "memory/slurm/job"])
def test_the_first_version_of_groups(free, folder):
    files = {f"{folder}/memory.limit_in_bytes": 6 * GB, f"{folder}/memory.usage_in_bytes": GB}
    assert free("5:cpu:/other\n4:memory,blkio:/slurm/job/step", files) == 5


@pytest.mark.parametrize(
    ("variables", "left"),
    [
        ({"MEM_PER_NODE": 4096}, 3),
        ({"MEM_PER_CPU": 2048, "CPUS_ON_NODE": 4}, 7),
        ({"MEM_PER_NODE": 0}, 64),
    ],
)
def test_slurms_variables(free, monkeypatch, variables, left):
    for name, value in variables.items():
        monkeypatch.setenv(f"SLURM_{name}", str(value))
    assert free() == left


def test_the_total_is_the_tightest_limit_whatever_is_in_use(free, monkeypatch):
    free()
    assert memory.total_memory() == 65 * GB
    free("0::/", {"memory.max": 8 * GB, "memory.current": 3 * GB})
    assert memory.total_memory() == 8 * GB
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "2048")
    assert memory.total_memory() == 2 * GB
