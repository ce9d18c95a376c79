"""The checks of a `Graph`'s fields. Each returns the field in the form that the graph keeps."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ierw_bench.core.errors import InputError, counted

Array = NDArray[Any]


def names(given: Any) -> tuple[Hashable, ...]:
    try:
        nodes = tuple(given)
        distinct = len(set(nodes)) == len(nodes)
    except TypeError:
        raise InputError("nodes must be a sequence of names, such as numbers or strings") from None
    if not distinct:
        raise InputError(f"the name {Counter(nodes).most_common(1)[0][0]!r} is in nodes twice; rename one")
    return nodes


def edges(given: Any, n: int) -> Array:
    pairs = _sorted_pairs(given, n, "edges")
    if not (pairs[:, 0] < pairs[:, 1]).all():
        raise _not_pairs("edges")
    return pairs


def arcs(given: Any, links: Array, n: int) -> Array | None:
    if given is None:
        return None
    pairs = _sorted_pairs(given, n, "arcs")
    keys = np.sort(undirected_keys(pairs, n))
    if not np.array_equal(keys[np.diff(keys, prepend=-1) > 0], pair_keys(links, n)):
        raise InputError("arcs and edges must join the same pairs of nodes; use as_graph with directed=True")
    return pairs


def weights(given: Any, pairs: Array | None, kind: str, name: str, each: str) -> Array | None:
    if given is None:
        return None
    values = _numbers(given, name).astype(np.float64)
    allowed = values > 0 if kind == "strengths" else values >= 0
    if pairs is None or values.shape != (len(pairs),) or not (allowed & np.isfinite(values)).all():
        raise InputError(f"{name} must be one finite, positive number {each}; use as_graph instead")
    return values


def attributes(given: Any, n: int) -> dict[str, tuple[Any, ...]]:
    if not isinstance(given, Mapping):
        raise InputError("attributes must be a dict from each attribute's name to its values, one a node")
    for name, values in given.items():
        if isinstance(values, str | bytes | Mapping) or not hasattr(values, "__len__") or len(values) != n:
            raise InputError(
                f"the attribute {name!r} needs {counted(n, 'value')} in a sequence, one a node; "
                "give None where a value is unknown"
            )
    return {name: tuple(values) for name, values in given.items()}


def sides(given: Any, links: Array, nodes: tuple[Hashable, ...]) -> Array | None:
    if given is None:
        return None
    values = _numbers(given, "sides")
    if values.shape != (len(nodes),) or not ((values == 0) | (values == 1)).all():
        raise InputError("sides must be 0 or 1 for each node; use as_graph with two_mode=True")
    within = values[links[:, 0]] == values[links[:, 1]]
    if within.any():
        first, second = (nodes[end] for end in links[within.argmax()])
        raise InputError(f"{first!r} and {second!r} are linked and on one side; mend sides, or leave it out")
    return values.astype(np.int8)


def features(given: Any, n: int) -> Any:
    """They can be far larger than the links, so they are copied only to be converted."""
    if given is None:
        return None
    if hasattr(given, "tocsr"):
        from scipy.sparse import csr_array

        table = csr_array(given)
        if not table.has_canonical_format:
            table = table.copy()
            table.sum_duplicates()
        values = _numbers(table.data, "features")
    else:
        table = values = _numbers(given, "features").view()
    if table.ndim != 2 or table.shape[0] != n:
        raise InputError(
            f"features have shape {table.shape}; give a table with {counted(n, 'row')}, one a node"
        )
    if values.size and not (np.isfinite(values.min()) and np.isfinite(values.max())):
        raise InputError("features must be finite numbers; fill the gaps, or give the table to detect")
    return table if table.dtype in (np.float32, np.float64) else table.astype(np.float64)


def feature_names(given: Any, table: Any) -> tuple[str, ...] | None:
    if given is None:
        return None
    if table is None or len(given) != table.shape[1]:
        raise InputError("feature_names must have one name for each column of features")
    return tuple(map(str, given))


def pair_keys(pairs: Array, n: int) -> Array:
    """One number for each pair of positions, which sorts as the pairs do."""
    return pairs[:, 0].astype(np.int64) * n + pairs[:, 1]


def undirected_keys(pairs: Array, n: int) -> Array:
    return np.minimum(*pairs.T).astype(np.int64) * n + np.maximum(*pairs.T)


def _sorted_pairs(given: Any, n: int, name: str) -> Array:
    values = _numbers(given, name)
    if values.size % 2 or (values.size and values.ndim > 1 and values.shape[-1] != 2):
        raise _not_pairs(name)
    if values.size and not (values.min() >= 0 and values.max() < n):
        raise _not_pairs(name)
    pairs = np.array(values.reshape(-1, 2), dtype=np.int32, order="C")
    first, second = pairs[:, 0], pairs[:, 1]
    ascending = (first[1:] > first[:-1]) | ((first[1:] == first[:-1]) & (second[1:] > second[:-1]))
    if not ascending.all() or (values.dtype.kind == "f" and (values % 1).any()):
        raise _not_pairs(name)
    return pairs


def _not_pairs(name: str) -> InputError:
    return InputError(f"{name} must be sorted, distinct pairs of node positions; use as_graph instead")


def _numbers(given: Any, name: str) -> Array:
    try:
        values = np.asarray(given)
        if values.dtype.kind in "OU":
            values = values.astype(np.float64)
    except (TypeError, ValueError):
        values = np.array(None)
    if values.dtype.kind not in "fiub":
        raise InputError(f"{name} must be an array of real numbers; use as_graph instead")
    return values
