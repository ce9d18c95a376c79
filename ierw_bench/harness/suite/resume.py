"""Find what a folder already holds of a plan, and refuse to mix in what other code or other input made."""

import json
from collections.abc import Callable, Collection
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from ierw_bench.core.errors import InputError, counted, notify, unknown_name
from ierw_bench.harness.store.fingerprints import stale_reason, upgraded_fingerprint
from ierw_bench.harness.store.folder import SET_ASIDE, Store
from ierw_bench.harness.suite.definition import Suite
from ierw_bench.harness.suite.plan import Plan, SweepPoint
from ierw_bench.harness.suite.tuned_tables import candidates_of
from ierw_bench.harness.workers.messages import out_of_memory, timed_out

StalePolicy = Literal["refuse", "recompute", "keep"]
_Key = tuple[str, str]
# More names than this would not leave a notice one readable line.
_MOST_NAMED = 4


class _StoredRow(NamedTuple):
    """The columns that say whether a row still holds."""

    graph_key: str
    method: str
    method_name: str
    embedder: str | None
    detector: str | None
    generator: str | None
    graph_id: str | None
    status: str
    cause: str | None
    error: str | None
    fingerprint: str
    dependencies: str | None
    commit: str | None
    angles: bool
    partition_kept: bool
    clock: str | None
    seconds: float | None
    limit_seconds: float | None
    limit_gigabytes: float | None
    score_sources: str | None


class Redo(NamedTuple):
    """The rows to compute again: those of some methods, and those that use some registered functions."""

    methods: Collection[str] = ()
    functions: Collection[str] = ()

    @classmethod
    def of(cls, plan: Plan, names: Collection[str]) -> "Redo":
        methods = {name for method in plan.methods.values() for name in (method.label, method.name)}
        functions = {name for method in plan.methods.values() for name in (method.embedder, method.detector)}
        functions |= {point.source.generator for point in plan.points}
        known = methods | set(filter(None, functions))
        for name in names:
            if not isinstance(name, str) or name not in known:
                raise InputError(
                    f"cannot redo what the suite does not run: {unknown_name('method', name, known)}"
                )
        return cls(set(names) & methods, set(names) - methods)

    def of_trials(self, plan: Plan) -> "Redo":
        """To redo a tuned method is to redo its trials too."""
        named = (method for label, method in plan.methods.items() if label in self.methods)
        return Redo(
            {*self.methods, *(each.label for method in named for each in candidates_of(method))},
            self.functions,
        )

    def covers(self, row: _StoredRow) -> bool:
        named = row.method in self.methods or row.method_name in self.methods
        return named or any(name in self.functions for name in (row.embedder, row.detector, row.generator))


