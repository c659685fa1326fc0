"""Print every cost beside its goal, as Markdown. Names of jobs or sections select among them."""

import json
import subprocess
import sys
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

import scatterkit as sk
from benchmarks import fullwave as moments
from benchmarks.bands import examples, share_of_single_runs
from benchmarks.baselines import array_error, baselines
from benchmarks.floors import floors, vectors
from benchmarks.jobs import JOBS
from benchmarks.startup import startups
from benchmarks.timing import best, on_threads, phasor
from validation.cases import DATA

Rows = Iterator[list[str]]
ASKED = sys.argv[1:]
warnings.simplefilter("ignore", sk.ValidityWarning)


def table(header: list[str], rows: Iterable[list[str]]) -> None:
    print()
    for row in (header, ["---"] * len(header)):
        print(f"| {' | '.join(row)} |")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def against(value: float, goal: float | None, least: bool = False) -> list[str]:
    missed = goal is not None and (value < goal if least else value > goal)
    return [f"{value:.3g}" + " **missed**" * missed, "" if goal is None else f"{goal:g}"]


def measured(name: str, size: int) -> dict[str, Any]:
    call = [sys.executable, "-m", "benchmarks.measure", name, str(size)]
    return json.loads(subprocess.check_output(call))


def jobs() -> Rows:
    for name, job in JOBS.items():
        if not job.needs.exists():
            yield [job.title, f"needs {job.needs.name}", *[""] * 5]
        elif not ASKED or name in ASKED or "jobs" in ASKED:
            unit, small, large = phasor(), measured(name, 1), measured(name, 10)
            bound = (2 * large["result"] + 300e6) / 1e6
            yield [
                f"{job.title} ({job.unit})",
                *against(small["seconds"] / unit / small["units"], job.goal),
                f"{small['seconds']:.3g}",
                f"{large['seconds'] / small['seconds']:.1f}",
                *against(round(large["peak"] / 1e6), round(bound)),
            ]


def numpy() -> Rows:
    for title, theirs, ours in baselines():
        expected = theirs()
        gap = np.abs(ours() - expected).max() / np.sqrt(np.mean(np.abs(expected) ** 2))
        if not gap < 1e-5:
            raise SystemExit(f"{title}: the answers differ by {gap:.2g}")
        slow, fast = best(theirs, 0, warm=True), best(ours)
        yield [title, f"{slow:.3g}", f"{fast:.3g}", f"{slow / fast:.0f}", f"{gap:.0e}"]


def error() -> Rows:
    yield [JOBS["array"].title, *against(array_error(), 1e-5)]


def bands() -> Rows:
    for name, target in examples().items():
        yield [name, *against(share_of_single_runs(target), 0.5)]


def threads() -> Rows:
    """Of jobs over 0.1 s on one thread. The counts take turns, since a machine's speed drifts."""
    sizes = {"dihedral": 10, "trihedral": 1, "parts": 1, "plain_mesh": 10, "torus": 1, "array": 1}
    sizes |= {"chamber": 10, "car77": 1, "isar": 1, "radar": 1}
    for name, size in sizes.items():
        if not JOBS[name].needs.exists():
            continue
        work, times = JOBS[name].prepare(size), {1: np.inf, 2: np.inf}
        for count in (1, 2) * 3:
            with on_threads(count):
                times[count] = min(times[count], best(work.run, 0.5, warm=True))
        yield [
            JOBS[name].title + ", at 10 x" * (size > 1),
            *against(times[1] / times[2], 1.7, least=True),
        ]


def fullwave() -> Rows:
    for name, (error, products) in moments.JOBS.items() if DATA.is_dir() else ():
        unit, found = moments.product(), moments.measured(name)
        missed = " **missed**" * (max(found["errors"]) > error)
        yield [
            f"{name}, {found['how']}",
            *["{:.2f} / {:.2f}".format(*found["errors"]) + missed, f"{error:g}"],
            *against(found["seconds"] / unit, products),
            *[f"{found['seconds']:.3g}", f"{found['peak'] / 1e9:.1f}"],
        ]


def growth() -> Rows:
    for side in moments.SIDES:
        found = moments.measured(side)
        dense = 8 * int(found["how"].split()[0].replace(",", "")) ** 2
        sizes = (f"{size / 1e9:.1f}" for size in (found["peak"], dense))
        yield [f"{side} wavelengths", found["how"], f"{found['seconds']:.3g}", *sizes]


def startup() -> Rows:
    for title, seconds, units, goal in startups():
        yield [title, f"{seconds:.2f}", *against(units, goal)]


print(f"One phasor is {phasor() * 1e9:.0f} ns.")
if not ASKED or set(ASKED) & {"jobs", *JOBS}:
    table(["Job", "Phasors", "Goal", "Seconds", "Time at 10 x", "MB at 10 x", "Bound"], jobs())
for section, header in (
    (numpy, ["Against NumPy", "Its seconds", "Ours", "Times faster", "Difference"]),
    (error, ["Against a direct sum", "Error over typical amplitude", "Goal"]),
    (bands, ["256 frequencies of", "Share of 256 runs", "Goal"]),
    (threads, ["Two threads against one", "Times faster", "Goal"]),
    (floors, ["On one thread", "Its floor", "Times the floor"]),
    (vectors, ["Kernel", "Vector multiplications"]),
    (fullwave, ["Full wave", "Error (dB)", "Goal", "Products", "Goal", "Seconds", "GB"]),
    (growth, ["A sheet with a side of", "Size", "Seconds", "GB", "GB of its matrix"]),
    (startup, ["Start-up", "Seconds", "Imports of numba and xarray", "Goal"]),
):
    if not ASKED or section.__name__ in ASKED:
        table(header, section())
