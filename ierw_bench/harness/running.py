"""One run of a suite from end to end: plan, resume, compute, store."""

import contextlib
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from ierw_bench.core.errors import InputError, notify, unknown_name
from ierw_bench.core.registry import Count, Positive, checked_option
from ierw_bench.harness import StrPath
from ierw_bench.harness.archive import write_archive
from ierw_bench.harness.plugins.loading import scores_in_force
from ierw_bench.harness.store.folder import Store
from ierw_bench.harness.suite.added_plugins import find_plugin, load_plugin, with_methods_of
from ierw_bench.harness.suite.definition import find_suite, load_suite
from ierw_bench.harness.suite.plan import Plan, RunKind
from ierw_bench.harness.suite.program_tables import forget_programs
from ierw_bench.harness.suite.resume import Redo, StalePolicy, resume
from ierw_bench.harness.suite.toml_file import TomlTable
from ierw_bench.harness.tuning import TRIALS, choose_options, plan_trials
from ierw_bench.harness.workers.cluster import run_on_cluster
from ierw_bench.harness.workers.messages import failure
from ierw_bench.harness.workers.pool import Activity, FinishedRows, run_locally, usable_cores
from ierw_bench.harness.workers.process import require_posix


class ProgressListener:
    """Is told how a run goes. This base class ignores it all; the command line draws a bar."""

    def tuning(self) -> None:
        """The next run is of the trials that choose tuned methods' options. The suite's own follows."""

    def planned(self, total: int, remaining: Counter[RunKind]) -> None:
        """`remaining` counts the rows still to compute."""

    def working(self, activity: Activity) -> None:
        """Called again and again while workers of this machine are busy."""

    def finished(self, row: dict[str, Any]) -> None: ...

    def computed(self) -> None:
        """No more rows will come."""


def plan_suite(
    suite: StrPath | Mapping[str, Any],
    data: StrPath | None = None,
    realisations: int | None = None,
    timeout: float | None = None,
    memory_limit: float | None = None,
    plugins: Iterable[StrPath] = (),
) -> Plan:
    if not isinstance(suite, str | os.PathLike | Mapping):
        raise InputError(
            f"a suite is a TOML file's path, a shipped suite's name or a dict, not {type(suite).__name__}"
        )
    source = TomlTable.of(suite) if isinstance(suite, Mapping) else find_suite(suite)
    forget_programs()
    paths = list(map(find_plugin, plugins))
    added = [plugin for path in paths for plugin in load_plugin(path)]
    loaded = with_methods_of(load_suite(source, None if data is None else Path(data)), added)
    loaded = replace(loaded, scores=scores_in_force([*loaded.loaded, *added]))
    if realisations is not None:
        count = checked_option("realisations", realisations, Count)
        loaded = loaded.with_realisations(lambda _: count)
    if timeout is not None:
        loaded = replace(loaded, timeout=checked_option("timeout", timeout, Positive))
    if memory_limit is not None:
        loaded = replace(loaded, memory_limit=checked_option("memory_limit", memory_limit, Positive))
    return Plan(loaded)


def results_folder(plan: Plan, out: StrPath | None) -> Path:
    return Path("results", plan.suite.name) if out is None else Path(out)


def run_plan(
    plan: Plan,
    folder: Path,
    listener: ProgressListener,
    workers: int | None = None,
    stale: str = "refuse",
    scheduler: str | None = None,
    finish: Callable[[Path], None] | None = None,
    redo: Redo | None = None,
) -> None:
    """`finish` is called with the folder once all rows are stored, while no other run can use it."""
    if stale not in get_args(StalePolicy):
        raise InputError(unknown_name("choice for stale rows", stale, get_args(StalePolicy)))
    if workers is not None and scheduler is not None:
        raise InputError("a scheduler brings its own workers; give workers or a scheduler, not both")
    workers = usable_cores() if workers is None else checked_option("workers", workers, Count)
    require_posix()
    trials = plan_trials(plan)

    def compute(plan: Plan, store: Store, graph_ids: dict[str, Any]) -> None:
        plan.fetch_networks()
        remaining, settings = plan.remaining_kinds(), plan.worker_settings()
        listener.planned(plan.size, remaining)
        try:
            if remaining:
                finished = (
                    run_locally(plan.tasks(), settings, workers, listener.working)
                    if scheduler is None
                    else run_on_cluster(plan.tasks(), settings, scheduler)
                )
                _store_rows(finished, plan, store, listener, graph_ids)
        except KeyboardInterrupt:
            store.publish(plan.rows())
            raise
        finally:
            listener.computed()
        if not store.published:
            store.publish(plan.rows())

    with Store(folder) as store:
        try:
            if trials:
                listener.tuning()
                with Store(folder / TRIALS) as trial_store:
                    compute(
                        trials, trial_store, resume(trials, trial_store, stale, redo and redo.of_trials(plan))
                    )
                choose_options(plan, folder / TRIALS)
            graph_ids = resume(plan, store, stale, redo)
            write_archive(plan, folder)
            compute(plan, store, graph_ids)
        except OSError as error:
            raise InputError(
                f"cannot go on in {folder}: {error.strerror or error}; the finished rows are safe, "
                "so mend that and run the same command again"
            ) from error
        if finish:
            finish(folder)


def _store_rows(
    finished: FinishedRows, plan: Plan, store: Store, listener: ProgressListener, graph_ids: dict[str, Any]
) -> None:
    """`graph_ids` are those of the rows that were stored before, by `graph_key`."""
    changed: set[str] = set()
    with contextlib.closing(finished):
        for task, method, outcome in finished:
            row = plan.coordinates(task, method) | outcome
            if row["tuning"] and f'"{row.get("graph_id")}"' in row["tuning"]:
                why = "it was tuned on this very graph; remove its copy, or have the generator use its seed"
                row = plan.coordinates(task, method) | failure("exception", why)
            store.append(row)
            listener.finished(row)
            stored, made = graph_ids.get(row["graph_key"]), row.get("graph_id")
            if stored and made and stored != made and row["graph"] not in changed:
                changed.add(row["graph"])
                notify(
                    f"the graph {row['graph']!r} is no longer that of the stored rows, as the column "
                    "'graph_id' shows; use --redo or --stale recompute to run all methods on the same graphs"
                )
