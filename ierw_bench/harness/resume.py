"""Find what a folder already holds of a plan, and refuse to mix in what other code or other input made."""

from collections import Counter
from typing import Literal

from ierw_bench.errors import InputError, notify
from ierw_bench.harness.plan import Plan
from ierw_bench.harness.store import SET_ASIDE, Store

Stale = Literal["refuse", "recompute", "keep"]
_COLUMNS = ("graph_key", "method", "status", "fingerprint", "angles", "partition_kept", "clock")
_MAKERS = (
    "another version of ierw-bench or of its libraries",
    "another version of a plugin",
    "other input files",
)


def resume(plan: Plan, store: Store, stale: str) -> None:
    """Mark the stored rows as done, and leave in the folder's tables only rows that the plan may use."""
    graphs = {point.instance(realisation).key: (point, realisation) for point, realisation in plan.graphs()}
    outdated: dict[tuple[str, str], tuple[str, bool]] = {}
    unplanned, returning, stored = 0, False, False
    for aside, (key, label, status, fingerprint, angles, partition, clock) in store.scan(_COLUMNS):
        stored = True
        point, realisation = graphs.get(key, (None, 0))
        if point is None or realisation >= point.counts[label]:
            unplanned += not aside
            continue
        returning |= aside
        expected = plan.fingerprint(point.source.generator, point.source.digest, label)
        if maker := _other_maker(fingerprint, expected, (clock or "wall") != plan.suite.clock):
            outdated[key, label] = maker, status == "ok" and not aside
        elif outdated:
            outdated.pop((key, label), None)
        lacks_angles = point.angles and not angles and plan.methods[label].loop is not None
        complete = status == "ok" and not lacks_angles and (partition or not plan.suite.keep_partitions)
        point.done[label][realisation] = complete and (not maker or stale == "keep")

    # Rows that failed or are set aside would be computed again anyway.
    if makers := Counter(maker for maker, counts in outdated.values() if counts):
        made = f"{store.folder} holds {makers.total():,} rows made by {' and by '.join(makers)}"
        if stale == "refuse":
            raise InputError(f"{made}; pass --stale recompute or --stale keep, or use another folder")
        if stale == "keep":
            notify(f"{made}; they are kept, and the columns 'fingerprint' and 'clock' tell them apart")
    if unplanned:
        notify(f"{unplanned:,} stored rows are not in the suite; they wait in {store.folder / SET_ASIDE}")

    manifest = plan.manifest()
    dropped = {} if stale == "keep" else outdated
    if stored and (dropped or returning or manifest["layout"] != store.manifest.get("layout")):
        store.write_manifest(manifest | {"layout": None})  # Until the tables have it.
        store.publish((row for row in plan.rows() if row[1:] not in dropped), recall=True)
    store.write_manifest(manifest)


def _other_maker(fingerprint: str, expected: str, other_clock: bool) -> str | None:
    if fingerprint == expected:
        return "timing on another clock" if other_clock else None
    parts = zip(_MAKERS, fingerprint.split(":"), expected.split(":"), strict=False)
    return next((maker for maker, was, now in parts if was != now), _MAKERS[0])
