"""Compilation of the tracer, which is the largest kernel, before there is anything to trace."""

from typing import Any

import numpy as np

from scatterkit.kernels import compile_ahead, frozen

from .bvh import empty_bvh
from .curvature import ALL_FLAT
from .pieces import Pieces
from .state import TraceSettings, allocate_state
from .tracer import trace
from .traversal import TraceGeometry

# The tracer takes either far sources or near antennas. These stand for the kind that is absent.
NO_SOURCES = frozen(np.empty((0, 3, 3)))
NO_ANTENNAS = frozen(np.empty(0))


def precompile_tracer() -> None:
    """Start to compile the tracer in the background, so that the mesh is prepared meanwhile."""
    compile_ahead(trace, _example_arguments)


def _example_arguments() -> tuple[Any, ...]:
    """Return arguments of exactly the types that `trace` is called with. Any values will do."""
    table = np.empty((1, 1))
    flags = np.empty(1, dtype=np.bool_)
    indices = np.empty(1, dtype=np.int32)
    integers = np.empty(1, dtype=np.int64)
    pieces = Pieces(table, indices, indices, indices, indices, table, flags, integers)
    geometry = TraceGeometry(pieces, empty_bvh(), integers, 0.0, 0.0)
    settings: dict[str, Any] = {
        "wanted_orders": flags[None],
        "strengths": table[None],
        "is_coated": flags,
        "curvatures": ALL_FLAT,
    }
    for name, scalar_type in TraceSettings.__annotations__.items():
        if name not in settings:
            # Each remaining field is a bool or a float, and its type makes a zero.
            settings[name] = scalar_type()
    state = allocate_state(facet_count=1, depth=1, is_near=False, capacity=1)
    return geometry, TraceSettings(**settings), NO_SOURCES, NO_ANTENNAS, integers, state
