"""`ierw-bench reproduce`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ierw_bench.cli.terminal import printable, say
from ierw_bench.core.errors import counted

if TYPE_CHECKING:
    from ierw_bench.api.reproduction import Reproduction

# More would push the verdict off a screen.
_MOST_RUNS_LISTED = 15


def reproduce(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    out: Annotated[
        Path | None, typer.Option(metavar="NEW", help="A folder for the new results.  [default: keep none]")
    ] = None,
    sample: Annotated[
        int | None, typer.Option(metavar="N", help="Repeat only so many runs of each method.")
    ] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder of graph files that the archive lacks.")
    ] = None,
    plugin: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A file with functions that the archive lacks. May be repeated."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes to use.  [default: all cores]")
    ] = None,
) -> None:
    """Run a results folder again from its archive, and say what differs.

    This runs the plugins and programs that the folder holds, with your rights. The exit code is 0 if the
    scores come out the same, and 1 if they do not. Times and memory are not compared.
    """
    from ierw_bench.api import reproduction
    from ierw_bench.cli.progress import ProgressDisplay

    outcome = reproduction.reproduce(
        folder, out, ProgressDisplay(), sample, data, tuple(plugin or ()), workers
    )
    print(*map(printable, _lines(outcome, sample is not None)), sep="\n")
    if out:
        say(f"Results: {out / 'runs.parquet'}")
    if len(outcome.differences):
        raise typer.Exit(1)


def _lines(outcome: "Reproduction", sampled: bool) -> list[str]:
    lines = [f"Changed since the run: {change}." for change in outcome.changes]
    runs = outcome.differences.groupby(level=0)
    for _, values in list(runs)[:_MOST_RUNS_LISTED]:
        run = values.iloc[0]
        told = [
            f"{each.column} was {_text(each.stored)} and is {_text(each.now)}" for each in values.itertuples()
        ]
        more = f", and {len(told) - 3} more" if len(told) > 3 else ""
        place = f"{run['graph']}, {run['point']}" if run["point"] else run["graph"]
        title = f"{run['method']} on {place}, realisation {run['realisation']}"
        lines.append(f"{title}: {', '.join(told[:3])}{more}")
    if left := outcome.stored - outcome.compared:
        why = "failed or lay outside the sample" if sampled else "had failed"
        lines.append(f"Not compared: {counted(left, 'run')} that {why}.")
    if not runs.ngroups:
        return [*lines, f"Reproduced: the same scores in {counted(outcome.compared, 'run')}."]
    methods = ", ".join(outcome.differences["method"].unique())
    return [
        *lines,
        f"Not reproduced: {runs.ngroups:,} of {counted(outcome.compared, 'run')} differ (of {methods}).",
    ]


def _text(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
