"""Make a results folder's rows again from its archive, and find what differs."""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ierw_bench.analysis.labels import point_labels
from ierw_bench.api.replay import row_values, stored_method
from ierw_bench.api.unpacking import Archive
from ierw_bench.core.errors import InputError, notify
from ierw_bench.core.registry import Count, checked_option
from ierw_bench.harness.running import ProgressListener, run_plan
from ierw_bench.harness.store.columns import KEY
from ierw_bench.harness.store.fingerprints import stale_reason
from ierw_bench.harness.store.folder import MANIFEST, read_manifest
from ierw_bench.harness.store.reading import load_manifest, load_results, with_builtin_columns
from ierw_bench.harness.suite.added_plugins import find_plugin, load_plugin
from ierw_bench.harness.suite.definition import GraphCase, Suite
from ierw_bench.harness.suite.plan import Plan
from ierw_bench.harness.suite.program_tables import forget_programs
from ierw_bench.harness.suite.sources import GraphSource, stored_source
from ierw_bench.harness.suite.toml_file import TomlTable
from ierw_bench.harness.suite.tuned_tables import load_tuned
from ierw_bench.methods.grammar import Method
from ierw_bench.scores.builtin import BUILT_IN
from ierw_bench.scores.registry import SCORES

# Another processor may round a sum differently. Moving one node in a million changes a score by more.
_TOLERANCE = 1e-9
_DIFFERENCE_COLUMNS = ["graph", "point", "realisation", "method", "column", "stored", "now"]


@dataclass(frozen=True)
class Reproduction:
    """`differences` has a line for each value that differs. `changes` says in words what may be why."""

    stored: int
    compared: int
    differences: pd.DataFrame
    changes: list[str]


def reproduce(
    folder: Path,
    out: Path | None,
    listener: ProgressListener,
    sample: int | None = None,
    data: Path | None = None,
    plugins: tuple[Path, ...] = (),
    workers: int | None = None,
) -> Reproduction:
    """`sample` is the number of rows to repeat of each method. `plugins` bring what the archive lacks."""
    manifest, stored, archive = load_manifest(folder), _runs(folder), Archive.of(folder, data)
    if out and (out.resolve() == folder.resolve() or _holds_other_results(out)):
        raise InputError(f"{out} already holds results; give --out a new folder")
    rows = stored[stored["status"] == "ok"]
    if rows.empty:
        raise InputError(f"{folder} holds no run that succeeded, so there is nothing to reproduce")
    if sample is not None:
        count = checked_option("sample", sample, Count)
        rows = rows.sample(frac=1, random_state=0).groupby("method").head(count).sort_index()
    elif archive.index:  # Without its limits, a run that once passed them might never end.
        rows = stored
    # Tuning for a part would cost as much as for the whole, so a part keeps the stored choices.
    is_whole = sample is None and len(rows) == manifest.get("planned_rows")
    forget_programs()
    with tempfile.TemporaryDirectory(prefix="ierw-bench-") as scratch:
        out = out or Path(scratch, "results")
        try:
            archive.load_code(Path(scratch).resolve())
            for path in plugins:
                load_plugin(find_plugin(path))
            archive.require_functions()
            plan = Plan(_suite(rows, manifest, archive, retune=is_whole))
            _leave_out_others(plan, rows)
            run_plan(plan, out, listener, workers, stale="recompute")
        finally:
            forget_programs()
        pairs = rows.merge(_runs(out), "left", list(KEY), suffixes=("", "_new")).drop_duplicates(list(KEY))
        parts = [part[_DIFFERENCE_COLUMNS].astype(object) for part in _differences(pairs, plan.suite.scores)]
        differences = pd.concat(parts).sort_index(kind="stable")
        changes = list(_changes(pairs, differences.index.unique(), archive.index, Archive.of(out).index))
    return Reproduction(len(stored.drop_duplicates(list(KEY))), len(pairs), differences, changes)


def _runs(folder: Path) -> pd.DataFrame:
    runs = with_builtin_columns(load_results(folder))
    return runs.assign(point=point_labels(runs))


def _holds_other_results(out: Path) -> bool:
    """Only a reproduction may be gone on with. In a copy of the results, nothing would be run."""
    return (out / MANIFEST).exists() and not read_manifest(out).get("reproduction")


