"""The verdict that opens the page and ends the terminal's summary. Needs no matplotlib."""

from collections.abc import Sequence

from ierw_bench.analysis.ranking import ALL_GRAPHS, Ranking
from ierw_bench.analysis.significance import FEWEST_GRAPHS
from ierw_bench.analysis.suite_results import REAL_NETWORKS, SuiteResults
from ierw_bench.core.errors import counted
from ierw_bench.report.notes import (
    MOST_NAMED,
    graph_noun,
    names,
    scope_phrase,
    scope_title,
    score_writer,
    too_few_note,
)
from ierw_bench.report.wording import duration, fixed, listed, plus_minus, rounded, score_text, sentences
from ierw_bench.scores.builtin import BUILT_IN

_MOST_LISTED = 4  # Methods in each of the verdict's several lists.


def verdict(results: SuiteResults, rankings: Sequence[Ranking]) -> str:
    """Who leads on all the graphs and by how much, and what the data leave open."""
    if results.runs.empty:
        return "No run has finished yet."
    if results.runs["failed"].all():
        return f"Every run failed ({len(results.runs):,} in all), so there is nothing to rank."
    if not rankings:
        return "The methods cannot be ranked, as no graph has known groups and not all runs have modularity."
    return _standing(results, rankings[0])


def family_leads(results: SuiteResults, rankings: Sequence[Ranking]) -> dict[str, str]:
    """A sentence on each family, if there are several. Real networks come first, as they weigh least."""
    families = sorted(rankings[1:], key=lambda each: each.by_ranks is None)
    return {scope_title(each): _brief_standing(results, each) for each in families}


def speed(results: SuiteResults, ranking: Ranking) -> str:
    """The fastest of the methods that never failed, and how much longer the first one takes."""
    seconds = ranking.ranked["seconds"]
    whole = seconds[ranking.ranked["failed"] == 0].dropna()
    if whole.empty:
        return ""
    fastest, label = str(whole.idxmin()), results.label
    time = f"{duration(whole[fastest])} of {' or '.join(results.clocks)} for a graph"
    if len(seconds) == 1:
        return f"{label(fastest)} takes {time}."
    among = " of those that never failed" if seconds.min() < whole[fastest] else ""
    text = f"{label(fastest)} is fastest{among}, at {time}"
    if fastest == ranking.best or not (seconds[ranking.best] > 0 and whole[fastest] > 0):
        return f"{text}."
    ratio = rounded(float(f"{seconds[ranking.best] / whole[fastest]:.2g}"))
    return f"{text}; {label(ranking.best)} takes {'about' if ratio == '1' else f'{ratio} times'} as long."


def margins(results: SuiteResults, ranking: Ranking) -> str:
    """The first method against the baselines."""
    if not results.baselines:
        return "The results hold neither louvain nor infomap to compare with."
    found = []
    for baseline in results.baselines:
        if (paired := ranking.difference(ranking.best, baseline)) is not None:
            own = "" if paired["pairs"] == ranking.graphs else f" (on {_graphs(ranking, paired['pairs'])})"
            gap = sentences(
                score_writer(results)(paired["difference"], "+"), plus_minus(paired, score_writer(results))
            )
            found.append(f"{gap} against {results.label(baseline)}{own}")
    if not found:
        return ""
    who = results.label(ranking.best)
    return f"The mean difference in {results.score_label} of {who} is {listed(found)}."


def named_methods(rankings: Sequence[Ranking]) -> list[str]:
    """Those that the verdicts on the whole and on the real networks name, which every figure must show."""
    headlined = [*rankings[:1], *(each for each in rankings[1:] if each.by_ranks)]
    named = ([*each.contenders[:MOST_NAMED], *each.rivals.index[:1]] for each in headlined)
    return list(dict.fromkeys(method for methods in named for method in methods))


def _graphs(ranking: Ranking, count: float) -> str:
    return counted(int(count), graph_noun(ranking))


