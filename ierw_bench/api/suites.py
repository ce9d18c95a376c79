"""The public function for a suite: the harness's run, and then its report."""

import contextlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ierw_bench.core.errors import InputError, notify
from ierw_bench.harness import StrPath
from ierw_bench.harness.running import ProgressListener, plan_suite, results_folder, run_plan
from ierw_bench.harness.store.folder import MANIFEST
from ierw_bench.harness.store.reading import load_results
from ierw_bench.harness.suite.program_tables import forget_programs
from ierw_bench.harness.suite.resume import Redo, StalePolicy
from ierw_bench.harness.workers.messages import describe_error


def run_suite(
    suite: StrPath | Mapping[str, Any],
    out: StrPath | None = None,
    *,
    workers: int | None = None,
    realisations: int | None = None,
    data: StrPath | None = None,
    timeout: float | None = None,
    memory_limit: float | None = None,
    stale: StalePolicy = "refuse",
    scheduler: str | None = None,
    report: bool = True,
    redo: str | Iterable[str] | None = None,
    plugins: StrPath | Iterable[StrPath] | None = None,
) -> pd.DataFrame:
    """Run a suite of methods on graphs, going on from the rows that its folder already holds.

    This is ``ierw-bench run``. A method that fails costs only its own row, and a notice counts such rows.
    ``docs/suites.md`` describes the suite's keys.

    Parameters
    ----------
    suite : str, path or dict
        A TOML file, the name of a shipped suite, such as ``"quick"``, or a dict with the keys of such a file.
        Paths in a dict are relative to the working folder.
    out : str or path, optional
        The results folder. By default it is ``results/NAME``, after the suite's file, and
        ``results/suite`` for a dict.
    workers : int, optional
        The number of processes, by default one for each usable core. It changes no score.
    realisations : int, optional
        The number of graphs for each setting of the parameters, in place of every count in the suite.
    data : str or path, optional
        The folder of networks, for a suite that leaves its ``folder`` open.
    timeout : float, optional
        The seconds that a method may take on one graph, in place of the suite's limit.
    memory_limit : float, optional
        The memory in GB that a method may take, in place of the suite's limit.
    stale : {"refuse", "recompute", "keep"}, default "refuse"
        What to do with stored rows that other code or other input made.
    scheduler : str, optional
        The address of a dask scheduler, whose workers then do the work. Leave `workers` out with it.
    report : bool, default True
        Whether to build ``report.html`` in the folder at the end.
    redo : str or list of str, optional
        Methods, embedders, detectors or generators whose stored rows are discarded and computed again.
    plugins : path or list of paths, optional
        Python files that register your own functions, or TOML files with ``[[programs]]``. Their methods
        join the suite's on every graph, and their scores join every row.

    Returns
    -------
    pandas.DataFrame
        The table of runs, as `load_results` gives it: a row for each graph and method.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graphs = {"generator": "planted_partition", "n": 60, "groups": 3, "mean_degree": 8, "mu": [0.1, 0.3]}
    >>> suite = {"methods": ["lpa"], "graphs": [graphs]}
    >>> runs = ib.run_suite(suite, "results/mine", workers=1, report=False)
    >>> runs[["mu", "method", "status"]]
        mu method status
    0  0.1    lpa     ok
    1  0.3    lpa     ok
    """
    paths = _as_list(plugins)
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("plugins are the paths of files; list a function that you registered in methods")
    finish = refresh_report if report else None
    try:
        plan = plan_suite(suite, data, realisations, timeout, memory_limit, paths)
        folder, redone = results_folder(plan, out), Redo.of(plan, _as_list(redo))
        run_plan(plan, folder, ProgressListener(), workers, stale, scheduler, finish, redone)
    finally:
        forget_programs()
    runs = load_results(folder)
    if failed := int((runs["status"] != "ok").sum()):
        notify(f"{failed:,} of {len(runs):,} runs failed; see the columns 'status' and 'error'")
    return runs


def _as_list(given: Any) -> list[Any]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [given] if given else []


def refresh_report(folder: Path) -> None:
    """Build the report unless it is up to date. Its failure costs no results."""
    with contextlib.suppress(OSError):
        page, *sources = (
            (folder / name).stat().st_mtime_ns for name in ("report.html", "runs.parquet", MANIFEST)
        )
        if page > max(sources):
            return
    try:
        from ierw_bench.report import build_report

        build_report(folder)
    except Exception as error:
        cause = describe_error(error)
        notify(f"the results are stored, but their report failed ({cause}); try `ierw-bench report`")
