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
    score: Annotated[str, typer.Option(metavar="ecs|ari|ami", help="The score to compare.")] = "ecs",
    markdown: Annotated[bool, typer.Option("--markdown", help="Print Markdown, for a pull request.")] = False,
) -> None:
    """Compare two results on the same graphs; exit 1 on a regression."""
    from ierw_bench.cli.summary import comparison_lines
    from ierw_bench.cli.terminal import say
    from ierw_bench.harness import compare_results, load_results

    before, after = load_results(old), load_results(new)
    time_tolerance = math.inf if ignore_time else time_tolerance
    table = compare_results(before, after, score=score, tolerance=tolerance, time_tolerance=time_tolerance)
    if require_all:
        missing = table["unpaired"] > 0
        table.loc[missing, "regression"] = (table.loc[missing, "regression"] + ", missing").str.lstrip(", ")
    if not ignore_time and set(before["cpu"].dropna()) != set(after["cpu"].dropna()):
        say("notice: the two were run on different processors; consider --ignore-time")
    if added := sorted(set(after["method"]) - set(before["method"])):
        say(f"notice: only {new} has {', '.join(added)}, so there is nothing to compare that with")
    print(*comparison_lines(table, score, markdown), sep="\n")
    if (table["regression"] != "").any():
        raise typer.Exit(1)
