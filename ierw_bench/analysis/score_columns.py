"""Which scores a table of runs holds, whose they are, and whether it holds them wherever they are defined."""

import json
from collections.abc import Collection, Mapping
from typing import Any

import pandas as pd

from ierw_bench.core.errors import InputError, counted, unknown_name
from ierw_bench.harness.store.columns import ADDED_IN
from ierw_bench.scores.builtin import BUILT_IN

_SMALL_SCORES = 0.05
_MODULARITIES = {"directed": "directed modularity", "two-mode": "Barber's modularity"}


def own_scores(runs: pd.DataFrame, manifest: Mapping[str, Any]) -> dict[str, int]:
    """The users' scores, which may have built-in names: 1 where higher is better, and −1 where lower is."""
    texts = runs["score_sources"].dropna().unique() if "score_sources" in runs else ()
    described = {name: facts for text in texts for name, facts in json.loads(text).items()}
    described |= manifest.get("scores") or {}
    return {name: 1 if facts.get("higher_is_better", True) else -1 for name, facts in described.items()}


def directions(own: Mapping[str, int]) -> dict[str, int]:
    return {name: 1 if each.higher_is_better else -1 for name, each in BUILT_IN.items()} | dict(own)


def built_in_column(runs: pd.DataFrame, name: str) -> pd.Series:
    """One of our columns, even where a user's score, option or parameter has its name, or no row has it."""
    ours = f"builtin_{name}"
    return runs.reindex(columns=[ours if ours in runs else name]).iloc[:, 0]


def score_title(runs: pd.DataFrame, score: str, own: Collection[str]) -> str:
    """What a score is called in a sentence."""
    if score in own or score not in BUILT_IN:
        return score
    if score == "modularity":
        kinds = built_in_column(runs, "modularity_kind")[built_in_column(runs, score).notna()].unique()
        return _MODULARITIES.get(kinds[0], score) if len(kinds) == 1 else score
    return BUILT_IN[score].title


def needs_digits(values: pd.Series, own: bool) -> bool:
    """Whether three decimals could hide the values of a score, which may be a user's `own`."""
    return own or bool(values.abs().max() < _SMALL_SCORES)


def lacking_runs(runs: pd.DataFrame, score: str, own: Collection[str]) -> pd.Series:
    """The successful runs that lack a score although their graph allows it, as older rows do."""
    absent = (runs["status"] == "ok") & runs[score].isna()
    if score in own:
        given = runs[score].notna().groupby(runs["graph_key"]).transform("any")
        tried = runs["score_sources"].map(lambda text: isinstance(text, str) and score in json.loads(text))
        return absent & (given | ~tried.astype(bool))
    # One score may be undefined for a run, but a row that lacks all those of a format is older than that.
    coeval = [name for name in BUILT_IN if ADDED_IN.get(name) == ADDED_IN.get(score) and name not in own]
    older = runs.reindex(columns=coeval).isna().all(axis=1)
    # ECS has always been stored where groups are known, and AMI where they also do not overlap.
    allows = {"links": runs["links"] != 0, "groups": runs["ecs"].notna(), "partition": runs["ami"].notna()}
    return absent & older & allows[BUILT_IN[score].needs]


def whole_scores(runs: pd.DataFrame, own: Mapping[str, int]) -> list[str]:
    held = [score for score in directions(own) if runs[score].notna().any()]
    return [score for score in held if not lacking_runs(runs, score, own).any()]


def overlaps(runs: pd.DataFrame) -> bool:
    """Whether the known groups of any graph overlap."""
    return bool(built_in_column(runs, "overlapping").eq(True).any())


def chosen_score(runs: pd.DataFrame, own: Mapping[str, int], asked: str | None) -> str:
    """The score asked for, if the runs have it.

    By default it is ECS; or ONMI if known groups overlap, or modularity if none are known.
    """
    scores, whole = directions(own), whole_scores(runs, own)
    if asked is None:
        defaults = [*(["onmi"] if overlaps(runs) else []), "ecs", "modularity"]
        return next((name for name in defaults if name in whole and name not in own), "ecs")
    if asked not in scores and (asked := asked.lower()) not in scores:
        raise InputError(unknown_name("score", asked, scores))
    done = int((runs["status"] == "ok").sum())
    if asked in whole or not done:
        return asked
    others = f", or choose one of {', '.join(whole)}" if whole else ""
    if lacking := int(lacking_runs(runs, asked, own).sum()):
        raise InputError(
            f"{asked} is missing from {lacking:,} of {counted(done, 'successful run')}, which were stored "
            f"before it was added, or on which it gave no value; run the suite into a new folder{others}"
        )
    needs = "groups" if asked in own else BUILT_IN[asked].needs
    graphs = {"links": "links", "groups": "known groups", "partition": "known groups that do not overlap"}
    raise InputError(f"no run has {asked}, which needs graphs with {graphs[needs]}; add such graphs{others}")
