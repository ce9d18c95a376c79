"""The one graph type: an undirected, simple skeleton, and the data that ride on it."""

import hashlib
from collections.abc import Collection, Hashable, Mapping, Set
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from ierw_bench.core import graph_checks as checks
from ierw_bench.core.errors import InputError, counted, unknown_name
from ierw_bench.kernels.graphs.adjacency import Adjacency, build_adjacency, label_components

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
WeightKind = Literal["strengths", "distances"]

# Two triangles are the least that could be two communities.
SMALLEST_DIVISIBLE = 6


class Component(NamedTuple):
    """A connected component, and where its nodes and links stand in the whole graph."""

    graph: "Graph"
    nodes: Ints
    links: Ints


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A graph without loops or repeated links. It cannot be changed.

    Make one with `read_graph`, `as_graph` or a generator, which put the links in the order needed here.
    `edges` and `weights` never have a direction. A directed graph has `arcs` as well.

    Parameters
    ----------
    nodes : tuple
        The names of the nodes, all different.
    edges : array of int, shape (E, 2)
        Positions in `nodes`, the smaller first, sorted and without repeats.
    weights : array of float, optional
        One finite weight a link. Strengths must be above 0, and distances 0 or more.
    weight_kind : {"strengths", "distances"}, default "strengths"
        Whether a large weight means that a link's ends are close, or far apart.
    attributes : dict, optional
        For each name of an attribute, a tuple with one value a node.
    arcs : array of int, shape (A, 2), optional
        The directed links, as the positions that they run from and to, sorted and without repeats. Each
        link of `edges` is an arc in one direction or in both.
    arc_weights : array of float, optional
        One weight an arc, of the same kind as `weights`.
    sides : array of int, optional
        For a two-mode graph, 0 or 1 for each node. Every link joins the two sides.
    features : array or SciPy sparse matrix, optional
        Finite numbers, with one row a node. They are not copied, so leave the original unchanged.
    feature_names : tuple of str, optional
        A name for each column of `features`.

    Attributes
    ----------
    directed : bool
        Whether the graph has `arcs`.
    n_nodes, n_edges : int
        The numbers of nodes and of links.
    degrees : array of int
        Each node's number of links.
    components : array of int
        Each node's connected component, numbered from 0.
    strengths, distances : array of float
        The links' weights in that sense, whichever kind was given; ones where there are none.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph = ib.as_graph([("Ann", "Bob"), ("Bob", "Cy")])
    >>> graph.nodes, graph.edges.tolist(), graph.degrees.tolist()
    (('Ann', 'Bob', 'Cy'), [[0, 1], [1, 2]], [1, 2, 1])
    """

    nodes: tuple[Hashable, ...]
    edges: Ints
    weights: Floats | None = None
    weight_kind: WeightKind = "strengths"
    attributes: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)
    arcs: Ints | None = None
    arc_weights: Floats | None = None
    sides: Ints | None = None
    features: Any = None
    feature_names: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        # The kernels index without bounds checks, so nothing malformed may get past here.
        kind = self.weight_kind
        if kind not in get_args(WeightKind):
            raise InputError(unknown_name("kind of weight", kind, get_args(WeightKind)))
        nodes = checks.names(self.nodes)
        edges = checks.edges(self.edges, len(nodes))
        arcs = checks.arcs(self.arcs, edges, len(nodes))
        features = checks.features(self.features, len(nodes))
        checked = {
            "nodes": nodes,
            "edges": edges,
            "weights": checks.weights(self.weights, edges, kind, "weights", "a link"),
            "attributes": checks.attributes(self.attributes, len(nodes)),
            "arcs": arcs,
            "arc_weights": checks.weights(self.arc_weights, arcs, kind, "arc_weights", "an arc"),
            "sides": checks.sides(self.sides, edges, nodes),
            "features": features,
            "feature_names": checks.feature_names(self.feature_names, features),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, _frozen(value) if isinstance(value, np.ndarray) else value)

    def __repr__(self) -> str:
        return f"<Graph: {describe(self)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Graph, tuple(getattr(self, name) for name in FIELDS)

    @property
    def directed(self) -> bool:
        return self.arcs is not None

    @property
    def n_nodes(self) -> int:
        return len(self.nodes)

    @property
    def n_edges(self) -> int:
        return len(self.edges)

    @cached_property
    def adjacency(self) -> Adjacency:
        return Adjacency(*map(_frozen, build_adjacency(self.n_nodes, self.edges)))

    @cached_property
    def degrees(self) -> Ints:
        return _frozen(np.diff(self.adjacency.starts))

    @cached_property
    def components(self) -> Ints:
        """Each node's connected component, numbered from 0 in order of first appearance."""
        return _frozen(self.components_over(np.ones(self.n_edges, dtype=np.bool_)))

    def components_over(self, kept: Flags) -> Ints:
        """The components that remain when only some links do.

        Parameters
        ----------
        kept : array of bool
            Whether each link of `edges` remains.

        Returns
        -------
        array of int
            Each node's component, numbered from 0 in order of first appearance.
        """
        return label_components(self.n_nodes, self.edges, kept)

    @cached_property
    def strengths(self) -> Floats:
        """The links' weights read as strengths: ones where there are none."""
        return _as_strengths(self.weights, self.weight_kind, self.n_edges)

    @cached_property
    def distances(self) -> Floats:
        """The links' weights read as distances: ones where there are none."""
        if self.weights is None or not self.n_edges:
            return _frozen(np.ones(self.n_edges))
        if self.weight_kind == "distances":
            return self.weights
        return _frozen(self.weights.min() / self.weights)

    @property
    def parts(self) -> tuple[Component, ...]:
        """The components that might hold more than one community, largest first.

        A connected graph is its own only part. In any other, tiny components and evenly weighted
        cliques are left out: they are one community each.
        """
        if self.n_edges and not self.components.any():
            return (Component(self, np.arange(self.n_nodes), np.arange(self.n_edges)),)
        return self._divisible_components

    @cached_property
    def _divisible_components(self) -> tuple[Component, ...]:
        sizes = np.bincount(self.components)
        link_components = self.components[self.edges[:, 0]]
        link_counts = np.bincount(link_components, minlength=len(sizes))
        nodes_by_component = np.argsort(self.components, kind="stable")
        links_by_component = np.argsort(link_components, kind="stable")
        node_ends, link_ends = sizes.cumsum(), link_counts.cumsum()
        parts = []
        for index in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes >= SMALLEST_DIVISIBLE)]:
            nodes = nodes_by_component[node_ends[index] - sizes[index] : node_ends[index]]
            links = links_by_component[link_ends[index] - link_counts[index] : link_ends[index]]
            weights = None if self.weights is None else self.weights[links]
            complete = 2 * len(links) == len(nodes) * (len(nodes) - 1)
            if not complete or (weights is not None and np.ptp(weights) > 0):
                parts.append(Component(subgraph(self, nodes, links), nodes, links))
        return tuple(parts)

    @cached_property
    def _link_arcs(self) -> Ints:
        """For each link, its arc up from the smaller position and its arc back, or −1 for none."""
        assert self.arcs is not None
        own = np.full((self.n_edges, 2), -1)
        own[arc_links(self), (self.arcs[:, 0] > self.arcs[:, 1]).astype(np.intp)] = np.arange(len(self.arcs))
        return own


