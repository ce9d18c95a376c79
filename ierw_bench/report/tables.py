"""The tables of scores on a results page."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import pandas as pd

from ierw_bench.analysis.ablation import Ablation
from ierw_bench.analysis.intervals import column_intervals
from ierw_bench.analysis.ranking import Ranking, by_graph, weighted_means, winning_ranges
from ierw_bench.analysis.suite_results import REAL_NETWORKS
from ierw_bench.core.errors import counted
from ierw_bench.report.notes import (
    caption_notes,
    decision_rule,
    ranking_note,
    score_meaning,
    score_writer,
    too_few_note,
)
from ierw_bench.report.rendering import Cell, HtmlTable
from ierw_bench.report.styled_results import StyledResults
from ierw_bench.report.wording import (
    MISSING,
    duration,
    fixed,
    omission_note,
    p_text,
    plus_minus,
    rounded,
    sentences,
    size,
    truncated,
)

# A longer or wider table is searched rather than read, and the files serve that better.
MOST_ROWS = 60
MOST_COLUMNS = 30
CLOSE_NOTE = (
    "Italics mark a method that was tested and cannot be told from the best, which is no proof of a tie."
)
_COSTS: dict[str, tuple[str, Callable[[float], str]]] = {
    "seconds": ("Time", duration),
    "peak_memory": ("Memory", size),
}


def where_table(results: StyledResults) -> HtmlTable | None:
    found = list(islice(winning_ranges(results, results.rankings), MOST_ROWS))
    write = score_writer(results)
    rows: list[list[Cell | str]] = [
        [
            where,
            method_cell(results, best),
            write(mean["mean"]),
            MISSING if rival is None else method_cell(results, rival),
            _difference_cell(results, lead, mean["graphs"]),
        ]
        for where, best, mean, rival, lead in found
    ]
    named = [method for each in found for method in (each.method, each.rival) if method]
    note = sentences(
        "The method with the best mean at each point, and its paired difference from the next best with a "
        f"95% interval. Of methods within {results.tie_margin / 2:.2g} of the best, the one ranked higher in "
        "its family is named. These leads are not tested, and a narrow one may be chance.",
        f"At most {MOST_ROWS} rows are shown." if len(found) == MOST_ROWS else "",
        caption_notes(results, named, results.runs[results.runs["scope"] != REAL_NETWORKS]),
    )
    head = ["Where", "Method", results.heading(results.score), "Next best", "Difference"]
    return HtmlTable(head, rows, note, labels=2, name="leaders") if rows else None


def ranking_table(results: StyledResults, ranking: Ranking) -> HtmlTable:
    kept = results.leaders(ranking.table.index.tolist(), MOST_ROWS)
    head, columns = zip(*_ranking_columns(results, ranking, ranking.table.loc[kept]), strict=True)
    rows, compared = list(zip(*columns, strict=True)), _comparisons(results, ranking)
    tested = any(paired["p_value"].notna().any() for paired in compared.values())
    corrected = "for all pairs" if ranking.by_ranks else "within its column"
    note = sentences(
        ranking_note(results, ranking),
        "Bold marks the best.",
        CLOSE_NOTE if any(standing(results, ranking, method) == "close" for method in kept) else "",
        "Differences are paired, with 95% intervals." if ranking.graphs > 1 and compared else "",
        decision_rule([ranking]),
        f"Each p-value is corrected {corrected}, and is left out where too few graphs differ."
        if tested
        else "",
        too_few_note(ranking),
        "A method with no rank did not run at every setting: compare its differences, not its mean."
        if len(ranking.ranked) < len(ranking.table)
        else "",
        caption_notes(results, kept, ranking.runs),
        omission_note(len(rows), len(ranking.table), "methods", "ranking.csv"),
    )
    name = "ranking" if ranking is results.rankings[0] else f"ranking-{ranking.scope}"
    return HtmlTable(head, rows, note, labels=2, name=name)


def _ranking_columns(
    results: StyledResults, ranking: Ranking, shown: pd.DataFrame
) -> Iterator[tuple[Cell | str, Sequence[Cell | str]]]:
    """Each column's heading and cells. `shown` has some rows of the ranking's table."""
    write, deciding = score_writer(results), ranking.ranked["mean_rank" if ranking.by_ranks else "mean"]
    # Neighbours with equal values share the earlier place.
    places = (
        pd.Series(range(1, len(deciding) + 1), deciding.index).where(deciding != deciding.shift()).ffill()
    )
    yield "Rank", [rounded(places.get(method, math.nan)) for method in shown.index]
    yield "Method", [method_cell(results, method) for method in shown.index]
    kinds = [standing(results, ranking, method) for method in shown.index]
    if ranking.by_ranks:
        ranks = zip(shown["mean_rank"], kinds, strict=True)
        yield "Mean rank", [Cell(fixed(rank, 2), kind=kind) for rank, kind in ranks]
        kinds = [""] * len(shown)
    scores = [
        Cell(write(row["mean"]), f"± {write(row['standard_error'])}" if row["graphs"] > 1 else "", kind=kind)
        for (_, row), kind in zip(shown.iterrows(), kinds, strict=True)
    ]
    yield Cell(results.heading(results.score), "± s.e." if ranking.graphs > 1 else ""), scores
    for cost, (title, text) in cost_columns(ranking.table).items():
        yield title, list(map(text, shown[cost]))
    if (shown["graphs"] != ranking.graphs).any():
        yield "Graphs", [f"{count:,}" for count in shown["graphs"]]
    if shown["failed"].any():
        yield "Failed", [Cell(f"{count:,}", kind="failed" if count else "") for count in shown["failed"]]
    for name, paired in _comparisons(results, ranking).items():
        rows, counts = dict(paired.iterrows()), shown["graphs"].items()
        gaps = [_difference_cell(results, rows.get(method), graphs) for method, graphs in counts]
        yield f"Against {truncated(results.label(name))}", gaps
        if paired["p_value"].notna().any():
            yield Cell("p", kind="attached"), list(map(p_text, paired["p_value"].reindex(shown.index)))


def _comparisons(results: StyledResults, ranking: Ranking) -> dict[str, pd.DataFrame]:
    """The others' paired differences from the first method, and then from each baseline."""
    compared = {ranking.best: ranking.rivals} if len(ranking.rivals) else {}
    baselines = ranking.differences.index.get_level_values("baseline")
    for name in results.baselines:
        if name != ranking.best and name in baselines:
            compared[name] = ranking.differences.xs(name, level="baseline")
    return compared


