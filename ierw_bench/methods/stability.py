"""How much of a partition comes back when the method is run again on slightly different graphs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.graph import Floats, Graph, Ints, subgraph
from ierw_bench.core.matching import labels_on
from ierw_bench.core.partitions import are_numbers
from ierw_bench.methods.detectors.protocol import numbered_in_order

if TYPE_CHECKING:
    import pandas as pd

# The partitions that one rerun gave: the one that the method chose, and then its other levels.
Rerun = tuple[Ints, ...]

# On planted partitions, twice this share ranked the nodes hardly better, and gave a worse consensus.
DROPPED_SHARE = 0.05
# Rules of thumb, for the summary alone: a community keeps three quarters of itself, or less than half.
STABLE, DISSOLVED = 0.75, 0.5
# A component with this share of the linked nodes is the network, and the others are crumbs beside it.
# A random graph has such a component from a mean degree of about 1.8.
_MAIN_SHARE = 0.85
# The vote starts from the most typical of this many reruns, so that its cost grows with the runs, not
# with their square.
_STARTS = 10
# The second round aligns the reruns with a cleaner partition; a third changes next to nothing.
_ROUNDS = 2


@dataclass(frozen=True, eq=False, repr=False)
class Stability:
    """What reruns of a method on slightly perturbed graphs agree on. `stability` returns one.

    Attributes
    ----------
    graph : Graph
        The graph, unperturbed.
    method : str
        The method's name, with the options that were set.
    labels : array of int
        The consensus: each node's community by the vote of the reruns, in the order of `graph.nodes`.
    nodes : array of float
        Each node's score. It is 1 if the node has the same companions in every rerun, and 0 if it keeps
        no more of them than it would by chance.
    communities : array of float
        The mean score of the nodes labelled i, at index i.
    reruns : tuple
        For each rerun, a tuple of label arrays: the partition that it chose, and then its other levels.
    runs : int
        The number of reruns.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.planted_partition(n=120, mu=0.1, groups=4)
    >>> stable = ib.stability(graph, "leiden", runs=5)
    >>> stable.communities.tolist()
    [1.0, 1.0, 1.0, 1.0]
    >>> node_scores, community_scores = stable.of(truth // 2)  # Each of these joins two communities.
    >>> community_scores.tolist()
    [0.5, 0.5]
    """

    graph: Graph
    method: str
    labels: Ints
    nodes: Floats
    communities: Floats
    reruns: tuple[Rerun, ...]

    @property
    def runs(self) -> int:
        return len(self.reruns)

    def of(self, labels: Any) -> tuple[Floats, Floats]:
        """Score another partition of the graph against the same reruns.

        Parameters
        ----------
        labels : array of int, a Detection, or any other form that `score` takes
            A community for every node.

        Returns
        -------
        node_scores, community_scores : arrays of float
            As `nodes` and `communities`. The communities are in the order of their labels if those are
            integers, and otherwise in the order in which they first appear.
        """
        numbered = labels_on(self.graph, labels, "the partition")
        if missing := int(np.count_nonzero(numbered < 0)):
            raise InputError(f"the partition gives no community to {counted(missing, 'node')}; give each one")
        if isinstance(labels, Mapping | Sequence) or hasattr(labels, "iloc"):
            given = list(labels.values() if isinstance(labels, Mapping) else labels)
            if are_numbers(given):  # These have been numbered as they first appear.
                numbered = np.array(list(dict.fromkeys(given)))[numbered]
        return _scores(self.graph, np.unique(numbered, return_inverse=True)[1], self.reruns)

    def to_frame(self) -> "pd.DataFrame":
        """The consensus and its scores as a table.

        Returns
        -------
        DataFrame
            A row for each node, by name, with `consensus`, `stability` and `community_stability`.
        """
        import pandas as pd

        columns = {
            "consensus": self.labels,
            "stability": self.nodes,
            "community_stability": self.communities[self.labels],
        }
        return pd.DataFrame(columns, pd.Index(self.graph.nodes, name="node", tupleize_cols=False))

    def __repr__(self) -> str:
        return f"Stability of {self.method}: {describe(self)}"


def describe(stable: Stability) -> str:
    mean = stable.nodes.mean() if len(stable.nodes) else 0
    return (
        f"{counted(stable.runs, 'rerun')} give a consensus of {_tally(stable.communities)}.\n"
        f"The nodes score {mean:.2f} on average, and "
        f"{np.count_nonzero(stable.nodes < DISSOLVED):,} of {len(stable.nodes):,} score below {DISSOLVED}."
    )


def describe_other(stable: Stability, labels: Ints) -> str | None:
    """A stable consensus must not pass for a verdict on a result that differs from it."""
    moved = int(np.count_nonzero(numbered_like(stable.labels, labels) != labels))
    if not moved:
        return None
    return (
        f"The consensus moves {counted(moved, 'node')}. The result above has {_tally(stable.of(labels)[1])}."
    )


def _tally(scores: Floats) -> str:
    return (
        f"{counted(len(scores), 'community', 'communities')}, with {np.count_nonzero(scores >= STABLE):,} "
        f"stable (scoring {STABLE} or more) and {np.count_nonzero(scores < DISSOLVED):,} unstable (below "
        f"{DISSOLVED})"
    )


def caveats(stable: Stability) -> Iterator[str]:
    graph = stable.graph
    if not graph.n_edges:
        return
    if graph.n_edges == graph.n_nodes - graph.components.max() - 1:
        yield "no link can be left out without cutting this graph apart, so only the reruns' seeds differ"
    if (np.bincount(stable.labels)[stable.labels] == _populations(graph)).any():
        yield "the consensus leaves the network undivided, which is no better than chance and so scores 0"


def perturbed(graph: Graph, seed: int) -> Graph:
    """The graph without a few of its links, but with the same components.

    A leaf that lost its link would look unstable by our doing alone. A link goes with both its arcs.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    if not graph.n_edges:
        return graph
    order = np.random.default_rng(seed).permutation(graph.n_edges)
    # With its place in a random order as each link's cost, the cheapest forest is a random one.
    costs = coo_array((np.arange(1.0, graph.n_edges + 1), tuple(graph.edges[order].T)), (graph.n_nodes,) * 2)
    in_forest = np.zeros(graph.n_edges, dtype=np.bool_)
    in_forest[minimum_spanning_tree(costs).data.astype(np.int64) - 1] = True
    kept = np.ones(graph.n_edges, dtype=np.bool_)
    kept[order[~in_forest][::-1][: int(np.ceil(DROPPED_SHARE * graph.n_edges))]] = False
    return subgraph(graph, links=np.flatnonzero(kept))


def summarise(graph: Graph, method: str, reruns: Sequence[Rerun], scale: Ints | None = None) -> Stability:
    """Each rerun votes with the level that it chose, or else with the one most like the partition `scale`."""
    votes = [rerun[0] if scale is None else _closest_level(scale, rerun) for rerun in reruns]
    labels = numbered_in_order(_consensus(votes)) if graph.n_nodes else votes[0]
    return Stability(graph, method, labels, *_scores(graph, labels, reruns), tuple(reruns))


def numbered_like(labels: Ints, model: Ints) -> Ints:
    """The same partition, with the number that each community has in `model`, or else a new one."""
    there, back = _best_matches(labels, model), _best_matches(model, labels)
    unmatched = back[there] != np.arange(len(there))
    there[unmatched] = len(back) + np.arange(np.count_nonzero(unmatched))
    return there[labels]


def _consensus(partitions: Sequence[Ints]) -> Ints:
    """A vote keeps the scale of the method, which clustering the co-assignments with another would not."""
    labels = max(partitions[:_STARTS], key=lambda start: sum(_likeness(start, each) for each in partitions))
    nodes = np.tile(np.arange(len(labels)), len(partitions))
    for _ in range(_ROUNDS):
        votes = np.concatenate([_best_matches(each, labels)[each] for each in partitions])
        labels = _best_matches(nodes, votes, on_ties=labels)
    return labels


def _best_matches(first: Ints, second: Ints, on_ties: Ints | None = None) -> Ints:
    """For each label of `first`, the label of `second` that is most often beside it."""
    width = int(second.max(initial=0)) + 1
    pairs, counts = np.unique(first.astype(np.int64) * width + second, return_counts=True)
    own, other = np.divmod(pairs, width)
    order = np.lexsort((2 * counts + (0 if on_ties is None else other == on_ties[own]), own))
    best = order[np.diff(own[order], append=-1) != 0]
    matches = np.zeros(first.max(initial=-1) + 1, dtype=np.int64)
    matches[own[best]] = other[best]
    return matches


def _overlaps(first: Ints, second: Ints) -> tuple[Ints, Ints, Ints]:
    """For each node, the sizes of its two communities and of what they share."""
    pairs = first.astype(np.int64) * (int(second.max(initial=0)) + 1) + second
    _, pair, shared = np.unique(pairs, return_inverse=True, return_counts=True)
    return np.bincount(first)[first], np.bincount(second)[second], shared[pair]


def _likeness(first: Ints, second: Ints) -> float:
    one, other, shared = _overlaps(first, second)
    return float((shared / (one + other)).sum())


def _closest_level(labels: Ints, rerun: Rerun) -> Ints:
    return rerun[0] if len(rerun) == 1 else max(rerun, key=lambda level: _likeness(labels, level))


def _scores(graph: Graph, labels: Ints, reruns: Sequence[Rerun]) -> tuple[Floats, Floats]:
    """The mean over the reruns of Cohen's kappa between a node's two communities, as sets of nodes."""
    population = _populations(graph)
    total = np.zeros(graph.n_nodes)
    for rerun in reruns:
        one, other, shared = _overlaps(labels, _closest_level(labels, rerun))
        by_chance = one * other / np.maximum(population, one)
        room = (one + other) / 2 - by_chance
        # Two communities that both hold everyone cannot help agreeing, which shows nothing.
        total += np.divide(shared - by_chance, room, out=np.zeros(graph.n_nodes), where=room > 0)
    nodes = np.clip(total / len(reruns), 0, 1)
    return nodes, np.bincount(labels, nodes) / np.bincount(labels)


def _populations(graph: Graph) -> Ints:
    """How many nodes each node's companions are chosen from: to tell a network from its crumbs is no feat."""
    sizes = np.bincount(graph.components)[graph.components]
    is_main = (graph.degrees > 0) & (sizes >= _MAIN_SHARE * np.count_nonzero(graph.degrees))
    return np.where(is_main, sizes, graph.n_nodes)
