"""How close the kernels come to their floors, and how well they are vectorised.

A job's floor is the time of the work that no implementation could avoid, such as evaluating its
sines or writing its result to memory. Everything is timed on one thread.
"""

import re
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np
from numba.core.compiler_lock import global_compiler_lock

import scatterkit as sk
from benchmarks import jobs
from benchmarks.timing import best, on_threads
from scatterkit.kernels import _array_factor
from scatterkit.kernels._compiling.whole_program import executable
from scatterkit_optics import faces
from scatterkit_optics.patches import over_receivers, over_triangles, radiation
from scatterkit_optics.patches.table import COUNT, PATCH_END, Patches

# An x86 multiplication or fused multiply-add of doubles, on a register of 256 or 512 bits.
_WIDE_MULTIPLICATION = re.compile(r"v(?:fn?m(?:add|sub)\d+|mul)pd.*%[yz]mm")


def _seconds_per_phasor() -> float:
    """Return the time of one sine and cosine, measured in a plain sum of phasors."""
    count = 2048
    points, wave_vectors = np.random.default_rng(0).normal(size=(2, count, 3))
    return best(lambda: _array_factor.direct_sum(points, wave_vectors), 0.3) / count**2


def _count_triangles(work: jobs.Workload) -> int:
    """Run a job, and return the number of triangles that `radiate_over_triangles` integrates."""
    counts = []

    def count_and_radiate(patches: Patches, *arguments: Any) -> None:
        corner_counts = patches.links[: patches.runs[-1, PATCH_END], COUNT]
        counts.append((corner_counts - 2).sum())
        over_triangles.radiate_over_triangles(patches, *arguments)

    with mock.patch.object(radiation, "radiate_over_triangles", count_and_radiate):
        work.run()
    return int(sum(counts))


def floors() -> Iterator[list[str]]:
    """Yield a table's row for each of three jobs: its title, its floor, and its time over that."""
    phasor_seconds = _seconds_per_phasor()
    dihedral = jobs.dihedral(1)
    trihedral = jobs.trihedral(1)
    sphere = jobs.plain_mesh(1)
    result_bytes = dihedral.run().nbytes
    # A mesh has half as many vertices as faces, and half of a sphere's are lit.
    lit_vertices = sphere.units / 4
    rows = [
        (
            "Dihedral",
            dihedral,
            f"writing its {result_bytes / 1e6:.0f} MB result",
            best(lambda: np.ones(result_bytes // 8), 0.3),
        ),
        (
            "Trihedral",
            trihedral,
            f"three sines a triangle, at {phasor_seconds * 1e9:.1f} ns",
            3 * phasor_seconds * _count_triangles(trihedral),
        ),
        ("Sphere, plain optics", sphere, "one sine a lit vertex", phasor_seconds * lit_vertices),
    ]
    for title, work, floor_description, floor_seconds in rows:
        with on_threads(1):
            yield [title, floor_description, f"{best(work.run, 1) / floor_seconds:.1f}"]


def vectors() -> Iterator[list[str]]:
    """Yield each main kernel's name, and its number of multiplications of 256 bits or wider."""
    # A kernel's argument types are known only once it has been called.
    for job in (jobs.dihedral, jobs.trihedral, jobs.plain_mesh):
        job(1).run()
    sk.kernels.array_factor(np.ones((2, 3)), np.ones(3))
    kernels: tuple[Any, ...] = (
        over_receivers.radiate_over_receivers,
        over_triangles.radiate_over_triangles,
        faces.radiate_faces,
        _array_factor._direct,
    )
    for kernel in kernels:
        # Code from the cache cannot be inspected, so each kernel is compiled again.
        with global_compiler_lock:
            assembly = executable(kernel.py_func, kernel.signatures[0]).library.get_asm_str()
        yield [f"`{kernel.__name__}`", str(len(_WIDE_MULTIPLICATION.findall(assembly)))]
