"""Whether the Bethe Hessian of a large graph shows groups, from a short Lanczos run.

The Hessian is B − r·A, where B = r² − 1 + D. By Sylvester's law of inertia, it has as many negative
eigenvalues as r·B^−½ A B^−½ has eigenvalues above 1. Hubs do not widen that spectrum, so few steps do.
"""

import math

import numpy as np

from ierw_bench.kernels.communities.contraction import Lists, WeightedGraph, lists_of, threads_for
from ierw_bench.kernels.runtime.jit import Array, kernel
from ierw_bench.kernels.runtime.parallel import for_blocks

# Groups whose signal is 1 + ε times the least detectable gain a factor of about e^ε a step, and start with
# a share of n^−½. So among a million nodes, so many steps find groups from about ε = 0.07 on.
_MOST_STEPS, _STEPS_A_LOOK = 120, 20
# Without stored vectors, rounding brings back the largest eigenvalue, at first with almost no weight.
_SAME_VALUE, _LEAST_WEIGHT = 1e-5, 1e-6


def shows_groups(graph: WeightedGraph, copies: float, rng: np.random.Generator) -> bool:
    """Whether a second eigenvalue is negative, as the first nearly always is. Each link has `copies`."""
    from scipy.linalg import eigh_tridiagonal

    degrees, n = copies * graph.degrees, len(graph.degrees)
    root = math.sqrt(max(degrees @ degrees / degrees.sum() - 1, 1))
    scales = np.sqrt(root * copies / (root**2 - 1 + degrees))
    previous, current, product = np.zeros(n), rng.normal(size=n), np.empty(n)
    current /= np.linalg.norm(current)
    diagonal, beside = [], [0.0]
    for step in range(1, _MOST_STEPS + 1):
        scaled = (scales * current).astype(np.float32)  # It is read at random, so it should fit in the cache.
        for_blocks(_multiply, n, -(-n // threads_for(graph)), lists_of(graph), scaled, product)
        following = scales * product - beside[-1] * previous
        diagonal.append(float(following @ current))
        following -= diagonal[-1] * current
        beside.append(float(np.linalg.norm(following)))
        is_exhausted = beside[-1] < 1e-10
        if is_exhausted or step % _STEPS_A_LOOK == 0:
            values, vectors = eigh_tridiagonal(diagonal, beside[1:-1])
            others = values[(values < values[-1] - _SAME_VALUE) & (vectors[0] ** 2 > _LEAST_WEIGHT / n)]
            if (others > 1).any() or is_exhausted:
                return bool((others > 1).any())
        previous, current = current, following / beside[-1]
    return False


@kernel
def _multiply(start: int, stop: int, lists: Lists, vector: Array, product: Array) -> None:
    starts, neighbours, weights, step = lists
    for node in range(start, stop):
        total = 0.0
        for entry in range(np.uint64(starts[node]), np.uint64(starts[node + 1])):
            total += weights[entry * step] * vector[neighbours[entry]]
        product[node] = total