def ablation_table(results: StyledResults, ablations: Sequence[Ablation]) -> HtmlTable | None:
    """Each value of each swept option, averaged over the other options."""
    rows: list[list[Cell | str]] = []
    write = score_writer(results)
    for ablation in ablations:
        # Only settings of the other options that ran with all the values can be averaged fairly.
        values = ablation.runs.groupby(["held", "scope"])["x"].transform("nunique")
        runs = ablation.runs[values == values.max()]
        runs, places = runs.assign(method=runs["x"]), runs.groupby("unit")["place"].first()
        scores = results.sign * by_graph(runs)
        means, seconds = weighted_means(scores, places)["mean"], by_graph(runs, "seconds").mean()
        best = (results.sign * means).idxmax()
        gaps = column_intervals(scores.sub(scores[best], axis=0), places)
        for x in scores.columns:
            mean = Cell(write(means[x]), kind="best" if write(means[x]) == write(means[best]) else "")
            gap = _difference_cell(results, None if x == best else gaps.loc[x], len(scores))
            setting = truncated(f"{ablation.option}={ablation.value(float(x))}")
            rows.append([Cell(ablation.name, kind="name"), setting, mean, gap, duration(seconds[x])])
    if not rows:
        return None
    used = pd.concat([each.runs for each in ablations])
    note = sentences(
        f"Mean {results.score_label} for each value of an option, averaged over the method's other swept "
        "options. Bold marks an option's best value. Differences from it are paired, with 95% intervals.",
        "Failed runs get the worst score." if used["failed"].any() else "",
        caption_notes(results, used["method"].unique(), used),
    )
    head = ["Method", "Option", results.heading(results.score), "Against the best", "Time"]
    return HtmlTable(head, rows, note, labels=2, name="ablation")


