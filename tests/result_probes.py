"""Small runs of every built-in part, whose recorded results catch a change that was not declared.

After raising a number in `VERSIONS`, record them anew with `python tests/result_probes.py`.

Another CPU rounds differently. So the graphs have random weights, which leave no ties for rounding to break;
detectors get a fixed embedding; and an embedding is known by its links' angles, which no rotation changes.
"""

import json
import sys
import warnings
import zlib
from functools import cache, partial
from pathlib import Path
from unittest import mock

import numpy as np

import ierw_bench as ib
from ierw_bench.harness.store.provenance import library_version
from ierw_bench.harness.store.versions import VERSIONS, parts_of
from ierw_bench.harness.suite.sources import graph_digest
from ierw_bench.harness.workers.measure import Evaluator
from ierw_bench.methods.detectors import DETECTORS
from ierw_bench.methods.embedders import EMBEDDERS, WEIGHT_RULES
from ierw_bench.methods.grammar import parse_method

RECORD = Path(__file__).with_suffix(".json")
# Embedders work in single precision, and their solvers stop at a tolerance.
TOLERANCE = 2e-3


@cache
def planted(between, weighted=True, features=False):
    """Groups of unequal sizes, drawn from a stream that NumPy has frozen."""
    random = np.random.RandomState(7)
    groups = np.repeat(np.arange(5), [10, 15, 20, 30, 45])
    chances = np.where(groups[:, None] == groups, 7 / np.bincount(groups)[groups], between)
    edges = np.argwhere(np.triu(random.random_sample(chances.shape) < chances, 1))
    weights = 0.5 + random.random_sample(len(edges)) if weighted else None
    table = np.eye(8)[groups] + 0.5 * random.standard_normal((len(groups), 8)) if features else None
    return ib.Graph(tuple(range(len(groups))), edges, weights, features=table), groups


def partition_of(labels):
    """The number of groups and a checksum, as text so that they must match exactly."""
    return f"{labels.max() + 1} groups, {zlib.crc32(np.asarray(labels, '<i8').tobytes()):08x}"


def profile(weights):
    return np.quantile(weights, [0.1, 0.3, 0.5, 0.7, 0.9]).tolist()


def fixed_embedding(graph, noise=0.2):
    groups = planted(0.01)[1]
    return np.eye(5)[groups] + noise * np.random.RandomState(3).standard_normal((len(groups), 5))


def method(name, with_features=False, **options):
    """On graphs that are too hard for all methods to agree."""
    results = []
    for between in (0.035, 0.05, 0.065):
        found = ib.detect(planted(between, features=with_features)[0], name, seed=1, **options)
        results += [
            partition_of(found.labels),
            *([] if found.confidence is None else [found.confidence.mean()]),
            *([] if found.cover is None else [partition_of(found.cover.groups)]),
        ]
    return results


def auto():
    return method("auto") + method("auto", overlap=True) + method("auto", with_features=True)


def detector(name):
    if "features" in DETECTORS[name].parameters:
        return method(name, with_features=True)
    alone = [] if "embedding" in DETECTORS[name].parameters else method(name)
    clear, blurred = (method(f"probe+{name}", max_iter=1, noise=noise) for noise in (0.1, 0.4))
    return alone + clear + blurred


def density_detector(name):
    """HDBSCAN's distances tie by design, and NumPy's default sort orders ties differently on each CPU."""
    method(f"probe+{name}", max_iter=1)  # Kernels must be compiled before NumPy is patched.
    argsort = np.argsort
    with mock.patch("numpy.argsort", lambda values, *rest, **_: argsort(values, *rest, kind="stable")):
        return detector(name)


def embedder(name):
    features = name == "smoothed-features"
    graphs = [planted(0.01, features=features)[0], planted(0.02, weighted=False, features=features)[0]]
    steps = [step for graph in graphs for step in ib.iterate(graph, name, seed=1, max_iter=2)]
    return [value for step in steps for value in (str(step.embedding.shape), *profile(step.weights))]


def weight_rule(name):
    graph, rule = planted(0.01)[0], WEIGHT_RULES[name]
    return profile(rule.weigh(graph, fixed_embedding(graph), np.linspace(0, 2, graph.n_edges), {}))


