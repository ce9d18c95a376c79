"""What the page says of each community: its members, its scores, and whether to trust it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.methods.pipeline import PipelineResult, memberships
from ierw_bench.methods.stability import DISSOLVED, STABLE

_LOW_CONFIDENCE = 0.5  # Below this, the average member sits more outside the community than in it.


@dataclass(frozen=True)
class Verdict:
    """Whether to trust a community, in a word and in a sentence."""

    word: str
    reason: str
    is_warning: bool = False


# A community gets the first that applies. `verdicts` has their conditions, in this order.
VERDICTS = (
    Verdict("one node", "A single node is no community."),
    Verdict(
        "unstable",
        "It falls apart when the method is run again on slightly changed copies of the network. "
        "Do not interpret it.",
        is_warning=True,
    ),
    Verdict("doubtful", "The method has little confidence in its members.", is_warning=True),
    Verdict("separate", "No link joins it to the rest of the network."),
    Verdict(
        "stable", "It comes back when the method is run again on slightly changed copies of the network."
    ),
    Verdict(
        "partly stable",
        "Only part of it comes back when the method is run again on slightly changed copies of the network. "
        "Rely on the members that score high.",
        is_warning=True,
    ),
    Verdict(
        "not tested", "To learn whether it comes back when the network changes a little, use --stability."
    ),
)


def membership_matrix(found: PipelineResult) -> sparse.csr_array:
    """A row for each node and a column for each community, with a 1 where the node is a member."""
    nodes, groups = memberships(found)
    shape = found.graph.n_nodes, int(groups.max(initial=-1)) + 1
    return sparse.csr_array((np.ones(len(nodes)), (nodes, groups)), shape=shape)


def community_means(found: PipelineResult, values: Floats, count: int) -> Floats:
    """Over the nodes that have each community as their main one, since a node's scores are about that one."""
    totals, sizes = (np.bincount(found.labels, each, count)[:count] for each in (values, None))
    return np.divide(totals, sizes, out=np.full(count, np.nan), where=sizes > 0)


def verdicts(sizes: Ints, conductance: Floats, confidence: Floats | None, stability: Floats | None) -> Ints:
    """For each community, its place in `VERDICTS`."""
    unknown = np.full(len(sizes), np.nan)
    confidence, stability = (unknown if each is None else each for each in (confidence, stability))
    conditions = [
        sizes == 1,
        stability < DISSOLVED,
        confidence < _LOW_CONFIDENCE,
        conductance == 0,
        stability >= STABLE,
        stability < STABLE,
    ]
    return np.select(conditions, range(len(conditions)), len(conditions))


def conductances(graph: Graph, members: sparse.csr_array) -> Floats:
    """The strength that leaves each community, over the smaller of its own total and the rest's; or NaN."""
    strengths = _scaled_strengths(graph)
    first, second = members[graph.edges[:, 0]], members[graph.edges[:, 1]]
    ends_inside = (first + second).tocsc()
    volumes, cuts = strengths @ ends_inside, strengths @ abs(first - second)
    # Adding up the rest is exact where a subtraction from the total would not be.
    for label in np.flatnonzero(volumes > strengths.sum()):
        volumes[label] = strengths @ (2 - ends_inside[:, [label]].toarray().ravel())
    return np.divide(cuts, volumes, out=np.full(len(cuts), np.nan), where=volumes > 0)


def central_members(graph: Graph, members: sparse.csr_array, wanted: Ints, most: int) -> list[Ints]:
    """For each of the `wanted` communities, the nodes most strongly linked to its other members."""
    n = graph.n_nodes
    links = sparse.csr_array((_scaled_strengths(graph), tuple(graph.edges.T)), shape=(n, n))
    own = members[:, wanted]
    # The 1 keeps a member without such links in the matrix.
    inner = (own + (links @ own + links.T @ own) * own).tocsc()
    inner.sort_indices()
    columns = (slice(*inner.indptr[at : at + 2]) for at in range(len(wanted)))
    return [inner.indices[each][np.argsort(-inner.data[each], kind="stable")[:most]] for each in columns]


def _scaled_strengths(graph: Graph) -> Floats:
    """At most 1, so that no sum overflows."""
    return graph.strengths / graph.strengths.max(initial=0)
