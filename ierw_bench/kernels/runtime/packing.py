"""Vectors of probabilities in 16 bits each: five of the exponent and eleven of the mantissa.

From 2⁻³¹ to 1, a number is kept to one part in 4,096. Smaller ones become 2⁻³¹. Only integer instructions
are needed, whereas some CPUs have none for float16.
"""

from typing import Any

from llvmlite import ir
from numba import types

from ierw_bench.kernels.runtime.simd import Vector, intrinsic

_DROPPED_BITS = 12
_SMALLEST = (127 - 31) << 23  # The bits of 2⁻³¹ as a float32.


def _words(value: int, lanes: int) -> Any:
    return ir.Constant(ir.VectorType(ir.IntType(32), lanes), [value] * lanes)


@intrinsic
def packed_for(typing: Any, array: Any, chances: Any) -> Any:
    """A vector of float32 as the array holds it: packed for an array of uint16, and otherwise unchanged."""
    result, lanes = Vector(array.dtype, chances.lanes), chances.lanes

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if array.dtype == types.float32:
            return arguments[1]
        zero, half = _words(0, lanes), 1 << (_DROPPED_BITS - 1)
        bits = builder.sub(builder.bitcast(arguments[1], zero.type), _words(_SMALLEST - half, lanes))
        bits = builder.select(builder.icmp_signed(">", bits, zero), bits, zero)
        return builder.trunc(builder.lshr(bits, _words(_DROPPED_BITS, lanes)), context.get_value_type(result))

    return result(array, chances), generate


@intrinsic
def unpacked(typing: Any, stored: Any) -> Any:
    """The float32 numbers that `packed_for` gave this vector for."""
    result, lanes = Vector(types.float32, stored.lanes), stored.lanes

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if stored.dtype == types.float32:
            return arguments[0]
        smallest = _words(_SMALLEST, lanes)
        bits = builder.shl(builder.zext(arguments[0], smallest.type), _words(_DROPPED_BITS, lanes))
        return builder.bitcast(builder.add(bits, smallest), context.get_value_type(result))

    return result(stored), generate
