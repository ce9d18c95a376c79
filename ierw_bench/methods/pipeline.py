"""Run methods on one graph, sharing the work that they have in common."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ierw_bench.core.clock import now
from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.partitions import Truth
from ierw_bench.core.seeds import checked_seed, derive_seed
from ierw_bench.kernels.runtime.parallel import single_threaded_blas
from ierw_bench.methods.detectors import DETECTORS
from ierw_bench.methods.detectors.points.hdbscan import noise_notices
from ierw_bench.methods.embedders import EMBEDDERS
from ierw_bench.methods.grammar import AUTO, Loop, Method
from ierw_bench.methods.loop import Step
from ierw_bench.methods.reweighting import Eigengaps, LazyRun, Run

PHASES = ("dimension", "embedding", "detection", "refinement")


@dataclass(frozen=True, eq=False)
class PipelineResult:
    """A partition, and how it was found. Its public subclass, `Detection`, describes the fields."""

    graph: Graph
    method: str
    labels: Ints = field(repr=False)
    phase_seconds: dict[str, float] = field(repr=False)
    run: Run | None = field(default=None, repr=False)
    notices: tuple[str, ...] = field(default=(), repr=False)
    confidence: Floats | None = field(default=None, repr=False)
    winner: str | None = None
    levels: tuple[Ints, ...] = field(default=(), repr=False)
    level: int = 0
    seed: int = 0
    cover: Truth | None = field(default=None, repr=False)
    membership_strengths: Floats | None = field(default=None, repr=False)
    feature_trust: float | None = None

    def __post_init__(self) -> None:
        if not self.levels:
            object.__setattr__(self, "levels", (self.labels,))

    @property
    def seconds(self) -> float:
        return sum(self.phase_seconds.values())

    @cached_property
    def communities(self) -> list[set[Hashable]]:
        """Sets of node names. Without a cover, the set at index i holds the nodes labelled i."""
        nodes, labels = memberships(self)
        groups: list[set[Hashable]] = [set() for _ in range(labels.max(initial=-1) + 1)]
        for node, label in zip(nodes.tolist(), labels.tolist(), strict=True):
            groups[label].add(self.graph.nodes[node])
        return groups

    @cached_property
    def marking_features(self) -> list[tuple[str, ...]]:
        count = int(memberships(self)[1].max(initial=-1)) + 1
        if self.graph.features is None:
            return [()] * count
        from ierw_bench.methods.auto.features import marking_features

        marks = list(marking_features(self.graph, self.labels))
        # A group of a cover may be no node's main community.
        return (marks + [()] * count)[:count]


def memberships(found: PipelineResult) -> tuple[Ints, Ints]:
    """The node and the community of each membership, whether or not communities overlap."""
    if found.cover is None:
        return np.arange(len(found.labels)), found.labels
    return found.cover.nodes, found.cover.groups


class Pipeline:
    """Methods give the same result here as alone. Only the latest loop is kept: order them by `loop.key`.

    `observe` is called once with each step of each loop, outside the timings.
    """

    def __init__(self, graph: Graph, seed: int, observe: Callable[[Loop, Step], None] | None = None) -> None:
        self._whole, self._seed, self._observe = graph, checked_seed(seed), observe
        self._turn_to(())

    def _turn_to(self, hidden: tuple[str, ...]) -> None:
        """Start afresh, on the graph without the `hidden` fields."""
        absent: dict[str, Any] = {name: None for name in hidden if getattr(self._whole, name) is not None}
        self._hidden, self._graph = hidden, replace(self._whole, **absent) if absent else self._whole
        self._eigengaps = Eigengaps(self._graph)
        self._loop: Loop | None = None
        self._lazy_run: LazyRun | None = None
        self._unrefined: tuple[Method, PipelineResult] | None = None
        # Built now, so that the first method's time does not carry what all of them use.
        _ = self._graph.adjacency, self._graph.parts

    def detect(self, method: Method) -> PipelineResult:
        if method.hidden != self._hidden:
            self._turn_to(method.hidden)
        unrefined = replace(method, name=method.name.removesuffix("+refine"), refined=False)
        if self._unrefined is None or self._unrefined[0] != unrefined:
            self._unrefined = None
            with single_threaded_blas():
                self._unrefined = unrefined, self._run_detector(unrefined)
        found = self._unrefined[1]
        return self._refine(found, method) if method.refined else found

    def _run_detector(self, method: Method) -> PipelineResult:
        graph, detector = self._graph, DETECTORS[method.detector]
        detector.require_memory(graph)
        run = self._reweight(method.loop, method.first_only) if method.loop else None
        started = now()
        # Some back ends take only seeds that fit a signed 32-bit integer. `auto` derives its steps' own.
        seed = self._seed if detector.name == AUTO else derive_seed(self._seed, "detection") % 2**31
        output = run.evidence() if run else None
        w0 = method.w0 or (EMBEDDERS[method.loop.embedder].w0.get(detector.name) if method.loop else None)
        found = detector.detect(graph, output, seed, method.detector_options, w0)
        seconds = dict.fromkeys(PHASES, 0.0) | dict(found.phase_seconds)
        seconds["detection"] += max(0.0, now() - started - sum(seconds.values()))
        if run:
            seconds |= {"dimension": run.dimension_seconds, "embedding": run.loop_seconds}
        notices = method.notices + _unused_input_notices(graph, method) + (run.notices if run else ())
        notices += found.notices + noise_notices(detector.name, graph, found.labels)
        found = replace(found, phase_seconds=seconds, run=run or found.run, notices=notices)
        return PipelineResult(graph, method.label, seed=self._seed, **vars(found))

    def _reweight(self, loop: Loop, first_only: bool) -> Run:
        # A loop that raises is left out of the cache: a broken generator would look finished.
        lazy_run, self._lazy_run = self._lazy_run if loop == self._loop else None, None
        if lazy_run is None:
            observe = partial(self._observe, loop) if self._observe else None
            lazy_run = LazyRun(self._graph, loop, self._seed, self._eigengaps, observe)
        run = lazy_run.after_first() if first_only else lazy_run.after_last()
        self._loop, self._lazy_run = loop, lazy_run
        return run

    def _refine(self, found: PipelineResult, method: Method) -> PipelineResult:
        from ierw_bench.methods.refinement import refine

        started = now()
        with single_threaded_blas():
            refined = refine(self._graph, np.array(found.labels), self._seed)
        seconds = dict(found.phase_seconds)
        seconds["refinement"] += now() - started
        return replace(
            found,
            method=method.label,
            labels=refined.labels,
            levels=(),
            level=0,
            confidence=refined.confidence,
            phase_seconds=seconds,
        )


def _unused_input_notices(graph: Graph, method: Method) -> tuple[str, ...]:
    """The one place that says what a method leaves unused: it is whatever the method does not ask for."""
    notices = []
    if graph.directed and "arcs" not in method.inputs:
        notices.append(
            f"{method.name} ignores direction, and takes each link as undirected; "
            "auto, infomap and leiden use it, as does a plugin with a parameter named arcs"
        )
    if graph.features is not None and "features" not in method.inputs:
        notices.append(
            f"{method.name} ignores the nodes' features; auto and the embedder smoothed-features use them, "
            "as does a plugin with a parameter named features"
        )
    return tuple(notices)
