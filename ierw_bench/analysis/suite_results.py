"""A results folder, arranged for ranking and reporting: what was swept, and what stands alone."""

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ierw_bench.analysis.labels import family_title, point_labels
from ierw_bench.analysis.pairing import sample_numbers, unit_numbers
from ierw_bench.analysis.score_columns import (
    built_in_column,
    chosen_score,
    directions,
    needs_digits,
    overlaps,
    own_scores,
    score_title,
    whole_scores,
)
from ierw_bench.analysis.sweeps import Sweep, find_sweeps
from ierw_bench.analysis.tuning import Choice, choices, seen_by_auto, swept_methods
from ierw_bench.core.errors import InputError, unknown_name
from ierw_bench.harness.store.columns import RUNS
from ierw_bench.harness.store.reading import load_iterations, load_manifest, load_results
from ierw_bench.harness.store.versions import VERSIONS
from ierw_bench.harness.suite.told import TRUE_COUNT
from ierw_bench.scores.builtin import BUILT_IN

REAL_NETWORKS = "Real networks"
# Built-in generators that hand out an observed network.
_REAL_GENERATORS = ["karate"]
_MEASURES = ["communities", "true_communities", "dim", "iterations", "seconds", "peak_memory"]
_FACTS = ("peak_memory", "overlapping", "tuning", "modularity_kind")
_ADDED = ("unit", "merit", "x", "curve", "held", "runs", "separation", *_FACTS)
_COVER_SCORES = ("onmi", "omega", "cover_f1")
_TIE_MARGIN = 0.01  # Of a built-in score. It is also the drop that `compare` lets pass.
TOLD_MARK = "†"


