"""Make every community one connected piece."""

import numpy as np

from ierw_bench.core.graph import Ints
from ierw_bench.kernels.communities.contraction import contract
from ierw_bench.methods.refinement import PlantedPartition, from_zero


def connected(
    model: PlantedPartition, labels: Ints, parents: Ints | None = None, keep_count: bool = False
) -> Ints:
    """A group's largest piece keeps its label, and a stray piece joins the group that it is most linked to.

    Unless the number of groups must be kept, a lone node is a stray too, and a piece with more links inside
    than out becomes a group. With `parents`, a coarser partition of connected groups, the result lies in it.
    """
    graph = model.graph
    keys = labels if parents is None else from_zero(labels * (parents.max() + 1) + parents)
    ends = keys.astype(np.int32)[graph.edges]
    pieces = graph.components_over(ends[:, 0] == ends[:, 1])
    sizes = np.bincount(pieces)
    label_of, parent_of = np.zeros((2, len(sizes)), np.int64)
    label_of[pieces], parent_of[pieces] = labels, 0 if parents is None else parents
    settled = np.zeros(len(sizes), np.bool_)
    settled[largest_in_each(label_of, sizes)] = True
    if not keep_count:
        settled &= sizes > 1
    if settled.all():
        return pieces
    starts, others, weights, volumes = contract(model.weighted, pieces)
    rows = np.repeat(np.arange(len(sizes)), np.diff(starts))
    if not keep_count:
        settled |= volumes > 2 * np.bincount(rows, weights, len(sizes))
    orphaned = np.bincount(parent_of, settled)[parent_of] == 0
    settled[largest_in_each(parent_of, sizes)] |= orphaned[largest_in_each(parent_of, sizes)]
    hosts, open_links = np.arange(len(sizes)), np.flatnonzero(parent_of[rows] == parent_of[others])
    while len(open_links := open_links[~settled[rows[open_links]]]):
        offers = open_links[settled[others[open_links]]]
        best = offers[largest_in_each(rows[offers], weights[offers])]
        hosts[rows[best]], settled[rows[best]] = hosts[others[best]], True
    return from_zero(hosts[pieces])


def largest_in_each(groups: Ints, values: np.ndarray) -> Ints:
    """For each group that occurs, in order, the index of its largest value."""
    order = np.lexsort((-values, groups))
    return order[np.diff(groups[order], prepend=-1) > 0]
