"""A change in a built-in part's results must be declared, and outdates just the rows that use it."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest
from harness_tools import SMALL, run, write_suite
from result_probes import RECORD, is_undeclared, measure, same_results

import ierw_bench as ib
from ierw_bench.harness.plugins.loading import _REGISTRIES
from ierw_bench.harness.store import provenance
from ierw_bench.harness.store.columns import ADDED_IN, FORMAT_VERSION
from ierw_bench.harness.store.reading import load_manifest
from ierw_bench.harness.store.versions import VERSIONS, parts_of
from ierw_bench.methods.detectors import DETECTORS
from ierw_bench.methods.grammar import parse_method

RECORDED = json.loads(RECORD.read_text())
RECORD_ANEW = "run `python tests/result_probes.py`"
pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")


def test_every_built_in_has_a_version():
    entries = [(kind, entry) for kind, registry in _REGISTRIES.items() for entry in registry]
    built_in = {f"{kind} {entry.name}" for kind, entry in entries if entry.builtin}
    listed = {part.partition(" with ")[0] for part in VERSIONS if " " in part}
    assert built_in == listed | {"detector auto"} and "auto" in VERSIONS


@pytest.mark.parametrize("part", VERSIONS)
def test_results_are_those_recorded_for_their_version(part):
    now = measure(part)
    assert part in RECORDED and RECORDED[part]["versions"] == now["versions"], RECORD_ANEW
    if RECORDED[part]["libraries"] != now["libraries"] and not same_results(RECORDED[part], now):
        pytest.skip("other versions of its libraries give other results, and outdate its rows by themselves")
    assert same_results(RECORDED[part], now), f"raise the number of {part!r} in VERSIONS, and {RECORD_ANEW}"


def test_an_undeclared_change_is_caught(monkeypatch):
    before, lpa = measure("detector lpa"), DETECTORS["lpa"]
    reseeded = replace(lpa, function=lambda graph, strengths, seed: lpa.function(graph, strengths, seed + 1))
    monkeypatch.setitem(DETECTORS._entries, "lpa", reseeded)
    assert is_undeclared(before, measure("detector lpa"))
    raise_version(monkeypatch, "detector lpa")
    assert not is_undeclared(before, measure("detector lpa"))


def raise_version(monkeypatch, part):
    monkeypatch.setitem(VERSIONS, part, VERSIONS[part]._replace(number=VERSIONS[part].number + 1))


def recomputed(computed):
    computed.clear()
    run(stale="recompute")
    return {label for _, label in computed}


def test_a_part_or_a_library_outdates_just_the_rows_that_use_it(computed, monkeypatch):
    run(write_suite(["lpa", "le+lpa", "le+threshold", "infomap", "auto"], graphs=SMALL))
    for part, methods in {
        "detector lpa": {"lpa", "le+lpa"},
        "weight rule cosine": {"le+lpa", "le+threshold"},
        "refine": {"auto"},
        "generator lfr": set(),
        "generator planted_partition": {"lpa", "le+lpa", "le+threshold", "infomap", "auto"},
    }.items():
        raise_version(monkeypatch, part)
        assert recomputed(computed) == methods, part
    installed = provenance.library_version
    monkeypatch.setattr(provenance, "library_version", lambda name: name == "infomap" or installed(name))
    assert recomputed(computed) == {"infomap"}


def test_an_option_counts_by_whichever_name_it_is_given():
    for options in ({"resolution": 2.0}, {"detector__resolution": 2.0}):
        assert "detector louvain with resolution" in parts_of(None, parse_method("le+louvain", options))


def as_format_1(**columns):
    runs = pd.read_parquet("out/runs.parquet").drop(columns=list(ADDED_IN))
    runs = runs.assign(**{"format_version": 1, "fingerprint": "e8ad0ee1f14e::", "commit": None} | columns)
    runs.to_parquet("out/runs.parquet")
    Path("out/manifest.json").write_text(json.dumps(load_manifest("out") | {"format_version": 1}))
    return runs


def test_rows_of_format_1_are_reused_where_their_method_has_not_changed(computed, monkeypatch):
    for part in ("scores", "detector louvain", "generator planted_partition"):
        monkeypatch.setitem(VERSIONS, part, VERSIONS[part]._replace(number=1))
    run(write_suite('["louvain", { method = "louvain", resolution = [0.5, 1.0] }, "auto"]', graphs=SMALL))
    shutil.copytree("out", "fresh")
    as_format_1()
    with pytest.raises(ib.InputError, match=r"2 rows .*of auto, louvain\(resolution=0.5\)"):
        run()
    assert recomputed(computed) == {"auto", "louvain(resolution=0.5)"}
    assert recomputed(computed) == set()
    as_format_1(commit="97d8492+changes")
    assert len(recomputed(computed)) == 4
    as_format_1(dependencies="{}")
    assert len(recomputed(computed)) == 4


def test_a_folder_of_format_1_is_migrated_whole_once_its_rows_change(computed, monkeypatch):
    for part, version in VERSIONS.items():
        monkeypatch.setitem(VERSIONS, part, version._replace(number=1))
    run(write_suite(["le+lpa"]))
    old, steps = as_format_1(), ib.load_iterations("out")
    before = {path: path.read_bytes() for path in Path("out").glob("*.*")}
    assert run()[list(ADDED_IN)].isna().all(axis=None)
    assert {path: path.read_bytes() for path in Path("out").glob("*.*")} == before

    runs = run(write_suite(["le+lpa", "lpa"]))
    kept = runs[runs["method"] == "le+lpa"].reset_index(drop=True)
    filled = old.dropna(axis=1, how="all").drop(columns="format_version")
    pd.testing.assert_frame_equal(kept[filled.columns], filled, check_dtype=False)
    pd.testing.assert_frame_equal(ib.load_iterations("out"), steps)
    assert {*runs["format_version"], load_manifest("out")["format_version"]} == {FORMAT_VERSION}
    assert set(ADDED_IN) <= set(pq.read_schema("out/runs.parquet").names)


def test_an_old_parameter_is_not_taken_for_a_new_column_of_its_name(computed):
    run(write_suite(["lpa"]))
    as_format_1(limit_seconds="a parameter")
    assert set(ib.load_results("out")["limit_seconds"]) == {"a parameter"}
    assert run(write_suite(["lpa", "infomap"]), stale="keep")["limit_seconds"].isna().all()
