"""What each part of `auto` adds (`ablation`), and how much each of its tuned numbers matters (`sensitivity`).

Both run on the labelled networks of the given folders, with three seeds, and on one graph for each setting of
the suite `hard`. They print the change in the mean ECS, and save each graph's scores in a CSV file.
"""

import os

os.environ.update(NUMBA_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import sys
import tomllib
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

import ierw_bench as ib
from ierw_bench.methods import link_counts, refinement
from ierw_bench.methods.auto import levels, misfit, scale, search, starts, tree

SEEDS, GRAPH_SEED, LARGE_MOVE = 3, 2026, 0.15
# Each module's numbers that were chosen by trial. The others bound the work, or guard against rounding.
TUNED = {
    search: "CLEAR WORTH_SHOWING TRIANGLE_NOISE LEAST_COUNTED_SIZE GUESS_FACTOR GUESS_SLACK FEW_SWEEPS",
    starts: "NODES_PER_RESOLUTION OVERSHOOT CHEAP_LINKS",
    misfit: "SOME_MISFIT",
    scale: "RESOLUTION LEAST_MODULARITY LEAST_GAIN PLAIN_LIFE CORE_DENSITY",
    tree: "EVENNESS LEAST_SIDE",
    levels: "DOMINANT",
    refinement: "STRONG TOLERANCE PRIOR_LINKS",
    link_counts: "NOISE_SHARE RANK_SHARE HELD_OUT",
}
Change = tuple[Any, str, Any]  # A module or class, one of its names, and what takes that name's place.


def weights_as_counts(graph: ib.Graph, seed: int) -> np.ndarray:
    return np.minimum(graph.strengths / graph.strengths.mean(), 1)


ABLATIONS: dict[str, Change] = {
    "the reading of weights": (link_counts, "link_counts", weights_as_counts),
    "the test of the weights": (link_counts, "is_borne_out", lambda *_: True),
    "the allowance for density": (refinement.PlantedPartition, "_inverse_dispersion", lambda _: 1.0),
    "the start from the spectrum": (starts, "spectral", lambda *_: []),
    "the start from Louvain": (starts, "overshot", lambda model, _: np.zeros(model.graph.n_nodes, int)),
    "mergers after the fit": (search, "with_mergers", lambda _, fit: fit),
    "the guess at faint groups": (search, "sized_guess", lambda *_: None),
    "the misfit of triangles": (misfit, "unexplained_triangles", lambda *_: 0.0),
    "the misfit between groups": (misfit, "unexplained_pairs", lambda *_: 0.0),
    "the choice of a coarser scale": (scale.Scales, "_best_cut", lambda scales: scales.n_fitted),
    "the floor on modularity": (scale, "LEAST_MODULARITY", 0.0),
    "the floor on the gain": (scale, "LEAST_GAIN", 0.0),
    "keeping long-lived groups": (scale, "PLAIN_LIFE", 1e100),
    "the preference for even groups": (tree, "EVENNESS", 0.0),
    "the sweeps after a cut": (scale.Scales, "_swept", lambda _, labels, count: labels),
}


def moved_numbers() -> Iterator[tuple[str, Change]]:
    for module, names in TUNED.items():
        for name in names.split():
            value = getattr(module, name)
            for factor in 0.8, 1.2:
                moved = round(factor * value) if isinstance(value, int) else factor * value
                yield f"{name} × {factor}", (module, name, moved)


def applied(change: Change) -> ExitStack:
    """The change, also in the modules that have imported the name."""
    (owner, name, value), stack = change, ExitStack()
    modules = [module for path, module in sys.modules.items() if path.startswith("ierw_bench.methods.")]
    for each in {owner, *(module for module in modules if vars(module).get(name) is vars(owner)[name])}:
        stack.enter_context(mock.patch.object(each, name, value))
    return stack


def sources(folders: list[Path]) -> Iterator[tuple[str, str, Any]]:
    """Each graph's kind and name, with its file or its generator's settings."""
    for folder in folders:
        yield from ((folder.name, path.stem, path) for path in sorted(folder.glob("*.edges")))
    for table in tomllib.loads((Path(__file__).parents[1] / "hard.toml").read_text("utf-8"))["graphs"]:
        name, swept = table.pop("name"), next(key for key in table if isinstance(table[key], list))
        yield from (("hard", f"{name} {value}", table | {swept: value}) for value in table[swept])


def scores(what: str, source: tuple[str, str, Any]) -> dict[str, Any]:
    warnings.simplefilter("ignore", ib.IerwWarning)
    kind, name, origin = source
    if isinstance(origin, Path):
        graph, seeds = ib.read_graph(origin), range(SEEDS)
        truth = ib.read_truth(origin.with_suffix(".labels"), graph)
    else:
        (graph, truth), seeds = (
            getattr(ib.generators, origin.pop("generator"))(**origin, seed=GRAPH_SEED),
            [0],
        )

    def mean_ecs() -> float:
        return float(np.mean([ib.score(truth, ib.detect(graph, seed=seed)).ecs for seed in seeds]))

    row = {"kind": kind, "graph": name, "auto": mean_ecs()}
    for label, change in ABLATIONS.items() if what == "ablation" else moved_numbers():
        with applied(change):
            row[label] = mean_ecs()
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["ablation", "sensitivity"])
    parser.add_argument("--data", type=Path, action="append", default=[], metavar="DIR", help="repeatable")
    parser.add_argument("--out", type=Path, required=True, metavar="CSV")
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(partial(scores, arguments.what), sources(arguments.data)))
    table = pd.DataFrame(rows).set_index(["kind", "graph"])
    table.round(4).to_csv(arguments.out)
    changes = table.sub(table.pop("auto"), axis=0)
    summary = changes.groupby("kind").mean().T.round(3)
    summary[f"graphs that move by over {LARGE_MOVE}"] = [
        ", ".join(f"{name} {move:+.2f}" for (_, name), move in column.items() if abs(move) > LARGE_MOVE)
        for _, column in changes.items()
    ]
    print(summary.to_string())


if __name__ == "__main__":
    main()
