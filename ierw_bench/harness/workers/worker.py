"""The inside of a worker process: it runs one method at a time, for as long as its parent sends them."""

import contextlib
import gc
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

import numpy as np

from ierw_bench.core.clock import read_clock, stopped_clocks, use_clock
from ierw_bench.core.graph import Graph, Ints
from ierw_bench.harness.plugins.loading import PluginBundle, plugins_of_generator, program_of
from ierw_bench.harness.plugins.program import HOST
from ierw_bench.harness.store.provenance import code_digest, processor
from ierw_bench.harness.suite.sources import GraphInstance
from ierw_bench.harness.workers.limiter import Limiter
from ierw_bench.harness.workers.measure import Evaluator, seed_global_generators, warning_texts
from ierw_bench.harness.workers.memory import release_memory
from ierw_bench.harness.workers.messages import (
    Outcome,
    WorkerSettings,
    describe_error,
    failure,
    shared_work,
    timed_out,
)
from ierw_bench.methods.grammar import Method

# The suite's timeout is clipped to this range for the toy graph: a tight one must not cut the warm-up
# short, and a method that hangs there must not stall a run that has none.
WARM_UP_SECONDS = (2.0, 60.0)
# Loading that stays below either of these is lost in a timing's own noise, and is not worth a second run.
_NEGLIGIBLE_SECONDS, _NEGLIGIBLE_SHARE = 0.001, 0.01


class MethodRunner:
    """Makes each graph, warms each method up, and times it within the limits."""

    def __init__(self, settings: WorkerSettings, send: Callable[[str, Any], None]) -> None:
        self._settings, self._send, self._limiter = settings, send, Limiter(send)
        self._evaluator: Evaluator | None = None
        self._warm: set[tuple[str, tuple[bool, ...]]] = set()
        self._always_loading: set[str] = set()
        self._loaded_modules = 0
        self._work: str | None = None  # What the latest method may share, and what that took.
        self._shared_seconds, self._shared_peak = 0.0, 0
        self._unrefined = "", 0  # The latest method without +refine, and its peak.

    def run(self, instance: GraphInstance | None, method: Method, angles: bool, warm_up: bool) -> Outcome:
        """`instance` is None where the graph stays the same."""
        graph_seconds = 0.0
        if instance:
            try:
                graph_seconds = self._load(instance)
            except Exception as error:
                return failure("graph", describe_error(error))
        assert self._evaluator is not None
        if program_of(method) and not (method.loop or method.refined):
            # It starts afresh each time, so neither a warm-up nor a second timing would gain anything.
            self._always_loading.add(method.label)
        elif warm_up:
            self._warm_up(method, self._evaluator.graph)
        # Otherwise the method would free another's work, and reuse its memory.
        if shared_work(method) != self._work:
            self._evaluator.drop_shared_work()
            self._work, self._shared_seconds, self._shared_peak = shared_work(method), 0.0, 0
        if len(sys.modules) > self._loaded_modules:
            # Libraries stay for good, so no collection in the middle of a timing need walk through them.
            self._loaded_modules = len(sys.modules)
            gc.freeze()
        outcome = self._measure(self._evaluator, method, angles)
        return outcome | {"cpu_seconds": round(outcome["cpu_seconds"] + graph_seconds, 6)}

    @contextlib.contextmanager
    def untimed(self) -> Iterator[None]:
        with stopped_clocks(), self._limiter.paused():
            yield

    @contextlib.contextmanager
    def _after_step(self) -> Iterator[None]:
        """The memory until now was the loop's, and counts for each method that shares it."""
        with self._limiter.paused():
            self._shared_peak = max(self._shared_peak, self._limiter.peak)
            yield

    def _load(self, instance: GraphInstance) -> float:
        if self._evaluator:
            self._evaluator.close()
        self._evaluator, self._work, self._unrefined = None, None, ("", 0)
        # The limits are meant for methods, but a user's generator may hang as well.
        limited = plugins_of_generator(instance.source.generator)
        limits = (self._settings.timeout, self._settings.memory_limit) if limited else (None, None)
        with self._limiter.stage("graph", *limits):
            started = read_clock("cpu")
            seed_global_generators(instance.graph_seed)
            with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
                graph, truth = instance.source.load(instance.graph_seed)
            seed, notices, hidden = (
                instance.method_seed,
                warning_texts(caught),
                instance.source.truth_attribute,
            )
            self._evaluator = Evaluator(graph, truth, seed, self._after_step, notices, hidden)
            self._send("graph", self._evaluator.graph_columns())
            return max(0.0, read_clock("cpu") - started)

    def _warm_up(self, method: Method, graph: Graph) -> None:
        """A run on a toy graph imports and compiles nearly all that the method needs."""
        kind = tuple(each is not None for each in (graph.weights, graph.arcs, graph.features))
        if (method.name, kind) in self._warm:
            return
        self._warm.add((method.name, kind))
        shortest, longest = WARM_UP_SECONDS
        seconds = min(max(shortest, self._settings.timeout or longest), longest)
        with (
            self._limiter.stage("warm-up", seconds, self._settings.memory_limit),
            contextlib.suppress(Exception),
        ):
            if loop := method.loop:
                options = {name: value for name, value in loop.by_role["loop"].items() if name != "dim"}
                short = replace(loop, by_role=loop.by_role | {"loop": options | {"max_iter": 2}})
                method = replace(method, loop=short)
            with contextlib.nullcontext() if self._settings.plugins != PluginBundle() else _quick_imports():
                evaluator = Evaluator(*_toy_graph(*kind), seed=0)
                evaluator.result_columns(method, *evaluator.detect(method, angles=True), keep_partition=False)

    def _measure(self, evaluator: Evaluator, method: Method, angles: bool) -> Outcome:
        settings = self._settings
        for last_attempt in (method.label in self._always_loading, True):
            started, HOST.peak = read_clock("cpu"), 0
            release_memory()
            try:
                with self._limiter.stage("method", settings.timeout, settings.memory_limit):
                    found, notices = evaluator.detect(method, angles)
                # The clocks stand still for loading, but not for the cold start that comes with it.
                negligible = max(_NEGLIGIBLE_SECONDS, _NEGLIGIBLE_SHARE * found.seconds)
                if self._limiter.loading_seconds > negligible:
                    if not last_attempt:  # This graph took a path that the toy did not, so time it again.
                        del found
                        evaluator.drop_shared_work()
                        continue
                    self._always_loading.add(method.label)
                usage = self._usage(method, found.seconds)
                if settings.timeout and found.seconds > settings.timeout:  # With the work that it shares.
                    outcome = timed_out(settings.timeout)
                else:
                    outcome = evaluator.result_columns(method, found, notices, settings.keep_partitions)
                    outcome = self._add_scores(evaluator, outcome | usage, found.labels)
            except (Exception, SystemExit, KeyboardInterrupt) as error:
                cause = "memory" if isinstance(error, MemoryError) else "exception"
                outcome = failure(cause, describe_error(error))
                if self._limiter.loading_seconds:  # The next method must not share work that started cold.
                    evaluator.drop_shared_work()
            break
        return outcome | {"cpu_seconds": max(0.0, read_clock("cpu") - started)}

    def _add_scores(self, evaluator: Evaluator, outcome: Outcome, labels: Ints) -> Outcome:
        """The parent gets the row before each of the users' scores, which may hang or crash."""
        settings = self._settings
        for index, name in enumerate(settings.scores):
            self._send("scoring", (outcome, settings.scores[index:]))
            with self._limiter.stage("score", settings.timeout, settings.memory_limit):
                outcome = evaluator.add_score(outcome, name, labels)
        return outcome

    def _usage(self, method: Method, seconds: float) -> Outcome:
        """What a later run holds against its limits. Alone, the method would do its shared work itself."""
        self._shared_seconds = max(self._shared_seconds, self._limiter.seconds)
        waited = self._shared_seconds if self._settings.clock == "cpu" else self._limiter.seconds
        name, peak = (
            method.label.replace("+refine", ""),
            max(self._limiter.peak, HOST.peak, self._shared_peak),
        )
        if not method.refined:
            self._unrefined = name, peak
        elif self._unrefined[0] == name:
            peak = max(peak, self._unrefined[1])
        return {"limit_seconds": round(max(seconds, waited), 6), "peak_memory": peak}


