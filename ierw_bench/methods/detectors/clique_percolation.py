"""Clique percolation: Palla, Derényi, Farkas and Vicsek, Nature 435, 814 (2005)."""

from typing import Annotated

import numpy as np
from annotated_types import Ge

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.limits import require_memory
from ierw_bench.core.partitions import Truth
from ierw_bench.kernels.overlap.cliques import Cliques, count_larger, fill_larger, percolate
from ierw_bench.methods.detectors.protocol import register_detector

# Cliques of fewer than k nodes are held, at about 2 GB for so many. Those of k nodes are only visited, at
# about a minute for so many.
_MOST_HELD, _MOST_VISITED = 50_000_000, 2_000_000_000
_PROBES = 1_000
_REMEDY = "use a smaller k, keep fewer links, or use 'auto' with overlap"


@register_detector("clique-percolation", overlapping=True)
def clique_percolation(graph: Graph, k: Annotated[int, Ge(2)] = 4) -> Truth:
    """Unions of cliques of `k` nodes that share all nodes but one. They may overlap; weights are ignored."""
    if k == 2:
        linked = np.flatnonzero(graph.degrees)
        return Truth(linked, graph.components[linked], graph.n_nodes)
    # With hubs last, no node has many links to later ones.
    order = np.argsort(graph.degrees, kind="stable")
    cliques = _links_as_cliques(np.argsort(order)[graph.edges], graph.n_nodes)
    for size, count in enumerate(_estimated_counts(cliques, k), start=3):
        _require_room(count, size, k)

    smaller = []
    while cliques.faces.shape[1] < k - 1 and len(cliques.tips):
        smaller.append((cliques.tips, cliques.faces[:, -1].copy()))
        starts, size = count_larger(cliques, _MOST_HELD), cliques.faces.shape[1] + 1
        _require_room(starts[-1], size, k)
        larger = Cliques(starts, np.empty(starts[-1], np.int32), np.empty((starts[-1], size), np.int32))
        fill_larger(cliques, larger)
        cliques = larger
    nodes, groups = _members(percolate(cliques), [*smaller, (cliques.tips, cliques.faces[:, -1])])
    return Truth(order[nodes], groups, graph.n_nodes)


def _links_as_cliques(ends: Ints, n: int) -> Cliques:
    low, high = np.divmod(np.sort(ends.min(axis=1) * n + ends.max(axis=1)), n)
    faces = np.column_stack([high, low]).astype(np.int32)
    return Cliques(np.searchsorted(low, np.arange(n + 1)), high.astype(np.int32), faces)


def _estimated_counts(links: Cliques, k: int) -> Floats:
    """About how many cliques there are of 3 to k nodes, from the choices met as random links grow into them.

    Knuth, Math. Comp. 29, 121 (1975).
    """
    later = np.diff(links.starts)
    counts, rng = np.zeros(min(k, later.max() + 1) + 1), np.random.default_rng(0)
    if k < 64 and np.sum(later.astype(np.float64) ** (k - 1)) < _MOST_HELD:  # There cannot be too many.
        return counts[3:]
    for link in rng.integers(0, len(links.tips), _PROBES):
        tip, first = links.faces[link]
        choices, ways = links.tips[links.starts[first] : links.starts[first + 1]], len(links.tips) / _PROBES
        for size in range(3, len(counts)):
            onward = links.tips[links.starts[tip] : links.starts[tip + 1]]
            choices = np.intersect1d(choices, onward, assume_unique=True)
            if not len(choices):
                break
            ways *= len(choices)
            counts[size] += ways
            tip = choices[rng.integers(len(choices))]
    return counts[3:]


def _require_room(count: float, size: int, k: int) -> None:
    if count > (limit := _MOST_VISITED if size == k else _MOST_HELD):
        raise InputError(
            f"clique-percolation with k={k} would list over {limit:,} cliques of {size} nodes; {_REMEDY}"
        )
    if size < k:
        require_memory((4 * size + 32) * count, f"listing the cliques of {size} nodes", _REMEDY)


def _members(labels: Ints, levels: list[tuple[Ints, Ints]]) -> tuple[Ints, Ints]:
    """The nodes of the labelled cliques, and their labels. A level has its cliques' tips and last faces."""
    cliques: Ints = np.flatnonzero(labels >= 0)
    groups: Ints = labels[cliques].astype(np.int64)
    nodes, their_groups = [], []
    for tips, bases in reversed(levels):
        tipped, tip_groups = _distinct(tips[cliques], groups)
        nodes.append(tipped)
        their_groups.append(tip_groups)
        cliques, groups = _distinct(bases[cliques], groups)
    return np.concatenate([*nodes, cliques]), np.concatenate([*their_groups, groups])


def _distinct(items: Ints, groups: Ints) -> tuple[Ints, Ints]:
    width = groups.max(initial=0) + 1
    keys = np.sort(items.astype(np.int64) * width + groups)
    return np.divmod(keys[np.diff(keys, prepend=-1) > 0], width)
