"""A worker process seen from outside: started fresh, held to its limits, and replaced when it dies."""

import contextlib
import json
import math
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import psutil

from ierw_bench.core.errors import InputError
from ierw_bench.formats.programs import last_words
from ierw_bench.harness.process_groups import ProcessGroup, kill_descendants
from ierw_bench.harness.store.provenance import without_folders
from ierw_bench.harness.workers.memory import children_memory
from ierw_bench.harness.workers.messages import (
    Outcome,
    StageLimits,
    Task,
    WorkerSettings,
    failure,
    out_of_memory,
    timed_out,
    with_scores,
)
from ierw_bench.methods.grammar import Method

# Unlike `multiprocessing`, this never imports the user's script, which so needs no `__main__` guard.
_START = (
    "import gc, json, sys; gc.disable(); sys.path[:] = json.loads(sys.argv[2]); "
    "from ierw_bench.harness.workers.worker import main; main(int(sys.argv[1]))"
)
_THREAD_VARIABLES = (
    "NUMBA_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",  # Apple's Accelerate, for which threadpoolctl has no controller.
    "INFOMAP_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "RAYON_NUM_THREADS",
    "POLARS_MAX_THREADS",
    "JULIA_NUM_THREADS",
)
# Memory is read after each tenth of a method's time so far, within this range of seconds. A method can
# overshoot its limit by what it fills in between.
_MEMORY_CHECK_SECONDS = (0.002, 0.05)
# Memory varies with the allocator's state, so the limit that a row kept to is this, doubled as needed.
_LEAST_GIGABYTES = 0.25
# A dead worker whose child holds the pipe open wakes nobody, so it is looked for this often.
_LONGEST_WAIT = 1.0
# A traceback fits, and a program that logs every step does not swell the table.
_STDERR_CHARACTERS = 2000


def require_posix() -> None:
    """Workers are held together by process groups, and a results folder is locked with `flock`."""
    if not (hasattr(os, "killpg") and find_spec("fcntl") and find_spec("resource")):
        raise InputError(
            "running a suite needs Linux, macOS or another POSIX system; on Windows, run it under WSL. "
            "Its results can be read, reported and compared anywhere"
        )


def worker_environment() -> dict[str, str]:
    """The same wherever the worker is started, in all that is known to bear on a method's time or result."""
    # A dask nanny tunes malloc to give memory back at once, so that each large array is paged in anew.
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("MALLOC_")}
    # Some programs put the job's cores before OMP_NUM_THREADS. Outside a job the variable must stay unset.
    slurm = {"SLURM_CPUS_PER_TASK"} & set(inherited)
    return inherited | dict.fromkeys([*_THREAD_VARIABLES, *slurm], "1") | {"PYTHONHASHSEED": "0"}


