"""`ierw-bench run`."""

import gc
import signal
from pathlib import Path
from typing import Annotated

import typer

from ierw_bench.cli.terminal import printable, say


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
        for method, count in plan.remaining().items():
            print(printable(f"{count:>10,}  {method}"))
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
