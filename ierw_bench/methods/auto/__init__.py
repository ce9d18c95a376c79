"""The method `auto`: fine groups by a block model, and the levels around them. It is not in the paper."""

from itertools import pairwise

import numpy as np

from ierw_bench.core.graph import Graph, Ints
from ierw_bench.core.progress import announce
from ierw_bench.methods.auto import notices
from ierw_bench.methods.auto.levels import DOMINANT, level_index, shared_out
from ierw_bench.methods.auto.scale import Scales
from ierw_bench.methods.auto.search import UNDIVIDED, best_fit
from ierw_bench.methods.auto.two_modes import ProjectedScales
from ierw_bench.methods.found import Found
from ierw_bench.methods.refinement import PlantedPartition
from ierw_bench.scores.modularity import modularity


def find_communities(
    graph: Graph, seed: int, level: int | str | None = None, groups: int | None = None
) -> Found:
    """The communities at the default scale, at another `level`, or in a given number of `groups`."""
    components = graph.components
    parts = {
        int(components[part.nodes[0]]): (part.nodes, _fit(graph, part.graph, seed)) for part in graph.parts
    }
    announce("finding the levels")
    sizes = np.bincount(components)
    counts: Ints = np.ones(len(sizes), np.int64)
    counts[list(parts)] = [scales.default_count for _, scales in parts.values()]
    if groups is not None:
        dominant = [component for component, (_, scales) in parts.items() if scales.dominant]
        counts[dominant] = groups
        counts = shared_out(groups, sizes, counts)

    # A component that is not among the parts is a clique or is tiny, and is cut only if `groups` needs that.
    levels = np.tile(np.maximum(_ranks_within(components) + (counts - sizes)[components], 0), (4, 1))
    for component, (nodes, scales) in parts.items():
        if counts[component]:
            levels[:, nodes] = scales.levels_around(scales.with_count(counts[component]))
    placed = counts[components] > 0
    partitions = [_numbered(components, levels[0])]
    for coarser, labels in pairwise(levels):
        partitions.append(
            partitions[-1] if np.array_equal(coarser, labels) else _numbered(components, labels)
        )
    if not placed.all():
        host = _most_central(partitions, placed)
        partitions = [_numbered(0, np.where(placed, labels, labels[host])) for labels in partitions]
    # The levels are nested, so two with as many groups are equal.
    _, slots, slot_to_level = np.unique([labels.max(initial=0) for labels in partitions], True, True)
    chosen = level_index(level, len(slots), int(slot_to_level[1]))
    labels, offered = partitions[slots[chosen]], [partitions[slot] for slot in slots]

    confidence = np.where(counts > 1, counts < sizes, counts)[components] / np.maximum(counts, 1)[components]
    for component, (nodes, scales) in parts.items():
        if counts[component]:
            confidence[nodes] = scales.confidence(levels[slots[chosen], nodes])
    if groups == 1 and placed.all():
        confidence[:] = 1

    main = next((scales for _, scales in parts.values()), None)
    said, winner = [], UNDIVIDED
    if main and _is_main(graph, main.model.graph):
        said = notices.about_fit(main, offered, chosen, told=level is not None or groups is not None)
    if main and main.outcome.start != UNDIVIDED:
        winner = f"{main.outcome.start}, then refinement"
    if groups is not None:
        said += notices.about_groups(groups, graph.n_nodes, int(np.count_nonzero(~placed)))
    if graph.n_edges:
        said += notices.about_modularity(modularity(graph, labels))
    seconds = {"refinement": sum(scales.model.seconds for _, scales in parts.values())}
    return Found(
        labels,
        levels=tuple(offered),
        level=chosen,
        confidence=confidence,
        notices=tuple(said),
        winner=winner,
        phase_seconds=seconds,
    )


def _fit(graph: Graph, part: Graph, seed: int) -> Scales:
    """Each component is judged by itself."""
    model = PlantedPartition(part, seed)
    rivals = [other.graph.n_edges for other in graph.parts[:2] if other.graph is not part]
    dominant = _is_main(graph, part) and part.n_edges > DOMINANT * max(rivals, default=0)
    outcome = best_fit(model, _is_main(graph, part))
    kind = ProjectedScales if part.sides is not None and outcome.misfit.doubt else Scales
    return kind(model, outcome, part.n_edges / graph.n_edges, dominant)


def _is_main(graph: Graph, part: Graph) -> bool:
    return 2 * part.n_edges > graph.n_edges


def _ranks_within(groups: Ints) -> Ints:
    """For each node, how many nodes of its group come before it."""
    order, sizes = np.argsort(groups, kind="stable"), np.bincount(groups)
    ranks = np.empty(len(groups), np.int64)
    ranks[order] = np.arange(len(groups)) - np.repeat(sizes.cumsum() - sizes, sizes)
    return ranks


def _numbered(components: Ints | int, labels: Ints) -> Ints:
    """One number for each pair of a component and a label, in order of first appearance."""
    keys = components * (labels.max(initial=0) + 1) + labels
    keys = keys.astype(np.min_scalar_type(keys.max(initial=0)))  # NumPy sorts narrow integers in linear time.
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


def _most_central(partitions: list[Ints], placed: np.ndarray) -> int:
    """A node of the largest group that was asked for, of its largest subgroup, and so on."""
    for labels in partitions[1:]:
        placed = placed & (labels == np.bincount(labels[placed]).argmax())
    return int(placed.argmax())
