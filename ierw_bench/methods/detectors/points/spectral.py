"""Regularised spectral clustering: Qin and Rohe, Adv. Neural Inf. Process. Syst. 26 (2013)."""

import numpy as np

from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.registry import Count, NonNegative
from ierw_bench.kernels.runtime.parallel import single_threaded_blas
from ierw_bench.methods.detectors.backends import unit_mean
from ierw_bench.methods.detectors.points.eigenvectors import Spectrum, cluster_leading, leading_eigenpairs
from ierw_bench.methods.detectors.protocol import register_detector

# Without k, the gap is sought among so many eigenvalues. The time grows with the square of their number.
_MOST_GUESSED_GROUPS = 100


@register_detector("spectral", w0=0.1)
def spectral(
    graph: Graph,
    strengths: Floats,
    expected_groups: int | None,
    seed: int,
    k: Count | None = None,
    regularisation: NonNegative = 1.0,
) -> Ints:
    """k-means on k eigenvectors of the regularised Laplacian. Unless given, k is set by an eigengap.

    `regularisation` times the mean degree is added to every degree. Each component is divided into as many
    groups as it has eigenvalues among the k largest, and stays whole if it has none.
    """
    # An embedder's count is that of one component, where k is the whole graph's.
    k = k or (expected_groups if len(graph.parts) == 1 else None)
    count = k or min(_MOST_GUESSED_GROUPS, graph.n_nodes // 2) + 1
    with single_threaded_blas():
        spectra = _component_spectra(graph, unit_mean(strengths), regularisation, count, seed)
        values = np.sort(np.concatenate([spectrum.values for spectrum in spectra]))[::-1]
        return cluster_leading(graph, spectra, k or _widest_gap(values[:count]), seed)


def _widest_gap(values: Floats) -> int:
    """The gap after the first eigenvalue is passed over, since it is wide whenever groups mix much."""
    gaps = -np.diff(np.maximum(values, 0))[1:]
    return 2 + int(gaps.argmax()) if len(gaps) and values[1] > np.finfo(np.float32).eps else 1


def _component_spectra(
    graph: Graph, strengths: Floats, regularisation: float, count: int, seed: int
) -> list[Spectrum]:
    """Of the components that may hold one of the `count` largest eigenvalues.

    They are solved apart, since like components repeat an eigenvalue, which Lanczos may then find only once.
    """
    from scipy.sparse import csr_array

    degrees = np.bincount(graph.edges.ravel(), np.repeat(strengths, 2), graph.n_nodes)
    raised = np.maximum(degrees + regularisation * degrees.mean(), np.finfo(np.float64).tiny)
    entries = strengths / np.sqrt(raised)[graph.edges].prod(axis=1)
    starts, neighbours, links = graph.adjacency
    matrix = csr_array((entries[links], neighbours, starts), shape=(graph.n_nodes,) * 2, copy=True)

    by_component = np.argsort(graph.components, kind="stable")
    bounds = np.append(0, np.bincount(graph.components).cumsum())
    ceilings = np.maximum.reduceat((degrees / raised)[by_component], bounds[:-1])
    spectra, leading = [], np.empty(0)
    for component in np.argsort(-ceilings, kind="stable"):
        if len(leading) == count and ceilings[component] <= leading[0]:
            break
        nodes = by_component[bounds[component] : bounds[component + 1]]
        pairs = leading_eigenpairs(matrix[nodes][:, nodes], min(count, len(nodes)), seed)
        spectra.append(Spectrum(nodes, *pairs))
        leading = np.sort(np.append(leading, pairs[0]))[-count:]
    return spectra
