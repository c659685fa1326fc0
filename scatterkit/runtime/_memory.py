"""How much memory this process may use, so that work which cannot fit is refused before it starts.

Four things can limit it: the machine, a Linux control group (as in a container), a Slurm job and
``ulimit -v``. The tightest one counts.
"""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .._errors import ScatterkitError

SMALL = 1e8  # bytes; an allocation below this is assumed to fit, without asking the system

_ROOT = Path("/")


class _Limit(NamedTuple):
    """One limit on the memory of this process, and how much of it is in use, in bytes."""

    total: int
    used: int


class _GroupFiles(NamedTuple):
    """The files in which one version of Linux's control groups reports memory."""

    limits: tuple[str, ...]
    usage: str
    cached: str  # matches the lines of memory.stat that count cached files, which can be dropped


# The keys are the controller's name in /proc/self/cgroup, which is empty in version 2.
_GROUP_FILES = {
    "": _GroupFiles(("memory.max", "memory.high"), "memory.current", r"(?:in)?active_file"),
    "memory": _GroupFiles(
        ("memory.limit_in_bytes",), "memory.usage_in_bytes", r"total_(?:in)?active_file"
    ),
}


def _read(path: Path) -> str:
    """Return the text of a system file, or an empty string where there is no such file."""
    try:
        return path.read_text().strip()
    except OSError:
        return ""


def _own_group(controller: str) -> Path:
    """Return the path of this process's control group under one controller."""
    for names, path in re.findall(r"(?m)^\d+:([^:]*):/(.*)", _read(_ROOT / "proc/self/cgroup")):
        if controller in names.split(","):
            return Path(path)
    return Path()


def _group_usage(folder: Path, files: _GroupFiles) -> int:
    """Return the bytes that a control group holds, apart from cached files."""
    cached = re.findall(rf"(?m)^{files.cached} (\d+)", _read(folder / "memory.stat"))
    usage = int(_read(folder / files.usage) or 0)
    return max(0, usage - sum(map(int, cached)))


def _control_group_limits() -> Iterator[_Limit]:
    """Yield the limits of this process's control group and of every group above it.

    A container's limit is on the top group that it can see, and a Slurm job's on one in between.
    """
    for controller, files in _GROUP_FILES.items():
        own = _own_group(controller)
        for group in (own, *own.parents):
            folder = _ROOT / "sys/fs/cgroup" / controller / group
            for name in files.limits:
                limit = _read(folder / name)
                if limit.isdigit():  # it is "max" where there is no limit
                    yield _Limit(int(limit), _group_usage(folder, files))


def _slurm_limit() -> int:
    """Return the bytes that Slurm allows this job, or zero for no limit.

    Where Slurm polls a job's memory and sets no control group, only its variables tell the limit.
    """

    def variable(name: str) -> int:
        value = os.environ.get(f"SLURM_{name}", "")
        return int(value) if value.isdecimal() else 0

    cores = variable("CPUS_ON_NODE") or variable("CPUS_PER_TASK") or 1
    mebibytes = variable("MEM_PER_NODE") or variable("MEM_PER_CPU") * cores
    return 2**20 * mebibytes


def _process_limits() -> list[_Limit]:
    """Return the limits that a control group, Slurm and ``ulimit -v`` put on this process."""
    import psutil

    process = psutil.Process()
    limits = list(_control_group_limits())
    if slurm := _slurm_limit():
        limits.append(_Limit(slurm, process.memory_info().rss))
    with contextlib.suppress(AttributeError):  # only Linux and FreeBSD have rlimit
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            limits.append(_Limit(address_space, process.memory_info().vms))
    return limits


def free_memory() -> int:
    """Return the memory that this process can still allocate.

    Returns
    -------
    int
        The least number of bytes that the machine, a container, a Slurm job and ``ulimit -v``
        leave free at this moment.
    """
    import psutil

    left = [limit.total - limit.used for limit in _process_limits()]
    return max(0, min([psutil.virtual_memory().available, *left]))


def total_memory() -> int:
    """Return the most memory that this process could ever have.

    Unlike `free_memory` it does not change during a run, so a plan that is made from it gives the
    same result each time.

    Returns
    -------
    int
        The least number of bytes that the machine, a container, a Slurm job and ``ulimit -v``
        allow.
    """
    import psutil

    totals = [limit.total for limit in _process_limits()]
    return min([psutil.virtual_memory().total, *totals])


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse work that would not fit in the free memory.

    Parameters
    ----------
    size : float
        The bytes that the work needs.
    what : str
        The subject of the error's message, such as ``"the matrix"``.
    remedy : str
        A sentence that tells the user what to do instead.

    Raises
    ------
    ScatterkitError
        If ``size`` is 100 MB or more and exceeds `free_memory`.
    """
    if size < SMALL:
        return
    free = free_memory()
    if size > free:
        raise ScatterkitError(
            f"{what} is too large for memory: it needs {size / 1e9:.3g} GB and "
            f"{free / 1e9:.3g} GB is free. {remedy}"
        )
