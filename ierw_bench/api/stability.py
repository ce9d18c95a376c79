"""`stability`: rerun a method on slightly perturbed graphs, on all cores."""

import random
import re
import threading
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from ierw_bench.api.detection import graph_and_method
from ierw_bench.api.sharing import shared_calls
from ierw_bench.core.errors import InputError, notify
from ierw_bench.core.graph import Graph
from ierw_bench.core.limits import available_memory, require_memory
from ierw_bench.core.progress import announce, listening
from ierw_bench.core.seeds import checked_seed, derive_seed
from ierw_bench.harness.plugins.loading import plugins_of_method
from ierw_bench.harness.workers.pool import usable_cores
from ierw_bench.kernels.runtime.parallel import thread_count
from ierw_bench.methods.detectors import DETECTORS
from ierw_bench.methods.embedders import EMBEDDERS
from ierw_bench.methods.grammar import AUTO, Method, parse_method
from ierw_bench.methods.pipeline import Pipeline, PipelineResult
from ierw_bench.methods.stability import Rerun, Stability, caveats, perturbed, summarise

DEFAULT_RUNS = 10
# Generous guesses at what a rerun takes, in bytes: Python with its libraries, and each node and link.
_PROCESS_BYTES, _BYTES_PER_ITEM = 400e6, 1000
# For each node and rerun: its labels at every level, and the arrays of the vote.
_BYTES_PER_VOTE = 80
_borrowing = threading.RLock()


def stability(
    graph: Any, method: str = AUTO, runs: int = DEFAULT_RUNS, seed: int = 0, **options: Any
) -> Stability:
    """Rerun a method on slightly perturbed copies of a graph, and see which communities come back.

    Each rerun has its own seed, and lacks a random 5% of the links. The reruns share all the cores that the
    process may use, up to `NUMBA_NUM_THREADS`; the result does not depend on how many there are.

    Parameters
    ----------
    graph : Graph, or whatever `as_graph` takes
        The network.
    method : str, default "auto"
        Any method that `detect` takes, including your own.
    runs : int, default 10
        The number of reruns, at least 2.
    seed : int, default 0
        One seed gives one result, for one order of the nodes.
    **options
        Options of the method and of the graph, as in `detect`. Of a cover, the main communities count.

    Returns
    -------
    Stability
        The consensus of the reruns, and a score from 0 to 1 for each of its nodes and communities.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.planted_partition(n=120, mu=0.1, groups=4)
    >>> stable = ib.stability(graph, "leiden", runs=5)
    >>> ib.score(truth, stable.labels).ecs, float(stable.nodes.min())
    (1.0, 1.0)
    """
    runs, seed = checked_runs(runs), checked_seed(seed)
    return measure_stability(*graph_and_method(graph, method, options), runs, seed)


def checked_runs(runs: object) -> int:
    if not isinstance(runs, Integral) or int(runs) < 2:
        raise InputError(f"runs must be a whole number, 2 or more, not {runs!r}")
    return int(runs)


def measure_stability(
    graph: Graph, method: Method, runs: int, seed: int, found: PipelineResult | None = None
) -> Stability:
    """`found` is the method's result on the graph itself, if the user has already seen it and its notices."""
    require_memory(_BYTES_PER_VOTE * runs * (graph.n_nodes + 10), f"{runs:,} reruns", "ask for fewer")
    label, scale = method.label, None
    if method.detector == AUTO and isinstance(method.detector_options.get("level"), Integral):
        # A rerun may have other levels, so the index is only good for the graph itself.
        scale = (found or Pipeline(graph, seed).detect(method)).labels
        method = parse_method(
            method.name, {key: value for key, value in method.options.items() if key != "level"}
        )

    results: dict[int, tuple[Rerun, list[str]]] = {}
    helpers = _process_count(graph, method, runs) - 1
    announce(f"rerunning: 0 of {runs:,} done")
    work = partial(_rerun, graph, method, seed)
    with closing(shared_calls(work, runs, helpers, plugins_of_method(method))) as calls:
        for index, result in calls:
            results[index] = result
            announce(f"rerunning: {len(results):,} of {runs:,} done")
    reruns, notices = zip(*(results[index] for index in range(runs)), strict=True)

    announce("finding the consensus")
    stable = summarise(graph, label, reruns, scale)
    _notify_once(notices, found.notices if found else ())
    for caveat in caveats(stable):
        notify(caveat)
    return stable


def _rerun(graph: Graph, method: Method, seed: int, index: int) -> tuple[Rerun, list[str]]:
    own_seed = derive_seed(seed, "rerun", index)
    own_graph = perturbed(graph, derive_seed(own_seed, "links"))
    # Built-in methods neither draw from the global generators nor warn, so they borrow nothing.
    borrowed: AbstractContextManager[list[Any]] = nullcontext([])
    if plugins_of_method(method):
        borrowed = _borrowed_globals(own_seed)
    with borrowed as caught, listening(lambda step: None):
        found = Pipeline(own_graph, own_seed).detect(method)
    others = [labels for level, labels in enumerate(found.levels) if level != found.level]
    notices = [*found.notices, *(str(warning.message) for warning in caught)]
    return tuple(labels.astype(np.int32) for labels in (found.labels, *others)), notices


@contextmanager
def _borrowed_globals(seed: int) -> Iterator[list[warnings.WarningMessage]]:
    """Seed the global generators and catch warnings, so that a plugin gives one result in any process.

    Threads take turns, since each would otherwise put back what another had set.
    """
    with _borrowing, warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        python_state, numpy_state = random.getstate(), np.random.get_state()
        random.seed(seed)
        np.random.seed(seed % 2**32)
        try:
            yield caught
        finally:
            random.setstate(python_state)
            np.random.set_state(numpy_state)


def _process_count(graph: Graph, method: Method, runs: int) -> int:
    squares = DETECTORS[method.detector].square_arrays
    if method.embedder:
        squares = max(squares, EMBEDDERS[method.embedder].square_arrays)
    needed = _PROCESS_BYTES + _BYTES_PER_ITEM * (graph.n_nodes + graph.n_edges)
    needed += 8 * squares * graph.n_nodes**2
    return max(1, min(runs, usable_cores(), thread_count(), int(available_memory() // needed)))


def _notify_once(notices: Sequence[Sequence[str]], known: Sequence[str]) -> None:
    """Notices that differ only in their numbers are one notice."""

    def kind(notice: str) -> str:
        return re.sub(r"\d[\d,. ]*", "", notice)

    by_kind: dict[str, dict[int, str]] = defaultdict(dict)
    for index, own in enumerate(notices):
        for notice in own:
            by_kind[kind(notice)].setdefault(index, notice)
    for key, by_rerun in by_kind.items():
        if key not in map(kind, known):
            notify(f"in {len(by_rerun):,} of {len(notices):,} reruns, {by_rerun[min(by_rerun)]}")
