"""The error, time and memory of the full-wave method, with each job in a process of its own.

``python -m benchmarks.fullwave NAME`` prints one job's figures as JSON. NAME is a case of the
Austin suite, or the side of a sheet in wavelengths.
"""

import json
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import scatterkit as sk
from benchmarks.timing import best
from validation import cases, suite


class Goals(NamedTuple):
    """The most that a job should err and take."""

    error: float  # in dB, by the Austin suite's measure
    products: float  # its time, in units of `matrix_product_seconds`


GOALS = {
    "II.A.s6.f6": Goals(0.3, 3),
    "III.A.s1.fx3": Goals(0.4, 15),
    "IV.A.s1.fx3": Goals(0.6, 200),
    "IIIS.B.s1.fx1": Goals(0.7, 1000),
}
SHEET_SIDES = 4, 6, 9, 13, 18  # in wavelengths
_REPEAT_BELOW_SECONDS = 5  # a quicker job is run three times, and its best time is taken


def matrix_product_seconds() -> float:
    """Return the time of A @ A for 2000 x 2000 complex singles, which is the unit of time here."""
    matrix = np.random.default_rng(0).random((2000, 4000), np.float32).view(np.complex64)
    return best(lambda: matrix @ matrix)


def measure(name: str | int) -> dict[str, Any]:
    """Run a job in a new process, and return the figures that `_runs` describes."""
    command = [sys.executable, "-m", "benchmarks.fullwave", str(name)]
    return json.loads(subprocess.check_output(command))


def _peak_memory() -> int:
    """Return the most memory that this process has held, in bytes."""
    # On Linux, ru_maxrss starts from the peak of the parent process, so it would be too high.
    status = Path("/proc/self/status")
    if status.exists():
        kilobytes = int(status.read_text().partition("VmHWM:")[2].split()[0])
        return 1024 * kilobytes
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _problem(name: str) -> tuple[str, dict[str, Any], cases.Pattern]:
    """Return a job's kind, its parameters, and the reference pattern that gives its sweep."""
    if not name.isdecimal():
        case = next(case for case in suite.suite() if case.name == name)
        return case.kind, case.parameters, case.reference
    # A sheet with no symmetry, at a wavelength of 1 m. No levels are known for its reference.
    corners = np.array([(0, 0, 0), (1, 0.05, 0), (1.05, 1, 0), (0.1, 1.07, 0)]) * int(name)
    theta = np.full(181, 80.0)
    phi = np.arange(181.0)
    reference = cases.Pattern(sk.SPEED_OF_LIGHT, theta, phi, np.zeros((181, 2)))
    return "mesh", {"vertices": corners, "faces": [(0, 1, 2, 3)]}, reference


def _runs(name: str) -> Iterator[dict[str, Any]]:
    """Solve a job up to three times, and yield the figures of each run.

    They are its "seconds", its "errors" in dB for VV and HH, the solver's account of "how" many
    unknowns it had, and the "peak" memory in bytes.
    """
    kind, parameters, reference = _problem(name)
    for run in range(3):
        # Each body is very slightly larger than the last, so that no cached solution serves it.
        vertices = np.asarray(parameters["vertices"]) * (1 + 1e-12 * run)
        start = time.perf_counter()
        target = sk.create(kind, **parameters | {"vertices": vertices})
        result = reference.result(target, "fullwave")
        yield {
            "seconds": time.perf_counter() - start,
            "errors": reference.error(cases.co_polar(result)).tolist(),
            "how": json.loads(result.attrs["methods"])["fullwave"][0].partition(": ")[2],
            "peak": _peak_memory(),
        }


def main(name: str) -> None:
    """Print the figures of a job's first run as JSON, with the best time of all its runs."""
    # Solving a small sphere loads the kernels, which is no part of the job.
    ball = sk.create("sphere", radius=0.1)
    sk.simulate(ball, sk.Sweep.monostatic(1e9, 0, 0), method="fullwave")
    runs = _runs(name)
    figures = next(runs)
    if figures["seconds"] < _REPEAT_BELOW_SECONDS:
        for repeat in runs:
            figures["seconds"] = min(figures["seconds"], repeat["seconds"])
    json.dump(figures, sys.stdout)


if __name__ == "__main__":
    main(sys.argv[1])