def loop():
    run = ib.detect(planted(0.01)[0], "le+threshold", seed=1).run
    return [f"dim {run.dim}, {run.iterations} iterations, converged {run.converged}"]


def generator(name):
    function = getattr(ib.generators, name)
    if name == "karate":
        return [graph_digest(*function())]
    mixing = {
        "abcd": "xi",
        "correlated_series": "correlation",
        "gaussian_mixture": "separation",
        "hyperbolic": "temperature",
        "weighted_blocks": "p_between",
    }.get(name, "mu")
    choices = [{}] if name == "block_model" else [{"n": 400, mixing: 0.2}, {"n": 500, mixing: 0.6}]
    return [graph_digest(*function(**choice, seed=1)) for choice in choices]


def scores():
    groups = planted(0.01)[1]
    overlapping = [set(range(70)), set(range(50, 120))]
    found = (groups + (np.arange(120) % 7 == 0)) % 4
    facts = Evaluator(*planted(0.01), seed=0).graph_columns()
    values = [*ib.score(groups, found)[:3], ib.score(overlapping, found).ecs, facts["realised_mu"]]
    return [f"{value:.7f}" for value in values]


def plugins():
    """Each input that a user's detector can name, as it arrives after a user's embedder."""
    seen = []

    @ib.register_detector("probe")
    def probe(graph, seed, strengths, distances, weights, weight_kind, expected_groups):
        seen.extend([f"{seed} {weight_kind} {expected_groups}", *profile(strengths), *profile(distances)])
        seen.extend(profile(weights))
        return np.arange(graph.n_nodes) % 3

    return method("probe+probe", max_iter=1) + seen


def probe_of(part):
    """What gives the part's results, and the parts that this runs through."""
    others = {
        "scores": (scores, []),
        "plugins": (plugins, ["loop", "weight rule cosine"]),
        "loop": (loop, parts_of(None, parse_method("le+threshold"))),
        "auto": (auto, parts_of(None, parse_method("auto"))),
        "refine": (partial(method, "leiden+refine"), ["detector leiden"]),
        "detector louvain with resolution": (
            partial(method, "louvain", resolution=0.5),
            ["detector louvain"],
        ),
    }
    kind, _, name = part.rpartition(" ")
    if part in others:
        return others[part]
    if kind == "embedder":
        return partial(embedder, name), ["loop", f"weight rule {EMBEDDERS[name].weight_rule}"]
    if kind == "detector":
        probe = density_detector if name.startswith("hdbscan") else detector
        return partial(probe, name), ["loop", "weight rule cosine", *VERSIONS[part].uses]
    return partial({"weight rule": weight_rule, "generator": generator}[kind], name), VERSIONS[part].uses


def measure(part):
    ib.register_embedder("probe", dim=5, per_component=False)(fixed_embedding)
    probe, through = probe_of(part)
    parts = sorted({part, *through})
    libraries = sorted({library for each in parts for library in VERSIONS[each].libraries})
    with warnings.catch_warnings(action="ignore", category=ib.IerwWarning):
        results = [value if isinstance(value, str) else float(f"{value:.6g}") for value in probe()]
    return {
        "versions": {each: VERSIONS[each].number for each in parts},
        "libraries": {library: library_version(library) for library in libraries},
        "results": results,
    }


def same_results(one, other):
    def close(a, b):
        exact = isinstance(a, str) or isinstance(b, str)
        return a == b if exact else bool(np.isclose(a, b, rtol=TOLERANCE, atol=TOLERANCE / 10))

    return len(one["results"]) == len(other["results"]) and all(map(close, one["results"], other["results"]))


def is_undeclared(recorded, now):
    declared = any(recorded[key] != now[key] for key in ("versions", "libraries"))
    return not declared and not same_results(recorded, now)


def record():
    """An undeclared change is not recorded. After editing a probe itself, delete its line from the record."""
    recorded = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    now = {part: measure(part) for part in VERSIONS}
    if undeclared := [part for part in now if part in recorded and is_undeclared(recorded[part], now[part])]:
        sys.exit(f"The results of {', '.join(undeclared)} changed; raise their numbers in VERSIONS first.")
    lines = [f"{json.dumps(part)}: {json.dumps(values)}" for part, values in now.items()]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record()
