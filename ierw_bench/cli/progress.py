"""The progress of a run on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections import Counter
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from ierw_bench.cli.terminal import say
from ierw_bench.harness.running import ProgressListener
from ierw_bench.harness.suite.plan import RunKind
from ierw_bench.harness.workers.pool import Activity

# A log then grows by 120 lines an hour, and still shows that the run is alive.
_SECONDS_BETWEEN_LINES = 30.0
_WAITING = {"starting": "starting the workers", "compiling": "compiling kernels"}
# In a shorter span, imports and the rows that are under way would decide the pace.
_LEAST_SECONDS = 10.0


class TimeLeft:
    """How long a run will still take, once that can be said fairly.

    Methods and graphs differ in cost a thousandfold, so a row is predicted only by rows of its own kind.
    Their CPU time becomes time on the clock at the pace that the run has kept since it was last held up,
    which allows for the number of workers and for a busy machine. `now` is in seconds, on any one clock.
    """

    def __init__(self, remaining: Counter[RunKind], now: float) -> None:
        self._remaining = remaining.copy()
        self._untimed = set(remaining)
        self._timed: dict[RunKind, tuple[int, float]] = {}  # The number of rows, and their mean CPU time.
        self._work_left = 0.0
        self.held_up(now)

    def held_up(self, now: float) -> None:
        """The time until now went into something that will not recur, such as compiling."""
        self._since = self._latest = now
        self._work_done = 0.0

    def finished(self, kind: RunKind, cpu_seconds: float, now: float) -> None:
        count, old_mean = self._timed.get(kind, (0, 0.0))
        mean = old_mean + (cpu_seconds - old_mean) / (count + 1)
        self._work_left += mean * (self._remaining[kind] - 1) - old_mean * self._remaining[kind]
        self._remaining[kind] -= 1
        self._timed[kind] = count + 1, mean
        self._untimed.discard(kind)
        # A row may have begun before the span did.
        self._work_done += min(cpu_seconds, now - self._since)
        self._latest = now

    def seconds(self) -> float | None:
        span = self._latest - self._since
        if self._untimed or span < _LEAST_SECONDS or not self._work_done:
            return None
        return max(0.0, self._work_left) * span / self._work_done


class ProgressDisplay(ProgressListener):
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._bar: Progress | None = None
        self._said_compiling = False

    def tuning(self) -> None:
        say("Tuning comes first, on graphs that are not scored.")

    def planned(self, total: int, remaining: Counter[RunKind]) -> None:
        self._activity: Activity = "starting"
        self._failed = 0
        self._total, self._done = total, total - remaining.total()
        stored = f"; {self._done:,} are stored already" if self._done else ""
        say(f"{remaining.total():,} of {total:,} runs to do{stored}.")
        self._started = self._shown = self._clock()
        self._time_left = TimeLeft(remaining, self._started)
        if remaining and sys.stderr.isatty():
            columns = BarColumn(20), MofNCompleteColumn(), TextColumn("{task.description}", markup=False)
            self._bar = Progress(*columns, console=Console(stderr=True), refresh_per_second=2)
            self._task = self._bar.add_task(self._status(), total=total, completed=self._done)
            self._bar.start()
        elif remaining:
            say("Starting the workers.")

    def working(self, activity: Activity) -> None:
        if activity != "running" or self._activity != "running":
            self._time_left.held_up(self._clock())
        self._activity = activity
        if activity == "compiling" and not self._said_compiling:
            self._said_compiling = True
            say("Compiling kernels for this machine; they are cached, so later runs start at once.")
        self._show()

    def finished(self, row: dict[str, Any]) -> None:
        if self._activity == "starting":  # A cluster's first row is the only sign that it has started.
            self._time_left.held_up(self._clock())
            self._activity = "running"
        self._done += 1
        self._failed += row["status"] != "ok"
        kind = RunKind(row["generator"], row["parameters"], row["method"])
        self._time_left.finished(kind, row["cpu_seconds"], self._clock())
        self._show()

    def computed(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None

    def _show(self) -> None:
        if self._bar:
            self._bar.update(self._task, completed=self._done, description=self._status())
        elif self._clock() - self._shown >= _SECONDS_BETWEEN_LINES or self._done == self._total:
            self._shown = self._clock()
            say(f"{self._done:,}/{self._total:,} runs, {self._status()}")

    def _status(self) -> str:
        parts = [f"{timedelta(seconds=round(self._clock() - self._started))} gone"]
        if self._done < self._total:
            if self._activity in _WAITING:
                parts.append(_WAITING[self._activity])
            elif (seconds := self._time_left.seconds()) is not None:
                parts.append(f"about {timedelta(seconds=round(seconds))} left")
        return ", ".join(parts + [f"{self._failed:,} failed"] * bool(self._failed))
