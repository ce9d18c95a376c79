"""What a reader must know before quoting a number: the warnings, and the sentences that captions share."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import pandas as pd

from ierw_bench.analysis.labels import family_title, span
from ierw_bench.analysis.pairing import graph_versions
from ierw_bench.analysis.ranking import ALL_GRAPHS, Ranking
from ierw_bench.analysis.score_columns import lacking_runs, overlaps
from ierw_bench.analysis.significance import RISK, T_TEST_RISK
from ierw_bench.analysis.suite_results import REAL_NETWORKS, TOLD_MARK, SuiteResults
from ierw_bench.analysis.tuning import Choice
from ierw_bench.core.errors import counted
from ierw_bench.report.wording import listed, score_text, sentences
from ierw_bench.scores.builtin import BUILT_IN

MOST_NAMED = 6  # Methods in one list. A longer one is no longer read as a sentence.
_MEANINGS = {
    "ecs": "ECS is the element-centric similarity to the known groups",
    "ari": "ARI is the adjusted Rand index",
    "ami": "AMI is the adjusted mutual information",
    "nmi": "NMI is the normalised mutual information",
    "accuracy": "Accuracy is the share of nodes in the right group, once groups are paired one to one",
    "f1": "Macro-F1 is the mean F1 of the known groups, once groups are paired one to one",
    "onmi": "ONMI is the normalised mutual information for groups that may overlap",
    "omega": "Omega is the adjusted Rand index for groups that may overlap",
    "cover_f1": "Mean best F1 matches each group, found or known, with the most similar on the other side",
    "modularity": "Modularity is the share of the links inside groups, less what chance would give",
    "conductance": "Conductance is the share of the links between groups, so fewer groups get a better one",
}
_MODULARITIES = {
    "directed": "On directed graphs it is Leicht and Newman's.",
    "two-mode": "On two-mode graphs it is Barber's.",
}


def caveats(results: SuiteResults, rankings: Sequence[Ranking]) -> list[str]:
    """The warnings that concern the verdict."""
    runs, notes = results.runs, []
    if results.stored_rows < (planned := results.manifest.get("planned_rows", 0)):
        notes.append(
            f"This run is unfinished: it has {results.stored_rows:,} of {planned:,} rows. "
            "The same command resumes it."
        )
    if len(results.methods) < len(results.stored_methods):
        notes.append(
            f"Only {len(results.methods):,} of the suite's {len(results.stored_methods):,} methods were "
            "chosen for this report, and the verdict concerns those alone."
        )
    if rankings and (unranked := rankings[0].table.index[~rankings[0].table["ranked"]].tolist()):
        notes.append(
            f"Some methods did not run at every setting: {names(results, unranked, 3)}. They have no rank, "
            "and are compared with the first method on the graphs that they share with it."
        )
    if rankings:
        notes += _empty_score_notes(results)
    if (changed := graph_versions(runs) > 0).any():
        notes.append(
            f"The graphs of {listed(runs.loc[changed, 'graph'].unique().tolist(), 4)} changed between runs. "
            "Methods are paired only on graphs of the same content, so do not compare the means or curves "
            "of different versions. Run with --stale recompute to put all methods on the same graphs."
        )
    return notes


def page_caveats(results: SuiteResults) -> list[str]:
    """The further warnings that concern the page's own figures and tables."""
    runs, notes = results.runs, []
    if failed := int(runs["failed"].sum()):
        methods = names(results, results.in_suite_order(runs.loc[runs["failed"], "method"].unique()), 4)
        notes.append(
            f"{failed:,} of {len(runs):,} runs failed ({methods}). Rankings give each of them the worst "
            "score. Curves show the runs that succeeded, with a cross where others failed. See Failures."
        )
    partial = [
        results.title(name)
        for name in results.signs
        if runs[name].notna().any() and lacking_runs(runs, name, results.own_scores).any()
    ]
    if partial:
        notes.append(f"Only some of the runs have {listed(partial, 12)}, so none is shown.")
    if len(runs[["version", "commit"]].drop_duplicates()) > 1:
        notes.append("The rows come from more than one version of the code. See Provenance.")
    if runs["cpu"].nunique() > 1:
        notes.append("The rows come from more than one kind of CPU, so times may not be comparable.")
    if len(results.clocks) > 1:
        notes.append("Some rows hold wall-clock time and others CPU time, so times may not be comparable.")
    return notes


