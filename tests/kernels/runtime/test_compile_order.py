"""A kernel's bits must not depend on which kernel was compiled before it.

Numba compiles some code once a process, with the floating-point flags of its first caller: the routines
behind `**`, `np.hypot` and many other functions, and our `inline` helpers. A `summing_kernel` that shares
such code with a strict kernel makes the rounding of both depend on their order, and the disk cache then
keeps the accident. So summing kernels keep to plain arithmetic, and to helpers of their own.
"""

import ast
import importlib
import inspect
import math
import pkgutil
import textwrap

import numpy as np
from numba.extending import is_jitted

from ierw_bench import kernels
from ierw_bench.kernels.runtime import rng
from ierw_bench.kernels.runtime.jit import inline, kernel, summing_kernel

# These become instructions of the caller or calls of the C library, or else they round nothing.
SAFE_CALLS = {
    *(abs, bool, enumerate, float, int, len, max, min, range),
    *(math.exp, math.expm1, math.log, math.log1p, math.sqrt, np.exp, np.log, np.sqrt),
    *(np.empty, np.full, np.ones, np.zeros),
    *(np.float32, np.float64, np.int32, np.int64, np.uint32, np.uint64),
}
# These round nothing, so flags cannot change them.
EXACT_HELPERS = {rng.random_bits, rng.below, rng.uniform}


def is_inline(function):
    return is_jitted(function) and "fastmath" not in function.targetoptions


def operations(compiled):
    """Each call and operator in a kernel and its inline helpers: its text, and the function or operator."""
    function = compiled.py_func
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(function)))):
        if isinstance(node, ast.BinOp | ast.AugAssign):
            yield ast.unparse(node), node.op
        elif isinstance(node, ast.Call):
            try:
                called = eval(ast.unparse(node.func), function.__globals__)
            except NameError:  # A method of a local array.
                called = None
            yield ast.unparse(node.func), called
            if is_inline(called) and called not in EXACT_HELPERS:
                yield from operations(called)


def hazards(compiled):
    """What the summing kernels among these could share with a strict one."""
    summing = [each for each in compiled if each.targetoptions.get("fastmath")]
    strict = [each for each in compiled if each.targetoptions.get("fastmath") is False]
    strict_helpers = {used for each in strict for _, used in operations(each) if is_inline(used)}

    def is_safe(text, used):
        if isinstance(used, ast.operator):
            return not isinstance(used, ast.Pow | ast.MatMult)
        if text.endswith(").view") or hasattr(used, "_fields"):  # Reading bits or making a tuple.
            return True
        if is_jitted(used):
            return used in EXACT_HELPERS or used not in strict_helpers
        is_intrinsic = type(used).__name__ == "_Intrinsic"
        return is_intrinsic or used in SAFE_CALLS

    return {
        (each.__name__, text)
        for each in summing
        for text, used in operations(each)
        if not is_safe(text, used)
    }


def test_summing_kernels_share_no_rounding_with_strict_ones():
    names = [module.name for module in pkgutil.walk_packages(kernels.__path__, f"{kernels.__name__}.")]
    values = [value for name in names for value in vars(importlib.import_module(name)).values()]
    compiled = set(filter(is_jitted, values))
    assert any(each.targetoptions.get("fastmath") for each in compiled)
    assert hazards(compiled) == set()


@inline
def _square(x):
    return x * x


@kernel
def _strict(x):
    return _square(x)


@summing_kernel
def _careless(x):
    return x[0] ** 2 + np.hypot(x[0], x[1]) + x.sum() + _square(x[0]) + np.sqrt(x[0])


def test_each_kind_of_sharing_is_caught():
    assert {text for _, text in hazards([_strict, _careless])} == {
        "x[0] ** 2",
        "np.hypot",
        "x.sum",
        "_square",
    }
