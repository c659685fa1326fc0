"""How long a new process takes, against one that only imports numba and xarray."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

import scatterkit as sk

SCENES = sk.example("street").parent
CUT = "--elevation", "20", "--azimuth", "-60:60:1"
DEMO = "run", str(SCENES / "tempelis_dihedral.toml")
FIRST_RUNS = {
    "the demo": (DEMO, 15),
    "a dihedral by full wave": ((*DEMO, "--frequency", "1GHz", *CUT, "--method", "fullwave"), 25),
    "`yard.glb`": (("run", str(SCENES / "yard.glb"), "--frequency", "10GHz", *CUT), 25),
    "`sar_corners.toml`": (("run", str(SCENES / "sar_corners.toml")), 25),
    "`street.toml`": (("radar", str(SCENES / "street.toml")), 25),
}


def _once(*arguments: str, **environment: str) -> float:
    start, call = time.perf_counter(), [sys.executable, *arguments]
    subprocess.run(call, check=True, capture_output=True, env=os.environ | environment)
    return time.perf_counter() - start


def _unit() -> float:
    return min(_once("-c", "import numba, xarray") for _ in range(3))


def startups() -> Iterator[tuple[str, float, float, float | None]]:
    """Titles, seconds, units and goals. Each has its own unit, since a machine's speed drifts."""
    seconds = min(_once("-m", "scatterkit", "--help") for _ in range(3))
    yield "`--help`", seconds, seconds / _unit(), None
    for title, (command, goal) in FIRST_RUNS.items():
        with tempfile.TemporaryDirectory() as cache:
            run, unit = ("-m", "scatterkit", *command), _unit()
            seconds = _once(*run, NUMBA_CACHE_DIR=cache)
            yield f"First run of {title}", seconds, 2 * seconds / (unit + _unit()), goal
            if command is DEMO:
                seconds = min(_once(*run, NUMBA_CACHE_DIR=cache) for _ in range(4))
                yield f"Warm run of {title}", seconds, seconds / _unit(), 2.5
