"""The rules that fold links, as the user gave them, into a simple graph."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ierw_bench.core.errors import InputError, counted
from ierw_bench.core.graph import Flags, Floats, Graph, Ints
from ierw_bench.core.limits import require_memory
from ierw_bench.formats.links import OR_IGNORE, Distances, Links
from ierw_bench.formats.read_options import ReadOptions
from ierw_bench.formats.text.headers import names_two_kinds
from ierw_bench.formats.two_modes import note_two_modes, with_sides
from ierw_bench.kernels.graphs.folding import arcs_to_edges, merge_arcs, sort_arcs

KEEP_DIRECTION = "to keep it, set directed to true"

# Two ends and a weight, as given, as sorted and as merged.
_BYTES_A_LINK = 48
_NO_WEIGHTS = np.zeros(0)


def fold_links(links: Links, options: ReadOptions, notes: list[str]) -> Graph:
    """Drop loops and links of strength 0, and merge repeats and directions, counting them in one note."""
    if not len(links.nodes):
        raise InputError("the graph has no nodes; give at least one link")
    needed = len(links.sources) * _BYTES_A_LINK * (2 if options.directed else 1)
    require_memory(needed, counted(len(links.sources), "link"), "use a larger machine")
    if options.two_mode:
        links = with_sides(links, notes)
    elif options.two_mode is None:
        note_two_modes(links, notes)
    n = len(links.nodes)
    sources, targets = (np.require(ends, np.int32, ["C", "W"]) for ends in (links.sources, links.targets))
    add = options.weights != "distances" and not isinstance(links.weights, Distances)
    kept = sources != targets
    dropped = {"loop": len(kept) - int(np.count_nonzero(kept))}
    stated = _stated_weights(links, options, add, kept, dropped)
    if options.negative and links.weights is None and options.use != "ignore":
        notes.append("found no weights, so negative changed nothing (to name them, set weight_column)")
    varied = stated is not None and bool((kept & (stated != 1)).any())
    # Weights of 1 add up like any others, except that in a matrix they only say which links there are.
    counts = bool(options.repeats) or (stated is not None and not varied and add and not links.mirrored)
    given = np.require(stated, np.float64, ["C", "W"]) if varied else _NO_WEIGHTS

    bounds, ends, values = sort_arcs(n, sources, targets, given, kept)
    if counts:
        values = np.ones(len(ends))
    n_arcs, symmetric = merge_arcs(bounds, ends, values, 0, add)
    adds_reverses = not symmetric or (bool(options.repeats) and not links.mirrored)
    n_edges, _ = merge_arcs(bounds, ends, values, 1, add and adds_reverses)
    weights = values[:n_edges] if varied or (counts and (values[:n_edges] != 1).any()) else None
    if weights is not None and not np.isfinite(weights).all():
        raise InputError("the weights of a repeated link add up to infinity; scale the weights down")
    edges = np.empty((n_edges, 2), dtype=np.int32)
    arcs_to_edges(bounds, ends, edges)

    repeats = len(ends) - n_arcs
    reverses = 0 if options.directed or (links.mirrored and symmetric) else n_arcs - n_edges
    merged = "" if options.repeats else _listed({"duplicate link": repeats, "reverse link": reverses})
    if merged and weights is not None and (repeats or not symmetric):
        merged += " (strengths add up)" if add else " (the shortest distance stands)"
    elif merged and repeats:
        merged += " (to weigh a link by its number of rows, set repeats to 'count')"
    changes = [f"{verb} {what}" for verb, what in (("dropped", _listed(dropped)), ("merged", merged)) if what]
    if changes:
        notes.append(", ".join(changes))
    has_mutual_links = n_edges < n_arcs and not (links.headings and names_two_kinds(*links.headings))
    has_direction = has_mutual_links if links.one_way is None else np.any(links.one_way)
    if options.directed is None and has_direction and not symmetric:
        notes.append(f"left out the links' direction ({KEEP_DIRECTION})")

    graph = Graph(
        tuple(links.nodes),
        edges,
        weights,
        "strengths" if add else "distances",
        dict(links.attributes),
        sides=links.sides if options.two_mode else None,
    )
    if not options.directed:
        return graph
    one_way = np.broadcast_to(True if links.one_way is None else links.one_way, kept.shape)[kept]
    if not one_way.any():
        return both_ways(graph, notes)
    values = given[kept] if varied else _NO_WEIGHTS if weights is None else np.ones(len(one_way))
    arcs, values = _merged_arcs(n, sources[kept], targets[kept], values, ~one_way, add)
    if not one_way.all():
        notes.append(f"took {counted(int((~one_way).sum()), 'undirected link')} to go both ways")
    return replace(graph, arcs=arcs, arc_weights=None if weights is None else values)


def both_ways(graph: Graph, notes: list[str]) -> Graph:
    """An undirected graph as a directed one. The order of a link's ends means nothing in it."""
    if graph.n_edges:
        notes.append("it declares its links to be undirected, so each goes both ways")
    weights = _NO_WEIGHTS if graph.weights is None else graph.weights
    two_way = np.ones(graph.n_edges, dtype=np.bool_)
    arcs, weights = _merged_arcs(graph.n_nodes, graph.edges[:, 0], graph.edges[:, 1], weights, two_way, True)
    return replace(graph, arcs=arcs, arc_weights=None if graph.weights is None else weights)


