"""Counters that the threads inside one kernel share: the elements of an int64 array.

What a thread wrote before it changed a counter is visible to any thread that then reads the counter.
"""

from typing import Any

from numba import types

from ierw_bench.kernels.runtime.simd import intrinsic


def _counter(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.gep(
        context.make_array(signature.args[0])(context, builder, arguments[0]).data, [arguments[1]]
    )


@intrinsic
def read(typing: Any, counters: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(_counter(context, builder, signature, arguments), "seq_cst", 8)

    return types.int64(counters, types.intp), generate


@intrinsic
def add(typing: Any, counters: Any, index: Any, amount: Any) -> Any:
    """Add to a counter, and return what it held before."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.atomic_rmw(
            "add", _counter(context, builder, signature, arguments), arguments[2], "seq_cst"
        )

    return types.int64(counters, types.intp, types.int64), generate


@intrinsic
def claim(typing: Any, counters: Any, index: Any, value: Any) -> Any:
    """Add 1 to a counter if it still holds `value`, and say whether it did."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        counter, value = _counter(context, builder, signature, arguments), arguments[2]
        return builder.extract_value(
            builder.cmpxchg(counter, value, builder.add(value, value.type(1)), "seq_cst"), 1
        )

    return types.boolean(counters, types.intp, types.int64), generate