def _suite(rows: pd.DataFrame, manifest: dict[str, Any], archive: Archive, retune: bool) -> Suite:
    """The suite as its rows record it, and so with whatever the command line added to it."""
    tables = TomlTable.of({"tuned": archive.index.get("tuned") if retune else None})
    scores = sorted({name for text in rows["score_sources"].dropna().unique() for name in json.loads(text)})
    for name in (name for name in scores if name not in SCORES):
        notify(f"the score {name!r} is not in the archive, and is not compared; name its file with --plugin")
    return Suite(
        manifest.get("suite", "suite"),
        tuple(_cases(rows, archive, {method.label: method for method in load_tuned(tables)})),
        manifest.get("description", ""),
        keep_partitions=bool(rows["partition_kept"].all()),
        clock="cpu" if (rows["clock"] == "cpu").all() else "wall",
        scores=tuple(name for name in scores if name in SCORES),
        tables=archive.suite_files(),
        is_reproduction=True,
        **{key: archive.index[key] for key in ("timeout", "memory_limit", "keep_data") if archive.index},
    )


def _cases(rows: pd.DataFrame, archive: Archive, tuned: dict[str, Method]) -> Iterator[GraphCase]:
    for _, point in rows.groupby(
        ["graph", "generator", "parameters", "suite_seed"], sort=False, dropna=False
    ):
        counts = point.groupby("method")["realisation"].max() + 1
        firsts = [row_values(row) for _, row in point.drop_duplicates("method").iterrows()]
        try:
            methods = tuple(
                (tuned.get(row["method"]) or stored_method(row), int(counts[row["method"]])) for row in firsts
            )
        except InputError as error:
            raise InputError(
                f"{error}. This folder has no archive of it, so name its file with --plugin"
            ) from None
        row = firsts[0]
        yield GraphCase(
            row["graph"], _source(row, archive), int(row["suite_seed"]), methods, bool(point["angles"].any())
        )


def _source(row: dict[str, Any], archive: Archive) -> GraphSource:
    sums = archive.index.get("data", {}).get(row["parameters"], {})
    return stored_source(
        row["generator"], row["parameters"], lambda name: archive.find(name, sums.get(name.as_posix()))
    )


def _leave_out_others(plan: Plan, rows: pd.DataFrame) -> None:
    wanted = set(rows[list(KEY)].itertuples(index=False, name=None))
    for point, realisation in plan.graphs():
        key = point.instance(realisation).key
        for label, done in point.done.items():
            if realisation < len(done) and (key, label) not in wanted:
                done[realisation] = True
                plan.size -= 1


def _differences(pairs: pd.DataFrame, own_scores: tuple[str, ...]) -> Iterator[pd.DataFrame]:
    """A run that fails on one side has that as its one difference. What was not stored is passed over."""
    was_ok, is_ok = pairs["status"] == "ok", pairs["status_new"] == "ok"
    yield pairs.assign(column="error", stored=pairs["error"], now=pairs["error_new"])[was_ok != is_ok]
    for name in dict.fromkeys(["graph_id", "options", *BUILT_IN, "communities", *own_scores]):
        was, now = pairs[name], pairs[f"{name}_new"]
        if name in ("graph_id", "options"):
            same = was == now
        else:  # A user's score may be of any size, so only its relative change counts.
            same = np.isclose(
                was.astype(float), now.astype(float), _TOLERANCE, 0 if name in own_scores else _TOLERANCE
            )
        yield pairs.assign(column=name, stored=was, now=now)[was_ok & is_ok & was.notna() & ~same]


def _changes(
    pairs: pd.DataFrame, differing: pd.Index, was: dict[str, Any], now: dict[str, Any]
) -> Iterator[str]:
    """`was` and `now` are the indexes of the two archives."""
    recorded = [was.get("libraries", {}), *map(json.loads, pairs["dependencies"].dropna().unique())]
    for name, version in dict.fromkeys(item for libraries in recorded for item in libraries.items()):
        if now.get("libraries", {}).get(name, version) != version:
            yield f"{name} was {version} and is {now['libraries'][name] or 'absent'}"
    for name, digest in was.get("installed", {}).items():
        if now.get("installed", {}).get(name, digest) != digest:
            yield f"{name} is another build"
    for title, column in (("ierw-bench", "version"), ("the processor", "cpu")):
        sides = pairs[[column, f"{column}_new"]].dropna().drop_duplicates().to_numpy()
        yield from (f"{title} was {old} and is {new}" for old, new in sides if old != new)
    fingerprints = pairs.loc[differing, ["fingerprint", "fingerprint_new"]].dropna().to_numpy()
    for reason in sorted({stale_reason(*each) or "" for each in fingerprints} - {""}):
        yield f"runs that differ were made by {reason}"