@contextlib.contextmanager
def _quick_imports() -> Iterator[None]:
    """For built-in methods alone. They never draw, but igraph would spend half a second on matplotlib."""
    modules: dict[str, Any] = sys.modules
    modules.setdefault("matplotlib", None)
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
        if modules["matplotlib"] is None:
            del modules["matplotlib"]


def _toy_graph(weighted: bool, directed: bool, featured: bool) -> tuple[Graph, Any]:
    """Three clear groups of 12: enough for every stage of a method to run, and over at once."""
    rng = np.random.default_rng(0)
    groups = np.arange(36) % 3
    chances = np.where(groups[:, None] == groups, 0.7, 0.04)
    edges = np.argwhere(np.triu(rng.random(chances.shape) < chances, 1))
    weights = 1 + rng.random(len(edges)) if weighted else None
    graph = Graph(tuple(range(36)), edges, weights, features=rng.random((36, 4)) if featured else None)
    return replace(graph, arcs=edges, arc_weights=weights) if directed else graph, groups


def main(descriptor: int) -> None:
    connection = Connection(descriptor)
    os.set_inheritable(descriptor, False)

    def send(kind: str, value: Any) -> None:
        try:
            connection.send((kind, value))
        except OSError:  # The parent has gone.
            os._exit(1)

    # The parent has already shown those of loading, and those of methods go into their rows.
    warnings.simplefilter("ignore")
    with contextlib.suppress(EOFError, ConnectionError):
        settings, HOST.scratch = connection.recv()
        if settings.code_digest != code_digest():
            return send("unfit", "its ierw-bench or its libraries differ from those that began this run")
        try:
            settings.plugins.install()
        except Exception as error:
            return send("unfit", describe_error(error))
        use_clock(settings.clock)
        runner = MethodRunner(settings, send)
        HOST.untimed = runner.untimed
        gc.freeze()
        gc.enable()  # It was off since the start, which makes importing a fifth quicker.
        send("ready", processor())
        while True:
            outcome = runner.run(*connection.recv())
            sys.stdout.flush()
            send("outcome", outcome)
