"""What a generator is given, and what it must give back."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge, Le, Lt

from ierw_bench.core.errors import InputError, unknown_name
from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.limits import require_memory
from ierw_bench.core.matching import cover_on, labels_on
from ierw_bench.core.partitions import Truth, as_partition
from ierw_bench.core.registry import Entry, Function, Registry, checked_option
from ierw_bench.core.seeds import checked_seed

Share = Annotated[float, Ge(0), Le(1)]
CountOrZero = Annotated[int, Ge(0), Lt(2**31)]

# Peak use while a graph is drawn, shuffled and sorted.
_BYTES_A_LINK = 100
_BYTES_A_NODE = 150


@dataclass(frozen=True)
class Generator(Entry):
    check: Callable[..., None] | None = None

    def checked(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter but the seed, as its type, with defaults filled in. Nothing is generated."""
        known = {name: parameter for name, parameter in self.parameters.items() if name != "seed"}
        for name in parameters:
            if name not in known:
                raise InputError(f"{self.name}: {unknown_name('parameter', name, known)}")
        values = {}
        for name, parameter in known.items():
            if name in parameters:
                values[name] = checked_option(name, parameters[name], parameter.annotation)
            elif parameter.default is parameter.empty:
                raise InputError(f"generator {self.name!r} needs a value for {name!r}")
            else:
                values[name] = parameter.default
        if self.check:
            self.check(**values)
        return values

    def generate(self, parameters: Mapping[str, Any], seed: int) -> tuple[Graph, Any]:
        """The graph, and its truth in the order of `graph.nodes`: None where a user's generator has none."""
        result = self.function(
            **self.checked(parameters), **{"seed": seed} if "seed" in self.parameters else {}
        )
        if self.builtin:
            return result
        from ierw_bench.formats import as_graph

        try:
            if not (isinstance(result, tuple) and len(result) == 2):
                raise InputError(f"it must return (graph, truth), not {type(result).__name__}")
            graph = as_graph(result[0])
            return graph, None if result[1] is None else _planted_groups(graph, result[1])
        except InputError as error:
            raise InputError(f"generator {self.name!r}: {error}") from None


def _planted_groups(graph: Graph, truth: Any) -> Ints | Truth:
    """One label a node, unless the groups overlap or are a `Truth` that leaves nodes out."""
    truth = list(truth) if isinstance(truth, Iterator) else truth  # It is read twice.
    members = as_partition(truth, "its truth").members
    if members.overlapping or (isinstance(truth, Truth) and len(truth.nodes) < graph.n_nodes):
        return cover_on(graph, truth, "its truth", planted=True)
    labels = labels_on(graph, truth, "its truth", planted=True)
    if (labels < 0).any():
        raise InputError(
            f"it returned NaN or no label for some nodes, such as {graph.nodes[labels.argmin()]!r}; "
            "give one a node"
        )
    return labels


GENERATORS: Registry[Generator] = Registry("generator")


def register_generator(
    name: str, *, check: Callable[..., None] | None = None
) -> Callable[[Function], Function]:
    """Register a function that returns `(graph, truth)`, for suites and `ierw-bench generate`.

    The graph is whatever `as_graph` takes; a `Graph` keeps its arcs, sides and features. The truth is a
    partition, a list of sets that overlap, a `Truth`, or None. The function is passed a `seed` if it names
    one. Its other parameters are the keys of a suite's `[[graphs]]` table.

    Parameters
    ----------
    name : str
        The name to use it by, of letters, digits, "-", "_" and ".".
    check : callable, optional
        It gets those other parameters before any work starts, and raises `InputError` at impossible ones.

    Returns
    -------
    callable
        A decorator, which registers the function and returns it unchanged.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> import networkx as nx
    >>> @ib.register_generator("caves")
    ... def caves(groups: int = 3, size: int = 5):
    ...     return nx.connected_caveman_graph(groups, size), {n: n // size for n in range(groups * size)}
    >>> graph, truth = caves(groups=2)
    >>> ib.score(truth, ib.detect(graph, "leiden")).ecs
    1.0
    """

    def register(function: Function) -> Function:
        GENERATORS.add(Generator(name, function, check))
        return function

    return register


def prepared(name: str, arguments: Mapping[str, Any]) -> tuple[np.random.Generator, dict[str, Any]]:
    """The random numbers and checked parameters of a built-in generator, which passes its `locals()`."""
    parameters = dict(arguments)
    rng = np.random.default_rng(checked_seed(parameters.pop("seed")))
    return rng, GENERATORS.builtins[name].checked(parameters)


def require_room(n: int, links: float, remedy: str) -> None:
    what = f"a graph of {n:,} nodes and {links:,.0f} links"
    if max(n, links) >= 2**30:
        raise InputError(f"{what} is past the limit of {2**30:,} of each; {remedy}")
    require_memory(_BYTES_A_NODE * n + _BYTES_A_LINK * links, what, remedy)


def shuffled(links: Ints, groups: Ints, rng: np.random.Generator) -> tuple[Graph, Ints]:
    """The graph with its nodes in random order, so that the order says nothing of the groups."""
    n = len(groups)
    position = rng.permutation(n)
    first, second = position[links[:, 0]], position[links[:, 1]]
    keys = np.minimum(first, second) * n + np.maximum(first, second)
    del first, second
    keys.sort()
    edges = np.empty((len(keys), 2), dtype=np.int32)
    edges[:, 0], edges[:, 1] = keys // n, keys % n
    truth = np.empty(n, dtype=np.int64)
    truth[position] = groups
    return Graph(tuple(range(n)), edges), truth


def kernel_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63))
