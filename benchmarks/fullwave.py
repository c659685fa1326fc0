"""Full wave, each job in a process of its own: `fullwave NAME` prints its figures."""

import json
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import scatterkit as sk
from benchmarks.timing import best
from validation import cases, suite

# The goals: dB, and products.
JOBS = {
    "II.A.s6.f6": (0.3, 3),
    "III.A.s1.fx3": (0.4, 15),
    "IV.A.s1.fx3": (0.6, 200),
    "IIIS.B.s1.fx1": (0.7, 1000),
}
SIDES = 4, 6, 9, 13, 18  # wavelengths


def product() -> float:
    """Seconds for A @ A, of 2000 x 2000 complex singles."""
    matrix = np.random.default_rng(0).random((2000, 4000), np.float32).view(np.complex64)
    return best(lambda: matrix @ matrix)


def measured(name: object) -> dict[str, Any]:
    return json.loads(
        subprocess.check_output([sys.executable, "-m", "benchmarks.fullwave", str(name)])
    )


def _peak() -> int:
    """In bytes. Linux's ru_maxrss starts from that of the process that started this one."""
    if (status := Path("/proc/self/status")).exists():
        return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _runs(name: str) -> Iterator[dict[str, Any]]:
    """Each is of a body a hair larger than the last, so that nothing prepared is used again."""
    if name.isdecimal():  # a sheet with no symmetry, at a wavelength of 1 m
        corners = np.array([(0, 0, 0), (1, 0.05, 0), (1.05, 1, 0), (0.1, 1.07, 0)]) * int(name)
        kind, body = "mesh", {"vertices": corners, "faces": [(0, 1, 2, 3)]}
        looks = np.full(181, 80.0), np.arange(181.0)
        reference = cases.Pattern(sk.SPEED_OF_LIGHT, *looks, np.zeros((181, 2)))
    else:
        case = next(case for case in suite.suite() if case.name == name)
        kind, body, reference = case.kind, case.parameters, case.reference
    for step in range(3):
        vertices = np.asarray(body["vertices"]) * (1 + 1e-12 * step)
        start = time.perf_counter()
        result = reference.result(sk.create(kind, **body | {"vertices": vertices}), "fullwave")
        yield {
            "seconds": time.perf_counter() - start,
            "errors": reference.error(cases.co_polar(result)).tolist(),
            "how": json.loads(result.attrs["methods"])["fullwave"][0].partition(": ")[2],
            "peak": _peak(),
        }


def main(name: str) -> None:
    ball = sk.create("sphere", radius=0.1)  # which loads the kernels
    sk.simulate(ball, sk.Sweep.monostatic(1e9, 0, 0), method="fullwave")
    runs = _runs(name)
    first = next(runs)
    rest = list(runs) if first["seconds"] < 5 else []
    json.dump(first | {"seconds": min(run["seconds"] for run in [first, *rest])}, sys.stdout)


if __name__ == "__main__":
    main(sys.argv[1])
