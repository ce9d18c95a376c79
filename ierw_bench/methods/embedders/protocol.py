"""What an embedder and a weight rule are given, and what they must give back."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from ierw_bench.core.errors import InputError, unknown_name
from ierw_bench.core.graph import Floats, Graph, WeightKind
from ierw_bench.core.limits import require_memory
from ierw_bench.core.registry import Entry, Function, Registry

# The paper's limit, for runs whose mean weight never settles.
PAPER_MAX_ITER = 20


@dataclass(frozen=True)
class Embedder(Entry):
    reads: WeightKind
    weight_rule: str
    dim: int | None
    per_component: bool
    square_arrays: float
    max_iter: int
    w0: Mapping[str, float]

    @property
    def offered_inputs(self) -> Collection[str]:
        return "graph", "weights", "dim", "seed", "memory", "features"

    def require_memory(self, graph: Graph, dim: int) -> None:
        if graph.parts:
            n = graph.parts[0].graph.n_nodes if self.per_component else graph.n_nodes
            # The first, the last and the next embedding are held at once, in float32 at the least.
            needed = 8 * self.square_arrays * n * n + 3 * 4 * graph.n_nodes * dim
            remedy = "use 'auto' or 'diffusion+infomap'" if self.square_arrays else "use a smaller dim"
            require_memory(needed, f"{self.name} on {n:,} nodes", remedy)

    def embed(
        self,
        graph: Graph,
        weights: Floats,
        dim: int,
        seed: int,
        memory: dict[str, Any],
        options: Mapping[str, Any],
    ) -> Floats:
        inputs: dict[str, Callable[[], Any]] = {
            "graph": lambda: graph,
            "weights": lambda: weights,
            "dim": lambda: dim,
            "seed": lambda: seed,
            "memory": lambda: memory,
            "features": lambda: graph.features,
        }
        who = f"embedder {self.name!r}"
        embedding = _finite_numbers(self.call(inputs, options), who)
        columns = dim if "dim" in self.parameters or embedding.ndim != 2 else max(1, embedding.shape[1])
        if embedding.shape != (graph.n_nodes, columns):
            raise InputError(
                f"{who} returned shape {embedding.shape}; "
                f"it must return one row a node, shape ({graph.n_nodes}, {columns})"
            )
        # Steps outlive the next call, in which a user's function may reuse its array.
        return embedding if self.builtin else embedding.copy()


@dataclass(frozen=True)
class WeightRule(Entry):
    gives: WeightKind

    @property
    def offered_inputs(self) -> Collection[str]:
        return "graph", "cosine_distances", "embedding"

    def weigh(
        self, graph: Graph, embedding: Floats, cosine_distances: Floats, options: Mapping[str, Any]
    ) -> Floats:
        inputs: dict[str, Callable[[], Any]] = {
            "graph": lambda: graph,
            "cosine_distances": lambda: cosine_distances,
            "embedding": lambda: embedding,
        }
        who = f"weight rule {self.name!r}"
        weights = _finite_numbers(self.call(inputs, options), who).astype(np.float64, copy=not self.builtin)
        if weights.shape != (graph.n_edges,):
            raise InputError(
                f"{who} returned shape {weights.shape}; "
                f"it must return one weight a link, shape ({graph.n_edges},)"
            )
        if (weights < 0).any():
            raise InputError(f"{who} returned a negative weight; weights must be 0 or more")
        return weights


def _finite_numbers(result: Any, who: str) -> Floats:
    try:
        values = np.asarray(result)
    except ValueError:
        raise InputError(f"{who} returned rows of unequal length; it must return an array") from None
    if values.dtype.kind not in "fiub":
        raise InputError(f"{who} returned {values.dtype} values; it must return real numbers")
    if values.size and not (np.isfinite(values.min()) and np.isfinite(values.max())):
        raise InputError(f"{who} returned NaN or infinity; every value must be finite")
    return np.ascontiguousarray(values, dtype=np.float32 if values.dtype == np.float32 else np.float64)


def _checked_kind(kind: WeightKind) -> WeightKind:
    if kind not in get_args(WeightKind):
        raise InputError(unknown_name("kind of weight", kind, get_args(WeightKind)))
    return kind


EMBEDDERS: Registry[Embedder] = Registry("embedder")
WEIGHT_RULES: Registry[WeightRule] = Registry("weight rule")


def register_embedder(
    name: str,
    *,
    reads: WeightKind = "distances",
    weight_rule: str | None = None,
    dim: int | None = None,
    per_component: bool = True,
    square_arrays: float = 0,
    max_iter: int = PAPER_MAX_ITER,
    w0: Mapping[str, float] | None = None,
) -> Callable[[Function], Function]:
    """Register a function that returns an array with one row a node and `dim` columns.

    The function names the inputs that it wants, of `graph`, `weights`, `dim`, `seed`, `memory` and
    `features`; `docs/extending.md` describes them. Its other parameters need defaults, and are options.

    Parameters
    ----------
    name : str
        The name to use it by, of letters, digits, "-", "_" and ".".
    reads : {"distances", "strengths"}, default "distances"
        How the function reads `weights`.
    weight_rule : str, optional
        Its usual weight rule. By default that is "cosine" for distances, and "exponential" for strengths.
    dim : int, optional
        Its usual dimension. Without one, the eigengap chooses.
    per_component : bool, default True
        Whether the function sees one connected component at a time.
    square_arrays : float, default 0
        How many N × N float64 arrays it holds, so that too large a graph is refused at once.
    max_iter : int, default 20
        Its usual limit on iterations.
    w0 : dict, optional
        For each detector named, the w₀ to use after this embedder in place of the detector's own.

    Returns
    -------
    callable
        A decorator, which registers the function and returns it unchanged.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> import numpy as np
    >>> @ib.register_embedder("adjacency", reads="strengths", dim=2)
    ... def adjacency(graph, weights, dim):
    ...     matrix = np.zeros((graph.n_nodes, graph.n_nodes))
    ...     matrix[graph.edges[:, 0], graph.edges[:, 1]] = weights
    ...     return np.linalg.eigh(matrix + matrix.T).eigenvectors[:, -dim:]
    >>> graph, truth = ib.generators.karate()
    >>> next(ib.iterate(graph, "adjacency")).embedding.shape
    (34, 2)
    """
    kind = _checked_kind(reads)
    rule = weight_rule or ("cosine" if kind == "distances" else "exponential")

    def register(function: Function) -> Function:
        entry = Embedder(name, function, kind, rule, dim, per_component, square_arrays, max_iter, w0 or {})
        EMBEDDERS.add(entry)
        return function

    return register


def register_weight_rule(name: str, *, gives: WeightKind = "distances") -> Callable[[Function], Function]:
    """Register a function that returns a new weight, of 0 or more, for each link.

    The function names the inputs that it wants, of `graph`, `embedding` and `cosine_distances`.
    Its other parameters need defaults, and are options. A method picks it with the option `weight_rule`.

    Parameters
    ----------
    name : str
        The name to use it by, of letters, digits, "-", "_" and ".".
    gives : {"distances", "strengths"}, default "distances"
        What the weights mean. It must be what the embedder reads.

    Returns
    -------
    callable
        A decorator, which registers the function and returns it unchanged.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> @ib.register_weight_rule("half")
    ... def half(cosine_distances):
    ...     return cosine_distances / 2
    >>> graph, truth = ib.generators.karate()
    >>> step = next(ib.iterate(graph, "le", dim=2, weight_rule="half"))
    >>> bool((2 * step.weights == step.cosine_distances).all())
    True
    """

    def register(function: Function) -> Function:
        WEIGHT_RULES.add(WeightRule(name, function, _checked_kind(gives)))
        return function

    return register
