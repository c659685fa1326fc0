"""How long a new process takes, against one that only imports numba and xarray."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import NamedTuple

import scatterkit as sk

SCENES = sk.example("street").parent
CUT = "--elevation", "20", "--azimuth", "-60:60:1"
DEMO = "run", str(SCENES / "tempelis_dihedral.toml")
# The arguments of each command that is timed with an empty cache of kernels, and its goal.
FIRST_RUNS = {
    "the demo": (DEMO, 15),
    "a dihedral by full wave": ((*DEMO, "--frequency", "1GHz", *CUT, "--method", "fullwave"), 25),
    "`yard.glb`": (("run", str(SCENES / "yard.glb"), "--frequency", "10GHz", *CUT), 25),
    "`sar_corners.toml`": (("run", str(SCENES / "sar_corners.toml")), 25),
    "`street.toml`": (("radar", str(SCENES / "street.toml")), 25),
}
WARM_RUN_GOAL = 2.5


class Startup(NamedTuple):
    """The time of one command."""

    title: str
    seconds: float
    imports: float  # the same time, in units of importing numba and xarray
    goal: float | None  # in that unit too


def _python_seconds(*arguments: str, **environment: str) -> float:
    """Return how long a new Python process takes, with some arguments and environment variables."""
    start = time.perf_counter()
    command = [sys.executable, *arguments]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
    return time.perf_counter() - start


def _import_seconds() -> float:
    """Return the best time of a process that only imports numba and xarray."""
    return min(_python_seconds("-c", "import numba, xarray") for _ in range(3))


def startup_times() -> Iterator[Startup]:
    """Yield the times of ``--help``, of each first run, and of a warm run of the demo.

    The unit is measured again beside each, since a machine's speed drifts.
    """
    seconds = min(_python_seconds("-m", "scatterkit", "--help") for _ in range(3))
    yield Startup("`--help`", seconds, seconds / _import_seconds(), None)
    for title, (command, goal) in FIRST_RUNS.items():
        arguments = "-m", "scatterkit", *command
        with tempfile.TemporaryDirectory() as cache:
            unit_before = _import_seconds()
            seconds = _python_seconds(*arguments, NUMBA_CACHE_DIR=cache)
            mean_unit = (unit_before + _import_seconds()) / 2
            yield Startup(f"First run of {title}", seconds, seconds / mean_unit, goal)
            if command is DEMO:
                seconds = min(_python_seconds(*arguments, NUMBA_CACHE_DIR=cache) for _ in range(4))
                imports = seconds / _import_seconds()
                yield Startup(f"Warm run of {title}", seconds, imports, WARM_RUN_GOAL)
