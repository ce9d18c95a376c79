"""How many times as fast this checkout is as an earlier commit, on one thread. The two take turns."""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
WORK = """
import json, time, warnings, ierw_bench as ib
warnings.simplefilter("ignore")
paper, large = ib.generators.lfr(mu=0.4, seed=2026)[0], ib.generators.lfr(50_000, 0.4, seed=2026)[0]
least = {}
for name, work in {
    "One `node2vec` embedding, LFR of 1,000 nodes": lambda: next(ib.iterate(paper, "node2vec")),
    "`leiden-native`, LFR of 50,000 nodes": lambda: ib.detect(large, "leiden-native"),
    "`auto`, LFR of 50,000 nodes": lambda: ib.detect(large),
}.items():
    for _ in range(6):
        started = time.process_time()
        work()
        least[name] = min(time.process_time() - started, least.get(name, 1e9))
print(json.dumps(least))
"""


def least_seconds(checkout: Path) -> dict[str, float]:
    variables = os.environ | dict.fromkeys(("NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    # With -c, the working folder comes first on Python's path.
    return json.loads(subprocess.check_output([sys.executable, "-c", WORK], cwd=checkout, env=variables))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    archive = subprocess.check_output(["git", "archive", arguments.commit, "ierw_bench"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        rounds = [(least_seconds(Path(folder)), least_seconds(ROOT)) for _ in range(arguments.rounds)]
    print(f"\n| work | {arguments.commit}, s | now, s | ratio |\n| --- | ---: | ---: | ---: |")
    for name in rounds[0][0]:
        before, now = (min(times[name] for times in side) for side in zip(*rounds, strict=True))
        print(f"| {name} | {before:.3f} | {now:.3f} | {before / now:.2f} |")


if __name__ == "__main__":
    main()
