"""The clock that every reported time is read from."""

import time
from typing import Literal

Clock = Literal["wall", "cpu"]
_READERS = {"wall": time.perf_counter, "cpu": time.process_time}
_read = _READERS["wall"]


def now() -> float:
    return _read()


def use_clock(clock: Clock) -> None:
    """For workers. CPU time leaves out the waits of a process that shares its core with others."""
    global _read
    _read = _READERS[clock]
