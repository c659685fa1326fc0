"""Refusing, before it starts, what cannot fit in memory."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path

from .._errors import ScatterkitError

SMALL = 1e8  # bytes, for which it is not worth asking

_ROOT = Path("/")
# For versions 2 and 1 of Linux's control groups: the limits, the use, and the lines of memory.stat
# that count cached files, which the kernel would drop.
_GROUP_FILES = {
    "": (("memory.max", "memory.high"), "memory.current", r"(?:in)?active_file"),
    "memory": (("memory.limit_in_bytes",), "memory.usage_in_bytes", r"total_(?:in)?active_file"),
}


def _text(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""


def _left_in_groups() -> Iterator[int]:
    """A container's limit is on the top group that it sees, and a Slurm job's on one between."""
    places = dict.fromkeys(_GROUP_FILES, "")
    for names, place in re.findall(r"(?m)^\d+:([^:]*):/(.*)", _text(_ROOT / "proc/self/cgroup")):
        places |= {name: place for name in names.split(",") if name in places}
    for name, (limits, use, cached) in _GROUP_FILES.items():
        for group in (Path(places[name]), *Path(places[name]).parents):
            folder = _ROOT / "sys/fs/cgroup" / name / group
            for limit in filter(str.isdigit, (_text(folder / file) for file in limits)):
                files = re.findall(rf"(?m)^{cached} (\d+)", _text(folder / "memory.stat"))
                yield int(limit) - max(0, int(_text(folder / use) or 0) - sum(map(int, files)))


def _slurm_limit() -> int:
    """Where Slurm polls a job's memory, only its variables tell. They are in MiB; 0 is no limit."""

    def given(name: str) -> int:
        value = os.environ.get(f"SLURM_{name}", "")
        return int(value) if value.isdecimal() else 0

    cores = given("CPUS_ON_NODE") or given("CPUS_PER_TASK") or 1
    return 2**20 * (given("MEM_PER_NODE") or given("MEM_PER_CPU") * cores)


def free_memory() -> int:
    """What the machine, a container, a Slurm job and `ulimit -v` all leave to this process."""
    import psutil

    process = psutil.Process()
    free = [psutil.virtual_memory().available, *_left_in_groups()]
    if limit := _slurm_limit():
        free.append(limit - process.memory_info().rss)
    with contextlib.suppress(AttributeError):  # only Linux and FreeBSD have it
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            free.append(limit - process.memory_info().vms)
    return max(0, min(free))


def require_memory(size: float, what: str, remedy: str) -> None:
    """Raise unless ``size`` bytes are free."""
    if size >= SMALL and size > (free := free_memory()):
        raise ScatterkitError(
            f"{what} is too large for memory: it needs {size / 1e9:.3g} GB and "
            f"{free / 1e9:.3g} GB is free. {remedy}"
        )
