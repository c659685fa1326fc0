"""Two things that numba has no words for: arrays on the stack, and a number's bits."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _stack(_: Any, length: Any) -> Any:
    """An uninitialised array of a constant number of floats. It lives until the function ends,
    and the compiler knows that it overlaps nothing, which helps it to vectorise."""
    if not isinstance(length, types.IntegerLiteral):
        return None
    kind = types.Array(types.float64, 1, "C")

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        count, size = (context.get_constant(types.intp, n) for n in (length.literal_value, 8))
        data = cgutils.alloca_once(
            builder, context.get_data_type(types.float64), size=length.literal_value
        )
        data.align = 32
        place = cgutils.alloca_once(builder, context.get_value_type(kind), zfill=True)
        array = context.make_array(kind)(context, builder, ref=place)
        context.populate_array(
            array, data=data, shape=[count], strides=[size], itemsize=size, meminfo=None
        )
        return builder.load(place)

    return kind(length), generate


def _reinterpret(source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return intrinsic(lambda _, value: (target(source), generate))


stack = intrinsic(prefer_literal=True)(_stack)
to_bits = _reinterpret(types.float64, types.uint64)
from_bits = _reinterpret(types.uint64, types.float64)
