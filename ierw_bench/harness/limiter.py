"""A worker's side of the time and memory limits: it says what they are now, and its parent enforces them.

Importing a library, compiling, and loading compiled code count against no limit and no timing.
"""

import contextlib
import fcntl
import importlib
import math
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, NamedTuple

import psutil
from numba.core import event

# Even an import can hang.
_LONGEST_PAUSE = 1800.0
_LONGEST_WAIT_FOR_COMPILER = 180.0


class Allowance(NamedTuple):
    """What the worker is doing, and the `time.monotonic()` and the resident bytes that it may reach."""

    stage: str
    deadline: float = math.inf
    ceiling: float = math.inf


class Limiter:
    """Make one for a process. `loading_seconds` is what loading took in the current stage."""

    def __init__(self, send: Callable[[str, Any], None]) -> None:
        self._send = send
        self._allowance = Allowance("idle")
        self._process = psutil.Process()
        self._pauses = 0
        self._compiler_turn: IO[bytes] | None = None
        self.loading_seconds = 0.0
        self._watch_imports()
        event.register("numba:compiler_lock", _Listener(lambda _: self._pause(), self._end_loading))
        event.register("numba:compile", _Listener(self._await_turn, lambda: None))

    @contextlib.contextmanager
    def stage(self, name: str, seconds: float | None, gigabytes: float | None) -> Iterator[None]:
        deadline = time.monotonic() + seconds if seconds else math.inf
        ceiling = self._process.memory_info().rss + gigabytes * 1e9 if gigabytes else math.inf
        self._allowance, self.loading_seconds = Allowance(name, deadline, ceiling), 0.0
        self._send("allowance", self._allowance)
        try:
            yield
        finally:
            if self._limited:
                self._send("allowance", Allowance(name))
            self._allowance = Allowance("idle")
            self._end_turn()

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        self._pause()
        try:
            yield
        finally:
            self._resume()

    @property
    def _limited(self) -> bool:
        return min(self._allowance.deadline, self._allowance.ceiling) < math.inf

    def _resident(self) -> int:
        return self._process.memory_info().rss if self._allowance.ceiling < math.inf else 0

    def _pause(self) -> None:
        if threading.current_thread() is not threading.main_thread():
            return
        self._pauses += 1
        if self._pauses == 1:
            self._paused_at = time.monotonic(), self._resident()
            if self._limited:
                stage, deadline, _ = self._allowance
                self._send("allowance", Allowance(stage, deadline + _LONGEST_PAUSE))

    def _resume(self) -> float:
        """The length of the pause, if this ends it."""
        if threading.current_thread() is not threading.main_thread():
            return 0.0
        self._pauses -= 1
        if self._pauses:
            return 0.0
        stage, deadline, ceiling = self._allowance
        seconds, taken = time.monotonic() - self._paused_at[0], self._resident() - self._paused_at[1]
        self._allowance = Allowance(stage, deadline + seconds, ceiling + max(0, taken))
        if self._limited:
            self._send("allowance", self._allowance)
        if stage != "warm-up":
            self._end_turn()
        return seconds

    def _end_loading(self) -> None:
        self.loading_seconds += self._resume()

    def _watch_imports(self) -> None:
        """Python calls this function for just the modules that are not loaded yet. No public hook does."""
        bootstrap: Any = getattr(importlib, "_bootstrap", None)
        if load := getattr(bootstrap, "_find_and_load", None):

            def paused_load(*arguments: Any, **options: Any) -> Any:
                self._pause()
                try:
                    return load(*arguments, **options)
                finally:
                    self._end_loading()

            bootstrap._find_and_load = paused_load

    def _await_turn(self, started: Any) -> None:
        """One worker of a machine compiles at a time, so that the others find the kernels in the cache."""
        if self._compiler_turn or threading.current_thread() is not threading.main_thread():
            return
        if not (getattr(started.data["dispatcher"].py_func, "__module__", None) or "").startswith(
            "ierw_bench."
        ):
            return
        self._send("compiling", None)
        give_up = time.monotonic() + _LONGEST_WAIT_FOR_COMPILER
        with contextlib.suppress(OSError):  # Without locks, each compiles for itself.
            self._compiler_turn = Path(__file__).open("rb")  # noqa: SIM115
            while time.monotonic() < give_up:
                try:
                    fcntl.flock(self._compiler_turn, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    return
                except BlockingIOError:
                    time.sleep(0.05)

    def _end_turn(self) -> None:
        if self._compiler_turn:
            self._compiler_turn.close()
            self._compiler_turn = None


class _Listener(event.Listener):
    def __init__(self, start: Callable[[Any], None], end: Callable[[], None]) -> None:
        self._start, self._end = start, end

    def on_start(self, started: Any) -> None:
        self._start(started)

    def on_end(self, _: Any) -> None:
        self._end()
