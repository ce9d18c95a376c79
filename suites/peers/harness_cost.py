"""Measure the harness itself: its overhead, a suite of 100,000 rows, and two workers against one.

    python suites/peers/harness_cost.py [overhead] [large] [workers] [--suite quick]

`overhead` and `large` are in CPU seconds, and bear a busy machine. `workers` needs two idle cores.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

LARGE_SUITE = """
realisations = {realisations}
methods = ["louvain", "infomap", "leiden", "lpa", "le+threshold", "le+louvain", "le+infomap",
           "trexpic+threshold", "trexpic+louvain", "trexpic+infomap"]
[[graphs]]
generator = "planted_partition"
mu = [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5]
"""


def cpu_seconds(who: int) -> float:
    usage = resource.getrusage(who)
    return usage.ru_utime + usage.ru_stime


def megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def command_seconds(suite: str, folder: Path, workers: int, *options: str) -> tuple[float, float]:
    """The wall time of `ierw-bench run`, and the CPU time of it and its workers."""
    command = [sys.executable, "-m", "ierw_bench.cli", "run", suite, "--out", str(folder), *options]
    started, spent = time.perf_counter(), cpu_seconds(resource.RUSAGE_CHILDREN)
    subprocess.run([*command, "--workers", str(workers)], check=True, capture_output=True)
    return time.perf_counter() - started, cpu_seconds(resource.RUSAGE_CHILDREN) - spent


def overhead(suite: str, scratch: Path) -> None:
    from ierw_bench import load_results

    _, total = command_seconds(suite, scratch / "overhead", 1, "--no-report")
    runs = load_results(scratch / "overhead")
    compute = runs["cpu_seconds"].sum()
    print(f"{suite}: {len(runs):,} rows, {compute:.1f} CPU s in graphs, methods and scores")
    print(f"  all else, on one worker: {total - compute:.1f} CPU s, {total / compute - 1:.1%}")
    _, idle = command_seconds(suite, scratch / "overhead", 1, "--no-report")
    print(f"  of which starting Python, planning and the summary: {idle:.1f} CPU s")
    _, reporting = command_seconds(suite, scratch / "overhead", 1)
    print(f"  the report, on top: {reporting - idle:.1f} CPU s")


def workers(suite: str, scratch: Path) -> None:
    from ierw_bench import load_results

    one, _ = command_seconds(suite, scratch / "on-one", 1, "--no-report")
    two, total = command_seconds(suite, scratch / "on-two", 2, "--no-report")
    compute = load_results(scratch / "on-two")["cpu_seconds"].sum()
    print(f"{suite} without its report: {one:.1f} s on one worker, {two:.1f} s on two, {one / two:.2f} ×")
    print(f"  the harness on two workers: {total - compute:.1f} CPU s, {total / compute - 1:.1%}")


def large(_: str, scratch: Path) -> None:
    """Each step runs in a process of its own, so that its peak memory is its own."""
    for realisations in (100, 1000):
        suite, folder = scratch / "large.toml", scratch / f"large-{realisations}"
        suite.write_text(LARGE_SUITE.format(realisations=realisations))
        print(f"{100 * realisations:,} rows of made-up results:")
        for step in (
            "plan",
            "store every row",
            "resume from the journal",
            "write the tables",
            "resume from the tables",
        ):
            command = [sys.executable, __file__, "--step", step, str(suite), str(folder)]
            seconds, peak = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
            print(f"  {step:<24}{seconds:6.2f} CPU s{peak:6.0f} MB at the peak")
        sizes = {path.name: path.stat().st_size / 1e6 for path in sorted(folder.glob("*.parquet"))}
        print("  " + ", ".join(f"{name} {size:.1f} MB" for name, size in sizes.items()))


def large_step(step: str, suite: str, folder: str) -> None:
    from ierw_bench.harness.running import plan_suite
    from ierw_bench.harness.store.folder import Store
    from ierw_bench.harness.suite.resume import resume

    started = time.process_time()
    plan = plan_suite(suite)
    with Store(Path(folder)) as store:
        if step == "write the tables":
            store.publish(plan.rows())
        else:
            resume(plan, store, "refuse")
            assert (plan.remaining_kinds() == Counter()) == step.startswith("resume")
            for task in plan.tasks():
                if step == "store every row":
                    for method, outcome in zip(task.methods, made_up(task), strict=True):
                        store.append(plan.coordinates(task, method) | outcome)
    print(json.dumps([time.process_time() - started, megabytes()]))


def made_up(task: Any) -> list[dict[str, Any]]:
    """Outcomes with the shape of real ones, and numbers that compress no better than theirs."""
    import numpy as np

    rng = np.random.default_rng(task.instance.graph_seed)
    graph = {
        "graph_id": rng.bytes(8).hex(),
        "links": int(rng.integers(9700, 10300)),
        "realised_mu": rng.random(),
    }
    loops: dict[str, dict[str, list[float]]] = {}
    outcomes = []
    for method in task.methods:
        scores = dict(zip(("ecs", "ari", "ami"), rng.random(3).tolist(), strict=True))
        times = ("seconds", "embedding_seconds", "detection_seconds", "cpu_seconds")
        outcome = graph | scores | dict(zip(times, rng.random(4).round(6).tolist(), strict=True))
        if method.loop and method.loop.key not in loops:
            count = int(rng.integers(4, 11))
            inter, intra = rng.random((2, count), dtype=np.float32).tolist()
            loops[method.loop.key] = {
                "iteration": list(range(1, count + 1)),
                "mean_weight": rng.random(count).tolist(),
                "inter_angle": inter,
                "intra_angle": intra,
                "seconds": rng.random(count).round(6).tolist(),
            }
        details = {"iterations": loops[method.loop.key]} if method.loop else {}
        outcomes.append(outcome | {"status": "ok", "details": details})
    return outcomes


def main() -> None:
    parts = {"overhead": overhead, "large": large, "workers": workers}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--suite", default="quick")
    parser.add_argument("--step", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.step:
        large_step(*arguments.step)
        return
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}")
    with tempfile.TemporaryDirectory() as scratch:
        chosen = arguments.parts or list(parts)
        if chosen != ["large"]:  # Fills the cache of compiled kernels.
            command_seconds(arguments.suite, Path(scratch, "warm"), 1, "--realisations", "1", "--no-report")
        for part in chosen:
            parts[part](arguments.suite, Path(scratch))


if __name__ == "__main__":
    main()
