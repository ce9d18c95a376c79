"""What the spectral detectors share: the leading eigenvectors of each component, and k-means on them."""

import inspect
from typing import Any, NamedTuple

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.limits import require_memory
from ierw_bench.methods.detectors.points.kmeans import kmeans

# Up to this size LAPACK takes well under a second, and is sure to find repeated eigenvalues.
LARGEST_DENSE = 1000
# ARPACK's basis of twice as many vectors, its result, and the copies that k-means makes.
_COPIES_OF_THE_VECTORS = 8


class Spectrum(NamedTuple):
    """A component's leading eigenpairs, descending."""

    nodes: Ints
    values: Floats
    vectors: Floats


def cluster_leading(graph: Graph, spectra: list[Spectrum], count: int, seed: int) -> Ints:
    """Divide each component into as many groups as it has eigenvalues among the `count` largest."""
    values = np.concatenate([spectrum.values for spectrum in spectra])
    owners = np.repeat(np.arange(len(spectra)), [len(spectrum.values) for spectrum in spectra])
    shares = np.bincount(owners[np.argsort(-values, kind="stable")[:count]], minlength=len(spectra))
    labels = np.zeros(graph.n_nodes, dtype=np.int64)
    for spectrum, share in zip(spectra, shares.tolist(), strict=True):
        if share > 1:
            labels[spectrum.nodes] = kmeans(graph, spectrum.vectors[:, :share].copy(), None, seed, share)
    return labels


def leading_eigenpairs(matrix: Any, count: int, seed: int) -> tuple[Floats, Floats]:
    """The largest eigenvalues of a sparse symmetric matrix, descending, and their eigenvectors."""
    from scipy.linalg import eigh
    from scipy.sparse.linalg import ArpackError, eigsh

    n = matrix.shape[0]
    needed = 8 * n * count * _COPIES_OF_THE_VECTORS
    require_memory(needed, f"{count:,} eigenvectors of {n:,} nodes", "set a lower k, or use 'leiden'")
    if n == 1:  # SciPy 1.13.0 gives LAPACK too little room for one number.
        return matrix.toarray()[0], np.ones((1, 1))
    if n <= max(LARGEST_DENSE, 2 * count):
        # The drivers that compute only some eigenpairs can fail where many eigenvalues are equal.
        values, vectors = eigh(matrix.toarray(), overwrite_a=True, check_finite=False, driver="evd")
    else:
        rng = np.random.default_rng(seed)
        # Newer SciPy draws the vectors for restarts from a generator, which is unseeded unless it is given.
        seeded = {"rng": rng} if "rng" in inspect.signature(eigsh).parameters else {}
        try:
            values, vectors = eigsh(matrix, count, which="LA", v0=rng.standard_normal(n), **seeded)
        except ArpackError:
            raise InputError(
                f"the {count:,} leading eigenvectors could not be told apart; change k, or use 'leiden'"
            ) from None
    order = np.argsort(values, kind="stable")[::-1][:count]
    return values[order], vectors[:, order]