def graph_tables(results: StyledResults, summary: pd.DataFrame) -> dict[str, HtmlTable]:
    """A table of graphs and methods for each measure. `summary` has a row for each place and method."""
    every_place = summary["place"].unique().tolist()
    methods = results.shortlist(summary["method"], MOST_COLUMNS)
    places = every_place[:MOST_ROWS]
    sizes = results.runs.groupby("place")[["nodes", "links", "true_communities"]].mean()
    rows = summary.set_index(["place", "method"]).to_dict("index")
    cut = len(places) < len(every_place) or len(methods) < summary["method"].nunique()
    tables = {}
    for measure in (*results.scores, "communities", *_COSTS):
        if summary[measure].isna().all():
            continue
        sign = results.signs.get(measure, 0)
        title, write = _COSTS.get(measure) or (
            results.heading(measure),
            score_writer(results, measure) if sign else rounded,
        )
        # A mean that leaves out failed runs is never marked as the best.
        tops = sign * (sign * summary[measure].mask(summary["failed"] > 0)).groupby(summary["place"]).max()
        usual = summary.groupby("place")["runs"].max()
        grid: list[list[Cell | str]] = [["", "Nodes", "Links", "Known groups"]]
        grid[0] += [method_cell(results, method) for method in methods]
        for place in places:
            cells = [
                _measure_cell(
                    rows.get((place, each)), measure, write, tops[place] if sign else math.nan, usual[place]
                )
                for each in methods
            ]
            grid.append([place, *map(rounded, sizes.loc[place]), *cells])
        if len(places) < len(methods):
            grid = [list(line) for line in zip(*grid, strict=True)]
        note = sentences(
            f"{title}: the mean and standard error of the successful runs.",
            score_meaning(results, measure),
            "On a real network, only the seed varies.",
            "Bold marks each graph's best." if sign else "",
            "Not all graphs and methods are shown; runs.parquet has all." if cut else "",
            caption_notes(results, methods, results.unswept),
        )
        tables[title] = HtmlTable(grid[0], grid[1:], note, name=f"graphs-{measure}")
    return tables


def loops_table(results: StyledResults) -> HtmlTable | None:
    """How each loop ended, over all its graphs."""
    done = results.runs[~results.runs["failed"]]
    loops = results.shortlist(results.distinct_loops(done), MOST_COLUMNS)
    groups = done[done["method"].isin(loops)].groupby("method")
    rows: list[list[Cell | str]] = []
    for method in loops:
        runs = groups.get_group(method)
        counts, gaps = runs["iterations"], runs["gap_significant"].dropna()
        rows.append(
            [
                method_cell(results, method),
                f"{len(runs):,}",
                Cell(fixed(counts.mean(), 1), f"({counts.min():.0f} to {counts.max():.0f})"),
                f"{runs['converged'].eq(True).sum():,}",
                f"{gaps.eq(False).sum():,}" if len(gaps) else MISSING,
            ]
        )
    head = ["Method", "Runs", "Iterations", "Converged", "No significant eigengap"]
    note = "Over each method's own graphs. A shared loop is shown once."
    return HtmlTable(head, rows, note, name="loops") if rows else None


def standing(results: StyledResults, ranking: Ranking, method: str) -> str:
    """The kind of a method's cell: "best" if it reads as the first one's does, or "close" by the tests."""
    if not ranking.table.loc[method, "ranked"]:
        return ""
    write = (lambda rank: fixed(rank, 2)) if ranking.by_ranks else score_writer(results)
    first, own = map(
        write, ranking.table.loc[[ranking.best, method], "mean_rank" if ranking.by_ranks else "mean"]
    )
    if own == first:
        return "best"
    if method not in ranking.having("tied", "unsettled") or ranking.graphs < ranking.fewest_graphs:
        return ""
    rival = ranking.rivals.loc[method]
    return "close" if rival["outcome"] == "tied" or not math.isnan(rival["p_value"]) else ""


def cost_columns(table: pd.DataFrame) -> dict[str, tuple[str, Callable[[float], str]]]:
    """The heading and the writer of each cost that a ranking's table has. Older results lack the memory."""
    return {cost: column for cost, column in _COSTS.items() if cost == "seconds" or table[cost].notna().any()}


def _difference_cell(results: StyledResults, paired: pd.Series | None, graphs: float) -> Cell | str:
    if paired is None:
        return MISSING
    write = score_writer(results)
    small = sentences(
        plus_minus(paired, write), f"on {paired['pairs']:,.0f}" if paired["pairs"] != graphs else ""
    )
    side = results.sign * (int(paired["low"] > 0) - int(paired["high"] < 0))
    return Cell(write(paired["difference"], "+"), small, kind={1: "better", -1: "worse", 0: ""}[side])


def _measure_cell(
    row: dict[str, float] | None, measure: str, write: Callable[[float], str], top: float, usual_runs: int
) -> Cell | str:
    if row is None:
        return MISSING
    if row["failed"] == row["runs"]:
        return Cell("failed", kind="failed")
    error, done = row[f"{measure}_error"], int(row["runs"] - row["failed"])
    small = "" if math.isnan(error) else f"± {write(error)}"
    if row["failed"]:
        small += f" ({row['failed']} failed)"
    elif done < usual_runs:
        small += f" ({counted(done, 'run')})"
    best = not math.isnan(top) and not row["failed"] and write(row[measure]) == write(top)
    return Cell(write(row[measure]), small, kind="best" if best else "")


def method_cell(results: StyledResults, method: str) -> Cell:
    return Cell(truncated(results.label(method)), style=results.styles[method], kind="name")
