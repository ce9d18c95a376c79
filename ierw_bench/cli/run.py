"""`ierw-bench run` and `ierw-bench reproduce`."""

import gc
import signal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ierw_bench.cli.terminal import printable, say
from ierw_bench.core.errors import counted

if TYPE_CHECKING:
    from ierw_bench.api.reproduction import Reproduction

# More would push the verdict off a screen.
_MOST_RUNS_LISTED = 15


def run(
    suite: Annotated[str, typer.Argument(help="A TOML file, or a shipped suite's name, such as quick.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The results folder.  [default: results/SUITE]")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes to use.  [default: all cores]")
    ] = None,
    realisations: Annotated[
        int | None,
        typer.Option(metavar="R", help="The number of graphs for each setting, in place of the suite's."),
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The networks, for a suite that leaves its folder open."),
    ] = None,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The time that a method may take on a graph.")
    ] = None,
    memory_limit: Annotated[
        float | None, typer.Option(metavar="GB", help="The memory that a method may take.")
    ] = None,
    stale: Annotated[
        str,
        typer.Option(
            metavar="refuse|recompute|keep", help="What to do with rows that other code or input made."
        ),
    ] = "refuse",
    redo: Annotated[
        list[str] | None,
        typer.Option(metavar="METHOD", help="Discard this method's rows, and run it again. May be repeated."),
    ] = None,
    plugin: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Add a Python file's methods and scores, or a TOML file's programs. May be repeated.",
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the workers of this dask scheduler.")
    ] = None,
    report: Annotated[bool, typer.Option(help="Build report.html at the end.")] = True,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the suite and count its runs; do no work.")
    ] = False,
) -> None:
    """Run a suite of methods on graphs, going on from where it stopped."""
    # Collecting garbage among the libraries, as they load and again at the exit, takes a third of a second.
    gc.disable()
    from ierw_bench.analysis.suite_results import SuiteResults
    from ierw_bench.api.suites import refresh_report
    from ierw_bench.cli.progress import ProgressDisplay
    from ierw_bench.cli.summary import summary_lines
    from ierw_bench.harness.running import plan_suite, results_folder, run_plan
    from ierw_bench.harness.suite.resume import Redo
    from ierw_bench.harness.tuning import plan_trials

    gc.freeze()
    gc.enable()
    plan = plan_suite(suite, data, realisations, timeout, memory_limit, plugin or ())
    redone = Redo.of(plan, redo or [])
    if dry_run:
        for method in plan.methods:
            print(printable(f"{sum(point.counts[method] for point in plan.points):>10,}  {method}"))
        if trials := plan_trials(plan):
            print(f"{trials.size:>10,}  trials for tuning")
        print(f"{plan.size + (trials.size if trials else 0):>10,}  runs in all")
        return

    def build_report(folder: Path) -> None:
        say("Building the report.")
        refresh_report(folder)

    folder = results_folder(plan, out)
    # A batch system ends a job with SIGTERM, which deserves the same care as Ctrl-C.
    handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        finish = build_report if report else None
        run_plan(plan, folder, ProgressDisplay(), workers, stale, scheduler, finish, redone)
    except KeyboardInterrupt:
        command = "the same command" + " without --redo" * bool(redo)
        say(f"Stopped. The finished runs are in {folder}, and {command} goes on from there.")
        raise typer.Exit(130) from None
    finally:
        signal.signal(signal.SIGTERM, handler)

    results = SuiteResults(folder)
    print("", *summary_lines(results), sep="\n", flush=True)
    page = folder / "report.html"
    say(f"Results: {folder / 'runs.parquet'}" + f", {page}" * (report and page.exists()))
    if results.runs["failed"].any():
        raise typer.Exit(1)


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
    print(*map(printable, _verdict_lines(outcome, sample is not None)), sep="\n")
    if out:
        say(f"Results: {out / 'runs.parquet'}")
    if len(outcome.differences):
        raise typer.Exit(1)


def _verdict_lines(outcome: "Reproduction", sampled: bool) -> list[str]:
    lines = [f"Changed since the run: {change}." for change in outcome.changes]
    runs = outcome.differences.groupby(level=0)
    for _, values in list(runs)[:_MOST_RUNS_LISTED]:
        run = values.iloc[0]
        told = [_difference(each.column, each.stored, each.now) for each in values.itertuples()]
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


def _difference(column: str, stored: Any, now: Any) -> str:
    if column == "error":
        return (
            f"now it fails ({now})" if isinstance(now, str) else f"it had failed ({stored}), and now succeeds"
        )
    stored, now = (f"{value:.10g}" if isinstance(value, float) else value for value in (stored, now))
    return f"{column} was {stored} and is {now}"