def _empty_score_notes(results: SuiteResults) -> Iterator[str]:
    runs, score = results.runs, results.score_label
    empty = runs[~runs["failed"] & runs[results.score].isna()]
    scorable = empty["unit"].isin(runs.loc[runs["merit"].notna(), "unit"])
    if places := empty.loc[~scorable, "place"].unique().tolist():
        needs_groups = results.score in BUILT_IN and BUILT_IN[results.score].needs != "links"
        yield sentences(
            f"{score} is not defined on {counted(len(places), 'graph')} ({listed(places, 3)}), which the "
            "ranking leaves out.",
            "Modularity needs no known groups." if needs_groups else "",
        )
    if len(lost := empty[scorable]):
        who = names(results, results.in_suite_order(lost["method"].unique()), 3)
        yield (
            f"{score} is empty for {counted(len(lost), 'run')} of {who}, on graphs where other methods have "
            "it. Those runs are left out, as if they had not been made."
        )


def score_meaning(results: SuiteResults, score: str) -> str:
    """What a built-in score is, and what it applies to."""
    if score in results.own_scores or score not in _MEANINGS:
        return ""
    needs, kinds = BUILT_IN[score].needs, results.runs["modularity_kind"].dropna().unique()
    overlap = overlaps(results.runs)
    return sentences(
        _MEANINGS[score] + ("." if needs == "links" else "; 1 is perfect."),
        *(text for kind, text in _MODULARITIES.items() if score == "modularity" and kind in kinds),
        "It needs known groups that do not overlap." if overlap and needs == "partition" else "",
        "It counts each node in its main group alone." if overlap and needs != "groups" else "",
    )


def ranking_note(results: SuiteResults, ranking: Ranking) -> str:
    """Which graphs and methods the ranking rests on."""
    graphs = counted(ranking.graphs, graph_noun(ranking))
    real = (ranking.runs["scope"] == REAL_NETWORKS).any()
    return sentences(
        f"The ranking covers {counted(len(ranking.ranked), 'method')} on {graphs}.",
        fewer_note(results, ranking, ranking.ranked.index),
        "A real network counts once, with the mean over its seeds." if real else "",
        f"A failed run counts as a score of {worst_score(results)}, and in the time only if it timed out."
        if ranking.table["failed"].any()
        else "",
        f"Lower {results.score_label} is better." if results.sign < 0 else "",
    )


def fewer_note(results: SuiteResults, ranking: Ranking, shown: Iterable[str]) -> str:
    """Says so if some of these methods have fewer graphs than the ranking covers."""
    if fewer := [method for method in shown if ranking.table.loc[method, "graphs"] < ranking.graphs]:
        return (
            f"{names(results, fewer, 3)} ran on fewer graphs. A paired difference uses all that its two "
            "methods share, so it need not be the difference of their means."
        )
    return ""


def decision_rule(rankings: Sequence[Ranking]) -> str:
    """Which tests tell the methods of these rankings apart."""
    tested = [each for each in rankings if each.rivals["p_value"].notna().any()]
    rules = [
        f"a paired t-test at the {T_TEST_RISK:.1%} level, with the settings taken as fixed"
        if any(not each.by_ranks for each in tested)
        else "",
        f"Friedman's and then Wilcoxon's test at the {RISK:.0%} level on the real networks"
        if any(each.by_ranks for each in tested)
        else "",
    ]
    rule = ", and by ".join(filter(None, rules))
    return (
        rule and f"Methods are told apart by {rule}. Holm's correction allows for the number of comparisons."
    )


def too_few_note(ranking: Ranking) -> str:
    """Says so if no scores at all could have told two methods apart."""
    if ranking.graphs >= ranking.fewest_graphs or ranking.rivals.empty:
        return ""
    methods = f"{len(ranking.table):,} methods" if ranking.scope == REAL_NETWORKS else "methods"
    return f"It takes at least {ranking.fewest_graphs} {graph_noun(ranking)}s to tell {methods} apart."


