"""Print each job's cost beside its goal."""

import sys

from .jobs import JOBS
from .timing import best, phasor

unit = phasor()
print(f"One phasor is {unit * 1e9:.1f} ns.")
for name in sys.argv[1:] or JOBS:
    job = JOBS[name]
    work = job.prepare(1)
    seconds = best(work.run)
    cost = seconds / unit / work.units
    print(f"{job.title}: {cost:.3g} phasors {job.unit} (goal {job.goal:g}), {seconds:.3g} s")
