"""The two tables that a paper would print: methods by family, and networks by method."""

import math

import pandas as pd

from ierw_bench.analysis.ranking import ALL_GRAPHS, Ranking, by_graph
from ierw_bench.report.notes import caption_notes, decision_rule, scope_title, score_writer, worst_score
from ierw_bench.report.rendering import Cell, HtmlTable
from ierw_bench.report.styled_results import StyledResults
from ierw_bench.report.tables import CLOSE_NOTE, MOST_COLUMNS, MOST_ROWS, cost_columns, method_cell, standing
from ierw_bench.report.wording import MISSING, fixed, listed, omission_note, sentences

_FAILED_MARK = "*"
_FEWER_MARK = "°"


def family_table(results: StyledResults) -> HtmlTable:
    whole, *families = results.rankings
    columns = [*families[:MOST_COLUMNS], whole]
    ranked = {method for each in columns for method in each.ranked.index}
    methods = results.leaders([method for method in whole.table.index if method in ranked], MOST_ROWS)
    costs = cost_columns(whole.table)
    head: list[Cell | str] = ["Method"]
    for each in columns:
        head.append("All" if each.scope == ALL_GRAPHS else scope_title(each))
        head += [Cell("Mean rank", kind="attached")] if each.by_ranks else []
    rows = [
        [
            method_cell(results, method),
            *(cell for each in columns for cell in _family_cells(results, each, method)),
            *(write(whole.ranked[cost].get(method, math.nan)) for cost, (_, write) in costs.items()),
        ]
        for method in methods
    ]
    scores = [cell for row in rows for cell in row[1:] if isinstance(cell, Cell)]
    few = [scope_title(each) for each in columns if each.graphs < each.fewest_graphs and len(each.rivals)]
    untested = any(
        each.graphs >= each.fewest_graphs
        and each.rivals.loc[each.having("unsettled"), "p_value"].isna().any()
        for each in columns
    )
    note = sentences(
        f"Mean {results.score_label} in each family of graphs, and the mean "
        f"{'time and peak memory' if len(costs) > 1 else 'time'} for one graph.",
        "Lower is better." if results.sign < 0 else "",
        "The real networks are judged by mean rank, where 1 is best."
        if any(each.by_ranks for each in columns)
        else "",
        "Bold marks the best.",
        sentences(CLOSE_NOTE, decision_rule(columns)) if any(cell.kind == "close" for cell in scores) else "",
        f"There are too few graphs for a test in {listed(few, 3)}." if few else "",
        "A method that differs from the best on too few graphs is not tested." if untested else "",
        f"{MISSING} This method did not run at every setting."
        if any(MISSING in row[: -len(costs)] for row in rows)
        else "",
        f"{_FEWER_MARK} This method ran on fewer graphs; the best is decided on those that each two share."
        if any(_FEWER_MARK in cell.text for cell in scores)
        else "",
        _failure_note(results, methods, results.runs),
        caption_notes(results, methods, results.runs),
        omission_note(len(methods), len(ranked), "methods", "ranking.csv"),
        omission_note(len(columns) - 1, len(families), "families", "ranking.csv"),
    )
    counts = [cell for each in columns for cell in [f"{each.graphs:,}"] * (2 if each.by_ranks else 1)]
    rows.append(["Graphs", *counts, *[""] * len(costs)])
    return HtmlTable([*head, *(title for title, _ in costs.values())], rows, note, name="overview")


def network_table(results: StyledResults, ranking: Ranking) -> HtmlTable:
    """`ranking` is that of the real networks."""
    runs, write = ranking.runs, score_writer(results)
    methods = results.leaders(ranking.table.index.tolist(), MOST_COLUMNS)
    merits, failed = by_graph(runs), by_graph(runs, "failed")
    places = runs.groupby("unit", sort=False)["place"].first()
    rows: list[list[Cell | str]] = []
    for unit, place in places[:MOST_ROWS].items():
        top = write(results.sign * merits.loc[unit].max())
        rows.append([place])
        for method in methods:
            text, share = write(results.sign * merits.loc[unit, method]), failed.loc[unit, method]
            cell = Cell(text + (_FAILED_MARK if share > 0 else ""), kind="best" if text == top else "")
            rows[-1].append(Cell("failed", kind="failed") if share == 1 else cell)
    if ranking.by_ranks:
        rows.append(["Mean rank", *(_family_cells(results, ranking, method)[-1] for method in methods)])
    notes = [
        f"{results.heading(results.score)} on each network, as the mean over the seeds. Bold marks the best "
        "value, which may be chance: one network supports no test.",
        "Lower is better." if results.sign < 0 else "",
        sentences(CLOSE_NOTE, decision_rule([ranking]))
        if any(isinstance(cell, Cell) and cell.kind == "close" for cell in rows[-1])
        else "",
        _failure_note(results, methods, runs),
        caption_notes(results, methods, runs),
        omission_note(len(methods), len(ranking.table), "methods", "networks.csv").strip(),
        omission_note(min(len(places), MOST_ROWS), len(places), "networks", "networks.csv").strip(),
    ]
    head: list[Cell | str] = ["Network", *(method_cell(results, method) for method in methods)]
    return HtmlTable(head, rows, " ".join(filter(None, notes)), name="networks")


def _family_cells(results: StyledResults, ranking: Ranking, method: str) -> list[Cell | str]:
    """The mean score, and the mean rank where ranks decide. The last of them shows the method's standing."""
    if method not in ranking.ranked.index:
        return [MISSING] * (2 if ranking.by_ranks else 1)
    row: pd.Series = ranking.table.loc[method]
    marks = (_FAILED_MARK if row["failed"] else "") + (_FEWER_MARK if row["graphs"] < ranking.graphs else "")
    texts = [score_writer(results)(row["mean"]) + marks]
    if ranking.by_ranks:
        texts.append(fixed(row["mean_rank"], 2))
    return [*texts[:-1], Cell(texts[-1], kind=standing(results, ranking, method))]


def _failure_note(results: StyledResults, methods: list[str], runs: pd.DataFrame) -> str:
    if not runs.loc[runs["method"].isin(methods), "failed"].any():
        return ""
    return f"{_FAILED_MARK} Some runs failed, and count as {worst_score(results)}."