def _standing(results: SuiteResults, ranking: Ranking) -> str:
    best, first, noun = results.label(ranking.best), ranking.table.iloc[0], graph_noun(ranking)
    mean = score_writer(results)(first["mean"])
    rank = f"rank of {fixed(first['mean_rank'], 2)} and a mean " if ranking.by_ranks else ""
    result = f"a mean {rank}{results.score_label} of {mean} over {_graphs(ranking, first['graphs'])}"
    if ranking.rivals.empty:
        return f"{best} reaches {result}; no other method ran there to rank it against."
    nearest = ranking.rivals.index[0]
    if ranking.graphs == 1:
        place = ranking.runs.loc[ranking.runs["method"] == nearest, "place"].iloc[0]
        lead = _lead(results, ranking, nearest)
        return f"On {place}, {best} comes first, with {result}. It {lead}, but one {noun} supports no test."
    where = "overall" if ranking.scope == ALL_GRAPHS else f"on {scope_phrase(ranking.scope)}"
    if ranking.winner:
        return (
            f"{best} is best {where}, with {result}. It {_lead(results, ranking, nearest, runner_up=True)}."
        )
    tied, unsettled, behind = (ranking.having(each) for each in ("tied", "unsettled", "behind"))
    parts = [f"{best} comes first {where}, with {result}."]
    if nearest not in tied:
        parts.append(f"It {_lead(results, ranking, nearest)}.")
    if tied:
        parts.append(
            f"It ties with {names(results, tied, _MOST_LISTED)}, to within {results.tie_margin:.2g}."
        )
    if unsettled:
        parts.append(f"There are too few {noun}s to tell it from {names(results, unsettled, _MOST_LISTED)}.")
        low, high = ranking.rivals.loc[nearest, ["low", "high"]]
        seems_clear = nearest in unsettled and low * high > 0
        parts.append(
            too_few_note(ranking) or ("The test is stricter than that interval." if seems_clear else "")
        )
    if behind:
        others = names(results, behind) if len(behind) < 3 else f"the other {len(behind):,} methods"
        parts.append(f"It beats {others}.")
    if ahead := ranking.having("ahead"):
        partly = "" if ranking.table.loc[ahead[0], "ranked"] else ", which did not run at every setting"
        parts.append(f"It is beaten by {results.label(ahead[0])}{partly}, on the {noun}s that both ran on.")
    if ranking.skipped:
        parts.append(f"It is no winner, as it left out {_graphs(ranking, ranking.skipped)} that a rival met.")
    return sentences(*parts)


def _brief_standing(results: SuiteResults, ranking: Ranking) -> str:
    best, noun = results.label(ranking.best), graph_noun(ranking)
    if ranking.rivals.empty:
        return f"{best} ran alone."
    nearest, tied, unsettled = ranking.rivals.index[0], ranking.having("tied"), ranking.having("unsettled")
    if ranking.graphs < FEWEST_GRAPHS:
        count = f"one {noun}" if ranking.graphs == 1 else _graphs(ranking, ranking.graphs)
        return f"{best} {_lead(results, ranking, nearest, interval=False)} ({count}, so no test)."
    lead = f"ties with {names(results, tied, 3)}" if nearest in tied else _lead(results, ranking, nearest)
    if ahead := ranking.having("ahead"):
        doubt = f", and is beaten by {names(results, ahead, 2)} where both ran"
    elif ranking.skipped:
        doubt = f", but left out {_graphs(ranking, ranking.skipped)}"
    elif nearest in unsettled:
        doubt = f"; too few {noun}s to be sure"
    else:
        doubt = f"; too few {noun}s to tell it from {names(results, unsettled, 2)}" if unsettled else ""
    return f"{best} {lead}{doubt}."


def _lead(
    results: SuiteResults, ranking: Ranking, rival: str, runner_up: bool = False, interval: bool = True
) -> str:
    """What the first method does to a rival, as in "leads louvain by 0.120 ± 0.015"."""
    paired, who = ranking.rivals.loc[rival], results.label(rival) + (", the next best," if runner_up else "")
    lead = -results.sign * paired["difference"]
    shared = (
        ""
        if paired["pairs"] == ranking.graphs
        else f" on the {_graphs(ranking, paired['pairs'])} that both ran on"
    )
    if lead == 0:
        return f"has the same mean as {who.rstrip(',')}{shared}"

    def text(value: float) -> str:
        return score_text(value, results.needs_digits(results.score) or abs(lead) < 0.0005)

    gap = sentences(text(abs(lead)), plus_minus(paired, text) if interval else "")
    if ranking.by_ranks and lead < 0 and ranking.table.loc[rival, "ranked"]:
        return f"outranks {who} though its mean is worse by {gap}"
    return f"{'leads' if lead > 0 else 'trails'} {who} by {gap}{shared}"


def advice(results: SuiteResults, ranking: Ranking) -> str:
    """Which method to use, if the data bear any advice."""
    if ranking.rivals.empty or ranking.skipped or ranking.having("ahead"):
        return ""
    if not ranking.having("behind", "tied"):
        more = "networks" if ranking.scope == REAL_NETWORKS else "realisations"
        return f"To settle which method to use, add {more}."
    level = ranking.ranked[ranking.ranked.index.isin([ranking.best, *ranking.having("tied")])]
    # Of tied methods, one that needs to be told nothing is worth more than a faster one.
    choice = (
        level.assign(told=level.index.isin(results.told)).sort_values(["told", "failed", "seconds"]).index[0]
    )
    # A score that knows nothing of the true groups may favour a method that finds them badly.
    checked = results.score not in results.own_scores and BUILT_IN[results.score].needs != "links"
    aim = "" if checked else f"the best {results.score_label} on "
    text = f"For {aim}graphs like these, use {results.label(choice)}"
    untold = [method for method in ranking.ranked.index if method not in results.told]
    if choice in results.told and untold:
        text += f" if you know the number of groups, and otherwise {results.label(untold[0])}"
    elif len(level) > 1 and choice == level["seconds"].idxmin():
        text += ", the fastest of those that tie"
    doubts = set(ranking.having("unsettled"))
    if choice not in results.told:
        doubts -= results.told
    return f"{text}, though more {graph_noun(ranking)}s could change that." if doubts else f"{text}."