def method_notes(results: SuiteResults, shown: Iterable[str], runs: pd.DataFrame) -> list[str]:
    """What each of these methods was told, tuned on or picked from, on the graphs of these runs."""
    methods = results.in_suite_order(shown)
    notes = []
    if results.told & {*methods}:
        notes.append(f"{TOLD_MARK} This method was told the true number of groups.")
    if autos := [method for method in methods if method in results.autos]:
        real = runs[runs["method"].isin(autos) & (runs["scope"] == REAL_NETWORKS)].drop_duplicates("unit")
        if len(seen := real.loc[real["unit"].isin(results.seen_by_auto), "place"]):
            share = "all" if len(seen) == len(real) else f"{len(seen)} of the"
            which = listed(seen.tolist()) if len(seen) < 4 else f"{share} {len(real)} real networks"
            notes.append(f"{names(results, autos[:1])} was tuned on {which}, which favours it there.")
    if swept := [name for name, variants in results.swept.items() if {*variants} & {*methods}]:
        counts = [len(results.swept[name]) for name in swept]
        notes.append(
            f"{listed(swept, 4)} {'was' if len(swept) == 1 else 'were'} swept over "
            f"{span(min(counts), max(counts))} settings and not tuned. The best setting is picked with "
            "hindsight, on the very graphs that are scored, so its score is optimistic."
        )
    graphs = set(runs["graph"].unique()) if results.choices else set()
    for method in methods:
        if own := [each for each in results.choices if each.method == method and each.graph in graphs]:
            notes.append(_tuning_note(results, own))
    return notes


def caption_notes(results: SuiteResults, shown: Iterable[str], runs: pd.DataFrame) -> str:
    return sentences(*method_notes(results, shown, runs))


def _tuning_note(results: SuiteResults, choices: Sequence[Choice]) -> str:
    def spread(counts: Sequence[int]) -> str:
        return span(f"{min(counts):,}", f"{max(counts):,}")

    places: dict[str, list[str]] = {}
    for each in choices:
        places.setdefault(each.chosen, []).append(family_title(each.graph))
    chosen = [
        f"{options} for {listed(where, 3)}" if len(places) > 1 else options
        for options, where in places.items()
    ]
    if len(chosen) > 3:
        chosen[3:] = ["and others, which the table of tuning lists"]
    real = set(results.runs.loc[results.runs["scope"] == REAL_NETWORKS, "graph"].unique())
    families = [family_title(each.graph) for each in choices if each.graph not in real]
    networks = [name for each in choices if each.graph in real for name in each.graphs]
    sources = [
        f"other seeds of {listed(list(dict.fromkeys(families)), 4)}" if families else "",
        f"the networks {listed(list(dict.fromkeys(networks)), 4)}, leaving out the one that is scored"
        if networks
        else "",
    ]
    each_time = " for each choice" if len(choices) > 1 else ""
    scores = listed(list(dict.fromkeys(results.title(each.score) for each in choices)))
    return (
        f"{results.label(choices[0].method)} was tuned by {scores} among "
        f"{counted(len(choices[0].candidates), 'candidate')}, on {' and on '.join(filter(None, sources))}. "
        f"The budget was {spread([each.budget for each in choices])} runs on "
        f"{spread([each.graph_count for each in choices])} graphs{each_time}. "
        f"It chose {'; '.join(chosen)}."
    )


def score_writer(results: SuiteResults, score: str = "") -> Callable[..., str]:
    """Writes a value of this score, by default the ranking's, with enough digits; and if asked, its sign."""
    fine = results.needs_digits(score or results.score)
    return lambda value, sign="": score_text(value, fine, sign)


def names(results: SuiteResults, methods: Iterable[str], most: int = MOST_NAMED) -> str:
    return listed([results.label(method) for method in methods], most)


def scope_phrase(scope: str) -> str:
    """A scope's name inside a sentence."""
    return scope.lower() if scope in (ALL_GRAPHS, REAL_NETWORKS) else scope


def scope_title(ranking: Ranking) -> str:
    """A scope's name; but a real network that stands alone goes by its own."""
    alone = ranking.scope == REAL_NETWORKS and ranking.runs["unit"].nunique() == 1
    return ranking.runs["place"].iloc[0] if alone else ranking.scope


def graph_noun(ranking: Ranking) -> str:
    return "network" if ranking.scope == REAL_NETWORKS else "graph"


def worst_score(results: SuiteResults) -> str:
    return score_writer(results)(results.sign * results.worst_merit)
