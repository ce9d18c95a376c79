"""`ierw-bench compare`."""

import math
from pathlib import Path
from typing import Annotated

import typer


def compare(
    old: Annotated[Path, typer.Argument(help="The results to hold against.")],
    new: Annotated[Path, typer.Argument(help="The results to judge.")],
    tolerance: Annotated[
        float, typer.Option(metavar="DROP", help="The drop in the mean score to allow.")
    ] = 0.01,
    time_tolerance: Annotated[
        float, typer.Option(metavar="SHARE", help="The slowdown to allow; 0.5 is 50%.")
    ] = 0.5,
    ignore_time: Annotated[
        bool, typer.Option("--ignore-time", help="Show times, but never fail on them.")
    ] = False,
    require_all: Annotated[
        bool, typer.Option("--require-all", help="Fail if a run of OLD has no partner in NEW.")
    ] = False,
    score: Annotated[
        str,
        typer.Option(
            metavar="NAME", help="The score to compare: a built-in one, such as nmi or onmi, or your own."
        ),
    ] = "ecs",
    markdown: Annotated[bool, typer.Option("--markdown", help="Print Markdown, for a pull request.")] = False,
    time_floor: Annotated[
        float,
        typer.Option(
            metavar="SECONDS", help="The floor on time: what a slowdown must add, over all its runs."
        ),
    ] = 0.01,
    allow: Annotated[
        list[str] | None,
        typer.Option(
            metavar="REASON",
            help="Pass what cannot be judged for this reason: missing, failed, unscored, clocks, "
            "processors or memory. May be repeated.",
        ),
    ] = None,
    memory_factor: Annotated[
        float | None,
        typer.Option(
            metavar="FACTOR",
            help="Fail if peak memory grows by more than this factor, such as 1.5.  [default: never]",
        ),
    ] = None,
) -> None:
    """Compare two results on the same graphs; exit 1 on a regression, or on what cannot be judged."""
    from ierw_bench.analysis.comparison import MEMORY_FLOOR, judge_changes
    from ierw_bench.cli.changes import comparison_lines
    from ierw_bench.cli.terminal import say

    time_tolerance = math.inf if ignore_time else time_tolerance
    comparison = judge_changes(
        old, new, score, tolerance, time_tolerance, time_floor, allow or (), memory_factor
    )
    table = comparison.table
    if require_all:
        missing = table["unpaired"] > 0
        table.loc[missing, "regression"] = (table.loc[missing, "regression"] + ", missing").str.lstrip(", ")
    if added := comparison.added_methods:
        say(f"notice: only {new} has {', '.join(added)}, so there is nothing to compare that with")
    limits = [
        "Scores are not judged." if tolerance == math.inf else f"The mean score may drop by {tolerance:g}.",
        "Times are not judged."
        if time_tolerance == math.inf
        else f"Times may rise by {100 * time_tolerance:g}%, or by a floor of {1000 * time_floor:g} ms "
        "over all runs together (--time-floor).",
    ]
    if memory_factor is not None:
        limits.append(f"Memory may rise by a factor of {memory_factor:g}, or by {MEMORY_FLOOR / 1e6:g} MB.")
    if allow:
        limits.append(f"Allowed to pass unjudged: {', '.join(allow)}.")
    print(*comparison_lines(comparison, markdown, " ".join(limits)), sep="\n")
    if (table["regression"] != "").any():
        raise typer.Exit(1)
