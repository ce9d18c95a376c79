"""What `ierw-bench compare` prints."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from ierw_bench.analysis.comparison import ENOUGH_PAIRS, Comparison
from ierw_bench.cli.terminal import printable
from ierw_bench.cli.text_tables import markdown_table, text_table
from ierw_bench.core.errors import counted
from ierw_bench.report.wording import score_text, size, with_hyphens

_UNJUDGED = {
    "missing": "the new results are unfinished, or lack a whole method or point on the same graphs. "
    "Run what is missing, or pass --allow missing.",
    "failed": "every old run of a method or point had failed. Renew the old results, or pass --allow failed.",
    "unscored": "some old runs lack this score, as on a graph without known groups. Choose another with "
    "--score, or pass --allow unscored to judge those by their times and failures alone.",
    "scores lost": "some runs had a score, and now have none. See what their methods return.",
    "clocks": "some times are absent, or come from different clocks. "
    "Run both with the same clock, or pass --ignore-time or --allow clocks.",
    "processors": "the two were run on different processors. "
    "Pass --ignore-time, or --allow processors to judge the times all the same.",
    "memory": "some runs have no peak memory, as in results of an earlier release. "
    "Renew them, or pass --allow memory.",
}


def comparison_lines(comparison: Comparison, markdown: bool, limits: str) -> Iterator[str]:
    """Each method over all graphs, then the points that got worse, then the `limits` and the verdict."""
    lay_out = markdown_table if markdown else text_table
    changes, name = comparison.table, printable(comparison.score_title)
    measured = bool(changes["new_memory"].notna().any())
    header = ["method", "regression", "pairs", f"old {name}", f"new {name}", "change", "time, new/old"]
    header += ["old memory", "new memory"] if measured else []

    def score(value: float, sign: str = "") -> str:
        return with_hyphens(score_text(value, comparison.needs_digits, sign))

    def cells(row: Any) -> list[str]:
        return [
            row.method,
            row.regression.replace("unjudged", f"unjudged ({row.unjudged})"),
            f"{row.pairs}" + (f" + {row.new_failures} newly failed" if row.new_failures else ""),
            score(row.old),
            score(row.new),
            _interval(row.difference, row.low, row.high, lambda value: score(value, "+")),
            _interval(row.time_ratio, row.time_low, row.time_high, "{:.2f}".format),
            *([with_hyphens(size(row.old_memory)), with_hyphens(size(row.new_memory))] if measured else []),
        ]

    pooled, regressed = changes["graph"].isna(), changes["regression"] != ""
    overall = changes[pooled]
    yield from lay_out(header, [cells(row) for row in overall.itertuples()], labels=2)
    if len(points := changes[~pooled & regressed]):
        yield ""
        rows = [[", ".join(filter(None, (row.graph, row.point))), *cells(row)] for row in points.itertuples()]
        yield from lay_out(["graph", *header], rows, labels=3)
    yield "\nChanges are paired on the same graphs, with 95% intervals."
    yield limits
    if unpaired := overall["unpaired"].sum():
        yield f"{unpaired:,} old runs have no partner: the new results lack their method or their very graph."
    if failed := overall["old_failures"].sum():
        yield f"{failed:,} runs had failed in the old results, and are not compared."
    if (changes["regression"].str.contains("quality|time") & (changes["pairs"] < ENOUGH_PAIRS)).any():
        yield (
            f"With fewer than {ENOUGH_PAIRS} pairs, a large change counts even if it may be chance; "
            "more realisations would tell."
        )
    reasons = {reason for text in changes["unjudged"] for reason in text.split(", ")}
    yield from (f"Unjudged ({reason}): {text}" for reason, text in _UNJUDGED.items() if reason in reasons)
    outcome = " ".join([_outcome(changes), *map(printable, comparison.blind_spots)])
    yield f"\n**{outcome}**" if markdown else outcome


def _outcome(changes: pd.DataFrame) -> str:
    methods = counted(changes["method"].nunique(), "method")
    sentences = []
    if worse := changes.loc[~changes["regression"].isin(["", "unjudged"]), "method"].nunique():
        sentences.append(f"Regression in {worse:,} of {methods}.")
    if unjudged := changes.loc[changes["unjudged"] != "", "method"].nunique():
        sentences.append(f"Could not judge {unjudged:,} of {methods} in full.")
    return " ".join(sentences) or "No regression."


def _interval(mean: float, low: float, high: float, write: Callable[[float], str]) -> str:
    if math.isnan(mean):
        return "-"
    return write(mean) + ("" if math.isnan(low) else f" [{write(low)}, {write(high)}]")
