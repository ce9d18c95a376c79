"""A worker's side of the time and memory limits: it says what they are now, and its parent enforces them.

Importing a library, compiling, and loading compiled code count against no limit and no timing.
"""

import contextlib
import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import psutil

from ierw_bench.core.clock import children_cpu_seconds, stopped_clocks
from ierw_bench.harness.workers.load_hooks import watch_loading
from ierw_bench.harness.workers.memory import children_memory, forget_peak, peak_of
from ierw_bench.harness.workers.messages import StageLimits

# Even an import can hang. Half an hour is far beyond compiling all the kernels on a busy machine.
_LONGEST_PAUSE = 1800.0


class Limiter:
    """One for a process. `seconds`, `loading_seconds` and `peak`, in bytes gained, are the latest stage's."""

    def __init__(self, send: Callable[[str, Any], None]) -> None:
        self._send = send
        self._limits = StageLimits("idle")
        self._process = psutil.Process()
        self._is_paused = self._is_loading = self._is_compiling = False
        self.seconds = self.loading_seconds = self._paused_seconds = 0.0
        self.peak = self._floor = 0
        children_cpu_seconds()  # What it imports is needed to watch an import.
        watch_loading(self._loading, self._announce_compiling)

    @contextlib.contextmanager
    def stage(self, name: str, seconds: float | None, gigabytes: float | None) -> Iterator[None]:
        forget_peak()
        self.peak, self._floor = 0, self._resident()
        # Processes that an earlier method left running count only for what they gain.
        held = self._floor + children_memory(self._process, peaks=True)
        started = time.monotonic()
        self._limits = StageLimits(
            name, started + (seconds or math.inf), self._floor + (gigabytes or math.inf) * 1e9, held
        )
        self.loading_seconds = self._paused_seconds = 0.0
        self._send("limits", self._limits)
        try:
            yield
        finally:
            self.seconds = time.monotonic() - started - self._paused_seconds
            self._send("limits", StageLimits(name))
            self._limits = StageLimits("idle")
            self._end_compiling()
            self._note_peak()

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Time and memory that are taken meanwhile count against no limit."""
        if self._is_paused or not self._is_main_thread:
            yield
            return
        self._is_paused = True
        self._note_peak()
        started, resident = time.monotonic(), self._resident()
        stage, deadline, ceiling, floor = self._limits
        self._send("limits", StageLimits(stage, deadline + _LONGEST_PAUSE))
        try:
            yield
        finally:
            forget_peak()
            seconds, taken = time.monotonic() - started, max(0, self._resident() - resident)
            self._paused_seconds += seconds
            self._floor += taken
            self._limits = StageLimits(stage, deadline + seconds, ceiling + taken, floor + taken)
            self._send("limits", self._limits)
            if stage != "warm-up":
                self._end_compiling()
            self._is_paused = False

    def _note_peak(self) -> None:
        self.peak = max(self.peak, peak_of(self._process) - self._floor)

    @contextlib.contextmanager
    def _loading(self) -> Iterator[None]:
        if self._is_loading or not self._is_main_thread:
            yield
            return
        self._is_loading, before = True, self._paused_seconds
        try:
            with stopped_clocks(), self.paused():
                yield
        finally:
            self._is_loading = False
            self.loading_seconds += self._paused_seconds - before

    @property
    def _is_main_thread(self) -> bool:
        """Other threads, and the processes that a method forks, must not write to the parent."""
        return threading.current_thread() is threading.main_thread() and os.getpid() == self._process.pid

    def _resident(self) -> int:
        return self._process.memory_info().rss

    def _announce_compiling(self, function: Callable[..., Any]) -> None:
        ours = (getattr(function, "__module__", None) or "").startswith("ierw_bench.")
        if ours and not self._is_compiling and self._is_main_thread:
            self._send("compiling", True)
            self._is_compiling = True

    def _end_compiling(self) -> None:
        if self._is_compiling:
            self._is_compiling = False
            self._send("compiling", False)
