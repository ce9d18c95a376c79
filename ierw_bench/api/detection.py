"""The public functions for one graph: they convert the input, and turn notices into warnings."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from ierw_bench.api.result import Detection
from ierw_bench.core.errors import InputError, notify
from ierw_bench.core.graph import Graph
from ierw_bench.core.seeds import checked_seed
from ierw_bench.formats import as_graph
from ierw_bench.methods.grammar import (
    AUTO,
    HIDING_OPTIONS,
    Loop,
    Method,
    parse_loop_with_notices,
    parse_method,
    take_unclaimed,
)
from ierw_bench.methods.loop import DEFAULT_TOLERANCE, Step
from ierw_bench.methods.options import qualified
from ierw_bench.methods.pipeline import Pipeline
from ierw_bench.methods.reweighting import NO_GAP_REMEDY, Eigengaps, LazyRun, Run

_GRAPH_OPTIONS = ("features", "directed", "two_mode", "repeats", "negative")


def choose_dimension(graph: Any, *, pre_weights: bool = True) -> int:
    """The dimension of embedding that the largest gap in the Laplacian's spectrum implies.

    A clear gap after C groups gives C − 1. You get a warning where no gap is significant.

    Parameters
    ----------
    graph : Graph, or whatever `as_graph` takes
        The network.
    pre_weights : bool, default True
        Whether to weigh the links by the repulsion–attraction rule RA1 first, which widens the gap. A
        weighted graph uses its own weights instead.

    Returns
    -------
    int
        The dimension. For a disconnected graph, it is the largest among the components.

    References
    ----------
    B. Kovács, S. Kojaku, G. Palla and S. Fortunato, "Iterative embedding and reweighting of complex
    networks reveals community structure", Sci. Rep. 14 (2024), doi:10.1038/s41598-024-68152-w.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.planted_partition(n=120, mu=0.1, groups=4)
    >>> ib.choose_dimension(graph)
    3
    """
    dimensions, _ = Eigengaps(as_graph(graph)).find(bool(pre_weights))
    if dimensions and not dimensions[0].significant:
        notify(
            f"no eigengap is significant, so the dimension {dimensions[0].value} says nothing of the groups; "
            f"{NO_GAP_REMEDY}"
        )
    return max((dimension.value for dimension in dimensions), default=1)


def iterate(
    graph: Any,
    embedder: str,
    dim: int | None = None,
    tol: float = DEFAULT_TOLERANCE,
    max_iter: int | None = None,
    seed: int = 0,
    **options: Any,
) -> Iterator[Step]:
    """Embed a graph and reweight its links, again and again, and yield each iteration.

    Parameters
    ----------
    graph : Graph, or whatever `as_graph` takes
        The network.
    embedder : str
        A name such as "le", "trexpic" or "node2vec". `ierw-bench list embedders` shows them all.
    dim : int, optional
        The dimension. By default it is the embedder's own, or else that of `choose_dimension`.
    tol : float, default 0.001
        The loop stops when the mean weight changes by no more than this share of itself.
    max_iter : int, optional
        The most iterations. By default it is the embedder's own limit, which is 20 for the paper's.
    seed : int, default 0
        One seed gives one result, for one order of the nodes.
    **options
        Options of the embedder, of its weight rule and of the loop, such as `t_scale`. `dim`, `tol` and
        `max_iter` are always the loop's: a plugin's option of such a name is set as `embedder__tol`.
        `features` is as in `detect`.

    Returns
    -------
    iterator of Step
        One step an iteration, each computed when it is asked for.

    References
    ----------
    B. Kovács, S. Kojaku, G. Palla and S. Fortunato, "Iterative embedding and reweighting of complex
    networks reveals community structure", Sci. Rep. 14 (2024), doi:10.1038/s41598-024-68152-w.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.planted_partition(n=120, mu=0.1, groups=4)
    >>> [step.iteration for step in ib.iterate(graph, "le")][:2]
    [1, 2]
    """
    graph, loop = _graph_and_loop(graph, embedder, {"dim": dim, "tol": tol, "max_iter": max_iter}, options)
    seed = checked_seed(seed)

    def generate() -> Iterator[Step]:
        run = LazyRun(graph, loop, seed)
        _notify_all(run.dimension_notices())
        yield from run
        _notify_all(run.ending_notices())

    return generate()


def reweight(
    graph: Any,
    embedder: str,
    dim: int | None = None,
    tol: float = DEFAULT_TOLERANCE,
    max_iter: int | None = None,
    seed: int = 0,
    **options: Any,
) -> Run:
    """Embed a graph and reweight its links until the weights settle.

    Parameters
    ----------
    graph : Graph, or whatever `as_graph` takes
        The network.
    embedder : str
        A name such as "le", "trexpic" or "node2vec". `ierw-bench list embedders` shows them all.
    dim : int, optional
        The dimension. By default it is the embedder's own, or else that of `choose_dimension`.
    tol : float, default 0.001
        The loop stops when the mean weight changes by no more than this share of itself.
    max_iter : int, optional
        The most iterations. By default it is the embedder's own limit, which is 20 for the paper's.
    seed : int, default 0
        One seed gives one result, for one order of the nodes.
    **options
        Options of the embedder, of its weight rule and of the loop, such as `t_scale`. `dim`, `tol` and
        `max_iter` are always the loop's: a plugin's option of such a name is set as `embedder__tol`.
        `features` is as in `detect`.

    Returns
    -------
    Run
        The first and the final step. `iterate` gives those between them too.

    References
    ----------
    B. Kovács, S. Kojaku, G. Palla and S. Fortunato, "Iterative embedding and reweighting of complex
    networks reveals community structure", Sci. Rep. 14 (2024), doi:10.1038/s41598-024-68152-w.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.planted_partition(n=120, mu=0.1, groups=4)
    >>> distances = ib.reweight(graph, "le").final.weights
    >>> inside = truth[graph.edges[:, 0]] == truth[graph.edges[:, 1]]
    >>> bool(distances[inside].max() < distances[~inside].min())
    True
    """
    graph, loop = _graph_and_loop(graph, embedder, {"dim": dim, "tol": tol, "max_iter": max_iter}, options)
    run = LazyRun(graph, loop, checked_seed(seed)).after_last()
    _notify_all(run.notices)
    return run


def detect(graph: Any, method: str = AUTO, seed: int = 0, **options: Any) -> Detection:
    """Find the communities of a graph.

    Parameters
    ----------
    graph : Graph, or whatever `as_graph` takes
        The network.
    method : str, default "auto"
        A detector such as "infomap", or an embedder and a detector such as "le+louvain", either with an
        optional "+refine". "auto" finds the number of communities by itself, and offers up to four levels.
        `ierw-bench list` shows the names.
    seed : int, default 0
        One seed gives one result, for one order of the nodes.
    **options
        Options of the method's steps, such as `dim` or `resolution`. "auto" takes `level`, which is
        "coarsest", "finest" or an index into `Detection.levels`, or else `groups`, the exact number of
        communities to give. With `overlap=True` it lets a node be in several communities, or in none.

        `features` gives the nodes' features: an array or a sparse matrix with a row for each node, a
        DataFrame whose index names the nodes, a file, a list of names of node attributes, or a key of an
        AnnData's `obsm`. `directed`, `two_mode`, `repeats` and `negative` go to `as_graph`. With
        `features=False` or `directed=False`, the method does not see what the graph has of these. Where
        a plugin has an option with one of these five names, the option is the plugin's.

    Returns
    -------
    Detection
        The partition, and how it was found.

    Raises
    ------
    InputError
        If the graph, the method or an option is not valid, or the work would not fit in memory.

    References
    ----------
    B. Kovács, S. Kojaku, G. Palla and S. Fortunato, "Iterative embedding and reweighting of complex
    networks reveals community structure", Sci. Rep. 14 (2024), doi:10.1038/s41598-024-68152-w.

    Examples
    --------
    >>> import ierw_bench as ib
    >>> graph, truth = ib.generators.planted_partition(n=120, mu=0.1, groups=4)
    >>> found = ib.detect(graph, "le+leiden")
    >>> len(found.communities), ib.score(truth, found).ecs
    (4, 1.0)
    """
    graph, checked = graph_and_method(graph, method, options)
    found = Pipeline(graph, seed).detect(checked)
    _notify_all(found.notices)
    return Detection(**{field.name: getattr(found, field.name) for field in fields(found)})


def graph_and_method(source: Any, method: str, options: dict[str, Any]) -> tuple[Graph, Method]:
    """Share the options out between the graph and the method. The quick check, the method's, is first."""
    switches = {key: False for key in HIDING_OPTIONS if options.get(key) is False}
    given = take_unclaimed(method, options, _GRAPH_OPTIONS)
    checked = parse_method(method, options | switches)
    return _graph_with(source, given), checked


def _graph_with(source: Any, given: dict[str, Any]) -> Graph:
    features = given.pop("features", None)
    graph = as_graph(source, **given)
    if features is None or features is False:
        return graph
    if features is True:
        if graph.features is None:
            raise InputError(
                "features=True needs a graph that has features; give the table itself as features"
            )
        return graph
    from ierw_bench.formats.features import with_features

    return with_features(graph, features, source)


def _graph_and_loop(
    source: Any, embedder: str, own: dict[str, Any], options: dict[str, Any]
) -> tuple[Graph, Loop]:
    """The arguments in `own` are the loop's, whatever a plugin calls its options."""
    features = take_unclaimed(f"{embedder}+", options, ["features"])
    given = {qualified("loop", name): value for name, value in own.items()} | options
    loop, notices = parse_loop_with_notices(embedder, given)
    _notify_all(notices)
    return _graph_with(source, features), loop


def _notify_all(notices: tuple[str, ...]) -> None:
    for notice in notices:
        notify(notice)
