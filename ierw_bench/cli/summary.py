"""The summary that ends a run on the terminal."""

from collections.abc import Iterator
from itertools import islice

import pandas as pd
from rich.cells import cell_len

from ierw_bench.analysis.ranking import Ranking, rank_scopes, winning_ranges
from ierw_bench.analysis.suite_results import SuiteResults
from ierw_bench.cli.terminal import printable
from ierw_bench.cli.text_tables import text_table
from ierw_bench.core.errors import counted
from ierw_bench.report.headline import advice, family_leads, speed, verdict
from ierw_bench.report.notes import caveats, fewer_note, graph_noun, method_notes, score_meaning, score_writer
from ierw_bench.report.wording import duration, plus_minus, sentences, truncated, with_hyphens

_SCREEN_COLUMNS = 80
# A longer list leaves out whole entries, and says how many. No sentence is ever cut to fit.
_MOST_METHODS = 14
_MOST_LEADS = 7
_MOST_CAUSES = 5


def summary_lines(results: SuiteResults | pd.DataFrame) -> list[str]:
    """The ranking, who leads where, what failed, the warnings, and last the report's verdict and advice."""
    results = results if isinstance(results, SuiteResults) else SuiteResults(results)
    rankings = rank_scopes(results)
    notes = [*caveats(results, rankings), *method_notes(results, results.methods, results.runs)]
    ending = [verdict(results, rankings)]
    if rankings:
        ending = [speed(results, rankings[0]), *ending, advice(results, rankings[0])]
    blocks = [
        _ranking_lines(results, rankings[0]) if rankings else [],
        _leader_lines(results, rankings) if rankings else [],
        [*_failure_lines(results), *(line for note in notes for line in _wrapped(note))],
        [line for text in ending for line in _wrapped(text)],
    ]
    return [line for block in blocks if block for line in ("", *block)][1:]


def _ranking_lines(results: SuiteResults, ranking: Ranking) -> list[str]:
    table, write = ranking.ranked, score_writer(results)
    # Whoever is testing a method wants to see it, wherever it came.
    wanted = {ranking.best, *results.users_own}
    kept = sorted(table.index, key=lambda method: method not in wanted)[:_MOST_METHODS]
    table = table[table.index.isin(kept)]

    def margin(paired: pd.Series | None) -> str:
        return (
            "" if paired is None else sentences(write(paired["difference"], "+"), plus_minus(paired, write))
        )

    def lines(baselines: list[str]) -> list[str]:
        header = ["method", results.score_label, *(["mean rank"] if ranking.by_ranks else [])]
        header += [*(f"against {results.label(name)}" for name in baselines), "time"]
        rows = []
        for method, row in table.iterrows():
            cells = [write(row["mean"]), *([f"{row['mean_rank']:.2f}"] if ranking.by_ranks else [])]
            cells += [
                *(margin(ranking.difference(str(method), name)) for name in baselines),
                duration(row["seconds"]),
            ]
            rows.append([results.label(str(method)), *map(with_hyphens, cells)])
        return list(text_table(header, rows))

    # Long names keep their room, at the cost of the differences.
    baselines = results.baselines[: 2 * (len(table) > 1)]
    while baselines and max(map(cell_len, lines(baselines))) > _SCREEN_COLUMNS:
        baselines = baselines[:-1]
    title = f"Mean {results.score_label} over {counted(ranking.graphs, graph_noun(ranking))}"
    if baselines:
        title += ", and paired differences" + (" with 95% intervals" if ranking.graphs > 1 else "")
    hidden = len(ranking.ranked) - len(table)
    more = [f"The report has {counted(hidden, 'more method')}."] if hidden else []
    more += _wrapped(
        sentences(score_meaning(results, results.score), fewer_note(results, ranking, table.index))
    )
    return [*_wrapped(f"{title}:"), *lines(baselines), *more]


def _leader_lines(results: SuiteResults, rankings: list[Ranking]) -> list[str]:
    """Each family's verdict; or with one family, the best mean along it."""
    if len(rankings) > 1:
        title, leads = "In each family:", family_leads(results, rankings)
    elif len(rankings[0].ranked) > 1 and results.runs["place"].nunique() > 1:
        title = "The best mean at each point, which may be chance:"
        leads = {
            each.where.removeprefix(f"{rankings[0].scope}, ").replace("μ", "mu"): results.label(each.method)
            for each in islice(winning_ranges(results, rankings), _MOST_LEADS + 1)
        }
    else:
        return []
    lines = [line for where in list(leads)[:_MOST_LEADS] for line in _wrapped(f"{where}: {leads[where]}", 2)]
    if len(leads) > _MOST_LEADS:
        lines.append("  The report has the rest.")
    return [title, *lines] if lines else []


def _failure_lines(results: SuiteResults) -> Iterator[str]:
    runs = results.runs
    counts = runs[runs["failed"]].fillna({"error": ""}).groupby(["method", "error"], sort=False).size()
    if counts.empty:
        return
    yield f"{counts.sum():,} of {len(runs):,} runs failed, and get the worst score; run again to retry."
    for (method, error), count in islice(
        counts.sort_values(ascending=False, kind="stable").items(), _MOST_CAUSES
    ):
        yield from _wrapped(f"{count:,} × {method}: {truncated(error)}", 2)
    if len(counts) > _MOST_CAUSES:
        yield "  The column 'error' of runs.parquet has the rest."


def _wrapped(text: str, indent: int = 0) -> list[str]:
    """Broken between words, by the columns that they take. Further lines of an indented text hang."""
    lines: list[str] = []
    for word in printable(text).split():
        if lines and cell_len(f"{lines[-1]} {word}") <= _SCREEN_COLUMNS:
            lines[-1] += f" {word}"
        else:
            lines.append(" " * indent * (2 if lines else 1) + word)
    return lines
