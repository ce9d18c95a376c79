"""Results that an earlier release stored must open whole."""

from pathlib import Path

import pandas as pd
import pytest

import ierw_bench as ib
from ierw_bench.harness.store.reading import load_manifest

NAMES = "baseline hard networks networks-neighbours networks-weighted paper-sample scale standard"
FOLDERS = [Path(__file__).parents[3] / "results" / name for name in NAMES.split()]


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_committed_results_open_whole(folder):
    runs = ib.load_results(folder)
    assert len(runs) == load_manifest(folder)["planned_rows"]
    assert (runs["status"] == "ok").all()
    for table, name in ((runs, "runs"), (ib.load_iterations(folder), "iterations")):
        plain = pd.read_parquet(folder / f"{name}.parquet")
        assert table[plain.columns].equals(plain)
