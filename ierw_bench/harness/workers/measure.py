"""Run methods on one graph, and turn what they find into the values of a row."""

import random
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from itertools import chain
from typing import Any

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Graph, Ints
from ierw_bench.harness.suite.answers import as_truth, without_answer
from ierw_bench.harness.suite.sources import graph_digest
from ierw_bench.harness.suite.told import with_true_count
from ierw_bench.harness.workers.messages import Outcome, describe_error, one_line, with_scores
from ierw_bench.methods.grammar import Loop, Method
from ierw_bench.methods.loop import Step
from ierw_bench.methods.pipeline import Pipeline, PipelineResult, memberships
from ierw_bench.scores.builtin import measure
from ierw_bench.scores.embeddings import angular_separation
from ierw_bench.scores.mixing import realised_mixing
from ierw_bench.scores.registry import SCORES

# Angular separation visits every pair of nodes: 12.5 million in each iteration at this size.
MOST_NODES_FOR_ANGLES = 5000
_STEP_COLUMNS = ("iteration", "mean_weight", "inter_angle", "intra_angle", "seconds")


class Evaluator:
    """A graph, its truth, and the work that methods share on it. `untimed` wraps our own measuring.

    `graph_notices` came with the graph, and go into each of its rows. Methods get `graph`, which lacks the
    attributes that hold the truth, while users' scores get it whole.
    """

    def __init__(
        self,
        graph: Graph,
        truth: Any,
        seed: int,
        untimed: Callable[[], AbstractContextManager[None]] = nullcontext,
        graph_notices: Sequence[str] = (),
        truth_attribute: str | None = None,
    ) -> None:
        self._whole, self._seed, self._untimed = graph, seed, untimed
        self._truth = None if truth is None else as_truth(truth)
        self.graph = without_answer(graph, self._truth, truth_attribute)
        self._true_count = None if self._truth is None else len(np.unique(self._truth.groups))
        self._graph_notices = graph_notices
        self._angles = False
        self._steps: list[tuple[Any, ...]] = []
        self._step_warnings: list[list[str]] = []
        self._caught: list[warnings.WarningMessage] = []
        self.drop_shared_work()

    def drop_shared_work(self) -> None:
        """The times that it took go with it."""
        self._pipeline = Pipeline(self.graph, self._seed, self._observe)

    def close(self) -> None:
        """The pipeline refers back to the evaluator, so their arrays would wait for the garbage collector."""
        del self._pipeline

    def graph_columns(self) -> dict[str, Any]:
        graph, truth = self.graph, self._truth
        kind = "two-mode" if graph.sides is not None else "directed" if graph.directed else None
        return {
            "graph_id": graph_digest(graph, truth),
            "nodes": graph.n_nodes,
            "links": graph.n_edges,
            "components": int(graph.components.max(initial=-1)) + 1,
            "realised_mean_degree": 2 * graph.n_edges / max(1, graph.n_nodes),
            "true_communities": self._true_count,
            "overlapping": None if truth is None else truth.overlapping,
            "modularity_kind": kind,
            "realised_mu": None if truth is None else _none_if_nan(realised_mixing(graph, truth)),
        }

    def detect(self, method: Method, angles: bool) -> tuple[PipelineResult, list[str]]:
        """The partition, and the notices and warnings that came with it."""
        self._angles = angles and self._truth is not None and self.graph.n_nodes <= MOST_NODES_FOR_ANGLES
        seed_global_generators(self._seed)
        with warnings.catch_warnings(record=True) as self._caught:
            warnings.simplefilter("always", UserWarning)
            try:
                found = self._pipeline.detect(with_true_count(method, self._true_count))
            except KeyError as error:
                hidden = self._whole.attributes.keys() - self.graph.attributes.keys()
                if not any(error.args == (name,) for name in hidden):
                    raise
                raise InputError(
                    f"the attribute {error} is hidden, as it gives the known groups away"
                ) from None
        # Those of a shared loop belong to each of its methods, whichever ran first.
        shared = self._step_warnings[: found.run.iterations] if method.loop and found.run else []
        return found, list(
            dict.fromkeys(chain(self._graph_notices, found.notices, *shared, self._take_warnings()))
        )

    def result_columns(
        self, method: Method, found: PipelineResult, notices: list[str], keep_partition: bool
    ) -> dict[str, Any]:
        phases = {f"{phase}_seconds": round(seconds, 6) for phase, seconds in found.phase_seconds.items()}
        details: dict[str, dict[str, list[Any]]] = {}
        values = phases | {
            "status": "ok",
            "seconds": round(sum(phases.values()), 6),
            "communities": int(memberships(found)[1].max(initial=-1)) + 1,
            "winner": found.winner,
            "notices": "\n".join(map(one_line, notices)) or None,
            "details": details,
        }
        values |= measure(self.graph, self._truth, found.labels, found.cover)
        if run := found.run:
            values |= {"dim": run.dim, "iterations": run.iterations, "converged": bool(run.converged)}
            values["gap_significant"] = None if run.gap_significant is None else bool(run.gap_significant)
            if method.loop:
                columns = map(list, zip(*self._steps[: run.iterations], strict=True))
                details["iterations"] = dict(zip(_STEP_COLUMNS, columns, strict=True))
        if keep_partition:
            details["partitions"] = {name: [value] for name, value in _partition(found)}
        return values

    def add_score(self, outcome: Outcome, name: str, labels: Ints) -> Outcome:
        """A user's score that fails costs only its own value."""
        seed_global_generators(self._seed)
        try:
            value = SCORES[name].measure(self._whole, labels, self._truth)
        except (Exception, SystemExit) as error:
            return with_scores(outcome, {name: None}, f"the score {name!r} failed: {describe_error(error)}")
        return outcome if value is None else with_scores(outcome, {name: value})

    def _take_warnings(self) -> list[str]:
        caught, self._caught[:] = self._caught[:], []
        return warning_texts(caught)

    def _observe(self, _: Loop, step: Step) -> None:
        self._step_warnings[step.iteration - 1 :] = [self._take_warnings()]
        angles: list[float | None] = [None, None]
        with self._untimed():
            if self._angles:
                # Seven digits are plenty for a mean angle, and take half the room.
                angles = [
                    _none_if_nan(np.float32(angle))
                    for angle in angular_separation(step.embedding, self._truth)
                ]
        self._steps[step.iteration - 1 :] = [
            (step.iteration, step.mean_weight, *angles, round(step.seconds, 6))
        ]


def _partition(found: PipelineResult) -> Iterator[tuple[str, list[Any]]]:
    yield "labels", found.labels.tolist()
    if cover := found.cover:
        order, ends = np.argsort(cover.groups, kind="stable"), np.bincount(cover.groups).cumsum()
        for name, held in ("cover_members", cover.nodes), ("cover_strengths", found.membership_strengths):
            if held is not None:
                yield name, [each.tolist() for each in np.split(held[order], ends)[:-1]]


def warning_texts(caught: Sequence[warnings.WarningMessage]) -> list[str]:
    return [str(warning.message) for warning in caught if issubclass(warning.category, UserWarning)]


def seed_global_generators(seed: int) -> None:
    """For users' functions that draw from these, and not from the seed that they are given."""
    random.seed(seed)
    np.random.seed(seed % 2**32)


def _none_if_nan(value: Any) -> float | None:
    return None if np.isnan(value) else float(value)
