"""What a detector is given, and what it must give back."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.graph import Component, Floats, Graph, Ints, WeightKind, arc_links, arc_strengths
from ierw_bench.core.limits import require_memory
from ierw_bench.core.matching import cover_on, labels_on
from ierw_bench.core.registry import OPTIONAL_INPUTS, Entry, Function, Registry
from ierw_bench.methods.found import Found

# As in the paper, node2vec's strengths are shifted by the same amount for every detector.
_STRENGTH_SHIFT = 1.0


@dataclass(frozen=True)
class LoopOutput:
    """What the IERW loop hands to a detector: the embedding and the weights of its last iteration."""

    embedding: Floats
    weights: Floats
    weight_kind: WeightKind
    cosine_distances: Floats
    # For each of `graph.parts`, d + 1 where an eigengap chose d. Empty where the embedder has no such rule.
    expected_groups: tuple[int | None, ...] = ()

    def within(self, part: Component, index: int) -> "LoopOutput":
        return replace(
            self,
            embedding=self.embedding[part.nodes],
            weights=self.weights[part.links],
            cosine_distances=self.cosine_distances[part.links],
            expected_groups=self.expected_groups[index : index + 1],
        )


@dataclass(frozen=True)
class Detector(Entry):
    w0: float = 1.0
    per_component: bool = False
    square_arrays: float = 0
    overlapping: bool = False

    @property
    def offered_inputs(self) -> Collection[str]:
        return (
            "graph",
            "seed",
            "strengths",
            "distances",
            "weights",
            "weight_kind",
            "embedding",
            "expected_groups",
            *OPTIONAL_INPUTS,
        )

    def require_memory(self, graph: Graph) -> None:
        if self.square_arrays and graph.parts:
            n = graph.parts[0].graph.n_nodes if self.per_component else graph.n_nodes
            needed = self.square_arrays * 8 * n * n
            require_memory(needed, f"{self.name} on {n:,} nodes", "use 'auto' or 'diffusion+infomap'")

    def detect(
        self,
        graph: Graph,
        output: LoopOutput | None,
        seed: int,
        options: Mapping[str, Any],
        w0: float | None = None,
    ) -> Found:
        """What the function finds. Its plain labels are renumbered, and split where they span components.

        `w0` replaces the offset that turns IERW's weights into strengths; `options` are the function's own.
        """
        if not self.per_component:
            # Libraries fail on a graph without links, of which only features have anything to say.
            if not graph.n_edges and "features" not in self.inputs:
                return Found(np.arange(graph.n_nodes))
            return self._found(graph, output, seed, options, w0)
        pieces = [
            (part.nodes, self._found(part.graph, output and output.within(part, index), seed, options, w0))
            for index, part in enumerate(graph.parts)
        ]
        return _joined_covers(graph, pieces) if self.overlapping else _joined(graph, pieces)

    def _found(
        self, graph: Graph, output: LoopOutput | None, seed: int, options: Mapping[str, Any], w0: float | None
    ) -> Found:
        inputs = {
            "graph": lambda: graph,
            "seed": lambda: seed,
            "arcs": lambda: graph.arcs,
            "sides": lambda: graph.sides,
            "features": lambda: graph.features,
        }
        result = self.call(inputs | self._link_inputs(graph, output, w0), options)
        if isinstance(result, Found):
            return result
        if isinstance(result, list | tuple) and result and all(isinstance(label, Real) for label in result):
            result = np.array(result)
        if isinstance(result, np.ndarray) and result.dtype.kind != "O" and result.shape != (graph.n_nodes,):
            wanted = "sets of nodes" if self.overlapping else f"one label a node, shape ({graph.n_nodes},)"
            raise InputError(f"detector {self.name!r} returned shape {result.shape}; it must return {wanted}")
        try:
            if self.overlapping:
                return _checked_cover(graph, result)
            return Found(split_by_component(graph, _checked_labels(graph, result)))
        except InputError as error:
            raise InputError(f"detector {self.name!r}: {error}") from None

    def _link_inputs(
        self, graph: Graph, output: LoopOutput | None, w0: float | None
    ) -> dict[str, Callable[[], Any]]:
        if output is None:
            return {
                "strengths": lambda: graph.strengths,
                "arc_strengths": lambda: arc_strengths(graph) if graph.directed else None,
                "distances": lambda: graph.distances,
                "weights": lambda: graph.strengths if graph.weights is None else graph.weights,
                "weight_kind": lambda: graph.weight_kind,
                "expected_groups": lambda: None,
            }
        are_distances = output.weight_kind == "distances"
        offset = w0 if w0 is not None else self.w0 if are_distances else _STRENGTH_SHIFT

        def factors() -> Floats:
            return (offset + output.weights) ** (-1 if are_distances else 1)

        return {
            # The input's own strengths stay in force; they are ones for the paper's graphs.
            "strengths": lambda: graph.strengths * factors(),
            "arc_strengths": lambda: (
                arc_strengths(graph) * factors()[arc_links(graph)] if graph.directed else None
            ),
            "distances": lambda: output.weights if are_distances else output.cosine_distances,
            "weights": lambda: output.weights,
            "weight_kind": lambda: output.weight_kind,
            "embedding": lambda: output.embedding,
            "expected_groups": lambda: next(iter(output.expected_groups), None),
        }


def _joined(graph: Graph, pieces: list[tuple[Ints, Found]]) -> Found:
    """One partition from those of `graph.parts`. Each other component is a community."""
    labels = np.zeros(graph.n_nodes, dtype=np.int64)
    for nodes, found in pieces:
        labels[nodes] = found.labels
    return Found(split_by_component(graph, labels))


def _joined_covers(graph: Graph, pieces: list[tuple[Ints, Found]]) -> Found:
    """One cover from those of `graph.parts`. Each other component that has a link is a community."""
    undivided = graph.degrees > 0
    members, groups, count = [], [], 0
    for nodes, found in pieces:
        assert found.cover is not None
        undivided[nodes] = False
        members.append(nodes[found.cover.nodes])
        groups.append(count + found.cover.groups)
        count += int(found.cover.groups.max(initial=-1)) + 1
    members.append(np.flatnonzero(undivided))
    groups.append(count + graph.components[undivided].astype(np.int64))
    return _with_main_groups(graph, np.concatenate(members), np.concatenate(groups))


def _checked_cover(graph: Graph, result: Any) -> Found:
    _refuse_fractions(result)
    cover = cover_on(graph, result, "its result")
    return _with_main_groups(graph, cover.nodes, cover.groups)


def _with_main_groups(graph: Graph, nodes: Ints, groups: Ints) -> Found:
    """A cover that came without strengths. A node's main group is the one that most of its links go to."""
    from scipy.sparse import csr_array

    if not len(nodes):
        return Found.from_memberships(graph.n_nodes, nodes, groups)
    starts, neighbours, links = graph.adjacency
    matrix = csr_array((graph.strengths[links], neighbours, starts), shape=(graph.n_nodes,) * 2, copy=True)
    members = csr_array((np.ones(len(nodes)), (nodes, groups)), shape=(graph.n_nodes, groups.max() + 1))
    found = Found.from_memberships(graph.n_nodes, nodes, groups, (matrix @ members)[nodes, groups])
    return replace(found, membership_strengths=None)


