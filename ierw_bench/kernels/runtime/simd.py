"""Explicit SIMD for kernels whose state must stay in registers across a loop.

Numba's vectoriser handles one flat loop at a time. Here a `Vector` is a value of fixed length, which LLVM
lowers to whatever registers the CPU has. Lengths must be compile-time constants. Nothing checks bounds.
"""

import operator
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features
from numba.extending import models, overload, register_model

from ierw_bench.kernels.runtime.jit import inline

# Callers leave out an intrinsic's first parameter, which a type checker cannot know.
intrinsic: Any = extending.intrinsic

# No name leads from a kernel to the operators defined here, so its cache key takes in this whole module.
_MODULE_CODE = sys._getframe().f_code

# The features that Numba compiles for. Under NUMBA_CPU_NAME=generic they are "", and not the host's.
_CHOSEN_FEATURES = getattr(config, "CPU_FEATURES", None)
# AVX-512 holds four times as many numbers in registers as AVX2 or NEON.
HAS_AVX512 = "+avx512f" in (get_host_cpu_features() if _CHOSEN_FEATURES is None else _CHOSEN_FEATURES)


class Vector(types.Type):
    def __init__(self, dtype: Any, lanes: int) -> None:
        self.dtype, self.lanes = dtype, lanes
        super().__init__(name=f"Vector({dtype} x {lanes})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.lanes))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, vector: Vector) -> Any:
    """A pointer to the vector at a flat offset (argument 1) of a C-contiguous array (argument 0)."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    offset = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [offset]), context.get_value_type(vector).as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(ir.IntType(32), len(picks)), picks)
    )


def _splat(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    single = builder.insert_element(
        empty, context.cast(builder, value, given, vector.dtype), ir.IntType(32)(0)
    )
    return _shuffle(builder, single, empty, [0] * vector.lanes)


@intrinsic(prefer_literal=True)
def load(typing: Any, array: Any, offset: Any, lanes: Any) -> Any:
    """The elements from a flat offset of a C-contiguous array. `lanes` is a count, or a vector as long."""
    if not isinstance(lanes, types.IntegerLiteral | Vector) or array.layout != "C":
        return None
    vector = Vector(array.dtype, lanes.lanes if isinstance(lanes, Vector) else lanes.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, vector), align=1)

    return vector(array, offset, lanes), generate


@intrinsic(prefer_literal=True)
def zeros(typing: Any, array: Any, size: Any) -> Any:
    """A vector of `size` bytes, of the array's element type."""
    if not isinstance(size, types.IntegerLiteral):
        return None
    vector = Vector(array.dtype, 8 * size.literal_value // array.dtype.bitwidth)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return ir.Constant(context.get_value_type(vector), None)

    return vector(array, size), generate


@intrinsic
def store(typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    if array.dtype != vector.dtype or array.layout != "C":
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments, vector), align=1)
        return context.get_dummy_value()

    return types.void(array, offset, vector), generate


@intrinsic
def prefetch(typing: Any, array: Any, offset: Any) -> Any:
    """Start fetching the cache line at a flat offset."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, Vector(array.dtype, 1))
        word = ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), word(0), word(3), word(1)])
        return context.get_dummy_value()

    return types.void(array, offset), generate


def _lanewise(instruction: Callable[[Any, Any, Any], Any]) -> Any:
    """An operation on two vectors, or on a vector and a number."""

    @intrinsic
    def operation(typing: Any, left: Any, right: Any) -> Any:
        vector = left if isinstance(left, Vector) else right

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pairs = zip(arguments, signature.args, strict=True)
            return instruction(builder, *(_splat(context, builder, *pair, vector) for pair in pairs))

        return vector(left, right), generate

    return operation


def _define_operator(symbol: Any, instruction: str) -> None:
    # "contract" lets a product and a sum fuse into one instruction.
    operation = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))

    @overload(symbol, strict=False, jit_options={"forceinline": True})
    def resolve(left: Any, right: Any) -> Any:
        if isinstance(left, Vector) or isinstance(right, Vector):
            return lambda left, right: operation(left, right)
        return None


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
_define_operator(operator.truediv, "fdiv")
minimum = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
maximum = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@intrinsic
def any_less(typing: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        mask = builder.bitcast(builder.fcmp_ordered("<", *arguments), ir.IntType(left.lanes))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(left, right), generate


@intrinsic(prefer_literal=True)
def shift_bits(typing: Any, vector: Any, places: Any) -> Any:
    """Shift each lane's bits to the left."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        integers = ir.VectorType(ir.IntType(vector.dtype.bitwidth), vector.lanes)
        by = ir.Constant(integers, [places.literal_value] * vector.lanes)
        return builder.bitcast(builder.shl(builder.bitcast(arguments[0], integers), by), arguments[0].type)

    return (vector(vector, places), generate) if isinstance(places, types.IntegerLiteral) else None


@intrinsic
def partial_dot(typing: Any, left: Any, right: Any) -> Any:
    """One register of numbers that sum to the dot product of two longer vectors."""
    result = Vector(left.dtype, (512 if HAS_AVX512 else 256) // left.dtype.bitwidth)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        total = None
        for first in range(0, left.lanes, result.lanes):
            pieces = (
                _shuffle(builder, each, each, list(range(first, first + result.lanes))) for each in arguments
            )
            product = builder.fmul(*pieces, flags=["contract"])
            total = product if total is None else builder.fadd(total, product, flags=["contract"])
        return total

    return result(left, right), generate


@intrinsic
def sums(typing: Any, vectors: Any) -> Any:
    """A vector of the sums of a tuple of vectors. Both lengths are powers of two, the tuple's no larger."""
    result = Vector(vectors.dtype.dtype, vectors.count)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # Each round halves every run of partial sums, and packs the runs of two vectors into one.
        values, run = cgutils.unpack_tuple(builder, arguments[0]), vectors.dtype.lanes
        while run > 1:
            lanes = values[0].type.count * min(2, len(values))
            low = [index for index in range(lanes) if index % run < run // 2]
            high = [index + run // 2 for index in low]
            pairs = zip(values[::2], values[1::2] or values, strict=True)
            values = [
                builder.fadd(_shuffle(builder, *pair, low), _shuffle(builder, *pair, high)) for pair in pairs
            ]
            run //= 2
        return values[0]

    return result(vectors), generate


@inline
def aligned_empty(size: int, dtype: Any) -> Any:
    """A flat array that starts on a cache line: a vector that straddles two lines costs two loads."""
    spare = np.empty(size + 16, dtype)
    skip = (-np.int64(spare.ctypes.data) % 64) // spare.itemsize
    return spare[skip : skip + size]
