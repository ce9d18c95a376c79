"""What passes between the harness and its workers."""

import json
import math
import re
import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ierw_bench.core.clock import Clock
from ierw_bench.core.errors import InputError
from ierw_bench.harness.plugins.loading import PluginBundle
from ierw_bench.harness.store.provenance import without_folders
from ierw_bench.harness.suite.sources import GraphInstance
from ierw_bench.methods.grammar import Method

# The measured values of one row, by column.
Outcome = dict[str, Any]
# Room for a sentence or two; an error that prints a whole array must not swell every row.
_LONGEST_MESSAGE = 500


@dataclass(frozen=True)
class WorkerSettings:
    """What holds for a whole run. `timeout` is in seconds, and `memory_limit` in GB."""

    code_digest: str
    plugins: PluginBundle
    timeout: float | None = None
    memory_limit: float | None = None
    keep_partitions: bool = False
    clock: Clock = "wall"
    scores: tuple[str, ...] = ()
    has_programs: bool = False


@dataclass(frozen=True)
class Task:
    """Methods to run on one graph, ordered so that those which share work are neighbours."""

    instance: GraphInstance
    methods: tuple[Method, ...]
    angles: bool

    def subtasks(self) -> list["Task"]:
        """The smallest tasks that it splits into without any embedding being computed twice."""
        groups: dict[str, list[Method]] = {}
        for method in self.methods:
            groups.setdefault(shared_work(method), []).append(method)
        return [Task(self.instance, tuple(methods), self.angles) for methods in groups.values()]


class StageLimits(NamedTuple):
    """What a worker is doing, and the `time.monotonic()` and the resident bytes that it may reach.

    `floor` is what it held before the stage, and is infinite while its memory is not the stage's own.
    """

    stage: str
    deadline: float = math.inf
    ceiling: float = math.inf
    floor: float = math.inf


def shared_work(method: Method) -> str:
    """Equal for methods that share an IERW loop, or that differ only in refinement."""
    return f"{method.loop.key}{method.hidden or ''}" if method.loop else method.label.replace("+refine", "")


def failure(cause: str, error: str) -> Outcome:
    status = "timeout" if cause == "timeout" else "error"
    return {"status": status, "cause": cause, "error": one_line(error), "cpu_seconds": 0.0}


def timed_out(seconds: float | None) -> Outcome:
    return failure("timeout", f"passed the time limit of {seconds:g} s")


def out_of_memory(gigabytes: float | None) -> Outcome:
    return failure("memory", f"passed the memory limit of {gigabytes:g} GB")


def with_scores(outcome: Outcome, values: dict[str, float | None], fault: str | None = None) -> Outcome:
    """With more of the users' scores. Those that failed are None, and `fault` says why."""
    scores = json.loads(outcome.get("scores") or "{}") | values
    notices = "\n".join(filter(None, (outcome.get("notices"), fault and one_line(fault))))
    return outcome | {"scores": json.dumps(scores, sort_keys=True), "notices": notices or None}


def describe_error(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    # The user's own line is the one to mend, even where the error rose in a library.
    own = [
        frame for frame in frames if not re.search(r"-packages|/lib/python|/ierw_bench/|^<", frame.filename)
    ]
    where = "".join(f" ({Path(frame.filename).name}, line {frame.lineno})" for frame in (own or frames)[-1:])
    return f"{type(error).__name__}: {one_line(str(error))}".removesuffix(": ") + where


def one_line(text: str) -> str:
    """Fit to be stored and shared: short, valid, and with no folder of this machine."""
    line = without_folders(" ".join(text[: 4 * _LONGEST_MESSAGE].split()))
    return line[:_LONGEST_MESSAGE].encode(errors="replace").decode()
