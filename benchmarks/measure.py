"""Measure one job's time and memory, in a process that holds nothing else.

``python -m benchmarks.measure NAME SIZE`` prints JSON: the best "seconds", the job's "units" of
work, and the bytes of its "peak" memory and of its "result".
"""

import json
import sys
import threading
import time
import warnings

import psutil

import scatterkit as sk
from benchmarks.jobs import JOBS
from benchmarks.timing import best

_SAMPLING_SECONDS = 0.002  # between readings of the memory in use
_SLOW_SECONDS = 3  # an enlarged job that takes this long is timed only once more


def main(name: str, size: int) -> None:
    """Run a job at a size, and print its figures."""
    warnings.simplefilter("ignore", sk.ValidityWarning)
    job = JOBS[name]
    workload = job.prepare(size)
    if size > 1:  # loading the kernels is no part of a job's memory
        job.prepare(1).run()

    process = psutil.Process()
    bytes_before = peak_bytes = process.memory_info().rss
    finished = threading.Event()

    def watch_memory() -> None:
        nonlocal peak_bytes
        while not finished.wait(_SAMPLING_SECONDS):
            peak_bytes = max(peak_bytes, process.memory_info().rss)

    watcher = threading.Thread(target=watch_memory)
    watcher.start()
    start = time.perf_counter()
    result_bytes = workload.run().nbytes
    first_seconds = time.perf_counter() - start
    finished.set()
    watcher.join()

    if first_seconds < _SLOW_SECONDS or size == 1:
        seconds = best(workload.run)
    else:
        seconds = best(workload.run, 0, warm=True)
    figures = {
        "seconds": seconds,
        "units": workload.units,
        "peak": peak_bytes - bytes_before,
        "result": result_bytes,
    }
    json.dump(figures, sys.stdout)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