def resume(plan: Plan, store: Store, stale: str, redo: Redo | None = None) -> dict[str, str | None]:
    """Mark the stored rows as done, and leave in the folder's tables only rows that the plan may use.

    Returns the `graph_id` of the rows that stay, by `graph_key`.
    """
    graphs = {point.instance(realisation).key: (point, realisation) for point, realisation in plan.graphs()}
    outdated: dict[_Key, tuple[str, bool]] = {}
    past_limits: dict[_Key, bool] = {}
    discarded: set[_Key] = set()
    relatives: set[str] = set()
    graph_ids: dict[str, str | None] = {}
    held_scores: set[str] = set()
    unscored: dict[_Key, bool] = {}
    unplanned, unmeasured, returning, stored = 0, 0, False, False

    @cache
    def upgrade(fingerprint: str, generator: str | None, label: str, *origin: str | None) -> str:
        return upgraded_fingerprint(fingerprint, generator, plan.methods[label], *origin)

    for aside, values in store.scan(_StoredRow._fields):
        row, stored = _StoredRow(*values), True
        key = row.graph_key, row.method
        if redo and redo.covers(row):
            discarded.add(key)
            continue
        point, realisation = graphs.get(row.graph_key, (None, 0))
        if point is None or realisation >= point.counts[row.method]:
            unplanned += not aside
            continue
        returning |= aside
        if redo and row.detector in redo.methods:
            relatives.add(row.method_name)
        # Of several copies of a row, the last counts.
        outdated.pop(key, None)
        past_limits.pop(key, None)
        unscored.pop(key, None)
        if _lacks_scores(plan, row):
            unscored[key] = row.status == "ok"
        if reason := _stale_reason(plan, point, row, upgrade):
            outdated[key] = reason, row.status == "ok" and not aside
        if not _holds_under_limits(row, plan.suite):
            past_limits[key] = row.status == "ok" and not aside
        done = _is_complete(plan, point, row) and key not in past_limits and (not reason or stale == "keep")
        point.done[row.method][realisation] = done
        if done:
            graph_ids[row.graph_key] = row.graph_id
            held_scores.update(_score_digests(row.score_sources))
            unmeasured += row.limit_gigabytes is None

    # Rows that failed or are set aside would be computed again anyway.
    _announce_stale({key: reason for key, (reason, counts) in outdated.items() if counts}, store, stale)
    if unplanned:
        notify(f"{unplanned:,} stored rows are not in the suite; they wait in {store.folder / SET_ASIDE}")
    if count := sum(past_limits.values()):
        notify(f"{counted(count, 'stored row')} may not keep to the present limits, and will be run again")
    if count := sum(unscored.values()):
        notify(f"{counted(count, 'stored row')} will be run again, to get {_some(plan.suite.scores)}")
    if unmeasured and plan.suite.memory_limit and plan.remaining_kinds():
        notify(
            f"{counted(unmeasured, 'stored row')} of format 1 cannot be held to the memory limit; see --redo"
        )
    if relatives:
        notify(f"the rows of {_some(relatives)} are kept; name those too if they are to be redone")

    manifest = plan.manifest()
    # A score that has left the suite keeps its column, so reports still need to know which way it points.
    if earlier := {
        name: way for name, way in store.manifest.get("scores", {}).items() if name in held_scores
    }:
        manifest["scores"] = earlier | manifest.get("scores", {})
    dropped = past_limits.keys() | (() if stale == "keep" else outdated.keys())
    if stored and (dropped or discarded or returning or manifest["layout"] != store.manifest.get("layout")):
        store.write_manifest(manifest | {"layout": None})  # Until the tables have it.
        store.publish((row for row in plan.rows() if row[1:] not in dropped), True, discarded)
    store.write_manifest(manifest)
    return graph_ids


def _stale_reason(plan: Plan, point: SweepPoint, row: _StoredRow, upgrade: Callable[..., str]) -> str | None:
    source = point.source
    stored = upgrade(row.fingerprint, source.generator, row.method, row.dependencies, row.commit)
    reason = stale_reason(stored, plan.fingerprint(source, point.methods[row.method]))
    scores = plan.score_sources(source)
    for name, digest in _score_digests(row.score_sources).items():
        if name in scores and digest != scores[name]["digest"]:
            reason = reason or f"another version of the score {name!r}"
    return reason or ("timing on another clock" if (row.clock or "wall") != plan.suite.clock else None)


def _is_complete(plan: Plan, point: SweepPoint, row: _StoredRow) -> bool:
    lacks_angles = point.angles and not row.angles and plan.methods[row.method].loop is not None
    lacks_partition = plan.suite.keep_partitions and not row.partition_kept
    return row.status == "ok" and not (lacks_angles or lacks_partition or _lacks_scores(plan, row))


def _lacks_scores(plan: Plan, row: _StoredRow) -> bool:
    """Only users' scores count. Rows from before `nmi` and `modularity` may have taken days, and stay."""
    return any(name not in _score_digests(row.score_sources) for name in plan.suite.scores)


@lru_cache
def _score_digests(sources: str | None) -> dict[str, str]:
    return {name: source["digest"] for name, source in json.loads(sources or "{}").items()}


def _holds_under_limits(row: _StoredRow, suite: Suite) -> bool:
    """Whether a run under the suite's limits would end as this one did."""
    if row.cause == "timeout":
        return bool(suite.timeout) and row.error == timed_out(suite.timeout)["error"]
    if row.cause == "memory":
        return bool(suite.memory_limit) and row.error == out_of_memory(suite.memory_limit)["error"]
    needs = ((row.limit_seconds or row.seconds, suite.timeout), (row.limit_gigabytes, suite.memory_limit))
    return not any(needed and limit and needed > limit for needed, limit in needs)


def _announce_stale(reasons: dict[_Key, str], store: Store, stale: str) -> None:
    if not reasons:
        return
    causes, methods = " and by ".join(dict.fromkeys(reasons.values())), _some({label for _, label in reasons})
    made = f"{store.folder} holds {len(reasons):,} rows made by {causes} (of {methods})"
    if stale == "refuse":
        raise InputError(f"{made}; pass --stale recompute or --stale keep, or use another folder")
    if stale == "keep":
        notify(f"{made}; they are kept, and the columns 'fingerprint' and 'clock' tell them apart")


def _some(names: Collection[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(sorted(names)[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)
