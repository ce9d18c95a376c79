"""Choose the options of tuned methods, by trials on graphs that they will not be scored on."""

import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ierw_bench.core.errors import InputError, unknown_name
from ierw_bench.core.seeds import derive_seed
from ierw_bench.generators import GENERATORS
from ierw_bench.harness.store.columns import RUNS
from ierw_bench.harness.store.tables import read_columns, with_string_columns
from ierw_bench.harness.suite.definition import GraphCase
from ierw_bench.harness.suite.plan import Plan, SweepPoint
from ierw_bench.harness.suite.sources import GraphInstance, as_json
from ierw_bench.harness.suite.tuned_tables import TunedMethod
from ierw_bench.scores.builtin import BUILT_IN
from ierw_bench.scores.registry import SCORES

# The results folder of the trials, inside that of their suite.
TRIALS = "tuning"


def plan_trials(plan: Plan) -> Plan | None:
    """Every candidate on each of its method's graphs, under other seeds. None if nothing is to be tuned."""
    cases, scores, known = [], set(), [*BUILT_IN, *plan.suite.scores]
    for method, points, _ in _choices(plan):
        if method.score not in (None, *known):
            raise InputError(f"{method.label}: {unknown_name('score', method.score, known)}")
        scores.add(method.score)
        counted = tuple((candidate, method.realisations) for candidate in method.candidates)
        cases += [GraphCase(point.name, point.source, _trial_seed(point), counted, False) for point in points]
    own = tuple(name for name in plan.suite.scores if name in scores)
    return Plan(replace(plan.suite, cases=tuple(cases), keep_partitions=False, scores=own)) if cases else None


def choose_options(plan: Plan, folder: Path) -> None:
    """Put in each tuned method's place its best candidate in the trials that `folder` holds."""
    runs = with_string_columns(read_columns(folder / "runs.parquet", RUNS)).to_pandas()
    runs = runs.drop_duplicates(["graph_key", "method"])
    for method, points, others in list(_choices(plan)):
        keys = [
            GraphInstance(point.source, _trial_seed(point), realisation).key
            for point in others
            for realisation in range(method.realisations)
        ]
        labels = [candidate.label for candidate in method.candidates]
        trials = runs[runs["graph_key"].isin(keys) & runs["method"].isin(labels)]
        score = method.score or ("onmi" if trials["overlapping"].eq(True).any() else "ecs")
        merits = _merits(trials, score, score in plan.suite.scores)
        if merits.empty:
            errors = trials["error"].dropna()
            why = (
                f"every trial failed ({errors.iloc[0]})"
                if len(errors) == len(trials)
                else f"no trial has {score}"
            )
            raise InputError(
                f"{method.label} cannot be tuned for {points[0].name}, since {why}; "
                'it needs runs that succeed on graphs with known groups, or else score = "modularity"'
            )
        # Of equally good candidates, the first counts.
        best = method.candidates[int(merits[labels].mean().argmax())]
        trials = trials[trials["graph_key"].isin(merits.index)]
        graph_ids = sorted(trials["graph_id"].dropna().unique())
        record = {
            "chosen": best.options,
            "candidates": [candidate.options for candidate in method.candidates],
            "score": score,
            "budget": len(trials),
            "graphs": sorted(trials["graph"].unique()),
            "graph_count": len(graph_ids),
            "graph_ids": graph_ids,
        }
        for point in points:
            point.methods[method.label] = TunedMethod(
                **vars(best), title=method.label, record=as_json(record)
            )


def _merits(trials: pd.DataFrame, score: str, is_users: bool) -> pd.DataFrame:
    """By graph and candidate, and the higher the better. As in the report, a failure counts as the worst."""
    values = (
        trials["scores"].fillna("{}").map(lambda text: json.loads(text).get(score))
        if is_users
        else trials[score]
    )
    rises = (SCORES[score] if is_users else BUILT_IN[score]).higher_is_better
    merits = trials.assign(merit=values.astype(float) * (1 if rises else -1))
    table = merits.pivot(index="graph_key", columns="method", values="merit").dropna(how="all")
    return table.fillna(min(merits["merit"].min(), 0) if rises else merits["merit"].min())


def _choices(plan: Plan) -> Iterator[tuple[TunedMethod, list[SweepPoint], list[SweepPoint]]]:
    """Each choice to make: its method, the points that will use it, and the points whose trials decide it."""
    for label, method in plan.methods.items():
        if not (isinstance(method, TunedMethod) and method.candidates):
            continue
        families: dict[str, list[SweepPoint]] = {}
        networks: dict[str, list[SweepPoint]] = {}
        for point in (point for point in plan.points if label in point.counts):
            source = point.source
            if source.generator and "seed" in GENERATORS[source.generator].parameters:
                families.setdefault(point.name, []).append(point)
            else:  # Another seed would give the very graph that is scored.
                networks.setdefault(source.family or source.identity, []).append(point)
        yield from ((method, points, points) for points in families.values())
        for points in networks.values():
            if not (others := [point for each in networks.values() if each is not points for point in each]):
                raise InputError(
                    f"{label} has no other network to be tuned on for {points[0].name}; "
                    "run it on more real networks, or only on generators that take a seed"
                )
            yield method, points, others


def _trial_seed(point: SweepPoint) -> int:
    return derive_seed(point.seed, "tuning")
