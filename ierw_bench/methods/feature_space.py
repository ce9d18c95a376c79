"""Node features as points: put on one scale, reduced to a few axes, and spread over the links."""

from typing import Any, NamedTuple

import numpy as np

from ierw_bench.core.errors import InputError
from ierw_bench.core.graph import Floats, Graph, Ints
from ierw_bench.core.seeds import derive_seed

AXES = 64
_SPREAD = 0.5  # A measurement's standard deviation: that of a category which half the nodes are in.
_WIDEST = 4.0  # Times the median spread. One column in another unit must not drown the rest.
# A walk from each node should meet about this many others, so a sparse graph needs more steps.
_REACH, _MOST_STEPS = 40, 10
# The randomised singular value decomposition: spare axes, and passes over the data.
_SPARE_AXES, _PASSES = 16, 3


def required(features: Any, method: str) -> Any:
    """The features, for a method that cannot do without them."""
    if features is None:
        raise InputError(f"{method} needs node features, and the graph has none; give them, or use 'auto'")
    return features


class Columns(NamedTuple):
    """Features on one scale, without the constant ones.

    `tokens` is a sparse matrix of the columns that are mostly zero, such as words and categories.
    `measurements` is a dense one of the others, which are centred.
    """

    tokens: Any
    measurements: Floats

    @property
    def most_values(self) -> int:
        """The most values that one node has."""
        return int(np.diff(self.tokens.indptr).max() + self.measurements.shape[1])


def scaled_columns(features: Any) -> Columns:
    """The same values give the same result, whether they are stored densely or not."""
    from scipy import sparse

    n = features.shape[0]
    if sparse.issparse(features):
        used = np.bincount(features.indices[features.data != 0], minlength=features.shape[1])
    else:
        used = np.count_nonzero(features, axis=0)
    rare = (used > 0) & (2 * used <= n)

    tokens = sparse.csr_array(features[:, np.flatnonzero(rare)], dtype=np.float64)
    tokens.eliminate_zeros()
    if tokens.nnz:
        typical = np.bincount(tokens.indices, np.abs(tokens.data)) / used[rare]
        tokens.data /= typical[tokens.indices]
        tokens.data *= np.log(n / used[rare])[tokens.indices]
        lengths = np.sqrt(tokens.power(2).sum(axis=1))
        tokens.data *= np.repeat(lengths.mean() / np.where(lengths > 0, lengths, 1), np.diff(tokens.indptr))

    common = np.flatnonzero(2 * used > n)
    measurements, spreads = np.empty((n, len(common)), np.float32), np.empty(0)
    for first in range(0, len(common), 16):
        block = features[:, common[first : first + 16]]
        block = (block.toarray() if sparse.issparse(block) else block).astype(np.float64)
        block = block[:, block.min(axis=0) < block.max(axis=0)]
        largest = np.abs(block).max(axis=0)  # Squares of the values themselves could overflow.
        block /= largest
        block -= block.mean(axis=0)
        spread = block.std(axis=0)
        measurements[:, len(spreads) : len(spreads) + len(spread)] = block * (_SPREAD / spread)
        spreads = np.append(spreads, largest * spread)
    measurements = np.ascontiguousarray(measurements[:, : len(spreads)])
    # So many measurements share a unit, as an embedding does, and their spreads say which axes to keep.
    if len(spreads) > AXES:
        measurements *= np.minimum(spreads / np.median(spreads), _WIDEST).astype(np.float32)
    return Columns(tokens.astype(np.float32), measurements)


def principal_axes(columns: Columns, seed: int, axes: int = AXES) -> Floats:
    """Each node's coordinates on at most so many principal axes, by a randomised decomposition."""
    tokens, measurements = columns
    n, split = tokens.shape
    width = split + measurements.shape[1]
    if not width:
        return np.zeros((n, 0), np.float32)
    mean = np.asarray(tokens.sum(axis=0, dtype=np.float64) / n, np.float32)

    def projected(basis: Floats) -> Floats:
        points = tokens @ basis[:split]
        points -= mean @ basis[:split]
        if width > split:
            points += measurements @ basis[split:]
        return points

    rng = np.random.default_rng(derive_seed(seed, "principal axes"))
    basis = rng.standard_normal((width, min(width, axes + _SPARE_AXES)), np.float32)
    for _ in range(_PASSES):
        points = projected(basis)
        basis = np.vstack([tokens.T @ points, measurements.T @ points]).astype(np.float64)
        squares, rotation = np.linalg.eigh(basis.T @ basis)  # This is several times quicker than QR.
        kept = squares > 1e-12 * squares[-1]
        basis = (basis @ (rotation[:, kept] / np.sqrt(squares[kept]))).astype(np.float32)
    points = projected(basis)
    variances, rotation = np.linalg.eigh((points.T @ points).astype(np.float64))
    kept = np.flatnonzero(variances > 1e-5 * variances[-1])[::-1][:axes]
    return points @ rotation[:, kept].astype(np.float32)


def directions(points: Floats) -> Floats:
    """Rows brought close to length 1, since a long text and a short one may be on the same subject.

    With one or two axes, groups can differ in length alone, so there the lengths are only drawn together.
    """
    squares = np.einsum("ij,ij->i", points, points)
    squares += squares.mean() * (2 / max(points.shape[1], 1)) ** 2
    return points / np.sqrt(np.where(squares > 0, squares, 1))[:, None]


def feature_points(features: Any, seed: int, axes: int = AXES) -> Floats:
    """A point for each node. Where no feature varies, all are at the origin of one axis."""
    points = directions(principal_axes(scaled_columns(features), seed, axes))
    return points if points.shape[1] else np.zeros((len(points), 1), np.float32)


def link_matrix(graph: Graph, strengths: Floats) -> Any:
    """The sparse adjacency matrix, with strengths of mean 1."""
    from scipy import sparse

    starts, neighbours, links = graph.adjacency
    scaled = strengths / strengths.max(initial=0) if graph.n_edges else strengths
    values = (scaled / (scaled.mean() if graph.n_edges else 1)).astype(np.float32)[links]
    return sparse.csr_array((values, neighbours, starts), shape=(graph.n_nodes,) * 2)


def usual_steps(graph: Graph) -> int:
    """How far to spread the features, from the mean degree."""
    mean_degree = 2 * graph.n_edges / max(graph.n_nodes, 1)
    return int(np.clip(round(_REACH / mean_degree), 1, _MOST_STEPS)) if mean_degree else 1


def smoothed(links: Any, points: Floats, steps: int) -> Floats:
    """The mean of the points after 1 to `steps` steps of a lazy walk. A node without links keeps its own."""
    degrees = links.sum(axis=1, dtype=np.float64)
    moves = (0.5 / np.where(degrees > 1e-30, degrees, np.inf)).astype(np.float32)[:, None]
    stays = np.where(moves > 0, 0.5, 1).astype(np.float32)
    total = np.zeros_like(points)
    for _ in range(steps):
        heard = links @ points
        heard *= moves
        heard += stays * points
        total += heard
        points = heard
    total /= steps
    return total


def in_order_of_appearance(labels: Ints) -> Ints:
    """The same groups, numbered from 0 by their first nodes."""
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


def membership(labels: Ints) -> Any:
    """A sparse matrix with a row for each group, and a 1 in the columns of its nodes."""
    from scipy import sparse

    n = len(labels)
    shape = int(labels.max(initial=-1)) + 1, n
    return sparse.csc_array((np.ones(n, np.float32), labels, np.arange(n + 1)), shape=shape).tocsr()
