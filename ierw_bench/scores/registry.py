"""Users' own scores: what one is given, and what it must give back."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.partitions import Truth, single_labels
from ierw_bench.core.registry import Entry, Function, Registry, checked_option

# The scores of the first releases. A later one may have the name of someone's plugin, which then keeps it.
_PROTECTED_NAMES = ("ecs", "ari", "ami", "nmi", "modularity")


@dataclass(frozen=True)
class Score(Entry):
    higher_is_better: bool = True

    @property
    def builtin(self) -> bool:
        return False

    @property
    def offered_inputs(self) -> Collection[str]:
        return "graph", "labels", "truth"

    def measure(self, graph: Graph, labels: Ints, truth: Truth | None) -> float | None:
        """None where the score does not apply."""
        inputs: dict[str, Callable[[], Any]] = {"graph": lambda: graph, "labels": labels.copy}
        if "truth" in self.parameters:
            if truth is None or truth.overlapping:
                return None
            known = single_labels(truth, "the truth")
            # A function of the two arrays alone would take the unknown nodes for one more group.
            kept = np.full(len(known), True) if "graph" in self.parameters else known >= 0
            inputs |= {"labels": lambda: labels[kept], "truth": lambda: known[kept]}
        value = self.call(inputs, {})
        if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
            value = value.item()
        if value is None:
            return None
        if not isinstance(value, Real) or not math.isfinite(value):
            given = value if isinstance(value, Real) else f"a {type(value).__name__}"
            raise InputError(f"it returned {given}; return one finite number, or None where it has no value")
        return float(value)


SCORES: Registry[Score] = Registry("score")


def register_score(name: str, *, higher_is_better: bool = True) -> Callable[[Function], Function]:
    """Register a function that scores a partition. Suites then store its value in a column of that name.

    The function names the inputs that it wants, of `graph`, `labels` and `truth`, and returns a number, or
    None where it has no value. `labels` and `truth` are arrays with one group number for each node. Nodes
    without a known group are left out of both, unless the function also names `graph`; their `truth` is then
    −1. A function that names `truth` is not called where the truth is absent or overlaps.

    Parameters
    ----------
    name : str
        The name of its column, of letters, digits, "-", "_" and ".".
    higher_is_better : bool, default True
        Which way reports rank it.

    Returns
    -------
    callable
        A decorator, which registers the function and returns it unchanged.

    Examples
    --------
    >>> from pathlib import Path
    >>> import ierw_bench as ib
    >>> _ = Path("cut.py").write_text('''
    ... import ierw_bench as ib
    ... @ib.register_score("cut_links", higher_is_better=False)
    ... def cut_links(graph, labels):
    ...     return (labels[graph.edges[:, 0]] != labels[graph.edges[:, 1]]).sum()
    ... ''')
    >>> suite = {"plugins": ["cut.py"], "methods": ["lpa"], "graphs": [{"generator": "karate"}]}
    >>> runs = ib.run_suite(suite, workers=1, report=False)
    >>> bool(0 <= runs["cut_links"][0] < 78)
    True
    """
    if name in _PROTECTED_NAMES:
        raise InputError(f"{name!r} is a built-in score; give yours another name")
    higher = checked_option("higher_is_better", higher_is_better, bool)

    def register(function: Function) -> Function:
        SCORES.add(Score(name, function, higher))
        return function

    return register
