"""Two operations that numba lacks: allocating on the call stack, and reading a float's bits."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, type_callable

from ._jit import Floats

_STACK_ARRAY = types.Array(types.float64, 1, "C")
_BYTES_PER_FLOAT = 8
_ALIGNMENT = 32  # bytes, the width of an AVX register


def stack_array(length: int) -> Floats:
    """Return a small scratch array that lives on the call stack of a kernel.

    This is the only array that a kernel can create. It lasts until the function that created it
    returns, so that function must not return it. The compiler knows that it overlaps no other
    array, which helps loops to vectorise.

    Parameters
    ----------
    length : int
        The number of elements. It must be known at compile time: a literal number, or a global
        constant. Keep it to a few thousand, because a thread's stack is small.

    Returns
    -------
    ndarray of float64, shape (length,)
        An array whose elements are not initialised.
    """
    return np.empty(length)  # when called from Python; kernels use `_allocate_on_stack`


def _type_of_stack_array(length: Any) -> Any:
    """Return the numba type of ``stack_array(length)``, or None if the length is not constant."""
    return _STACK_ARRAY if isinstance(length, types.IntegerLiteral) else None


def _allocate_on_stack(context: Any, builder: Any, signature: Any, _arguments: Any) -> Any:
    """Emit the LLVM code for a call of `stack_array`, and return the array's value."""
    length = signature.args[0].literal_value
    count = context.get_constant(types.intp, length)
    item_size = context.get_constant(types.intp, _BYTES_PER_FLOAT)
    data = cgutils.alloca_once(builder, context.get_data_type(types.float64), size=length)
    data.align = _ALIGNMENT
    header = cgutils.alloca_once(builder, context.get_value_type(_STACK_ARRAY), zfill=True)
    array = context.make_array(_STACK_ARRAY)(context, builder, ref=header)
    context.populate_array(
        array, data=data, shape=[count], strides=[item_size], itemsize=item_size, meminfo=None
    )
    return builder.load(header)


type_callable(stack_array)(lambda _context: _type_of_stack_array)
lower_builtin(stack_array, types.IntegerLiteral)(_allocate_on_stack)


def _bit_cast(source: Any, target: Any) -> Any:
    """Return a function for kernels that reads the bits of a ``source`` value as a ``target``."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(target))

    return intrinsic(lambda _context, value: (target(source), generate))


# These convert between a float and the integer that has the same 64 bits.
to_bits = _bit_cast(types.float64, types.uint64)
from_bits = _bit_cast(types.uint64, types.float64)
