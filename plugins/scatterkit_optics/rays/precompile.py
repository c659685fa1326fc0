"""Starting to compile the tracer, the largest kernel, before there is anything to trace."""

from typing import Any

import numpy as np

from scatterkit.kernels import compile_ahead, frozen

from .bvh import tree_of
from .curvature import FLAT
from .pieces import Pieces
from .state import Limits, work_for
from .tracer import trace
from .traversal import Scenery

NO_SOURCES, NO_ANTENNAS = frozen(np.empty((0, 3, 3))), frozen(np.empty(0))


def precompile_tracer() -> None:
    compile_ahead(trace, _example)


def _example() -> tuple[Any, ...]:
    table, flags = np.empty((1, 1)), np.empty(1, dtype=np.bool_)
    indices, integers = np.empty(1, dtype=np.int32), np.empty(1, dtype=np.int64)
    pieces = Pieces(table, indices, indices, indices, indices, table, flags, integers)
    arrays: Any = {"wanted": flags[None], "strengths": table[None], "coated": flags, "bends": FLAT}
    kinds = Limits.__annotations__
    limits = Limits(*(arrays[name] if name in arrays else kinds[name]() for name in kinds))
    scenery = Scenery(pieces, tree_of(None, 1.0), integers, 0.0, 0.0)
    return scenery, limits, NO_SOURCES, NO_ANTENNAS, integers, work_for(1, 1, False, 1)
