"""One step of Markov clustering on a sparse matrix of flows, which has a row for each source node."""

import numpy as np

from ierw_bench.kernels.runtime.jit import Array, kernel

# The program `mcl` prunes like this by default. Flows below the first number are dropped, and at most so
# many are selected. If that leaves under a share of the row's flow, up to a larger number are recovered.
_LEAST_FLOW, _SELECTED, _LEAST_KEPT, RECOVERED = 1e-4, 1100, 0.9, 1400


@kernel
def _largest(flows: Array, rank: int) -> float:
    """The flow of that rank, counting from 1 for the largest. It reorders `flows`."""
    low, high, wanted = 0, len(flows) - 1, rank - 1
    while low < high:
        pivot, left, right = flows[(low + high) // 2], low, high
        while left <= right:
            while flows[left] > pivot:
                left += 1
            while flows[right] < pivot:
                right -= 1
            if left <= right:
                flows[left], flows[right] = flows[right], flows[left]
                left, right = left + 1, right - 1
        if wanted <= right:
            high = right
        elif wanted >= left:
            low = left
        else:
            break
    return flows[wanted]


@kernel
def _cutoff(flows: Array) -> float:
    """The least flow that a row keeps. It reorders `flows`."""
    count, kept = 0, 0.0
    for flow in flows:
        if flow >= _LEAST_FLOW:
            count, kept = count + 1, kept + flow
    cutoff = _LEAST_FLOW
    if count > _SELECTED:
        cutoff, kept = _largest(flows, _SELECTED), 0.0
        for at in range(_SELECTED):
            kept += flows[at]
    return cutoff if kept >= _LEAST_KEPT else _largest(flows, min(RECOVERED, len(flows)))


@kernel
def most_entries(starts: Array, targets: Array) -> Array:
    """For each row, the products that its step adds up."""
    products = np.zeros(len(starts) - 1, np.int64)
    for row in range(len(products)):
        for entry in range(starts[row], starts[row + 1]):
            products[row] += starts[targets[entry] + 1] - starts[targets[entry]]
    return products


@kernel
def flow_step(
    start: int, stop: int, starts: Array, targets: Array, flows: Array, products: Array, inflation: float
) -> tuple[Array, Array, Array, float]:
    """Some rows of the matrix squared, pruned and inflated: their lengths, targets, flows and chaos.

    The chaos is 0 when each row's flows are all equal, as they are in the limit.
    """
    n, room = len(starts) - 1, 0
    for row in range(start, stop):
        room += min(products[row], RECOVERED, n)
    lengths, new_targets, new_flows = (
        np.zeros(stop - start, np.int64),
        np.empty(room, np.uint32),
        np.empty(room, np.float32),
    )
    sums, reached, scratch = np.zeros(n, np.float32), np.empty(n + 1, np.uint32), np.empty(n, np.float32)
    end, chaos = 0, 0.0
    for row in range(start, stop):
        count, is_dense = 0, products[row] > n
        for entry in range(starts[row], starts[row + 1]):
            middle, flow = targets[entry], flows[entry]
            first, last = np.uint64(starts[middle]), np.uint64(starts[middle + 1])
            if is_dense:  # It is quicker to look through all nodes afterwards.
                for onward in range(first, last):
                    sums[targets[onward]] += flow * flows[onward]
            else:
                for onward in range(first, last):
                    target, before = targets[onward], sums[targets[onward]]
                    sums[target] = before + flow * flows[onward]
                    reached[count] = target
                    count += before == 0 and sums[target] > 0
        if is_dense:
            for node in range(n):
                reached[count] = node
                count += sums[node] > 0
        peak = np.float32(0)
        for at in range(count):
            scratch[at] = sums[reached[at]]
            peak = max(peak, scratch[at])
        cutoff = _cutoff(scratch[:count])
        # Flows that tie at the cutoff, as around a hub, get only the room that larger ones leave.
        ties = RECOVERED
        for at in range(count):
            ties -= scratch[at] > cutoff
        row_start, total, squares, inflated = end, 0.0, 0.0, 0.0
        for at in range(count):
            flow, sums[reached[at]] = sums[reached[at]], 0
            ties -= flow == cutoff
            if flow > cutoff or (flow == cutoff and ties >= 0):
                total, squares = total + flow, squares + flow * flow
                ratio = flow / peak
                new_targets[end], new_flows[end] = (
                    reached[at],
                    ratio * ratio if inflation == 2 else ratio**inflation,
                )
                inflated += new_flows[end]
                end += 1
        for entry in range(row_start, end):
            new_flows[entry] /= inflated
        lengths[row - start] = end - row_start
        chaos = max(chaos, float((peak / total - squares / total**2) * (end - row_start)))
    return lengths, new_targets[:end].copy(), new_flows[:end].copy(), chaos
