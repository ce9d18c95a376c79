"""The paper's method, read literally, in dense float64 SciPy. The package is tested against it."""

import numpy as np
import scipy.linalg
import scipy.stats
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra


def dense(n, edges, values, absent=0.0):
    matrix = np.full((n, n), absent)
    matrix[edges[:, 0], edges[:, 1]] = matrix[edges[:, 1], edges[:, 0]] = values
    return matrix


def path_lengths(n, edges, weights):
    return dijkstra(csgraph_from_dense(dense(n, edges, weights, np.inf), null_value=np.inf))


def exponentiated(paths, t_scale=1.0):
    t = t_scale * np.sqrt(np.log(1 / 0.9999) * np.log(10)) * paths.max()
    with np.errstate(divide="ignore"):
        return np.exp(-t / paths)


def centred(distances):
    centring = np.eye(len(distances)) - 1 / len(distances)
    return -centring @ distances**2 @ centring / 2


def affinities(distances, t_scale=1.0):
    return np.exp(-(distances**2) / (t_scale * distances.mean() ** 2))


def ra1(n, edges):
    adjacency = dense(n, edges, 1.0)
    u, v = edges.T
    degree = adjacency.sum(axis=0)
    return (degree[u] + degree[v] + degree[u] * degree[v]) / (1 + (adjacency @ adjacency)[u, v])


def laplacian_eigenpairs(n, edges, strengths):
    adjacency = dense(n, edges, strengths)
    degree = np.diag(adjacency.sum(axis=0))
    # Once groups separate, rounding cannot tell the constant vector from theirs. This puts it first.
    constant = np.outer(degree.diagonal(), degree.diagonal()) / degree.trace()
    values, vectors = scipy.linalg.eigh(degree - adjacency - constant, degree)
    return np.concatenate([[0], values[1:]]), vectors


def singular_pairs(matrix):
    values, vectors = scipy.linalg.eigh(matrix)
    order = np.argsort(-np.abs(values))
    return np.abs(values[order]), vectors[:, order]


def embed(name, n, edges, weights, dim, t_scale=1.0, zeta=1.0):
    if name == "le":
        return laplacian_eigenpairs(n, edges, affinities(weights, t_scale))[1][:, 1 : dim + 1]
    paths = path_lengths(n, edges, weights)
    if name == "trexpic":
        sigma, u = singular_pairs(np.cosh(zeta * exponentiated(paths, t_scale)))
        radius = np.arccosh(np.maximum(1, np.sqrt(sigma[0]) * np.abs(u[:, 0]))) / zeta
        direction = np.sqrt(sigma[1 : dim + 1]) * u[:, 1 : dim + 1]
        return radius[:, None] * direction / np.linalg.norm(direction, axis=1, keepdims=True)
    sigma, u = singular_pairs(centred(paths if name == "iso" else exponentiated(paths, t_scale)))
    return np.sqrt(sigma[:dim]) * u[:, :dim]


def cosine_distances(embedding, edges):
    unit = embedding / np.linalg.norm(embedding, axis=1, keepdims=True)
    return ((unit[edges[:, 0]] - unit[edges[:, 1]]) ** 2).sum(axis=1) / 2


def iterate(name, n, edges, dim, **options):
    weights = np.ones(len(edges))
    for _ in range(20):
        previous = weights.mean()
        weights = cosine_distances(embed(name, n, edges, weights, dim, **options), edges)
        yield weights
        if abs(weights.mean() - previous) <= 1e-3 * weights.mean():
            return


def dimension(n, edges, pre_weights=True):
    """The dimension, and whether a significant gap gave it."""
    strengths = affinities(ra1(n, edges)) if pre_weights else np.ones(len(edges))
    gaps = np.diff(laplacian_eigenpairs(n, edges, strengths)[0][1 : n // 2 + 1])
    count = len(gaps)
    t = scipy.stats.t.ppf(1 - 1e-6 / 2, count - 2)
    tau = t * (count - 1) / np.sqrt(count * (count - 2 + t * t))
    if gaps.max() - gaps.mean() > tau * gaps.std(ddof=1):
        return max(2, gaps.argmax() + 1), True
    return n // 2, False
