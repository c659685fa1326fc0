"""One job in a process of its own, so that its memory is its own: `measure NAME SIZE`."""

import json
import sys
import threading
import time
import warnings

import psutil

import scatterkit as sk
from benchmarks.jobs import JOBS
from benchmarks.timing import best


def main(name: str, size: int) -> None:
    warnings.simplefilter("ignore", sk.ValidityWarning)
    job, process = JOBS[name], psutil.Process()
    work = job.prepare(size)
    start = peak = process.memory_info().rss
    finished = threading.Event()

    def watch() -> None:
        nonlocal peak
        while not finished.wait(0.002):
            peak = max(peak, process.memory_info().rss)

    if size > 1:  # loading the kernels is no part of a job's memory
        job.prepare(1).run()
        start = peak = process.memory_info().rss
    watcher = threading.Thread(target=watch)
    watcher.start()
    began = time.perf_counter()
    result = work.run().nbytes
    first = time.perf_counter() - began
    finished.set()
    watcher.join()
    seconds = best(work.run) if first < 3 or size == 1 else best(work.run, 0, warm=True)
    json.dump(
        {"seconds": seconds, "units": work.units, "peak": peak - start, "result": result},
        sys.stdout,
    )


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