class SuiteResults:
    """The runs of one results folder, in the suite's order, with the score to rank them by.

    `runs` gains `failed`, `place` (a point's title), `scope` (a generator's family, or all real networks),
    `sample` (a number for each graph and seed), `unit` (a number for each graph), `run` (the row's number),
    and `merit`. That is the score, turned so that higher is better. A failed run has no measures, and the
    worst merit. A table of runs can stand in for the folder, where iterations are not needed.
    """

    def __init__(
        self,
        source: Path | pd.DataFrame,
        score: str | None = None,
        methods: Sequence[str] | None = None,
        display_names: Mapping[str, str] | None = None,
    ) -> None:
        self.folder = source if isinstance(source, Path) else Path()
        self.manifest = load_manifest(source) if isinstance(source, Path) else {}
        runs = load_results(source) if isinstance(source, Path) else source
        own = own_scores(runs, self.manifest)
        # A user's score may have the name of a column that is needed or added here.
        renamed = {name: f"{name} score" for name in own if name in _ADDED}
        self.own_scores = {renamed.get(name, name): sign for name, sign in own.items()}
        self.signs = directions(self.own_scores)
        runs = runs.rename(columns=renamed)
        ours = [name for name in (*BUILT_IN, *_FACTS) if name not in self.own_scores]
        runs = runs.assign(**{name: built_in_column(runs, name) for name in ours})
        runs = runs.reindex(columns=list(dict.fromkeys([*RUNS.names, *_FACTS, "mu", *self.signs])))
        runs[list(self.signs)] = runs[list(self.signs)].astype(float).replace([np.inf, -np.inf], np.nan)
        self.stored_rows = len(runs)
        self.stored_methods: list[str] = runs["method"].unique().tolist()
        # A variant that is shown alone was still picked from among the others.
        self.swept = swept_methods(runs)
        self._display_names = dict(display_names or {})
        for method in (*(methods or ()), *self._display_names):
            if method not in self.stored_methods:
                raise InputError(unknown_name("method", method, self.stored_methods))
        runs = runs[runs["method"].isin(methods or self.stored_methods)]
        self.score = chosen_score(runs, self.own_scores, score and renamed.get(score, score))
        hidden = set() if overlaps(runs) else {*_COVER_SCORES} - {self.score, *self.own_scores}
        self.scores = [name for name in whole_scores(runs, self.own_scores) if name not in hidden]
        # The order in which an unfinished run stored its rows must not show.
        runs = _in_order(runs, "method", methods or self.manifest.get("methods", []))
        self.methods: list[str] = runs["method"].unique().tolist()
        runs = runs.sort_values(["mu", "parameters", "realisation"], kind="stable")
        runs = _in_order(runs, "graph", self.manifest.get("graphs", [])).reset_index(drop=True)
        failed = runs["status"] != "ok"
        titles = runs["graph"].map(family_title).astype(str)
        real = runs["generator"].isna() | runs["generator"].isin(_REAL_GENERATORS)
        points = point_labels(runs).str.replace(r"^mu=", "μ=", regex=True)
        self.runs = runs.assign(
            **runs[[*self.signs, *_MEASURES]].astype(float).mask(failed, axis=0),
            failed=failed,
            place=titles.where(points == "", titles + ", " + points),
            scope=titles.mask(real, REAL_NETWORKS),
            sample=sample_numbers(runs),
            unit=unit_numbers(runs),
            run=runs.index,
        )
        merits = self.sign * self.runs[self.score]
        # No success at all is 0, or 1 for a built-in score that is better when low. A failure gets no more.
        nothing = 0 if self.sign > 0 else np.inf if self.score in self.own_scores else -1
        self.worst_merit = float(np.fmin(merits.min(), nothing))
        scorable = merits.notna().groupby(self.runs["unit"]).transform("any")
        self.runs["merit"] = merits.mask(failed & scorable, self.worst_merit)
        described = runs.drop_duplicates("method").set_index("method").loc[self.methods].astype(object)
        self.names: dict[str, str] = described["method_name"].fillna(described.index.to_series()).to_dict()
        self.options: dict[str, dict[str, Any]] = described["options"].fillna("{}").map(json.loads).to_dict()
        self.tuned: set[str] = set(runs.loc[runs["tuning"].notna(), "method"])
        # What was chosen differs from graph to graph, and is no part of the method's name.
        for method in self.tuned:
            self.options[method] = {
                key: value for key, value in self.options[method].items() if value == TRUE_COUNT
            }
        self.embedders: dict[str, str] = described["embedder"].dropna().to_dict()
        texts = all(isinstance(name, str) and name.strip() for name in self._display_names.values())
        if not texts or len(set(map(self.label, self.methods))) < len(self.methods):
            raise InputError("each method needs a display name of its own, which is not empty")

    @property
    def sign(self) -> int:
        return self.signs[self.score]

    @property
    def score_label(self) -> str:
        return self.title(self.score)

    def title(self, score: str) -> str:
        return score_title(self.runs, score, self.own_scores)

    def needs_digits(self, score: str) -> bool:
        return needs_digits(self.runs[score], score in self.own_scores)

    @cached_property
    def tie_margin(self) -> float:
        """Methods tie if their whole interval lies within this. Small and users' scores go by their size."""
        if not self.needs_digits(self.score):
            return _TIE_MARGIN
        return _TIE_MARGIN * float(self.runs[self.score].abs().groupby(self.runs["method"]).mean().min())

    def label(self, method: str) -> str:
        """What a method is called in figures, tables and sentences."""
        return self._plain_label(method) + (TOLD_MARK if method in self.told else "")

    def _plain_label(self, method: str) -> str:
        if method in self._display_names or method in self.tuned:
            return self._display_names.get(method, method)
        # The mark says what "spectral(k=true_communities)" spells out.
        only_told = list(self.options[method].values()) == [TRUE_COUNT]
        namesakes = [each for each in self.told if self.names[each] == self.names[method]]
        return self.names[method] if only_told and len(namesakes) == 1 else method

    @cached_property
    def told(self) -> set[str]:
        """The methods that were given the true number of groups."""
        return {method for method, options in self.options.items() if TRUE_COUNT in options.values()}

    @cached_property
    def users_own(self) -> set[str]:
        """The methods with a step that is not built in, even if it goes by a built-in name."""
        runs = self.runs
        # The column `plugins` also lists the file of a user's generator.
        usual_graph = runs["generator"].isna() | ("generator " + runs["generator"].astype(str)).isin(VERSIONS)
        own = set(runs.loc[runs["program"].notna() | (runs["plugins"].notna() & usual_graph), "method"])
        built_in = {part.rpartition(" ")[2] for part in VERSIONS}
        steps = {method: set(name.replace("@first", "").split("+")) for method, name in self.names.items()}
        return own | {method for method in self.methods if not steps[method] <= built_in}

    @cached_property
    def autos(self) -> set[str]:
        """The methods that have the built-in `auto` among their steps."""
        return {method for method, name in self.names.items() if "auto" in name.split("+")} - self.users_own

    @cached_property
    def seen_by_auto(self) -> set[int]:
        """The units of the networks on which `auto` was tuned."""
        return seen_by_auto(self.runs)

    @cached_property
    def choices(self) -> list[Choice]:
        return choices(self.runs)

    @property
    def suite(self) -> str:
        return str(self.manifest.get("suite") or next(iter(self.runs["suite"]), "results"))

    @cached_property
    def clocks(self) -> list[str]:
        """What the times were read from."""
        clocks = self.runs.reindex(columns=["clock"])["clock"].astype(object).fillna("wall").unique()
        return ["CPU time" if clock == "cpu" else "wall-clock time" for clock in clocks]

    @cached_property
    def baselines(self) -> list[str]:
        """Louvain and Infomap, where the suite has them; igraph's Louvain stands in for python-louvain."""
        louvains = [name for name in ("louvain", "louvain-igraph") if name in self.names]
        return louvains[:1] + (["infomap"] if "infomap" in self.names else [])

    @cached_property
    def sweeps(self) -> list[Sweep]:
        generated = self.runs[self.runs["scope"] != REAL_NETWORKS]
        families = generated.groupby(["scope", "generator"], sort=False)
        return [sweep for (title, _), runs in families for sweep in find_sweeps(str(title), runs)]

    @cached_property
    def unswept(self) -> pd.DataFrame:
        """The runs on real networks, and on generated graphs that lie on no sweep."""
        return self.runs.drop([run for sweep in self.sweeps for run in sweep.runs.index])

    @cached_property
    def separations(self) -> pd.DataFrame:
        """The finite inter/intra ratio for each `run` and `iteration` that measured angles."""
        key = ["graph", "graph_key", "method"]
        steps = load_iterations(self.folder)
        steps = steps.assign(separation=steps["inter_angle"] / steps["intra_angle"])
        steps = steps.loc[np.isfinite(steps["separation"]), [*key, "iteration", "separation"]]
        done = self.runs.loc[~self.runs["failed"], [*key, "run", "unit"]]
        return steps.merge(done, on=key)[["run", "unit", "method", "iteration", "separation"]]

    def separations_of(self, runs: pd.DataFrame) -> pd.DataFrame:
        return self.separations[self.separations["run"].isin(runs["run"])]

    def distinct_loops(self, runs: pd.DataFrame) -> list[str]:
        """A method for each distinct loop that ran to its end: the one with most runs."""
        counts = runs.loc[runs["iterations"].notna(), "method"].value_counts()
        chosen: dict[str, str] = {}
        for method in sorted(self.in_suite_order(counts.index), key=lambda method: -counts[method]):
            if method in self.embedders and "@first" not in self.names[method]:
                options = {name: value for name, value in self.options[method].items() if name != "w0"}
                chosen.setdefault(f"{self.embedders[method]} {options}", method)
        return self.in_suite_order(chosen.values())

    def in_suite_order(self, methods: Iterable[str]) -> list[str]:
        """These methods in the suite's order."""
        wanted = set(methods)
        return [method for method in self.methods if method in wanted]


def _in_order(runs: pd.DataFrame, column: str, order: Sequence[str]) -> pd.DataFrame:
    ranks = {name: rank for rank, name in enumerate(dict.fromkeys([*order, *sorted(set(runs[column]))]))}
    return runs.sort_values(column, key=lambda names: names.map(ranks), kind="stable")
