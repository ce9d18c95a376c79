"""The decorators that compile kernels on first use and cache them on disk."""

from collections.abc import Callable
from typing import Any

import numba
from numpy.typing import NDArray

from ierw_bench.kernels.runtime.disk_cache import attach_cache

Array = NDArray[Any]
# No kernel is called through a C pointer, so that wrapper need not be compiled.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}


def _compile(function: Callable[..., Any], fastmath: set[str] | bool) -> Any:
    dispatcher = numba.njit(nogil=True, fastmath=fastmath, **_OPTIONS)(function)
    attach_cache(dispatcher)
    return dispatcher


def kernel(function: Callable[..., Any]) -> Any:
    """Compile with strict floating point. Kernels release the GIL; `parallel` spreads them over cores."""
    return _compile(function, False)


def summing_kernel(function: Callable[..., Any]) -> Any:
    """Like `kernel`, but sums may be reordered and fused, which vectorises them. Infinities stay safe."""
    return _compile(function, {"reassoc", "contract", "nsz"})


def inline(function: Callable[..., Any]) -> Any:
    """A small helper that is compiled into its callers."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


def helper(function: Callable[..., Any]) -> Any:
    """A part of a kernel. It cannot allocate arrays or be called from Python, so it compiles quickly."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "_nrt": False}
    return numba.njit(**options)(function)
