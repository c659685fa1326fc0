"""Single-instruction, multiple-data (SIMD) arithmetic on eight single-precision numbers.

A node of the bounding volume hierarchy has eight boxes, and a loop of eight steps is too short for
the compiler to vectorise. So this module gives numba a type that holds eight numbers, its lanes, in
one register. The type has +, -, * and abs. LLVM splits it up where registers are narrower.

Each operation is a numba intrinsic: a function that takes a typing context and the types of the
arguments, and returns the signature and a function that generates the LLVM instructions. Kernels
call it with the values, and without the context.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

Lanes = Any  # the annotation for a value of eight lanes

_LANE_COUNT = 8
_SINGLES = ir.VectorType(ir.FloatType(), _LANE_COUNT)
_DOUBLES = ir.VectorType(ir.DoubleType(), _LANE_COUNT)
_INTEGERS = ir.VectorType(ir.IntType(32), _LANE_COUNT)
_ALL_BUT_SIGN = 0x7FFFFFFF  # a mask for every bit of a single-precision number but its sign


class _LanesType(types.Type):  # type: ignore[misc]
    """Numba's type for eight single-precision numbers in one register."""


_LANES = _LanesType("lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _SINGLES))


def _vector_pointer(
    context: Any, builder: Any, array_type: Any, array: Any, index: Any, vector_type: Any
) -> Any:
    """Generate the address of ``array[index]``, as a pointer to an LLVM vector type."""
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), vector_type.as_pointer())


def _load_lanes(typing_context: Any, array: Any, index: Any) -> Any:
    """Define the loading of eight numbers from ``index`` on, from a contiguous float32 array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = _vector_pointer(context, builder, array, values[0], values[1], _SINGLES)
        return builder.load(pointer, align=4)

    return _LANES(array, types.intp), generate


def _store_lanes(typing_context: Any, array: Any, lanes: Any) -> Any:
    """Define the storing of all lanes at the start of a contiguous float64 array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = _vector_pointer(context, builder, array, values[0], cgutils.intp_t(0), _DOUBLES)
        builder.store(builder.fpext(values[1], _DOUBLES), pointer, align=8)

    return types.none(array, lanes), generate


def _broadcast(typing_context: Any, number: Any) -> Any:
    """Define the copying of one number into every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        in_first_lane = builder.insert_element(_SINGLES(None), values[0], ir.IntType(32)(0))
        return builder.shuffle_vector(in_first_lane, in_first_lane, _INTEGERS(None))

    return _LANES(types.float32), generate


def _at_most(typing_context: Any, left: Any, right: Any) -> Any:
    """Define a comparison, whose result has bit i set if left <= right in lane i. NaN clears it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<=", *values), ir.IntType(_LANE_COUNT))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(left, right), generate


def _magnitude(typing_context: Any, lanes: Any) -> Any:
    """Define the absolute value of each lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], _INTEGERS)
        unsigned = builder.and_(bits, _INTEGERS([_ALL_BUT_SIGN] * _LANE_COUNT))
        return builder.bitcast(unsigned, _SINGLES)

    return _LANES(lanes), generate


def _overload_abs() -> None:
    """Make the built-in ``abs`` act lane by lane."""
    apply = intrinsic(_magnitude)

    def implementation_for(x):  # type: ignore[no-untyped-def]
        if x == _LANES:
            return lambda x: apply(x)
        return None

    overload(abs)(implementation_for)


def _overload_operator(operation: Any, instruction: str) -> None:
    """Make a binary operator of Python act lane by lane, by the LLVM instruction of that name."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values, flags=["contract"])

    apply = intrinsic(lambda typing_context, a, b: (_LANES(a, b), generate))

    # Numba requires the same signature as the implementation's, which has no annotations.
    def implementation_for(a, b):  # type: ignore[no-untyped-def]
        if a == b == _LANES:
            return lambda a, b: apply(a, b)
        return None

    overload(operation)(implementation_for)


load_lanes = intrinsic(_load_lanes)
store_lanes = intrinsic(_store_lanes)
broadcast = intrinsic(_broadcast)
at_most = intrinsic(_at_most)
_overload_abs()
_overload_operator(operator.add, "fadd")
_overload_operator(operator.sub, "fsub")
_overload_operator(operator.mul, "fmul")
