"""Eight singles in one register, for loops that are too short for the compiler to vectorise.

They have +, -, * and abs. LLVM splits them up on processors whose registers are narrower.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

Lanes = Any

_COUNT = 8
_SINGLES, _INDICES = ir.VectorType(ir.FloatType(), _COUNT), ir.VectorType(ir.IntType(32), _COUNT)


class _Type(types.Type):  # type: ignore[misc]
    pass


_LANES = _Type("lanes")
register_model(_Type)(lambda manager, kind: models.PrimitiveModel(manager, kind, _SINGLES))


def _address(context: Any, builder: Any, kind: Any, array: Any, at: Any, vector: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), vector.as_pointer())


def _lanes_at(_: Any, array: Any, at: Any) -> Any:
    """Eight successive numbers of a contiguous array of singles."""

    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.load(
            _address(context, builder, array, given[0], given[1], _SINGLES), align=4
        )

    return _LANES(array, types.intp), generate


def _put(_: Any, array: Any, lanes: Any) -> Any:
    """Store them at the start of an array of doubles."""

    def generate(context: Any, builder: Any, _: Any, given: Any) -> None:
        doubles, zero = ir.VectorType(ir.DoubleType(), _COUNT), cgutils.intp_t(0)
        place = _address(context, builder, array, given[0], zero, doubles)
        builder.store(builder.fpext(given[1], doubles), place, align=8)

    return types.none(array, lanes), generate


def _spread(_: Any, value: Any) -> Any:
    """One number in every lane."""

    def generate(_: Any, builder: Any, __: Any, given: Any) -> Any:
        first = builder.insert_element(_SINGLES(None), given[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _INDICES(None))

    return _LANES(types.float32), generate


def _below(_: Any, low: Any, high: Any) -> Any:
    """A bit for each lane in which the first is not above the second."""

    def generate(_: Any, builder: Any, __: Any, given: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<=", *given), ir.IntType(_COUNT))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(low, high), generate


def _magnitude(_: Any, lanes: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, given: Any) -> Any:
        bits = builder.and_(builder.bitcast(given[0], _INDICES), _INDICES([0x7FFFFFFF] * _COUNT))
        return builder.bitcast(bits, _SINGLES)

    return _LANES(lanes), generate


def _define(operation: Any, instruction: str) -> None:
    def generate(_: Any, builder: Any, __: Any, given: Any) -> Any:
        return getattr(builder, instruction)(*given, flags=["contract"])

    apply = intrinsic(lambda _, a, b: (_LANES(a, b), generate))
    overload(operation)(lambda a, b: (lambda a, b: apply(a, b)) if a == b == _LANES else None)


lanes_at, put, spread, below, _abs = map(intrinsic, (_lanes_at, _put, _spread, _below, _magnitude))
overload(abs)(lambda x: (lambda x: _abs(x)) if x == _LANES else None)
for _operation, _instruction in (
    (operator.add, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
):
    _define(_operation, _instruction)
