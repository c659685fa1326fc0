"""Print every cost beside its goal, as the Markdown tables of docs/speed.md.

The arguments select what is run: names of sections, "jobs" for every job, or names of single jobs.
Each section is a function that yields the rows of one table.
"""

import json
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

import scatterkit as sk
from benchmarks import fullwave
from benchmarks.bands import example_targets, share_of_single_runs
from benchmarks.baselines import array_error, baselines
from benchmarks.floors import floors, vectors
from benchmarks.jobs import JOBS
from benchmarks.startup import startup_times
from benchmarks.timing import best, on_threads, phasor
from validation.cases import DATA

Rows = Iterator[list[str]]

MISSED = " **missed**"  # which follows a figure that misses its goal
MEMORY_ALLOWANCE = 300e6  # the bytes that a job may use, besides twice its result
# The jobs that are timed on one and two threads, at a size that takes over 0.1 s on one.
THREADED_SIZES = {
    "dihedral": 10,
    "trihedral": 1,
    "parts": 1,
    "plain_mesh": 10,
    "torus": 1,
    "array": 1,
    "chamber": 10,
    "car77": 1,
    "isar": 1,
    "radar": 1,
}


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    """Print a Markdown table, showing each row as soon as it is known."""
    print()
    for row in (header, ["---"] * len(header)):
        print(f"| {' | '.join(row)} |")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def with_goal(value: float, goal: float | None, higher_is_better: bool = False) -> list[str]:
    """Return two cells: a value, marked if it misses its goal, and the goal if there is one."""
    if goal is None:
        return [f"{value:.3g}", ""]
    is_missed = value < goal if higher_is_better else value > goal
    mark = MISSED if is_missed else ""
    return [f"{value:.3g}{mark}", f"{goal:g}"]


def measure_job(name: str, size: int) -> dict[str, Any]:
    """Run a job in a new process, and return the figures that `benchmarks.measure` prints."""
    command = [sys.executable, "-m", "benchmarks.measure", name, str(size)]
    return json.loads(subprocess.check_output(command))


def job_rows(asked: list[str]) -> Rows:
    """Yield each chosen job's cost in phasors, and its time and memory at ten times the size."""
    for name, job in JOBS.items():
        if not job.needs.exists():
            yield [job.title, f"needs {job.needs.name}", "", "", "", "", ""]
        elif not asked or name in asked or "jobs" in asked:
            phasor_seconds = phasor()
            small = measure_job(name, 1)
            large = measure_job(name, 10)
            most_megabytes = (2 * large["result"] + MEMORY_ALLOWANCE) / 1e6
            yield [
                f"{job.title} ({job.unit})",
                *with_goal(small["seconds"] / phasor_seconds / small["units"], job.goal),
                f"{small['seconds']:.3g}",
                f"{large['seconds'] / small['seconds']:.1f}",
                *with_goal(round(large["peak"] / 1e6), round(most_megabytes)),
            ]


def numpy_rows() -> Rows:
    """Yield the times of plain NumPy and of scatterkit, having checked that their answers agree."""
    for title, by_numpy, by_scatterkit in baselines():
        expected = by_numpy()
        rms = np.sqrt(np.mean(np.abs(expected) ** 2))
        difference = np.abs(by_scatterkit() - expected).max() / rms
        if not difference < 1e-5:  # written so that NaN fails too
            raise SystemExit(f"{title}: the answers differ by {difference:.2g}")
        slow = best(by_numpy, 0, warm=True)
        fast = best(by_scatterkit)
        yield [title, f"{slow:.3g}", f"{fast:.3g}", f"{slow / fast:.0f}", f"{difference:.0e}"]


def error_rows() -> Rows:
    """Yield the error of the fast sum over a million points."""
    yield [JOBS["array"].title, *with_goal(array_error(), 1e-5)]


def band_rows() -> Rows:
    """Yield for each kind the time of a band in one run, over that of a run for each frequency."""
    for name, target in example_targets().items():
        yield [name, *with_goal(share_of_single_runs(target), 0.5)]


