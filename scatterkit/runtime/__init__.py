"""Threads, memory and warnings, handled as the engine handles them.

A plugin that uses these functions obeys the same limits as the rest of a run: it uses the cores
that ``NUMBA_NUM_THREADS`` allows, stops on Ctrl-C, and keeps to a container's or a Slurm job's
memory.
"""

from ._blas import single_threaded_blas
from ._memory import free_memory, require_memory, total_memory
from ._parallel import checkpoint, parallel_map, thread_count
from ._warnings import collect_warnings

__all__ = [
    "checkpoint",
    "collect_warnings",
    "free_memory",
    "parallel_map",
    "require_memory",
    "single_threaded_blas",
    "thread_count",
    "total_memory",
]