FIELDS = tuple(each.name for each in fields(Graph))


def describe(graph: Graph) -> str:
    facts = [f"{graph.n_nodes:,} nodes"]
    if graph.sides is not None:
        first, second = np.bincount(graph.sides, minlength=2)
        facts[0] += f" in two modes ({first:,} and {second:,})"
    facts.append(f"{graph.n_edges:,} links" if graph.arcs is None else f"{len(graph.arcs):,} directed links")
    unweighted = graph.weights is None and graph.arc_weights is None
    facts.append("unweighted" if unweighted else f"weighted by {graph.weight_kind}")
    if graph.features is not None:
        facts.append(counted(graph.features.shape[1], "feature"))
    return ", ".join(facts)


def arc_links(graph: Graph) -> Ints:
    """For each arc of a directed graph, the index of its link in `graph.edges`."""
    assert graph.arcs is not None
    n = graph.n_nodes
    return np.searchsorted(checks.pair_keys(graph.edges, n), checks.undirected_keys(graph.arcs, n))


def arc_strengths(graph: Graph) -> Floats:
    """The weights of a directed graph's arcs, read as strengths: ones where there are none."""
    assert graph.arcs is not None
    return _as_strengths(graph.arc_weights, graph.weight_kind, len(graph.arcs))


def subgraph(graph: Graph, nodes: Ints | None = None, links: Ints | None = None) -> Graph:
    """Some nodes and links, with all that the graph knows of them.

    Both are ascending indices. By default all nodes are kept, and so are all links between those kept.
    """
    if nodes is None:
        nodes = np.arange(graph.n_nodes)
    if links is None:
        links = np.flatnonzero(np.isin(graph.edges, nodes).all(axis=1))
    arcs = np.zeros(0, dtype=np.intp)
    if graph.directed:
        arcs = np.sort(graph._link_arcs[links], axis=None)
        arcs = arcs[arcs >= 0]
    positions, whole = nodes.tolist(), len(nodes) == graph.n_nodes

    def of_nodes(values: Any) -> Any:
        if whole or values is None:
            return values
        return tuple(map(values.__getitem__, positions)) if isinstance(values, tuple) else values[nodes]

    def renumbered(pairs: Ints) -> Ints:
        return pairs if whole else np.searchsorted(nodes, pairs)

    return replace(
        graph,
        nodes=of_nodes(graph.nodes),
        edges=renumbered(graph.edges[links]),
        weights=None if graph.weights is None else graph.weights[links],
        attributes={name: of_nodes(values) for name, values in graph.attributes.items()},
        arcs=None if graph.arcs is None else renumbered(graph.arcs[arcs]),
        arc_weights=None if graph.arc_weights is None else graph.arc_weights[arcs],
        sides=of_nodes(graph.sides),
        features=of_nodes(graph.features),
    )