def _checked_labels(graph: Graph, result: Any) -> Ints:
    if isinstance(result, np.ndarray) and result.dtype.kind in "iub":
        return result.astype(np.int64)
    _refuse_fractions(result)
    labels = labels_on(graph, result, "its result")
    # A node without links may be left out: it is a community of its own whatever its label.
    if len(missing := np.flatnonzero((labels < 0) & (graph.degrees > 0))):
        raise InputError(
            f"it gave no group to {counted(len(missing), 'node')}, such as {graph.nodes[missing[0]]!r}; "
            "give each node one"
        )
    return labels


def _refuse_fractions(result: Any) -> None:
    """Fractions are likelier to be scores or coordinates than labels."""
    values = result.values() if isinstance(result, Mapping) else result if hasattr(result, "dtype") else ()
    if any(isinstance(value, float | np.floating) and not float(value).is_integer() for value in values):
        raise InputError("it returned NaN or other labels that are not whole numbers")


def split_by_component(graph: Graph, labels: Ints) -> Ints:
    """Split groups that span components, and number all in order of first appearance."""
    n = graph.n_nodes
    if not (n and labels.dtype.kind == "i" and labels.min() >= 0 and labels.max() < n):
        labels = np.unique(labels, return_inverse=True)[1]
    return numbered_in_order(graph.components * (int(labels.max(initial=0)) + 1) + labels)


def numbered_in_order(keys: Ints) -> Ints:
    """Keys of 0 or more, as labels that count from 0 in order of first appearance."""
    n = len(keys)
    if keys.max(initial=0) >= n:
        keys = np.unique(keys, return_inverse=True)[1]
    first = np.full(keys.max(initial=-1) + 1, n)
    np.minimum.at(first, keys, np.arange(n))
    return np.argsort(np.argsort(first))[keys]


DETECTORS: Registry[Detector] = Registry("detector")


def register_detector(
    name: str,
    *,
    w0: float = 1.0,
    per_component: bool = False,
    square_arrays: float = 0,
    overlapping: bool = False,
) -> Callable[[Function], Function]:
    """Register a function that returns a partition, in any form that `score` takes.

    The function names the inputs that it wants, of `graph`, `strengths`, `distances`, `weights`,
    `weight_kind`, `embedding`, `expected_groups`, `seed`, `arcs`, `arc_strengths`, `sides` and
    `features`; `docs/extending.md` describes them. Its other parameters need defaults, and are options. The
    last four are inputs only where they have no default.

    Parameters
    ----------
    name : str
        The name to use it by, of letters, digits, "-", "_" and ".".
    w0 : float, default 1
        IERW's distances w become the function's `strengths` as 1/(w0 + w).
    per_component : bool, default False
        Whether the function sees one connected component at a time.
    square_arrays : float, default 0
        How many N × N float64 arrays it holds, so that too large a graph is refused at once.
    overlapping : bool, default False
        Whether it returns sets of nodes that may overlap, and that need not hold every node.

    Returns
    -------
    callable
        A decorator, which registers the function and returns it unchanged.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> @ib.register_detector("strong-links")
    ... def strong_links(graph, strengths, least: float = 1.0):
    ...     return graph.components_over(strengths >= least)
    >>> links = [("a", "b", 5.0), ("b", "c", 1.0), ("c", "d", 5.0)]
    >>> ib.detect(links, "strong-links", least=2.0).labels.tolist()
    [0, 0, 1, 1]
    """

    def register(function: Function) -> Function:
        DETECTORS.add(Detector(name, function, w0, per_component, square_arrays, overlapping))
        return function

    return register
