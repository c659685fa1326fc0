"""How far the kernels are from the bare cost of their sines, rays and memory, on one thread."""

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


def _sine() -> float:
    points, w = np.random.default_rng(0).normal(size=(2, 2048, 3))
    return best(lambda: _array_factor.direct_sum(points, w), 0.3) / 2048**2


def _triangles(work: jobs.Workload) -> int:
    counts, kernel = [], over_triangles.radiate_over_triangles

    def counting(patches: Patches, *rest: object) -> None:
        counts.append((patches.links[: patches.runs[-1, PATCH_END], COUNT] - 2).sum())
        kernel(patches, *rest)  # type: ignore[arg-type]

    with mock.patch.object(radiation, "radiate_over_triangles", counting):
        work.run()
    return int(sum(counts))


def floors() -> Iterator[list[str]]:
    sine = _sine()
    dihedral, trihedral, mesh = (f(1) for f in (jobs.dihedral, jobs.trihedral, jobs.plain_mesh))
    size = dihedral.run().nbytes
    rows = [
        (
            "Dihedral",
            dihedral,
            f"writing its {size / 1e6:.0f} MB result",
            best(lambda: np.ones(size // 8), 0.3),
        ),
        (
            "Trihedral",
            trihedral,
            f"three sines a triangle, at {sine * 1e9:.1f} ns",
            3 * sine * _triangles(trihedral),
        ),
        ("Sphere, plain optics", mesh, "one sine a lit vertex", sine * mesh.units / 4),
    ]
    for title, work, what, floor in rows:
        with on_threads(1):
            yield [title, what, f"{best(work.run, 1) / floor:.1f}"]


def vectors() -> Iterator[list[str]]:
    """How many of each kernel's multiplications are 256-bit or wider x86 instructions."""
    for work in (jobs.dihedral, jobs.trihedral, jobs.plain_mesh):
        work(1).run()
    sk.kernels.array_factor(np.ones((2, 3)), np.ones(3))
    kernels: tuple[Any, ...] = (
        over_receivers.radiate_over_receivers,
        over_triangles.radiate_over_triangles,
    )
    kernels += faces.radiate_faces, _array_factor._direct
    for cached in kernels:
        # Code from the cache cannot be inspected, so each kernel is compiled again.
        with global_compiler_lock:
            code = executable(cached.py_func, cached.signatures[0]).library.get_asm_str()
        wide = re.findall(r"v(?:fn?m(?:add|sub)\d+|mul)pd.*%[yz]mm", code)
        yield [f"`{cached.__name__}`", str(len(wide))]
