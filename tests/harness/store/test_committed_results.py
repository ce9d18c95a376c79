"""The results in the repository, some of them stored by earlier releases, must open whole."""

from pathlib import Path

import pandas as pd
import pytest

import ierw_bench as ib
from ierw_bench.harness.store.reading import load_manifest

# `make quick` writes its folder here too, but that one is not committed.
MANIFESTS = sorted((Path(__file__).parents[3] / "results").glob("*/manifest.json"))
FOLDERS = [path.parent for path in MANIFESTS if path.parent.name != "quick"]


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_committed_results_open_whole(folder):
    runs = ib.load_results(folder)
    assert len(runs) == load_manifest(folder)["planned_rows"]
    assert (runs["status"] == "ok").all()
    for table, name in ((runs, "runs"), (ib.load_iterations(folder), "iterations")):
        plain = pd.read_parquet(folder / f"{name}.parquet")
        assert table[plain.columns].equals(plain)