def thread_rows() -> Rows:
    """Yield how many times faster some jobs are on two threads than on one."""
    for name, size in THREADED_SIZES.items():
        job = JOBS[name]
        if not job.needs.exists():
            continue
        workload = job.prepare(size)
        seconds = {1: np.inf, 2: np.inf}
        for threads in (1, 2, 1, 2, 1, 2):  # in turn, since a machine's speed drifts
            with on_threads(threads):
                seconds[threads] = min(seconds[threads], best(workload.run, 0.5, warm=True))
        title = f"{job.title}, at 10 x" if size > 1 else job.title
        yield [title, *with_goal(seconds[1] / seconds[2], 1.7, higher_is_better=True)]


def fullwave_rows() -> Rows:
    """Yield full wave's error, time and memory on cases of the Austin suite, if its data exist."""
    if not DATA.is_dir():
        return
    for name, goals in fullwave.GOALS.items():
        product_seconds = fullwave.matrix_product_seconds()
        figures = fullwave.measure(name)
        vv_error, hh_error = figures["errors"]
        mark = MISSED if max(vv_error, hh_error) > goals.error else ""
        yield [
            f"{name}, {figures['how']}",
            f"{vv_error:.2f} / {hh_error:.2f}{mark}",
            f"{goals.error:g}",
            *with_goal(figures["seconds"] / product_seconds, goals.products),
            f"{figures['seconds']:.3g}",
            f"{figures['peak'] / 1e9:.1f}",
        ]


def growth_rows() -> Rows:
    """Yield full wave's time and memory for ever larger sheets, beside a dense matrix's memory."""
    for side in fullwave.SHEET_SIDES:
        figures = fullwave.measure(side)
        unknowns = int(figures["how"].split()[0].replace(",", ""))  # as in "3,696 unknowns"
        dense_bytes = 8 * unknowns**2
        yield [
            f"{side} wavelengths",
            figures["how"],
            f"{figures['seconds']:.3g}",
            f"{figures['peak'] / 1e9:.1f}",
            f"{dense_bytes / 1e9:.1f}",
        ]


def startup_rows() -> Rows:
    """Yield the times of new processes, with and without compiled kernels in the cache."""
    for title, seconds, imports, goal in startup_times():
        yield [title, f"{seconds:.2f}", *with_goal(imports, goal)]


# The function that yields each section's rows, and the header of its table.
SECTIONS: dict[str, tuple[Callable[[], Rows], list[str]]] = {
    "numpy": (numpy_rows, ["Against NumPy", "Its seconds", "Ours", "Times faster", "Difference"]),
    "error": (error_rows, ["Against a direct sum", "Error over typical amplitude", "Goal"]),
    "bands": (band_rows, ["256 frequencies of", "Share of 256 runs", "Goal"]),
    "threads": (thread_rows, ["Two threads against one", "Times faster", "Goal"]),
    "floors": (floors, ["On one thread", "Its floor", "Times the floor"]),
    "vectors": (vectors, ["Kernel", "Vector multiplications"]),
    "fullwave": (
        fullwave_rows,
        ["Full wave", "Error (dB)", "Goal", "Products", "Goal", "Seconds", "GB"],
    ),
    "growth": (
        growth_rows,
        ["A sheet with a side of", "Size", "Seconds", "GB", "GB of its matrix"],
    ),
    "startup": (startup_rows, ["Start-up", "Seconds", "Imports of numba and xarray", "Goal"]),
}


def main(asked: list[str]) -> None:
    """Print the tables of the named jobs and sections, or of all if none is named."""
    warnings.simplefilter("ignore", sk.ValidityWarning)
    print(f"One phasor is {phasor() * 1e9:.0f} ns.")
    if not asked or set(asked) & {"jobs", *JOBS}:
        header = ["Job", "Phasors", "Goal", "Seconds", "Time at 10 x", "MB at 10 x", "Bound"]
        print_table(header, job_rows(asked))
    for name, (rows, header) in SECTIONS.items():
        if not asked or name in asked:
            print_table(header, rows())


if __name__ == "__main__":
    main(sys.argv[1:])
