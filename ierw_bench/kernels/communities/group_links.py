"""The links between a partition's groups, counted in pairs for a test of whether they fall at random."""

import numpy as np

from ierw_bench.kernels.runtime.jit import Array, kernel


@kernel
def links_between_groups(
    starts: Array, neighbours: Array, weights: Array, labels: Array, members: Array, n_groups: int, room: int
) -> tuple[Array, Array, Array, Array, Array]:
    """The groups' adjacency without loops, given the nodes group by group and `room` for its entries.

    Returns its starts, neighbours and weights, then each entry's coincidences and each node's weight to
    other groups. Added over both directions, coincidences are twice the summed products of the weights of
    ordered pairs of links that join the two groups and share no node.
    """
    group_starts, places = np.zeros(n_groups + 1, np.int64), np.zeros(n_groups, np.int64)
    others, totals, coincidences = np.zeros(room, np.int32), np.zeros(room), np.zeros(room)
    from_node, outward = np.zeros(n_groups), np.zeros(len(labels))
    count = 0
    for node in members:
        group = labels[node]
        for entry in range(starts[node], starts[node + 1]):
            other, weight = labels[neighbours[entry]], weights[entry] if len(weights) else 1.0
            if other != group:
                # `places` is one past where the entry is stored; a place in an earlier group's row is stale.
                if places[other] <= group_starts[group]:
                    others[count] = other
                    count += 1
                    places[other] = count
                place = places[other] - 1
                # Pairs that share this node are taken off twice, for the other direction's sake.
                coincidences[place] += 2 * weight * (totals[place] - 2 * from_node[other])
                totals[place] += weight
                from_node[other] += weight
                outward[node] += weight
        for entry in range(starts[node], starts[node + 1]):
            from_node[labels[neighbours[entry]]] = 0.0
        group_starts[group + 1] = count
    return group_starts, others[:count], totals[:count], coincidences[:count], outward