def digest(graph: Graph, fields: Collection[str] = FIELDS, extra: bytes = b"") -> str:
    """A short text that is equal for graphs that agree in their size, in `fields` and in `extra`."""
    state = hashlib.sha256(f"{graph.n_nodes} {graph.n_edges} {graph.weight_kind}".encode())
    for name in FIELDS:
        value = getattr(graph, name)
        if name not in fields or name == "weight_kind" or value is None:
            continue
        # Stored results hold digests of the skeleton that were made without the names of its fields.
        if name not in ("edges", "weights"):
            state.update(f"{name} {getattr(value, 'shape', '')}".encode())
        for piece in _pieces(value):
            state.update(piece)
    state.update(extra)
    return state.hexdigest()[:16]


def _pieces(value: Any) -> list[Any]:
    """A field's content as bytes, the same on every machine."""
    if isinstance(value, np.ndarray):
        return [np.ascontiguousarray(value, value.dtype.newbyteorder("<")).reshape(-1).view(np.uint8)]
    if hasattr(value, "indptr"):
        arrays = value.indptr.astype(np.int64), value.indices.astype(np.int64), value.data
        return [piece for array in arrays for piece in _pieces(array)]
    return [_text(value).encode(errors="backslashreplace")]


def _text(value: Any) -> str:
    """Like `repr`, which cuts arrays short and lists a set in another order in each process."""
    if isinstance(value, np.ndarray | np.generic):
        return _text(value.tolist())
    if isinstance(value, Mapping):
        return _text(list(value.items()))
    if isinstance(value, Set):
        return repr(sorted(map(_text, value)))
    if isinstance(value, list | tuple) and not set(map(type, value)) <= {str, int, float, type(None)}:
        return repr(list(map(_text, value)))
    return repr(value)


def _as_strengths(weights: Floats | None, kind: WeightKind, count: int) -> Floats:
    if weights is None or not weights.any():
        return _frozen(np.ones(count))
    # The offset keeps a distance of 0 finite, whatever the unit.
    return weights if kind == "strengths" else _frozen(1 / (0.1 + weights / weights.mean()))


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
