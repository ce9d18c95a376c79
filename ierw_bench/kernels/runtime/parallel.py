"""Spread kernels over the cores without changing their results.

Work is cut into blocks whose size never depends on the number of threads. Plain threads run them, and
not `prange`: that compiles several times more slowly, and aborts when two Python threads enter it.
"""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any

import numba

_blas_lock = threading.RLock()


def for_blocks(work: Callable[..., Any], count: int, block: int, *arguments: Any) -> list[Any]:
    """Call `work(start, stop, *arguments)` over [0, count) in blocks, and list the results in order.

    `NUMBA_NUM_THREADS` and `numba.set_num_threads` set how many threads take part.
    """
    starts = range(0, count, block)
    results: list[Any] = [None] * len(starts)
    pending: Iterator[tuple[int, int]] = enumerate(starts)
    lock = threading.Lock()

    def drain() -> None:
        while True:
            with lock:
                item = next(pending, None)
            if item is None:
                return
            index, start = item
            results[index] = work(start, min(start + block, count), *arguments)

    threads = min(thread_count(), len(starts)) if len(starts) > 1 else 1
    helpers = [_pool(os.getpid()).submit(drain) for _ in range(threads - 1)]
    try:
        drain()
    finally:
        with lock:  # After an error or Ctrl-C, the helpers take no more blocks.
            pending = iter(())
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    return results


def thread_count() -> int:
    try:
        numba.threading_layer()
    except ValueError:
        # No count has been set, and asking for it would start Numba's threads, which are not safe to fork.
        return getattr(numba.config, "NUMBA_NUM_THREADS")  # noqa: B009
    return numba.get_num_threads()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool a process: a forked child inherits none of its parent's threads."""
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="ierw-bench")


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Hold BLAS to one thread: its rounding depends on its thread count.

    The limit may be the whole process's, so callers on several threads take turns.
    """
    with _blas_lock, _blas().limit(limits=1):
        yield


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, which must be loaded to be found.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