class WorkerProcess:
    """`begin` a method; then wait on `connection` for `wait_seconds`, and `poll`, until it has an outcome.

    `skip_warm_up` gathers the methods whose warm-up killed a worker; workers may share it.
    """

    def __init__(self, settings: WorkerSettings, skip_warm_up: set[str]) -> None:
        self.settings, self._skip_warm_up = settings, skip_warm_up
        self._failed_graph: dict[str, Outcome] = {}  # Only the latest, by its key.
        self._start()

    def begin(self, task: Task, method: Method) -> None:
        if self._process.poll() is not None:
            self.close()
            self._start()
        self._current, self._sent, self._peak = (task, method), False, 0
        self._limits, self._began = StageLimits("idle"), time.monotonic()
        self._send_method()

    @property
    def is_ready(self) -> bool:
        return self._cpu is not None

    @property
    def wait_seconds(self) -> float:
        if self._known_failure():
            return 0.0
        soonest, latest = _MEMORY_CHECK_SECONDS
        watching = min(latest, max(soonest, (time.monotonic() - self._began) / 10))
        longest = watching if self._watches_memory else _LONGEST_WAIT
        return min(longest, max(0.0, self._limits.deadline - time.monotonic()))

    def poll(self) -> Outcome | None:
        if known := self._known_failure():
            return known | {"cpu_seconds": 0.0}
        try:
            while self.connection.poll():
                kind, value = self.connection.recv()
                if kind == "outcome":
                    return self._completed(value | self._take_stderr())
                self._handle(kind, value)
        except (EOFError, OSError):
            return self._lost(self._crash())
        if self._process.poll() is not None and not self.connection.poll():  # Its child holds the pipe open.
            return self._lost(self._crash())
        if time.monotonic() > self._limits.deadline:
            return self._lost(timed_out(self.settings.timeout or 0))
        if self._watches_memory and self._read_memory() > self._limits.ceiling:
            return self._lost(out_of_memory(self.settings.memory_limit))
        return None

    def close(self) -> None:
        self._process.send_signal(signal.SIGSTOP)  # It must not see its children die, and carry on.
        if self._process.returncode is None:  # Once it is reaped, its number may be another's.
            kill_descendants(self._process.pid)
        self._group.close()
        self._process.kill()
        self._process.wait()
        self.connection.close()
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)

    def _start(self) -> None:
        self.is_compiling = False
        self._cpu: str | None = None
        self._graph_key: str | None = None
        self._graph_columns: dict[str, Any] = {}
        self._limits = StageLimits("idle")
        self.connection: Connection
        self.connection, theirs = Pipe()
        self._group = ProcessGroup()
        # Programs' files are ours to read and remove, since the worker may be killed at a limit.
        self._scratch = Path(tempfile.mkdtemp(prefix="ierw-bench-")) if self.settings.has_programs else None
        paths = [str(Path(path).resolve()) for path in (*sys.path, str(Path(__file__).parents[3]))]
        with theirs:
            self._process: subprocess.Popen[bytes] = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, str(theirs.fileno()), json.dumps(paths)],
                stdin=subprocess.DEVNULL,
                stdout=2,  # What a method prints must not end up among the results.
                pass_fds=[theirs.fileno()],
                env=worker_environment(),
                process_group=self._group.id,
            )
        self._send((self.settings, self._scratch))

    def _send(self, message: Any) -> None:
        with contextlib.suppress(OSError):  # `poll` finds out that it died.
            self.connection.send(message)

    def _send_method(self) -> None:
        """Only once it is ready, since a large graph would block us until then."""
        task, method = self._current
        if self._cpu is None or self._sent or self._known_failure():
            return
        new_graph = task.instance.key != self._graph_key
        if new_graph:
            self._graph_key, self._graph_columns = task.instance.key, {}
        self._sent, self._began = True, time.monotonic()
        warm_up = method.name not in self._skip_warm_up
        self._send((task.instance if new_graph else None, method, task.angles, warm_up))

    def _handle(self, kind: str, value: Any) -> None:
        if kind == "limits":
            if value.stage != self._limits.stage:
                self._began = time.monotonic()
            self._limits = value
        elif kind == "graph":
            self._graph_columns = value
        elif kind == "scoring":
            self._unscored: tuple[Outcome, tuple[str, ...]] = value
        elif kind == "compiling":
            self.is_compiling = value
        elif kind == "ready":
            self._cpu = value
            self._send_method()
        else:
            raise InputError(f"a worker cannot take part: {value}; mend that, and run the same command again")

    def _known_failure(self) -> Outcome | None:
        """A graph that could not be made fails all its methods, without being tried for each."""
        return self._failed_graph.get(self._current[0].instance.key)

    def _completed(self, outcome: Outcome) -> Outcome:
        outcome = {"cpu": self._cpu} | self._graph_columns | outcome
        if "peak_memory" in outcome:
            outcome["peak_memory"] = max(outcome["peak_memory"], self._peak)
            rounded = 2.0 ** math.ceil(math.log2(max(_LEAST_GIGABYTES, outcome["peak_memory"] / 1e9)))
            outcome["limit_gigabytes"] = min(rounded, self.settings.memory_limit or math.inf)
        if outcome.get("cause") == "graph":
            self._failed_graph, self._graph_key = {self._current[0].instance.key: outcome}, None
        return outcome

    def _lost(self, outcome: Outcome) -> Outcome | None:
        stage, said = self._limits.stage, self._take_stderr()
        self.close()
        if self._cpu is None:
            raise InputError(f"a worker could not start: {outcome['error']}; see what it printed above")
        if stage == "warm-up":  # It may yet work on the real graph.
            self._skip_warm_up.add(self._current[1].name)
            self.begin(*self._current)
            return None
        if stage == "graph":
            outcome |= {"cause": "graph", "error": f"making the graph: {outcome['error']}"}
        spent = time.monotonic() - self._began
        if stage == "score":
            row, left = self._unscored
            fault = f"the score {left[0]!r} failed: {outcome['error']}"
            fault += f", so {', '.join(left[1:])} could not follow" * (len(left) > 1)
            outcome, spent = with_scores(row, dict.fromkeys(left), fault), spent + row["seconds"]
        return self._completed(outcome | said | {"cpu_seconds": round(spent, 6)})

    def _take_stderr(self) -> Outcome:
        """What the row's program wrote to standard error."""
        if self._scratch is None:
            return {}
        text = last_words(self._scratch / "stderr", _STDERR_CHARACTERS)
        (self._scratch / "stderr").unlink(missing_ok=True)
        return {"stderr": without_folders(text) or None}

    def _crash(self) -> Outcome:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout=5)  # Its pipe closes a moment before its exit code is there.
        code = self._process.returncode
        if code is None or code >= 0:
            return failure("crash", f"the process ended with exit code {code}")
        hint = ", perhaps for lack of memory" if -code == signal.SIGKILL else ""
        return failure("crash", f"the process died of signal {-code} ({signal.strsignal(-code)}){hint}")

    @property
    def _watches_memory(self) -> bool:
        stage, _, ceiling, floor = self._limits
        return ceiling < math.inf or (stage == "method" and floor < math.inf)

    def _read_memory(self) -> int:
        """What it holds now, with its children. It cannot follow their peak by itself, so that is noted."""
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(self._process.pid)
            own = process.memory_info().rss
            gained = own + children_memory(process, peaks=True) - self._limits.floor
            if self.connection.poll():  # It has moved on, perhaps to work that is not the method's.
                return 0
            if self._limits.stage == "method":
                self._peak = max(self._peak, int(gained))
            return own + (children_memory(process) if self._limits.ceiling < math.inf else 0)
        return 0
