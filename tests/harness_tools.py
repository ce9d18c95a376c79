"""What the tests of the harness share."""

import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil

import ierw_bench as ib
from ierw_bench.cli import main

SMALL = 'generator = "planted_partition"\nn = 48\ngroups = 3\nmean_degree = 8\n'


def write_suite(methods, top="", graphs=SMALL + "mu = [0.1, 0.3]", name="suite.toml"):
    Path(name).write_text(f"{top}\nmethods = {methods}\n[[graphs]]\n{graphs}\n")
    return name


def run(suite="suite.toml", out="out", **options):
    return ib.run_suite(suite, out, **{"workers": 1, "report": False} | options)


def command(*arguments):
    """The exit code of `ierw-bench`, run in this process."""
    try:
        main(list(arguments))
    except SystemExit as stop:
        return stop.code or 0
    return 0


def start_command(*arguments, **options):
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.Popen([sys.executable, "-m", "ierw_bench.cli", *arguments], **options)


def assert_same_rows(one, other):
    """But for their times and memory."""
    timeless = [
        name
        for name in one
        if not name.endswith("seconds") and name not in ("commit", "suite", "peak_memory")
    ]
    pd.testing.assert_frame_equal(
        one[timeless].reset_index(drop=True), other[timeless].reset_index(drop=True)
    )


def wait_until(condition, seconds=180):
    give_up = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < give_up, "waited in vain"
        time.sleep(0.01)
    return result


def journal_length(folder="out"):
    try:
        return Path(folder, "journal.jsonl").read_bytes().count(b"}\n")
    except FileNotFoundError:
        return 0


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
