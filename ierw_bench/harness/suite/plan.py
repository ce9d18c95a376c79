"""The rows that a suite asks for, which of them are still to do, and the tasks that will make them."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

from ierw_bench.core.errors import InputError
from ierw_bench.core.limits import require_memory
from ierw_bench.core.seeds import derive_seed
from ierw_bench.harness.plugins import loading as plugins
from ierw_bench.harness.store import provenance
from ierw_bench.harness.store.columns import FORMAT_VERSION, NOT_FOR_SCORES
from ierw_bench.harness.store.fingerprints import fingerprint
from ierw_bench.harness.suite.definition import Suite
from ierw_bench.harness.suite.sources import GraphInstance, GraphSource, as_json
from ierw_bench.harness.suite.tuned_tables import candidates_of, record_of
from ierw_bench.harness.workers.messages import Task, WorkerSettings, shared_work
from ierw_bench.methods.grammar import AUTO, Method
from ierw_bench.scores.registry import SCORES

# The tables are written from memory, and this many rows take 15 GB there.
MOST_ROWS = 10_000_000
# At the peak of writing the tables, as `suites/peers/harness_cost.py large` measures it.
_BYTES_A_ROW = 1500
_WORKERS_KEYS = ("timeout", "memory_limit", "keep_partitions", "clock", "scores")


class RunKind(NamedTuple):
    """The columns that rows share if they differ only in their seeds, and so cost about the same."""

    generator: str | None
    parameters: str
    method: str


@dataclass
class SweepPoint:
    """One setting of a generator's parameters, or one file, with all that the suite asks of it.

    `counts` holds the realisations of each method, by label, and `names` the same for each of its names.
    `methods` are the plan's, except that a tuned one has the options that were chosen for this point.
    """

    source: GraphSource
    seed: int
    angles: bool = False
    counts: Counter[str] = field(default_factory=Counter)
    names: dict[str, Counter[str]] = field(default_factory=dict)
    methods: dict[str, Method] = field(default_factory=dict)
    # A byte for each realisation of each method, set where its row is stored.
    done: dict[str, bytearray] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return next(iter(self.names))

    def instance(self, realisation: int) -> GraphInstance:
        return GraphInstance(self.source, self.seed, realisation)


class Plan:
    def __init__(self, suite: Suite) -> None:
        self.suite = suite
        self.methods: dict[str, Method] = {}
        self._points: dict[tuple[str, int], SweepPoint] = {}
        for case in suite.cases:
            key = case.source.identity, case.seed
            point = self._points.setdefault(key, SweepPoint(case.source, case.seed))
            if len({(each.digest, each.node_digest) for each in (point.source, case.source)}) > 1:
                raise InputError(
                    f"two graphs of {suite.name} come from different files of the same name; rename one"
                )
            point.angles |= case.angles
            named = point.names.setdefault(case.name, Counter())
            for method, count in case.methods:
                label = method.label
                self.methods.setdefault(label, method)
                point.methods.setdefault(label, method)
                named[label] = max(named[label], count)
                point.counts[label] = max(point.counts[label], count)
        self.points = list(self._points.values())
        self.size = sum(point.counts.total() for point in self.points)
        if self.size > MOST_ROWS:
            raise InputError(
                f"{suite.name} asks for {self.size:,} rows; split it into suites of {MOST_ROWS:,} or fewer"
            )
        require_memory(_BYTES_A_ROW * self.size, f"the tables of {self.size:,} rows", "split the suite")
        for point in self.points:
            point.done = {label: bytearray(count) for label, count in point.counts.items()}
        generators = {point.source.generator for point in self.points}
        methods = {id(method): method for case in suite.cases for method, _ in case.methods}.values()
        self._runnable = [each for method in methods for each in candidates_of(method) or [method]]
        used = chain(
            *map(plugins.plugins_of_generator, generators),
            *map(plugins.plugins_of_method, self._runnable),
            ((SCORES.kind, name) for name in suite.scores),
        )
        self.plugin_digests = {plugin: plugins.plugin_digest(plugin) for plugin in sorted(set(used))}
        self._fingerprints: dict[tuple[str | None, ...], str] = {}
        parameters = (json.loads(point.source.parameters) for point in self.points)
        taken = NOT_FOR_SCORES.union(*parameters, *(method.options for method in self._runnable))
        for name in taken.intersection(suite.scores):
            raise InputError(f"the results already have a column {name!r}; give that score another name")

    def fetch_networks(self) -> None:
        """Those that rows are still to be computed on. Each then travels to the workers, as a file does."""
        for point in self.points:
            if any(0 in done for done in point.done.values()):
                point.source = point.source.fetched()

    def graphs(self) -> Iterator[tuple[SweepPoint, int]]:
        """Realisation by realisation, so that a run which is stopped has filled all points alike."""
        active = [(point, max(point.counts.values())) for point in self.points]
        for realisation in range(max(count for _, count in active)):
            active = [(point, count) for point, count in active if realisation < count]
            yield from ((point, realisation) for point, _ in active)

    def rows(self) -> Iterator[tuple[str, str, str]]:
        """The graph's name and key and the method of each row, in the order of the tables."""
        for point in self.points:
            for name, counts in point.names.items():
                for realisation in range(max(counts.values())):
                    key = point.instance(realisation).key
                    yield from ((name, key, label) for label, count in counts.items() if realisation < count)

    def tasks(self) -> Iterator[Task]:
        order = {label: _running_order(method) for label, method in self.methods.items()}
        for point, realisation in self.graphs():
            labels = [
                label for label, done in point.done.items() if done[realisation : realisation + 1] == b"\0"
            ]
            if labels:
                methods = tuple(point.methods[label] for label in sorted(labels, key=order.__getitem__))
                yield Task(point.instance(realisation), methods, point.angles)

    def remaining_kinds(self) -> Counter[RunKind]:
        counts: Counter[RunKind] = Counter()
        for point in self.points:
            for label, done in point.done.items():
                counts[RunKind(point.source.generator, point.source.parameters, label)] += done.count(0)
        return +counts

    def worker_settings(self) -> WorkerSettings:
        bundle = plugins.PluginBundle.of(self.plugin_digests)
        passed_on = {key: getattr(self.suite, key) for key in _WORKERS_KEYS}
        programs = any(map(plugins.program_of, self._runnable))
        return WorkerSettings(provenance.code_digest(), bundle, has_programs=programs, **passed_on)

    def manifest(self) -> dict[str, Any]:
        layout = []
        for point in self.points:
            names = [(name, list(counts.items())) for name, counts in point.names.items()]
            layout.append((point.source.identity, point.seed, names))
        scores = {name: {"higher_is_better": SCORES[name].higher_is_better} for name in self.suite.scores}
        return {
            "suite": self.suite.name,
            "description": self.suite.description,
            "planned_rows": sum(counts.total() for point in self.points for counts in point.names.values()),
            "graphs": list(dict.fromkeys(case.name for case in self.suite.cases)),
            "methods": list(self.methods),
            **({"scores": scores} if scores else {}),
            **({"reproduction": True} if self.suite.is_reproduction else {}),
            "layout": f"{derive_seed(layout):014x}",
        }

    def coordinates(self, task: Task, method: Method) -> dict[str, Any]:
        """The columns of a row that are known before it is run."""
        instance, source = task.instance, task.instance.source
        files = sorted(set(filter(None, map(plugins.file_name, _plugins(source.generator, method)))))
        names = self._points[source.identity, instance.suite_seed].names
        program = plugins.program_of(method)
        return provenance.code_columns() | {
            "graph": next(name for name in names if instance.realisation < names[name][method.label]),
            "realisation": instance.realisation,
            "method": method.label,
            "method_name": method.name,
            "embedder": method.embedder,
            "detector": None if method.detector == AUTO else method.detector,
            "first_only": method.first_only,
            "refined": method.refined,
            "generator": source.generator,
            "parameters": source.parameters,
            "options": as_json(method.options),
            "tuning": record_of(method),
            "score_sources": as_json(self.score_sources(source)) if self.suite.scores else None,
            "graph_key": instance.key,
            "suite_seed": instance.suite_seed,
            "graph_seed": instance.graph_seed,
            "seed": instance.method_seed,
            "angles": task.angles,
            "partition_kept": self.suite.keep_partitions,
            "plugins": as_json(files) if files else None,
            "program": program and as_json(list(map(provenance.without_folders, program.function.words))),
            "clock": self.suite.clock,
            "suite": self.suite.name,
            "format_version": FORMAT_VERSION,
            "fingerprint": self.fingerprint(source, method),
        }

    def fingerprint(self, source: GraphSource, method: Method) -> str:
        tuning = record_of(method)
        key = source.generator, source.digest, source.node_digest, method.label, tuning
        if key not in self._fingerprints:
            digests = [self.plugin_digests[plugin] for plugin in _plugins(source.generator, method)]
            # A program is given no names or attributes.
            reads_nodes = len(plugins.plugins_of_method(method)) > bool(plugins.program_of(method))
            inputs = source.digest + (source.node_digest if reads_nodes else "")
            self._fingerprints[key] = fingerprint(source.generator, method, digests, inputs, tuning)
        return self._fingerprints[key]

    def score_sources(self, source: GraphSource) -> dict[str, dict[str, Any]]:
        """For each user's score, what tells whether a value still holds, and where `rerun` finds it."""
        sources = {}
        for name in self.suite.scores:
            plugin, score = (SCORES.kind, name), SCORES[name]
            nodes = source.node_digest if "graph" in score.parameters else ""
            sources[name] = {
                "digest": self.plugin_digests[plugin][:14] + nodes,
                "file": plugins.file_name(plugin),
                "higher_is_better": score.higher_is_better,
            }
        return sources


def _running_order(method: Method) -> tuple[Any, ...]:
    """Loops come first, so that a run ends on cheap subtasks; then the order in which work is shared."""
    unrefined = method.label.replace("+refine", "")
    return not method.loop, shared_work(method), not method.first_only, unrefined, method.refined


def _plugins(generator: str | None, method: Method) -> list[plugins.Plugin]:
    return plugins.plugins_of_generator(generator) + plugins.plugins_of_method(method)