def _stated_weights(
    links: Links, options: ReadOptions, are_strengths: bool, kept: Flags, dropped: dict[str, int]
) -> Any:
    """The weights to use, or None. Links that they rule out leave `kept`, and are counted in `dropped`."""
    weights = links.weights.values if isinstance(links.weights, Distances) else links.weights
    if weights is None or options.use == "ignore":
        return None
    if options.negative == "absolute":
        weights = np.abs(weights)
    if (bad := ~((weights > -np.inf if options.negative else weights >= 0) & (weights < np.inf))).any():
        index = int(bad.argmax())
        value, remedy = weights[index], OR_IGNORE
        fault = "NaN" if np.isnan(value) else "infinite" if np.isinf(value) else f"negative ({value:g})"
        if np.isfinite(value):
            remedy = "set negative to 'drop' or 'absolute', or set weights to 'ignore'"
        raise InputError(f"{links.place(index)}: the weight is {fault}; {remedy}")

    def drop(noun: str, unwanted: Flags) -> None:
        dropped[noun] = int(np.count_nonzero(kept & unwanted))
        kept[unwanted] = False

    if options.negative == "drop":
        drop("negative link", weights < 0)
    if options.weights == "ignore" or options.repeats:
        return None
    if are_strengths:
        drop("zero-strength link", weights == 0)
    return weights


def _merged_arcs(
    n: int, sources: Ints, targets: Ints, weights: Floats, two_way: Flags, add: bool
) -> tuple[Ints, Floats]:
    """The distinct arcs in order, and their weights, if `weights` is not empty."""
    sources, targets = np.r_[sources, targets[two_way]], np.r_[targets, sources[two_way]]
    weights = np.r_[weights, weights[two_way]] if len(weights) else _NO_WEIGHTS
    bounds, ends, weights = sort_arcs(n, sources, targets, weights, np.ones(len(sources), dtype=np.bool_))
    count, _ = merge_arcs(bounds, ends, weights, 0, add)
    arcs = np.empty((count, 2), dtype=np.int32)
    arcs_to_edges(bounds, ends, arcs)
    downward = ends[:count] % 2 == 1
    arcs[downward] = arcs[downward, ::-1]
    # The arcs out of one node are in order already.
    order = np.argsort(arcs[:, 0], kind="stable")
    return arcs[order], weights[order] if len(weights) else weights


def _listed(counts: Mapping[str, int]) -> str:
    return " and ".join(counted(count, noun) for noun, count in counts.items() if count)
