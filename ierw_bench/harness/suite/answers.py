"""Keep a graph's known groups from the methods that are scored against them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ierw_bench.core.errors import InputError, notify
from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.partitions import Truth, is_unknown

# So many rows rule out nearly every column of features, and only the rest are read whole.
_SAMPLED_ROWS = 5000


def as_truth(truth: Any) -> Truth:
    return truth if isinstance(truth, Truth) else Truth.from_labels(truth)


def without_answer(graph: Graph, truth: Any, named: str | None = None) -> Graph:
    """The graph without the attribute that is `named` as its truth, and without any that gives it away."""
    if truth is None or not graph.attributes:
        return graph
    known = as_truth(truth)
    kept = {
        name: values
        for name, values in graph.attributes.items()
        if name != named and not _gives_away(values, known)
    }
    return graph if len(kept) == len(graph.attributes) else replace(graph, attributes=kept)


def without_answer_in_features(graph: Graph, truth: Any) -> Graph:
    """For features that came from a file, where the labels may well be one more column."""
    if truth is None or graph.features is None:
        return graph
    known, features = as_truth(truth), graph.features
    places = _places(known)
    sample = np.random.default_rng(0).permutation(np.flatnonzero(places >= 0))[:_SAMPLED_ROWS]
    _, first, inverse = np.unique(places[sample], return_index=True, return_inverse=True)
    varies_in_groups = (features[sample] != features[sample[first[inverse]]]).sum(axis=0) > 0
    kept = np.ones(features.shape[1], dtype=np.bool_)
    for column in np.flatnonzero(~varies_in_groups & ((features[sample] != 0).sum(axis=0) > 0)):
        values = features[:, [column]]
        kept[column] = not _gives_away(
            np.ravel(values.toarray() if hasattr(values, "toarray") else values), known
        )
    if kept.all():
        return graph
    if not kept.any():
        raise InputError(
            "every feature gives the known groups away, and no method may see those; name others"
        )
    names = np.array(graph.feature_names or [f"column {at + 1}" for at in range(len(kept))], dtype=object)
    notify(f"features that give the known groups away are left out: {', '.join(names[~kept][:5])}")
    return replace(
        graph, features=features[:, kept], feature_names=graph.feature_names and tuple(names[kept])
    )


def _gives_away(values: Iterable[Any], truth: Truth) -> bool:
    """Whether the values tell each node's groups, under whatever names, or flag the members of one group."""
    codes, places = _codes(values), _places(truth)
    labelled = places >= 0
    if len(np.unique(codes[labelled])) == 2:
        sizes = np.bincount(truth.groups)
        for code in np.unique(codes[labelled]):
            count = np.count_nonzero(codes[labelled] == code)
            inside = np.bincount(truth.groups, codes[truth.nodes] == code)
            if count > 1 and ((inside == count) & (sizes == count)).any():
                return True
    codes, places = codes[labelled & (codes >= 0)], places[labelled & (codes >= 0)]
    pairs = len(np.unique(codes * truth.n_nodes + places))
    distinct, groups = len(np.unique(codes)), len(np.unique(places))
    # A name or a measurement tells the group too, but only since few nodes share one.
    return (
        groups > 1 and pairs == distinct and (distinct == groups < len(codes) or distinct <= len(codes) / 2)
    )


def _codes(values: Iterable[Any]) -> Ints:
    """Equal for equal values, and −1 for those that are missing."""
    numbers: dict[Any, int] = {"": -1}

    def key(value: Any) -> Any:
        if isinstance(value, list | tuple | set | frozenset | np.ndarray):
            return frozenset(map(repr, np.ravel(value) if isinstance(value, np.ndarray) else value))
        return "" if is_unknown(value) else value if value.__hash__ else repr(value)

    return np.array([numbers.setdefault(key(value), len(numbers)) for value in values], dtype=np.int64)


def _places(truth: Truth) -> Ints:
    """Equal for nodes that are in the same groups, and −1 for those in none."""
    marks = np.random.default_rng(0).random(truth.groups.max(initial=0) + 1)
    sums = np.bincount(truth.nodes, marks[truth.groups], truth.n_nodes)
    return np.where(sums > 0, np.unique(sums, return_inverse=True)[1], -1)
