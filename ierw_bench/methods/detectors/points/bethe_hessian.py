"""The Bethe Hessian: Saade, Krzakala and Zdeborová, Adv. Neural Inf. Process. Syst. 27 (2014)."""

from typing import Any

import numpy as np

from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.registry import Count
from ierw_bench.kernels.runtime.parallel import single_threaded_blas
from ierw_bench.methods.detectors.backends import unit_mean
from ierw_bench.methods.detectors.points.eigenvectors import (
    LARGEST_DENSE,
    Spectrum,
    cluster_leading,
    leading_eigenpairs,
)
from ierw_bench.methods.detectors.protocol import register_detector

# A large component's negative eigenvalues are sought so many at first, and then twice as many each time.
_FIRST_COUNT = 16
# The matrix divides by 1 − t² for a coupling t, which a heavy link would round to 1.
_LARGEST_COUPLING = 0.999
# An eigenvalue closer to 0 than this is rounding, as on a cycle.
_ZERO = 1e-9


@register_detector("bethe-hessian", w0=0.1)
def bethe_hessian(graph: Graph, strengths: Floats, seed: int, k: Count | None = None) -> Ints:
    """k-means on k eigenvectors of the Bethe Hessian. Unless given, k is the number of negative eigenvalues.

    Each component is divided into as many groups as it has eigenvalues among the k lowest.
    """
    spectra = []
    with single_threaded_blas():
        for part in graph.parts:
            n, negated = len(part.nodes), -hessian(part.graph, unit_mean(strengths[part.links]))
            count = min(n, k or (n if n <= LARGEST_DENSE else _FIRST_COUNT))
            values, vectors = leading_eigenpairs(negated, count, seed)
            while k is None and count < n and values[-1] > _ZERO:
                count = min(n, 2 * count)
                values, vectors = leading_eigenpairs(negated, count, seed)
            kept = count if k else np.count_nonzero(values > _ZERO)
            spectra.append(Spectrum(part.nodes, values[:kept], vectors[:, :kept].copy()))
        if not spectra:
            return graph.components
        return cluster_leading(graph, spectra, k or sum(len(each.values) for each in spectra), seed)


def hessian(graph: Graph, strengths: Floats) -> Any:
    """The Hessian of the Bethe free energy of spins whose links have the couplings t = tanh(β × strength).

    β is where noise alone would begin to order them: the mean of t² is one over the mean excess degree. With
    equal strengths, t is 1/r, and the matrix is the paper's (r² − 1) I − r A + D, divided by r² − 1.
    """
    from scipy.optimize import brentq
    from scipy.sparse import csr_array, diags_array

    degrees = graph.degrees.astype(np.float64)
    # A tree or a cycle has too few paths for any order, and gets the strongest couplings.
    target = min(degrees.sum() / max(1.0, degrees @ (degrees - 1)), _LARGEST_COUPLING**2)
    logs = np.log(np.maximum(strengths, np.finfo(np.float64).tiny))

    def couplings(log_beta: float) -> Floats:
        return np.tanh(np.exp(np.minimum(logs + log_beta, 3.0)))  # tanh(e³) rounds to 1.

    # In between, every coupling goes from below 1e-8 to 1.
    log_beta = brentq(lambda at: np.mean(couplings(at) ** 2) - target, -20 - logs.max(), 3 - logs.min())
    t = np.minimum(couplings(log_beta), _LARGEST_COUPLING)
    starts, neighbours, links = graph.adjacency
    diagonal = 1 + np.bincount(graph.edges.ravel(), np.repeat(t**2 / (1 - t**2), 2), graph.n_nodes)
    between = csr_array(((t / (1 - t**2))[links], neighbours, starts), shape=(graph.n_nodes,) * 2, copy=True)
    return (diags_array(diagonal) - between).tocsr()
